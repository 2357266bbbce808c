/* Hosts' own threads. ThreadSanitizer runs these too, and cannot follow OpenMP, so that is off. */
#include <omp.h>
#include <pthread.h>

#include "support/trial.h"

#define CALL(call) OK(call)
#include "clients/1.0/client.c" /* NOLINT(bugprone-suspicious-include) */

enum { N_THREADS = 4 };

struct worker {
    char name[2];
    const morph_controls *shared;
    const struct trial *expected;
};

static void *work(void *context) {
    struct worker *w = context;
    const struct trial *t = w->expected;
    morph_deformer *deformer;
    double *xyz = calloc((size_t)t->n_nodes, 3 * sizeof *xyz);
    omp_set_num_threads(1);
    OK(morph_deformer_create(w->shared, &deformer));
    OK(morph_deformer_apply(deformer, t->targets, xyz));
    CHECK(same_bits(xyz, t->after, 3 * t->n_nodes));
    morph_deformer_destroy(&deformer);
    for (int i = 0; i < 5; i++) {
        static const char *const formats[] = {"gmsh4", "openfoam", "vtu", "su2",
                                              HAS_CGNS ? "cgns" : "vtk"};
        const char path[] = {w->name[0], (char)('0' + i), '\0'};
        morph_mesh *copy;
        OK(morph_mesh_write_as(t->mesh, xyz, formats[i], path));
        OK(morph_mesh_read(path, &copy));
        morph_mesh_destroy(&copy);
    }
    free(xyz);
    return run_client(w->name);
}

TEST(host_threads_use_separate_handles_and_share_constant_ones) {
    omp_set_num_threads(1);
    for (int m = 0; m < LENGTH(methods); m++) {
        struct trial t = trial_of(box_mesh(MORPH_HEXAHEDRON, 5, NULL), methods[m],
                                  "moving:y0 periodic:x0:x1 symmetry:z0 sliding:z1");
        struct worker workers[N_THREADS];
        pthread_t threads[N_THREADS];
        OK(deform(&t, lift_by, 0.2));
        for (int i = 0; i < N_THREADS; i++) {
            workers[i] = (struct worker){{(char)('a' + i)}, t.controls, &t};
            CHECK(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
        }
        for (int i = 0; i < N_THREADS; i++)
            CHECK(pthread_join(threads[i], NULL) == 0);
        end_trial(&t);
    }
}
