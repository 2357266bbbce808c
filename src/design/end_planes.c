/* Finds the flat markers that a body stands on, which a proposal must not bend. */
#include <ctype.h>

#include "constraints/setup.h"
#include "design/propose.h"

/* The body stands on a plane if the cosine between their normals is smaller somewhere. */
#define STEEP_COSINE 0.7

static bool is_called_symmetry(const char *name) {
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (tolower(at[0]) == 's' && tolower(at[1]) == 'y' && tolower(at[2]) == 'm')
            return true;
    return false;
}

static int64_t count_contacts(const struct merged_boundary *b, const struct patch *p) {
    int64_t count = 0;
    for (int64_t k = 0; k < elements_length(&p->faces); k++)
        count += is_moving(b, p->faces.data[k]);
    return count;
}

/* The normal that the connected parts of a patch share, if they are flat; otherwise zero. */
static morph_status find_normal(struct merged_boundary *b, const struct patch *p, vec *normal) {
    SCRATCH(scratch);
    struct parts parts;
    TRY(connected_parts(&scratch, b, p, &parts));
    for (int32_t i = 0; i < parts.count; i++) {
        struct flatness f;
        TRY(measure_flatness(&(struct table_setup){.boundary = b},
                             parts.start[i + 1] - parts.start[i], parts.list + parts.start[i], &f));
        if (f.distance != 0 || (i > 0 && vec_norm(vec_cross(*normal, f.normal)) > ROLE_TOLERANCE)) {
            *normal = (vec){0, 0, 0};
            break;
        }
        *normal = f.normal;
    }
    return MORPH_OK;
}

static morph_status find_body_normals(struct pool *pool, const struct merged_boundary *b,
                                      vec **normals) {
    struct elements faces = {0};
    NEW_ZEROED(pool, *normals, b->n_merged);
    TRY(gather_faces(pool, b, MORPH_MOVING, NULL, 0, &faces));
    for (int32_t f = 0; f < faces.count; f++) {
        struct node_list face = element_nodes(&faces, f);
        for (int k = 0; k < face.size; k++)
            (*normals)[face.at[k]] = vec_unit(face_normal(face, b->points, NULL));
    }
    return MORPH_OK;
}

static bool is_steep(const struct patch *p, const vec *body_normals, vec normal) {
    for (int64_t k = 0; k < elements_length(&p->faces); k++) {
        vec own = body_normals[p->faces.data[k]];
        if (vec_square(own) > 0 && fabs(vec_dot(own, normal)) < STEEP_COSINE)
            return true;
    }
    return false;
}

/* How sure it is that a patch is a symmetry plane, from 0 to 3. */
static int certainty_of(const struct patch *p, const vec *body_normals, vec normal) {
    if (vec_square(normal) == 0)
        return 0;
    return !p->is_unnamed ? 3 : is_called_symmetry(p->name) ? 2 : is_steep(p, body_normals, normal);
}

/* Walls are kept to planes of one direction only, so the surest one decides which are taken. */
morph_status find_end_planes(struct pool *pool, const struct roles *roles, int threads,
                             const char ***names, int32_t *count) {
    SCRATCH(scratch);
    struct merged_boundary b;
    vec *body_normals, *normals, chosen = {0, 0, 0};
    int *certainty, highest = 0;
    int64_t most_contacts = 0;
    *count = 0;
    TRY(merged_boundary_create(&scratch, roles, threads, &b));
    TRY(find_body_normals(&scratch, &b, &body_normals));
    NEW_ZEROED(&scratch, normals, b.mesh->n_markers);
    NEW_ZEROED(&scratch, certainty, b.mesh->n_markers);
    NEW(pool, *names, b.mesh->n_markers);
    for (int32_t m = 0; m < b.mesh->n_markers; m++) {
        const struct patch *p = &b.patches[m];
        int64_t contacts = count_contacts(&b, p);
        if (p->role == MORPH_MOVING || contacts == 0)
            continue;
        if (p->role == MORPH_SLIDING || p->role == ROLE_PERIODIC)
            return MORPH_OK;
        if (p->is_unnamed || p->role == MORPH_SYMMETRY)
            TRY(find_normal(&b, p, &normals[m]));
        certainty[m] = certainty_of(p, body_normals, normals[m]);
        if (certainty[m] > highest || (certainty[m] == highest && contacts > most_contacts)) {
            chosen = normals[m];
            highest = certainty[m];
            most_contacts = contacts;
        }
    }
    for (int32_t m = 0; m < b.mesh->n_markers; m++)
        if (certainty[m] == 2 ||
            (certainty[m] == 1 && vec_norm(vec_cross(normals[m], chosen)) <= ROLE_TOLERANCE))
            (*names)[(*count)++] = b.patches[m].name;
    return MORPH_OK;
}
