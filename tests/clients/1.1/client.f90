! A host written against what release 1.1 adds. Every later release must run it as it stands, with
! floating-point traps on, so never edit it once that release is made.
program client
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use morph
  implicit none
  integer, parameter :: n = 5, middle = 13
  real(dp) :: xy(2, n*n)
  type(morph_mesh) :: mesh
  type(morph_controls) :: controls
  integer :: i, j

  xy = reshape([((real([i, j], dp), i=0, n - 1), j=0, n - 1)], shape(xy))
  xy(1, middle) = 3.5_dp
  call ok(morph_mesh_create(xy, mesh))
  call ok(morph_mesh_add_block(mesh, 1, [n, n]))
  call ok(morph_controls_create(mesh, MORPH_ELASTIC, controls))
  call ok(morph_controls_repair_mesh(controls=controls, xyz=xy))
  if (xy(1, middle) >= xy(1, middle + 1)) error stop 'the mesh is still tangled'
  call ok(morph_controls_destroy(controls))
  call ok(morph_mesh_destroy(mesh))
  print '(a)', 'The client of 1.1 ran'

contains

  subroutine ok(status)
    integer, intent(in) :: status
    if (status /= MORPH_OK) error stop morph_last_error()
  end subroutine
end program
