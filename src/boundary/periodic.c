/* Finds the rigid motion that takes one periodic marker onto the other, without knowing which node
 * goes to which. */
#include "boundary/periodic.h"

#include "geometry/tree.h"

/* Partners may always be this share of the shortest edge apart, as rounded coordinates leave them.
 */
#define MATCH_SHARE 0.002

enum { MAX_TRIALS = 64 };

struct side {
    const struct patch *patch;
    int32_t count, *list;
    vec *points, centre;
    struct tree tree;
    bool has_inside;
    vec face_centre, inward; /* of one face */
};

struct search {
    struct side a, b;
    int dim;
    double tolerance;
    struct isometry best;
    double mismatch;
    int32_t n_unlike;  /* how many points it takes to one with other markers */
    uint64_t *markers; /* a hash of those at each merged node, the periodic ones aside */
    int32_t worst;     /* the point of a that the best motion leaves farthest from b */
    const struct merged_boundary *boundary;
};

/* The normal of the face, pointing into the cell that has it. If another rank has failed, the next
 * error check will tell. */
static bool find_inward(const struct merged_boundary *boundary, struct node_list face, vec *centre,
                        vec *inward) {
    double side = 0;
    vec normal = face.size > 1 ? face_normal(face, boundary->points, NULL) : (vec){0, 0, 0};
    *centre = (vec){0, 0, 0};
    for (int k = 0; k < face.size; k++)
        *centre = vec_add_scaled(*centre, 1.0 / face.size, boundary->points[face.at[k]]);
    for (int32_t cell = 0; face.size > 1 && side == 0 && cell < boundary->mesh->cells.count;
         cell++) {
        struct node_list nodes = element_nodes(&boundary->mesh->cells, cell);
        int shared = 0;
        for (int j = 0; j < nodes.size; j++)
            for (int k = 0; k < face.size; k++)
                shared += boundary->merged_of[nodes.at[j]] == face.at[k];
        for (int j = 0; shared >= face.size && j < nodes.size; j++)
            side += vec_dot(vec_sub(mesh_node(boundary->mesh, nodes.at[j]), *centre), normal);
    }
    (void)comm_sum(comm_of(boundary->mesh), 1, &side);
    *inward = vec_unit(vec_scale(side < 0 ? -1 : 1, normal));
    return side != 0;
}

static morph_status load_side(struct pool *pool, const struct merged_boundary *boundary,
                              int32_t marker, struct side *side) {
    bool *chosen;
    side->patch = patch_of(boundary, marker);
    const struct elements *faces = &side->patch->faces;
    if (faces->count == 0)
        return FAIL(MORPH_ERR_GEOMETRY, "the periodic marker '%s' is empty", side->patch->name);
    NEW_ZEROED(pool, chosen, boundary->n_merged);
    for (int64_t k = 0; k < elements_length(faces); k++)
        chosen[faces->data[k]] = true;
    TRY(list_merged(pool, boundary, chosen, &side->count, &side->list, &side->points));
    side->centre = principal_axes_of(boundary->mesh->dim, side->count, side->points).centre;
    return tree_build(pool, side->count, side->points, &side->tree);
}

/* A symmetric side fits its partner in several ways. The right one takes the inside of the first to
 * the outside of the second. */
static bool keeps_sides(const struct search *q, const struct isometry *p) {
    const struct elements *faces = &q->b.patch->faces;
    vec target = isometry_apply(p, 1, q->a.face_centre), centre, inward;
    int32_t nearest = 0;
    double least = DBL_MAX;
    for (int32_t f = 0; q->a.has_inside && f < faces->count; f++) {
        struct node_list face = element_nodes(faces, f);
        vec gap = {0, 0, 0};
        for (int k = 0; k < face.size; k++)
            gap = vec_add_scaled(gap, 1.0 / face.size,
                                 vec_sub(q->boundary->points[face.at[k]], target));
        nearest = face.size > 1 && vec_square(gap) < least ? f : nearest;
        least = face.size > 1 ? real_min(least, vec_square(gap)) : least;
    }
    return !q->a.has_inside ||
           !find_inward(q->boundary, element_nodes(faces, nearest), &centre, &inward) ||
           vec_dot(isometry_rotate(p, 1, q->a.inward), inward) < 0;
}

