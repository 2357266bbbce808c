/* Finds markers by name, in a hash table with linear probing. */
#include "base/hash.h"
#include "mesh/mesh.h"

static bool has_name(const morph_mesh *mesh, int32_t marker, const char *name, size_t length) {
    return marker < mesh->n_markers && strncmp(mesh->markers[marker].name, name, length) == 0 &&
           !mesh->markers[marker].name[length];
}

static int32_t first_slot(const struct marker_index *index, const char *name, size_t length) {
    return (int32_t)(hash_of(0, name, length) % (uint64_t)index->n_slots);
}

int32_t mesh_marker_named(const morph_mesh *mesh, const char *name, size_t length) {
    const struct marker_index *index = &mesh->by_name;
    if (index->slots)
        for (int32_t i = first_slot(index, name, length); index->slots[i];
             i = (i + 1) % index->n_slots)
            if (has_name(mesh, index->slots[i] - 1, name, length))
                return index->slots[i] - 1;
    for (int32_t m = index->n_covered; m < mesh->n_markers; m++)
        if (has_name(mesh, m, name, length))
            return m;
    return -1;
}

morph_status mesh_index_markers(struct pool *pool, morph_mesh *mesh) {
    struct marker_index *index = &mesh->by_name;
    if (index->n_covered > mesh->n_markers)
        index->n_covered = mesh->n_markers;
    if (2 * (index->n_used + mesh->n_markers - index->n_covered) >= index->n_slots) {
        struct marker_index larger = {.n_slots = 4 * mesh->n_markers + 64};
        NEW_ZEROED(pool, larger.slots, larger.n_slots);
        *index = larger;
    }
    for (; index->n_covered < mesh->n_markers; index->n_used++) {
        const char *name = mesh->markers[index->n_covered].name;
        int32_t i = first_slot(index, name, strlen(name));
        while (index->slots[i])
            i = (i + 1) % index->n_slots;
        index->slots[i] = ++index->n_covered;
    }
    return MORPH_OK;
}
