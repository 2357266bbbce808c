#include "interpolate/rbf/kernels.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

typedef __m256d real;
typedef uint64_t whole __attribute__((vector_size(sizeof(real))));
enum { WIDTH = 4, GROUP = 2 };
#define TARGET __attribute__((target("avx2,fma")))
#define ROOT _mm256_sqrt_pd
#define FUSED _mm256_fmadd_pd
#define LARGER _mm256_max_pd
#define TOTAL(a) (((a)[0] + (a)[2]) + ((a)[1] + (a)[3]))
#define KERNEL_CODE avx2_kernels
#include "interpolate/rbf/kernels_body.h"
#endif
