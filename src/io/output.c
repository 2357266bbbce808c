#define _DEFAULT_SOURCE /* NOLINT: the reserved name that declares fwrite_unlocked */
#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/number.h"
#include "io/deflate.h"

bool ends_with(const char *path, const char *suffix) {
    return strlen(path) >= strlen(suffix) &&
           strcasecmp(path + strlen(path) - strlen(suffix), suffix) == 0;
}

static bool reaches_disk(const char *path) {
    int file = open(path, O_WRONLY);
    bool is_synced = file >= 0 && (fsync(file) == 0 || errno == EINVAL);
    return file >= 0 && close(file) == 0 && is_synced;
}

enum { TEMPORARY_SIZE = PATH_MAX + 64 };

bool is_temporary(const char *name) {
    if (!ends_with(name, ".tmp"))
        return false;
    const char *at = name + strlen(name) - strlen(".tmp");
    for (const char *sign = "-."; *sign; sign++) {
        const char *end = at;
        while (at > name && at[-1] >= '0' && at[-1] <= '9')
            at--;
        if (at == end || at == name || *--at != *sign)
            return false;
    }
    return true;
}

/* Writes what is to replace `target`, which messages call `path`. A failure leaves nothing. */
static morph_status write_beside(const char *target, const char *path, path_writer *write,
                                 const void *context, char *temporary) {
    struct stat old;
    bool exists = lstat(target, &old) == 0 && S_ISREG(old.st_mode);
    if (exists && access(target, W_OK) != 0)
        return FILE_ERROR("write", path);
    FILE *file = NULL;
    for (int attempt = 0; !file; attempt++) {
        (void)snprintf(temporary, TEMPORARY_SIZE, "%s.%ld-%d.tmp", target, (long)getpid(), attempt);
        file = fopen(temporary, "wbx");
        if (!file && (errno != EEXIST || attempt == 1000))
            return FILE_ERROR("write", path);
    }
    if (exists)
        (void)fchmod(fileno(file), (old.st_mode & 0777) | S_IWUSR);
    (void)fclose(file);
    morph_status status = write(temporary, context);
    if (status == MORPH_OK && !reaches_disk(temporary))
        status = FILE_ERROR("write", path);
    if (status == MORPH_OK && exists)
        (void)chmod(temporary, old.st_mode & 0777);
    if (status != MORPH_OK)
        (void)remove(temporary);
    return status;
}

morph_status write_by_path(const char *path, path_writer *write, const void *context) {
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return write(path, context);
    char resolved[PATH_MAX], temporary[TEMPORARY_SIZE];
    const char *target = exists && realpath(path, resolved) ? resolved : path;
    TRY(write_beside(target, path, write, context, temporary));
    if (rename(temporary, target) == 0)
        return MORPH_OK;
    morph_status status = FILE_ERROR("write", path);
    (void)remove(temporary);
    return status;
}

struct streaming {
    const char *path;
    file_writer *write;
    file_checker *check;
    const void *context;
};

/* Keeps the first cause in errno. */
static bool closes_whole(FILE *file, bool is_whole) {
    is_whole = is_whole && !ferror(file) && fflush(file) == 0;
    int cause = errno;
    bool is_closed = fclose(file) == 0;
    errno = is_whole ? errno : cause;
    return is_whole && is_closed;
}

static morph_status write_stream(const char *temporary, const void *context) {
    enum { BUFFER = 1 << 18 };
    SCRATCH(scratch);
    const struct streaming *s = context;
    char *buffer;
    NEW(&scratch, buffer, BUFFER);
    FILE *file = fopen(temporary, "wb");
    if (!file)
        return FILE_ERROR("write", s->path);
    FILE *stream = ends_with(s->path, ".gz") ? open_gzip_stream(file) : file;
    if (stream) {
        (void)setvbuf(stream, buffer, _IOFBF, BUFFER);
        s->write(stream, s->context);
    }
    if (!closes_whole(file, stream == file || (stream && closes_whole(stream, true))))
        return FILE_ERROR("write", s->path);
    if (!s->check || temporary == s->path)
        return MORPH_OK;
    struct input written;
    TRY(input_load(&scratch, temporary, &written));
    written.path = s->path;
    return s->check(&written, s->context);
}

