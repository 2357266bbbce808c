#include "design/seams.h"

#include <stdio.h>

#include "constraints/table.h"
#include "geometry/linear.h"
#include "geometry/tree.h"

/* A wall continues another if the cosine between their normals is larger. */
#define SMOOTH_COSINE 0.7

/* A seam is open if it moves by this fraction of the largest displacement. */
#define OPEN_FRACTION 1e-3

enum { NEAREST_SEAMS = 8, TEXT_LENGTH = 600 };

static bool is_held(const struct seam *seam) {
    return seam->kind != AT_CORNER && seam->kind != BETWEEN_PARTS;
}

static double jump_at(const struct seam *seam, const vec *u) {
    return vec_distance(u[seam->side[0]], seam->side[1] < 0 ? (vec){0, 0, 0} : u[seam->side[1]]);
}

/* Notes the seams at a fixed face in `of_point`. Where several meet, the earliest kind wins. */
static void note_junctions(const struct merged_boundary *b, const struct patch *p,
                           struct node_list face, const vec *normals, struct seam *of_point) {
    int n_moving = 0;
    for (int k = 0; k < face.size; k++)
        n_moving += is_moving(b, face.at[k]);
    if (n_moving == 0 || (n_moving == face.size && face.size > 1))
        return;
    vec normal = face.size > 1 ? vec_unit(face_normal(face, b->points, NULL)) : (vec){0, 0, 0};
    for (int k = 0; k < face.size; k++) {
        if (!is_moving(b, face.at[k]))
            continue;
        int32_t point = b->point_of[face.at[k]];
        enum seam_kind kind = !p->is_unnamed ? AT_FIXED_MARKER
                              : fabs(vec_dot(normal, normals[point])) > SMOOTH_COSINE
                                  ? AT_UNNAMED_MARKER
                                  : AT_CORNER;
        if (!of_point[point].marker || kind < of_point[point].kind)
            of_point[point] = (struct seam){kind, p->name, .node = 0};
    }
}

static morph_status add_junctions(struct pool *pool, const struct merged_boundary *b,
                                  struct seams *s) {
    SCRATCH(scratch);
    const struct walls *walls = &s->dirichlet->walls;
    struct seam *of_point;
    vec *normals;
    NEW_ZEROED(&scratch, of_point, walls->n_moving);
    NEW_ZEROED(&scratch, normals, walls->n_points);
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        vec normal = vec_unit(face_normal(face, walls->points, NULL));
        for (int k = 0; k < face.size; k++)
            normals[face.at[k]] = normal;
    }
    for (const struct patch *p = b->patches; p < anchors_of(b); p++)
        for (int32_t f = 0; p->role == MORPH_FIXED && f < p->faces.count; f++)
            note_junctions(b, p, element_nodes(&p->faces, f), normals, of_point);
    for (int32_t point = 0; point < walls->n_moving; point++) {
        int32_t node = s->dirichlet->control_of[point];
        if (!of_point[point].marker)
            continue;
        RESERVE(pool, s->at, s->capacity, s->count + 1);
        s->at[s->count++] =
            (struct seam){of_point[point].kind, of_point[point].marker, node, {node, -1}};
    }
    return MORPH_OK;
}

/* The weights of Franke and Little, ((R - d) / (R d))^2, where R is the distance of the first seam
 * that is left out. Returns how many seams have one. */
static int weigh_seams(const struct tree *tree, vec at, double width, struct neighbour *near,
                       double *weights) {
    int count = tree_k_nearest(tree, at, width, tree->count, NEAREST_SEAMS + 1, near);
    if (count == 0)
        return 0;
    double reach = count > NEAREST_SEAMS ? sqrt(near[--count].square) : width,
           nearest = sqrt(near[0].square), sum = 0;
    for (int k = 0; k < count; k++) {
        double distance = sqrt(near[k].square),
               root =
                   ratio_or(nearest, distance, 1) * ratio_or(reach - distance, reach - nearest, 1);
        sum += weights[k] = root * root;
    }
    for (int k = 0; k < count; k++)
        weights[k] = falloff(nearest / width) * ratio_or(weights[k], sum, 0);
    return count;
}

