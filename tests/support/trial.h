/* One deformation from start to end, for tests. */
#ifndef TESTS_SUPPORT_TRIAL_H
#define TESTS_SUPPORT_TRIAL_H

#include "support/check.h"

/* The methods that interpolate the walls' motion. Tests of what they all promise use this list. */
static const int32_t methods[] = {MORPH_AUTO, MORPH_DELAUNAY, MORPH_RBF};

static inline bool is_design(int32_t method) {
    return method == MORPH_CAGE || method == MORPH_LATTICE;
}

struct trial {
    morph_mesh *mesh;
    morph_controls *controls;
    morph_deformer *deformer;
    int32_t dim;
    int64_t n_nodes, n_controls;
    int64_t *control_nodes; /* NULL if the control points are not nodes */
    double *before, *after, *targets;
};

/* Takes over the mesh. `settings` is words such as "moving:wall periodic:x0:x1 steps=2". */
struct trial trial_of(morph_mesh *mesh, int32_t method, const char *settings);

/* Sets the targets by moving each control point, which has three coordinates even in 2D. */
void aim(struct trial *t, void (*move)(double *x, double amount), double amount);

/* Aims, makes the deformer if there is none, and applies it. */
morph_status deform(struct trial *t, void (*move)(double *x, double amount), double amount);

/* Moves each control point this far in a random direction. */
morph_status shake(struct trial *t, double distance, uint64_t seed);

/* The weights of the control points at the nodes: those of point c start at c * n_nodes. */
double *weights_of(struct trial *t);

void end_trial(struct trial *t);

double figure_of(const struct trial *t, const char *name);

/* Of the deformed mesh; `wall` is the marker for the wall measures, or NULL. */
double worst_of(const struct trial *t, int32_t measure, const char *wall);

/* The mean of a wall measure over the marker `wall` of the deformed mesh. */
double mean_of(const struct trial *t, int32_t measure, const char *wall);

/* The least ratio of a corner's Jacobian determinant to that in the reference mesh, over the
 * quadrilaterals or hexahedra. It uses none of the library's measures, and skips flat corners. */
double least_jacobian_ratio(const struct trial *t);

/* The largest displacement of a marker's nodes, in all or along a direction. */
double largest_displacement(const struct trial *t, const char *marker, const double *direction);

/* The moving nodes are at their targets, and the marker `fixed` has kept its bits. */
void check_boundaries(const struct trial *t, const char *fixed);

/* The same mesh with each node moved by `place` and node i numbered number[i]; either may be NULL.
 * With `as_cloud` it has no cells and its markers list bare nodes. */
morph_mesh *copy_of(const morph_mesh *mesh, void (*place)(double *x), const int64_t *number,
                    bool as_cloud);

/* Both in one, with no node in common. The second's markers get the prefix "second_". */
morph_mesh *joined_meshes(const morph_mesh *first, const morph_mesh *second);

int64_t *shuffled(int64_t count, uint64_t seed);

/* Deforms the trial on one thread and a renumbered copy on three, and compares their bits. */
void check_threads_and_numbering(struct trial *t, int32_t method, const char *settings,
                                 uint64_t seed, void (*move)(double *x, double amount),
                                 double amount);

morph_mesh *test_aerofoil(void);

/* Takes over an aerofoil of that many nodes, and makes it one cell thick, between "sides". */
morph_mesh *extruded_aerofoil(morph_mesh *section, int64_t around, int64_t out, double depth);

/* Bends the unit square into a ring of orthogonal cells: y0 is a circle of radius 0.1 about the
 * origin, y1 one of radius 2, and x0 and x1 coincide. */
void ring(double *x);

/* Packs the grid lines of the unit interval towards 0 and 1, by a factor of about 20,000. */
double clustered(double x);

/* Motions. */
void pitch_by(double *x, double degrees);
void camber_by(double *x, double amount);
void wave_by(double *x, double amplitude);
void bend_by(double *x, double rise);    /* of wing_mesh */
void shear_by(double *x, double amount); /* affine, with every term */
void lift_by(double *x, double height);

#endif
