/* $Nodes and $Elements. */
#include <inttypes.h>

#include "io/gmsh/gmsh.h"

static morph_status take_tag(struct gmsh_reader *r, const char *what, int64_t *tag) {
    return scan_integer(&r->s, r->size_type, what, 0, INT64_MAX, tag);
}

static morph_status take_node_tag(struct gmsh_reader *r) {
    int64_t tag;
    TRY(take_tag(r, "a node's tag", &tag));
    return lookup_add(r->mixed.scratch, &r->nodes, tag, r->nodes.count);
}

static morph_status take_position(struct gmsh_reader *r, int64_t node) {
    for (int axis = 0; axis < 3; axis++)
        TRY(scan_coordinate(&r->s, r->mixed.mesh, r->mixed.source, (int32_t)node, axis));
    return MORPH_OK;
}

static morph_status read_listed_node(struct gmsh_reader *r, bool is_parametric) {
    int64_t dim, entity;
    TRY(take_node_tag(r));
    TRY(take_position(r, r->nodes.count - 1));
    if (!is_parametric)
        return MORPH_OK;
    TRY(gmsh_dimension(r, &dim));
    TRY(gmsh_int(r, "an entity's tag", &entity));
    return gmsh_skip(r, r->mixed.source->encoding, dim % 3);
}

static morph_status read_node_block(struct gmsh_reader *r) {
    int64_t dim, entity, is_parametric, count, first = r->nodes.count;
    TRY(gmsh_dimension(r, &dim));
    TRY(gmsh_int(r, "an entity's tag", &entity));
    TRY(scan_integer(&r->s, r->int_type, "the parametric flag", 0, 1, &is_parametric));
    TRY(scan_integer(&r->s, r->size_type, "the block's number of nodes", 0,
                     r->mixed.mesh->n_nodes - first, &count));
    for (int64_t i = 0; i < count; i++)
        TRY(take_node_tag(r));
    for (int64_t i = 0; i < count; i++) {
        TRY(take_position(r, first + i));
        TRY(gmsh_skip(r, r->mixed.source->encoding, is_parametric * dim));
    }
    return MORPH_OK;
}

/* Version 2 has no blocks. */
static morph_status read_counts(struct gmsh_reader *r, const char *items, int least_bytes,
                                int64_t *n_blocks, int64_t *count) {
    *n_blocks = 0;
    if (r->is_version_2)
        return gmsh_count(r, items, least_bytes, count);
    TRY(gmsh_count(r, "blocks", 8, n_blocks));
    TRY(gmsh_count(r, items, least_bytes, count));
    return gmsh_skip(r, r->size_type, 2);
}

morph_status gmsh_read_nodes(struct gmsh_reader *r, bool is_parametric) {
    int64_t n_blocks, count;
    TRY(read_counts(r, "nodes", r->is_binary ? 28 : 8, &n_blocks, &count));
    if (count > 0)
        TRY(scan_blame(&r->s, add_nodes(r->mixed.mesh, count)));
    for (int64_t i = 0; r->is_version_2 && i < count; i++)
        TRY(read_listed_node(r, is_parametric));
    for (int64_t b = 0; b < n_blocks; b++)
        TRY(read_node_block(r));
    if (r->nodes.count < r->mixed.mesh->n_nodes)
        return FAIL_IN(&r->s, "the blocks have fewer than the %" PRId64 " nodes promised", count);
    return MORPH_OK;
}

static morph_status take_type(struct gmsh_reader *r, struct gmsh_type *type) {
    int64_t number;
    TRY(gmsh_int(r, "an element type", &number));
    *type = gmsh_type_of(number);
    return type->n_nodes > 0 ? MORPH_OK
                             : FAIL_IN(&r->s, "elements of type %" PRId64 " are not read", number);
}

static morph_status take_element_nodes(struct gmsh_reader *r, struct gmsh_type type) {
    int32_t nodes[GMSH_MAX_NODES];
    for (int k = 0; k < type.n_nodes; k++) {
        int64_t tag;
        TRY(take_tag(r, "an element's node", &tag));
        int64_t place = lookup_find(&r->nodes, tag);
        if (!lookup_has(&r->nodes, place, tag))
            return FAIL_IN(&r->s, "node %" PRId64 " is not in $Nodes", tag);
        nodes[k] = (int32_t)r->nodes.at[place].value;
    }
    gmsh_swap_corners(type.shape, nodes);
    return scan_blame(&r->s, mixed_add(&r->mixed, type.shape, type.n_nodes, nodes));
}

/* An entity's groups multiply its elements, which lets a small file ask for any amount of memory.
 */
