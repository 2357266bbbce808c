! Partitions a wing's mesh, flaps the wing over time steps, and takes an adjoint.
!
!     mpifort flap.f90 $(pkg-config --cflags --libs morph-mpi-fortran) -o flap
!     mpirun -n 4 ./flap
program flap
  use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
  use mpi_f08
  use morph
  use morph_mpi
  implicit none

  integer, parameter :: extent(3) = [49, 17, 25], n_steps = 8
  real(dp), parameter :: pi = acos(-1.0_dp), span = 4
  type(morph_mesh) :: mesh
  type(morph_controls) :: controls
  type(morph_deformer) :: deformer
  type(morph_quality) :: quality
  real(dp), allocatable :: xyz(:, :), wall(:, :), mode(:, :), velocity(:, :)
  real(dp), allocatable :: volumes(:), dj_dxyz(:, :), dj_dwall(:, :)
  logical, allocatable :: is_owner(:)
  real(dp) :: phase, distortion, fastest, derivative
  integer :: rank, n_ranks, dim, n_nodes, n_cells, n_wall, n_samples, step

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, n_ranks)
  call take_part()

  ! From here on these are the serial calls, on this rank's own nodes.
  call check(morph_mesh_get_size(mesh, dim, n_nodes, n_cells))
  call check(morph_controls_create(mesh, MORPH_AUTO, controls))
  call check(morph_controls_set_role(controls, 'wing', MORPH_MOVING))
  call check(morph_controls_set_role(controls, 'root', MORPH_SYMMETRY))
  call check(morph_controls_get_count(controls, n_wall))
  allocate (wall(3, n_wall), mode(3, n_wall), dj_dwall(3, n_wall), source=0.0_dp)
  allocate (xyz(3, n_nodes), velocity(3, n_nodes), dj_dxyz(3, n_nodes), volumes(n_cells))
  call check(morph_controls_get_points(controls, wall))
  call check(morph_deformer_create(controls, deformer))
  call check(morph_quality_create(mesh, quality))
  mode(2, :) = 0.1_dp*wall(3, :)**2/span

  if (rank == 0) print '(a)', 'step  distortion  fastest node'
  do step = 1, n_steps
    phase = 1.5_dp*pi*step/n_steps
    call check(morph_deformer_apply(deformer, wall + sin(phase)*mode, xyz))
    call check(morph_deformer_tangent(deformer, cos(phase)*mode, velocity))
    call check(morph_quality_measure(quality, MORPH_DISTORTION, xyz))
    call check(morph_quality_get_summary(quality, n_samples, min=distortion))
    fastest = maxval(norm2(velocity, 1))
    call MPI_Allreduce(MPI_IN_PLACE, fastest, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
    if (rank == 0) print '(i4, f12.6, f14.6)', step, distortion, fastest
  end do

  ! The objective is the sum of the logarithms of the cells' volumes. Its derivative with respect to
  ! the amplitude is the wall's sensitivities times the mode, with each wall node counted on one rank.
  call check(morph_mesh_get_centroids(mesh, xyz, volumes=volumes))
  call check(morph_mesh_centroids_adjoint(mesh, xyz, dj_dvolumes=1/volumes, dj_dxyz=dj_dxyz))
  call check(morph_deformer_adjoint(deformer, dj_dxyz, dj_dwall))
  allocate (is_owner(n_wall))
  call check(morph_deformer_get_owned(deformer, is_owner))
  derivative = sum(sum(dj_dwall*mode, 1), mask=is_owner)
  call MPI_Allreduce(MPI_IN_PLACE, derivative, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  if (rank == 0) print '(a, f0.4)', 'slope of the objective: ', derivative

  call check(morph_quality_destroy(quality))
  call check(morph_deformer_destroy(deformer))
  call check(morph_controls_destroy(controls))
  call check(morph_mesh_destroy(mesh))
  deallocate (xyz, wall, mode, velocity, volumes, dj_dxyz, dj_dwall, is_owner)
  call MPI_Finalize()

contains

  ! A collective call fails on all ranks or on none, but a local one may fail alone.
  subroutine check(status)
    integer, intent(in) :: status
    if (status == MORPH_OK) return
    write (error_unit, '(2a)') 'flap: ', morph_last_error()
    call MPI_Abort(MPI_COMM_WORLD, 1)
  end subroutine

  ! A solver that is already partitioned would build its own part and pass its global numbers.
  subroutine take_part()
    type(morph_mesh) :: whole
    integer, allocatable :: parts(:)
    call check(morph_mesh_create(wing_grid(), whole))
    call check(morph_mesh_add_block(whole, 1, extent))
    call check(morph_mesh_add_marker_patch(whole, 'wing', 1, extent, [1, 1, 1], [extent(:2), 1]))
    call check(morph_mesh_add_marker_patch(whole, 'root', 1, extent, [1, 1, 1], [extent(1), 1, extent(3)]))
    allocate (parts(product(extent - 1)))
    if (rank == 0) call check(morph_mesh_partition(whole, n_ranks, parts))
    call MPI_Bcast(parts, size(parts), MPI_INTEGER, 0, MPI_COMM_WORLD)
    call check(morph_mesh_extract(whole, parts, rank, mesh))
    call check(morph_mesh_destroy(whole))
    call check(morph_mpi_distribute(mesh, MPI_COMM_WORLD))
  end subroutine

  ! Confocal ellipsoids, of which the innermost is the wing.
  function wing_grid() result(points)
    real(dp), allocatable :: points(:, :)
    real(dp) :: growth, azimuth, polar
    integer :: i, j, k
    allocate (points(3, product(extent)))
    do k = 0, extent(3) - 1
      growth = 1e-5_dp*(1e8_dp**(real(k, dp)/(extent(3) - 1)) - 1)
      do j = 0, extent(2) - 1
        polar = 0.5_dp*pi*(extent(2) - 1 - j)/(extent(2) - 1)
        do i = 0, extent(1) - 1
          azimuth = 2*pi*mod(i, extent(1) - 1)/(extent(1) - 1)
          points(:, 1 + i + extent(1)*(j + extent(2)*k)) = sqrt([1.0_dp, 0.01_dp, span**2] + growth) &
            *[sin(polar)*cos(azimuth), sin(polar)*sin(azimuth), merge(0.0_dp, cos(polar), j == 0)]
        end do
      end do
    end do
  end function
end program flap
