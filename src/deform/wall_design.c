/* The stage of a cage or lattice that shapes only the moving walls. The design's displacements are
 * closed at the seams, kept to the symmetry planes, and copied to partners, in that order. */
#include "deform/design_stages.h"
#include "design/seams.h"
#include "geometry/order.h"

struct wall_design {
    struct design_domain domain;
    const struct constraints *constraints;
    struct seams seams;
    struct planes planes;
    struct partners partners; /* between control nodes */
};

static void apply_planes(const struct wall_design *p, vec *u) {
    for (int32_t i = 0; i < p->domain.n_nodes; i++)
        u[i] = keep_to_planes(&p->planes, i, u[i]);
}

/* It is linear. */
static void constrain(enum mode mode, const struct wall_design *p, vec *walls, vec *raw) {
    CHAIN(mode, close_seams(mode, &p->seams, walls, raw), apply_planes(p, walls),
          copy_to_partners(mode, p->constraints, &p->partners, true, INT32_MAX, walls));
}

static morph_status move_walls(const void *prepared, struct update *update, const double *in,
                               double *out, const void **tape) {
    SCRATCH(scratch);
    const struct wall_design *p = prepared;
    const struct dirichlet *d = p->constraints->dirichlet;
    struct node_output output = {.from = p->domain.nodes};
    const struct design_tape *own;
    vec *walls;
    NEW(&scratch, output.displacements, p->seams.n_points);
    NEW_ZEROED(&scratch, walls, d->n_controls);
    TRY(design_map_apply(&update->pool, p->seams.map, in, &output, &own));
    const char *open_seam = NULL;
    TRY(describe_open_seam(&update->pool, &p->seams, output.displacements, &open_seam));
    if (open_seam)
        add_doubt(update, "%s", open_seam);
    constrain(TANGENT, p, walls, output.displacements);
    for (int32_t i = 0; i < d->n_controls; i++)
        vec_store(d->mesh->dim, out, i, vec_moved(d->reference[i], walls[i]));
    *tape = own;
    return MORPH_OK;
}

static void linearise_positions(enum mode mode, const struct wall_design *p, double *d_out,
                                vec *d_walls) {
    const struct perturbation_output output = {p->constraints->mesh->dim, .perturbations = d_out};
    for (int32_t i = 0; i < p->domain.n_nodes; i++)
        linearise_output(mode, &output, i, &d_walls[i]);
}

static morph_status linearise_walls(enum mode mode, const void *prepared, const void *tape,
                                    double *d_in, double *d_out) {
    SCRATCH(scratch);
    const struct wall_design *p = prepared;
    vec *d_raw, *d_walls;
    NEW_ZEROED(&scratch, d_raw, p->seams.n_points);
    NEW_ZEROED(&scratch, d_walls, p->domain.n_nodes);
    const struct perturbation_output output = {3, .perturbations = (double *)d_raw};
    CHAIN(mode, TRY(design_map_linearise(mode, p->seams.map, tape, d_in, &output)),
          constrain(mode, p, d_walls, d_raw), linearise_positions(mode, p, d_out, d_walls));
    return MORPH_OK;
}

/* If the walls end on planes of one direction, they keep to those as they would with the whole
 * volume. The weight falls to 0 over the width. */
static morph_status keep_ends_on_planes(struct pool *pool, const struct constraints *c,
                                        double width, struct planes *planes) {
    const struct slip_surface *plane = NULL;
    double low = DBL_MAX, high = -DBL_MAX;
    for (const struct projected_point *p = c->projected; p < c->projected + c->n_junctions; p++) {
        const struct slip_surface *own = &c->surfaces[c->of_merged[p->merged].surface[0]];
        if (c->of_merged[p->merged].n_surfaces > 1 || own->facets.at ||
            (plane && plane->direction != own->direction))
            return MORPH_OK;
        plane = own;
        low = real_min(low, vec_dot(p->at, plane->normal));
        high = real_max(high, vec_dot(p->at, plane->normal));
    }
    if (!plane)
        return MORPH_OK;
    NEW(pool, planes->at, planes->count = 1);
    NEW(pool, planes->at->weight, c->dirichlet->n_controls);
    planes->at->normal = plane->normal;
    for (int32_t i = 0; i < c->dirichlet->n_controls; i++) {
        double height = vec_dot(c->dirichlet->reference[i], plane->normal);
        planes->at->weight[i] =
            falloff(ratio_or(real_min(fabs(height - low), fabs(high - height)), width, 1));
    }
    return MORPH_OK;
}

