// The triangulator, point location and the graph deformer.
#include <cstring>
#include <memory>
#include <omp.h>

#include "bench/bench.hpp"

static morph_triangulation *triangulated(int dim, const Points &points) {
    morph_triangulation *t = nullptr;
    must(morph_triangulation_create(dim, static_cast<int64_t>(points.size()) / dim, points.data(),
                                    &t));
    return t;
}

static void triangulation(const std::string &name, int dim, const Points &points, int rounds,
                          bool has_target) {
    morph_triangulation *ours = nullptr;
    std::unique_ptr<Cgal> theirs;
    auto times =
        best_times(rounds, {[&] { morph_triangulation_destroy(&ours); }, [&] { theirs.reset(); },
                            [&] { ours = triangulated(dim, points); },
                            [&] { theirs = std::make_unique<Cgal>(dim, points); }});
    int64_t count = 0;
    must(morph_triangulation_get_simplices(ours, 0, nullptr, &count));
    morph_triangulation_destroy(&ours);
    std::string what = "triangulate " + name + ": times as fast";
    if (has_target)
        at_least(what, times[3] / times[2], 1.5, against(times[2], "CGAL", times[3]));
    else
        note(what, times[3] / times[2], against(times[2], "CGAL", times[3]));
    at_most("  difference from CGAL's number of simplices",
            static_cast<double>(std::labs(count - theirs->simplices())), 0,
            std::to_string(count) + " simplices");
}

static Points random_points(int dim, size_t count) {
    uint64_t seed = 1;
    Points points(dim * count);
    for (double &x : points)
        x = random_real(&seed);
    return points;
}

static Points lattice_points(int side) {
    Points points;
    for (int i = 0; i < side * side * side; i++)
        for (int unit : {1, side, side * side})
            points.push_back(0.1 * (i / unit % side));
    return points;
}

static void location(const Case &c) {
    morph_triangulation *ours = triangulated(c.dim, c.boundary);
    Cgal theirs(c.dim, c.boundary);
    std::vector<int64_t> simplices(static_cast<size_t>(c.n_nodes));
    Points weights(static_cast<size_t>((c.dim + 1) * c.n_nodes));
    auto locate = [&](int threads) {
        omp_set_num_threads(threads);
        must(morph_triangulation_locate(ours, c.n_nodes, c.nodes.data(), simplices.data(),
                                        weights.data()));
        omp_set_num_threads(1);
    };
    auto times =
        best_times(7, {[&] { theirs.locate(c.nodes); }, [&] { locate(1); }, [&] { locate(2); }});
    at_least("locate all nodes, with weights: times as fast", times[0] / times[1], 1.5,
             against(times[1], "CGAL without weights", times[0]));
    at_least("  gain from a second thread", times[1] / times[2], 1.7,
             against(times[2], "one thread", times[1]));
    morph_triangulation_destroy(&ours);
}

static void update(const Case &c) {
    morph_controls *plain = c.controls(
        MORPH_DELAUNAY, {{"steps", "1"}, {"check", "off"}, {"delaunay.rotation", "off"}});
    morph_controls *full = c.controls(MORPH_DELAUNAY, {});
    morph_deformer *deformer = nullptr;
    Points targets = c.targets(plain), moved(c.nodes.size()), copy(c.nodes.size());
    auto apply = [&] { must(morph_deformer_apply(deformer, targets.data(), moved.data())); };
    must(morph_deformer_create(plain, &deformer));
    auto times = best_times(
        20,
        {apply, [&] { std::memcpy(copy.data(), c.nodes.data(), copy.size() * sizeof(double)); }});
    at_most("barycentric update, in copies of the coordinates", times[0] / times[1], 4,
            against(times[0], "copy", times[1]));
    morph_deformer_destroy(&deformer);

    must(morph_deformer_create(full, &deformer));
    best_times(3, {apply});
    for (const char *name : {"setup_seconds", "deform_seconds", "check_seconds"})
        note(std::string("with the defaults: ") + name + ", in copies",
             figure(deformer, name) / times[1], against(figure(deformer, name), "copy", times[1]));
    at_most("bytes kept for each node, beyond the mesh",
            figure(deformer, "bytes") / static_cast<double>(c.n_nodes), 64, "");
    morph_deformer_destroy(&deformer);
    morph_controls_destroy(&plain);
    morph_controls_destroy(&full);
}

void bench_delaunay(const Case &c) {
    triangulation("a million random points in 3D", 3, random_points(3, 1000000), 3, true);
    triangulation("a million random points in 2D", 2, random_points(2, 1000000), 5, true);
    triangulation("the mesh's boundary", c.dim, c.boundary, 7, true);
    triangulation("a lattice of 40^3 points", 3, lattice_points(40), 2, false);
    location(c);
    update(c);
}
