#include "deform/junctions.h"

#include "constraints/blending.h"
#include "geometry/order.h"

/* For the option project_junctions, in sizes of the moving walls. */
#define LOCAL_WIDTH 0.1
#define MAX_OFFSET 0.02

static bool is_on_curved(const struct constraints *c, int32_t junction) {
    const struct constraint *own = &c->of_merged[c->projected[junction].merged];
    bool is_curved = false;
    for (int k = 0; k < own->n_surfaces; k++)
        is_curved |= c->surfaces[own->surface[k]].facets.at != NULL;
    return is_curved;
}

/* The interpolation's moving points are junctions. Its fixed ones are the other moving points of
 * the mesh that lie on a fixed wall. */
static morph_status list_points(struct pool *pool, const struct merged_boundary *b,
                                const struct constraints *c, bool only_curved,
                                struct junction_sweep *s) {
    SCRATCH(scratch);
    const struct walls *all = &c->dirichlet->walls;
    struct walls *w = &s->walls;
    bool *is_listed;
    *w = (struct walls){all->dim, .moving_axes = all->moving_axes, .all_axes = all->all_axes};
    NEW_ZEROED(&scratch, is_listed, all->n_moving);
    NEW(pool, w->points, all->n_moving);
    NEW(pool, s->junctions, c->n_junctions);
    for (int32_t j = 0; j < c->n_junctions; j++)
        if (!only_curved || is_on_curved(c, j)) {
            is_listed[c->projected[j].point] = true;
            s->junctions[w->n_moving] = j;
            w->points[w->n_moving++] = c->projected[j].at;
        }
    w->n_points = w->n_moving;
    bool *is_attached;
    NEW_ZEROED(&scratch, is_attached, all->n_moving);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_FIXED && k < elements_length(&p->faces); k++)
            if (is_moving(b, p->faces.data[k]))
                is_attached[b->point_of[p->faces.data[k]]] = true;
    for (int32_t i = 0; i < all->n_moving; i++)
        if (is_attached[i] && !is_listed[i])
            w->points[w->n_points++] = all->points[i];
    return MORPH_OK;
}

static morph_status find_weights(struct pool *pool, const struct constraints *c, bool is_local,
                                 struct junction_sweep *s) {
    SCRATCH(scratch);
    const struct walls *all = &c->dirichlet->walls;
    bool *has_junction;
    NEW_ZEROED(&scratch, has_junction, all->n_bodies);
    for (int32_t i = 0; i < s->walls.n_moving; i++)
        has_junction[all->body[c->projected[s->junctions[i]].point]] = true;
    TRY(squared_distances(pool, c, s->walls.n_moving, s->walls.points, false, 3, all->n_moving,
                          (const double *)all->points, NULL, &s->weight));
    for (int32_t i = 0; i < all->n_moving; i++)
        s->weight[i] =
            has_junction[all->body[i]] *
            (is_local ? falloff(sqrt(s->weight[i]) / (LOCAL_WIDTH * walls_size(all))) : 1);
    return MORPH_OK;
}

/* A path keeps to planes by itself, so without curved surfaces it needs no map. */
morph_status junction_map_create(struct pool *pool, const struct merged_boundary *boundary,
                                 const struct constraints *c, const struct job *job, bool is_local,
                                 struct junction_map *map) {
    const struct walls *all = &c->dirichlet->walls;
    int32_t n_curved = 0, *order;
    double *nodes;
    *map = (struct junction_map){.constraints = c};
    for (int32_t j = 0; j < c->n_junctions; j++)
        n_curved += is_on_curved(c, j);
    if (is_local ? c->n_junctions == 0 : n_curved == 0)
        return MORPH_OK;
    options_reset(&map->options);
    NEW(pool, nodes, all->dim * (int64_t)all->n_moving);
    for (int32_t i = 0; i < all->n_moving; i++)
        vec_store(all->dim, nodes, i, all->points[i]);
    TRY(coarse_spatial_order(pool, job->threads, all->dim, all->n_moving, nodes, &order));
    for (int k = n_curved == 0; k < 1 + (n_curved < c->n_junctions); k++) {
        struct junction_sweep *s = &map->sweeps[map->count++];
        TRY(list_points(pool, boundary, c, k == 0, s));
        TRY(find_weights(pool, c, is_local, s));
        s->configuration =
            (struct configuration){&s->walls,     &map->options, job,   s->walls.points,
                                   all->n_moving, nodes,         order, .figures = NULL};
        TRY(rbf_method.prepare(pool, &s->configuration, &s->prepared));
    }
    return MORPH_OK;
}

