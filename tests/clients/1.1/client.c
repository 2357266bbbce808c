/* A host written against what release 1.1 adds. Every later release must run it as it stands, so
 * never edit it once that release is made. */
#include <stdio.h>
#include <stdlib.h>

#include <morph.h>

static void expect(int holds, int line) {
    if (!holds) {
        printf("client.c:%d failed; the last error is '%s'\n", line, morph_last_error());
        exit(EXIT_FAILURE);
    }
}

#define EXPECT(condition) expect(condition, __LINE__)
#define CALL(call) EXPECT((call) == MORPH_OK)
#define LIST(...) ((const int64_t[]){__VA_ARGS__})

enum { SIDE = 5, NODES = 25, MIDDLE = 12 };

static morph_mesh *square_with_middle_at(double x) {
    double xy[NODES][2];
    morph_mesh *mesh;
    for (int j = 0; j < SIDE; j++)
        for (int i = 0; i < SIDE; i++) {
            xy[SIDE * j + i][0] = SIDE * j + i == MIDDLE ? x : i;
            xy[SIDE * j + i][1] = j;
        }
    CALL(morph_mesh_create(2, NODES, xy[0], &mesh));
    CALL(morph_mesh_add_block(mesh, 0, LIST(SIDE, SIDE)));
    CALL(morph_mesh_add_marker_patch(mesh, "wall", 0, LIST(SIDE, SIDE), LIST(1, 0), LIST(3, 0)));
    return mesh;
}

static void raise_wall(int32_t method) {
    const double wall[] = {1, 0.5, 2, 2, 3, 0.5};
    double xy[NODES][2], weight, steps, iterations;
    morph_mesh *mesh = square_with_middle_at(2);
    morph_controls *controls;
    morph_deformer *deformer;
    CALL(morph_controls_create(mesh, method, &controls));
    CALL(morph_controls_set_role(controls, "wall", MORPH_MOVING));
    CALL(morph_controls_set_real(controls, "quality_limit", 0.01));
    if (method == MORPH_AUTO)
        CALL(morph_controls_set_real(controls, "auto.handover", 0.95));
    CALL(morph_deformer_create(controls, &deformer));
    CALL(morph_deformer_apply(deformer, wall, xy[0]));
    CALL(morph_deformer_get_figure(deformer, "elastic_weight", &weight));
    CALL(morph_deformer_get_figure(deformer, "newton_steps", &steps));
    CALL(morph_deformer_get_figure(deformer, "cg_iterations", &iterations));
    EXPECT(xy[MIDDLE][1] > 2 && weight == 1 && steps > 0 && iterations > 0);
    CALL(morph_deformer_destroy(&deformer));
    CALL(morph_controls_destroy(&controls));
    CALL(morph_mesh_destroy(&mesh));
}

static void repair(void) {
    double xy[NODES][2];
    morph_mesh *mesh = square_with_middle_at(3.5);
    morph_controls *controls;
    CALL(morph_controls_create(mesh, MORPH_AUTO, &controls));
    CALL(morph_controls_repair_mesh(controls, xy[0]));
    EXPECT(xy[MIDDLE][0] < xy[MIDDLE + 1][0]);
    CALL(morph_controls_destroy(&controls));
    CALL(morph_mesh_destroy(&mesh));
}

int main(void) {
    raise_wall(MORPH_AUTO);
    raise_wall(MORPH_ELASTIC);
    repair();
    puts("The client of 1.1 ran");
    return 0;
}
