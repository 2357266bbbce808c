/* NACA 0012 at Mach 0.8 and 1.25 degrees, refined twice on its shocks. */
#include "meshes.h"
#include "pictures.h"

static const struct view close_up = {0.5, 0.25, 1.5, true};

static int64_t cells_of(const morph_mesh *mesh) {
    int64_t n_cells;
    check(morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL));
    return n_cells;
}

static void converge(const struct run *run, const morph_mesh *mesh, struct flow *flow,
                     double span) {
    printf("%ld nodes, %ld cells\n", (long)flow->dual.n_nodes, (long)cells_of(mesh));
    solve(flow, run->is_short || flow->dual.dim == 3 ? 5e-6 : 1e-6, 400, 50);
    struct force force = force_of(flow, span);
    printf("  CL %.4f, CD %.5f\n", force.lift, force.drag);
}

/* Replaces the mesh by one that is finer where the pressure jumps, and carries the flow over. */
static void refine_on_shocks(morph_refiner *refiner, morph_mesh **mesh, struct flow *flow) {
    double *pressure = allocate(flow->dual.n_nodes, sizeof *pressure);
    for (int64_t node = 0; node < flow->dual.n_nodes; node++)
        pressure[node] = pressure_at(flow, node);
    check(morph_refiner_mark_field(refiner, MORPH_REFINE, MORPH_DIFFERENCE, 1, pressure,
                                   MORPH_OF_MEAN, 1, 1));
    check(morph_refiner_adapt(refiner, NULL, 0));
    morph_mesh_destroy(mesh);
    check(morph_refiner_get_mesh(refiner, mesh));

    free_dual(&flow->dual);
    flow->dual = dual_of(*mesh, NULL, NULL);
    state *w = allocate(flow->dual.n_nodes, sizeof *w);
    check(morph_refiner_transfer_nodes(refiner, MORPH_CONSERVE, N, *flow->w, *w));
    free(flow->w);
    flow->w = w;
    free(pressure);
}

/* Minus the pressure coefficient around the section at z = 0, from the tail along the top. */
struct section {
    int64_t count;
    double *x, *suction;
};

static int compare_angles(const void *left, const void *right) {
    const double *a = left, *b = right;
    return (*a > *b) - (*a < *b);
}

static struct section section_of(const struct flow *flow) {
    const struct dual *d = &flow->dual;
    double(*points)[3] = allocate(d->n_patches, sizeof *points);
    struct section s = {0, allocate(d->n_patches, sizeof *s.x),
                        allocate(d->n_patches, sizeof *s.x)};
    int64_t count = 0;
    for (const struct patch *p = d->patches; p < d->patches + d->n_patches; p++) {
        const double *x = d->xyz[p->node[0]];
        if (p->kind != WALL || x[2] > 1e-9)
            continue;
        points[count][0] = x[1] < 0 ? x[0] : -x[0];
        points[count][1] = x[0];
        points[count++][2] = 2 * (flow->far[PRESSURE] - pressure_at(flow, p->node[0]));
    }
    qsort(points, (size_t)count, sizeof *points, compare_angles);
    for (int64_t i = 0; i < count; i++)
        if (i == 0 || points[i][0] != points[i - 1][0]) {
            s.x[s.count] = points[i][1];
            s.suction[s.count++] = points[i][2];
        }
    free(points);
    return s;
}

/* The upper shock's jump within a tenth of the chord, over its steepest slope. */
static double shock_width(struct section s) {
    double steepest = 0, where = 0, low = HUGE_VAL, high = -HUGE_VAL;
    for (int64_t i = 1; s.x[i] > 0.3; i++) {
        double slope = (s.suction[i] - s.suction[i - 1]) / (s.x[i - 1] - s.x[i]);
        if (s.x[i] < 0.9 && slope > steepest) {
            steepest = slope;
            where = s.x[i];
        }
    }
    for (int64_t i = 0; s.x[i] > where - 0.1; i++)
        if (s.x[i] < where + 0.1) {
            low = fmin(low, s.suction[i]);
            high = fmax(high, s.suction[i]);
        }
    return (high - low) / steepest;
}

static struct flow solve_and_adapt(const struct run *run, morph_mesh **mesh, double span,
                                   struct section *first) {
    morph_refiner *refiner;
    check(morph_refiner_create(*mesh, &refiner));
    check(morph_refiner_set_curved(refiner, "wall", 60));
    struct flow flow = flow_on(*mesh, 0.8, 1.25, run->cfl);
    converge(run, *mesh, &flow, span);
    *first = section_of(&flow);
    draw_pressure(picture_path(run, "mesh_before"), "The first mesh", *mesh, &flow, close_up);
    for (int pass = 0; pass < 2; pass++) {
        refine_on_shocks(refiner, mesh, &flow);
        converge(run, *mesh, &flow, span);
    }
    morph_refiner_destroy(&refiner);
    draw_pressure(picture_path(run, "mesh_after"), "Refined twice", *mesh, &flow, close_up);
    draw_pressure(picture_path(run, "pressure"), "Mach 0.8, 1.25&#176;", *mesh, &flow,
                  (struct view){0.5, 0.4, 2, false});
    draw_convergence(run, &flow);
    return flow;
}

/* Frees them. */
static void compare_sections(const struct run *run, int count, struct section *sections) {
    static const char *const names[] = {"adapted", "first", "uniform"};
    struct curve curves[3];
    for (int i = 0; i < count; i++) {
        curves[i] = (struct curve){names[i], sections[i].count, sections[i].x, sections[i].suction};
        printf("%s_%s_shock_width = %.4f\n", run->name, names[i], shock_width(sections[i]));
    }
    draw_curves(picture_path(run, "cp"), "x / chord", "-Cp", count, curves);
    for (int i = 0; i < count; i++) {
        free(sections[i].x);
        free(sections[i].suction);
    }
}

void run_aerofoil(const struct run *run) {
    int around = run->is_short ? 64 : 192;
    struct section sections[3];
    morph_mesh *mesh = naca_mesh(around);
    struct flow flow = solve_and_adapt(run, &mesh, 1, &sections[1]);
    struct force force = force_of(&flow, 1);
    int64_t n_cells = cells_of(mesh);
    sections[0] = section_of(&flow);
    free_flow(&flow);

    puts("The first mesh again, finer everywhere, with as many cells as the adapted one:");
    do {
        morph_mesh_destroy(&mesh);
        mesh = naca_mesh(around += 2);
    } while (cells_of(mesh) < n_cells);
    flow = flow_on(mesh, 0.8, 1.25, run->cfl);
    converge(run, mesh, &flow, 1);
    sections[2] = section_of(&flow);
    compare_sections(run, 3, sections);
    printf("lift = %.4f\ndrag = %.5f\n", force.lift, force.drag);
    free_flow(&flow);
    morph_mesh_destroy(&mesh);
}

void run_wing(const struct run *run) {
    const double span = run->is_short ? 0.2 : 0.05;
    struct section sections[2];
    morph_mesh *mesh = naca_mesh(run->is_short ? 48 : 112);
    extrude(&mesh, run->is_short ? 1 : 2, span);
    struct flow flow = solve_and_adapt(run, &mesh, span, &sections[1]);
    struct force force = force_of(&flow, span);
    sections[0] = section_of(&flow);
    compare_sections(run, 2, sections);
    printf("wing_cl = %.4f\nwing_cd = %.5f\n", force.lift, force.drag);
    free_flow(&flow);
    morph_mesh_destroy(&mesh);
}
