/* Builds one unstructured zone. */
#include <stdlib.h>

#include "io/cgns/cgns.h"
#include "mesh/cell.h"
#include "mesh/faces.h"

struct hashed_face {
    uint64_t hash;
    int32_t number;
};

struct unstructured {
    struct building *b;
    struct entry *zone, *conditions;
    int64_t n_elements;
    struct hashed_face *faces; /* of polyhedra, in the order of their hashes */
    int64_t n_faces;
};

static int type_of_shape(int shape) {
    static const int8_t types[] = {
        [MORPH_LINE] = 3,         [MORPH_TRIANGLE] = 5,     [MORPH_QUADRILATERAL] = 7,
        [MORPH_TETRAHEDRON] = 10, [MORPH_PYRAMID] = PYRA_5, [MORPH_PRISM] = 14,
        [MORPH_HEXAHEDRON] = 17,  [MORPH_POLYGON] = NGON_N, [MORPH_POLYHEDRON] = NFACE_N};
    return types[shape];
}

/* The type of a section that holds all but the bare nodes. */
static int type_of_list(const struct elements *list) {
    int common = 0;
    for (int32_t i = 0; i < list->count; i++) {
        int type = type_of_shape(plain_shape(list, i));
        if (type >= NGON_N)
            return type;
        common = type == 0 ? common : common == 0 || common == type ? type : MIXED;
    }
    return common;
}

static morph_status add_section(struct unstructured *u, const char *name, int type, int64_t count,
                                int64_t length, int32_t **connectivity) {
    struct pool *pool = u->b->pool;
    struct entry *section, *array;
    TRY(check_count("elements of a CGNS zone", u->n_elements + count, 0, INT32_MAX));
    int32_t range[] = {(int32_t)u->n_elements + 1, (int32_t)(u->n_elements + count)};
    u->n_elements += count;
    TRY(add_integers(pool, u->zone, name, "Elements_t", 2, 0, (int32_t[]){type, 0}, &section));
    TRY(add_integers(pool, section, "ElementRange", "IndexRange_t", 2, 0, range, NULL));
    TRY(add_integers(pool, section, "ElementConnectivity", "DataArray_t", length, 0, NULL, &array));
    *connectivity = array->data;
    return MORPH_OK;
}

static int32_t count_bare(const struct elements *list) {
    int32_t count = 0;
    for (int32_t i = 0; i < list->count; i++)
        count += list->shape[i] == MORPH_VERTEX;
    return count;
}

static morph_status add_list(struct unstructured *u, const char *name,
                             const struct elements *list) {
    const morph_mesh *mesh = u->b->mesh;
    int type = type_of_list(list);
    int32_t n_bare = count_bare(list), count = list->count - n_bare, room[MAX_ELEMENT_SIZE];
    int32_t *to;
    TRY(add_section(u, name, type, count,
                    elements_length(list) - n_bare + (type >= MIXED ? count : 0), &to));
    for (int32_t i = 0; i < list->count; i++) {
        int shape = plain_shape(list, i);
        if (shape == MORPH_VERTEX)
            continue;
        struct node_list nodes =
            list == &mesh->cells ? positive_nodes(mesh, i, room) : element_nodes(list, i);
        if (type >= MIXED)
            *to++ = type == MIXED ? type_of_shape(shape) : nodes.size;
        for (int k = 0; k < nodes.size; k++)
            *to++ = nodes.at[corner_place(shape, k)] + 1;
    }
    return MORPH_OK;
}

/* Each face points out of its owner. */
static morph_status add_faces(struct unstructured *u, const struct faces *faces) {
    const morph_mesh *mesh = u->b->mesh;
    struct face_walk w;
    int32_t *to;
    int64_t length = faces->count;
    bool *is_negative;
    NEW(u->b->pool, is_negative, mesh->cells.count);
    NEW(u->b->pool, u->faces, faces->count);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        is_negative[cell] = cell_geometry(mesh, mesh->xyz, cell).volume < 0;
    for (int64_t f = 0; f < faces->count; f++)
        length += face_at(&w, &mesh->cells, faces->at[f].owner, faces->at[f].index).size;
    TRY(add_section(u, "Faces", NGON_N, faces->count, length, &to));
    for (int32_t f = 0; f < faces->count; f++) {
        struct node_list face = face_at(&w, &mesh->cells, faces->at[f].owner, faces->at[f].index);
        *to++ = face.size;
        for (int k = 0; k < face.size; k++)
            *to++ = face.at[is_negative[faces->at[f].owner] ? face.size - 1 - k : k] + 1;
        u->faces[u->n_faces++] = (struct hashed_face){hash_nodes(face), f + 1};
    }
    qsort(u->faces, (size_t)u->n_faces, sizeof *u->faces, compare_hashes);
    return MORPH_OK;
}

