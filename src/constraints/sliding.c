/* Cuts the sliding markers into smooth pieces at their sharp edges. A node on such an edge is on
 * two slip surfaces, and so keeps to the edge. */
#include <stdlib.h>

#include "base/sets.h"
#include "constraints/setup.h"

/* Where two faces can meet: an edge, or in 2D a merged node. */
struct face_edge {
    int32_t low, high, face;
    bool ascending;
};

struct sliding {
    struct constraint_setup *s;
    struct elements faces;
    vec *normal;       /* of each face, of unit length */
    int32_t *piece;    /* 2 * face is the face as it is wound, + 1 is it reversed */
    bool *on_boundary; /* of each merged node: not wholly inside one piece */
};

static int compare_edges(const void *left, const void *right) {
    const struct face_edge *a = left, *b = right;
    return a->low != b->low     ? a->low - b->low
           : a->high != b->high ? a->high - b->high
                                : a->face - b->face;
}

static morph_status join_smooth_faces(struct sliding *g) {
    SCRATCH(scratch);
    double sharp_cosine = cos(g->s->options->value[OPTION_FEATURE_ANGLE] * PI / 180);
    struct face_edge *edges;
    int64_t count = 0;
    NEW(&scratch, edges, elements_length(&g->faces));
    for (int32_t f = 0; f < g->faces.count; f++) {
        struct node_list face = element_nodes(&g->faces, f);
        g->normal[f] = vec_unit(face_normal(face, g->s->boundary->points, NULL));
        for (int k = 0; k < face.size && vec_square(g->normal[f]) > 0; k++) {
            int32_t a = face.at[k], b = face.size == 2 ? a : node_after(face, k);
            edges[count] =
                (struct face_edge){a < b ? a : b, a < b ? b : a, f, face.size == 2 ? k : a < b};
            count += face.size == 2 || a != b;
        }
    }
    qsort(edges, (size_t)count, sizeof *edges, compare_edges);
    sets_reset(g->piece, 2 * g->faces.count);
    for (int64_t i = 0; i < count; i++) {
        struct face_edge a = edges[i], b = edges[i + 1 < count ? i + 1 : i];
        int flip = a.ascending == b.ascending;
        if (i + 1 == count || a.low != b.low || a.high != b.high ||
            (flip ? -1 : 1) * vec_dot(g->normal[a.face], g->normal[b.face]) < sharp_cosine) {
            g->on_boundary[a.low] = g->on_boundary[a.high] = true;
            continue;
        }
        sets_join(g->piece, 2 * a.face, 2 * b.face + flip);
        sets_join(g->piece, 2 * a.face + 1, 2 * b.face + 1 - flip);
        i++;
    }
    return MORPH_OK;
}

/* 1 or -1 as the face is in the piece as it is wound or reversed, and otherwise 0. */
static int side_in(struct sliding *g, int32_t piece, int32_t f) {
    return sets_find(g->piece, 2 * f) == piece       ? 1
           : sets_find(g->piece, 2 * f + 1) == piece ? -1
                                                     : 0;
}

/* Max's weights (1999), which are exact on a circle or a sphere. */
static void sum_normals(struct sliding *g, int32_t piece, vec *normals) {
    const vec *at = g->s->boundary->points;
    for (int32_t f = piece / 2; f < g->faces.count; f++) {
        struct node_list face = element_nodes(&g->faces, f);
        for (int k = 0, side = side_in(g, piece, f); side != 0 && k < face.size; k++) {
            vec *sum = &normals[face.at[k]];
            vec a = vec_sub(at[node_after(face, k)], at[face.at[k]]),
                b = vec_sub(at[node_before(face, k)], at[face.at[k]]);
            *sum = face.size == 2
                       ? vec_add_scaled(*sum, ratio_or(side, vec_norm(a), 0), g->normal[f])
                       : vec_add_scaled(*sum, ratio_or(side, vec_square(a) * vec_square(b), 0),
                                        vec_cross(a, b));
        }
    }
}

/* Faces on one side only would give a normal that leans. So a merged node that is not yet `known`
 * takes its known neighbours' normals, mirrored along the edges to them. */
static void mirror_normals(struct sliding *g, int32_t piece, bool *known, vec *normals,
                           vec *mirrored) {
    const vec *at = g->s->boundary->points;
    for (int32_t f = piece / 2; f < g->faces.count; f++) {
        struct node_list face = element_nodes(&g->faces, f);
        for (int k = 0; side_in(g, piece, f) != 0 && k < 2 * face.size; k++) {
            int32_t merged = face.at[k / 2],
                    other = k % 2 ? node_after(face, k / 2) : node_before(face, k / 2);
            vec inner = vec_unit(normals[other]), edge = vec_unit(vec_sub(at[other], at[merged]));
            if (!known[merged] && known[other])
                mirrored[merged] = vec_add(mirrored[merged],
                                           vec_add_scaled(inner, -2 * vec_dot(inner, edge), edge));
        }
    }
    for (int32_t merged = 0; merged < g->s->boundary->n_merged; merged++) {
        known[merged] |= vec_square(mirrored[merged]) > 0;
        normals[merged] =
            vec_unit(vec_square(mirrored[merged]) > 0 ? mirrored[merged] : normals[merged]);
    }
}

