/* Moves the processors' parts of a decomposed case along with the whole mesh. */
#include <stdlib.h>

#include "base/hash.h"
#include "io/foam/foam.h"

/* Of the digits that follow the prefix, or NULL if there are none. */
static const char *end_of_number(const char *name, const char *prefix) {
    if (strncmp(name, prefix, strlen(prefix)) != 0)
        return NULL;
    size_t n_digits = strspn(name + strlen(prefix), "0123456789");
    return n_digits > 0 ? name + strlen(prefix) + n_digits : NULL;
}

static bool is_part(const char *name) {
    const char *end = end_of_number(name, "processor");
    return end && !*end;
}

static morph_status note_part(const char *root, const char *name, void *decomposition) {
    struct decomposition *found = decomposition;
    const char *end = end_of_number(name, "processors");
    (void)root;
    found->n_parts += is_part(name);
    if (strcmp(name, "processors") == 0 || (end && (!*end || *end == '_')))
        (void)snprintf(found->collated, sizeof found->collated, "%s", name);
    return MORPH_OK;
}

morph_status foam_survey_parts(const char *root, struct decomposition *found) {
    *found = (struct decomposition){0};
    return is_folder(root) ? visit_entries(root, note_part, found) : MORPH_OK;
}

struct moving {
    const struct writing *w;
    const struct foam_place *place;
    struct batch *batch;
    uint64_t *keys; /* of the whole mesh's faces, sorted and distinct */
    bool *is_met;
    int64_t n_keys, n_met;
};

/* The same from any first node and in either direction. `number` may be NULL. */
static uint64_t key_of(struct node_list face, const int32_t *number) {
    uint64_t key = 0;
    for (int k = 0; k < face.size; k++)
        key += hash_mix((uint64_t)(number ? number[face.at[k]] : face.at[k]));
    return key;
}

static morph_status list_faces(struct pool *pool, struct moving *m) {
    SCRATCH(scratch);
    const struct foam_source *own = m->w->mesh->source->own;
    struct elements faces;
    TRY(foam_load_faces(&scratch, own->folders[FOAM_FACES].text, m->w->mesh->n_nodes, &faces));
    NEW(pool, m->keys, faces.count);
    NEW_ZEROED(pool, m->is_met, faces.count);
    for (int32_t i = 0; i < faces.count; i++)
        m->keys[i] = key_of(element_nodes(&faces, i), NULL);
    qsort(m->keys, (size_t)faces.count, sizeof *m->keys, compare_hashes);
    for (int32_t i = 0; i < faces.count; i++)
        if (i == 0 || m->keys[i] != m->keys[m->n_keys - 1])
            m->keys[m->n_keys++] = m->keys[i];
    return MORPH_OK;
}

/* The addressing may be left over from another mesh. It is this one's if the faces agree. */
static morph_status meet_faces(struct moving *m, const char *folder, int32_t n_points,
                               const int32_t *number) {
    SCRATCH(scratch);
    struct elements faces;
    TRY(foam_load_faces(&scratch, folder, n_points, &faces));
    for (int32_t i = 0; i < faces.count; i++) {
        uint64_t key = key_of(element_nodes(&faces, i), number);
        const uint64_t *at = bsearch(&key, m->keys, (size_t)m->n_keys, sizeof key, compare_hashes);
        if (!at)
            return FAIL(MORPH_ERR_FORMAT, "'%s' is a part of another mesh", folder);
        m->n_met += !m->is_met[at - m->keys];
        m->is_met[at - m->keys] = true;
    }
    return MORPH_OK;
}

static morph_status stage_points(const struct moving *m, const char *folder, int32_t n_points,
                                 const int32_t *number, morph_mesh *part) {
    struct source source = {0};
    struct path path;
    double *xyz;
    TRY(foam_load_points(folder, part, &source));
    TRY(foam_member(folder, "points", &path));
    if (part->n_nodes != n_points)
        return FAIL(MORPH_ERR_FORMAT, "'%s' has %d points, but its pointProcAddressing has %d",
                    path.text, part->n_nodes, n_points);
    NEW(&part->pool, xyz, 3 * (int64_t)n_points);
    for (int64_t i = 0; i < n_points; i++)
        copy_reals(xyz + 3 * i, m->w->xyz + 3 * (int64_t)number[i], 3);
    part->source = &source;
    morph_status status = batch_write(m->batch, path.text, write_over_source,
                                      &(struct writing){part, xyz, path.text, 0});
    part->source = NULL;
    return status;
}

static morph_status move_part(const char *root, const char *name, void *moving) {
    SCRATCH(scratch);
    struct moving *m = moving;
    struct foam_place points, faces;
    struct path path;
    int32_t *number, n_points;
    if (!is_part(name))
        return MORPH_OK;
    TRY(join_path(root, name, &path));
    TRY(foam_find_current(m->place, path.text, "points", &points));
    TRY(foam_find_current(m->place, path.text, "faces", &faces));
    if (!foam_has_member(points.folder.text, "points"))
        return MORPH_OK;
    if (strcmp(points.time, m->place->time) != 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has its mesh in '%s', and the whole case in '%s'", name,
                    points.time, m->place->time);
    if (!realpath(points.folder.text, path.text) || !lies_in(path.text, root))
        return FAIL(MORPH_ERR_FORMAT, "a link leads from %s to a mesh outside the case", name);
    if (!foam_has_member(faces.folder.text, "pointProcAddressing"))
        return FAIL(MORPH_ERR_FORMAT, "'%s' has no pointProcAddressing", faces.folder.text);
    TRY(foam_load_addressing(&scratch, faces.folder.text, m->w->mesh->n_nodes, &number, &n_points));
    if (n_points == 0)
        return MORPH_OK;
    TRY(meet_faces(m, faces.folder.text, n_points, number));
    morph_mesh part = {.dim = 3};
    morph_status status = stage_points(m, points.folder.text, n_points, number, &part);
    pool_release(&part.pool);
    return status;
}

morph_status foam_move_parts(const struct writing *w, const struct foam_place *place,
                             struct batch *batch) {
    SCRATCH(scratch);
    struct moving m = {.w = w, .place = place, .batch = batch};
    struct decomposition found;
    TRY(foam_survey_parts(place->root.text, &found));
    if (*found.collated)
        return FAIL(MORPH_ERR_FORMAT, "the files in %s are collated", found.collated);
    if (found.n_parts == 0)
        return MORPH_OK;
    TRY(list_faces(&scratch, &m));
    TRY(visit_entries(place->root.text, move_part, &m));
    if (m.n_met > 0 && m.n_met < m.n_keys)
        return FAIL(MORPH_ERR_FORMAT, "its %d processor folders hold only a part of the mesh",
                    found.n_parts);
    return MORPH_OK;
}
