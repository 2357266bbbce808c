#include <string.h>

#include "base/number.h"
#include "io/output.h"
#include "io/su2.h"

struct deformed {
    const morph_mesh *mesh;
    const double *xyz;
};

static void put_span(FILE *file, const char *begin, const char *end) {
    (void)fwrite(begin, 1, (size_t)(end - begin), file);
}

static void put_real(FILE *file, double value) {
    char text[REAL_TEXT_SIZE];
    put_span(file, text, text + format_real(value, text));
}

/* Copies the source, replacing only the coordinates that have changed. */
static void write_over_source(FILE *file, const void *context) {
    const struct deformed *d = context;
    const struct su2_source *source = d->mesh->source;
    const char *copied = source->all.begin;
    int64_t at = 0;
    for (int64_t z = 0; z < source->n_zones; z++) {
        struct text text = {.all = source->all, .next = source->zones[z].nodes};
        struct span line, word;
        for (int32_t i = 0; i < source->zones[z].n_nodes && next_line(&text, &line); i++)
            for (int k = 0; k < d->mesh->dim && next_word(&line, &word); k++, at++) {
                if (d->xyz[at] == d->mesh->xyz[at])
                    continue;
                put_span(file, copied, word.begin);
                put_real(file, d->xyz[at]);
                copied = word.end;
            }
    }
    put_span(file, copied, source->all.end);
}

static void put_elements(FILE *file, const char *key, const struct elements *list) {
    (void)fprintf(file, "%s= %d\n", key, list->count);
    for (int32_t i = 0; i < list->count; i++) {
        struct node_list nodes = element_nodes(list, i);
        (void)fprintf(file, "%d",
                      list->shape[i] == MORPH_POLYGON ? shape_of_face(nodes.size) : list->shape[i]);
        for (int k = 0; k < nodes.size; k++)
            (void)fprintf(file, " %d", nodes.at[k]);
        (void)fputc('\n', file);
    }
}

static void write_afresh(FILE *file, const void *context) {
    const struct deformed *d = context;
    const morph_mesh *mesh = d->mesh;
    (void)fprintf(file, "NDIME= %d\n", mesh->dim);
    put_elements(file, "NELEM", &mesh->cells);
    (void)fprintf(file, "NPOIN= %d\n", mesh->n_nodes);
    for (int64_t at = 0; at < (int64_t)mesh->dim * mesh->n_nodes; at++) {
        put_real(file, d->xyz[at]);
        (void)fputc((at + 1) % mesh->dim ? ' ' : '\n', file);
    }
    (void)fprintf(file, "NMARK= %d\n", mesh->n_markers);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        (void)fprintf(file, "MARKER_TAG= %s\n", mesh->markers[m].name);
        put_elements(file, "MARKER_ELEMS", &mesh->markers[m].faces);
    }
}

static bool su2_can_hold(const struct elements *list) {
    for (int32_t i = 0; i < list->count; i++)
        if (list->shape[i] == MORPH_POLYHEDRON ||
            (list->shape[i] == MORPH_POLYGON && element_nodes(list, i).size > 4))
            return false;
    return true;
}

morph_status su2_write(const morph_mesh *mesh, const double *xyz, const char *path) {
    bool fits = su2_can_hold(&mesh->cells);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        fits &= su2_can_hold(&mesh->markers[m].faces);
    if (!fits)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "cannot write '%s': SU2 files hold no polyhedra, nor polygons of more than "
                    "four nodes",
                    path);
    struct deformed deformed = {mesh, xyz};
    TRY(write_file(path, mesh->source ? write_over_source : write_afresh, &deformed));
    size_t bytes = (size_t)mesh->dim * (size_t)mesh->n_nodes * sizeof *xyz;
    if (mesh->source && mesh->source->has_ffd_boxes && memcmp(xyz, mesh->xyz, bytes) != 0)
        warning_set("the FFD boxes in '%s' were copied as they were, and no longer match the moved "
                    "surface; let SU2 set them again before using them",
                    path);
    return MORPH_OK;
}
