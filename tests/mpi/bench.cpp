// mpirun -n 4 bench_ranks [MESH [MOVING [SYMMETRY]]]: the gain from ranks, and what each one costs.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <malloc.h>
#include <memory>
#include <unistd.h>

#include <morph_mpi.h>

#include "bench/bench.hpp"

static int rank;

// Ranks that have no work sleep, to leave their core to those that have.
static void wait_for_all() {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done;)
        usleep(5000);
}

// Seconds, and then the most bytes that any rank needs at once, its mesh and arrays included.
enum Figure { DISTRIBUTE, SET_UP, UPDATE, ADJOINT, BYTES, N_FIGURES };
using Figures = std::array<double, N_FIGURES>;

struct Part {
    std::vector<int64_t> nodes, controls; // in the whole mesh
    Points moved, gradient;
};

static Figures run_part(const Case &c, const std::vector<int32_t> &parts, MPI_Comm comm,
                        int32_t method, Part &part) {
    Figures f{};
    morph_mesh *mesh = nullptr;
    morph_deformer *deformer = nullptr;
    int64_t count = 0;
    auto timed = [&](Figure figure, const Work &work) {
        MPI_Barrier(comm);
        f[figure] = best_times(1, {work})[0];
    };
    malloc_trim(0);
    peak_memory();
    const double before = peak_memory();
    must(morph_mesh_extract(c.mesh, parts.data(), rank, &mesh));
    must(morph_mesh_get_size(mesh, nullptr, &count, nullptr, nullptr));
    part.nodes.resize(count);
    part.moved.resize(c.dim * count);
    must(morph_mesh_get_global_nodes(mesh, part.nodes.data()));
    timed(DISTRIBUTE, [&] { must(morph_mpi_distribute(mesh, comm, nullptr, nullptr, nullptr)); });
    morph_controls *controls = c.controls(method, {{"threads", "1"}}, mesh);
    const Points targets = c.targets(controls);
    part.gradient = targets;
    part.controls.resize(targets.size() / c.dim);
    must(morph_controls_get_nodes(controls, part.controls.data()));
    for (int64_t &node : part.controls)
        node = part.nodes[node];
    timed(SET_UP, [&] { must(morph_deformer_create(controls, &deformer)); });
    timed(UPDATE, [&] { must(morph_deformer_apply(deformer, targets.data(), part.moved.data())); });
    timed(ADJOINT, [&] {
        must(morph_deformer_adjoint(deformer, 1, part.moved.data(), part.gradient.data()));
    });
    f[BYTES] = peak_memory() - before;
    MPI_Allreduce(MPI_IN_PLACE, f.data(), N_FIGURES, MPI_DOUBLE, MPI_MAX, comm);
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&controls);
    morph_mesh_destroy(&mesh);
    return f;
}

// A mesh on the first one, two and four ranks.
struct Scaling {
    explicit Scaling(const Case &c) : c(c) {
        int64_t n_cells = 0;
        must(morph_mesh_get_size(c.mesh, nullptr, nullptr, &n_cells, nullptr));
        for (int i = 0; i < 3; i++) {
            parts[i].resize(n_cells);
            if (rank == 0)
                must(morph_mesh_partition(c.mesh, 1 << i, parts[i].data()));
            wait_for_all();
            MPI_Bcast(parts[i].data(), static_cast<int>(n_cells), MPI_INT32_T, 0, MPI_COMM_WORLD);
        }
    }

    void run(int32_t method) {
        for (int round = 0; round < 9; round++) {
            int i = round < 8 ? round % 2 : 2;
            MPI_Comm comm = MPI_COMM_NULL;
            MPI_Comm_split(MPI_COMM_WORLD, rank < 1 << i ? 0 : MPI_UNDEFINED, 0, &comm);
            if (comm != MPI_COMM_NULL) {
                Figures f = run_part(c, parts[i], comm, method, first[i] = Part());
                for (int k = 0; k < N_FIGURES; k++)
                    best[i][k] = round == i || i == 2 ? f[k] : std::min(best[i][k], f[k]);
                MPI_Comm_free(&comm);
            }
            wait_for_all();
        }
    }

    const Case &c;
    std::array<std::vector<int32_t>, 3> parts;
    std::array<Figures, 3> best{};
    std::array<Part, 3> first; // rank 0's
};

