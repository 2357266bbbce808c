/* The format, and how a mesh that was read is written with other points. */
#include "io/foam/foam.h"

#include <errno.h>
#include <unistd.h>

#include "io/foam/folder.h"

const char *const foam_file_names[N_FOAM_FILES] = {"faces", "owner", "neighbour", "points",
                                                   "boundary"};

static morph_status write_points(const char *folder, const struct writing *w) {
    const struct foam_source *own = w->mesh->source->own;
    struct path path;
    TRY(join_path(folder, own->points_name, &path));
    return write_file(path.text, write_over_source, w);
}

/* Plain points that have appeared since would hide gzipped ones. */
static morph_status replace_points(const struct writing *w) {
    const struct foam_source *own = w->mesh->source->own;
    struct path plain;
    TRY(join_path(own->folder, "points", &plain));
    TRY(write_points(own->folder, w));
    if (ends_with(own->points_name, ".gz") && remove(plain.text) != 0 && errno != ENOENT)
        return FILE_ERROR("remove", plain.text);
    return foam_touch_case(w->path);
}

static morph_status copy_unless_points(const char *folder, const char *name, void *to) {
    return foam_is_member(name, "points") ? MORPH_OK : copy_entry(folder, name, to);
}

static morph_status copy_with_points(const char *folder, void *writing) {
    const struct writing *w = writing;
    const struct foam_source *own = w->mesh->source->own;
    TRY(visit_entries(own->folder, copy_unless_points, (char *)folder));
    return write_points(folder, w);
}

static bool lies_in(const char *inner, const char *outer) {
    return strncmp(inner, outer, strlen(outer)) == 0 && inner[strlen(outer)] == '/';
}

/* Sets `is_own` if the output is the very folder that an OpenFOAM mesh was read from. */
static morph_status check_output(const struct writing *w, bool *is_own) {
    const struct foam_source *own = w->mesh->source->own;
    struct path folder;
    TRY(foam_find_output(w->path, &folder));
    *is_own = strcmp(folder.text, own->folder) == 0;
    if (lies_in(folder.text, own->folder) || lies_in(own->folder, folder.text))
        return FAIL(MORPH_ERR_FILE,
                    "cannot write '%s': one of it and the input '%s' is in the other", folder.text,
                    own->folder);
    return MORPH_OK;
}

static morph_status rewrite(const struct writing *w) {
    const struct source *source = w->mesh->source;
    const struct foam_source *own = source->own;
    struct path faces;
    bool is_own, is_unchanged;
    TRY(check_output(w, &is_own));
    TRY(foam_is_unchanged(own, &is_unchanged));
    if (is_unchanged)
        return is_own ? replace_points(w) : foam_replace(w->path, copy_with_points, (void *)w);
    TRY(foam_member(own->folder, "faces", &faces));
    if (is_own && access(faces.text, F_OK) == 0)
        return FAIL(MORPH_ERR_FILE,
                    "cannot write '%s': the mesh there has changed since it was read; write to "
                    "another case",
                    own->folder);
    warning_add("'%s' has changed or gone since it was read, so the mesh was written afresh%s%s",
                own->folder, source->extras ? " without its " : "",
                source->extras ? source->extras : "");
    return foam_write(w);
}

const struct format foam_format = {"OpenFOAM",
                                   {[FOAM_ASCII] = "openfoam", [FOAM_BINARY] = "openfoam-binary"},
                                   {".foam"},
                                   .holds_polygons = true,
                                   .recognises = foam_recognises,
                                   .read = foam_read,
                                   .write = foam_write,
                                   .rewrite = rewrite};
