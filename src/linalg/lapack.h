/* The Fortran interface of BLAS and LAPACK, which every vendor has. The last arguments are the
 * lengths of the strings. */
#ifndef MORPH_LINALG_LAPACK_H
#define MORPH_LINALG_LAPACK_H

#include <stddef.h>

#include "base/status.h"

/* The host chooses the library, whose integers may have 32 or 64 bits under the same names. With
 * the low bytes first, both kinds read a small 64-bit integer alike. So an `info` must start at 0,
 * and an array of pivots has room for 64 bits each, but is read only by LAPACK. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
typedef int64_t blas_int;
#else
typedef int32_t blas_int;
#endif

/* Refuses the libraries that blas_int does not serve. Call it before any routine below. */
morph_status lapack_check_integers(void);

void dscal_(const blas_int *n, const double *alpha, double *x, const blas_int *stride);
void dpptrf_(const char *uplo, const blas_int *n, double *a, blas_int *info, size_t length);
void dpptrs_(const char *uplo, const blas_int *n, const blas_int *n_rhs, const double *a, double *b,
             const blas_int *ldb, blas_int *info, size_t length);
void dsytrf_(const char *uplo, const blas_int *n, double *a, const blas_int *lda, void *pivots,
             double *work, const blas_int *n_work, blas_int *info, size_t length);
void dsytrs_(const char *uplo, const blas_int *n, const blas_int *n_rhs, const double *a,
             const blas_int *lda, const void *pivots, double *b, const blas_int *ldb,
             blas_int *info, size_t length);
void dpotrf_(const char *uplo, const blas_int *n, double *a, const blas_int *lda, blas_int *info,
             size_t length);
void dtrsm_(const char *side, const char *uplo, const char *transpose, const char *unit,
            const blas_int *m, const blas_int *n, const double *alpha, const double *a,
            const blas_int *lda, double *b, const blas_int *ldb, size_t, size_t, size_t, size_t);
void dsyrk_(const char *uplo, const char *transpose, const blas_int *n, const blas_int *k,
            const double *alpha, const double *a, const blas_int *lda, const double *beta,
            double *c, const blas_int *ldc, size_t, size_t);
void dgemm_(const char *transpose_a, const char *transpose_b, const blas_int *m, const blas_int *n,
            const blas_int *k, const double *alpha, const double *a, const blas_int *lda,
            const double *b, const blas_int *ldb, const double *beta, double *c,
            const blas_int *ldc, size_t, size_t);

#endif
