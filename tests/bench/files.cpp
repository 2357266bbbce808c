// Reading and writing an SU2 file, against meshio.
#include <filesystem>

#include "bench/bench.hpp"

void bench_files(const Case &c) {
    const Folder folder;
    const std::string in = folder.path + "/in.su2", out = folder.path + "/out.su2";
    morph_mesh *mesh = nullptr;
    Points moved = c.nodes;
    for (double &x : moved)
        x = 1.001 * x + 0.1;
    must(morph_mesh_write(c.mesh, nullptr, in.c_str()));
    auto read = [&] {
        morph_mesh_destroy(&mesh);
        must(morph_mesh_read(in.c_str(), &mesh));
    };
    auto ours =
        best_times(3, {read, [&] { must(morph_mesh_write(mesh, moved.data(), out.c_str())); }});
    auto theirs = folder.run_peer("meshio_files.py", 2);
    morph_mesh_destroy(&mesh);
    at_least("reading " + std::to_string(std::filesystem::file_size(in) / 1000000) +
                 " MB of SU2, times as fast as meshio",
             theirs[0] / ours[0], 5, against(ours[0], "meshio", theirs[0]));
    at_least("writing it with every coordinate changed", theirs[1] / ours[1], 5,
             against(ours[1], "meshio", theirs[1]));
}
