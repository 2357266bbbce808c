/* Embeds the nodes, and their periodic images, in each cage or lattice of a design. */
#include <string.h>

#include "design/parameterisation.h"

/* How many periods are searched to either side. A strongly staggered passage spans several. */
#define FARTHEST_IMAGE(n_periods) ((n_periods) == 1 ? 6 : 1)

struct search {
    struct pool *pool;
    struct design_map *map;
    vec *nodes;         /* in local coordinates, and in spatial order */
    bool *is_embedded;  /* a cage embeds at most one image of each node */
    vec *inward_offset; /* into the first lattice with the node on a face; NULL if none can touch */
};

static struct box box_of_part(const struct local_design *local, const struct part *part) {
    struct box box = box_of(3, part->count, (const double *)(local->points + part->first));
    double margin = 2e-3 * vec_norm(box_extent(box));
    vec margins = {margin, margin, part->extent[2] == 1 ? 4 * MAX_COORDINATE : margin};
    return (struct box){vec_sub(box.low, margins), vec_add(box.high, margins)};
}

/* A point's periodic image. Its angle is taken in the revolution that starts where the box does. */
static vec image_near(const struct design_map *map, const struct isometry *image, struct box box,
                      vec at) {
    at = isometry_apply(image, 1, at);
    double revolution = 360 * map->local.arc_per_degree;
    if (map->frame.is_cylindrical)
        at.y -= revolution * floor((at.y - box.low.y) / revolution);
    return at;
}

static morph_status report_failed_inversion(const struct design_map *map, const struct embedding *e,
                                            int32_t node) {
    const struct design_domain *domain = map->local.domain;
    vec at = vec_load(map->local.dim, domain->nodes, node);
    error_set("node %lld, at (%.6g, %.6g",
              (long long)(domain->numbers ? domain->numbers[node] : node) + domain->base, at.x,
              at.y);
    if (map->local.dim == 3)
        error_append(", %.6g", at.z);
    error_append(
        "), is inside lattice %d but cannot be inverted: the lattice is folded or flat there",
        e->part + domain->base);
    return MORPH_ERR_GEOMETRY;
}

/* A node on the faces of two lattices takes both displacements only if they overlap there, that
 * is, if a short step into the first also lies in the second. The first records its step here. */
static bool only_touches_another(const struct search *search, const struct embedding *e, int32_t i,
                                 vec position) {
    const struct design_map *map = search->map;
    vec offset = map->parameterisation->inward_offset(map->state, e, i),
        *first_offset = &search->inward_offset[e->node[i]];
    uint8_t location = IS_INSIDE;
    double weight_data;
    if (vec_square(offset) > 0 && vec_square(*first_offset) > 0) {
        position = vec_add(position, rotated(quaternion_inverse(e->image_to_node), *first_offset));
        map->parameterisation->embed(
            map->state,
            &(struct embedding){e->part, 1, .points = &position, .weight_data = &weight_data}, 0, 1,
            &location);
    } else if (vec_square(offset) > 0) {
        *first_offset = rotated(e->image_to_node, offset);
    }
    return location != IS_INSIDE;
}

/* Locates the candidate points of an embedding, and drops those that are outside. */
static morph_status keep_embedded(struct pool *pool, const struct search *search,
                                  struct embedding *e) {
    SCRATCH(scratch);
    const struct design_map *map = search->map;
    vec *positions = NULL;
    if (search->inward_offset) {
        NEW(&scratch, positions, e->count);
        memcpy(positions, e->points, (size_t)e->count * sizeof *positions);
    }
    int64_t n_weight_data = map->parameterisation->n_weight_data;
    int32_t kept = 0, first_failed = INT32_MAX;
    uint8_t *locations;
    NEW(&scratch, locations, e->count);
    NEW(pool, e->weight_data, n_weight_data * e->count);
#pragma omp parallel for num_threads(map->local.domain->job->threads) schedule(dynamic)
    for (int32_t first = 0; first < e->count; first += BATCH)
        map->parameterisation->embed(map->state, e, first,
                                     e->count - first < BATCH ? e->count - first : BATCH,
                                     locations + first);
    for (int32_t i = 0; i < e->count; i++) {
        first_failed = locations[i] == INVERSION_FAILED && e->node[i] < first_failed ? e->node[i]
                                                                                     : first_failed;
        if (locations[i] != IS_INSIDE ||
            (positions && only_touches_another(search, e, i, positions[i])))
            continue;
        memmove(e->weight_data + n_weight_data * kept, e->weight_data + n_weight_data * i,
                (size_t)n_weight_data * sizeof *e->weight_data);
        e->node[kept] = e->node[i];
        e->points[kept++] = e->points[i];
    }
    if (first_failed < INT32_MAX && !map->local.domain->is_probe)
        return report_failed_inversion(map, e, first_failed);
    e->count = kept;
    RESIZE(pool, e->node, kept);
    RESIZE(pool, e->points, kept);
    RESIZE(pool, e->weight_data, n_weight_data * kept);
    return MORPH_OK;
}

