/* The fuzz targets. They work in the current folder, and abort at the first broken promise. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/status.h"
#include "support/meshes.h"

struct bytes {
    const char *at;
    size_t size;
};

/* Whether the library accepted the input. */
typedef bool target_runner(struct bytes input);

/* Calls add_seed for inputs that the library must accept. */
typedef void target_seeder(void);

struct target {
    const char *name;
    target_runner *run;
    target_seeder *seed;
};

target_runner run_su2, run_gmsh, run_vtk, run_vtu, run_plot3d, run_foam, run_controls, run_text,
    run_delaunay;
target_seeder seed_su2, seed_gmsh, seed_vtk, seed_vtu, seed_plot3d, seed_foam, seed_controls,
    seed_text, seed_delaunay;

/* Parts the files of a polyMesh in one input. */
#define NEXT_FILE "\n@next\n"

/* ---- targets.c ---- */

/* Ends the program, with a list of the names, if there is none. */
const struct target *target_named(const char *name);

/* With floating-point traps on. */
bool run_target(const struct target *target, struct bytes input);

/* Writes them into the folder "seeds", and runs each. */
void make_seeds(const struct target *target);
void add_seed(struct bytes seed);

/* Also as UTF-16 in both byte orders, and gzipped. */
void add_encoded_seeds(struct bytes text);

_Noreturn void fail_target(const char *file, int line, const char *what);
#define EXPECT(condition) ((condition) ? (void)0 : fail_target(__FILE__, __LINE__, #condition))

/* A refusal must blame the input, and name its file. */
bool is_accepted(morph_status status, const char *path);

void save(const char *path, struct bytes content);

/* Valid until the next call. */
struct bytes load(const char *path);

#define LITERAL(text) ((struct bytes){text, sizeof(text) - 1})

static inline struct bytes text_bytes(const char *text) {
    return (struct bytes){text, strlen(text)};
}

#endif
