/* The design map has three steps. The displacements of the control points go into local
 * coordinates, the cage or lattice interpolates them to the nodes, and the results go back to
 * Cartesian coordinates. Only a cylindrical frame makes the first and the last nonlinear. */
#include "base/hash.h"
#include "design/parameterisation.h"

enum { CHUNK = 32 * BATCH };

struct design_tape {
    vec *control_displacement; /* Cartesian */
    vec *node_displacement;    /* in local coordinates; NULL in a Cartesian frame */
};

/* Copies the control points, and finds their mean radius in a cylindrical frame. */
static morph_status list_controls(struct pool *pool, const struct design *design, int base,
                                  struct design_map *map) {
    struct local_design *local = &map->local;
    local->n_controls = list_movable(design, NULL);
    NEW(pool, local->point_of_control, local->n_controls);
    NEW(pool, map->reference, local->n_controls);
    NEW(pool, map->frozen, local->n_controls);
    list_movable(design, local->point_of_control);
    const struct part *part = design->parts;
    double radius = 0;
    for (int32_t i = 0; i < local->n_controls; i++) {
        while (local->point_of_control[i] >= part->first + part->count)
            part++;
        map->reference[i] = design->points[local->point_of_control[i]];
        map->frozen[i] = (uint8_t)frozen_components(design, part, local->point_of_control[i]);
        radius += map->reference[i].x / local->n_controls;
        if (design->frame.is_cylindrical && map->reference[i].x < 1e-30)
            return FAIL(MORPH_ERR_GEOMETRY,
                        "control point %d has the radius %g; in a cylindrical frame a point on or "
                        "past the axis must be frozen",
                        i + base, map->reference[i].x);
    }
    local->arc_per_degree = design->frame.is_cylindrical ? DEGREE * radius : 1;
    return MORPH_OK;
}

/* Expresses a periodic transformation in local coordinates. In a cylindrical frame it must be a
 * screw motion about the frame's axis, which unrolls to a translation. */
static morph_status period_to_local(const struct design_map *map, const struct isometry *period,
                                    struct isometry *local) {
    const struct frame *f = &map->frame;
    vec translation =
        matrix_times(&f->axes, vec_sub(isometry_apply(period, 1, f->origin), f->origin));
    struct quaternion rotation = {period->rotation.w, matrix_times(&f->axes, period->rotation.v)};
    *local = (struct isometry){.rotation = rotation, .translation = translation};
    if (!f->is_cylindrical)
        return MORPH_OK;
    vec angle = vector_of_quaternion(rotation);
    double radius = map->local.arc_per_degree / DEGREE;
    if (hypot(angle.x, angle.y) + hypot(translation.x, translation.y) / radius >
        1e-3 * (vec_norm(angle) + vec_norm(translation) / radius))
        return FAIL(MORPH_ERR_GEOMETRY, "the periodic sides do not turn about the axis of the "
                                        "cylindrical frame; check its third axis and its origin");
    *local =
        (struct isometry){.rotation.w = 1, .translation = {0, radius * angle.z, translation.z}};
    return MORPH_OK;
}

morph_status design_map_create(struct pool *pool, const struct design_domain *domain,
                               const struct design_map **result) {
    const struct design *design = domain->design;
    struct design_map *map;
    NEW_ZEROED(pool, map, 1);
    map->local.domain = domain;
    map->local.dim = design->dim;
    map->frame = design->frame;
    map->parameterisation = design->is_cage ? &cage_parameterisation : &lattice_parameterisation;
    TRY(list_controls(pool, design, domain->base, map));
    NEW(pool, map->local.points, design->n_points);
    for (int32_t i = 0; i < design->n_points; i++) {
        map->local.points[i] = design->points[i];
        map->local.points[i].y *= map->local.arc_per_degree;
    }
    for (int p = 0; p < domain->n_periods; p++)
        TRY(period_to_local(map, &domain->periods[p], &map->local.periods[p]));
    TRY(map->parameterisation->prepare(pool, &map->local, &map->state, &map->n_coefficients));
    TRY(embed_nodes(pool, map));
    figure_set(domain->figures, "held_nodes", (double)map->n_embedded);
    if (design->is_cage)
        figure_set(domain->figures, "cage.harmonic_nodes", (double)map->n_coefficients);
    *result = map;
    return MORPH_OK;
}

