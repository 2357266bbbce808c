/* The elements of an unstructured zone. */
#include <inttypes.h>
#include <stdlib.h>

#include "io/cgns/cgns.h"
#include "io/lookup.h"

struct element_type {
    uint8_t shape, n_nodes;
};

/* Of ElementType_t. One whose size varies, or that is unknown, has no nodes. */
static struct element_type element_type(int64_t type) {
    enum { V = MORPH_VERTEX, L = MORPH_LINE, T = MORPH_TRIANGLE, Q = MORPH_QUADRILATERAL };
    enum {
        TET = MORPH_TETRAHEDRON,
        PYR = MORPH_PYRAMID,
        PRI = MORPH_PRISM,
        HEX = MORPH_HEXAHEDRON
    };
    // clang-format off
    static const struct element_type types[] = {
        [2] = {V, 1}, {L, 2}, {L, 3}, {T, 3}, {T, 6}, {Q, 4}, {Q, 8}, {Q, 9}, {TET, 4}, {TET, 10},
        {PYR, 5}, {PYR, 14}, {PRI, 6}, {PRI, 15}, {PRI, 18}, {HEX, 8}, {HEX, 20}, {HEX, 27},
        [PYRA_13] = {PYR, 13}, {MORPH_POLYGON, 0}, {MORPH_POLYHEDRON, 0},
        {L, 4}, {T, 9}, {T, 10}, {Q, 12}, {Q, 16}, {TET, 16}, {TET, 20}, {PYR, 21}, {PYR, 29},
        {PYR, 30}, {PRI, 24}, {PRI, 38}, {PRI, 40}, {HEX, 32}, {HEX, 56}, {HEX, 64},
        {L, 5}, {T, 12}, {T, 15}, {Q, 16}, {Q, 25}, {TET, 22}, {TET, 34}, {TET, 35}, {PYR, 29},
        {PYR, 50}, {PYR, 55}, {PRI, 33}, {PRI, 66}, {PRI, 75}, {HEX, 44}, {HEX, 98}, {HEX, 125}};
    // clang-format on
    return types[type >= 0 && type < COUNT_OF(types) ? type : 0];
}

/* PYRA_13 came with version 3.0, after PYRA_5, and moved in 3.1. Before 3.2, what lay past the last
 * type was a polygon's size. */
static int modern_type(const struct reading *r, int64_t type) {
    if (type < 0 || type > (r->version < 3000 ? NGON_N - 1 : r->version < 3200 ? NFACE_N : 1000))
        return 0;
    if (r->version < 3000)
        return (int)type + (type > MIXED);
    if (r->version < 3100 && type > PYRA_5 && type < NGON_N)
        return type == PYRA_5 + 1 ? PYRA_13 : (int)type - 1;
    return (int)type;
}

/* The length of a MIXED element follows from its type, so its offsets are not needed. */
static morph_status find_starts(struct reading *r, struct section *s) {
    const struct entry *offsets = child_named(s->entry, "ElementStartOffset");
    int64_t length = integers_in(s->nodes), at = 0;
    s->is_prefixed = s->type == MIXED || !offsets;
    if (!s->is_prefixed && (integers_in(offsets) != s->count + 1 || integer_at(offsets, 0) != 0))
        return FAIL_ON(offsets, "it should have %" PRId64 " offsets, from 0", s->count + 1);
    NEW_ZEROED(r->scratch, s->start, s->count + 1);
    for (int64_t i = 0; i < s->count; s->start[++i] = at) {
        int64_t size = !s->is_prefixed ? integer_at(offsets, i + 1) - at
                       : at < length   ? integer_at(s->nodes, at++)
                                       : 0;
        if (s->type == MIXED)
            size = element_type(modern_type(r, size)).n_nodes;
        if (size < 1 || size > MAX_ELEMENT_SIZE || size > length - at)
            return FAIL_ON(s->entry,
                           "element %" PRId64 " is of no known type, is cut short, or has not from "
                           "1 to %d entries",
                           s->first + i, MAX_ELEMENT_SIZE);
        at += size;
    }
    return at == length ? MORPH_OK : FAIL_ON(s->entry, "it has more elements than its range");
}

static morph_status open_section(struct reading *r, const struct entry *entry, struct section *s) {
    const struct entry *range = child_named(entry, "ElementRange");
    if (integers_in(entry) < 1 || integers_in(range) != 2)
        return FAIL_ON(entry, "it lacks its type or its ElementRange");
    *s = (struct section){entry, child_named(entry, "ElementConnectivity"),
                          modern_type(r, integer_at(entry, 0)), .first = integer_at(range, 0),
                          .count = integer_at(range, 1) - integer_at(range, 0) + 1};
    int64_t size = element_type(s->type).n_nodes, length = integers_in(s->nodes);
    if (size == 0 && s->type != MIXED && s->type != NGON_N && s->type != NFACE_N)
        return FAIL_ON(entry, "its type of element, %" PRId64 ", is unknown", integer_at(entry, 0));
    if (s->count < 0 || s->count > length || (size > 0 && s->count * size != length))
        return FAIL_ON(entry,
                       "its range has %" PRId64 " elements, which do not fit the %" PRId64
                       " integers of its ElementConnectivity",
                       s->count, length);
    return size > 0 || s->count == 0 ? MORPH_OK : find_starts(r, s);
}

