/* The format, and how a mesh that was read is written with other points or in another encoding. */
#include "io/foam/foam.h"

#include <errno.h>

const char *const foam_file_names[N_FOAM_FILES] = {"faces", "owner", "neighbour", "points",
                                                   "boundary"};

static const struct foam_source *own_of(const struct writing *w) {
    return w->mesh->source->own;
}

static morph_status points_path(const struct writing *w, const char *folder, struct path *path) {
    return join_path(folder, w->mesh->source->input.was_gzipped ? "points.gz" : "points", path);
}

/* The other of `points` and `points.gz` is out of date, and could hide the new one. */
static morph_status replace_points(const struct writing *w, const char *folder,
                                   struct batch *batch) {
    struct path path, other;
    TRY(points_path(w, folder, &path));
    TRY(join_path(folder, "points", &other));
    TRY(batch_write(batch, path.text, write_over_source, w));
    TRY(batch_commit(batch));
    if (w->mesh->source->input.was_gzipped && remove(other.text) != 0 && errno != ENOENT)
        return FILE_ERROR("remove", other.text);
    return MORPH_OK;
}

static morph_status copy_further_file(const char *folder, const char *name, void *to) {
    return foam_is_further_file(name) ? copy_entry(folder, name, to) : MORPH_OK;
}

static morph_status copy_member(const struct foam_source *own, int member, const char *to) {
    struct path file;
    TRY(foam_member(own->folders[member].text, foam_file_names[member], &file));
    return copy_entry(own->folders[member].text, last_name(file.text), to);
}

/* Every number stays, so zones and sets still hold. OpenFOAM reads each file in its own encoding.
 */
static morph_status encode_anew(const struct writing *w, const char *folder) {
    SCRATCH(scratch);
    struct foam_layout layout = {
        .n_points = w->mesh->n_nodes, .n_cells = w->mesh->cells.count, .xyz = (double *)w->xyz};
    TRY(foam_load_topology(&scratch, own_of(w)->folders[FOAM_FACES].text, layout.n_points,
                           &layout.faces));
    return foam_write_members(folder, &layout, w->variant, FOAM_BOUNDARY);
}

static morph_status copy_with_points(const char *folder, const void *writing) {
    const struct writing *w = writing;
    const struct foam_source *own = own_of(w);
    const char *of_faces = own->folders[FOAM_FACES].text;
    const char *of_points = own->folders[FOAM_POINTS].text;
    struct path path;
    TRY(visit_entries(of_faces, copy_further_file, (char *)folder));
    if (strcmp(of_points, of_faces) != 0 && is_folder(of_points))
        TRY(visit_entries(of_points, copy_further_file, (char *)folder));
    TRY(copy_member(own, FOAM_BOUNDARY, folder));
    if (w->variant != w->mesh->source->variant)
        return encode_anew(w, folder);
    for (int member = 0; member < FOAM_POINTS; member++)
        TRY(copy_member(own, member, folder));
    TRY(points_path(w, folder, &path));
    return write_file(path.text, write_over_source, w);
}

/* Sets `is_own` if the output is the very folder that the points were read from. */
static morph_status check_output(const struct writing *w, const struct foam_place *place,
                                 bool *is_own) {
    const struct foam_source *own = own_of(w);
    const char *folder = place->folder.text, *root = place->root.text;
    bool is_other_case = *root && *own->place.root.text && strcmp(root, own->place.root.text) != 0;
    *is_own = strcmp(folder, own->folders[FOAM_POINTS].text) == 0;
    for (int member = 0; member < N_FOAM_FILES; member++) {
        const char *input = own->folders[member].text;
        if (lies_in(folder, input) || lies_in(input, folder))
            return FAIL(MORPH_ERR_FILE,
                        "cannot write '%s': one of it and the input '%s' is in the other", folder,
                        input);
        if (is_other_case && strcmp(folder, input) == 0)
            return FAIL(MORPH_ERR_FILE,
                        "cannot write '%s': through a link it shares '%s' with the input, which "
                        "would change too; replace the link by a copy",
                        w->path, input);
    }
    return MORPH_OK;
}

static bool has_moved(const struct writing *w) {
    for (int64_t i = 0; i < 3 * (int64_t)w->mesh->n_nodes; i++)
        if (w->xyz[i] != w->mesh->xyz[i])
            return true;
    return false;
}

/* Parts that cannot follow stop a motion in place. Elsewhere they may be of the mesh that goes. */
static morph_status stage_parts(const struct writing *w, const struct foam_place *place,
                                bool is_own, struct batch *batch) {
    morph_status status = foam_move_parts(w, place, batch);
    if (status != MORPH_ERR_FORMAT)
        return status;
    batch_discard(batch);
    if (is_own && has_moved(w)) {
        error_prepend("cannot move the decomposed case '%s': ", place->root.text);
        error_append("; reconstruct what you need, remove the processor folders, and run "
                     "decomposePar after the motion");
        return status;
    }
    warning_add("the processor folders of '%s' keep their old mesh (%s); run decomposePar again",
                place->root.text, morph_last_error());
    return MORPH_OK;
}

static morph_status write_unchanged(const struct writing *w, const struct foam_place *place,
                                    bool is_own) {
    BATCH(batch);
    bool is_current;
    TRY(foam_check_current(place, &is_current));
    if (is_current)
        TRY(stage_parts(w, place, is_own, &batch));
    if (is_own && w->variant == w->mesh->source->variant)
        return replace_points(w, place->folder.text, &batch);
    TRY(foam_replace(place->folder.text, copy_with_points, w));
    return batch_commit(&batch);
}

static morph_status rewrite(const struct writing *w) {
    const struct source *source = w->mesh->source;
    const struct foam_source *own = source->own;
    const char *of_faces = own->folders[FOAM_FACES].text;
    struct foam_place place;
    bool is_own, is_unchanged;
    TRY(foam_find_output(w->path, &own->place, &place));
    TRY(check_output(w, &place, &is_own));
    TRY(foam_is_unchanged(own, w->mesh->n_nodes, &is_unchanged));
    if (*place.root.text && !lies_in(place.folder.text, place.root.text))
        warning_add("a link leads out of the case, so the mesh went to '%s'", place.folder.text);
    if (is_unchanged) {
        TRY(write_unchanged(w, &place, is_own));
        return foam_touch_case(w->path);
    }
    if (is_own && foam_has_member(of_faces, "faces"))
        return FAIL(MORPH_ERR_FILE,
                    "cannot write '%s': the mesh there has changed since it was read; write to "
                    "another case",
                    of_faces);
    warning_add("'%s' has changed or gone since it was read, so the mesh was written afresh%s%s",
                of_faces, source->extras ? " without its " : "",
                source->extras ? source->extras : "");
    return foam_write(w);
}

const struct format foam_format = {"OpenFOAM",
                                   {[FOAM_ASCII] = "openfoam", [FOAM_BINARY] = "openfoam-binary"},
                                   {".foam"},
                                   .holds_polygons = true,
                                   .rewrites_any_variant = true,
                                   .recognises = foam_recognises,
                                   .read = foam_read,
                                   .write = foam_write,
                                   .rewrite = rewrite};
