#include <inttypes.h>

#include "io/plot3d/plot3d.h"

static morph_status read_coordinates(morph_mesh *mesh, const struct layout *layout,
                                     struct values header, struct values *data) {
    int64_t extent[3];
    for (int64_t b = 0, first = 0, count; b < layout->n_blocks; b++, first += count) {
        count = next_extent(&header, extent);
        for (int axis = 0; axis < layout->rank; axis++)
            for (int64_t node = first; node < first + count; node++) {
                double *x = &mesh->xyz[layout->rank * node + axis];
                if (!next_real(data, x) || !is_within(*x, MAX_COORDINATE))
                    return FAIL_IN(&data->s,
                                   "%c of node %" PRId64 " in block %" PRId64
                                   " is not a finite number of size at most 1e30",
                                   "xyz"[axis], node - first + 1, b + 1);
            }
        skip_values(data, integers_of(layout), layout->has_iblank ? count : 0);
    }
    return MORPH_OK;
}

/* Drops the axis along which the nodes spread least. */
static morph_status flatten(morph_mesh *mesh, struct source *source) {
    struct plot3d_source *own = source->own;
    const char *path = source->input.path;
    struct box box = box_of(3, mesh->n_nodes, mesh->xyz);
    vec size = box_extent(box);
    int normal = 2;
    while (normal >= 0 && !is_constant(vec_at(size, normal), box_largest_coordinate(box)))
        normal--;
    if (normal < 0)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s is a surface: its blocks have one layer of nodes, but no plane of constant "
                    "x, y or z holds them",
                    path);
    source->depth = (struct depth){vec_at(size, normal), real_max(fabs(vec_at(box.low, normal)),
                                                                  fabs(vec_at(box.high, normal)))};
    for (int axis = 0; axis < 3; axis++)
        own->axis[axis] = axis == normal ? 2 : axis - (axis > normal);
    for (int64_t i = 0; i < 3 * (int64_t)mesh->n_nodes; i++)
        if (i % 3 != normal)
            mesh->xyz[i / 3 * 2 + own->axis[i % 3]] = mesh->xyz[i];
    mesh->dim = 2;
    if (normal < 2)
        warning_add("%s lies in a plane of constant %c, so its %c and z serve as x and y", path,
                    "xy"[normal], "yx"[normal]);
    return MORPH_OK;
}

static morph_status add_blocks(morph_mesh *mesh, struct source *source, struct values header) {
    for (int64_t b = 0, first = 0, count; b < header.layout->n_blocks; b++, first += count) {
        int64_t extent[3];
        int rank = 0;
        count = next_extent(&header, extent);
        for (int axis = 0; axis < 3; axis++)
            if (extent[axis] > 1)
                extent[rank++] = extent[axis];
        if (b == 0 && rank < mesh->dim)
            TRY(flatten(mesh, source));
        if (rank != mesh->dim)
            return FAIL(MORPH_ERR_FORMAT, "%s: block %" PRId64 " is %dD, but the first is %dD",
                        source->input.path, b + 1, rank, mesh->dim);
        TRY(morph_mesh_add_block(mesh, first, extent));
    }
    return MORPH_OK;
}

morph_status plot3d_read(morph_mesh *mesh, struct source *source) {
    struct plot3d_source *own;
    struct values header, data;
    NEW(&mesh->pool, own, 1);
    *own = (struct plot3d_source){.axis = {0, 1, 2}};
    const struct layout *layout = &own->layout;
    TRY(plot3d_find_layout(&source->input, &own->layout));
    source->own = own;
    source->variant = layout->variant;
    source->encoding = layout->reals;
    source->extras = layout->has_iblank ? "iblank values" : NULL;
    mesh->dim = layout->rank;
    plot3d_open(&source->input, layout, &header, &data);
    /* Repeat counts cannot shorten all the coordinates, since neighbours differ. */
    TRY(scan_check_room(&header.s, "nodes", layout->n_nodes, 1));
    TRY(scan_blame(&header.s, add_nodes(mesh, layout->n_nodes)));
    TRY(read_coordinates(mesh, layout, header, &data));
    TRY(add_blocks(mesh, source, header));
    return mark_block_sides(mesh);
}
