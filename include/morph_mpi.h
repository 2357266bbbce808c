/* libmorph_mpi: meshes that are partitioned across MPI ranks. docs/mpi.md says which calls of
 * morph.h then become collective. */
#ifndef MORPH_MPI_H
#define MORPH_MPI_H

#include <mpi.h>

#include "morph.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Makes the ranks' meshes the parts of one. Collective; call it once each mesh has its cells and
 * markers, and before any other handle uses it. The communicator is duplicated.
 *
 * global_nodes numbers each node, from the index base up; it may be NULL for a mesh from
 * morph_mesh_extract. Nodes, cells and marker faces may be on several ranks. Where the host's
 * values at such copies differ, the owner's count: the lowest rank whose flag in owns_node or
 * owns_cell is not 0. Either may be NULL, which is like all ones. */
morph_status morph_mpi_distribute(morph_mesh *mesh, MPI_Comm comm, const int64_t *global_nodes,
                                  const int32_t *owns_node, const int32_t *owns_cell);

/* For language bindings: the same with a Fortran communicator. If so_far is a failure on any rank,
 * all return it, with that rank's last error. */
morph_status morph_mpi_distribute_fortran(morph_mesh *mesh, int64_t comm, morph_status so_far,
                                          const int64_t *global_nodes, const int32_t *owns_node,
                                          const int32_t *owns_cell);

#ifdef __cplusplus
}
#endif

#endif
