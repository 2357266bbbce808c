#include "linalg/cg.h"

#include "base/pool.h"

enum { SHARES = 32, MIN_FOR_THREADS = 2048 };

/* In a fixed number of shares, so that the sum has the same bits on any number of threads. */
static double dot(int threads, int64_t n, const vec *a, const vec *b) {
    double shares[SHARES], total = 0;
#pragma omp parallel for num_threads(threads)
    for (int share = 0; share < SHARES; share++) {
        double sum = 0;
        for (int64_t i = n * share / SHARES; i < n * (share + 1) / SHARES; i++)
            sum += vec_dot(a[i], b[i]);
        shares[share] = sum;
    }
    for (int share = 0; share < SHARES; share++)
        total += shares[share];
    return total;
}

double largest_entry(int32_t n, const vec *x) {
    double largest = 0;
    for (int32_t i = 0; i < n; i++)
        largest = real_max(largest, vec_largest(vec_abs(x[i])));
    return largest;
}

morph_status cg_solve(const struct cg_system *s, const struct job *job, const vec *b, vec *x,
                      struct cg_result *result) {
    SCRATCH(scratch);
    int32_t n = s->n;
    int threads = n < MIN_FOR_THREADS ? 1 : job->threads;
    vec *r, *p, *q, *z;
    NEW(&scratch, r, n);
    NEW_ZEROED(&scratch, p, n);
    NEW(&scratch, q, n);
    NEW(&scratch, z, n);
    double scale = largest_entry(n, b), previous = 1;
    bool trivial = scale < 1e-290;
    for (int32_t i = 0; i < n; i++) {
        r[i] = vec_scale(trivial ? 0 : 1 / scale, b[i]);
        x[i] = (vec){0, 0, 0};
    }
    double initial = dot(threads, n, r, r);
    *result = (struct cg_result){CG_CONVERGED, 0, trivial ? 0 : 1};
    for (; result->residual > s->tolerance; result->iterations++) {
        if (result->iterations == s->max_iterations) {
            result->end = CG_STALLED;
            break;
        }
        if (result->iterations % 50 == 49)
            TRY(job_report(job, "solving", (double)result->iterations / s->max_iterations));
        TRY(s->precondition(s->context, r, q, z));
        double current = dot(threads, n, r, z), beta = ratio_or(current, previous, 0);

#pragma omp parallel for num_threads(threads)
        for (int32_t i = 0; i < n; i++)
            p[i] = vec_add_scaled(z[i], beta, p[i]);
        TRY(s->multiply(s->context, p, q));
        double curvature = dot(threads, n, p, q), alpha = ratio_or(current, curvature, 0);
        if (curvature <= 0 || alpha == 0 || result->residual > 1e20) {
            result->end = CG_BROKE_DOWN;
            break;
        }

#pragma omp parallel for num_threads(threads)
        for (int32_t i = 0; i < n; i++) {
            x[i] = vec_add_scaled(x[i], alpha * scale, p[i]);
            r[i] = vec_add_scaled(r[i], -alpha, q[i]);
        }
        previous = current;
        result->residual = sqrt(dot(threads, n, r, r) / initial);
    }
    return MORPH_OK;
}
