! morph.h as Fortran sees it, for the module morph. Hosts use that module and not these.

module morph_types
  use, intrinsic :: iso_c_binding, only: c_int32_t, c_int64_t, c_null_ptr, c_ptr
  implicit none
  private :: c_int32_t, c_int64_t, c_null_ptr, c_ptr

  ! Constants; morph.h describes them.
  integer(c_int32_t), parameter :: MORPH_OK = 0, MORPH_ERR_ARGUMENT = 1, MORPH_ERR_STATE = 2, &
      MORPH_ERR_MEMORY = 3, MORPH_ERR_LIMIT = 4, MORPH_ERR_FILE = 5, MORPH_ERR_FORMAT = 6, &
      MORPH_ERR_GEOMETRY = 7, MORPH_ERR_INVERTED = 8, MORPH_ERR_CANCELLED = 9, &
      MORPH_ERR_SOLVER = 10
  integer(c_int32_t), parameter :: MORPH_VERTEX = 1, MORPH_LINE = 3, MORPH_TRIANGLE = 5, &
      MORPH_POLYGON = 7, MORPH_QUADRILATERAL = 9, MORPH_TETRAHEDRON = 10, MORPH_HEXAHEDRON = 12, &
      MORPH_PRISM = 13, MORPH_PYRAMID = 14, MORPH_POLYHEDRON = 42
  integer(c_int32_t), parameter :: MORPH_AUTO = 0, MORPH_DELAUNAY = 1, MORPH_RBF = 2, &
      MORPH_CAGE = 3, MORPH_LATTICE = 4, MORPH_ELASTIC = 5
  integer(c_int32_t), parameter :: MORPH_FIXED = 0, MORPH_MOVING = 1, MORPH_SYMMETRY = 2, &
      MORPH_FREE = 3, MORPH_SLIDING = 4, MORPH_RIGID = 5
  integer(c_int32_t), parameter :: MORPH_DISPLACEMENTS = 1, MORPH_PARTIAL = 2
  integer(c_int32_t), parameter :: MORPH_CARTESIAN = 0, MORPH_CYLINDRICAL = 1
  integer(c_int32_t), parameter :: MORPH_JACOBIAN = 1, MORPH_VOLUME = 2, MORPH_MEAN_RATIO = 3, &
      MORPH_ASPECT_RATIO = 4, MORPH_NON_ORTHOGONALITY = 5, MORPH_ORTHOGONALITY = 6, &
      MORPH_SKEWNESS = 7, MORPH_FOAM_SKEWNESS = 8, MORPH_FOAM_ASPECT_RATIO = 9, &
      MORPH_DISTORTION = 10, MORPH_WALL_TILT = 11, MORPH_WALL_HEIGHT = 12, &
      MORPH_FOAM_NON_ORTHOGONALITY = 13
  integer(c_int32_t), parameter :: MORPH_ZOOM_WHOLE = 0, MORPH_ZOOM_WALLS = 1, &
      MORPH_ZOOM_WORST = 2
  integer(c_int32_t), parameter :: MORPH_KEEP = 0, MORPH_REFINE = 1, MORPH_COARSEN = 2
  integer(c_int32_t), parameter :: MORPH_DIFFERENCE = 0, MORPH_GRADIENT = 1, MORPH_VALUE = 2
  integer(c_int32_t), parameter :: MORPH_ABSOLUTE = 0, MORPH_OF_MAXIMUM = 1, MORPH_OF_MEAN = 2
  integer(c_int32_t), parameter :: MORPH_INTERPOLATE = 0, MORPH_CONSERVE = 1

  ! Handles. ptr is the C handle; the rest is kept to check the shapes of arrays.
  type :: morph_mesh
    type(c_ptr) :: ptr = c_null_ptr
  end type

  type :: morph_controls
    type(c_ptr) :: ptr = c_null_ptr, mesh = c_null_ptr
    integer(c_int64_t) :: dim = 0, n_nodes = 0
  end type

  type :: morph_deformer
    type(c_ptr) :: ptr = c_null_ptr, mesh = c_null_ptr
    integer(c_int64_t) :: dim = 0, n_nodes = 0, n_controls = 0
  end type

  type :: morph_quality
    type(c_ptr) :: ptr = c_null_ptr, mesh = c_null_ptr
    integer(c_int64_t) :: dim = 0, n_nodes = 0, n_cells = 0
  end type

  type :: morph_refiner
    type(c_ptr) :: ptr = c_null_ptr
  end type

  type :: morph_triangulation
    type(c_ptr) :: ptr = c_null_ptr
    integer(c_int64_t) :: dim = 0
  end type
