#include "boundary/merged.h"

#include <stdlib.h>

#include "base/sets.h"
#include "geometry/order.h"
#include "geometry/tree.h"
#include "mesh/faces.h"

/* Nodes closer than this fraction of their shortest edges are merged. */
#define COINCIDENT 1e-7

/* A marker that lists bare nodes also gets the unmarked faces between them. `stamp` notes, for each
 * node, the latest marker that listed it. */
static morph_status copy_marker(struct pool *pool, const struct elements *faces, int32_t marker,
                                const struct elements *unmarked, bool *claimed, int32_t *stamp,
                                struct patch *patch) {
    bool has_bare_nodes = false;
    for (int32_t f = 0; f < faces->count; f++) {
        TRY(elements_copy(pool, &patch->faces, faces, f, NULL));
        if (faces->shape[f] == MORPH_VERTEX) {
            stamp[element_nodes(faces, f).at[0]] = marker;
            has_bare_nodes = true;
        }
    }
    for (int32_t f = 0; has_bare_nodes && f < unmarked->count; f++) {
        struct node_list face = element_nodes(unmarked, f);
        int k = 0;
        while (k < face.size && stamp[face.at[k]] == marker)
            k++;
        if (k == face.size) {
            claimed[f] = true;
            TRY(elements_copy(pool, &patch->faces, unmarked, f, NULL));
        }
    }
    return MORPH_OK;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct patch *)a)->name, ((const struct patch *)b)->name);
}

const struct patch *patch_of(const struct merged_boundary *boundary, int32_t marker) {
    return bsearch(&(struct patch){.name = boundary->mesh->markers[marker].name}, boundary->patches,
                   (size_t)boundary->mesh->n_markers, sizeof *boundary->patches, by_name);
}

static morph_status gather_patches(struct pool *pool, const struct roles *roles, int threads,
                                   struct merged_boundary *b) {
    SCRATCH(scratch);
    const morph_mesh *mesh = roles->mesh;
    struct elements unmarked, seams;
    bool *claimed;
    int32_t *stamp;
    TRY(find_unmarked_faces(&scratch, mesh, threads, &unmarked, &seams));
    TRY(elements_append(pool, &b->seams, &seams, NULL));
    NEW_ZEROED(&scratch, claimed, unmarked.count);
    NEW_ZEROED(&scratch, stamp, first_host_point(mesh));
    b->n_patches = mesh->n_markers + 3;
    NEW_ZEROED(pool, b->patches, b->n_patches);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        b->patches[m] = (struct patch){.name = mesh->markers[m].name,
                                       .role = role_in_effect(roles, roles->of_marker[m]),
                                       .is_unnamed = roles->of_marker[m] == ROLE_UNNAMED,
                                       .follows_centres = roles->of_marker[m] == MORPH_MOVING &&
                                                          roles->centres.count > 0};
        TRY(copy_marker(pool, &mesh->markers[m].faces, m + 1, &unmarked, claimed, stamp,
                        &b->patches[m]));
    }
    qsort(b->patches, (size_t)mesh->n_markers, sizeof *b->patches, by_name);
    struct patch *rest = &b->patches[mesh->n_markers];
    rest[0] =
        (struct patch){.name = "", .role = role_in_effect(roles, ROLE_UNNAMED), .is_unnamed = true};
    rest[1] = (struct patch){.name = "", .role = MORPH_FIXED};
    rest[2] = (struct patch){.name = "", .role = MORPH_MOVING};
    for (int32_t f = 0; f < unmarked.count; f++)
        if (!claimed[f])
            TRY(elements_copy(pool, &rest->faces, &unmarked, f, NULL));
    b->n_unmarked = rest->role == MORPH_FIXED ? rest->faces.count : 0;
    for (int32_t node = first_host_point(mesh); node < b->n_nodes; node++) {
        bool is_centre = node - first_host_point(mesh) < roles->centres.count;
        TRY(elements_add(pool, &rest[1 + is_centre].faces, MORPH_VERTEX, 1, &node));
    }
    return find_zones(pool, roles, b);
}

static void renumber_merged(const int32_t *name, struct merged_boundary *b) {
    for (int32_t node = 0; node < b->n_nodes; node++)
        b->merged_of[node] = b->merged_of[node] < 0 ? -1 : name[b->merged_of[node]];
}

static int32_t zone_of(const struct merged_boundary *b, int32_t node) {
    return b->zone_of_node ? b->zone_of_node[node] : 0;
}

/* Makes each boundary node a merged node of its own. Each zone's are put in a spatial order of
 * their own, so that nothing in a zone depends on the others. */