morph_status design_map_share(struct pool *pool, const struct design_map *map,
                              const struct design_domain *domain,
                              const struct design_map **result) {
    struct design_map *other;
    NEW(pool, other, 1);
    *other = *map;
    other->local.domain = domain;
    other->embeddings = NULL;
    other->n_embeddings = other->capacity = other->n_embedded = 0;
    *result = other;
    return embed_nodes(pool, other);
}

vec design_map_node(const struct design_map *map, int32_t node) {
    return vec_load(map->local.dim, map->local.domain->nodes, node);
}

morph_status design_map_parts(struct pool *pool, const struct design_map *map, uint64_t **parts) {
    NEW_ZEROED(pool, *parts, map->local.domain->n_nodes);
    for (const struct embedding *e = map->embeddings; e < map->embeddings + map->n_embeddings; e++)
        for (int32_t i = 0; i < e->count; i++)
            (*parts)[e->node[i]] += hash_mix((uint64_t)e->part);
    return MORPH_OK;
}

/* Zeroes the rows of the frozen components. */
static struct matrix without_frozen(unsigned frozen, struct matrix rows) {
    for (int k = 0; k < 3; k++)
        rows.row[k] = vec_scale(!(frozen >> k & 1), rows.row[k]);
    return rows;
}

vec design_map_allowed(const struct design_map *map, int32_t control, vec at, vec perturbation) {
    struct matrix projection = without_frozen(
        map->frozen[control], frame_directions(&map->frame, into_frame(&map->frame, at).y));
    return transpose_times(&projection, matrix_times(&projection, perturbation));
}

/* A control point's displacement in local coordinates, and its Jacobian with respect to the
 * Cartesian one. In a cylindrical frame, a point at the radius r that moves by (a, b, c) in the
 * radial, tangential and axial directions has the local displacement
 *
 *     (hypot(r + a, b) - r, R atan2(b, r + a), c). */
static vec local_displacement(const struct design_map *map, int32_t control, vec displacement,
                              struct matrix *jacobian) {
    vec reference = map->reference[control];
    *jacobian = frame_directions(&map->frame, reference.y);
    vec local = matrix_times(jacobian, displacement);
    if (map->frame.is_cylindrical) {
        double radius = hypot(reference.x + local.x, local.y),
               degrees = atan2(local.y, reference.x + local.x) / DEGREE;
        *jacobian = frame_directions(&map->frame, reference.y + degrees);
        jacobian->row[1] =
            vec_scale(ratio_or(map->local.arc_per_degree / DEGREE, radius, 0), jacobian->row[1]);
        local = (vec){radius - reference.x, map->local.arc_per_degree * degrees, local.z};
    }
    *jacobian = without_frozen(map->frozen[control], *jacobian);
    struct matrix projection = without_frozen(map->frozen[control], scaled_identity(1));
    return matrix_times(&projection, local);
}

/* A node's Cartesian displacement u, and its Jacobian with respect to the local one, (a, b, c).
 * In a cylindrical frame, with the radial unit vector e before and e' after a rotation by b / R,
 *
 *     u = r (e' - e) + a e' + c e_z.
 *
 * This form is exactly zero for a node that does not move. */
