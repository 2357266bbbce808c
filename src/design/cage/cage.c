/* Cages as a field. Its values are the displacements of the harmonic nodes. A held point takes
 * their moving least-squares linear fit, which has none of the kinks of barycentric weights: the
 * node at the offset d counts with (1 - d^2 / radius^2)^3 (a + b . d), and the point keeps its a
 * and b. */
#include "design/cage/cage.h"

/* A node has a say within this many sides of its cell. That also rounds off the singular gradients
 * at the inner cage's corners, which would otherwise fold the mesh first. */
#define SUPPORT(dim) ((dim) == 2 ? 3.4 : 2.8)

/* The harmonic nodes of one depth, which are numbered in the order of its tree. */
struct stratum {
    struct tree tree;
    int32_t first;
    double side, radius;
};

struct cage {
    const struct space *space;
    struct shells shells;
    struct facets outer, frozen; /* the outer cage's faces, and those of them that cannot move */
    struct stratum strata[MAX_DEPTH];
    int32_t count;

    double *weights;
};

static morph_status stratify(struct pool *pool, struct cage *c, const struct harmonic_nodes *given,
                             struct harmonic_node *sorted) {
    SCRATCH(scratch);
    vec *places;
    int32_t *member, *place;
    NEW(&scratch, places, given->count);
    NEW(&scratch, member, given->count);
    NEW(&scratch, place, given->count);
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        struct stratum *s = &c->strata[depth];
        int32_t count = 0;
        for (int32_t i = 0; i < given->count; i++)
            if (given->at[i].depth == depth) {
                places[count] = given->at[i].at;
                member[count++] = i;
            }
        TRY(tree_build(pool, count, places, &s->tree));
        s->first = c->count;
        for (int32_t i = 0; i < count; i++, c->count++) {
            place[member[s->tree.points[i].index]] = c->count;
            s->side = given->at[member[i]].side;
        }
        s->radius = SUPPORT(c->shells.dim) * s->side;
    }
    for (int32_t i = 0; i < given->count; i++) {
        sorted[place[i]] = given->at[i];
        sorted[place[i]].source = place[given->at[i].source];
    }
    return MORPH_OK;
}

static morph_status index_outer(struct pool *pool, struct cage *c) {
    const struct design *design = c->space->domain->design;
    struct facet *frozen;
    int32_t count = 0;
    NEW(pool, frozen, c->shells.n_faces);
    for (int32_t f = 0; f < c->shells.n_faces; f++) {
        bool is_frozen = !c->shells.opening[f] && c->shells.vertices[f][0] < design->parts->count;
        for (int k = 0; is_frozen && k < 3; k++)
            is_frozen = frozen_components(design, design->parts, c->shells.vertices[f][k]) ==
                        all_components(design->dim);
        frozen[count] = c->shells.facets[f];
        count += is_frozen;
    }
    TRY(facets_index(pool, c->shells.n_outer, c->shells.facets, &c->outer));
    return count > 0 ? facets_index(pool, count, frozen, &c->frozen) : MORPH_OK;
}

static morph_status prepare(struct pool *pool, const struct space *space, void **state,
                            int64_t *n_values) {
    SCRATCH(scratch);
    double resolution = space->domain->options->value[OPTION_RESOLUTION];
    if (resolution == 0) /* a tight passage needs the most rounding */
        resolution = space->domain->n_periods > 0 ? 3 : space->dim == 2 ? 8 : 4;
    struct harmonic_nodes given, sorted;
    struct cage *c;
    NEW_ZEROED(pool, c, 1);
    c->space = space;
    TRY(shells_create(pool, space, &c->shells));
    TRY(index_outer(pool, c));
    TRY(job_report(space->domain->job, "filling the cage", 0));
    TRY(place_nodes(&scratch, &c->shells, resolution, &given));
    sorted = given;
    NEW(&scratch, sorted.at, given.count);
    TRY(stratify(pool, c, &given, sorted.at));
    *state = c;
    *n_values = c->count;
    return solve_weights(pool, space, &c->shells, &sorted, &c->weights);
}

/* The sums of a fit: of the weights, then times the cell's side, the offset, and its squares. */
enum { TOTAL, SIDE, OFFSET, SQUARES = OFFSET + 3, N_MOMENTS = SQUARES + 6 };

