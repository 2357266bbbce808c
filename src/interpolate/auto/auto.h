/* The default method: x' = Rigid(x + Multilevel(x) + Layers(x)). docs/auto.md describes it. */
#ifndef MORPH_INTERPOLATE_AUTO_AUTO_H
#define MORPH_INTERPOLATE_AUTO_AUTO_H

#include "geometry/screw.h"
#include "geometry/tile.h"
#include "interpolate/method.h"
#include "interpolate/rbf/multilevel.h"

/* ---- survey.c ---- */

/* What a node's place among the walls decides. It is found in the reference mesh and serves
 * every step, which keeps the map smooth: distances have kinks. */
struct exposure {
    double rotation, displacement; /* its shares of the carrier's rotation and translation */
    double narrow;                 /* near 1 in a gap between walls, and near 0 in the open */
    double height;                 /* its distance from the nearest wall point */
    double layer;                  /* its share of the correction of the layers */
};

struct survey {
    struct exposure *exposure; /* in the order of the stage's nodes */
    double thickest;           /* no node higher than this has a share of the layers */
};

morph_status survey_create(struct pool *pool, const struct configuration *configuration,
                           const struct walls *carrier, const struct farthest_order *order,
                           struct survey *survey);

/* Points all over the carrier, and their distances from the other walls. */
struct gauges {
    int count;
    vec at[BATCH];
    double gap[BATCH];
};

morph_status place_gauges(const struct configuration *configuration, const struct walls *carrier,
                          const struct farthest_order *order, struct gauges *gauges);

/* ---- carry.c ---- */

/* The walls as two bodies: the carrier, whose rigid motion the volume follows, and the rest. */
morph_status carrier_create(struct pool *pool, const struct walls *walls, struct walls *carrier);

struct screw {
    struct rigid fit;
    struct screw_path path; /* of the centre */
};

/* Fits the carrier's motion, and gives for each wall point what that leaves, in its frame. */
morph_status carrier_fit(const struct walls *carrier, const vec *points, const vec *displacement,
                         struct screw *screw, vec *rest);

/* The displacement of a node at `from` that was first moved by `rest`. */
vec carried_displacement(const struct screw *s, const struct exposure *e, vec from, vec rest);

/* The most that the carrier moves against another wall, over the gap between them. */
double gap_strain(const struct screw *screw, const struct gauges *gauges);

/* The changes of a screw, as entries of a ledger. */
enum { SCREW_CENTRE, SCREW_TRANSLATION, SCREW_ROTATION, SCREW_VELOCITY, SCREW_ENTRIES };

/* The derivatives of carrier_fit and of carried_displacement. */
morph_status linearise_carrier(enum mode mode, vec *d_screw, vec *d_rest,
                               const struct walls *carrier, const struct screw *screw,
                               const struct wall_motion *m);
void linearise_carried(enum mode mode, vec *out, const struct screw *s, const struct exposure *e,
                       vec from, vec rest, vec *d_screw, vec *d_from, vec *d_rest);

/* ---- layers.c: restores the angle and the height of the cells on the walls ---- */

/* A patch of wall, and the linear map of the offset from it that its layers need. */
struct patch_map {
    double area;
    vec centre;
    struct matrix map;
};

/* The wall's points gathered around those that are `spacing` apart. Only the patches' centres and
 * maps change from step to step. */
struct scale {
    double spacing;
    struct tree tree;          /* in the reference mesh */
    struct patch_map *patches; /* in the tree's order */
    int32_t *parent;           /* each patch's on the next coarser scale */
    int64_t first_entry;       /* in a ledger, which has each patch's rows and then its centre */
};

enum { PATCH_ENTRIES = 4 };

struct layers {
    struct scale *scales; /* from the points themselves up, doubling in spacing */
    int64_t n_scales;
    int8_t *side; /* with which each face's normal counts at each of its points */
    vec *normals;
};

/* `first` has the layers of the reference mesh, or is NULL if these are they. */
morph_status layers_create(struct pool *pool, const struct configuration *configuration,
                           const struct farthest_order *order, double thickest,
                           const struct layers *first, struct layers *l);

/* The sum of the unit normals of each point's faces, with the points shifted if `displacement` is
 * given.
 */
void sum_normals(const struct layers *l, const struct configuration *configuration,
                 const vec *displacement, vec *sums);

/* `rest` is the field so far at the wall's points, and `ebb` minus its slope along their normals.
 * Gives the root mean square correction of the moving walls' normals. */
morph_status layers_fit(struct layers *l, const struct configuration *configuration,
                        const vec *rest, const vec *ebb, double *bending);

/* ---- blend.c ---- */

/* Adds the correction to the sums. `home` has the batch's nodes in the reference mesh. */
void layers_add(const struct layers *l, enum simd simd, const struct exposure *exposure,
                const struct batch *home, struct batch *batch);

/* Its derivative; `later` is whether the nodes and the patches' centres change too. */
void linearise_layers_add(enum mode mode, const struct layers *l, enum simd simd,
                          const struct exposure *exposure, const struct batch *home,
                          struct reduction_view view, bool later,
                          struct batch_perturbations *perturbations);

/* ---- auto.c, auto_link.c ---- */

struct auto_state {
    const struct configuration *configuration;
    const double *home;          /* the nodes in the reference mesh */
    struct farthest_order order; /* there, so that every step has the same levels */
    struct solver_settings settings;
    struct walls carrier;
    struct survey survey;
    struct gauges gauges;
    struct multilevel stack;
    struct layers layers;

    /* Of the latest step. The rests are before the rigid motion, and the nodes' in their order. */
    struct screw screw;
    vec *wall_rest, *node_rest;
};

/* The nodes from `first` on in the reference mesh: `batch` itself, or else loaded into `room`. */
static inline const struct batch *home_of(const struct auto_state *a, const struct batch *batch,
                                          int32_t first, struct batch *room) {
    if (!a->configuration->reference)
        return batch;
    batch_load(room, a->configuration->walls->dim, a->home, a->configuration->node_order, first,
               first + batch->count);
    return room;
}

morph_status linearise_auto(enum mode mode, const void *prepared, const void *tape,
                            const struct step_perturbations *perturbations);

#endif
