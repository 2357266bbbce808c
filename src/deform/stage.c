#include "deform/stage.h"

#include <stdarg.h>
#include <stdio.h>

#include "parallel/job.h"

void add_doubt(struct update *update, const char *format, ...) {
    char doubt[sizeof update->doubts];
    size_t used = strlen(update->doubts);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(doubt, sizeof doubt, format, arguments);
    va_end(arguments);
    (void)snprintf(update->doubts + used, sizeof doubt - used, "%s%.1000s", used > 0 ? "; " : "",
                   doubt);
}

/* Stage k reads array k and writes array k + 1, which for a check is the same one. The first and
 * the last array are the caller's. */
static morph_status connect(struct pool *pool, const struct stages *stages, double *first,
                            double *last, double *arrays[]) {
    int last_map = stages->count - 1;
    while (!stages->at[last_map].linearise)
        last_map--;
    arrays[0] = first;
    for (int k = 0; k < stages->count; k++) {
        arrays[k + 1] = k >= last_map ? last : arrays[k];
        if (k < last_map && stages->at[k].linearise)
            NEW_ZEROED(pool, arrays[k + 1], stages->dim * (int64_t)stages->at[k].n_out);
    }
    return MORPH_OK;
}

morph_status stages_run(const struct stages *stages, struct update *update,
                        const double *control_xyz, double *xyz) {
    SCRATCH(scratch);
    double *arrays[MAX_STAGES + 1], start = job_clock();
    TRY(connect(&scratch, stages, (double *)control_xyz, xyz, arrays));
    update->has_tape = true; /* unless a stage says otherwise */
    for (int k = 0; k < stages->count; k++) {
        const struct stage *stage = &stages->at[k];
        if (stage->linearise || !update->is_replay)
            TRY(stage->forward(stage->prepared, update, arrays[k],
                               stage->linearise ? arrays[k + 1] : NULL, &update->tapes[k]));
    }
    update->seconds = job_clock() - start;
    return MORPH_OK;
}

morph_status stages_linearise(enum mode mode, const struct stages *stages,
                              const struct update *update, double *d_control_xyz, double *d_xyz) {
    SCRATCH(scratch);
    double *arrays[MAX_STAGES + 1];
    TRY(connect(&scratch, stages, d_control_xyz, d_xyz, arrays));
    CHAIN_LOOP(mode, k, stages->count) {
        const struct stage *stage = &stages->at[k];
        if (stage->linearise)
            TRY(stage->linearise(mode, stage->prepared, update->tapes[k], arrays[k],
                                 arrays[k + 1]));
    }
    return MORPH_OK;
}
