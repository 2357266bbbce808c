/* Harmonic cages as a parameterisation. The coefficients are the displacements of the harmonic
 * nodes, c_j = sum_k h_k(x_j) d_k, where h_k is the harmonic coordinate of control point k and
 * d_k its displacement. An embedded point x takes their linear moving least-squares fit
 * (Lancaster and Salkauskas, 1981). With the offsets r_j = x_j - x and the support radii R_j,
 *
 *     phi_j = w_j (a + b . r_j),    w_j = max(1 - |r_j|^2 / R_j^2, 0)^3.
 *
 * The point stores a and b as its weight data. Unlike barycentric interpolation, the fit has
 * continuous derivatives. */
#include "design/cage/cage.h"

/* The support radius R_j, in cell sizes. A support this wide also smooths the singular gradients
 * at the corners of an inner cage, where the mesh would otherwise fold first. */
#define SUPPORT_RADIUS(dim) ((dim) == 2 ? 3.4 : 2.8)

enum { FIT_SIZE = 4 }; /* a, and the three components of b */

/* The harmonic nodes of one depth in the octree. They are numbered in the order of the search
 * tree. */
struct octree_level {
    struct tree tree;
    int32_t first;
    double cell_size, radius;
};

struct cage {
    const struct local_design *local;
    struct cage_surface surface;
    struct facets outer, frozen; /* the outer cage's faces, and those of them that cannot move */
    struct octree_level levels[MAX_DEPTH];
    int32_t count; /* of the harmonic nodes */
    const struct harmonic_field *field;
};

static morph_status sort_by_level(struct pool *pool, struct cage *c,
                                  const struct harmonic_nodes *unsorted,
                                  struct harmonic_node *sorted) {
    SCRATCH(scratch);
    vec *positions;
    int32_t *member, *new_index;
    NEW(&scratch, positions, unsorted->count);
    NEW(&scratch, member, unsorted->count);
    NEW(&scratch, new_index, unsorted->count);
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        struct octree_level *level = &c->levels[depth];
        int32_t count = 0;
        for (int32_t i = 0; i < unsorted->count; i++)
            if (unsorted->at[i].depth == depth) {
                positions[count] = unsorted->at[i].at;
                member[count++] = i;
            }
        TRY(tree_build(pool, count, positions, &level->tree));
        level->first = c->count;
        for (int32_t i = 0; i < count; i++, c->count++) {
            new_index[member[level->tree.points[i].index]] = c->count;
            level->cell_size = unsorted->at[member[i]].cell_size;
        }
        level->radius = SUPPORT_RADIUS(c->surface.dim) * level->cell_size;
    }
    for (int32_t i = 0; i < unsorted->count; i++) {
        sorted[new_index[i]] = unsorted->at[i];
        sorted[new_index[i]].source = new_index[unsorted->at[i].source];
    }
    return MORPH_OK;
}

static morph_status index_outer_faces(struct pool *pool, struct cage *c) {
    const struct design *design = c->local->domain->design;
    struct facet *frozen;
    int32_t count = 0;
    NEW(pool, frozen, c->surface.n_faces);
    for (int32_t f = 0; f < c->surface.n_faces; f++) {
        bool is_frozen =
            !c->surface.periodic_side[f] && c->surface.vertices[f][0] < design->parts->count;
        for (int k = 0; is_frozen && k < 3; k++)
            is_frozen = frozen_components(design, design->parts, c->surface.vertices[f][k]) ==
                        all_components(design->dim);
        frozen[count] = c->surface.facets[f];
        count += is_frozen;
    }
    TRY(facets_index(pool, c->surface.n_outer, c->surface.facets, &c->outer));
    return count > 0 ? facets_index(pool, count, frozen, &c->frozen) : MORPH_OK;
}

static morph_status prepare(struct pool *pool, const struct local_design *local, void **state,
                            int64_t *n_coefficients) {
    SCRATCH(scratch);
    double resolution = local->domain->options->value[OPTION_RESOLUTION];
    if (resolution == 0) /* a narrow passage needs the most smoothing */
        resolution = local->domain->n_periods > 0 ? 3 : local->dim == 2 ? 8 : 4;
    struct harmonic_nodes unsorted, sorted;
    struct cage *c;
    NEW_ZEROED(pool, c, 1);
    c->local = local;
    TRY(cage_surface_create(pool, local, &c->surface));
    TRY(index_outer_faces(pool, c));
    TRY(job_report(local->domain->job, "filling the cage", 0));
    TRY(place_harmonic_nodes(&scratch, &c->surface, resolution, &unsorted));
    sorted = unsorted;
    NEW(&scratch, sorted.at, unsorted.count);
    TRY(sort_by_level(pool, c, &unsorted, sorted.at));
    *state = c;
    *n_coefficients = c->count;
    return harmonic_field_create(pool, local, &c->surface, &sorted, &c->field);
}

