/* SU2's surface positions file: new positions of the control points, by node. */
#include <inttypes.h>

#include "deform/controls.h"
#include "io/table.h"

/* For each node of the mesh, 1 + the last row that places it, or 0. */
static morph_status index_rows(const morph_mesh *mesh, const char *path, const struct table *table,
                               int64_t *row_of) {
    for (int64_t i = 0; i < table->count; i++) {
        const struct table_row *row = &table->rows[i];
        if (row->node >= mesh->n_nodes)
            return FAIL(MORPH_ERR_FORMAT,
                        "%s:%" PRId64 ": node %" PRId64 " is not one of the nodes 0 to %d", path,
                        row->line, row->node, mesh->n_nodes - 1);
        const struct table_row *earlier =
            row_of[row->node] ? &table->rows[row_of[row->node] - 1] : NULL;
        if (earlier && vec_distance(earlier->at, row->at) > 1e-13 * vec_norm(row->at))
            warning_set("%s:%" PRId64 ": node %" PRId64 " had another position on line %" PRId64
                        "; the later one counts",
                        path, row->line, row->node, earlier->line);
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
    NEW_ZEROED(&scratch, row_of, mesh->n_nodes);
    TRY(index_rows(mesh, path, &table, row_of));
    for (int32_t i = 0; i < count; i++)
        if (!row_of[nodes[i]] && n_missing++ == 0)
            missing = nodes[i];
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
