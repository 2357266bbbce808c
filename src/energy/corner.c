/* The work is cut into short loops over the lanes, without branches, which the compiler vectorises.
 */
#include "energy/corner.h"

/* x^(-1/3), by Newton's method from a guess that divides the exponent. */
ALWAYS_INLINE double inverse_cube_root(double x) {
    union {
        float real;
        uint32_t bits;
    } guess = {(float)x};
    guess.bits = 0x54a2fa8cU - guess.bits / 3;
    double y = guess.real;
    UNROLLED
    for (int i = 0; i < 4; i++)
        y += y * (1 - x * y * y * y) * (1.0 / 3);
    return y;
}

/* phi^(p - 1) as a polynomial: the coefficients of phi, phi^3 and phi^5. */
struct power {
    double exponent, with[3];
};

/* With I = |F|^2 and J = det F, phi = a_s (I + |F^-1|^2) / 2 + a_m I, where a_m has J^(-2/d). */
struct corner_terms {
    _Alignas(64) vec_lanes g[4], k[4]; /* the dual bases of the reference and the moved edges */
    vec_lanes f[3], b[3];              /* F, and F^-T F^-1 */
    real_lanes square, a_s, a_m;
    real_lanes slope; /* of the energy with respect to phi */

    /* The eigenvalues of F F^T and its eigenvectors u. off[k] is in neither row nor column k. */
    real_lanes diagonal[3], off[3];
    vec_lanes u[3];

    real_lanes sigma[3], stress[3]; /* F's singular values, and sigma d phi / d sigma */
    real_lanes volume_stiffness;
    vec_lanes twist[3][4], a_term[4], c_term[4];
};

ALWAYS_INLINE void set_points(int dim, vec_lanes points[4], int lane, struct corner c) {
    vec sum = vec_add(c.edge[0], c.edge[1]);
    set_lane(points[0], lane, vec_scale(-1, dim == 3 ? vec_add(sum, c.edge[2]) : sum));
    set_edges(points + 1, lane, c);
}

/* `t` may be NULL. */
ALWAYS_INLINE void find_energy(int dim, struct power p, struct corner_lanes *l,
                               struct corner_terms *t, int lane) {
    struct corner was = edges_in_lane(l->was, lane), is = edges_in_lane(l->is, lane);
    double inverse_volume = 1 / corner_jacobian(dim, was);
    double ratio = corner_jacobian(dim, is) * inverse_volume;
    double j = real_min(fabs(ratio) + 1e-30, 1e30), inverse_j = 1 / j;
    struct corner g = dual_basis(was, inverse_volume),
                  k = dual_basis(is, inverse_volume * inverse_j);
    struct matrix f = outer_sum(dim, is, g), inverse = outer_sum(dim, was, k);
    double square = matrix_square(f), root = dim == 3 ? inverse_cube_root(j) : 1;
    double a_s = l->beta[lane] * (1.0 / dim);
    double a_m = (1.0 / dim - a_s) * (dim == 3 ? root * root : inverse_j);
    double phi = 0.5 * a_s * (square + matrix_square(inverse)) + a_m * square;
    phi = real_min(phi + (1 - copysign(1, ratio - 1e-30)) * INVERTED_PHI, INVERTED_PHI);
    double power = phi * (p.with[0] + phi * phi * (p.with[1] + phi * phi * p.with[2]));
    l->phi[lane] = phi;
    l->energy[lane] = l->weight[lane] * (power * phi - 1);
    if (!t)
        return;
    set_points(dim, t->g, lane, g);
    set_points(dim, t->k, lane, k);
    set_block(t->f, lane, f);
    set_block(t->b, lane, matrix_product(transposed(inverse), inverse));
    t->square[lane] = square;
    t->a_s[lane] = a_s;
    t->a_m[lane] = a_m;
    t->slope[lane] = l->weight[lane] * p.exponent * power;
    t->volume_stiffness[lane] = 0;
}

/* ---- Making the Hessian positive semi-definite (Smith, de Goes and Kim, 2019) ----
 *
 * Its negative eigenvalues belong to the twists u[i] v[j]^T - u[j] v[i]^T of F's singular vectors,
 * and to one change of the singular values. Each twist gets the square of a vector at each point
 * added, which cancels its eigenvalue. The other is lifted by a multiple of (d log J)^2. */

