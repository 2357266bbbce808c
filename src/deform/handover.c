#include "deform/handover.h"

#include "deform/reprojection.h"

/* The band's lower end, as a fraction of its upper end. */
#define BAND_RATIO (5.0 / 7)

struct handover_tape {
    const void *interpolation;
    struct elastic_solution solution; /* without a number if the mesh is the interpolated one */
    double weight, *weight_gradient;  /* the second is NULL if the weight is 1 */
    const struct step *reprojection;  /* of a blend onto curved walls, or NULL */
};

struct motion {
    const struct handover *h;
    struct update *update;
    const double *control_xyz;
    double *xyz;
    struct handover_tape *tape;
};

struct distortion_band handover_band(const struct options *options) {
    double high = options->value[OPTION_HANDOVER], limit = options->value[OPTION_QUALITY_LIMIT];
    if (high == 0 || limit <= BAND_RATIO * high)
        return (struct distortion_band){BAND_RATIO * high, high};
    return (struct distortion_band){limit,
                                    real_max(high, real_min(limit / BAND_RATIO, (1 + limit) / 2))};
}

static const struct constraints *constraints_of(const struct handover *h) {
    return h->volume->passes.constraints;
}

static int64_t count_values(const struct handover *h) {
    return constraints_of(h)->mesh->dim * (int64_t)constraints_of(h)->mesh->n_nodes;
}

static morph_status interpolate(const struct motion *m, enum stepping stepping) {
    return move_volume(m->h->volume, stepping, m->update, m->control_xyz, m->xyz,
                       &m->tape->interpolation);
}

static morph_status check(const struct motion *m) {
    m->update->is_checked = true;
    return check_cells(m->h->volume->check, m->update, m->xyz);
}

static morph_status displace_walls(const void *context, struct pool *pool, double fraction,
                                   vec **displacement) {
    const struct path *path = context;
    struct junction_tape tape = {0};
    *displacement = (vec *)path->displacement;
    if (fraction < 1)
        TRY(path_at(pool, path, fraction, displacement, &tape));
    *displacement = tape.failed ? NULL : *displacement;
    return MORPH_OK;
}

/* A lack of memory is agreed on by all ranks, so that they can go on without the elastic mesh. */
static morph_status solve(const struct motion *m) {
    SCRATCH(scratch);
    struct comm *comm = constraints_of(m->h)->job->comm;
    struct elastic_solution *s = &m->tape->solution;
    struct path path;
    double *base;
    NEW(&m->update->pool, base, count_values(m->h));
    NEW(&m->update->pool, s->xyz, count_values(m->h));
    copy_reals(base, m->xyz, count_values(m->h));
    s->base = base;
    s->keeps_extrusion = m->update->choices.keeps_extrusion;
    s->need_only_be_valid = m->update->asks_only_validity;
    TRY(path_to(&scratch, m->h->volume, m->control_xyz, s->keeps_extrusion, &path));
    TRY(elastic_solve(m->h->elastic, &(struct wall_path){&path, displace_walls}, s));
    m->update->newton_steps = s->n_steps;
    m->update->cg_iterations = s->n_iterations;
    return comm_check_errors(comm);
}

static morph_status find_weight(const struct motion *m, double powers) {
    const struct cell_check *c = m->h->volume->check;
    struct handover_tape *t = m->tape;
    double shortfall = pow(powers, 1.0 / SHORTFALL_POWER);
    t->weight = 1 - falloff(shortfall);
    if (shortfall >= 1)
        return MORPH_OK;
    NEW_ZEROED(&m->update->pool, t->weight_gradient, count_values(m->h));
    add_shortfall_gradient(&c->validity, c->band, t->solution.base, t->weight_gradient);
    double slope =
        6 * shortfall * (1 - shortfall) * ratio_or(shortfall, SHORTFALL_POWER * powers, 0);
    for (int64_t i = 0; i < count_values(m->h); i++)
        t->weight_gradient[i] *= slope;
    return MORPH_OK;
}

/* A blend of two points on a curved wall is not on it. */
static morph_status blend_meshes(const struct motion *m) {
    struct handover_tape *t = m->tape;
    const double *base = t->solution.base;
    for (int64_t i = 0; i < count_values(m->h); i++)
        m->xyz[i] = moved(base[i], t->weight * (t->solution.xyz[i] - base[i]));
    if (!m->h->elastic->newton.slip.has_curved)
        return MORPH_OK;
    return reproject(&m->update->pool, &m->h->volume->passes, m->update->choices.keeps_extrusion,
                     m->control_xyz, m->xyz, m->xyz, &t->reprojection);
}

/* Two valid meshes whose cells are turned far against each other may have no valid blend. */
static morph_status combine_meshes(const struct motion *m, double powers) {
    struct update *update = m->update;
    struct handover_tape *t = m->tape;
    t->weight = 1;
    if (update->choices.elastic_share == BLENDED)
        TRY(find_weight(m, powers));
    if (t->weight_gradient) {
        morph_status status = blend_meshes(m);
        if (status != MORPH_ERR_SOLVER)
            TRY(status);
        if (status == MORPH_OK && !update->is_replay)
            TRY(check(m));
        if (status == MORPH_OK && (update->is_replay || update->n_inverted == 0))
            return MORPH_OK;
    }
    *t = (struct handover_tape){t->interpolation, t->solution, .weight = 1};
    copy_reals(m->xyz, t->solution.xyz, count_values(m->h));
    if (!update->is_replay)
        update->choices.elastic_share = WHOLLY_ELASTIC;
    return update->is_replay ? MORPH_OK : check(m);
}

