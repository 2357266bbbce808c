! libmorph for Fortran: use morph. Compile morph_binding.f90 first.
!
! Every function of morph.h is here under its own name, and returns its status. Counts come from
! the shapes of arrays, which are checked; indices start at 1 and may have 32 or 64 bits.

module morph_int32
  use, intrinsic :: iso_c_binding, only: ik => c_int32_t
  include "morph_indices.inc"
end module morph_int32

module morph_int64
  use, intrinsic :: iso_c_binding, only: ik => c_int64_t
  include "morph_indices.inc"
end module morph_int64

! The procedures that are the same for both kinds of integer.
module morph_common
  use morph_binding
  implicit none
  private
  public :: morph_progress, morph_version, morph_last_error, morph_last_warning, morph_set_error
  public :: morph_mesh_create, morph_mesh_read, morph_mesh_write, morph_mesh_destroy, &
    morph_mesh_get_points, morph_mesh_abandon_call, morph_mesh_write_as, morph_mesh_get_format
  public :: morph_controls_create, morph_controls_destroy, morph_controls_set_role, &
    morph_controls_set_real, morph_controls_set_text, morph_controls_set_centres, &
    morph_controls_set_periodic, morph_controls_get_role, &
    morph_controls_set_anchors, &
    morph_controls_set_progress, morph_controls_get_points, morph_controls_read_positions
  public :: morph_deformer_create, morph_deformer_destroy, morph_deformer_apply, &
    morph_deformer_find_valid_fraction, morph_deformer_get_figure, morph_deformer_get_owned
  public :: morph_controls_write_vectors, morph_mesh_read_vectors, morph_controls_get_method, &
    morph_controls_set_frame, morph_controls_read, morph_controls_write, morph_deformer_scale_step
  public :: morph_quality_create, morph_quality_destroy, morph_quality_add_wall, &
    morph_quality_measure, morph_quality_get_cell_values, morph_quality_draw, &
    morph_quality_write_fields, morph_su2_read_setting
  public :: morph_triangulation_create, morph_triangulation_destroy
  public :: morph_controls_add_cage, morph_controls_freeze, morph_controls_propose
  public :: morph_controls_repair_mesh

  ! These have further forms that take integers.
  interface morph_controls_add_cage
    module procedure add_polygon
  end interface
  interface morph_controls_freeze
    module procedure freeze_all
  end interface
  interface morph_controls_propose
    module procedure propose_usual
  end interface

  abstract interface
    logical function morph_progress(stage, fraction) result(cancel)
      import :: c_double
      implicit none
      character(*), intent(in) :: stage
      real(c_double), intent(in) :: fraction
    end function
  end interface

