/* libmorph: moves and refines CFD volume meshes.
 *
 * Conventions that hold for every function:
 *  - Coordinates are interleaved doubles, Fortran's xyz(dim, n), finite and at most 1e30 in size.
 *  - Inputs are copied. Outputs are the caller's arrays, and a failed call leaves them untouched.
 *  - A list of unknown length comes back through (capacity, items, count): count receives the
 *    whole length, and items the first `capacity` entries. Pass 0 and NULL to ask for the length.
 *  - An array for the nodes, cells or control points may be NULL if there are none.
 *  - Handles keep alive what they need, so they can be destroyed in any order. A destroy call
 *    clears the handle and accepts a null one.
 *  - Threads may use separate handles at once, and share one that they pass only as const.
 */
#ifndef MORPH_H
#define MORPH_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MORPH_VERSION "1.0.0"

typedef struct morph_mesh morph_mesh;
typedef struct morph_controls morph_controls;
typedef struct morph_deformer morph_deformer;
typedef struct morph_quality morph_quality;
typedef struct morph_refiner morph_refiner;
typedef struct morph_triangulation morph_triangulation;

/* ---- Statuses and messages ---- */

typedef int32_t morph_status;
enum {
    MORPH_OK = 0,
    MORPH_ERR_ARGUMENT = 1,  /* a null, a NaN, an index out of range, an unknown name */
    MORPH_ERR_STATE = 2,     /* the call came at the wrong time */
    MORPH_ERR_MEMORY = 3,    /* an allocation failed */
    MORPH_ERR_LIMIT = 4,     /* the input is larger than the library's documented limits */
    MORPH_ERR_FILE = 5,      /* the system could not read or write a file */
    MORPH_ERR_FORMAT = 6,    /* a file's content is malformed */
    MORPH_ERR_GEOMETRY = 7,  /* a marker or a position contradicts a role */
    MORPH_ERR_INVERTED = 8,  /* the motion would invert cells */
    MORPH_ERR_CANCELLED = 9, /* the progress callback asked to stop */
    MORPH_ERR_SOLVER = 10    /* a linear system or a projection onto a sliding wall failed */
};

/* The version of the library that is running. */
const char *morph_version(void);

/* Why the calling thread's latest failed call failed. Valid until its next failure. */
const char *morph_last_error(void);

/* What was doubtful in the calling thread's latest call that read or wrote a file, made a
 * deformer or adapted a mesh, or "". An update sets a warning only if its mesh is doubtful. */
const char *morph_last_warning(void);

/* For language bindings: makes `message` the last error and returns `status`. */
morph_status morph_set_error(morph_status status, const char *message);

/* ---- Meshes ---- */

/* Shapes of cells and marker faces. Numbers and node orders are VTK's; either winding is valid. */
enum {
    MORPH_VERTEX = 1,
    MORPH_LINE = 3,
    MORPH_TRIANGLE = 5,
    MORPH_POLYGON = 7,
    MORPH_QUADRILATERAL = 9,
    MORPH_TETRAHEDRON = 10,
    MORPH_HEXAHEDRON = 12,
    MORPH_PRISM = 13,
    MORPH_PYRAMID = 14,
    MORPH_POLYHEDRON = 42
};

/* A mesh of n_nodes points in 2 or 3 dimensions. It is a point cloud until cells are added.
 * Cells and markers cannot be added while another handle uses the mesh. */
morph_status morph_mesh_create(int32_t dim, int64_t n_nodes, const double *xyz, morph_mesh **mesh);

/* Reads an SU2, Gmsh, CGNS, Plot3D, VTK or VTU file, perhaps gzipped, or an OpenFOAM folder. Zones
 * and blocks are joined, their nodes and cells numbered on from one to the next. */
morph_status morph_mesh_read(const char *path, morph_mesh **mesh);

/* Writes the mesh with the positions xyz (NULL: its own), in the format that the name implies, or
 * else its own. A mesh that was read in that format and not added to keeps all but its coordinates.
 * Otherwise the warning says what was lost. The file appears whole or not at all. */
