/* Each rank runs the same test, and has the whole mesh to compare its part with. */
#ifndef TESTS_MPI_RANKS_H
#define TESTS_MPI_RANKS_H

#include <morph_mpi.h>

#include "support/derivatives.h"

/* Both start MPI if need be. */
int own_rank(void);
int count_ranks(void);

/* BY_HOST is slices that leave the first of several ranks empty. They have a layer of halo cells,
 * numberings of their own, owners that are not the lowest ranks, and their markers in reverse. */
enum cut { BY_METIS, AT_RANDOM, BY_HOST, N_CUTS };

struct piece {
    morph_mesh *mesh;                       /* distributed */
    int64_t n_nodes, n_cells, *node, *cell; /* the whole mesh's numbers */
    int32_t *owns_node, *owns_cell;         /* what the library was told; NULL if nothing */
};

struct piece piece_of(const morph_mesh *whole, enum cut cut);

/* The piece's rows of an array that has `width` values for each item of the whole mesh. Rows that
 * `owns` says are not its get other values. */
double *rows_of(const double *whole, int width, int64_t count, const int64_t *items,
                const int32_t *owns);

/* Fails unless all ranks have the same last error. */
void check_same_message(void);

#endif
