/* Whether the faces of a polyhedron close. */
#ifndef MORPH_MESH_CLOSURE_H
#define MORPH_MESH_CLOSURE_H

#include "mesh/mesh.h"

/* Whether a 3D cell's faces close as they are wound: edge for edge, or else in space, since
 * OpenFOAM lets a face pass over a node of its neighbours. */
bool is_closed(const struct elements *cells, int32_t cell, const double *xyz);

/* Adds to the last error an edge that only one face has, if there is one. `shift` turns the mesh's
 * nodes into the numbers that the user knows. */
void append_open_edge(const struct elements *cells, int32_t cell, const double *xyz, int64_t shift);

/* Appends a cell given as its faces' sizes and nodes. Faces that meet edge for edge may be wound
 * any way. Others are refused, unless `trusts_windings` and they close as they are. */
morph_status mesh_add_polyhedron(morph_mesh *mesh, int n_faces, const int64_t *sizes,
                                 const int32_t *nodes, bool trusts_windings, int64_t shift);

#endif
