/* How far the worst corners of a moved mesh fall short of a given distortion, which is the mean
 * ratio q = d det(F)^(2/d) / |F|^2 of the measure MORPH_DISTORTION. */
#ifndef MORPH_MESH_DISTORTION_H
#define MORPH_MESH_DISTORTION_H

#include "mesh/validity.h"
#include "parallel/job.h"

/* A corner's shortfall is t = (high - q) / (high - low) if q is below `high`. That of the mesh is a
 * smooth maximum of these, the SHORTFALL_POWER-th root of the sum of their powers. */
struct distortion_band {
    double low, high;
};

enum { SHORTFALL_POWER = 16 };

struct cell_tally {
    int64_t n_refused; /* cells that are inverted, or below the validity's limit */
    double powers;     /* the sum of the shortfalls' powers */
};

/* Of this rank's cells. With a band of zeros, no shortfall is found. */
struct cell_tally tally_cells(const struct validity *validity, const struct job *job,
                              struct distortion_band band, const double *xyz);

/* Adds the gradient of that sum to the array. */
void add_shortfall_gradient(const struct validity *validity, struct distortion_band band,
                            const double *xyz, double *gradient);

bool is_refused(const struct validity *validity, const double *xyz, int32_t cell);

#endif
