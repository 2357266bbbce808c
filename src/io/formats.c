/* Chooses the format of a mesh file. */
#include <inttypes.h>
#include <strings.h>

#include "io/format.h"
#include "mesh/measures.h"
#include "mesh/validity.h"
#include "parallel/job.h"

/* In the order in which they are tried. Plot3D has no signature. */
static const struct format *const formats[] = {&cgns_format,  &gmsh_format, &vtk_format,
                                               &vtu_format,   &foam_format, &su2_format,
                                               &plot3d_format};

static const struct format *by_extension(const char *path) {
    for (int i = 0; i < COUNT_OF(formats); i++)
        for (int k = 0; k < MAX_VARIANTS && formats[i]->extensions[k]; k++) {
            char gzipped[32];
            (void)snprintf(gzipped, sizeof gzipped, "%s.gz", formats[i]->extensions[k]);
            if (ends_with(path, formats[i]->extensions[k]) || ends_with(path, gzipped))
                return formats[i];
        }
    return NULL;
}

static morph_status read_mesh(const char *path, morph_mesh *mesh) {
    struct source *source;
    char *own_path;
    NEW_ZEROED(&mesh->pool, source, 1);
    NEW(&mesh->pool, own_path, (int64_t)strlen(path) + 1);
    source->input.path = memcpy(own_path, path, strlen(path) + 1);
    warning_clear();
    if (is_folder(path))
        source->format = &foam_format;
    else
        TRY(input_load(&mesh->pool, own_path, &source->input));
    for (int i = 0; !source->format && i < COUNT_OF(formats); i++)
        source->format = formats[i]->recognises(&source->input) ? formats[i] : NULL;
    source->format = source->format ? source->format : by_extension(path);
    if (!source->format) {
        error_set("%s is in none of the formats", path);
        for (int i = 0; i < COUNT_OF(formats); i++)
            error_append("%s %s", i ? "," : "", formats[i]->title);
        return MORPH_ERR_FORMAT;
    }
    TRY(source->format->read(mesh, source));
    mesh->source = source;
    mesh->extras = source->extras;
    mesh->is_high_order = source->is_high_order;
    return MORPH_OK;
}

morph_status morph_mesh_read(const char *path, morph_mesh **mesh) {
    REQUIRE(path);
    REQUIRE(mesh);
    morph_mesh *made;
    TRY(mesh_create_empty(&made));
    morph_status status = read_mesh(path, made);
    if (status == MORPH_OK)
        *mesh = made;
    else
        morph_mesh_destroy(&made);
    return status;
}

morph_status morph_mesh_get_format(const morph_mesh *mesh, const char **format) {
    REQUIRE(mesh);
    REQUIRE(format);
    *format = mesh->source ? mesh->source->format->names[mesh->source->variant] : "";
    return MORPH_OK;
}

static morph_status by_name(const char *name, const struct format **format, int *variant) {
    for (int i = 0; i < COUNT_OF(formats); i++)
        for (*variant = 0; *variant < MAX_VARIANTS && formats[i]->names[*variant]; ++*variant)
            if (strcasecmp(name, (*format = formats[i])->names[*variant]) == 0)
                return MORPH_OK;
    error_set("there is no format '%s'; the choices are", name);
    for (int i = 0; i < COUNT_OF(formats) * MAX_VARIANTS; i++)
        if (formats[i / MAX_VARIANTS]->names[i % MAX_VARIANTS])
            error_append("%s %s", i ? "," : "", formats[i / MAX_VARIANTS]->names[i % MAX_VARIANTS]);
    return MORPH_ERR_ARGUMENT;
}

/* Of the last name, with its dot and without .gz. Empty unless it starts with a letter, which that
 * of "wing.001" or "mach0.8" does not. */
