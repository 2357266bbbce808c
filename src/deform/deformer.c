#include "deform/deformer.h"

#include <inttypes.h>
#include <string.h>

#include "mesh/cell.h"

static morph_status prepare(struct pool *pool, morph_deformer *d) {
    SCRATCH(scratch);
    const morph_controls *controls = &d->controls;
    struct surface surface;
    int32_t *point_of, *control_nodes;
    TRY(job_report(&d->job, "preparing", 0));
    TRY(list_control_points(pool, controls, &d->at_rest, &d->n_controls));
    TRY(list_control_nodes(&scratch, controls, &control_nodes, &d->n_controls));
    TRY(extend_controls(pool, &d->controls));
    const morph_mesh *mesh = controls->mesh;
    TRY(choose_method(d));
    TRY(surface_create(&scratch, controls, d->job.threads, &surface));
    d->n_unmarked = surface.n_unmarked;
    NEW(&scratch, point_of, surface.n_sites);
    TRY(boundary_create(pool, controls, &surface, point_of, &d->boundary));
    TRY(join_controls(pool, d, control_nodes));
    NEW(pool, d->displacement, d->boundary.walls.n_moving);
    NEW(pool, d->applied, mesh->dim * (int64_t)d->n_controls);
    for (int32_t i = 0; i < d->n_controls; i++)
        vec_store(mesh->dim, d->applied, i, d->at_rest[i]);
    d->route = (struct route){(int)real_max(controls->options.value[OPTION_STEPS], 1), true};
    TRY(job_report(&d->job, "preparing", 0.2));
    TRY(roles_create(pool, controls, &surface, point_of, &d->boundary, &d->job, &d->roles));
    pool_release(&scratch);
    if (controls->options.value[OPTION_CHECK] != 0 && has_cells(mesh))
        TRY(validity_create(pool, mesh, d->job.threads, &d->validity));
    TRY(job_report(&d->job, "preparing", 0.5));
    d->reference = (struct configuration){.walls = &d->boundary.walls,
                                          .options = &controls->options,
                                          .job = &d->job,
                                          .figures = &d->figures,
                                          .n_nodes = d->roles.n_moved,
                                          .points = d->boundary.walls.points,
                                          .nodes = d->roles.moved_xyz,
                                          .node_order = d->roles.order,
                                          .design = &controls->design,
                                          .periods = d->roles.periods,
                                          .n_periods = d->roles.n_periods,
                                          .base = mesh->base,
                                          .numbers = mesh->numbers};
    TRY(controls->method->prepare(pool, &d->reference, &d->state));
    TRY(prepare_shaper(pool, d));
    return job_report(&d->job, "preparing", 1);
}

/* Wider instructions give other bits, so all ranks use the same. */
static morph_status choose_simd(morph_deformer *d) {
    enum simd allowed = (enum simd)d->controls.options.value[OPTION_SIMD];
    double lack = SIMD_AVX512 - (allowed > 0 && allowed < widest_simd() ? allowed : widest_simd());
    TRY(comm_max(d->job.comm, &lack));
    d->job.simd = (enum simd)(SIMD_AVX512 - (int)lack);
    return MORPH_OK;
}

static morph_status create(const morph_controls *controls, morph_deformer **deformer) {
    SCRATCH(pool);
    warning_clear();
    double start = job_clock();
    morph_deformer *d;
    NEW_ZEROED(&pool, d, 1);
    TRY(copy_controls(&pool, controls, &d->controls));
    d->mesh = controls->mesh;
    d->job = (struct job){
        .callback = controls->callback, .context = controls->context, .comm = comm_of(d->mesh)};
    TRY(choose_simd(d));
    choose_threads(d);
    TRY(prepare(&pool, d));
    TRY(comm_check_errors(d->job.comm));
    d->setup_seconds = job_clock() - start;
    mesh_retain(d->mesh);
    pool_adopt(&d->pool, &pool);
    *deformer = d;
    return MORPH_OK;
}

morph_status morph_deformer_create(const morph_controls *controls, morph_deformer **deformer) {
    REQUIRE(controls);
    REQUIRE_ON(comm_of(controls->mesh), deformer, 1);
    return comm_agree_status(comm_of(controls->mesh), create(controls, deformer));
}

