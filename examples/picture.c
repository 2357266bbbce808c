#include "picture.h"

#include <math.h>
#include <stdio.h>

enum { PANEL = 600, GAP = 20, MOST_NODES = 64 };
static const double middle_x = 0.5, width = 2.0;

static void draw_cell(FILE *file, const double *xy, const int64_t *nodes, int64_t count) {
    double x[MOST_NODES], y[MOST_NODES], nearest = PANEL;
    for (int64_t k = 0; k < count; k++) {
        x[k] = PANEL * (xy[2 * nodes[k]] - middle_x) / width;
        y[k] = -PANEL * xy[2 * nodes[k] + 1] / width;
        nearest = fmin(nearest, fmax(fabs(x[k]), fabs(y[k])));
    }
    for (int64_t k = 0; k < count && nearest < 0.6 * PANEL; k++)
        fprintf(file, "%c%.1f %.1f%s", k ? 'L' : 'M', x[k] + PANEL / 2.0, y[k] + PANEL / 2.0,
                k + 1 < count ? "" : "z\n");
}

static morph_status draw_panel(FILE *file, const morph_mesh *mesh, const double *xy, int left) {
    int64_t n_cells = 0, nodes[MOST_NODES], count;
    int32_t shape;
    morph_status status = morph_mesh_get_size(mesh, NULL, NULL, &n_cells, NULL);
    fprintf(file, "<svg x='%d' width='%d' height='%d'>\n", left, PANEL, PANEL);
    fputs("<path fill='none' stroke='#1f4e79' stroke-width='0.4' d='\n", file);
    for (int64_t cell = 0; cell < n_cells && status == MORPH_OK; cell++) {
        status = morph_mesh_get_cell(mesh, cell, &shape, MOST_NODES, nodes, &count);
        if (status == MORPH_OK && count <= MOST_NODES)
            draw_cell(file, xy, nodes, count);
    }
    fputs("'/>\n</svg>\n", file);
    return status;
}

morph_status draw_meshes(const morph_mesh *mesh, const double *before, const double *after,
                         const char *path) {
    FILE *file = fopen(path, "w");
    if (!file)
        return morph_set_error(MORPH_ERR_FILE, "cannot create the picture");
    fprintf(file, "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d'>\n",
            2 * PANEL + GAP, PANEL);
    fputs("<rect width='100%' height='100%' fill='white'/>\n", file);
    morph_status status = draw_panel(file, mesh, before, 0);
    if (status == MORPH_OK)
        status = draw_panel(file, mesh, after, PANEL + GAP);
    fputs("</svg>\n", file);
    int failed = ferror(file);
    if (fclose(file) != 0 || failed)
        return morph_set_error(MORPH_ERR_FILE, "cannot write the picture");
    return status;
}
