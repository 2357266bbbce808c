#include "mpi/ranks.h"

#include <fenv.h>

static void stop_mpi(void) {
    MPI_Finalize();
}

static void start_mpi(void) {
    int has_started, level;
    fenv_t traps;
    MPI_Initialized(&has_started);
    if (has_started)
        return;
    feholdexcept(&traps);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
    fesetenv(&traps);
    CHECK(atexit(stop_mpi) == 0);
}

int own_rank(void) {
    int rank;
    start_mpi();
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int count_ranks(void) {
    int size;
    start_mpi();
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
}

struct cutting {
    const morph_mesh *whole;
    int32_t dim, *parts;
    int64_t n_nodes, n_cells, n_markers;
    int32_t *last_part; /* 1 + the highest at each node, or 0 if it is in no cell */
    int64_t *local;     /* 1 + each node's number in the piece, or 0 */
};

/* Notes the highest part at each node, and lists the rank's cells and all that touch them. */
static void list_halo_cells(const struct cutting *c, struct piece *p) {
    bool *is_own = keep(c->n_nodes, sizeof *is_own);
    int64_t nodes[8], count;
    int32_t shape;
    for (int64_t i = 0; i < 2 * c->n_cells; i++) {
        int64_t cell = i % c->n_cells;
        bool touches = false;
        OK(morph_mesh_get_cell(c->whole, cell, &shape, 8, nodes, &count));
        for (int64_t k = 0; k < count; k++) {
            c->last_part[nodes[k]] = 1 + c->parts[cell];
            touches |= is_own[nodes[k]] |= c->parts[cell] == own_rank();
        }
        for (int64_t k = 0; touches && i >= c->n_cells && k < count; k++)
            c->local[nodes[k]] = 1;
        if (touches && i >= c->n_cells) {
            p->owns_cell[p->n_cells] = c->parts[cell] == own_rank();
            p->cell[p->n_cells++] = cell;
        }
    }
}

static bool to_local(const struct cutting *c, int64_t count, int64_t *nodes) {
    bool is_here = true;
    for (int64_t k = 0; k < count; k++)
        is_here &= (nodes[k] = c->local[nodes[k]] - 1) >= 0;
    return is_here;
}

static void add_host_markers(const struct cutting *c, morph_mesh *mesh) {
    static const int32_t shapes[] = {0, MORPH_VERTEX, MORPH_LINE, MORPH_TRIANGLE,
                                     MORPH_QUADRILATERAL};
    int64_t nodes[4], count, n_faces;
    const char *name;
    for (int64_t m = c->n_markers - 1; m >= 0; m--) {
        OK(morph_mesh_get_marker(c->whole, m, &name, &n_faces));
        for (int64_t f = 0; f < n_faces; f++) {
            OK(morph_mesh_get_marker_face(c->whole, name, f, 4, nodes, &count));
            if (to_local(c, count, nodes))
                OK(morph_mesh_add_marker(mesh, name, shapes[count], 1, nodes));
        }
    }
}

static void cut_as_a_host(struct cutting *c, struct piece *p) {
    const int64_t *order = shuffled(c->n_nodes, (uint64_t)own_rank());
    double *xyz = keep(c->dim * c->n_nodes, sizeof *xyz);
    int64_t nodes[8], count;
    int32_t shape;
    c->last_part = keep(c->n_nodes, sizeof *c->last_part);
    c->local = keep(c->n_nodes, sizeof *c->local);
    p->owns_node = keep(c->n_nodes, sizeof *p->owns_node);
    p->owns_cell = keep(c->n_cells, sizeof *p->owns_cell);
    list_halo_cells(c, p);
    for (int64_t i = 0; i < c->n_nodes; i++)
        if (c->local[order[i]] ||
            (c->last_part[order[i]] == 0 && own_rank() >= count_ranks() / 2)) {
            p->owns_node[p->n_nodes] =
                c->last_part[order[i]] == 0 || c->last_part[order[i]] == 1 + own_rank();
            p->node[p->n_nodes++] = order[i];
            c->local[order[i]] = p->n_nodes;
        }
    OK(morph_mesh_get_points(c->whole, xyz));
    OK(morph_mesh_create(c->dim, p->n_nodes, rows_of(xyz, c->dim, p->n_nodes, p->node, NULL),
                         &p->mesh));
    for (int64_t i = 0; i < p->n_cells; i++) {
        OK(morph_mesh_get_cell(c->whole, p->cell[i], &shape, 8, nodes, &count));
        CHECK(to_local(c, count, nodes));
        OK(morph_mesh_add_cells(p->mesh, shape, 1, nodes));
    }
    add_host_markers(c, p->mesh);
    OK(morph_mpi_distribute(p->mesh, MPI_COMM_WORLD, p->node, p->owns_node, p->owns_cell));
}

struct piece piece_of(const morph_mesh *whole, enum cut cut) {
    struct cutting c = {.whole = whole};
    int size = count_ranks();
    uint64_t seed = 7;
    OK(morph_mesh_get_size(whole, &c.dim, &c.n_nodes, &c.n_cells, &c.n_markers));
    struct piece p = {.node = keep(c.n_nodes, sizeof(int64_t)),
                      .cell = keep(c.n_cells, sizeof(int64_t))};
    c.parts = keep(c.n_cells, sizeof *c.parts);
    for (int64_t cell = 0; cell < c.n_cells; cell++)
        c.parts[cell] = (int32_t)(cut == AT_RANDOM ? (int64_t)(size * random_real(&seed))
                                                   : (size > 1) + (size - 1) * cell / c.n_cells);
    if (cut == BY_HOST) {
        cut_as_a_host(&c, &p);
        return p;
    }
    if (cut == BY_METIS)
        OK(morph_mesh_partition(whole, size, c.parts));
    for (int64_t cell = 0; cell < c.n_cells; cell++)
        if (c.parts[cell] == own_rank())
            p.cell[p.n_cells++] = cell;
    OK(morph_mesh_extract(whole, c.parts, own_rank(), &p.mesh));
    OK(morph_mesh_get_size(p.mesh, NULL, &p.n_nodes, NULL, NULL));
    OK(morph_mesh_get_global_nodes(p.mesh, p.node));
    OK(morph_mpi_distribute(p.mesh, MPI_COMM_WORLD, NULL, NULL, NULL));
    return p;
}

double *rows_of(const double *whole, int width, int64_t count, const int64_t *items,
                const int32_t *owns) {
    double *rows = keep(width * count, sizeof *rows);
    for (int64_t i = 0; i < width * count; i++)
        rows[i] = !owns || owns[i / width] ? whole[width * items[i / width] + i % width] : 77;
    return rows;
}

void check_same_message(void) {
    char first[4096];
    snprintf(first, sizeof first, "%s", morph_last_error());
    MPI_Bcast(first, sizeof first, MPI_CHAR, 0, MPI_COMM_WORLD);
    CHECK(strcmp(first, morph_last_error()) == 0);
}
