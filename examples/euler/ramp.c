/* Checks each scheme against the exact oblique shock of a ramp at Mach 2. */
#include "meshes.h"
#include "pictures.h"

#define MACH 2.0

/* The ratios of density and pressure, the Mach number behind the shock, and its angle. */
struct shock {
    double value[4];
};

static struct shock exact_shock(void) {
    double low = asin(1 / MACH), high = 60 * DEGREE, angle = 0, square = 0, density = 0;
    for (int i = 0; i < 60; i++) {
        angle = (low + high) / 2;
        square = pow(MACH * sin(angle), 2);
        density = (GAMMA + 1) * square / ((GAMMA - 1) * square + 2);
        *(tan(angle) / density > tan(angle - RAMP_ANGLE) ? &low : &high) = angle;
    }
    double pressure = 1 + 2 * GAMMA / (GAMMA + 1) * (square - 1);
    double mach = sqrt(square / (density * pressure)) / sin(angle - RAMP_ANGLE);
    return (struct shock){{density, pressure, mach, angle / DEGREE}};
}

/* Means well between the ramp and the shock, which is where the pressure is half way up. */
static struct shock measured_shock(const struct flow *flow) {
    const struct dual *d = &flow->dual;
    struct shock s = {{0}};
    double n_behind = 0, n_crossings = 0;
    for (int64_t node = 0; node < d->n_nodes; node++) {
        const double *x = d->xyz[node];
        state u;
        to_primitive(flow->w[node], u);
        if (x[0] < 0.6 || x[1] < 0.3 * x[0] || x[1] > 0.55 * x[0])
            continue;
        const double here[] = {u[0], u[PRESSURE] / flow->far[PRESSURE],
                               sqrt(dot(u + 1, u + 1)) / sound_speed(u)};
        n_behind++;
        for (int k = 0; k < 3; k++)
            s.value[k] += (here[k] - s.value[k]) / n_behind;
    }
    double middle = (1 + s.value[1]) / 2 * flow->far[PRESSURE];
    for (const struct edge *e = d->edges; e < d->edges + d->n_edges; e++) {
        double a = pressure_at(flow, e->from) - middle, b = pressure_at(flow, e->to) - middle;
        const double *x = d->xyz[e->from];
        if (a * b < 0 && x[0] > 0.6) {
            double angle = atan2(x[1] + a / (a - b) * e->span[1], x[0] + a / (a - b) * e->span[0]);
            s.value[3] += (angle / DEGREE - s.value[3]) / ++n_crossings;
        }
    }
    return s;
}

static void print_shock(const char *name, struct shock s) {
    printf("%-32s%9.4f%10.4f%8.4f%8.3f\n", name, s.value[0], s.value[1], s.value[2], s.value[3]);
}

void run_ramp(const struct run *run) {
    static const char *const names[] = {"2D, explicit, van Albada", "2D, explicit, Barth-Jespersen",
                                        "2D, implicit, van Albada", "3D, implicit, van Albada"};
    const struct shock exact = exact_shock();
    double error = 0;
    printf("%32s  density  pressure    Mach   angle\n", "");
    print_shock("exact", exact);
    for (int i = 0; i < 4; i++) {
        int n = run->is_short ? 20 : 60;
        morph_mesh *mesh = ramp_mesh(n);
        if (i == 3)
            extrude(&mesh, 2, 2.0 / n);
        struct flow flow = flow_on(mesh, MACH, 0, run->cfl);
        flow.is_explicit = i < 2;
        flow.limiter = i == 1 ? BARTH_JESPERSEN : VAN_ALBADA;
        solve(&flow, 1e-6, flow.is_explicit ? 10 * n : 100, 0);
        struct shock found = measured_shock(&flow);
        print_shock(names[i], found);
        for (int k = 0; k < 4; k++)
            error = fmax(error, fabs(found.value[k] / exact.value[k] - 1));
        if (i == 0) {
            draw_pressure(picture_path(run, "pressure"), names[i], mesh, &flow,
                          (struct view){0.375, 0.5, 1.25, true});
            draw_convergence(run, &flow);
        }
        free_flow(&flow);
        morph_mesh_destroy(&mesh);
    }
    printf("oblique_shock_error = %.4f\n", error);
}
