/* The MPI operations that a communicator needs. libmorph_mpi supplies them, so that libmorph itself
 * does not link MPI. Messages are counted in words of 8 bytes. In a buffer for all ranks, rank r
 * has the words from start[r] to start[r + 1] - 1. */
#ifndef MORPH_PARALLEL_TRANSPORT_H
#define MORPH_PARALLEL_TRANSPORT_H

#include "morph.h"

struct transport {
    void *context;
    int rank, size;
    void (*allreduce_min)(void *context, int count, int64_t *values);
    void (*allreduce_sum)(void *context, int count,
                          double *values); /* the same bits on every rank */
    void (*allgatherv)(void *context, const void *own, void *all,
                       const int64_t *start); /* own may be in place */
    void (*alltoallv)(void *context, const void *out, const int64_t *out_start, void *in,
                      const int64_t *in_start);
    void (*release)(void *context);
};

/* Does the work of morph_mpi_distribute. The transport is released with the mesh, or on failure. */
morph_status morph_private_distribute(morph_mesh *mesh, const struct transport *transport,
                                      morph_status so_far, const int64_t *global_nodes,
                                      const int32_t *owns_node, const int32_t *owns_cell);

#endif
