/* Creates and destroys meshes, and answers hosts' queries about them. */
#include "mesh/mesh.h"

#include <inttypes.h>
#include <string.h>

#include "mesh/distribution.h"

morph_status mesh_create_empty(morph_mesh **mesh) {
    SCRATCH(pool);
    struct marker *none; /* not null, since loops add the count to it */
    NEW(&pool, none, 0);
    NEW_ZEROED(&pool, *mesh, 1);
    (*mesh)->markers = none;
    atomic_init(&(*mesh)->users, 1);
    pool_adopt(&(*mesh)->pool, &pool);
    return MORPH_OK;
}

morph_status morph_mesh_create(int32_t dim, int64_t n_nodes, const double *xyz, morph_mesh **mesh) {
    REQUIRE_ON(NULL, xyz, n_nodes);
    REQUIRE(mesh);
    TRY(check_dimension(dim));
    TRY(check_count("nodes", n_nodes, 0, MAX_NODES));
    TRY(check_points("node", FROM_ZERO, dim, n_nodes, xyz));
    SCRATCH(pool);
    double *copy;
    NEW(&pool, copy, dim * n_nodes);
    morph_mesh *made;
    TRY(mesh_create_empty(&made));
    pool_adopt(&made->pool, &pool);
    made->dim = dim;
    made->n_nodes = (int32_t)n_nodes;
    made->xyz = copy;
    copy_reals(copy, xyz, dim * n_nodes);
    *mesh = made;
    return MORPH_OK;
}

morph_mesh *mesh_retain(const morph_mesh *mesh) {
    morph_mesh *shared = (morph_mesh *)mesh;
    atomic_fetch_add(&shared->users, 1);
    return shared;
}

morph_status morph_mesh_destroy(morph_mesh **mesh) {
    if (mesh && *mesh) {
        if (atomic_fetch_sub(&(*mesh)->users, 1) == 1) {
            comm_release(comm_of(*mesh));
            pool_release(&(*mesh)->pool);
        }
        *mesh = NULL;
    }
    return MORPH_OK;
}

morph_status mesh_find_marker(const morph_mesh *mesh, const char *name, int32_t *marker) {
    *marker = mesh_marker_named(mesh, name, strlen(name));
    if (*marker >= 0)
        return MORPH_OK;
    error_set("the mesh has no marker '%s'; it has%s", name, mesh->n_markers ? "" : " none");
    for (int32_t i = 0; i < mesh->n_markers; i++)
        error_append("%s '%s'", i ? "," : "", mesh->markers[i].name);
    return MORPH_ERR_ARGUMENT;
}

morph_status mesh_open_marker(morph_mesh *mesh, const char *name, size_t length,
                              struct marker **marker) {
    bool plain = length > 0 && name[0] != ' ' && name[length - 1] != ' ';
    for (size_t i = 0; i < length; i++)
        plain &= (unsigned char)name[i] >= ' ' && name[i] != 0x7f;
    if (!plain)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "the marker name '%.*s' is empty, has a control character, or begins or ends "
                    "with a blank",
                    (int)(length < 200 ? length : 200), name);
    int32_t known = mesh_marker_named(mesh, name, length);
    if (known >= 0) {
        *marker = &mesh->markers[known];
        return MORPH_OK;
    }
    TRY(check_count("markers", mesh->n_markers + 1, 0, MAX_MARKERS));
    TRY(mesh_index_markers(&mesh->pool, mesh));
    char *copy;
    RESERVE(&mesh->pool, mesh->markers, mesh->markers_capacity, mesh->n_markers + 1);
    NEW_ZEROED(&mesh->pool, copy, (int64_t)length + 1);
    *marker = &mesh->markers[mesh->n_markers++];
    **marker = (struct marker){.name = memcpy(copy, name, length)};
    return MORPH_OK;
}

morph_status mesh_copy_marker(morph_mesh *mesh, const struct marker *model,
                              struct marker **marker) {
    TRY(mesh_open_marker(mesh, model->name, strlen(model->name), marker));
    (*marker)->kind = model->kind;
    (*marker)->partner = model->partner;
    (*marker)->tag = model->tag;
    return MORPH_OK;
}

morph_status mesh_note_extras(morph_mesh *mesh, const char *extras) {
    char *copy;
    if (extras) {
        NEW(&mesh->pool, copy, (int64_t)strlen(extras) + 1);
        mesh->extras = memcpy(copy, extras, strlen(extras) + 1);
    }
    return MORPH_OK;
}

morph_status check_field(const char *what, const morph_mesh *mesh, int32_t width, int32_t count,
                         const double *field) {
    TRY(check_count("values in a field", width, 1, MAX_SEEDS));
    for (int64_t i = 0; i < (int64_t)width * count; i++)
        if (!is_within(field[i], MAX_COORDINATE))
            return FAIL(MORPH_ERR_ARGUMENT,
                        "the field at %s %" PRId64 " is not finite and at most 1e30 in size", what,
                        i / width + mesh->base);
    return MORPH_OK;
}

