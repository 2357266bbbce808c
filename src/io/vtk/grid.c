#include "io/vtk/grid.h"

#include <inttypes.h>

#include "mesh/cell.h"

enum { EMPTY_CELL = 0, PIXEL = 8, VOXEL = 11 };
#define NO_GROUP INT64_MIN

/* By VTK's cell type. The corners come first; a size of 0 is any that has room for them. */
// clang-format off
static const struct cell_type {
    uint8_t shape, size;
} cell_types[] = {
    [1] = {MORPH_VERTEX, 1}, [2] = {MORPH_VERTEX, 0}, [7] = {MORPH_POLYGON, 0},
    [3] = {MORPH_LINE, 2}, [21] = {MORPH_LINE, 3}, [35] = {MORPH_LINE, 4}, [68] = {MORPH_LINE, 0},
    [5] = {MORPH_TRIANGLE, 3}, [22] = {MORPH_TRIANGLE, 6}, [34] = {MORPH_TRIANGLE, 7},
    [69] = {MORPH_TRIANGLE, 0},
    [9] = {MORPH_QUADRILATERAL, 4}, [PIXEL] = {MORPH_QUADRILATERAL, 4},
    [30] = {MORPH_QUADRILATERAL, 6}, [23] = {MORPH_QUADRILATERAL, 8},
    [28] = {MORPH_QUADRILATERAL, 9}, [70] = {MORPH_QUADRILATERAL, 0},
    [10] = {MORPH_TETRAHEDRON, 4}, [24] = {MORPH_TETRAHEDRON, 10}, [71] = {MORPH_TETRAHEDRON, 0},
    [12] = {MORPH_HEXAHEDRON, 8}, [VOXEL] = {MORPH_HEXAHEDRON, 8}, [25] = {MORPH_HEXAHEDRON, 20},
    [33] = {MORPH_HEXAHEDRON, 24}, [29] = {MORPH_HEXAHEDRON, 27}, [72] = {MORPH_HEXAHEDRON, 0},
    [13] = {MORPH_PRISM, 6}, [31] = {MORPH_PRISM, 12}, [26] = {MORPH_PRISM, 15},
    [32] = {MORPH_PRISM, 18}, [73] = {MORPH_PRISM, 0},
    [14] = {MORPH_PYRAMID, 5}, [27] = {MORPH_PYRAMID, 13}, [37] = {MORPH_PYRAMID, 19},
    [74] = {MORPH_PYRAMID, 0}};
// clang-format on

morph_status vtk_blame(const struct input *input, const char *place, morph_status status) {
    return scan_blame(&(struct scanner){.input = input, .last = place}, status);
}

morph_status vtk_parse_array(struct pool *pool, struct scanner *s, struct vtk_array *array) {
    const struct encoding text = {AS_TEXT, false};
    char *bytes;
    array->encoding.type = array->encoding.type >= FLOAT32 ? FLOAT64 : INT64;
    TRY(scan_check_room(s, "values", array->count, encoded_size(text)));
    NEW(pool, bytes, 8 * array->count);
    array->bytes = bytes;
    for (int64_t i = 0; i < array->count; i++, bytes += 8) {
        double real;
        int64_t integer;
        if (array->encoding.type == FLOAT64) {
            TRY(scan_real(s, text, "a value", &real));
            encode_real(array->encoding, real, bytes);
        } else {
            TRY(scan_integer(s, text, "a value", -INT64_MAX, INT64_MAX, &integer));
            encode_integer(array->encoding, integer, bytes);
        }
    }
    return MORPH_OK;
}

int vtk_group_rank(struct span name, enum number_type type, int64_t width) {
    static const char *const names[] = {"marker", "su2:tag", "gmsh:physical", "CellEntityIds"};
    int rank = type == AS_TEXT || type >= FLOAT32 || width != 1 ? 0 : COUNT_OF(names);
    while (rank > 0 && !span_is(name, names[rank - 1]))
        rank--;
    return rank;
}

/* A part of an array, which is taken from its front. */
struct range {
    const struct vtk_array *array;
    int64_t at, end;
};

static morph_status take_size(struct range *r, const char *what, int64_t least, int64_t most,
                              int64_t *size) {
    if (r->at == r->end)
        return FAIL(MORPH_ERR_FORMAT, "the list ends before %s", what);
    *size = vtk_integer(r->array, r->at++);
    most = most < r->end - r->at ? most : r->end - r->at;
    if (*size < least || *size > most)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s is %" PRId64 "; it must be at least %" PRId64
                    ", and there is room for %" PRId64,
                    what, *size, least, most);
    return MORPH_OK;
}

