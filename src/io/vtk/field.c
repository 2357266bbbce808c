/* Reads one field of a VTU file, for a mesh that may have come from elsewhere. */
#include <inttypes.h>

#include "io/vtk/arrays.h"

/* An array of all the pieces, joined. */
struct field {
    double *values;
    int64_t count, capacity, width;
};

static morph_status append_array(struct pool *pool, struct vtu_arrays *r, struct vtu_entry *e,
                                 struct field *f) {
    SCRATCH(scratch);
    struct vtk_array array;
    int64_t width = 1;
    TRY(vtu_take_count(r, e, "NumberOfComponents", &width));
    TRY(vtu_load(r, &scratch, e, ANY_COUNT, &array));
    if (width < 1 || width > MAX_SEEDS || array.count % width || (f->width && width != f->width))
        return FAIL_ON(r, e, "the array's NumberOfComponents does not fit its values");
    f->width = width;
    RESERVE(pool, f->values, f->capacity, f->count + array.count);
    for (int64_t i = 0; i < array.count; i++)
        if (!is_within(f->values[f->count++] = decode_real(array.encoding, vtk_item(&array, i)),
                       MAX_COORDINATE))
            return FAIL_ON(r, e, "item %" PRId64 " is not finite and of size at most 1e30",
                           i / width);
    return MORPH_OK;
}

/* Without a name, any array of the kind. */
static morph_status gather(struct pool *pool, struct vtu_arrays *r, enum vtu_kind kind,
                           const char *name, struct field *f) {
    *f = (struct field){0};
    for (int64_t i = 0; i < r->outline.count; i++) {
        struct vtu_entry *e = &r->outline.entries[i];
        struct span own = xml_attribute(&e->tag, "Name");
        if (e->kind != kind || (name && !own.begin))
            continue;
        if (name)
            TRY(vtk_blame(r->input, e->tag.name.begin, xml_unescape(pool, &own)));
        size_t length = (size_t)(own.end - own.begin);
        if (!name || (length == strlen(name) && memcmp(own.begin, name, length) == 0))
            TRY(append_array(pool, r, e, f));
    }
    return MORPH_OK;
}

static morph_status refuse_name(const struct vtu_arrays *r, const char *name) {
    int count = 0;
    error_set("%s has no field '%s'; it has", r->input->path, name);
    for (int64_t i = 0; i < r->outline.count; i++) {
        const struct vtu_entry *e = &r->outline.entries[i];
        struct span own = xml_attribute(&e->tag, "Name");
        if (e->kind == A_PIECE && count > 0)
            break;
        if ((e->kind == IN_POINT_DATA || e->kind == IN_CELL_DATA) && own.begin)
            error_append("%s '%.*s'", count++ ? "," : "", QUOTED(own));
    }
    error_append("%s", count ? "" : " none");
    return MORPH_ERR_ARGUMENT;
}

/* The solver may have moved the nodes, or it may have reordered them. */
static morph_status compare_points(struct pool *pool, struct vtu_arrays *r,
                                   const morph_mesh *mesh) {
    struct field points;
    TRY(gather(pool, r, IN_POINTS, NULL, &points));
    if (points.count != 3 * (int64_t)mesh->n_nodes || points.count == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s has %" PRId64 " points, but the mesh has %d nodes",
                    r->input->path, points.count / 3, mesh->n_nodes);
    double tolerance = 1e-5 * box_largest_coordinate(box_of(mesh->dim, mesh->n_nodes, mesh->xyz));
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (vec_distance(mesh_node(mesh, node),
                         vec_load(mesh->dim, points.values + 3 * (int64_t)node, 0)) > tolerance) {
            warning_add("point %d of %s is not where the mesh has it; the field is only right if "
                        "the nodes are in the same order",
                        node, r->input->path);
            break;
        }
    return MORPH_OK;
}

static morph_status average_onto_nodes(struct pool *pool, const morph_mesh *mesh, struct field *f) {
    double *means, *counts;
    NEW_ZEROED(pool, means, f->width * mesh->n_nodes);
    NEW_ZEROED(pool, counts, mesh->n_nodes);
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        for (int k = 0; k < nodes.size; k++) {
            double *mean = means + f->width * nodes.at[k], count = ++counts[nodes.at[k]];
            for (int64_t j = 0; j < f->width; j++)
                mean[j] += (f->values[f->width * cell + j] - mean[j]) / count;
        }
    }
    f->values = means;
    f->count = f->width * mesh->n_nodes;
    return MORPH_OK;
}

morph_status morph_mesh_read_field(const morph_mesh *mesh, const char *path, const char *name,
                                   int64_t capacity, double *field, int64_t *count) {
    REQUIRE(mesh);
    REQUIRE(path);
    REQUIRE(name);
    REQUIRE_LIST(capacity, field, count);
    SCRATCH(scratch);
    struct input input;
    struct vtu_arrays r;
    struct field f;
    warning_clear();
    TRY(input_load(&scratch, path, &input));
    if (!vtu_recognises(&input))
        return FAIL(MORPH_ERR_FORMAT, "%s is not a VTU file, which a field must come from", path);
    TRY(vtu_open_arrays(&scratch, &input, &r));
    TRY(gather(&scratch, &r, IN_POINT_DATA, name, &f));
    bool is_on_cells = !f.values;
    if (is_on_cells)
        TRY(gather(&scratch, &r, IN_CELL_DATA, name, &f));
    if (!f.values)
        return refuse_name(&r, name);
    TRY(compare_points(&scratch, &r, mesh));
    int32_t needed = is_on_cells ? mesh->cells.count : mesh->n_nodes;
    if (f.count != f.width * needed)
        return FAIL(MORPH_ERR_FORMAT,
                    "the field '%s' of %s has %" PRId64 " items, but the mesh has %d %s", name,
                    path, f.count / f.width, needed, is_on_cells ? "cells" : "nodes");
    if (is_on_cells)
        TRY(average_onto_nodes(&scratch, mesh, &f));
    *count = f.count;
    copy_reals(field, f.values, capacity < f.count ? capacity : f.count);
    return MORPH_OK;
}
