/* The tangent and the adjoint of a whole motion: the derivative of stepping.c. */
#include <string.h>

#include "deform/deformer.h"
#include "geometry/screw.h"

/* One seed's way along the trail. */
struct sweep {
    enum mode mode;
    const morph_deformer *d;
    double *controls, *xyz; /* the changes at its two ends */
    bool *pinned;           /* of each node */
    vec *so_far;            /* for the start and each step's end, the changes of the walls' points'
                               displacements */
    vec *displacement;      /* and within a step */

    /* Of the moved nodes and of their displacements; NULL if the method can link to `xyz` itself.
     */
    vec *nodes, *displacements;
    struct node_output plane;
};

static vec *so_far_at(const struct sweep *s, int64_t step) {
    return s->so_far + step * s->d->boundary.walls.n_points;
}

static void clear(vec *perturbations, int64_t count) {
    memset(perturbations, 0, (size_t)count * sizeof *perturbations);
}

/* Of part_of_displacement, for one point at the end of each step but the last. */
static void linearise_point_path(const struct sweep *s, int32_t i, vec *rotation) {
    const morph_deformer *d = s->d;
    int steps = d->route.steps;
    struct screw_path path =
        screw_path_of(d->trail.fits[d->boundary.walls.body[i]].rotation, d->displacement[i]);
    vec velocity = {0, 0, 0};
    IN_ORDER(s->mode, step, steps) {
        double fraction = (double)step / steps;
        struct rotation part = rotation_of(vec_scale(fraction, path.whole.w));
        if (step == 0)
            linearise_screw_velocity(s->mode, &velocity, &path, rotation, &so_far_at(s, steps)[i]);
        else
            linearise_screw_displacement(s->mode, &so_far_at(s, step)[i], 1, &path, &part, fraction,
                                         rotation, &velocity);
    }
}

static morph_status linearise_path(const struct sweep *s) {
    SCRATCH(scratch);
    const struct walls *walls = &s->d->boundary.walls;
    struct wall_motion whole = {walls->points, s->d->displacement, NULL,
                                so_far_at(s, s->d->route.steps)};
    struct rigid *fits;
    NEW_ZEROED(&scratch, fits, walls->n_bodies);
    IN_ORDER(s->mode, phase, s->d->route.steps > 1 ? 3 : 1) {
        if (phase == 0)
            linearise_displacements(s->mode, &s->d->boundary, whole.d_displacement, s->controls);
        if (phase == 1)
            TRY(linearise_body_fits(s->mode, fits, walls, &whole));
        for (int32_t i = 0; phase == 2 && i < walls->n_moving; i++)
            linearise_point_path(s, i, &fits[walls->body[i]].rotation);
    }
    return MORPH_OK;
}

static morph_status linearise_method(const struct sweep *s, int64_t number,
                                     struct perturbation_output output) {
    const struct step *step = &s->d->trail.steps[number];
    struct step_perturbations perturbations = {{step->configuration.points, step->displacement,
                                                number > 0 ? so_far_at(s, number) : NULL,
                                                s->displacement},
                                               number > 0 ? s->nodes : NULL,
                                               output};
    int32_t n_moving = s->d->boundary.walls.n_moving;
    clear(s->displacement, n_moving);
    IN_ORDER(s->mode, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < n_moving; i++) {
            linear_scale(s->mode, &s->displacement[i], 1, &so_far_at(s, number + 1)[i]);
            linear_scale(s->mode, &s->displacement[i], -1,
                         perturbation_at(perturbations.walls.d_from, i));
        }
        if (phase == 1)
            TRY(s->d->controls.method->linearise(s->mode, step->state, step->tape, &perturbations));
    }
    return MORPH_OK;
}

/* One step, in which the method's displacements need no more than the sink does for them. */
static morph_status linearise_directly(const struct sweep *s) {
    const struct boundary *b = &s->d->boundary;
    struct perturbation_output output = {b->mesh->dim, s->xyz, s->plane.normal, s->plane.weight,
                                         s->pinned};
    IN_ORDER(s->mode, phase, 2) {
        if (phase == 0)
            TRY(linearise_method(s, 0, output));
        else
            linearise_pins(s->mode, b, b->mesh->dim, s->xyz, so_far_at(s, 1), s->controls);
    }
    return MORPH_OK;
}

