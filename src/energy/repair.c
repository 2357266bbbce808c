#include "energy/repair.h"

#include <inttypes.h>

#include "base/sets.h"
#include "energy/newton.h"
#include "energy/targets.h"
#include "mesh/measures.h"
#include "mesh/windings.h"

/* A valid cell is poor if its scaled Jacobian is below the first, and its mean ratio against its
 * target below the second. The cells of a stretched mesh meet only the first. */
#define POOR_JACOBIAN 0.5
#define POOR_SHAPE 0.4

#define SIZE_WEIGHT 0.1

enum { MAX_ROUNDS = 7, MAX_UNTANGLING_STEPS = 60, POLISHING_STEPS = 8, CELLS_NAMED = 10 };

struct repair {
    const struct merged_boundary *boundary;
    const struct constraints *constraints;
    const morph_mesh *mesh;
    struct target_finder finder;
    double *xyz, *trial;
    int32_t *joined; /* sets of the nodes that coincide or are partners */
    bool *may_move, *is_bad;
};

static double jacobian_of(const struct repair *r, const double *xyz, int32_t cell) {
    return measure_jacobian(&(struct measure_context){r->mesh, xyz, .winding = r->finder.winding},
                            cell);
}

static bool is_poor(const struct repair *r, int32_t cell) {
    struct corner_walk w;
    if (jacobian_of(r, r->xyz, cell) >= POOR_JACOBIAN)
        return false;
    for (walk_corners(&w, r->mesh, 0, r->xyz, cell); next_corner(&w);)
        if (!is_collapsed(w.is) &&
            corner_mean_ratio(r->mesh->dim, target_of(&r->finder, &w), w.is) < POOR_SHAPE)
            return true;
    return false;
}

/* Flags the invalid cells, or the poor ones, and counts them. */
static int64_t flag_cells(struct repair *r, bool poor) {
    int64_t count = 0;
    target_finder_use(&r->finder, r->xyz, r->constraints->job->threads);
#pragma omp parallel for num_threads(r->constraints->job->threads) schedule(dynamic, 1024) reduction(+ : count)
    for (int32_t cell = 0; cell < r->mesh->cells.count; cell++)
        count += r->is_bad[cell] = poor ? is_poor(r, cell) : jacobian_of(r, r->xyz, cell) <= 0;
    return count;
}

static void join_nodes(const struct repair *r) {
    const struct merged_boundary *b = r->boundary;
    const struct partners *partners = &r->constraints->merged_partners;
    sets_reset(r->joined, r->mesh->n_nodes);
    for (int32_t f = 0; f < b->seams.count; f++)
        sets_join(r->joined, element_nodes(&b->seams, f).at[0], element_nodes(&b->seams, f).at[1]);
    for (int32_t node = 0; node < r->mesh->n_nodes; node++)
        if (b->merged_of[node] >= 0)
            sets_join(r->joined, node, b->node_at[b->merged_of[node]]);
    for (const struct partner *p = partners->at; p < partners->at + partners->count; p++)
        sets_join(r->joined, b->node_at[p->item], b->node_at[p->source]);
}

/* Frees the nodes of the flagged cells, and flags the cells around those, this many times. */
static void free_nodes(const struct repair *r, int n_layers) {
    const struct elements *cells = &r->mesh->cells;
    memset(r->may_move, 0, (size_t)r->mesh->n_nodes * sizeof *r->may_move);
    for (int layer = 0; layer < n_layers; layer++) {
        for (int32_t cell = 0; cell < cells->count; cell++)
            for (int k = 0; r->is_bad[cell] && k < element_nodes(cells, cell).size; k++)
                r->may_move[sets_find(r->joined, element_nodes(cells, cell).at[k])] = true;
        for (int32_t node = 0; node < r->mesh->n_nodes; node++) {
            r->may_move[node] = r->may_move[sets_find(r->joined, node)];
            for (int64_t k = r->finder.start[node];
                 r->may_move[node] && k < r->finder.start[node + 1]; k++)
                r->is_bad[r->finder.cells[k]] = true;
        }
    }
}

static morph_status find_targets(const struct repair *r, struct newton *n) {
    struct stiffness *s = &n->stiffness;
    int64_t count = 0, capacity = 0;
    NEW(&n->pool, s->first_target, s->n_elements);
    for (int32_t i = 0; i < s->n_elements; i++) {
        struct corner_walk w;
        s->first_target[i] = count;
        for (walk_corners(&w, r->mesh, 0, r->xyz, s->elements[i].cell); next_corner(&w);) {
            RESERVE(&n->pool, s->targets, capacity, count + 1);
            s->targets[count++] = target_of(&r->finder, &w);
        }
    }
    return MORPH_OK;
}

/* The least det F of the corners that count. */
static double least_determinant(const struct repair *r, const struct newton *n) {
    const struct stiffness *s = &n->stiffness;
    double least = 1;
    place_nodes(n, 0, r->trial);
    for (int32_t i = 0; i < s->n_elements; i++) {
        const struct corner *target = s->targets + s->first_target[i];
        struct corner_walk w;
        for (walk_corners(&w, r->mesh, 0, r->trial, s->elements[i].cell); next_corner(&w); target++)
            if (w.takes_sub_simplices || s->elements[i].corners >> w.index & 1)
                least = real_min(least, corner_jacobian(r->mesh->dim, w.is) /
                                            corner_jacobian(r->mesh->dim, *target));
    }
    return least;
}

