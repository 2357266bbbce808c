#include "io/mixed.h"

#include <inttypes.h>

static int count_corners(int shape, int size) {
    return shape == MORPH_POLYGON ? size : shape_of(shape)->n_nodes;
}

morph_status mixed_add(struct mixed *m, int shape, int size, const int32_t *nodes) {
    int dim = shape_of(shape)->dim, n_corners = count_corners(shape, size);
    m->source->is_high_order |= dim > 0 && size > n_corners;
    return dim == 3 ? mesh_add_cell(m->mesh, shape, n_corners, size, nodes)
                    : elements_add(m->scratch, &m->of_dim[dim], shape, size, nodes);
}

morph_status mixed_join(struct mixed *m, int dim, int64_t group) {
    return dim == 3 ? MORPH_OK
                    : lookup_add(m->scratch, &m->members[dim], group, m->of_dim[dim].count - 1);
}

static morph_status copy_corners(morph_mesh *mesh, struct elements *to, const struct elements *from,
                                 int32_t i) {
    struct node_list nodes = element_nodes(from, i);
    return elements_add(&mesh->pool, to, from->shape[i], count_corners(from->shape[i], nodes.size),
                        nodes.at);
}

morph_status mixed_settle_cells(struct mixed *m) {
    morph_mesh *mesh = m->mesh;
    if (mesh->cells.count == 0 && m->of_dim[2].count > 0) {
        TRY(flatten_mesh(mesh, m->source->input.path, &m->source->depth));
        for (int32_t i = 0; i < m->of_dim[2].count; i++) {
            struct node_list nodes = element_nodes(&m->of_dim[2], i);
            int shape = m->of_dim[2].shape[i];
            TRY(mesh_add_cell(mesh, shape, count_corners(shape, nodes.size), nodes.size, nodes.at));
        }
    }
    if (mesh->cells.count == 0 && m->of_dim[1].count > 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has lines, but no 2D or 3D cells", m->source->input.path);
    if (m->of_dim[0].count > 0 || m->of_dim[mesh->dim - 2].count > 0)
        TRY(mixed_note_extra(m, mesh->dim == 2 ? "point elements" : "point or line elements"));
    return MORPH_OK;
}

/* `members` is sorted by marker. */
static morph_status add_further_nodes(morph_mesh *mesh, const struct elements *faces,
                                      const struct lookup *members) {
    SCRATCH(scratch);
    int32_t *stamp; /* the last marker to list the node, from 1 */
    NEW_ZEROED(&scratch, stamp, mesh->n_nodes);
    for (int64_t i = 0; i < members->count; i++) {
        int32_t marker = (int32_t)members->at[i].key, face = (int32_t)members->at[i].value;
        struct node_list nodes = element_nodes(faces, face);
        for (int k = count_corners(faces->shape[face], nodes.size); k < nodes.size; k++) {
            if (stamp[nodes.at[k]] != marker + 1)
                TRY(elements_add(&mesh->pool, &mesh->markers[marker].faces, MORPH_VERTEX, 1,
                                 &nodes.at[k]));
            stamp[nodes.at[k]] = marker + 1;
        }
    }
    return MORPH_OK;
}

morph_status mixed_make_markers(struct mixed *m, group_opener *open, const void *context) {
    morph_mesh *mesh = m->mesh;
    struct lookup *members = &m->members[mesh->dim - 1];
    const struct elements *faces = &m->of_dim[mesh->dim - 1];
    lookup_sort(members);
    for (int64_t i = 0; i < members->count;) {
        struct marker *marker;
        int64_t group = members->at[i].key;
        TRY(open(context, mesh, group, &marker));
        while (lookup_has(members, i, group))
            members->at[i++].key = marker - mesh->markers;
    }
    lookup_sort(members); /* groups may share a name */
    for (int64_t i = 0; i < members->count; i++)
        TRY(copy_corners(mesh, &mesh->markers[members->at[i].key].faces, faces,
                         (int32_t)members->at[i].value));
    return m->source->is_high_order ? add_further_nodes(mesh, faces, members) : MORPH_OK;
}

morph_status open_numbered_marker(morph_mesh *mesh, int64_t group, struct marker **marker) {
    char name[24];
    int length = snprintf(name, sizeof name, "%" PRId64, group);
    return mesh_open_marker(mesh, name, (size_t)length, marker);
}

morph_status mixed_note_extra(const struct mixed *m, const char *what) {
    const char *old = m->source->extras ? m->source->extras : "";
    if (strstr(old, what))
        return MORPH_OK;
    size_t size = strlen(what) + strlen(old) + sizeof " and ";
    char *joined;
    NEW(&m->mesh->pool, joined, (int64_t)size);
    (void)snprintf(joined, size, "%s%s%s", what,
                   !*old                  ? ""
                   : strstr(old, " and ") ? ", "
                                          : " and ",
                   old);
    m->source->extras = joined;
    return MORPH_OK;
}
