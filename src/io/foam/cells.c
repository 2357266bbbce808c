/* Puts cells together from their faces. */
#include "io/foam/foam.h"
#include "mesh/cell.h"

/* Polyhedral meshers leave corners that are nearly flat or even reflex, which does a finite volume
 * no harm. Among polyhedra such a cell stays one too, so that its faces decide its validity. */
#define BLUNT_SINE 0.2

/* One cell's faces, wound outwards. */
struct cell_faces {
    int n_faces, n_nodes, length;
    struct node_list faces[MAX_ELEMENT_SIZE / 3];
    int32_t nodes[MAX_ELEMENT_SIZE];      /* the distinct ones */
    int32_t stream[2 * MAX_ELEMENT_SIZE]; /* each face's size and nodes */
};

/* A side is twice a face, plus one for its neighbour's. Cell c has sides[start[c] .. start[c + 1]).
 */
struct cell_sides {
    int32_t n_cells, *start, *sides;
};

static int32_t cell_at(const struct foam_faces *faces, int32_t side) {
    return side % 2 == 0                  ? faces->owner[side / 2]
           : side / 2 < faces->n_internal ? faces->neighbour[side / 2]
                                          : -1;
}

static morph_status sort_sides(struct pool *pool, const struct foam_faces *faces,
                               struct cell_sides *c) {
    int32_t n_sides = 2 * faces->list.count;
    c->n_cells = 0;
    for (int32_t side = 0; side < n_sides; side++)
        c->n_cells = cell_at(faces, side) < c->n_cells ? c->n_cells : cell_at(faces, side) + 1;
    NEW_ZEROED(pool, c->start, c->n_cells + 2);
    NEW(pool, c->sides, faces->list.count + faces->n_internal);
    for (int32_t side = 0; side < n_sides; side++)
        if (cell_at(faces, side) >= 0)
            c->start[cell_at(faces, side) + 2]++;
    for (int32_t cell = 0; cell < c->n_cells; cell++)
        c->start[cell + 2] += c->start[cell + 1];
    for (int32_t side = 0; side < n_sides; side++)
        if (cell_at(faces, side) >= 0)
            c->sides[c->start[cell_at(faces, side) + 1]++] = side;
    return MORPH_OK;
}

/* `stamp` has, for each node, the number from 1 of the latest cell that has it. */
static morph_status gather_faces(const struct elements *faces, const struct cell_sides *c,
                                 int32_t cell, int32_t *stamp, struct cell_faces *h) {
    h->n_faces = h->n_nodes = h->length = 0;
    for (int32_t i = c->start[cell]; i < c->start[cell + 1]; i++) {
        struct node_list face = element_nodes(faces, c->sides[i] / 2);
        TRY(check_count("nodes of all its faces", h->length - h->n_faces + face.size, 0,
                        MAX_ELEMENT_SIZE));
        h->stream[h->length++] = face.size;
        h->faces[h->n_faces++] = (struct node_list){face.size, h->stream + h->length};
        for (int k = 0; k < face.size; k++) {
            int32_t node = face.at[c->sides[i] % 2 ? face.size - 1 - k : k];
            h->stream[h->length++] = node;
            if (stamp[node] != cell + 1)
                h->nodes[h->n_nodes++] = node;
            stamp[node] = cell + 1;
        }
    }
    return h->n_faces >= 4 ? MORPH_OK
                           : FAIL(MORPH_ERR_FORMAT, "it has %d faces, and needs 4", h->n_faces);
}

static int size_of_model(const int8_t *model) {
    return model[3] < 0 ? 3 : 4;
}

/* Whether the face runs from a straight to b, and then where a is. */
static bool find_edge(struct node_list face, int32_t a, int32_t b, int *place) {
    for (*place = 0; *place < face.size; ++*place)
        if (face.at[*place] == a && node_after(face, *place) == b)
            return true;
    return false;
}

/* Matches a face of the shape with the cell's face that shares an edge of known nodes, and so finds
 * its other nodes. Unknown nodes are -1. Returns false if the two faces disagree. */
static bool match_face(const struct cell_faces *h, const int8_t *model, int32_t *nodes) {
    int size = size_of_model(model), known = 0, place = 0, f = 0;
    while (known < size - 1 && (nodes[model[known]] < 0 || nodes[model[known + 1]] < 0))
        known++;
    while (f < h->n_faces &&
           !find_edge(h->faces[f], nodes[model[known]], nodes[model[(known + 1) % size]], &place))
        f++;
    if (f == h->n_faces || h->faces[f].size != size)
        return false;
    for (int k = 0; k < size; k++) {
        int32_t *node = &nodes[model[(known + k) % size]];
        if (*node >= 0 && *node != h->faces[f].at[(place + k) % size])
            return false;
        *node = h->faces[f].at[(place + k) % size];
    }
    return true;
}

