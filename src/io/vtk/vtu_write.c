/* One piece, with its arrays inline so that the file is well-formed XML. */
#include <float.h>
#include <math.h>

#include "io/vtk/vtk.h"
#include "io/vtk/vtu.h"

enum content { MARKER, FIELD, POINTS, CONNECTIVITY, OFFSETS, TYPES, FACES, FACE_OFFSETS };

struct array {
    const char *section, *name;
    enum content content;
    enum number_type type;
    int width;
    int64_t count;
    const void *from;   /* the marker, or the field's values */
    struct span stored; /* in a binary file */
};

struct plan {
    const struct writing *w;
    struct array *arrays;
    int n_arrays;
    char *room; /* for any one of them */
};

static const struct vtu_packing packing = {{UINT64, false}, HAS_ZLIB, true};

static void fill_cells(const morph_mesh *mesh, const struct array *a, char *to) {
    const struct elements *cells = &mesh->cells;
    struct encoding encoding = {a->type, false};
    int32_t room[VTK_STREAM_SIZE];
    int64_t end = 0, size = encoded_size(encoding);
    for (int32_t cell = 0; cell < cells->count; cell++) {
        bool is_polyhedron = cells->shape[cell] == MORPH_POLYHEDRON;
        struct node_list list = {0, room};
        if (a->content == CONNECTIVITY)
            list = is_polyhedron ? element_nodes(cells, cell) : positive_nodes(mesh, cell, room);
        else if (a->content == FACES)
            list = is_polyhedron ? vtk_face_stream(mesh, cell, room) : list;
        else
            encode_integer(encoding,
                           a->content == TYPES     ? plain_shape(cells, cell)
                           : a->content == OFFSETS ? end += element_nodes(cells, cell).size
                           : is_polyhedron         ? end += vtk_face_stream_size(cells, cell)
                                                   : -1,
                           to + cell * size);
        for (int k = 0; k < list.size; k++)
            encode_integer(encoding, list.at[k], to + end++ * size);
    }
}

static struct vtk_array fill(const struct plan *p, const struct array *a) {
    const morph_mesh *mesh = p->w->mesh;
    const double *reals = a->from;
    struct vtk_array array = {p->room, {a->type, false}, a->count, NULL};
    if (a->content == MARKER)
        vtk_flag_nodes(mesh, a->from, p->room);
    else if (a->type != FLOAT64)
        fill_cells(mesh, a, p->room);
    bool is_flat = a->content == POINTS && mesh->dim == 2;
    for (int64_t i = 0; a->type == FLOAT64 && i < a->count; i++)
        encode_real(array.encoding,
                    !is_flat    ? reals[i]
                    : i % 3 < 2 ? reals[i - i / 3]
                                : 0,
                    p->room + 8 * i);
    return array;
}

static void put_text(FILE *file, const struct vtk_array *array) {
    for (int64_t i = 0; i < array->count; i++) {
        char after = i % 6 == 5 || i + 1 == array->count ? '\n' : ' ';
        if (array->encoding.type != FLOAT64) {
            put_integer(file, vtk_integer(array, i), after);
            continue;
        }
        double value = decode_real(array->encoding, vtk_item(array, i));
        if (is_within(value, DBL_MAX))
            put_real(file, value, after);
        else
            (void)fprintf(file, "%s%c",
                          !is_within(value, INFINITY) ? "nan"
                          : value < 0                 ? "-inf"
                                                      : "inf",
                          after);
    }
}

static void put_array(FILE *file, const struct plan *p, const struct array *a) {
    bool is_text = p->w->variant == VTU_TEXT;
    (void)fprintf(file, "<DataArray type=\"%s\" Name=\"%s", vtu_type_names[a->type],
                  a->content == MARKER ? MARKER_PREFIX : "");
    put_xml_text(file, a->name);
    if (a->width > 1)
        (void)fprintf(file, "\" NumberOfComponents=\"%d", a->width);
    (void)fprintf(file, "\" format=\"%s\">\n", is_text ? "ascii" : "binary");
    if (is_text) {
        struct vtk_array array = fill(p, a);
        put_text(file, &array);
    } else {
        put_span(file, a->stored);
    }
    (void)fprintf(file, "%s</DataArray>\n", is_text ? "" : "\n");
}