/* It is linear. */
static void weigh(enum mode mode, const struct constraints *c, const struct junction_sweep *s,
                  bool keeps_extrusion, vec *u) {
    int32_t n_moving = c->dirichlet->walls.n_moving;
    CHAIN(mode, for (int32_t i = 0; i < n_moving; i++) u[i] = vec_scale(s->weight[i], u[i]),
          copy_to_partners(mode, c, &c->wall_partners, keeps_extrusion, n_moving, u));
}

/* displacement += u, for the moving points. */
static void linear_add(enum mode mode, const struct constraints *c, vec *displacement, vec *u) {
    for (int32_t i = 0; i < c->dirichlet->walls.n_moving; i++)
        linear_scale(mode, &displacement[i], 1, &u[i]);
}

morph_status junction_map_apply(struct pool *pool, const struct junction_map *map,
                                bool keeps_extrusion, vec *displacement, struct junction_tape *t) {
    const struct constraints *c = map->constraints;
    *t = (struct junction_tape){.keeps_extrusion = keeps_extrusion};
    for (int k = 0; k < map->count; k++) {
        SCRATCH(scratch);
        const struct junction_sweep *s = &map->sweeps[k];
        struct node_output output = {.from = s->configuration.nodes};
        NEW(pool, t->sweeps[k].jacobian, s->walls.n_moving);
        NEW(pool, t->sweeps[k].correction, s->walls.n_moving);
        NEW_ZEROED(&scratch, output.displacements, c->dirichlet->walls.n_points);
        for (int32_t i = 0; i < s->walls.n_moving; i++) {
            const struct projected_point *p = &c->projected[s->junctions[i]];
            vec u = displacement[p->point];
            if (!project_point(c, p, &u, &t->sweeps[k].jacobian[i])) {
                t->failed = p;
                return MORPH_OK;
            }
            t->sweeps[k].correction[i] = vec_sub(u, displacement[p->point]);
            t->farthest = vec_norm(t->sweeps[k].correction[i]) > t->largest ? p : t->farthest;
            t->largest = real_max(t->largest, vec_norm(t->sweeps[k].correction[i]));
        }
        TRY(rbf_method.apply(pool, s->prepared, t->sweeps[k].correction, &output, NULL,
                             &t->sweeps[k].tape));
        weigh(TANGENT, c, s, keeps_extrusion, output.displacements);
        linear_add(TANGENT, c, displacement, output.displacements);
    }
    return MORPH_OK;
}

static void linearise_corrections(enum mode mode, const struct constraints *c,
                                  const struct junction_sweep *s, const struct matrix *jacobian,
                                  vec *d_correction, vec *d_displacement) {
    for (int32_t i = 0; i < s->walls.n_moving; i++)
        linear_matrix(mode, &d_correction[i],
                      matrix_add_scaled(jacobian[i], -1, scaled_identity(1)),
                      &d_displacement[c->projected[s->junctions[i]].point]);
}

morph_status junction_map_linearise(enum mode mode, const struct junction_map *map,
                                    const struct junction_tape *t, vec *d_displacement) {
    const struct constraints *c = map->constraints;
    CHAIN_LOOP(mode, k, map->count) {
        SCRATCH(scratch);
        const struct junction_sweep *s = &map->sweeps[k];
        struct step_perturbations p = {
            .walls = {s->walls.points, t->sweeps[k].correction, NULL, NULL}};
        vec *du;
        NEW_ZEROED(&scratch, p.walls.d_displacement, s->walls.n_moving);
        NEW_ZEROED(&scratch, du, c->dirichlet->walls.n_points);
        p.output = (struct perturbation_output){3, (double *)du, .is_dirichlet = NULL};
        CHAIN(mode,
              linearise_corrections(mode, c, s, t->sweeps[k].jacobian, p.walls.d_displacement,
                                    d_displacement),
              TRY(rbf_method.linearise(mode, s->prepared, t->sweeps[k].tape, &p)),
              weigh(mode, c, s, t->keeps_extrusion, du), linear_add(mode, c, d_displacement, du));
    }
    return MORPH_OK;
}

