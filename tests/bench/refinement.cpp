// Uniform refinement of a million tetrahedra, against Gmsh.
#include <malloc.h>

#include "bench/bench.hpp"

void bench_refinement(const Case & /*unused*/) {
    const Folder folder;
    malloc_trim(0);
    peak_memory();
    const double others = peak_memory();
    morph_mesh *mesh = box_mesh(MORPH_TETRAHEDRON, 55, nullptr);
    int64_t n_cells = 0;
    auto ours = best_times(3, {[&] {
                               morph_refiner *refiner = nullptr;
                               morph_mesh *fine = nullptr;
                               must(morph_refiner_create(mesh, &refiner));
                               must(morph_refiner_mark_cells(refiner, MORPH_REFINE, -1, nullptr));
                               must(morph_refiner_adapt(refiner, nullptr, 0));
                               must(morph_refiner_get_mesh(refiner, &fine));
                               must(morph_mesh_get_size(fine, nullptr, nullptr, &n_cells, nullptr));
                               morph_mesh_destroy(&fine);
                               morph_refiner_destroy(&refiner);
                           }});
    const double bytes = peak_memory() - others;
    must(morph_mesh_write_as(mesh, nullptr, "gmsh4-binary", (folder.path + "/in.msh").c_str()));
    morph_mesh_destroy(&mesh);
    auto theirs = folder.run_peer("gmsh_refine.py", 2);
    at_least("refining to " + std::to_string(n_cells) + " cells, times as fast as Gmsh",
             theirs[1] == static_cast<double>(n_cells) ? theirs[0] / ours[0] : 0, 3,
             against(ours[0], "Gmsh", theirs[0]));
    at_most("peak bytes for each of them, with both meshes", bytes / static_cast<double>(n_cells),
            150, "");
}
