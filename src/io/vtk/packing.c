#include <inttypes.h>

#include "io/deflate.h"
#include "io/vtk/vtu.h"

enum { BLOCK = 1 << 18 };

/* Base64 may be padded after the header as well as at the end. */
struct stream {
    struct span rest;
    bool is_base64;
    uint32_t bits;
    int n_held; /* bytes in `bits` */
};

static int digit_of(char c) {
    return c >= 'A' && c <= 'Z'   ? c - 'A'
           : c >= 'a' && c <= 'z' ? c - 'a' + 26
           : c >= '0' && c <= '9' ? c - '0' + 52
           : c == '+'             ? 62
           : c == '/'             ? 63
                                  : -1;
}

static bool refill(struct stream *s) {
    int n_digits = 0;
    for (int k = 0; k < 4;) {
        if (s->rest.begin == s->rest.end)
            return false;
        char c = *s->rest.begin++;
        int digit = digit_of(c);
        if (digit >= 0 && n_digits++ == k)
            s->bits = s->bits << 6 | (uint32_t)digit;
        else if ((unsigned char)c <= ' ')
            continue;
        else if (c != '=' || k < 2)
            return false;
        k++;
    }
    s->bits >>= 6 * n_digits % 8;
    s->n_held = n_digits - 1;
    return true;
}

static morph_status take_bytes(struct pool *pool, struct stream *s, int64_t size,
                               struct span *bytes) {
    char *out;
    if (size < 0 || size > s->rest.end - s->rest.begin + s->n_held)
        return FAIL(MORPH_ERR_FORMAT, "the array is larger than its room; is the file cut short?");
    if (!s->is_base64) {
        *bytes = (struct span){s->rest.begin, s->rest.begin + size};
        s->rest.begin = bytes->end;
        return MORPH_OK;
    }
    NEW(pool, out, size);
    *bytes = (struct span){out, out + size};
    for (int64_t i = 0; i < size; i++) {
        if (s->n_held == 0 && !refill(s))
            return FAIL(MORPH_ERR_FORMAT, "the array's base64 is damaged or cut short");
        out[i] = (char)(s->bits >> 8 * --s->n_held & 0xff);
    }
    return MORPH_OK;
}

static morph_status take_sizes(struct pool *pool, struct stream *s, struct encoding header,
                               int64_t count, struct vtk_array *sizes) {
    struct span bytes;
    TRY(take_bytes(pool, s, count < 0 || count > INT32_MAX ? -1 : count * encoded_size(header),
                   &bytes));
    *sizes = (struct vtk_array){bytes.begin, header, count, NULL};
    return MORPH_OK;
}

/* The header has the number of blocks, their size, the last one's if it differs, and then the
 * packed size of each. */
static morph_status unpack_blocks(struct pool *pool, struct stream *s, struct encoding header,
                                  struct span *bytes) {
    struct vtk_array head, sizes;
    char *out;
    int64_t size = 0, capacity = 1;
    TRY(take_sizes(pool, s, header, 3, &head));
    TRY(take_sizes(pool, s, header, vtk_integer(&head, 0), &sizes));
    NEW(pool, out, capacity);
    for (int64_t b = 0; b < sizes.count; b++) {
        SCRATCH(scratch);
        struct span packed, block;
        int64_t expected =
            vtk_integer(&head, b + 1 == sizes.count && vtk_integer(&head, 2) ? 2 : 1);
        TRY(take_bytes(&scratch, s, vtk_integer(&sizes, b), &packed));
        TRY(unpack(&scratch, "the array", packed, &block));
        if (block.end - block.begin != expected)
            return FAIL(MORPH_ERR_FORMAT, "a compressed block has %td bytes, and not %" PRId64,
                        block.end - block.begin, expected);
        RESERVE(pool, out, capacity, size + expected);
        memcpy(out + size, block.begin, (size_t)expected);
        size += expected;
    }
    *bytes = (struct span){out, out + size};
    return MORPH_OK;
}

morph_status vtu_unpack(struct pool *pool, struct vtu_packing packing, struct span *stored,
                        struct span *bytes) {
    struct stream s = {.rest = *stored, packing.is_base64};
    struct vtk_array size;
    if (packing.is_compressed) {
        TRY(unpack_blocks(pool, &s, packing.header, bytes));
    } else {
        TRY(take_sizes(pool, &s, packing.header, 1, &size));
        TRY(take_bytes(pool, &s, vtk_integer(&size, 0), bytes));
    }
    *stored = s.rest;
    return MORPH_OK;
}

