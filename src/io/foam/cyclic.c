/* In a cyclic pair, face i of one side meets face i of the other, and so do their first points. */
#include "boundary/periodic.h"
#include "geometry/tree.h"
#include "io/foam/foam.h"
#include "mesh/cell.h"

/* Relative to a face's size. */
#define MAX_MISMATCH 0.01

/* OpenFOAM knows translations, and rotations about an axis. Of a screw motion this keeps only the
 * rotation. */
static struct isometry translation_or_rotation(struct isometry p) {
    double sine = vec_norm(p.rotation.v);
    if (sine < 1e-7)
        return (struct isometry){.rotation.w = 1, .translation = p.translation};
    vec axis = vec_unit(p.rotation.v);
    vec centre = vec_add_scaled(vec_add_scaled(p.origin, 0.5, p.translation),
                                0.5 * p.rotation.w / sine, vec_cross(axis, p.translation));
    return (struct isometry){p.rotation,
                             .origin = vec_add_scaled(centre, -vec_dot(centre, axis), axis)};
}

/* As the deformer fits it. No motion if it cannot, which the faces will then refute or confirm. */
static morph_status fit_period(const struct merged_boundary *boundary, int32_t marker,
                               struct isometry *period) {
    SCRATCH(scratch);
    struct periodic_pair pair = {marker, boundary->mesh->markers[marker].partner,
                                 .is_given = false};
    int32_t *partner_of;
    NEW(&scratch, partner_of, boundary->n_merged);
    morph_status status = match_pair(boundary, &pair, period, partner_of);
    *period =
        status == MORPH_OK ? translation_or_rotation(*period) : (struct isometry){.rotation.w = 1};
    return status == MORPH_ERR_MEMORY ? status : MORPH_OK;
}

/* Writes `other` from the point that meets the first of `face`, and returns their mismatch. */
static double align_face(const double *xyz, const struct isometry *period, struct node_list face,
                         struct node_list other, int32_t *aligned) {
    int n = face.size, first = 0;
    vec anchor = isometry_apply(period, 1, vec_load(3, xyz, face.at[0]));
    struct face_geometry own = face_geometry(3, xyz, face);
    double gap = 0, size = 0, area = vec_norm(own.area);
    for (int k = 1; k < n; k++)
        if (vec_distance(anchor, vec_load(3, xyz, other.at[k])) <
            vec_distance(anchor, vec_load(3, xyz, other.at[first])))
            first = k;
    for (int k = 0; k < n; k++) {
        vec at = vec_load(3, xyz, face.at[(n - k) % n]);
        aligned[k] = other.at[(first + k) % n];
        gap = real_max(gap,
                       vec_distance(isometry_apply(period, 1, at), vec_load(3, xyz, aligned[k])));
        size = real_max(size, vec_distance(at, own.centre));
    }
    return real_max(ratio_or(gap, size, 1),
                    ratio_or(fabs(area - vec_norm(face_geometry(3, xyz, other).area)), area, 1));
}

struct reordering {
    struct elements faces;
    int32_t *owner;
};

/* Stops once a->mismatch is too large. */
static morph_status follow_side(struct pool *pool, const struct foam_layout *l,
                                struct foam_patch *a, const struct foam_patch *b,
                                struct reordering *r) {
    const struct elements *list = &l->faces.list;
    int32_t aligned[MAX_ELEMENT_SIZE];
    struct tree tree;
    vec *centres;
    bool *is_taken;
    NEW(pool, centres, b->count);
    NEW_ZEROED(pool, is_taken, b->count);
    NEW(pool, r->owner, b->count);
    for (int32_t i = 0; i < b->count; i++)
        centres[i] = node_average(3, l->xyz, element_nodes(list, b->start + i));
    TRY(tree_build(pool, b->count, centres, &tree));
    for (int32_t i = 0; i < a->count && a->mismatch <= MAX_MISMATCH; i++) {
        struct node_list face = element_nodes(list, a->start + i);
        vec image = isometry_apply(&a->period, 1, node_average(3, l->xyz, face));
        int32_t j = tree_nearest(&tree, image, NULL)->index;
        struct node_list other = element_nodes(list, b->start + j);
        if (is_taken[j] || other.size != face.size) {
            a->mismatch = 1;
            break;
        }
        is_taken[j] = true;
        a->mismatch = real_max(a->mismatch, align_face(l->xyz, &a->period, face, other, aligned));
        r->owner[i] = l->faces.owner[b->start + j];
        TRY(elements_add(pool, &r->faces, shape_of_face(face.size), face.size, aligned));
    }
    return MORPH_OK;
}

static void put_back(const struct reordering *r, int32_t start, struct foam_faces *faces) {
    int64_t offset = faces->list.start[start];
    for (int32_t i = 0; i < r->faces.count; i++) {
        faces->list.shape[start + i] = r->faces.shape[i];
        faces->list.start[start + i] = offset + r->faces.start[i];
        faces->owner[start + i] = r->owner[i];
    }
    for (int64_t k = 0; k < elements_length(&r->faces); k++)
        faces->list.data[offset + k] = r->faces.data[k];
}

static morph_status match_sides(const struct merged_boundary *boundary, int32_t marker,
                                struct foam_layout *l) {
    SCRATCH(scratch);
    struct foam_patch *a = &l->patches[marker], *b = &l->patches[a->partner];
    struct reordering r = {0};
    a->mismatch = a->count == b->count && a->count > 0 ? 0 : 1;
    if (a->mismatch == 0) {
        TRY(fit_period(boundary, marker, &a->period));
        TRY(follow_side(&scratch, l, a, b, &r));
    }
    if (a->mismatch > MAX_MISMATCH) {
        warning_add(
            "the periodic markers '%s' and '%s' do not match face for face under a shift or "
            "a turn, and become plain patches",
            boundary->mesh->markers[marker].name, boundary->mesh->markers[a->partner].name);
        a->kind = b->kind = UNKNOWN_KIND;
        return MORPH_OK;
    }
    put_back(&r, b->start, &l->faces);
    b->mismatch = a->mismatch;
    b->period = a->period;
    b->period.translation = vec_sub((vec){0, 0, 0}, a->period.translation);
    return MORPH_OK;
}

morph_status foam_match_cyclics(const morph_mesh *mesh, struct foam_layout *layout) {
    SCRATCH(scratch);
    struct roles roles;
    struct merged_boundary boundary;
    TRY(roles_create(&scratch, mesh, &roles));
    if (roles.n_pairs > 0)
        TRY(merged_boundary_create(&scratch, &roles, 1, &boundary));
    for (int64_t i = 0; i < roles.n_pairs; i++)
        TRY(match_sides(&boundary, roles.pairs[i].first, layout));
    return MORPH_OK;
}
