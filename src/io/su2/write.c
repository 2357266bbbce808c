#include "io/su2/su2.h"

static void put_elements(FILE *file, const char *key, const struct elements *list) {
    (void)fprintf(file, "%s= %d\n", key, list->count);
    for (int32_t i = 0; i < list->count; i++) {
        struct node_list nodes = element_nodes(list, i);
        put_integer(file, plain_shape(list, i), ' ');
        for (int k = 0; k < nodes.size; k++)
            put_integer(file, nodes.at[k], k + 1 < nodes.size ? ' ' : '\n');
    }
}

static void put_mesh(FILE *file, const void *context) {
    const struct writing *w = context;
    const morph_mesh *mesh = w->mesh;
    (void)fprintf(file, "NDIME= %d\n", mesh->dim);
    put_elements(file, "NELEM", &mesh->cells);
    (void)fprintf(file, "NPOIN= %d\n", mesh->n_nodes);
    for (int64_t node = 0; node < mesh->n_nodes; node++) {
        for (int k = 0; k < mesh->dim; k++)
            put_real(file, w->xyz[mesh->dim * node + k], ' ');
        put_integer(file, node, '\n');
    }
    (void)fprintf(file, "NMARK= %d\n", mesh->n_markers);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        (void)fprintf(file, "MARKER_TAG= %s\n", mesh->markers[m].name);
        put_elements(file, "MARKER_ELEMS", &mesh->markers[m].faces);
    }
}

static morph_status write_mesh(const struct writing *w) {
    for (const struct marker *m = w->mesh->markers; m < w->mesh->markers + w->mesh->n_markers; m++)
        if (m->faces.count > 0 && memchr(m->faces.shape, MORPH_VERTEX, (size_t)m->faces.count))
            warning_add("the marker '%s' has bare nodes, which SU2 itself does not read", m->name);
    warn_of_lost_roles(w->mesh);
    return write_file(w->path, put_mesh, w);
}

static morph_status rewrite(const struct writing *w) {
    size_t bytes = (size_t)w->mesh->dim * (size_t)w->mesh->n_nodes * sizeof *w->xyz;
    if (w->mesh->source->extras == su2_ffd_boxes && memcmp(w->xyz, w->mesh->xyz, bytes) != 0)
        warning_add("the FFD boxes in '%s' were copied as they were, and no longer match the moved "
                    "surface; let SU2 set them again before using them",
                    w->path);
    return write_file(w->path, write_over_source, w);
}

const struct format su2_format = {"SU2",
                                  {"su2"},
                                  {".su2"},
                                  .recognises = su2_recognises,
                                  .read = su2_read,
                                  .write = write_mesh,
                                  .rewrite = rewrite};
