#include "base/status.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char last_error[MESSAGE_SIZE];
static _Thread_local char last_warning[MESSAGE_SIZE];
static _Thread_local bool is_update_warning;

/* Replaces `cut` characters at `at` by formatted text, which may quote the message itself. Control
 * characters in users' names become '?', so that a message is always one line of plain text. */
static void splice(char *message, size_t at, size_t cut, const char *format, va_list arguments) {
    char text[MESSAGE_SIZE];
    memcpy(text, message, at);
    (void)vsnprintf(text + at, sizeof text - at, format, arguments);
    size_t length = strlen(text);
    (void)snprintf(text + length, sizeof text - length, "%s", message + at + cut);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    memcpy(message, text, strlen(text) + 1);
}

void error_set(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    splice(last_error, 0, strlen(last_error), format, arguments);
    va_end(arguments);
}

void error_append(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    splice(last_error, strlen(last_error), 0, format, arguments);
    va_end(arguments);
}

void error_prepend(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    splice(last_error, 0, 0, format, arguments);
    va_end(arguments);
}

void warning_set(const char *format, ...) {
    va_list arguments;
    is_update_warning = false;
    va_start(arguments, format);
    splice(last_warning, 0, strlen(last_warning), format, arguments);
    va_end(arguments);
}

void warning_add(const char *format, ...) {
    va_list arguments;
    if (*last_warning)
        warning_set("%s; ", last_warning);
    va_start(arguments, format);
    splice(last_warning, strlen(last_warning), 0, format, arguments);
    va_end(arguments);
}

void warning_clear(void) {
    last_warning[0] = '\0';
    is_update_warning = false;
}

void update_warning_set(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    splice(last_warning, 0, strlen(last_warning), format, arguments);
    va_end(arguments);
    is_update_warning = true;
}

void update_warning_clear(void) {
    if (is_update_warning)
        warning_clear();
}

const char *morph_version(void) {
    return MORPH_VERSION;
}

const char *morph_last_error(void) {
    return last_error;
}

const char *morph_last_warning(void) {
    return last_warning;
}

morph_status morph_set_error(morph_status status, const char *message) {
    return FAIL(status, "%s", message ? message : "");
}

static uint64_t magnitude_bits(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits << 1;
}

bool is_within(double value, double limit) {
    return magnitude_bits(value) <= magnitude_bits(limit);
}

morph_status check_dimension(int32_t dim) {
    if (dim != 2 && dim != 3)
        return FAIL(MORPH_ERR_ARGUMENT, "the dimension is %d; it must be 2 or 3", dim);
    return MORPH_OK;
}

morph_status check_count(const char *what, int64_t count, int64_t least, int64_t most) {
    if (count < least)
        return FAIL(MORPH_ERR_ARGUMENT, "the number of %s is %" PRId64 "; the least is %" PRId64,
                    what, count, least);
    if (count > most)
        return FAIL(MORPH_ERR_LIMIT, "the number of %s is %" PRId64 "; the limit is %" PRId64, what,
                    count, most);
    return MORPH_OK;
}

/* The place of the first value that is not a coordinate, or `count`. Blocks are tested whole, which
 * vectorises. */
static int64_t first_bad_value(int64_t count, const double *values) {
    enum { BLOCK = 256 };
    int64_t i = 0;
    for (; i + BLOCK <= count; i += BLOCK) {
        uint64_t signs = 0;
#pragma omp simd reduction(| : signs)
        for (int k = 0; k < BLOCK; k++)
            signs |= magnitude_bits(MAX_COORDINATE) - magnitude_bits(values[i + k]);
        if (signs >> 63)
            break;
    }
    while (i < count && is_within(values[i], MAX_COORDINATE))
        i++;
    return i;
}

morph_status check_points(const char *what, int base, int dim, int64_t count, const double *xyz) {
    int64_t i = first_bad_value(count * dim, xyz);
    if (i == count * dim)
        return MORPH_OK;
    error_set("%s %" PRId64 "%s is not a finite number of size at most 1e30", what,
              i / dim + (base == FROM_ZERO ? 0 : base),
              base == FROM_ZERO ? " (counting from 0)" : "");
    if (dim > 1)
        error_prepend("%c of ", "xyz"[i % dim]);
    return MORPH_ERR_ARGUMENT;
}

morph_status check_seeds(const char *what, int base, int width, int64_t count, int64_t n_seeds,
                         const double *seeds) {
    TRY(check_count("seeds", n_seeds, 0, MAX_SEEDS));
    for (int64_t seed = 0; seeds && seed < n_seeds; seed++)
        if (check_points(what, base, width, count, seeds + seed * width * count) != MORPH_OK) {
            error_prepend("in seed %" PRId64 ", ", seed + base);
            return MORPH_ERR_ARGUMENT;
        }
    return MORPH_OK;
}