// Over the items that the first of several ranks has, relative to the largest value.
static double difference(int dim, const std::vector<int64_t> &all, const Points &expected,
                         const std::vector<int64_t> &some, const Points &values) {
    double most = 0, largest = 0;
    for (double value : expected)
        largest = std::max(largest, std::fabs(value));
    for (size_t i = 0; i < values.size(); i++) {
        auto place = std::lower_bound(all.begin(), all.end(), some[i / dim]) - all.begin();
        most = std::max(most, std::fabs(values[i] - expected[dim * place + i % dim]));
    }
    return most / largest;
}

static void report_gains(const std::string &name, const Scaling &s, bool is_default) {
    const char *const stages[] = {"distributing", "set-up", "update with its check", "adjoint"};
    const auto &[one, two, four] = s.best;
    for (int k = 0; k < BYTES; k++)
        note(name + ": gain from a second rank, " + stages[k], one[k] / two[k],
             against(two[k], "one rank", one[k]));
    auto job = [](const Figures &f) {
        return f[DISTRIBUTE] + f[SET_UP] + 10 * f[UPDATE] + f[ADJOINT];
    };
    const std::string whole = "  all of those, with ten updates",
                      times = against(job(two), "one rank", job(one));
    if (is_default)
        at_least(whole, job(one) / job(two), 1.7, times);
    else
        note(whole, job(one) / job(two), times);
    at_most("  peak memory of a rank, two ranks over one", two[BYTES] / one[BYTES], 1,
            std::to_string(std::lround(one[BYTES] / 1e6)) + " MB on one");
    at_most("  four over two", four[BYTES] / two[BYTES], 1,
            std::to_string(std::lround(four[BYTES] / 1e6)) + " MB on four");
    const Part &all = s.first[0], &some = s.first[2];
    at_most("  positions, four ranks against one",
            difference(s.c.dim, all.nodes, all.moved, some.nodes, some.moved), 0, "");
    at_most("  adjoints",
            difference(s.c.dim, all.controls, all.gradient, some.controls, some.gradient), 1e-13,
            "");
}

// Two meshes with the same walls tell the volume's cost from the boundary's, and a second rank the
// part of that which every rank repeats.
static void report_costs(const Scaling &thick, const Scaling &thin) {
    const char *const names[] = {"distributing, ns", "set-up, ns", "update, ns", "adjoint, ns",
                                 "bytes"};
    auto n_thin = static_cast<double>(thin.c.n_nodes),
         n_walls = static_cast<double>(thin.c.boundary.size()) / 3;
    for (int k = 0; k < N_FIGURES; k++) {
        double unit = k == BYTES ? 1 : 1e9;
        double volume = unit * (thick.best[0][k] - thin.best[0][k]) /
                        (static_cast<double>(thick.c.n_nodes) - n_thin);
        char text[100];
        std::snprintf(text, sizeof text, "a wall node %.0f, of which every rank %.0f",
                      (unit * thin.best[0][k] - volume * n_thin) / n_walls,
                      unit * (2 * thin.best[1][k] - thin.best[0][k]) / n_walls);
        note(std::string("  a volume node: ") + names[k], volume, text);
    }
}

static void report_elastic(const Case &c) {
    Scaling s(c);
    s.run(MORPH_ELASTIC);
    const auto &[one, two, four] = s.best;
    if (rank > 0)
        return;
    at_least("elastic: gain from a second rank, a cold update", one[UPDATE] / two[UPDATE], 1.6,
             against(two[UPDATE], "one rank", one[UPDATE]));
    note("  adjoint", one[ADJOINT] / two[ADJOINT], against(two[ADJOINT], "one rank", one[ADJOINT]));
    note("  peak memory of a rank, four ranks over one", four[BYTES] / one[BYTES], "");
    const Part &all = s.first[0], &some = s.first[2];
    note("  positions, four ranks against one",
         difference(c.dim, all.nodes, all.moved, some.nodes, some.moved), "");
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const Case c(argc, argv), shell(wing_mesh(241, 81, 3), "wing", "");
    Scaling thick(c), thin(shell);
    for (const auto &[name, method] : wall_methods) {
        thick.run(method);
        if (rank == 0)
            report_gains(name, thick, method == MORPH_AUTO);
        if (argc == 1)
            thin.run(method);
        if (argc == 1 && rank == 0)
            report_costs(thick, thin);
    }
    if (argc > 1)
        report_elastic(c);
    else
        report_elastic(Case(welded_wing(128, 32, 50), "wing", ""));
    MPI_Finalize();
    return rank == 0 ? end_report() : 0;
}
