#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <omp.h>
#include <sstream>

#include "bench/bench.hpp"

static int n_met, n_missed;

morph_controls *Case::controls(int32_t method,
                               std::initializer_list<std::pair<const char *, const char *>> options,
                               const morph_mesh *part) const {
    morph_controls *made = nullptr;
    must(morph_controls_create(part ? part : mesh, method, &made));
    std::istringstream names(moving);
    for (std::string name; std::getline(names, name, ',');)
        must(morph_controls_set_role(made, name.c_str(), MORPH_MOVING));
    if (!symmetry.empty())
        must(morph_controls_set_role(made, symmetry.c_str(), MORPH_SYMMETRY));
    for (const auto &option : options)
        must(morph_controls_set_text(made, option.first, option.second));
    return made;
}

static Points points_of(const morph_controls *controls, int dim) {
    int64_t count = 0;
    must(morph_controls_get_count(controls, &count));
    Points points(static_cast<size_t>(dim * count));
    must(morph_controls_get_points(controls, points.data()));
    return points;
}

// A gentle bend along the last axis.
Points Case::targets(const morph_controls *controls) const {
    Points points = points_of(controls, dim);
    for (size_t i = 0; i < points.size(); i += dim)
        if (dim == 3)
            bend_and_twist(&points[i], span, 0.05, -3);
        else
            points[i + 1] += 0.05 * points[i] * points[i] / span;
    return points;
}

double figure(const morph_deformer *deformer, const char *name) {
    double value = 0;
    must(morph_deformer_get_figure(deformer, name, &value));
    return value;
}

std::vector<double> best_times(int rounds, std::initializer_list<Work> works) {
    std::vector<double> best(works.size(), INFINITY);
    for (int round = 0; round < rounds; round++)
        for (size_t i = 0; i < works.size(); i++) {
            double start = omp_get_wtime();
            works.begin()[i]();
            best[i] = std::min(best[i], omp_get_wtime() - start);
        }
    return best;
}

double peak_memory() {
    std::ifstream status("/proc/self/status");
    double kilobytes = 1e9;
    for (std::string word; status >> word;)
        if (word == "VmHWM:")
            status >> kilobytes;
    std::ofstream("/proc/self/clear_refs") << "5";
    return 1024 * kilobytes;
}

static void row(const std::string &what, double value, const char *relation, double target,
                bool met, const std::string &detail) {
    std::printf("%-54s%8.3g  %s %-5g%-7s%s\n", what.c_str(), value, relation, target,
                met ? "" : "MISSED", detail.c_str());
    std::fflush(stdout);
    ++(met ? n_met : n_missed);
}

void at_least(const std::string &what, double value, double target, const std::string &detail) {
    row(what, value, ">=", target, value >= target, detail);
}

void at_most(const std::string &what, double value, double target, const std::string &detail) {
    row(what, value, "<=", target, value <= target, detail);
}

void note(const std::string &what, double value, const std::string &detail) {
    std::printf("%-54s%8.3g%17s%s\n", what.c_str(), value, "", detail.c_str());
    std::fflush(stdout);
}

std::string against(double ours, const char *peer, double theirs) {
    char text[100];
    std::snprintf(text, sizeof text, "%.3g s, %s %.3g s", ours, peer, theirs);
    return text;
}

static Points boundary_of(Case &c) {
    int64_t n_markers = 0;
    morph_controls *all = nullptr;
    must(morph_mesh_get_size(c.mesh, nullptr, nullptr, nullptr, &n_markers));
    must(morph_controls_create(c.mesh, MORPH_DELAUNAY, &all));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name = nullptr;
        must(morph_mesh_get_marker(c.mesh, m, &name, nullptr));
        if (c.symmetry.empty() && std::string(name) == "symmetry")
            c.symmetry = name;
        if (c.symmetry != name)
            must(morph_controls_set_role(all, name, MORPH_MOVING));
    }
    Points points = points_of(all, c.dim);
    morph_controls_destroy(&all);
    return points;
}

