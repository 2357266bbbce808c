/* How hosts add cells and markers. A call that fails adds nothing. */
#include <inttypes.h>
#include <string.h>

#include "mesh/closure.h"

/* Elements as a host gives them: a list, or the part of a block between two corners. */
struct element_input {
    int shape;
    int64_t count;
    const int64_t *n_faces, *sizes, *nodes;
    bool is_block;
    int64_t first_node, stride[3], low[3], high[3];
};

morph_status check_unused(const morph_mesh *mesh) {
    if (mesh->distribution)
        return FAIL(MORPH_ERR_STATE, "the mesh is already distributed, and cannot change");
    if (atomic_load(&mesh->users) > 1)
        return FAIL(MORPH_ERR_STATE,
                    "the mesh cannot change while another handle uses it; destroy those first");
    return MORPH_OK;
}

morph_status morph_mesh_set_index_base(morph_mesh *mesh, int32_t base) {
    REQUIRE(mesh);
    if (base != 0 && base != 1)
        return FAIL(MORPH_ERR_ARGUMENT, "the index base is %d; it must be 0 or 1", base);
    TRY(check_unused(mesh));
    mesh->base = base;
    return MORPH_OK;
}

/* Reads and checks the input's next `size` nodes. */
static morph_status take_nodes(const morph_mesh *mesh, struct element_input *input, int64_t size,
                               int32_t *nodes) {
    for (int64_t k = 0; k < size; k++) {
        int64_t node = *input->nodes++;
        if (node < mesh->base || node - mesh->base >= mesh->n_nodes)
            return FAIL(MORPH_ERR_ARGUMENT, "node %" PRId64 " is not one of the nodes %d to %d",
                        node, mesh->base, mesh->n_nodes - 1 + mesh->base);
        nodes[k] = (int32_t)(node - mesh->base);
    }
    return MORPH_OK;
}

static morph_status add_polyhedron(morph_mesh *mesh, struct element_input *input) {
    int32_t nodes[MAX_ELEMENT_SIZE];
    const int64_t *sizes = input->sizes;
    int64_t n_faces = *input->n_faces++, total = 0;
    TRY(check_count("its faces", n_faces, 4, MAX_ELEMENT_SIZE / 3));
    for (int64_t f = 0; f < n_faces; f++) {
        TRY(check_count("nodes of a face", sizes[f], 3, MAX_ELEMENT_SIZE));
        total += sizes[f];
    }
    TRY(check_count("nodes of all its faces", total, 0, MAX_ELEMENT_SIZE));
    TRY(take_nodes(mesh, input, total, nodes));
    input->sizes += n_faces;
    return mesh_add_polyhedron(mesh, (int)n_faces, sizes, nodes, false, mesh->base);
}

static morph_status add_listed(morph_mesh *mesh, struct elements *list,
                               struct element_input *input) {
    if (input->shape == MORPH_POLYHEDRON)
        return add_polyhedron(mesh, input);
    int32_t nodes[MAX_ELEMENT_SIZE];
    int64_t size = input->sizes ? *input->sizes++ : shape_of(input->shape)->n_nodes;
    TRY(check_count("its nodes", size, input->sizes ? 3 : 1, MAX_ELEMENT_SIZE));
    TRY(take_nodes(mesh, input, size, nodes));
    return elements_add(&mesh->pool, list, input->shape, (int)size, nodes);
}

/* Element i of a block's part, which spans the directions in which low and high differ. */
static morph_status add_structured(morph_mesh *mesh, struct elements *list,
                                   const struct element_input *input, int64_t i) {
    int64_t origin = input->first_node, step[3] = {0};
    int rank = 0;
    for (int axis = 0; axis < 3; axis++) {
        int64_t cells = input->high[axis] - input->low[axis];
        origin += input->stride[axis] * (input->low[axis] + (cells > 0 ? i % cells : 0));
        if (cells > 0) {
            step[rank++] = input->stride[axis];
            i /= cells;
        }
    }
    int32_t nodes[8];
    for (int k = 0; k < 1 << rank; k++)
        nodes[k] = (int32_t)(origin + ((k ^ k >> 1) & 1) * step[0] + (k >> 1 & 1) * step[1] +
                             (k >> 2) * step[2]);
    int shape = rank == 3 ? MORPH_HEXAHEDRON : shape_of_face(1 << rank);
    return elements_add(&mesh->pool, list, shape, 1 << rank, nodes);
}

/* Adds the elements to the named marker, or to the cells if the name is null. */
static morph_status add_elements(morph_mesh *mesh, const char *name, struct element_input input) {
    TRY(check_unused(mesh));
    TRY(check_count(name ? "faces" : "cells", input.count, 0, MAX_ELEMENTS));
    if (input.count > 0 && !input.is_block &&
        (!input.nodes || (!input.sizes && shape_of(input.shape)->n_nodes == 0) ||
         (!input.n_faces && input.shape == MORPH_POLYHEDRON)))
        return FAIL(MORPH_ERR_ARGUMENT, "an array that describes the %s is null",
                    name ? "faces" : "cells");
    int32_t n_markers = mesh->n_markers;
    struct marker *marker = NULL;
    if (name)
        TRY(mesh_open_marker(mesh, name, strlen(name), &marker));
    struct elements *list = marker ? &marker->faces : &mesh->cells;
    int32_t count = list->count;
    for (int64_t i = 0; i < input.count; i++) {
        morph_status status =
            input.is_block ? add_structured(mesh, list, &input, i) : add_listed(mesh, list, &input);
        if (status == MORPH_OK)
            continue;
        if (name)
            error_prepend("face %" PRId64 " given for the marker '%s': ", i + mesh->base, name);
        else
            error_prepend("cell %" PRId64 " of those given: ", i + mesh->base);
        list->count = count;
        mesh->n_markers = n_markers;
        return status;
    }
    mesh->source = NULL;
    return MORPH_OK;
}

