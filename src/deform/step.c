/* One step of a motion: the passes in turn, each level's followed by its projection. */
#include "deform/pass.h"

static int32_t wall_point(const struct pass *pass, int32_t i) {
    return pass->wall_points ? pass->wall_points[i] : i;
}

/* The move of the mesh's nodes, which a single pass over all of them can make directly. */
static struct move move_of(const struct passes *passes, const struct step *step) {
    const struct pass *last = passes->count > 0 ? &passes->at[passes->count - 1] : NULL;
    return (struct move){passes->constraints, last && !last->targets ? &last->blending : NULL,
                         step->after, step->keeps_extrusion};
}

static morph_status find_nodes(struct pool *pool, const struct pass *pass, const struct step *step,
                               const double **nodes) {
    int dim = pass->walls->dim;
    int32_t count = pass->blending.n_nodes;
    double *xyz;
    if (!pass->targets && (pass->blending.n_periods > 0 || !step->keeps_tape))
        return with_images(pool, &pass->blending, step->from, nodes);
    NEW(pool, xyz, dim * (int64_t)count);
    for (int32_t i = 0; i < count; i++)
        vec_store(
            dim, xyz, i,
            pass->level == IN_VOLUME || !pass->targets
                ? vec_load(dim, step->from, pass->targets ? pass->targets[i] : i)
                : vec_moved(vec_load(dim, pass->blending.xyz, i), step->before[pass->targets[i]]));
    return with_images(pool, &pass->blending, xyz, nodes);
}

/* Prepares the method on the mesh as the steps before have left it. */
static morph_status prepare_again(struct pool *pool, const struct method *method,
                                  const struct pass *pass, const struct step *step,
                                  struct pass_tape *t) {
    const struct walls *walls = pass->walls;
    vec *points;
    NEW(pool, points, walls->n_points);
    for (int32_t i = 0; i < walls->n_points; i++)
        points[i] = i < walls->n_moving
                        ? vec_moved(walls->points[i], step->before[wall_point(pass, i)])
                        : walls->points[i];
    TRY(find_nodes(pool, pass, step, &t->configuration.nodes));
    t->configuration.points = points;
    t->configuration.first_prepared = pass->prepared;
    t->configuration.figures = NULL;
    return method->prepare(pool, &t->configuration, &t->prepared);
}

/* A pass with targets adds their displacements to `sums`. One over all nodes fills the output. */
static morph_status run_pass(struct pool *pool, const struct passes *passes, int32_t k,
                             struct step *step, struct node_output output, vec *sums,
                             bool *too_far) {
    SCRATCH(scratch);
    const struct pass *pass = &passes->at[k];
    struct pass_tape *t = &step->passes[k];
    vec *within;
    *t = (struct pass_tape){pass->reference, pass->prepared, NULL, NULL};
    if (step->from)
        TRY(prepare_again(pool, passes->method, pass, step, t));
    NEW(pool, within, pass->walls->n_moving);
    for (int32_t i = 0; i < pass->walls->n_moving; i++) {
        int32_t point = wall_point(pass, i);
        within[i] =
            step->from ? vec_sub(step->after[point], step->before[point]) : step->after[point];
    }
    t->displacement = within;
    output.from = t->configuration.nodes;
    if (pass->targets)
        NEW(&scratch, output.displacements, pass->blending.n_with_images);
    TRY(passes->method->apply(pool, t->prepared, within, &output, too_far, &t->tape));
    if (too_far)
        TRY(comm_any(passes->constraints->job->comm, too_far));
    if (!pass->targets || (too_far && *too_far))
        return MORPH_OK;
    blend(TANGENT, &pass->blending, output.displacements);
    for (int32_t i = 0; i < pass->blending.n_nodes; i++)
        sums[pass->targets[i]] = vec_add(sums[pass->targets[i]], output.displacements[i]);
    return MORPH_OK;
}

static morph_status run_level(struct pool *pool, const struct passes *passes, enum level level,
                              struct step *step, struct node_output output, vec *sums,
                              bool *too_far) {
    for (int32_t k = 0; k < passes->count && !(too_far && *too_far); k++)
        if (passes->at[k].level == level)
            TRY(run_pass(pool, passes, k, step, output, sums, too_far));
    return MORPH_OK;
}

static morph_status move_boundary(struct pool *pool, const struct passes *passes, struct step *step,
                                  bool *too_far) {
    const struct constraints *c = passes->constraints;
    for (int32_t point = c->dirichlet->walls.n_points; step->from && point < c->dirichlet->n_points;
         point++)
        step->after[point] = step->before[point];
    TRY(projections_begin(pool, c, step->after, &step->projections));
    for (int level = 0; has_levels(c) && level < IN_VOLUME && !step->projections.failed; level++) {
        TRY(run_level(pool, passes, (enum level)level, step, (struct node_output){0}, step->after,
                      too_far));
        if (too_far && *too_far)
            return MORPH_OK;
        TRY(project_level(pool, c, (enum level)level, step->after, &step->projections));
    }
    if (step->projections.failed && !too_far)
        return report_not_projected(c, step->projections.failed);
    if (step->projections.failed)
        *too_far = true;
    return MORPH_OK;
}

