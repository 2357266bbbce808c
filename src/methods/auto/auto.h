/* The default method: x' = Rigid(x + Multilevel(x) + Layers(x)). docs/auto.md describes it. */
#ifndef MORPH_METHODS_AUTO_AUTO_H
#define MORPH_METHODS_AUTO_AUTO_H

#include "geometry/ladder.h"
#include "methods/method.h"

/* The correction of the layers ends at this many radii of the body. */
#define LAYER_DEPTH 4.0

/* ---- carry.c: each body's rigid motion, faded out towards the other walls ---- */

enum { MOST_CARRIERS = 8 };

/* What a node's place among the walls decides, once for each step. */
struct exposure {
    double turn, shift; /* its shares of the carriers' rotation and translation */
    double narrow;      /* near 1 in a gap between walls, and near 0 in the open */
    double height;      /* its distance from the nearest wall point */
    double layer;       /* its share of the correction of the layers */
};

/* A rigid motion as a turn about its own axis. */
struct screw {
    struct rigid fit;
    vec to_axis; /* from the centre */
    vec across;  /* the part of the shift that the turn about that axis brings */
};

/* A sample of a carrier's points, and their distances from each carrier and from the other walls.
 */
struct gauge {
    int count;
    vec at[SHEET];
    double gap[MOST_CARRIERS + 1][SHEET];
};

struct carrying {
    int n_carriers;
    int32_t body[MOST_CARRIERS];
    struct exposure *exposure; /* in the order of the stage's nodes */
    double *part;              /* of each carrier at each node, if there are several */
    struct screw motion[MOST_CARRIERS];
    struct gauge *gauges; /* of each carrier */
};

morph_status carrying_create(struct pool *pool, const struct stage *stage,
                             const struct farthest_order *order, struct carrying *c);

/* Fits the carriers' motion, and gives for each wall point what that leaves, in its body's frame.
 */
morph_status carrying_fit(struct carrying *c, const struct stage *stage, const vec *shift,
                          vec *rest);

/* The most that the fitted motions move one wall against another, over the gap between them. */
double gap_strain(const struct carrying *c);

/* The displacement of a node, counted in that order, which is at `from` and was first moved by
 * `rest`. */
vec carried_shift(const struct carrying *c, int64_t node, vec from, vec rest);

/* ---- layers.c: restores the angle and the height of the cells on the walls ---- */

/* A patch of wall, and the linear map of the offset from it that its layers need. */
struct patch_map {
    double area;
    vec centre;
    struct matrix map;
};

/* The wall's points gathered around those that are `spacing` apart. */
struct scale {
    double spacing;
    struct tree tree;
    struct patch_map *patches;
    int32_t *parent; /* each patch's on the next coarser scale */
};

struct layers {
    struct scale *scales; /* from the points themselves up, doubling in spacing */
    int64_t n_scales;
    vec *normals;
    vec *probes;   /* a little way along them */
    double *reach; /* how far */
};

morph_status layers_create(struct pool *pool, const struct stage *stage,
                           const struct farthest_order *order, double thickest, struct layers *l);

/* `rest` is the field so far at the wall's points, and `probed` at the probes. Gives the root
 * mean square correction of the moving walls' normals. */
morph_status layers_fit(struct layers *l, const struct stage *stage, const vec *rest,
                        const vec *probed, double *bending);

/* Adds the correction to the sums. `exposure` is that of the sheet's nodes. */
void layers_add(const struct layers *l, enum simd simd, const struct exposure *exposure,
                struct sheet *sheet);

#endif