/* What interpolation alone can do, with as many steps as it takes. */
static morph_status do_without(const struct motion *m, bool lacks_memory) {
    struct update *update = m->update;
    m->tape->solution.number = 0;
    if (update->is_replay)
        return MORPH_OK;
    update->choices.elastic_share = NOT_ELASTIC;
    update->elastic_failure = lacks_memory ? "there is too little memory for the elastic method"
                                           : "the elastic method found no valid mesh";
    if (update->n_inverted > 0 && m->h->volume->options->value[OPTION_STEPS] == 0 &&
        !m->h->is_always_elastic)
        TRY(interpolate(m, UNTIL_VALID));
    return MORPH_OK;
}

static enum elastic_share choose_share(const struct motion *m) {
    const struct update *update = m->update;
    if (update->crossing.moving || update->is_hopeless ||
        (update->asks_only_validity && update->n_inverted == 0))
        return NOT_ELASTIC;
    if (m->h->is_always_elastic || update->n_inverted > 0)
        return WHOLLY_ELASTIC;
    return update->shortfall_powers > 0 ? BLENDED : NOT_ELASTIC;
}

static morph_status hand_over(const void *prepared, struct update *update, const double *in,
                              double *out, const void **tape) {
    struct motion m = {prepared, update, in, out, NULL};
    struct comm *comm = constraints_of(m.h)->job->comm;
    NEW_ZEROED(&update->pool, m.tape, 1);
    *tape = m.tape;
    TRY(interpolate(&m, m.h->is_always_elastic || update->asks_only_validity ? AS_FEW_AS_POSSIBLE
                                                                             : UNTIL_SHORT_ENOUGH));
    if (update->is_replay ? update->choices.elastic_share == BLENDED : !update->is_checked)
        TRY(check(&m));
    if (!update->is_replay)
        update->choices.elastic_share = choose_share(&m);
    if (update->choices.elastic_share == NOT_ELASTIC)
        return MORPH_OK;
    morph_status status = comm_agree_status(comm, solve(&m));
    if (status == MORPH_ERR_MEMORY && !m.h->is_always_elastic && !update->is_replay) {
        elastic_release(m.h->elastic);
        return do_without(&m, true);
    }
    TRY(status);
    if (m.tape->solution.number == 0)
        return do_without(&m, false);
    TRY(combine_meshes(&m, update->shortfall_powers));
    update->elastic_weight = m.tape->weight;
    if (!m.tape->solution.has_converged)
        add_doubt(update,
                  "the elastic method has not converged in %d Newton steps; the mesh is valid, but "
                  "its derivatives are inexact",
                  update->newton_steps);
    return MORPH_OK;
}

/* ---- The linearisation ---- */

/* dx = da + w d(e - a) + (e - a) dw, where dw = grad w . da is a sum over the ranks. */
static morph_status linearise_blend(enum mode mode, const struct handover *h,
                                    const struct handover_tape *t, double *d_base,
                                    double *d_difference, double *d_xyz) {
    const struct elastic_solution *s = &t->solution;
    double d_weight = 0;
    for (int64_t i = 0; t->weight_gradient && i < count_values(h); i++)
        d_weight += mode == TANGENT ? t->weight_gradient[i] * d_base[i]
                                    : (s->xyz[i] - s->base[i]) * d_xyz[i];
    TRY(comm_sum(constraints_of(h)->job->comm, 1, &d_weight));
    for (int64_t i = 0; i < count_values(h); i++)
        if (mode == TANGENT) {
            d_xyz[i] =
                d_base[i] + t->weight * d_difference[i] + (s->xyz[i] - s->base[i]) * d_weight;
        } else {
            d_base[i] = d_xyz[i] + (t->weight_gradient ? t->weight_gradient[i] * d_weight : 0);
            d_difference[i] = t->weight * d_xyz[i];
        }
    return MORPH_OK;
}

static morph_status linearise_handover(enum mode mode, const void *prepared, const void *tape,
                                       double *d_control_xyz, double *d_xyz) {
    SCRATCH(scratch);
    const struct handover *h = prepared;
    const struct handover_tape *t = tape;
    double *d_base, *d_difference, *d_blend = d_xyz;
    if (t->solution.number == 0)
        return linearise_volume(mode, h->volume, t->interpolation, d_control_xyz, d_xyz);
    NEW_ZEROED(&scratch, d_base, count_values(h));
    NEW_ZEROED(&scratch, d_difference, count_values(h));
    if (t->reprojection)
        NEW_ZEROED(&scratch, d_blend, count_values(h));
    CHAIN(mode, TRY(linearise_volume(mode, h->volume, t->interpolation, d_control_xyz, d_base)),
          TRY(elastic_linearise(mode, h->elastic, &t->solution, d_base, d_difference)),
          TRY(linearise_blend(mode, h, t, d_base, d_difference, d_blend)),
          if (t->reprojection) TRY(linearise_reprojection(mode, &h->volume->passes, t->reprojection,
                                                          d_control_xyz, d_blend, d_xyz)));
    return MORPH_OK;
}

struct stage handover_stage(const struct handover *handover) {
    return (struct stage){handover, constraints_of(handover)->mesh->n_nodes, hand_over,
                          linearise_handover};
}
