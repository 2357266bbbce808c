/* Moves trees to and from files. It uses only libcgns's low level, cgio, which leaves a host's
 * current file, position and settings alone, and opens files of any version. */
#include "io/cgns/tree.h"

#if HAS_CGNS
#include <cgns_io.h>
#include <cgnslib.h>
#include <fenv.h>
#include <sys/stat.h>

enum { BEST_COMPRESSION = 1032, MIN_ENTRY_BYTES = 32 }; /* the former is deflate's */

struct file {
    const char *path;
    struct pool *pool;
    int number, type;
    double room; /* the bytes that it can still hold */
};

morph_status require_cgns(const char *path) {
    (void)path;
    return MORPH_OK;
}

static morph_status check(const struct entry *entry, int error) {
    char reason[4 * CGIO_MAX_ERROR_LENGTH] = "";
    if (!error)
        return MORPH_OK;
    cgio_error_message(reason);
    return FAIL_ON(entry, "libcgns reports '%s'", reason);
}

static bool describes_mesh(const struct entry *entry) {
    static const char *const paths[] = {
        "/CGNSLibraryVersion_t/CGNSBase_t/",
        "CGNSBase_t/Zone_t/Family_t/",
        "Family_t/FamilyBC_t/FamilyName_t/Family_t/",
        "Zone_t/ZoneType_t/GridCoordinates_t/Elements_t/ZoneBC_t/ZoneGridConnectivity_t/",
        "Zone_t/Family_t/",
        "GridCoordinates_t/DataArray_t/Rind_t/",
        "Elements_t/IndexRange_t/DataArray_t/",
        "ZoneBC_t/BC_t/",
        "BC_t/IndexRange_t/IndexArray_t/GridLocation_t/FamilyName_t/",
        "ZoneGridConnectivity_t/GridConnectivity1to1_t/GridConnectivity_t/",
        "GridConnectivity1to1_t/IndexRange_t/GridConnectivityProperty_t/",
        "GridConnectivity_t/IndexRange_t/IndexArray_t/GridLocation_t/GridConnectivityProperty_t/",
        "GridConnectivity_t/GridConnectivityType_t/",
        "GridConnectivityProperty_t/Periodic_t/",
        "Periodic_t/DataArray_t/"}; /* a label, and those of its children */
    char label[NAME_SIZE + 2];
    size_t length = strlen(entry->parent->label);
    (void)snprintf(label, sizeof label, "/%s/", entry->label);
    for (int i = 0; i < COUNT_OF(paths); i++)
        if (strncmp(paths[i], entry->parent->label, length) == 0 && paths[i][length] == '/' &&
            strstr(paths[i], label))
            return true;
    return false;
}

/* Families may hold families, and so links could make the tree endless. */
static bool is_too_deep(const struct entry *entry, bool is_link) {
    enum { MAX_NESTING = 20 };
    int nesting = 0;
    for (; strcmp(entry->label, "Family_t") == 0; entry = entry->parent)
        nesting++;
    return nesting > (is_link ? 1 : MAX_NESTING);
}

static void add_room(struct file *f, const char *path) {
    struct stat info;
    if (stat(path, &info) == 0)
        f->room += (double)info.st_size * (f->type == CGIO_FILE_HDF5 ? BEST_COMPRESSION : 1);
}

static morph_status take_room(struct file *f, const struct entry *entry, double bytes) {
    f->room -= bytes;
    return f->room >= 0 ? MORPH_OK : FAIL_ON(entry, "it claims more data than the file can hold");
}

static morph_status note_link(struct file *f, double id, struct entry *entry) {
    char file[CGIO_MAX_FILE_LENGTH + 1], target[CGIO_MAX_LINK_LENGTH + 1], found[sizeof target];
    int file_length, target_length;
    TRY(check(entry, cgio_link_size(f->number, id, &file_length, &target_length)));
    if (file_length > CGIO_MAX_FILE_LENGTH || target_length > CGIO_MAX_LINK_LENGTH)
        return FAIL_ON(entry, "its link is too long");
    TRY(check(entry, cgio_get_link(f->number, id, file, target)));
    if (file_length > 0 && cgio_find_file(f->path, file, f->type, sizeof found, found))
        return FAIL_ON(entry, "it links to the file '%s', which was not found", file);
    entry->is_linked = true;
    add_room(f, file_length > 0 ? found : f->path);
    return MORPH_OK;
}

/* Given the type, HDF5 cannot overrun the array. ADF takes one only from version 4.1. */
static int read_data(const struct file *f, double id, struct entry *entry) {
#if CGNS_VERSION < 4100
    if (f->type != CGIO_FILE_HDF5)
        return cgio_read_all_data(f->number, id, entry->data);
#endif
    return cgio_read_all_data_type(f->number, id, entry->type, entry->data);
}

static morph_status load_data(struct file *f, double id, struct entry *entry) {
    char type[NAME_SIZE] = "";
    cgsize_t sizes[32]; /* HDF5's greatest rank */
    int64_t extent[3];
    int rank;
    TRY(check(entry, cgio_get_data_type(f->number, id, type)));
    if (strcmp(type, "MT") == 0)
        return MORPH_OK;
    TRY(check(entry, cgio_get_dimensions(f->number, id, &rank, sizes)));
    if (strlen(type) != 2 || type[0] < 'A' || !strstr("I4 I8 R4 R8 C1", type) || type[1] == ' ' ||
        rank > 3)
        return FAIL_ON(entry, "its data, of type '%s' in %d dimensions, is not a mesh's", type,
                       rank);
    double bytes = rank > 0 ? type[1] - '0' : 0;
    for (int k = 0; k < rank; k++) {
        extent[k] = sizes[k];
        bytes *= (double)(uint64_t)extent[k];
    }
    if (bytes == 0)
        return MORPH_OK;
    TRY(take_room(f, entry, bytes));
    TRY(give_data(f->pool, entry, type, rank, extent));
    return check(entry, read_data(f, id, entry));
}

