/* The deformer's side of cages and lattices. One that moves the whole mesh is the method, with its
 * movable points as the moving walls. One that moves only the walls comes before the method. */
#include <inttypes.h>

#include "deform/deformer.h"
#include "deform/role_parts.h"
#include "design/shaping.h"
#include "geometry/order.h"

morph_status choose_method(morph_deformer *d) {
    static const struct method *const volumes[] = {NULL, &auto_method, &graph_method, &rbf_method};
    morph_controls *c = &d->controls;
    if (!has_design(c))
        return MORPH_OK;
    if (list_movable(&c->design, NULL) == 0)
        return FAIL(MORPH_ERR_STATE,
                    c->design.n_parts > 0 ? "every point of the %s is frozen"
                                          : "there is no %s yet; add, propose or read one",
                    c->method->name);
    d->shaper.method = c->method;
    if (c->options.value[OPTION_VOLUME] > 0) {
        c->method = volumes[(int)c->options.value[OPTION_VOLUME]];
        return options_check_volume(&c->options, c->method->name);
    }
    c->options.value[OPTION_STEPS] = c->options.value[OPTION_CHECK] == 0; /* no path matters */
    c->options.value[OPTION_MAX_STEPS] = 1;
    return options_check_volume(&c->options, c->method->name);
}

/* Whether a point on the outside of the design can move. */
static bool has_loose_face(const struct design *design) {
    for (const struct part *p = design->parts;
         p < design->parts + (design->is_cage ? 1 : design->n_parts); p++)
        for (int32_t i = 0; i < p->count; i++) {
            bool is_outside = design->is_cage;
            for (int k = 0; !design->is_cage && k < design->dim; k++)
                is_outside |= index_along(p, k, i) % (p->extent[k] - 1) == 0;
            if (is_outside &&
                frozen_components(design, p, p->first + i) != all_components(design->dim))
                return true;
        }
    return false;
}

/* Moves all the points alike, and looks for cells of which one node follows and another stays. */
static morph_status warn_of_tears(morph_deformer *d) {
    SCRATCH(scratch);
    const morph_mesh *mesh = d->boundary.mesh;
    struct node_output output = {.from = mesh->xyz};
    vec trial = vec_scale(1e-3 * d->shaper.spacing, generic_direction(mesh->dim));
    int64_t n_torn = 0;
    NEW(&scratch, output.displacements, mesh->n_nodes);
    for (int32_t i = 0; i < d->n_controls; i++)
        d->displacement[i] = trial;
    TRY(d->controls.method->apply(&scratch, d->state, d->displacement, &output, NULL,
                                  &(const void *){NULL}));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double least = DBL_MAX, most = 0;
        for (int k = 0; k < nodes.size; k++) {
            least = real_min(least, vec_square(output.displacements[nodes.at[k]]));
            most = real_max(most, vec_square(output.displacements[nodes.at[k]]));
        }
        n_torn += least == 0 && most > 0.25 * vec_square(trial) && owns_cell(mesh, cell);
    }
    TRY(comm_count(d->job.comm, &n_torn));
    if (n_torn > 0)
        warning_set("%" PRId64 " cells cross a face of the %s that is not frozen, and tear as it "
                    "moves; freeze that face, or move only the walls with volume=auto",
                    n_torn, d->controls.method->name);
    return MORPH_OK;
}

