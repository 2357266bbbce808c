#define _GNU_SOURCE /* NOLINT: the reserved name that declares renameat2 */
#include "io/foam/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/foam/foam.h"

static PRINTF_LIKE(2) morph_status make_path(struct path *path, const char *format, ...) {
    struct path made;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    if (length < 0 || length >= PATH_MAX)
        return FAIL(MORPH_ERR_FILE, "the path '%.200s...' is too long", made.text);
    *path = made;
    return MORPH_OK;
}

morph_status join_path(const char *folder, const char *name, struct path *joined) {
    return make_path(joined, "%s%s%s", folder, ends_with(folder, "/") ? "" : "/", name);
}

static bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static bool is_folder(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static const char *last_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

morph_status foam_member(const char *folder, const char *name, struct path *file) {
    struct path gzipped;
    TRY(join_path(folder, name, file));
    TRY(make_path(&gzipped, "%s.gz", file->text));
    if (!exists(file->text) && exists(gzipped.text))
        *file = gzipped;
    return MORPH_OK;
}

bool foam_is_member(const char *file_name, const char *name) {
    size_t length = strlen(name);
    return strncmp(file_name, name, length) == 0 &&
           (!file_name[length] || strcmp(file_name + length, ".gz") == 0);
}

static int count_members(const char *folder) {
    struct path file;
    int count = 0;
    for (int i = 0; i < N_FOAM_FILES; i++)
        count += foam_member(folder, foam_file_names[i], &file) == MORPH_OK && exists(file.text) &&
                 !is_folder(file.text);
    return count;
}

/* Goes down to a polyMesh that exists, if there is one. */
static bool enter_mesh(struct path *folder) {
    static const char *const places[] = {"constant/polyMesh", "polyMesh"};
    struct path inner;
    for (int i = 0; i < COUNT_OF(places); i++)
        if (join_path(folder->text, places[i], &inner) == MORPH_OK && is_folder(inner.text)) {
            *folder = inner;
            return true;
        }
    return count_members(folder->text) > N_FOAM_FILES / 2;
}

static morph_status folder_of(const char *file, struct path *folder) {
    int length = (int)(last_name(file) - file);
    return length > 0 ? make_path(folder, "%.*s", length, file) : make_path(folder, ".");
}

morph_status foam_find_input(const char *path, struct path *folder) {
    struct path part;
    TRY(is_folder(path) ? make_path(folder, "%s", path) : folder_of(path, folder));
    if (enter_mesh(folder))
        return MORPH_OK;
    TRY(join_path(folder->text, "processor0", &part));
    return FAIL(MORPH_ERR_FORMAT, "%s has no OpenFOAM mesh in constant/polyMesh%s", path,
                is_folder(part.text) ? "; join the decomposed case with reconstructParMesh first"
                                     : ", nor is it a polyMesh folder");
}

static morph_status make_folders(struct path folder) {
    for (char *at = folder.text + 1; at[-1]; at++) {
        char sign = *at;
        if (sign && sign != '/')
            continue;
        *at = '\0';
        if (mkdir(folder.text, 0777) != 0 && !is_folder(folder.text))
            return FILE_ERROR("make the folder", folder.text);
        *at = sign;
    }
    return MORPH_OK;
}

/* Changes nothing, and is false, if the path leads nowhere. */
static bool resolve(struct path *path) {
    struct path real;
    if (!realpath(path->text, real.text))
        return false;
    *path = real;
    return true;
}

/* Resolves as much of the path as exists. */
static morph_status resolve_start(struct path *path) {
    struct path start = *path;
    if (resolve(path))
        return MORPH_OK;
    for (size_t n = strlen(path->text); n > 0; n--) {
        start.text[n] = '\0';
        if (start.text[n - 1] == '/' && resolve(&start))
            return join_path(start.text, path->text + n, path);
    }
    return realpath(".", start.text) ? join_path(start.text, path->text, path)
                                     : FILE_ERROR("write", path->text);
}

static bool names_case_file(const char *path) {
    return ends_with(path, ".foam") && !is_folder(path);
}

morph_status foam_find_output(const char *path, struct path *folder) {
    if (!*path)
        return FAIL(MORPH_ERR_FILE, "cannot write '': the path is empty");
    TRY(names_case_file(path) ? folder_of(path, folder) : make_path(folder, "%s", path));
    for (size_t n = strlen(folder->text); n > 1 && folder->text[n - 1] == '/'; n--)
        folder->text[n - 1] = '\0';
    if (*last_name(folder->text) == '.')
        (void)resolve(folder);
    if (strcmp(last_name(folder->text), "polyMesh") != 0 && !enter_mesh(folder)) {
        bool is_constant = strcmp(last_name(folder->text), "constant") == 0;
        TRY(join_path(folder->text, is_constant ? "polyMesh" : "constant/polyMesh", folder));
    }
    return resolve_start(folder);
}

morph_status foam_touch_case(const char *path) {
    if (!names_case_file(path) || exists(path))
        return MORPH_OK;
    FILE *file = fopen(path, "a");
    return file && fclose(file) == 0 ? MORPH_OK : FILE_ERROR("write", path);
}

morph_status visit_entries(const char *folder, entry_visitor *visit, void *context) {
    DIR *entries = opendir(folder);
    if (!entries)
        return FILE_ERROR("open", folder);
    morph_status status = MORPH_OK;
    while (status == MORPH_OK) {
        errno = 0;
        const struct dirent *entry = readdir(entries);
        if (!entry) {
            status = errno ? FILE_ERROR("read", folder) : MORPH_OK;
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            status = visit(folder, entry->d_name, context);
    }
    (void)closedir(entries);
    return status;
}

static morph_status copy_stream(FILE *in, const char *from, const char *to) {
    char buffer[1 << 14];
    FILE *out = fopen(to, "wb");
    if (!out)
        return FILE_ERROR("write", to);
    while (!feof(in) && !ferror(in) && !ferror(out))
        (void)fwrite(buffer, 1, fread(buffer, 1, sizeof buffer, in), out);
    morph_status status = ferror(in)    ? FILE_ERROR("read", from)
                          : ferror(out) ? FILE_ERROR("write", to)
                                        : MORPH_OK;
    return fclose(out) != 0 && status == MORPH_OK ? FILE_ERROR("write", to) : status;
}

static morph_status copy_file(const char *to, const void *from) {
    FILE *in = fopen(from, "rb");
    if (!in)
        return FILE_ERROR("open", from);
    morph_status status = copy_stream(in, from, to);
    (void)fclose(in);
    return status;
}

struct copying {
    const char *to;
    int depth;
};

static morph_status copy_within(const char *folder, const char *name, void *context) {
    enum { DEEPEST_FOLDER = 8 };
    const struct copying *c = context;
    struct path from, to;
    struct stat info;
    TRY(join_path(folder, name, &from));
    TRY(join_path(c->to, name, &to));
    if (stat(from.text, &info) != 0)
        return errno == ENOENT ? MORPH_OK : FILE_ERROR("open", from.text); /* a broken link */
    if (!S_ISDIR(info.st_mode))
        return S_ISREG(info.st_mode) ? write_by_path(to.text, copy_file, from.text) : MORPH_OK;
    if (c->depth == DEEPEST_FOLDER)
        return FAIL(MORPH_ERR_FILE, "cannot copy '%s': it is nested too deep; is a link circular?",
                    from.text);
    TRY(make_folders(to));
    return visit_entries(from.text, copy_within, &(struct copying){to.text, c->depth + 1});
}

morph_status copy_entry(const char *from, const char *name, const char *to) {
    return copy_within(from, name, &(struct copying){to, 0});
}

/* Older cases keep their blockMeshDict in the polyMesh folder. */
static bool is_block_mesh_dict(const char *name) {
    return strncmp(name, "blockMeshDict", strlen("blockMeshDict")) == 0;
}

static morph_status keep_block_mesh_dict(const char *folder, const char *name, void *to) {
    return is_block_mesh_dict(name) ? copy_entry(folder, name, to) : MORPH_OK;
}

static morph_status refuse_foreign_entry(const char *folder, const char *name, void *context) {
    (void)context;
    return is_block_mesh_dict(name)
               ? MORPH_OK
               : FAIL(MORPH_ERR_FILE, "will not replace '%s': it holds '%s' and no mesh", folder,
                      name);
}

static morph_status check_replaceable(const char *folder) {
    if (!is_folder(folder) || strcmp(last_name(folder), "polyMesh") != 0)
        return FAIL(MORPH_ERR_FILE, "will not replace '%s': it is not a folder named polyMesh",
                    folder);
    if (access(folder, W_OK) != 0)
        return FILE_ERROR("write", folder);
    return count_members(folder) > 0 ? MORPH_OK : visit_entries(folder, refuse_foreign_entry, NULL);
}

static morph_status make_folder_beside(const char *folder, struct path *made) {
    for (int attempt = 0;; attempt++) {
        TRY(make_path(made, "%s.%ld-%d.tmp", folder, (long)getpid(), attempt));
        if (mkdir(made->text, 0777) == 0)
            return MORPH_OK;
        if (errno != EEXIST || attempt == 1000)
            return FILE_ERROR("write", folder);
    }
}

/* Leaves `fresh` naming what is to be deleted. Where the file system cannot exchange two names, the
 * old folder steps aside for a moment. */
static morph_status swap_folders(struct path *fresh, const char *folder) {
    struct path aside;
    struct stat old;
    if (stat(folder, &old) == 0)
        (void)chmod(fresh->text, old.st_mode & 07777);
#ifdef RENAME_EXCHANGE
    if (renameat2(AT_FDCWD, fresh->text, AT_FDCWD, folder, RENAME_EXCHANGE) == 0)
        return MORPH_OK;
#endif
    TRY(make_path(&aside, "%s.old", fresh->text));
    if (rename(folder, aside.text) != 0)
        return FILE_ERROR("replace", folder);
    if (rename(fresh->text, folder) == 0) {
        *fresh = aside;
        return MORPH_OK;
    }
    morph_status status = FILE_ERROR("replace", folder);
    (void)rename(aside.text, folder);
    return status;
}

static morph_status put_in_place(struct path *fresh, const char *folder, bool has_old) {
    if (!has_old)
        return rename(fresh->text, folder) == 0 ? MORPH_OK : FILE_ERROR("write", folder);
    TRY(visit_entries(folder, keep_block_mesh_dict, fresh->text));
    return swap_folders(fresh, folder);
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place) {
    (void)info, (void)type, (void)place;
    return remove(path);
}

morph_status foam_replace(const char *path, folder_writer *fill, void *context) {
    struct path folder, above, fresh;
    TRY(foam_find_output(path, &folder));
    TRY(folder_of(folder.text, &above));
    TRY(make_folders(above));
    bool has_old = exists(folder.text);
    if (has_old)
        TRY(check_replaceable(folder.text));
    TRY(make_folder_beside(folder.text, &fresh));
    morph_status status = fill(fresh.text, context);
    if (status == MORPH_OK)
        status = put_in_place(&fresh, folder.text, has_old);
    if (exists(fresh.text) && nftw(fresh.text, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT))
        warning_add("'%s' is left over, and could not be deleted", fresh.text);
    return status == MORPH_OK ? foam_touch_case(path) : status;
}