static struct span extension_of(const char *path) {
    const char *end = path + strlen(path) - (ends_with(path, ".gz") ? 3 : 0), *at = end;
    while (at > path && at[-1] != '.' && at[-1] != '/')
        at--;
    bool is_one = at - path >= 2 && at[-1] == '.' && at[-2] != '/' && (*at | ' ') >= 'a' &&
                  (*at | ' ') <= 'z';
    return (struct span){is_one ? at - 1 : end, end};
}

/* A name that says nothing keeps the mesh's own format. It may be meant for one that we lack. */
static const struct format *by_path(const morph_mesh *mesh, const char *path) {
    const struct format *format =
        is_folder(path) || ends_with(path, "/") ? &foam_format : by_extension(path);
    if (format)
        return format;
    format = mesh->source ? mesh->source->format : &su2_format;
    struct span given = extension_of(path);
    struct span own = extension_of(mesh->source ? mesh->source->input.path : "");
    ptrdiff_t length = given.end - given.begin;
    if (length > 0 &&
        (length != own.end - own.begin || strncasecmp(given.begin, own.begin, (size_t)length) != 0))
        warning_add("'%.*s' names no format that can be written, so '%s' is in the %s format",
                    QUOTED(given), path, format->title);
    return format;
}

static morph_status check_closed(const struct writing *w, const double *xyz) {
    const struct elements *cells = &w->mesh->cells;
    for (int32_t cell = 0; cell < cells->count; cell++)
        if (cells->shape[cell] == MORPH_POLYHEDRON && !is_closed(cells, cell, xyz))
            return FAIL(MORPH_ERR_GEOMETRY,
                        "cannot write '%s': cell %d would be open, since a node has left an edge "
                        "that passes over it; add such nodes to all the faces that they lie on",
                        w->path, cell + w->mesh->base);
    return MORPH_OK;
}

/* Refuses positions with which the source's file could not be read again. */
static morph_status check_readable(const struct writing *w, const double *xyz) {
    const morph_mesh *mesh = w->mesh;
    struct depth depth = mesh->source->depth;
    if (!is_constant(depth.spread, depth.magnitude) &&
        !is_constant(depth.spread, box_largest_coordinate(box_of(mesh->dim, mesh->n_nodes, xyz))))
        return FAIL(MORPH_ERR_GEOMETRY,
                    "cannot write '%s': the nodes of %s are up to %g out of their plane, too much "
                    "for a 2D mesh that has become so small; write another format",
                    w->path, mesh->source->input.path, depth.spread);
    return check_closed(w, xyz);
}

/* Thin cells may not survive the file's single precision. */
static morph_status check_rounding(const struct writing *w) {
    SCRATCH(scratch);
    morph_mesh whole = {.dim = w->mesh->dim,
                        .n_nodes = w->mesh->n_nodes,
                        .xyz = w->mesh->xyz,
                        .cells = w->mesh->cells};
    struct validity validity;
    double *rounded;
    bool is_changed = false;
    NEW(&scratch, rounded, whole.dim * (int64_t)whole.n_nodes);
    for (int64_t i = 0; i < whole.dim * (int64_t)whole.n_nodes; i++)
        is_changed |= (rounded[i] = (float)w->xyz[i]) != w->xyz[i];
    TRY(check_readable(w, rounded));
    if (!is_changed)
        return MORPH_OK;
    TRY(validity_create(&scratch, &whole, job_threads(0), &validity));
    for (int32_t cell = 0; cell < whole.cells.count; cell++)
        if (is_inverted(&validity, rounded, cell) && !is_inverted(&validity, w->xyz, cell))
            return FAIL(MORPH_ERR_INVERTED,
                        "cannot write '%s': the single precision of %s would invert cell %d; first "
                        "convert that to a format in double precision",
                        w->path, w->mesh->source->input.path, cell + w->mesh->base);
    warning_add("the coordinates were rounded to single precision, as in %s",
                w->mesh->source->input.path);
    return MORPH_OK;
}