end module morph_types

module morph_binding
  use, intrinsic :: iso_c_binding
  use morph_types
  implicit none

  integer, parameter :: i8 = c_int64_t
  integer(i8), parameter :: any_size = -1

  interface
    type(c_ptr) function c_version() bind(C, name="morph_version")
      import
      implicit none
    end function
    type(c_ptr) function c_last_error() bind(C, name="morph_last_error")
      import
      implicit none
    end function
    type(c_ptr) function c_last_warning() bind(C, name="morph_last_warning")
      import
      implicit none
    end function
    integer(c_int32_t) function c_set_error(status, message) bind(C, name="morph_set_error")
      import
      implicit none
      integer(c_int32_t), value :: status
      character(kind=c_char), intent(in) :: message(*)
    end function
    integer(c_int32_t) function c_mesh_create(dim, n_nodes, xyz, mesh) &
        bind(C, name="morph_mesh_create")
      import
      implicit none
      integer(c_int32_t), value :: dim
      integer(c_int64_t), value :: n_nodes
      real(c_double), intent(in) :: xyz(*)
      type(c_ptr), intent(inout) :: mesh
    end function
    integer(c_int32_t) function c_mesh_read(path, mesh) bind(C, name="morph_mesh_read")
      import
      implicit none
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: mesh
    end function
    integer(c_int32_t) function c_mesh_write(mesh, xyz, path) bind(C, name="morph_mesh_write")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(in), optional :: xyz(*)
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_mesh_write_as(mesh, xyz, format, path) &
        bind(C, name="morph_mesh_write_as")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(in), optional :: xyz(*)
      character(kind=c_char), intent(in) :: format(*), path(*)
    end function
    integer(c_int32_t) function c_mesh_get_format(mesh, format) &
        bind(C, name="morph_mesh_get_format")
      import
      implicit none
      type(c_ptr), value :: mesh
      type(c_ptr), intent(inout) :: format
    end function
    integer(c_int32_t) function c_mesh_destroy(mesh) bind(C, name="morph_mesh_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: mesh
    end function
    integer(c_int32_t) function c_mesh_set_index_base(mesh, base) &
        bind(C, name="morph_mesh_set_index_base")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: base
    end function
    integer(c_int32_t) function c_mesh_add_cells(mesh, shape, n_cells, nodes) &
        bind(C, name="morph_mesh_add_cells")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: shape
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in) :: nodes(*)
    end function
    integer(c_int32_t) function c_mesh_add_polygons(mesh, n_cells, sizes, nodes) &
        bind(C, name="morph_mesh_add_polygons")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in) :: sizes(*), nodes(*)
    end function
    integer(c_int32_t) function c_mesh_add_polyhedra(mesh, n_cells, n_faces, sizes, nodes) &
        bind(C, name="morph_mesh_add_polyhedra")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in) :: n_faces(*), sizes(*), nodes(*)
    end function
    integer(c_int32_t) function c_mesh_add_block(mesh, first_node, extent) &
        bind(C, name="morph_mesh_add_block")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: first_node
      integer(c_int64_t), intent(in) :: extent(*)
    end function
    integer(c_int32_t) function c_mesh_add_marker(mesh, name, shape, n_faces, nodes) &
        bind(C, name="morph_mesh_add_marker")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int32_t), value :: shape
      integer(c_int64_t), value :: n_faces
      integer(c_int64_t), intent(in) :: nodes(*)
    end function
    integer(c_int32_t) function c_mesh_add_marker_polygons(mesh, name, n_faces, sizes, nodes) &
        bind(C, name="morph_mesh_add_marker_polygons")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: n_faces
      integer(c_int64_t), intent(in) :: sizes(*), nodes(*)
    end function
    integer(c_int32_t) function c_mesh_add_marker_patch(mesh, name, first_node, extent, low, &
        high) bind(C, name="morph_mesh_add_marker_patch")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: first_node
      integer(c_int64_t), intent(in) :: extent(*), low(*), high(*)
    end function
    integer(c_int32_t) function c_mesh_get_size(mesh, dim, n_nodes, n_cells, n_markers) &
        bind(C, name="morph_mesh_get_size")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(inout) :: dim
      integer(c_int64_t), intent(inout) :: n_nodes, n_cells, n_markers
    end function
    integer(c_int32_t) function c_mesh_get_points(mesh, xyz) &
        bind(C, name="morph_mesh_get_points")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(inout) :: xyz(*)
    end function
    integer(c_int32_t) function c_mesh_get_cell(mesh, cell, shape, capacity, nodes, count) &
        bind(C, name="morph_mesh_get_cell")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: cell, capacity
      integer(c_int32_t), intent(inout) :: shape
      integer(c_int64_t), intent(inout) :: nodes(*), count
    end function
    integer(c_int32_t) function c_mesh_get_marker(mesh, marker, name, n_faces) &
        bind(C, name="morph_mesh_get_marker")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), value :: marker
      type(c_ptr), intent(inout) :: name
      integer(c_int64_t), intent(inout) :: n_faces
    end function
    integer(c_int32_t) function c_mesh_get_marker_face(mesh, name, face, capacity, nodes, count) &
        bind(C, name="morph_mesh_get_marker_face")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: face, capacity
      integer(c_int64_t), intent(inout) :: nodes(*), count
    end function
    integer(c_int32_t) function c_mesh_partition(mesh, n_parts, parts) &
        bind(C, name="morph_mesh_partition")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: n_parts
      integer(c_int32_t), intent(inout) :: parts(*)
    end function
    integer(c_int32_t) function c_mesh_write_parts(mesh, parts, path) &
        bind(C, name="morph_mesh_write_parts")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(in) :: parts(*)
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_mesh_extract(mesh, parts, part, piece) &
        bind(C, name="morph_mesh_extract")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(in) :: parts(*)
      integer(c_int32_t), value :: part
      type(c_ptr), intent(inout) :: piece
    end function
    integer(c_int32_t) function c_mesh_get_global_nodes(mesh, global_nodes) &
        bind(C, name="morph_mesh_get_global_nodes")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(inout) :: global_nodes(*)
    end function
    integer(c_int32_t) function c_mesh_abandon_call(mesh, status) &
        bind(C, name="morph_mesh_abandon_call")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: status
    end function
    integer(c_int32_t) function c_controls_create(mesh, method, controls) &
        bind(C, name="morph_controls_create")
      import
      implicit none
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: method
      type(c_ptr), intent(inout) :: controls
    end function
    integer(c_int32_t) function c_controls_destroy(controls) &
        bind(C, name="morph_controls_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: controls
    end function
    integer(c_int32_t) function c_controls_set_role(controls, marker, role) &
        bind(C, name="morph_controls_set_role")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: marker(*)
      integer(c_int32_t), value :: role
    end function
    integer(c_int32_t) function c_controls_set_periodic(controls, first, second, transform) &
        bind(C, name="morph_controls_set_periodic")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: first(*), second(*)
      real(c_double), intent(in), optional :: transform(*)
    end function
    integer(c_int32_t) function c_controls_get_role(controls, marker, role, partner) &
        bind(C, name="morph_controls_get_role")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: marker(*)
      integer(c_int32_t), intent(inout) :: role
      type(c_ptr), intent(inout) :: partner
    end function
    integer(c_int32_t) function c_controls_set_integer(controls, option, value) &
        bind(C, name="morph_controls_set_integer")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: option(*)
      integer(c_int64_t), value :: value
    end function
    integer(c_int32_t) function c_controls_set_real(controls, option, value) &
        bind(C, name="morph_controls_set_real")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: option(*)
      real(c_double), value :: value
    end function
    integer(c_int32_t) function c_controls_set_text(controls, option, value) &
        bind(C, name="morph_controls_set_text")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: option(*), value(*)
    end function
    integer(c_int32_t) function c_option_describe(index, name, values, initial, help) &
        bind(C, name="morph_option_describe")
      import
      implicit none
      integer(c_int64_t), value :: index
      type(c_ptr), intent(inout) :: name, values, initial, help
    end function
    integer(c_int32_t) function c_controls_set_centres(controls, n_points, xyz) &
        bind(C, name="morph_controls_set_centres")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: xyz(*)
    end function
    integer(c_int32_t) function c_controls_set_anchors(controls, n_points, xyz) &
        bind(C, name="morph_controls_set_anchors")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: xyz(*)
    end function
    integer(c_int32_t) function c_controls_set_progress(controls, callback, context) &
        bind(C, name="morph_controls_set_progress")
      import
      implicit none
      type(c_ptr), value :: controls, context
      type(c_funptr), value :: callback
    end function
    integer(c_int32_t) function c_controls_get_method(controls, method) &
        bind(C, name="morph_controls_get_method")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int32_t), intent(inout) :: method
    end function
    integer(c_int32_t) function c_controls_get_count(controls, n_points) &
        bind(C, name="morph_controls_get_count")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), intent(inout) :: n_points
    end function
    integer(c_int32_t) function c_controls_get_points(controls, control_xyz) &
        bind(C, name="morph_controls_get_points")
      import
      implicit none
      type(c_ptr), value :: controls
      real(c_double), intent(inout) :: control_xyz(*)
    end function
    integer(c_int32_t) function c_controls_repair_mesh(controls, xyz) &
        bind(C, name="morph_controls_repair_mesh")
      import
      implicit none
      type(c_ptr), value :: controls
      real(c_double), intent(inout) :: xyz(*)
    end function
    integer(c_int32_t) function c_controls_get_nodes(controls, nodes) &
        bind(C, name="morph_controls_get_nodes")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), intent(inout) :: nodes(*)
    end function
    integer(c_int32_t) function c_controls_read_positions(controls, path, flags, control_xyz) &
        bind(C, name="morph_controls_read_positions")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t), value :: flags
      real(c_double), intent(inout) :: control_xyz(*)
    end function
    integer(c_int32_t) function c_controls_write_vectors(controls, vectors, path) &
        bind(C, name="morph_controls_write_vectors")
      import
      implicit none
      type(c_ptr), value :: controls
      real(c_double), intent(in) :: vectors(*)
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_mesh_read_vectors(mesh, path, vectors) &
        bind(C, name="morph_mesh_read_vectors")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: path(*)
      real(c_double), intent(inout) :: vectors(*)
    end function
    integer(c_int32_t) function c_mesh_read_field(mesh, path, name, capacity, field, count) &
        bind(C, name="morph_mesh_read_field")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: path(*), name(*)
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: field(*)
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int32_t) function c_points_read(path, dim, capacity, xyz, count) &
        bind(C, name="morph_points_read")
      import
      implicit none
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t), value :: dim
      integer(c_int64_t), value :: capacity
      real(c_double), intent(inout) :: xyz(*)
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int32_t) function c_su2_read_setting(path, key, capacity, value, count) &
        bind(C, name="morph_su2_read_setting")
      import
      implicit none
      character(kind=c_char), intent(in) :: path(*), key(*)
      integer(c_int64_t), value :: capacity
      character(kind=c_char), intent(inout) :: value(*)
      integer(c_int64_t), intent(inout) :: count
    end function
    integer(c_int32_t) function c_controls_set_frame(controls, kind, axes) &
        bind(C, name="morph_controls_set_frame")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int32_t), value :: kind
      real(c_double), intent(in), optional :: axes(*)
    end function
    integer(c_int32_t) function c_controls_add_cage(controls, n_vertices, points, n_triangles, &
        triangles) bind(C, name="morph_controls_add_cage")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), value :: n_vertices, n_triangles
      real(c_double), intent(in) :: points(*)
      integer(c_int64_t), intent(in), optional :: triangles(*)
    end function
    integer(c_int32_t) function c_controls_add_lattice(controls, extent, degree, layers, &
        n_points, points, weights, knots) bind(C, name="morph_controls_add_lattice")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), intent(in) :: extent(*), degree(*)
      integer(c_int64_t), intent(in), optional :: layers(*)
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: points(*)
      real(c_double), intent(in), optional :: weights(*), knots(*)
    end function
    integer(c_int32_t) function c_controls_freeze(controls, components, n_points, points) &
        bind(C, name="morph_controls_freeze")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int32_t), value :: components
      integer(c_int64_t), value :: n_points
      integer(c_int64_t), intent(in), optional :: points(*)
    end function
    integer(c_int32_t) function c_controls_propose(controls, extent) &
        bind(C, name="morph_controls_propose")
      import
      implicit none
      type(c_ptr), value :: controls
      integer(c_int64_t), intent(in), optional :: extent(*)
    end function
    integer(c_int32_t) function c_controls_write(controls, path) &
        bind(C, name="morph_controls_write")
      import
      implicit none
      type(c_ptr), value :: controls
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_controls_read(mesh, path, controls) &
        bind(C, name="morph_controls_read")
      import
      implicit none
      type(c_ptr), value :: mesh
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: controls
    end function
    integer(c_int32_t) function c_deformer_create(controls, deformer) &
        bind(C, name="morph_deformer_create")
      import
      implicit none
      type(c_ptr), value :: controls
      type(c_ptr), intent(inout) :: deformer
    end function
    integer(c_int32_t) function c_deformer_destroy(deformer) &
        bind(C, name="morph_deformer_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: deformer
    end function
    integer(c_int32_t) function c_deformer_apply(deformer, control_xyz, xyz) &
        bind(C, name="morph_deformer_apply")
      import
      implicit none
      type(c_ptr), value :: deformer
      real(c_double), intent(in) :: control_xyz(*)
      real(c_double), intent(inout) :: xyz(*)
    end function
    integer(c_int32_t) function c_deformer_get_inverted(deformer, capacity, cells, count) &
        bind(C, name="morph_deformer_get_inverted")
      import
      implicit none
      type(c_ptr), value :: deformer
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: cells(*), count
    end function
    integer(c_int32_t) function c_deformer_find_valid_fraction(deformer, control_xyz, fraction, &
        valid_xyz) bind(C, name="morph_deformer_find_valid_fraction")
      import
      implicit none
      type(c_ptr), value :: deformer
      real(c_double), intent(in) :: control_xyz(*)
      real(c_double), intent(inout) :: fraction
      real(c_double), intent(inout), optional :: valid_xyz(*)
    end function
    integer(c_int32_t) function c_deformer_scale_step(deformer, direction, control_limit, &
        node_limit, scale) bind(C, name="morph_deformer_scale_step")
      import
      implicit none
      type(c_ptr), value :: deformer
      real(c_double), intent(in) :: direction(*)
      real(c_double), value :: control_limit, node_limit
      real(c_double), intent(inout) :: scale
    end function
    integer(c_int32_t) function c_deformer_get_owned(deformer, owns_control, owns_node) &
        bind(C, name="morph_deformer_get_owned")
      import
      implicit none
      type(c_ptr), value :: deformer
      integer(c_int32_t), intent(inout) :: owns_control(*), owns_node(*)
    end function
    integer(c_int32_t) function c_deformer_get_figure(deformer, name, value) &
        bind(C, name="morph_deformer_get_figure")
      import
      implicit none
      type(c_ptr), value :: deformer
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int32_t) function c_deformer_tangent(deformer, n_seeds, d_control, d_xyz) &
        bind(C, name="morph_deformer_tangent")
      import
      implicit none
      type(c_ptr), value :: deformer
      integer(c_int64_t), value :: n_seeds
      real(c_double), intent(in) :: d_control(*)
      real(c_double), intent(inout) :: d_xyz(*)
    end function
    integer(c_int32_t) function c_deformer_adjoint(deformer, n_seeds, dj_dxyz, dj_dcontrol) &
        bind(C, name="morph_deformer_adjoint")
      import
      implicit none
      type(c_ptr), value :: deformer
      integer(c_int64_t), value :: n_seeds
      real(c_double), intent(in) :: dj_dxyz(*)
      real(c_double), intent(inout) :: dj_dcontrol(*)
    end function
    integer(c_int32_t) function c_deformer_check_derivatives(deformer, d_control, product_error, &
        difference_error) bind(C, name="morph_deformer_check_derivatives")
      import
      implicit none
      type(c_ptr), value :: deformer
      real(c_double), intent(in), optional :: d_control(*)
      real(c_double), intent(inout) :: product_error, difference_error
    end function
    integer(c_int32_t) function c_mesh_get_centroids(mesh, xyz, centroids, volumes) &
        bind(C, name="morph_mesh_get_centroids")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(in), optional :: xyz(*)
      real(c_double), intent(inout), optional :: centroids(*), volumes(*)
    end function
    integer(c_int32_t) function c_mesh_centroids_tangent(mesh, xyz, n_seeds, d_xyz, d_centroids, &
        d_volumes) bind(C, name="morph_mesh_centroids_tangent")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(in), optional :: xyz(*)
      integer(c_int64_t), value :: n_seeds
      real(c_double), intent(in) :: d_xyz(*)
      real(c_double), intent(inout), optional :: d_centroids(*), d_volumes(*)
    end function
    integer(c_int32_t) function c_mesh_centroids_adjoint(mesh, xyz, n_seeds, dj_dcentroids, &
        dj_dvolumes, dj_dxyz) bind(C, name="morph_mesh_centroids_adjoint")
      import
      implicit none
      type(c_ptr), value :: mesh
      real(c_double), intent(in), optional :: xyz(*), dj_dcentroids(*), dj_dvolumes(*)
      integer(c_int64_t), value :: n_seeds
      real(c_double), intent(inout) :: dj_dxyz(*)
    end function
    integer(c_int32_t) function c_quality_create(mesh, quality) &
        bind(C, name="morph_quality_create")
      import
      implicit none
      type(c_ptr), value :: mesh
      type(c_ptr), intent(inout) :: quality
    end function
    integer(c_int32_t) function c_quality_destroy(quality) bind(C, name="morph_quality_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: quality
    end function
    integer(c_int32_t) function c_quality_add_wall(quality, marker) &
        bind(C, name="morph_quality_add_wall")
      import
      implicit none
      type(c_ptr), value :: quality
      character(kind=c_char), intent(in) :: marker(*)
    end function
    integer(c_int32_t) function c_quality_measure(quality, measure, xyz) &
        bind(C, name="morph_quality_measure")
      import
      implicit none
      type(c_ptr), value :: quality
      integer(c_int32_t), value :: measure
      real(c_double), intent(in), optional :: xyz(*)
    end function
    integer(c_int32_t) function c_quality_get_summary(quality, n_samples, min, max, mean, &
        deviation) bind(C, name="morph_quality_get_summary")
      import
      implicit none
      type(c_ptr), value :: quality
      integer(c_int64_t), intent(inout) :: n_samples
      real(c_double), intent(inout), optional :: min, max, mean, deviation
    end function
    integer(c_int32_t) function c_quality_get_worst(quality, cell, centre) &
        bind(C, name="morph_quality_get_worst")
      import
      implicit none
      type(c_ptr), value :: quality
      integer(c_int64_t), intent(inout) :: cell
      real(c_double), intent(inout) :: centre(*)
    end function
    integer(c_int32_t) function c_quality_get_histogram(quality, n_edges, edges, counts) &
        bind(C, name="morph_quality_get_histogram")
      import
      implicit none
      type(c_ptr), value :: quality
      integer(c_int64_t), value :: n_edges
      real(c_double), intent(in) :: edges(*)
      integer(c_int64_t), intent(inout) :: counts(*)
    end function
    integer(c_int32_t) function c_quality_get_cell_values(quality, values) &
        bind(C, name="morph_quality_get_cell_values")
      import
      implicit none
      type(c_ptr), value :: quality
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int32_t) function c_quality_draw(quality, measure, xyz, zoom, plane, path) &
        bind(C, name="morph_quality_draw")
      import
      implicit none
      type(c_ptr), value :: quality
      integer(c_int32_t), value :: measure, zoom
      real(c_double), intent(in), optional :: xyz(*), plane(*)
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_quality_write_fields(quality, xyz, path) &
        bind(C, name="morph_quality_write_fields")
      import
      implicit none
      type(c_ptr), value :: quality
      real(c_double), intent(in), optional :: xyz(*)
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int32_t) function c_refiner_create(mesh, refiner) &
        bind(C, name="morph_refiner_create")
      import
      implicit none
      type(c_ptr), value :: mesh
      type(c_ptr), intent(inout) :: refiner
    end function
    integer(c_int32_t) function c_refiner_destroy(refiner) bind(C, name="morph_refiner_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: refiner
    end function
    integer(c_int32_t) function c_refiner_get_mesh(refiner, mesh) &
        bind(C, name="morph_refiner_get_mesh")
      import
      implicit none
      type(c_ptr), value :: refiner
      type(c_ptr), intent(inout) :: mesh
    end function
    integer(c_int32_t) function c_refiner_set_periodic(refiner, first, second, transform) &
        bind(C, name="morph_refiner_set_periodic")
      import
      implicit none
      type(c_ptr), value :: refiner
      character(kind=c_char), intent(in) :: first(*), second(*)
      real(c_double), intent(in), optional :: transform(*)
    end function
    integer(c_int32_t) function c_refiner_set_curved(refiner, marker, feature_angle) &
        bind(C, name="morph_refiner_set_curved")
      import
      implicit none
      type(c_ptr), value :: refiner
      character(kind=c_char), intent(in) :: marker(*)
      real(c_double), value :: feature_angle
    end function
    integer(c_int32_t) function c_refiner_set_projection(refiner, marker, callback, context) &
        bind(C, name="morph_refiner_set_projection")
      import
      implicit none
      type(c_ptr), value :: refiner, context
      character(kind=c_char), intent(in) :: marker(*)
      type(c_funptr), value :: callback
    end function
    integer(c_int32_t) function c_refiner_mark_edges(refiner, mark, n_edges, nodes) &
        bind(C, name="morph_refiner_mark_edges")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: mark
      integer(c_int64_t), value :: n_edges
      integer(c_int64_t), intent(in) :: nodes(*)
    end function
    integer(c_int32_t) function c_refiner_mark_cells(refiner, mark, n_cells, cells) &
        bind(C, name="morph_refiner_mark_cells")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: mark
      integer(c_int64_t), value :: n_cells
      integer(c_int64_t), intent(in), optional :: cells(*)
    end function
    integer(c_int32_t) function c_refiner_mark_marker(refiner, mark, marker, layers) &
        bind(C, name="morph_refiner_mark_marker")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: mark, layers
      character(kind=c_char), intent(in) :: marker(*)
    end function
    integer(c_int32_t) function c_refiner_mark_field(refiner, mark, sensor, width, field, unit, &
        level, deviations) bind(C, name="morph_refiner_mark_field")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: mark, sensor, width, unit
      real(c_double), intent(in) :: field(*)
      real(c_double), value :: level, deviations
    end function
    integer(c_int32_t) function c_refiner_adapt(refiner, xyz, max_cells) &
        bind(C, name="morph_refiner_adapt")
      import
      implicit none
      type(c_ptr), value :: refiner
      real(c_double), intent(in), optional :: xyz(*)
      integer(c_int64_t), value :: max_cells
    end function
    integer(c_int32_t) function c_refiner_transfer_nodes(refiner, scheme, width, former, field) &
        bind(C, name="morph_refiner_transfer_nodes")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: scheme, width
      real(c_double), intent(in) :: former(*)
      real(c_double), intent(inout) :: field(*)
    end function
    integer(c_int32_t) function c_refiner_transfer_cells(refiner, width, former, field) &
        bind(C, name="morph_refiner_transfer_cells")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int32_t), value :: width
      real(c_double), intent(in) :: former(*)
      real(c_double), intent(inout) :: field(*)
    end function
    integer(c_int32_t) function c_refiner_get_node_parents(refiner, parents) &
        bind(C, name="morph_refiner_get_node_parents")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int64_t), intent(inout) :: parents(*)
    end function
    integer(c_int32_t) function c_refiner_get_cell_parents(refiner, parents) &
        bind(C, name="morph_refiner_get_cell_parents")
      import
      implicit none
      type(c_ptr), value :: refiner
      integer(c_int64_t), intent(inout) :: parents(*)
    end function
    integer(c_int32_t) function c_refiner_get_face_parents(refiner, marker, capacity, parents, &
        count) bind(C, name="morph_refiner_get_face_parents")
      import
      implicit none
      type(c_ptr), value :: refiner
      character(kind=c_char), intent(in) :: marker(*)
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: parents(*), count
    end function
    integer(c_int32_t) function c_refiner_get_figure(refiner, name, value) &
        bind(C, name="morph_refiner_get_figure")
      import
      implicit none
      type(c_ptr), value :: refiner
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int32_t) function c_triangulation_create(dim, n_points, xyz, triangulation) &
        bind(C, name="morph_triangulation_create")
      import
      implicit none
      integer(c_int32_t), value :: dim
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: xyz(*)
      type(c_ptr), intent(inout) :: triangulation
    end function
    integer(c_int32_t) function c_triangulation_destroy(triangulation) &
        bind(C, name="morph_triangulation_destroy")
      import
      implicit none
      type(c_ptr), intent(inout) :: triangulation
    end function
    integer(c_int32_t) function c_triangulation_get_simplices(triangulation, capacity, vertices, &
        count) bind(C, name="morph_triangulation_get_simplices")
      import
      implicit none
      type(c_ptr), value :: triangulation
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(inout) :: vertices(*), count
    end function
    integer(c_int32_t) function c_triangulation_locate(triangulation, n_points, xyz, simplices, &
        weights) bind(C, name="morph_triangulation_locate")
      import
      implicit none
      type(c_ptr), value :: triangulation
      integer(c_int64_t), value :: n_points
      real(c_double), intent(in) :: xyz(*)
      integer(c_int64_t), intent(inout) :: simplices(*)
      real(c_double), intent(inout) :: weights(*)
    end function
  end interface

