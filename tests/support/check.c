/* unit_tests NAME [SIMD] runs one test in the current folder, with SIMD as the default of the
 * option "simd". Floating-point traps are on, as in a Fortran host. --list prints the tests, and
 * --list-simd the instruction sets that this build can use on this processor. */
#define _GNU_SOURCE /* NOLINT: the reserved name that declares feenableexcept */
#include "support/check.h"

#include <fenv.h>
#include <stdatomic.h>

#include "base/cpu.h"

enum { MOST_TESTS = 1000, MOST_KEPT = 100000 };

static struct {
    const char *file, *name;
    void (*run)(void);
} tests[MOST_TESTS];
static int n_tests, n_kept;
static void *kept[MOST_KEPT];
static atomic_llong allocations_left = -1, n_failed;
static atomic_bool has_failed;
static int64_t pretended_memory;
static const char *default_simd;

/* NOLINTBEGIN: the linker's --wrap dictates these names */
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size), *__wrap_realloc(void *old, size_t size);
int64_t __real_available_memory(void), __wrap_available_memory(void);
__typeof__(morph_controls_create) __real_morph_controls_create, __wrap_morph_controls_create;

morph_status __wrap_morph_controls_create(const morph_mesh *mesh, int32_t method,
                                          morph_controls **controls) {
    morph_status status = __real_morph_controls_create(mesh, method, controls);
    if (status == MORPH_OK && default_simd)
        OK(morph_controls_set_text(*controls, "simd", default_simd));
    return status;
}

int64_t __wrap_available_memory(void) {
    return pretended_memory ? pretended_memory : __real_available_memory();
}

static bool must_fail(void) {
    if (allocations_left < 0 || allocations_left-- != 0)
        return false;
    has_failed = true;
    n_failed++;
    return true;
}

void *__wrap_malloc(size_t size) {
    return must_fail() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return must_fail() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size) {
    return must_fail() ? NULL : __real_realloc(old, size);
}

void *keep(int64_t count, size_t size) {
    void *memory = __real_calloc((size_t)count + 1, size);
    CHECK(memory && n_kept < MOST_KEPT);
    return kept[n_kept++] = memory;
}
/* NOLINTEND */

void fail_allocation_after(int64_t count) {
    allocations_left = count;
    has_failed = false;
}

void pretend_free_memory(int64_t bytes) {
    pretended_memory = bytes;
}

int64_t failed_allocations(void) {
    return n_failed;
}

bool allocation_has_failed(void) {
    return has_failed;
}

void add_test(const char *file, const char *name, void (*run)(void)) {
    CHECK(n_tests < MOST_TESTS);
    tests[n_tests].file = file;
    tests[n_tests].name = name;
    tests[n_tests++].run = run;
}

void fail_test(const char *file, int line, const char *what) {
    printf("%s:%d: %s\n", file, line, what);
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

void check_near(const char *file, int line, const char *what, double value, double expected,
                double tolerance) {
    if (fabs(value - expected) <= tolerance)
        return;
    printf("%.17g is not within %g of %.17g\n", value, tolerance, expected);
    fail_test(file, line, what);
}

void check_status(const char *file, int line, morph_status status, morph_status expected,
                  const char *message_part) {
    if (status == expected && strstr(morph_last_error(), message_part))
        return;
    printf("status %d, expected %d with '%s'\n", status, expected, message_part);
    fail_test(file, line, morph_last_error());
}

bool same_bits(const double *a, const double *b, int64_t count) {
    return memcmp((const void *)a, (const void *)b, (size_t)count * sizeof *a) == 0;
}

const char *test_file(const char *name, const char *text) {
    FILE *file = text ? fopen(name, "wb") : NULL;
    CHECK(!text || (file && fputs(text, file) >= 0 && fclose(file) == 0));
    return name;
}

char *file_text(const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    long size = ftell(file);
    char *text = keep(size, 1);
    rewind(file);
    CHECK(fread(text, 1, (size_t)size, file) == (size_t)size && fclose(file) == 0);
    return text;
}

static int list_tests(void) {
    for (int i = 0; i < n_tests; i++)
        printf("%s %s\n", tests[i].file, tests[i].name);
    return EXIT_SUCCESS;
}

static int list_simd(void) {
    static const char *const names[] = {
        [SIMD_PORTABLE] = "portable", [SIMD_AVX2] = "avx2", [SIMD_AVX512] = "avx512"};
    for (enum simd simd = SIMD_PORTABLE; simd <= widest_simd(); simd++)
        puts(names[simd]);
    return EXIT_SUCCESS;
}

static int run_test(const char *name) {
    for (int i = 0; i < n_tests; i++) {
        if (strcmp(name, tests[i].name) != 0)
            continue;
        feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
        tests[i].run();
        fedisableexcept(FE_ALL_EXCEPT);
        while (n_kept > 0)
            free(kept[--n_kept]);
        return EXIT_SUCCESS;
    }
    printf("There is no test called %s\n", name);
    return EXIT_FAILURE;
}

int main(int argc, char **argv) {
    if (argc < 2 || argc > 3) {
        printf("Usage: %s --list | --list-simd | NAME [SIMD]\n", argv[0]);
        return EXIT_FAILURE;
    }
    if (strcmp(argv[1], "--list") == 0)
        return list_tests();
    if (strcmp(argv[1], "--list-simd") == 0)
        return list_simd();
    default_simd = argv[2];
    return run_test(argv[1]);
}
