#include "grid.h"

#include <math.h>
#include <stdlib.h>

#include "../aerofoil.h"

struct grid aerofoil_grid(int64_t ni, int64_t nj, double first_height) {
    struct grid grid = {ni, nj, new_points(ni * nj), NULL};
    check(aerofoil_mesh(ni, nj, first_height, &grid.mesh));
    check(morph_mesh_get_points(grid.mesh, grid.xy));
    return grid;
}

static void add_ring(const struct grid *grid, const char *marker, int64_t j, bool has_faces) {
    for (int64_t i = 0; i + 1 < grid->ni; i++) {
        const int64_t nodes[] = {i + grid->ni * j, i + 1 + grid->ni * j};
        check(morph_mesh_add_marker(grid->mesh, marker, has_faces ? MORPH_LINE : MORPH_VERTEX,
                                    has_faces ? 1 : 2, nodes));
    }
}

struct grid cylinder_grid(int64_t ni, int64_t nj, double outer_radius, bool has_cells) {
    struct grid grid = {ni, nj, new_points(ni * nj), NULL};
    double *xy = grid.xy;
    for (int64_t j = 0; j < nj; j++)
        for (int64_t i = 0; i < ni; i++, xy += 2) {
            double radius = pow(outer_radius, (double)j / (double)(nj - 1));
            double angle = 2 * PI * (double)(i % (ni - 1)) / (double)(ni - 1);
            xy[0] = radius * cos(angle);
            xy[1] = radius * sin(angle);
        }
    check(morph_mesh_create(2, ni * nj, grid.xy, &grid.mesh));
    if (has_cells)
        check(morph_mesh_add_block(grid.mesh, 0, (const int64_t[]){ni, nj}));
    add_ring(&grid, "wall", 0, has_cells);
    add_ring(&grid, "far", nj - 1, has_cells);
    return grid;
}

void grid_destroy(struct grid *grid) {
    free(grid->xy);
    morph_mesh_destroy(&grid->mesh);
}

morph_controls *wall_controls(const struct grid *grid, int32_t method) {
    morph_controls *controls;
    check(morph_controls_create(grid->mesh, method, &controls));
    check(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    return controls;
}

double *moved_controls(const morph_controls *controls, motion move) {
    int64_t count;
    check(morph_controls_get_count(controls, &count));
    double *xy = new_points(count);
    check(morph_controls_get_points(controls, xy));
    for (int64_t i = 0; move && i < count; i++)
        move(xy + 2 * i);
    return xy;
}

double *deform(const struct grid *grid, const morph_controls *controls, motion move) {
    morph_deformer *deformer;
    double *control_xy = moved_controls(controls, move), *xy = new_points(grid->ni * grid->nj);
    check(morph_deformer_create(controls, &deformer));
    check(morph_deformer_apply(deformer, control_xy, xy));
    morph_deformer_destroy(&deformer);
    free(control_xy);
    return xy;
}

void rotate(double *xy, double x, double degrees) {
    double c = cos(degrees * PI / 180), s = sin(degrees * PI / 180), arm = xy[0] - x;
    xy[0] = x + c * arm - s * xy[1];
    xy[1] = s * arm + c * xy[1];
}

void draw_grid_lines(const struct canvas *canvas, const struct grid *grid, const double *xy) {
    for (int64_t j = 0; j < grid->nj; j++)
        canvas_line(canvas, STYLE_MESH, (struct polyline){xy, grid->ni * j, 1, grid->ni});
    const double *last = xy + 2 * (grid->ni - 1);
    bool has_seam = xy[0] == last[0] && xy[1] == last[1];
    for (int64_t i = has_seam; i < grid->ni; i++)
        canvas_line(canvas, STYLE_MESH, (struct polyline){xy, i, grid->ni, grid->nj});
}

void draw_o_grid(const struct canvas *canvas, const struct grid *grid, const double *xy) {
    draw_grid_lines(canvas, grid, xy);
    canvas_polygon(canvas, STYLE_BODY, (struct polyline){xy, 0, 1, grid->ni - 1});
}

double worst_distortion(const struct grid *grid, const double *xy) {
    morph_quality *quality;
    double least;
    check(morph_quality_create(grid->mesh, &quality));
    check(morph_quality_measure(quality, MORPH_DISTORTION, xy));
    check(morph_quality_get_summary(quality, NULL, &least, NULL, NULL, NULL));
    morph_quality_destroy(&quality);
    return least;
}