morph_status write_checked_file(const char *path, file_writer *write, file_checker *check,
                                const void *context) {
    if (ends_with(path, ".gz"))
        TRY(require_zlib(path));
    return write_by_path(path, write_stream, &(struct streaming){path, write, check, context});
}

morph_status write_file(const char *path, file_writer *write, const void *context) {
    return write_checked_file(path, write, NULL, context);
}

struct staged_file {
    struct staged_file *next;
    char path[PATH_MAX], temporary[TEMPORARY_SIZE];
};

morph_status batch_write(struct batch *batch, const char *path, file_writer *write,
                         const void *context) {
    struct staged_file *file;
    if (ends_with(path, ".gz"))
        TRY(require_zlib(path));
    NEW(&batch->pool, file, 1);
    (void)snprintf(file->path, sizeof file->path, "%s", path);
    TRY(write_beside(path, path, write_stream, &(struct streaming){path, write, NULL, context},
                     file->temporary));
    file->next = batch->newest;
    batch->newest = file;
    return MORPH_OK;
}

morph_status batch_commit(struct batch *batch) {
    for (; batch->newest; batch->newest = batch->newest->next)
        if (rename(batch->newest->temporary, batch->newest->path) != 0)
            return FILE_ERROR("write", batch->newest->path);
    return MORPH_OK;
}

void batch_discard(struct batch *batch) {
    for (; batch->newest; batch->newest = batch->newest->next)
        (void)remove(batch->newest->temporary);
    pool_release(&batch->pool);
}

void put_span(FILE *file, struct span span) {
    (void)fwrite_unlocked(span.begin, 1, (size_t)(span.end - span.begin), file);
}

void put_integer(FILE *file, int64_t value, char after) {
    char text[24], *end = text + sizeof text - 1, *at = end;
    *end = after;
    for (uint64_t rest = value < 0 ? 0 - (uint64_t)value : (uint64_t)value; rest > 0 || at == end;
         rest /= 10)
        *--at = (char)('0' + rest % 10);
    if (value < 0)
        *--at = '-';
    put_span(file, (struct span){at, end + (after != 0)});
}

void put_real(FILE *file, double value, char after) {
    char text[REAL_TEXT_SIZE];
    int length = format_real(value, text);
    text[length] = after;
    put_span(file, (struct span){text, text + length + (after != 0)});
}

/* Of the character that starts here, or 0 if none that XML allows does. */
static int utf8_length(const unsigned char *at) {
    int length = *at < 0x80   ? 1
                 : *at < 0xc2 ? 0
                 : *at < 0xe0 ? 2
                 : *at < 0xf0 ? 3
                 : *at < 0xf5 ? 4
                              : 0;
    uint32_t code = *at & (0xffU >> (length + 1));
    for (int k = 1; k < length; k++) {
        if ((at[k] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (at[k] & 0x3fU);
    }
    bool is_bad = length == 3 ? code < 0x800 || code >> 11 == 0x1b || code >= 0xfffe
                              : length == 4 && (code < 0x10000 || code > 0x10ffff);
    return is_bad ? 0 : length;
}

void put_xml_text(FILE *file, const char *text) {
    while (*text) {
        int length = utf8_length((const unsigned char *)text);
        if (length == 0 || strchr("<>&\"'", *text))
            (void)fprintf(file, "&#%d;", (unsigned char)*text);
        else if ((unsigned char)*text < ' ')
            (void)fputc('?', file);
        else
            put_span(file, (struct span){text, text + length});
        text += length > 0 ? length : 1;
    }
}
