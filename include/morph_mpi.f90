! libmorph_mpi for Fortran: use morph_mpi. Compile it after morph.f90, with the MPI compiler.
!
! status = morph_mpi_distribute(mesh, comm [, global_nodes] [, owns_node] [, owns_cell])
!
! The communicator is an integer of the module mpi, or a type(MPI_Comm) of mpi_f08. The global
! numbers have 32 or 64 bits, and the flags are logical.
module morph_mpi
  use morph_binding
  use mpi_f08, only: MPI_Comm
  implicit none
  private
  public :: morph_mpi_distribute

  interface morph_mpi_distribute
    module procedure by_integer, by_integer_32, by_type, by_type_32
  end interface

  interface
    integer(c_int32_t) function c_distribute(mesh, comm, so_far, global_nodes, owns_node, &
        owns_cell) bind(C, name="morph_mpi_distribute_fortran")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: comm
      integer(c_int32_t), value :: so_far
      integer(c_int64_t), intent(in), optional :: global_nodes(*)
      integer(c_int32_t), intent(in), optional :: owns_node(*), owns_cell(*)
    end function
  end interface

contains

  ! A rank whose arrays do not fit still makes the call, so that all fail together.
  integer(c_int32_t) function by_integer(mesh, comm, global_nodes, owns_node, owns_cell) &
      result(status)
    type(morph_mesh), intent(inout) :: mesh
    integer, intent(in) :: comm
    integer(i8), intent(in), optional :: global_nodes(:)
    logical, intent(in), optional :: owns_node(:), owns_cell(:)
    integer(c_int32_t), allocatable :: node_flags(:), cell_flags(:)
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = MORPH_OK
    if (present(global_nodes)) status = check_shape('global_nodes', shape(global_nodes, i8), sizes(2:2))
    call take_flags('owns_node', owns_node, sizes(2), node_flags)
    call take_flags('owns_cell', owns_cell, sizes(3), cell_flags)
    status = c_distribute(mesh%ptr, int(comm, i8), status, global_nodes, node_flags, cell_flags)
  contains
    subroutine take_flags(name, given, count, flags)
      character(*), intent(in) :: name
      logical, intent(in), optional :: given(:)
      integer(i8), intent(in) :: count
      integer(c_int32_t), allocatable, intent(out) :: flags(:)
      if (status /= MORPH_OK .or. .not. present(given)) return
      status = check_shape(name, shape(given, i8), [count])
      flags = merge(1_c_int32_t, 0_c_int32_t, given)
    end subroutine
  end function

  integer(c_int32_t) function by_integer_32(mesh, comm, global_nodes, owns_node, owns_cell)
    type(morph_mesh), intent(inout) :: mesh
    integer, intent(in) :: comm
    integer(c_int32_t), intent(in) :: global_nodes(:)
    logical, intent(in), optional :: owns_node(:), owns_cell(:)
    by_integer_32 = by_integer(mesh, comm, int(global_nodes, i8), owns_node, owns_cell)
  end function

  integer(c_int32_t) function by_type(mesh, comm, global_nodes, owns_node, owns_cell)
    type(morph_mesh), intent(inout) :: mesh
    type(MPI_Comm), intent(in) :: comm
    integer(i8), intent(in), optional :: global_nodes(:)
    logical, intent(in), optional :: owns_node(:), owns_cell(:)
    by_type = by_integer(mesh, int(comm%MPI_VAL), global_nodes, owns_node, owns_cell)
  end function

  integer(c_int32_t) function by_type_32(mesh, comm, global_nodes, owns_node, owns_cell)
    type(morph_mesh), intent(inout) :: mesh
    type(MPI_Comm), intent(in) :: comm
    integer(c_int32_t), intent(in) :: global_nodes(:)
    logical, intent(in), optional :: owns_node(:), owns_cell(:)
    by_type_32 = by_type(mesh, comm, int(global_nodes, i8), owns_node, owns_cell)
  end function
end module morph_mpi
