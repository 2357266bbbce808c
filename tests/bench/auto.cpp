// The default method, in units of CGAL's sorted location of the same nodes.
#include <omp.h>

#include "bench/bench.hpp"

void bench_auto(const Case &c) {
    const Cgal peer(c.dim, c.boundary);
    morph_controls *controls = c.controls(MORPH_AUTO, {});
    morph_deformer *deformer = nullptr;
    Points targets = c.targets(controls), moved(c.nodes.size());
    auto drop = [&] { morph_deformer_destroy(&deformer); };
    auto create = [&](int threads) {
        omp_set_num_threads(threads);
        must(morph_deformer_create(controls, &deformer));
    };
    auto apply = [&] { must(morph_deformer_apply(deformer, targets.data(), moved.data())); };
    auto times = best_times(5, {[&] { peer.locate(c.nodes); }, drop, [&] { create(2); }, apply,
                                drop, [&] { create(1); }, apply});
    at_most("auto: set-up, in locations by CGAL", times[5] / times[0], 5,
            against(times[5], "CGAL", times[0]));
    at_most("auto: update and check, likewise", times[6] / times[0], 1.6,
            against(times[6], "CGAL", times[0]));
    at_least("  gain from a second thread: set-up", times[5] / times[2], 1.7,
             against(times[2], "one thread", times[5]));
    at_least("  gain from a second thread: update", times[6] / times[3], 1.7,
             against(times[3], "one thread", times[6]));
    at_most("  the check, in updates without it",
            figure(deformer, "check_seconds") / figure(deformer, "deform_seconds"), 1, "");
    at_most("  bytes kept for each node, beyond the mesh",
            figure(deformer, "bytes") / static_cast<double>(c.n_nodes), 200, "");
    drop();
    morph_controls_destroy(&controls);
}