/* The bytes that follow the header, or more than `most`. */
static morph_status take_header(struct stream *s, struct vtu_packing packing, int64_t most,
                                int64_t *total) {
    SCRATCH(scratch);
    struct vtk_array sizes;
    TRY(take_sizes(&scratch, s, packing.header, packing.is_compressed ? 3 : 1, &sizes));
    if (packing.is_compressed)
        TRY(take_sizes(&scratch, s, packing.header, vtk_integer(&sizes, 0), &sizes));
    for (int64_t b = 0; b < sizes.count && *total <= most; b++) {
        int64_t size = vtk_integer(&sizes, b);
        *total += size < 0 || size > most ? most + 1 : size;
    }
    return MORPH_OK;
}

morph_status vtu_fits(struct vtu_packing packing, struct span room, bool *fits) {
    struct stream s = {.rest = room, packing.is_base64};
    int64_t total = 0;
    morph_status status = take_header(&s, packing, room.end - room.begin, &total);
    int64_t left = s.rest.end - s.rest.begin;
    *fits = status == MORPH_OK && total <= (packing.is_base64 ? left / 4 * 3 + s.n_held : left);
    return status == MORPH_ERR_MEMORY ? status : MORPH_OK;
}

static char *put_base64(char *to, const char *bytes, int64_t size) {
    static const char digits[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=";
    for (int64_t i = 0; i < size; i += 3) {
        uint32_t bits = 0;
        for (int k = 0; k < 3; k++)
            bits = bits << 8 | (i + k < size ? (unsigned char)bytes[i + k] : 0U);
        for (int k = 0; k < 4; k++)
            *to++ = digits[i + k <= size ? bits >> (18 - 6 * k) & 63 : 64];
    }
    return to;
}

/* The header, and after it the data. */
struct packed {
    char *bytes;
    int64_t size, capacity;
};

static morph_status append(struct pool *pool, struct packed *p, struct span bytes) {
    RESERVE(pool, p->bytes, p->capacity, p->size + (bytes.end - bytes.begin));
    memcpy(p->bytes + p->size, bytes.begin, (size_t)(bytes.end - bytes.begin));
    p->size += bytes.end - bytes.begin;
    return MORPH_OK;
}

static morph_status pack_blocks(struct pool *pool, struct encoding header, struct span bytes,
                                int64_t n_blocks, struct packed *p) {
    int64_t width = encoded_size(header);
    encode_integer(header, n_blocks, p->bytes);
    encode_integer(header, BLOCK, p->bytes + width);
    encode_integer(header, (bytes.end - bytes.begin) % BLOCK, p->bytes + 2 * width);
    for (int64_t b = 0; b < n_blocks; b++) {
        SCRATCH(scratch);
        struct span block = {bytes.begin + b * BLOCK, bytes.end};
        block.end = b + 1 < n_blocks ? block.begin + BLOCK : block.end;
        TRY(pack(&scratch, "an array", block, &block));
        encode_integer(header, block.end - block.begin, p->bytes + (3 + b) * width);
        TRY(append(pool, p, block));
    }
    return MORPH_OK;
}

morph_status vtu_pack(struct pool *pool, struct vtu_packing packing, struct span bytes,
                      struct span *stored) {
    int64_t size = bytes.end - bytes.begin, n_blocks = (size + BLOCK - 1) / BLOCK;
    int64_t header = encoded_size(packing.header) * (packing.is_compressed ? 3 + n_blocks : 1);
    struct packed p = {NULL, header, header};
    char *text;
    NEW(pool, p.bytes, header);
    encode_integer(packing.header, size, p.bytes);
    TRY(packing.is_compressed ? pack_blocks(pool, packing.header, bytes, n_blocks, &p)
                              : append(pool, &p, bytes));
    *stored = (struct span){p.bytes, p.bytes + p.size};
    if (!packing.is_base64)
        return MORPH_OK;
    int64_t apart = packing.is_compressed ? header : 0; /* is encoded by itself */
    NEW(pool, text, p.size / 3 * 4 + 8);
    *stored = (struct span){
        text, put_base64(put_base64(text, p.bytes, apart), p.bytes + apart, p.size - apart)};
    pool_drop(pool, p.bytes);
    return MORPH_OK;
}