morph_status morph_mesh_write(const morph_mesh *mesh, const double *xyz, const char *path);

/* The same in a named format, such as "gmsh2-binary", or with NULL as above. The error for an
 * unknown name lists them all. */
morph_status morph_mesh_write_as(const morph_mesh *mesh, const double *xyz, const char *format,
                                 const char *path);

/* That name, as a static string, for a mesh that was read and not added to; otherwise "". */
morph_status morph_mesh_get_format(const morph_mesh *mesh, const char **format);

morph_status morph_mesh_destroy(morph_mesh **mesh);

/* The number of the first node, cell, face, marker and block index in all later calls and
 * messages about this mesh: 0 (the default) or 1. */
morph_status morph_mesh_set_index_base(morph_mesh *mesh, int32_t base);

/* Appends n_cells cells of one fixed-size shape. Cells are numbered in the order of addition. */
morph_status morph_mesh_add_cells(morph_mesh *mesh, int32_t shape, int64_t n_cells,
                                  const int64_t *nodes);

/* Appends 2D cells; cell i has the next sizes[i] entries of nodes. */
morph_status morph_mesh_add_polygons(morph_mesh *mesh, int64_t n_cells, const int64_t *sizes,
                                     const int64_t *nodes);

/* Appends 3D cells; cell i has the next n_faces[i] faces, and face j the next sizes[j] entries of
 * nodes. Each face may be wound either way. */
morph_status morph_mesh_add_polyhedra(morph_mesh *mesh, int64_t n_cells, const int64_t *n_faces,
                                      const int64_t *sizes, const int64_t *nodes);

/* Appends the cells of a structured block of extent[0] x ... x extent[dim-1] nodes, which are
 * numbered from first_node with the first index fastest. So are its cells. */
morph_status morph_mesh_add_block(morph_mesh *mesh, int64_t first_node, const int64_t *extent);

/* Appends faces to the named marker, creating it if it is new. The shape is MORPH_LINE in 2D,
 * MORPH_TRIANGLE or MORPH_QUADRILATERAL in 3D, or MORPH_VERTEX for bare nodes. */
morph_status morph_mesh_add_marker(morph_mesh *mesh, const char *name, int32_t shape,
                                   int64_t n_faces, const int64_t *nodes);

/* The same for polygonal faces in 3D; face i has the next sizes[i] entries of nodes. */
morph_status morph_mesh_add_marker_polygons(morph_mesh *mesh, const char *name, int64_t n_faces,
                                            const int64_t *sizes, const int64_t *nodes);

/* The same for the patch of a block between the node indices low and high, both included, which
 * are equal in exactly one direction. */
morph_status morph_mesh_add_marker_patch(morph_mesh *mesh, const char *name, int64_t first_node,
                                         const int64_t *extent, const int64_t *low,
                                         const int64_t *high);

/* Any output may be NULL. */
morph_status morph_mesh_get_size(const morph_mesh *mesh, int32_t *dim, int64_t *n_nodes,
                                 int64_t *n_cells, int64_t *n_markers);

morph_status morph_mesh_get_points(const morph_mesh *mesh, double *xyz);

/* A cell's shape, unless that is NULL, and its nodes. A polyhedron lists, face by face, a size and
 * then that many nodes. */
morph_status morph_mesh_get_cell(const morph_mesh *mesh, int64_t cell, int32_t *shape,
                                 int64_t capacity, int64_t *nodes, int64_t *count);

/* A marker's name, which lives as long as the mesh, and its number of faces. Either may be NULL. */
morph_status morph_mesh_get_marker(const morph_mesh *mesh, int64_t marker, const char **name,
                                   int64_t *n_faces);

/* The nodes of one face of a marker, or else of the CGNS section that SU2 knows by that name. */
morph_status morph_mesh_get_marker_face(const morph_mesh *mesh, const char *name, int64_t face,
                                        int64_t capacity, int64_t *nodes, int64_t *count);

/* ---- Parts of a mesh; morph_mpi.h joins them across ranks ---- */

