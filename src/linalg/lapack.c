/* Finds the width of the integers in the BLAS and LAPACK that the host has linked. */
#include "linalg/lapack.h"

#include <stdatomic.h>

union either_width {
    int32_t halves[2];
    int64_t whole;
    blas_int passed;
};

/* For an empty matrix LAPACK only sets `info` to zero. */
static bool lapack_is_wide(void) {
    union either_width n = {.whole = 0}, info = {.whole = -1};
    double a = 1;
    dpptrf_("U", &n.passed, &a, &info.passed, 1);
    return info.halves[1] == 0;
}

/* Both arguments are 1 in 32 bits. In 64 the count is negative, which leaves x as it is. */
static bool blas_is_wide(void) {
    union either_width n = {{1, -1}}, stride = {{1, 0}};
    double x = 1;
    dscal_(&n.passed, &(const double){2}, &x, &stride.passed);
    return x == 1;
}

morph_status lapack_check_integers(void) {
    static atomic_bool has_passed;
    if (atomic_load(&has_passed))
        return MORPH_OK;
    bool is_wide = lapack_is_wide();
    if (sizeof(blas_int) == 4 && is_wide)
        return FAIL(MORPH_ERR_STATE, "the LAPACK in this program has 64-bit integers; on a "
                                     "big-endian machine, link one with 32-bit integers");
    if (sizeof(blas_int) == 8 && !is_wide && blas_is_wide())
        return FAIL(MORPH_ERR_STATE,
                    "the BLAS in this program has 64-bit integers, but the LAPACK that calls it "
                    "has 32-bit ones; link both with the same width");
    atomic_store(&has_passed, true);
    return MORPH_OK;
}
