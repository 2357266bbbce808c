/* What VTK's legacy and XML files share: arrays, and the cells and markers in them. */
#ifndef MORPH_IO_VTK_GRID_H
#define MORPH_IO_VTK_GRID_H

#include "io/mixed.h"

/* Begins the name of a point array that is not zero on a marker. */
#define MARKER_PREFIX "marker:"

/* An array in binary. Its place in the input is NULL if the file has none. */
struct vtk_array {
    const char *bytes;
    struct encoding encoding;
    int64_t count;
    const char *place;
};

static inline const char *vtk_item(const struct vtk_array *array, int64_t i) {
    return array->bytes + i * encoded_size(array->encoding);
}

static inline int64_t vtk_integer(const struct vtk_array *array, int64_t i) {
    return decode_integer(array->encoding, vtk_item(array, i));
}

/* Fills an array, whose count and encoding are set, from text. The encoding widens. */
morph_status vtk_parse_array(struct pool *pool, struct scanner *s, struct vtk_array *array);

/* scan_blame for a place in the input. */
morph_status vtk_blame(const struct input *input, const char *place, morph_status status);

#define FAIL_NEAR(input, place, ...)                                                               \
    (vtk_blame(input, place, FAIL(MORPH_ERR_FORMAT, __VA_ARGS__)), (morph_status)MORPH_ERR_FORMAT)

/* Faces that polyhedra refer to by number, as VTK writes them from version 9.4. */
struct vtk_face_table {
    struct vtk_array nodes, ends;
};

/* Without `ends`, each cell in the connectivity begins with its size. Polyhedra have their faces
 * there too, if `has_faces_inline`. With a table, `faces` has their numbers in that. */
struct vtk_piece {
    int32_t first_node, n_nodes;
    struct vtk_array connectivity, ends, types, faces, face_ends, groups;
    struct vtk_face_table table;
    bool has_faces_inline;
};

/* How likely a cell array is to say which marker a face is in; 0 if not at all. */
int vtk_group_rank(struct span name, enum number_type type, int64_t width);

morph_status vtk_add_cells(struct mixed *m, const struct vtk_piece *piece);

/* The name has the prefix. */
morph_status vtk_add_marker(struct mixed *m, int32_t first_node, struct span name,
                            const struct vtk_array *flags);

/* After the last piece. */
morph_status vtk_finish(struct mixed *m);

/* For a rewrite of text that declares single precision. */
void vtk_warn_of_single_text(const struct writing *w);

/* ---- For writers ---- */

enum { VTK_STREAM_SIZE = 2 * MAX_ELEMENT_SIZE };

/* A polyhedron as its number of faces and then each one's size and nodes, wound outwards. `room`
 * holds VTK_STREAM_SIZE. */
struct node_list vtk_face_stream(const morph_mesh *mesh, int32_t cell, int32_t *room);
int vtk_face_stream_size(const struct elements *cells, int32_t cell);

/* Sets a byte for each node: 1 on the marker, and otherwise 0. */
void vtk_flag_nodes(const morph_mesh *mesh, const struct marker *marker, char *flags);

#endif
