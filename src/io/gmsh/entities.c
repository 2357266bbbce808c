/* The model's entities: their physical groups, and which are periodic images of others. */
#include <math.h>

#include "io/gmsh/gmsh.h"

static morph_status skip_list(struct gmsh_reader *r, struct encoding encoding, int width) {
    int64_t count;
    TRY(gmsh_count(r, "tags", 2 * width, &count));
    return gmsh_skip(r, encoding, width * count);
}

static morph_status read_entity(struct gmsh_reader *r, int dim, bool is_partitioned) {
    int64_t tag, parent_dim = dim, parent, n_partitions, n_groups, group;
    TRY(gmsh_int(r, "an entity's tag", &tag));
    if (is_partitioned) {
        TRY(gmsh_dimension(r, &parent_dim));
        TRY(gmsh_int(r, "an entity's parent", &parent));
        TRY(lookup_add(r->mixed.scratch, &r->parents[dim], tag, parent));
        TRY(gmsh_count(r, "tags", 2, &n_partitions));
        TRY(gmsh_read_partitions(r, dim, n_partitions));
    }
    TRY(gmsh_skip(r, r->mixed.source->encoding, dim == 0 ? 3 : 6));
    TRY(gmsh_count(r, "physical tags", 2, &n_groups));
    for (int64_t i = 0; i < n_groups; i++) {
        TRY(gmsh_int(r, "a physical tag", &group));
        if (parent_dim == dim) /* a cut between partitions lists the groups of what it cuts */
            TRY(lookup_add(r->mixed.scratch, &r->groups[dim], tag, group));
    }
    return dim == 0 ? MORPH_OK : skip_list(r, r->int_type, 1);
}

morph_status gmsh_read_entities(struct gmsh_reader *r, bool is_partitioned) {
    int64_t counts[4];
    if (is_partitioned) {
        TRY(scan_integer(&r->s, r->size_type, "the number of partitions", 0, INT64_MAX,
                         &r->n_partitions));
        TRY(skip_list(r, r->int_type, 2));
        TRY(mixed_note_extra(&r->mixed, "partitions"));
    }
    for (int dim = 0; dim < 4; dim++)
        TRY(gmsh_count(r, "entities", 10, &counts[dim]));
    for (int dim = 0; dim < 4; dim++)
        for (int64_t i = 0; i < counts[dim]; i++)
            TRY(read_entity(r, dim, is_partitioned));
    return MORPH_OK;
}

static morph_status read_link(struct gmsh_reader *r, struct encoding real_type) {
    struct gmsh_link link = {0};
    int64_t dim, entity, n_values;
    TRY(gmsh_dimension(r, &dim));
    TRY(gmsh_int(r, "an entity's tag", &entity));
    TRY(gmsh_int(r, "its master's tag", &link.master));
    if (r->is_version_2)
        n_values = scan_keyword(&r->s, "Affine") ? 16 : 0;
    else
        TRY(scan_integer(&r->s, r->size_type, "the size of an affine map", 0, 16, &n_values));
    for (int64_t i = 0; i < n_values; i++)
        TRY(scan_real(&r->s, real_type, "an entry of an affine map", &link.affine[i]));
    RESERVE(r->mixed.scratch, r->links, r->links_capacity, r->n_links + 1);
    TRY(lookup_add(r->mixed.scratch, &r->linked[dim], entity, r->n_links));
    r->links[r->n_links++] = link;
    return skip_list(r, r->size_type, 2);
}

morph_status gmsh_read_periodic(struct gmsh_reader *r) {
    struct encoding int_type = r->int_type, size_type = r->size_type, text = {AS_TEXT, false};
    int64_t count;
    if (r->is_version_2) /* which has this section as text even in a binary file */
        r->int_type = r->size_type = text;
    TRY(gmsh_count(r, "periodic links", 8, &count));
    for (int64_t i = 0; i < count; i++)
        TRY(read_link(r, r->is_version_2 ? text : r->mixed.source->encoding));
    r->int_type = int_type;
    r->size_type = size_type;
    return count > 0 ? mixed_note_extra(&r->mixed, "periodic links") : MORPH_OK;
}

