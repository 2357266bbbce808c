// The elastic method against SU2_DEF, and its warm starts, adjoint, memory and scaling.
#include <cmath>
#include <cstdio>
#include <fstream>
#include <malloc.h>
#include <omp.h>

#include "bench/bench.hpp"

namespace {

// The set-up and the first update.
struct ColdRun {
    ColdRun(const Case &c, const char *threads) : moved(c.nodes.size()) {
        morph_controls *controls = c.controls(MORPH_ELASTIC, {{"threads", threads}});
        rest = targets = c.targets(controls);
        must(morph_controls_get_points(controls, rest.data()));
        malloc_trim(0);
        peak_memory();
        const double before = peak_memory();
        setup = best_times(1, {[&] { must(morph_deformer_create(controls, &deformer)); }})[0];
        update = move_by(1);
        bytes = peak_memory() - before;
        morph_controls_destroy(&controls);
    }
    ColdRun(const ColdRun &) = delete;
    ColdRun &operator=(const ColdRun &) = delete;
    ~ColdRun() {
        morph_deformer_destroy(&deformer);
    }

    double move_by(double share) {
        Points at = rest;
        for (size_t i = 0; i < at.size(); i++)
            at[i] += share * (targets[i] - rest[i]);
        return best_times(
            1, {[&] { must(morph_deformer_apply(deformer, at.data(), moved.data())); }})[0];
    }

    morph_deformer *deformer = nullptr;
    Points rest, targets, moved;
    double setup = 0, update = 0, bytes = 0;
};

void write_su2_markers(const Case &c, const std::string &path) {
    std::ofstream file(path);
    std::string fixed;
    const char *name = nullptr;
    for (int64_t m = 0; morph_mesh_get_marker(c.mesh, m, &name, nullptr) == MORPH_OK; m++)
        if (name != c.symmetry)
            fixed += (fixed.empty() ? "" : ",") + std::string(name);
    file << "MARKER_EULER= (" << fixed << ")\nDV_MARKER= (" << c.moving << ")\n";
    if (!c.symmetry.empty())
        file << "MARKER_SYM= (" << c.symmetry << ")\n";
}

// 0 if SU2_DEF is absent.
double su2_seconds(const Case &c) {
    const Folder folder;
    morph_controls *controls = c.controls(MORPH_ELASTIC, {});
    const Points targets = c.targets(controls);
    std::vector<int64_t> nodes(targets.size() / c.dim);
    must(morph_controls_get_nodes(controls, nodes.data()));
    morph_controls_destroy(&controls);
    must(morph_mesh_write(c.mesh, nullptr, (folder.path + "/mesh.su2").c_str()));
    write_su2_markers(c, folder.path + "/markers.cfg");
    std::ofstream wall(folder.path + "/wall.dat");
    wall.precision(17);
    for (size_t i = 0; i < targets.size(); i++)
        wall << (i % c.dim == 0 ? "\n" + std::to_string(nodes[i / c.dim]) : "").substr(i == 0)
             << ' ' << targets[i];
    wall.close();
    return folder.run_peer("su2_def.py", 1)[0];
}

// The least set-up and update of each, in rounds so that they share the machine's load.
struct ColdTimes {
    const Case &c;
    const char *threads;
    double setup = INFINITY, update = INFINITY;
};

void time_in_turn(std::initializer_list<ColdTimes *> runs) {
    for (int round = 0; round < 4; round++)
        for (ColdTimes *times : runs) {
            const ColdRun run(times->c, times->threads);
            times->setup = std::min(times->setup, run.setup);
            times->update = std::min(times->update, run.update);
        }
}

// Cold updates are spread over the cycle, for the same reason.
void report_warm(const Case &c) {
    ColdRun run(c, "1");
    Points gradient = run.targets;
    at_most("  peak memory, kB a node", run.bytes / 1e3 / static_cast<double>(c.n_nodes), 2.5, "");
    double adjoint = best_times(
        1, {[&] {
            must(morph_deformer_adjoint(run.deformer, 1, run.moved.data(), gradient.data()));
        }})[0];
    at_most("  an adjoint, in cold updates", adjoint / run.update, 1,
            against(adjoint, "cold", run.update));
    double warm = 0, cold = 0;
    for (int step = 1; step <= 50; step++) {
        warm += run.move_by(std::cos(2 * M_PI * step / 50)) / 50;
        cold += step % 10 == 5 ? ColdRun(c, "1").update / 5 : 0;
    }
    at_most("  an update in a cycle of 50, in cold updates", warm / cold, 1.0 / 3,
            against(warm, "cold", cold));
}

} // namespace

void bench_elastic(const Case &c) {
    const Case wing(welded_wing(128, 32, 50), "wing", ""),
        small(welded_wing(60, 15, 23), "wing", "");
    const Case &chosen = c.is_from_file ? c : wing;
    ColdTimes one{chosen, "1"}, two{chosen, "2"}, large{wing, "1"}, tenth{small, "1"};
    time_in_turn({&one, &two});
    const std::string what =
        "elastic on " + std::to_string(chosen.n_nodes) + " nodes, with set-up: times as fast";
    if (double theirs = su2_seconds(chosen), ours = one.setup + one.update; theirs > 0)
        at_least(what, theirs / ours, 2, against(ours, "SU2_DEF", theirs));
    else
        std::printf("SU2_DEF is absent, so the elastic method has no peer in this run\n");
    note("  a cold update, microseconds a node",
         1e6 * one.update / static_cast<double>(chosen.n_nodes), "");
    at_least("  gain from a second thread", one.update / two.update, 1.6,
             against(two.update, "one", one.update));
    report_warm(chosen);
    time_in_turn({&large, &tenth});
    at_most("  cost of ten times the nodes", large.update / tenth.update, 15,
            against(large.update, "small", tenth.update) + "; " + std::to_string(small.n_nodes) +
                " nodes");
}
