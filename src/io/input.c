#include "io/input.h"

#include <errno.h>
#include <sys/stat.h>

#include "io/deflate.h"

void describe_file_error(const char *verb, const char *path) {
    char reason[200] = "unknown error";
    (void)strerror_r(errno, reason, sizeof reason);
    error_set("cannot %s '%s': %s", verb, path, reason);
}

bool is_folder(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISDIR(info.st_mode);
}

static morph_status read_all(struct pool *pool, FILE *file, const char *path, struct span *all) {
    struct stat info;
    char *bytes = NULL;
    int64_t size = 0, capacity = 0;
    int64_t expected = fstat(fileno(file), &info) == 0 && S_ISREG(info.st_mode) ? info.st_size : 0;
    do {
        RESERVE(pool, bytes, capacity, (size > expected ? size : expected) + 4096);
        size_t got = fread(bytes + size, 1, (size_t)(capacity - size - 1), file);
        if (ferror(file))
            return FILE_ERROR("read", path);
        size += (int64_t)got;
        if (size >= 4 &&
            memcmp(bytes, "\0\0\0\0", 4) == 0) /* no format starts so, and it may have no end */
            break;
    } while (!feof(file));
    bytes[size] = '\0';
    *all = (struct span){bytes, bytes + size};
    return MORPH_OK;
}

static char *put_utf8(char *to, uint32_t code) {
    int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *to++ = (char)((extra ? 0xff80U >> extra : 0) | code >> 6 * extra);
    while (extra-- > 0)
        *to++ = (char)(0x80 | (code >> 6 * extra & 0x3f));
    return to;
}

/* Whether it starts with a byte-order mark, or with characters whose `high` bytes are all zero. */
static bool is_utf16(const unsigned char *from, int64_t size, int high) {
    int64_t i = 0;
    while (i + 1 < size && i < 32 && from[i + high] == 0 && from[i + !high] >= '\t')
        i += 2;
    return size >= 2 && (i >= 32 || i + 1 >= size || (from[high] == 0xfe && from[!high] == 0xff));
}

static morph_status decode_utf16(struct pool *pool, struct span *all) {
    const unsigned char *from = (const unsigned char *)all->begin;
    int64_t size = all->end - all->begin;
    bool little = is_utf16(from, size, 1), big = !little && is_utf16(from, size, 0);
    if (!little && !big)
        return MORPH_OK;
    char *bytes, *to;
    NEW(pool, bytes, 2 * size + 1);
    to = bytes;
    for (int64_t i = 0; i + 1 < size; i += 2) {
        uint32_t code = (uint32_t)from[i + little] << 8 | from[i + big];
        if (code >> 10 == 0x36 && i + 3 < size) {
            i += 2;
            code = 0x10000 + ((code & 0x3ff) << 10 | (from[i + little] & 3U) << 8 | from[i + big]);
        }
        to = code == 0xfeff ? to : put_utf8(to, code);
    }
    *to = '\0';
    pool_drop(pool, (char *)all->begin);
    *all = (struct span){bytes, to};
    return MORPH_OK;
}

bool starts_with(struct span span, const char *prefix) {
    size_t length = strlen(prefix);
    return (size_t)(span.end - span.begin) >= length && memcmp(span.begin, prefix, length) == 0;
}

morph_status input_load(struct pool *pool, const char *path, struct input *input) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return FILE_ERROR("open", path);
    *input = (struct input){.path = path};
    morph_status status = read_all(pool, file, path, &input->all);
    (void)fclose(file);
    TRY(status);
    struct span raw = input->all;
    input->was_gzipped = starts_with(raw, "\x1f\x8b");
    if (input->was_gzipped) {
        TRY(unpack(pool, path, raw, &input->all));
        pool_drop(pool, (char *)raw.begin);
    }
    return decode_utf16(pool, &input->all);
}