/* A pinned node forgets both where it was and its displacement. */
static void linearise_arrival(const struct sweep *s) {
#pragma omp parallel for num_threads(s->d->job.threads)
    for (int32_t node = 0; node < s->d->boundary.mesh->n_nodes; node++) {
        if (s->mode == TANGENT)
            s->nodes[node] = vec_add(s->nodes[node], s->displacements[node]);
        if (s->pinned[node])
            s->nodes[node] = (vec){0, 0, 0};
        if (s->mode == ADJOINT)
            s->displacements[node] = s->nodes[node];
    }
}

static morph_status linearise_step(const struct sweep *s, int64_t number) {
    const morph_deformer *d = s->d;
    int32_t n_nodes = d->boundary.mesh->n_nodes;
    struct role_perturbations roles = {number > 0 ? s->nodes : NULL, so_far_at(s, number + 1),
                                       s->displacements};
    clear(s->nodes + n_nodes, d->roles.n_moved - n_nodes);
    IN_ORDER(s->mode, phase, 5) {
        if (phase == 0)
            linearise_images(s->mode, &d->roles, s->nodes);
        else if (phase == 1)
            TRY(linearise_method(
                s, number,
                (struct perturbation_output){3, (double *)s->displacements, .weight = NULL}));
        else if (phase == 2)
            TRY(linearise_roles(s->mode, &d->roles, &d->job, &d->trail.steps[number].roles,
                                &roles));
        else if (phase == 3)
            linearise_arrival(s);
        else
            linearise_pins(s->mode, &d->boundary, 3, (double *)s->nodes, roles.wall_displacement,
                           number + 1 == d->route.steps ? s->controls : NULL);
    }
    return MORPH_OK;
}

static morph_status linearise_steps(const struct sweep *s) {
    const morph_deformer *d = s->d;
    int dim = d->boundary.mesh->dim;
#pragma omp parallel for num_threads(d->job.threads)
    for (int32_t node = 0; node < d->boundary.mesh->n_nodes; node++)
        s->nodes[node] = s->mode == ADJOINT ? vec_load(dim, s->xyz, node) : (vec){0, 0, 0};
    IN_ORDER(s->mode, number, d->route.steps) {
        int64_t done = s->mode == TANGENT ? number : d->route.steps - 1 - number;
        TRY(job_report(&d->job, "differentiating steps", (double)done / d->route.steps));
        TRY(linearise_step(s, number));
    }
#pragma omp parallel for num_threads(d->job.threads)
    for (int32_t node = 0; node < (s->mode == TANGENT ? d->boundary.mesh->n_nodes : 0); node++)
        vec_store(dim, s->xyz, node, s->nodes[node]);
    return MORPH_OK;
}

/* Between the boundary's control points and the host's. Each rank's adjoint is a share of the sum.
 */
static morph_status linearise_controls(const struct sweep *s, double *hosts) {
    const morph_deformer *d = s->d;
    if (d->gathering.control)
        return s->mode == TANGENT ? gather_controls(d, hosts, s->controls)
                                  : scatter_controls(d, s->controls, hosts);
    if (d->shaper.output.to)
        TRY(linearise_shaped_walls(s->mode, d, s->controls, hosts));
    return s->mode == TANGENT ? MORPH_OK
                              : comm_sum(d->job.comm, d->mesh->dim * (int64_t)d->n_controls, hosts);
}

/* A rank may move more nodes than the host's, and of those only the owned have a say. */
static void linearise_own_nodes(const struct sweep *s, double *hosts) {
    const morph_mesh *mesh = s->d->mesh;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (s->mode == TANGENT)
            vec_store(mesh->dim, hosts, node, vec_load(mesh->dim, s->xyz, node));
        else if (owns_node(mesh, node))
            vec_store(mesh->dim, s->xyz, node, vec_load(mesh->dim, hosts, node));
}

static morph_status linearise_seed(struct sweep s) {
    SCRATCH(scratch);
    const struct boundary *b = &s.d->boundary;
    double *controls = s.controls, *xyz = s.xyz;
    if (s.d->shaper.output.to || s.d->gathering.control)
        NEW_ZEROED(&scratch, s.controls, b->mesh->dim * (int64_t)b->n_controls);
    if (s.d->job.comm)
        NEW_ZEROED(&scratch, s.xyz, b->mesh->dim * (int64_t)b->mesh->n_nodes);
    clear(s.so_far, so_far_at(&s, s.d->route.steps + 1) - s.so_far);
    IN_ORDER(s.mode, phase, 4) {
        if (phase == 0)
            TRY(linearise_controls(&s, controls));
        if (phase == 1)
            TRY(linearise_path(&s));
        if (phase == 2)
            TRY(s.nodes ? linearise_steps(&s) : linearise_directly(&s));
        if (phase == 3 && s.d->job.comm)
            linearise_own_nodes(&s, xyz);
    }
    return MORPH_OK;
}

