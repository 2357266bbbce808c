! The procedures of the module morph that refine, other than those that take or give indices.
module morph_refinement
  use morph_binding
  implicit none
  private
  public :: morph_refiner_create, morph_refiner_destroy, morph_refiner_get_mesh, &
    morph_refiner_set_periodic, morph_refiner_set_curved, morph_projection, &
    morph_refiner_set_projection, morph_refiner_mark_cells, morph_refiner_mark_field, &
    morph_refiner_adapt, morph_refiner_transfer_nodes, morph_refiner_transfer_cells, &
    morph_refiner_get_figure, morph_mesh_read_field

  ! These two have further forms that take integers.
  interface morph_refiner_mark_cells
    module procedure mark_all
  end interface
  interface morph_refiner_adapt
    module procedure adapt_freely
  end interface

  ! A field is field(width, n), or field(n) if its width is 1.
  interface morph_refiner_mark_field
    module procedure mark_scalar, mark_field
  end interface
  interface morph_refiner_transfer_nodes
    module procedure transfer_node_scalar, transfer_node_field
  end interface
  interface morph_refiner_transfer_cells
    module procedure transfer_cell_scalar, transfer_cell_field
  end interface

  abstract interface
    logical function morph_projection(marker, ends, xyz) result(cancel)
      import :: c_double, c_int64_t
      implicit none
      character(*), intent(in) :: marker
      integer(c_int64_t), intent(in) :: ends(2)
      real(c_double), intent(inout) :: xyz(:)
    end function
  end interface

