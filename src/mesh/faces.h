/* The faces of a mesh, found by matching its cells' sides. */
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

/* The boundary faces that no marker has. Faces that meet another in space are left out: they are
 * seams between blocks with their own nodes. Needs little memory for a large mesh. */
morph_status find_unmarked_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                 struct elements *unmarked);

/* Its two halves, between which the parts of a distributed mesh compare their sides. The open ones
 * meet no other cell here; some may be in markers. */
struct open_sides {
    struct elements faces;
    double *shortest; /* edge of each one's cell */
    int64_t capacity;
};

morph_status find_open_sides(struct pool *pool, const morph_mesh *mesh, int threads,
                             struct open_sides *open);
morph_status add_open_side(struct pool *pool, struct open_sides *open, struct node_list face,
                           double shortest);
morph_status choose_unmarked_faces(struct pool *pool, const morph_mesh *mesh,
                                   const struct open_sides *open, struct elements *unmarked);

/* Joins the sets (base/sets.h) of the nodes that stand for each other where such faces meet. */
morph_status join_seams(const morph_mesh *mesh, int32_t *parent);

#endif