/* Gives each cell one of n_parts parts of nearly equal size, by METIS. Like ranks, parts are always
 * numbered from 0. */
morph_status morph_mesh_partition(const morph_mesh *mesh, int32_t n_parts, int32_t *parts);

/* Writes each cell's part on a line, as METIS's own programs do. */
morph_status morph_mesh_write_parts(const morph_mesh *mesh, const int32_t *parts, const char *path);

/* A new mesh of the cells that have this entry in `parts`, with their nodes and marker faces, all
 * in their old order. Nodes and faces that are in no cell go to part 0. */
morph_status morph_mesh_extract(const morph_mesh *mesh, const int32_t *parts, int32_t part,
                                morph_mesh **piece);

/* Each node's number in the whole mesh. */
morph_status morph_mesh_get_global_nodes(const morph_mesh *mesh, int64_t *global_nodes);

/* For a rank that cannot make its next collective call: makes that fail on the others with `status`
 * and this rank's last error. Returns what they do. Without a failure it does nothing. */
morph_status morph_mesh_abandon_call(const morph_mesh *mesh, morph_status status);

/* ---- Control sets: the points that the host moves, and how the mesh is to follow ---- */

/* Methods. */
enum {
    MORPH_AUTO = 0,     /* nothing to tune: interpolates, and turns elastic if cells get poor */
    MORPH_DELAUNAY = 1, /* Delaunay graph: the cheapest update */
    MORPH_RBF = 2,      /* radial basis functions */
    MORPH_CAGE = 3,     /* harmonic cages, whose vertices shape the body and the mesh together */
    MORPH_LATTICE = 4,  /* B-spline or NURBS volumes, likewise */
    MORPH_ELASTIC = 5 /* least distortion of the cells: slow, and the best where walls are close */
};

/* Roles of markers. Where markers meet, moving wins, then fixed. Parts of the mesh that share no
 * node move independently, unless a seam or free, periodic or rigid markers join them. */
enum {
    MORPH_FIXED = 0,  /* the default, also of boundary faces in no marker: nodes keep their bits */
    MORPH_MOVING = 1, /* nodes go to the positions that the host gives */
    MORPH_SYMMETRY = 2, /* nodes slide in the plane of each connected part of the marker */
    MORPH_FREE = 3,     /* nodes move like interior ones */
    MORPH_SLIDING = 4,  /* a wall whose nodes slide on its surface, and along its sharp edges */
    MORPH_RIGID = 5     /* the marker floats with the mesh around it, without changing shape */
};

/* Called on the host's own thread during long work, with a fraction from 0 to 1 of the named
 * stage. A result other than 0 cancels the call. */
typedef int32_t (*morph_progress)(void *context, const char *stage, double fraction);

/* Markers start with the roles that the mesh's file gave them, if it gave any. */
morph_status morph_controls_create(const morph_mesh *mesh, int32_t method,
                                   morph_controls **controls);
morph_status morph_controls_destroy(morph_controls **controls);

morph_status morph_controls_set_role(morph_controls *controls, const char *marker, int32_t role);

/* Makes two markers move together, as images of each other. transform takes the first to the
 * second: the dim columns of a rotation matrix, then a translation. If it is NULL it is fitted. */
morph_status morph_controls_set_periodic(morph_controls *controls, const char *first,
                                         const char *second, const double *transform);

/* A periodic marker has a partner, whose name lives as long as the mesh, and the role MORPH_FREE.
 * For other markers the partner is "". */
morph_status morph_controls_get_role(const morph_controls *controls, const char *marker,
                                     int32_t *role, const char **partner);

/* Set a named option. The text form takes any option, spelt as on the command line. */
morph_status morph_controls_set_integer(morph_controls *controls, const char *option,
                                        int64_t value);
morph_status morph_controls_set_real(morph_controls *controls, const char *option, double value);
morph_status morph_controls_set_text(morph_controls *controls, const char *option,
                                     const char *value);

/* Describes option number `index`, counted from 0, in static strings. Past the last option they
 * are all NULL. Any output but the name may be NULL. */