/* The moments of a fit are the sums of w, w cell_size, w r and w r r^T over the harmonic nodes. */
enum {
    WEIGHT_SUM,
    CELL_SIZE,
    FIRST_MOMENTS,
    SECOND_MOMENTS = FIRST_MOMENTS + 3,
    N_MOMENTS = SECOND_MOMENTS + 6
};

struct tile_fit {
    _Alignas(64) double lanes[N_MOMENTS][TILE]; /* the moments, or else each lane's a and b */
    struct tile *tile;
    struct reduction_view d_coefficients;
};

/* A pass over the harmonic nodes near a tile of points sums the moments, or applies the phi_j
 * (GATHER, for tangent mode), or applies their transpose (SCATTER, for adjoint mode). */
enum pass { MOMENTS, GATHER, SCATTER };

ALWAYS_INLINE void visit_node(enum pass pass, struct tile_fit *restrict f, vec at,
                              double inverse_radius_squared, double cell_size, vec *entry) {
    struct tile *restrict tile = f->tile;
    _Alignas(64) double phi[TILE];
    vec value = pass == GATHER ? *entry : at;
    EACH_LANE {
        vec d = vec_sub(at, lane_point(tile, lane));
        double base = 1 - inverse_radius_squared * vec_square(d);
        base = 0.5 * (base + fabs(base));
        double weight = base * base * base;
        if (pass == MOMENTS) {
            const double terms[N_MOMENTS] = {1,         cell_size, d.x,       d.y,
                                             d.z,       d.x * d.x, d.y * d.y, d.z * d.z,
                                             d.y * d.z, d.z * d.x, d.x * d.y};
            _Pragma("GCC unroll 11") for (int k = 0; k < N_MOMENTS; k++) f->lanes[k][lane] +=
                weight * terms[k];
            continue;
        }
        phi[lane] = weight * (f->lanes[0][lane] + f->lanes[1][lane] * d.x +
                              f->lanes[2][lane] * d.y + f->lanes[3][lane] * d.z);
        if (pass == GATHER) {
            tile->sum[0][lane] += phi[lane] * value.x;
            tile->sum[1][lane] += phi[lane] * value.y;
            tile->sum[2][lane] += phi[lane] * value.z;
        }
    }
    if (pass == SCATTER)
        *entry = vec_add(*entry, (vec){lanes_dot(phi, tile->sum[0]), lanes_dot(phi, tile->sum[1]),
                                       lanes_dot(phi, tile->sum[2])});
}

ALWAYS_INLINE void visit_nodes(enum pass pass, const struct cage *c, struct tile_fit *f) {
    for (const struct octree_level *level = c->levels; level < c->levels + MAX_DEPTH; level++) {
        struct leaf_walk w;
        if (level->tree.count == 0)
            continue;
        for (walk_leaves_near(&w, &level->tree, f->tile->box, (1 + 1e-12) * level->radius);
             next_leaf(&w);)
            for (int32_t i = w.leaf.first; i < w.leaf.end; i++)
                if (box_square_distance(f->tile->box, level->tree.points[i].at) <= w.square)
                    visit_node(pass, f, level->tree.points[i].at,
                               1 / (level->radius * level->radius), level->cell_size,
                               pass == MOMENTS ? NULL
                                               : view_entry(pass == GATHER ? TANGENT : ADJOINT,
                                                            f->d_coefficients, level->first + i));
    }
}

ALWAYS_INLINE void run_pass(enum pass pass, const struct cage *c, struct tile_fit *f) {
    if (pass == MOMENTS)
        visit_nodes(MOMENTS, c, f);
    else if (pass == GATHER)
        visit_nodes(GATHER, c, f);
    else
        visit_nodes(SCATTER, c, f);
}

FOR_EACH_SIMD(run_pass, (enum pass pass, const struct cage *c, struct tile_fit *f), (pass, c, f))

/* The fit is not exactly zero on a frozen face. So that nothing outside moves, it is multiplied
 * by x (2 - x), where x rises from 0 on the face to 1 at half a cell from it. Returns -1 outside
 * the cage. */
static double blending_weight(const struct cage *c, vec at, double cell_size, double clearance) {
    if (clearance > cell_size)
        return 1;
    if (!is_inside_outer_cage(&c->surface, at)) {
        struct closest nearest = closest_facet(&c->outer, at, 0);
        if (sqrt(nearest.square) > (c->surface.periodic_side[nearest.facet]
                                        ? 2 * PITCH_TOLERANCE * vec_norm(c->surface.pitch)
                                        : 1e-6 * c->surface.size))
            return -1;
    }
    double x = c->frozen.at
                   ? real_min(2 * sqrt(closest_facet(&c->frozen, at, 0).square) / cell_size, 1)
                   : 1;
    return x < 1e-9 ? 0 : x * (2 - x);
}