contains

  pure function to_c(text) result(chars)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: chars
    chars = trim(text) // c_null_char
  end function

  ! Empty for a null pointer.
  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: chars(:)
    integer :: length, i
    length = 0
    if (c_associated(pointer)) then
      call c_f_pointer(pointer, chars, [huge(0)])
      do while (chars(length + 1) /= c_null_char)
        length = length + 1
      end do
    end if
    allocate (character(length) :: text)
    do i = 1, length
      text(i:i) = chars(i)
    end do
  end function

  ! A handle that was never made expects no dimension; the C function then reports it as null.
  integer(c_int32_t) function check_shape(name, actual, expected) result(status)
    character(*), intent(in) :: name
    integer(i8), intent(in) :: actual(:), expected(:)
    character(200) :: message
    status = MORPH_OK
    if (all(actual == expected .or. expected == any_size)) return
    if (size(expected) > 1 .and. expected(1) == 0) return
    write (message, '(*(g0))') 'the array ', name, ' has the shape (', list(actual), &
      '); it must be (', list(merge(actual, expected, expected == any_size)), ')'
    status = c_set_error(MORPH_ERR_ARGUMENT, to_c(message))
  contains
    pure function list(numbers) result(text)
      integer(i8), intent(in) :: numbers(:)
      character(:), allocatable :: text
      integer(i8) :: rest
      integer :: k
      text = ''
      do k = size(numbers), 1, -1
        rest = max(numbers(k), 0_i8)
        do
          text = achar(iachar('0') + mod(rest, 10_i8)) // text
          rest = rest/10
          if (rest == 0) exit
        end do
        if (k > 1) text = ', ' // text
      end do
    end function
  end function

  ! The same for an array that may be absent, unless an earlier check has failed.
  subroutine check_array(name, array, expected, status)
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: array(..)
    integer(i8), intent(in) :: expected(:)
    integer(c_int32_t), intent(inout) :: status
    if (status == MORPH_OK .and. present(array)) status = check_shape(name, shape(array, i8), expected)
  end subroutine

  ! Whether a collective call can go ahead. If not, the other ranks are told.
  logical function goes_ahead(mesh, status)
    type(c_ptr), intent(in) :: mesh
    integer(c_int32_t), intent(inout) :: status
    goes_ahead = status == MORPH_OK
    status = c_mesh_abandon_call(mesh, status)
  end function

  ! The dimension, nodes, cells and markers; zeros for a null handle.
  function sizes_of(mesh) result(sizes)
    type(morph_mesh), intent(in) :: mesh
    integer(i8) :: sizes(4)
    integer(c_int32_t) :: dim
    dim = 0
    sizes = 0
    if (c_mesh_get_size(mesh%ptr, dim, sizes(2), sizes(3), sizes(4)) == MORPH_OK) sizes(1) = dim
  end function

  ! The same for a refiner's latest mesh.
  function latest_sizes(refiner) result(sizes)
    type(morph_refiner), intent(in) :: refiner
    integer(i8) :: sizes(4)
    type(morph_mesh) :: mesh
    sizes = 0
    if (c_refiner_get_mesh(refiner%ptr, mesh%ptr) /= MORPH_OK) return
    sizes = sizes_of(mesh)
    if (c_mesh_destroy(mesh%ptr) /= MORPH_OK) sizes = 0
  end function

  ! Checks an array that has one column for each control point.
  integer(c_int32_t) function check_controls(controls, name, actual) result(status)
    type(morph_controls), intent(in) :: controls
    character(*), intent(in) :: name
    integer(i8), intent(in) :: actual(:)
    integer(i8) :: expected(2)
    expected = controls%dim
    status = c_controls_get_count(controls%ptr, expected(2))
    if (status == MORPH_OK) status = check_shape(name, actual, expected(3 - size(actual):))
  end function

  ! The nodes that an element of this shape has, or any_size if the library will refuse the shape.
  pure integer(i8) function nodes_in(shape)
    integer(c_int32_t), intent(in) :: shape
    integer(c_int32_t), parameter :: shapes(*) = [MORPH_VERTEX, MORPH_LINE, MORPH_TRIANGLE, &
      MORPH_QUADRILATERAL, MORPH_TETRAHEDRON, MORPH_PYRAMID, MORPH_PRISM, MORPH_HEXAHEDRON]
    nodes_in = max(any_size, maxval([1_i8, 2_i8, 3_i8, 4_i8, 4_i8, 5_i8, 6_i8, 8_i8], &
      mask=shapes == shape))
  end function
end module morph_binding
