#define _GNU_SOURCE /* NOLINT: the reserved name that declares fopencookie */
#include "io/deflate.h"

#include <errno.h>
#include <stdlib.h>

#if HAS_ZLIB
#define ZLIB_CONST
#include <zlib.h>

enum { PIECE = 1 << 30, GZIP_WINDOW = 15 + 16, ANY_WINDOW = 15 + 32 };

/* Meshes shrink to a tenth or so, and only small regular ones to much less. */
enum { ANY_RATIO_UP_TO = 256 << 20, MAX_RATIO = 100 };

morph_status require_zlib(const char *path) {
    (void)path;
    return MORPH_OK;
}

static uInt piece_of(int64_t size) {
    return (uInt)(size < PIECE ? size : PIECE);
}

static morph_status inflate_all(struct pool *pool, z_stream *z, const char *path,
                                struct span packed, struct span *bytes) {
    char *out = NULL;
    int64_t size = 0, capacity = 0, most = MAX_RATIO * (packed.end - packed.begin);
    most = most > ANY_RATIO_UP_TO ? most : ANY_RATIO_UP_TO;
    for (int result = Z_OK; result != Z_STREAM_END || starts_with(packed, "\x1f\x8b");) {
        if (result == Z_STREAM_END)
            inflateReset(z);
        if (capacity - size < 2) {
            capacity = size ? 2 * capacity : 4096 + 3 * (packed.end - packed.begin);
            capacity = capacity < most - 4096 ? capacity : most + 2;
            RESIZE(pool, out, capacity);
        }
        z->next_in = (const Bytef *)packed.begin;
        z->avail_in = piece_of(packed.end - packed.begin);
        z->next_out = (Bytef *)out + size;
        z->avail_out = piece_of(capacity - size - 1);
        result = inflate(z, Z_NO_FLUSH);
        packed.begin = (const char *)z->next_in;
        size = (char *)z->next_out - out;
        if (size > most)
            return FAIL(MORPH_ERR_LIMIT,
                        "%s expands to more than %d MiB and more than %d times its size, which is "
                        "the limit; if it is sound, use it uncompressed",
                        path, ANY_RATIO_UP_TO >> 20, MAX_RATIO);
        if (result == Z_MEM_ERROR)
            return FAIL(MORPH_ERR_MEMORY, "out of memory for unpacking %s", path);
        if (result != Z_OK && result != Z_STREAM_END)
            return FAIL(MORPH_ERR_FORMAT, "%s: the compressed data is %s", path,
                        result == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    RESIZE(pool, out, size + 1);
    out[size] = '\0';
    *bytes = (struct span){out, out + size};
    return MORPH_OK;
}

morph_status unpack(struct pool *pool, const char *path, struct span packed, struct span *bytes) {
    z_stream z = {0};
    if (inflateInit2(&z, ANY_WINDOW) != Z_OK)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for unpacking %s", path);
    morph_status status = inflate_all(pool, &z, path, packed, bytes);
    inflateEnd(&z);
    return status;
}

morph_status pack(struct pool *pool, const char *path, struct span bytes, struct span *packed) {
    uLong size = (uLong)(bytes.end - bytes.begin), room = compressBound(size);
    char *out;
    NEW(pool, out, (int64_t)room);
    if (compress2((Bytef *)out, &room, (const Bytef *)bytes.begin, size, Z_BEST_SPEED) != Z_OK)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for compressing %s", path);
    *packed = (struct span){out, out + room};
    return MORPH_OK;
}

struct gzipping {
    z_stream z;
    FILE *file;
};

static bool deflate_into(struct gzipping *g, int flush) {
    do {
        Bytef out[16384];
        g->z.next_out = out;
        g->z.avail_out = sizeof out;
        deflate(&g->z, flush);
        (void)fwrite(out, 1, sizeof out - g->z.avail_out, g->file);
    } while (g->z.avail_out == 0);
    g->z.next_out = NULL;
    return !ferror(g->file);
}

static ssize_t write_gzipped(void *cookie, const char *bytes, size_t size) {
    struct gzipping *g = cookie;
    for (size_t done = 0; done < size; done += PIECE) {
        g->z.next_in = (const Bytef *)bytes + done;
        g->z.avail_in = piece_of((int64_t)(size - done));
        if (!deflate_into(g, Z_NO_FLUSH))
            return 0;
    }
    return (ssize_t)size;
}

static int close_gzipped(void *cookie) {
    struct gzipping *g = cookie;
    bool is_whole = deflate_into(g, Z_FINISH);
    deflateEnd(&g->z);
    free(g);
    return is_whole ? 0 : EOF;
}

FILE *open_gzip_stream(FILE *file) {
    struct gzipping *g = calloc(1, sizeof *g);
    FILE *stream = NULL;
    if (g &&
        deflateInit2(&g->z, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY) == Z_OK) {
        g->file = file;
        stream = fopencookie(
            g, "w", (cookie_io_functions_t){.write = write_gzipped, .close = close_gzipped});
        if (stream)
            return stream;
        deflateEnd(&g->z);
    }
    free(g);
    errno = ENOMEM;
    return NULL;
}

#else

morph_status require_zlib(const char *path) {
    return FAIL(MORPH_ERR_FORMAT,
                "%s needs zlib, and this libmorph was built without it; use uncompressed files",
                path);
}

morph_status unpack(struct pool *pool, const char *path, struct span packed, struct span *bytes) {
    (void)pool;
    *bytes = packed;
    return require_zlib(path);
}

morph_status pack(struct pool *pool, const char *path, struct span bytes, struct span *packed) {
    return unpack(pool, path, bytes, packed);
}

FILE *open_gzip_stream(FILE *file) {
    (void)file;
    errno = ENOTSUP;
    return NULL;
}

#endif
