! The procedures of the module morph that take or give integers, written once for the kind ik.

use morph_binding
implicit none
private

public :: morph_mesh_add_cells, morph_mesh_add_polygons, morph_mesh_add_polyhedra, &
  morph_mesh_add_block, morph_mesh_add_marker, morph_mesh_add_marker_polygons, &
  morph_mesh_add_marker_patch, morph_mesh_set_index_base, morph_mesh_get_size, &
  morph_mesh_get_cell, morph_mesh_get_marker, morph_mesh_get_marker_face, &
  morph_controls_set_integer, morph_option_describe, morph_controls_get_count, &
  morph_controls_get_nodes, morph_points_read, morph_deformer_get_inverted, &
  morph_quality_get_summary, morph_quality_get_worst, morph_quality_get_histogram, &
  morph_triangulation_get_simplices, morph_triangulation_locate, morph_controls_add_cage, &
  morph_controls_add_lattice, morph_controls_freeze, morph_controls_propose, &
  morph_mesh_partition, morph_mesh_write_parts, morph_mesh_extract, morph_mesh_get_global_nodes
public :: morph_refiner_mark_edges, morph_refiner_mark_cells, morph_refiner_mark_marker, &
  morph_refiner_adapt, morph_refiner_get_node_parents, morph_refiner_get_cell_parents, &
  morph_refiner_get_face_parents

interface morph_mesh_add_cells
  module procedure mesh_add_cells
end interface
interface morph_mesh_add_polygons
  module procedure mesh_add_polygons
end interface
interface morph_mesh_add_polyhedra
  module procedure mesh_add_polyhedra
end interface
interface morph_mesh_add_block
  module procedure mesh_add_block
end interface
interface morph_mesh_add_marker
  module procedure mesh_add_marker
end interface
interface morph_mesh_add_marker_polygons
  module procedure mesh_add_marker_polygons
end interface
interface morph_mesh_add_marker_patch
  module procedure mesh_add_marker_patch
end interface
interface morph_mesh_set_index_base
  module procedure mesh_set_index_base
end interface
interface morph_mesh_get_size
  module procedure mesh_get_size
end interface
interface morph_mesh_get_cell
  module procedure mesh_get_cell
end interface
interface morph_mesh_get_marker
  module procedure mesh_get_marker
end interface
interface morph_mesh_get_marker_face
  module procedure mesh_get_marker_face
end interface
interface morph_mesh_partition
  module procedure mesh_partition
end interface
interface morph_mesh_write_parts
  module procedure mesh_write_parts
end interface
interface morph_mesh_extract
  module procedure mesh_extract
end interface
interface morph_mesh_get_global_nodes
  module procedure mesh_get_global_nodes
end interface
interface morph_controls_add_cage
  module procedure controls_add_cage
end interface
interface morph_controls_add_lattice
  module procedure controls_add_lattice
end interface
interface morph_controls_freeze
  module procedure controls_freeze
end interface
interface morph_controls_propose
  module procedure controls_propose
end interface
interface morph_controls_set_integer
  module procedure controls_set_integer
end interface
interface morph_option_describe
  module procedure option_describe
end interface
interface morph_controls_get_count
  module procedure controls_get_count
end interface
interface morph_controls_get_nodes
  module procedure controls_get_nodes
end interface
interface morph_points_read
  module procedure points_read
end interface
interface morph_deformer_get_inverted
  module procedure deformer_get_inverted
end interface
interface morph_quality_get_summary
  module procedure quality_get_summary
end interface
interface morph_quality_get_worst
  module procedure quality_get_worst
end interface
interface morph_quality_get_histogram
  module procedure quality_get_histogram
end interface
interface morph_refiner_mark_edges
  module procedure refiner_mark_edges
end interface
interface morph_refiner_mark_cells
  module procedure refiner_mark_cells
end interface
interface morph_refiner_mark_marker
  module procedure refiner_mark_marker
end interface
interface morph_refiner_adapt
  module procedure refiner_adapt
end interface
interface morph_refiner_get_node_parents
  module procedure refiner_get_node_parents
end interface
interface morph_refiner_get_cell_parents
  module procedure refiner_get_cell_parents
end interface
interface morph_refiner_get_face_parents
  module procedure refiner_get_face_parents
end interface
interface morph_triangulation_get_simplices
  module procedure triangulation_get_simplices
end interface
interface morph_triangulation_locate
  module procedure triangulation_locate
end interface

contains

