/* The layout of SU2's surface positions file: a vector a line, after the number of its point. */
#include <inttypes.h>

#include "base/number.h"
#include "deform/controls.h"
#include "io/output.h"
#include "io/table.h"

/* For each node or centre, 1 + the last row about it, or 0. A position may be given again, but two
 * sensitivities might as well be meant to add up. */
static morph_status index_rows(const char *what, int32_t count, const char *path,
                               const struct table *table, bool later_counts, int64_t *row_of) {
    bool has_warned = false;
    for (int64_t i = 0; i < table->count; i++) {
        const struct table_row *row = &table->rows[i];
        if (row->node >= count)
            return FAIL(MORPH_ERR_FORMAT,
                        "%s:%" PRId64 ": %s %" PRId64 " is not one of the %ss 0 to %d%s", path,
                        row->line, what, row->node, what, count - 1,
                        row->node == count ? "; the file may count them from 1" : "");
        const struct table_row *earlier =
            row_of[row->node] ? &table->rows[row_of[row->node] - 1] : NULL;
        bool differs = earlier && vec_distance(earlier->at, row->at) > 1e-13 * vec_norm(row->at);
        if (differs && !later_counts)
            return FAIL(MORPH_ERR_FORMAT,
                        "%s:%" PRId64 ": %s %" PRId64 " had other values on line %" PRId64
                        "; list it once, with their sum if they are shares",
                        path, row->line, what, row->node, earlier->line);
        if (differs && !has_warned)
            warning_add("%s:%" PRId64 ": %s %" PRId64 " had another position on line %" PRId64
                        "; the later one counts",
                        path, row->line, what, row->node, earlier->line);
        has_warned |= differs;
        row_of[row->node] = i + 1;
    }
    return MORPH_OK;
}

/* Whether the rows would be about more of the control points if their numbers were 1 less. */
static bool seems_counted_from_one(const int64_t *row_of, int32_t n_numbers, const int32_t *nodes,
                                   int32_t count) {
    int64_t gain = 0;
    for (int32_t i = 0; i < count; i++)
        gain += (nodes[i] + 1 < n_numbers && row_of[nodes[i] + 1]) - (row_of[nodes[i]] != 0);
    return gain > 0 && !row_of[0];
}

static morph_status check_not_distributed(const morph_mesh *mesh) {
    if (mesh->distribution)
        return FAIL(MORPH_ERR_STATE,
                    "files that number the nodes are not for a distributed mesh; use arrays");
    return MORPH_OK;
}

/* The numbers by which files know the control points. */
static morph_status number_controls(struct pool *pool, const morph_controls *controls,
                                    int32_t **numbers, int32_t *count) {
    if (!has_free_points(controls))
        TRY(check_not_distributed(controls->mesh));
    TRY(list_control_nodes(pool, controls, numbers, count));
    if (has_design(controls) && *count == 0)
        return FAIL(MORPH_ERR_STATE, "the %s has no point that can move",
                    method_name(controls->method));
    for (int32_t i = 0; has_free_points(controls) && i < *count; i++)
        (*numbers)[i] = i;
    return MORPH_OK;
}