static morph_status add_polyhedra(struct unstructured *u) {
    SCRATCH(scratch);
    int32_t n_cells = u->b->mesh->cells.count, *next, *to;
    struct faces faces;
    int64_t length = n_cells;
    TRY(find_faces(&scratch, u->b->mesh, &faces));
    TRY(add_faces(u, &faces));
    NEW_ZEROED(&scratch, next, n_cells);
    for (const struct face *f = faces.at; f < faces.at + faces.count; f++) {
        next[f->owner]++;
        if (f->neighbour != NO_CELL)
            next[f->neighbour]++;
        length += 1 + (f->neighbour != NO_CELL);
    }
    TRY(add_section(u, "Cells", NFACE_N, n_cells, length, &to));
    for (int32_t cell = 0, at = 0; cell < n_cells; cell++) {
        to[at] = next[cell];
        next[cell] = at + 1;
        at += 1 + to[at];
    }
    for (int32_t f = 0; f < faces.count; f++) {
        to[next[faces.at[f].owner]++] = f + 1;
        if (faces.at[f].neighbour != NO_CELL)
            to[next[faces.at[f].neighbour]++] = -(f + 1);
    }
    return MORPH_OK;
}

/* A condition on the marker's bare nodes, or on its faces among those of the polyhedra. */
static morph_status add_listed_condition(struct unstructured *u, int32_t m, const char *name,
                                         bool is_at_nodes) {
    SCRATCH(scratch);
    const struct marker *marker = &u->b->mesh->markers[m];
    struct entry *condition;
    int32_t *points, count = 0;
    NEW(&scratch, points, marker->faces.count);
    for (int32_t f = 0; f < marker->faces.count; f++) {
        struct node_list face = element_nodes(&marker->faces, f);
        const struct hashed_face *found =
            is_at_nodes || face.size == 1
                ? NULL
                : bsearch(&(uint64_t){hash_nodes(face)}, u->faces, (size_t)u->n_faces,
                          sizeof *found, compare_hashes);
        if (found || (is_at_nodes && face.size == 1))
            points[count++] = found ? found->number : face.at[0] + 1;
    }
    if (!is_at_nodes && count < marker->faces.count - count_bare(&marker->faces))
        warning_add("the faces of the marker '%s' that no cell has are left out", marker->name);
    if (count == 0)
        return MORPH_OK;
    TRY(add_condition(u->b, u->zone, &u->conditions, name, m, &condition));
    TRY(add_integers(u->b->pool, condition, "PointList", "IndexArray_t", 1, count, points, NULL));
    return add_text(u->b->pool, condition, "GridLocation", "GridLocation_t",
                    is_at_nodes ? "Vertex" : "FaceCenter", NULL);
}

/* With a section of the same name, which some solvers go by. */
static morph_status add_ranged_condition(struct unstructured *u, int32_t m) {
    struct building *b = u->b;
    struct entry *condition;
    int64_t n_before = u->n_elements;
    TRY(add_list(u, b->names[m], &b->mesh->markers[m].faces));
    TRY(add_condition(b, u->zone, &u->conditions, b->names[m], m, &condition));
    TRY(add_integers(b->pool, condition, "PointRange", "IndexRange_t", 1, 2,
                     (int32_t[]){(int32_t)n_before + 1, (int32_t)u->n_elements}, NULL));
    return add_text(b->pool, condition, "GridLocation", "GridLocation_t",
                    b->mesh->dim == 3 ? "FaceCenter" : "EdgeCenter", NULL);
}

morph_status build_unstructured(struct building *b) {
    const morph_mesh *mesh = b->mesh;
    struct unstructured u = {.b = b};
    bool is_polyhedral = type_of_list(&mesh->cells) == NFACE_N;
    TRY(add_zone(b, "Zone1", NULL, &u.zone));
    TRY(is_polyhedral ? add_polyhedra(&u) : add_list(&u, "Cells", &mesh->cells));
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        char name[NAME_SIZE];
        bool has_faces = type_of_list(&mesh->markers[m].faces) != 0;
        if (has_faces)
            TRY(is_polyhedral ? add_listed_condition(&u, m, b->names[m], false)
                              : add_ranged_condition(&u, m));
        (void)snprintf(name, sizeof name, "Nodes%d", m + 1);
        TRY(add_listed_condition(&u, m, has_faces ? name : b->names[m], true));
    }
    return MORPH_OK;
}
