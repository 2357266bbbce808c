/* Evaluation. One search of the tree finds the centres that can reach a sheet; each of its tiles
 * then lists those that can reach it. */
#include "methods/rbf/level.h"

enum { MOST_CANDIDATES = 512 };

struct candidates {
    _Alignas(64) double at[3][MOST_CANDIDATES + LEAF_SIZE];
    const struct tree_point *centre[MOST_CANDIDATES + LEAF_SIZE];
    int count;
};

ALWAYS_INLINE void measure_gaps(const struct candidates *c, struct box box,
                                double *restrict squares) {
#pragma omp simd
    for (int i = 0; i < c->count; i++)
        squares[i] = box_square_distance(box, (vec){c->at[0][i], c->at[1][i], c->at[2][i]});
}

FOR_EACH_SIMD(measure_gaps, (const struct candidates *c, struct box box, double *squares),
              (c, box, squares))

/* A sum over the centres: of the weights, or if there is a way, its derivative. */
struct summing {
    struct centre_changes centres;
    enum way way;
    struct page page;
    struct lane_changes *points;
    struct lane_directions *directions; /* given if it is the slopes along them that are summed */
};

static void add_candidates(const struct rbf_level *level, const struct summing *s, double square,
                           const struct candidates *c, struct sheet *sheet) {
    enum simd simd = level->settings->job->simd;
    for (struct tile *tile = sheet->tiles; tile < sheet->tiles + sheet->n_tiles; tile++) {
        const struct tree_point *list[MOST_CANDIDATES + LEAF_SIZE];
        double gaps[MOST_CANDIDATES + LEAF_SIZE];
        int count = 0;
        WITH_SIMD(simd, measure_gaps)(c, tile->box, gaps);
        UNROLLED
        for (int i = 0, end = c->count; i < end; i++) {
            list[count] = c->centre[i];
            count += gaps[i] <= square;
        }
        int64_t t = tile - sheet->tiles;
        if (count > 0 && s->directions)
            kernels_for(simd)->link_slopes(s->way, level->kernel.radius, count, list, &s->centres,
                                           tile, s->points + t, s->directions + t);
        else if (count > 0 && s->way)
            kernels_for(simd)->link(s->way, level->kernel, count, list, &s->centres, tile,
                                    s->points + t);
        else if (count > 0)
            kernels_for(simd)->add(level->kernel, count, list, s->centres.weights, tile);
    }
}

static void sum_centres(const struct rbf_level *level, const struct summing *s,
                        struct sheet *sheet) {
    /* The margin covers rounding, so that every centre left out would have added exactly zero. */
    double reach = is_compact(level->kernel.kind) ? (1 + 1e-12) * level->kernel.radius : 1e100;
    struct candidates c;
    struct leaf_walk w;
    c.count = 0;
    for (walk_leaves_near(&w, &level->tree, sheet->box, reach); next_leaf(&w);) {
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++, c.count++) {
            const struct tree_point *centre = c.centre[c.count] = &level->tree.points[i];
            c.at[0][c.count] = centre->at.x;
            c.at[1][c.count] = centre->at.y;
            c.at[2][c.count] = centre->at.z;
            for (int k = 0; s->way == ADJOINT && k < (s->centres.d_centres ? 2 : 1); k++)
                page_entry(ADJOINT, s->page,
                           level->first_entry + k * (int64_t)level->count + centre->index);
        }
        if (c.count >= MOST_CANDIDATES) {
            add_candidates(level, s, w.square, &c, sheet);
            c.count = 0;
        }
    }
    if (c.count > 0)
        add_candidates(level, s, w.square, &c, sheet);
}

void sheet_add_kernels(const struct rbf_level *level, const vec *weights, struct sheet *sheet) {
    sum_centres(level, &(struct summing){.centres.weights = weights}, sheet);
}

void sheet_add_level(const struct rbf_level *level, struct sheet *sheet) {
    sheet_add_kernels(level, level->weights, sheet);
    const struct linear_term *linear = level->linear;
    for (int i = 0; linear && i < sheet->count; i++) {
        vec local = matrix_times(&linear->axes, vec_sub(sheet_point(sheet, i), linear->origin));
        vec value = linear->coefficients[0];
        for (int k = 0; k < linear->rank; k++)
            value = vec_step(value, vec_at(local, k), linear->coefficients[1 + k]);
        for (int k = 0; k < 3; k++)
            sheet->tiles[i / TILE].sum[k][i % TILE] += vec_at(value, k);
    }
}

static void link_linear_term(enum way way, const struct rbf_level *level, struct page page,
                             bool later, struct sheet_changes *changes) {
    const struct linear_term *linear = level->linear;
    struct matrix gradient = {0};
    for (int k = 0; k < linear->rank; k++)
        moments_add(&gradient, 1, linear->coefficients[1 + k], linear->axes.row[k]);
    for (int i = 0; i < changes->sheet.count; i++) {
        vec local =
            matrix_times(&linear->axes, vec_sub(sheet_point(&changes->sheet, i), linear->origin));
        vec value = {0, 0, 0}, point = value;
        IN_ORDER(way, phase, 3) {
            if (phase == 0 && later)
                link_to_lane(opposite(way), changes->points[i / TILE].of, i % TILE, &point);
            for (int k = 0; phase == 1 && k <= linear->rank; k++)
                link_scaled(way, &value, k ? vec_at(local, k - 1) : 1,
                            page_entry(way, page, linear_entry(level) + k));
            if (phase == 1)
                link_matrix(way, &value, gradient, &point);
            if (phase == 2)
                link_to_lane(way, changes->sheet.tiles[i / TILE].sum, i % TILE, &value);
        }
    }
}

void sheet_link_level(enum way way, const struct rbf_level *level, struct page page, bool later,
                      struct sheet_changes *changes, struct lane_directions *directions) {
    vec *own = page.entries + level->first_entry;
    struct summing s = {{level->weights, own, later ? own + level->count : NULL},
                        way,
                        page,
                        changes->points,
                        directions};
    sum_centres(level, &s, &changes->sheet);
    if (level->linear)
        link_linear_term(way, level, page, later, changes);
}
