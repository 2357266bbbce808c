#include <inttypes.h>

#include "io/plot3d/plot3d.h"

static morph_status read_coordinates(const struct input *input, const struct layout *layout,
                                     double *xyz) {
    struct values header, data;
    int64_t extent[3];
    plot3d_open(input, layout, &header, &data);
    for (int64_t b = 0, count; b < layout->n_blocks; b++, xyz += layout->rank * count) {
        count = next_extent(&header, extent);
        for (int64_t first = 0, run = run_of(layout, extent); first < count; first += run) {
            for (int axis = 0; axis < layout->rank; axis++)
                for (int64_t node = first; node < first + run; node++) {
                    double *x = &xyz[layout->rank * node + axis];
                    if (!next_real(&data, x) || !is_within(*x, MAX_COORDINATE))
                        return FAIL_IN(&data.s,
                                       "%c of node %" PRId64 " in block %" PRId64
                                       " is not a finite number of size at most 1e30",
                                       "xyz"[axis], node + 1, b + 1);
                }
            skip_values(&data, integers_of(layout), layout->has_iblank ? run : 0);
        }
    }
    return MORPH_OK;
}

/* 1 or -1 if the corners of the cell at a node agree on its handedness, and otherwise 0. */
static int handedness(const double *xyz, const int64_t extent[3], int64_t node) {
    const int64_t stride[] = {1, extent[0], extent[0] * extent[1]};
    bool is_right = false, is_left = false;
    for (int corner = 0; corner < 8; corner++) {
        int64_t at =
            node + (corner & 1) + (corner >> 1 & 1) * stride[1] + (corner >> 2) * stride[2];
        vec edge[3];
        for (int k = 0; k < 3; k++) {
            int64_t low = at - (corner >> k & 1) * stride[k];
            edge[k] = vec_sub(vec_load(3, xyz, low + stride[k]), vec_load(3, xyz, low));
        }
        is_right |= vec_triple(edge[0], edge[1], edge[2]) > 0;
        is_left |= vec_triple(edge[0], edge[1], edge[2]) < 0;
    }
    return is_right - is_left;
}

/* Among a sample of each block's cells, those that are flat, twisted or unlike most. */
static int64_t count_folded(struct values header, const double *xyz) {
    enum { SAMPLES = 1000 };
    int64_t n[3], n_folded = 0;
    for (int64_t b = 0, count; b < header.layout->n_blocks; b++, xyz += 3 * count) {
        count = next_extent(&header, n);
        int64_t n_cells = (n[0] - 1) * (n[1] - 1) * (n[2] - 1), tally[3] = {0};
        for (int64_t cell = 0; cell < n_cells; cell += n_cells / SAMPLES + 1) {
            int64_t row = cell / (n[0] - 1);
            tally[1 + handedness(xyz, n, cell + row + row / (n[1] - 1) * n[0])]++;
        }
        n_folded += tally[1] + (tally[0] < tally[2] ? tally[0] : tally[2]);
    }
    return n_folded;
}

/* Without records of planes, only the cells tell the order: the wrong one folds most of them. */
static morph_status try_planes(morph_mesh *mesh, const struct input *input, struct layout *layout,
                               struct values header) {
    SCRATCH(scratch);
    struct layout other = *layout;
    double *xyz;
    int64_t n_folded =
        layout->rank == 3 && !layout->is_by_planes ? count_folded(header, mesh->xyz) : 0;
    other.is_by_planes = true;
    if (n_folded == 0 || !has_sound_iblank(input, &other))
        return MORPH_OK;
    NEW_ZEROED(&scratch, xyz, 3 * layout->n_nodes);
    if (read_coordinates(input, &other, xyz) == MORPH_OK &&
        4 * count_folded(header, xyz) < n_folded) {
        *layout = other;
        memcpy(mesh->xyz, xyz, 3 * (size_t)layout->n_nodes * sizeof *xyz);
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
    TRY(read_coordinates(&source->input, layout, mesh->xyz));
    TRY(try_planes(mesh, &source->input, &own->layout, header));
    TRY(add_blocks(mesh, source, header));
    return mark_block_sides(mesh);
}