static vec cartesian_displacement(const struct design_map *map, int32_t node, vec local,
                                  struct matrix *jacobian) {
    const struct frame *f = &map->frame;
    if (!f->is_cylindrical) {
        *jacobian = matrix_of_columns(f->axes.row[0], f->axes.row[1], f->axes.row[2]);
        return matrix_times(jacobian, local);
    }
    vec p = matrix_times(
        &f->axes, vec_sub(vec_load(map->local.dim, map->local.domain->nodes, node), f->origin));
    double radius = sqrt(p.x * p.x + p.y * p.y),
           radians_per_arc = DEGREE / map->local.arc_per_degree;
    vec radial = radius > 0 ? vec_add_scaled(vec_scale(p.x / radius, f->axes.row[0]), p.y / radius,
                                             f->axes.row[1])
                            : f->axes.row[0];
    vec d_radial = rotation_displacement(
        quaternion_of_vector(vec_scale(radians_per_arc * local.y, f->axes.row[2])), radial);
    radial = vec_add(radial, d_radial);
    *jacobian = matrix_of_columns(
        radial, vec_scale((radius + local.x) * radians_per_arc, vec_cross(f->axes.row[2], radial)),
        f->axes.row[2]);
    return vec_add_scaled(vec_add_scaled(vec_scale(radius, d_radial), local.x, radial), local.z,
                          f->axes.row[2]);
}

struct embedding_sweep {
    const struct design_map *map;
    const struct embedding *embedding;
    vec *d_nodes;
};

/* Adds the displacements of periodic images to those of their nodes. */
static void linearise_images(enum mode mode, vec *d_nodes, const struct embedding *e, int32_t first,
                             int count, vec *d_images) {
    for (int i = 0; i < count; i++)
        linear_rotate(mode, &d_nodes[e->node[first + i]], 1, e->image_to_node, &d_images[i]);
}

static void linearise_chunk(enum mode mode, const void *context,
                            struct reduction_view d_coefficients, int32_t first, int32_t end) {
    const struct embedding_sweep *sweep = context;
    const struct design_map *map = sweep->map;
    for (; first < end; first += BATCH) {
        int count = end - first < BATCH ? end - first : BATCH;
        vec d_images[BATCH] = {{0}};
        CHAIN(mode,
              map->parameterisation->linearise_points(mode, map->state, sweep->embedding, first,
                                                      count, d_coefficients, d_images),
              linearise_images(mode, sweep->d_nodes, sweep->embedding, first, count, d_images));
    }
}

/* A node that is in several embeddings takes the sum of their displacements. */
static void linearise_embeddings(const struct design_map *map, vec *d_nodes,
                                 const struct reduction *d_coefficients) {
    for (const struct embedding *e = map->embeddings; e < map->embeddings + map->n_embeddings; e++)
        reduction_sweep(d_coefficients, e->count, CHUNK, linearise_chunk,
                        &(struct embedding_sweep){map, e, d_nodes});
}

/* The nodes' displacements as a function of the control points', both in local coordinates. */
static morph_status linearise_parameterisation(enum mode mode, const struct design_map *map,
                                               vec *d_nodes, vec *d_controls) {
    SCRATCH(scratch);
    struct reduction d_coefficients;
    TRY(reduction_create(&scratch, mode, map->local.domain->job->threads, 1, map->n_coefficients,
                         &d_coefficients));
    CHAIN(mode,
          TRY(map->parameterisation->linearise_coefficients(mode, map->state,
                                                            d_coefficients.entries, d_controls)),
          linearise_embeddings(map, d_nodes, &d_coefficients));
    return MORPH_OK;
}

