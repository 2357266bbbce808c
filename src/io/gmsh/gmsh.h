/* Gmsh's MSH format, versions 2.2 and 4.1. */
#ifndef MORPH_IO_GMSH_GMSH_H
#define MORPH_IO_GMSH_GMSH_H

#include "io/mixed.h"

/* The bits of a variant. */
enum { GMSH_BINARY = 1, GMSH_VERSION_2 = 2 };

/* ---- types.c ---- */

enum { GMSH_MAX_NODES = 1000 };

struct gmsh_type {
    int shape, n_nodes;
};

/* A type that is not read has no nodes. */
struct gmsh_type gmsh_type_of(int64_t number);

int gmsh_linear_type(int shape);

/* Turns Gmsh's order of the corners into VTK's, and back. */
void gmsh_swap_corners(int shape, int32_t *nodes);

/* ---- The reader ---- */

/* An entity is the image of its master. The map is all zeros if the file has none. */
struct gmsh_link {
    int64_t master;
    double affine[16];
};

/* The arrays of four are by dimension. */
struct gmsh_reader {
    struct scanner s;
    struct mixed mixed;
    bool is_version_2, is_binary, has_elements;
    struct encoding int_type, size_type;
    struct lookup nodes;       /* from tags */
    struct lookup names[4];    /* from a physical group to where its name starts in the input */
    struct lookup groups[4];   /* from an entity to its physical groups */
    struct lookup parents[4];  /* from a partition's entity to the model's */
    struct lookup entities[4]; /* from a physical group to its entities that have elements */
    struct lookup linked[4];   /* from an entity to its place in `links` */
    struct lookup owners[4];   /* the partitions that have elements of their own */
    struct lookup neighbours;  /* the partitions that cuts and ghost cells name */
    int64_t n_partitions;      /* 0 if the file does not say */
    struct gmsh_link *links;
    int64_t n_links, links_capacity;
    int64_t n_memberships; /* of elements in physical groups */
};

bool gmsh_recognises(const struct input *input);
morph_status gmsh_read(morph_mesh *mesh, struct source *source);
group_opener gmsh_open_group; /* the context is the reader */

static inline morph_status gmsh_int(struct gmsh_reader *r, const char *what, int64_t *value) {
    return scan_integer(&r->s, r->int_type, what, -INT32_MAX, INT32_MAX, value);
}

static inline morph_status gmsh_dimension(struct gmsh_reader *r, int64_t *dim) {
    return scan_integer(&r->s, r->int_type, "a dimension", 0, 3, dim);
}

/* Of items that the rest of the file can hold. Version 2 has it as text. */
morph_status gmsh_count(struct gmsh_reader *r, const char *items, int least_bytes, int64_t *count);

/* Passes over numbers of any value. */
morph_status gmsh_skip(struct gmsh_reader *r, struct encoding encoding, int64_t count);

/* Each reads what is between a section's first and last lines. */
morph_status gmsh_read_nodes(struct gmsh_reader *r, bool is_parametric);
morph_status gmsh_read_elements(struct gmsh_reader *r);
morph_status gmsh_read_entities(struct gmsh_reader *r, bool is_partitioned);
morph_status gmsh_read_periodic(struct gmsh_reader *r);

/* ---- partitions.c ---- */

/* Reads the `count` partitions of an entity or element. Negative ones have it as a ghost. */
morph_status gmsh_read_partitions(struct gmsh_reader *r, int dim, int64_t count);

/* Warns if the file has only some partitions of a mesh. */
morph_status gmsh_check_whole(struct gmsh_reader *r);

/* ---- entities.c ---- */

/* Makes two markers periodic if one rigid motion maps all of one's entities to the other's. */
morph_status gmsh_pair_markers(struct gmsh_reader *r);

#endif