struct fitting {
    _Alignas(64) double lanes[N_MOMENTS][TILE]; /* the moments, or else each lane's a and b */
    struct tile *tile;
    struct reduction_view values;
};

enum pass { MOMENTS, GATHER, SCATTER };

ALWAYS_INLINE void meet_node(enum pass pass, struct fitting *restrict f, vec at, double per_square,
                             double side, vec *entry) {
    struct tile *restrict tile = f->tile;
    _Alignas(64) double share[TILE];
    vec value = pass == GATHER ? *entry : at;
    EACH_LANE {
        vec d = vec_sub(at, lane_point(tile, lane));
        double near = 1 - per_square * vec_square(d);
        near = 0.5 * (near + fabs(near));
        double weight = near * near * near;
        if (pass == MOMENTS) {
            const double terms[N_MOMENTS] = {1,         side,      d.x,       d.y,
                                             d.z,       d.x * d.x, d.y * d.y, d.z * d.z,
                                             d.y * d.z, d.z * d.x, d.x * d.y};
            _Pragma("GCC unroll 11") for (int k = 0; k < N_MOMENTS; k++) f->lanes[k][lane] +=
                weight * terms[k];
            continue;
        }
        share[lane] = weight * (f->lanes[0][lane] + f->lanes[1][lane] * d.x +
                                f->lanes[2][lane] * d.y + f->lanes[3][lane] * d.z);
        if (pass == GATHER) {
            tile->sum[0][lane] += share[lane] * value.x;
            tile->sum[1][lane] += share[lane] * value.y;
            tile->sum[2][lane] += share[lane] * value.z;
        }
    }
    if (pass == SCATTER)
        *entry =
            vec_add(*entry, (vec){lanes_dot(share, tile->sum[0]), lanes_dot(share, tile->sum[1]),
                                  lanes_dot(share, tile->sum[2])});
}

ALWAYS_INLINE void meet_nodes(enum pass pass, const struct cage *c, struct fitting *f) {
    for (const struct stratum *s = c->strata; s < c->strata + MAX_DEPTH; s++) {
        struct leaf_walk w;
        if (s->tree.count == 0)
            continue;
        for (walk_leaves_near(&w, &s->tree, f->tile->box, (1 + 1e-12) * s->radius); next_leaf(&w);)
            for (int32_t i = w.leaf.first; i < w.leaf.end; i++)
                if (box_square_distance(f->tile->box, s->tree.points[i].at) <= w.square)
                    meet_node(pass, f, s->tree.points[i].at, 1 / (s->radius * s->radius), s->side,
                              pass == MOMENTS ? NULL
                                              : view_entry(pass == GATHER ? TANGENT : ADJOINT,
                                                           f->values, s->first + i));
    }
}

ALWAYS_INLINE void run_pass(enum pass pass, const struct cage *c, struct fitting *f) {
    if (pass == MOMENTS)
        meet_nodes(MOMENTS, c, f);
    else if (pass == GATHER)
        meet_nodes(GATHER, c, f);
    else
        meet_nodes(SCATTER, c, f);
}

FOR_EACH_SIMD(run_pass, (enum pass pass, const struct cage *c, struct fitting *f), (pass, c, f))

/* The fit is not quite zero on a frozen face. So that nothing outside moves, it fades out there
 * over half a cell. Negative outside the cage. */
static double fade_at(const struct cage *c, vec at, double side, double clearance) {
    if (clearance > side)
        return 1;
    if (!is_in_outer(&c->shells, at)) {
        struct closest nearest = closest_facet(&c->outer, at, 0);
        if (sqrt(nearest.square) > (c->shells.opening[nearest.facet]
                                        ? 2 * PITCH_TOLERANCE * vec_norm(c->shells.pitch)
                                        : 1e-6 * c->shells.size))
            return -1;
    }
    double x =
        c->frozen.at ? real_min(2 * sqrt(closest_facet(&c->frozen, at, 0).square) / side, 1) : 1;
    return x < 1e-9 ? 0 : x * (2 - x);
}

