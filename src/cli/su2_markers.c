/* Compares the markers that an SU2 case lists with those of its mesh. */
#include <stdlib.h>
#include <string.h>

#include "cli/su2_settings.h"

enum { N_ROLE_KEYS = 4 };

/* The keys that give a role here, and then those that give a marker a condition in SU2 8.5. */
static const char *const keys[] = {"DV_MARKER",
                                   "MARKER_SYM",
                                   "MARKER_INTERNAL",
                                   "MARKER_PERIODIC",
                                   "MARKER_ACTDISK",
                                   "MARKER_CHT_INTERFACE",
                                   "MARKER_CLAMPED",
                                   "MARKER_CUSTOM",
                                   "MARKER_DAMPER",
                                   "MARKER_DISPLACEMENT",
                                   "MARKER_ENGINE_EXHAUST",
                                   "MARKER_ENGINE_INFLOW",
                                   "MARKER_EULER",
                                   "MARKER_FAR",
                                   "MARKER_FLUID_INTERFACE",
                                   "MARKER_FLUID_LOAD",
                                   "MARKER_GILES",
                                   "MARKER_HEATFLUX",
                                   "MARKER_HEATTRANSFER",
                                   "MARKER_INLET",
                                   "MARKER_ISOTHERMAL",
                                   "MARKER_LOAD",
                                   "MARKER_NEARFIELD",
                                   "MARKER_NORMAL_DISPL",
                                   "MARKER_OUTLET",
                                   "MARKER_PRESSURE",
                                   "MARKER_RIEMANN",
                                   "MARKER_SMOLUCHOWSKI_MAXWELL",
                                   "MARKER_SUPERSONIC_INLET",
                                   "MARKER_SUPERSONIC_OUTLET"};

static bool is_name_of(const char *word, const char *name) {
    while (*name && (*name == ' ' || (*name == *word && word++)))
        name++;
    return !*name && !*word;
}

const char *marker_for(const morph_mesh *mesh, const char *word) {
    int64_t n_markers;
    must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        must(morph_mesh_get_marker(mesh, m, &name, NULL));
        if (is_name_of(word, name))
            return name;
    }
    return NULL;
}

/* NULL if every marker of the mesh is among the words. */
static const char *find_unlisted(const morph_mesh *mesh, int64_t n_words, char *const *words) {
    int64_t n_markers;
    must(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        int64_t i = 0;
        must(morph_mesh_get_marker(mesh, m, &name, NULL));
        while (i < n_words && !is_name_of(words[i], name))
            i++;
        if (i == n_words)
            return name;
    }
    return NULL;
}

morph_mesh *read_case_mesh(struct config *c) {
    int64_t capacity = 0, n_words = 0;
    bool has_conditions = false;
    for (int k = 0; k < COUNT_OF(keys); k++)
        capacity += (int64_t)strlen(setting(c, keys[k], ""));
    char **words = (char **)allocate(capacity, sizeof *words);
    for (int k = 0; k < COUNT_OF(keys); k++)
        for (char *list = setting(c, keys[k], ""), *word; (word = next_item(&list));) {
            words[n_words++] = word;
            has_conditions |= k >= N_ROLE_KEYS;
        }
    morph_mesh *mesh = read_mesh(c->arguments.operand);
    mark_named_sections(&mesh, n_words, words);
    const char *unlisted = find_unlisted(mesh, n_words, words);
    c->lists_all_markers = !unlisted;
    if (unlisted && has_conditions)
        print_warning(
            "%s gives the marker '%s' no boundary condition, which SU2 would refuse; it stays "
            "fixed",
            c->path, unlisted);
    free((void *)words);
    return mesh;
}
