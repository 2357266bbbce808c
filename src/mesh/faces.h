/* The faces of a mesh. A side is a face as one cell has it, so an internal face is a pair of
 * sides. */
#ifndef MORPH_MESH_FACES_H
#define MORPH_MESH_FACES_H

#include "mesh/mesh.h"

enum { NO_CELL = -1 };

struct face {
    int32_t owner, neighbour; /* the neighbour is NO_CELL on the boundary */
    int16_t index;            /* among the owner's faces */
    bool wound_alike;         /* the two cells' node orders have the same handedness */
};

struct faces {
    int64_t count;
    struct face *at;
};

/* Here and below, cells that another rank owns are left out. */
morph_status find_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces);

/* The boundary faces that are in no marker. A face that coincides with another in space is left
 * out: it is on an interface between blocks that have their own nodes. Needs little memory even for
 * a large mesh. Unless `seams` is NULL, it gets a line between each two nodes that coincide on such
 * faces, or on faces that have collapsed. */
morph_status find_unmarked_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                 struct elements *unmarked, struct elements *seams);

/* The two steps of find_unmarked_faces, between which the ranks of a distributed mesh compare their
 * sides. An unmatched side belongs to only one cell on this rank, and may be in a marker. */
struct unmatched_sides {
    struct elements faces;
    double *shortest; /* for each side, the length of its cell's shortest edge */
    int64_t capacity;
};

morph_status find_unmatched_sides(struct pool *pool, const morph_mesh *mesh, int threads,
                                  struct unmatched_sides *unmatched);
morph_status add_unmatched_side(struct pool *pool, struct unmatched_sides *unmatched,
                                struct node_list face, double shortest);
morph_status choose_unmarked_faces(struct pool *pool, const morph_mesh *mesh,
                                   const struct unmatched_sides *unmatched,
                                   struct elements *unmarked, struct elements *seams);

/* Joins the sets (base/sets.h) of the nodes that coincide on interfaces between blocks. */
morph_status join_block_interfaces(const morph_mesh *mesh, int32_t *parent);

#endif
