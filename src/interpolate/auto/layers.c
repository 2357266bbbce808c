/* The layer correction on the walls. At a wall point the unit normal n should become n', which is
 * that of the displaced faces. The interpolant s takes it to n + ds/dn instead, which leaves the
 * error e = n' - n - ds/dn. The linear map e n^T of the offset from the point removes that error.
 * Ever larger patches of wall take the area-weighted means of these maps. */
#include "interpolate/auto/auto.h"

/* Faces are not oriented consistently, so each normal counts with the sign that agrees with the
 * point's first face. A sharp trailing edge then gets the normal of its camber line. */
static morph_status orient_normals(struct pool *pool, const struct walls *walls,
                                   struct patch_hierarchy *h) {
    SCRATCH(scratch);
    vec *first;
    NEW_ZEROED(&scratch, first, walls->n_points);
    NEW_ZEROED(pool, h->normal_sign, elements_length(&walls->faces));
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec normal = vec_unit(face_normal(face, walls->points, NULL));
        for (int k = 0; k < face.size; k++) {
            int32_t i = face.at[k];
            if (f >= walls->n_moving_faces && i < walls->n_moving)
                continue;
            first[i] = vec_square(first[i]) > 0 ? first[i] : normal;
            h->normal_sign[walls->faces.start[f] + k] = vec_dot(first[i], normal) < -0.1 ? -1 : 1;
        }
    }
    return MORPH_OK;
}

void sum_normals(const struct patch_hierarchy *h, const struct configuration *configuration,
                 const vec *displacement, vec *sums) {
    const struct walls *walls = configuration->walls;
    for (int32_t i = 0; i < walls->n_points; i++)
        sums[i] = (vec){0, 0, 0};
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec normal = vec_unit(face_normal(face, configuration->points, displacement));
        for (int k = 0; k < face.size; k++)
            sums[face.at[k]] =
                vec_add_scaled(sums[face.at[k]], h->normal_sign[walls->faces.start[f] + k], normal);
    }
    for (int32_t i = 0; i < walls->n_points; i++)
        if (walls->normal_from[i] >= 0)
            sums[i] = vec_add(sums[i], sums[walls->normal_from[i]]);
}

static morph_status find_parents(const void *fine_level, int32_t first, int32_t end) {
    const struct patch_level *fine = fine_level;
    const struct tree *coarse = &fine[1].tree;
    for (int32_t i = first; i < end; i++)
        fine->parent[i] =
            (int32_t)(tree_nearest(coarse, fine->tree.points[i].at, NULL) - coarse->points);
    return MORPH_OK;
}

/* Half the spacing at which a tenth of the moving points would be merged into others. */
static double finest_spacing(const struct walls *walls, const struct farthest_order *order,
                             double layer_depth) {
    double spacing = layer_depth;
    for (int32_t k = walls->n_points - 1, merged = 0; k > 0 && 10 * merged <= walls->n_moving;
         k--) {
        spacing = real_min(order->gap[k] / 2, layer_depth);
        merged += order->point[k] < walls->n_moving;
    }
    return real_max(spacing, 1e-12 * layer_depth);
}

/* A level's seeds are the first points of the farthest-first order. A patch's parent is that of the
 * nearest seed on the next level. */
static morph_status make_levels(struct pool *pool, const struct configuration *configuration,
                                const struct farthest_order *order, double layer_depth,
                                struct patch_hierarchy *h) {
    SCRATCH(scratch);
    const struct walls *walls = configuration->walls;
    int32_t count = walls->n_points;
    double spacing = finest_spacing(walls, order, layer_depth);
    vec *seeds;
    NEW(&scratch, seeds, count);
    for (int32_t k = 0; k < count; k++)
        seeds[k] = walls->points[order->point[k]];
    h->n_levels = 2 + (int)log2(layer_depth / spacing);
    NEW_ZEROED(pool, h->levels, h->n_levels);
    for (int64_t i = 0; i < h->n_levels; i++, spacing *= 2) {
        while (i > 0 && count > 1 && order->gap[count - 1] < spacing)
            count--;
        h->levels[i] = (struct patch_level){.spacing = spacing, .first_patch = h->n_patches};
        h->n_patches += count;
        TRY(tree_build_on(configuration->job, pool, count, i > 0 ? seeds : walls->points,
                          &h->levels[i].tree));
    }
    for (struct patch_level *fine = h->levels; fine + 1 < h->levels + h->n_levels; fine++) {
        NEW(pool, fine->parent, fine->tree.count);
        TRY(job_compute_replicated(configuration->job, fine->tree.count, find_parents, fine,
                                   sizeof *fine->parent, fine->parent));
    }
    return MORPH_OK;
}