/* Makes the motion again if its trail is not at hand. From now on updates keep theirs. */
static morph_status find_trail(morph_deformer *d) {
    SCRATCH(scratch);
    double *xyz;
    d->keeps_steps = true;
    bool is_lost = !d->trail.is_applied;
    TRY(comm_any(d->job.comm, &is_lost));
    if (!is_lost)
        return MORPH_OK;
    NEW(&scratch, xyz, d->boundary.mesh->dim * (int64_t)d->boundary.mesh->n_nodes);
    TRY(retrace(d, d->applied, xyz));
    d->trail.is_applied = true;
    return MORPH_OK;
}

static morph_status start_sweep(struct pool *pool, enum mode mode, morph_deformer *d,
                                struct sweep *s) {
    const struct boundary *b = &d->boundary;
    choose_threads(d);
    TRY(find_trail(d));
    *s = (struct sweep){.mode = mode, .d = d};
    NEW(pool, s->so_far, (d->route.steps + 1) * (int64_t)b->walls.n_points);
    NEW(pool, s->displacement, b->walls.n_moving);
    NEW_ZEROED(pool, s->pinned, b->mesh->n_nodes);
    for (int32_t i = 0; i < b->n_pins; i++)
        if (is_moved_here(b, b->pins[i]))
            s->pinned[b->pins[i].node] = true;
    if (d->route.steps == 1 && roles_fit_in_output(&d->roles, &s->plane))
        return MORPH_OK;
    NEW(pool, s->nodes, d->roles.n_moved);
    NEW(pool, s->displacements, d->roles.n_moved);
    return MORPH_OK;
}

morph_status differentiate(enum mode mode, morph_deformer *d, int64_t n_seeds, const double *seeds,
                           double *results) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->mesh;
    int64_t n_in = mode == TANGENT ? d->n_controls : mesh->n_nodes;
    int64_t n_out = mode == TANGENT ? mesh->n_nodes : d->n_controls;
    struct sweep s;
    double *trial, start = job_clock();
    TRY(check_seeds(mode == TANGENT ? "control point" : "node", mesh->base, mesh->dim, n_in,
                    n_seeds, seeds));
    TRY(comm_require_same(d->job.comm, 2 * (uint64_t)n_seeds, "the number of seeds"));
    if (mode == TANGENT)
        TRY(require_same_controls(d, n_seeds, seeds, "the changes of the control points"));
    TRY(start_sweep(&scratch, mode, d, &s));
    NEW_ZEROED(&scratch, trial, n_seeds * mesh->dim * n_out);
    for (int64_t seed = 0; seed < n_seeds; seed++) {
        double *in =
            seeds ? (double *)seeds + seed * mesh->dim * n_in : NULL; /* which is only read */
        double *out = trial + seed * mesh->dim * n_out;
        s.controls = mode == TANGENT ? in : out;
        s.xyz = mode == TANGENT ? out : in;
        TRY(job_report(&d->job, "differentiating", (double)seed / (double)n_seeds));
        TRY(linearise_seed(s));
    }
    TRY(comm_check_errors(d->job.comm));
    copy_reals(results, trial, n_seeds * mesh->dim * n_out);
    d->derivative_seconds = job_clock() - start;
    return MORPH_OK;
}

morph_status morph_deformer_tangent(morph_deformer *deformer, int64_t n_seeds,
                                    const double *d_control, double *d_xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, d_control, deformer->n_controls);
    REQUIRE_ON(comm, d_xyz, deformer->mesh->n_nodes);
    return comm_agree_status(comm, differentiate(TANGENT, deformer, n_seeds, d_control, d_xyz));
}

morph_status morph_deformer_adjoint(morph_deformer *deformer, int64_t n_seeds,
                                    const double *dj_dxyz, double *dj_dcontrol) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, dj_dxyz, deformer->mesh->n_nodes);
    REQUIRE_ON(comm, dj_dcontrol, deformer->n_controls);
    return comm_agree_status(comm, differentiate(ADJOINT, deformer, n_seeds, dj_dxyz, dj_dcontrol));
}
