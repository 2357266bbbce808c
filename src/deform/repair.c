/* The entry point of a repair, which takes the roles of a control set and moves no wall. */
#include "energy/repair.h"
#include "deform/controls.h"

morph_status morph_controls_repair_mesh(const morph_controls *controls, double *xyz) {
    REQUIRE(controls);
    REQUIRE(xyz);
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    struct roles roles = controls->roles;
    struct merged_boundary boundary;
    struct dirichlet dirichlet;
    struct constraints constraints;
    double *repaired;
    const struct job job = {job_threads((int)controls->options.value[OPTION_THREADS]),
                            SIMD_PORTABLE, controls->callback, controls->context, NULL};
    if (mesh->distribution || obstacle_to_energy(mesh))
        return FAIL(MORPH_ERR_STATE, "the mesh cannot be repaired: %s",
                    mesh->distribution ? "it is distributed; repair it before it is partitioned"
                                       : obstacle_to_energy(mesh));
    roles.centres.count = roles.anchors.count = 0;
    roles.may_all_stay = true;
    TRY(merged_boundary_create(&scratch, &roles, job.threads, &boundary));
    TRY(constraints_create(&scratch, &roles, &controls->options, &boundary, &job, &dirichlet,
                           &constraints));
    NEW(&scratch, repaired, mesh->dim * (int64_t)mesh->n_nodes);
    copy_reals(repaired, mesh->xyz, mesh->dim * (int64_t)mesh->n_nodes);
    TRY(repair_mesh(&boundary, &constraints, repaired));
    copy_reals(xyz, repaired, mesh->dim * (int64_t)mesh->n_nodes);
    return MORPH_OK;
}