/* In a mesh one cell thick every node is on one of the two sides, and keeps to that alone. */
static morph_status keep_to_own_planes(struct pool *pool, const struct merged_boundary *b,
                                       const struct constraints *c, struct planes *planes) {
    SCRATCH(scratch);
    const struct dirichlet *d = c->dirichlet;
    int32_t *place; /* 1 + each direction's among the planes */
    NEW_ZEROED(&scratch, place, c->n_directions);
    NEW(pool, planes->at, c->n_directions);
    for (int32_t i = 0; i < d->n_controls; i++) {
        const struct constraint *own = &c->of_merged[b->merged_of[d->nodes[i].node]];
        for (int k = 0; k < own->n_surfaces; k++) {
            const struct slip_surface *surface = &c->surfaces[own->surface[k]];
            if (surface->facets.at ||
                fabs(vec_dot(surface->normal, vec_add(c->across, c->mirror))) < 0.7)
                continue;
            if (!place[surface->direction]) {
                planes->at[planes->count].normal = surface->normal;
                NEW_ZEROED(pool, planes->at[planes->count].weight, d->n_controls);
                place[surface->direction] = ++planes->count;
            }
            planes->at[place[surface->direction] - 1].weight[i] = 1;
        }
    }
    return MORPH_OK;
}

/* The two layers of a mesh one cell thick are always tied. The design is periodic by itself, so
 * periodic partners are tied only if seams disturb that. */
static morph_status list_partners(struct pool *pool, struct wall_design *p) {
    SCRATCH(scratch);
    const struct partners *of_points = &p->constraints->wall_partners;
    const struct dirichlet *d = p->constraints->dirichlet;
    int32_t *first, *next; /* 1 + a control node of each point, and 1 + the next after each */
    NEW_ZEROED(&scratch, first, d->walls.n_moving);
    NEW(&scratch, next, d->n_controls);
    for (int32_t i = 0; i < d->n_controls; i++) {
        next[i] = first[d->nodes[i].point];
        first[d->nodes[i].point] = i + 1;
    }
    for (int64_t k = 0; k < of_points->count; k++) {
        struct partner own = of_points->at[k];
        if (own.item >= d->walls.n_moving || own.source >= d->walls.n_moving ||
            own.item == own.source || (own.period >= 0 && p->seams.n_terms == 0))
            continue;
        for (int32_t i = first[own.item] - 1; i >= 0; i = next[i] - 1) {
            RESERVE(pool, p->partners.at, p->partners.capacity, p->partners.count + 1);
            p->partners.at[p->partners.count++] =
                (struct partner){i, d->control_of[own.source], own.period};
        }
    }
    return MORPH_OK;
}

morph_status wall_design_stage(struct pool *pool, struct design_domain domain,
                               const struct merged_boundary *boundary,
                               const struct constraints *constraints, const struct design_map **map,
                               struct stage *stage) {
    const struct dirichlet *dirichlet = constraints->dirichlet;
    const morph_mesh *mesh = constraints->mesh;
    int32_t count = dirichlet->n_controls, *order;
    struct wall_design *p;
    double *nodes;
    int64_t *numbers;
    NEW(pool, p, 1);
    NEW(pool, nodes, mesh->dim * (int64_t)count);
    NEW(pool, numbers, count);
    for (int32_t i = 0; i < count; i++) {
        vec_store(mesh->dim, nodes, i, dirichlet->reference[i]);
        numbers[i] = node_number(mesh, dirichlet->nodes[i].node) - mesh->base;
    }
    TRY(coarse_spatial_order(pool, domain.job->threads, mesh->dim, count, nodes, &order));
    domain.n_nodes = count;
    domain.nodes = nodes;
    domain.node_order = order;
    domain.numbers = numbers;
    domain.has_only_walls = true;
    *p = (struct wall_design){domain, .constraints = constraints};
    TRY(vec_square(constraints->across) + vec_square(constraints->mirror) > 0
            ? keep_to_own_planes(pool, boundary, constraints, &p->planes)
            : keep_ends_on_planes(pool, constraints, design_spacing(domain.design), &p->planes));
    TRY(design_map_create(pool, &p->domain, map));
    TRY(seams_create(pool, boundary, dirichlet, &p->domain, *map, &p->seams));
    *stage = (struct stage){p, count, move_walls, linearise_walls};
    return list_partners(pool, p);
}
