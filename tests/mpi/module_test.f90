! mpi_fortran_tests --list, or mpi_fortran_tests NAME. flap.f90 tests the communicators of mpi_f08.
program mpi_fortran_tests
  use, intrinsic :: ieee_exceptions
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use mpi
  use morph
  use morph_mpi
  implicit none
  character(40) :: name
  integer :: rank, n_ranks, error
  type(ieee_status_type) :: traps

  call get_command_argument(1, name)
  if (name == '--list') then
    print '(a)', 'tests/mpi/module_test.f90 strip'
    stop
  end if
  call ieee_get_status(traps)
  call ieee_set_halting_mode(ieee_usual, .false.)
  call MPI_Init(error)
  call ieee_set_status(traps)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, n_ranks, error)
  call strip()
  call MPI_Finalize(error)

contains

  subroutine expect(status, expected, part)
    integer, intent(in) :: status, expected
    character(*), intent(in) :: part
    character(:), allocatable :: message
    message = morph_last_error()
    if (status /= expected .or. index(message, part) == 0) error stop message
  end subroutine

  subroutine ok(status)
    integer, intent(in) :: status
    call expect(status, MORPH_OK, '')
  end subroutine

  ! Each rank has one square of a row, whose lower side moves. The right-hand nodes are the next's.
  subroutine strip()
    type(morph_mesh) :: mesh
    type(morph_controls) :: controls
    type(morph_deformer) :: deformer
    real(dp) :: xy(2, 4), wall(2, 2), seed(2, 4)
    integer :: numbers(4), short, k
    logical :: owns(4), is_owner(2)
    short = merge(1, 0, rank == n_ranks - 1)
    xy = reshape([real(dp) :: rank, 0, rank, 1, rank + 1, 0, rank + 1, 1], shape(xy))
    numbers = [(2*rank + k, k=1, 4)]
    owns = [.true., .true., short == 1, short == 1]
    call ok(morph_mesh_create(xy, mesh))
    call ok(morph_mesh_add_cells(mesh, MORPH_QUADRILATERAL, reshape([1, 3, 4, 2], [4, 1])))
    call ok(morph_mesh_add_marker(mesh, 'wall', MORPH_LINE, reshape([1, 3], [2, 1])))
    call expect(morph_mpi_distribute(mesh, MPI_COMM_WORLD, int(numbers(:4 - short), int64)), &
      MORPH_ERR_ARGUMENT, 'global_nodes has the shape (3)')
    call expect(morph_mpi_distribute(mesh, MPI_COMM_WORLD, numbers - 1), MORPH_ERR_ARGUMENT, 'start at 1')
    call ok(morph_mpi_distribute(mesh, MPI_COMM_WORLD, numbers, owns, [.true.]))
    call ok(morph_controls_create(mesh, MORPH_DELAUNAY, controls))
    call ok(morph_controls_set_role(controls, 'wall', MORPH_MOVING))
    call ok(morph_deformer_create(controls, deformer))
    call ok(morph_deformer_get_owned(deformer, is_owner))
    if (any(is_owner .neqv. owns(1:3:2))) error stop 'the owners are wrong'

    wall = xy(:, 1:3:2)
    call expect(morph_deformer_apply(deformer, wall, xy(:, :4 - short)), MORPH_ERR_ARGUMENT, 'shape (2, 3)')
    wall(2, :) = merge(0.25_dp, 9.0_dp, is_owner)
    call ok(morph_deformer_apply(deformer, wall, xy))
    if (any(abs(xy(2, :) - [0.25_dp, 1.0_dp, 0.25_dp, 1.0_dp]) > 0)) error stop 'the owner is ignored'
    seed = spread(merge(1.0_dp, 5.0_dp, owns), 1, 2)
    call expect(morph_deformer_adjoint(deformer, seed(:2 - short, :), wall), MORPH_ERR_ARGUMENT, 'dj_dxyz')
    call ok(morph_deformer_adjoint(deformer, seed, wall))
    ! The upper nodes are fixed, so each entry is its own seed of 1, to within a few roundings.
    if (any(abs(wall - 1) > 4 * epsilon(wall))) error stop 'a node does not count once'
    call ok(morph_deformer_destroy(deformer))
    call ok(morph_controls_destroy(controls))
    call ok(morph_mesh_destroy(mesh))
  end subroutine
end program mpi_fortran_tests
