/* A design that moves the volume tears the cells that cross one of its faces, if that face moves.
 */
#include <inttypes.h>

#include "design/map.h"

/* Whether a point on the outside of the design can move. */
static bool has_loose_face(const struct design *design) {
    for (const struct part *p = design->parts;
         p < design->parts + (design->is_cage ? 1 : design->n_parts); p++)
        for (int32_t i = 0; i < p->count; i++) {
            bool is_outside = design->is_cage;
            for (int k = 0; !design->is_cage && k < design->dim; k++)
                is_outside |= index_along(p, k, i) % (p->extent[k] - 1) == 0;
            if (is_outside &&
                frozen_components(design, p, p->first + i) != all_components(design->dim))
                return true;
        }
    return false;
}

/* Moves all the points alike, and looks for cells of which one node follows and another stays. */
morph_status warn_of_tears(const struct design_map *map, const morph_mesh *mesh) {
    SCRATCH(scratch);
    const struct design *design = map->space.domain->design;
    if (!has_loose_face(design))
        return MORPH_OK;
    struct node_output output = {.from = mesh->xyz};
    const struct design_tape *tape;
    vec trial = vec_scale(1e-3 * design_spacing(design), generic_direction(mesh->dim));
    double *control_xyz;
    int64_t n_torn = 0;
    NEW(&scratch, output.displacements, mesh->n_nodes);
    NEW(&scratch, control_xyz, mesh->dim * (int64_t)map->space.n_movable);
    for (int32_t i = 0; i < map->space.n_movable; i++)
        vec_store(mesh->dim, control_xyz, i,
                  vec_add(out_of_frame(&map->frame, map->given[i]), trial));
    TRY(design_map_apply(&scratch, map, control_xyz, &output, &tape));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double least = DBL_MAX, most = 0;
        for (int k = 0; k < nodes.size; k++) {
            least = real_min(least, vec_square(output.displacements[nodes.at[k]]));
            most = real_max(most, vec_square(output.displacements[nodes.at[k]]));
        }
        n_torn += least == 0 && most > 0.25 * vec_square(trial) && owns_cell(mesh, cell);
    }
    TRY(comm_count(comm_of(mesh), &n_torn));
    if (n_torn > 0)
        warning_set("%" PRId64 " cells cross a face of the %s that is not frozen, and tear as it "
                    "moves; freeze that face, or move only the walls with volume=auto",
                    n_torn, design->is_cage ? "cage" : "lattice");
    return MORPH_OK;
}
