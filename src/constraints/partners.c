/* Nodes that copy the displacements of others: across a periodic pair, or an extruded 2D mesh. */
#include "constraints/setup.h"

morph_status add_partners(const struct constraint_setup *s, const int32_t *partner_of,
                          int32_t period, struct partners *t) {
    for (int32_t node = 0; node < s->mesh->n_nodes; node++) {
        int32_t merged = s->boundary->merged_of[node],
                source = merged < 0 ? -1 : partner_of[merged];
        if (source < 0 || s->boundary->wall_point[merged] >= 0 ||
            s->boundary->wall_point[source] >= 0)
            continue;
        RESERVE(s->pool, t->nodes, t->nodes_capacity, t->n_nodes + 1);
        t->nodes[t->n_nodes++] = (struct partner){node, s->boundary->node_at[source], period};
    }
    for (int32_t merged = 0; merged < s->boundary->n_merged; merged++) {
        int32_t source = partner_of[merged];
        if (source < 0 || s->boundary->wall_point[merged] < 0 ||
            s->boundary->wall_point[source] < 0 ||
            !(is_moving(s->boundary, merged) || is_moving(s->boundary, source)))
            continue;
        RESERVE(s->pool, t->points, t->points_capacity, t->n_points + 1);
        t->points[t->n_points++] = (struct partner){s->boundary->wall_point[merged],
                                                    s->boundary->wall_point[source], period};
    }
    return MORPH_OK;
}

static vec mirrored(const struct constraints *constraints, vec a) {
    return vec_moved(a, vec_scale(-2 * vec_dot(a, constraints->mirror), constraints->mirror));
}

static vec displacement_for(const struct constraints *constraints, struct partner partner,
                            vec source) {
    return partner.period < 0 ? mirrored(constraints, source)
                              : isometry_rotate(&constraints->periods[partner.period], 1, source);
}

/* The pair of wall points whose displacements differ most, if by more than the tolerance. */
static const struct partner *worst_mismatch(const struct constraints *constraints,
                                            const struct partners *partners,
                                            const vec *displacement, double *gap) {
    const struct walls *walls = constraints->walls;
    const struct partner *worst = NULL;
    const vec still = {0, 0, 0};
    *gap = role_tolerance(walls_size(walls), walls->moving_box);
    for (int64_t i = 0; i < partners->n_points; i++) {
        struct partner t = partners->points[i];
        double own = vec_distance(
            t.node < walls->n_moving ? displacement[t.node] : still,
            displacement_for(constraints, t,
                             t.source < walls->n_moving ? displacement[t.source] : still));
        worst = own > *gap ? &partners->points[i] : worst;
        *gap = real_max(*gap, own);
    }
    return worst;
}

morph_status periodic_check(const struct constraints *constraints, const vec *wall_displacement) {
    double gap;
    const struct partner *worst =
        worst_mismatch(constraints, &constraints->periodic, wall_displacement, &gap);
    if (!worst)
        return MORPH_OK;
    int32_t point = worst->node < constraints->walls->n_moving ? worst->node : worst->source;
    return FAIL(MORPH_ERR_GEOMETRY,
                "the new position of the moving %s %lld is %.3g from the image of its periodic "
                "partner; move the two alike",
                NAME_OF_POINT(constraints->dirichlet, point), gap);
}

bool keeps_extrusion(const struct constraints *constraints, const vec *wall_displacement) {
    double gap;
    return !worst_mismatch(constraints, &constraints->extrusion, wall_displacement, &gap);
}

/* A node that is its own periodic partner lies on the axis, and can only move along it. */
static void copy_pairs(enum mode mode, const struct constraints *constraints,
                       const struct partners *partners, vec *displacements) {
    const morph_mesh *mesh = constraints->mesh;
    CHAIN_LOOP(mode, i, partners->n_nodes) {
        struct partner t = partners->nodes[i];
        if (t.period >= 0 && vec_equal(mesh_node(mesh, t.node), mesh_node(mesh, t.source))) {
            vec axis = vec_unit(constraints->periods[t.period].rotation.v);
            displacements[t.node] = vec_scale(vec_dot(displacements[t.node], axis), axis);
        } else if (mode == TANGENT) {
            displacements[t.node] = displacement_for(constraints, t, displacements[t.source]);
        } else {
            vec own = t.period < 0 ? mirrored(constraints, displacements[t.node])
                                   : isometry_rotate(&constraints->periods[t.period], -1,
                                                     displacements[t.node]);
            displacements[t.node] = (vec){0, 0, 0};
            displacements[t.source] = vec_add(displacements[t.source], own);
        }
    }
}

void copy_to_partners(enum mode mode, const struct constraints *constraints,
                      const struct move *move, vec *displacements) {
    const struct partners none = {0};
    CHAIN(mode, copy_pairs(mode, constraints, &constraints->periodic, displacements),
          copy_pairs(mode, constraints, move->keeps_extrusion ? &constraints->extrusion : &none,
                     displacements));
}
