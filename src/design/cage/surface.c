/* Collects the faces of the cages, checks them, and finds the outer cage's periodic sides. */
#include "design/cage/cage.h"
#include "geometry/predicates.h"
#include "geometry/screw.h"

/* Whether a segment meets a face that it is not coplanar with, touching included. */
static bool segment_meets_face(int dim, const struct facet *f, vec a, vec b) {
    vec p[4] = {f->corner[0], f->corner[1], f->corner[2]};
    p[dim] = a;
    int side = orientation(dim, p);
    p[dim] = b;
    if (side == orientation(dim, p))
        return false;
    unsigned signs = 0;
    for (int k = 0; k < dim; k++)
        signs |=
            1U << (1 + orientation(dim, (const vec[]){a, b, f->corner[k], f->corner[(k + 1) % 3]}));
    return dim == 2 ? (signs & (signs - 1)) != 0 : (signs & 5) != 5;
}

static int slab_at(const struct cage_surface *s, double height) {
    return (int)real_min(real_max(ratio_or(height - s->slab_low, s->slab_width, 0), 0),
                         N_SLABS - 1);
}

/* The first and last slab of a face, with a margin for round-off. */
static void slabs_of(const struct cage_surface *s, const struct facet *f, int range[2]) {
    range[0] = N_SLABS;
    range[1] = 0;
    for (int k = 0; k < 6; k++) {
        int slab = slab_at(s, vec_dot(f->corner[k / 2], s->slab_normal) +
                                  (k % 2 ? 0.1 : -0.1) * s->slab_width);
        range[0] = slab < range[0] ? slab : range[0];
        range[1] = slab > range[1] ? slab : range[1];
    }
}

static morph_status sort_into_slabs(struct pool *pool, struct cage_surface *s) {
    double high = -DBL_MAX;
    s->slab_normal = vec_unit(vec_cross(generic_direction(s->dim), vec_axis(2)));
    s->slab_low = DBL_MAX;
    for (int32_t k = 0; k < 3 * s->n_outer; k++) {
        double height = vec_dot(s->facets[k / 3].corner[k % 3], s->slab_normal);
        s->slab_low = real_min(s->slab_low, height);
        high = real_max(high, height);
    }
    s->slab_width = (high - s->slab_low) / N_SLABS;
    int range[2];
    for (int32_t f = 0; f < s->n_outer; f++)
        for (slabs_of(s, &s->facets[f], range); range[0] <= range[1]; range[0]++)
            s->slab_start[range[0] + 2]++;
    for (int i = 2; i < N_SLABS + 2; i++)
        s->slab_start[i] += s->slab_start[i - 1];
    NEW(pool, s->in_slab, s->slab_start[N_SLABS + 1]);
    for (int32_t f = 0; f < s->n_outer; f++)
        for (slabs_of(s, &s->facets[f], range); range[0] <= range[1]; range[0]++)
            s->in_slab[s->slab_start[range[0] + 1]++] = f;
    return MORPH_OK;
}

/* Ray casting: a point is inside if a ray from it crosses the faces an odd number of times. */
bool is_inside_outer_cage(const struct cage_surface *s, vec point) {
    vec ray = generic_direction(s->dim);
    bool inside = false;
    int slab = slab_at(s, vec_dot(point, s->slab_normal));
    for (int32_t i = s->slab_start[slab]; i < s->slab_start[slab + 1]; i++) {
        const struct facet *f = &s->facets[s->in_slab[i]];
        vec a = vec_sub(f->corner[0], point), b = vec_sub(f->corner[1], point);
        if (s->dim == 2) {
            bool left = vec_cross(ray, b).z > 0;
            inside ^= (vec_cross(ray, a).z > 0) != left && (vec_cross(a, b).z > 0) == left;
            continue;
        }
        vec c = vec_sub(f->corner[2], point);
        bool left = vec_triple(a, b, ray) > 0;
        inside ^= (vec_triple(b, c, ray) > 0) == left && (vec_triple(c, a, ray) > 0) == left &&
                  (vec_triple(a, b, c) > 0) == left;
    }
    return inside;
}