morph_status morph_option_describe(int64_t index, const char **name, const char **values,
                                   const char **initial, const char **help);

/* Makes these points in space the control points, or with none, the moving markers' nodes again.
 * The moving markers then follow the points as the volume does. */
morph_status morph_controls_set_centres(morph_controls *controls, int64_t n_points,
                                        const double *xyz);

/* Points in space that stay where they are, in addition to the fixed boundaries. */
morph_status morph_controls_set_anchors(morph_controls *controls, int64_t n_points,
                                        const double *xyz);

/* A null callback turns the reports off. */
morph_status morph_controls_set_progress(morph_controls *controls, morph_progress callback,
                                         void *context);

morph_status morph_controls_get_method(const morph_controls *controls, int32_t *method);

/* The control points: their number, and their reference positions. Unless they are points of the
 * host's, they are mesh nodes in ascending order, which can be asked for. */
morph_status morph_controls_get_count(const morph_controls *controls, int64_t *n_points);
morph_status morph_controls_get_points(const morph_controls *controls, double *control_xyz);
morph_status morph_controls_get_nodes(const morph_controls *controls, int64_t *nodes);

/* Flags of a positions file. */
enum {
    MORPH_DISPLACEMENTS = 1, /* it has the changes of the coordinates */
    MORPH_PARTIAL = 2        /* points that it does not list stay where they are */
};

/* Reads new positions of all control points from lines of "number x y [z]". The number is that of
 * the node, or of the host's point, counted from 0 whatever the index base. Lines about other nodes
 * of the mesh are ignored. flags is a sum of those above. */
morph_status morph_controls_read_positions(const morph_controls *controls, const char *path,
                                           int32_t flags, double *control_xyz);

/* Writes a vector for each control point, such as its position or sensitivity, in that layout. */
morph_status morph_controls_write_vectors(const morph_controls *controls, const double *vectors,
                                          const char *path);

/* Reads a vector for each node of the mesh in that layout. Nodes that are not listed get zeros, and
 * a warning. */
morph_status morph_mesh_read_vectors(const morph_mesh *mesh, const char *path, double *vectors);

/* Reads a point array of a VTU file that has the mesh's nodes, or averages a cell array onto them.
 * The count is in values: the array's number of components for each node. */
morph_status morph_mesh_read_field(const morph_mesh *mesh, const char *path, const char *name,
                                   int64_t capacity, double *field, int64_t *count);

/* Reads a list of points from lines of "x y [z]". Capacity and count are in points. */
morph_status morph_points_read(const char *path, int32_t dim, int64_t capacity, double *xyz,
                               int64_t *count);

/* Reads the value of one key from an SU2 configuration file, without comments and line breaks. The
 * count is in bytes, with the closing zero, or 0 if the key is absent. */
morph_status morph_su2_read_setting(const char *path, const char *key, int64_t capacity,
                                    char *value, int64_t *count);

/* The positions of all nodes after the mesh's invalid cells have been untangled and its very poor
 * ones improved. Nodes away from those keep their bits, and so do the boundaries, unless they slide
 * or are symmetric or periodic. MORPH_ERR_INVERTED, naming cells, if some stay invalid. */
morph_status morph_controls_repair_mesh(const morph_controls *controls, double *xyz);

/* ---- Cages and lattices ----
 *
 * Their points are given in a frame's coordinates. The control points are those that are not wholly
 * frozen, in the order given, and are always Cartesian. Markers without a role move with them. */

/* Frames. Cylindrical coordinates are the radius, the angle in degrees from the first axis towards
 * the second, and the distance along the third. */
enum { MORPH_CARTESIAN = 0, MORPH_CYLINDRICAL = 1 };

/* axes is the frame's dim unit axes and then its origin, or NULL for the mesh's own. */
morph_status morph_controls_set_frame(morph_controls *controls, int32_t kind, const double *axes);

/* In 2D a polygon through its vertices in order, without triangles; in 3D a closed surface. Further
 * cages must lie inside the first, which is then frozen. */
