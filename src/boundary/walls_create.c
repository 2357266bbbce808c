/* Makes the walls from the moving and the fixed patches of a merged boundary. */
#include "base/sets.h"
#include "boundary/merged.h"

/* Each face gives an equal part of its area to each of its points, but a fixed face gives none to a
 * moving point. A point without faces gets the mean, or almost none if it lies among faces. */
static morph_status share_areas(struct pool *pool, const struct merged_boundary *b,
                                const int32_t *point_of, struct walls *walls) {
    NEW_ZEROED(pool, walls->area, walls->n_points);
    for (int32_t f = 0; f < walls->faces.count; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        double share = vec_norm(face_normal(face, walls->points, NULL)) / (2 * face.size);
        for (int k = 0; k < face.size; k++)
            walls->area[face.at[k]] +=
                f < walls->n_moving_faces || face.at[k] >= walls->n_moving ? share : 0;
    }
    double mean = 0;
    for (int32_t i = 0; i < walls->n_points; i++)
        mean += walls->area[i] / walls->n_points;
    for (int32_t i = 0; i < walls->n_points; i++)
        walls->area[i] = walls->area[i] > 0 ? walls->area[i] : mean > 0 ? mean : 1;
    NEW(pool, walls->normal_from, walls->n_points);
    for (int32_t i = 0; i < walls->n_points; i++)
        walls->normal_from[i] = -1;
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (point_of[merged] >= 0 && b->nearest_in_face[merged] >= 0) {
            walls->normal_from[point_of[merged]] = point_of[b->nearest_in_face[merged]];
            double spacing = b->spacing[b->nearest_in_face[merged]];
            walls->area[point_of[merged]] = 1e-9 * spacing * (b->dim == 3 ? spacing : 1);
        }
    return MORPH_OK;
}

static bool is_moving_in(const struct walls *walls, const int32_t *point_of, int32_t merged) {
    return point_of[merged] >= 0 && point_of[merged] < walls->n_moving;
}

/* Only part of a sliding patch may be in the walls, and it is no part of the bodies that stand on
 * it. A rigid patch is one body whatever its faces. */
static void join_moving_nodes(const struct merged_boundary *b, const struct walls *walls,
                              const int32_t *point_of, const struct patch *p, int32_t *parent) {
    int32_t first = -1;
    for (int32_t f = 0; f < p->faces.count; f++) {
        struct node_list face = element_nodes(&p->faces, f);
        first = p->role == MORPH_RIGID ? first : -1;
        for (int k = 0; k < face.size; k++)
            if (is_moving_in(walls, point_of, face.at[k]) && !is_moving(b, face.at[k]))
                sets_join(parent, first = first < 0 ? face.at[k] : first, face.at[k]);
    }
}

static morph_status find_bodies(struct pool *pool, const struct merged_boundary *b,
                                const int32_t *point_of, struct walls *walls) {
    SCRATCH(scratch);
    int32_t *parent, *first; /* 1 + the first moving point of each set */
    NEW(&scratch, parent, b->n_merged);
    NEW_ZEROED(&scratch, first, b->n_merged);
    NEW(pool, walls->body, walls->n_moving);
    sets_reset(parent, b->n_merged);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        if (p->role == MORPH_MOVING)
            join_patch(b, p, parent);
        else if (p->role == MORPH_SLIDING || p->role == MORPH_RIGID)
            join_moving_nodes(b, walls, point_of, p, parent);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_moving_in(walls, point_of, merged)) {
            int32_t root = sets_find(parent, merged);
            first[root] = first[root] > 0 ? first[root] : point_of[merged] + 1;
            walls->body[point_of[merged]] = first[root] - 1;
        }
    walls->n_bodies = sets_number(walls->body, walls->n_moving);
    NEW_ZEROED(pool, walls->bodies, walls->n_bodies);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_FIXED && k < elements_length(&p->faces); k++)
            if (is_moving_in(walls, point_of, p->faces.data[k]))
                walls->bodies[walls->body[point_of[p->faces.data[k]]]].attached = true;
    return MORPH_OK;
}

/* The extent of the zone's whole boundary, and whether the walls enclose it. */
static morph_status measure_zone(const struct merged_boundary *b, int32_t zone,
                                 const int32_t *point_of, struct walls *walls) {
    SCRATCH(scratch);
    vec *points;
    int32_t count = 0;
    NEW(&scratch, points, b->n_merged);
    walls->enclose_mesh = has_cells(b->mesh);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_in_zone(b, merged, zone))
            points[count++] = b->points[merged];
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++) {
        bool can_be_wall = p->role == MORPH_MOVING || p->role == MORPH_FIXED ||
                           p->role == MORPH_SLIDING || p->role == MORPH_RIGID;
        for (int64_t k = 0; k < elements_length(&p->faces); k++)
            if (is_in_zone(b, p->faces.data[k], zone))
                walls->enclose_mesh &= can_be_wall && point_of[p->faces.data[k]] >= 0;
    }
    if (count > 0) {
        walls->all_box = box_of(3, count, (const double *)points);
        walls->all_axes = principal_axes_of(b->dim, count, points);
    }
    return MORPH_OK;
}

static morph_status measure_driven(const struct merged_boundary *b, const int32_t *point_of,
                                   struct walls *walls) {
    SCRATCH(scratch);
    struct walls driven = *walls;
    vec *points;
    int32_t count = 0;
    NEW(&scratch, points, walls->n_moving);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_moving_in(walls, point_of, merged) && is_moving(b, merged))
            points[count++] = b->points[merged];
    if (count > 0 && count < walls->n_moving)
        driven.moving_axes = principal_axes_of(b->dim, count, points);
    walls->driven_size = walls_size(&driven);
    return MORPH_OK;
}

morph_status walls_create(struct pool *pool, const struct merged_boundary *b, int32_t zone,
                          int32_t *point_of, struct walls *walls) {
    static const int moving_roles[] = {MORPH_MOVING, MORPH_SLIDING, MORPH_RIGID};
    *walls = (struct walls){.dim = b->dim};
    for (int kind = MOVING_WALL; kind >= FIXED_WALL; kind--) {
        walls->n_moving = walls->n_points;
        for (int32_t merged = 0; merged < b->n_merged; merged++)
            if (point_of[merged] == kind)
                point_of[merged] = walls->n_points++;
    }
    NEW(pool, walls->points, walls->n_points);
    NEW(pool, walls->spacing, walls->n_points);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (point_of[merged] >= 0) {
            walls->points[point_of[merged]] = b->points[merged];
            walls->spacing[point_of[merged]] = b->spacing[merged];
        }
    if (walls->n_moving > 0) {
        walls->moving_box = box_of(3, walls->n_moving, (const double *)walls->points);
        walls->moving_axes = principal_axes_of(b->dim, walls->n_moving, walls->points);
    }
    TRY(measure_zone(b, zone, point_of, walls));
    TRY(measure_driven(b, point_of, walls));
    for (int i = 0; i < COUNT_OF(moving_roles); i++)
        TRY(gather_faces(pool, b, moving_roles[i], point_of, walls->n_moving, &walls->faces));
    walls->n_moving_faces = walls->faces.count;
    TRY(gather_faces(pool, b, MORPH_FIXED, point_of, walls->n_points, &walls->faces));
    TRY(share_areas(pool, b, point_of, walls));
    return find_bodies(pool, b, point_of, walls);
}