/* Keeps the motion if it fits better. Of two that fit, the better takes hub to hub and shroud to
 * shroud, or else rotates less. */
static void consider(struct search *q, struct isometry p, bool is_given) {
    const struct tree_point *near = NULL;
    double mismatch = 0, bar = real_max(q->mismatch, q->tolerance);
    int32_t worst = 0, n_unlike = 0;
    for (int32_t i = 0; i < q->a.count && mismatch <= bar; i++) {
        vec image = isometry_apply(&p, 1, q->a.points[i]);
        near = tree_nearest(&q->b.tree, image, near);
        worst = vec_distance(image, near->at) > mismatch ? i : worst;
        mismatch = real_max(mismatch, vec_distance(image, near->at));
        n_unlike += q->markers[q->a.list[i]] != q->markers[q->b.list[near->index]];
    }
    bool is_better = q->mismatch > q->tolerance || n_unlike < q->n_unlike ||
                     (n_unlike == q->n_unlike && fabs(p.rotation.w) > fabs(q->best.rotation.w));
    if (mismatch <= bar && is_better &&
        (is_given || mismatch > q->tolerance || keeps_sides(q, &p))) {
        q->best = p;
        q->mismatch = mismatch;
        q->n_unlike = n_unlike;
        q->worst = worst;
    }
}

static morph_status hash_markers(struct pool *pool, const struct merged_boundary *boundary,
                                 uint64_t **markers) {
    NEW_ZEROED(pool, *markers, boundary->n_merged);
    for (int32_t m = 0; m < boundary->n_patches; m++) {
        const struct patch *p = &boundary->patches[m];
        for (int64_t k = 0; p->role != ROLE_PERIODIC && k < elements_length(&p->faces); k++)
            (*markers)[p->faces.data[k]] |= (uint64_t)1 << m % 64;
    }
    return MORPH_OK;
}

static struct isometry between_centres(const struct search *q, const struct matrix *moments) {
    return (struct isometry){quaternion_of_vector(fit_rotation(q->dim, moments)), q->a.centre,
                             .translation = vec_sub(q->b.centre, q->a.centre)};
}

/* The point of the first side that is farthest from the line through its centre along `axis`, or
 * from the centre if that is zero. */
static vec longest_arm(const struct side *side, vec axis) {
    vec longest = {0, 0, 0};
    double most = -1;
    for (int32_t i = 0; i < side->count; i++) {
        vec arm = vec_sub(side->points[i], side->centre);
        double square = vec_square(vec_add_scaled(arm, -vec_dot(arm, axis), axis));
        longest = square > most ? arm : longest;
        most = real_max(most, square);
    }
    return longest;
}

/* Centres go to centres, and two long arms from the centre to arms of the same lengths and angle.
 */
static void try_rotations(struct search *q, double allowance) {
    vec first = longest_arm(&q->a, (vec){0, 0, 0}), second = longest_arm(&q->a, vec_unit(first));
    for (int32_t i = 0, trials = 0; i < q->b.count && trials < MAX_TRIALS; i++) {
        vec u = vec_sub(q->b.points[i], q->b.centre);
        if (fabs(vec_norm(u) - vec_norm(first)) > allowance)
            continue;
        for (int32_t j = 0; j < (q->dim == 2 ? 1 : q->b.count) && trials < MAX_TRIALS; j++) {
            vec v = vec_sub(q->b.points[j], q->b.centre);
            if (q->dim == 3 && (fabs(vec_norm(v) - vec_norm(second)) > allowance ||
                                fabs(vec_distance(u, v) - vec_distance(first, second)) > allowance))
                continue;
            struct matrix moments = {0};
            matrix_add_outer(&moments, 1, first, u);
            matrix_add_outer(&moments, q->dim == 3, second, v);
            consider(q, between_centres(q, &moments), false);
            trials++;
        }
    }
}