/* Each control node moves by its point's correction. */
static morph_status project_controls(const void *prepared, struct update *update, const double *in,
                                     double *out, const void **tape) {
    SCRATCH(scratch);
    const struct junction_map *map = prepared;
    const struct constraints *c = map->constraints;
    const struct dirichlet *d = c->dirichlet;
    struct junction_tape *t;
    vec *given, *corrected;
    NEW(&update->pool, t, 1);
    TRY(wall_displacements(&scratch, d, in, &given));
    TRY(wall_displacements(&scratch, d, in, &corrected));
    TRY(junction_map_apply(&update->pool, map,
                           update->is_replay ? update->choices.keeps_extrusion
                                             : keeps_extrusion(c, given),
                           corrected, t));
    if (t->failed)
        return report_not_projected(c, t->failed);
    if (t->farthest && t->largest > MAX_OFFSET * walls_size(&d->walls) && !update->is_replay)
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the new position of the moving %s %lld is %.3g from the marker '%s', on which "
                    "it lies; "
                    "project_junctions mends at most %.3g, so keep it closer to that surface",
                    NAME_OF_POINT(d, t->farthest->point), t->largest,
                    c->surfaces[c->of_merged[t->farthest->merged].surface[0]].marker,
                    MAX_OFFSET * walls_size(&d->walls));
    for (int32_t i = 0; i < d->n_controls; i++)
        vec_store(c->mesh->dim, out, i,
                  vec_moved(vec_load(c->mesh->dim, in, i),
                            vec_sub(corrected[d->nodes[i].point], given[d->nodes[i].point])));
    update->junction_offset = t->largest;
    *tape = t;
    return MORPH_OK;
}

static void linearise_sums(enum mode mode, const struct dirichlet *d, double *d_out, double *d_in,
                           vec *d_corrected, vec *d_given) {
    for (int32_t i = 0; i < d->n_controls; i++) {
        vec dx = {0, 0, 0};
        CHAIN(mode, linear_from_point(mode, &dx, d->mesh->dim, d_in, i),
              linear_scale(mode, &dx, 1, &d_corrected[d->nodes[i].point]),
              linear_scale(mode, &dx, -1, &d_given[d->nodes[i].point]),
              linear_to_point(mode, d->mesh->dim, d_out, i, &dx));
    }
}

static morph_status linearise_controls(enum mode mode, const void *prepared, const void *tape,
                                       double *d_in, double *d_out) {
    SCRATCH(scratch);
    const struct junction_map *map = prepared;
    const struct dirichlet *d = map->constraints->dirichlet;
    vec *d_given, *d_corrected;
    NEW_ZEROED(&scratch, d_given, d->n_points);
    NEW_ZEROED(&scratch, d_corrected, d->n_points);
    CHAIN(mode, linearise_wall_displacements(mode, d, d_given, d_in),
          linear_add(mode, map->constraints, d_corrected, d_given),
          TRY(junction_map_linearise(mode, map, tape, d_corrected)),
          linearise_sums(mode, d, d_out, d_in, d_corrected, d_given));
    return MORPH_OK;
}

morph_status junction_stage(struct pool *pool, const struct merged_boundary *boundary,
                            const struct constraints *constraints, const struct job *job,
                            struct stage *stage) {
    struct junction_map *map;
    NEW(pool, map, 1);
    *stage = (struct stage){map, constraints->dirichlet->n_controls, project_controls,
                            linearise_controls};
    return junction_map_create(pool, boundary, constraints, job, true, map);
}
