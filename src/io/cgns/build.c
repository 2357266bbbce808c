/* What the trees of structured and unstructured meshes share. Each marker is a family. */
#include "io/cgns/cgns.h"

/* libcgns 3 refuses files of version 4, and releases disagree on whether 3.4 has
 * ElementStartOffset. All read this one, in which each element starts with its type or size. */
#define FILE_VERSION 3.3F

/* A marker names children of the base, a zone and its conditions, and these are there already. */
static bool is_taken(const struct building *b, int32_t marker) {
    static const char *const reserved[] = {"Cells", "Faces", "GridCoordinates", "ZoneBC",
                                           "ZoneType"};
    const char *name = b->names[marker];
    for (int i = 0; i < COUNT_OF(reserved); i++)
        if (strcmp(name, reserved[i]) == 0)
            return true;
    for (int32_t m = 0; m < b->mesh->n_markers; m++)
        if (m != marker && strcmp(name, m < marker ? b->names[m] : b->mesh->markers[m].name) == 0)
            return true;
    size_t digits = strspn(name + strcspn(name, "0123456789"), "0123456789");
    return digits > 0 && ((strncmp(name, "Zone", 4) == 0 && strlen(name) == 4 + digits) ||
                          (strncmp(name, "Nodes", 5) == 0 && strlen(name) == 5 + digits));
}

/* ADF takes only printable ASCII, and a slash or a leading dot would make a path. */
static void name_marker(struct building *b, int32_t marker) {
    const char *wanted = b->mesh->markers[marker].name;
    char *name = b->names[marker];
    size_t length = 0;
    for (const char *c = wanted; *c && length < NAME_SIZE - 1; c++)
        if ((*c & 0xc0) != 0x80 || length == 0)
            name[length++] =
                (char)(*c & 0x80 || *c == '/' || (*c == '.' && c == wanted) ? '_' : *c);
    while (name[length - 1] == ' ')
        name[--length] = '\0';
    for (int number = 2; is_taken(b, marker); number++) {
        char suffix[16];
        size_t size = (size_t)snprintf(suffix, sizeof suffix, "_%d", number) + 1;
        memcpy(name + (length < NAME_SIZE - size ? length : NAME_SIZE - size), suffix, size);
    }
    if (strcmp(name, wanted) != 0)
        warning_add("the marker '%s' is written as '%s'", wanted, name);
}

static morph_status add_families(struct building *b) {
    static const char *const types[INTERNAL + 1] = {[WALL] = "BCWall",
                                                    [SYMMETRY_PLANE] = "BCSymmetryPlane",
                                                    [EMPTY_SIDE] = "BCSymmetryPlane",
                                                    [WEDGE_SIDE] = "BCAxisymmetricWedge"};
    const char *untyped = NULL;
    NEW_ZEROED(b->pool, b->names, b->mesh->n_markers);
    for (int32_t m = 0; m < b->mesh->n_markers; m++) {
        const struct marker *marker = &b->mesh->markers[m];
        const char *type = types[marker->kind];
        struct entry *family;
        name_marker(b, m);
        TRY(add_entry(b->pool, b->base, b->names[m], "Family_t", &family));
        TRY(add_text(b->pool, family, "FamilyBC", "FamilyBC_t", type ? type : "UserDefined", NULL));
        untyped = !type && marker->kind != UNKNOWN_KIND ? marker->name : untyped;
        if (marker->faces.count == 0)
            warning_add("the empty marker '%s' gets no boundary condition", marker->name);
    }
    if (untyped)
        warning_add("the types of markers such as '%s' are left out", untyped);
    return MORPH_OK;
}

morph_status add_zone(struct building *b, const char *name, const struct block *block,
                      struct entry **zone) {
    int dim = b->mesh->dim, rank = block ? dim : 1;
    int32_t sizes[9] = {b->mesh->n_nodes, b->mesh->cells.count};
    int64_t extent[3] = {b->mesh->n_nodes}, first = block ? block->first_node : 0;
    struct entry *grid, *array;
    for (int k = 0; block && k < dim; k++) {
        extent[k] = sizes[k] = block->extent[k];
        sizes[dim + k] = block->extent[k] - 1;
    }
    TRY(add_integers(b->pool, b->base, name, "Zone_t", rank, 3, sizes, zone));
    TRY(add_text(b->pool, *zone, "ZoneType", "ZoneType_t", block ? "Structured" : "Unstructured",
                 NULL));
    TRY(add_entry(b->pool, *zone, "GridCoordinates", "GridCoordinates_t", &grid));
    for (int axis = 0; axis < dim; axis++) {
        TRY(add_entry(b->pool, grid, coordinate_name(axis), "DataArray_t", &array));
        TRY(give_data(b->pool, array, "R8", rank, extent));
        fill_coordinates(array, dim, b->xyz + dim * first + axis);
    }
    return MORPH_OK;
}

void fill_coordinates(struct entry *array, int dim, const double *first) {
    for (int64_t i = 0; i < array->count; i++)
        if (value_size(array) == 8)
            ((double *)array->data)[i] = first[dim * i];
        else
            ((float *)array->data)[i] = (float)first[dim * i];
}

morph_status add_condition(struct building *b, struct entry *zone, struct entry **conditions,
                           const char *name, int32_t marker, struct entry **condition) {
    if (!*conditions)
        TRY(add_entry(b->pool, zone, "ZoneBC", "ZoneBC_t", conditions));
    TRY(add_text(b->pool, *conditions, name, "BC_t", "FamilySpecified", condition));
    return add_text(b->pool, *condition, "FamilyName", "FamilyName_t", b->names[marker], NULL);
}

morph_status cgns_build_tree(struct pool *pool, const struct writing *w, struct entry *root) {
    struct building b = {pool, w->mesh, .xyz = w->xyz};
    struct entry *version;
    if (w->mesh->cells.count == 0)
        return FAIL(MORPH_ERR_ARGUMENT, "cannot write '%s': a CGNS zone needs cells", w->path);
    TRY(add_entry(pool, root, "CGNSLibraryVersion", "CGNSLibraryVersion_t", &version));
    TRY(give_data(pool, version, "R4", 1, &(int64_t){1}));
    *(float *)version->data = FILE_VERSION;
    TRY(add_integers(pool, root, "Base", "CGNSBase_t", 2, 0,
                     (int32_t[]){w->mesh->dim, w->mesh->dim}, &b.base));
    TRY(add_families(&b));
    if (is_structured(w->mesh))
        return build_structured(&b);
    if (w->mesh->n_blocks > 0)
        warning_add("the blocks become unstructured, and their seams stay open");
    return build_unstructured(&b);
}
