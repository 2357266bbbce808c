! A host written against release 1.0, which runs every method and a refinement. Every later release
! must run it as it stands, with floating-point traps on, so never edit it.
program client
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use morph
  implicit none
  integer, parameter :: n = 7
  real(dp), parameter :: corners(2, 4) = reshape([real(dp) :: -1, -1, n, -1, -1, n, n, n], [2, 4])
  real(dp) :: xy(2, n*n)
  type(morph_mesh) :: mesh
  integer :: i, j, method

  xy = reshape([((real([i, j], dp), i=0, n - 1), j=0, n - 1)], shape(xy))
  call ok(morph_mesh_create(xy, mesh))
  call ok(morph_mesh_add_cells(mesh, MORPH_TRIANGLE, &
    reshape([((i + n*j + [0, 1, n + 1, 0, n + 1, n], i=1, n - 1), j=0, n - 2)], [3, 2*(n - 1)**2])))
  call ok(morph_mesh_add_marker(mesh, 'wall', MORPH_LINE, reshape([([i, i + 1], i=1, n - 1)], [2, n - 1])))
  call ok(morph_mesh_add_marker_patch(mesh, 'left', 1, [n, n], [1, 1], [1, n]))
  call ok(morph_mesh_add_marker_patch(mesh, 'right', 1, [n, n], [n, 1], [n, n]))
  do method = MORPH_AUTO, MORPH_LATTICE
    call raise_wall(method)
  end do
  call refine()
  call ok(morph_mesh_destroy(mesh))
  print '(a)', 'The client of 1.0 ran'

contains

  subroutine expect(holds)
    logical, intent(in) :: holds
    if (.not. holds) error stop 'a check failed'
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    if (status /= MORPH_OK) print '(a)', morph_last_error()
    call expect(status == MORPH_OK)
  end subroutine

  subroutine raise_wall(chosen)
    integer, intent(in) :: chosen
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    type(morph_quality) :: quality
    real(dp), allocatable :: points(:, :), up(:, :)
    real(dp) :: moved(2, n*n), rates(2, n*n), least
    integer :: n_points, n_samples
    call ok(morph_controls_create(mesh, chosen, controls))
    call ok(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
    select case (chosen)
    case (MORPH_CAGE)
      call ok(morph_controls_add_cage(controls, corners(:, [1, 2, 4, 3])))
    case (MORPH_LATTICE)
      call ok(morph_controls_add_lattice(controls, extent=[3, 3], degree=[2, 2], points=corners))
    case default
      call ok(morph_controls_set_periodic(controls, 'left', 'right'))
      call ok(morph_controls_set_integer(controls, 'steps', 2))
    end select
    call ok(morph_controls_get_count(controls, n_points))
    allocate (points(2, n_points))
    up = spread([0.0_dp, 1.0_dp], 2, n_points)
    call ok(morph_controls_get_points(controls, points))
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_deformer_apply(deformer, points + up/2, moved))
    call ok(morph_deformer_tangent(deformer, up, rates))
    call expect(all(abs(moved(2, :n) - 0.5_dp) + abs(rates(2, :n) - 1) < 1e-9_dp))
    call ok(morph_deformer_adjoint(deformer, xy, points))
    call expect(abs(sum(points*up)/sum(xy*rates) - 1) < 1e-10_dp)
    call ok(morph_quality_create(mesh, quality))
    call ok(morph_quality_measure(quality, MORPH_JACOBIAN, moved))
    call ok(morph_quality_get_summary(quality, n_samples, least))
    call expect(least > 0)
    call ok(morph_quality_destroy(quality))
    call ok(morph_deformer_destroy(deformer))
    call ok(morph_controls_destroy(controls))
  end subroutine

  subroutine refine()
    type(morph_refiner) :: refiner
    type(morph_mesh) :: finer
    real(dp) :: carried(2, (2*n - 1)**2), points(2, (2*n - 1)**2)
    call ok(morph_refiner_create(mesh, refiner))
    call ok(morph_refiner_mark_cells(refiner, MORPH_REFINE))
    call ok(morph_refiner_adapt(refiner, max_cells=1000))
    call ok(morph_refiner_transfer_nodes(refiner, MORPH_INTERPOLATE, xy, carried))
    call ok(morph_refiner_get_mesh(refiner, finer))
    call ok(morph_mesh_get_points(finer, points))
    call expect(all(abs(carried - points) < 1e-14_dp))
    call ok(morph_mesh_destroy(finer))
    call ok(morph_refiner_destroy(refiner))
  end subroutine
end program client