/* `clearance` is a distance from the outer cage that the point is known to be inside by. */
static bool fit_lane(const struct cage *c, const struct fitting *f, int lane, double clearance,
                     double *coefficients) {
    double m[N_MOMENTS], total = f->lanes[TOTAL][lane];
    if (total < 1e-30)
        return false;
    for (int k = 0; k < N_MOMENTS; k++)
        m[k] = f->lanes[k][lane] / total;
    double fade = fade_at(c, lane_point(f->tile, lane), m[SIDE], clearance), *q = m + SQUARES;
    vec mean = vec_load(3, m + OFFSET, 0);
    struct matrix spread = {{{q[0], q[5], q[4]},
                             {q[5], q[1], q[3]},
                             {q[4], q[3], c->shells.dim == 3 ? q[2] : q[0] + q[1]}}};
    matrix_add_outer(&spread, -1, mean, mean);
    spread =
        matrix_inverse(matrix_add_scaled(spread, 1e-14 * m[SIDE] * m[SIDE], scaled_identity(1)));
    vec lean = matrix_times(&spread, mean);
    coefficients[0] = fade / total * (1 + vec_dot(mean, lean));
    vec_store(3, coefficients + 1, 0, vec_scale(-fade / total, lean));
    return fade >= 0;
}

static void hold(const void *state, const struct holding *h, int32_t first, int count,
                 uint8_t *whereabouts) {
    const struct cage *c = state;
    struct batch batch;
    batch_load(&batch, 3, (const double *)h->at, NULL, first, first + count);
    for (int t = 0; t < batch.n_tiles; t++) {
        struct fitting f = {.tile = &batch.tiles[t]};
        vec centre = box_centre(f.tile->box);
        double depth =
            is_in_outer(&c->shells, centre) ? sqrt(closest_facet(&c->outer, centre, 0).square) : 0;
        WITH_SIMD(c->space->domain->job->simd, run_pass)(MOMENTS, c, &f);
        for (int lane = 0, i = t * TILE; lane < f.tile->count; lane++, i++)
            whereabouts[i] =
                fit_lane(c, &f, lane, depth - vec_distance(centre, lane_point(f.tile, lane)),
                         h->extra + 4 * ((int64_t)first + i))
                    ? IS_INSIDE
                    : IS_OUTSIDE;
    }
}

static void linearise_points(enum mode mode, const void *state, const struct holding *h,
                             int32_t first, int count, struct reduction_view values,
                             vec *displacements) {
    const struct cage *c = state;
    struct batch batch;
    batch_load(&batch, 3, (const double *)h->at, NULL, first, first + count);
    IN_ORDER(mode, phase, 2) {
        for (int t = 0; phase == 0 && t < batch.n_tiles; t++) {
            struct fitting f = {.tile = &batch.tiles[t], .values = values};
            const double *coefficients = h->extra + 4 * ((int64_t)first + (int64_t)t * TILE);
            for (int k = 0; k < 4 * f.tile->count; k++)
                f.lanes[k % 4][k / 4] = coefficients[k];
            WITH_SIMD(c->space->domain->job->simd, run_pass)
            (mode == TANGENT ? GATHER : SCATTER, c, &f);
        }
        for (int i = 0; phase == 1 && i < count; i++)
            linear_from_sum(mode, &displacements[i], &batch, i);
    }
}

struct weighing {
    const struct cage *c;
    vec *values;
};

static void weigh_chunk(enum mode mode, const void *context, struct reduction_view movable,
                        int32_t first, int32_t end) {
    const struct weighing *job = context;
    int64_t n_movable = job->c->space->n_movable;
    for (int32_t i = first; i < end; i++)
        for (int64_t k = 0; k < n_movable; k++)
            linear_scale(mode, &job->values[i], job->c->weights[n_movable * i + k],
                         view_entry(mode, movable, k));
}

static morph_status linearise_values(enum mode mode, const void *state, vec *values, vec *movable) {
    SCRATCH(scratch);
    const struct cage *c = state;
    struct reduction reduction;
    TRY(reduction_create(&scratch, mode, c->space->domain->job->threads, 1, c->space->n_movable,
                         &reduction));
    reduction.entries = movable;
    reduction_sweep(&reduction, c->count, 4096, weigh_chunk, &(struct weighing){c, values});
    return MORPH_OK;
}

const struct field cage_field = {4, prepare, hold, NULL, linearise_values, linearise_points};
