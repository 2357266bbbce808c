/* The energy that untangles a mesh (Garanzha and others, 2021). With J = det F,
 *     chi = (J + sqrt(J^2 + regularisation^2)) / 2,
 *     phi = (1 - beta) |F|^2 / (d chi^(2/d)) + beta (J^2 + 1) / (2 chi).
 * It is finite for an inverted corner, and becomes a barrier as the regularisation goes to zero. */
#include "energy/corner.h"

/* From a vector for each edge to one for each point, which sum to zero. */
struct at_points {
    vec of[4];
};

static struct at_points at_points(int dim, struct corner c) {
    vec sum = vec_add(c.edge[0], c.edge[1]);
    return (struct at_points){
        {vec_scale(-1, dim == 3 ? vec_add(sum, c.edge[2]) : sum), c.edge[0], c.edge[1], c.edge[2]}};
}

/* phi is convex in F, J and chi taken as separate variables. The Hessian leaves out the second
 * derivatives of J and chi themselves, and so is positive semi-definite. */
static void evaluate_lane(int dim, const struct energy_law *law, enum derivatives derivatives,
                          struct corner_lanes *l, int lane) {
    struct corner was = edges_in_lane(l->was, lane), is = edges_in_lane(l->is, lane);
    double inverse_volume = 1 / corner_jacobian(dim, was), e = 2.0 / dim, beta = l->beta[lane];
    double j = corner_jacobian(dim, is) * inverse_volume, root = hypot(j, law->regularisation);
    double chi =
        j > 0 ? (j + root) / 2 : law->regularisation * law->regularisation / (2 * (root - j));
    struct corner dual = dual_basis(was, inverse_volume);
    struct matrix f = outer_sum(dim, is, dual);
    double square = matrix_square(f), a = (1 - beta) / (dim * pow(chi, e));
    double size = beta * (j * j + 1) / (2 * chi), phi = real_min(a * square + size, INVERTED_PHI);
    double power = pow(phi, law->exponent - 1), slope = l->weight[lane] * law->exponent * power;
    l->phi[lane] = phi;
    l->energy[lane] = l->weight[lane] * (power * phi - 1);
    if (derivatives == ENERGY_ONLY)
        return;

    /* The derivatives of phi with respect to J, where that of log chi is 1 / root. */
    double first = beta * j / chi - (e * a * square + size) / root;
    double second =
        beta / chi * (1 - 2 * j / root) + (e * (e + 1) * a * square + 2 * size) / (root * root);
    struct at_points g = at_points(dim, dual);
    struct at_points cofactor = at_points(dim, dual_basis(is, inverse_volume));
    vec t[4], mixed[4];
    for (int p = 0; p <= dim; p++) {
        vec stretch = vec_scale(2 * a, matrix_times(&f, g.of[p]));
        t[p] = vec_add_scaled(stretch, first, cofactor.of[p]);
        mixed[p] = vec_add_scaled(vec_scale(second / 2, cofactor.of[p]), -e / root, stretch);
        set_lane(l->gradient[p], lane, vec_scale(slope, t[p]));
    }
    for (int pair = 0; pair < count_corner_pairs(dim); pair++) {
        int p = corner_pairs[pair][0], q = corner_pairs[pair][1];
        struct matrix h = scaled_identity(2 * a * vec_dot(g.of[p], g.of[q]));
        matrix_add_outer(&h, 1, mixed[p], cofactor.of[q]);
        matrix_add_outer(&h, 1, cofactor.of[p], mixed[q]);
        matrix_add_outer(&h, (law->exponent - 1) / phi, t[p], t[q]);
        set_block(l->hessian[pair], lane, matrix_scale(slope, h));
    }
}

void evaluate_untangling(int dim, const struct energy_law *law, enum derivatives derivatives,
                         struct corner_lanes *lanes) {
    for (int lane = 0; lane < CORNER_LANES; lane++)
        evaluate_lane(two_or_three(dim), law, derivatives, lanes, lane);
}
