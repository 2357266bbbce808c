/* Cuts the sliding markers into smooth pieces at their sharp edges. A node on such an edge is on
 * two slip surfaces, and so keeps to the edge. */
#include <stdlib.h>

#include "base/sets.h"
#include "constraints/setup.h"
#include "geometry/normals.h"

enum { MAX_NEIGHBOURS = 64 };

/* Where two faces can meet: an edge, or in 2D a merged node. */
struct face_edge {
    int32_t low, high, face;
    bool ascending;
};

/* A face of a piece, which is named by the root of its set. */
struct piece_face {
    int32_t piece, face, side; /* the side is 1 as the face is wound, and -1 reversed */
};

struct sliding {
    struct table_setup *s;
    struct elements faces;
    vec *face_normal; /* of unit length */
    int32_t *piece;   /* sets in which 2 f is face f as it is wound, and 2 f + 1 is it reversed */

    /* Of each merged node. The last five are for the current piece. */
    const char **marker;
    bool *on_boundary; /* it is not wholly inside one piece */
    int32_t *listed_for, *first_face;
    vec *normal, *mirrored;
    bool *is_known;
};

/* The faces and the merged nodes of one piece. */
struct piece {
    const struct piece_face *faces, *end;
    int32_t count, *list;
};

static int compare_edges(const void *left, const void *right) {
    const struct face_edge *a = left, *b = right;
    return a->low != b->low     ? a->low - b->low
           : a->high != b->high ? a->high - b->high
                                : a->face - b->face;
}

static bool is_same_edge(struct face_edge a, struct face_edge b) {
    return a.low == b.low && a.high == b.high;
}

