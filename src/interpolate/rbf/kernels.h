/* The radial kernels, and the hot loop that sums them over a tile of points. */
#ifndef MORPH_INTERPOLATE_RBF_KERNELS_H
#define MORPH_INTERPOLATE_RBF_KERNELS_H

#include "geometry/tile.h"

/* In the order of the option rbf.kernel. */
enum kernel_kind {
    WENDLAND_C0,
    WENDLAND_C2,
    WENDLAND_C4,
    WENDLAND_C6,
    CTPS_C0,
    CTPS_C1,
    CTPS_C2A,
    CTPS_C2B,
    GAUSSIAN,
    MULTIQUADRIC,
    INVERSE_MULTIQUADRIC,
    INVERSE_QUADRIC
};

/* A function of distance / radius that is 1 at 0. A compact one is exactly 0 from the radius on. */
struct kernel {
    enum kernel_kind kind;
    double radius;
};

static inline bool is_compact(enum kernel_kind kind) {
    return kind < GAUSSIAN;
}

/* A level's weights, and the perturbations of those and of its centres. The last is NULL if neither
 * the centres nor the points are perturbed. */
struct centre_perturbations {
    const vec *weights;
    vec *d_weights, *d_centres;
};

/* A direction at each point of a tile, and its perturbation. */
struct lane_directions {
    struct lane_perturbations along, d_along;
};

/* Each lane adds its terms one by one in the order given, and a centre out of reach adds zero. So a
 * point's sum does not depend on which others share its tile. */
struct kernel_code {
    /* sum += weights[index] * kernel, for the centres listed. */
    void (*add)(struct kernel kernel, int count, const struct tree_point *const *centres,
                const vec *weights, struct tile *tile);
    /* Its linearisation, in which the tile's sums stand for their perturbations. */
    void (*linearise)(enum mode mode, struct kernel kernel, int count,
                      const struct tree_point *const *centres,
                      const struct centre_perturbations *perturbations, struct tile *tile,
                      struct lane_perturbations *points);
    /* The same for the sums' derivatives along the directions, for Wendland's C2 kernel only. */
    void (*linearise_directional)(enum mode mode, double radius, int count,
                                  const struct tree_point *const *centres,
                                  const struct centre_perturbations *perturbations,
                                  struct tile *tile, struct lane_perturbations *points,
                                  struct lane_directions *directions);
    /* Replaces squared distances by the kernel's values. */
    void (*values)(struct kernel kernel, int64_t count, double *squares);
};

extern const struct kernel_code portable_kernels, avx2_kernels, avx512_kernels;

static inline const struct kernel_code *kernels_for(enum simd simd) {
#if HAS_X86_KERNELS
    if (simd > SIMD_PORTABLE)
        return simd == SIMD_AVX512 ? &avx512_kernels : &avx2_kernels;
#endif
    (void)simd;
    return &portable_kernels;
}

#endif
