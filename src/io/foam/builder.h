/* What layout.c and claims.c share. A side is twice a face, plus one for its neighbour's. */
#ifndef MORPH_IO_FOAM_BUILDER_H
#define MORPH_IO_FOAM_BUILDER_H

#include "io/foam/foam.h"
#include "mesh/faces.h"

enum { UNCLAIMED = -1 };

struct builder {
    struct pool *pool, *scratch;
    const morph_mesh *given;
    morph_mesh mesh; /* its cells, with only the nodes that are written */
    int32_t *number; /* of each given node there, or -1 */
    int8_t *winding;
    struct faces faces;
    int32_t (*patch_of)[2];    /* for each face, of its owner's side and its neighbour's */
    int32_t *claims, n_claims; /* sides, in the markers' order */
    struct foam_layout *layout;
};

/* Copies the face into `room`, reversed if `direction` is negative. */
static inline struct node_list without_collapsed_edges(struct node_list face, int direction,
                                                       int32_t *room) {
    int size = 0;
    for (int i = 0; i < face.size; i++) {
        int k = direction < 0 ? face.size - 1 - i : i;
        if (face.at[k] != node_after(face, k))
            room[size++] = face.at[k];
    }
    return (struct node_list){size, room};
}

/* Wound out of the cell on that side. */
static inline struct node_list side_nodes(const struct builder *b, int32_t side, int32_t *room) {
    struct face face = b->faces.at[side / 2];
    struct face_walk w;
    return without_collapsed_edges(face_at(&w, &b->mesh.cells, face.owner, face.index),
                                   b->winding[face.owner] * (side % 2 ? -1 : 1), room);
}

/* Gives each boundary face to a marker's patch, or to the one after those. A face between cells
 * becomes two on the boundary if markers list both its sides, or a wall lists one. */
morph_status foam_claim_faces(struct builder *b);

#endif