morph_status morph_deformer_destroy(morph_deformer **deformer) {
    if (deformer && *deformer) {
        morph_mesh_destroy(&(*deformer)->mesh);
        pool_release(&(*deformer)->trail.pool);
        pool_release(&(*deformer)->pool);
        *deformer = NULL;
    }
    return MORPH_OK;
}

static morph_status check_positions(const morph_deformer *d, const double *control_xyz) {
    const struct boundary *b = &d->boundary;
    int dim = b->mesh->dim;
    if (check_points("", 0, dim, d->n_controls, control_xyz) == MORPH_OK)
        return require_same_controls(d, 1, control_xyz, "the positions of the control points");
    int32_t i = 0;
    while (check_points("control point", b->mesh->base + i, dim, 1,
                        control_xyz + (int64_t)dim * i) == MORPH_OK)
        i++;
    if (!d->shaper.method)
        error_append(" (it is %s %lld)", NAME_OF(b->mesh, b->pins[boundary_control(d, i)].node));
    return MORPH_ERR_ARGUMENT;
}

struct culprit {
    int64_t cell;
    vec at;
};

static morph_status refuse(morph_deformer *d, const double *xyz, struct outcome outcome) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->boundary.mesh;
    struct culprit own = {.cell = NO_CELL}, *all;
    int32_t *inverted;
    int64_t rank = 0, n_ranks;
    NEW(&scratch, inverted, outcome.n_inverted_here);
    for (int32_t cell = 0, count = 0; count < outcome.n_inverted_here; cell++)
        if (is_inverted(&d->validity, xyz, cell))
            inverted[count++] = cell;
    if (outcome.n_inverted_here > 0)
        own = (struct culprit){
            *inverted, node_average(mesh->dim, mesh->xyz, element_nodes(&mesh->cells, *inverted))};
    RESERVE(&d->pool, d->inverted, d->inverted_capacity, outcome.n_inverted_here);
    TRY(comm_allgather(&scratch, d->job.comm, 1, sizeof own, &own, (void **)&all, &n_ranks));
    d->latest = outcome;
    for (int64_t i = 0; i < outcome.n_inverted_here; i++)
        d->inverted[i] = inverted[i];
    while (rank + 1 < n_ranks && all[rank].cell == NO_CELL)
        rank++;
    vec at = all[rank].at;
    error_set("the motion would invert %" PRId64 " cell%s in %d step%s; the first is cell %" PRId64,
              outcome.n_inverted, outcome.n_inverted > 1 ? "s" : "", outcome.route.steps,
              outcome.route.steps > 1 ? "s" : "", all[rank].cell + mesh->base);
    if (d->job.comm)
        error_append(" of rank %" PRId64, rank);
    error_append(", at (%.6g, %.6g", at.x, at.y);
    if (mesh->dim == 3)
        error_append(", %.6g", at.z);
    error_append(") in the reference mesh; reduce the motion%s",
                 d->controls.options.value[OPTION_STEPS] > 0 ? ", or allow more steps" : "");
    for (int32_t b = 0; b < d->boundary.walls.n_bodies; b++)
        if (d->boundary.walls.bodies[b].attached) {
            error_append("; if a moving wall meets a fixed one there, let that one slide");
            break;
        }
    return MORPH_ERR_INVERTED;
}

static morph_status apply(morph_deformer *d, const double *control_xyz, double *xyz) {
    SCRATCH(scratch);
    int64_t dim = d->mesh->dim;
    double *trial = xyz;
    struct outcome outcome;
    TRY(check_positions(d, control_xyz));
    if (!moves_in_one_go(d))
        NEW(&scratch, trial, dim * d->boundary.mesh->n_nodes);
    choose_threads(d);
    TRY(move_mesh(d, control_xyz, trial, &outcome));
    if (outcome.n_inverted > 0)
        return refuse(d, trial, outcome);
    TRY(comm_check_errors(d->job.comm));
    if (trial != xyz) {
#pragma omp parallel for simd num_threads(d->job.threads)
        for (int64_t i = 0; i < dim * d->mesh->n_nodes; i++)
            xyz[i] = trial[i];
    }
    d->latest = outcome;
    d->route = outcome.route;
    d->trail.is_applied = d->trail.is_whole;
    copy_reals(d->applied, control_xyz, dim * d->n_controls);
    return MORPH_OK;
}

