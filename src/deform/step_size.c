/* Scales an optimiser's step so that no control point, or no node, moves farther than a limit. */
#include "base/hash.h"
#include "deform/deformer.h"

enum { MAX_TRIALS = 30 };

struct line {
    morph_deformer *d;
    const double *direction;
    double *controls, *start, *end;
};

static morph_status move_along(const struct line *l, double scale, double *xyz) {
    for (int64_t i = 0; i < l->d->constraints.mesh->dim * (int64_t)l->d->controls.count; i++)
        l->controls[i] = l->d->control_xyz[i] + scale * l->direction[i];
    TRY(check_points("the step's control point", l->d->constraints.mesh->base,
                     l->d->constraints.mesh->dim, l->d->controls.count, l->controls));
    return replay(l->d, l->controls, xyz);
}

static morph_status farthest_node(const struct line *l, double scale, double *distance) {
    const morph_mesh *mesh = l->d->constraints.mesh;
    TRY(move_along(l, scale, l->end));
    *distance = 0;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        *distance = real_max(*distance, vec_distance(vec_load(mesh->dim, l->end, node),
                                                     vec_load(mesh->dim, l->start, node)));
    return comm_max(l->d->job.comm, distance);
}

/* By the secant method, which needs one iteration for a linear map. `scale` is a first guess, and
 * if it is `at_most`, a bound. */
static morph_status limit_nodes(morph_deformer *d, const double *direction, double limit,
                                bool at_most, double *scale) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->constraints.mesh;
    struct line l = {d, direction, NULL, NULL, NULL};
    double largest =
        mesh->n_nodes > 0 ? box_largest_coordinate(box_of(mesh->dim, mesh->n_nodes, mesh->xyz)) : 0;
    TRY(comm_max(d->job.comm, &largest));
    double tolerance = 1e-10 * limit + 8 * DBL_EPSILON * largest;
    double last_scale = 0, last_distance = 0, distance;
    NEW(&scratch, l.controls, mesh->dim * (int64_t)d->controls.count);
    NEW(&scratch, l.start, mesh->dim * (int64_t)mesh->n_nodes);
    NEW(&scratch, l.end, mesh->dim * (int64_t)mesh->n_nodes);
    choose_threads(d);
    TRY(move_along(&l, 0, l.start));
    for (int trial = 0; trial < MAX_TRIALS; trial++) {
        TRY(farthest_node(&l, *scale, &distance));
        if (fabs(distance - limit) <= tolerance || (trial == 0 && at_most && distance < limit))
            return MORPH_OK;
        if (distance == 0)
            return FAIL(MORPH_ERR_ARGUMENT, "the direction moves no node");
        double secant = ratio_or(distance - last_distance, *scale - last_scale, 0);
        last_scale = *scale;
        last_distance = distance;
        *scale += secant > 0 ? ratio_or(limit - distance, secant, 0) : -*scale;
        *scale = *scale > 0 ? *scale : last_scale * ratio_or(limit, distance, 1);
    }
    return FAIL(
        MORPH_ERR_SOLVER,
        "no step along the direction moves the nodes by %g; the last tried moves them by %g", limit,
        distance);
}

static morph_status scale_step(morph_deformer *deformer, const double *direction,
                               double control_limit, double node_limit, double *scale) {
    const morph_mesh *mesh = deformer->constraints.mesh;
    double longest = 0;
    TRY(check_points("the direction at control point", mesh->base, mesh->dim,
                     deformer->controls.count, direction));
    if (!is_within(control_limit, MAX_COORDINATE) || !is_within(node_limit, MAX_COORDINATE) ||
        control_limit < 0 || node_limit < 0 || control_limit + node_limit == 0)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "each limit must be a positive length or 0 for none, and one must be given");
    const double limits[] = {control_limit, node_limit};
    TRY(comm_require_same(deformer->job.comm, hash_of(0, limits, sizeof limits), "the limits"));
    TRY(require_same_controls(&deformer->controls, 1, direction, "the direction"));
    for (int32_t i = 0; i < deformer->controls.count; i++) {
        vec own =
            vec_scale(is_owned_control(&deformer->controls, i), vec_load(mesh->dim, direction, i));
        double length =
            vec_norm(deformer->design
                         ? design_map_allowed(deformer->design, i,
                                              vec_load(mesh->dim, deformer->control_xyz, i), own)
                         : own);
        longest =
            real_max(longest, length > 1e-10 * vec_norm(own) ? length : 0); /* not round-off */
    }
    TRY(comm_max(deformer->job.comm, &longest));
    double found = ratio_or(control_limit > 0 ? control_limit : node_limit, longest, 0);
    if (found == 0)
        return FAIL(MORPH_ERR_ARGUMENT, "the direction moves no control point");
    if (node_limit > 0)
        TRY(limit_nodes(deformer, direction, node_limit, control_limit > 0, &found));
    *scale = found;
    return MORPH_OK;
}

morph_status morph_deformer_scale_step(morph_deformer *deformer, const double *direction,
                                       double control_limit, double node_limit, double *scale) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, direction, deformer->controls.count);
    REQUIRE_ON(comm, scale, 1);
    return comm_agree_status(comm,
                             scale_step(deformer, direction, control_limit, node_limit, scale));
}