ALWAYS_INLINE int count_twists(int dim) {
    return dim == 3 ? 3 : 1;
}

ALWAYS_INLINE void start_spectrum(int dim, struct corner_terms *t, int i, int lane) {
    t->diagonal[i][lane] = i < dim ? vec_square(vec_in_lane(t->f[i], lane)) : 1;
    t->off[i][lane] =
        vec_dot(vec_in_lane(t->f[(i + 1) % 3], lane), vec_in_lane(t->f[(i + 2) % 3], lane));
    set_lane(t->u[i], lane, vec_axis(i));
}

/* One Jacobi rotation, in the plane of p and q. */
ALWAYS_INLINE void rotate(struct corner_terms *t, int p, int q, int lane) {
    int r = 3 - p - q;
    double gap = t->diagonal[q][lane] - t->diagonal[p][lane], off = t->off[r][lane];
    double root = sqrt(gap * gap + 4 * off * off) + 1e-100;
    double tangent = 2 * off / (gap + copysign(root, gap));
    double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
    double with_p = t->off[q][lane], with_q = t->off[p][lane];
    vec u = vec_in_lane(t->u[p], lane), v = vec_in_lane(t->u[q], lane);
    t->diagonal[p][lane] -= tangent * off;
    t->diagonal[q][lane] += tangent * off;
    t->off[r][lane] = 0;
    t->off[q][lane] = cosine * with_p - sine * with_q;
    t->off[p][lane] = sine * with_p + cosine * with_q;
    set_lane(t->u[p], lane, vec_add_scaled(vec_scale(cosine, u), -sine, v));
    set_lane(t->u[q], lane, vec_add_scaled(vec_scale(sine, u), cosine, v));
}

ALWAYS_INLINE void find_stress(int dim, struct corner_terms *t, int i, int lane) {
    double square = real_max(t->diagonal[i][lane], 1e-16 * t->square[lane]);
    t->diagonal[i][lane] = square;
    t->sigma[i][lane] = sqrt(square);
    t->stress[i][lane] = (t->a_s[lane] + 2 * t->a_m[lane]) * square - t->a_s[lane] / square -
                         t->a_m[lane] * (2.0 / dim) * t->square[lane];
}

ALWAYS_INLINE vec twist_at(struct corner_terms *t, vec k, int i, int j, int lane) {
    vec u = vec_in_lane(t->u[i], lane), v = vec_in_lane(t->u[j], lane);
    return vec_add_scaled(vec_scale(t->sigma[j][lane] * vec_dot(k, v), u),
                          -t->sigma[i][lane] * vec_dot(k, u), v);
}

ALWAYS_INLINE void find_twist(int dim, struct corner_terms *t, int i, int j, int lane) {
    double a = t->sigma[i][lane], b = t->sigma[j][lane];
    double eigenvalue = (t->stress[i][lane] * b + t->stress[j][lane] * a) / (a * b * (a + b));
    double scale = sqrt(0.5 * t->slope[lane] * real_max(-eigenvalue, 0));
    struct corner k = edges_in_lane(t->k + 1, lane);
    set_points(dim, t->twist[i], lane,
               (struct corner){{vec_scale(scale, twist_at(t, k.edge[0], i, j, lane)),
                                vec_scale(scale, twist_at(t, k.edge[1], i, j, lane)),
                                vec_scale(scale, twist_at(t, k.edge[2], i, j, lane))}});
}

/* sigma[i] sigma[j] times the second derivative with respect to those two. */
ALWAYS_INLINE double scaling_hessian(int dim, const struct corner_terms *t, double rho, int i,
                                     int j, int lane) {
    double e = 2.0 / dim, a_s = t->a_s[lane], a_m = t->a_m[lane], square = t->diagonal[i][lane];
    double sum = a_m * e * (e * t->square[lane] - 2 * (square + t->diagonal[j][lane])) +
                 rho * t->stress[i][lane] * t->stress[j][lane];
    return i != j ? sum
                  : sum + (a_s + 2 * a_m) * square + 3 * a_s / square + a_m * e * t->square[lane];
}

