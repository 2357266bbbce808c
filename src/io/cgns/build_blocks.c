/* Builds a structured zone for each block. The faces of markers and of block interfaces are merged
 * into rectangles, which become boundary conditions and one-to-one connections. */
#include <stdlib.h>

#include "base/sets.h"
#include "io/cgns/cgns.h"
#include "mesh/cell.h"
#include "mesh/faces.h"

enum { INTERFACE = -1 };

/* Patches merge if they abut and agree in all but their ranges. `transform` is CGNS's Transform:
 * across an interface, index k becomes index |transform[k]| - 1 of the donor, with the sign of
 * transform[k] and plus offset[k]. */
struct patch {
    int32_t block, marker, donor, transform[3], offset[3];
    int32_t range[3][2]; /* from 0 */
};

struct patches {
    struct patch *at;
    int64_t count, capacity;
};

static int32_t block_of(const morph_mesh *mesh, int32_t node) {
    int64_t low = 0;
    for (int64_t end = mesh->n_blocks; end - low > 1;)
        *(mesh->blocks[(low + end) / 2].first_node <= node ? &low : &end) = (low + end) / 2;
    return (int32_t)low;
}

/* Returns false unless the face belongs to a cell of a block. */
static bool locate(const morph_mesh *mesh, struct node_list face, struct patch *p) {
    p->block = block_of(mesh, face.at[0]);
    const struct block *block = &mesh->blocks[p->block];
    int32_t n_corners = 1;
    for (int i = 0; i < face.size; i++) {
        int32_t rest = face.at[i] - block->first_node;
        for (int k = 0; k < 3; rest /= block->extent[k++]) {
            int32_t index = rest % block->extent[k], *range = p->range[k];
            range[0] = i == 0 || index < range[0] ? index : range[0];
            range[1] = i == 0 || index > range[1] ? index : range[1];
        }
        if (face.at[i] < block->first_node || rest > 0)
            return false;
    }
    for (int k = 0; k < 3; k++) {
        int32_t length = p->range[k][1] - p->range[k][0];
        n_corners *= length > 1 ? 0 : length + 1;
    }
    return face.size == n_corners && n_corners == 2 * mesh->dim - 2;
}

static morph_status add_patch(struct pool *pool, struct patches *list, const struct patch *p) {
    RESERVE(pool, list->at, list->capacity, list->count + 1);
    list->at[list->count++] = *p;
    return MORPH_OK;
}

static morph_status list_marker_faces(struct building *b, struct patches *list) {
    for (int32_t m = 0; m < b->mesh->n_markers; m++) {
        const struct marker *marker = &b->mesh->markers[m];
        int64_t n_before = list->count;
        for (int32_t f = 0; f < marker->faces.count; f++) {
            struct patch p = {.marker = m};
            if (locate(b->mesh, element_nodes(&marker->faces, f), &p))
                TRY(add_patch(b->pool, list, &p));
        }
        if (list->count - n_before < marker->faces.count)
            warning_add("what the marker '%s' has besides faces of blocks is left out",
                        marker->name);
    }
    return MORPH_OK;
}

/* One of the eight corners of a patch's range, and its image in the donor. */
static void corner_indices(const struct patch *p, int corner, int32_t *own, int32_t *image) {
    for (int k = 0; k < 3; k++) {
        own[k] = p->range[k][corner >> k & 1];
        if (p->transform[k] != 0)
            image[abs(p->transform[k]) - 1] =
                (p->transform[k] > 0 ? own[k] : -own[k]) + p->offset[k];
    }
}

static int32_t node_in(const struct block *block, const int32_t *index) {
    return block->first_node + index[0] +
           block->extent[0] * (index[1] + block->extent[1] * index[2]);
}

/* Tries one of the 48 orientations (6 orders of the axes, 8 reversals) of the donor's face, such
 * that leaving one block enters the other. `coincident` has the sets of coincident nodes. */