/* The regularisation follows the worst determinant down. Once all are positive, a higher power
 * raises the worst corners. Gives up when many steps bring no gain. */
static morph_status untangle(const struct repair *r, struct newton *n) {
    struct energy_law law = {1, SIZE_WEIGHT, 0};
    struct step_outcome last;
    double least = least_determinant(r, n), best = least;
    for (int k = 0, idle = 0; k < MAX_UNTANGLING_STEPS && idle < 8 && least <= 0; k++) {
        law.regularisation = hypot(1e-3, 0.2 * least);
        TRY(relax(n, &law, true, 3, &last));
        least = least_determinant(r, n);
        idle = least > 0.9 * best ? 0 : idle + 1;
        best = real_max(best, least);
    }
    law.regularisation = 1e-6 * real_min(least, 1);
    for (; least > 0 && law.exponent <= 4; law.exponent *= 2)
        TRY(relax(n, &law, true, POLISHING_STEPS, &last));
    return close_gaps(n, &law, least > 0);
}

static morph_status move_free_nodes(const struct repair *r, struct newton *n) {
    const struct energy_domain domain = {r->boundary, r->constraints, .keeps_extrusion = true,
                                         .may_move = r->may_move};
    TRY(newton_create(&domain, n));
    TRY(find_targets(r, n));
    newton_begin(n, r->xyz, MAX_COORDINATE);
    return untangle(r, n);
}

/* Leaves the result in the trial positions. */
static morph_status try_region(const struct repair *r, int n_layers) {
    struct newton n;
    free_nodes(r, n_layers);
    morph_status status = move_free_nodes(r, &n);
    if (status == MORPH_OK)
        place_nodes(&n, 0, r->trial);
    newton_release(&n);
    return status;
}

static void accept_trial(const struct repair *r) {
    copy_reals(r->xyz, r->trial, r->mesh->dim * (int64_t)r->mesh->n_nodes);
}

static morph_status name_invalid(const struct repair *r, int64_t count) {
    int named = 0;
    error_set("%" PRId64 " invalid cell%s cannot be repaired with the boundary as it is:", count,
              count > 1 ? "s" : "");
    for (int32_t cell = 0; cell < r->mesh->cells.count && named < CELLS_NAMED; cell++)
        if (r->is_bad[cell])
            error_append("%s cell %d", named++ ? "," : "", cell + r->mesh->base);
    error_append("%s; check whether the walls cross there, or let them slide",
                 count > named ? " and more" : "");
    return MORPH_ERR_INVERTED;
}

/* The region around the cells that stay invalid grows from round to round. */
static morph_status untangle_mesh(struct repair *r) {
    int64_t count = flag_cells(r, false);
    for (int round = 0; count > 0 && round < MAX_ROUNDS; round++) {
        TRY(job_report(r->constraints->job, "untangling", (double)round / MAX_ROUNDS));
        TRY(try_region(r, round < 2 ? round + 1 : 1 << round));
        accept_trial(r);
        count = flag_cells(r, false);
    }
    return count > 0 ? name_invalid(r, count) : MORPH_OK;
}

/* The result is kept only if the worst of the cells that it changes is better. */
static morph_status improve_poor_cells(struct repair *r) {
    double before = 1, after = 1;
    if (flag_cells(r, true) == 0)
        return MORPH_OK;
    TRY(try_region(r, 1));
    for (int32_t cell = 0; cell < r->mesh->cells.count; cell++) {
        double was = jacobian_of(r, r->xyz, cell), is = jacobian_of(r, r->trial, cell);
        before = was != is ? real_min(before, was) : before;
        after = was != is ? real_min(after, is) : after;
    }
    if (after > before)
        accept_trial(r);
    return MORPH_OK;
}

morph_status repair_mesh(const struct merged_boundary *boundary,
                         const struct constraints *constraints, double *xyz) {
    SCRATCH(scratch);
    const morph_mesh *mesh = boundary->mesh;
    struct repair r = {boundary, constraints, mesh, .xyz = xyz};
    struct faces faces;
    int8_t *winding;
    NEW(&scratch, winding, mesh->cells.count);
    TRY(find_faces(&scratch, mesh, &faces));
    TRY(find_windings(mesh, &faces, &(struct processor_faces){0}, winding));
    pool_drop(&scratch, faces.at);
    TRY(target_finder_create(&scratch, mesh, winding, &r.finder));
    NEW(&scratch, r.trial, mesh->dim * (int64_t)mesh->n_nodes);
    NEW(&scratch, r.joined, mesh->n_nodes);
    NEW(&scratch, r.may_move, mesh->n_nodes);
    NEW(&scratch, r.is_bad, mesh->cells.count);
    join_nodes(&r);
    TRY(untangle_mesh(&r));
    return improve_poor_cells(&r);
}
