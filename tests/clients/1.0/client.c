/* A host written against release 1.0, which calls each of its functions. Every later release must
 * run it as it stands, so never edit it: add a folder for the new release instead.
 *
 * The tests also include it with their own CALL, to fail allocations and to run it on threads. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <morph.h>

static void expect(int holds, int line) {
    if (!holds) {
        printf("client.c:%d failed; the last error is '%s'\n", line, morph_last_error());
        exit(EXIT_FAILURE);
    }
}

#define EXPECT(condition) expect(condition, __LINE__)
#define LIST(...) ((const int64_t[]){__VA_ARGS__})
#define VALUES(...) ((const double[]){__VA_ARGS__})
#ifndef CALL
#define CALL(call) EXPECT((call) == MORPH_OK)
#define WITH_MAIN
#endif

enum { SIDE = 5, NODES = 25, CELLS = 32, ROOM = 200 };

struct client {
    char name[16], path[64];
    double xy[NODES][2];
    morph_mesh *mesh;
};

static int is_near(double a, double b) {
    return fabs(a - b) < 1e-9;
}

static const char *file_of(struct client *c, const char *suffix, const char *text) {
    (void)snprintf(c->path, sizeof c->path, "%s.%s", c->name, suffix);
    FILE *file = text ? fopen(c->path, "w") : NULL;
    EXPECT(!text || (file && fputs(text, file) >= 0 && fclose(file) == 0));
    return c->path;
}

/* The square from 0 to 4, in triangles. */
static void make_square(struct client *c) {
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            c->xy[SIDE * row + column][0] = column;
            c->xy[SIDE * row + column][1] = row;
        }
    CALL(morph_mesh_create(2, NODES, *c->xy, &c->mesh));
    CALL(morph_mesh_set_index_base(c->mesh, 0));
    for (int64_t k = 0; k < NODES - SIDE; k++)
        if (k % SIDE < SIDE - 1)
            CALL(morph_mesh_add_cells(c->mesh, MORPH_TRIANGLE, 2,
                                      LIST(k, k + 1, k + 6, k, k + 6, k + 5)));
    CALL(morph_mesh_add_marker(c->mesh, "wall", MORPH_LINE, 4, LIST(0, 1, 1, 2, 2, 3, 3, 4)));
    CALL(morph_mesh_add_marker_patch(c->mesh, "left", 0, LIST(SIDE, SIDE), LIST(0, 0), LIST(0, 4)));
    CALL(
        morph_mesh_add_marker_patch(c->mesh, "right", 0, LIST(SIDE, SIDE), LIST(4, 0), LIST(4, 4)));
}

static void use_meshes(struct client *c) {
    morph_mesh *mesh;
    const char *name;
    double xyz[ROOM], volumes[2], change[ROOM];
    int64_t count, nodes[ROOM];
    int32_t shape, parts[CELLS];
    CALL(morph_mesh_create(
        3, 8, VALUES(0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1),
        &mesh));
    CALL(morph_mesh_add_block(mesh, 0, LIST(2, 2, 2)));
    CALL(morph_mesh_add_polyhedra(mesh, 1, LIST(4), LIST(3, 3, 3, 3),
                                  LIST(0, 1, 2, 0, 1, 4, 0, 2, 4, 1, 2, 4)));
    CALL(morph_mesh_add_marker_polygons(mesh, "lid", 1, LIST(4), LIST(4, 5, 7, 6)));
    CALL(morph_mesh_get_cell(mesh, 1, &shape, ROOM, nodes, &count));
    CALL(morph_mesh_get_centroids(mesh, NULL, xyz, volumes));
    EXPECT(shape == MORPH_POLYHEDRON && count == 16 && is_near(volumes[1], 1.0 / 6));
    CALL(morph_mesh_get_points(mesh, xyz));
    CALL(morph_mesh_centroids_tangent(mesh, NULL, 1, xyz, NULL, volumes));
    CALL(morph_mesh_centroids_adjoint(mesh, NULL, 1, NULL, VALUES(1, 0), change));
    EXPECT(is_near(volumes[0], 3) && is_near(change[23], 0.25));
    CALL(morph_mesh_destroy(&mesh));

    CALL(morph_mesh_create(2, NODES, *c->xy, &mesh));
    CALL(morph_mesh_add_polygons(mesh, 1, LIST(5), LIST(0, 1, 7, 11, 5)));
    CALL(morph_mesh_write_as(mesh, NULL, "vtk", file_of(c, "vtk", NULL)));
    CALL(morph_mesh_destroy(&mesh));

    CALL(morph_mesh_write(c->mesh, NULL, file_of(c, "su2", NULL)));
    CALL(morph_mesh_read(c->path, &mesh));
    CALL(morph_mesh_get_format(mesh, &name));
    EXPECT(strcmp(name, "su2") == 0 && !*morph_last_warning());
    CALL(morph_mesh_get_marker(mesh, 2, &name, &count));
    CALL(morph_mesh_get_marker_face(mesh, name, count - 1, ROOM, nodes, &count));
    EXPECT(count == 2 && nodes[0] + nodes[1] == 19 + 24);
    CALL(morph_mesh_destroy(&mesh));

    CALL(morph_mesh_partition(c->mesh, 2, parts));
    CALL(morph_mesh_write_parts(c->mesh, parts, file_of(c, "parts", NULL)));
    CALL(morph_mesh_extract(c->mesh, parts, parts[0], &mesh));
    CALL(morph_mesh_get_size(mesh, NULL, NULL, &count, NULL));
    CALL(morph_mesh_get_global_nodes(mesh, nodes));
    CALL(morph_mesh_abandon_call(mesh, MORPH_OK));
    EXPECT(count > 10 && count < 22 && nodes[0] == 0);
    CALL(morph_mesh_destroy(&mesh));
}