morph_status step_take(struct pool *pool, const struct passes *passes, struct step *step,
                       double *to, const double *control_xyz, bool *too_far) {
    SCRATCH(scratch);
    const struct move move = move_of(passes, step);
    struct node_output output;
    step->projections = (struct projections){.keeps_extrusion = step->keeps_extrusion};
    NEW(pool, step->passes, passes->count);
    TRY(move_boundary(pool, passes, step, too_far));
    TRY(move_begin(&scratch, &move, step->from ? step->from : passes->constraints->mesh->xyz, to,
                   &output));
    TRY(run_level(pool, passes, IN_VOLUME, step, output, output.displacements, too_far));
    if (!too_far || !*too_far)
        move_finish(&move, &output, control_xyz);
    return MORPH_OK;
}

int32_t step_room(const struct passes *passes) {
    const struct blending *blending = move_of(passes, &(struct step){0}).blending;
    return blending ? blending->n_with_images : passes->constraints->mesh->n_nodes;
}

/* ---- The linearisation ---- */

struct step_sweep {
    enum mode mode;
    const struct passes *passes;
    const struct step *step;
    vec *d_before, *d_offset;
    struct move_perturbations move;
    struct perturbation_output output;
};

/* The walls' displacement within a step is that after it, less that before. */
static void linearise_walls(const struct step_sweep *s, const struct pass *pass,
                            const struct wall_motion *m) {
    for (int32_t i = 0; i < pass->walls->n_moving; i++) {
        vec *before = perturbation_at(s->d_before, wall_point(pass, i));
        linear_scale(s->mode, &m->d_displacement[i], 1,
                     &s->move.d_displacement[wall_point(pass, i)]);
        linear_scale(s->mode, &m->d_displacement[i], -1, before);
        if (before)
            linear_scale(s->mode, &m->d_from[i], 1, before);
    }
}

/* own += all[targets], or with the opposite mode, all[targets] += own. */
static void linear_gather(enum mode mode, const struct pass *pass, vec *own, vec *all) {
    for (int32_t i = 0; pass->targets && own && i < pass->blending.n_nodes; i++)
        linear_scale(mode, &own[i], 1, &all[pass->targets[i]]);
}

static morph_status linearise_pass(const struct step_sweep *s, int64_t k) {
    SCRATCH(scratch);
    enum mode mode = s->mode;
    const struct pass *pass = &s->passes->at[k];
    const struct blending *blending = &pass->blending;
    const struct pass_tape *t = &s->step->passes[k];
    bool in_volume = pass->level == IN_VOLUME;
    struct step_perturbations p = {
        {t->configuration.points, t->displacement, NULL, NULL}, s->move.d_from, s->output};
    vec *du = NULL;
    NEW_ZEROED(&scratch, p.walls.d_displacement, pass->walls->n_moving);
    if (s->d_before)
        NEW_ZEROED(&scratch, p.walls.d_from, pass->walls->n_points);
    if (pass->targets) {
        NEW_ZEROED(&scratch, du, blending->n_with_images);
        p.output = (struct perturbation_output){3, (double *)du, .is_dirichlet = NULL};
    }
    if (p.d_nodes && pass->targets)
        NEW_ZEROED(&scratch, p.d_nodes, blending->n_with_images);
    else if (p.d_nodes)
        memset(p.d_nodes + blending->n_nodes, 0,
               (size_t)(blending->n_with_images - blending->n_nodes) * sizeof(vec));
    CHAIN(mode, linearise_walls(s, pass, &p.walls),
          linear_gather(mode, pass, p.d_nodes, in_volume ? s->move.d_from : s->d_before),
          linearise_images(mode, blending, p.d_nodes),
          TRY(s->passes->method->linearise(mode, t->prepared, t->tape, &p)),
          if (du) blend(mode, blending, du),
          linear_gather(opposite(mode), pass, du,
                        in_volume ? s->move.d_nodes : s->move.d_displacement));
    return MORPH_OK;
}

static morph_status linearise_passes(const struct step_sweep *s, enum level level) {
    CHAIN_LOOP(s->mode, k, s->passes->count) {
        if (s->passes->at[k].level == level)
            TRY(linearise_pass(s, k));
    }
    return MORPH_OK;
}

static morph_status linearise_levels(const struct step_sweep *s) {
    const struct constraints *c = s->passes->constraints;
    CHAIN_LOOP(s->mode, level, has_levels(c) ? IN_VOLUME : 0) {
        CHAIN(s->mode, TRY(linearise_passes(s, (enum level)level)),
              TRY(linearise_level(s->mode, c, (enum level)level, &s->step->projections,
                                  s->move.d_displacement, s->d_offset)));
    }
    return MORPH_OK;
}

static void linearise_start(const struct step_sweep *s) {
    const struct dirichlet *dirichlet = s->passes->constraints->dirichlet;
    for (int32_t point = dirichlet->walls.n_points; s->d_before && point < dirichlet->n_points;
         point++)
        linear_scale(s->mode, &s->move.d_displacement[point], 1, &s->d_before[point]);
}

morph_status step_linearise(enum mode mode, const struct passes *passes, const struct step *step,
                            vec *d_before, struct move_perturbations perturbations) {
    SCRATCH(scratch);
    const struct move move = move_of(passes, step);
    struct step_sweep s = {mode, passes, step, d_before, NULL, perturbations, {0}};
    NEW_ZEROED(&scratch, s.d_offset, passes->constraints->n_junctions);
    TRY(move_begin_linearised(&scratch, &move, &s.move, &s.output));
    CHAIN(mode, linearise_start(&s),
          linearise_offsets(mode, passes->constraints, &step->projections, s.d_offset,
                            s.move.d_displacement),
          TRY(linearise_levels(&s)), TRY(linearise_passes(&s, IN_VOLUME)),
          linearise_move(mode, &move, &s.move));
    return MORPH_OK;
}
