/* Finds where the faces of a design cut the edges of the moving walls, by bisection. */
#include "base/sort.h"
#include "design/seams.h"
#include "geometry/order.h"

enum { N_HALVINGS = 30 };

/* Its ends are in different sets of parts, and the first is in some part. */
struct cut {
    int64_t key; /* its merged nodes, so that the order does not depend on the mesh's numbering */
    int32_t node[2];
    const char *marker;
};

struct cuts {
    struct cut *at;
    int64_t count, capacity;
    vec (*ends)[2];
};

static morph_status list_cuts(struct pool *pool, const struct merged_boundary *b,
                              const struct dirichlet *d, const uint64_t *parts, struct cuts *cuts) {
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; p->role == MORPH_MOVING && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            for (int k = 0; k < face.size; k++) {
                const int32_t merged[2] = {face.at[k], node_after(face, k)},
                              node[2] = {d->control_of[b->point_of[merged[0]]],
                                         d->control_of[b->point_of[merged[1]]]};
                if (parts[node[0]] == parts[node[1]])
                    continue;
                int first = parts[node[1]] > parts[node[0]];
                RESERVE(pool, cuts->at, cuts->capacity, cuts->count + 1);
                cuts->at[cuts->count++] =
                    (struct cut){(int64_t)merged[first] << 32 | merged[!first],
                                 {node[first], node[!first]},
                                 p->name};
            }
        }
    if (cuts->count > 0)
        cuts->count = sort_distinct(cuts->at, cuts->count, sizeof *cuts->at, compare_int64);
    return MORPH_OK;
}

/* The same design, at other points. */
static morph_status map_at(struct pool *pool, const struct design_map *map,
                           const struct design_domain *model, int32_t count, const double *xyz,
                           const struct design_map **result) {
    struct design_domain *domain;
    int32_t *order;
    NEW(pool, domain, 1);
    TRY(coarse_spatial_order(pool, model->job->threads, model->design->dim, count, xyz, &order));
    *domain = *model;
    domain->n_nodes = count;
    domain->nodes = xyz;
    domain->node_order = order;
    domain->numbers = NULL;
    domain->is_probe = true;
    return design_map_share(pool, map, domain, result);
}

static morph_status halve(const struct design_map *map, const struct design_domain *domain,
                          const uint64_t *parts, const struct cuts *cuts) {
    SCRATCH(scratch);
    const struct design_map *probe;
    int dim = domain->design->dim;
    double *middles;
    uint64_t *found;
    NEW(&scratch, middles, dim * cuts->count);
    for (int64_t i = 0; i < cuts->count; i++)
        vec_store(dim, middles, i, vec_scale(0.5, vec_add(cuts->ends[i][0], cuts->ends[i][1])));
    TRY(map_at(&scratch, map, domain, (int32_t)cuts->count, middles, &probe));
    TRY(design_map_parts(&scratch, probe, &found));
    for (int64_t i = 0; i < cuts->count; i++) {
        uint64_t beyond = parts[cuts->at[i].node[1]];
        bool is_beyond = beyond == 0 ? found[i] == 0 : found[i] != parts[cuts->at[i].node[0]];
        cuts->ends[i][is_beyond] = vec_load(dim, middles, i);
    }
    return MORPH_OK;
}

morph_status add_cuts(struct pool *pool, const struct merged_boundary *boundary,
                      const struct design_domain *domain, struct seams *s) {
    SCRATCH(scratch);
    struct cuts cuts = {0};
    int dim = boundary->dim;
    uint64_t *parts;
    double *xyz;
    TRY(design_map_parts(&scratch, s->map, &parts));
    TRY(list_cuts(&scratch, boundary, s->dirichlet, parts, &cuts));
    if (cuts.count == 0)
        return MORPH_OK;
    TRY(check_count("wall nodes with the cuts between them", s->n_points + 2 * cuts.count, 0,
                    MAX_NODES));
    NEW(&scratch, cuts.ends, cuts.count);
    for (int64_t k = 0; k < 2 * cuts.count; k++)
        cuts.ends[k / 2][k % 2] = s->dirichlet->reference[cuts.at[k / 2].node[k % 2]];
    for (int round = 0; round < N_HALVINGS; round++)
        TRY(halve(s->map, domain, parts, &cuts));
    NEW(pool, xyz, dim * (s->n_points + 2 * cuts.count));
    copy_reals(xyz, domain->nodes, dim * (int64_t)s->n_points);
    RESERVE(pool, s->at, s->capacity, s->count + cuts.count);
    for (int64_t i = 0; i < cuts.count; i++) {
        const struct cut *cut = &cuts.at[i];
        s->at[s->count++] = (struct seam){parts[cut->node[1]] == 0 ? AT_FACE : BETWEEN_PARTS,
                                          cut->marker,
                                          cut->node[0],
                                          {s->n_points, s->n_points + 1}};
        for (int side = 0; side < 2; side++)
            vec_store(dim, xyz, s->n_points++, cuts.ends[i][side]);
    }
    return map_at(pool, s->map, domain, s->n_points, xyz, &s->map);
}