/* Walls that end on planes of one direction keep to them, as they would with the whole volume. */
static morph_status hold_on_planes(struct pool *pool, morph_deformer *d) {
    const struct roles *roles = &d->roles;
    struct node_output *output = &d->shaper.output;
    double low = DBL_MAX, high = -DBL_MAX, *grip;
    if (roles->n_contacts == 0)
        return MORPH_OK;
    const struct guide *guide = &roles->guides[roles->contacts->guide];
    for (const struct contact *c = roles->contacts; c < roles->contacts + roles->n_contacts; c++) {
        if (&roles->guides[c->guide] != guide || guide->surface.at)
            return MORPH_OK;
        low = real_min(low, vec_dot(d->boundary.walls.points[c->point], guide->normal));
        high = real_max(high, vec_dot(d->boundary.walls.points[c->point], guide->normal));
    }
    NEW(pool, grip, d->boundary.n_controls);
    for (int32_t i = 0; i < d->boundary.n_controls; i++) {
        double height = vec_dot(d->boundary.pinned_at[i], guide->normal);
        grip[i] =
            ease(ratio_or(real_min(fabs(height - low), fabs(high - height)), d->shaper.spacing, 1));
    }
    output->normal = guide->normal;
    output->weight = grip;
    return MORPH_OK;
}

static morph_status prepare_wall_shaper(struct pool *pool, morph_deformer *d) {
    const struct boundary *b = &d->boundary;
    struct shaper *s = &d->shaper;
    int dim = b->mesh->dim;
    double *nodes;
    int32_t *order;
    int64_t *numbers;
    NEW(pool, nodes, dim * (int64_t)b->n_controls);
    NEW(pool, numbers, b->n_controls);
    NEW(pool, s->output.to, dim * (int64_t)b->n_controls);
    NEW(pool, s->displacement, d->n_controls);
    for (int32_t i = 0; i < b->n_controls; i++) {
        vec_store(dim, nodes, i, b->pinned_at[i]);
        numbers[i] = node_number(b->mesh, b->pins[i].node) - b->mesh->base;
    }
    TRY(coarse_spatial_order(pool, d->job.threads, dim, b->n_controls, nodes, &order));
    s->configuration = d->reference;
    s->configuration.n_nodes = b->n_controls;
    s->configuration.nodes = s->output.from = nodes;
    TRY(hold_on_planes(pool, d));
    s->configuration.node_order = order;
    s->configuration.numbers = numbers;
    s->configuration.has_only_walls = true;
    s->configuration.job = &s->alone;
    return s->method->prepare(pool, &s->configuration, &s->state);
}

morph_status prepare_shaper(struct pool *pool, morph_deformer *d) {
    struct shaper *s = &d->shaper;
    if (!s->method)
        return MORPH_OK;
    s->spacing = design_spacing(&d->controls.design);
    s->state = d->state;
    if (s->method != d->controls.method)
        return prepare_wall_shaper(pool, d);
    return has_loose_face(&d->controls.design) ? warn_of_tears(d) : MORPH_OK;
}

morph_status shape_walls(morph_deformer *d, const double **control_xyz) {
    SCRATCH(scratch);
    struct shaper *s = &d->shaper;
    if (!s->output.to)
        return MORPH_OK;
    for (int32_t i = 0; i < d->n_controls; i++)
        s->displacement[i] =
            vec_sub(vec_load(d->boundary.mesh->dim, *control_xyz, i), d->at_rest[i]);
    *control_xyz = s->output.to;
    return s->method->apply(&scratch, s->state, s->displacement, &s->output, NULL,
                            &(const void *){NULL});
}

morph_status linearise_shaped_walls(enum mode mode, const morph_deformer *d, double *wall_xyz,
                                    double *control_xyz) {
    SCRATCH(scratch);
    const struct shaper *s = &d->shaper;
    int dim = d->boundary.mesh->dim;
    struct step_perturbations perturbations = {
        .walls.displacement = s->displacement,
        .output = {dim, wall_xyz, s->output.normal, s->output.weight, NULL}};
    NEW_ZEROED(&scratch, perturbations.walls.d_displacement, d->n_controls);
    IN_ORDER(mode, phase, 2) {
        for (int32_t i = 0; phase == 0 && i < d->n_controls; i++)
            linear_from_point(mode, &perturbations.walls.d_displacement[i], dim, control_xyz, i);
        if (phase == 1)
            TRY(s->method->linearise(mode, s->state, NULL, &perturbations));
    }
    return MORPH_OK;
}