static int32_t count_report(void *count, const char *stage, double fraction) {
    ++*(int *)count;
    return !*stage || fraction < 0;
}

/* Raising every control point raises the wall alike, and the derivatives say so. */
static void move_wall(morph_controls *controls) {
    morph_deformer *deformer;
    double points[ROOM], up[ROOM] = {0}, xy[NODES][2], seed[NODES][2] = {[2] = {0, 1}}, sum = 0, a,
                         b;
    int64_t count;
    int32_t owns[NODES];
    CALL(morph_controls_get_count(controls, &count));
    CALL(morph_controls_get_points(controls, points));
    CALL(morph_deformer_create(controls, &deformer));
    CALL(morph_controls_destroy(&controls));
    for (int64_t i = 0; i < count; i++)
        points[2 * i + 1] += (up[2 * i + 1] = 1) / 4;
    CALL(morph_deformer_apply(deformer, points, *xy));
    EXPECT(is_near(xy[2][0], 2) && is_near(xy[2][1], 0.25));
    CALL(morph_deformer_tangent(deformer, 1, up, *xy));
    CALL(morph_deformer_scale_step(deformer, up, 0.5, 0.25, &a));
    CALL(morph_deformer_adjoint(deformer, 1, *seed, up));
    for (int64_t i = 0; i < count; i++)
        sum += up[2 * i + 1];
    EXPECT(is_near(xy[2][1], 1) && is_near(sum, 1) && a > 0.1 && a < 0.26);
    CALL(morph_deformer_get_figure(deformer, "checked", &a));
    CALL(morph_deformer_find_valid_fraction(deformer, points, &b, NULL));
    CALL(morph_deformer_get_inverted(deformer, 0, NULL, &count));
    CALL(morph_deformer_get_owned(deformer, NULL, owns));
    EXPECT(a == 1 && b == 1 && count == 0 && owns[3] == 1);
    CALL(morph_deformer_check_derivatives(deformer, NULL, &a, &b));
    EXPECT(a < 1e-10 && b < 1e-6);
    CALL(morph_deformer_destroy(&deformer));
}