integer(c_int32_t) function mesh_add_cells(mesh, cell_shape, nodes) result(status)
  type(morph_mesh), intent(inout) :: mesh
  integer(c_int32_t), intent(in) :: cell_shape
  integer(ik), intent(in) :: nodes(:, :)
  status = check_shape('nodes', shape(nodes, i8), [nodes_in(cell_shape), any_size])
  if (status /= MORPH_OK) return
  status = c_mesh_add_cells(mesh%ptr, cell_shape, size(nodes, 2, i8), int(nodes, i8))
end function

integer(c_int32_t) function mesh_add_polygons(mesh, sizes, nodes) result(status)
  type(morph_mesh), intent(inout) :: mesh
  integer(ik), intent(in) :: sizes(:), nodes(:)
  status = check_shape('nodes', shape(nodes, i8), [total(sizes)])
  if (status /= MORPH_OK) return
  status = c_mesh_add_polygons(mesh%ptr, size(sizes, 1, i8), int(sizes, i8), int(nodes, i8))
end function

integer(c_int32_t) function mesh_add_polyhedra(mesh, n_faces, sizes, nodes) result(status)
  type(morph_mesh), intent(inout) :: mesh
  integer(ik), intent(in) :: n_faces(:), sizes(:), nodes(:)
  status = check_shape('sizes', shape(sizes, i8), [total(n_faces)])
  if (status == MORPH_OK) status = check_shape('nodes', shape(nodes, i8), [total(sizes)])
  if (status /= MORPH_OK) return
  status = c_mesh_add_polyhedra(mesh%ptr, size(n_faces, 1, i8), int(n_faces, i8), &
    int(sizes, i8), int(nodes, i8))
end function

integer(c_int32_t) function mesh_add_block(mesh, first_node, extent) result(status)
  type(morph_mesh), intent(inout) :: mesh
  integer(ik), intent(in) :: first_node, extent(:)
  status = check_per_axis(mesh, 'extent', extent)
  if (status == MORPH_OK) status = c_mesh_add_block(mesh%ptr, int(first_node, i8), int(extent, i8))
end function

integer(c_int32_t) function mesh_add_marker(mesh, name, face_shape, nodes) result(status)
  type(morph_mesh), intent(inout) :: mesh
  character(*), intent(in) :: name
  integer(c_int32_t), intent(in) :: face_shape
  integer(ik), intent(in) :: nodes(:, :)
  status = check_shape('nodes', shape(nodes, i8), [nodes_in(face_shape), any_size])
  if (status /= MORPH_OK) return
  status = c_mesh_add_marker(mesh%ptr, to_c(name), face_shape, size(nodes, 2, i8), int(nodes, i8))
end function

integer(c_int32_t) function mesh_add_marker_polygons(mesh, name, sizes, nodes) result(status)
  type(morph_mesh), intent(inout) :: mesh
  character(*), intent(in) :: name
  integer(ik), intent(in) :: sizes(:), nodes(:)
  status = check_shape('nodes', shape(nodes, i8), [total(sizes)])
  if (status /= MORPH_OK) return
  status = c_mesh_add_marker_polygons(mesh%ptr, to_c(name), size(sizes, 1, i8), int(sizes, i8), &
    int(nodes, i8))
end function

integer(c_int32_t) function mesh_add_marker_patch(mesh, name, first_node, extent, low, high) &
    result(status)
  type(morph_mesh), intent(inout) :: mesh
  character(*), intent(in) :: name
  integer(ik), intent(in) :: first_node, extent(:), low(:), high(:)
  status = check_per_axis(mesh, 'extent', extent)
  if (status == MORPH_OK) status = check_per_axis(mesh, 'low', low)
  if (status == MORPH_OK) status = check_per_axis(mesh, 'high', high)
  if (status /= MORPH_OK) return
  status = c_mesh_add_marker_patch(mesh%ptr, to_c(name), int(first_node, i8), int(extent, i8), &
    int(low, i8), int(high, i8))
end function

integer(c_int32_t) function mesh_set_index_base(mesh, base) result(status)
  type(morph_mesh), intent(inout) :: mesh
  integer(ik), intent(in) :: base
  status = c_mesh_set_index_base(mesh%ptr, int(base, c_int32_t))
end function

