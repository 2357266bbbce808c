! Pitches a wall-resolved aerofoil, prints the quality of each mesh, and writes the last.
!
!     gfortran pitch.f90 $(pkg-config --cflags --libs morph-fortran) -o pitch
!     ./pitch
program pitch
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use morph
  implicit none

  integer, parameter :: around = 161, out = 129
  real(dp), parameter :: pi = acos(-1.0_dp)
  type(morph_mesh) :: mesh
  type(morph_controls) :: controls
  type(morph_deformer) :: deformer
  type(morph_quality) :: quality
  real(dp), allocatable :: xy(:, :), wall(:, :)
  real(dp) :: jacobian, distortion
  integer :: n_wall, n_cells, degrees

  ! One structured block. Its first and last columns coincide; libmorph keeps that seam closed.
  allocate (xy, source=aerofoil_grid(1e-6_dp))
  call check(morph_mesh_create(xy, mesh))
  call check(morph_mesh_add_block(mesh, 1, [around, out]))
  call check(morph_mesh_add_marker_patch(mesh, 'wall', 1, [around, out], [1, 1], [around, 1]))
  call check(morph_quality_create(mesh, quality))

  ! Prepare once. The far field is in no marker, so it is fixed.
  call check(morph_controls_create(mesh, MORPH_AUTO, controls))
  call check(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
  call check(morph_controls_get_count(controls, n_wall))
  allocate (wall(2, n_wall))
  call check(morph_controls_get_points(controls, wall))
  call check(morph_deformer_create(controls, deformer))

  ! Apply often.
  print '(a)', 'pitch  scaled Jacobian  distortion'
  do degrees = 0, 40, 10
    call check(morph_deformer_apply(deformer, pitched(wall, degrees*pi/180), xy))
    call check(morph_quality_measure(quality, MORPH_JACOBIAN, xy))
    call check(morph_quality_get_summary(quality, n_cells, min=jacobian))
    call check(morph_quality_measure(quality, MORPH_DISTORTION, xy))
    call check(morph_quality_get_summary(quality, n_cells, min=distortion))
    print '(i5, f17.3, f12.3)', degrees, jacobian, distortion
  end do
  call check(morph_mesh_write(mesh, xy, 'pitched.su2'))
  print '(a)', 'Wrote pitched.su2'

  call check(morph_quality_destroy(quality))
  call check(morph_deformer_destroy(deformer))
  call check(morph_controls_destroy(controls))
  call check(morph_mesh_destroy(mesh))
  deallocate (xy, wall)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status == MORPH_OK) return
    write (error_unit, '(2a)') 'pitch: ', morph_last_error()
    error stop 1
  end subroutine

  ! The Joukowski map z + 1/z takes circles to the lines of an orthogonal grid.
  function aerofoil_grid(first_height) result(points)
    real(dp), intent(in) :: first_height
    real(dp), allocatable :: points(:, :)
    complex(dp), parameter :: centre = (-0.1_dp, 0.08_dp), tail = 1.02_dp - centre
    complex(dp) :: z
    real(dp) :: offset, radius
    integer :: i, j
    allocate (points(2, around*out))
    offset = 8*first_height
    do j = 0, out - 1
      radius = 1 + offset*((1 + 90/offset)**(real(j, dp)/(out - 1)) - 1)
      do i = 0, around - 1
        z = centre + tail*radius*exp(cmplx(0, 2*pi*mod(i, around - 1)/(around - 1), dp))
        z = 1 + (z + 1/z - 2)/4.04_dp
        points(:, 1 + i + around*j) = [real(z), aimag(z)]
      end do
    end do
  end function

  ! Nose up about the quarter chord.
  function pitched(points, angle) result(rotated)
    real(dp), intent(in) :: points(:, :), angle
    real(dp) :: rotated(2, size(points, 2))
    rotated(1, :) = 0.25_dp + cos(angle)*(points(1, :) - 0.25_dp) + sin(angle)*points(2, :)
    rotated(2, :) = cos(angle)*points(2, :) - sin(angle)*(points(1, :) - 0.25_dp)
  end function
end program pitch