static int compare_sections(const void *left, const void *right) {
    const struct section *a = left, *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

static morph_status list_sections(struct reading *r, struct zone *zone) {
    int64_t capacity = 0;
    FOR_CHILDREN(entry, zone->entry, "Elements_t") {
        RESERVE(r->scratch, zone->sections, capacity, zone->n_sections + 1);
        TRY(open_section(r, entry, &zone->sections[zone->n_sections]));
        zone->n_sections += zone->sections[zone->n_sections].count > 0;
    }
    if (zone->n_sections > 1)
        qsort(zone->sections, (size_t)zone->n_sections, sizeof *zone->sections, compare_sections);
    for (int64_t i = 1; i < zone->n_sections; i++) {
        const struct section *s = &zone->sections[i];
        if (s->first < s[-1].first + s[-1].count)
            return FAIL_ON(s->entry, "its range overlaps that of '%s'", s[-1].entry->name);
    }
    return MORPH_OK;
}

static int compare_number(const void *number, const void *section) {
    const struct section *s = section;
    int64_t place = *(const int64_t *)number - s->first;
    return (place >= s->count) - (place < 0);
}

const struct section *section_with(const struct zone *zone, int64_t number) {
    return bsearch(&number, zone->sections, (size_t)zone->n_sections, sizeof *zone->sections,
                   compare_number);
}

struct element {
    const struct section *section;
    int64_t number, start;
    int shape, size, n_corners;
};

static struct element element_of(const struct reading *r, const struct section *s, int64_t number) {
    int64_t i = number - s->first;
    struct element_type type = element_type(
        s->type == MIXED ? modern_type(r, integer_at(s->nodes, s->start[i])) : s->type);
    int64_t start = s->start ? s->start[i] + s->is_prefixed : i * type.n_nodes;
    int size = s->start ? (int)(s->start[i + 1] - start) : type.n_nodes;
    int shape = type.shape == MORPH_POLYGON ? shape_of_face(size) : type.shape;
    return (struct element){s,     number, start,
                            shape, size,   type.n_nodes ? shape_of(shape)->n_nodes : size};
}

static morph_status take_nodes(const struct zone *zone, const struct element *e, int32_t *nodes) {
    for (int k = 0; k < e->size; k++) {
        int64_t node = integer_at(e->section->nodes, e->start + k);
        if (node < 1 || node > zone->n_nodes)
            return FAIL_ON(e->section->entry,
                           "element %" PRId64 " has the node %" PRId64
                           "; the zone's are from 1 to %" PRId64,
                           e->number, node, zone->n_nodes);
        nodes[k < e->n_corners ? corner_place(e->shape, k) : k] =
            (int32_t)(zone->first_node + node - 1);
    }
    return MORPH_OK;
}

/* A negative face points into the cell. Errors name the cell by its number, and blame the entry. */
static morph_status add_polyhedron(struct reading *r, const struct zone *zone,
                                   const struct entry *entry, int64_t cell, int n_faces,
                                   const int64_t *faces) {
    int64_t sizes[MAX_ELEMENT_SIZE / 3];
    int32_t nodes[MAX_ELEMENT_SIZE];
    for (int f = 0, length = 0; f < n_faces; f++) {
        int64_t number = llabs(faces[f]);
        const struct section *s = section_with(zone, number);
        struct element face = s ? element_of(r, s, number) : (struct element){0};
        if (!s || shape_of(face.shape)->dim != 2 || face.size > face.n_corners)
            return FAIL_ON(entry,
                           "element %" PRId64 " has the face %" PRId64 ", which is no polygon",
                           cell, number);
        if (length + face.size > MAX_ELEMENT_SIZE)
            return entry_blame(entry, FAIL(MORPH_ERR_LIMIT,
                                           "the faces of element %" PRId64 " have over %d nodes",
                                           cell, MAX_ELEMENT_SIZE));
        TRY(take_nodes(zone, &face, nodes + length));
        for (int low = length + 1, high = length + face.size - 1; faces[f] < 0 && low < high;) {
            int32_t node = nodes[low];
            nodes[low++] = nodes[high];
            nodes[high--] = node;
        }
        sizes[f] = face.size;
        length += face.size;
    }
    morph_status status =
        mesh_add_polyhedron(r->mesh, n_faces, sizes, nodes, true, 1 - zone->first_node);
    if (status == MORPH_ERR_ARGUMENT)
        error_prepend("element %" PRId64 ": ", cell);
    return entry_blame(entry, status);
}

static morph_status add_listed_polyhedron(struct reading *r, const struct zone *zone,
                                          const struct element *cell) {
    int64_t faces[MAX_ELEMENT_SIZE];
    for (int f = 0; f < cell->size; f++)
        faces[f] = integer_at(cell->section->nodes, cell->start + f);
    return add_polyhedron(r, zone, cell->section->entry, cell->number, cell->size, faces);
}

static bool is_listed_cell(const struct reading *r, const struct zone *zone, int64_t number) {
    const struct section *s = section_with(zone, number);
    return s && shape_of(element_of(r, s, number).shape)->dim == 3;
}

/* The first parents of all faces come first, and then the second. Old files add two more columns.
 */
static morph_status list_parents(struct pool *pool, const struct reading *r,
                                 const struct zone *zone, const struct section *s,
                                 struct lookup *faces) {
    const struct entry *parents = child_named(s->entry, "ParentElements");
    int columns = parents ? 2 : 4;
    parents = parents ? parents : child_named(s->entry, "ParentData");
    if (!parents)
        return MORPH_OK;
    if (integers_in(parents) != columns * s->count)
        return FAIL_ON(parents, "it should have %d integers for each of %" PRId64 " faces", columns,
                       s->count);
    for (int64_t i = 0; i < 2 * s->count; i++) {
        int64_t cell = integer_at(parents, i), face = s->first + i % s->count;
        if (cell > 0 && !is_listed_cell(r, zone, cell))
            TRY(lookup_add(pool, faces, cell, i < s->count ? face : -face));
    }
    return MORPH_OK;
}

/* Adds the cells that exist only as the parents of faces, in the order of their numbers. */
static morph_status add_parents(struct reading *r, const struct zone *zone) {
    SCRATCH(scratch);
    struct lookup of_cell = {0};
    for (int64_t k = 0; k < zone->n_sections; k++)
        TRY(list_parents(&scratch, r, zone, &zone->sections[k], &of_cell));
    lookup_sort(&of_cell);
    for (int64_t i = 0; i < of_cell.count;) {
        int64_t cell = of_cell.at[i].key, faces[MAX_ELEMENT_SIZE];
        int n_faces = 0;
        while (lookup_has(&of_cell, i, cell) && n_faces < COUNT_OF(faces))
            faces[n_faces++] = of_cell.at[i++].value;
        TRY(add_polyhedron(r, zone, zone->entry, cell, n_faces, faces));
    }
    return MORPH_OK;
}

static morph_status add_cell(struct reading *r, const struct zone *zone, const struct element *e) {
    int32_t nodes[MAX_ELEMENT_SIZE];
    if (shape_of(e->shape)->dim > r->mesh->dim)
        return FAIL_ON(e->section->entry, "it has 3D elements, but its base is 2D");
    if (e->shape == MORPH_POLYHEDRON)
        return add_listed_polyhedron(r, zone, e);
    r->source->is_high_order |= e->size > e->n_corners;
    TRY(take_nodes(zone, e, nodes));
    return mesh_add_cell(r->mesh, e->shape, e->n_corners, e->size, nodes);
}

/* Some writers count the faces as cells, and the edges and vertices too. */
static bool has_all_cells(const struct zone *zone, int dim, const int64_t *n_of_dim) {
    int64_t missing = integer_at(zone->entry, 1) - n_of_dim[dim];
    bool is_explained = missing <= 0;
    for (int lower = dim - 1; lower >= 0; lower--)
        is_explained |= (missing -= n_of_dim[lower]) == 0;
    return n_of_dim[dim] > 0 && is_explained;
}

morph_status read_cells(struct reading *r, struct zone *zone) {
    int dim = r->mesh->dim;
    int32_t n_before = r->mesh->cells.count;
    int64_t n_of_dim[4] = {0};
    TRY(list_sections(r, zone));
    for (int64_t k = 0; k < zone->n_sections; k++)
        for (int64_t i = 0; i < zone->sections[k].count; i++) {
            struct element e = element_of(r, &zone->sections[k], zone->sections[k].first + i);
            int rank = shape_of(e.shape)->dim;
            n_of_dim[rank > 0 ? rank : 0]++;
            if (rank >= dim)
                TRY(add_cell(r, zone, &e));
        }
    if (dim == 3 && !has_all_cells(zone, dim, n_of_dim))
        TRY(add_parents(r, zone));
    n_of_dim[dim] = r->mesh->cells.count - n_before;
    if (!has_all_cells(zone, dim, n_of_dim))
        return FAIL_ON(zone->entry,
                       "its sections have %" PRId64 " of its %" PRId64
                       " %dD cells; polyhedra need an NFACE_n section or ParentElements",
                       n_of_dim[dim], integer_at(zone->entry, 1), dim);
    return MORPH_OK;
}

morph_status add_element(struct reading *r, const struct zone *zone, const struct section *section,
                         int64_t number, struct part *part) {
    struct element e = element_of(r, section, number);
    int32_t nodes[MAX_ELEMENT_SIZE];
    if (shape_of(e.shape)->dim != r->mesh->dim - 1)
        return MORPH_OK;
    TRY(take_nodes(zone, &e, nodes));
    for (int k = e.n_corners; k < e.size; k++)
        TRY(elements_add(r->scratch, &part->nodes, MORPH_VERTEX, 1, &nodes[k]));
    return elements_add(r->scratch, &part->faces, e.shape, e.n_corners, nodes);
}
