/* Chooses the format of a mesh file. */
#include <string.h>

#include "io/su2.h"

/* SU2 text under one of these names would mislead whoever opens it. */
static morph_status check_extension(const char *path) {
    static const char *const foreign[] = {".cgns", ".gz",  ".msh", ".p2dfmt", ".p3d",
                                          ".vtk",  ".vtu", ".x",   ".xyz"};
    const char *dot = strrchr(path, '.');
    for (int i = 0; dot && i < COUNT_OF(foreign); i++)
        if (span_is((struct span){dot, dot + strlen(dot)}, foreign[i]))
            return FAIL(MORPH_ERR_FORMAT, "%s: %s files are not supported; the choice is .su2",
                        path, dot);
    return MORPH_OK;
}

morph_status morph_mesh_read(const char *path, morph_mesh **mesh) {
    REQUIRE(path);
    REQUIRE(mesh);
    TRY(check_extension(path));
    morph_mesh *made;
    TRY(mesh_create_empty(&made));
    morph_status status = su2_read(path, made);
    if (status == MORPH_OK)
        *mesh = made;
    else
        morph_mesh_destroy(&made);
    return status;
}

morph_status morph_mesh_write(const morph_mesh *mesh, const double *xyz, const char *path) {
    REQUIRE(mesh);
    REQUIRE(path);
    warning_clear();
    TRY(check_extension(path));
    if (xyz)
        TRY(check_points("node", mesh->base, mesh->dim, mesh->n_nodes, xyz));
    return su2_write(mesh, xyz ? xyz : mesh->xyz, path);
}