/* Takes the part that `ends` gives cell i or, without that, which begins with its size. */
static morph_status take_part(struct range *all, const struct vtk_array *ends, int64_t i,
                              struct range *part) {
    int64_t size, end;
    if (ends->place) {
        end = vtk_integer(ends, i);
    } else {
        TRY(take_size(all, "its size", 0, INT64_MAX, &size));
        end = all->at + size;
    }
    if (end < all->at || end > all->end)
        return FAIL(MORPH_ERR_FORMAT,
                    "its offset is %" PRId64 "; it must be from %" PRId64 " to %" PRId64, end,
                    all->at, all->end);
    *part = (struct range){all->array, all->at, end};
    all->at = end;
    return MORPH_OK;
}

static morph_status take_nodes(const struct vtk_piece *piece, struct range *r, int64_t count,
                               int32_t *nodes) {
    for (int64_t k = 0; k < count; k++) {
        int64_t node = vtk_integer(r->array, r->at++);
        if (node < 0 || node >= piece->n_nodes)
            return FAIL(MORPH_ERR_FORMAT, "point %" PRId64 " is not one of the points 0 to %d",
                        node, piece->n_nodes - 1);
        nodes[k] = piece->first_node + (int32_t)node;
    }
    return MORPH_OK;
}

static morph_status add_polyhedron(morph_mesh *mesh, const struct vtk_piece *piece,
                                   struct range stream) {
    int32_t nodes[MAX_ELEMENT_SIZE];
    int64_t sizes[MAX_ELEMENT_SIZE / 3], n_faces, total = 0;
    TRY(take_size(&stream, "its number of faces", 4, COUNT_OF(sizes), &n_faces));
    for (int64_t f = 0; f < n_faces; total += sizes[f++]) {
        TRY(take_size(&stream, "the size of a face", 3, MAX_ELEMENT_SIZE - total, &sizes[f]));
        TRY(take_nodes(piece, &stream, sizes[f], nodes + total));
    }
    if (stream.at < stream.end)
        return FAIL(MORPH_ERR_FORMAT, "its list of faces has values left over");
    return mesh_add_polyhedron(mesh, (int)n_faces, sizes, nodes, true, -piece->first_node);
}

static morph_status find_face(const struct vtk_face_table *table, int64_t face,
                              struct range *nodes) {
    if (face < 0 || face >= table->ends.count)
        return FAIL(MORPH_ERR_FORMAT, "face %" PRId64 " is not one of the faces 0 to %" PRId64,
                    face, table->ends.count - 1);
    *nodes = (struct range){&table->nodes, face > 0 ? vtk_integer(&table->ends, face - 1) : 0,
                            vtk_integer(&table->ends, face)};
    if (nodes->at < 0 || nodes->end < nodes->at || nodes->end > table->nodes.count)
        return FAIL(MORPH_ERR_FORMAT,
                    "the offsets of face %" PRId64 " do not ascend within 'face_connectivity'",
                    face);
    return MORPH_OK;
}

static morph_status add_tabled_polyhedron(morph_mesh *mesh, const struct vtk_piece *piece,
                                          struct range faces) {
    int32_t nodes[MAX_ELEMENT_SIZE];
    int64_t sizes[MAX_ELEMENT_SIZE / 3], n_faces = faces.end - faces.at, total = 0;
    TRY(check_count("its faces", n_faces, 4, COUNT_OF(sizes)));
    for (int64_t f = 0; f < n_faces; total += sizes[f++]) {
        struct range face;
        TRY(find_face(&piece->table, vtk_integer(faces.array, faces.at + f), &face));
        sizes[f] = face.end - face.at;
        TRY(check_count("nodes of a face", sizes[f], 3, MAX_ELEMENT_SIZE - total));
        TRY(take_nodes(piece, &face, sizes[f], nodes + total));
    }
    return mesh_add_polyhedron(mesh, (int)n_faces, sizes, nodes, true, -piece->first_node);
}

static morph_status add_plain_cell(struct mixed *m, const struct vtk_piece *piece, int64_t number,
                                   struct range list, int64_t group) {
    int32_t nodes[MAX_ELEMENT_SIZE];
    int64_t size = list.end - list.at;
    if (number < 0 || number >= COUNT_OF(cell_types) || !cell_types[number].shape)
        return FAIL(MORPH_ERR_FORMAT, "cells of type %" PRId64 " are not read", number);
    struct cell_type type = cell_types[number];
    int least = type.shape == MORPH_POLYGON ? 3 : shape_of(type.shape)->n_nodes;
    if (size < least || size > MAX_ELEMENT_SIZE || (type.size && size != type.size))
        return FAIL(MORPH_ERR_FORMAT, "one of type %d cannot have %" PRId64 " points", (int)number,
                    size);
    TRY(take_nodes(piece, &list, size, nodes));
    for (int k = 2; (number == PIXEL || number == VOXEL) && k + 1 < size; k += 4) {
        int32_t node = nodes[k];
        nodes[k] = nodes[k + 1];
        nodes[k + 1] = node;
    }
    TRY(mixed_add(m, type.shape == MORPH_POLYGON ? shape_of_face((int)size) : type.shape, (int)size,
                  nodes));
    return mixed_join(m, shape_of(type.shape)->dim, group);
}

