#include "geometry/vec.h"

typedef double real;
typedef uint64_t whole;
enum { WIDTH = 1, GROUP = 2 };
#define TARGET
#define ROOT sqrt
#define FUSED(a, b, c) ((a) * (b) + (c))
#define LARGER greater
#define TOTAL(a) (a)
#define KERNEL_CODE portable_kernels
#include "methods/rbf/kernels_body.h"
