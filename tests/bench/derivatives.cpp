// The tangent and the adjoint, in updates of the same deformer.
#include "bench/bench.hpp"

static void compare(const std::string &name, const Case &c, morph_controls *controls, int rounds) {
    morph_deformer *deformer = nullptr;
    must(morph_deformer_create(controls, &deformer));
    Points targets = c.targets(controls), moved(c.nodes.size()), gradient(targets.size());
    Points seed(c.nodes.size());
    uint64_t state = 1;
    for (double &value : seed)
        value = random_real(&state) - 0.5;
    auto apply = [&] { must(morph_deformer_apply(deformer, targets.data(), moved.data())); };
    auto adjoint = [&] { must(morph_deformer_adjoint(deformer, 1, seed.data(), gradient.data())); };
    auto tangent = [&] {
        must(morph_deformer_tangent(deformer, 1, gradient.data(), moved.data()));
    };
    auto times = best_times(rounds, {apply, adjoint, tangent});
    at_most("adjoint in updates: " + name, times[1] / times[0], 2,
            against(times[1], "update", times[0]) + "; " + std::to_string(targets.size() / c.dim) +
                " controls");
    note("  tangent", times[2] / times[0], against(times[2], "update", times[0]));
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&controls);
}

// Every nth node of the moving markers as a free centre.
static morph_controls *with_few_controls(const Case &c, int32_t method, size_t count) {
    morph_controls *controls = c.controls(method, {{"check", "off"}, {"steps", "1"}});
    Points all = c.targets(controls), few;
    must(morph_controls_get_points(controls, all.data()));
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < c.dim; k++)
            few.push_back(all[(2 * i + 1) * (all.size() / c.dim) / (2 * count) * c.dim + k]);
    must(morph_controls_set_centres(controls, static_cast<int64_t>(count), few.data()));
    return controls;
}

// The update has no check here, which would flatter the ratios.
void bench_derivatives(const Case &c) {
    for (const auto &[text, method] : wall_methods) {
        const std::string name = text;
        compare(name, c, c.controls(method, {{"check", "off"}, {"steps", "1"}}), 3);
        compare(name + ", few controls", c, with_few_controls(c, method, 20), 3);
        compare(name + ", three steps", c, c.controls(method, {{"check", "off"}, {"steps", "3"}}),
                2);
    }
    compare("delaunay without rotation", c,
            c.controls(MORPH_DELAUNAY,
                       {{"check", "off"}, {"steps", "1"}, {"delaunay.rotation", "off"}}),
            20);
}
