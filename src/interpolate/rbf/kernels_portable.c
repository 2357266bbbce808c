#include "base/vec.h"

typedef double real;
typedef uint64_t integer;
enum { WIDTH = 1, GROUP = 2 };
#define TARGET
#define SQRT sqrt
#define FMA(a, b, c) ((a) * (b) + (c))
#define MAXIMUM real_max
#define SUM_LANES(a) (a)
#define KERNEL_CODE portable_kernels
#include "interpolate/rbf/kernels_body.h"
