/* Tells a whole mesh from one of the files into which Gmsh can split it. */
#include <inttypes.h>

#include "io/gmsh/gmsh.h"
#include "mesh/faces.h"

morph_status gmsh_read_partitions(struct gmsh_reader *r, int dim, int64_t count) {
    for (int64_t i = 0, partition; i < count; i++) {
        TRY(gmsh_int(r, "a partition", &partition));
        if (partition > 0)
            TRY(lookup_add(r->mixed.scratch, &r->owners[dim], partition, 0));
        if (partition != 0 && count > 1)
            TRY(lookup_add(r->mixed.scratch, &r->neighbours, partition < 0 ? -partition : partition,
                           0));
    }
    return MORPH_OK;
}

morph_status gmsh_check_whole(struct gmsh_reader *r) {
    struct lookup *owners = &r->owners[r->mixed.mesh->dim];
    lookup_sort(owners);
    if (owners->count == 0)
        return MORPH_OK;
    bool is_part = owners->count == 1 && (r->n_partitions > 1 || owners->at[0].key > 1);
    for (int64_t i = 0; i < r->neighbours.count; i++) {
        int64_t partition = r->neighbours.at[i].key;
        is_part |= !lookup_has(owners, lookup_find(owners, partition), partition);
    }
    if (!is_part && owners->count == 1 && r->is_version_2) {
        /* Only its unmarked cut tells the first of several partitions from the only one. */
        struct elements cut;
        TRY(find_unmarked_faces(r->mixed.scratch, r->mixed.mesh, 1, &cut, NULL));
        is_part = cut.count > 0;
    }
    if (is_part)
        warning_add("%s holds partition %" PRId64 " but not all of a mesh that was split into "
                    "files, so its cuts count as boundaries and the other parts will not move with "
                    "it; save the mesh with Mesh.PartitionSplitMeshFiles = 0",
                    r->s.input->path, owners->at[0].key);
    return MORPH_OK;
}
