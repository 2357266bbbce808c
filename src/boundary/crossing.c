#include "boundary/crossing.h"

#include <stdio.h>

#include "boundary/wall_facets.h"

struct crossing_search {
    const struct merged_boundary *b;
    const struct wall_positions *path;
    enum crossing_scope scope;
    struct wall_facet *list;
    int32_t count;
    struct facets facets; /* at the end of the path */
    struct crossing *found;
};

static bool can_be_crossed(const struct patch *p, enum crossing_scope scope) {
    return p->role == MORPH_MOVING || p->role == MORPH_FIXED ||
           (scope == ALONG_PATH && (p->role == MORPH_SLIDING || p->role == MORPH_SYMMETRY));
}

static bool pierces(int dim, vec from, vec to, const struct facet *f, double depth, vec *at) {
    vec normal = facet_normal(dim, f);
    double a = vec_dot(vec_sub(from, f->corner[0]), normal),
           b = vec_dot(vec_sub(to, f->corner[0]), normal);
    if (real_min(a, b) >= -depth || real_max(a, b) <= depth)
        return false;
    *at = vec_add_scaled(from, a / (a - b), vec_sub(to, from));
    return sqrt(closest_point_on_facet(f, *at).square) <= 1e-9 * facet_size(f);
}

/* A wall that slides goes on past the moving walls that stand on it, so its own edges prove
 * nothing. A junction is on the smooth surface, and so may be beyond that wall's facets. */
static bool intersect(int dim, const struct facet pair[2], bool slides, bool has_junctions,
                      vec *at) {
    for (int k = 0; k < (dim == 2 ? 2 : 6); k += 1 + slides) {
        const struct facet *own = &pair[k % 2], *other = &pair[1 - k % 2];
        vec from = own->corner[k / 2], to = own->corner[(k / 2 + 1) % 3];
        double size = has_junctions ? 2 * real_max(facet_size(own), facet_size(other))
                                    : real_min(vec_distance(from, to), facet_size(other));
        if (pierces(dim, from, to, other, CROSSING_DEPTH * size, at))
            return true;
    }
    return false;
}

static struct facet in_reference(const struct crossing_search *s, int32_t facet) {
    return displaced_facet(s->b, NULL, &s->list[facet]);
}

static bool may_meet(const struct crossing_search *s, int32_t own, int32_t other) {
    for (int k = 0; k < 9; k++)
        if (s->list[own].merged[k / 3] == s->list[other].merged[k % 3])
            return false;
    return is_in_zone(s->b, s->list[own].merged[0], s->b->zone[s->list[other].merged[0]]) !=
           (s->scope == BETWEEN_ZONES);
}

static void note_crossing(const struct crossing_search *s, int32_t own, int32_t other, vec at) {
    if (!s->found->moving)
        *s->found = (struct crossing){s->list[own].patch->name, s->list[other].patch->name,
                                      s->b->node_at[s->list[own].merged[0]], at};
}

static bool is_beside_junctions(const struct crossing_search *s, int32_t facet) {
    return s->path->has_junctions && s->list[facet].patch->role == MORPH_SLIDING;
}

/* Facets that cross in the reference mesh are a flaw of the input. */
static void search_at_end(const struct crossing_search *s, int32_t own) {
    const struct facet *f = &s->facets.at[own];
    struct box box = facet_box(f);
    struct leaf_walk w;
    vec at, before;
    for (walk_leaves_near(&w, &s->facets.tree, box, 0); next_leaf(&w);)
        for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
            int32_t other = s->facets.tree.points[i].index;
            int role = s->list[other].patch->role;
            if (may_meet(s, own, other) &&
                box_square_gap(box, facet_box(&s->facets.at[other])) == 0 &&
                intersect(s->b->dim, (const struct facet[]){*f, s->facets.at[other]},
                          role == MORPH_SLIDING || role == MORPH_SYMMETRY,
                          is_beside_junctions(s, other), &at) &&
                !intersect(s->b->dim,
                           (const struct facet[]){in_reference(s, own), in_reference(s, other)},
                           false, false, &before))
                note_crossing(s, own, other, at);
        }
}