Case::Case(morph_mesh *mesh, std::string moving, std::string symmetry)
    : mesh(mesh), moving(std::move(moving)), symmetry(std::move(symmetry)) {
    must(morph_mesh_get_size(mesh, &dim, &n_nodes, nullptr, nullptr));
    nodes.resize(static_cast<size_t>(dim * n_nodes));
    must(morph_mesh_get_points(mesh, nodes.data()));
    boundary = boundary_of(*this);
    morph_controls *walls = controls(MORPH_AUTO, {});
    const Points points = points_of(walls, dim);
    for (size_t i = 0; i < points.size(); i += dim)
        span = std::max(span, std::fabs(points[i + (dim == 3 ? 2 : 0)]));
    morph_controls_destroy(&walls);
}

Case::~Case() {
    morph_mesh_destroy(&mesh);
}

static morph_mesh *mesh_named(const char *path) {
    morph_mesh *mesh = nullptr;
    must(morph_mesh_read(path, &mesh));
    return mesh;
}

Case::Case(int argc, char **argv)
    : Case(argc > 1 ? mesh_named(argv[1]) : wing_mesh(241, 81, 65), argc > 2 ? argv[2] : "wing",
           argc > 3 ? argv[3] : "") {
    is_from_file = argc > 1;
}

morph_mesh *welded_wing(int64_t around, int64_t along, int64_t out) {
    morph_mesh *mesh = wing_mesh(around + 1, along + 1, out);
    Points all(3 * (around + 1) * (along + 1) * out), xyz(3 * (around * along + 1) * out);
    auto node = [&](int64_t i, int64_t j, int64_t k) {
        return k * (around * along + 1) + j * around + (j < along ? i % around : 0);
    };
    must(morph_mesh_get_points(mesh, all.data()));
    morph_mesh_destroy(&mesh);
    for (int64_t n = 0; 3 * n < static_cast<int64_t>(all.size()); n++)
        std::copy_n(&all[3 * n], 3,
                    &xyz[3 * node(n % (around + 1), n / (around + 1) % (along + 1),
                                  n / (around + 1) / (along + 1))]);
    must(morph_mesh_create(3, static_cast<int64_t>(xyz.size() / 3), xyz.data(), &mesh));
    for (int64_t n = 0; n < around * along * out; n++) {
        int64_t i = n % around, j = n / around % along, k = n / around / along;
        bool is_at_tip = j == along - 1;
        std::vector<int64_t> cell;
        for (int64_t layer = k; layer <= k + 1; layer++) {
            cell.insert(cell.end(),
                        {node(i, j, layer), node(i + 1, j, layer), node(i + 1, j + 1, layer)});
            if (!is_at_tip)
                cell.push_back(node(i, j + 1, layer));
        }
        if (k == 0 || k == out - 1)
            must(morph_mesh_add_marker(mesh, k ? "farfield" : "wing",
                                       is_at_tip ? MORPH_TRIANGLE : MORPH_QUADRILATERAL, 1,
                                       cell.data()));
        if (k == out - 1)
            continue;
        must(
            morph_mesh_add_cells(mesh, is_at_tip ? MORPH_PRISM : MORPH_HEXAHEDRON, 1, cell.data()));
        const int64_t root[] = {cell[0], cell[1], cell[5], cell[4]};
        if (j == 0)
            must(morph_mesh_add_marker(mesh, "symmetry", MORPH_QUADRILATERAL, 1, root));
    }
    return mesh;
}

int end_report() {
    std::printf("%d targets met, %d missed\n", n_met, n_missed);
    return n_missed > 0;
}

Folder::Folder() : path(std::filesystem::temp_directory_path() / "morph-bench-XXXXXX") {
    must(mkdtemp(path.data()) ? MORPH_OK : morph_set_error(MORPH_ERR_FILE, "no temporary folder"));
}

Folder::~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
}

std::vector<double> Folder::run_peer(const std::string &script, size_t count) const {
    setenv("MORPH_BENCH_FOLDER", path.c_str(), 1);
    FILE *peer = popen(
        ("${PYTHON:-python3} tests/bench/" + script + " \"$MORPH_BENCH_FOLDER\"").c_str(), "r");
    char line[100] = "";
    if (peer && !std::fgets(line, sizeof line, peer))
        std::printf("%s did not run\n", script.c_str());
    if (peer)
        pclose(peer);
    std::vector<double> numbers(count);
    std::istringstream words(line);
    for (double &number : numbers)
        words >> number;
    return numbers;
}
