// Cages and lattices, on generated meshes, against the Delaunay method's set-up.
#include <cmath>

#include "bench/bench.hpp"

struct Timing {
    double setup, update, adjoint, held;
    int64_t n_controls;
};

// Takes over the controls.
static Timing time_design(morph_controls *controls, int64_t n_nodes, const char *held) {
    morph_deformer *deformer = nullptr;
    int64_t count = 0;
    must(morph_controls_get_count(controls, &count));
    Points targets(3 * count), gradient(3 * count), moved(3 * n_nodes);
    must(morph_controls_get_points(controls, targets.data()));
    for (size_t i = 0; i < targets.size(); i++)
        targets[i] += held ? 0.01 * std::sin(static_cast<double>(i * i)) : 0;
    auto times = best_times(
        3, {[&] { morph_deformer_destroy(&deformer); },
            [&] { must(morph_deformer_create(controls, &deformer)); },
            [&] { must(morph_deformer_apply(deformer, targets.data(), moved.data())); },
            [&] { must(morph_deformer_adjoint(deformer, 1, moved.data(), gradient.data())); }});
    Timing timing = {times[1], times[2] - figure(deformer, "check_seconds"), times[3],
                     held ? figure(deformer, held) : 0, count};
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&controls);
    return timing;
}

static morph_controls *blade_controls(morph_mesh *mesh, int32_t method) {
    morph_controls *controls = nullptr;
    must(morph_controls_create(mesh, method, &controls));
    must(morph_controls_set_role(controls, "blade", MORPH_MOVING));
    return controls;
}

// The baseline has no periodic sides, which would double its work.
static void cage() {
    const int64_t n_nodes = int64_t{241} * 100 * 75, extent[] = {5, 2, 4};
    peak_memory();
    morph_mesh *mesh = row_mesh(240, 99, 74, 1);
    morph_controls *controls = blade_controls(mesh, MORPH_CAGE);
    must(morph_controls_set_periodic(controls, "low", "high", nullptr));
    must(morph_controls_propose(controls, extent));
    Timing ours = time_design(controls, n_nodes, "cage.harmonic_nodes");
    double peak = peak_memory() / 1e9;
    Timing graph = time_design(blade_controls(mesh, MORPH_DELAUNAY), n_nodes, nullptr);
    at_most("cage of " + std::to_string(ours.n_controls) +
                " on 1.8 million nodes: Delaunay set-ups",
            ours.setup / graph.setup, 10, against(ours.setup, "Delaunay", graph.setup));
    at_most("  peak GB of the whole process", peak, 1,
            std::to_string(std::lround(ours.held)) + " harmonic nodes");
    at_most("  adjoint in updates", ours.adjoint / ours.update, 2,
            against(ours.adjoint, "update", ours.update));
    morph_mesh_destroy(&mesh);
}

// A quarter of a twisted ring.
static void into_ring(double *x) {
    double angle = 1.57 * x[0] + 0.3 * x[2], radius = 1 + x[1] + 0.2 * std::sin(3 * x[2]);
    x[0] = radius * std::cos(angle);
    x[1] = radius * std::sin(angle);
}

static void lattice() {
    const int64_t extent[] = {9, 9, 9}, degree[] = {3, 3, 3}, n_nodes = int64_t{72} * 72 * 72;
    morph_mesh *mesh = box_mesh(MORPH_HEXAHEDRON, 71, into_ring);
    morph_controls *controls = nullptr;
    Points points;
    for (int i = 0; i < 729; i++) {
        for (int unit : {1, 9, 81})
            points.push_back(-0.05 + 1.1 * (i / unit % 9) / 8);
        into_ring(&points[points.size() - 3]);
    }
    must(morph_controls_create(mesh, MORPH_LATTICE, &controls));
    must(morph_controls_add_lattice(controls, extent, degree, nullptr, 729, points.data(), nullptr,
                                    nullptr));
    Timing ours = time_design(controls, n_nodes, "held_nodes");
    must(morph_controls_create(mesh, MORPH_DELAUNAY, &controls));
    must(morph_controls_set_role(controls, "x0", MORPH_MOVING));
    Timing graph = time_design(controls, n_nodes, nullptr);
    at_least("cubic 9x9x9 lattice: share of 373,248 nodes inverted",
             ours.held / static_cast<double>(n_nodes), 1, "");
    note("  its whole set-up, in Delaunay set-ups", ours.setup / graph.setup,
         against(ours.setup, "Delaunay", graph.setup));
    at_most("  adjoint in updates", ours.adjoint / ours.update, 2,
            against(ours.adjoint, "update", ours.update));
    morph_mesh_destroy(&mesh);
}

void bench_designs(const Case & /*unused*/) {
    cage();
    lattice();
}