static morph_status order_nodes(struct pool *pool, const struct roles *roles,
                                struct merged_boundary *b) {
    SCRATCH(scratch);
    int32_t *end, *nodes; /* end[zone + 2] counts a zone's nodes, and then becomes their end */
    double *xyz;
    NEW_ZEROED(&scratch, end, b->n_zones + 2);
    NEW(pool, b->merged_of, b->n_nodes);
    for (int32_t node = 0; node < b->n_nodes; node++)
        b->merged_of[node] = -1;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; k < elements_length(&p->faces); k++)
            if (b->merged_of[p->faces.data[k]] < 0)
                b->merged_of[p->faces.data[k]] = end[zone_of(b, p->faces.data[k]) + 2]++;
    for (int32_t i = 1; i < b->n_zones + 2; i++)
        end[i] += end[i - 1];
    b->n_merged = end[b->n_zones + 1];
    NEW(&scratch, xyz, b->dim * (int64_t)b->n_merged);
    NEW(&scratch, nodes, b->n_merged);
    NEW(pool, b->points, b->n_merged);
    NEW(pool, b->zone, b->n_merged);
    for (int32_t node = 0; node < b->n_nodes; node++)
        if (b->merged_of[node] >= 0) {
            int32_t i = end[zone_of(b, node) + 1] + b->merged_of[node];
            vec_store(b->dim, xyz, i, any_node(roles, nodes[i] = node));
        }
    for (int32_t zone = ALL_ZONES; zone < b->n_zones; zone++) {
        int32_t first = end[zone + 1], count = end[zone + 2] - first, *order;
        TRY(spatial_order(&scratch, b->dim, count, xyz + b->dim * (int64_t)first, &order));
        for (int32_t i = 0; i < count; i++) {
            b->merged_of[nodes[first + order[i]]] = first + i;
            b->points[first + i] = vec_load(b->dim, xyz, first + order[i]);
            b->zone[first + i] = zone;
        }
    }
    return MORPH_OK;
}

static void shorten(double *spacing, double length) {
    if (length > 0 && (*spacing == 0 || length < *spacing))
        *spacing = length;
}

static void measure_spacing(struct merged_boundary *b) {
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            for (int k = 0; k < face.size; k++) {
                int32_t from = b->merged_of[face.at[k]], to = b->merged_of[node_after(face, k)];
                double length = vec_distance(b->points[from], b->points[to]);
                shorten(&b->spacing[from], length);
                shorten(&b->spacing[to], length);
            }
        }
}

struct merging {
    const struct merged_boundary *b;
    int32_t merged, *parent;
};

static double tolerance_at(const struct merged_boundary *b, int32_t merged) {
    return COINCIDENT * b->spacing[merged] +
           4 * DBL_EPSILON * vec_largest(vec_abs(b->points[merged]));
}

static void merge_if_mutual(void *context, const struct tree_point *other) {
    const struct merging *m = context;
    if (is_in_zone(m->b, other->index, m->b->zone[m->merged]) &&
        vec_distance(other->at, m->b->points[m->merged]) <= tolerance_at(m->b, other->index))
        sets_join(m->parent, m->merged, other->index);
}

static morph_status merge_nodes(const struct job *job, struct merged_boundary *b) {
    SCRATCH(scratch);
    struct comm *comm = comm_for_blocks(job->comm, b->n_merged);
    struct tree tree;
    struct merging m = {.b = b};
    TRY(tree_build_on(job, &scratch, b->n_merged, b->points, &tree));
    NEW(&scratch, m.parent, b->n_merged);
    sets_reset(m.parent, b->n_merged);
    bool *has_neighbour;
    NEW(&scratch, has_neighbour, b->n_merged);
#pragma omp parallel for num_threads(job->threads)
    for (int32_t merged = 0; merged < b->n_merged; merged++) {
        struct neighbour near[2];
        has_neighbour[merged] =
            owns_block(comm, merged) &&
            tree_k_nearest(&tree, b->points[merged], 2 * tolerance_at(b, merged), b->n_merged, 2,
                           near) == 2;
    }
    TRY(comm_allgather_blocks(comm, b->n_merged, sizeof *has_neighbour, has_neighbour));
    for (; m.merged < b->n_merged; m.merged++)
        if (m.merged > 0 && b->zone[m.merged] == b->zone[m.merged - 1] &&
            vec_equal(b->points[m.merged], b->points[m.merged - 1]))
            sets_join(m.parent, m.merged, m.merged - 1);
        else if (has_neighbour[m.merged])
            tree_within(&tree, b->points[m.merged], tolerance_at(b, m.merged), merge_if_mutual, &m);
    sets_number(m.parent, b->n_merged);
    int32_t kept = 0;
    for (int32_t i = 0; i < b->n_merged; i++) {
        if (m.parent[i] == kept) {
            b->points[kept] = b->points[i];
            b->zone[kept] = b->zone[i];
            b->spacing[kept++] = b->spacing[i];
        }
        shorten(&b->spacing[m.parent[i]], b->spacing[i]);
        if (b->zone[i] != ALL_ZONES)
            b->zone[m.parent[i]] = b->zone[i];
    }
    b->n_merged = kept;
    renumber_merged(m.parent, b);
    return MORPH_OK;
}