static morph_status given_period(int dim, const double *transform, struct isometry *p) {
    struct matrix moments = {0};
    for (int k = 0; k < 3; k++)
        moments.row[k] = k < dim ? vec_load(dim, transform, k) : vec_axis(2);
    *p = (struct isometry){quaternion_of_vector(fit_rotation(dim, &moments)),
                           .translation = vec_load(dim, transform, dim)};
    for (int k = 0; k < dim; k++)
        if (vec_distance(isometry_rotate(p, 1, vec_axis(k)), moments.row[k]) > ROLE_TOLERANCE)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the periodic transform's first %d columns are not a rotation", dim);
    return MORPH_OK;
}

static double shortest_edge(const struct merged_boundary *boundary, const struct side *side) {
    double least = boundary->spacing[side->list[0]];
    for (int32_t i = 1; i < side->count; i++)
        least = real_min(least, boundary->spacing[side->list[i]]);
    return least;
}

morph_status match_pair(const struct merged_boundary *boundary, const struct periodic_pair *pair,
                        struct isometry *period, int32_t *partner_of) {
    SCRATCH(scratch);
    struct search q = {.dim = boundary->mesh->dim, .mismatch = 1e100, .boundary = boundary};
    TRY(hash_markers(&scratch, boundary, &q.markers));
    TRY(load_side(&scratch, boundary, pair->first, &q.a));
    TRY(load_side(&scratch, boundary, pair->second, &q.b));
    const struct elements *faces = &q.a.patch->faces;
    q.a.has_inside = find_inward(boundary, element_nodes(faces, faces->count - 1), &q.a.face_centre,
                                 &q.a.inward);
    double size = 2 * vec_norm(longest_arm(&q.a, (vec){0, 0, 0}));
    q.tolerance = role_tolerance(size + vec_distance(q.a.centre, q.b.centre), boundary->box);
    q.tolerance = real_max(q.tolerance, MATCH_SHARE * shortest_edge(boundary, &q.a));
    if (pair->is_given) {
        TRY(given_period(q.dim, pair->transform, period));
        consider(&q, *period, true);
    } else {
        consider(&q, between_centres(&q, &(struct matrix){0}), false);
        for (int digits = 0; digits < 5 && q.mismatch > q.tolerance;
             digits++) /* at last, only to tell the mismatch */
            try_rotations(&q, 2 * q.tolerance * pow(10, digits));
    }
    if (q.mismatch == 1e100)
        return FAIL(
            MORPH_ERR_GEOMETRY,
            "the periodic markers '%s' and '%s' match only with the mesh on the same side of both",
            q.a.patch->name, q.b.patch->name);
    if (q.mismatch > q.tolerance || q.a.count != q.b.count)
        return FAIL(MORPH_ERR_GEOMETRY,
                    "the periodic markers '%s' and '%s' do not match: they have %d and %d nodes, "
                    "and at best node %lld is %.3g from any partner",
                    q.a.patch->name, q.b.patch->name, q.a.count, q.b.count,
                    node_number(boundary->mesh, boundary->node_at[q.a.list[q.worst]]), q.mismatch);
    struct matrix moments = {0};
    for (int32_t i = 0; i < q.b.count; i++) {
        const struct tree_point *partner =
            tree_nearest(&q.a.tree, isometry_apply(&q.best, -1, q.b.points[i]), NULL);
        partner_of[q.b.list[i]] = q.a.list[partner->index];
        matrix_add_outer(&moments, 1, vec_sub(partner->at, q.a.centre),
                         vec_sub(q.b.points[i], q.b.centre));
    }
    *period = pair->is_given || vec_square(q.best.rotation.v) == 0 ? q.best
                                                                   : between_centres(&q, &moments);
    return MORPH_OK;
}

morph_status label_pair(struct pool *pool, const struct roles *roles,
                        const struct periodic_pair *pair, struct isometry *period,
                        int32_t *labels[2]) {
    struct merged_boundary boundary;
    int32_t *partner_of;
    TRY(merged_boundary_create(pool, roles, 1, &boundary));
    NEW_ZEROED(pool, partner_of, boundary.n_merged);
    NEW(pool, labels[1], roles->mesh->n_nodes);
    labels[0] = boundary.merged_of;
    TRY(match_pair(&boundary, pair, period, partner_of));
    for (int32_t node = 0; node < roles->mesh->n_nodes; node++)
        labels[1][node] = labels[0][node] < 0 ? -1 : partner_of[labels[0][node]];
    return MORPH_OK;
}