static morph_status rewrite(const struct writing *w) {
    const struct source *source = w->mesh->source;
    bool is_rounded = source->encoding.type == FLOAT32 && w->variant == source->variant;
    TRY(is_rounded ? check_rounding(w) : check_readable(w, w->xyz));
    return source->format->rewrite ? source->format->rewrite(w)
                                   : write_file(w->path, write_over_source, w);
}

static bool has_polygons(const struct elements *list) {
    for (int32_t i = 0; i < list->count; i++)
        if (plain_shape(list, i) == MORPH_POLYHEDRON || plain_shape(list, i) == MORPH_POLYGON)
            return true;
    return false;
}

static morph_status convert(const struct format *format, struct writing w) {
    const struct source *source = w.mesh->source;
    bool is_polygonal = has_polygons(&w.mesh->cells), is_plain = !source || !source->is_high_order;
    if (!is_plain)
        warning_add("only the corners of high-order cells are kept");
    bool keeps_blocks = format->holds_blocks || !source; /* a host relies on its numbers */
    if (w.mesh->n_blocks > 0 && !keeps_blocks) {
        warning_add("the blocks become unstructured, and their seams are merged");
        is_plain = false;
    }
    if (w.mesh->extras)
        warning_add("the %s of %s are left out", w.mesh->extras,
                    source ? source->input.path : "the file that the mesh came from");
    for (int32_t m = 0; m < w.mesh->n_markers; m++) {
        is_polygonal |= has_polygons(&w.mesh->markers[m].faces);
        is_plain &= !is_node_set(&w.mesh->markers[m]) || w.mesh->cells.count == 0;
    }
    if (is_polygonal && !format->holds_polygons)
        return FAIL(
            MORPH_ERR_ARGUMENT,
            "cannot write '%s': %s files hold no polyhedra, nor polygons of more than four nodes",
            w.path, format->title);
    TRY(check_closed(&w, w.xyz));
    if (is_plain)
        return format->write(&w);
    morph_mesh *copy;
    double *xyz;
    TRY(mesh_create_empty(&copy));
    morph_status status = simplify_mesh(w.mesh, w.xyz, keeps_blocks, copy, &xyz);
    if (status == MORPH_OK)
        status = format->write(&(struct writing){copy, xyz, w.path, w.variant});
    morph_mesh_destroy(&copy);
    return status;
}

/* Thin cells that are warped may fail this test though all their corners are valid. */
static void warn_of_pyramids(const morph_mesh *mesh, const double *xyz) {
    int32_t first;
    int64_t count = count_failed_pyramids(mesh, xyz, &first);
    if (count > 0)
        warning_add("%lld cells are now so warped that OpenFOAM's checkMesh will fail their face "
                    "pyramids; the first is cell %d",
                    (long long)count, first + mesh->base);
}

morph_status morph_mesh_write_as(const morph_mesh *mesh, const double *xyz, const char *format,
                                 const char *path) {
    REQUIRE(mesh);
    REQUIRE(path);
    struct writing w = {mesh, xyz ? xyz : mesh->xyz, path, 0};
    const struct format *chosen;
    warning_clear();
    if (xyz)
        TRY(check_points("node", mesh->base, mesh->dim, mesh->n_nodes, xyz));
    if (format)
        TRY(by_name(format, &chosen, &w.variant));
    else
        chosen = by_path(mesh, path);
    if (xyz && mesh->dim == 3 && chosen == &foam_format)
        warn_of_pyramids(mesh, xyz);
    if (!mesh->source || mesh->source->format != chosen)
        return convert(chosen, w);
    w.variant = format ? w.variant : mesh->source->variant;
    if (w.variant != mesh->source->variant && !chosen->rewrites_any_variant)
        return convert(chosen, w);
    return rewrite(&w);
}

morph_status morph_mesh_write(const morph_mesh *mesh, const double *xyz, const char *path) {
    REQUIRE(mesh);
    REQUIRE(path);
    return morph_mesh_write_as(mesh, xyz, NULL, path);
}