contains

  function morph_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  function morph_last_error() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_error())
  end function

  function morph_last_warning() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_warning())
  end function

  integer(c_int32_t) function morph_set_error(status, message)
    integer(c_int32_t), intent(in) :: status
    character(*), intent(in) :: message
    morph_set_error = c_set_error(status, to_c(message))
  end function

  integer(c_int32_t) function morph_mesh_create(xyz, mesh) result(status)
    real(c_double), intent(in) :: xyz(:, :)
    type(morph_mesh), intent(inout) :: mesh
    status = c_mesh_create(size(xyz, 1, c_int32_t), size(xyz, 2, i8), xyz, mesh%ptr)
    if (status == MORPH_OK) status = c_mesh_set_index_base(mesh%ptr, 1_c_int32_t)
  end function

  integer(c_int32_t) function morph_mesh_read(path, mesh) result(status)
    character(*), intent(in) :: path
    type(morph_mesh), intent(inout) :: mesh
    status = c_mesh_read(to_c(path), mesh%ptr)
    if (status == MORPH_OK) status = c_mesh_set_index_base(mesh%ptr, 1_c_int32_t)
  end function

  integer(c_int32_t) function check_nodes(mesh, xyz) result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = MORPH_OK
    call check_array('xyz', xyz, sizes(:2), status)
  end function

  integer(c_int32_t) function morph_mesh_write(mesh, xyz, path) result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    character(*), intent(in) :: path
    status = check_nodes(mesh, xyz)
    if (status == MORPH_OK) status = c_mesh_write(mesh%ptr, xyz, to_c(path))
  end function

  integer(c_int32_t) function morph_mesh_write_as(mesh, xyz, format, path) result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    character(*), intent(in) :: format, path
    status = check_nodes(mesh, xyz)
    if (status == MORPH_OK) status = c_mesh_write_as(mesh%ptr, xyz, to_c(format), to_c(path))
  end function

  integer(c_int32_t) function morph_mesh_get_format(mesh, format) result(status)
    type(morph_mesh), intent(in) :: mesh
    character(:), allocatable, intent(inout) :: format
    type(c_ptr) :: text
    status = c_mesh_get_format(mesh%ptr, text)
    if (status == MORPH_OK) format = from_c(text)
  end function

  integer(c_int32_t) function morph_mesh_destroy(mesh) result(status)
    type(morph_mesh), intent(inout) :: mesh
    status = c_mesh_destroy(mesh%ptr)
  end function

  integer(c_int32_t) function morph_mesh_get_points(mesh, xyz) result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(inout) :: xyz(:, :)
    status = check_nodes(mesh, xyz)
    if (status == MORPH_OK) status = c_mesh_get_points(mesh%ptr, xyz)
  end function

  integer(c_int32_t) function morph_mesh_abandon_call(mesh, status)
    type(morph_mesh), intent(in) :: mesh
    integer(c_int32_t), intent(in) :: status
    morph_mesh_abandon_call = c_mesh_abandon_call(mesh%ptr, status)
  end function

  integer(c_int32_t) function morph_controls_create(mesh, method, controls) result(status)
    type(morph_mesh), intent(in) :: mesh
    integer(c_int32_t), intent(in) :: method
    type(morph_controls), intent(inout) :: controls
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = c_controls_create(mesh%ptr, method, controls%ptr)
    if (status == MORPH_OK) controls = morph_controls(controls%ptr, mesh%ptr, sizes(1), sizes(2))
  end function

  integer(c_int32_t) function morph_controls_read(mesh, path, controls) result(status)
    type(morph_mesh), intent(in) :: mesh
    character(*), intent(in) :: path
    type(morph_controls), intent(inout) :: controls
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = c_controls_read(mesh%ptr, to_c(path), controls%ptr)
    if (status == MORPH_OK) controls = morph_controls(controls%ptr, mesh%ptr, sizes(1), sizes(2))
  end function

  integer(c_int32_t) function morph_controls_write(controls, path) result(status)
    type(morph_controls), intent(in) :: controls
    character(*), intent(in) :: path
    status = c_controls_write(controls%ptr, to_c(path))
  end function

  integer(c_int32_t) function morph_controls_get_method(controls, method) result(status)
    type(morph_controls), intent(in) :: controls
    integer(c_int32_t), intent(inout) :: method
    status = c_controls_get_method(controls%ptr, method)
  end function

  integer(c_int32_t) function morph_controls_set_frame(controls, kind, axes) result(status)
    type(morph_controls), intent(inout) :: controls
    integer(c_int32_t), intent(in) :: kind
    real(c_double), intent(in), optional :: axes(:, :)
    status = MORPH_OK
    call check_array('axes', axes, [controls%dim, controls%dim + 1], status)
    if (status == MORPH_OK) status = c_controls_set_frame(controls%ptr, kind, axes)
  end function

  integer(c_int32_t) function add_polygon(controls, points) result(status)
    type(morph_controls), intent(inout) :: controls
    real(c_double), intent(in) :: points(:, :)
    status = check_shape('points', shape(points, i8), [controls%dim, any_size])
    if (status /= MORPH_OK) return
    status = c_controls_add_cage(controls%ptr, size(points, 2, i8), points, 0_i8)
  end function

  integer(c_int32_t) function freeze_all(controls, components) result(status)
    type(morph_controls), intent(inout) :: controls
    integer(c_int32_t), intent(in) :: components
    status = c_controls_freeze(controls%ptr, components, -1_i8)
  end function

  integer(c_int32_t) function propose_usual(controls) result(status)
    type(morph_controls), intent(inout) :: controls
    status = c_controls_propose(controls%ptr)
  end function

  integer(c_int32_t) function morph_controls_destroy(controls) result(status)
    type(morph_controls), intent(inout) :: controls
    status = c_controls_destroy(controls%ptr)
  end function

  integer(c_int32_t) function morph_controls_set_role(controls, marker, role) result(status)
    type(morph_controls), intent(inout) :: controls
    character(*), intent(in) :: marker
    integer(c_int32_t), intent(in) :: role
    status = c_controls_set_role(controls%ptr, to_c(marker), role)
  end function

  integer(c_int32_t) function morph_controls_get_role(controls, marker, role, partner) result(status)
    type(morph_controls), intent(in) :: controls
    character(*), intent(in) :: marker
    integer(c_int32_t), intent(inout) :: role
    character(:), allocatable, intent(inout) :: partner
    type(c_ptr) :: text
    status = c_controls_get_role(controls%ptr, to_c(marker), role, text)
    if (status == MORPH_OK) partner = from_c(text)
  end function

  integer(c_int32_t) function morph_controls_set_periodic(controls, first, second, transform) &
      result(status)
    type(morph_controls), intent(inout) :: controls
    character(*), intent(in) :: first, second
    real(c_double), intent(in), optional :: transform(:, :)
    if (present(transform)) then
      status = check_shape('transform', shape(transform, i8), [controls%dim, controls%dim + 1])
      if (status /= MORPH_OK) return
      status = c_controls_set_periodic(controls%ptr, to_c(first), to_c(second), transform)
    else
      status = c_controls_set_periodic(controls%ptr, to_c(first), to_c(second))
    end if
  end function

  integer(c_int32_t) function morph_controls_set_real(controls, option, value) result(status)
    type(morph_controls), intent(inout) :: controls
    character(*), intent(in) :: option
    real(c_double), intent(in) :: value
    status = c_controls_set_real(controls%ptr, to_c(option), value)
  end function

  integer(c_int32_t) function morph_controls_set_text(controls, option, value) result(status)
    type(morph_controls), intent(inout) :: controls
    character(*), intent(in) :: option, value
    status = c_controls_set_text(controls%ptr, to_c(option), to_c(value))
  end function

  integer(c_int32_t) function morph_controls_set_anchors(controls, xyz) result(status)
    type(morph_controls), intent(inout) :: controls
    real(c_double), intent(in) :: xyz(:, :)
    status = check_shape('xyz', shape(xyz, i8), [controls%dim, any_size])
    if (status == MORPH_OK) status = c_controls_set_anchors(controls%ptr, size(xyz, 2, i8), xyz)
  end function

  integer(c_int32_t) function morph_controls_set_centres(controls, xyz) result(status)
    type(morph_controls), intent(inout) :: controls
    real(c_double), intent(in) :: xyz(:, :)
    status = check_shape('xyz', shape(xyz, i8), [controls%dim, any_size])
    if (status == MORPH_OK) status = c_controls_set_centres(controls%ptr, size(xyz, 2, i8), xyz)
  end function

  ! The context is the address of the host's procedure.
  integer(c_int32_t) function relay_progress(context, stage, fraction) bind(C, name="")
    type(c_funptr), value :: context
    type(c_ptr), value :: stage
    real(c_double), value :: fraction
    procedure(morph_progress), pointer :: callback
    call c_f_procpointer(context, callback)
    relay_progress = merge(1_c_int32_t, 0_c_int32_t, callback(from_c(stage), fraction))
  end function

  ! The callback must outlive the deformers. Without one, the reports are off.
  integer(c_int32_t) function morph_controls_set_progress(controls, callback) result(status)
    type(morph_controls), intent(inout) :: controls
    procedure(morph_progress), optional :: callback
    if (present(callback)) then
      status = c_controls_set_progress(controls%ptr, c_funloc(relay_progress), &
        transfer(c_funloc(callback), c_null_ptr))
    else
      status = c_controls_set_progress(controls%ptr, c_null_funptr, c_null_ptr)
    end if
  end function

  integer(c_int32_t) function morph_controls_get_points(controls, control_xyz) result(status)
    type(morph_controls), intent(in) :: controls
    real(c_double), intent(inout) :: control_xyz(:, :)
    status = check_controls(controls, 'control_xyz', shape(control_xyz, i8))
    if (status == MORPH_OK) status = c_controls_get_points(controls%ptr, control_xyz)
  end function

  integer(c_int32_t) function morph_controls_repair_mesh(controls, xyz) result(status)
    type(morph_controls), intent(in) :: controls
    real(c_double), intent(inout) :: xyz(:, :)
    status = check_shape('xyz', shape(xyz, i8), [controls%dim, controls%n_nodes])
    if (status == MORPH_OK) status = c_controls_repair_mesh(controls%ptr, xyz)
  end function

  integer(c_int32_t) function morph_controls_read_positions(controls, path, flags, control_xyz) &
      result(status)
    integer(c_int32_t), intent(in) :: flags
    type(morph_controls), intent(in) :: controls
    character(*), intent(in) :: path
    real(c_double), intent(inout) :: control_xyz(:, :)
    status = check_controls(controls, 'control_xyz', shape(control_xyz, i8))
    if (status /= MORPH_OK) return
    status = c_controls_read_positions(controls%ptr, to_c(path), flags, control_xyz)
  end function

  integer(c_int32_t) function morph_controls_write_vectors(controls, vectors, path) result(status)
    type(morph_controls), intent(in) :: controls
    real(c_double), intent(in) :: vectors(:, :)
    character(*), intent(in) :: path
    status = check_controls(controls, 'vectors', shape(vectors, i8))
    if (status == MORPH_OK) status = c_controls_write_vectors(controls%ptr, vectors, to_c(path))
  end function

  integer(c_int32_t) function morph_mesh_read_vectors(mesh, path, vectors) result(status)
    type(morph_mesh), intent(in) :: mesh
    character(*), intent(in) :: path
    real(c_double), intent(inout) :: vectors(:, :)
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = check_shape('vectors', shape(vectors, i8), sizes(:2))
    if (status == MORPH_OK) status = c_mesh_read_vectors(mesh%ptr, to_c(path), vectors)
  end function

  integer(c_int32_t) function morph_deformer_create(controls, deformer) result(status)
    type(morph_controls), intent(in) :: controls
    type(morph_deformer), intent(inout) :: deformer
    type(morph_deformer) :: made
    made = morph_deformer(c_null_ptr, controls%mesh, controls%dim, controls%n_nodes, 0)
    status = c_controls_get_count(controls%ptr, made%n_controls)
    if (goes_ahead(controls%mesh, status)) status = c_deformer_create(controls%ptr, made%ptr)
    if (status == MORPH_OK) deformer = made
  end function

  integer(c_int32_t) function morph_deformer_destroy(deformer) result(status)
    type(morph_deformer), intent(inout) :: deformer
    status = c_deformer_destroy(deformer%ptr)
  end function

  integer(c_int32_t) function morph_deformer_apply(deformer, control_xyz, xyz) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: control_xyz(:, :)
    real(c_double), intent(inout) :: xyz(:, :)
    status = check_shape('control_xyz', shape(control_xyz, i8), [deformer%dim, deformer%n_controls])
    call check_array('xyz', xyz, [deformer%dim, deformer%n_nodes], status)
    if (goes_ahead(deformer%mesh, status)) status = c_deformer_apply(deformer%ptr, control_xyz, xyz)
  end function

  integer(c_int32_t) function morph_deformer_find_valid_fraction(deformer, control_xyz, fraction, &
      valid_xyz) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: control_xyz(:, :)
    real(c_double), intent(inout) :: fraction
    real(c_double), intent(inout), optional :: valid_xyz(:, :)
    status = check_shape('control_xyz', shape(control_xyz, i8), [deformer%dim, deformer%n_controls])
    call check_array('valid_xyz', valid_xyz, shape(control_xyz, i8), status)
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_find_valid_fraction(deformer%ptr, control_xyz, fraction, valid_xyz)
  end function

  integer(c_int32_t) function morph_deformer_scale_step(deformer, direction, control_limit, &
      node_limit, scale) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: direction(:, :), control_limit, node_limit
    real(c_double), intent(inout) :: scale
    status = check_shape('direction', shape(direction, i8), [deformer%dim, deformer%n_controls])
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_scale_step(deformer%ptr, direction, control_limit, node_limit, scale)
  end function

  integer(c_int32_t) function morph_deformer_get_owned(deformer, owns_control, owns_node) &
      result(status)
    type(morph_deformer), intent(in) :: deformer
    logical, intent(inout), optional :: owns_control(:), owns_node(:)
    integer(c_int32_t), allocatable :: controls(:), nodes(:)
    allocate (controls(deformer%n_controls), nodes(deformer%n_nodes))
    status = c_deformer_get_owned(deformer%ptr, controls, nodes)
    if (status == MORPH_OK .and. present(owns_control)) &
      status = check_shape('owns_control', shape(owns_control, i8), shape(controls, i8))
    if (status == MORPH_OK .and. present(owns_node)) &
      status = check_shape('owns_node', shape(owns_node, i8), shape(nodes, i8))
    if (status == MORPH_OK .and. present(owns_control)) owns_control = controls /= 0
    if (status == MORPH_OK .and. present(owns_node)) owns_node = nodes /= 0
  end function

  integer(c_int32_t) function morph_deformer_get_figure(deformer, name, value) result(status)
    type(morph_deformer), intent(in) :: deformer
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: value
    status = c_deformer_get_figure(deformer%ptr, to_c(name), value)
  end function

  integer(c_int32_t) function morph_quality_create(mesh, quality) result(status)
    type(morph_mesh), intent(in) :: mesh
    type(morph_quality), intent(inout) :: quality
    type(c_ptr) :: made
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = c_quality_create(mesh%ptr, made)
    if (status == MORPH_OK) quality = morph_quality(made, mesh%ptr, sizes(1), sizes(2), sizes(3))
  end function

  integer(c_int32_t) function morph_quality_destroy(quality) result(status)
    type(morph_quality), intent(inout) :: quality
    status = c_quality_destroy(quality%ptr)
  end function

  integer(c_int32_t) function morph_quality_add_wall(quality, marker) result(status)
    type(morph_quality), intent(inout) :: quality
    character(*), intent(in) :: marker
    status = c_quality_add_wall(quality%ptr, to_c(marker))
  end function

  integer(c_int32_t) function morph_quality_measure(quality, measure, xyz) result(status)
    type(morph_quality), intent(inout) :: quality
    integer(c_int32_t), intent(in) :: measure
    real(c_double), intent(in), optional :: xyz(:, :)
    status = MORPH_OK
    call check_array('xyz', xyz, [quality%dim, quality%n_nodes], status)
    if (goes_ahead(quality%mesh, status)) status = c_quality_measure(quality%ptr, measure, xyz)
  end function

  integer(c_int32_t) function morph_quality_get_cell_values(quality, values) result(status)
    type(morph_quality), intent(in) :: quality
    real(c_double), intent(inout) :: values(:)
    status = check_shape('values', shape(values, i8), [quality%n_cells])
    if (status == MORPH_OK) status = c_quality_get_cell_values(quality%ptr, values)
  end function

  integer(c_int32_t) function morph_quality_draw(quality, measure, xyz, zoom, plane, path) &
      result(status)
    type(morph_quality), intent(inout) :: quality
    integer(c_int32_t), intent(in) :: measure, zoom
    real(c_double), intent(in), optional :: xyz(:, :), plane(:)
    character(*), intent(in) :: path
    status = MORPH_OK
    call check_array('xyz', xyz, [quality%dim, quality%n_nodes], status)
    call check_array('plane', plane, [4_i8], status)
    if (status == MORPH_OK) status = c_quality_draw(quality%ptr, measure, xyz, zoom, plane, to_c(path))
  end function

  integer(c_int32_t) function morph_quality_write_fields(quality, xyz, path) result(status)
    type(morph_quality), intent(inout) :: quality
    real(c_double), intent(in), optional :: xyz(:, :)
    character(*), intent(in) :: path
    status = MORPH_OK
    call check_array('xyz', xyz, [quality%dim, quality%n_nodes], status)
    if (status == MORPH_OK) status = c_quality_write_fields(quality%ptr, xyz, to_c(path))
  end function

  ! The value is empty if the key is absent.
  integer(c_int32_t) function morph_su2_read_setting(path, key, value) result(status)
    character(*), intent(in) :: path, key
    character(:), allocatable, intent(inout) :: value
    character(:, c_char), allocatable :: text
    character(kind=c_char) :: none(1)
    integer(i8) :: count
    status = c_su2_read_setting(to_c(path), to_c(key), 0_i8, none, count)
    if (status /= MORPH_OK) return
    text = repeat(' ', count + 1)
    status = c_su2_read_setting(to_c(path), to_c(key), len(text, i8), text, count)
    if (status == MORPH_OK) value = text(:min(count - 1, len(text, i8)))
  end function

  integer(c_int32_t) function morph_triangulation_create(xyz, triangulation) result(status)
    real(c_double), intent(in) :: xyz(:, :)
    type(morph_triangulation), intent(inout) :: triangulation
    status = c_triangulation_create(size(xyz, 1, c_int32_t), size(xyz, 2, i8), xyz, &
      triangulation%ptr)
    if (status == MORPH_OK) triangulation%dim = size(xyz, 1)
  end function

  integer(c_int32_t) function morph_triangulation_destroy(triangulation) result(status)
    type(morph_triangulation), intent(inout) :: triangulation
    status = c_triangulation_destroy(triangulation%ptr)
  end function
