#include "boundary/wall_facets.h"

#include "geometry/tile.h"

/* A face is cut from its lowest merged node, so that the mesh's numbering does not matter. */
morph_status list_wall_facets(struct pool *pool, const struct merged_boundary *b, int32_t zone,
                              const bool *is_wanted, struct wall_facet **facets, int32_t *count) {
    int64_t capacity = 0;
    *facets = NULL;
    *count = 0;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; is_wanted[p - b->patches] && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            int first = 0;
            for (int k = 1; k < face.size; k++)
                first = face.at[k] < face.at[first] ? k : first;
            for (int k = b->dim - 1; k < face.size && is_in_zone(b, face.at[0], zone); k++) {
                RESERVE(pool, *facets, capacity, *count + 1);
                (*facets)[(*count)++] = (struct wall_facet){
                    {face.at[first], face.at[(first + k - (b->dim == 3)) % face.size],
                     face.at[(first + k) % face.size]},
                    p};
            }
        }
    return MORPH_OK;
}

morph_status index_wall_facets(struct pool *pool, int32_t count, const struct wall_facet *list,
                               const vec *positions, struct facets *facets) {
    struct facet *at;
    NEW_ZEROED(pool, at, count);
    for (int32_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            at[i].corner[k] = positions[list[i].merged[k]];
    return facets_index(pool, count, at, facets);
}

struct distance_search {
    const struct merged_boundary *b;
    const struct job *job;
    const int32_t *order;
    double exact_within;
    int32_t zone;
    struct tree nodes;
    struct facets facets;
};

static morph_status index_wall_nodes(struct pool *pool, const struct merged_boundary *b,
                                     int32_t count, const struct wall_facet *list,
                                     struct tree *tree) {
    bool *is_chosen;
    int32_t n_points, *merged;
    vec *points;
    NEW_ZEROED(pool, is_chosen, b->n_merged);
    for (int64_t k = 0; k < 3 * (int64_t)count; k++)
        is_chosen[list[k / 3].merged[k % 3]] = true;
    TRY(list_merged(pool, b, is_chosen, &n_points, &merged, &points));
    return tree_build(pool, n_points, points, tree);
}

static void measure_batch(const struct distance_search *s, int32_t first, double *distance) {
    const morph_mesh *mesh = s->b->mesh;
    struct closest closest = {.facet = 0};
    struct batch batch;
    double squares[BATCH] = {0};
    batch_load(&batch, mesh->dim, mesh->xyz, s->order, first, mesh->n_nodes);
    batch_distances(&batch, &s->nodes, s->job->simd, squares);
    for (int i = 0; i < batch.count; i++) {
        int32_t node = s->order[first + i];
        if (s->b->n_zones > 1 && s->b->zone_of_node[node] != s->zone)
            continue;
        if (squares[i] > 0 && squares[i] < s->exact_within * s->exact_within) {
            closest = closest_facet(&s->facets, mesh_node(mesh, node), closest.facet);
            squares[i] = closest.square;
        }
        distance[node] = sqrt(squares[i]);
    }
}

morph_status find_wall_distances(const struct merged_boundary *b, const struct job *job,
                                 const bool *is_wanted, double exact_within, const int32_t *order,
                                 double *distance) {
    struct distance_search s = {b, job, order, exact_within, .zone = 0};
    for (int32_t node = 0; node < b->mesh->n_nodes; node++)
        distance[node] = MAX_COORDINATE;
    for (; s.zone < b->n_zones; s.zone++) {
        SCRATCH(scratch);
        struct wall_facet *list;
        int32_t count;
        TRY(list_wall_facets(&scratch, b, s.zone, is_wanted, &list, &count));
        if (count == 0)
            continue;
        TRY(index_wall_facets(&scratch, count, list, b->points, &s.facets));
        TRY(index_wall_nodes(&scratch, b, count, list, &s.nodes));
#pragma omp parallel for num_threads(job->threads) schedule(dynamic, 4)
        for (int32_t first = 0; first < b->mesh->n_nodes; first += BATCH)
            measure_batch(&s, first, distance);
    }
    return MORPH_OK;
}