/* The least multiple of (1, 1, 1) (1, 1, 1)^T that makes that matrix semi-definite. */
ALWAYS_INLINE void find_volume_stiffness(int dim, struct corner_terms *t, double rho, int lane) {
    double xy = scaling_hessian(dim, t, rho, 0, 1, lane);
    double xz = dim == 3 ? scaling_hessian(dim, t, rho, 0, 2, lane) : 0;
    double yz = dim == 3 ? scaling_hessian(dim, t, rho, 1, 2, lane) : 0;
    struct matrix h = {{{scaling_hessian(dim, t, rho, 0, 0, lane), xy, xz},
                        {xy, scaling_hessian(dim, t, rho, 1, 1, lane), yz},
                        {xz, yz, dim == 3 ? scaling_hessian(dim, t, rho, 2, 2, lane) : 1}}};
    struct matrix adjugate = matrix_adjugate(h);
    vec ones = {1, 1, dim == 3};
    t->volume_stiffness[lane] = real_max(-vec_dot(adjugate.row[0], h.row[0]), 0) /
                                real_max(vec_dot(ones, matrix_times(&adjugate, ones)), 1e-30);
}

#define EACH_CORNER _Pragma("omp simd") for (int lane = 0; lane < CORNER_LANES; lane++)

ALWAYS_INLINE void convexify(int dim, struct power p, const struct corner_lanes *l,
                             struct corner_terms *t) {
    EACH_CORNER {
        start_spectrum(dim, t, 0, lane);
        start_spectrum(dim, t, 1, lane);
        start_spectrum(dim, t, 2, lane);
        rotate(t, 0, 1, lane);
    }
    for (int sweep = 0; dim == 3 && sweep < 2; sweep++) {
        EACH_CORNER {
            rotate(t, 0, 2, lane);
            rotate(t, 1, 2, lane);
            rotate(t, 0, 1, lane);
        }
    }
    for (int i = 0; i < dim; i++) {
        EACH_CORNER find_stress(dim, t, i, lane);
    }
    for (int i = 0; i < count_twists(dim); i++) {
        EACH_CORNER find_twist(dim, t, i, (i + 1) % 3, lane);
    }
    EACH_CORNER find_volume_stiffness(dim, t, (p.exponent - 1) / l->phi[lane], lane);
}

/* ---- The gradient and the Hessian ----
 *
 * With e = 2 / d, B = F^-T F^-1, and at each point f = F g and n = B k, the gradient of phi is
 *     (a_s + 2 a_m) f - a_s n - e a_m I k.
 * With A = e a_m (e I k / 2 - 2 f) and C = a_s n + e a_m I k / 2, its Hessian between p and q is
 *     (a_s + 2 a_m) (g[p] . g[q]) 1 + a_s (k[p] . k[q]) B
 *         + A[p] k[q]^T + k[p] A[q]^T + k[q] C[p]^T + C[q] k[p]^T. */

ALWAYS_INLINE void find_gradient(int dim, struct corner_lanes *l, struct corner_terms *t, int p,
                                 int lane) {
    struct matrix of_f = block_in_lane(t->f, lane), b = block_in_lane(t->b, lane);
    double e = 2.0 / dim, slope = t->slope[lane], shape = slope * e * t->a_m[lane];
    double along_k = shape * t->square[lane];
    vec k = vec_in_lane(t->k[p], lane), f = matrix_times(&of_f, vec_in_lane(t->g[p], lane));
    vec n = vec_scale(slope * t->a_s[lane], matrix_times(&b, k));
    vec stretch = vec_scale(slope * (t->a_s[lane] + 2 * t->a_m[lane]), f);
    set_lane(l->gradient[p], lane, vec_add_scaled(vec_sub(stretch, n), -along_k, k));
    set_lane(t->c_term[p], lane, vec_add_scaled(n, 0.5 * along_k, k));
    set_lane(t->a_term[p], lane,
             vec_add_scaled(vec_scale(0.5 * (e * along_k + slope * t->volume_stiffness[lane]), k),
                            -2 * shape, f));
}

