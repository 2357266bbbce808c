/* The 3D update without rotation, in AVX2, so that only memory bandwidth limits it. */
#include "interpolate/graph/graph.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

enum { AHEAD = 128 };

/* 0 - u, after the symmetry plane's constraint, as x, y, z and an unused fourth lane. Subtracting
 * that from a position leaves even the sign of a zero alone if the node does not move. */
AVX2 ALWAYS_INLINE __m256d minus_displacement(const struct node_locations *l,
                                              const vec *displacement, const double *plane_weight,
                                              __m256d normal, int64_t node) {
    const int32_t *vertex = l->simplices[l->simplex_of_node[node]].vertex;
    __m256d first = _mm256_loadu_pd(&displacement[vertex[0]].x), sum = first;
    UNROLLED
    for (int k = 0; k < 3; k++)
        sum += l->weights[3 * node + k] * (_mm256_loadu_pd(&displacement[vertex[k + 1]].x) - first);
    if (!plane_weight)
        return 0.0 - sum;
    __m256d terms = sum * normal;
    return 0.0 - (sum - plane_weight[node] * (terms[0] + terms[1] + terms[2]) * normal);
}

/* Prefetches for four nodes some way ahead. The hardware cannot follow so many streams. */
ALWAYS_INLINE void prefetch(const struct node_locations *l, const double *from, double *to,
                            const double *plane_weight, int64_t node) {
    int64_t far = node + AHEAD;
    UNROLLED
    for (int k = 0; k < 4; k++)
        __builtin_prefetch(&l->simplices[l->simplex_of_node[node + AHEAD / 2 + k]]);
    UNROLLED
    for (int64_t k = 3 * far; k < 3 * far + 12; k += 6) {
        __builtin_prefetch(l->weights + k);
        __builtin_prefetch(from + k);
        __builtin_prefetch(to + k, 1);
    }
    __builtin_prefetch(l->simplex_of_node + far);
    __builtin_prefetch(plane_weight ? plane_weight + far : NULL);
}

AVX2 int32_t stream_nodes_avx2(const struct node_locations *locations, const vec *displacement,
                               const struct node_output *output, int32_t first, int32_t end) {
    const struct node_locations l = *locations;
    const struct plane_direction plane =
        output->planes.count > 0 ? *output->planes.at : (struct plane_direction){0};
    const double *from = output->from, *plane_weight = plane.weight;
    double *to = output->to;
    __m256d normal = {plane.normal.x, plane.normal.y, plane.normal.z, 0};
    int64_t node = first;
    for (; node + 4 <= end; node += 4) {
        if (node + AHEAD + 4 <= l.n_nodes)
            prefetch(&l, from, to, plane_weight, node);
        __m256d a = minus_displacement(&l, displacement, plane_weight, normal, node);
        __m256d b = minus_displacement(&l, displacement, plane_weight, normal, node + 1);
        __m256d c = minus_displacement(&l, displacement, plane_weight, normal, node + 2);
        __m256d d = minus_displacement(&l, displacement, plane_weight, normal, node + 3);
        __m256d packed[3] = {__builtin_shufflevector(a, b, 0, 1, 2, 4),
                             __builtin_shufflevector(b, c, 1, 2, 4, 5),
                             __builtin_shufflevector(c, d, 2, 4, 5, 6)};
        UNROLLED
        for (int64_t k = 0; k < 3; k++)
            packed[k] = _mm256_loadu_pd(from + 3 * node + 4 * k) - packed[k];
        UNROLLED
        for (int64_t k = 0; k < 3; k++)
            _mm256_storeu_pd(to + 3 * node + 4 * k, packed[k]);
    }

    return (int32_t)node;
}
#endif
