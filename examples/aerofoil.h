/* A wall-resolved O-grid around a cambered Joukowski aerofoil of unit chord. */
#ifndef AEROFOIL_H
#define AEROFOIL_H

#include <morph.h>

/* One structured block of `around` by `out` nodes, with the markers "wall" and "far". The chord
 * runs from x = 0 to 1, the first cells are about `first_height` thick, and the far field is 25
 * chords away. */
morph_status aerofoil_mesh(int64_t around, int64_t out, double first_height, morph_mesh **mesh);

#endif
