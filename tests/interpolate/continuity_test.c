/* The displacement is a continuous function of position, under every method. */
#include "support/trial.h"

enum { INTERVALS = 256, PARTS = 32, PROBES = INTERVALS * (PARTS + 1), ROUNDS = 4 };

/* The wing's boundary, with the probes as further nodes and no cells. */
static morph_mesh *with_probes(const morph_mesh *wing, const double *probes) {
    morph_mesh *cloud;
    int64_t n_nodes, nodes[4], count, n_faces;
    OK(morph_mesh_get_size(wing, NULL, &n_nodes, NULL, NULL));
    double *xyz = keep(3 * (n_nodes + PROBES), sizeof *xyz);
    OK(morph_mesh_get_points(wing, xyz));
    memcpy(xyz + 3 * n_nodes, probes, 3 * sizeof *xyz * PROBES);
    OK(morph_mesh_create(3, n_nodes + PROBES, xyz, &cloud));
    for (int64_t m = 0; m < 3; m++) {
        const char *name;
        OK(morph_mesh_get_marker(wing, m, &name, &n_faces));
        for (int64_t f = 0; f < n_faces; f++) {
            OK(morph_mesh_get_marker_face(wing, name, f, 4, nodes, &count));
            OK(morph_mesh_add_marker(cloud, name, MORPH_QUADRILATERAL, 1, nodes));
        }
    }
    return cloud;
}

/* Checks the gradient in each part of the interval that starts at node `first`, and returns the
 * part whose difference departs most from those beside it. A jump would be there. */
static int roughest_part(const struct trial *t, int64_t first) {
    double difference[PARTS][3], most = -1;
    int roughest = 0;
    for (int64_t part = 0; part < PARTS; part++) {
        const double *x = t->before + 3 * (first + part), *moved = t->after + 3 * (first + part);
        for (int k = 0; k < 3; k++) {
            difference[part][k] = (moved[3 + k] - x[3 + k]) - (moved[k] - x[k]);
            NEAR(difference[part][k], 0, 0.5 * (x[4] - x[1]));
        }
    }
    for (int part = 0; part < PARTS; part++) {
        int left = part > 0 ? part - 1 : 2, right = part + 1 < PARTS ? part + 1 : part - 2;
        double roughness = 0;
        for (int k = 0; k < 3; k++)
            roughness += fmin(fabs(difference[part][k] - difference[left][k]),
                              fabs(difference[part][k] - difference[right][k]));
        roughest = roughness > most ? part : roughest;
        most = fmax(most, roughness);
    }
    return roughest;
}

/* A ray from the wing to the far field is cut into intervals, and each round zooms in on the
 * roughest part of each. A jump keeps its size while the bound on the differences shrinks, in the
 * end to about 1e-8 of the wall distance. */
TEST(the_displacement_field_is_continuous) {
    morph_mesh *wing = wing_mesh(41, 17, 2);
    double *probes = keep(3 * (int64_t)PROBES, sizeof *probes), start[INTERVALS], step[INTERVALS];
    for (int m = 0; m < LENGTH(methods); m++) {
        for (int i = 0; i < INTERVALS; i++) {
            start[i] = 0.01 * pow(3000, (double)i / INTERVALS);
            step[i] = start[i] * (pow(3000, 1.0 / INTERVALS) - 1) / PARTS;
        }
        for (int zoom = 0; zoom < ROUNDS; zoom++) {
            for (int64_t p = 0; p < PROBES; p++) {
                int64_t i = p / (PARTS + 1);
                double s = start[i] + step[i] * (double)(p % (PARTS + 1));
                memcpy(probes + 3 * p, REALS(0.9 + 0.3 * s, 0.2 + 0.8 * s, 2.5 + 0.2 * s),
                       3 * sizeof *probes);
            }
            struct trial t = trial_of(with_probes(wing, probes), methods[m],
                                      "moving:wing symmetry:symmetry steps=1");
            printf("method %d, round %d\n", methods[m], zoom);
            OK(deform(&t, bend_by, 0.1));
            int64_t first = t.n_nodes - PROBES;
            CHECK(t.after[3 * first + 1] > t.before[3 * first + 1] + 0.1);
            for (int64_t i = 0; i < INTERVALS; i++) {
                start[i] += step[i] * roughest_part(&t, first + (PARTS + 1) * i);
                step[i] /= PARTS;
            }
            end_trial(&t);
        }
    }
    morph_mesh_destroy(&wing);
}
