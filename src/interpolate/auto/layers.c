/* At each wall point, the gap between where the unit normal should go and where the field sends it
 * gives a linear map of the offset from the wall. Ever larger patches take the maps' means. */
#include "interpolate/auto/auto.h"

/* Faces have no agreed side, so each counts with the sign that suits the point's first face. A
 * sharp trailing edge then gets the normal of its camber line. */
static morph_status choose_sides(struct pool *pool, const struct walls *walls, struct layers *l) {
    SCRATCH(scratch);
    vec *first;
    NEW_ZEROED(&scratch, first, walls->n_points);
    NEW_ZEROED(pool, l->side, elements_length(&walls->faces));
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec normal = vec_unit(face_normal(face, walls->points, NULL));
        for (int k = 0; k < face.size; k++) {
            int32_t i = face.at[k];
            if (f >= walls->n_moving_faces && i < walls->n_moving)
                continue;
            first[i] = vec_square(first[i]) > 0 ? first[i] : normal;
            l->side[walls->faces.start[f] + k] = vec_dot(first[i], normal) < -0.1 ? -1 : 1;
        }
    }
    return MORPH_OK;
}

void sum_normals(const struct layers *l, const struct configuration *configuration,
                 const vec *displacement, vec *sums) {
    const struct walls *walls = configuration->walls;
    for (int32_t i = 0; i < walls->n_points; i++)
        sums[i] = (vec){0, 0, 0};
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec normal = vec_unit(face_normal(face, configuration->points, displacement));
        for (int k = 0; k < face.size; k++)
            sums[face.at[k]] =
                vec_add_scaled(sums[face.at[k]], l->side[walls->faces.start[f] + k], normal);
    }
}

/* Gives each patch of the finer scale to the nearest point of the coarser. */
static morph_status find_parents(struct pool *pool, const struct job *job, struct scale *fine,
                                 const struct tree *coarse) {
    struct comm *comm = comm_for_blocks(job->comm, fine->tree.count);
    NEW(pool, fine->parent, fine->tree.count);
#pragma omp parallel for num_threads(job->threads)
    for (int32_t i = 0; i < fine->tree.count; i++)
        if (owns_block(comm, i))
            fine->parent[i] =
                (int32_t)(tree_nearest(coarse, fine->tree.points[i].at, NULL) - coarse->points);
    return comm_allgather_blocks(comm, fine->tree.count, sizeof *fine->parent, fine->parent);
}

static morph_status make_scales(struct pool *pool, const struct configuration *configuration,
                                const struct farthest_order *order, double thickest,
                                struct layers *l) {
    SCRATCH(scratch);
    const struct walls *walls = configuration->walls;
    int32_t count = walls->n_points;
    vec *ranked;
    NEW(&scratch, ranked, count);
    for (int32_t rank = 0; rank < count; rank++)
        ranked[rank] = walls->points[order->point[rank]];
    /* Scales start where a tenth of the moving points have merged. */
    double spacing = thickest;
    for (int32_t rank = count - 1, merged = 0; rank > 0 && 10 * merged <= walls->n_moving; rank--) {
        spacing = real_min(order->gap[rank] / 2, thickest);
        merged += order->point[rank] < walls->n_moving;
    }
    spacing = real_max(spacing, 1e-12 * thickest);
    l->n_scales = 2 + (int)log2(thickest / spacing);
    NEW_ZEROED(pool, l->scales, l->n_scales);
    for (struct scale *s = l->scales; s < l->scales + l->n_scales; s++, spacing *= 2) {
        while (s > l->scales && count > 1 && order->gap[count - 1] < spacing)
            count--;
        s->spacing = spacing;
        TRY(tree_build_on(configuration->job, pool, count, s > l->scales ? ranked : walls->points,
                          &s->tree));
        if (s > l->scales)
            TRY(find_parents(pool, configuration->job, s - 1, &s->tree));
    }
    return MORPH_OK;
}