morph_status morph_deformer_apply(morph_deformer *deformer, const double *control_xyz,
                                  double *xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, control_xyz, deformer->n_controls);
    REQUIRE_ON(comm, xyz, deformer->mesh->n_nodes);
    return comm_agree_status(comm, apply(deformer, control_xyz, xyz));
}

morph_status morph_deformer_get_inverted(const morph_deformer *deformer, int64_t capacity,
                                         int64_t *cells, int64_t *count) {
    REQUIRE(deformer);
    REQUIRE_LIST(capacity, cells, count);
    *count = deformer->latest.n_inverted_here;
    for (int64_t i = 0; i < *count && i < capacity; i++)
        cells[i] = deformer->inverted[i] + deformer->boundary.mesh->base;
    return MORPH_OK;
}

static morph_status bisect(morph_deformer *deformer, const double *control_xyz, double *fraction,
                           double *valid_xyz) {
    TRY(check_positions(deformer, control_xyz));
    if (!deformer->validity.mesh)
        return FAIL(MORPH_ERR_STATE,
                    "no fraction is known to be valid: the mesh has no cells, or check is off");
    SCRATCH(scratch);
    const struct boundary *b = &deformer->boundary;
    int64_t dim = b->mesh->dim;
    int valid = 0, invalid = 101;
    double *xyz, *part;
    NEW(&scratch, xyz, dim * b->mesh->n_nodes);
    NEW(&scratch, part, dim * deformer->n_controls);
    choose_threads(deformer);
    for (int tried = 100; tried > valid; tried = (valid + invalid) / 2) {
        struct outcome outcome;
        TRY(part_of_motion(deformer, control_xyz, tried / 100.0, part));
        TRY(move_mesh(deformer, part, xyz, &outcome));
        if (outcome.n_inverted > 0)
            invalid = tried;
        else
            valid = tried;
    }
    TRY(part_of_motion(deformer, control_xyz, valid / 100.0, part));
    TRY(comm_check_errors(deformer->job.comm));
    if (valid_xyz)
        copy_reals(valid_xyz, part, dim * deformer->n_controls);
    *fraction = valid / 100.0;
    return MORPH_OK;
}

morph_status morph_deformer_find_valid_fraction(morph_deformer *deformer, const double *control_xyz,
                                                double *fraction, double *valid_xyz) {
    REQUIRE(deformer);
    struct comm *comm = deformer->job.comm;
    REQUIRE_ON(comm, control_xyz, deformer->n_controls);
    REQUIRE_ON(comm, fraction, 1);
    return comm_agree_status(comm, bisect(deformer, control_xyz, fraction, valid_xyz));
}

/* Past the last figure, one without a name. */
static struct figure figure(const morph_deformer *d, int index) {
    const struct figure own[] = {
        {"steps", d->latest.route.steps},
        {"setup_seconds", d->setup_seconds},
        {"deform_seconds", d->latest.deform_seconds},
        {"check_seconds", d->latest.check_seconds},
        {"derivative_seconds", d->derivative_seconds},
        {"simd", d->job.simd},
        {"checked", d->validity.mesh != NULL},
        {"unmarked_faces", d->n_unmarked},
        {"flawed_cells", (double)d->validity.n_flawed},
        {"bytes", (double)(pool_bytes(&d->pool) + pool_bytes(&d->trail.pool))}};
    if (index < COUNT_OF(own))
        return own[index];
    index -= COUNT_OF(own);
    return index < d->figures.count ? d->figures.at[index] : (struct figure){0};
}

morph_status morph_deformer_get_figure(const morph_deformer *deformer, const char *name,
                                       double *value) {
    REQUIRE(deformer);
    REQUIRE(name);
    REQUIRE(value);
    for (int i = 0; figure(deformer, i).name; i++)
        if (strcmp(figure(deformer, i).name, name) == 0) {
            *value = figure(deformer, i).value;
            return MORPH_OK;
        }
    error_set("there is no figure '%s'; the choices are", name);
    for (int i = 0; figure(deformer, i).name; i++)
        error_append("%s %s", i ? "," : "", figure(deformer, i).name);
    return MORPH_ERR_ARGUMENT;
}
