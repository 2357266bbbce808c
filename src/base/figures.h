/* The named numbers that morph_deformer_get_figure reports. */
#ifndef MORPH_BASE_FIGURES_H
#define MORPH_BASE_FIGURES_H

#include <string.h>

enum { MAX_FIGURES = 32 };

struct figures {
    int count;
    struct figure {
        const char *name;
        double value;
    } at[MAX_FIGURES];
};

/* Adds or replaces a figure. The name is not copied. Does nothing if `figures` is NULL. */
static inline void figure_set(struct figures *figures, const char *name, double value) {
    int i = 0;
    while (figures && i < figures->count && strcmp(figures->at[i].name, name) != 0)
        i++;
    if (!figures || i == MAX_FIGURES)
        return;
    figures->at[i] = (struct figure){name, value};
    figures->count += i == figures->count;
}

#endif