static bool matches_donor(const morph_mesh *mesh, int32_t *coincident, int orientation,
                          struct patch *p, const struct patch *other) {
    static const int8_t orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1},
                                        {2, 1, 0}, {1, 2, 0}, {2, 0, 1}};
    p->donor = other->block;
    for (int k = 0; k < mesh->dim; k++) {
        const int32_t *from = p->range[k], *to = other->range[orders[orientation / 8][k]];
        bool is_reversed = orientation >> k & 1;
        if (from[1] - from[0] != to[1] - to[0] || orders[orientation / 8][k] >= mesh->dim ||
            (from[0] == from[1] && is_reversed != ((from[0] == 0) == (to[0] == 0))))
            return false;
        p->transform[k] = (is_reversed ? -1 : 1) * (orders[orientation / 8][k] + 1);
        p->offset[k] = is_reversed ? to[1] + from[0] : to[0] - from[0];
    }
    for (int corner = 0; corner < 8; corner++) {
        int32_t own[3], image[3] = {0};
        corner_indices(p, corner, own, image);
        if (sets_find(coincident, node_in(&mesh->blocks[p->block], own)) !=
            sets_find(coincident, node_in(&mesh->blocks[p->donor], image)))
            return false;
    }
    return true;
}

struct side {
    uint64_t hash; /* of its nodes' sets */
    struct patch patch;
};

static morph_status list_interface_faces(struct building *b, struct patches *list) {
    SCRATCH(scratch);
    const morph_mesh *mesh = b->mesh;
    struct unmatched_sides open;
    struct side *sides;
    int32_t *coincident, count = 0;
    NEW(&scratch, coincident, mesh->n_nodes);
    sets_reset(coincident, mesh->n_nodes);
    TRY(join_block_interfaces(mesh, coincident));
    TRY(find_unmatched_sides(&scratch, mesh, 1, &open));
    NEW(&scratch, sides, open.faces.count);
    for (int32_t f = 0; f < open.faces.count; f++) {
        struct node_list face = element_nodes(&open.faces, f);
        int32_t sets[4] = {0}, n_edges = 0;
        for (int k = 0; k < face.size; k++) {
            sets[k] = sets_find(coincident, face.at[k]);
            n_edges += sets[k] != sets_find(coincident, node_after(face, k));
        }
        sides[count] =
            (struct side){hash_nodes((struct node_list){face.size, sets}), {.marker = INTERFACE}};
        count += n_edges >= mesh->dim && locate(mesh, face, &sides[count].patch);
    }
    qsort(sides, (size_t)count, sizeof *sides, compare_hashes);
    for (int32_t i = 0; i < count; i++) {
        int32_t j = i > 0 && sides[i - 1].hash == sides[i].hash ? i - 1 : i + 1;
        for (int orientation = 0; j < count && sides[j].hash == sides[i].hash && orientation < 48;
             orientation++)
            if (matches_donor(mesh, coincident, orientation, &sides[i].patch, &sides[j].patch)) {
                TRY(add_patch(b->pool, list, &sides[i].patch));
                break;
            }
    }
    return MORPH_OK;
}

static int compare_patches(const void *left, const void *right) {
    int32_t a[sizeof(struct patch) / sizeof(int32_t)], b[COUNT_OF(a)];
    int k = 0;
    memcpy(a, left, sizeof a);
    memcpy(b, right, sizeof b);
    while (k < COUNT_OF(a) - 1 && a[k] == b[k])
        k++;
    return (a[k] > b[k]) - (a[k] < b[k]);
}

