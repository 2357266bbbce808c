/* What a message layer does for a communicator, and the private entry through which libmorph_mpi
 * gives one. Data comes in words of 8 bytes; rank r has those from start[r] to start[r + 1] - 1. */
#ifndef MORPH_PARALLEL_TRANSPORT_H
#define MORPH_PARALLEL_TRANSPORT_H

#include "morph.h"

struct transport {
    void *context;
    int rank, size;
    void (*least)(void *context, int count, int64_t *values);
    void (*sum)(void *context, int count, double *values); /* the same bits on every rank */
    void (*gather)(void *context, const void *own, void *all,
                   const int64_t *start); /* own may be in place */
    void (*exchange)(void *context, const void *out, const int64_t *out_start, void *in,
                     const int64_t *in_start);
    void (*release)(void *context);
};

/* morph_mpi_distribute_fortran, but for this. The transport is released with the mesh, or on
 * failure. */
morph_status morph_private_distribute(morph_mesh *mesh, const struct transport *transport,
                                      morph_status so_far, const int64_t *global_nodes,
                                      const int32_t *owns_node, const int32_t *owns_cell);

#endif