/* Bare nodes among faces, such as those of high-order elements, belong to the same walls. */
static morph_status attach_bare_nodes(const struct patch *p, struct merged_boundary *b) {
    SCRATCH(scratch);
    struct tree tree;
    int32_t *list, count = 0, n_bare = 0;
    vec *points;
    for (int32_t f = 0; f < p->faces.count; f++)
        n_bare += p->faces.shape[f] == MORPH_VERTEX;
    if (n_bare == 0 || n_bare == p->faces.count)
        return MORPH_OK;
    bool *is_listed;
    NEW_ZEROED(&scratch, is_listed, b->n_merged);
    NEW(&scratch, list, b->n_merged);
    NEW(&scratch, points, b->n_merged);
    for (int64_t k = 0; k < elements_length(&p->faces); k++)
        is_listed[p->faces.data[k]] = true;
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_listed[merged] && b->spacing[merged] > 0) {
            list[count] = merged;
            points[count++] = b->points[merged];
        }
    TRY(tree_build(&scratch, count, points, &tree));
    for (int32_t merged = 0; count > 0 && merged < b->n_merged; merged++)
        if (is_listed[merged] && b->spacing[merged] == 0)
            b->nearest_in_face[merged] = list[tree_nearest(&tree, b->points[merged], NULL)->index];
    return MORPH_OK;
}

/* The node with the lowest number stands for a merged node. Nodes that drive others come first,
 * since every rank moves those. */
static morph_status choose_nodes(struct pool *pool, const struct roles *roles,
                                 struct merged_boundary *b) {
    SCRATCH(scratch);
    const morph_mesh *mesh = roles->mesh;
    bool *is_driver;
    NEW_ZEROED(&scratch, is_driver, b->n_merged);
    NEW(pool, b->node_at, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        b->node_at[merged] = -1;
    for (int32_t node = 0; node < first_host_point(mesh); node++) {
        int32_t merged = b->merged_of[node];
        if (merged >= 0 && (b->node_at[merged] < 0 ||
                            node_number(mesh, node) < node_number(mesh, b->node_at[merged])))
            b->node_at[merged] = node;
    }
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const struct elements *faces = &mesh->markers[m].faces;
        for (int64_t k = 0;
             drives_other_nodes(roles, roles->of_marker[m]) && k < elements_length(faces); k++) {
            int32_t node = faces->data[k], merged = b->merged_of[node];
            if (!is_driver[merged] ||
                node_number(mesh, node) < node_number(mesh, b->node_at[merged]))
                b->node_at[merged] = node;
            is_driver[merged] = true;
        }
    }
    return MORPH_OK;
}

/* Gives the next boundary points to the merged nodes of this role that have none yet. */
static void number_wall_points(struct merged_boundary *b, int role) {
    enum { CHOSEN = -2 };
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == role && k < elements_length(&p->faces); k++)
            if (b->point_of[p->faces.data[k]] < 0)
                b->point_of[p->faces.data[k]] = CHOSEN;
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (b->point_of[merged] == CHOSEN)
            b->point_of[merged] = b->n_wall_points++;
}

morph_status merged_boundary_create(struct pool *pool, const struct roles *roles, int threads,
                                    struct merged_boundary *b) {
    const morph_mesh *mesh = roles->mesh;
    *b = (struct merged_boundary){mesh, mesh->dim,
                                  .n_nodes = first_host_point(mesh) + roles->centres.count +
                                             roles->anchors.count};
    TRY(gather_patches(pool, roles, threads, b));
    TRY(order_nodes(pool, roles, b));
    NEW_ZEROED(pool, b->spacing, b->n_merged);
    measure_spacing(b);
    TRY(merge_nodes(&(struct job){.threads = threads, .comm = comm_of(mesh)}, b));
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; k < elements_length(&p->faces); k++)
            p->faces.data[k] = b->merged_of[p->faces.data[k]];
    if (b->n_merged > 0)
        b->box = box_of(3, b->n_merged, (const double *)b->points);
    NEW(pool, b->nearest_in_face, b->n_merged);
    NEW(pool, b->point_of, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        b->nearest_in_face[merged] = b->point_of[merged] = -1;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        TRY(attach_bare_nodes(p, b));
    number_wall_points(b, MORPH_MOVING);
    b->n_moving = b->n_wall_points;
    number_wall_points(b, MORPH_FIXED);
    b->n_points = b->n_wall_points;
    return choose_nodes(pool, roles, b);
}
