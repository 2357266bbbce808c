/* Meshes as CGNS trees, after the Standard Interface Data Structures. */
#ifndef MORPH_IO_CGNS_CGNS_H
#define MORPH_IO_CGNS_CGNS_H

#include "base/hash.h"
#include "io/cgns/tree.h"

/* Some values of ElementType_t. */
enum { PYRA_5 = 12, MIXED = 20, PYRA_13 = 21, NGON_N = 22, NFACE_N = 23 };

static inline const char *coordinate_name(int axis) {
    return axis == 0 ? "CoordinateX" : axis == 1 ? "CoordinateY" : "CoordinateZ";
}

/* CGNS winds a prism's triangles against VTK. The exchange is its own inverse. */
static inline int corner_place(int shape, int k) {
    return shape == MORPH_PRISM ? k - k % 3 + (3 - k % 3) % 3 : k;
}

/* A hash of a set of nodes. It must be the first member of the structs that compare_hashes
 * sorts. */
static inline uint64_t hash_nodes(struct node_list nodes) {
    uint64_t sum = 0;
    for (int k = 0; k < nodes.size; k++)
        sum += nodes.at[k] != node_after(nodes, k) ? hash_mix((uint64_t)nodes.at[k] + 1) : 0;
    return sum;
}

static inline int compare_hashes(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* ---- Reading ---- */

struct section {
    const struct entry *entry, *nodes;
    int type;
    int64_t first, count;
    int64_t *start;   /* of each element among the nodes, if their sizes vary */
    bool is_prefixed; /* each starts with its type or size */
};

struct zone {
    const struct entry *entry;
    bool is_structured;
    int64_t first_node, n_nodes, extent[3];
    struct section *sections; /* in the order of their elements' numbers */
    int64_t n_sections;
};

/* What a boundary condition, a section or a periodic side consists of. */
struct part {
    struct elements faces, nodes;
};

struct reading {
    morph_mesh *mesh;
    struct source *source;
    struct pool *scratch;
    int version; /* in thousandths */
    struct zone *zones;
    int64_t n_zones;
    struct elements *loose; /* each marker's nodes, until they are settled */
    int64_t loose_capacity;
};

/* read.c. The source's own becomes the tree of the coordinates, with their types and sizes but no
 * data. */
morph_status cgns_read_tree(morph_mesh *mesh, struct source *source, const struct entry *root);

/* sections.c */
morph_status read_cells(struct reading *r, struct zone *zone);

/* Null if no section has the element. */
const struct section *section_with(const struct zone *zone, int64_t number);

/* Adds an element if it is a face, with any further nodes. */
morph_status add_element(struct reading *r, const struct zone *zone, const struct section *section,
                         int64_t number, struct part *part);

/* parts.c. Adds the point range or list among the entry's children whose name has the suffix. */
morph_status read_part(struct reading *r, const struct zone *zone, const struct entry *entry,
                       const char *suffix, struct part *part);

/* markers.c */
morph_status read_markers(struct reading *r);

/* The nodes wait until the markers are settled, and become faces then where they can. */
morph_status add_to_marker(struct reading *r, struct span name, const struct part *part,
                           struct marker **marker);

/* periodic.c */
morph_status read_periodic_sides(struct reading *r);

/* ---- Writing ---- */

struct building {
    struct pool *pool;
    const morph_mesh *mesh;
    const double *xyz;
    struct entry *base;
    char (*names)[NAME_SIZE]; /* of the markers */
};

/* build.c */
morph_status cgns_build_tree(struct pool *pool, const struct writing *w, struct entry *root);

/* A structured zone if given a block, and otherwise the whole mesh; with its coordinates. */
morph_status add_zone(struct building *b, const char *name, const struct block *block,
                      struct entry **zone);

/* With every `dim`th value, in the array's own precision. */
void fill_coordinates(struct entry *array, int dim, const double *first);

/* A boundary condition in the marker's family. `conditions` is made on first use. */
morph_status add_condition(struct building *b, struct entry *zone, struct entry **conditions,
                           const char *name, int32_t marker, struct entry **condition);

/* build_blocks.c and build_cells.c */
morph_status build_structured(struct building *b);
morph_status build_unstructured(struct building *b);

#endif