/* Finds a and b from the weighted mean m and covariance C of the offsets:
 *
 *     a = (1 + m . C^-1 m) / sum w,    b = -C^-1 m / sum w.
 *
 * Returns whether the point is in the cage, which it is known to be by at least `clearance`. */
static bool fit_lane(const struct cage *c, const struct tile_fit *f, int lane, double clearance,
                     double *fit) {
    double m[N_MOMENTS], weight_sum = f->lanes[WEIGHT_SUM][lane];
    if (weight_sum < 1e-30)
        return false;
    for (int k = 0; k < N_MOMENTS; k++)
        m[k] = f->lanes[k][lane] / weight_sum;
    double blending = blending_weight(c, lane_point(f->tile, lane), m[CELL_SIZE], clearance),
           *q = m + SECOND_MOMENTS;
    vec mean = vec_load(3, m + FIRST_MOMENTS, 0);
    struct matrix covariance = {{{q[0], q[5], q[4]},
                                 {q[5], q[1], q[3]},
                                 {q[4], q[3], c->surface.dim == 3 ? q[2] : q[0] + q[1]}}};
    matrix_add_outer(&covariance, -1, mean, mean);
    covariance = matrix_inverse(
        matrix_add_scaled(covariance, 1e-14 * m[CELL_SIZE] * m[CELL_SIZE], scaled_identity(1)));
    vec scaled_mean = matrix_times(&covariance, mean);
    fit[0] = blending / weight_sum * (1 + vec_dot(mean, scaled_mean));
    vec_store(3, fit + 1, 0, vec_scale(-blending / weight_sum, scaled_mean));
    return blending >= 0;
}

static void embed(const void *state, const struct embedding *e, int32_t first, int count,
                  uint8_t *locations) {
    const struct cage *c = state;
    struct batch batch;
    batch_load(&batch, 3, (const double *)e->points, NULL, first, first + count);
    for (int t = 0; t < batch.n_tiles; t++) {
        struct tile_fit f = {.tile = &batch.tiles[t]};
        vec centre = box_centre(f.tile->box);
        double clearance = is_inside_outer_cage(&c->surface, centre)
                               ? sqrt(closest_facet(&c->outer, centre, 0).square)
                               : 0;
        WITH_SIMD(c->local->domain->job->simd, run_pass)(MOMENTS, c, &f);
        for (int lane = 0, i = t * TILE; lane < f.tile->count; lane++, i++)
            locations[i] =
                fit_lane(c, &f, lane, clearance - vec_distance(centre, lane_point(f.tile, lane)),
                         e->weight_data + FIT_SIZE * ((int64_t)first + i))
                    ? IS_INSIDE
                    : IS_OUTSIDE;
    }
}

/* Adds sum_j phi_j c_j to the sums of a batch, whose points have their a and b in `fits`. */
static void linearise_fits(enum mode mode, const struct cage *c, struct batch *batch,
                           const double *fits, struct reduction_view d_coefficients) {
    for (int t = 0; t < batch->n_tiles; t++) {
        struct tile_fit f = {.tile = &batch->tiles[t], .d_coefficients = d_coefficients};
        for (int k = 0; k < FIT_SIZE * f.tile->count; k++)
            f.lanes[k % FIT_SIZE][k / FIT_SIZE] = fits[FIT_SIZE * TILE * t + k];
        WITH_SIMD(c->local->domain->job->simd, run_pass)(mode == TANGENT ? GATHER : SCATTER, c, &f);
    }
}

static void linearise_sums(enum mode mode, vec *d_points, int count, struct batch *batch) {
    for (int i = 0; i < count; i++)
        linear_from_sum(mode, &d_points[i], batch, i);
}

static void linearise_points(enum mode mode, const void *state, const struct embedding *e,
                             int32_t first, int count, struct reduction_view d_coefficients,
                             vec *d_points) {
    struct batch batch;
    batch_load(&batch, 3, (const double *)e->points, NULL, first, first + count);
    CHAIN(mode,
          linearise_fits(mode, state, &batch, e->weight_data + FIT_SIZE * (int64_t)first,
                         d_coefficients),
          linearise_sums(mode, d_points, count, &batch));
}

static morph_status linearise_coefficients(enum mode mode, const void *state, vec *d_coefficients,
                                           vec *d_controls) {
    return linearise_harmonic_field(mode, ((const struct cage *)state)->field, d_coefficients,
                                    d_controls);
}

const struct parameterisation cage_parameterisation = {
    FIT_SIZE, prepare, embed, NULL, linearise_coefficients, linearise_points};
