/* The winding of each cell: whether its nodes are in right-handed (1) or left-handed (-1) order. */
#ifndef MORPH_MESH_WINDINGS_H
#define MORPH_MESH_WINDINGS_H

#include "mesh/distribution.h"

/* Gives each cell the sign that its volume has when it is valid. */
morph_status find_windings(const morph_mesh *mesh, const struct faces *faces,
                           const struct processor_faces *processor_faces, int8_t *winding);

#endif
