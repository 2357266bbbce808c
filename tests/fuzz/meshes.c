/* The targets of the mesh formats. What is read is also moved, written and read again. */
#include <sys/stat.h>

#include "fuzz/fuzz.h"
#include "io/foam/foam.h"

struct counts {
    int32_t dim;
    int64_t nodes, cells, markers;
};

static struct counts counts_of(const morph_mesh *mesh) {
    struct counts n;
    must(morph_mesh_get_size(mesh, &n.dim, &n.nodes, &n.cells, &n.markers));
    return n;
}

static struct counts counts_in(const char *path) {
    morph_mesh *mesh;
    EXPECT(morph_mesh_read(path, &mesh) == MORPH_OK);
    struct counts n = counts_of(mesh);
    morph_mesh_destroy(&mesh);
    return n;
}

/* Shrinks the mesh along some axes, so that files have both changed and unchanged numbers. */
static double *moved_points(const morph_mesh *mesh, size_t choice) {
    struct counts n = counts_of(mesh);
    double *xyz = calloc((size_t)(n.dim * n.nodes) + 1, sizeof *xyz);
    EXPECT(xyz && morph_mesh_get_points(mesh, xyz) == MORPH_OK);
    for (int64_t i = 0; i < n.dim * n.nodes; i++)
        xyz[i] *= (choice % 7 + 1) >> i % n.dim & 1 ? 0.5 : 1;
    return xyz;
}

/* The sides of blocks are markers that the file does not list: they follow from its geometry. */
static void check_rewriting(const morph_mesh *mesh, const double *xyz, const char *path) {
    const char *format;
    must(morph_mesh_get_format(mesh, &format));
    morph_status status = morph_mesh_write_as(mesh, xyz, format, path);
    if (status != MORPH_OK) {
        EXPECT(status == MORPH_ERR_INVERTED || status == MORPH_ERR_GEOMETRY ||
               status == MORPH_ERR_FORMAT);
        EXPECT(strstr(morph_last_error(), "cannot write"));
        return;
    }
    struct counts before = counts_of(mesh), after = counts_in(path);
    EXPECT(after.dim == before.dim && after.nodes == before.nodes && after.cells == before.cells);
    EXPECT(after.markers == before.markers || mesh->n_blocks > 0);
}

static void check_converting(const morph_mesh *mesh, const double *xyz, size_t choice) {
    static const char *const formats[] = {
        "su2",    "gmsh2",           "gmsh2-binary",  "gmsh4",         "gmsh4-binary",
        "vtk",    "vtk-binary",      "vtu",           "vtu-ascii",     "openfoam",
        "plot3d", "openfoam-binary", "plot3d-binary", "plot3d-fortran"};
    const char *own, *format = formats[choice % COUNT_OF(formats)];
    const char *path = strstr(format, "openfoam") ? "case/" : "converted";
    must(morph_mesh_get_format(mesh, &own));
    if (strcmp(format, own) == 0)
        return;
    morph_status status = morph_mesh_write_as(mesh, xyz, format, path);
    EXPECT(status != MORPH_ERR_MEMORY && status != MORPH_ERR_FILE);
    if (status == MORPH_OK)
        EXPECT(counts_in(path).cells == counts_of(mesh).cells);
}

/* The input's size picks the motion and the other format. */
static bool run_path(const char *path, size_t size, void (*also)(const morph_mesh *mesh)) {
    morph_mesh *mesh;
    if (!is_accepted(morph_mesh_read(path, &mesh), path))
        return false;
    double *xyz = moved_points(mesh, size / 3);
    char moved[32]; /* with the same extension, which may be all that tells the format */
    snprintf(moved, sizeof moved, "moved%s", strchr(path, '.') ? strchr(path, '.') : "/");
    check_rewriting(mesh, xyz, moved);
    check_converting(mesh, xyz, size);
    if (also)
        also(mesh);
    free(xyz);
    morph_mesh_destroy(&mesh);
    return true;
}

static bool run_file(const char *path, struct bytes input) {
    save(path, input);
    return run_path(path, input.size, NULL);
}

bool run_su2(struct bytes input) {
    return run_file("input.su2", input);
}

bool run_gmsh(struct bytes input) {
    return run_file("input.msh", input);
}

bool run_vtk(struct bytes input) {
    return run_file("input.vtk", input);
}

bool run_plot3d(struct bytes input) {
    return run_file("input.xyz", input);
}

static void read_fields(const morph_mesh *mesh) {
    static const char *const names[] = {"p", "marker:x0", "CellEntityIds"};
    for (int i = 0; i < COUNT_OF(names); i++) {
        double field[16];
        int64_t count;
        morph_status status =
            morph_mesh_read_field(mesh, "input.vtu", names[i], COUNT_OF(field), field, &count);
        if (status == MORPH_ERR_ARGUMENT || !is_accepted(status, "input.vtu"))
            continue;
        EXPECT(count > 0 && count % counts_of(mesh).nodes == 0);
        for (int k = 0; k < count && k < COUNT_OF(field); k++)
            EXPECT(isfinite(field[k]));
    }
}

/* A field may also come from a file whose cells are unsound. */
bool run_vtu(struct bytes input) {
    save("input.vtu", input);
    if (run_path("input.vtu", input.size, read_fields))
        return true;
    morph_mesh *cube = box_mesh(MORPH_HEXAHEDRON, 1, NULL);
    read_fields(cube);
    morph_mesh_destroy(&cube);
    return false;
}

bool run_foam(struct bytes input) {
    const size_t gap = strlen(NEXT_FILE);
    size_t begin = 0;
    (void)mkdir("polyMesh", 0777);
    for (int member = 0; member < N_FOAM_FILES; member++) {
        char path[32];
        size_t end = begin;
        while (end < input.size && (input.at[end] != *NEXT_FILE || end + gap > input.size ||
                                    memcmp(input.at + end, NEXT_FILE, gap) != 0))
            end++;
        snprintf(path, sizeof path, "polyMesh/%s", foam_file_names[member]);
        save(path, (struct bytes){input.at + begin, end - begin});
        begin = end < input.size ? end + gap : end;
    }
    return run_path("polyMesh", input.size, NULL);
}
