/* Continuation: the walls move as far as the mesh can follow, the mesh relaxes, and so on. */
#include "energy/newton.h"

/* The part of the path over which its velocity is taken. */
#define DIFFERENCE_STEP 1e-5

/* It gives up when a corner is this distorted, or the walls advance by less than this. */
#define HOPELESS_PHI 1e7
#define LEAST_ADVANCE 1e-6

enum { MAX_ADVANCES = 200, MAX_STRAIGHT_ADVANCES = 12, RELAXING_STEPS = 4 };

/* Some resistance to a change of size keeps room in the cells for the motion that is to come. */
static const struct energy_law travelling_law = {.exponent = 2, .least_beta = 0.1};

/* The step for an advance from a fraction of the path. It goes along the path's tangent, and not
 * along a chord, so that junctions leave a curved surface just as the nodes beside them do. Nodes
 * that are not the host's take a straight path, which is also the guess for the free ones. */
static morph_status aim_along_path(const struct newton *n, const struct wall_path *path,
                                   double fraction, double advance, bool *exists) {
    SCRATCH(scratch);
    const struct unknowns *u = &n->stiffness.unknowns;
    const struct merged_boundary *b = n->stiffness.domain.boundary;
    vec *here, *ahead;
    TRY(path->at(path->context, &scratch, fraction, &here));
    TRY(path->at(path->context, &scratch, fraction + DIFFERENCE_STEP, &ahead));
    *exists = here && ahead;
    for (int32_t i = 0; here && ahead && i < u->n_rows; i++) {
        int32_t node = u->node_of[i], merged = b->merged_of[node];
        vec whole = vec_sub(vec_load(u->mesh->dim, n->base, node), mesh_node(u->mesh, node));
        vec wanted = vec_scale(fraction + advance, whole);
        if (merged >= 0 && is_moving(b, merged)) {
            int32_t p = b->point_of[merged];
            wanted = vec_add_scaled(here[p], advance / DIFFERENCE_STEP, vec_sub(ahead[p], here[p]));
        }
        n->step[i] = u->is_prescribed[i]
                         ? vec_sub(to_unknown(u, node, vec_sub(wanted, whole)), n->correction[i])
                         : (vec){0, 0, 0};
    }
    return halo_exchange(&n->stiffness.matrix.halo, HALO_FROM_OWNER, 3, n->step);
}

static void aim_at_end(const struct newton *n) {
    for (int32_t i = 0; i < n->stiffness.unknowns.n_rows; i++)
        n->step[i] = vec_scale(-1.0 * n->stiffness.unknowns.is_prescribed[i], n->correction[i]);
}

morph_status continue_to_walls(struct newton *n, const struct wall_path *path, bool *arrives) {
    double fraction = path ? 0 : 1, advance = 0.5;
    bool goes_on = true;
    *arrives = false;
    if (path)
        TRY(correct_to(n, n->stiffness.unknowns.mesh->xyz));
    for (int k = 0; k < (path ? MAX_ADVANCES : MAX_STRAIGHT_ADVANCES) && goes_on; k++) {
        bool is_at_end = !path || fraction > 1 - DIFFERENCE_STEP;
        const struct step_request r = {&travelling_law,     PROJECTED_HESSIAN,   0.05,
                                       .moves_walls = true, .closes_gaps = true, is_at_end};
        struct step_outcome o;
        advance = real_min(advance, 1 - fraction);
        TRY(job_report(n->stiffness.matrix.job, "moving the walls by continuation", fraction));
        if (is_at_end)
            aim_at_end(n);
        else
            TRY(aim_along_path(n, path, fraction, advance, &goes_on));
        if (!goes_on)
            break;
        TRY(newton_step(n, &r, &o));
        *arrives = is_at_end && o.length == 1;
        fraction += o.length * advance;
        goes_on = !*arrives && o.after.worst < HOPELESS_PHI &&
                  o.length * (is_at_end ? 1 : advance) > LEAST_ADVANCE;
        advance *= o.length < 1                           ? real_max(o.length, 0.5)
                   : o.after.worst < 1.4 * o.before.worst ? 2
                                                          : 1;
        if (goes_on)
            TRY(relax(n, &travelling_law, is_at_end, RELAXING_STEPS, &o));
    }
    return MORPH_OK;
}
