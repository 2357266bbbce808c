#include "interpolate/rbf/kernels.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

typedef __m512d real;
typedef uint64_t whole __attribute__((vector_size(sizeof(real))));
enum { WIDTH = 8, GROUP = 4 };
#define TARGET __attribute__((target("avx512f")))
#define ROOT _mm512_sqrt_pd
#define FUSED _mm512_fmadd_pd
#define LARGER _mm512_max_pd
#define TOTAL _mm512_reduce_add_pd
#define KERNEL_CODE avx512_kernels
#include "interpolate/rbf/kernels_body.h"
#endif