static vec place_on_path(const struct crossing_search *s, int32_t merged, int place) {
    return place == 0 ? s->b->points[merged]
                      : vec_add(s->b->points[merged],
                                s->path->displacements[place - 1][s->b->point_of[merged]]);
}

/* For a wall that goes right through one that stays. The path of the facet's first node is taken as
 * a polygon, with chords over two sides as well, in case one of its corners is on the wall. */
static void search_along_path(const struct crossing_search *s, int32_t own) {
    int32_t merged = s->list[own].merged[0];
    vec at;
    for (int k = 0; k < 2 * s->path->count - 1; k++) {
        vec from = place_on_path(s, merged, k / 2), to = place_on_path(s, merged, (k + 3) / 2);
        struct leaf_walk w;
        for (walk_leaves_near(&w, &s->facets.tree, box_with(box_around(from), to), 0);
             next_leaf(&w);)
            for (int32_t i = w.leaf.first; i < w.leaf.end; i++) {
                int32_t other = s->facets.tree.points[i].index;
                if (s->list[other].patch->role != MORPH_MOVING && !is_beside_junctions(s, other) &&
                    pierces(s->b->dim, from, to, &s->facets.at[other],
                            CROSSING_DEPTH * vec_distance(from, to), &at) &&
                    may_meet(s, own, other) && !is_moving(s->b, s->list[other].merged[0]) &&
                    !is_moving(s->b, s->list[other].merged[1]) &&
                    !is_moving(s->b, s->list[other].merged[2]))
                    note_crossing(s, own, other, at);
            }
    }
}

morph_status find_crossing(const struct merged_boundary *b, const struct wall_positions *path,
                           enum crossing_scope scope, struct crossing *crossing) {
    SCRATCH(scratch);
    struct crossing_search s = {b, path, scope, .found = crossing};
    const vec *end = path->displacements[path->count - 1];
    vec *positions;
    *crossing = (struct crossing){0};
    bool *is_wanted;
    NEW(&scratch, is_wanted, b->n_patches);
    for (int32_t i = 0; i < b->n_patches; i++)
        is_wanted[i] = can_be_crossed(&b->patches[i], scope);
    TRY(list_wall_facets(&scratch, b, ALL_ZONES, is_wanted, &s.list, &s.count));
    if (s.count == 0 || b->has_separate_parts)
        return MORPH_OK;
    NEW(&scratch, positions, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        positions[merged] = displaced_node(b, end, merged);
    TRY(index_wall_facets(&scratch, s.count, s.list, positions, &s.facets));
    for (int32_t i = 0; i < s.count && !crossing->moving; i++)
        if (s.list[i].patch->role == MORPH_MOVING)
            search_at_end(&s, i);
    for (int32_t i = 0; scope == ALONG_PATH && i < s.count && !crossing->moving; i++)
        if (s.list[i].patch->role == MORPH_MOVING)
            search_along_path(&s, i);
    return MORPH_OK;
}

const char *position_text(int dim, vec at, char *text) {
    (void)snprintf(text, POSITION_TEXT, dim == 3 ? "(%.6g, %.6g, %.6g)" : "(%.6g, %.6g)", at.x,
                   at.y, at.z);
    return text;
}

const char *crossing_text(const morph_mesh *mesh, const struct crossing *c, char *text) {
    char crossed[120], place[POSITION_TEXT];
    (void)snprintf(crossed, sizeof crossed, "the marker '%.100s'", c->crossed);
    (void)snprintf(text, CROSSING_TEXT,
                   "the marker '%.100s' passes through %s near node %lld, at %s", c->moving,
                   c->crossed == c->moving ? "itself"
                   : *c->crossed           ? crossed
                                           : "boundary faces that are in no marker",
                   node_number(mesh, c->node), position_text(mesh->dim, c->at, place));
    return text;
}
