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

/* ---- Reading ---- */

static inline struct span name_of(const struct entry *entry) {
    return (struct span){entry->name, entry->name + strlen(entry->name)};
}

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
    int32_t end_cell;         /* after its last in the mesh */
    struct section *sections; /* in the order of their elements' numbers */
    int64_t n_sections;
};

/* The hashes of the faces in some lists. They must be sorted before they are searched. */
struct face_set {
    uint64_t *hashes;
    int64_t count, capacity;
};

morph_status add_hashes(struct pool *pool, struct face_set *set, const struct elements *faces);
void sort_hashes(struct face_set *set);
bool holds_hash(const struct face_set *set, uint64_t hash);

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

static inline bool has_several_bases(const struct reading *r) {
    return r->zones[0].entry->parent != r->zones[r->n_zones - 1].entry->parent;
}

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

/* bases.c. Warns if the cells of two bases fill the same space. */
morph_status check_bases(const struct reading *r);

/* conditions.c */
morph_status read_conditions(struct reading *r);

/* interfaces.c. Gives the role of interior nodes to the boundary faces at which zones abut without
 * matching. The first `n_stated` markers come from conditions, and keep their roles. */
morph_status read_interfaces(struct reading *r, int32_t n_stated);

/* markers.c */
morph_status read_markers(struct reading *r);

/* A marker's name such as "Zone/entry", with the base in front if there are several. */
enum { PATH_SIZE = 3 * NAME_SIZE };
struct span path_in_zone(const struct reading *r, const struct zone *zone,
                         const struct entry *entry, char path[PATH_SIZE]);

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
