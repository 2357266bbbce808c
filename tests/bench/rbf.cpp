// The RBF method: its preconditioners, its speed, and how it scales.
#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "bench/bench.hpp"

struct Run {
    morph_status status = MORPH_OK;
    double setup = 1e9, update = 1e9, iterations = 0, levels = 0, centres = 0;
};

// Destroys the controls.
static Run run(const Case &c, morph_controls *controls, int rounds) {
    Points targets = c.targets(controls), moved(c.nodes.size());
    Run r;
    must(morph_controls_set_text(controls, "steps", "1"));
    must(morph_controls_set_text(controls, "check", "off"));
    for (int round = 0; round < rounds; round++) {
        morph_deformer *deformer = nullptr;
        must(morph_deformer_create(controls, &deformer));
        r.status = morph_deformer_apply(deformer, targets.data(), moved.data());
        must(r.status == MORPH_ERR_SOLVER ? MORPH_OK : r.status);
        r.setup = std::min(r.setup, figure(deformer, "setup_seconds"));
        r.update = std::min(r.update, figure(deformer, "deform_seconds"));
        r.iterations = figure(deformer, "rbf.iterations");
        r.levels = figure(deformer, "rbf.levels");
        r.centres = figure(deformer, "rbf.centres");
        morph_deformer_destroy(&deformer);
    }
    morph_controls_destroy(&controls);
    return r;
}

static std::string times_of(const Run &r) {
    char text[100];
    std::snprintf(text, sizeof text, "%.0f levels, set-up %.3g s, update %.3g s", r.levels, r.setup,
                  r.update);
    return text;
}

static void preconditioners(const Case &c) {
    for (const std::string name : {"none", "averaged", "factorised"}) {
        Run r = run(c,
                    c.controls(MORPH_RBF, {{"rbf.solver", "cg"},
                                           {"rbf.tolerance", "1e-8"},
                                           {"rbf.max_iterations", "5000"},
                                           {"rbf.preconditioner", name.c_str()}}),
                    1);
        std::string what = "most iterations to 1e-8 on a level: " + name;
        if (name == "factorised")
            at_most(what, r.status == MORPH_OK ? r.iterations : 5000, 25, times_of(r));
        else
            note(what, r.status == MORPH_OK ? r.iterations : 5000,
                 r.status == MORPH_OK ? times_of(r) : "or more: not converged");
    }
}

// Without a good preconditioner a large mesh would take hours.
void bench_preconditioners(const Case &c) {
    if (c.boundary.size() / c.dim <= 10000)
        preconditioners(c);
    else
        preconditioners(Case(wing_mesh(61, 21, 17), "wing", ""));
}

static double scipy_seconds(const Case &c) {
    const Folder folder;
    Points displacements = c.boundary;
    for (size_t i = 0; i < displacements.size(); i += 3) {
        bend_and_twist(&displacements[i], 40, 0.05, -3);
        for (size_t k = i; k < i + 3; k++)
            displacements[k] -= c.boundary[k];
    }
    const std::pair<const char *, const Points *> files[] = {
        {"/centres", &c.boundary}, {"/displacements", &displacements}, {"/nodes", &c.nodes}};
    for (const auto &[name, points] : files)
        std::ofstream(folder.path + name, std::ios::binary)
            .write(reinterpret_cast<const char *>(points->data()),
                   static_cast<std::streamsize>(points->size() * sizeof(double)));
    return folder.run_peer("scipy_rbf.py", 1)[0];
}

static void against_peers(const Case &c) {
    Run ours = run(c, c.controls(MORPH_RBF, {}), 5);
    double theirs = scipy_seconds(c);
    at_least("RBF on " + std::to_string(c.n_nodes) + " nodes, with set-up: times as fast",
             theirs / (ours.setup + ours.update), 20,
             against(ours.setup + ours.update, "SciPy", theirs));
    note("  the update alone", theirs / ours.update, times_of(ours));
    Run scalar = run(c, c.controls(MORPH_RBF, {{"simd", "portable"}}), 2);
    Run avx2 = run(c, c.controls(MORPH_RBF, {{"simd", "avx2"}}), 2);
    at_least("  gain from the widest vector kernel", scalar.update / ours.update, 4,
             against(ours.update, "scalar", scalar.update));
    note("  gain from AVX2", scalar.update / avx2.update,
         against(avx2.update, "scalar", scalar.update));
}

static void scaling() {
    Run runs[2];
    for (int large = 0; large < 2; large++) {
        peak_memory();
        const Case c(large ? wing_mesh(501, 201, 50) : wing_mesh(501, 201, 5), "wing", "");
        runs[large] = run(c, c.controls(MORPH_RBF, {}), 1);
        if (large)
            at_most(std::to_string(static_cast<long>(runs[1].centres)) + " centres, " +
                        std::to_string(c.n_nodes) + " nodes: peak GB",
                    peak_memory() / 1e9, 2, times_of(runs[1]));
    }
    double small = runs[0].setup + runs[0].update, big = runs[1].setup + runs[1].update;
    at_most("  time, against a tenth of the nodes", big / small, 12,
            against(big, "a tenth", small));
    const Case tenth(wing_mesh(159, 64, 50), "wing", "");
    Run r = run(tenth, tenth.controls(MORPH_RBF, {}), 2);
    note("  time, against a tenth of the nodes and centres", big / (r.setup + r.update),
         against(big, "a tenth", r.setup + r.update));
}

void bench_rbf(const Case &c) {
    if (c.dim == 3 && c.n_nodes > 150000 && c.n_nodes < 300000)
        against_peers(c);
    else
        against_peers(Case(wing_mesh(121, 41, 41), "wing", ""));
    scaling();
}
