/* Which way round each cell's nodes are meant to go. */
#ifndef MORPH_MESH_WINDINGS_H
#define MORPH_MESH_WINDINGS_H

#include "mesh/distribution.h"

/* Gives each cell the sign that its volume has when it is valid. */
morph_status find_windings(const morph_mesh *mesh, const struct faces *faces,
                           const struct joints *joints, int8_t *winding);

#endif