static morph_status load_children(struct file *f, double id, struct entry *parent);

static morph_status load_entry(struct file *f, double id, struct entry *parent) {
    struct entry *entry;
    char name[NAME_SIZE] = "";
    int link_length;
    TRY(check(parent, cgio_get_name(f->number, id, name)));
    TRY(add_entry(f->pool, parent, name, "", &entry));
    TRY(check(entry, cgio_is_link(f->number, id, &link_length)));
    if (link_length > 0)
        TRY(note_link(f, id, entry));
    TRY(check(entry, cgio_get_label(f->number, id, entry->label)));
    if (!describes_mesh(entry) || is_too_deep(entry, link_length > 0) ||
        (strcmp(entry->label, "GridCoordinates_t") == 0 && strcmp(name, "GridCoordinates") != 0))
        return MORPH_OK;
    TRY(load_data(f, id, entry));
    return load_children(f, id, entry);
}

static morph_status load_children(struct file *f, double id, struct entry *parent) {
    SCRATCH(scratch);
    double *ids;
    int count, n_found = 0;
    TRY(check(parent, cgio_number_children(f->number, id, &count)));
    if (count == 0)
        return MORPH_OK;
    TRY(take_room(f, parent,
                  (double)(unsigned)count * MIN_ENTRY_BYTES *
                      (f->type == CGIO_FILE_HDF5 ? BEST_COMPRESSION : 1)));
    NEW_ZEROED(&scratch, ids, count);
    TRY(check(parent, cgio_children_ids(f->number, id, 1, count, &n_found, ids)));
    morph_status status = n_found == count ? MORPH_OK : FAIL_ON(parent, "it has lost children");
    for (int i = 0; i < n_found && i < count; i++) {
        status = status == MORPH_OK ? load_entry(f, ids[i], parent) : status;
        cgio_release_id(f->number, ids[i]);
    }
    return status;
}

static morph_status load_root(struct file *f, double id, struct entry *root) {
    add_room(f, f->path);
    return load_children(f, id, root);
}

static morph_status store_children(struct file *f, double id, struct entry *parent) {
    for (struct entry *e = parent->first; e; e = e->next) {
        cgsize_t sizes[3] = {(cgsize_t)e->extent[0], (cgsize_t)e->extent[1],
                             (cgsize_t)e->extent[2]};
        double child;
        TRY(check(e, cgio_new_node(f->number, id, e->name, e->label, e->type, e->rank, sizes,
                                   e->data, &child)));
        TRY(store_children(f, child, e));
        cgio_release_id(f->number, child);
    }
    return MORPH_OK;
}

static morph_status update_children(struct file *f, double id, struct entry *parent) {
    for (struct entry *e = parent->first; e; e = e->next) {
        double child;
        TRY(check(e, cgio_get_node_id(f->number, id, e->name, &child)));
        if (e->data)
            TRY(check(e, cgio_write_all_data(f->number, child, e->data)));
        TRY(update_children(f, child, e));
        cgio_release_id(f->number, child);
    }
    return MORPH_OK;
}

typedef morph_status file_user(struct file *f, double root_id, struct entry *root);

static morph_status open_and_use(struct file *f, int mode, file_user *use, struct entry *root) {
    double id;
    TRY(check(root, cgio_open_file(f->path, mode, f->type, &f->number)));
    morph_status status =
        check(root, cgio_get_file_type(f->number, &f->type) || cgio_get_root_id(f->number, &id));
    status = status == MORPH_OK ? use(f, id, root) : status;
    int error = cgio_close_file(f->number);
    return status == MORPH_OK ? check(root, error) : status;
}

/* libcgns is not thread-safe, and HDF5 raises floating-point exceptions. */
static morph_status use_file(struct file f, int mode, file_user *use, const struct entry *root) {
    morph_status status;
#pragma omp critical(cgns)
    {
        fenv_t arithmetic;
        feholdexcept(&arithmetic);
        status = open_and_use(&f, mode, use, (struct entry *)root);
        feclearexcept(FE_ALL_EXCEPT);
        feupdateenv(&arithmetic);
    }
    return status;
}

morph_status load_tree(struct pool *pool, const char *path, struct entry *root) {
    return use_file((struct file){.path = path, .pool = pool}, CGIO_MODE_READ, load_root, root);
}

morph_status store_tree(const char *path, int variant, const struct entry *root) {
    int type = variant == CGNS_ADF ? CGIO_FILE_ADF : CGIO_FILE_HDF5;
    return use_file((struct file){path, .type = type}, CGIO_MODE_WRITE, store_children, root);
}

morph_status update_tree(const char *path, const struct entry *root) {
    return use_file((struct file){.path = path}, CGIO_MODE_MODIFY, update_children, root);
}

#else

morph_status require_cgns(const char *path) {
    return FAIL(MORPH_ERR_FORMAT,
                "'%s' needs libcgns, and libmorph was built without it; install libcgns and build "
                "again",
                path);
}

morph_status load_tree(struct pool *pool, const char *path, struct entry *root) {
    (void)pool, (void)root;
    return require_cgns(path);
}

morph_status store_tree(const char *path, int variant, const struct entry *root) {
    (void)variant, (void)root;
    return require_cgns(path);
}

morph_status update_tree(const char *path, const struct entry *root) {
    (void)root;
    return require_cgns(path);
}

#endif
