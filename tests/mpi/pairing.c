#include "mpi/pairing.h"

static void match_controls(struct pairing *p) {
    const struct trial *w = p->whole;
    int64_t *control_at = keep(w->n_nodes, sizeof *control_at);
    aim(&p->part, NULL, 0);
    p->control = keep(p->part.n_controls, sizeof *p->control);
    for (int64_t i = 0; w->control_nodes && i < w->n_controls; i++)
        control_at[w->control_nodes[i]] = i;
    for (int64_t i = 0; i < p->part.n_controls; i++)
        p->control[i] = w->control_nodes ? control_at[p->piece.node[p->part.control_nodes[i]]] : i;
}

double *at_controls(const struct pairing *p, const double *whole) {
    return rows_of(whole, p->part.dim, p->part.n_controls, p->control, NULL);
}

struct trial trial_for(const struct problem *problem, morph_mesh *mesh, int32_t method) {
    struct trial t = trial_of(mesh, method, problem->settings);
    if (is_design(method))
        OK(morph_controls_propose(t.controls, NULL));
    if (problem->n_centres > 0) {
        OK(morph_controls_set_centres(t.controls, problem->n_centres,
                                      REALS(0.3, 0.4, 0.45, 0.7, 0.55, 0.6, 0.4, 0.7, 0.3)));
        OK(morph_controls_set_anchors(t.controls, 1, REALS(0.8, 0.2, 0.5)));
    }
    return t;
}

struct pairing pair_with(const struct problem *problem, struct trial *whole, int32_t method,
                         enum cut cut) {
    struct pairing p = {.whole = whole, .piece = piece_of(whole->mesh, cut)};
    p.part = trial_for(problem, p.piece.mesh, method);
    match_controls(&p);
    OK(morph_deformer_create(p.part.controls, &p.part.deformer));
    return p;
}