morph_status morph_controls_add_cage(morph_controls *controls, int64_t n_vertices,
                                     const double *points, int64_t n_triangles,
                                     const int64_t *triangles);

/* A lattice of extent[0] x ... x extent[dim-1] points with a degree in each direction. `points` has
 * all of them or just the 2^dim corners, with the first index fastest. The rest may be NULL: the
 * numbers of frozen layers at the low and the high face of each direction in turn, a NURBS weight
 * for each point, and each direction's extent + degree + 1 clamped knots in turn. In 3D, the
 * extent 1 and degree 0 in the third direction displace all sections alike. */
morph_status morph_controls_add_lattice(morph_controls *controls, const int64_t *extent,
                                        const int64_t *degree, const int64_t *layers,
                                        int64_t n_points, const double *points,
                                        const double *weights, const double *knots);

/* Freezes points of the cage or lattice that was added last (all, if n_points is -1) in some of the
 * frame's coordinates: a sum of 1, 2 and 4. Changes that the host makes to those are ignored. */
morph_status morph_controls_freeze(morph_controls *controls, int32_t components, int64_t n_points,
                                   const int64_t *points);

/* Makes a frame and a cage pair or a lattice around the moving markers, within the first periodic
 * pair's passage. extent counts its points along the chord, thickness and span, or is NULL. Flat
 * markers without a role that the body stands on get the symmetry role. */
morph_status morph_controls_propose(morph_controls *controls, const int64_t *extent);

/* Writes the cages or lattices and the markers' roles to a controls file. Reading makes new
 * controls from one, or from the FFD boxes of an SU2 mesh file. */
morph_status morph_controls_write(const morph_controls *controls, const char *path);
morph_status morph_controls_read(const morph_mesh *mesh, const char *path,
                                 morph_controls **controls);

/* ---- Deformers: the map from control positions to node positions ---- */

/* Prepares the map. Later changes to the controls do not affect the deformer. */
morph_status morph_deformer_create(const morph_controls *controls, morph_deformer **deformer);
morph_status morph_deformer_destroy(morph_deformer **deformer);

/* The positions of all nodes for new positions of the control points, always relative to the
 * reference mesh. MORPH_ERR_INVERTED if a cell would be newly inverted or fall below the option
 * "quality_limit", or if walls cross, MORPH_ERR_GEOMETRY if a
 * position contradicts a role, and MORPH_ERR_SOLVER if a node cannot be put back on its sliding
 * marker. */
morph_status morph_deformer_apply(morph_deformer *deformer, const double *control_xyz, double *xyz);

/* The cells, in ascending order, that made morph_deformer_apply return MORPH_ERR_INVERTED; none
 * once it has succeeded since, or if walls crossed without inverting any. */
morph_status morph_deformer_get_inverted(const morph_deformer *deformer, int64_t capacity,
                                         int64_t *cells, int64_t *count);

/* Bisects for the largest fraction of the motion, in whole hundredths up to 1, that
 * morph_deformer_apply accepts; a turning body makes that fraction of its turn. valid_xyz, unless
 * NULL, receives the control points' positions there. Costs up to eight updates. */
morph_status morph_deformer_find_valid_fraction(morph_deformer *deformer, const double *control_xyz,
                                                double *fraction, double *valid_xyz);

/* The multiple of a direction that, from the latest applied positions, moves some control point by
 * control_limit or some node by node_limit, whichever comes first. A limit of 0 is none. The second
 * costs a few updates, which are not checked. */
morph_status morph_deformer_scale_step(morph_deformer *deformer, const double *direction,
                                       double control_limit, double node_limit, double *scale);

/* For each control point and each node, 1 on the one rank whose values there count, which should
 * also be the one to count it in a sum, and 0 on the others. Either array may be NULL. */
morph_status morph_deformer_get_owned(const morph_deformer *deformer, int32_t *owns_control,
                                      int32_t *owns_node);

/* A named figure about the deformer or its latest update, such as "steps". The error for an
 * unknown name lists them all. */