end module morph_common

! Seeds and results have one more index, the last, if there are several.
module morph_derivatives
  use morph_binding
  implicit none
  private
  public :: morph_deformer_tangent, morph_deformer_adjoint, morph_deformer_check_derivatives
  public :: morph_mesh_get_centroids, morph_mesh_centroids_tangent, morph_mesh_centroids_adjoint

  interface morph_deformer_tangent
    module procedure tangent, tangents
  end interface
  interface morph_deformer_adjoint
    module procedure adjoint, adjoints
  end interface
  interface morph_mesh_centroids_tangent
    module procedure centroids_tangent, centroids_tangents
  end interface
  interface morph_mesh_centroids_adjoint
    module procedure centroids_adjoint, centroids_adjoints
  end interface

contains

  ! `seeds` is empty for a single seed without an index of its own.
  integer(c_int32_t) function check_ends(deformer, prefix, of_controls, of_nodes, seeds) &
      result(status)
    type(morph_deformer), intent(in) :: deformer
    character(*), intent(in) :: prefix
    real(c_double), intent(in) :: of_controls(..), of_nodes(..)
    integer(i8), intent(in) :: seeds(:)
    status = MORPH_OK
    call check_array(prefix//'control', of_controls, [deformer%dim, deformer%n_controls, seeds], &
      status)
    call check_array(prefix//'xyz', of_nodes, [deformer%dim, deformer%n_nodes, seeds], status)
  end function

  integer(c_int32_t) function check_cells(mesh, xyz, prefix, of_nodes, centroids, volumes, seeds) &
      result(status)
    type(morph_mesh), intent(in) :: mesh
    character(*), intent(in) :: prefix
    real(c_double), intent(in), optional :: xyz(..), of_nodes(..), centroids(..), volumes(..)
    integer(i8), intent(in) :: seeds(:)
    integer(i8) :: sizes(4)
    sizes = sizes_of(mesh)
    status = MORPH_OK
    if (sizes(1) == 0) return
    call check_array('xyz', xyz, sizes(:2), status)
    call check_array(prefix//'xyz', of_nodes, [sizes(:2), seeds], status)
    call check_array(prefix//'centroids', centroids, [sizes(1), sizes(3), seeds], status)
    call check_array(prefix//'volumes', volumes, [sizes(3), seeds], status)
  end function

  integer(c_int32_t) function tangent(deformer, d_control, d_xyz) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: d_control(:, :)
    real(c_double), intent(inout) :: d_xyz(:, :)
    status = check_ends(deformer, 'd_', d_control, d_xyz, [integer(i8) ::])
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_tangent(deformer%ptr, 1_i8, d_control, d_xyz)
  end function

  integer(c_int32_t) function adjoint(deformer, dj_dxyz, dj_dcontrol) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: dj_dxyz(:, :)
    real(c_double), intent(inout) :: dj_dcontrol(:, :)
    status = check_ends(deformer, 'dj_d', dj_dcontrol, dj_dxyz, [integer(i8) ::])
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_adjoint(deformer%ptr, 1_i8, dj_dxyz, dj_dcontrol)
  end function

  integer(c_int32_t) function tangents(deformer, d_control, d_xyz) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: d_control(:, :, :)
    real(c_double), intent(inout) :: d_xyz(:, :, :)
    status = check_ends(deformer, 'd_', d_control, d_xyz, [size(d_control, 3, i8)])
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_tangent(deformer%ptr, size(d_control, 3, i8), d_control, d_xyz)
  end function

  integer(c_int32_t) function adjoints(deformer, dj_dxyz, dj_dcontrol) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in) :: dj_dxyz(:, :, :)
    real(c_double), intent(inout) :: dj_dcontrol(:, :, :)
    status = check_ends(deformer, 'dj_d', dj_dcontrol, dj_dxyz, [size(dj_dxyz, 3, i8)])
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_adjoint(deformer%ptr, size(dj_dxyz, 3, i8), dj_dxyz, dj_dcontrol)
  end function

  integer(c_int32_t) function morph_deformer_check_derivatives(deformer, d_control, product_error, &
      difference_error) result(status)
    type(morph_deformer), intent(inout) :: deformer
    real(c_double), intent(in), optional :: d_control(:, :)
    real(c_double), intent(inout) :: product_error, difference_error
    status = MORPH_OK
    call check_array('d_control', d_control, [deformer%dim, deformer%n_controls], status)
    if (.not. goes_ahead(deformer%mesh, status)) return
    status = c_deformer_check_derivatives(deformer%ptr, d_control, product_error, difference_error)
  end function

  integer(c_int32_t) function morph_mesh_get_centroids(mesh, xyz, centroids, volumes) result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    real(c_double), intent(inout), optional :: centroids(:, :), volumes(:)
    status = check_cells(mesh, xyz, '', xyz, centroids, volumes, [integer(i8) ::])
    if (status == MORPH_OK) status = c_mesh_get_centroids(mesh%ptr, xyz, centroids, volumes)
  end function

  integer(c_int32_t) function centroids_tangent(mesh, xyz, d_xyz, d_centroids, d_volumes) &
      result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    real(c_double), intent(in) :: d_xyz(:, :)
    real(c_double), intent(inout), optional :: d_centroids(:, :), d_volumes(:)
    status = check_cells(mesh, xyz, 'd_', d_xyz, d_centroids, d_volumes, [integer(i8) ::])
    if (status /= MORPH_OK) return
    status = c_mesh_centroids_tangent(mesh%ptr, xyz, 1_i8, &
      d_xyz, d_centroids, d_volumes)
  end function

  integer(c_int32_t) function centroids_adjoint(mesh, xyz, dj_dcentroids, dj_dvolumes, dj_dxyz) &
      result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    real(c_double), intent(inout) :: dj_dxyz(:, :)
    real(c_double), intent(in), optional :: dj_dcentroids(:, :), dj_dvolumes(:)
    status = check_cells(mesh, xyz, 'dj_d', dj_dxyz, dj_dcentroids, dj_dvolumes, [integer(i8) ::])
    if (.not. goes_ahead(mesh%ptr, status)) return
    status = c_mesh_centroids_adjoint(mesh%ptr, xyz, 1_i8, &
      dj_dcentroids, dj_dvolumes, dj_dxyz)
  end function

  integer(c_int32_t) function centroids_tangents(mesh, xyz, d_xyz, d_centroids, d_volumes) &
      result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    real(c_double), intent(in) :: d_xyz(:, :, :)
    real(c_double), intent(inout), optional :: d_centroids(:, :, :), d_volumes(:, :)
    status = check_cells(mesh, xyz, 'd_', d_xyz, d_centroids, d_volumes, [size(d_xyz, 3, i8)])
    if (status /= MORPH_OK) return
    status = c_mesh_centroids_tangent(mesh%ptr, xyz, size(d_xyz, 3, i8), &
      d_xyz, d_centroids, d_volumes)
  end function

  integer(c_int32_t) function centroids_adjoints(mesh, xyz, dj_dcentroids, dj_dvolumes, dj_dxyz) &
      result(status)
    type(morph_mesh), intent(in) :: mesh
    real(c_double), intent(in), optional :: xyz(:, :)
    real(c_double), intent(inout) :: dj_dxyz(:, :, :)
    real(c_double), intent(in), optional :: dj_dcentroids(:, :, :), dj_dvolumes(:, :)
    status = check_cells(mesh, xyz, 'dj_d', dj_dxyz, dj_dcentroids, dj_dvolumes, [size(dj_dxyz, 3, i8)])
    if (.not. goes_ahead(mesh%ptr, status)) return
    status = c_mesh_centroids_adjoint(mesh%ptr, xyz, size(dj_dxyz, 3, i8), &
      dj_dcentroids, dj_dvolumes, dj_dxyz)
  end function
end module morph_derivatives

include "morph_refinement.inc"

module morph
  use morph_types
  use morph_refinement
  use morph_common
  use morph_derivatives
  use morph_int32
  use morph_int64
  implicit none
end module morph
