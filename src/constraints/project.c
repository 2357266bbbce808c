/* Projects boundary points onto their slip surfaces. */
#include "constraints/setup.h"

/* The normals have tiny jumps between facets, so a foot point may not exist to the last digit.
 * Later iterations correct only the heights. */
enum { MAX_ITERATIONS = 60, FOOT_POINT_ITERATIONS = 12 };

/* Where a point was last found on each curved surface. */
struct search {
    struct projection projection[3];
    vec at[3];
};

static void linearise_surfaces(const struct constraints *c, const struct projected_point *p, vec u,
                               struct search *search, struct linearised_surfaces *l) {
    const struct constraint *own = &c->of_merged[p->merged];
    vec y = vec_add(p->at, u);
    *l = (struct linearised_surfaces){0};
    for (int k = 0; k < own->n_surfaces; k++) {
        const struct slip_surface *surface = &c->surfaces[own->surface[k]];
        struct projection *projection = &search->projection[k];
        struct signed_distance distance = {vec_dot(u, surface->normal), surface->normal};
        struct signed_distance_derivatives derivatives = {.height = surface->normal};
        if (surface->facets.at) {
            if (projection->margin < 0 || (vec_distance(y, search->at[k]) > projection->margin &&
                                           !projection_holds(&surface->facets, projection, y))) {
                *projection = locate_projection(&surface->facets, y, projection->nearest.facet);
                search->at[k] = y;
            }
            distance = signed_distance_at(&surface->facets, projection, y, &derivatives);
        }
        l->height[k] = distance.height - p->height[k];
        l->normals.row[k] = distance.normal;
        l->gradients.row[k] = derivatives.height;
        l->d_normal[k] = derivatives.normal;
    }
}

static struct search search_for(const struct projected_point *p) {
    struct search search;
    for (int k = 0; k < 3; k++) {
        search.projection[k] = (struct projection){.nearest.facet = p->facet[k], .margin = -1};
        search.at[k] = p->at;
    }
    return search;
}

struct linearised_surfaces linearise_constraint(const struct constraints *c,
                                                struct projected_point *p, vec u) {
    struct search search = search_for(p);
    struct linearised_surfaces l;
    linearise_surfaces(c, p, u, &search, &l);
    for (int k = 0; k < 3; k++)
        p->facet[k] = search.projection[k].nearest.facet;
    return l;
}

struct matrix inverse_gram(struct matrix a, struct matrix normals, int count) {
    struct matrix gram = matrix_product(a, transposed(normals));
    for (int k = count; k < 3; k++)
        gram.row[k] = vec_axis(k);
    return matrix_inverse(gram);
}

/* The inverse of A = I + sum l[k] dn[k], or of I near a centre of curvature, where A is singular.
 */
static struct matrix inverse_shape_term(const struct linearised_surfaces *l, vec multipliers) {
    struct matrix a = scaled_identity(1);
    for (int k = 0; k < 3; k++)
        a = matrix_add_scaled(a, vec_at(multipliers, k), l->d_normal[k]);
    return matrix_determinant(a) > 0.02 ? matrix_inverse(a) : scaled_identity(1);
}

/* (I - B S grad h) A^-1, in the notation of project_point. */
static struct matrix foot_point_jacobian(const struct linearised_surfaces *l, int count,
                                         vec multipliers) {
    struct matrix inverse = inverse_shape_term(l, multipliers);
    struct matrix rows = matrix_product(l->gradients, inverse);
    struct matrix dual = matrix_product(matrix_product(inverse, transposed(l->normals)),
                                        inverse_gram(rows, l->normals, count));
    return matrix_add_scaled(inverse, -1, matrix_product(dual, rows));
}

