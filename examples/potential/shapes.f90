! Hands the mesh to libmorph, and sets up the two ways in which design variables shape the duct.
module shapes
  use morph
  use basics
  use ducts
  implicit none
  private
  public :: shaping, describe_mesh, lattice_shaping, bezier_shaping, control_points, control_change

  ! Each design variable raises libmorph's control points by one column of `modes`.
  type :: shaping
    type(morph_deformer) :: deformer
    real(dp), allocatable :: reference(:, :), modes(:, :)
  end type

contains

  subroutine describe_mesh(duct, mesh)
    type(duct_mesh), intent(in) :: duct
    type(morph_mesh), intent(out) :: mesh
    integer :: i
    call check(morph_mesh_create(duct%xy, mesh))
    call check(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, duct%cells))
    call check(morph_mesh_add_marker(mesh, 'wall', MORPH_LINE, &
      reshape([(duct%wall(i:i + 1), i=1, size(duct%wall) - 1)], [2, size(duct%wall) - 1])))
  end subroutine

  ! A cubic lattice fills the duct, and moves the wall and the volume together. Its frozen layers
  ! hold the inlet, the outlet and the upper wall. The variables are the other points' heights.
  subroutine lattice_shaping(mesh, shaper)
    type(morph_mesh), intent(in) :: mesh
    type(shaping), intent(out) :: shaper
    real(dp), parameter :: corners(2, 4) = reshape([real(dp) :: 0, 0, length, 0, 0, 1, length, 1], [2, 4])
    type(morph_controls) :: controls
    integer :: i
    call check(morph_controls_create(mesh, MORPH_LATTICE, controls))
    call check(morph_controls_add_lattice(controls, extent=[14, 4], degree=[3, 3], &
      layers=reshape([2, 2, 0, 1], [2, 2]), points=corners))
    call prepare(controls, shaper)
    allocate (shaper%modes(size(shaper%reference, 2), size(shaper%reference, 2)), source=0.0_dp)
    do i = 1, size(shaper%modes, 1)
      shaper%modes(i, i) = 1
    end do
  end subroutine

  ! A Bezier curve is added to the wall, and the method moves the volume after it. The variables are
  ! the heights of the curve's points, but for two at each end, which keep its place and slope.
  subroutine bezier_shaping(mesh, method, shaper)
    type(morph_mesh), intent(in) :: mesh
    integer, intent(in) :: method
    type(shaping), intent(out) :: shaper
    integer, parameter :: degree = 16
    type(morph_controls) :: controls
    integer :: k
    call check(morph_controls_create(mesh, method, controls))
    call check(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
    ! The mesh would jump wherever the number of steps changed.
    call check(morph_controls_set_integer(controls, 'steps', 1))
    call prepare(controls, shaper)
    allocate (shaper%modes(size(shaper%reference, 2), degree - 3))
    associate (t => shaper%reference(1, :)/length)
      do k = 2, degree - 2
        shaper%modes(:, k - 1) = t**k*(1 - t)**(degree - k) &
          *gamma(degree + 1.0_dp)/(gamma(k + 1.0_dp)*gamma(degree - k + 1.0_dp))
      end do
    end associate
  end subroutine

  ! Uses up the controls.
  subroutine prepare(controls, shaper)
    type(morph_controls), intent(inout) :: controls
    type(shaping), intent(inout) :: shaper
    integer :: n_points
    call check(morph_controls_get_count(controls, n_points))
    allocate (shaper%reference(2, n_points))
    call check(morph_controls_get_points(controls, shaper%reference))
    call check(morph_deformer_create(controls, shaper%deformer))
    call check(morph_controls_destroy(controls))
  end subroutine

  function control_points(shaper, design) result(points)
    type(shaping), intent(in) :: shaper
    real(dp), intent(in) :: design(:)
    real(dp) :: points(2, size(shaper%modes, 1))
    points = shaper%reference + control_change(shaper, design)
  end function

  ! How far these values of the design variables move the control points.
  function control_change(shaper, design) result(change)
    type(shaping), intent(in) :: shaper
    real(dp), intent(in) :: design(:)
    real(dp) :: change(2, size(shaper%modes, 1))
    change(1, :) = 0
    change(2, :) = matmul(shaper%modes, design)
  end function
end module shapes
