/* Draws the pictures of the manual: figures FOLDER */
#include <stdio.h>
#include <stdlib.h>

#include "figures.h"

void check(morph_status status) {
    if (status != MORPH_OK) {
        fprintf(stderr, "figures: %s\n", morph_last_error());
        exit(EXIT_FAILURE);
    }
}

double *new_points(int64_t count) {
    double *xy = calloc((size_t)count, 2 * sizeof *xy);
    if (!xy) {
        fputs("figures: out of memory\n", stderr);
        exit(EXIT_FAILURE);
    }
    return xy;
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*draw)(const char *path);
    } figures[] = {{"pitch", draw_pitch}, {"roles", draw_roles},       {"methods", draw_methods},
                   {"auto", draw_auto},   {"delaunay", draw_delaunay}, {"rbf", draw_rbf},
                   {"cage", draw_cage},   {"lattice", draw_lattice},   {"elastic", draw_elastic}};
    if (argc != 2) {
        fputs("usage: figures FOLDER\n", stderr);
        return 2;
    }
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s.svg", argv[1], figures[i].name);
        figures[i].draw(path);
        printf("Wrote %s\n", path);
    }
    return EXIT_SUCCESS;
}
