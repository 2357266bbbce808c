#include "base/vec.h"

typedef double real;
typedef uint64_t whole;
enum { WIDTH = 1, GROUP = 2 };
#define TARGET
#define ROOT sqrt
#define FUSED(a, b, c) ((a) * (b) + (c))
#define LARGER real_max
#define TOTAL(a) (a)
#define KERNEL_CODE portable_kernels
#include "interpolate/rbf/kernels_body.h"
