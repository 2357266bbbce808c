/* Finds the markers that the flags name, by bisection, since a script may name thousands. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

struct named {
    const char *name;
    int64_t marker;
};

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct named *)a)->name, ((const struct named *)b)->name);
}

int64_t marker_named(const morph_mesh *mesh, const char *name) {
    static const morph_mesh *sorted_for;
    static struct named *sorted;
    static int64_t count;
    if (!sorted || mesh != sorted_for) {
        free(sorted);
        must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &count));
        sorted = allocate(count, sizeof *sorted);
        for (int64_t m = 0; m < count; m++) {
            sorted[m].marker = m;
            must(morph_mesh_get_marker(mesh, m, &sorted[m].name, NULL));
        }
        qsort(sorted, (size_t)count, sizeof *sorted, by_name);
        sorted_for = mesh;
    }
    const struct named *found =
        bsearch(&(struct named){name, 0}, sorted, (size_t)count, sizeof *sorted, by_name);
    return found ? found->marker : -1;
}
