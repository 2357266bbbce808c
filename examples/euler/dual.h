/* The median dual of a mesh of simplices. 2D is the plane z = 0. */
#ifndef EULER_DUAL_H
#define EULER_DUAL_H

#include "host.h"

/* A face of the dual. Its sweep, the grid flux, is the volume that it sweeps in unit time. */
struct face {
    double normal[3], area, sweep;
};

struct edge {
    int64_t from, to;
    double span[3];
    struct face face;
};

enum boundary { WALL, SIDE, FAR, INLET, OUTLET };

/* The part of a boundary face that belongs to its first node. */
struct patch {
    int64_t node[3];
    enum boundary kind;
    struct face face;
};

/* Periodic partners share one control volume, so these may be fewer than the mesh's nodes. */
struct dual {
    int dim;
    int64_t n_nodes, n_volumes, n_edges, n_patches;
    int64_t *volume_of; /* each node's */
    double (*xyz)[3], *volume, *shortest;
    struct edge *edges; /* sorted by their ends, the lower first */
    struct patch *patches;
};

/* With the nodes at xyz (NULL: the mesh's own) and moving at velocity (NULL: at rest). */
struct dual dual_of(const morph_mesh *mesh, const double *xyz, const double *velocity);
void free_dual(struct dual *dual);

#endif