ALWAYS_INLINE struct matrix plus_outer(struct matrix m, vec_lanes a, vec_lanes b, int lane) {
    return matrix_add(m, outer_product(vec_in_lane(a, lane), vec_in_lane(b, lane)));
}

/* The power adds rho times the square of the gradient. */
ALWAYS_INLINE void find_block(struct corner_lanes *l, struct corner_terms *t, double rho, int pair,
                              int p, int q, int lane) {
    double with_b = vec_dot(vec_in_lane(t->k[p], lane), vec_in_lane(t->k[q], lane));
    double with_identity = t->slope[lane] * (t->a_s[lane] + 2 * t->a_m[lane]) *
                           vec_dot(vec_in_lane(t->g[p], lane), vec_in_lane(t->g[q], lane));
    struct matrix h = outer_product(vec_scale(rho, vec_in_lane(l->gradient[p], lane)),
                                    vec_in_lane(l->gradient[q], lane));
    h = matrix_add_scaled(h, t->slope[lane] * t->a_s[lane] * with_b, block_in_lane(t->b, lane));
    h.row[0].x += with_identity;
    h.row[1].y += with_identity;
    h.row[2].z += with_identity;
    h = plus_outer(plus_outer(h, t->a_term[p], t->k[q], lane), t->k[p], t->a_term[q], lane);
    h = plus_outer(plus_outer(h, t->k[q], t->c_term[p], lane), t->c_term[q], t->k[p], lane);
    set_block(l->hessian[pair], lane, h);
}

ALWAYS_INLINE void add_twists(int dim, vec_lanes block[3], struct corner_terms *t, int p, int q,
                              int lane) {
    struct matrix h = plus_outer(block_in_lane(block, lane), t->twist[0][p], t->twist[0][q], lane);
    if (dim == 3)
        h = plus_outer(plus_outer(h, t->twist[1][p], t->twist[1][q], lane), t->twist[2][p],
                       t->twist[2][q], lane);
    set_block(block, lane, h);
}

/* The gradients sum to zero exactly, so that round-off in a thin cell is no force on its column. */
ALWAYS_INLINE void evaluate_in(int dim, struct power power, enum derivatives derivatives,
                               struct corner_lanes *restrict l) {
    struct corner_terms t;
    real_lanes rho;
    if (derivatives == ENERGY_ONLY) {
        EACH_CORNER find_energy(dim, power, l, NULL, lane);
        return;
    }
    EACH_CORNER find_energy(dim, power, l, &t, lane);
    if (derivatives == PROJECTED_HESSIAN)
        convexify(dim, power, l, &t);
    for (int p = 0; p <= dim; p++) {
        EACH_CORNER find_gradient(dim, l, &t, p, lane);
    }
    EACH_CORNER {
        set_points(dim, l->gradient, lane, edges_in_lane(l->gradient + 1, lane));
        rho[lane] = (power.exponent - 1) / (l->phi[lane] * t.slope[lane] + 1e-100);
    }
    for (int pair = 0; pair < count_corner_pairs(dim); pair++) {
        int p = corner_pairs[pair][0], q = corner_pairs[pair][1];
        EACH_CORNER find_block(l, &t, rho[lane], pair, p, q, lane);
        if (derivatives == PROJECTED_HESSIAN) {
            EACH_CORNER add_twists(dim, l->hessian[pair], &t, p, q, lane);
        }
    }
}

ALWAYS_INLINE void evaluate(int dim, struct power p, enum derivatives derivatives,
                            struct corner_lanes *l) {
    if (dim == 2)
        evaluate_in(2, p, derivatives, l);
    else
        evaluate_in(3, p, derivatives, l);
}

FOR_EACH_SIMD(evaluate,
              (int dim, struct power p, enum derivatives derivatives, struct corner_lanes *l),
              (dim, p, derivatives, l))

void evaluate_corners(enum simd simd, int dim, const struct energy_law *law,
                      enum derivatives derivatives, struct corner_lanes *lanes) {
    int p = law->exponent;
    if (law->regularisation > 0)
        evaluate_untangling(dim, law, derivatives, lanes);
    else
        WITH_SIMD(simd, evaluate)
    (dim, (struct power){p, {p == 2, p == 4, p == 6}}, derivatives, lanes);
}