/* The base first, and then from the last face backwards, so that a lid comes after the sides. */
static bool has_shape(const struct cell_faces *h, const struct shape *shape, int32_t *nodes) {
    int base = 0, size = size_of_model(shape->face[0]);
    if (h->n_faces != shape->n_faces || h->n_nodes != shape->n_nodes)
        return false;
    while (base < h->n_faces - 1 && h->faces[base].size != size)
        base++;
    if (h->faces[base].size != size)
        return false;
    for (int k = 0; k < shape->n_nodes; k++)
        nodes[k] = -1;
    for (int k = 0; k < size; k++)
        nodes[shape->face[0][k]] = h->faces[base].at[k];
    for (int f = shape->n_faces - 1; f > 0; f--)
        if (!match_face(h, shape->face[f], nodes))
            return false;
    for (int k = 0; k < shape->n_nodes; k++)
        for (int j = 0; j < k; j++)
            if (nodes[j] == nodes[k])
                return false;
    return true;
}

static bool has_blunt_corner(const struct shape *shape, const double *xyz, const int32_t *nodes) {
    for (int i = 0; shape->n_nodes > 4 && i < shape->n_corners; i++) {
        struct corner c = corner_of(shape, xyz, nodes, i);
        if (corner_jacobian(3, c) <
            BLUNT_SINE * vec_norm(c.edge[0]) * vec_norm(c.edge[1]) * vec_norm(c.edge[2]))
            return true;
    }
    return false;
}

static morph_status add_cell(morph_mesh *mesh, const struct cell_faces *h, bool is_polyhedral) {
    static const int shapes[] = {MORPH_HEXAHEDRON, MORPH_TETRAHEDRON, MORPH_PRISM, MORPH_PYRAMID};
    int32_t data[3 * MAX_ELEMENT_SIZE];
    for (int i = 0; i < COUNT_OF(shapes); i++)
        if (has_shape(h, shape_of(shapes[i]), data) &&
            !(is_polyhedral && has_blunt_corner(shape_of(shapes[i]), mesh->xyz, data)))
            return elements_add(&mesh->pool, &mesh->cells, shapes[i], h->n_nodes, data);
    data[0] = h->n_nodes;
    memcpy(data + 1, h->nodes, (size_t)h->n_nodes * sizeof *data);
    memcpy(data + 1 + h->n_nodes, h->stream, (size_t)h->length * sizeof *data);
    TRY(elements_add(&mesh->pool, &mesh->cells, MORPH_POLYHEDRON, 1 + h->n_nodes + h->length,
                     data));
    if (is_closed(&mesh->cells, mesh->cells.count - 1, mesh->xyz))
        return MORPH_OK;
    error_set("its faces do not close, or are not all wound out of their owners");
    append_open_edge(&mesh->cells, mesh->cells.count - 1, mesh->xyz, 0);
    mesh->cells.count--;
    return MORPH_ERR_FORMAT;
}

/* Unless the mesh is known to be polyhedral, starts again at the first polyhedron. */
static morph_status add_cells(morph_mesh *mesh, const struct elements *faces,
                              const struct cell_sides *sides, bool is_polyhedral) {
    SCRATCH(scratch);
    struct cell_faces *cell_faces;
    int32_t *stamp;
    NEW(&scratch, cell_faces, 1);
    NEW_ZEROED(&scratch, stamp, mesh->n_nodes);
    mesh->cells.count = 0;
    for (int32_t cell = 0; cell < sides->n_cells; cell++) {
        TRY(gather_faces(faces, sides, cell, stamp, cell_faces));
        TRY(add_cell(mesh, cell_faces, is_polyhedral));
        if (!is_polyhedral && mesh->cells.shape[cell] == MORPH_POLYHEDRON)
            return add_cells(mesh, faces, sides, true);
    }
    return MORPH_OK;
}

morph_status foam_add_cells(morph_mesh *mesh, const struct foam_faces *faces, const char *folder) {
    SCRATCH(scratch);
    struct cell_sides sides;
    TRY(sort_sides(&scratch, faces, &sides));
    morph_status status = add_cells(mesh, &faces->list, &sides, false);
    if (status != MORPH_OK && status != MORPH_ERR_MEMORY)
        error_prepend("%s: cell %d: ", folder, mesh->cells.count);
    return status;
}