morph_status morph_deformer_get_figure(const morph_deformer *deformer, const char *name,
                                       double *value);

/* ---- Derivatives ----
 *
 * Each call takes n_seeds seeds, stored one after another, and gives as many results likewise.
 * Seeds must be finite and at most 1e30 in size. */

/* The derivatives of morph_deformer_apply at the positions of its latest success, or before any at
 * the reference positions. The tangent takes changes of the control points to those of the nodes,
 * and so also velocities. The adjoint, its transpose, takes sensitivities the other way. */
morph_status morph_deformer_tangent(morph_deformer *deformer, int64_t n_seeds,
                                    const double *d_control, double *d_xyz);
morph_status morph_deformer_adjoint(morph_deformer *deformer, int64_t n_seeds,
                                    const double *dj_dxyz, double *dj_dcontrol);

/* Tests them along one direction (NULL: a rough random one), at the cost of about a dozen updates.
 * Gives the relative errors of the dot-product identity and against central differences, which
 * should be below about 1e-10 and 1e-6, or for an elastic mesh 1e-8 and 1e-5. */
morph_status morph_deformer_check_derivatives(morph_deformer *deformer, const double *d_control,
                                              double *product_error, double *difference_error);

/* The cells' centroids and volumes with the nodes at xyz (NULL: the mesh's own positions), and the
 * derivatives of those. A volume is negative if the cell has been turned over. Either of the cells'
 * two arrays may be NULL, which for the adjoint means zeros. */
morph_status morph_mesh_get_centroids(const morph_mesh *mesh, const double *xyz, double *centroids,
                                      double *volumes);
morph_status morph_mesh_centroids_tangent(const morph_mesh *mesh, const double *xyz,
                                          int64_t n_seeds, const double *d_xyz, double *d_centroids,
                                          double *d_volumes);
morph_status morph_mesh_centroids_adjoint(const morph_mesh *mesh, const double *xyz,
                                          int64_t n_seeds, const double *dj_dcentroids,
                                          const double *dj_dvolumes, double *dj_dxyz);

/* ---- Quality ---- */

/* Measures, with what each takes its samples from. */
enum {
    MORPH_JACOBIAN = 1,          /* cells: the least scaled corner Jacobian; invalid if <= 0 */
    MORPH_VOLUME = 2,            /* cells: volume, or area in 2D */
    MORPH_MEAN_RATIO = 3,        /* cells: the worst corner against the ideal cell's; 1 is ideal */
    MORPH_ASPECT_RATIO = 4,      /* cells: longest edge over shortest */
    MORPH_NON_ORTHOGONALITY = 5, /* interior faces: degrees */
    MORPH_ORTHOGONALITY = 6,     /* interior faces: the cosine of that angle */
    MORPH_SKEWNESS = 7,          /* interior faces */
    MORPH_FOAM_SKEWNESS = 8,     /* all faces: as OpenFOAM scales it */
    MORPH_FOAM_ASPECT_RATIO = 9, /* cells: as OpenFOAM defines it */
    MORPH_DISTORTION = 10,       /* cells: the worst corner against the reference mesh's; 1: none */
    MORPH_WALL_TILT = 11,        /* edges leaving a wall: degrees turned against it */
    MORPH_WALL_HEIGHT = 12,      /* edges leaving a wall: relative change of height */
    MORPH_FOAM_NON_ORTHOGONALITY = 13 /* interior faces: degrees, between OpenFOAM's centres */
};

/* Finds the mesh's faces, for any number of measurements. */
morph_status morph_quality_create(const morph_mesh *mesh, morph_quality **quality);
morph_status morph_quality_destroy(morph_quality **quality);

/* Names a marker for the two wall measures. Until one is named they use every marker. */
morph_status morph_quality_add_wall(morph_quality *quality, const char *marker);

/* Takes one measure with the nodes at xyz (NULL: the mesh's own positions). The functions below
 * describe the latest one taken. */
morph_status morph_quality_measure(morph_quality *quality, int32_t measure, const double *xyz);