/* From very far away all facets look alike, and a height may vanish over the wrong one. */
static bool is_at_facets(const struct constraints *c, const struct projected_point *p, vec u,
                         const struct search *search) {
    for (int k = 0; k < c->of_merged[p->merged].n_surfaces; k++) {
        const struct facets *facets = &c->surfaces[c->of_merged[p->merged].surface[k]].facets;
        if (facets->at && box_square_distance(facets->tree.boxes[0], vec_add(p->at, u)) >
                              (search->projection[k].is_past_boundary ? 1e4 : 1) *
                                  vec_square(box_extent(facets->tree.boxes[0])))
            return false;
    }
    return true;
}

/* Newton's method for the foot point x of y, at which x + N(x)^T l = y and h(x) = 0. With
 * B = A^-1 N^T and S = (grad h B)^-1, an iteration sets
 *     l = S (h + grad h A^-1 (y - x)),   x += A^-1 (y - x) - B l. */
bool project_point(const struct constraints *c, const struct projected_point *p, vec *u,
                   struct matrix *jacobian) {
    const struct constraint *own = &c->of_merged[p->merged];
    const vec given = *u;
    vec multipliers = {0, 0, 0};
    double allowance = 1; /* grows, since round-off grows with the facets' aspect ratio */
    struct search search = search_for(p);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        struct linearised_surfaces l;
        linearise_surfaces(c, p, *u, &search, &l);
        bool seeks_foot = iteration > 0 && iteration < FOOT_POINT_ITERATIONS;
        struct matrix inverse =
            seeks_foot ? inverse_shape_term(&l, multipliers) : scaled_identity(1);
        struct matrix rows = seeks_foot ? matrix_product(l.gradients, inverse) : l.normals;
        struct matrix schur = inverse_gram(rows, l.normals, own->n_surfaces);
        vec heights = vec_load(3, l.height, 0), gap = vec_scale(seeks_foot, vec_sub(given, *u));
        vec own_multipliers = matrix_times(&schur, vec_add(heights, matrix_times(&rows, gap)));
        vec step =
            matrix_times(&inverse, vec_sub(gap, transpose_times(&l.normals, own_multipliers)));
        if (matrix_norm(schur) == 0 || !is_within(vec_norm(step), MAX_COORDINATE))
            return false;
        multipliers = iteration < FOOT_POINT_ITERATIONS ? own_multipliers : multipliers;
        if (real_max(vec_norm(step), vec_norm(heights)) >
            allowance * (1e-14 * vec_norm(*u) + 2 * DBL_EPSILON * vec_largest(vec_abs(p->at)))) {
            *u = vec_add(*u, step);
            allowance *= 1.2;
            continue;
        }
        *jacobian = foot_point_jacobian(&l, own->n_surfaces, multipliers);
        for (int k = 0; k < own->n_surfaces; k++) { /* keeps a plane along the axes to the bit */
            vec normal = c->surfaces[own->surface[k]].normal;
            *u = vec_add_scaled(*u, -vec_dot(*u, normal), normal);
        }
        return is_at_facets(c, p, *u, &search);
    }
    return false;
}

morph_status report_not_projected(const struct constraints *c, const struct projected_point *p) {
    const struct constraint *own = &c->of_merged[p->merged];
    return FAIL(MORPH_ERR_SOLVER,
                "%s %lld cannot be put back on the marker '%s': the motion takes it too far from "
                "there; reduce the motion, or allow more steps",
                NAME_OF(c->mesh, p->node), c->surfaces[own->surface[own->n_surfaces - 1]].marker);
}

/* A point q near a junction with the offset d goes to P(q - w d) + w d: the surface is displaced a
 * little to pass through the junction. Otherwise the thin cells between the two would be sheared.
 */
static void project_points(const struct constraints *c, int32_t first, int32_t end,
                           vec *displacement, struct projections *t) {
    int32_t failed = end;
#pragma omp parallel for num_threads(c->job->threads) schedule(dynamic, 64)                        \
    reduction(min                                                                                  \
              : failed) if (end - first > 256)
    for (int32_t i = first; i < end; i++) {
        const struct projected_point *p = &c->projected[i];
        vec shared = p->junction_weight > 0 ? vec_scale(p->junction_weight, t->offset[p->junction])
                                            : (vec){0, 0, 0};
        vec u = vec_sub(displacement[p->point], shared);
        if (!project_point(c, p, &u, &t->jacobian[i]))
            failed = i < failed ? i : failed;
        displacement[p->point] = vec_add(u, shared);
    }
    if (failed < end)
        t->failed = &c->projected[failed];
}

