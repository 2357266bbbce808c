/* The CGNS format. libcgns opens files by name, and only plain ones; others pass through a copy. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/cgns/cgns.h"

#define COPY_FOLDER P_tmpdir "/morph-XXXXXX"

/* Places in an ADF header. The last byte is given as a block and an offset. */
enum { ADF_VERSION = 25, ADF_MACHINE = 100, ADF_END = 146, ADF_BLOCK = 4096 };

/* A path in a private folder. Both are removed when its scope ends. */
struct copy {
    char folder[sizeof COPY_FOLDER], path[sizeof COPY_FOLDER + 8];
};

static void remove_copy(struct copy *copy) {
    if (*copy->path) {
        (void)remove(copy->path);
        (void)rmdir(copy->folder);
    }
}

#define COPY(name) struct copy name __attribute__((cleanup(remove_copy))) = {COPY_FOLDER, ""}

static morph_status place_copy(struct copy *copy) {
    if (!mkdtemp(copy->folder))
        return FILE_ERROR("make a folder in", P_tmpdir);
    (void)snprintf(copy->path, sizeof copy->path, "%s/copy", copy->folder);
    return MORPH_OK;
}

static bool is_special(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && !S_ISREG(info.st_mode);
}

/* If a host has an HDF5 file open, libcgns would close that handle in place of a second one. */
static bool is_open_here(const char *path) {
    struct stat info, other;
    DIR *list = stat(path, &info) == 0 ? opendir("/dev/fd") : NULL;
    bool is_open = false;
    for (const struct dirent *fd; list && !is_open && (fd = readdir(list));)
        is_open = fstatat(dirfd(list), fd->d_name, &other, 0) == 0 && other.st_dev == info.st_dev &&
                  other.st_ino == info.st_ino;
    if (list)
        closedir(list);
    return is_open;
}

static void put_bytes(FILE *file, const void *input) {
    put_span(file, ((const struct input *)input)->all);
}

static bool is_adf(const struct input *input) {
    return input->all.end - input->all.begin > 4 &&
           starts_with((struct span){input->all.begin + 4, input->all.end}, "ADF Database Version");
}

/* Version A of ADF has hexadecimal digits where later ones have bytes. */
static uint64_t adf_number(const char *header, int at, int size) {
    uint64_t number = 0;
    for (int k = 0; k < size; k++)
        if (header[ADF_VERSION] == 'A')
            number = number << 4 | ((header[at + k] + (header[at + k] > '9' ? 9 : 0)) & 15);
        else
            number = number << 8 |
                     (unsigned char)header[at + (header[ADF_MACHINE] == 'L' ? size - 1 - k : k)];
    return number;
}

/* libcgns aborts without the two letters for the kind of machine, and makes up a missing end. */
static bool is_whole_adf(struct span all) {
    uint64_t size = (uint64_t)(all.end - all.begin);
    return size >= 512 && strspn(all.begin + ADF_MACHINE, "BLCN") >= 2 &&
           size > ADF_BLOCK * adf_number(all.begin, ADF_END, 8) +
                      adf_number(all.begin, ADF_END + 8, 4);
}

static bool recognises(const struct input *input) {
    return is_adf(input) || starts_with(input->all, "\x89HDF\r\n\x1a\n");
}

static morph_status read_file(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    COPY(copy);
    const struct input *input = &source->input;
    struct entry root = {0};
    if (!recognises(input))
        return FAIL(MORPH_ERR_FORMAT, "%s is no CGNS file: it starts as neither HDF5 nor ADF does",
                    input->path);
    TRY(require_cgns(input->path));
    if (is_adf(input) && !is_whole_adf(input->all))
        return FAIL(MORPH_ERR_FORMAT, "%s is cut short, or its ADF header is damaged", input->path);
    source->variant = is_adf(input) ? CGNS_ADF : CGNS_HDF5;
    if (input->was_gzipped || is_special(input->path) ||
        (!is_adf(input) && is_open_here(input->path))) {
        TRY(place_copy(&copy));
        TRY(write_file(copy.path, put_bytes, input));
    }
    morph_status status = load_tree(&scratch, *copy.path ? copy.path : input->path, &root);
    status = status == MORPH_OK ? cgns_read_tree(mesh, source, &root) : status;
    if (status != MORPH_OK)
        error_prepend("%s: ", input->path);
    return status;
}