static morph_status join_smooth_faces(struct sliding *g) {
    SCRATCH(scratch);
    double sharp_cosine = cos(g->s->options->value[OPTION_FEATURE_ANGLE] * PI / 180);
    struct face_edge *edges;
    bool *is_sharp; /* between an edge and the next */
    int64_t count = 0;
    NEW(&scratch, edges, elements_length(&g->faces));
    NEW_ZEROED(&scratch, is_sharp, elements_length(&g->faces));
    for (int32_t f = 0; f < g->faces.count; f++) {
        struct node_list face = element_nodes(&g->faces, f);
        g->face_normal[f] = vec_unit(face_normal(face, g->s->boundary->points, NULL));
        for (int k = 0; k < face.size && vec_square(g->face_normal[f]) > 0; k++) {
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
        bool is_shared = i + 1 < count && is_same_edge(a, b);
        is_sharp[i] =
            is_shared && (flip ? -1 : 1) * vec_dot(g->face_normal[a.face], g->face_normal[b.face]) <
                             sharp_cosine;
        if (!is_shared || is_sharp[i]) {
            g->on_boundary[a.low] = g->on_boundary[a.high] = true;
            continue;
        }
        sets_join(g->piece, 2 * a.face, 2 * b.face + flip);
        sets_join(g->piece, 2 * a.face + 1, 2 * b.face + 1 - flip);
        i++;
    }

    /* Where a piece meets itself, as at an aerofoil's trailing edge, its nodes stay in place. */
    struct constraint *of_merged = g->s->constraints->of_merged;
    for (int64_t i = 0; i < count; i++)
        if (is_sharp[i] && sets_find(g->piece, 2 * edges[i].face) / 2 ==
                               sets_find(g->piece, 2 * edges[i + 1].face) / 2)
            of_merged[edges[i].low].level = of_merged[edges[i].high].level = AT_CORNERS;
    return MORPH_OK;
}

/* Max's weights (1999), which are exact on a circle or a sphere. */
static void sum_normals(const struct sliding *g, const struct piece *p) {
    const vec *at = g->s->boundary->points;
    for (const struct piece_face *f = p->faces; f < p->end; f++) {
        struct node_list face = element_nodes(&g->faces, f->face);
        for (int k = 0; k < face.size; k++) {
            vec *sum = &g->normal[face.at[k]];
            vec a = vec_sub(at[node_after(face, k)], at[face.at[k]]),
                b = vec_sub(at[node_before(face, k)], at[face.at[k]]);
            *sum = face.size == 2
                       ? vec_add_scaled(*sum, ratio_or(f->side, vec_norm(a), 0),
                                        g->face_normal[f->face])
                       : vec_add_scaled(*sum, ratio_or(f->side, vec_square(a) * vec_square(b), 0),
                                        vec_cross(a, b));
        }
    }
}

/* Faces on one side only would give a normal that leans. So a node whose normal is not yet known
 * takes its known neighbours' normals, mirrored along the edges to them. */
static void mirror_normals(const struct sliding *g, const struct piece *p) {
    const vec *at = g->s->boundary->points;
    for (const struct piece_face *f = p->faces; f < p->end; f++) {
        struct node_list face = element_nodes(&g->faces, f->face);
        for (int k = 0; k < 2 * face.size; k++) {
            int32_t own = face.at[k / 2],
                    other = k % 2 ? node_after(face, k / 2) : node_before(face, k / 2);
            if (g->is_known[own] || !g->is_known[other])
                continue;
            vec inner = vec_unit(g->normal[other]), edge = vec_unit(vec_sub(at[other], at[own]));
            g->mirrored[own] =
                vec_add(g->mirrored[own], vec_add_scaled(inner, -2 * vec_dot(inner, edge), edge));
        }
    }
    for (const int32_t *merged = p->list; merged < p->list + p->count; merged++) {
        bool is_mirrored = vec_square(g->mirrored[*merged]) > 0;
        g->is_known[*merged] |= is_mirrored;
        g->normal[*merged] = vec_unit(is_mirrored ? g->mirrored[*merged] : g->normal[*merged]);
    }
}

/* An entry in the linked list of the faces at a merged node. Links are 1 + an index, or 0. */
struct incident {
    int32_t face, next;
};

/* Adds the nodes of the faces at `centre` that are not listed yet. */
static int add_ring(const struct sliding *g, const struct incident *faces, int32_t centre,
                    int32_t *ring, int count) {
    for (int32_t i = g->first_face[centre]; i > 0; i = faces[i - 1].next) {
        struct node_list face = element_nodes(&g->faces, faces[i - 1].face);
        for (int k = 0; k < face.size && count < MAX_NEIGHBOURS; k++) {
            int j = 0;
            while (j < count && ring[j] != face.at[k])
                j++;
            ring[j] = face.at[k];
            count += j == count;
        }
    }
    return count;
}

/* The second ring of nodes only settles what the first leaves open, so that a shallow crease
 * disturbs no more faces than it must. */
static morph_status fit_normals(const struct sliding *g, const struct piece *p) {
    SCRATCH(scratch);
    const vec *at = g->s->boundary->points;
    struct incident *faces = NULL;
    int64_t n_faces = 0, capacity = 0;
    for (const struct piece_face *f = p->faces; f < p->end; f++) {
        struct node_list face = element_nodes(&g->faces, f->face);
        RESERVE(&scratch, faces, capacity, n_faces + face.size);
        for (int k = 0; k < face.size; k++) {
            faces[n_faces++] = (struct incident){f->face, g->first_face[face.at[k]]};
            g->first_face[face.at[k]] = (int32_t)n_faces;
        }
    }
#pragma omp parallel for num_threads(g->s->constraints->job->threads) if (p->count > 256)
    for (int32_t i = 0; i < p->count; i++) {
        int32_t own = p->list[i], ring[MAX_NEIGHBOURS] = {own};
        struct neighbour_offset neighbours[MAX_NEIGHBOURS];
        int n_first = add_ring(g, faces, own, ring, 1), count = n_first;
        for (int j = 1; j < n_first; j++)
            count = add_ring(g, faces, ring[j], ring, count);
        for (int j = 1; j < count; j++)
            neighbours[j - 1] =
                (struct neighbour_offset){vec_sub(at[ring[j]], at[own]), j < n_first ? 1 : 0.01};
        g->normal[own] = fit_normal(g->normal[own], count - 1, neighbours);
    }
    return MORPH_OK;
}

static morph_status find_normals(const struct sliding *g, const struct piece *p) {
    for (const int32_t *merged = p->list; merged < p->list + p->count; merged++) {
        g->normal[*merged] = g->mirrored[*merged] = (vec){0, 0, 0};
        g->first_face[*merged] = 0;
        g->is_known[*merged] = !g->on_boundary[*merged];
    }
    sum_normals(g, p);
    mirror_normals(g, p); /* the piece's boundary */
    mirror_normals(g, p); /* and its corners */
    return g->s->boundary->dim == 3 ? fit_normals(g, p) : MORPH_OK;
}

/* Nodes slide past a periodic side, so the surface goes on with its images. */
static morph_status index_facets(const struct sliding *g, const struct piece *p,
                                 struct facets *facets) {
    const struct constraints *c = g->s->constraints;
    const vec *at = g->s->boundary->points;
    struct facet *own;
    int64_t count = 0;
    for (const struct piece_face *f = p->faces; f < p->end; f++)
        count += element_nodes(&g->faces, f->face).size - (g->s->boundary->dim - 1);
    int64_t total = count * (1 + 2 * c->n_periods), i = 0;
    TRY(check_count("sliding facets with their images", total, 1, MAX_NODES));
    NEW(g->s->pool, own, total);
    for (const struct piece_face *f = p->faces; f < p->end; f++) {
        struct node_list face = element_nodes(&g->faces, f->face);
        int first = face.size == 4 && /* a quadrilateral is cut along its shorter diagonal */
                    vec_distance(at[face.at[1]], at[face.at[3]]) <
                        vec_distance(at[face.at[0]], at[face.at[2]]);
        for (int k = g->s->boundary->dim - 1; k < face.size; k++, i++)
            for (int corner = 0; corner < 3; corner++) {
                int32_t merged = face.at[(first + (corner == 0            ? 0
                                                   : corner == 1 && k > 1 ? k - 1
                                                                          : k)) %
                                         face.size];
                own[i].corner[corner] = at[merged];
                own[i].normal[corner] = g->normal[merged];
                own[i].on_boundary[corner] = g->on_boundary[merged];
            }
    }
    for (; i < total; i++) {
        const struct isometry *period = &c->periods[(i / count - 1) / 2];
        int direction = i / count % 2 ? 1 : -1;
        own[i] = own[i % count];
        for (int k = 0; k < 3; k++) {
            own[i].corner[k] = isometry_apply(period, direction, own[i].corner[k]);
            own[i].normal[k] = isometry_rotate(period, direction, own[i].normal[k]);
        }
    }
    return facets_index(g->s->pool, (int32_t)total, own, facets);
}

/* A cage or lattice that moves the volume treats a flat piece as a symmetry plane. */
static morph_status add_piece(const struct sliding *g, struct piece *p) {
    struct flatness flatness;
    p->count = 0;
    for (const struct piece_face *f = p->faces; f < p->end; f++) {
        struct node_list face = element_nodes(&g->faces, f->face);
        for (int k = 0; k < face.size; k++)
            if (g->listed_for[face.at[k]] != f->piece + 1) {
                g->listed_for[face.at[k]] = f->piece + 1;
                p->list[p->count++] = face.at[k];
            }
    }
    TRY(measure_flatness(g->s, p->count, p->list, &flatness));
    struct slip_surface surface = {g->marker[p->list[p->count / 2]], .slides = true};
    if (flatness.distance == 0) {
        surface.normal = flatness.normal;
        surface.slides = !g->s->roles->design_moves_volume;
        return add_slip_surface(g->s, surface, p->count, p->list, NULL);
    }
    TRY(find_normals(g, p));
    TRY(index_facets(g, p, &surface.facets));
    return add_slip_surface(g->s, surface, p->count, p->list, g->normal);
}

static int compare_faces(const void *left, const void *right) {
    const struct piece_face *a = left, *b = right;
    return a->piece != b->piece ? a->piece - b->piece : a->face - b->face;
}

static morph_status add_pieces(const struct sliding *g) {
    SCRATCH(scratch);
    struct piece_face *faces;
    struct piece piece;
    int32_t count = 0;
    NEW(&scratch, faces, g->faces.count);
    NEW(&scratch, piece.list, g->s->boundary->n_merged);
    for (int32_t f = 0; f < g->faces.count; f++) {
        int32_t root = sets_find(g->piece, 2 * f);
        faces[count] = (struct piece_face){root / 2, f, root % 2 ? -1 : 1};
        count += vec_square(g->face_normal[f]) > 0;
    }
    qsort(faces, (size_t)count, sizeof *faces, compare_faces);
    for (piece.end = faces; piece.end < faces + count;) {
        piece.faces = piece.end;
        while (piece.end < faces + count && piece.end->piece == piece.faces->piece)
            piece.end++;
        TRY(add_piece(g, &piece));
    }
    return MORPH_OK;
}

morph_status add_sliding_surfaces(struct table_setup *s) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->boundary;
    struct sliding g = {.s = s};
    NEW(&scratch, g.marker, b->n_merged);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_SLIDING && k < elements_length(&p->faces); k++) {
            g.marker[p->faces.data[k]] = p->name;
            if (b->spacing[p->faces.data[k]] == 0)
                return FAIL(MORPH_ERR_GEOMETRY,
                            "node %lld of the sliding marker '%s' is in no face, so there is no "
                            "surface to slide on",
                            node_number(b->mesh, b->node_at[p->faces.data[k]]), p->name);
        }
    TRY(gather_faces(&scratch, b, MORPH_SLIDING, NULL, 0, &g.faces));
    if (g.faces.count == 0)
        return MORPH_OK;
    NEW(&scratch, g.face_normal, g.faces.count);
    NEW(&scratch, g.piece, 2 * (int64_t)g.faces.count);
    NEW_ZEROED(&scratch, g.on_boundary, b->n_merged);
    NEW_ZEROED(&scratch, g.listed_for, b->n_merged);
    NEW(&scratch, g.first_face, b->n_merged);
    NEW(&scratch, g.normal, b->n_merged);
    NEW(&scratch, g.mirrored, b->n_merged);
    NEW(&scratch, g.is_known, b->n_merged);
    TRY(join_smooth_faces(&g));
    return add_pieces(&g);
}