/* Seams that cannot move take part in the weights, so that they stay closed too. */
static morph_status add_terms(struct pool *pool, const bool *can_open, struct seams *s) {
    SCRATCH(scratch);
    struct tree tree;
    int32_t count = 0, *held;
    int64_t capacity = 0;
    uint64_t *parts;
    vec *points;
    NEW(&scratch, held, s->count);
    NEW(&scratch, points, s->count);
    for (int32_t i = 0; i < s->count; i++)
        if (is_held(&s->at[i])) {
            held[count] = i;
            points[count++] = design_map_node(s->map, s->at[i].side[0]);
        }
    TRY(tree_build(&scratch, count, points, &tree));
    TRY(design_map_parts(&scratch, s->map, &parts));
    for (int32_t node = 0; count > 0 && node < s->dirichlet->n_controls; node++) {
        struct neighbour near[NEAREST_SEAMS + 1];
        double weights[NEAREST_SEAMS];
        int n_near =
            parts[node] ? weigh_seams(&tree, s->dirichlet->reference[node], s->width, near, weights)
                        : 0;
        for (int k = 0; k < n_near; k++) {
            int32_t seam = held[near[k].index];
            if (!can_open[seam] || weights[k] == 0)
                continue;
            RESERVE(pool, s->terms, capacity, s->n_terms + 1);
            s->terms[s->n_terms++] = (struct seam_term){node, s->at[seam].side[0], weights[k]};
        }
    }
    return MORPH_OK;
}

morph_status seams_create(struct pool *pool, const struct merged_boundary *boundary,
                          const struct dirichlet *dirichlet, const struct design_domain *domain,
                          const struct design_map *map, struct seams *s) {
    SCRATCH(scratch);
    *s = (struct seams){dirichlet, map, dirichlet->n_controls,
                        real_max(design_spacing(domain->design), 1e-30), .at = NULL};
    TRY(add_junctions(pool, boundary, s));
    TRY(add_cuts(pool, boundary, domain, s));
    if (s->count == 0)
        return MORPH_OK;
    vec *u;
    bool *can_open;
    double length;
    int64_t kept = 0;
    TRY(design_map_translate(&scratch, s->map, &u, &length));
    NEW(&scratch, can_open, s->count);
    for (int64_t i = 0; i < s->count; i++)
        can_open[i] = vec_norm(u[s->at[i].side[0]]) > 1e-5 * length;
    TRY(add_terms(pool, can_open, s));
    for (int64_t i = 0; i < s->count; i++)
        if (can_open[i] || s->at[i].kind == BETWEEN_PARTS)
            s->at[kept++] = s->at[i];
    s->count = kept;
    return MORPH_OK;
}

void close_seams(enum mode mode, const struct seams *s, vec *closed, vec *u) {
    for (int32_t node = 0; node < s->dirichlet->n_controls; node++)
        linear_scale(mode, &closed[node], 1, &u[node]);
    for (int64_t i = 0; i < s->n_terms; i++)
        linear_scale(mode, &closed[s->terms[i].node], -s->terms[i].weight, &u[s->terms[i].source]);
}

morph_status describe_open_seam(struct pool *pool, const struct seams *s, const vec *u,
                                const char **text) {
    static const char *const sentences[][2] = {
        [AT_UNNAMED_MARKER] = {"the shaped wall runs on into",
                               "which has no role and stays fixed, so its motion is faded out "
                               "there; give that marker the fixed or the moving role"},
        [AT_CORNER] = {"the shaped wall drags the edge of",
                       "which has no role and otherwise stays fixed; give that marker the "
                       "symmetry, sliding or fixed role"},
        [AT_FACE] = {"a face of the cage or lattice moves where it cuts",
                     "so the motion is faded out towards it; freeze that face, or enclose the "
                     "whole wall"},
        [BETWEEN_PARTS] = {"the face of a lattice leaves a step in",
                           "where it meets another lattice; freeze that face, or move both alike"}};
    const struct seam *worst = NULL;
    double largest = 0;
    for (int32_t i = 0; s->count > 0 && i < s->n_points; i++)
        largest = real_max(largest, vec_norm(u[i]));
    double gap = real_max(OPEN_FRACTION * largest, 1e-9 * s->width);
    for (int64_t i = 0; i < s->count; i++)
        if (s->at[i].kind != AT_FIXED_MARKER && jump_at(&s->at[i], u) > gap) {
            worst = &s->at[i];
            gap = jump_at(worst, u);
        }
    *text = NULL;
    if (!worst)
        return MORPH_OK;
    char *own;
    NEW(pool, own, TEXT_LENGTH);
    (void)snprintf(own, TEXT_LENGTH, "at node %lld %s %s%.200s%s, %s",
                   node_number(s->dirichlet->mesh, s->dirichlet->nodes[worst->node].node),
                   sentences[worst->kind][0],
                   *worst->marker ? "the marker '" : "the unmarked boundary", worst->marker,
                   *worst->marker ? "'" : "", sentences[worst->kind][1]);
    *text = own;
    return MORPH_OK;
}
