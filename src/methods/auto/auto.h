/* The default method: x' = Rigid(x + Multilevel(x) + Layers(x)). docs/auto.md describes it. */
#ifndef MORPH_METHODS_AUTO_AUTO_H
#define MORPH_METHODS_AUTO_AUTO_H

#include "geometry/tile.h"
#include "methods/method.h"

/* ---- survey.c ---- */

/* What a node's place among the walls decides, once for each step. */
struct exposure {
    double turn, shift; /* its shares of the carrier's rotation and translation */
    double narrow;      /* near 1 in a gap between walls, and near 0 in the open */
    double height;      /* its distance from the nearest wall point */
    double layer;       /* its share of the correction of the layers */
};

struct survey {
    struct exposure *exposure; /* in the order of the stage's nodes */
    double thickest;           /* no node higher than this has a share of the layers */
    int n_gauges;              /* points all over the carrier */
    vec gauge[SHEET];
    double gap[SHEET]; /* their distances from the other walls */
};

morph_status survey_create(struct pool *pool, const struct stage *stage,
                           const struct walls *carrier, const struct farthest_order *order,
                           struct survey *survey);

/* ---- carry.c ---- */

/* The walls as two bodies: the carrier, whose rigid motion the volume follows, and the rest. */
morph_status carrier_create(struct pool *pool, const struct walls *walls, struct walls *carrier);

/* A rigid motion as a turn about its own axis. */
struct screw {
    struct rigid fit;
    vec to_axis; /* from the centre */
    vec across;  /* the part of the shift that the turn about that axis brings */
};

/* Fits the carrier's motion, and gives for each wall point what that leaves, in its frame. */
morph_status carrier_fit(const struct walls *carrier, const vec *points, const vec *shift,
                         struct screw *screw, vec *rest);

/* The displacement of a node at `from` that was first moved by `rest`. */
vec carried_shift(const struct screw *s, const struct exposure *e, vec from, vec rest);

/* The most that the carrier moves against another wall, over the gap between them. */
double gap_strain(const struct screw *screw, const struct survey *survey);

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
