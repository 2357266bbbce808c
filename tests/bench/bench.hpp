// What the benchmarks share. Each compares with a peer or a baseline timed in the same run.
#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "support/meshes.h"

using Points = std::vector<double>;
using Work = std::function<void()>;

// A mesh with moving markers, separated by commas, and maybe a symmetry marker.
struct Case {
    Case(morph_mesh *mesh, std::string moving, std::string symmetry);
    Case(int argc, char **argv); // [MESH [MOVING [SYMMETRY]]]
    Case(const Case &) = delete;
    Case &operator=(const Case &) = delete;
    ~Case();

    morph_mesh *mesh = nullptr;
    std::string moving, symmetry;
    bool is_from_file = false;
    int dim = 0;
    int64_t n_nodes = 0;
    double span = 0;
    Points nodes, boundary; // the boundary is the moving and fixed markers' nodes

    morph_controls *controls(int32_t method,
                             std::initializer_list<std::pair<const char *, const char *>> options,
                             const morph_mesh *part = nullptr) const;
    Points targets(const morph_controls *controls) const;
};

// A wing of hexahedra and prisms in which no nodes coincide, as SU2 needs it.
morph_mesh *welded_wing(int64_t around, int64_t along, int64_t out);

double figure(const morph_deformer *deformer, const char *name);

// Of the whole process, in bytes, since the last call.
double peak_memory();

// The least time of each piece of work, run in turn so that they share the machine's load.
std::vector<double> best_times(int rounds, std::initializer_list<Work> works);

void at_least(const std::string &what, double value, double target, const std::string &detail);
void at_most(const std::string &what, double value, double target, const std::string &detail);
void note(const std::string &what, double value, const std::string &detail);
std::string against(double ours, const char *peer, double theirs);

// A temporary one.
struct Folder {
    Folder();
    Folder(const Folder &) = delete;
    Folder &operator=(const Folder &) = delete;
    ~Folder();

    // The numbers that a script in tests/bench prints, given the folder; zeros if it fails.
    std::vector<double> run_peer(const std::string &script, size_t count) const;
    std::string path;
};

// Prints the count of targets, and gives the exit status.
int end_report();

constexpr std::pair<const char *, int32_t> wall_methods[] = {
    {"auto", MORPH_AUTO}, {"delaunay", MORPH_DELAUNAY}, {"rbf", MORPH_RBF}};

// The peer, in a file of its own because it is slow to compile.
struct Cgal {
    Cgal(int dim, const Points &points);
    Cgal(const Cgal &) = delete;
    Cgal &operator=(const Cgal &) = delete;
    ~Cgal();
    int64_t simplices() const;
    int64_t locate(const Points &points) const; // sorted and hinted; counts those inside
    struct Data;
    Data *data;
};

void bench_auto(const Case &c);
void bench_delaunay(const Case &c);
void bench_derivatives(const Case &c);
void bench_designs(const Case &c);
void bench_elastic(const Case &c);
void bench_files(const Case &c);
void bench_preconditioners(const Case &c);
void bench_rbf(const Case &c);
void bench_refinement(const Case &c);
void bench_sliding(const Case &c);
