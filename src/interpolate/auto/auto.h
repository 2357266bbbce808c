/* The default method, which docs/auto.md describes. A node at x goes to
 *     x' = Rigid(x + s(x) + Layers(x)).
 * Rigid is the best rigid fit of the free bodies, faded out towards the other walls. The multilevel
 * RBF interpolant s makes up the residual: the walls' displacement less that fit, in the bodies'
 * frame. Layers corrects the wall-normal derivative of s, so that the cells of the boundary layers
 * keep their angle and their height. */
#ifndef MORPH_INTERPOLATE_AUTO_AUTO_H
#define MORPH_INTERPOLATE_AUTO_AUTO_H

#include "geometry/screw.h"
#include "geometry/tile.h"
#include "interpolate/method.h"
#include "interpolate/rbf/multilevel.h"

/* ---- weights.c: blending weights from wall distances ---- */

/* A node's weights are found in the reference mesh and serve every step. Wall distance is not
 * differentiable everywhere, so weights found anew would make the map rough in the controls. */
struct node_weights {
    double rotation, translation; /* its fractions of the rigid motion's two parts */
    double screw;                 /* near 1 in a narrow gap between walls, and near 0 in the open */
    double wall_distance;         /* from the nearest point of any wall */
    double layer;                 /* its fraction of the layer correction */
};

struct blending_weights {
    struct node_weights *of_node; /* in the configuration's node_order */
    double layer_depth;           /* the layer correction ends within this wall distance */
};

morph_status blending_weights_create(struct pool *pool, const struct configuration *configuration,
                                     const struct walls *grouped,
                                     const struct farthest_order *order,
                                     struct blending_weights *weights);

/* ---- rigid.c: the rigid motion ---- */

/* Copies the walls with their bodies grouped in two. Body 0 is all the free bodies, which are those
 * that touch no fixed wall, and body 1 is the other moving walls. */
morph_status group_free_bodies(struct pool *pool, const struct walls *walls, struct walls *grouped);

static inline bool is_on_free_body(const struct walls *grouped, int32_t point) {
    return point < grouped->n_moving && grouped->body[point] == 0;
}

struct rigid_motion {
    struct rigid fit;
    struct screw_path path; /* of the centre */
};

/* Its perturbations, as entries of a reduction buffer. */
enum { RIGID_CENTRE, RIGID_TRANSLATION, RIGID_ROTATION, RIGID_VELOCITY, RIGID_ENTRIES };

/* Fits the free bodies' motion, and gives the residual at each wall point. */
morph_status fit_rigid_motion(const struct walls *grouped, const vec *points,
                              const vec *displacement, struct rigid_motion *rigid, vec *residual);
morph_status linearise_rigid_fit(enum mode mode, vec *d_rigid, vec *d_residual,
                                 const struct walls *grouped, const struct rigid_motion *rigid,
                                 const struct wall_motion *m);

/* The displacement of a node at x that moves by `residual`, and then by its share of the motion. */
vec blended_displacement(const struct rigid_motion *rigid, const struct node_weights *w, vec x,
                         vec residual);
void linearise_blended_displacement(enum mode mode, vec *du, const struct rigid_motion *rigid,
                                    const struct node_weights *w, vec x, vec residual, vec *d_rigid,
                                    vec *dx, vec *d_residual);

/* Points spread over the free bodies, and their distances from the other walls. */
struct clearances {
    int count;
    vec at[BATCH];
    double distance[BATCH];
};

morph_status measure_clearances(const struct configuration *configuration,
                                const struct walls *grouped, const struct farthest_order *order,
                                struct clearances *clearances);

/* The largest ratio of a point's rigid displacement to its clearance. */
double gap_strain(const struct rigid_motion *rigid, const struct clearances *clearances);

/* ---- layers.c: the layer correction on the walls ---- */

struct wall_patch {
    double area;
    vec centre;
};

/* The walls agglomerated into patches, around seed points that are `spacing` apart. */
struct patch_level {
    double spacing;
    struct tree tree;    /* of the seeds, in the reference mesh */
    int64_t first_patch; /* the number of its first patch; they follow in the tree's order */
    int32_t *parent;     /* of each patch, by its position in the next coarser level */
};

