#include "box.h"

#include <math.h>

static const struct square box = {0, 0, CELLS};

/* The kth node around a square, anticlockwise from its lower left corner. */
static int64_t perimeter_node(struct square s, int64_t k) {
    int64_t along = k % s.size, back = s.size - along, side = k / s.size % 4;
    const int64_t i[] = {along, s.size, back, 0}, j[] = {0, along, s.size, back};
    return s.i + i[side] + NODES * (s.j + j[side]);
}

/* Sides count anticlockwise from the bottom. */
static void mark_sides(morph_mesh *mesh, const char *marker, struct square s, int first,
                       int count) {
    for (int64_t k = first * s.size; k < (first + count) * s.size; k++) {
        const int64_t nodes[] = {perimeter_node(s, k), perimeter_node(s, k + 1)};
        check(morph_mesh_add_marker(mesh, marker, MORPH_LINE, 1, nodes));
    }
}

static bool has_cell(struct square s, int64_t i, int64_t j) {
    return i >= s.i && i < s.i + s.size && j >= s.j && j < s.j + s.size;
}

struct grid box_grid(struct square body, double sag) {
    struct grid grid = {NODES, NODES, new_points((int64_t)NODES * NODES), NULL};
    double *xy = grid.xy;
    for (int j = 0; j < NODES; j++)
        for (int i = 0; i < NODES; i++, xy += 2) {
            xy[0] = i;
            xy[1] = j - sag * sin(PI * i / CELLS) * fmax(1 - j / (double)body.j, 0);
        }
    check(morph_mesh_create(2, (int64_t)NODES * NODES, grid.xy, &grid.mesh));
    for (int64_t j = 0; j < CELLS; j++)
        for (int64_t i = 0; i < CELLS; i++) {
            const int64_t n = i + NODES * j, nodes[] = {n, n + 1, n + 1 + NODES, n + NODES};
            if (!has_cell(body, i, j))
                check(morph_mesh_add_cells(grid.mesh, MORPH_QUADRILATERAL, 1, nodes));
        }
    mark_sides(grid.mesh, "wall", body, 0, 4);
    mark_sides(grid.mesh, "bottom", box, 0, 1);
    mark_sides(grid.mesh, "top", box, 2, 1);
    return grid;
}

void copy_perimeter(struct square s, const double *xy, double *perimeter) {
    for (int64_t k = 0; k < 4 * s.size; k++)
        for (int c = 0; c < 2; c++)
            perimeter[2 * k + c] = xy[2 * perimeter_node(s, k) + c];
}

void draw_square(const struct canvas *canvas, enum style style, struct square s, const double *xy) {
    double perimeter[2 * 4 * CELLS];
    copy_perimeter(s, xy, perimeter);
    canvas_polygon(canvas, style, (struct polyline){perimeter, 0, 1, 4 * s.size});
}

void draw_box(struct canvas *canvas, const struct grid *grid, struct square body, const double *xy,
              const char *title, const char *caption) {
    const struct view view = {CELLS / 2.0, CELLS / 2.0 - 0.7, CELLS + 2.2};
    canvas_panel(canvas, view, title, caption);
    draw_grid_lines(canvas, grid, xy);
    draw_square(canvas, STYLE_FIXED, box, xy);
    draw_square(canvas, STYLE_BODY, body, xy);
}
