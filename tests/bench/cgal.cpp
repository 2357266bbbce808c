#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Delaunay_triangulation_3.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/spatial_sort.h>

#include "bench/bench.hpp"

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

struct Cgal::Data {
    int dim = 0;
    CGAL::Delaunay_triangulation_2<Kernel> flat;
    CGAL::Delaunay_triangulation_3<Kernel> solid;
};

static std::vector<Kernel::Point_2> in_plane(const Points &xy) {
    std::vector<Kernel::Point_2> points;
    points.reserve(xy.size() / 2);
    for (size_t i = 0; i < xy.size(); i += 2)
        points.emplace_back(xy[i], xy[i + 1]);
    return points;
}

static std::vector<Kernel::Point_3> in_space(const Points &xyz) {
    std::vector<Kernel::Point_3> points;
    points.reserve(xyz.size() / 3);
    for (size_t i = 0; i < xyz.size(); i += 3)
        points.emplace_back(xyz[i], xyz[i + 1], xyz[i + 2]);
    return points;
}

Cgal::Cgal(int dim, const Points &points) : data(new Data) {
    data->dim = dim;
    if (dim == 2) {
        auto range = in_plane(points);
        data->flat.insert(range.begin(), range.end());
    } else {
        auto range = in_space(points);
        data->solid.insert(range.begin(), range.end());
    }
}

Cgal::~Cgal() {
    delete data;
}

int64_t Cgal::simplices() const {
    return static_cast<int64_t>(data->dim == 2 ? data->flat.number_of_faces()
                                               : data->solid.number_of_finite_cells());
}

template <class Triangulation, class Range>
static int64_t locate_sorted(const Triangulation &t, Range points) {
    CGAL::spatial_sort(points.begin(), points.end());
    auto hint = t.locate(points[0]);
    int64_t inside = 0;
    for (const auto &point : points) {
        hint = t.locate(point, hint);
        inside += !t.is_infinite(hint);
    }
    return inside;
}

int64_t Cgal::locate(const Points &points) const {
    return data->dim == 2 ? locate_sorted(data->flat, in_plane(points))
                          : locate_sorted(data->solid, in_space(points));
}
