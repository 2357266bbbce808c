#include "interpolate/rbf/kernels.h"

#if HAS_X86_KERNELS
#include <immintrin.h>

typedef __m512d real;
typedef uint64_t integer __attribute__((vector_size(sizeof(real))));
enum { WIDTH = 8, GROUP = 4 };
#define TARGET __attribute__((target("avx512f")))
#define SQRT _mm512_sqrt_pd
#define FMA _mm512_fmadd_pd
#define MAXIMUM _mm512_max_pd
#define SUM_LANES _mm512_reduce_add_pd
#define KERNEL_CODE avx512_kernels
#include "interpolate/rbf/kernels_body.h"
#endif
