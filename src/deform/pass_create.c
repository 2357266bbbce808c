/* Finds which passes a mesh needs, and prepares the method for each. */
#include "deform/pass.h"

struct pass_setup {
    struct pool *pool;
    const struct pass_settings *settings;
    const struct merged_boundary *boundary;
    const struct constraints *constraints;
    bool *reached_groups; /* the rigid ones that the option `limit` lets move */
    int32_t zone;
    enum level level;
};

static bool is_constrained(const struct merged_boundary *b, int32_t merged) {
    return b->point_of[merged] >= b->n_wall_points;
}

/* A corner stays where it is, unless a design has moved it. */
static int32_t wall_kind(const struct pass_setup *s, int32_t merged) {
    const struct merged_boundary *b = s->boundary;
    int level = s->constraints->of_merged[merged].level;
    if (b->point_of[merged] < 0 || !is_in_zone(b, merged, s->zone))
        return NO_WALL;
    if (!is_constrained(b, merged))
        return is_moving(b, merged) ? MOVING_WALL : FIXED_WALL;
    if (level >= (int)s->level)
        return NO_WALL;
    return level == AT_CORNERS && s->settings->design_spacing == 0 ? FIXED_WALL : MOVING_WALL;
}

/* A moving face has only moving points. So where a sliding wall ends on fixed ones, they count as
 * moving by zero. */
static void complete_sliding_faces(const struct pass_setup *s, int32_t *kind) {
    const struct merged_boundary *b = s->boundary;
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; p->role == MORPH_SLIDING && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            bool is_whole = true, slides = false;
            for (int k = 0; k < face.size; k++) {
                is_whole &= kind[face.at[k]] != NO_WALL;
                slides |= is_constrained(b, face.at[k]) && wall_kind(s, face.at[k]) == MOVING_WALL;
            }
            for (int k = 0; is_whole && slides && k < face.size; k++)
                kind[face.at[k]] = MOVING_WALL;
        }
}

/* Leaves the pass without walls if none of them moves. */
static morph_status make_walls(const struct pass_setup *s, struct pass *pass, bool **sets_limit) {
    SCRATCH(scratch);
    const struct merged_boundary *b = s->boundary;
    struct walls *walls;
    int32_t *point_of, *wall_points;
    bool *constrained, has_fixed = false, is_driven = false, has_constrained = false;
    NEW(&scratch, point_of, b->n_merged);
    for (int32_t merged = 0; merged < b->n_merged; merged++) {
        point_of[merged] = wall_kind(s, merged);
        has_fixed |= point_of[merged] == FIXED_WALL;
        has_constrained |= point_of[merged] != NO_WALL && is_constrained(b, merged);
        is_driven |= point_of[merged] == MOVING_WALL &&
                     (is_moving(b, merged) || s->settings->design_spacing > 0);
    }
    if (!is_driven)
        return MORPH_OK;
    pass->walls = &s->constraints->dirichlet->walls;
    if (b->n_zones == 1 && !has_levels(s->constraints))
        return MORPH_OK;
    complete_sliding_faces(s, point_of);
    NEW(s->pool, walls, 1);
    TRY(walls_create(s->pool, b, s->zone, point_of, walls));
    restrict_bodies(s->constraints, b->n_merged, point_of, walls);
    NEW(s->pool, wall_points, walls->n_moving);
    NEW(s->pool, constrained, walls->n_points);
    if (has_constrained && s->reached_groups)
        NEW(s->pool, *sets_limit, walls->n_moving);
    for (int32_t merged = 0; merged < b->n_merged; merged++) {
        int32_t i = point_of[merged], group = s->constraints->of_merged[merged].group;
        if (i >= 0)
            constrained[i] =
                is_constrained(b, merged) || (i < walls->n_moving && !is_moving(b, merged));
        if (i < 0 || i >= walls->n_moving)
            continue;
        wall_points[i] = b->point_of[merged];
        if (*sets_limit)
            (*sets_limit)[i] = is_moving(b, merged) || (group >= 0 && s->reached_groups[group]);

        /* Only if nothing is fixed can a sliding wall, and the bodies on it, move as one rigid
         * body. A rigid group always can. */
        walls->bodies[walls->body[i]].attached |=
            has_fixed && group < 0 &&
            (constrained[i] || s->constraints->of_merged[merged].level < (int)s->level);
    }
    walls->is_constrained = has_levels(s->constraints) ? constrained : NULL;
    pass->walls = walls;
    pass->wall_points = wall_points;
    return MORPH_OK;
}

static morph_status list_level(const struct pass_setup *s, struct pool *scratch, struct pass *pass,
                               struct blending_request *r) {
    const struct constraints *c = s->constraints;
    int32_t first = c->first_of_level[s->level], count = c->first_of_level[s->level + 1] - first,
            *targets, *merged_of;
    NEW(s->pool, targets, count);
    NEW(s->pool, r->xyz, c->mesh->dim * (int64_t)count);
    NEW(scratch, merged_of, count);
    for (const struct projected_point *p = c->projected + first; p < c->projected + first + count;
         p++)
        if (is_in_zone(s->boundary, p->merged, s->zone)) {
            targets[r->n_nodes] = p->point;
            merged_of[r->n_nodes] = p->merged;
            vec_store(c->mesh->dim, r->xyz, r->n_nodes++, p->at);
        }
    pass->targets = targets;
    r->merged_of = merged_of;
    return MORPH_OK;
}

