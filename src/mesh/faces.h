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

morph_status find_faces(struct pool *pool, const morph_mesh *mesh, struct faces *faces);

/* The boundary faces that no marker has. Faces that meet another in space are left out: they are
 * seams between blocks with their own nodes. Needs little memory for a large mesh. */
morph_status find_unmarked_faces(struct pool *pool, const morph_mesh *mesh, int threads,
                                 struct elements *unmarked);

#endif