morph_status projections_begin(struct pool *pool, const struct constraints *c,
                               const vec *displacement, struct projections *t) {
    if (!has_levels(c))
        return MORPH_OK;
    NEW(pool, t->offset, c->n_junctions);
    NEW(pool, t->jacobian, c->first_of_level[IN_VOLUME]);
    for (int32_t j = 0; j < c->n_junctions; j++) {
        vec given = displacement[c->projected[j].point], u = given;
        if (!project_point(c, &c->projected[j], &u, &t->jacobian[j]))
            t->failed = &c->projected[j];
        t->offset[j] = vec_sub(given, u);
    }
    return MORPH_OK;
}

static struct matrix complement(struct matrix jacobian) {
    return matrix_add_scaled(scaled_identity(1), -1, jacobian);
}

void linearise_offsets(enum mode mode, const struct constraints *c, const struct projections *t,
                       vec *d_offset, vec *d_displacement) {
    for (int32_t j = 0; has_levels(c) && j < c->n_junctions; j++)
        linear_matrix(mode, &d_offset[j], complement(t->jacobian[j]),
                      &d_displacement[c->projected[j].point]);
}

/* It is linear. */
static void stay_in_place(const struct constraints *c, vec *displacement) {
    for (int32_t i = c->first_of_level[AT_CORNERS]; i < c->first_of_level[AT_CORNERS + 1]; i++)
        displacement[c->projected[i].point] = (vec){0, 0, 0};
}

morph_status project_level(struct pool *pool, const struct constraints *c, enum level level,
                           vec *displacement, struct projections *t) {
    if (level == AT_CORNERS)
        stay_in_place(c, displacement);
    else if (level == IN_RIGID_GROUPS && c->groups.n_bodies > 0)
        TRY(fit_groups(pool, c, displacement, t));
    else
        project_points(c, c->first_of_level[level], c->first_of_level[level + 1], displacement, t);
    copy_to_partners(TANGENT, c, &c->point_partners[level], t->keeps_extrusion, INT32_MAX,
                     displacement);
    return MORPH_OK;
}

static morph_status linearise_projection(enum mode mode, const struct constraints *c,
                                         enum level level, const struct projections *t,
                                         vec *d_displacement, vec *d_offset) {
    if (level == IN_RIGID_GROUPS && c->groups.n_bodies > 0)
        return linearise_group_fits(mode, c, t, d_displacement);
    if (level == AT_CORNERS) {
        stay_in_place(c, d_displacement);
        return MORPH_OK;
    }
    for (int32_t i = c->first_of_level[level]; i < c->first_of_level[level + 1]; i++) {
        const struct projected_point *p = &c->projected[i];
        const struct matrix *jacobian = &t->jacobian[i];
        vec *du = &d_displacement[p->point];
        CHAIN(mode,
              *du = mode == TANGENT ? matrix_times(jacobian, *du) : transpose_times(jacobian, *du),
              linear_matrix(mode, du, matrix_scale(p->junction_weight, complement(*jacobian)),
                            p->junction_weight > 0 ? &d_offset[p->junction] : NULL));
    }
    return MORPH_OK;
}

morph_status linearise_level(enum mode mode, const struct constraints *c, enum level level,
                             const struct projections *t, vec *d_displacement, vec *d_offset) {
    CHAIN(mode, TRY(linearise_projection(mode, c, level, t, d_displacement, d_offset)),
          copy_to_partners(mode, c, &c->point_partners[level], t->keeps_extrusion, INT32_MAX,
                           d_displacement));
    return MORPH_OK;
}