/* Whether an edge or a corner of face a, other than those that it shares, touches face b. */
static bool face_meets_face(const struct cage_surface *s, int32_t a, int32_t b) {
    bool is_shared[3];
    const vec *corner = s->facets[a].corner;
    for (int k = 0; k < 3; k++)
        is_shared[k] = s->vertices[a][k] == s->vertices[b][0] ||
                       s->vertices[a][k] == s->vertices[b][1] ||
                       s->vertices[a][k] == s->vertices[b][2];
    for (int k = 0; k < s->dim; k++) {
        int next = (k + 1) % s->dim;
        if (!is_shared[k] &&
            (closest_point_on_facet(&s->facets[b], corner[k]).square <= 1e-18 * s->size * s->size ||
             (!is_shared[next] &&
              segment_meets_face(s->dim, &s->facets[b], corner[k], corner[next]))))
            return true;
    }
    return false;
}

/* Appends, for example, "edge 2 of cage 0" to the error message. */
static void append_face_name(const struct design_domain *domain, int32_t face) {
    const struct part *part = domain->design->parts;
    for (; face >= part->n_faces; part++)
        face -= part->n_faces;
    error_append("%s %d of cage %d", domain->design->dim == 2 ? "edge" : "triangle",
                 face + domain->base, (int)(part - domain->design->parts) + domain->base);
}

static morph_status check_crossings(const struct design_domain *domain,
                                    const struct cage_surface *s) {
    SCRATCH(scratch);
    struct box *boxes;
    NEW(&scratch, boxes, s->n_faces);
    for (int32_t a = 0; a < s->n_faces; a++) {
        const vec *corner = s->facets[a].corner;
        boxes[a] = facet_box(&s->facets[a]);
        vec edge = vec_sub(corner[1], corner[0]);
        if (vec_norm(s->dim == 2 ? edge : vec_cross(edge, vec_sub(corner[2], corner[0]))) <=
            1e-12 * pow(s->size, s->dim - 1)) {
            error_set("a face has no size: ");
            append_face_name(domain, a);
            return MORPH_ERR_GEOMETRY;
        }
    }
    for (int32_t a = 0; a < s->n_faces; a++)
        for (int32_t b = 0; b < a; b++) {
            if (box_square_gap(boxes[a], boxes[b]) > 1e-18 * s->size * s->size ||
                !(face_meets_face(s, a, b) || face_meets_face(s, b, a)))
                continue;
            error_set("cages must not cross or touch themselves or each other, but ");
            append_face_name(domain, b);
            error_append(" meets ");
            append_face_name(domain, a);
            return MORPH_ERR_GEOMETRY;
        }
    return MORPH_OK;
}

/* Whether the outer cage overlaps its image after a fraction of the period. The probes lie just
 * inside its corners and faces. */
static bool overlaps_image(const struct cage_surface *s, const struct isometry *period,
                           double fraction) {
    vec rotation = vector_of_quaternion(period->rotation);
    struct rotation partial_rotation = rotation_of(vec_scale(fraction, rotation));
    for (int32_t k = 0; k < 4 * s->n_outer; k++) {
        const vec *corner = s->facets[k / 4].corner;
        vec at = facet_centre(&s->facets[k / 4]);
        at = k % 4 < 3 ? vec_add_scaled(corner[k % 4], 1e-5, vec_sub(at, corner[k % 4])) : at;
        struct screw_path path =
            screw_path_of(rotation, vec_sub(isometry_apply(period, 1, at), at));
        if (is_inside_outer_cage(
                s, vec_add(at, screw_displacement(&path, &partial_rotation, fraction))))
            return true;
    }
    return false;
}

/* Measures the outer cage's width in pitches by bisection. One that is more than 0.75 pitches
 * wide is taken to be meant to tile the row, and must be one pitch wide. A narrower one is a
 * local cage. */