static void use_walls(struct client *c) {
    morph_controls *controls;
    const char *partner;
    double points[ROOM];
    int64_t nodes[SIDE];
    int32_t role;
    int reports = 0;
    for (int32_t method = MORPH_AUTO; method <= MORPH_RBF; method++) {
        CALL(morph_controls_create(c->mesh, method, &controls));
        CALL(morph_controls_set_role(controls, "wall", MORPH_MOVING));
        CALL(morph_controls_set_role(controls, "left", MORPH_SYMMETRY));
        CALL(morph_controls_set_role(controls, "right", MORPH_SLIDING));
        CALL(morph_controls_set_anchors(controls, 1, VALUES(2.5, 3.25)));
        CALL(morph_controls_set_centres(controls, 0, NULL));
        CALL(morph_controls_set_integer(controls, "steps", 1));
        CALL(morph_controls_set_real(controls, "feature_angle", 30));
        CALL(morph_controls_set_text(controls, "check", "on"));
        CALL(morph_controls_set_progress(controls, count_report, &reports));
        move_wall(controls);
    }
    CALL(morph_controls_create(c->mesh, MORPH_AUTO, &controls));
    CALL(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    CALL(morph_controls_set_periodic(controls, "left", "right", NULL));
    CALL(morph_controls_get_role(controls, "left", &role, &partner));
    CALL(morph_controls_get_nodes(controls, nodes));
    CALL(morph_controls_read_positions(controls, file_of(c, "dat", "3 0 0.5\n"),
                                       MORPH_DISPLACEMENTS + MORPH_PARTIAL, points));
    CALL(morph_controls_write_vectors(controls, points, c->path));
    CALL(morph_mesh_read_vectors(c->mesh, c->path, points));
    EXPECT(reports > 0 && strcmp(partner, "right") == 0 && nodes[4] == 4 && points[7] == 0.5);
    CALL(morph_controls_destroy(&controls));
}

static void use_designs(struct client *c) {
    morph_controls *controls;
    int32_t method;
    int64_t count;
    CALL(morph_controls_create(c->mesh, MORPH_CAGE, &controls));
    CALL(morph_controls_add_cage(controls, 4, VALUES(-1, -1, 5, -1, 5, 5, -1, 5), 0, NULL));
    CALL(morph_controls_set_integer(controls, "cage.resolution", 3));
    move_wall(controls);
    CALL(morph_controls_create(c->mesh, MORPH_LATTICE, &controls));
    CALL(morph_controls_set_frame(controls, MORPH_CARTESIAN, NULL));
    CALL(morph_controls_add_lattice(controls, LIST(3, 3), LIST(2, 2), NULL, 4,
                                    VALUES(0, 0, 4, 0, 0, 4, 4, 4), NULL, NULL));
    CALL(morph_controls_freeze(controls, 1, -1, NULL));
    CALL(morph_controls_write(controls, file_of(c, "controls", NULL)));
    move_wall(controls);
    file_of(c, "controls",
            "morph-controls 1\nmethod lattice\ndimension 2\nmoving \"wall\"\n"
            "frame cartesian\nlattice 3 3\ndegree 2 2\nlayers 0 0 0 1\n"
            "corners\n0 0\n4 0\n0 4\n4 4\nfreeze x all\nend\n");
    CALL(morph_controls_read(c->mesh, c->path, &controls));
    CALL(morph_controls_get_method(controls, &method));
    move_wall(controls);
    CALL(morph_controls_create(c->mesh, method, &controls));
    CALL(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    CALL(morph_controls_propose(controls, NULL));
    CALL(morph_controls_get_count(controls, &count));
    EXPECT(method == MORPH_LATTICE && count > 0);
    CALL(morph_controls_destroy(&controls));
}

static void use_quality(struct client *c) {
    morph_quality *quality;
    double values[ROOM], least, most;
    int64_t count, counts[2];
    CALL(morph_quality_create(c->mesh, &quality));
    CALL(morph_quality_add_wall(quality, "wall"));
    for (int32_t measure = MORPH_FOAM_NON_ORTHOGONALITY; measure >= MORPH_VOLUME; measure--)
        CALL(morph_quality_measure(quality, measure, *c->xy));
    CALL(morph_quality_get_summary(quality, &count, &least, &most, NULL, NULL));
    CALL(morph_quality_get_histogram(quality, 1, VALUES(0.4), counts));
    CALL(morph_quality_get_cell_values(quality, values));
    EXPECT(count == CELLS && counts[1] == CELLS && is_near(least + most + values[5], 1.5));
    CALL(morph_quality_get_worst(quality, &count, values));
    CALL(morph_quality_draw(quality, MORPH_JACOBIAN, NULL, MORPH_ZOOM_WALLS, NULL,
                            file_of(c, "svg", NULL)));
    CALL(morph_quality_write_fields(quality, NULL, file_of(c, "vtu", NULL)));
    CALL(morph_mesh_read_field(c->mesh, c->path, "distortion", ROOM, values, &count));
    EXPECT(count == NODES && fabs(values[7] - 1) < 1e-6);
    CALL(morph_quality_destroy(&quality));
}

static int32_t sink(void *context, const char *marker, const int64_t *ends, int32_t dim,
                    double *xyz) {
    xyz[dim - 1] = -0.125;
    return context || ends[0] + ends[1] > 5 || strcmp(marker, "wall") != 0;
}

static void use_refiner(struct client *c) {
    morph_refiner *refiner;
    morph_mesh *mesh;
    double values[ROOM], added;
    int64_t parents[ROOM], count;
    CALL(morph_refiner_create(c->mesh, &refiner));
    CALL(morph_refiner_set_periodic(refiner, "left", "right", NULL));
    CALL(morph_refiner_set_curved(refiner, "wall", 30));
    CALL(morph_refiner_set_projection(refiner, "wall", sink, NULL));
    CALL(morph_refiner_mark_cells(refiner, MORPH_REFINE, -1, NULL));
    CALL(morph_refiner_mark_field(refiner, MORPH_KEEP, MORPH_DIFFERENCE, 2, *c->xy,
                                  MORPH_OF_MAXIMUM, 0.5, 0));
    CALL(morph_refiner_mark_marker(refiner, MORPH_REFINE, "wall", 0));
    CALL(morph_refiner_mark_edges(refiner, MORPH_KEEP, 1, LIST(3, 4)));
    CALL(morph_refiner_adapt(refiner, NULL, 100));
    CALL(morph_refiner_get_figure(refiner, "added_nodes", &added));
    CALL(morph_refiner_get_mesh(refiner, &mesh));
    CALL(morph_mesh_get_points(mesh, values));
    EXPECT(added == 3 && values[2 * NODES + 1] == -0.125);
    CALL(morph_refiner_get_node_parents(refiner, parents));
    CALL(morph_refiner_transfer_nodes(refiner, MORPH_CONSERVE, 2, *c->xy, values));
    EXPECT(values[(size_t)2 * NODES] == (double)parents[(size_t)2 * NODES] + 0.5);
    CALL(morph_refiner_get_cell_parents(refiner, parents));
    CALL(morph_refiner_transfer_cells(refiner, 1, *c->xy, values));
    CALL(morph_refiner_get_face_parents(refiner, "wall", 0, NULL, &count));
    EXPECT(count == 7 && parents[2 * (CELLS + 2) + 1] == CELLS - 1 && values[CELLS + 2] == 3);
    CALL(morph_refiner_destroy(&refiner));
    CALL(morph_mesh_destroy(&mesh));
}

static void use_the_rest(struct client *c) {
    morph_triangulation *triangulation;
    const char *name;
    char value[16];
    double point[2], weights[3];
    int64_t count, simplex;
    CALL(morph_points_read(file_of(c, "dat", "0.5 0.25\n"), 2, 1, point, &count));
    CALL(morph_triangulation_create(2, NODES, *c->xy, &triangulation));
    CALL(morph_triangulation_get_simplices(triangulation, 0, NULL, &count));
    CALL(morph_triangulation_locate(triangulation, 1, point, &simplex, weights));
    CALL(morph_triangulation_destroy(&triangulation));
    EXPECT(count == CELLS && simplex >= 0 && is_near(weights[0] + weights[1] + weights[2], 1));
    CALL(morph_su2_read_setting(file_of(c, "cfg", "A= b % c\n"), "A", 16, value, &count));
    CALL(morph_option_describe(0, &name, NULL, NULL, NULL));
    EXPECT(strcmp(value, "b") == 0 && name && *morph_version() >= '1');
    EXPECT(morph_set_error(MORPH_ERR_STATE, c->name) == MORPH_ERR_STATE);
    EXPECT(strcmp(morph_last_error(), c->name) == 0);
}

/* Its files begin with the name. */
static void *run_client(void *name) {
    struct client c;
    (void)snprintf(c.name, sizeof c.name, "%s", (const char *)name);
    make_square(&c);
    use_meshes(&c);
    use_walls(&c);
    use_designs(&c);
    use_quality(&c);
    use_refiner(&c);
    use_the_rest(&c);
    CALL(morph_mesh_destroy(&c.mesh));
    return NULL;
}

#ifdef WITH_MAIN
int main(void) {
    run_client("client");
    puts("The client of 1.0 ran");
    return EXIT_SUCCESS;
}
#endif
