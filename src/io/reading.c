/* What the readers of meshes share. */
#include "base/hash.h"
#include "io/format.h"
#include "mesh/faces.h"

morph_status add_nodes(morph_mesh *mesh, int64_t count) {
    TRY(check_count("nodes", count, 0, MAX_NODES - mesh->n_nodes));
    int64_t old = mesh->dim * (int64_t)mesh->n_nodes;
    RESIZE(&mesh->pool, mesh->xyz, old + mesh->dim * count);
    memset(mesh->xyz + old, 0, (size_t)(mesh->dim * count) * sizeof *mesh->xyz);
    mesh->n_nodes += (int32_t)count;
    return MORPH_OK;
}

morph_status flatten_mesh(morph_mesh *mesh, const char *path, struct depth *depth) {
    struct box box =
        mesh->n_nodes > 0 ? box_of(3, mesh->n_nodes, mesh->xyz) : box_around((vec){0, 0, 0});
    *depth = (struct depth){box_extent(box).z, real_max(fabs(box.low.z), fabs(box.high.z))};
    if (!is_constant(depth->spread, box_largest_coordinate(box)))
        return FAIL(MORPH_ERR_FORMAT,
                    "%s has no 3D cells, but z runs from %g to %g; a 2D mesh must lie in a plane "
                    "of constant z",
                    path, box.low.z, box.high.z);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        vec_store(2, mesh->xyz, node, vec_load(3, mesh->xyz, node));
    mesh->dim = 2;
    return MORPH_OK;
}

uint64_t hash_edges(struct node_list face) {
    uint64_t sum = 0;
    for (int k = 0; k < face.size; k++) {
        uint64_t a = (uint64_t)face.at[k], b = (uint64_t)node_after(face, k);
        sum += hash_mix(a << 32 | b) - hash_mix(b << 32 | a);
    }
    return sum;
}

morph_status open_named_marker(morph_mesh *mesh, struct span name, struct marker **marker) {
    SCRATCH(scratch);
    char *plain;
    name = trimmed(name);
    NEW(&scratch, plain, name.end - name.begin);
    for (int64_t i = 0; i < name.end - name.begin; i++)
        plain[i] =
            (char)((unsigned char)name.begin[i] < ' ' || name.begin[i] == 0x7f ? '?'
                                                                               : name.begin[i]);
    return mesh_open_marker(mesh, plain, (size_t)(name.end - name.begin), marker);
}

/* `stamp` has, for each node, twice the marker's number from 1 if it lists it, and one more once a
 * face has. */
static morph_status give_faces(morph_mesh *mesh, int32_t m, const struct elements *boundary,
                               int32_t *stamp) {
    struct elements bare = mesh->markers[m].faces, faces = {0};
    for (int32_t f = 0; f < bare.count; f++)
        stamp[bare.data[f]] = 2 * (m + 1);
    for (int32_t f = 0; f < boundary->count; f++) {
        struct node_list face = element_nodes(boundary, f);
        int k = 0;
        while (k < face.size && stamp[face.at[k]] / 2 == m + 1)
            k++;
        if (k < face.size)
            continue;
        TRY(elements_add(&mesh->pool, &faces, boundary->shape[f], face.size, face.at));
        while (k-- > 0)
            stamp[face.at[k]] |= 1;
    }
    for (int32_t f = 0; f < bare.count; f++)
        if (stamp[bare.data[f]] % 2 == 0)
            TRY(elements_add(&mesh->pool, &faces, MORPH_VERTEX, 1, &bare.data[f]));
    mesh->markers[m].faces = faces;
    return MORPH_OK;
}

morph_status give_markers_faces(morph_mesh *mesh) {
    SCRATCH(scratch);
    struct elements boundary;
    int32_t *stamp = NULL;
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        if (!is_node_set(&mesh->markers[m]))
            continue;
        if (!stamp) {
            TRY(find_unmarked_faces(&scratch, mesh, 1, &boundary, NULL));
            NEW_ZEROED(&scratch, stamp, mesh->n_nodes);
        }
        TRY(give_faces(mesh, m, &boundary, stamp));
    }
    return MORPH_OK;
}

/* Twice the axis, plus one for its high end. */
static int side_of(int dim, const struct block *block, struct node_list face) {
    int side = 0;
    for (int64_t stride = 1; side < 2 * dim - 1;
         stride *= side % 2 ? block->extent[side / 2] : 1, side++) {
        int k = 0, extent = block->extent[side / 2];
        while (k < face.size &&
               (face.at[k] - block->first_node) / stride % extent == (side % 2 ? extent - 1 : 0))
            k++;
        if (k == face.size)
            break;
    }
    return side;
}

morph_status mark_block_sides(morph_mesh *mesh) {
    SCRATCH(scratch);
    struct elements boundary, *sides;
    TRY(find_unmarked_faces(&scratch, mesh, 1, &boundary, NULL));
    NEW_ZEROED(&scratch, sides, 6 * mesh->n_blocks);
    for (int32_t f = 0; f < boundary.count && mesh->n_blocks > 0; f++) {
        struct node_list face = element_nodes(&boundary, f);
        int64_t b = 0;
        for (int64_t end = mesh->n_blocks; end - b > 1;)
            *(mesh->blocks[(b + end) / 2].first_node <= face.at[0] ? &b : &end) = (b + end) / 2;
        const int32_t *n = mesh->blocks[b].extent;
        int32_t place = face.at[0] - mesh->blocks[b].first_node;
        if (place < 0 || place >= n[0] * n[1] * n[2]) /* in an unstructured zone */
            continue;
        TRY(elements_add(&mesh->pool, &sides[6 * b + side_of(mesh->dim, &mesh->blocks[b], face)],
                         boundary.shape[f], face.size, face.at));
    }
    for (int64_t i = 0; i < 6 * mesh->n_blocks; i++) {
        char name[40];
        struct marker *marker;
        int length = snprintf(name, sizeof name, "block%d_%c%s", (int)(i / 6 + 1), "ijk"[i % 6 / 2],
                              i % 2 ? "max" : "min");
        if (sides[i].count == 0)
            continue;
        TRY(mesh_open_marker(mesh, name, (size_t)length, &marker));
        TRY(elements_append(&mesh->pool, &marker->faces, &sides[i], NULL));
    }
    return MORPH_OK;
}