/* Statistics of the samples, all 0 if there are none. Any output may be NULL. */
morph_status morph_quality_get_summary(const morph_quality *quality, int64_t *n_samples,
                                       double *min, double *max, double *mean, double *deviation);

/* The worst sample's cell, and that cell's centre (dim values). */
morph_status morph_quality_get_worst(const morph_quality *quality, int64_t *cell, double *centre);

/* Counts samples in the n_edges + 1 bins that ascending edges make: counts[i] has those above
 * edges[i-1] and up to edges[i]. */
morph_status morph_quality_get_histogram(const morph_quality *quality, int64_t n_edges,
                                         const double *edges, int64_t *counts);

/* For each cell, the worst of its samples, or the ideal value if it has none. */
morph_status morph_quality_get_cell_values(const morph_quality *quality, double *values);

/* What a picture shows. */
enum { MORPH_ZOOM_WHOLE = 0, MORPH_ZOOM_WALLS = 1, MORPH_ZOOM_WORST = 2 };

/* Draws the mesh as SVG, coloured by a measure, and beside it the mesh at xyz unless that is NULL.
 * A 3D mesh is cut where plane[0..2] . x = plane[3], or with NULL through the middle of what is
 * shown. This and the next replace the latest measure. */
morph_status morph_quality_draw(morph_quality *quality, int32_t measure, const double *xyz,
                                int32_t zoom, const double *plane, const char *path);

/* Writes the mesh at xyz (NULL: its own positions) as VTU, with its displacement and quality as
 * fields. */
morph_status morph_quality_write_fields(morph_quality *quality, const double *xyz,
                                        const char *path);

/* ---- Refinement of triangles and tetrahedra ----
 *
 * A refiner has a latest mesh, at first the one it was made from. The host marks edges of that, and
 * a pass replaces it. A field has `width` values for each node or cell, finite and at most 1e30. */

morph_status morph_refiner_create(const morph_mesh *mesh, morph_refiner **refiner);
morph_status morph_refiner_destroy(morph_refiner **refiner);

/* The host destroys it like any other. Later passes do not change it. */
morph_status morph_refiner_get_mesh(const morph_refiner *refiner, morph_mesh **mesh);

/* As morph_controls_set_periodic, before the first pass. The pairs of the mesh's file need none.
 * Later meshes have the pair as if their file gave it. */
morph_status morph_refiner_set_periodic(morph_refiner *refiner, const char *first,
                                        const char *second, const double *transform);

/* Puts a marker's new nodes on a smooth surface through its nodes, with sharp edges where faces
 * meet at more degrees than feature_angle. 0, the default, puts them at midpoints. */
morph_status morph_refiner_set_curved(morph_refiner *refiner, const char *marker,
                                      double feature_angle);

/* Moves one new node of a marker, from where it would otherwise go, onto the host's own surface.
 * `ends` are the two nodes of its edge. It is called on the host's thread, for a node of several
 * markers in their order, and a result other than 0 cancels the pass. */
typedef int32_t (*morph_projection)(void *context, const char *marker, const int64_t *ends,
                                    int32_t dim, double *xyz);

/* A null callback turns it off. */
morph_status morph_refiner_set_projection(morph_refiner *refiner, const char *marker,
                                          morph_projection callback, void *context);

/* Marks of edges. A later one replaces an earlier one, and a pass clears them all. */
enum {
    MORPH_KEEP = 0,
    MORPH_REFINE = 1,
    MORPH_COARSEN = 2 /* an added node goes if all its edges have this, one level in a pass */
};

/* Marks the edges between pairs of nodes. */
morph_status morph_refiner_mark_edges(morph_refiner *refiner, int32_t mark, int64_t n_edges,
                                      const int64_t *nodes);

/* Marks the edges of these cells, or of all if n_cells is -1. */
morph_status morph_refiner_mark_cells(morph_refiner *refiner, int32_t mark, int64_t n_cells,
                                      const int64_t *cells);

