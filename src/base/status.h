/* How failures are reported, and the checks that every entry point shares. */
#ifndef MORPH_BASE_STATUS_H
#define MORPH_BASE_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "morph.h"

#define PRINTF_LIKE(at) __attribute__((format(printf, (at), (at) + 1)))
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#ifdef __OPTIMIZE__
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED /* at -O0, gcc warns that it ignores the request */
#endif
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Fifth powers of coordinates, which the predicates form, stay far from overflow. */
#define MAX_COORDINATE 1e30

enum { MAX_SEEDS = 1000000, MESSAGE_SIZE = 2048 };

void error_set(const char *format, ...) PRINTF_LIKE(1);
void error_append(const char *format, ...) PRINTF_LIKE(1);
void error_prepend(const char *format, ...) PRINTF_LIKE(1);
void warning_set(const char *format, ...) PRINTF_LIKE(1);
void warning_add(const char *format, ...) PRINTF_LIKE(1); /* after those so far */
void warning_clear(void);

/* An update clears only another update's warning, so that the set-up's outlasts it. */
void update_warning_set(const char *format, ...) PRINTF_LIKE(1);
void update_warning_clear(void);

/* Sets the message and yields the status. */
#define FAIL(status, ...) (error_set(__VA_ARGS__), (morph_status)(status))

#define TRY(call)                                                                                  \
    do {                                                                                           \
        morph_status status_of_call = (call);                                                      \
        if (status_of_call != MORPH_OK)                                                            \
            return status_of_call;                                                                 \
    } while (0)

#define REQUIRE(pointer)                                                                           \
    do {                                                                                           \
        if (!(pointer))                                                                            \
            return FAIL(MORPH_ERR_ARGUMENT, "%s: the argument '%s' is null", __func__, #pointer);  \
    } while (0)

/* Checks the (capacity, items, count) arguments through which lists are returned. */
#define REQUIRE_LIST(capacity, items, count)                                                       \
    do {                                                                                           \
        REQUIRE(count);                                                                            \
        if ((capacity) < 0)                                                                        \
            return FAIL(MORPH_ERR_ARGUMENT, "%s: the capacity is negative", __func__);             \
        if ((capacity) > 0)                                                                        \
            REQUIRE(items);                                                                        \
    } while (0)

/* Whether |value| <= limit. It compares bits, so that a NaN raises no floating-point exception. */
bool is_within(double value, double limit);

morph_status check_dimension(int32_t dim);
morph_status check_count(const char *what, int64_t count, int64_t least, int64_t most);

/* Refuses NaNs and oversized coordinates, naming the point as `what` and its index plus `base`.
 * FROM_ZERO is for where the host's base is not known, and makes the message say so. */
enum { FROM_ZERO = -1 };
morph_status check_points(const char *what, int base, int dim, int64_t count, const double *xyz);

/* The same for n_seeds arrays of them, one after another. An item has `width` values. */
morph_status check_seeds(const char *what, int base, int width, int64_t count, int64_t n_seeds,
                         const double *seeds);

#endif
