/* Applies the blending weights. */
#include "constraints/blending.h"

/* 1 if the image of this node or image is by the period, and -1 if it is by its inverse. */
static int direction_for(const struct blending *b, int64_t period, int32_t i) {
    return signbit(b->image_weights[period][i % b->n_nodes]) ? -1 : 1;
}

morph_status with_images(struct pool *pool, const struct blending *b, const double *nodes,
                         const double **all) {
    int dim = b->constraints->mesh->dim;
    double *xyz;
    *all = nodes;
    if (b->n_periods == 0)
        return MORPH_OK;
    NEW(pool, xyz, dim * (int64_t)b->n_with_images);
    copy_reals(xyz, nodes, dim * (int64_t)b->n_nodes);
    for (int p = 0; p < b->n_periods; p++)
        for (int32_t i = 0, count = b->n_nodes << p; i < count; i++)
            vec_store(dim, xyz, count + i,
                      isometry_apply(&b->constraints->periods[p], direction_for(b, p, i),
                                     vec_load(dim, xyz, i)));
    *all = xyz;
    return MORPH_OK;
}

void linearise_images(enum mode mode, const struct blending *b, vec *d_all) {
    CHAIN_LOOP(mode, p, d_all ? b->n_periods : 0) {
        for (int32_t i = 0, count = b->n_nodes << p; i < count; i++)
            linear_rotate(mode, &d_all[count + i], 1,
                          isometry_rotation(&b->constraints->periods[p], direction_for(b, p, i)),
                          &d_all[i]);
    }
}

static void fade(const struct blending *b, vec *u) {
    for (int32_t node = 0; b->limit_weight && node < b->n_with_images; node++)
        u[node] = vec_scale(b->limit_weight[node], u[node]);
}

/* u becomes u + w (R^T u_image - u), for the last period first. The adjoint assigns the images'. */
static void average_with_images(enum mode mode, const struct blending *b, vec *u) {
    CHAIN_LOOP(opposite(mode), p, b->n_periods) {
        const struct isometry *period = &b->constraints->periods[p];
#pragma omp parallel for num_threads(b->constraints->job->threads)
        for (int32_t i = 0; i < b->n_nodes << p; i++) {
            double weight = fabs(b->image_weights[p][i % b->n_nodes]);
            vec *image = &u[(b->n_nodes << p) + i];
            if (mode == ADJOINT)
                *image = vec_scale(weight, isometry_rotate(period, direction_for(b, p, i), u[i]));
            vec other = mode == TANGENT ? isometry_rotate(period, -direction_for(b, p, i), *image)
                                        : (vec){0, 0, 0};
            u[i] = vec_add_scaled(u[i], weight, vec_sub(other, u[i]));
        }
    }
}

static void apply_planes(const struct blending *b, vec *u) {
    if (b->planes.count == 0)
        return;
#pragma omp parallel for num_threads(b->constraints->job->threads)
    for (int32_t node = 0; node < b->n_nodes; node++)
        u[node] = keep_to_planes(&b->planes, node, u[node]);
}

void blend(enum mode mode, const struct blending *b, vec *displacements) {
    CHAIN(mode, fade(b, displacements), average_with_images(mode, b, displacements),
          apply_planes(b, displacements));
}