static morph_status join_group(struct gmsh_reader *r, int dim, int64_t group, int64_t entity) {
    enum { SPARE_MEMBERSHIPS = 1 << 20 };
    int64_t most = SPARE_MEMBERSHIPS + (r->s.end - r->s.input->all.begin);
    if (++r->n_memberships > most)
        return scan_blame(&r->s, FAIL(MORPH_ERR_LIMIT,
                                      "the physical groups have more than %" PRId64
                                      " members in all, the most for a file of this size",
                                      most));
    if (group == 0)
        return MORPH_OK;
    group = group < 0 ? -group : group; /* the sign is an orientation */
    TRY(lookup_add(r->mixed.scratch, &r->entities[dim], group, entity));
    return mixed_join(&r->mixed, dim, group);
}

static morph_status read_tagged_element(struct gmsh_reader *r, struct gmsh_type type,
                                        int64_t n_tags) {
    int64_t group = 0, entity = 0;
    if (n_tags > 0)
        TRY(gmsh_int(r, "a physical tag", &group));
    if (n_tags > 1)
        TRY(gmsh_int(r, "an entity's tag", &entity));
    if (n_tags > 2) {
        TRY(gmsh_skip(r, r->int_type, 1)); /* how many partitions follow */
        TRY(gmsh_read_partitions(r, shape_of(type.shape)->dim, n_tags - 3));
        TRY(mixed_note_extra(&r->mixed, "partitions"));
    }
    TRY(take_element_nodes(r, type));
    return join_group(r, shape_of(type.shape)->dim, group, entity);
}

/* In version 2, binary elements come in runs of one type, and text has one at a time. */
static morph_status read_element_run(struct gmsh_reader *r, int64_t *left) {
    struct gmsh_type type;
    int64_t count = 1, n_tags, tag;
    if (!r->is_binary)
        TRY(take_tag(r, "an element's tag", &tag));
    TRY(take_type(r, &type));
    if (r->is_binary)
        TRY(scan_integer(&r->s, r->int_type, "the run's number of elements", 0, *left, &count));
    TRY(scan_integer(&r->s, r->int_type, "the number of tags", 0, INT32_MAX, &n_tags));
    for (*left -= count; count > 0; count--) {
        if (r->is_binary)
            TRY(take_tag(r, "an element's tag", &tag));
        TRY(read_tagged_element(r, type, n_tags));
    }
    return MORPH_OK;
}

static morph_status read_element_block(struct gmsh_reader *r, int64_t *left) {
    struct gmsh_type type;
    int64_t dim, entity, count, tag;
    TRY(gmsh_dimension(r, &dim));
    TRY(gmsh_int(r, "an entity's tag", &entity));
    TRY(take_type(r, &type));
    if (shape_of(type.shape)->dim != dim)
        return FAIL_IN(&r->s, "an entity of dimension %d cannot have a %s", (int)dim,
                       shape_of(type.shape)->name);
    TRY(scan_integer(&r->s, r->size_type, "the block's number of elements", 0, *left, &count));
    const struct lookup *groups = &r->groups[dim], *parents = &r->parents[dim];
    int64_t first = lookup_find(groups, entity), parent = lookup_find(parents, entity);
    int64_t in_model = lookup_has(parents, parent, entity) ? parents->at[parent].value : entity;
    for (*left -= count; count > 0; count--) {
        TRY(take_tag(r, "an element's tag", &tag));
        TRY(take_element_nodes(r, type));
        for (int64_t g = first; lookup_has(groups, g, entity); g++)
            TRY(join_group(r, (int)dim, groups->at[g].value, in_model));
    }
    return MORPH_OK;
}

static morph_status sort_tags(struct gmsh_reader *r) {
    for (int dim = 0; dim < 4; dim++) {
        lookup_sort(&r->groups[dim]);
        lookup_sort(&r->parents[dim]);
    }
    lookup_sort(&r->nodes);
    for (int64_t i = 1; i < r->nodes.count; i++)
        if (r->nodes.at[i].key == r->nodes.at[i - 1].key)
            return FAIL_IN(&r->s, "two of the nodes above have the tag %" PRId64,
                           r->nodes.at[i].key);
    return MORPH_OK;
}

morph_status gmsh_read_elements(struct gmsh_reader *r) {
    int64_t n_blocks, count;
    if (!r->has_elements)
        TRY(sort_tags(r));
    r->has_elements = true;
    TRY(read_counts(r, "elements", 4, &n_blocks, &count));
    int64_t left = count;
    while (r->is_version_2 && left > 0)
        TRY(read_element_run(r, &left));
    for (int64_t b = 0; b < n_blocks; b++)
        TRY(read_element_block(r, &left));
    if (left > 0)
        return FAIL_IN(&r->s, "the blocks have fewer than the %" PRId64 " elements promised",
                       count);
    return MORPH_OK;
}