/* Gmsh's maps may also scale or mirror. One that is not given passes. */
static bool is_rigid(const double *affine) {
    vec x = vec_load(3, affine, 0), y = vec_load(3, affine + 4, 0), z = vec_load(3, affine + 8, 0);
    double squares = vec_dot(x, x) + vec_dot(y, y) + vec_dot(z, z);
    return squares == 0 || (fabs(squares - 3) < 1e-6 && fabs(vec_triple(x, y, z) - 1) < 1e-6);
}

static bool is_same_map(const double *a, const double *b) {
    for (int i = 0; i < 12; i++)
        if (fabs(a[i] - b[i]) > 1e-9 * (1 + fabs(a[i])))
            return false;
    return true;
}

/* Leaves `masters` empty unless all the entities have one, by the same rigid motion. */
static morph_status find_masters(const struct gmsh_reader *r, const struct lookup *entities,
                                 struct lookup *masters) {
    const struct lookup *linked = &r->linked[r->mixed.mesh->dim - 1];
    const double *map = NULL;
    masters->count = 0;
    for (int64_t i = 0; i < entities->count; i++) {
        int64_t entity = entities->at[i].key, place = lookup_find(linked, entity);
        const struct gmsh_link *link =
            lookup_has(linked, place, entity) ? &r->links[linked->at[place].value] : NULL;
        if (!link || !(map ? is_same_map(map, link->affine) : is_rigid(link->affine))) {
            masters->count = 0;
            break;
        }
        map = link->affine;
        TRY(lookup_add(r->mixed.scratch, masters, link->master, 0));
    }
    lookup_sort(masters);
    return MORPH_OK;
}

/* As a sorted set for each marker. */
static morph_status list_entities(struct gmsh_reader *r, struct lookup *sets) {
    morph_mesh *mesh = r->mixed.mesh;
    struct lookup *entities = &r->entities[mesh->dim - 1];
    lookup_sort(entities);
    for (int64_t i = 0; i < entities->count;) {
        struct marker *marker;
        int64_t group = entities->at[i].key;
        TRY(gmsh_open_group(r, mesh, group, &marker));
        for (; lookup_has(entities, i, group); i++)
            TRY(lookup_add(r->mixed.scratch, &sets[marker - mesh->markers], entities->at[i].value,
                           0));
    }
    for (int32_t m = 0; m < mesh->n_markers; m++)
        lookup_sort(&sets[m]);
    return MORPH_OK;
}

morph_status gmsh_pair_markers(struct gmsh_reader *r) {
    morph_mesh *mesh = r->mixed.mesh;
    struct lookup *sets, masters = {0};
    if (r->n_links == 0)
        return MORPH_OK;
    lookup_sort(&r->linked[mesh->dim - 1]);
    NEW_ZEROED(r->mixed.scratch, sets, mesh->n_markers);
    TRY(list_entities(r, sets));
    for (int32_t a = 0; a < mesh->n_markers; a++) {
        TRY(find_masters(r, &sets[a], &masters));
        for (int32_t b = 0; masters.count > 0 && b < mesh->n_markers; b++) {
            struct marker *first = &mesh->markers[a], *second = &mesh->markers[b];
            if (a == b || first->kind == PERIODIC_SIDE || second->kind == PERIODIC_SIDE ||
                first->faces.count != second->faces.count || sets[b].count != masters.count ||
                memcmp(sets[b].at, masters.at, (size_t)masters.count * sizeof *masters.at) != 0)
                continue;
            first->kind = second->kind = PERIODIC_SIDE;
            first->partner = b;
            second->partner = a;
        }
    }
    return MORPH_OK;
}