static morph_status list_volume(const struct pass_setup *s, struct pool *scratch, struct pass *pass,
                                struct blending_request *r) {
    const struct merged_boundary *b = s->boundary;
    const morph_mesh *mesh = b->mesh;
    int32_t *targets, *merged_of;
    r->n_nodes = mesh->n_nodes;
    r->xyz = mesh->xyz;
    r->merged_of = b->merged_of;
    if (b->n_zones == 1)
        return MORPH_OK;
    r->n_nodes = 0;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        r->n_nodes += b->zone_of_node[node] == s->zone;
    NEW(s->pool, targets, r->n_nodes);
    NEW(s->pool, r->xyz, mesh->dim * (int64_t)r->n_nodes);
    NEW(scratch, merged_of, r->n_nodes);
    for (int32_t node = 0, i = 0; i < r->n_nodes; node++)
        if (b->zone_of_node[node] == s->zone) {
            targets[i] = node;
            merged_of[i] = b->merged_of[node];
            vec_store(mesh->dim, r->xyz, i++, mesh_node(mesh, node));
        }
    pass->targets = targets;
    r->merged_of = merged_of;
    return MORPH_OK;
}

/* The volume needs no pass if those before have left no node, as in an extruded mesh whose sides
 * slide. */
static morph_status has_nodes(const struct pass_setup *s, bool *has_any) {
    const struct constraints *c = s->constraints;
    const struct merged_boundary *b = s->boundary;
    *has_any = false;
    if (s->level < IN_VOLUME) {
        for (int32_t i = c->first_of_level[s->level]; i < c->first_of_level[s->level + 1]; i++)
            *has_any |= is_in_zone(b, c->projected[i].merged, s->zone);
        return MORPH_OK;
    }
    *has_any = !has_levels(c) || b->n_zones > 1;
    for (int32_t node = 0; !*has_any && node < b->mesh->n_nodes; node++)
        *has_any = !c->dirichlet->is_dirichlet[node];
    *has_any |= c->first_of_level[IN_VOLUME] == c->first_of_level[AT_CORNERS + 1];
    return comm_any(c->job->comm, has_any);
}

static morph_status add_pass(const struct pass_setup *s, struct passes *passes) {
    SCRATCH(scratch);
    const struct pass_settings *settings = s->settings;
    struct pass *pass = &passes->at[passes->count];
    *pass = (struct pass){.level = s->level};
    bool has_any, *sets_limit = NULL;
    TRY(has_nodes(s, &has_any));
    if (has_any)
        TRY(make_walls(s, pass, &sets_limit));
    if (!pass->walls)
        return MORPH_OK;
    struct blending_request request = {s->boundary, pass->walls, s->zone, .sets_limit = sets_limit,
                                       .limit = settings->design_spacing > 0
                                                    ? settings->design_spacing
                                                    : settings->options->value[OPTION_LIMIT]};
    TRY((s->level < IN_VOLUME ? list_level : list_volume)(s, &scratch, pass, &request));
    TRY(blending_create(s->pool, s->constraints, &request, &pass->blending));
    pool_release(&scratch);
    pass->reference = (struct configuration){pass->walls,
                                             settings->options,
                                             s->constraints->job,
                                             pass->walls->points,
                                             pass->blending.n_with_images,
                                             pass->blending.xyz,
                                             pass->blending.order,
                                             .figures = settings->figures};
    passes->count++;
    return settings->method->prepare(s->pool, &pass->reference, &pass->prepared);
}

static morph_status find_reached_groups(struct pool *pool, const struct constraints *c,
                                        double limit, bool **reached) {
    const struct walls *walls = &c->dirichlet->walls;
    double *squares;
    NEW_ZEROED(pool, *reached, c->groups.n_bodies);
    TRY(squared_distances(pool, c, walls->n_moving, walls->points, true, 3, c->groups.n_moving,
                          (const double *)c->groups.points, NULL, &squares));
    for (int32_t i = 0; i < c->groups.n_moving; i++)
        (*reached)[c->groups.body[i]] |= sqrt(squares[i]) < limit;
    return MORPH_OK;
}

morph_status passes_create(struct pool *pool, const struct pass_settings *settings,
                           const struct merged_boundary *boundary,
                           const struct constraints *constraints, struct passes *passes) {
    SCRATCH(scratch);
    struct pass_setup s = {pool, settings, boundary, constraints, .reached_groups = NULL};
    double limit = settings->options->value[OPTION_LIMIT];
    *passes = (struct passes){settings->method, constraints, .at = NULL};
    NEW(pool, passes->at,
        (has_levels(constraints) ? IN_VOLUME : 1) * (int64_t)boundary->n_zones + 1);
    if (limit > 0 && has_levels(constraints))
        TRY(find_reached_groups(&scratch, constraints, limit, &s.reached_groups));
    for (int level = IN_RIGID_GROUPS; level <= IN_VOLUME; level++)
        for (s.zone = 0; s.zone < boundary->n_zones; s.zone++) {
            s.level = (enum level)level;
            TRY(add_pass(&s, passes));
        }
    return MORPH_OK;
}
