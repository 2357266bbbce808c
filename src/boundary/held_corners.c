#include "boundary/held_corners.h"

#include "boundary/wall_facets.h"
#include "mesh/corners.h"
#include "mesh/distribution.h"

static bool is_held(const struct merged_boundary *b, int32_t node) {
    return b->merged_of[node] >= 0 && is_on_wall(b, b->merged_of[node]);
}

static bool may_have_held_corner(const struct merged_boundary *b, int32_t cell) {
    struct node_list nodes = element_nodes(&b->mesh->cells, cell);
    int count = 0;
    for (int k = 0; k < nodes.size; k++)
        count += is_held(b, nodes.at[k]);
    return count > b->dim && owns_cell(b->mesh, cell);
}

morph_status held_corners_create(struct pool *pool, const struct merged_boundary *b,
                                 const struct validity *validity, struct held_corners *c) {
    int64_t capacity = 0;
    *c = (struct held_corners){NULL, 0};
    for (int32_t cell = 0; cell < b->mesh->cells.count; cell++) {
        struct corner_walk w;
        if (validity->sign[cell] == 0 || !may_have_held_corner(b, cell))
            continue;
        for (walk_corners(&w, b->mesh, validity->sign[cell], b->mesh->xyz, cell);
             !w.takes_sub_simplices && next_corner(&w);) {
            int32_t merged[4] = {0};
            bool all_held = true, moves = false;
            for (int k = 0; all_held && k <= two_or_three(b->dim); k++) {
                int32_t node =
                    w.faces.nodes
                        .at[w.faces.shape->corner[w.index][k < 2 && w.sign < 0 ? 1 - k : k]];
                all_held = is_held(b, node);
                merged[k] = b->merged_of[node];
                moves |= all_held && is_moving(b, merged[k]);
            }
            if (all_held && moves) {
                RESERVE(pool, c->merged, capacity, c->count + 1);
                memcpy(c->merged[c->count++], merged, sizeof merged);
            }
        }
    }
    return MORPH_OK;
}

bool inverts_held_corner(const struct merged_boundary *b, const struct held_corners *c,
                         const vec *displacement) {
    for (int64_t i = 0; i < c->count; i++) {
        struct corner corner = {{{0, 0, 0}, {0, 0, 0}, {0, 0, 1}}};
        for (int k = 0; k < two_or_three(b->dim); k++)
            corner.edge[k] = vec_sub(displaced_node(b, displacement, c->merged[i][k + 1]),
                                     displaced_node(b, displacement, c->merged[i][0]));
        if (corner_jacobian(b->dim, corner) <= 0)
            return true;
    }
    return false;
}
