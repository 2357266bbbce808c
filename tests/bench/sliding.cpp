// A blade that slides on its hub and shroud, against the same passage with those free.
#include <cmath>

#include "bench/bench.hpp"

namespace {

// A wall-resolved annular passage whose blade is restaggered, leant and moved aft.
struct Passage {
    Passage(int64_t n, int64_t across, int64_t span, int32_t role) {
        morph_mesh *mesh = row_mesh(n, across, span, 1);
        int64_t n_controls;
        must(morph_mesh_get_size(mesh, nullptr, &n_nodes, nullptr, nullptr));
        must(morph_controls_create(mesh, MORPH_AUTO, &controls));
        morph_mesh_destroy(&mesh);
        must(morph_controls_set_role(controls, "blade", MORPH_MOVING));
        must(morph_controls_set_periodic(controls, "low", "high", nullptr));
        for (const char *marker : {"hub", "shroud"})
            must(morph_controls_set_role(controls, marker, role));
        must(morph_controls_get_count(controls, &n_controls));
        targets.resize(3 * n_controls);
        moved.resize(3 * n_nodes);
        must(morph_controls_get_points(controls, targets.data()));
        for (double *x = targets.data(); x < targets.data() + targets.size(); x += 3) {
            double angle = 0.02 * (x[0] - 0.5) + 0.01 * (std::hypot(x[1], x[2]) - 2.5), y = x[1];
            x[0] += 0.02;
            x[1] = std::cos(angle) * y - std::sin(angle) * x[2];
            x[2] = std::sin(angle) * y + std::cos(angle) * x[2];
        }
        must(morph_deformer_create(controls, &deformer));
    }
    Passage(const Passage &) = delete;
    Passage &operator=(const Passage &) = delete;
    ~Passage() {
        morph_deformer_destroy(&deformer);
        morph_controls_destroy(&controls);
    }

    Work update() {
        return [this] { must(morph_deformer_apply(deformer, targets.data(), moved.data())); };
    }

    morph_controls *controls = nullptr;
    morph_deformer *deformer = nullptr;
    int64_t n_nodes = 0;
    Points targets, moved;
};

} // namespace

void bench_sliding(const Case &) {
    Passage sliding(180, 72, 75, MORPH_SLIDING), free(180, 72, 75, MORPH_FREE),
        small(84, 33, 34, MORPH_SLIDING);
    auto times = best_times(3, {sliding.update(), free.update(), small.update()});
    double sliding_setup = figure(sliding.deformer, "setup_seconds"),
           free_setup = figure(free.deformer, "setup_seconds");
    at_most("sliding hub and shroud, in updates with them free", times[0] / times[1], 2,
            against(times[0], "free", times[1]) + "; " + std::to_string(sliding.n_nodes) +
                " nodes");
    note("  set-up, likewise", sliding_setup / free_setup,
         against(sliding_setup, "free", free_setup));
    note("  steps taken", figure(sliding.deformer, "steps"), "");
    at_most("  cost of ten times the nodes", times[0] / times[2], 13,
            against(times[0], "small", times[2]) + "; " + std::to_string(small.n_nodes) + " nodes");
}
