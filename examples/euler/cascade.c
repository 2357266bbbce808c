/* Raises a turbine cascade's turning by an evolution strategy over the points of a harmonic cage.
 */
#include "meshes.h"
#include "pictures.h"

#define REACH 0.05 /* of each coordinate, in axial chords */

enum { MOST_GENES = 64, N_CHILDREN = 8, N_PARENTS = 3, MOST_GENERATIONS = 8 };

struct design {
    double turning, displacement[MOST_GENES];
};

struct search {
    morph_mesh *mesh;
    morph_deformer *deformer;
    int64_t n_genes;
    double cage[MOST_GENES], *xyz;
    struct flow flow;
    uint64_t seed;
};

static void build_cage(struct search *s) {
    morph_controls *controls;
    int64_t n_points;
    check(morph_controls_create(s->mesh, MORPH_CAGE, &controls));
    check(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    check(morph_controls_set_periodic(controls, "low", "high", NULL));
    check(morph_controls_propose(controls, NULL));
    check(morph_controls_get_count(controls, &n_points));
    if ((s->n_genes = 2 * n_points) > MOST_GENES)
        stop("the cage has %ld points, which is too many", (long)n_points);
    check(morph_controls_get_points(controls, s->cage));
    check(morph_deformer_create(controls, &s->deformer));
    morph_controls_destroy(&controls);
}

/* The angle of the momentum that leaves, against that which enters. */
static double turning_of(const struct flow *flow) {
    double sums[2][2] = {{0}};
    for (const struct patch *p = flow->dual.patches; p < flow->dual.patches + flow->dual.n_patches;
         p++) {
        const double *w = flow->w[p->node[0]];
        for (int k = 0; k < 2 && p->kind >= INLET; k++)
            sums[p->kind == OUTLET][k] +=
                fabs(dot(w + 1, p->face.normal)) * p->face.area * w[1 + k] / w[0];
    }
    return (atan2(sums[1][1], sums[1][0]) - atan2(sums[0][1], sums[0][0])) / DEGREE;
}

/* A design that would invert cells is unfit. Each flow starts from the last. */
static void evaluate(struct search *s, struct design *design, double tolerance) {
    double cage[MOST_GENES];
    for (int64_t k = 0; k < s->n_genes; k++)
        cage[k] = s->cage[k] + design->displacement[k];
    morph_status status = morph_deformer_apply(s->deformer, cage, s->xyz);
    design->turning = 0;
    if (status == MORPH_ERR_INVERTED)
        return;
    check(status);
    free_dual(&s->flow.dual);
    s->flow.dual = dual_of(s->mesh, s->xyz, NULL);
    solve(&s->flow, tolerance, 400, 0);
    design->turning = turning_of(&s->flow);
}

/* From -1 to 1. */
static double random_real(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-52 - 1;
}

static int fitter_first(const void *left, const void *right) {
    const struct design *a = left, *b = right;
    return (a->turning < b->turning) - (a->turning > b->turning);
}

/* Children scatter about the mean, which moves to that of the fittest. Returns the best. */
static struct design breed(struct search *s, struct design *mean) {
    struct design children[N_CHILDREN] = {0};
    for (struct design *child = children; child < children + N_CHILDREN; child++) {
        for (int64_t k = 0; k < s->n_genes; k++)
            child->displacement[k] = fmax(
                -REACH, fmin(REACH, mean->displacement[k] + 0.5 * REACH * random_real(&s->seed)));
        evaluate(s, child, 2e-5);
    }
    qsort(children, N_CHILDREN, sizeof *children, fitter_first);
    *mean = (struct design){0};
    for (int i = 0; i < N_PARENTS; i++)
        for (int64_t k = 0; k < s->n_genes; k++)
            mean->displacement[k] += children[i].displacement[k] / N_PARENTS;
    return children[0];
}

static void report_mesh(const struct run *run, const struct search *s) {
    const struct dual *d = &s->flow.dual;
    double(*first)[3] = allocate(d->n_volumes, sizeof *first), gap = 0, jacobian;
    for (int64_t node = 0, seen = 0; node < d->n_nodes; node++) {
        const double *x = d->xyz[node], *partner = first[d->volume_of[node]];
        if (d->volume_of[node] == seen)
            memcpy(first[seen++], x, sizeof *first);
        else
            gap = fmax(gap, hypot(x[0] - partner[0], x[1] - partner[1] - PITCH));
    }
    morph_quality *quality;
    check(morph_quality_create(s->mesh, &quality));
    check(morph_quality_add_wall(quality, "wall"));
    check(morph_quality_measure(quality, MORPH_JACOBIAN, s->xyz));
    check(morph_quality_get_summary(quality, NULL, &jacobian, NULL, NULL, NULL));
    check(morph_quality_draw(quality, MORPH_DISTORTION, s->xyz, MORPH_ZOOM_WALLS, NULL,
                             picture_path(run, "meshes")));
    printf("periodic_gap = %.1e\nleast_jacobian = %.3f\n", gap, jacobian);
    morph_quality_destroy(&quality);
    free(first);
}

void run_cascade(const struct run *run) {
    const struct view view = {0.6, 0.9, 2.6, false};
    int n_generations = run->is_short ? 3 : MOST_GENERATIONS;
    struct search s = {.mesh = cascade_mesh(run->is_short ? 18 : 48), .seed = 1};
    struct design mean = {0}, best = {0};
    double turnings[MOST_GENERATIONS + 1];
    build_cage(&s);
    s.flow = flow_on(s.mesh, 0.4, 0, run->cfl);
    s.flow.outlet_pressure = 0.75 * s.flow.far[PRESSURE];
    s.xyz = allocate(2 * s.flow.dual.n_nodes, sizeof *s.xyz);
    evaluate(&s, &best, 1e-7);
    turnings[0] = best.turning;
    printf("%ld nodes, %ld cage points, turning %.2f degrees\n", (long)s.flow.dual.n_nodes,
           (long)s.n_genes / 2, best.turning);
    draw_pressure(picture_path(run, "pressure_before"), "The first blade", s.mesh, &s.flow, view);
    for (int generation = 1; generation <= n_generations; generation++) {
        struct design child = breed(&s, &mean);
        best = child.turning > best.turning ? child : best;
        turnings[generation] = best.turning;
        printf("  generation %d  turning %.2f  flow iterations %d\n", generation, best.turning,
               s.flow.n_iterations);
    }
    evaluate(&s, &best, 1e-7);
    draw_pressure(picture_path(run, "pressure_after"), "The best blade", s.mesh, &s.flow, view);
    draw_curves(picture_path(run, "convergence"), "generation", "turning, degrees", 1,
                &(struct curve){"best", n_generations + 1, NULL, turnings});
    report_mesh(run, &s);
    printf("turning_gain = %.2f\n", best.turning - turnings[0]);
    free(s.xyz);
    free_flow(&s.flow);
    morph_deformer_destroy(&s.deformer);
    morph_mesh_destroy(&s.mesh);
}
