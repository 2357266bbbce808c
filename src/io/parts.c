/* The file of a partition: each cell's part on a line. */
#include "io/output.h"
#include "mesh/mesh.h"

struct listing {
    int32_t count;
    const int32_t *parts;
};

static void write_lines(FILE *file, const void *context) {
    const struct listing *l = context;
    for (int32_t cell = 0; cell < l->count; cell++)
        (void)fprintf(file, "%d\n", l->parts[cell]);
}

morph_status morph_mesh_write_parts(const morph_mesh *mesh, const int32_t *parts,
                                    const char *path) {
    REQUIRE(mesh);
    REQUIRE(parts);
    REQUIRE(path);
    warning_clear();
    return write_file(path, write_lines, &(struct listing){mesh->cells.count, parts});
}
