// bench [MESH [MOVING [SYMMETRY]]]: exits 1 if a target is missed.
#include <cstdio>
#include <cstdlib>
#include <omp.h>

#include "bench/bench.hpp"

int main(int argc, char **argv) {
    omp_set_num_threads(1);
    const Case c(argc, argv);
    std::printf("%ld nodes, %zu of them moving or fixed; one core unless stated\n",
                static_cast<long>(c.n_nodes), c.boundary.size() / c.dim);
    const char *only = std::getenv("ONLY");
    const std::pair<std::string, void (*)(const Case &)> groups[] = {
        {"auto", bench_auto},
        {"delaunay", bench_delaunay},
        {"derivatives", bench_derivatives},
        {"designs", bench_designs},
        {"elastic", bench_elastic},
        {"files", bench_files},
        {"preconditioners", bench_preconditioners},
        {"rbf", bench_rbf},
        {"refinement", bench_refinement},
        {"sliding", bench_sliding}};
    for (const auto &group : groups)
        if (!only || !*only || group.first == only)
            group.second(c);

    return end_report();
}