/* Finds the patches' areas and centroids. */
static morph_status place_patches(struct pool *pool, const struct configuration *configuration,
                                  struct patch_hierarchy *h) {
    const struct tree *finest = &h->levels->tree;
    NEW(pool, h->patches, h->n_patches);
    /* The threads clear them, since the first touch of memory costs more than the sums below. */
#pragma omp parallel for num_threads(configuration->job->threads)
    for (int64_t i = 0; i < h->n_patches; i++)
        h->patches[i] = (struct wall_patch){0};
    for (int32_t i = 0; i < finest->count; i++) {
        int32_t point = finest->points[i].index;
        h->patches[i] =
            (struct wall_patch){configuration->walls->area[point], configuration->points[point]};
    }
    for (const struct patch_level *fine = h->levels; fine + 1 < h->levels + h->n_levels; fine++) {
        struct wall_patch *coarse = h->patches + fine[1].first_patch;
        for (int32_t i = 0; i < fine->tree.count; i++) {
            struct wall_patch child = h->patches[fine->first_patch + i];
            struct wall_patch *parent = &coarse[fine->parent[i]];
            parent->area += child.area;
            parent->centre = vec_add_scaled(parent->centre, child.area, child.centre);
        }
        for (int32_t i = 0; i < fine[1].tree.count; i++)
            coarse[i].centre = vec_scale(ratio_or(1, coarse[i].area, 0), coarse[i].centre);
    }
    return MORPH_OK;
}

morph_status patch_hierarchy_create(struct pool *pool, const struct configuration *configuration,
                                    const struct farthest_order *order, double layer_depth,
                                    const struct patch_hierarchy *reference,
                                    struct patch_hierarchy *h) {
    *h = reference ? *reference : (struct patch_hierarchy){0};
    if (!reference) {
        TRY(orient_normals(pool, configuration->walls, h));
        TRY(make_levels(pool, configuration, order, layer_depth, h));
    }
    NEW(pool, h->normals, configuration->walls->n_points);
    sum_normals(h, configuration, NULL, h->normals);
    for (int32_t i = 0; i < configuration->walls->n_points; i++)
        h->normals[i] = vec_unit(h->normals[i]);
    return place_patches(pool, configuration, h);
}

morph_status fit_layer_correction(struct pool *pool, const struct patch_hierarchy *h,
                                  const struct configuration *configuration, const vec *residual,
                                  const vec *minus_ds_dn, struct layer_correction *c,
                                  double *bending) {
    SCRATCH(scratch);
    const struct walls *walls = configuration->walls;
    vec *target_normals;
    *c = (struct layer_correction){.hierarchy = h};
    NEW_ZEROED(pool, c->maps, h->n_patches);
    NEW(&scratch, target_normals, walls->n_points);
    sum_normals(h, configuration, residual, target_normals);
    double square = 0, area = 0;
    for (int32_t patch = 0; patch < walls->n_points; patch++) {
        int32_t i = h->levels->tree.points[patch].index;
        vec error = vec_add(vec_sub(vec_unit(target_normals[i]), h->normals[i]), minus_ds_dn[i]);
        matrix_add_outer(&c->maps[patch], 1, error, h->normals[i]);
        if (i < walls->n_moving) {
            square += walls->area[i] * real_min(vec_square(error), 4);
            area += walls->area[i];
        }
    }
    *bending = sqrt(ratio_or(square, area, 0));
    for (const struct patch_level *fine = h->levels; fine + 1 < h->levels + h->n_levels; fine++)
        for (int32_t i = 0; i < fine->tree.count; i++) {
            int64_t child = fine->first_patch + i, parent = fine[1].first_patch + fine->parent[i];
            c->maps[parent] = matrix_add_scaled(
                c->maps[parent], h->patches[child].area / h->patches[parent].area, c->maps[child]);
        }
    return MORPH_OK;
}
