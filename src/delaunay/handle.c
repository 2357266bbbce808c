/* The public interface of the triangulator. */
#include "delaunay/triangulation.h"
#include "geometry/predicates.h"
#include "parallel/job.h"

struct morph_triangulation {
    struct pool pool;
    struct triangulation t;
    bool flat; /* has auxiliary vertices, which hosts never see */
};

morph_status morph_triangulation_create(int32_t dim, int64_t n_points, const double *xyz,
                                        morph_triangulation **triangulation) {
    REQUIRE(xyz);
    REQUIRE(triangulation);
    TRY(check_dimension(dim));
    TRY(check_count("points", n_points, 1, MAX_TRIANGULATED_POINTS));
    TRY(check_points("point", FROM_ZERO, dim, n_points, xyz));
    SCRATCH(pool);
    morph_triangulation *made;
    NEW_ZEROED(&pool, made, 1);
    TRY(triangulate(&pool, dim, (int32_t)n_points, xyz, &made->t));
    for (int i = 0; i <= dim; i++)
        made->flat |= made->t.point[i] < 0;
    pool_adopt(&made->pool, &pool);
    *triangulation = made;
    return MORPH_OK;
}

morph_status morph_triangulation_destroy(morph_triangulation **triangulation) {
    if (triangulation && *triangulation) {
        pool_release(&(*triangulation)->pool);
        *triangulation = NULL;
    }
    return MORPH_OK;
}

morph_status morph_triangulation_get_simplices(const morph_triangulation *triangulation,
                                               int64_t capacity, int64_t *vertices,
                                               int64_t *count) {
    REQUIRE(triangulation);
    REQUIRE_LIST(capacity, vertices, count);
    const struct triangulation *t = &triangulation->t;
    *count = finest_level(t)->n_finite;
    for (int64_t s = 0; s < *count && s < capacity; s++, vertices += t->dim + 1) {
        int n_kept = 0;
        for (int i = 0; i <= t->dim; i++) {
            int32_t point = t->point[finest_level(t)->simplices[s].vertex[i]];
            vertices[i] = -1;
            if (point >= 0)
                vertices[n_kept++] = point;
        }
    }
    return MORPH_OK;
}

struct locations {
    const morph_triangulation *triangulation;
    const double *xyz;
    int64_t *simplices;
    double *weights;
};

/* Decides by the exact predicate, since a small weight may have been rounded to 0. */
static bool has_weight(const struct triangulation *t, int32_t simplex, int corner, vec q) {
    vec p[4];
    for (int i = 0; i < 4; i++)
        p[i] = i == corner ? q : t->vertices[finest_level(t)->simplices[simplex].vertex[i]];
    return orientation(t->dim, p) != 0;
}

/* A point that gives weight to an auxiliary vertex is off the input's plane or line, so outside. */
static int32_t drop_auxiliary_vertices(const struct triangulation *t, int32_t simplex, vec q,
                                       double *weights) {
    int n_kept = 0;
    bool off = false;
    for (int i = 0; i <= t->dim; i++) {
        double weight = weights[i];
        weights[i] = 0;
        if (t->point[finest_level(t)->simplices[simplex].vertex[i]] >= 0)
            weights[n_kept++] = weight;
        else
            off = off || weight > 0 || has_weight(t, simplex, i, q);
    }
    for (int i = 0; off && i < n_kept; i++)
        weights[i] = 0;
    return off ? OUTSIDE : simplex;
}

static void store_location(void *context, int64_t i, int32_t simplex, const double *weights) {
    const struct locations *locations = context;
    const struct triangulation *t = &locations->triangulation->t;
    double *own = locations->weights + (t->dim + 1) * i;
    vec_store(3, own, 0, vec_load(3, weights, 0));
    own[t->dim] = weights[t->dim];
    if (locations->triangulation->flat && simplex != OUTSIDE)
        simplex = drop_auxiliary_vertices(t, simplex, vec_load(t->dim, locations->xyz, i), own);
    locations->simplices[i] = simplex;
}

morph_status morph_triangulation_locate(const morph_triangulation *triangulation, int64_t n_points,
                                        const double *xyz, int64_t *simplices, double *weights) {
    REQUIRE(triangulation);
    TRY(check_count("points", n_points, 0, INT64_MAX / 8));
    if (n_points == 0)
        return MORPH_OK;
    REQUIRE(xyz);
    REQUIRE(simplices);
    REQUIRE(weights);
    TRY(check_points("point", FROM_ZERO, triangulation->t.dim, n_points, xyz));
    struct locations locations = {triangulation, xyz, simplices, weights};
    return locate_points(&triangulation->t, job_threads(0), n_points, xyz, store_location,
                         &locations);
}
