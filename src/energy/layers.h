/* Tells the cells of boundary layers from others. With a cell's wall distance y and its longest
 * edge l, near = 1 / (1 + y / (0.003 l)), which is 1 deep in a layer and almost 0 for a cell that
 * is as thick as it is long. */
#ifndef MORPH_ENERGY_LAYERS_H
#define MORPH_ENERGY_LAYERS_H

#include "energy/unknowns.h"

enum wall_kind { OTHER_WALL, FLAT_SLIDING_WALL, NOT_A_WALL };

struct wall_layers {
    const struct constraints *constraints;
    double spacing;               /* of the moving walls */
    double *distance[NOT_A_WALL]; /* of each node, from the walls of each kind */
};

/* `order` lists the nodes along a space-filling curve. */
morph_status find_layers(struct pool *pool, const struct energy_domain *domain,
                         const int32_t *order, struct wall_layers *layers);

double nearness(const struct wall_layers *layers, int32_t cell);

#endif
