/* The moved mesh with its displacement and quality, for ParaView. */
#include "io/picture/picture.h"
#include "io/vtk/vtk.h"
#include "mesh/quality.h"

morph_status morph_quality_write_fields(morph_quality *quality, const double *xyz,
                                        const char *path) {
    static const struct {
        const char *name;
        int32_t measure;
    } measures[] = {
        {"jacobian", MORPH_JACOBIAN},         {"mean_ratio", MORPH_MEAN_RATIO},
        {"aspect_ratio", MORPH_ASPECT_RATIO}, {"non_orthogonality", MORPH_NON_ORTHOGONALITY},
        {"skewness", MORPH_SKEWNESS},         {"distortion", MORPH_DISTORTION}};
    REQUIRE(quality);
    REQUIRE(path);
    SCRATCH(scratch);
    const morph_mesh *mesh = mesh_of(quality);
    struct vtu_field fields[COUNT_OF(measures) + 1];
    double *values;
    TRY(check_drawable(mesh));
    xyz = xyz ? xyz : mesh->xyz;
    for (int i = 0; i < COUNT_OF(measures); i++) {
        NEW(&scratch, values, mesh->cells.count);
        TRY(morph_quality_measure(quality, measures[i].measure, xyz));
        TRY(morph_quality_get_cell_values(quality, values));
        fields[i] = (struct vtu_field){measures[i].name, true, 1, values};
    }
    NEW(&scratch, values, 3 * (int64_t)mesh->n_nodes);
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        vec_store(3, values, node, vec_sub(vec_load(mesh->dim, xyz, node), mesh_node(mesh, node)));
    fields[COUNT_OF(measures)] = (struct vtu_field){"displacement", false, 3, values};
    return write_vtu(&(struct writing){mesh, xyz, path, 0}, COUNT_OF(fields), fields);
}
