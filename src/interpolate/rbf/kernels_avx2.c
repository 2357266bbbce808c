#include "interpolate/rbf/kernels.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

typedef __m256d real;
typedef uint64_t integer __attribute__((vector_size(sizeof(real))));
enum { WIDTH = 4, GROUP = 2 };
#define TARGET __attribute__((target("avx2,fma")))
#define SQRT _mm256_sqrt_pd
#define FMA _mm256_fmadd_pd
#define MAXIMUM _mm256_max_pd
#define SUM_LANES(a) (((a)[0] + (a)[2]) + ((a)[1] + (a)[3]))
#define KERNEL_CODE avx2_kernels
#include "interpolate/rbf/kernels_body.h"
#endif
