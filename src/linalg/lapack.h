/* The Fortran interface of BLAS and LAPACK, which every vendor has. The last arguments are the
 * lengths of the strings. */
#ifndef MORPH_LINALG_LAPACK_H
#define MORPH_LINALG_LAPACK_H

#include <stddef.h>

void dpptrf_(const char *uplo, const int *n, double *a, int *info, size_t length);
void dpptrs_(const char *uplo, const int *n, const int *n_rhs, const double *a, double *b,
             const int *ldb, int *info, size_t length);
void dsytrf_(const char *uplo, const int *n, double *a, const int *lda, int *pivots, double *work,
             const int *n_work, int *info, size_t length);
void dsytrs_(const char *uplo, const int *n, const int *n_rhs, const double *a, const int *lda,
             const int *pivots, double *b, const int *ldb, int *info, size_t length);
void dpotrf_(const char *uplo, const int *n, double *a, const int *lda, int *info, size_t length);
void dtrsm_(const char *side, const char *uplo, const char *transpose, const char *unit,
            const int *m, const int *n, const double *alpha, const double *a, const int *lda,
            double *b, const int *ldb, size_t, size_t, size_t, size_t);
void dsyrk_(const char *uplo, const char *transpose, const int *n, const int *k,
            const double *alpha, const double *a, const int *lda, const double *beta, double *c,
            const int *ldc, size_t, size_t);
void dgemm_(const char *transpose_a, const char *transpose_b, const int *m, const int *n,
            const int *k, const double *alpha, const double *a, const int *lda, const double *b,
            const int *ldb, const double *beta, double *c, const int *ldc, size_t, size_t);

#endif
