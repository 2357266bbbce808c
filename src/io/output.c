#include "io/output.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/text.h"

/* On failure errno has the first cause. */
static bool write_and_close(FILE *file, bool sync, file_writer *write, const void *context) {
    write(file, context);
    bool written = !ferror(file) && fflush(file) == 0 &&
                   (!sync || fsync(fileno(file)) == 0 || errno == EINVAL);
    int cause = errno;
    bool closed = fclose(file) == 0;
    errno = written ? errno : cause;
    return written && closed;
}

morph_status write_file(const char *path, file_writer *write, const void *context) {
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        FILE *file = fopen(path, "wb");
        return file && write_and_close(file, false, write, context) ? MORPH_OK
                                                                    : FILE_ERROR("write", path);
    }
    if (exists && access(path, W_OK) != 0)
        return FILE_ERROR("write", path);
    char resolved[PATH_MAX], temporary[PATH_MAX + 64];
    const char *target = exists && realpath(path, resolved) ? resolved : path;
    FILE *file = NULL;
    for (int attempt = 0; !file; attempt++) {
        (void)snprintf(temporary, sizeof temporary, "%s.%ld-%d.tmp", target, (long)getpid(),
                       attempt);
        file = fopen(temporary, "wbx");
        if (!file && (errno != EEXIST || attempt == 1000))
            return FILE_ERROR("write", path);
    }
    if (exists)
        (void)fchmod(fileno(file), old.st_mode & 0777);
    if (write_and_close(file, true, write, context) && rename(temporary, target) == 0)
        return MORPH_OK;
    morph_status status = FILE_ERROR("write", path);
    (void)remove(temporary);
    return status;
}