static morph_status add_cell(struct mixed *m, const struct vtk_piece *piece, int64_t i,
                             struct range *connectivity, struct range *faces) {
    struct range list;
    int64_t type = vtk_integer(&piece->types, i);
    TRY(take_part(connectivity, &piece->ends, i, &list));
    if (type == EMPTY_CELL)
        return MORPH_OK;
    if (type != MORPH_POLYHEDRON)
        return add_plain_cell(m, piece, type, list,
                              piece->groups.place ? vtk_integer(&piece->groups, i) : NO_GROUP);
    if (!piece->has_faces_inline && !(piece->faces.place && piece->face_ends.place))
        return FAIL(MORPH_ERR_FORMAT,
                    "polyhedra are read from the arrays 'faces' and 'faceoffsets', or else from "
                    "'face_connectivity', 'face_offsets', 'polyhedron_to_faces' and "
                    "'polyhedron_offsets', but the file has neither set in full");
    if (!piece->has_faces_inline)
        TRY(take_part(faces, &piece->face_ends, i, &list));
    return piece->table.ends.place ? add_tabled_polyhedron(m->mesh, piece, list)
                                   : add_polyhedron(m->mesh, piece, list);
}

morph_status vtk_add_cells(struct mixed *m, const struct vtk_piece *piece) {
    struct range connectivity = {&piece->connectivity, 0, piece->connectivity.count};
    struct range faces = {&piece->faces, 0, piece->faces.count};
    for (int64_t i = 0; i < piece->types.count; i++) {
        morph_status status = add_cell(m, piece, i, &connectivity, &faces);
        if (status != MORPH_OK) {
            error_prepend("cell %" PRId64 ": ", i);
            return vtk_blame(&m->source->input, piece->connectivity.place, status);
        }
    }
    if (connectivity.at < connectivity.end)
        return FAIL_NEAR(&m->source->input, piece->connectivity.place,
                         "the cells use only %" PRId64 " of these %" PRId64 " values",
                         connectivity.at, connectivity.end);
    return MORPH_OK;
}

morph_status vtk_add_marker(struct mixed *m, int32_t first_node, struct span name,
                            const struct vtk_array *flags) {
    struct marker *marker;
    name.begin += strlen(MARKER_PREFIX);
    TRY(vtk_blame(&m->source->input, flags->place, open_named_marker(m->mesh, name, &marker)));
    for (int32_t i = 0; i < flags->count; i++) {
        int64_t flag = vtk_integer(flags, i);
        if (flag != 0 && flag != 1)
            return FAIL_NEAR(&m->source->input, flags->place,
                             "the marker '%s' is neither 0 nor 1 at point %d", marker->name, i);
        if (flag)
            TRY(elements_add(&m->mesh->pool, &marker->faces, MORPH_VERTEX, 1,
                             &(int32_t){first_node + i}));
    }
    return MORPH_OK;
}

static morph_status open_group(const void *context, morph_mesh *mesh, int64_t group,
                               struct marker **marker) {
    (void)context;
    return group == NO_GROUP ? mesh_open_marker(mesh, "boundary", strlen("boundary"), marker)
                             : open_numbered_marker(mesh, group, marker);
}

morph_status vtk_finish(struct mixed *m) {
    TRY(mixed_settle_cells(m));
    if (m->mesh->cells.count > 0)
        TRY(give_markers_faces(m->mesh));
    return mixed_make_markers(m, open_group, NULL);
}

void vtk_warn_of_single_text(const struct writing *w) {
    size_t bytes = (size_t)w->mesh->dim * (size_t)w->mesh->n_nodes * sizeof *w->xyz;
    if (bytes > 0 && memcmp(w->xyz, w->mesh->xyz, bytes) != 0)
        warning_add("'%s' has all the digits of its points, but like %s it declares single "
                    "precision, to which other programs will round them",
                    w->path, w->mesh->source->input.path);
}

int vtk_face_stream_size(const struct elements *cells, int32_t cell) {
    return (int)(cells->start[cell + 1] - cells->start[cell]) - element_nodes(cells, cell).size;
}

struct node_list vtk_face_stream(const morph_mesh *mesh, int32_t cell, int32_t *room) {
    bool is_reversed = cell_geometry(mesh, mesh->xyz, cell).volume < 0;
    int size = 1;
    room[0] = 0;
    for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w); room[0]++) {
        room[size++] = w.face.size;
        for (int k = 0; k < w.face.size; k++)
            room[size++] = w.face.at[is_reversed ? w.face.size - 1 - k : k];
    }
    return (struct node_list){size, room};
}

void vtk_flag_nodes(const morph_mesh *mesh, const struct marker *marker, char *flags) {
    memset(flags, 0, (size_t)mesh->n_nodes);
    for (int64_t i = 0; i < elements_length(&marker->faces); i++)
        flags[marker->faces.data[i]] = 1;
}