static morph_status find_normals(struct sliding *g, int32_t piece, vec *normals) {
    SCRATCH(scratch);
    vec *mirrored;
    bool *known;
    NEW_ZEROED(&scratch, mirrored, g->s->boundary->n_merged);
    NEW(&scratch, known, g->s->boundary->n_merged);
    for (int32_t merged = 0; merged < g->s->boundary->n_merged; merged++)
        known[merged] = !g->on_boundary[merged];
    sum_normals(g, piece, normals);
    for (int pass = 0; pass < 2; pass++) /* the rim, then its corners */
        mirror_normals(g, piece, known, normals, mirrored);
    return MORPH_OK;
}

/* Nodes slide past a periodic side, so the surface goes on with its images. */
static morph_status index_with_images(const struct constraint_setup *s, int64_t count,
                                      struct facet *own, struct facets *facets) {
    int64_t total = count * (1 + 2 * s->constraints->n_periods);
    TRY(check_count("sliding facets with their images", total, 1, MAX_NODES));
    RESIZE(s->pool, own, total);
    for (int64_t i = count; i < total; i++) {
        const struct isometry *period = &s->constraints->periods[(i / count - 1) / 2];
        int direction = i / count % 2 ? 1 : -1;
        own[i] = own[i % count];
        for (int k = 0; k < 3; k++) {
            own[i].corner[k] = isometry_apply(period, direction, own[i % count].corner[k]);
            own[i].normal[k] = isometry_rotate(period, direction, own[i % count].normal[k]);
        }
    }
    return facets_index(s->pool, (int32_t)total, own, facets);
}

static morph_status add_piece(struct sliding *g, int32_t piece) {
    SCRATCH(scratch);
    struct constraint_setup *s = g->s;
    struct facet *own = NULL;
    struct facets facets;
    vec *normals, *points;
    bool *chosen;
    int32_t n_merged, *list;
    int64_t count = 0, capacity = 0;
    NEW_ZEROED(&scratch, normals, s->boundary->n_merged);
    NEW_ZEROED(&scratch, chosen, s->boundary->n_merged);
    TRY(find_normals(g, piece, normals));
    for (int32_t f = piece / 2; f < g->faces.count; f++) {
        struct node_list face = element_nodes(&g->faces, f);
        for (int k = face.size > 2 ? 2 : 1; side_in(g, piece, f) != 0 && k < face.size;
             k++, count++) {
            const int32_t corner[3] = {face.at[0], face.at[k > 1 ? k - 1 : 1], face.at[k]};
            RESERVE(s->pool, own, capacity, count + 1);
            for (int c = 0; c < 3; c++) {
                own[count].corner[c] = s->boundary->points[corner[c]];
                own[count].normal[c] = normals[corner[c]];
                own[count].on_boundary[c] = g->on_boundary[corner[c]];
                chosen[corner[c]] = true;
            }
        }
    }
    TRY(index_with_images(s, count, own, &facets));
    TRY(list_merged(s->scratch, s->boundary, chosen, &n_merged, &list, &points));
    return add_slip_surface(
        s, marker_with_node(s->roles, MORPH_SLIDING, s->boundary->node_at[list[n_merged / 2]]),
        n_merged, list, &facets);
}

morph_status add_sliding_surfaces(struct constraint_setup *s) {
    SCRATCH(scratch);
    struct sliding g = {.s = s};
    for (const struct patch *p = s->boundary->patches;
         p < s->boundary->patches + s->boundary->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_SLIDING && k < elements_length(&p->faces); k++)
            if (s->boundary->spacing[p->faces.data[k]] == 0)
                return FAIL(MORPH_ERR_GEOMETRY,
                            "node %lld of the sliding marker '%s' is in no face, so there is no "
                            "surface to slide on",
                            node_number(s->mesh, s->boundary->node_at[p->faces.data[k]]), p->name);
    TRY(gather_faces(&scratch, s->boundary, MORPH_SLIDING, NULL, &g.faces));
    if (g.faces.count == 0)
        return MORPH_OK;
    NEW(&scratch, g.normal, g.faces.count);
    NEW(&scratch, g.piece, 2 * (int64_t)g.faces.count);
    NEW_ZEROED(&scratch, g.on_boundary, s->boundary->n_merged);
    TRY(join_smooth_faces(&g));
    for (int32_t f = 0; f < g.faces.count; f++)
        if (sets_find(g.piece, 2 * f) == 2 * f && vec_square(g.normal[f]) > 0)
            TRY(add_piece(&g, 2 * f));
    return MORPH_OK;
}
