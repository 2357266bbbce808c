/* A node-centred Euler solver on triangles and tetrahedra, as a host of libmorph.
 *
 *     cc -O2 *.c $(pkg-config --cflags --libs morph) -lm -o euler
 *     ./euler aerofoil|wing|pitching|cascade|ramp FOLDER [--short] [--cfl NUMBER]
 */
#include <stdarg.h>

#include "host.h"

void stop(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("euler: ", stderr);
    vfprintf(stderr, format, values);
    fputs("\n", stderr);
    va_end(values);
    _Exit(EXIT_FAILURE);
}

void check(morph_status status) {
    if (status != MORPH_OK)
        stop("%s", morph_last_error());
}

void *allocate(int64_t count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    if (!memory)
        stop("out of memory");
    return memory;
}

const char *picture_path(const struct run *run, const char *what) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s_%s.svg", run->folder, run->name, what);
    return path;
}

static bool read_flags(int argc, char **argv, struct run *run) {
    for (int i = 3; i < argc; i++) {
        char *end = NULL;
        if (strcmp(argv[i], "--short") == 0)
            run->is_short = true;
        else if (strcmp(argv[i], "--cfl") != 0 || ++i == argc ||
                 !((run->cfl = strtod(argv[i], &end)) > 0) || *end)
            return false;
    }
    return true;
}

int main(int argc, char **argv) {
    const struct {
        const char *name;
        void (*run)(const struct run *);
    } cases[] = {{"aerofoil", run_aerofoil},
                 {"wing", run_wing},
                 {"pitching", run_pitching},
                 {"cascade", run_cascade},
                 {"ramp", run_ramp}};
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; argc > 2 && i < sizeof cases / sizeof *cases; i++) {
        struct run run = {.name = argv[1], .folder = argv[2]};
        if (strcmp(run.name, cases[i].name) == 0 && read_flags(argc, argv, &run)) {
            cases[i].run(&run);
            printf("Pictures: %s\n", picture_path(&run, "*"));
            return EXIT_SUCCESS;
        }
    }
    fputs("usage: euler aerofoil|wing|pitching|cascade|ramp FOLDER [--short] [--cfl NUMBER]\n",
          stderr);
    return 2;
}