/* Merges along the last index, after moving the first there. Three calls restore the order. */
static void merge_patches(struct patches *list) {
    int64_t count = 0;
    for (struct patch *p = list->at; p < list->at + list->count; p++) {
        struct patch old = *p;
        for (int k = 0; k < 3; k++)
            memcpy(p->range[k], old.range[(k + 1) % 3], sizeof p->range[k]);
    }
    qsort(list->at, (size_t)list->count, sizeof *list->at, compare_patches);
    for (struct patch *p = list->at; p < list->at + list->count; p++) {
        struct patch *last = &list->at[count > 0 ? count - 1 : 0];
        if (count > 0 && memcmp(last, p, offsetof(struct patch, range[2])) == 0 &&
            last->range[2][1] == p->range[2][0])
            last->range[2][1] = p->range[2][1];
        else
            list->at[count++] = *p;
    }
    list->count = count;
}

/* Padded, since readers number the zones by name. */
static void name_zone(const morph_mesh *mesh, int32_t block, char name[NAME_SIZE]) {
    int width = snprintf(NULL, 0, "%d", (int)mesh->n_blocks);
    (void)snprintf(name, NAME_SIZE, "Zone%0*d", width < 10 ? width : 10, block + 1);
}

static morph_status add_range(struct building *b, struct entry *parent, const struct patch *p,
                              bool is_donor) {
    int dim = b->mesh->dim;
    int32_t range[6], indices[2][3] = {{0}};
    for (int end = 0; end < 2; end++) {
        corner_indices(p, 7 * end, indices[0], indices[1]);
        for (int k = 0; k < dim; k++)
            range[dim * end + k] = indices[is_donor][k] + 1;
    }
    return add_integers(b->pool, parent, is_donor ? "PointRangeDonor" : "PointRange",
                        "IndexRange_t", dim, 2, range, NULL);
}

static morph_status add_connection(struct building *b, struct entry *list, const char *name,
                                   const struct patch *p) {
    struct entry *connection;
    char donor[NAME_SIZE];
    name_zone(b->mesh, p->donor, donor);
    TRY(add_text(b->pool, list, name, "GridConnectivity1to1_t", donor, &connection));
    TRY(add_integers(b->pool, connection, "Transform", "\"int[IndexDimension]\"", b->mesh->dim, 0,
                     p->transform, NULL));
    TRY(add_range(b, connection, p, false));
    return add_range(b, connection, p, true);
}

/* Takes the block's patches, which come next. */
static morph_status add_block(struct building *b, int32_t block, const struct patches *list,
                              int64_t *next) {
    struct entry *zone, *conditions = NULL, *connections = NULL, *condition;
    char name[NAME_SIZE];
    name_zone(b->mesh, block, name);
    TRY(add_zone(b, name, &b->mesh->blocks[block], &zone));
    while (*next < list->count && list->at[*next].block == block) {
        const struct patch *p = &list->at[(*next)++];
        (void)snprintf(name, sizeof name, "%s%d", p->marker == INTERFACE ? "Seam" : "Patch",
                       (int)*next);
        if (p->marker != INTERFACE) {
            TRY(add_condition(b, zone, &conditions, name, p->marker, &condition));
            TRY(add_range(b, condition, p, false));
            continue;
        }
        if (!connections)
            TRY(add_entry(b->pool, zone, "ZoneGridConnectivity", "ZoneGridConnectivity_t",
                          &connections));
        TRY(add_connection(b, connections, name, p));
    }
    return MORPH_OK;
}

morph_status build_structured(struct building *b) {
    struct patches list = {0};
    int64_t next = 0;
    TRY(list_marker_faces(b, &list));
    TRY(list_interface_faces(b, &list));
    for (int k = 0; k < 3 && list.count > 0; k++)
        merge_patches(&list);
    for (int32_t block = 0; block < b->mesh->n_blocks; block++)
        TRY(add_block(b, block, &list, &next));
    for (int32_t cell = 0; cell < b->mesh->cells.count; cell++)
        if (cell_geometry(b->mesh, b->mesh->xyz, cell).volume < 0) {
            warning_add("blocks such as number %d stay left-handed, which some solvers refuse",
                        block_of(b->mesh, element_nodes(&b->mesh->cells, cell).at[0]) + 1);
            break;
        }
    return MORPH_OK;
}