static morph_status require_dimension(const morph_mesh *mesh, int dim, const char *what) {
    if (mesh->dim != dim)
        return FAIL(MORPH_ERR_ARGUMENT, "%s need a %dD mesh; this one is %dD", what, dim,
                    mesh->dim);
    return MORPH_OK;
}

morph_status morph_mesh_add_cells(morph_mesh *mesh, int32_t shape, int64_t n_cells,
                                  const int64_t *nodes) {
    REQUIRE(mesh);
    TRY(check_shape(shape, mesh->dim, false));
    return add_elements(mesh, NULL, (struct element_input){shape, n_cells, .nodes = nodes});
}

morph_status morph_mesh_add_polygons(morph_mesh *mesh, int64_t n_cells, const int64_t *sizes,
                                     const int64_t *nodes) {
    REQUIRE(mesh);
    TRY(require_dimension(mesh, 2, "polygonal cells"));
    return add_elements(mesh, NULL,
                        (struct element_input){MORPH_POLYGON, n_cells, .sizes = sizes, nodes});
}

morph_status morph_mesh_add_polyhedra(morph_mesh *mesh, int64_t n_cells, const int64_t *n_faces,
                                      const int64_t *sizes, const int64_t *nodes) {
    REQUIRE(mesh);
    TRY(require_dimension(mesh, 3, "polyhedra"));
    return add_elements(
        mesh, NULL,
        (struct element_input){MORPH_POLYHEDRON, n_cells, .n_faces = n_faces, sizes, nodes});
}

morph_status morph_mesh_add_marker(morph_mesh *mesh, const char *name, int32_t shape,
                                   int64_t n_faces, const int64_t *nodes) {
    REQUIRE(mesh);
    REQUIRE(name);
    TRY(check_shape(shape, mesh->dim, true));
    return add_elements(mesh, name, (struct element_input){shape, n_faces, .nodes = nodes});
}

morph_status morph_mesh_add_marker_polygons(morph_mesh *mesh, const char *name, int64_t n_faces,
                                            const int64_t *sizes, const int64_t *nodes) {
    REQUIRE(mesh);
    REQUIRE(name);
    TRY(require_dimension(mesh, 3, "polygonal faces"));
    return add_elements(mesh, name,
                        (struct element_input){MORPH_POLYGON, n_faces, .sizes = sizes, nodes});
}

static morph_status whole_block(const morph_mesh *mesh, int64_t first_node, const int64_t *extent,
                                struct element_input *input) {
    *input = (struct element_input){.count = 1, .is_block = true};
    int64_t n_nodes = 1;
    for (int axis = 0; axis < mesh->dim; axis++) {
        TRY(check_count("nodes along a block's edge", extent[axis], 2, MAX_NODES));
        input->stride[axis] = n_nodes;
        input->high[axis] = extent[axis] - 1;
        input->count *= extent[axis] - 1;
        n_nodes *= extent[axis];
        if (first_node < mesh->base || n_nodes > mesh->n_nodes - (first_node - mesh->base))
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the block that starts at node %" PRId64
                        " does not lie within the nodes %d to %d",
                        first_node, mesh->base, mesh->n_nodes - 1 + mesh->base);
    }
    input->first_node = first_node - mesh->base;
    return MORPH_OK;
}

morph_status morph_mesh_add_block(morph_mesh *mesh, int64_t first_node, const int64_t *extent) {
    REQUIRE(mesh);
    REQUIRE(extent);
    struct element_input input;
    TRY(whole_block(mesh, first_node, extent, &input));
    TRY(check_unused(mesh));
    RESERVE(&mesh->pool, mesh->blocks, mesh->blocks_capacity, mesh->n_blocks + 1);
    TRY(add_elements(mesh, NULL, input));
    mesh->blocks[mesh->n_blocks++] = (struct block){
        (int32_t)input.first_node,
        {(int32_t)extent[0], (int32_t)extent[1], mesh->dim == 3 ? (int32_t)extent[2] : 1}};
    return MORPH_OK;
}

morph_status morph_mesh_add_marker_patch(morph_mesh *mesh, const char *name, int64_t first_node,
                                         const int64_t *extent, const int64_t *low,
                                         const int64_t *high) {
    REQUIRE(mesh);
    REQUIRE(name);
    REQUIRE(extent);
    REQUIRE(low);
    REQUIRE(high);
    struct element_input input;
    TRY(whole_block(mesh, first_node, extent, &input));
    int n_equal = 0;
    input.count = 1;
    for (int axis = 0; axis < mesh->dim; axis++) {
        if (low[axis] < mesh->base || low[axis] > high[axis] ||
            high[axis] - mesh->base >= extent[axis])
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the patch of the marker '%s' has %c from %" PRId64 " to %" PRId64
                        "; it must ascend within %d to %" PRId64,
                        name, "ijk"[axis], low[axis], high[axis], mesh -> base,
                        extent[axis] - 1 + mesh -> base);
        input.low[axis] = low[axis] - mesh->base;
        input.high[axis] = high[axis] - mesh->base;
        input.count *= high[axis] > low[axis] ? high[axis] - low[axis] : 1;
        n_equal += high[axis] == low[axis];
    }
    if (n_equal != 1)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the patch of the marker '%s' has equal low and high indices in %d directions; "
                    "it must in exactly one",
                    name, n_equal);
    return add_elements(mesh, name, input);
}
