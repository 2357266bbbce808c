/* Exact signs by Gaussian elimination in GMP's rationals; shares nothing with the library. */
#ifndef TESTS_SUPPORT_ORACLE_H
#define TESTS_SUPPORT_ORACLE_H

int oracle_orientation(int dim, const double *const *p);

/* 1, 0 or -1 as q is inside, on or outside the sphere of the positively oriented p[0..dim]. */
int oracle_in_sphere(int dim, const double *const *p, const double *q);

#endif