/* Only the patches' centres and the normals differ from step to step. */
struct patch_hierarchy {
    struct patch_level *levels; /* from the wall points themselves up, doubling in spacing */
    int64_t n_levels, n_patches;
    struct wall_patch *patches;
    int8_t *normal_sign; /* with which each face's normal counts at each of its points */
    vec *normals;        /* at the wall points, of unit length */
};

/* Each patch corrects the displacement of a node at x by  map (x - centre). */
struct layer_correction {
    const struct patch_hierarchy *hierarchy;
    struct matrix *maps;
    int64_t first_entry; /* of its perturbations in a reduction buffer */
};

/* A patch has four entries there: the rows of its map, and then its centre. */
enum { PATCH_CENTRE = 3, PATCH_ENTRIES = 4 };

static inline int64_t patch_entry(const struct layer_correction *c, int64_t patch) {
    return c->first_entry + PATCH_ENTRIES * patch;
}

/* `reference` is the hierarchy of the reference mesh, or NULL to make that one. */
morph_status patch_hierarchy_create(struct pool *pool, const struct configuration *configuration,
                                    const struct farthest_order *order, double layer_depth,
                                    const struct patch_hierarchy *reference,
                                    struct patch_hierarchy *h);

/* The sum of the unit normals of each point's faces, after the displacement unless that is NULL. */
void sum_normals(const struct patch_hierarchy *h, const struct configuration *configuration,
                 const vec *displacement, vec *sums);

/* Finds the maps from the residual and -ds/dn at the wall points. `first_entry` is left at 0.
 * `bending` is the root mean square of the correction to the moving walls' normals. */
morph_status fit_layer_correction(struct pool *pool, const struct patch_hierarchy *h,
                                  const struct configuration *configuration, const vec *residual,
                                  const vec *minus_ds_dn, struct layer_correction *c,
                                  double *bending);

/* ---- blend.c: the layer correction in the volume ---- */

/* Adds the correction to the batch's sums. `reference` has the same nodes in the reference mesh. */
void batch_add_layers(const struct layer_correction *c, enum simd simd,
                      const struct node_weights *weights, const struct batch *reference,
                      struct batch *batch);

/* `perturbs_points` is whether the nodes and the patches' centres are perturbed too. */
void batch_linearise_layers(enum mode mode, const struct layer_correction *c, enum simd simd,
                            const struct node_weights *weights, const struct batch *reference,
                            struct reduction_view view, bool perturbs_points,
                            struct batch_perturbations *perturbations);

/* ---- auto.c, auto_derivative.c ---- */

struct prepared_auto {
    const struct configuration *configuration;
    const double *reference_nodes;
    struct farthest_order order; /* in the reference mesh, so that every step has the same levels */
    struct farthest_order centres; /* likewise, by order_centres */
    struct solver_settings settings;
    struct walls grouped; /* by group_free_bodies */
    struct blending_weights weights;
    struct clearances clearances;
    struct multilevel multilevel;
    struct patch_hierarchy hierarchy;
};

/* A reduction buffer has the perturbations of the interpolant, the rigid motion and the layer
 * correction, in that order. */
struct auto_tape {
    struct rigid_motion rigid;
    vec *wall_residual;
    struct interpolant interpolant;
    struct layer_correction layers;
    vec *node_residual;  /* s(x) + Layers(x), in the configuration's node_order */
    int64_t rigid_entry; /* the first of the rigid motion in that buffer */
};

/* A batch's nodes in the reference mesh. In the first step that is the batch itself, and otherwise
 * they are loaded into `storage`. */
static inline const struct batch *reference_batch(const struct prepared_auto *a,
                                                  const struct batch *batch, int32_t first,
                                                  struct batch *storage) {
    if (!a->configuration->first_prepared)
        return batch;
    batch_load(storage, a->configuration->walls->dim, a->reference_nodes,
               a->configuration->node_order, first, first + batch->count);
    return storage;
}

morph_status linearise_auto(enum mode mode, const void *prepared, const void *tape,
                            const struct step_perturbations *perturbations);

#endif
