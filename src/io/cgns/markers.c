/* Makes markers of boundary conditions, periodic sides, sections and blocks' sides, in that order.
 */
#include <stdlib.h>

#include "io/cgns/cgns.h"
#include "mesh/faces.h"

morph_status add_to_marker(struct reading *r, struct span name, const struct part *part,
                           struct marker **marker) {
    int32_t n_before = r->mesh->n_markers;
    RESERVE(r->scratch, r->loose, r->loose_capacity, n_before + 1);
    r->loose[n_before] = (struct elements){0};
    TRY(open_named_marker(r->mesh, name, marker));
    TRY(elements_append(&r->mesh->pool, &(*marker)->faces, &part->faces, NULL));
    return elements_append(r->scratch, &r->loose[*marker - r->mesh->markers], &part->nodes, NULL);
}

struct span path_in_zone(const struct reading *r, const struct zone *zone,
                         const struct entry *entry, char path[PATH_SIZE]) {
    bool has_base = has_several_bases(r);
    int length = snprintf(path, PATH_SIZE, "%s%s%s/%s", has_base ? zone->entry->parent->name : "",
                          has_base ? "/" : "", zone->entry->name, entry->name);
    return (struct span){path, path + length};
}

/* A marker may have faces already, so its loose nodes get theirs as a marker apart. */
static morph_status settle_nodes(struct reading *r) {
    morph_mesh *mesh = r->mesh;
    int32_t n = mesh->n_markers, *stamp;
    morph_mesh view = {.dim = mesh->dim,
                       .n_nodes = mesh->n_nodes,
                       .xyz = mesh->xyz,
                       .cells = mesh->cells,
                       .n_markers = 2 * n};
    NEW_ZEROED(r->scratch, view.markers, 2 * (int64_t)n);
    NEW_ZEROED(r->scratch, stamp, mesh->n_nodes);
    for (int32_t m = 0; m < n; m++) {
        view.markers[m].faces = mesh->markers[m].faces;
        view.markers[n + m].faces = r->loose[m];
        r->loose[m] = (struct elements){0};
    }
    morph_status status = give_markers_faces(&view);
    pool_adopt(r->scratch, &view.pool);
    TRY(status);
    for (int32_t m = 0; m < n; m++) {
        const struct elements *found = &view.markers[n + m].faces;
        for (int32_t f = 0; f < found->count; f++) {
            struct node_list face = element_nodes(found, f);
            if (face.size > 1 || stamp[face.at[0]] != m + 1)
                TRY(elements_copy(&mesh->pool, &mesh->markers[m].faces, found, f, NULL));
            stamp[face.at[0]] = face.size > 1 ? stamp[face.at[0]] : m + 1;
        }
    }
    return MORPH_OK;
}

morph_status add_hashes(struct pool *pool, struct face_set *set, const struct elements *faces) {
    RESERVE(pool, set->hashes, set->capacity, set->count + faces->count + 1);
    for (int32_t f = 0; f < faces->count; f++)
        set->hashes[set->count++] = hash_nodes(element_nodes(faces, f));
    return MORPH_OK;
}

void sort_hashes(struct face_set *set) {
    if (set->count > 0)
        qsort(set->hashes, (size_t)set->count, sizeof *set->hashes, compare_hashes);
}

bool holds_hash(const struct face_set *set, uint64_t hash) {
    return set->count > 0 &&
           bsearch(&hash, set->hashes, (size_t)set->count, sizeof hash, compare_hashes);
}

/* Coincident faces are block interfaces if the file has connections, and otherwise thin walls. */
static morph_status find_boundary(struct reading *r, struct face_set *boundary,
                                  struct face_set *marked) {
    struct unmatched_sides open;
    bool has_connections = false;
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        has_connections |= child_labelled(zone->entry, "ZoneGridConnectivity_t") != NULL;
    TRY(has_connections ? find_unmarked_faces(r->scratch, r->mesh, 1, &open.faces, NULL)
                        : find_unmatched_sides(r->scratch, r->mesh, 1, &open));
    TRY(add_hashes(r->scratch, boundary, &open.faces));
    for (int32_t m = 0; m < r->mesh->n_markers; m++)
        TRY(add_hashes(r->scratch, marked, &r->mesh->markers[m].faces));
    sort_hashes(boundary);
    sort_hashes(marked);
    return MORPH_OK;
}

/* Adds the face to the mesh's record of its section, whose name SU2 reads without blanks. */
static morph_status keep_in_section(morph_mesh *mesh, const char *name, bool is_first,
                                    const struct elements *faces, int32_t face) {
    if (is_first) {
        RESERVE(&mesh->pool, mesh->sections, mesh->sections_capacity, mesh->n_sections + 1);
        char *own;
        NEW_ZEROED(&mesh->pool, own, (int64_t)strlen(name) + 1);
        mesh->sections[mesh->n_sections++] = (struct marker){.name = own};
        for (; *name; name++)
            if (*name != ' ')
                *own++ = *name;
    }
    return elements_copy(&mesh->pool, &mesh->sections[mesh->n_sections - 1].faces, faces, face,
                         NULL);
}

static morph_status mark_section(struct reading *r, const struct zone *zone,
                                 const struct section *s, const struct face_set *boundary,
                                 const struct face_set *marked) {
    struct part part = {0};
    struct marker *marker;
    for (int64_t i = 0, n_kept = 0; i < s->count; i++) {
        int32_t n_faces = part.faces.count, n_nodes = part.nodes.count;
        TRY(add_element(r, zone, s, s->first + i, &part));
        if (part.faces.count == n_faces)
            continue;
        uint64_t hash = hash_nodes(element_nodes(&part.faces, n_faces));
        if (holds_hash(boundary, hash) || holds_hash(marked, hash))
            TRY(keep_in_section(r->mesh, s->entry->name, n_kept++ == 0, &part.faces, n_faces));
        if (!holds_hash(boundary, hash) || holds_hash(marked, hash)) {
            part.faces.count = n_faces;
            part.nodes.count = n_nodes;
        }
    }
    if (part.faces.count == 0)
        return MORPH_OK;
    return entry_blame(s->entry, add_to_marker(r, name_of(s->entry), &part, &marker));
}

static morph_status mark_sections(struct reading *r) {
    struct face_set boundary = {0}, marked = {0};
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        for (int64_t k = 0; k < zone->n_sections; k++) {
            if (!boundary.hashes)
                TRY(find_boundary(r, &boundary, &marked));
            TRY(mark_section(r, zone, &zone->sections[k], &boundary, &marked));
        }
    return MORPH_OK;
}

morph_status read_markers(struct reading *r) {
    TRY(read_conditions(r));
    TRY(settle_nodes(r));
    TRY(read_periodic_sides(r));
    TRY(settle_nodes(r));
    int32_t n_stated = r->mesh->n_markers;
    TRY(mark_sections(r));
    TRY(settle_nodes(r));
    if (r->mesh->n_blocks > 0)
        TRY(mark_block_sides(r->mesh));
    return read_interfaces(r, n_stated);
}
