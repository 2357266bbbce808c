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

morph_status make_path(struct path *path, const char *format, ...) {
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

bool exists(const char *path) {
    return access(path, F_OK) == 0;
}

static bool is_link(const char *path) {
    struct stat info;
    return lstat(path, &info) == 0 && S_ISLNK(info.st_mode);
}

bool lies_in(const char *inner, const char *outer) {
    return strncmp(inner, outer, strlen(outer)) == 0 && inner[strlen(outer)] == '/';
}

const char *last_name(const char *path) {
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

bool foam_has_member(const char *folder, const char *name) {
    struct path file;
    return foam_member(folder, name, &file) == MORPH_OK && exists(file.text) &&
           !is_folder(file.text);
}

int foam_count_members(const char *folder) {
    int count = 0;
    for (int i = 0; i < N_FOAM_FILES; i++)
        count += foam_has_member(folder, foam_file_names[i]);
    return count;
}

bool foam_is_further_file(const char *name) {
    for (int i = 0; i < N_FOAM_FILES; i++) {
        size_t length = strlen(foam_file_names[i]);
        if (strncmp(name, foam_file_names[i], length) == 0 &&
            (!name[length] || strcmp(name + length, ".gz") == 0))
            return false;
    }
    return !is_temporary(name);
}

/* Counts the new ones, which are the innermost. */
static morph_status make_folders(struct path folder, int *n_made) {
    for (char *at = folder.text + 1; at[-1]; at++) {
        char sign = *at;
        if (sign && sign != '/')
            continue;
        *at = '\0';
        if (mkdir(folder.text, 0777) == 0)
            ++*n_made;
        else if (!is_folder(folder.text))
            return FILE_ERROR("make the folder", folder.text);
        *at = sign;
    }
    return MORPH_OK;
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
    if (is_temporary(name))
        return MORPH_OK;
    TRY(join_path(folder, name, &from));
    TRY(join_path(c->to, name, &to));
    if (stat(from.text, &info) != 0)
        return errno == ENOENT ? MORPH_OK : FILE_ERROR("open", from.text); /* a broken link */
    if (!S_ISDIR(info.st_mode))
        return S_ISREG(info.st_mode) ? write_by_path(to.text, copy_file, from.text) : MORPH_OK;
    if (c->depth == DEEPEST_FOLDER)
        return FAIL(MORPH_ERR_FILE, "cannot copy '%s': it is nested too deep; is a link circular?",
                    from.text);
    TRY(make_folders(to, &(int){0}));
    return visit_entries(from.text, copy_within, &(struct copying){to.text, c->depth + 1});
}

morph_status copy_entry(const char *from, const char *name, const char *to) {
    return copy_within(from, name, &(struct copying){to, 0});
}

/* Older cases keep their blockMeshDict in the polyMesh folder. */
static bool is_block_mesh_dict(const char *name) {
    return strncmp(name, "blockMeshDict", strlen("blockMeshDict")) == 0;
}

struct replacing {
    const char *fresh;
    int n_lost; /* further files of the old folder that the fresh one lacks */
    char first_lost[NAME_MAX + 1];
};

static morph_status keep_or_count(const char *folder, const char *name, void *replacing) {
    struct replacing *r = replacing;
    struct path kept;
    if (is_block_mesh_dict(name))
        return copy_entry(folder, name, r->fresh);
    TRY(foam_member(r->fresh, name, &kept));
    if (foam_is_further_file(name) && !exists(kept.text) && r->n_lost++ == 0)
        (void)snprintf(r->first_lost, sizeof r->first_lost, "%s", name);
    return MORPH_OK;
}

static morph_status refuse_foreign_entry(const char *folder, const char *name, void *context) {
    (void)context;
    return is_block_mesh_dict(name) || is_temporary(name)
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
    return foam_count_members(folder) > 0 ? MORPH_OK
                                          : visit_entries(folder, refuse_foreign_entry, NULL);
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
    if (lstat(folder, &old) == 0 && S_ISDIR(old.st_mode))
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
    struct replacing r = {.fresh = fresh->text};
    bool was_link = is_link(folder);
    if (is_folder(folder))
        TRY(visit_entries(folder, keep_or_count, &r));
    TRY(swap_folders(fresh, folder));
    if (was_link)
        warning_add("the link '%s' became a folder; the mesh that it led to is unchanged", folder);
    else if (r.n_lost > 0)
        warning_add("'%s'%s went with the old mesh in '%s'", r.first_lost,
                    r.n_lost > 1 ? " and other files" : "", folder);
    return MORPH_OK;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place) {
    (void)info, (void)type, (void)place;
    return remove(path);
}

static morph_status fill_and_swap(const char *folder, folder_writer *fill, const void *context) {
    struct path fresh;
    bool was_link = is_link(folder), has_old = was_link || exists(folder);
    if (has_old && !was_link)
        TRY(check_replaceable(folder));
    TRY(make_folder_beside(folder, &fresh));
    morph_status status = fill(fresh.text, context);
    if (status == MORPH_OK)
        status = put_in_place(&fresh, folder, has_old);
    if ((is_link(fresh.text) || exists(fresh.text)) &&
        nftw(fresh.text, remove_entry, 8, FTW_DEPTH | FTW_PHYS | FTW_MOUNT))
        warning_add("'%s' is left over, and could not be deleted", fresh.text);
    return status;
}

/* A failure leaves no new folder, since OpenFOAM would start from an empty time. */
morph_status foam_replace(const char *folder, folder_writer *fill, const void *context) {
    struct path above;
    int n_made = 0;
    TRY(make_path(&above, "%.*s", (int)(last_name(folder) - folder) - 1, folder));
    TRY(make_folders(above, &n_made));
    morph_status status = fill_and_swap(folder, fill, context);
    while (status != MORPH_OK && n_made-- > 0 && rmdir(above.text) == 0)
        above.text[last_name(above.text) - above.text - 1] = '\0';
    return status;
}