morph_status morph_controls_read_positions(const morph_controls *controls, const char *path,
                                           int32_t flags, double *control_xyz) {
    REQUIRE(controls);
    REQUIRE(path);
    REQUIRE(control_xyz);
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    int64_t *row_of;
    struct table table;
    int32_t *nodes, count, n_missing = 0, missing = 0;
    vec *at_rest;
    if (flags < 0 || flags > MORPH_DISPLACEMENTS + MORPH_PARTIAL)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a sum of the flags 1 (displacements) and 2 (partial)", flags);
    TRY(number_controls(&scratch, controls, &nodes, &count));
    TRY(list_control_points(&scratch, controls, &at_rest, &count));
    TRY(read_table(&scratch, path, mesh->dim,
                   flags & MORPH_DISPLACEMENTS ? DISPLACEMENTS : POSITIONS, &table));
    bool of_centres = has_free_points(controls);
    const char *what = has_design(controls) ? "control point" : of_centres ? "centre" : "node";

    int32_t n_numbers = of_centres ? count : mesh->n_nodes;
    NEW_ZEROED(&scratch, row_of, n_numbers);
    TRY(index_rows(what, n_numbers, path, &table, true, row_of));
    for (int32_t i = 0; i < count; i++)
        if (!row_of[nodes[i]] && n_missing++ == 0)
            missing = nodes[i];
    if (flags & MORPH_PARTIAL && n_missing < count)
        n_missing = 0;
    if (n_missing == 0 && seems_counted_from_one(row_of, n_numbers, nodes, count))
        warning_add("%s: the numbers fit the moving %ss better if they count from 1, but they are "
                    "read as counting from 0",
                    path, what);
    if (n_missing > 0 && of_centres)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s: %s %d is missing (%d of %d are); list every %s, numbered from 0", path,
                    what, missing, n_missing, count, what);
    if (n_missing > 0)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s: node %d of the moving marker '%s' is missing (%d of %d are); list every "
                    "moving node, numbered from 0",
                    path, missing, marker_with_node(&controls->roles, MORPH_MOVING, missing),
                    n_missing, count);
    for (int32_t i = 0; i < count; i++) {
        const struct table_row *row = row_of[nodes[i]] ? &table.rows[row_of[nodes[i]] - 1] : NULL;
        vec_store(mesh->dim, control_xyz, i,
                  !row                          ? at_rest[i]
                  : flags & MORPH_DISPLACEMENTS ? vec_moved(at_rest[i], row->at)
                                                : row->at);
    }
    return MORPH_OK;
}

morph_status morph_mesh_read_vectors(const morph_mesh *mesh, const char *path, double *vectors) {
    REQUIRE(mesh);
    REQUIRE(path);
    REQUIRE(vectors);
    SCRATCH(scratch);
    struct table table;
    int64_t *row_of;
    int32_t n_missing = 0, missing = 0;
    TRY(check_not_distributed(mesh));
    TRY(read_table(&scratch, path, mesh->dim, SENSITIVITIES, &table));
    NEW_ZEROED(&scratch, row_of, mesh->n_nodes);
    TRY(index_rows("node", mesh->n_nodes, path, &table, false, row_of));
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        vec_store(mesh->dim, vectors, node,
                  row_of[node] ? table.rows[row_of[node] - 1].at : (vec){0, 0, 0});
        if (!row_of[node] && n_missing++ == 0)
            missing = node;
    }
    if (n_missing > 0)
        warning_add(
            "%s: %d of the %d nodes are not listed, the first of them node %d, and count as zero",
            path, n_missing, mesh->n_nodes, missing);
    if (n_missing > 0 && table.has_adjoint_state)
        warning_add(
            "its Adjoint_ columns show it to be the surface output of SU2's adjoint solver, "
            "which lacks the volume's share of the gradient; use the sensitivities of all nodes");
    return MORPH_OK;
}

struct numbered_vectors {
    int dim;
    int32_t count, *numbers;
    const double *values;
};

static void write_rows(FILE *file, const void *context) {
    const struct numbered_vectors *v = context;
    for (int64_t i = 0; i < v->count; i++) {
        (void)fprintf(file, "%d", v->numbers[i]);
        for (int k = 0; k < v->dim; k++) {
            char text[REAL_TEXT_SIZE];
            int length = format_real(v->values[v->dim * i + k], text);
            (void)fprintf(file, " %.*s", length, text);
        }
        (void)fputc('\n', file);
    }
}

morph_status morph_controls_write_vectors(const morph_controls *controls, const double *vectors,
                                          const char *path) {
    REQUIRE(controls);
    REQUIRE(vectors);
    REQUIRE(path);
    SCRATCH(scratch);
    struct numbered_vectors v = {.dim = controls->mesh->dim, .values = vectors};
    warning_clear();
    TRY(number_controls(&scratch, controls, &v.numbers, &v.count));
    TRY(check_points("the vector of control point", controls->mesh->base, v.dim, v.count, vectors));
    return write_file(path, write_rows, &v);
}
