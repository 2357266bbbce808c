#define _GNU_SOURCE /* NOLINT: the reserved name that declares feenableexcept */
#include <fenv.h>
#include <sys/stat.h>

#include "fuzz/fuzz.h"
#include "io/output.h"

enum { LARGEST_FILE = 1 << 20 };

static const struct target targets[] = {{"su2", run_su2, seed_su2},
                                        {"gmsh", run_gmsh, seed_gmsh},
                                        {"vtk", run_vtk, seed_vtk},
                                        {"vtu", run_vtu, seed_vtu},
                                        {"plot3d", run_plot3d, seed_plot3d},
                                        {"foam", run_foam, seed_foam},
                                        {"controls", run_controls, seed_controls},
                                        {"text", run_text, seed_text},
                                        {"delaunay", run_delaunay, seed_delaunay}};

static const struct target *being_seeded;
static int n_seeds;

const struct target *target_named(const char *name) {
    for (int i = 0; name && i < COUNT_OF(targets); i++)
        if (strcmp(name, targets[i].name) == 0)
            return &targets[i];
    printf("name one of the targets:");
    for (int i = 0; i < COUNT_OF(targets); i++)
        printf(" %s", targets[i].name);
    printf("\n");
    exit(EXIT_FAILURE);
}

bool run_target(const struct target *target, struct bytes input) {
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    bool accepted = target->run(input);
    fedisableexcept(FE_ALL_EXCEPT);
    return accepted;
}

void make_seeds(const struct target *target) {
    (void)mkdir("seeds", 0777);
    being_seeded = target;
    target->seed();
}

void add_seed(struct bytes seed) {
    char path[32];
    snprintf(path, sizeof path, "seeds/%d", n_seeds++);
    save(path, seed);
    if (!run_target(being_seeded, seed))
        fail_target(path, 1, "the seed is refused");
}

static void put_input(FILE *file, const void *context) {
    const struct bytes *input = context;
    fwrite(input->at, 1, input->size, file);
}

void add_encoded_seeds(struct bytes text) {
    char *wide = calloc(text.size + 1, 2);
    EXPECT(wide);
    add_seed(text);
    for (size_t is_big = 0; is_big < 2; is_big++) {
        wide[is_big] = '\xff';
        wide[!is_big] = '\xfe';
        for (size_t i = 0; i < text.size; i++) {
            wide[2 * i + 2 + is_big] = text.at[i];
            wide[2 * i + 2 + !is_big] = 0;
        }
        add_seed((struct bytes){wide, 2 * text.size + 2});
    }
    free(wide);
    if (HAS_ZLIB) {
        must(write_file("seed.gz", put_input, &text));
        add_seed(load("seed.gz"));
    }
}

void fail_target(const char *file, int line, const char *what) {
    fprintf(stderr, "%s:%d: %s\nlast error: %s\n", file, line, what, morph_last_error());
    abort();
}

bool is_accepted(morph_status status, const char *path) {
    EXPECT(status == MORPH_OK || status == MORPH_ERR_FORMAT || status == MORPH_ERR_LIMIT);
    EXPECT(status == MORPH_OK || strstr(morph_last_error(), path));
    return status == MORPH_OK;
}

void save(const char *path, struct bytes content) {
    FILE *file = fopen(path, "wb");
    EXPECT(file);
    put_input(file, &content);
    EXPECT(!ferror(file) && fclose(file) == 0);
}

struct bytes load(const char *path) {
    static char content[LARGEST_FILE];
    FILE *file = fopen(path, "rb");
    EXPECT(file);
    size_t size = fread(content, 1, sizeof content, file);
    EXPECT(feof(file) && fclose(file) == 0);
    return (struct bytes){content, size};
}
