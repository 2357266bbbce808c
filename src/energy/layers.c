#include "energy/layers.h"

#include "boundary/wall_facets.h"
#include "mesh/cell.h"

#define LAYER_DEPTH 0.003

/* Where two boundary layers meet, cells are short in every direction, and must be stiff all the
 * same. So a cell counts as at least this long, in the moving walls' spacing. */
#define LEAST_LENGTH 0.3

/* A flat sliding wall is often the side of a piston or a tank, whose layers must stretch along it.
 */
#define FLAT_SLIDING_SHARE 0.03

/* The depth of an extruded mesh does not count. */
static double square_length(const struct constraints *c, vec from, vec to) {
    vec edge = vec_sub(to, from);
    double across = vec_dot(edge, vec_add(c->across, c->mirror));
    return vec_square(edge) - across * across;
}

static double longest_edge(const struct constraints *c, int32_t cell) {
    const morph_mesh *mesh = c->mesh;
    double longest = 0;
    for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w);)
        for (int k = 0; k < w.face.size; k++)
            longest = real_max(longest, square_length(c, mesh_node(mesh, w.face.at[k]),
                                                      mesh_node(mesh, node_after(w.face, k))));
    return sqrt(longest);
}

/* The mean of the moving faces' longest edges, weighted by area. */
static double wall_spacing(const struct constraints *c) {
    const struct walls *walls = &c->dirichlet->walls;
    double sum = 0, total = 0;
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        double area = vec_norm(face_normal(face, walls->points, NULL)), longest = 0;
        for (int k = 0; k < face.size; k++)
            longest = real_max(longest, square_length(c, walls->points[face.at[k]],
                                                      walls->points[node_after(face, k)]));
        sum += area * sqrt(longest);
        total += area;
    }
    return ratio_or(sum, total, 0);
}

static enum wall_kind kind_of(const struct constraints *c, const struct patch *p) {
    int64_t n_curved = 0, n_nodes = elements_length(&p->faces);
    for (int64_t k = 0; p->role == MORPH_SLIDING && k < n_nodes; k++)
        n_curved += is_on_curved_surface(c, p->faces.data[k]);
    if (p->role == MORPH_SLIDING && 2 * n_curved < n_nodes)
        return FLAT_SLIDING_WALL;
    return p->follows_centres ||
                   (p->role != MORPH_FREE && p->role != MORPH_SYMMETRY && p->role != ROLE_PERIODIC)
               ? OTHER_WALL
               : NOT_A_WALL;
}

morph_status find_layers(struct pool *pool, const struct energy_domain *d, const int32_t *order,
                         struct wall_layers *layers) {
    const struct merged_boundary *b = d->boundary;
    bool *is_wanted;
    NEW(pool, is_wanted, b->n_patches);
    layers->constraints = d->constraints;
    layers->spacing = wall_spacing(d->constraints);
    for (int kind = 0; kind < NOT_A_WALL; kind++) {
        for (int32_t i = 0; i < b->n_patches; i++)
            is_wanted[i] = (int)kind_of(d->constraints, &b->patches[i]) == kind;
        NEW(pool, layers->distance[kind], b->mesh->n_nodes);
        TRY(find_wall_distances(b, d->constraints->job, is_wanted, 2 * layers->spacing, order,
                                layers->distance[kind]));
    }
    return MORPH_OK;
}

double nearness(const struct wall_layers *layers, int32_t cell) {
    struct node_list nodes = element_nodes(&layers->constraints->mesh->cells, cell);
    double depth = LAYER_DEPTH * real_max(longest_edge(layers->constraints, cell),
                                          LEAST_LENGTH * layers->spacing),
           near[2];
    for (int k = 0; k < 2; k++) {
        double sum = 0;
        for (int j = 0; j < nodes.size; j++)
            sum += layers->distance[k][nodes.at[j]];
        near[k] = ratio_or(depth, depth + sum / nodes.size, 0);
    }
    return real_max(near[OTHER_WALL], FLAT_SLIDING_SHARE * near[FLAT_SLIDING_WALL]);
}
