/* In the layout of version 4.2, which old and new readers take. */
#include <inttypes.h>

#include "io/vtk/legacy.h"

enum { LONGEST_NAME = 255 };

struct plan {
    const struct writing *w;
    int64_t list_size;
    char *flags;
};

static void put_value(FILE *file, bool is_binary, enum number_type type, double value, char after) {
    struct encoding encoding = {type, true};
    char bytes[8];
    if (is_binary) {
        if (type == FLOAT64)
            encode_real(encoding, value, bytes);
        else
            encode_integer(encoding, (int64_t)value, bytes);
        put_span(file, (struct span){bytes, bytes + encoded_size(encoding)});
    } else if (type == FLOAT64) {
        put_real(file, value, after);
    } else {
        put_integer(file, (int64_t)value, after);
    }
}

static bool needs_code(char c) {
    return (unsigned char)c <= ' ' || (unsigned char)c > '~' || c == '"' || c == '%';
}

static void put_markers(FILE *file, const struct plan *p, const char *gap) {
    const morph_mesh *mesh = p->w->mesh;
    (void)fprintf(file, "POINT_DATA %d\nFIELD markers %d\n", mesh->n_nodes, mesh->n_markers);
    for (const struct marker *m = mesh->markers; m < mesh->markers + mesh->n_markers; m++) {
        (void)fputs(MARKER_PREFIX, file);
        for (const char *c = m->name; *c; c++)
            (void)fprintf(file, needs_code(*c) ? "%%%02X" : "%c", (unsigned char)*c);
        (void)fprintf(file, " 1 %d unsigned_char\n", mesh->n_nodes);
        vtk_flag_nodes(mesh, m, p->flags);
        for (int32_t node = 0; node < mesh->n_nodes; node++)
            put_value(file, p->w->variant, UINT8, p->flags[node], '\n');
        (void)fputs(gap, file);
    }
}

static void put_mesh(FILE *file, const void *context) {
    const struct plan *p = context;
    const morph_mesh *mesh = p->w->mesh;
    bool is_binary = p->w->variant;
    const char *gap = is_binary ? "\n" : "";
    int32_t room[VTK_STREAM_SIZE];
    (void)fprintf(file,
                  "# vtk DataFile Version 4.2\nWritten by libmorph\n%s\n"
                  "DATASET UNSTRUCTURED_GRID\nPOINTS %d double\n",
                  is_binary ? "BINARY" : "ASCII", mesh->n_nodes);
    for (int64_t node = 0; node < mesh->n_nodes; node++)
        for (int k = 0; k < 3; k++)
            put_value(file, is_binary, FLOAT64, k < mesh->dim ? p->w->xyz[mesh->dim * node + k] : 0,
                      k < 2 ? ' ' : '\n');
    (void)fprintf(file, "%sCELLS %d %" PRId64 "\n", gap, mesh->cells.count, p->list_size);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list list = mesh->cells.shape[cell] == MORPH_POLYHEDRON
                                    ? vtk_face_stream(mesh, cell, room)
                                    : positive_nodes(mesh, cell, room);
        put_value(file, is_binary, INT32, list.size, ' ');
        for (int k = 0; k < list.size; k++)
            put_value(file, is_binary, INT32, list.at[k], k + 1 < list.size ? ' ' : '\n');
    }
    (void)fprintf(file, "%sCELL_TYPES %d\n", gap, mesh->cells.count);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++)
        put_value(file, is_binary, INT32, plain_shape(&mesh->cells, cell), '\n');
    (void)fputs(gap, file);
    if (mesh->n_markers > 0)
        put_markers(file, p, gap);
}

static morph_status check_name(const struct writing *w, const char *name) {
    size_t length = strlen(MARKER_PREFIX);
    for (const char *c = name; *c; c++)
        length += needs_code(*c) ? 3 : 1;
    if (length > LONGEST_NAME)
        return FAIL(MORPH_ERR_LIMIT,
                    "cannot write '%s': the name of the marker '%s' is too long for a legacy VTK "
                    "file; write a .vtu",
                    w->path, name);
    return MORPH_OK;
}

static morph_status write_mesh(const struct writing *w) {
    SCRATCH(scratch);
    const struct elements *cells = &w->mesh->cells;
    struct plan p = {w, cells->count, NULL};
    for (int32_t cell = 0; cell < cells->count; cell++)
        p.list_size += cells->shape[cell] == MORPH_POLYHEDRON ? vtk_face_stream_size(cells, cell)
                                                              : element_nodes(cells, cell).size;
    for (int32_t m = 0; m < w->mesh->n_markers; m++)
        TRY(check_name(w, w->mesh->markers[m].name));
    NEW(&scratch, p.flags, w->mesh->n_nodes);
    warn_of_lost_roles(w->mesh);
    return write_file(w->path, put_mesh, &p);
}

const struct format vtk_format = {"VTK",
                                  {"vtk", "vtk-binary"},
                                  {".vtk"},
                                  .holds_polygons = true,
                                  .recognises = vtk_recognises,
                                  .read = vtk_read,
                                  .write = write_mesh,
                                  .rewrite = vtk_rewrite};
