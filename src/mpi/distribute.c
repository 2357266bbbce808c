/* libmorph_mpi: implements the communicator's transport with MPI. */
#include <stdlib.h>

#include "morph_mpi.h"
#include "parallel/transport.h"

struct mpi_context {
    MPI_Comm comm;
    int rank, size;
    int counts[]; /* four for each rank */
};

/* Fills one of the two pairs of counts and displacements. */
static int *counts_from(struct mpi_context *mpi, int pair, const int64_t *start) {
    int *counts = mpi->counts + 2 * (size_t)pair * (size_t)mpi->size;
    for (int r = 0; r < mpi->size; r++) {
        counts[r] = (int)(start[r + 1] - start[r]);
        counts[mpi->size + r] = (int)start[r];
    }
    return counts;
}

static void least(void *context, int count, int64_t *values) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT64_T, MPI_MIN,
                  ((struct mpi_context *)context)->comm);
}

/* MPI does not promise that an all-reduce gives all ranks the same bits. */
static void sum(void *context, int count, double *values) {
    const struct mpi_context *mpi = context;
    MPI_Reduce(mpi->rank == 0 ? MPI_IN_PLACE : values, mpi->rank == 0 ? values : NULL, count,
               MPI_DOUBLE, MPI_SUM, 0, mpi->comm);
    MPI_Bcast(values, count, MPI_DOUBLE, 0, mpi->comm);
}

static void gather(void *context, const void *own, void *all, const int64_t *start) {
    struct mpi_context *mpi = context;
    const int *counts = counts_from(mpi, 0, start);
    MPI_Allgatherv(own == (int64_t *)all + start[mpi->rank] ? MPI_IN_PLACE : own, counts[mpi->rank],
                   MPI_INT64_T, all, counts, counts + mpi->size, MPI_INT64_T, mpi->comm);
}

static void exchange(void *context, const void *out, const int64_t *out_start, void *in,
                     const int64_t *in_start) {
    struct mpi_context *mpi = context;
    const int *sent = counts_from(mpi, 0, out_start), *received = counts_from(mpi, 1, in_start);
    MPI_Alltoallv(out, sent, sent + mpi->size, MPI_INT64_T, in, received, received + mpi->size,
                  MPI_INT64_T, mpi->comm);
}

static int is_running(void) {
    int has_started, has_ended;
    MPI_Initialized(&has_started);
    MPI_Finalized(&has_ended);
    return has_started && !has_ended;
}

static void release(void *context) {
    if (is_running())
        MPI_Comm_free(&((struct mpi_context *)context)->comm);
    free(context);
}

static morph_status refuse_without_mpi(void) {
    return morph_set_error(MORPH_ERR_STATE, "MPI is not running; call MPI_Init first");
}

static morph_status distribute(morph_mesh *mesh, MPI_Comm comm, morph_status so_far,
                               const int64_t *global_nodes, const int32_t *owns_node,
                               const int32_t *owns_cell) {
    struct transport t = {NULL, 0, 1, least, sum, gather, exchange, release};
    int is_inter = 1;
    if (!is_running())
        return refuse_without_mpi();
    if (comm != MPI_COMM_NULL)
        MPI_Comm_test_inter(comm, &is_inter);
    if (is_inter)
        return morph_set_error(MORPH_ERR_ARGUMENT,
                               "the communicator is null, or is between two groups");
    MPI_Comm_rank(comm, &t.rank);
    MPI_Comm_size(comm, &t.size);
    struct mpi_context *mpi = malloc(sizeof *mpi + 4 * (size_t)t.size * sizeof(int));
    int is_allocated = mpi != NULL;
    MPI_Allreduce(MPI_IN_PLACE, &is_allocated, 1, MPI_INT, MPI_MIN, comm);
    if (!is_allocated || !mpi) {
        free(mpi);
        return morph_set_error(MORPH_ERR_MEMORY, "a rank is out of memory");
    }
    mpi->rank = t.rank;
    mpi->size = t.size;
    MPI_Comm_dup(comm, &mpi->comm);
    MPI_Comm_set_errhandler(mpi->comm, MPI_ERRORS_ARE_FATAL);
    t.context = mpi;
    return morph_private_distribute(mesh, &t, so_far, global_nodes, owns_node, owns_cell);
}

morph_status morph_mpi_distribute(morph_mesh *mesh, MPI_Comm comm, const int64_t *global_nodes,
                                  const int32_t *owns_node, const int32_t *owns_cell) {
    return distribute(mesh, comm, MORPH_OK, global_nodes, owns_node, owns_cell);
}

morph_status morph_mpi_distribute_fortran(morph_mesh *mesh, int64_t comm, morph_status so_far,
                                          const int64_t *global_nodes, const int32_t *owns_node,
                                          const int32_t *owns_cell) {
    if (!is_running())
        return refuse_without_mpi();
    return distribute(mesh, MPI_Comm_f2c((MPI_Fint)comm), so_far, global_nodes, owns_node,
                      owns_cell);
}
