/* A design that moves the volume tears the cells that cross an outer face, if that face moves. */
#include <inttypes.h>

#include "design/parameterisation.h"

/* Whether any point on an outer face of the design can move. */
static bool has_movable_face(const struct design *design) {
    for (const struct part *p = design->parts;
         p < design->parts + (design->is_cage ? 1 : design->n_parts); p++)
        for (int32_t i = 0; i < p->count; i++) {
            bool is_on_face = design->is_cage;
            for (int k = 0; !design->is_cage && k < n_directions(p); k++)
                is_on_face |= index_along(p, k, i) % (p->extent[k] - 1) == 0;
            if (is_on_face &&
                frozen_components(design, p, p->first + i) != all_components(design->dim))
                return true;
        }
    return false;
}

/* Translates all control points, and counts the cells in which one node follows and another
 * stays. */
morph_status warn_of_tears(const struct design_map *map, const morph_mesh *mesh) {
    SCRATCH(scratch);
    const struct design *design = map->local.domain->design;
    if (!has_movable_face(design))
        return MORPH_OK;
    vec *displacements;
    double length;
    int64_t n_torn = 0;
    TRY(design_map_translate(&scratch, map, &displacements, &length));
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        double least = DBL_MAX, most = 0;
        for (int k = 0; k < nodes.size; k++) {
            least = real_min(least, vec_square(displacements[nodes.at[k]]));
            most = real_max(most, vec_square(displacements[nodes.at[k]]));
        }
        n_torn += least == 0 && most > 0.25 * length * length && owns_cell(mesh, cell);
    }
    TRY(comm_count(comm_of(mesh), &n_torn));
    if (n_torn > 0)
        warning_set("%" PRId64 " cells cross a face of the %s that is not frozen, and tear as it "
                    "moves; freeze that face, or move only the walls with volume=auto",
                    n_torn, design->is_cage ? "cage" : "lattice");
    return MORPH_OK;
}
