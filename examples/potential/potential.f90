! Designs the wall of a duct for a target pressure, with a potential-flow solver and its adjoint.
! libmorph is set up in shapes.f90, and used in each design cycle in descent.f90.
!
!     gfortran -O2 basics.f90 ducts.f90 banded.f90 flows.f90 shapes.f90 descent.f90 checks.f90 svg.f90 pictures.f90 potential.f90 $(pkg-config --cflags --libs morph-fortran) -o potential
!     ./potential lattice .
program potential
  use morph
  use basics
  use checks
  use descent
  use ducts
  use flows
  use pictures
  use shapes
  implicit none

  character(*), parameter :: nl = new_line('a'), usage = nl// &
    'usage: potential lattice|bezier FOLDER [--short] [--delaunay] [--mach M] [--limit D]'//nl// &
    '  FOLDER      an existing folder for the pictures'//nl// &
    '  --short     a coarse mesh and fewer cycles'//nl// &
    '  --delaunay  move the volume after a Bezier wall by delaunay, not auto'//nl// &
    '  --mach M    the Mach number at the inlet, from 0 to 0.99'//nl// &
    '  --limit D   the farthest that a node moves in a cycle, from 1e-6 to 10; the duct is 1 high'

  type :: settings
    character(:), allocatable :: name, folder
    integer :: intervals = 30, cycles = 100, method = MORPH_AUTO
    real(dp) :: mach = 0.3_dp, limit = 0.05_dp
  end type

  call run(command_line())

contains

  subroutine run(s)
    type(settings), intent(in) :: s
    type(design_problem) :: p
    type(duct_mesh) :: target_duct
    type(morph_mesh) :: mesh
    type(flow_state) :: states(3) ! initial, designed and target
    real(dp), allocatable :: history(:)
    character(:), allocatable :: prefix

    prefix = s%folder//'/'//s%name//'_'
    call require_writable(prefix//'pressure.svg')
    p%duct = channel(s%intervals, initial_wall)
    p%mach = s%mach
    call describe_mesh(p%duct, mesh)
    if (s%name == 'lattice') call use_lattice(mesh, p%param)
    if (s%name == 'bezier') call use_bezier(mesh, s%method, p%param)
    print '(2a, 2(i0, a))', s%name, ': ', size(p%duct%xy, 2), ' nodes, ', size(p%param%modes, 2), ' design variables'

    ! Of the other duct, the design sees only the pressure on the wall.
    target_duct = channel(s%intervals, target_wall)
    call solve_flow(target_duct, target_duct%xy, s%mach, states(3))
    p%target_cp = wall_pressure(target_duct, states(3))
    call solve_flow(p%duct, p%duct%xy, s%mach, states(1))

    call check_flow(s%intervals/2)
    call check_gradient(p)
    call descend(p, s%cycles, s%limit, states(2), history)
    print '(2a)', 'objective_reduction = ', text(history(1)/history(size(history)), 'f20.1')
    print '(2a)', 'wall_error = ', &
      text(maxval(abs(states(2)%xy(2, p%duct%wall) - states(3)%xy(2, p%duct%wall))), 'es9.2')

    call draw_walls(prefix//'pressure.svg', p%duct, states)
    call draw_fields(prefix//'field.svg', p%duct, states(:2))
    call draw_meshes(prefix//'meshes.svg', mesh, states(2)%xy)
    call draw_convergence(prefix//'convergence.svg', history)
    print '(3a)', 'Wrote ', prefix, '{pressure,field,meshes,convergence}.svg'
    call check(morph_deformer_destroy(p%param%deformer))
    call check(morph_mesh_destroy(mesh))
  end subroutine

  ! Finds out before the work is done.
  subroutine require_writable(path)
    character(*), intent(in) :: path
    integer :: unit, status
    open (newunit=unit, file=path, action='write', iostat=status)
    if (status /= 0) call fail('cannot write '//path//': its folder must exist and be writable')
    close (unit, status='delete')
  end subroutine

  type(settings) function command_line() result(s)
    integer :: i
    s%name = argument(1)
    s%folder = argument(2)
    if (s%name /= 'lattice' .and. s%name /= 'bezier') call fail('the case must be lattice or bezier'//usage)
    if (s%folder == '' .or. index(s%folder, '--') == 1) call fail('the folder is missing'//usage)
    i = 3
    do while (i <= command_argument_count())
      select case (argument(i))
      case ('--short')
        s%intervals = 12
        s%cycles = 60
      case ('--delaunay')
        if (s%name /= 'bezier') call fail('--delaunay is only for bezier'//usage)
        s%method = MORPH_DELAUNAY
      case ('--mach')
        i = i + 1
        s%mach = number(i, 0.0_dp, 0.99_dp)
      case ('--limit')
        i = i + 1
        s%limit = number(i, 1e-6_dp, 10.0_dp)
      case default
        call fail('unknown flag '//argument(i)//usage)
      end select
      i = i + 1
    end do
  end function

  real(dp) function number(i, least, most)
    integer, intent(in) :: i
    real(dp), intent(in) :: least, most
    character(:), allocatable :: word
    integer :: status
    word = argument(i)
    number = -1
    status = verify(word, '0123456789.e+-')
    if (status == 0) read (word, *, iostat=status) number
    if (status /= 0 .or. number < least .or. number > most) &
      call fail(argument(i - 1)//' needs a number in its range, not "'//word//'"'//usage)
  end function

  ! Empty if there is none.
  function argument(i)
    integer, intent(in) :: i
    character(:), allocatable :: argument
    integer :: n
    call get_command_argument(i, length=n)
    allocate (character(n) :: argument)
    if (n > 0) call get_command_argument(i, argument)
  end function
end program potential