contains

  integer(c_int32_t) function morph_refiner_create(mesh, refiner) result(status)
    type(morph_mesh), intent(in) :: mesh
    type(morph_refiner), intent(inout) :: refiner
    status = c_refiner_create(mesh%ptr, refiner%ptr)
  end function

  integer(c_int32_t) function morph_refiner_destroy(refiner) result(status)
    type(morph_refiner), intent(inout) :: refiner
    status = c_refiner_destroy(refiner%ptr)
  end function

  integer(c_int32_t) function morph_refiner_get_mesh(refiner, mesh) result(status)
    type(morph_refiner), intent(in) :: refiner
    type(morph_mesh), intent(inout) :: mesh
    status = c_refiner_get_mesh(refiner%ptr, mesh%ptr)
  end function

  integer(c_int32_t) function morph_refiner_set_periodic(refiner, first, second, transform) result(status)
    type(morph_refiner), intent(inout) :: refiner
    character(*), intent(in) :: first, second
    real(c_double), intent(in), optional :: transform(:, :)
    integer(i8) :: sizes(4)
    sizes = latest_sizes(refiner)
    status = MORPH_OK
    call check_array('transform', transform, [sizes(1), sizes(1) + 1], status)
    if (status == MORPH_OK) status = c_refiner_set_periodic(refiner%ptr, to_c(first), &
      to_c(second), transform)
  end function

  integer(c_int32_t) function morph_refiner_set_curved(refiner, marker, feature_angle) result(status)
    type(morph_refiner), intent(inout) :: refiner
    character(*), intent(in) :: marker
    real(c_double), intent(in) :: feature_angle
    status = c_refiner_set_curved(refiner%ptr, to_c(marker), feature_angle)
  end function

  ! The context is the address of the host's procedure.
  integer(c_int32_t) function relay_projection(context, marker, ends, dim, xyz) bind(C, name="")
    type(c_funptr), value :: context
    type(c_ptr), value :: marker
    integer(c_int64_t), intent(in) :: ends(2)
    integer(c_int32_t), value :: dim
    real(c_double), intent(inout) :: xyz(dim)
    procedure(morph_projection), pointer :: callback
    call c_f_procpointer(context, callback)
    relay_projection = merge(1_c_int32_t, 0_c_int32_t, callback(from_c(marker), ends, xyz))
  end function

  ! The callback must outlive the passes. Without one, the projection is off.
  integer(c_int32_t) function morph_refiner_set_projection(refiner, marker, callback) result(status)
    type(morph_refiner), intent(inout) :: refiner
    character(*), intent(in) :: marker
    procedure(morph_projection), optional :: callback
    if (present(callback)) then
      status = c_refiner_set_projection(refiner%ptr, to_c(marker), c_funloc(relay_projection), &
        transfer(c_funloc(callback), c_null_ptr))
    else
      status = c_refiner_set_projection(refiner%ptr, to_c(marker), c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int32_t) function mark_all(refiner, mark) result(status)
    type(morph_refiner), intent(inout) :: refiner
    integer(c_int32_t), intent(in) :: mark
    status = c_refiner_mark_cells(refiner%ptr, mark, -1_i8)
  end function

  ! `which` is 2 for nodes and 3 for cells, and `width` is empty for a scalar.
  integer(c_int32_t) function check_field(refiner, which, width, field, former) result(status)
    type(morph_refiner), intent(in) :: refiner
    integer, intent(in) :: which
    integer(i8), intent(in) :: width(:)
    real(c_double), intent(in) :: field(..)
    real(c_double), intent(in), optional :: former(..)
    integer(i8) :: sizes(4)
    real(c_double) :: n_former, n_passes
    ! Without a refiner or a pass, the C function gives the reason before it reads anything.
    status = MORPH_OK
    if (.not. c_associated(refiner%ptr)) return
    n_passes = 0
    status = c_refiner_get_figure(refiner%ptr, to_c('passes'), n_passes)
    if (present(former) .and. n_passes < 1) return
    sizes = latest_sizes(refiner)
    n_former = 0
    status = c_refiner_get_figure(refiner%ptr, &
      to_c(merge('former_nodes', 'former_cells', which == 2)), n_former)
    call check_array('former', former, [width, int(n_former, i8)], status)
    call check_array('field', field, [width, sizes(which)], status)
  end function

  integer(c_int32_t) function mark_scalar(refiner, mark, sensor, field, unit, level, deviations) result(status)
    type(morph_refiner), intent(inout) :: refiner
    integer(c_int32_t), intent(in) :: mark, sensor, unit
    real(c_double), intent(in) :: field(:), level, deviations
    status = check_field(refiner, 2, [integer(i8) ::], field)
    if (status == MORPH_OK) status = c_refiner_mark_field(refiner%ptr, mark, sensor, &
      1_c_int32_t, field, unit, level, deviations)
  end function

  integer(c_int32_t) function transfer_node_scalar(refiner, scheme, former, field) result(status)
    type(morph_refiner), intent(in) :: refiner
    integer(c_int32_t), intent(in) :: scheme
    real(c_double), intent(in) :: former(:)
    real(c_double), intent(inout) :: field(:)
    status = check_field(refiner, 2, [integer(i8) ::], field, former)
    if (status == MORPH_OK) status = c_refiner_transfer_nodes(refiner%ptr, scheme, &
      1_c_int32_t, former, field)
  end function

  integer(c_int32_t) function transfer_cell_scalar(refiner, former, field) result(status)
    type(morph_refiner), intent(in) :: refiner
    real(c_double), intent(in) :: former(:)
    real(c_double), intent(inout) :: field(:)
    status = check_field(refiner, 3, [integer(i8) ::], field, former)
    if (status == MORPH_OK) status = c_refiner_transfer_cells(refiner%ptr, &
      1_c_int32_t, former, field)
  end function

  integer(c_int32_t) function mark_field(refiner, mark, sensor, field, unit, level, deviations) result(status)
    type(morph_refiner), intent(inout) :: refiner
    integer(c_int32_t), intent(in) :: mark, sensor, unit
    real(c_double), intent(in) :: field(:, :), level, deviations
    status = check_field(refiner, 2, [size(field, 1, i8)], field)
    if (status == MORPH_OK) status = c_refiner_mark_field(refiner%ptr, mark, sensor, &
      size(field, 1, c_int32_t), field, unit, level, deviations)
  end function

  integer(c_int32_t) function transfer_node_field(refiner, scheme, former, field) result(status)
    type(morph_refiner), intent(in) :: refiner
    integer(c_int32_t), intent(in) :: scheme
    real(c_double), intent(in) :: former(:, :)
    real(c_double), intent(inout) :: field(:, :)
    status = check_field(refiner, 2, [size(field, 1, i8)], field, former)
    if (status == MORPH_OK) status = c_refiner_transfer_nodes(refiner%ptr, scheme, &
      size(field, 1, c_int32_t), former, field)
  end function

  integer(c_int32_t) function transfer_cell_field(refiner, former, field) result(status)
    type(morph_refiner), intent(in) :: refiner
    real(c_double), intent(in) :: former(:, :)
    real(c_double), intent(inout) :: field(:, :)
    status = check_field(refiner, 3, [size(field, 1, i8)], field, former)
    if (status == MORPH_OK) status = c_refiner_transfer_cells(refiner%ptr, &
      size(field, 1, c_int32_t), former, field)
  end function

  integer(c_int32_t) function adapt_freely(refiner, xyz) result(status)
    type(morph_refiner), intent(inout) :: refiner
    real(c_double), intent(in), optional :: xyz(:, :)
    integer(i8) :: sizes(4)
    sizes = latest_sizes(refiner)
    status = MORPH_OK
    call check_array('xyz', xyz, sizes(:2), status)
    if (status == MORPH_OK) status = c_refiner_adapt(refiner%ptr, xyz, 0_i8)
  end function

  integer(c_int32_t) function morph_refiner_get_figure(refiner, name, value) result(status)
    type(morph_refiner), intent(in) :: refiner
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: value
    status = c_refiner_get_figure(refiner%ptr, to_c(name), value)
  end function

  integer(c_int32_t) function morph_mesh_read_field(mesh, path, name, field) result(status)
    type(morph_mesh), intent(in) :: mesh
    character(*), intent(in) :: path, name
    real(c_double), allocatable, intent(inout) :: field(:, :)
    real(c_double), allocatable :: values(:, :)
    real(c_double) :: none(1)
    integer(i8) :: sizes(4), count
    status = c_mesh_read_field(mesh%ptr, to_c(path), to_c(name), 0_i8, none, count)
    if (status /= MORPH_OK) return
    sizes = sizes_of(mesh)
    allocate (values(count/sizes(2), sizes(2)))
    status = c_mesh_read_field(mesh%ptr, to_c(path), to_c(name), size(values, kind=i8), values, count)
    if (status == MORPH_OK) call move_alloc(values, field)
  end function
end module morph_refinement