integer(c_int32_t) function mesh_get_size(mesh, dim, n_nodes, n_cells, n_markers) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(inout) :: dim
  integer(ik), intent(inout), optional :: n_nodes, n_cells, n_markers
  integer(c_int32_t) :: axes
  integer(i8) :: counts(3)
  status = c_mesh_get_size(mesh%ptr, axes, counts(1), counts(2), counts(3))
  if (status /= MORPH_OK) return
  dim = axes
  if (present(n_nodes)) n_nodes = int(counts(1), ik)
  if (present(n_cells)) n_cells = int(counts(2), ik)
  if (present(n_markers)) n_markers = int(counts(3), ik)
end function

integer(c_int32_t) function mesh_get_cell(mesh, cell, cell_shape, nodes) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(in) :: cell
  integer(ik), intent(inout) :: cell_shape
  integer(ik), allocatable, intent(inout) :: nodes(:)
  integer(i8), allocatable :: wide(:)
  integer(i8) :: count, none(1)
  integer(c_int32_t) :: number
  status = c_mesh_get_cell(mesh%ptr, int(cell, i8), number, 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (wide(count))
  status = c_mesh_get_cell(mesh%ptr, int(cell, i8), number, size(wide, 1, i8), wide, count)
  cell_shape = number
  nodes = int(wide, ik)
end function

integer(c_int32_t) function mesh_get_marker(mesh, marker, name, n_faces) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(in) :: marker
  character(:), allocatable, intent(inout) :: name
  integer(ik), intent(inout), optional :: n_faces
  type(c_ptr) :: text
  integer(i8) :: count
  status = c_mesh_get_marker(mesh%ptr, int(marker, i8), text, count)
  if (status /= MORPH_OK) return
  name = from_c(text)
  if (present(n_faces)) n_faces = int(count, ik)
end function

integer(c_int32_t) function mesh_get_marker_face(mesh, name, face, nodes) result(status)
  type(morph_mesh), intent(in) :: mesh
  character(*), intent(in) :: name
  integer(ik), intent(in) :: face
  integer(ik), allocatable, intent(inout) :: nodes(:)
  integer(i8), allocatable :: wide(:)
  integer(i8) :: count, none(1)
  status = c_mesh_get_marker_face(mesh%ptr, to_c(name), int(face, i8), 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (wide(count))
  status = c_mesh_get_marker_face(mesh%ptr, to_c(name), int(face, i8), size(wide, 1, i8), wide, &
    count)
  nodes = int(wide, ik)
end function

! Parts count from 0, like ranks.
integer(c_int32_t) function mesh_partition(mesh, n_parts, parts) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(in) :: n_parts
  integer(ik), intent(inout) :: parts(:)
  integer(c_int32_t), allocatable :: narrow(:)
  allocate (narrow(size(parts)))
  status = check_one_each(mesh, 3, 'parts', parts)
  if (status == MORPH_OK) status = c_mesh_partition(mesh%ptr, int(n_parts, c_int32_t), narrow)
  if (status == MORPH_OK) parts = narrow
end function

integer(c_int32_t) function mesh_write_parts(mesh, parts, path) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(in) :: parts(:)
  character(*), intent(in) :: path
  status = check_one_each(mesh, 3, 'parts', parts)
  if (status == MORPH_OK) status = c_mesh_write_parts(mesh%ptr, int(parts, c_int32_t), to_c(path))
end function

integer(c_int32_t) function mesh_extract(mesh, parts, part, piece) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(in) :: parts(:), part
  type(morph_mesh), intent(inout) :: piece
  status = check_one_each(mesh, 3, 'parts', parts)
  if (status /= MORPH_OK) return
  status = c_mesh_extract(mesh%ptr, int(parts, c_int32_t), int(part, c_int32_t), piece%ptr)
end function

integer(c_int32_t) function mesh_get_global_nodes(mesh, global_nodes) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer(ik), intent(inout) :: global_nodes(:)
  integer(i8), allocatable :: wide(:)
  allocate (wide(size(global_nodes)))
  status = check_one_each(mesh, 2, 'global_nodes', global_nodes)
  if (status == MORPH_OK) status = c_mesh_get_global_nodes(mesh%ptr, wide)
  if (status /= MORPH_OK) return
  if (any(wide > huge(global_nodes))) &
    status = c_set_error(MORPH_ERR_LIMIT, to_c('the global numbers need 64-bit integers'))
  if (status == MORPH_OK) global_nodes = int(wide, ik)
end function

integer(c_int32_t) function controls_set_integer(controls, option, value) result(status)
  type(morph_controls), intent(inout) :: controls
  character(*), intent(in) :: option
  integer(ik), intent(in) :: value
  status = c_controls_set_integer(controls%ptr, to_c(option), int(value, i8))
end function

! Options count from 1. Past the last, the strings are empty.
integer(c_int32_t) function option_describe(index, name, values, initial, help) result(status)
  integer(ik), intent(in) :: index
  character(:), allocatable, intent(inout) :: name, values, initial, help
  type(c_ptr) :: text(4)
  status = c_option_describe(index - 1_i8, text(1), text(2), text(3), text(4))
  if (status /= MORPH_OK) return
  name = from_c(text(1))
  values = from_c(text(2))
  initial = from_c(text(3))
  help = from_c(text(4))
end function

integer(c_int32_t) function controls_get_count(controls, n_points) result(status)
  type(morph_controls), intent(in) :: controls
  integer(ik), intent(inout) :: n_points
  integer(i8) :: count
  status = c_controls_get_count(controls%ptr, count)
  if (status == MORPH_OK) n_points = int(count, ik)
end function

integer(c_int32_t) function controls_get_nodes(controls, nodes) result(status)
  type(morph_controls), intent(in) :: controls
  integer(ik), intent(inout) :: nodes(:)
  integer(i8), allocatable :: wide(:)
  allocate (wide(size(nodes)))
  status = check_controls(controls, 'nodes', shape(nodes, i8))
  if (status == MORPH_OK) status = c_controls_get_nodes(controls%ptr, wide)
  if (status == MORPH_OK) nodes = int(wide, ik)
end function

integer(c_int32_t) function points_read(path, dim, xyz) result(status)
  character(*), intent(in) :: path
  integer(ik), intent(in) :: dim
  real(c_double), allocatable, intent(inout) :: xyz(:, :)
  real(c_double), allocatable :: points(:, :)
  real(c_double) :: none(1)
  integer(i8) :: count
  status = c_points_read(to_c(path), int(dim, c_int32_t), 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (points(dim, count), source=0.0_c_double)
  status = c_points_read(to_c(path), int(dim, c_int32_t), size(points, 2, i8), points, count)
  if (status == MORPH_OK) call move_alloc(points, xyz)
end function

integer(c_int32_t) function deformer_get_inverted(deformer, cells) result(status)
  type(morph_deformer), intent(in) :: deformer
  integer(ik), allocatable, intent(inout) :: cells(:)
  integer(i8), allocatable :: wide(:)
  integer(i8) :: count, none(1)
  status = c_deformer_get_inverted(deformer%ptr, 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (wide(count))
  status = c_deformer_get_inverted(deformer%ptr, size(wide, 1, i8), wide, count)
  cells = int(wide, ik)
end function

integer(c_int32_t) function quality_get_summary(quality, n_samples, min, max, mean, deviation) &
    result(status)
  type(morph_quality), intent(in) :: quality
  integer(ik), intent(inout) :: n_samples
  real(c_double), intent(inout), optional :: min, max, mean, deviation
  integer(i8) :: count
  status = c_quality_get_summary(quality%ptr, count, min, max, mean, deviation)
  if (status == MORPH_OK) n_samples = int(count, ik)
end function

integer(c_int32_t) function quality_get_worst(quality, cell, centre) result(status)
  type(morph_quality), intent(in) :: quality
  integer(ik), intent(inout) :: cell
  real(c_double), intent(inout) :: centre(:)
  integer(i8) :: wide
  status = check_shape('centre', shape(centre, i8), [quality%dim])
  if (status == MORPH_OK) status = c_quality_get_worst(quality%ptr, wide, centre)
  if (status == MORPH_OK) cell = int(wide, ik)
end function

integer(c_int32_t) function controls_add_cage(controls, points, triangles) result(status)
  type(morph_controls), intent(inout) :: controls
  real(c_double), intent(in) :: points(:, :)
  integer(ik), intent(in) :: triangles(:, :)
  status = check_shape('triangles', shape(triangles, i8), [3_i8, any_size])
  call check_array('points', points, [controls%dim, any_size], status)
  if (status /= MORPH_OK) return
  status = c_controls_add_cage(controls%ptr, size(points, 2, i8), points, size(triangles, 2, i8), &
    int(triangles, i8))
end function

integer(c_int32_t) function controls_add_lattice(controls, extent, degree, layers, points, weights, &
    knots) result(status)
  type(morph_controls), intent(inout) :: controls
  integer(ik), intent(in) :: extent(:), degree(:)
  integer(ik), intent(in), optional :: layers(:, :)
  real(c_double), intent(in) :: points(:, :)
  real(c_double), intent(in), optional :: weights(:), knots(:)
  integer(i8) :: frozen(2, controls%dim)
  status = MORPH_OK
  call check_array('points', points, [controls%dim, any_size], status)
  if (status == MORPH_OK) status = check_shape('extent', shape(extent, i8), [size(points, 1, i8)])
  if (status == MORPH_OK) status = check_shape('degree', shape(degree, i8), shape(extent, i8))
  if (status == MORPH_OK .and. present(layers)) &
    status = check_shape('layers', shape(layers, i8), shape(frozen, i8))
  call check_array('weights', weights, [product(int(extent, i8))], status)
  call check_array('knots', knots, [sum(int(extent, i8) + 1) + sum(int(degree, i8))], status)
  if (status /= MORPH_OK) return
  frozen = 0
  if (present(layers)) frozen = int(layers, i8)
  status = c_controls_add_lattice(controls%ptr, int(extent, i8), int(degree, i8), frozen, &
    size(points, 2, i8), points, weights, knots)
end function

integer(c_int32_t) function controls_freeze(controls, components, points) result(status)
  type(morph_controls), intent(inout) :: controls
  integer(c_int32_t), intent(in) :: components
  integer(ik), intent(in) :: points(:)
  status = c_controls_freeze(controls%ptr, components, size(points, 1, i8), int(points, i8))
end function

integer(c_int32_t) function controls_propose(controls, extent) result(status)
  type(morph_controls), intent(inout) :: controls
  integer(ik), intent(in) :: extent(:)
  status = check_shape('extent', shape(extent, i8), [controls%dim])
  if (goes_ahead(controls%mesh, status)) status = c_controls_propose(controls%ptr, int(extent, i8))
end function

integer(c_int32_t) function quality_get_histogram(quality, edges, counts) result(status)
  type(morph_quality), intent(in) :: quality
  real(c_double), intent(in) :: edges(:)
  integer(ik), intent(inout) :: counts(:)
  integer(i8) :: wide(size(counts))
  status = check_shape('counts', shape(counts, i8), shape(edges, i8) + 1)
  if (.not. goes_ahead(quality%mesh, status)) return
  status = c_quality_get_histogram(quality%ptr, size(edges, 1, i8), edges, wide)
  if (status == MORPH_OK) counts = int(wide, ik)
end function

! Points count from 1, and a missing vertex is 0.
integer(c_int32_t) function triangulation_get_simplices(triangulation, vertices) result(status)
  type(morph_triangulation), intent(in) :: triangulation
  integer(ik), allocatable, intent(inout) :: vertices(:, :)
  integer(i8), allocatable :: wide(:, :)
  integer(i8) :: count, none(1)
  status = c_triangulation_get_simplices(triangulation%ptr, 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (wide(triangulation%dim + 1, count))
  status = c_triangulation_get_simplices(triangulation%ptr, size(wide, 2, i8), wide, count)
  vertices = int(wide + 1, ik)
end function

! Simplices count from 1, and a point outside the hull gets 0.
integer(c_int32_t) function triangulation_locate(triangulation, xyz, simplices, weights) &
    result(status)
  type(morph_triangulation), intent(in) :: triangulation
  real(c_double), intent(in) :: xyz(:, :)
  integer(ik), intent(inout) :: simplices(:)
  real(c_double), intent(inout) :: weights(:, :)
  integer(i8), allocatable :: wide(:)
  integer(i8) :: n
  n = size(simplices, 1, i8)
  allocate (wide(n))
  status = check_shape('xyz', shape(xyz, i8), [triangulation%dim, n])
  if (status /= MORPH_OK) return
  status = check_shape('weights', shape(weights, i8), [size(xyz, 1) + 1_i8, n])
  if (status == MORPH_OK) status = c_triangulation_locate(triangulation%ptr, n, xyz, wide, weights)
  if (status == MORPH_OK) simplices = int(wide + 1, ik)
end function

! What the library would read for these sizes; it refuses a negative one before reading on.
pure integer(i8) function total(sizes)
  integer(ik), intent(in) :: sizes(:)
  total = sum(int(sizes, i8), mask=sizes > 0)
end function

integer(c_int32_t) function check_per_axis(mesh, name, numbers) result(status)
  type(morph_mesh), intent(in) :: mesh
  character(*), intent(in) :: name
  integer(ik), intent(in) :: numbers(:)
  integer(i8) :: sizes(4)
  sizes = sizes_of(mesh)
  status = check_shape(name, shape(numbers, i8), [merge(sizes(1), any_size, sizes(1) > 0)])
end function

! `which` is 2 for the nodes and 3 for the cells.
integer(c_int32_t) function check_one_each(mesh, which, name, numbers) result(status)
  type(morph_mesh), intent(in) :: mesh
  integer, intent(in) :: which
  character(*), intent(in) :: name
  integer(ik), intent(in) :: numbers(:)
  integer(i8) :: sizes(4)
  sizes = sizes_of(mesh)
  status = check_shape(name, shape(numbers, i8), [merge(sizes(which), any_size, sizes(1) > 0)])
end function

integer(c_int32_t) function refiner_mark_edges(refiner, mark, nodes) result(status)
  type(morph_refiner), intent(inout) :: refiner
  integer(c_int32_t), intent(in) :: mark
  integer(ik), intent(in) :: nodes(:, :)
  status = check_shape('nodes', shape(nodes, i8), [2_i8, any_size])
  if (status == MORPH_OK) status = c_refiner_mark_edges(refiner%ptr, mark, size(nodes, 2, i8), &
    int(nodes, i8))
end function

integer(c_int32_t) function refiner_mark_cells(refiner, mark, cells) result(status)
  type(morph_refiner), intent(inout) :: refiner
  integer(c_int32_t), intent(in) :: mark
  integer(ik), intent(in) :: cells(:)
  status = c_refiner_mark_cells(refiner%ptr, mark, size(cells, kind=i8), [int(cells, i8), 0_i8])
end function

integer(c_int32_t) function refiner_mark_marker(refiner, mark, marker, layers) result(status)
  type(morph_refiner), intent(inout) :: refiner
  integer(c_int32_t), intent(in) :: mark
  character(*), intent(in) :: marker
  integer(ik), intent(in) :: layers
  status = c_refiner_mark_marker(refiner%ptr, mark, to_c(marker), &
    int(max(-1_ik, min(layers, int(huge(0_c_int32_t), ik))), c_int32_t))
end function

integer(c_int32_t) function refiner_adapt(refiner, xyz, max_cells) result(status)
  type(morph_refiner), intent(inout) :: refiner
  integer(ik), intent(in) :: max_cells
  real(c_double), intent(in), optional :: xyz(:, :)
  integer(i8) :: sizes(4)
  sizes = latest_sizes(refiner)
  status = MORPH_OK
  call check_array('xyz', xyz, sizes(:2), status)
  if (status == MORPH_OK) status = c_refiner_adapt(refiner%ptr, xyz, int(max_cells, i8))
end function

integer(c_int32_t) function refiner_get_node_parents(refiner, parents) result(status)
  type(morph_refiner), intent(in) :: refiner
  integer(ik), intent(inout) :: parents(:, :)
  integer(i8), allocatable :: wide(:, :)
  integer(i8) :: sizes(4)
  sizes = latest_sizes(refiner)
  allocate (wide(2, sizes(2)))
  status = c_refiner_get_node_parents(refiner%ptr, wide)
  if (status == MORPH_OK) status = check_shape('parents', shape(parents, i8), shape(wide, i8))
  if (status == MORPH_OK) parents = int(wide, ik)
end function

integer(c_int32_t) function refiner_get_cell_parents(refiner, parents) result(status)
  type(morph_refiner), intent(in) :: refiner
  integer(ik), intent(inout) :: parents(:, :)
  integer(i8), allocatable :: wide(:, :)
  integer(i8) :: sizes(4)
  sizes = latest_sizes(refiner)
  allocate (wide(2, sizes(3)))
  status = c_refiner_get_cell_parents(refiner%ptr, wide)
  if (status == MORPH_OK) status = check_shape('parents', shape(parents, i8), shape(wide, i8))
  if (status == MORPH_OK) parents = int(wide, ik)
end function

integer(c_int32_t) function refiner_get_face_parents(refiner, marker, parents) result(status)
  type(morph_refiner), intent(in) :: refiner
  character(*), intent(in) :: marker
  integer(ik), allocatable, intent(inout) :: parents(:, :)
  integer(i8), allocatable :: wide(:, :)
  integer(i8) :: none(1), count
  status = c_refiner_get_face_parents(refiner%ptr, to_c(marker), 0_i8, none, count)
  if (status /= MORPH_OK) return
  allocate (wide(2, count))
  status = c_refiner_get_face_parents(refiner%ptr, to_c(marker), size(wide, 2, i8), wide, count)
  if (status == MORPH_OK) parents = int(wide, ik)
end function
