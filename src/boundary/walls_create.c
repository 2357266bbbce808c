/* Makes the walls from the moving and the fixed patches of a merged boundary. */
#include "base/sets.h"
#include "boundary/merged.h"

/* Each face gives an equal part of its area to each of its points, but a fixed face gives none to a
 * moving point. A point without faces gets the mean, or almost none if it lies among faces. */
static morph_status share_areas(struct pool *pool, const struct merged_boundary *b,
                                struct walls *walls) {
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
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (b->wall_point[merged] >= 0 && b->nearest_in_face[merged] >= 0) {
            double spacing = b->spacing[b->nearest_in_face[merged]];
            walls->area[b->wall_point[merged]] = 1e-9 * spacing * (b->dim == 3 ? spacing : 1);
        }
    return MORPH_OK;
}

static morph_status find_bodies(struct pool *pool, const struct merged_boundary *b,
                                struct walls *walls) {
    SCRATCH(scratch);
    int32_t *parent;
    NEW(&scratch, parent, b->n_merged);
    NEW(pool, walls->body, walls->n_moving);
    sets_reset(parent, b->n_merged);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        if (p->role == MORPH_MOVING)
            join_patch(b, p, parent);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (is_moving(b, merged))
            walls->body[b->wall_point[merged]] = b->wall_point[sets_find(parent, merged)];
    walls->n_bodies = sets_number(walls->body, walls->n_moving);
    NEW_ZEROED(pool, walls->bodies, walls->n_bodies);
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int64_t k = 0; p->role == MORPH_FIXED && k < elements_length(&p->faces); k++)
            if (is_moving(b, p->faces.data[k]))
                walls->bodies[walls->body[b->wall_point[p->faces.data[k]]]].attached = true;
    return MORPH_OK;
}

/* Markers that meet share nodes, and moving wins. Sharing whole faces is more likely a surprise. */
static void warn_of_overlap(const struct merged_boundary *b) {
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        for (int32_t f = 0; p->role == MORPH_FIXED && *p->name && f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            int k = 0;
            while (k < face.size && is_moving(b, face.at[k]))
                k++;
            if (k == face.size && k > 1) {
                warning_set("the fixed marker '%s' has faces whose nodes all coincide with moving "
                            "ones, and move with them",
                            p->name);
                return;
            }
        }
}

morph_status walls_create(struct pool *pool, const struct merged_boundary *b, struct walls *walls) {
    *walls = (struct walls){b->dim, b->n_moving, b->n_wall_points, .box = b->box,
                            .enclose_mesh = has_cells(b->mesh)};
    for (const struct patch *p = b->patches; p < b->patches + b->n_patches; p++)
        walls->enclose_mesh &= p->role == MORPH_MOVING || p->role == MORPH_FIXED;
    NEW(pool, walls->points, walls->n_points);
    NEW(pool, walls->spacing, walls->n_points);
    for (int32_t merged = 0; merged < b->n_merged; merged++)
        if (b->wall_point[merged] >= 0) {
            walls->points[b->wall_point[merged]] = b->points[merged];
            walls->spacing[b->wall_point[merged]] = b->spacing[merged];
        }
    if (walls->n_moving > 0) {
        walls->moving_box = box_of(3, walls->n_moving, (const double *)walls->points);
        walls->moving = principal_axes_of(b->dim, walls->n_moving, walls->points);
    }
    if (b->n_merged > 0)
        walls->whole = principal_axes_of(b->dim, b->n_merged, b->points);
    TRY(gather_faces(pool, b, MORPH_MOVING, b->wall_point, &walls->faces));
    walls->n_moving_faces = walls->faces.count;
    TRY(gather_faces(pool, b, MORPH_FIXED, b->wall_point, &walls->faces));
    TRY(share_areas(pool, b, walls));
    warn_of_overlap(b);
    return find_bodies(pool, b, walls);
}
