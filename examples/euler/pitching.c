/* NACA 0012 pitching about its quarter chord at Mach 0.755, on a mesh that deforms with it. */
#include "meshes.h"
#include "pictures.h"

#define AMPLITUDE (2.51 * DEGREE)
#define FREQUENCY 0.1628 /* radians in the time that the stream takes to pass the chord */

struct motion {
    morph_mesh *mesh;
    morph_deformer *deformer;
    int64_t n_wall;
    double *rest, *wall, *wall_velocity, *xyz, *velocity;
};

static struct motion prepare(morph_mesh *mesh) {
    struct motion m = {.mesh = mesh};
    morph_controls *controls;
    int64_t n_nodes;
    check(morph_controls_create(mesh, MORPH_AUTO, &controls));
    check(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    check(morph_controls_set_integer(controls, "steps", 1)); /* so that the motion is smooth */
    check(morph_controls_get_count(controls, &m.n_wall));
    check(morph_deformer_create(controls, &m.deformer));
    check(morph_mesh_get_size(mesh, NULL, &n_nodes, NULL, NULL));
    m.rest = allocate(6 * m.n_wall + 4 * n_nodes, sizeof *m.rest);
    m.wall = m.rest + 2 * m.n_wall;
    m.wall_velocity = m.wall + 2 * m.n_wall;
    m.xyz = m.wall_velocity + 2 * m.n_wall;
    m.velocity = m.xyz + 2 * n_nodes;
    check(morph_controls_get_points(controls, m.rest));
    morph_controls_destroy(&controls);
    return m;
}

static struct dual dual_at(const struct motion *m, double time) {
    double angle = AMPLITUDE * sin(FREQUENCY * time);
    double rate = AMPLITUDE * FREQUENCY * cos(FREQUENCY * time);
    for (int64_t i = 0; i < 2 * m->n_wall; i += 2) {
        double x = m->rest[i] - 0.25, y = m->rest[i + 1];
        m->wall[i] = 0.25 + x * cos(angle) + y * sin(angle);
        m->wall[i + 1] = y * cos(angle) - x * sin(angle);
        m->wall_velocity[i] = rate * m->wall[i + 1];
        m->wall_velocity[i + 1] = rate * (0.25 - m->wall[i]);
    }
    check(morph_deformer_apply(m->deformer, m->wall, m->xyz));
    check(morph_deformer_tangent(m->deformer, 1, m->wall_velocity, m->velocity));
    return dual_of(m->mesh, m->xyz, m->velocity);
}

/* What the backward differences keep of a step. */
struct level {
    double volume;
    state content;
};

/* One step by second-order backward differences, or the first by Euler's. The volumes grow by their
 * faces' sweeps under the same formula, which is the geometric conservation law. Returns how far
 * that leaves them from the true ones. */
static double advance(struct flow *flow, struct level *older, struct dual next, double dt,
                      bool is_first) {
    const double now = (is_first ? 1 : 2) / dt, before = (is_first ? 0 : -0.5) / dt;
    double *growth = allocate(next.n_volumes, sizeof *growth), drift = 0;
    for (const struct edge *e = next.edges; e < next.edges + next.n_edges; e++) {
        growth[e->from] += e->face.sweep;
        growth[e->to] -= e->face.sweep;
    }
    for (const struct patch *p = next.patches; p < next.patches + next.n_patches; p++)
        growth[p->node[0]] += p->face.sweep;
    flow->rate = now + before;
    for (int64_t i = 0; i < next.n_volumes; i++) {
        double was = flow->dual.volume[i];
        double volume = (growth[i] + now * was + before * older[i].volume) / flow->rate;
        drift = fmax(drift, fabs(volume / next.volume[i] - 1));
        next.volume[i] = volume;
        older[i].volume = was;
        for (int k = 0; k < N; k++) {
            flow->past[i][k] = now * was * flow->w[i][k] + before * older[i].content[k];
            older[i].content[k] = was * flow->w[i][k];
        }
    }
    free(growth);
    free_dual(&flow->dual);
    flow->dual = next;
    return drift;
}

/* Without the wall, the stream must stay as it is however the mesh moves. */
static void check_uniform_flow(const struct motion *m, int n_steps, double dt) {
    struct flow flow = flow_on(m->mesh, 0.755, 20, 0);
    struct level *older = allocate(flow.dual.n_volumes, sizeof *older);
    double error = 0, drift = 0;
    flow.past = allocate(flow.dual.n_volumes, sizeof *flow.past);
    for (int step = 1; step <= n_steps; step++) {
        drift = fmax(drift, advance(&flow, older, dual_at(m, step * dt), dt, step == 1));
        for (int64_t i = 0; i < flow.dual.n_patches; i++)
            flow.dual.patches[i].kind = FAR;
        solve(&flow, 0, 2, 0);
        for (int64_t i = 0; i < flow.dual.n_volumes; i++) {
            state u;
            to_primitive(flow.w[i], u);
            for (int k = 0; k < N; k++)
                error = fmax(error, fabs(u[k] - flow.far[k]));
        }
    }
    printf("uniform_flow_error = %.1e\nvolume_drift = %.1e\n", error, drift);
    free(older);
    free_flow(&flow);
}

static void draw_mesh(const struct run *run, const struct motion *m) {
    morph_quality *quality;
    check(morph_quality_create(m->mesh, &quality));
    check(morph_quality_add_wall(quality, "wall"));
    check(morph_quality_draw(quality, MORPH_DISTORTION, m->xyz, MORPH_ZOOM_WALLS, NULL,
                             picture_path(run, "meshes")));
    morph_quality_destroy(&quality);
}

void run_pitching(const struct run *run) {
    const int in_cycle = run->is_short ? 16 : 48, n_steps = (run->is_short ? 5 : 9) * in_cycle / 4;
    const double dt = 360 * DEGREE / FREQUENCY / in_cycle;
    struct motion m = prepare(naca_mesh(run->is_short ? 40 : 128));
    check_uniform_flow(&m, in_cycle, dt);

    struct flow flow = flow_on(m.mesh, 0.755, 0, run->cfl);
    struct level *older = allocate(flow.dual.n_volumes, sizeof *older);
    double *angles = allocate(n_steps + 1, sizeof *angles),
           *lifts = allocate(n_steps + 1, sizeof *lifts);
    double peak = 0;
    solve(&flow, 1e-6, 300, 100);
    lifts[0] = force_of(&flow, 1).lift;
    flow.past = allocate(flow.dual.n_volumes, sizeof *flow.past);
    for (int step = 1; step <= n_steps; step++) {
        advance(&flow, older, dual_at(&m, step * dt), dt, step == 1);
        solve(&flow, 1e-5, 40, 0);
        angles[step] = AMPLITUDE * sin(FREQUENCY * step * dt) / DEGREE;
        lifts[step] = force_of(&flow, 1).lift;
        peak = step > n_steps - in_cycle ? fmax(peak, fabs(lifts[step])) : 0;
        if (step % 4 == 0)
            printf("  step %3d  angle %5.2f  CL %7.4f  residual %.1e\n", step, angles[step],
                   lifts[step], pow(10, flow.history[flow.n_iterations - 1]));
    }
    printf("pitching_cl_amplitude = %.4f\n", peak);
    draw_curves(picture_path(run, "lift"), "angle of attack, degrees", "CL", 1,
                &(struct curve){"Mach 0.755", n_steps + 1, angles, lifts});
    draw_pressure(picture_path(run, "pressure"), "At the top of the stroke", m.mesh, &flow,
                  (struct view){0.5, 0.2, 2, false});
    draw_convergence(run, &flow);
    draw_mesh(run, &m);
    free(angles);
    free(lifts);
    free(older);
    free_flow(&flow);
    free(m.rest);
    morph_deformer_destroy(&m.deformer);
    morph_mesh_destroy(&m.mesh);
}