static morph_status check_pitch(const struct cage_surface *s, const struct isometry *period) {
    double narrow = 0.75,
           wide = fmin(4, ratio_or(PI, vec_norm(vector_of_quaternion(period->rotation)), 4));
    if (wide < 1.01 || !overlaps_image(s, period, narrow))
        return MORPH_OK;
    for (int halving = 0; halving < 20; halving++) {
        double middle = (narrow + wide) / 2;
        *(overlaps_image(s, period, middle) ? &narrow : &wide) = middle;
    }
    if (fabs(wide - 1) < PITCH_TOLERANCE)
        return MORPH_OK;
    return FAIL(MORPH_ERR_GEOMETRY,
                "the outer cage has the wrong pitch: it is %.4g times as wide as the periodic "
                "sides are apart; make its sides images of each other",
                wide);
}

/* Whether a face's corners and centre lie on the outer cage after a translation. */
static bool image_is_on_outer_cage(const struct cage_surface *s, const struct facet *f,
                                   vec translation) {
    for (int k = 0; k < 4; k++) {
        vec at = vec_add(k < 3 ? f->corner[k] : facet_centre(f), translation);
        int32_t other = 0;
        while (other < s->n_outer && closest_point_on_facet(&s->facets[other], at).square >
                                         pow(PITCH_TOLERANCE, 2) * vec_square(translation))
            other++;
        if (other == s->n_outer)
            return false;
    }
    return true;
}

/* Marks the faces whose periodic images lie on the outer cage, and appends the images of the
 * others. The marked faces get a periodic boundary condition instead of a Dirichlet one, so that
 * the whole passage absorbs the motion. This needs harmonic coordinates that are the same in
 * every passage, and so a period that is a translation in local coordinates. */
static void find_periodic_sides(struct cage_surface *s, const struct isometry *period) {
    int32_t n_periodic = 0;
    if (vec_norm(period->rotation.v) > 1e-7)
        return;
    s->pitch = period->translation;
    for (int32_t k = 0; k < 2 * s->n_outer; k++) {
        int8_t direction = k % 2 ? 1 : -1;
        if (image_is_on_outer_cage(s, &s->facets[k / 2], vec_scale(-direction, s->pitch))) {
            s->periodic_side[k / 2] = direction;
            n_periodic++;
        }
    }
    for (int32_t k = 0; n_periodic > 0 && k < 2 * s->n_original; k++) {
        for (int c = 0; c < 3; c++) {
            s->facets[s->n_faces].corner[c] =
                vec_add_scaled(s->facets[k / 2].corner[c], k % 2 ? 1 : -1, s->pitch);
            s->vertices[s->n_faces][c] = s->vertices[k / 2][c];
        }
        s->n_faces += !s->periodic_side[k / 2];
    }
}

morph_status cage_surface_create(struct pool *pool, const struct local_design *local,
                                 struct cage_surface *s) {
    const struct design_domain *domain = local->domain;
    const struct design *design = domain->design;
    *s = (struct cage_surface){
        .dim = local->dim,
        .n_outer = design->parts->n_faces,
        .size = principal_axes_of(local->dim, design->parts->count, local->points).radius};
    for (int32_t p = 0; p < design->n_parts; p++)
        s->n_original += design->parts[p].n_faces;
    NEW_ZEROED(pool, s->facets, 3 * (int64_t)s->n_original);
    NEW(pool, s->vertices, 3 * (int64_t)s->n_original);
    NEW_ZEROED(pool, s->periodic_side, 3 * (int64_t)s->n_original);
    for (const struct part *p = design->parts; p < design->parts + design->n_parts; p++)
        for (int32_t f = 0; f < p->n_faces; f++, s->n_faces++)
            for (int k = 0; k < 3; k++) {
                s->vertices[s->n_faces][k] = p->faces[f][k];
                s->facets[s->n_faces].corner[k] = local->points[p->faces[f][k]];
            }
    TRY(check_crossings(domain, s));
    TRY(sort_into_slabs(pool, s));
    for (int32_t p = 1; p < design->n_parts; p++)
        if (!is_inside_outer_cage(s, local->points[design->parts[p].first]))
            return FAIL(MORPH_ERR_GEOMETRY,
                        "cage %d is not inside the first cage; give the outer one first",
                        p + domain->base);
    for (int p = 0; p < domain->n_periods; p++)
        TRY(check_pitch(s, &local->periods[p]));
    if (domain->n_periods > 0 && design->n_parts > 1)
        find_periodic_sides(s, local->periods);
    return MORPH_OK;
}