struct storing {
    const struct writing *w;
    const struct entry *root;
    const struct input *original; /* which the tree updates, or null */
};

/* More than the entries take in a file. */
static int64_t bytes_of(const struct entry *entry) {
    int64_t bytes = 4096 + entry->count * value_size(entry);
    for (entry = entry->first; entry; entry = entry->next)
        bytes += bytes_of(entry);
    return bytes;
}

/* Fills the file with the original, or tries whether the disk has room for the tree: HDF5 cannot
 * close a file that it fails to write, and then crashes at exit. */
static bool prepares(const char *path, const struct storing *s) {
    FILE *file = fopen(path, "wb");
    if (!file)
        return false;
    if (s->original)
        put_bytes(file, s->original);
    int cause = !s->original ? posix_fallocate(fileno(file), 0, bytes_of(s->root))
                : ferror(file) || fflush(file) != 0 ? errno
                                                    : 0;
    bool is_closed = fclose(file) == 0;
    errno = cause ? cause : errno;
    return is_closed && !cause;
}

static morph_status store(const char *path, const void *context) {
    const struct storing *s = context;
    if (!prepares(path, s))
        return FILE_ERROR("write", s->w->path);
    if ((s->original ? update_tree(path, s->root) : store_tree(path, s->w->variant, s->root)) ==
        MORPH_OK)
        return MORPH_OK;
    error_prepend("cannot write '%s': ", s->w->path);
    return MORPH_ERR_FILE;
}

static morph_status deliver(const struct storing *s) {
    SCRATCH(scratch);
    COPY(copy);
    struct input made;
    if (!ends_with(s->w->path, ".gz") && !is_special(s->w->path))
        return write_by_path(s->w->path, store, s);
    TRY(place_copy(&copy));
    TRY(store(copy.path, s));
    TRY(input_load(&scratch, copy.path, &made));
    return write_file(s->w->path, put_bytes, &made);
}

static morph_status write_afresh(const struct writing *w) {
    SCRATCH(scratch);
    struct entry root = {0};
    TRY(require_cgns(w->path));
    TRY(cgns_build_tree(&scratch, w, &root));
    return deliver(&(struct storing){w, &root, NULL});
}

static bool has_moved(const struct writing *w, int64_t first, int64_t count) {
    for (int64_t i = first; i < first + w->mesh->dim * count; i += w->mesh->dim)
        if (w->xyz[i] != w->mesh->xyz[i])
            return true;
    return false;
}

/* Copies the outline's arrays that have changed, with their data. `first` counts their values. */
static morph_status list_changes(struct pool *pool, const struct writing *w,
                                 const struct entry *outline, struct entry *tree, int64_t *first) {
    int axis = 0;
    for (const struct entry *model = outline->first; model; model = model->next, axis++) {
        struct entry *entry;
        if (model->count > 0 && !has_moved(w, *first + axis, model->count))
            continue;
        if (model->is_linked)
            return FAIL(MORPH_ERR_FILE,
                        "cannot write '%s': the coordinates of the zone '%s' lie beyond a link; "
                        "first make a file that holds them itself, with cgnsconvert -f -l",
                        w->path, outline->parent->name);
        TRY(add_entry(pool, tree, model->name, "", &entry));
        TRY(list_changes(pool, w, model, entry, first));
        if (model->count > 0) {
            TRY(give_data(pool, entry, model->type, 1, &model->count));
            fill_coordinates(entry, w->mesh->dim, w->xyz + *first + axis);
        }
    }
    *first += outline->first ? w->mesh->dim * outline->first->count : 0;
    return MORPH_OK;
}

static morph_status rewrite(const struct writing *w) {
    SCRATCH(scratch);
    const struct source *source = w->mesh->source;
    struct entry root = {0};
    TRY(list_changes(&scratch, w, source->own, &root, &(int64_t){0}));
    return deliver(&(struct storing){w, &root, &source->input});
}

const struct format cgns_format = {"CGNS",
                                   {"cgns", "cgns-adf"},
                                   {".cgns"},
                                   .holds_polygons = true,
                                   .holds_blocks = true,
                                   .recognises = recognises,
                                   .read = read_file,
                                   .write = write_afresh,
                                   .rewrite = rewrite};
