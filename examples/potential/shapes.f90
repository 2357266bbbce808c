! Hands the mesh to libmorph, and sets up the two parameterisations of the duct.
module shapes
  use morph
  use basics
  use ducts
  implicit none
  private
  public :: parameterisation, describe_mesh, use_lattice, use_bezier, control_points, control_displacement

  ! Each design variable raises libmorph's control points by one column of `modes`.
  type :: parameterisation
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
  subroutine use_lattice(mesh, param)
    type(morph_mesh), intent(in) :: mesh
    type(parameterisation), intent(out) :: param
    real(dp), parameter :: corners(2, 4) = reshape([real(dp) :: 0, 0, length, 0, 0, 1, length, 1], [2, 4])
    type(morph_controls) :: controls
    integer :: i
    call check(morph_controls_create(mesh, MORPH_LATTICE, controls))
    call check(morph_controls_add_lattice(controls, extent=[14, 4], degree=[3, 3], &
      layers=reshape([2, 2, 0, 1], [2, 2]), points=corners))
    call prepare(controls, param)
    allocate (param%modes(size(param%reference, 2), size(param%reference, 2)), source=0.0_dp)
    do i = 1, size(param%modes, 1)
      param%modes(i, i) = 1
    end do
  end subroutine

  ! A Bezier curve is added to the wall, and the method moves the volume after it. The variables are
  ! the heights of the curve's points, but for two at each end, which keep its place and slope.
  subroutine use_bezier(mesh, method, param)
    type(morph_mesh), intent(in) :: mesh
    integer, intent(in) :: method
    type(parameterisation), intent(out) :: param
    integer, parameter :: degree = 16
    type(morph_controls) :: controls
    integer :: k
    call check(morph_controls_create(mesh, method, controls))
    call check(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
    ! The mesh would jump wherever the number of steps changed.
    call check(morph_controls_set_integer(controls, 'steps', 1))
    call prepare(controls, param)
    allocate (param%modes(size(param%reference, 2), degree - 3))
    associate (t => param%reference(1, :)/length)
      do k = 2, degree - 2
        param%modes(:, k - 1) = t**k*(1 - t)**(degree - k) &
          *gamma(degree + 1.0_dp)/(gamma(k + 1.0_dp)*gamma(degree - k + 1.0_dp))
      end do
    end associate
  end subroutine

  ! Makes the deformer, and destroys the controls.
  subroutine prepare(controls, param)
    type(morph_controls), intent(inout) :: controls
    type(parameterisation), intent(inout) :: param
    integer :: n_points
    call check(morph_controls_get_count(controls, n_points))
    allocate (param%reference(2, n_points))
    call check(morph_controls_get_points(controls, param%reference))
    call check(morph_deformer_create(controls, param%deformer))
    call check(morph_controls_destroy(controls))
  end subroutine

  function control_points(param, design) result(points)
    type(parameterisation), intent(in) :: param
    real(dp), intent(in) :: design(:)
    real(dp) :: points(2, size(param%modes, 1))
    points = param%reference + control_displacement(param, design)
  end function

  ! How far these values of the design variables move the control points.
  function control_displacement(param, design) result(displacement)
    type(parameterisation), intent(in) :: param
    real(dp), intent(in) :: design(:)
    real(dp) :: displacement(2, size(param%modes, 1))
    displacement(1, :) = 0
    displacement(2, :) = matmul(param%modes, design)
  end function
end module shapes