morph_status morph_mesh_get_size(const morph_mesh *mesh, int32_t *dim, int64_t *n_nodes,
                                 int64_t *n_cells, int64_t *n_markers) {
    REQUIRE(mesh);
    if (dim)
        *dim = mesh->dim;
    if (n_nodes)
        *n_nodes = mesh->n_nodes;
    if (n_cells)
        *n_cells = mesh->cells.count;
    if (n_markers)
        *n_markers = mesh->n_markers;
    return MORPH_OK;
}

morph_status morph_mesh_get_points(const morph_mesh *mesh, double *xyz) {
    REQUIRE(mesh);
    REQUIRE_ON(NULL, xyz, mesh->n_nodes);
    copy_reals(xyz, mesh->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    return MORPH_OK;
}

static morph_status check_index(const morph_mesh *mesh, const char *what, int64_t index,
                                int32_t count) {
    if (index < mesh->base || index - mesh->base >= count)
        return FAIL(MORPH_ERR_ARGUMENT, "there is no %s %" PRId64 "; %d are numbered from %d", what,
                    index, count, mesh->base);
    return MORPH_OK;
}

static void list_nodes(const morph_mesh *mesh, struct node_list list, int64_t capacity,
                       int64_t *nodes, int64_t *count) {
    for (int k = 0; k < list.size; k++, ++*count)
        if (*count < capacity)
            nodes[*count] = list.at[k] + mesh->base;
}

morph_status morph_mesh_get_cell(const morph_mesh *mesh, int64_t cell, int32_t *shape,
                                 int64_t capacity, int64_t *nodes, int64_t *count) {
    REQUIRE(mesh);
    REQUIRE_LIST(capacity, nodes, count);
    TRY(check_index(mesh, "cell", cell, mesh->cells.count));
    struct face_walk w = faces_of(&mesh->cells, (int32_t)(cell - mesh->base));
    int32_t own = mesh->cells.shape[cell - mesh->base];
    if (shape)
        *shape = own;
    *count = 0;
    if (own != MORPH_POLYHEDRON)
        list_nodes(mesh, w.nodes, capacity, nodes, count);
    while (own == MORPH_POLYHEDRON && next_face(&w)) {
        if (*count < capacity)
            nodes[*count] = w.face.size;
        ++*count;
        list_nodes(mesh, w.face, capacity, nodes, count);
    }
    return MORPH_OK;
}

morph_status morph_mesh_get_marker(const morph_mesh *mesh, int64_t marker, const char **name,
                                   int64_t *n_faces) {
    REQUIRE(mesh);
    TRY(check_index(mesh, "marker", marker, mesh->n_markers));
    if (name)
        *name = mesh->markers[marker - mesh->base].name;
    if (n_faces)
        *n_faces = mesh->markers[marker - mesh->base].faces.count;
    return MORPH_OK;
}

/* Of a marker, or else of a section. */
static morph_status faces_named(const morph_mesh *mesh, const char *name,
                                const struct elements **faces) {
    int32_t marker;
    morph_status status = mesh_find_marker(mesh, name, &marker);
    *faces = status == MORPH_OK ? &mesh->markers[marker].faces : NULL;
    for (int64_t i = 0; !*faces && i < mesh->n_sections; i++)
        *faces = strcmp(mesh->sections[i].name, name) == 0 ? &mesh->sections[i].faces : NULL;
    return *faces ? MORPH_OK : MORPH_ERR_ARGUMENT;
}

morph_status morph_mesh_get_marker_face(const morph_mesh *mesh, const char *name, int64_t face,
                                        int64_t capacity, int64_t *nodes, int64_t *count) {
    REQUIRE(mesh);
    REQUIRE(name);
    REQUIRE_LIST(capacity, nodes, count);
    const struct elements *faces = NULL;
    TRY(faces_named(mesh, name, &faces));
    TRY(check_index(mesh, "face", face, faces->count));
    *count = 0;
    list_nodes(mesh, element_nodes(faces, (int32_t)(face - mesh->base)), capacity, nodes, count);
    return MORPH_OK;
}

morph_status mesh_add_cell(morph_mesh *mesh, int shape, int n_corners, int size,
                           const int32_t *nodes) {
    for (int k = n_corners; k < size; k++) {
        RESERVE(&mesh->pool, mesh->further, mesh->further_capacity, mesh->n_further + 1);
        mesh->further[mesh->n_further++] = (struct further_node){mesh->cells.count, nodes[k]};
    }
    return elements_add(&mesh->pool, &mesh->cells, shape, n_corners, nodes);
}