/* Embeds one periodic image of the mesh in one part. The candidates are those in the part's box. */
static morph_status add_embedding(const struct search *search, int32_t part,
                                  const struct isometry *image) {
    SCRATCH(own);
    struct design_map *map = search->map;
    const struct design_domain *domain = map->local.domain;
    struct box box = box_of_part(&map->local, &domain->design->parts[part]);
    struct embedding e = {part, 0, quaternion_inverse(image->rotation), NULL, NULL, NULL};
    NEW(&own, e.node, domain->n_nodes);
    NEW(&own, e.points, domain->n_nodes);
    for (int32_t i = 0; i < domain->n_nodes; i++) {
        e.node[e.count] = domain->node_order[i];
        e.points[e.count] = image_near(map, image, box, search->nodes[i]);
        e.count += !search->is_embedded[e.node[e.count]] &&
                   box_square_distance(box, e.points[e.count]) == 0;
    }
    TRY(keep_embedded(&own, search, &e));
    if (e.count == 0)
        return MORPH_OK;
    for (int32_t i = 0; domain->design->is_cage && i < e.count; i++)
        search->is_embedded[e.node[i]] = true;
    RESERVE(search->pool, map->embeddings, map->capacity, map->n_embeddings + 1);
    map->embeddings[map->n_embeddings++] = e;
    map->n_embedded += e.count;
    pool_adopt(search->pool, &own);
    return MORPH_OK;
}

/* Whether `count` periods exceed half a revolution, beyond which the images repeat. */
static bool exceeds_half_revolution(const struct design_map *map, const struct isometry *period,
                                    int count) {
    double degrees = vec_norm(vector_of_quaternion(period->rotation)) / DEGREE;
    if (map->frame.is_cylindrical &&
        fabs(period->translation.z) < 1e-4 * fabs(period->translation.y))
        degrees = fabs(period->translation.y) / map->local.arc_per_degree;
    return count * degrees > 180.01 || count * degrees < -179.99;
}

/* Adds an embedding for each product of `image` with powers of the periods from number p on. */
static morph_status add_images(const struct search *search, int32_t part, int p,
                               struct isometry image) {
    const struct local_design *local = &search->map->local;
    if (p == local->domain->n_periods)
        return add_embedding(search, part, &image);
    TRY(add_images(search, part, p + 1, image));
    for (int direction = -1; direction <= 1; direction += 2) {
        struct isometry further = image;
        for (int k = 1; k <= FARTHEST_IMAGE(local->domain->n_periods) &&
                        !exceeds_half_revolution(search->map, &local->periods[p], direction * k);
             k++) {
            further.rotation = quaternion_product(isometry_rotation(&local->periods[p], direction),
                                                  further.rotation);
            further.translation =
                isometry_apply(&local->periods[p], direction, further.translation);
            TRY(add_images(search, part, p + 1, further));
        }
    }
    return MORPH_OK;
}

morph_status embed_nodes(struct pool *pool, struct design_map *map) {
    SCRATCH(scratch);
    const struct design_domain *domain = map->local.domain;
    const struct design *design = domain->design;
    struct search search = {pool, map, NULL, NULL, NULL};
    if (map->parameterisation->inward_offset && design->n_parts + domain->n_periods > 1)
        NEW_ZEROED(&scratch, search.inward_offset, domain->n_nodes);
    NEW_ZEROED(&scratch, search.is_embedded, domain->n_nodes);
    NEW(&scratch, search.nodes, domain->n_nodes);
#pragma omp parallel for num_threads(domain->job->threads)
    for (int32_t i = 0; i < domain->n_nodes; i++) {
        search.nodes[i] =
            into_frame(&map->frame, vec_load(design->dim, domain->nodes, domain->node_order[i]));
        search.nodes[i].y *= map->local.arc_per_degree;
    }
    for (int32_t part = 0; part < (design->is_cage ? 1 : design->n_parts); part++) {
        int64_t before = map->n_embedded;
        if (!domain->is_probe)
            TRY(job_report(domain->job, "locating nodes", (double)part / design->n_parts));
        TRY(add_images(&search, part, 0, (struct isometry){.rotation.w = 1}));
        bool has_nodes = map->n_embedded > before || domain->is_probe;
        TRY(comm_any(domain->job->comm, &has_nodes));
        if (!has_nodes)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "%s %d holds no node%s; check its place, units and frame",
                        design->is_cage ? "cage" : "lattice", part + domain->base,
                        domain->has_only_walls ? " of the moving markers" : "");
    }
    return MORPH_OK;
}
