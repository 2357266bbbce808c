/* The plain 3D update, which memory should limit and not arithmetic. */
#include "interpolate/graph/graph.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

enum { AHEAD = 128 };

/* x, y, z, and a fourth lane of no meaning. */
AVX2 ALWAYS_INLINE __m256d displacement_of(const struct holders *h, const vec *displacement,
                                           const double *grip, __m256d normal, int64_t node) {
    const int32_t *vertex = h->simplices[h->of_node[node]].vertex;
    __m256d first = _mm256_loadu_pd(&displacement[vertex[0]].x), sum = first;
    UNROLLED
    for (int k = 0; k < 3; k++)
        sum += h->weights[3 * node + k] * (_mm256_loadu_pd(&displacement[vertex[k + 1]].x) - first);
    if (!grip)
        return 0.0 - sum;
    __m256d terms = sum * normal;
    return 0.0 - (sum - grip[node] * (terms[0] + terms[1] + terms[2]) * normal);
}

/* For a group of four nodes some way ahead. The processor loses track of so many streams. */
ALWAYS_INLINE void prefetch(const struct holders *h, const double *from, double *to,
                            const double *grip, int64_t node) {
    int64_t far = node + AHEAD;
    UNROLLED
    for (int k = 0; k < 4; k++)
        __builtin_prefetch(&h->simplices[h->of_node[node + AHEAD / 2 + k]]);
    UNROLLED
    for (int64_t k = 3 * far; k < 3 * far + 12; k += 6) {
        __builtin_prefetch(h->weights + k);
        __builtin_prefetch(from + k);
        __builtin_prefetch(to + k, 1);
    }
    __builtin_prefetch(h->of_node + far);
    __builtin_prefetch(grip ? grip + far : NULL);
}

AVX2 int32_t stream_nodes_avx2(const struct holders *holders, const vec *displacement,
                               const struct node_output *output, int32_t first, int32_t end) {
    const struct holders h = *holders;
    const double *from = output->from, *grip = output->weight;
    double *to = output->to;
    __m256d normal = {output->normal.x, output->normal.y, output->normal.z, 0};
    int64_t node = first;
    for (; node + 4 <= end; node += 4) {
        if (node + AHEAD + 4 <= h.n_nodes)
            prefetch(&h, from, to, grip, node);
        __m256d a = displacement_of(&h, displacement, grip, normal, node);
        __m256d b = displacement_of(&h, displacement, grip, normal, node + 1);
        __m256d c = displacement_of(&h, displacement, grip, normal, node + 2);
        __m256d d = displacement_of(&h, displacement, grip, normal, node + 3);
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
