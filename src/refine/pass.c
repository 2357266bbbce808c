/* Runs a pass, which replaces the refiner's generation only if all of it succeeds. */
#include "refine/pass.h"

#include <inttypes.h>

#include "base/machine.h"

static morph_status start_pass(struct pass *p) {
    const struct edges *edges = p->edges;
    NEW_ZEROED(p->scratch, p->state, edges->count);
    NEW_ZEROED(p->scratch, p->near, p->n_former);
    NEW(p->scratch, p->mid, edges->count);
    for (int32_t low = 0; low < p->n_former; low++)
        for (int64_t edge = edges->start[low]; edge < edges->start[low + 1]; edge++)
            if ((p->mid[edge] = edges->mid[edge]) != NO_NODE)
                p->state[edge] = p->near[low] = p->near[edges->high[edge]] = WAS_SPLIT;
    return list_matched_edges(p);
}

static void count_nodes(struct pass *p) {
    p->n_kept = p->initial->mesh->n_nodes;
    for (int64_t edge = 0; edge < p->edges->count; edge++) {
        int state = p->state[edge] & (WAS_SPLIT | IS_SPLIT);
        p->n_kept += state == (WAS_SPLIT | IS_SPLIT);
        p->made.n_added += state == IS_SPLIT;
    }
}

static morph_status check_room(const struct pass *p, int64_t n_cells, int64_t max_cells) {
    enum { BYTES_OF_CELL = 25, BYTES_OF_NODE = 128 };
    int64_t bytes = BYTES_OF_CELL * n_cells + BYTES_OF_NODE * (p->n_kept + p->made.n_added);
    if (max_cells > 0 && n_cells > max_cells)
        return FAIL(MORPH_ERR_LIMIT, "the budget is %" PRId64 "; mark fewer edges", max_cells);
    if (n_cells > MAX_ELEMENTS || p->n_former + p->made.n_added > MAX_NODES)
        return FAIL(MORPH_ERR_LIMIT, "a mesh holds at most %d cells and %d nodes", MAX_ELEMENTS,
                    MAX_NODES);
    if (!has_memory_for((double)bytes))
        return FAIL(MORPH_ERR_MEMORY, "they need %.0f MB, and %.0f MB are free",
                    (double)bytes / 1e6, (double)available_memory() / 1e6);
    return MORPH_OK;
}

static morph_status make_generation(struct pass *p, int64_t n_cells, int64_t max_cells) {
    const morph_mesh *former = p->old->mesh;
    TRY(check_room(p, n_cells, max_cells));
    p->made.n_passes = p->old->n_passes + 1;
    p->made.former = mesh_retain(former);
    p->made.former_xyz = former->xyz;
    if (p->xyz != former->xyz) {
        NEW(&p->made.pool, p->made.former_xyz, former->dim * (int64_t)former->n_nodes);
        copy_reals(p->made.former_xyz, p->xyz, former->dim * (int64_t)former->n_nodes);
    }
    TRY(build_new_mesh(p, n_cells));
    return place_added_nodes(p);
}

static void warn_of_shortfalls(const struct pass *p) {
    warning_clear();
    if (p->made.n_refused > 0) {
        vec at = midpoint_of(p->made.mesh->dim, p->xyz, p->first_refused);
        warning_add("%" PRId64 " marked edges stay whole, being next to cells that are not "
                    "simplices or to periodic faces without a match, or too short; the first is at "
                    "(%g, %g, %g)",
                    p->made.n_refused, at.x, at.y, at.z);
    }
    if (p->made.n_held_back > 0)
        warning_add("%" PRId64 " nodes were held back towards their midpoints to keep cells valid",
                    p->made.n_held_back);
}

morph_status morph_refiner_adapt(morph_refiner *refiner, const double *xyz, int64_t max_cells) {
    REQUIRE(refiner);
    SCRATCH(scratch);
    const morph_mesh *former = refiner->now.mesh;
    struct pass p = {.scratch = &scratch,
                     .initial = &refiner->initial,
                     .old = &refiner->now,
                     .edges = &refiner->now.edges,
                     .xyz = xyz ? xyz : former->xyz,
                     .n_former = former->n_nodes};
    TRY(check_count("cells in the budget", max_cells, 0, INT64_MAX));
    if (xyz) {
        TRY(check_points("node", former->base, former->dim, former->n_nodes, xyz));
        TRY(check_former_positions(&p));
    }
    TRY(ensure_edges(refiner));
    TRY(start_pass(&p));
    TRY(close_marks(&p));
    count_nodes(&p);
    int64_t n_cells = count_leaves(&p, &p.initial->mesh->cells, IS_SPLIT);
    morph_status status = make_generation(&p, n_cells, max_cells);
    if (status == MORPH_ERR_LIMIT || status == MORPH_ERR_MEMORY)
        error_prepend("the pass would make %" PRId64 " cells: ", n_cells);
    if (status == MORPH_OK)
        warn_of_shortfalls(&p);
    generation_release(status == MORPH_OK ? &refiner->now : &p.made);
    if (status == MORPH_OK)
        refiner->now = p.made;
    return status;
}