morph_status design_map_apply(struct pool *pool, const struct design_map *map,
                              const double *control_xyz, const struct node_output *output,
                              const struct design_tape **tape) {
    SCRATCH(scratch);
    const struct design_domain *domain = map->local.domain;
    struct design_tape *t;
    struct matrix jacobian;
    vec *local_controls, *local_nodes;
    NEW(pool, t, 1);
    NEW(pool, t->control_displacement, map->local.n_controls);
    /* Only in a cylindrical frame does the Jacobian depend on the nodes' displacements. */
    NEW_ZEROED(map->frame.is_cylindrical ? pool : &scratch, local_nodes, domain->n_nodes);
    t->node_displacement = map->frame.is_cylindrical ? local_nodes : NULL;
    NEW(&scratch, local_controls, map->local.n_controls);
    for (int32_t i = 0; i < map->local.n_controls; i++) {
        t->control_displacement[i] = vec_sub(vec_load(map->local.dim, control_xyz, i),
                                             out_of_frame(&map->frame, map->reference[i]));
        local_controls[i] = local_displacement(map, i, t->control_displacement[i], &jacobian);
    }
    TRY(linearise_parameterisation(TANGENT, map, local_nodes, local_controls));
#pragma omp parallel for num_threads(domain->job->threads) private(jacobian)
    for (int32_t node = 0; node < domain->n_nodes; node++)
        output_node(map->local.dim, output, node,
                    cartesian_displacement(map, node, local_nodes[node], &jacobian));
    *tape = t;
    return MORPH_OK;
}

morph_status design_map_translate(struct pool *pool, const struct design_map *map,
                                  vec **displacements, double *length) {
    SCRATCH(scratch);
    const struct design_domain *domain = map->local.domain;
    const struct design_tape *tape;
    vec translation =
        vec_scale(1e-3 * design_spacing(domain->design), generic_direction(map->local.dim));
    double *control_xyz;
    NEW(pool, *displacements, domain->n_nodes);
    NEW(&scratch, control_xyz, map->local.dim * (int64_t)map->local.n_controls);
    for (int32_t i = 0; i < map->local.n_controls; i++)
        vec_store(map->local.dim, control_xyz, i,
                  vec_add(out_of_frame(&map->frame, map->reference[i]), translation));
    *length = vec_norm(translation);
    return design_map_apply(&scratch, map, control_xyz,
                            &(struct node_output){domain->nodes, .displacements = *displacements},
                            &tape);
}

static void linearise_controls(enum mode mode, const struct design_map *map,
                               const struct design_tape *tape, vec *d_controls,
                               double *d_control_xyz) {
    for (int32_t i = 0; i < map->local.n_controls; i++) {
        struct matrix jacobian;
        vec dx = {0, 0, 0};
        local_displacement(map, i, tape->control_displacement[i], &jacobian);
        CHAIN(mode, linear_from_point(mode, &dx, map->local.dim, d_control_xyz, i),
              linear_matrix(mode, &d_controls[i], jacobian, &dx));
    }
}

static void linearise_nodes(enum mode mode, const struct design_map *map,
                            const struct design_tape *tape,
                            const struct perturbation_output *output, vec *d_nodes) {
#pragma omp parallel for num_threads(map->local.domain->job->threads)
    for (int32_t node = 0; node < map->local.domain->n_nodes; node++) {
        struct matrix jacobian;
        vec local = tape->node_displacement ? tape->node_displacement[node] : (vec){0, 0, 0};
        cartesian_displacement(map, node, local, &jacobian);
        vec du = matrix_times(&jacobian, d_nodes[node]);
        linearise_output(mode, output, node, &du);
        if (mode == ADJOINT)
            d_nodes[node] = transpose_times(&jacobian, du);
    }
}

morph_status design_map_linearise(enum mode mode, const struct design_map *map,
                                  const struct design_tape *tape, double *d_control_xyz,
                                  const struct perturbation_output *output) {
    SCRATCH(scratch);
    vec *d_controls, *d_nodes;
    NEW_ZEROED(&scratch, d_controls, map->local.n_controls);
    NEW_ZEROED(&scratch, d_nodes, map->local.domain->n_nodes);
    CHAIN(mode, linearise_controls(mode, map, tape, d_controls, d_control_xyz),
          TRY(linearise_parameterisation(mode, map, d_nodes, d_controls)),
          linearise_nodes(mode, map, tape, output, d_nodes));
    return MORPH_OK;
}
