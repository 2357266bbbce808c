/* A test is a function declared with TEST. It ends at its first failed check. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/meshes.h"

void add_test(const char *file, const char *name, void (*run)(void));

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void) {                                    \
        add_test(__FILE__, #name, name);                                                           \
    }                                                                                              \
    static void name(void)

_Noreturn void fail_test(const char *file, int line, const char *what);
void check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance);
void check_status(const char *file, int line, morph_status status, morph_status expected,
                  const char *message_part);

#define CHECK(condition) ((condition) ? (void)0 : fail_test(__FILE__, __LINE__, #condition))
#define NEAR(value, expected, tolerance)                                                           \
    check_near(__FILE__, __LINE__, #value, value, expected, tolerance)
#define OK(call) check_status(__FILE__, __LINE__, call, MORPH_OK, "")
#define FAILS(call, status, message_part)                                                          \
    check_status(__FILE__, __LINE__, call, status, message_part)

#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define INTS(...) ((const int64_t[]){__VA_ARGS__})
#define REALS(...) ((const double[]){__VA_ARGS__})

/* Zeroed memory that lasts until the test ends. */
void *keep(int64_t count, size_t size);

bool same_bits(const double *a, const double *b, int64_t count);

/* A path in the test's own folder; the text, if given, is written to it. */
const char *test_file(const char *name, const char *text);
char *file_text(const char *path);

/* Makes the allocation after `count` more fail, or none if that is negative. */
void fail_allocation_after(int64_t count);
bool allocation_has_failed(void);

int64_t failed_allocations(void); /* so far */

/* Repeats a call with each of its allocations failing in turn, until it succeeds. */
#define DESPITE_FAILURES(call)                                                                     \
    for (int64_t n_granted = 0, is_done = 0; !is_done; n_granted++) {                              \
        fail_allocation_after(n_granted);                                                          \
        morph_status outcome = (call);                                                             \
        is_done = !allocation_has_failed();                                                        \
        fail_allocation_after(-1);                                                                 \
        check_status(__FILE__, __LINE__, outcome, is_done ? MORPH_OK : MORPH_ERR_MEMORY, "");      \
    }

/* What the library is told that the machine has free. */
void pretend_free_memory(int64_t bytes);

#endif
