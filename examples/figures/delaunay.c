/* The Delaunay graph over a mesh, and the mesh that it moves without and with rotation. */
#include <stdlib.h>

#include "box.h"

enum { BODY_CELLS = 4, N_WALL = 4 * BODY_CELLS, N_VERTICES = N_WALL + 4 * CELLS };
enum { MOST_TRIANGLES = 2 * N_VERTICES };

static const struct square body = {7, 7, BODY_CELLS};

static void rotate_and_lift(double *xy) {
    xy[1] -= CELLS / 2.0;
    rotate(xy, CELLS / 2.0, 35);
    xy[1] += CELLS / 2.0 + 1;
}

/* The graph's vertices are the nodes of the body and of the box. */
static void copy_vertices(const double *xy, double vertices[N_VERTICES][2]) {
    copy_perimeter(body, xy, vertices[0]);
    copy_perimeter((struct square){0, 0, CELLS}, xy, vertices[N_WALL]);
}

/* Draws the graph of the reference mesh with its vertices at xy, except inside the body. */
static void draw_graph(const struct canvas *canvas, const struct grid *grid, const double *xy) {
    morph_triangulation *graph;
    double vertices[N_VERTICES][2];
    int64_t triangles[MOST_TRIANGLES][3], count;
    copy_vertices(grid->xy, vertices);
    check(morph_triangulation_create(2, N_VERTICES, *vertices, &graph));
    check(morph_triangulation_get_simplices(graph, MOST_TRIANGLES, *triangles, &count));
    morph_triangulation_destroy(&graph);

    copy_vertices(xy, vertices);
    for (int64_t t = 0; t < count; t++)
        for (int k = 0; k < 3; k++) {
            int64_t a = triangles[t][k], b = triangles[t][(k + 1) % 3];
            if (a < b && b >= N_WALL)
                canvas_line(canvas, STYLE_GRAPH, (struct polyline){*vertices, a, b - a, 2});
        }
}

void draw_delaunay(const char *path) {
    struct grid grid = box_grid(body, 0);
    morph_controls *controls = wall_controls(&grid, MORPH_DELAUNAY);
    check(morph_controls_set_integer(controls, "steps", 1));
    check(morph_controls_set_text(controls, "delaunay.repair", "off"));
    double *rotated = deform(&grid, controls, rotate_and_lift);
    check(morph_controls_set_text(controls, "delaunay.rotation", "off"));
    double *plain = deform(&grid, controls, rotate_and_lift);

    struct canvas canvas = canvas_open(path, 2, 2);
    draw_box(&canvas, &grid, body, grid.xy, "The graph over the mesh",
             "It joins the boundary nodes.");
    draw_graph(&canvas, &grid, grid.xy);
    draw_box(&canvas, &grid, body, plain, "The moved graph", "Each node follows its triangle.");
    draw_graph(&canvas, &grid, plain);
    draw_box(&canvas, &grid, body, plain, "delaunay.rotation=off", "Grid lines lean at the wall.");
    draw_box(&canvas, &grid, body, rotated, "delaunay.rotation=on", "They rotate with it.");
    canvas_close(&canvas);

    free(plain);
    free(rotated);
    morph_controls_destroy(&controls);
    grid_destroy(&grid);
}
