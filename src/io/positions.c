/* SU2's surface positions file: new positions of the control points, by node. */
#include <inttypes.h>

#include "deform/controls.h"
#include "io/table.h"

/* For each node or centre, 1 + the last row that places it, or 0. */
static morph_status index_rows(const char *what, int32_t count, const char *path,
                               const struct table *table, int64_t *row_of) {
    for (int64_t i = 0; i < table->count; i++) {
        const struct table_row *row = &table->rows[i];
        if (row->node >= count)
            return FAIL(MORPH_ERR_FORMAT,
                        "%s:%" PRId64 ": %s %" PRId64 " is not one of the %ss 0 to %d", path,
                        row->line, what, row->node, what, count - 1);
        const struct table_row *earlier =
            row_of[row->node] ? &table->rows[row_of[row->node] - 1] : NULL;
        if (earlier && vec_distance(earlier->at, row->at) > 1e-13 * vec_norm(row->at))
            warning_set("%s:%" PRId64 ": %s %" PRId64 " had another position on line %" PRId64
                        "; the later one counts",
                        path, row->line, what, row->node, earlier->line);
        row_of[row->node] = i + 1;
    }
    return MORPH_OK;
}

morph_status morph_controls_read_positions(const morph_controls *controls, const char *path,
                                           double *control_xyz) {
    REQUIRE(controls);
    REQUIRE(path);
    REQUIRE(control_xyz);
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    int64_t *row_of;
    struct table table;
    int32_t *nodes, count, n_missing = 0, missing = 0;
    TRY(list_control_nodes(&scratch, controls, &nodes, &count));
    TRY(read_table(&scratch, path, mesh->dim, true, &table));
    bool of_centres = controls->centres.count > 0;
    for (int32_t i = 0; of_centres && i < count; i++)
        nodes[i] = i;
    int32_t n_numbers = of_centres ? count : mesh->n_nodes;
    NEW_ZEROED(&scratch, row_of, n_numbers);
    TRY(index_rows(of_centres ? "centre" : "node", n_numbers, path, &table, row_of));
    for (int32_t i = 0; i < count; i++)
        if (!row_of[nodes[i]] && n_missing++ == 0)
            missing = nodes[i];
    if (n_missing > 0 && of_centres)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s: centre %d is missing (%d of %d are); list every centre, numbered from 0",
                    path, missing, n_missing, count);
    if (n_missing > 0)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s: node %d of the moving marker '%s' is missing (%d of %d are); list every "
                    "moving node, numbered from 0",
                    path, missing, marker_with_node(controls, MORPH_MOVING, missing), n_missing,
                    count);
    for (int32_t i = 0; i < count; i++)
        vec_store(mesh->dim, control_xyz, i, table.rows[row_of[nodes[i]] - 1].at);
    return MORPH_OK;
}