/* Marks a marker's own edges, and those of this many layers of cells around its nodes. */
morph_status morph_refiner_mark_marker(morph_refiner *refiner, int32_t mark, const char *marker,
                                       int32_t layers);

/* Sensors of a node field on an edge. Of several values they take the Euclidean norm. */
enum {
    MORPH_DIFFERENCE = 0, /* between its ends */
    MORPH_GRADIENT = 1,   /* that, over its length */
    MORPH_VALUE = 2       /* the greater at its ends */
};

/* Units of a level: 1, or the sensor's maximum or mean over the edges. */
enum { MORPH_ABSOLUTE = 0, MORPH_OF_MAXIMUM = 1, MORPH_OF_MEAN = 2 };

/* The threshold is the level, plus this many of the sensor's standard deviations. MORPH_COARSEN
 * goes to the edges that are not above it, and the other marks to those that are. */
morph_status morph_refiner_mark_field(morph_refiner *refiner, int32_t mark, int32_t sensor,
                                      int32_t width, const double *field, int32_t unit,
                                      double level, double deviations);

/* Makes one pass, with the latest mesh's nodes at xyz (NULL: its own positions). Refuses one that
 * would exceed the memory, or max_cells unless that is 0. The warning tells of marked edges that
 * cannot be split, and of nodes held back from their walls to keep cells valid.
 * MORPH_ERR_INVERTED if the mesh has moved so far that a split cannot be undone. */
morph_status morph_refiner_adapt(morph_refiner *refiner, const double *xyz, int64_t max_cells);

/* Schemes for node fields. */
enum {
    MORPH_INTERPOLATE = 0, /* nodes that stay keep their values, and added ones take means */
    MORPH_CONSERVE = 1     /* and then those near undone splits, on walls too, mend the integral */
};

/* Take a field from the mesh before the latest pass to a separate array for the one after it. */
morph_status morph_refiner_transfer_nodes(const morph_refiner *refiner, int32_t scheme,
                                          int32_t width, const double *former, double *field);
morph_status morph_refiner_transfer_cells(const morph_refiner *refiner, int32_t width,
                                          const double *former, double *field);

/* Two numbers from before the latest pass for each entity after it. A node has the ends of its
 * edge, or twice its own number. A cell or face has the first and last of the consecutive ones that
 * it came from. A bare node that the first mesh lacks has one less than the index base. Capacity
 * and count are in faces. */
morph_status morph_refiner_get_node_parents(const morph_refiner *refiner, int64_t *parents);
morph_status morph_refiner_get_cell_parents(const morph_refiner *refiner, int64_t *parents);
morph_status morph_refiner_get_face_parents(const morph_refiner *refiner, const char *marker,
                                            int64_t capacity, int64_t *parents, int64_t *count);

/* A named figure about the latest pass, such as "refused_edges". The error for an unknown name
 * lists them all. */
morph_status morph_refiner_get_figure(const morph_refiner *refiner, const char *name,
                                      double *value);

/* ---- Delaunay triangulation and point location; points and simplices count from 0 ---- */

/* Triangulates any points, exactly. Of equal points the first is used. The simplices do not
 * depend on the points' order. */
morph_status morph_triangulation_create(int32_t dim, int64_t n_points, const double *xyz,
                                        morph_triangulation **triangulation);
morph_status morph_triangulation_destroy(morph_triangulation **triangulation);

/* Each simplex is dim + 1 point numbers, positively oriented. If all points lie in a plane or on
 * a line, simplices have fewer vertices and end in -1. Capacity and count are in simplices. */
morph_status morph_triangulation_get_simplices(const morph_triangulation *triangulation,
                                               int64_t capacity, int64_t *vertices, int64_t *count);

/* For each point, the simplex that holds it and its dim + 1 barycentric weights, or -1 and zeros
 * outside the convex hull. A point in several simplices gets the lowest-numbered one. */
morph_status morph_triangulation_locate(const morph_triangulation *triangulation, int64_t n_points,
                                        const double *xyz, int64_t *simplices, double *weights);

#ifdef __cplusplus
}
#endif

#endif