static void put_mesh(FILE *file, const void *context) {
    static const char *const sections[] = {"PointData", "CellData", "Points", "Cells"};
    const struct plan *p = context;
    (void)fprintf(file,
                  "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                  "byte_order=\"LittleEndian\" header_type=\"UInt64\"%s>\n<UnstructuredGrid>\n"
                  "<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n",
                  p->w->variant == VTU_BINARY && packing.is_compressed
                      ? " compressor=\"vtkZLibDataCompressor\""
                      : "",
                  p->w->mesh->n_nodes, p->w->mesh->cells.count);
    for (int s = 0; s < COUNT_OF(sections); s++) {
        (void)fprintf(file, "<%s>\n", sections[s]);
        for (int i = 0; i < p->n_arrays; i++)
            if (strcmp(p->arrays[i].section, sections[s]) == 0)
                put_array(file, p, &p->arrays[i]);
        (void)fprintf(file, "</%s>\n", sections[s]);
    }
    (void)fputs("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n", file);
}

static void plan_array(struct plan *p, const char *section, const char *name, enum content content,
                       enum number_type type, int width, int64_t n_tuples, const void *from) {
    p->arrays[p->n_arrays++] =
        (struct array){section, name, content, type, width, width * n_tuples, from, {NULL, NULL}};
}

static void plan_cells(struct plan *p) {
    const struct elements *cells = &p->w->mesh->cells;
    int64_t n_nodes = 0, n_in_faces = 0;
    for (int32_t cell = 0; cell < cells->count; cell++) {
        n_nodes += element_nodes(cells, cell).size;
        n_in_faces +=
            cells->shape[cell] == MORPH_POLYHEDRON ? vtk_face_stream_size(cells, cell) : 0;
    }
    enum number_type type = n_nodes + n_in_faces > INT32_MAX ? INT64 : INT32;
    plan_array(p, "Cells", "connectivity", CONNECTIVITY, type, 1, n_nodes, NULL);
    plan_array(p, "Cells", "offsets", OFFSETS, type, 1, cells->count, NULL);
    plan_array(p, "Cells", "types", TYPES, UINT8, 1, cells->count, NULL);
    if (n_in_faces == 0)
        return;
    plan_array(p, "Cells", "faces", FACES, INT64, 1, n_in_faces, NULL);
    plan_array(p, "Cells", "faceoffsets", FACE_OFFSETS, INT64, 1, cells->count, NULL);
}

morph_status write_vtu(const struct writing *writing, int n_fields,
                       const struct vtu_field *fields) {
    SCRATCH(scratch);
    const morph_mesh *mesh = writing->mesh;
    struct plan p = {.w = writing};
    int64_t largest = 0;
    NEW(&scratch, p.arrays, (int64_t)n_fields + mesh->n_markers + FACE_OFFSETS - FIELD);
    for (int i = 0; i < n_fields; i++)
        plan_array(&p, fields[i].of_cells ? "CellData" : "PointData", fields[i].name, FIELD,
                   FLOAT64, fields[i].width, fields[i].of_cells ? mesh->cells.count : mesh->n_nodes,
                   fields[i].values);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        plan_array(&p, "PointData", mesh->markers[m].name, MARKER, UINT8, 1, mesh->n_nodes,
                   &mesh->markers[m]);
    plan_array(&p, "Points", "Points", POINTS, FLOAT64, 3, mesh->n_nodes, writing->xyz);
    plan_cells(&p);
    for (const struct array *a = p.arrays; a < p.arrays + p.n_arrays; a++) {
        int64_t size = a->count * encoded_size((struct encoding){a->type, false});
        largest = size > largest ? size : largest;
    }
    NEW(&scratch, p.room, largest);
    for (int i = 0; writing->variant == VTU_BINARY && i < p.n_arrays; i++) {
        struct vtk_array array = fill(&p, &p.arrays[i]);
        TRY(vtu_pack(&scratch, packing, (struct span){array.bytes, vtk_item(&array, array.count)},
                     &p.arrays[i].stored));
    }
    return write_file(writing->path, put_mesh, &p);
}

static morph_status write_mesh(const struct writing *w) {
    warn_of_lost_roles(w->mesh);
    return write_vtu(w, 0, NULL);
}

const struct format vtu_format = {"VTU",
                                  {"vtu", "vtu-ascii"},
                                  {".vtu"},
                                  .holds_polygons = true,
                                  .recognises = vtu_recognises,
                                  .read = vtu_read,
                                  .write = write_mesh,
                                  .rewrite = vtu_rewrite};