static morph_status place_patches(struct pool *pool, const struct configuration *configuration,
                                  struct layers *l) {
    for (struct scale *s = l->scales; s < l->scales + l->n_scales; s++)
        NEW(pool, s->patches, s->tree.count);
        /* Cleared by the threads, since the first touch of memory costs more than the sums below.
         */
#pragma omp parallel for num_threads(configuration->job->threads) schedule(dynamic)
    for (int64_t i = 0; i < l->n_scales; i++)
        memset(l->scales[i].patches, 0, (size_t)l->scales[i].tree.count * sizeof(struct patch_map));
#pragma omp parallel for num_threads(configuration->job->threads)
    for (int32_t i = 0; i < l->scales->tree.count; i++) {
        int32_t point = l->scales->tree.points[i].index;
        l->scales->patches[i].area = configuration->walls->area[point];
        l->scales->patches[i].centre = configuration->points[point];
    }
    for (struct scale *s = l->scales; s + 1 < l->scales + l->n_scales; s++) {
        for (int32_t i = 0; i < s->tree.count; i++) {
            struct patch_map *own = &s->patches[i], *parent = &s[1].patches[s->parent[i]];
            parent->area += own->area;
            parent->centre = vec_add_scaled(parent->centre, own->area, own->centre);
        }
        for (struct patch_map *p = s[1].patches; p < s[1].patches + s[1].tree.count; p++)
            p->centre = vec_scale(ratio_or(1, p->area, 0), p->centre);
    }
    return MORPH_OK;
}

morph_status layers_create(struct pool *pool, const struct configuration *configuration,
                           const struct farthest_order *order, double thickest,
                           const struct layers *first, struct layers *l) {
    if (first) {
        *l = *first;
        NEW(pool, l->scales, l->n_scales);
        for (int64_t i = 0; i < l->n_scales; i++)
            l->scales[i] = first->scales[i];
    } else {
        TRY(choose_sides(pool, configuration->walls, l));
        TRY(make_scales(pool, configuration, order, thickest, l));
    }
    NEW(pool, l->normals, configuration->walls->n_points);
    sum_normals(l, configuration, NULL, l->normals);
    for (int32_t i = 0; i < configuration->walls->n_points; i++)
        l->normals[i] = vec_unit(l->normals[i]);
    return place_patches(pool, configuration, l);
}

morph_status layers_fit(struct layers *l, const struct configuration *configuration,
                        const vec *rest, const vec *ebb, double *bending) {
    SCRATCH(scratch);
    const struct walls *walls = configuration->walls;
    vec *wanted;
    NEW(&scratch, wanted, walls->n_points);
    sum_normals(l, configuration, rest, wanted);
    double square = 0, area = 0;
    for (int32_t place = 0; place < walls->n_points; place++) {
        int32_t i = l->scales->tree.points[place].index;
        vec gap = vec_add(vec_sub(vec_unit(wanted[i]), l->normals[i]), ebb[i]);
        l->scales->patches[place].map = (struct matrix){0};
        matrix_add_outer(&l->scales->patches[place].map, 1, gap, l->normals[i]);
        if (i < walls->n_moving) {
            square += walls->area[i] * real_min(vec_square(gap), 4);
            area += walls->area[i];
        }
    }
    *bending = sqrt(ratio_or(square, area, 0));
    for (struct scale *s = l->scales; s + 1 < l->scales + l->n_scales; s++) {
        for (int32_t i = 0; i < s[1].tree.count; i++)
            s[1].patches[i].map = (struct matrix){0};
        for (int32_t i = 0; i < s->tree.count; i++) {
            struct patch_map *parent = &s[1].patches[s->parent[i]];
            parent->map = matrix_add_scaled(parent->map, s->patches[i].area / parent->area,
                                            s->patches[i].map);
        }
    }
    return MORPH_OK;
}
