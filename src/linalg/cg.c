#include "linalg/cg.h"

#include "base/pool.h"

enum { N_PARTS = 32, MIN_FOR_THREADS = 2048 };

/* The number of partial sums is fixed, so the result has the same bits on any number of threads. */
static double dot(int threads, int64_t n, const vec *a, const vec *b) {
    double partial_sums[N_PARTS], total = 0;
#pragma omp parallel for num_threads(threads)
    for (int part = 0; part < N_PARTS; part++) {
        double sum = 0;
        for (int64_t i = n * part / N_PARTS; i < n * (part + 1) / N_PARTS; i++)
            sum += vec_dot(a[i], b[i]);
        partial_sums[part] = sum;
    }
    for (int part = 0; part < N_PARTS; part++)
        total += partial_sums[part];
    return total;
}

double largest_entry(int32_t n, const vec *x) {
    double largest = 0;
    for (int32_t i = 0; i < n; i++)
        largest = real_max(largest, vec_largest(vec_abs(x[i])));
    return largest;
}

/* Starts from x = 0 and r = b, which is scaled to avoid underflow. With the preconditioner M, each
 * iteration does
 *     z = M r,   rho = r . z,   p = z + (rho / previous rho) p,
 *     alpha = rho / (p . A p),   x += alpha p,   r -= alpha A p. */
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
    double scale = largest_entry(n, b), previous_rho = 1;
    bool trivial = scale < 1e-290;
    for (int32_t i = 0; i < n; i++) {
        r[i] = vec_scale(trivial ? 0 : 1 / scale, b[i]);
        x[i] = (vec){0, 0, 0};
    }
    double initial = dot(threads, n, r, r);
    *result = (struct cg_result){CG_CONVERGED, 0, trivial ? 0 : 1};
    for (; result->residual > s->tolerance; result->iterations++) {
        if (result->iterations == s->max_iterations) {
            result->end = CG_ITERATION_LIMIT;
            break;
        }
        if (result->iterations % 50 == 49)
            TRY(job_report(job, "solving", (double)result->iterations / s->max_iterations));
        TRY(s->precondition(s->context, r, q, z));
        double rho = dot(threads, n, r, z), beta = ratio_or(rho, previous_rho, 0);

#pragma omp parallel for num_threads(threads)
        for (int32_t i = 0; i < n; i++)
            p[i] = vec_add_scaled(z[i], beta, p[i]);
        TRY(s->multiply(s->context, p, q));
        double curvature = dot(threads, n, p, q), alpha = ratio_or(rho, curvature, 0);
        if (curvature <= 0 || alpha == 0 || result->residual > 1e20) {
            result->end = CG_BREAKDOWN;
            break;
        }

#pragma omp parallel for num_threads(threads)
        for (int32_t i = 0; i < n; i++) {
            x[i] = vec_add_scaled(x[i], alpha * scale, p[i]);
            r[i] = vec_add_scaled(r[i], -alpha, q[i]);
        }
        previous_rho = rho;
        result->residual = sqrt(dot(threads, n, r, r) / initial);
    }
    return MORPH_OK;
}
