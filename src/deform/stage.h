/* A deformer is a list of stages. Each maps the positions of one list of points to those of the
 * next, from the host's control points to the nodes of the mesh:
 *
 *     control points -> [ranks] -> [design] -> [junctions] -> wall check -> volume -> cell check
 *
 * The volume stage interpolates, and may then hand over to the elastic method.
 * An update and a tangent run the list forwards, and an adjoint runs it backwards. What a stage has
 * prepared is constant. All that depends on a motion belongs to the update. */
#ifndef MORPH_DEFORM_STAGE_H
#define MORPH_DEFORM_STAGE_H

#include "base/linearisation.h"
#include "boundary/crossing.h"

enum { MAX_STAGES = 8 };

/* What an update decided. Its derivatives treat these as constants. */
struct choices {
    int steps;
    bool keeps_extrusion;
    enum elastic_share { NOT_ELASTIC, BLENDED, WHOLLY_ELASTIC } elastic_share;
};

/* One run of the stages. It is a trial until the deformer commits it. */
struct update {
    bool is_replay;          /* it is to repeat `choices`, and to check nothing */
    bool wants_tape;         /* even if that is costly, as it is for several steps */
    bool asks_only_validity; /* any valid mesh will do, since only the answer is kept */

    struct choices choices;
    struct pool pool;              /* of the tapes */
    const void *tapes[MAX_STAGES]; /* what each stage's linearisation needs to know of it */
    bool has_tape;

    bool is_checked;
    bool is_too_far; /* it failed because of the motion's size, and so on all ranks alike */
    double junction_offset;

    /* On all ranks, and on this one. Cells below a quality limit count too. */
    int64_t n_inverted, n_inverted_here;
    double shortfall_powers; /* as in mesh/distortion.h */
    struct crossing crossing;
    bool is_hopeless;             /* the walls alone invert a corner, or are folded flat */
    const vec *wall_displacement; /* or NULL if a design moves the volume */
    char doubts[1024];            /* the warning that it gives if it succeeds */

    double elastic_weight;
    int newton_steps, cg_iterations;
    const char *elastic_failure; /* why the mesh is only interpolated, or NULL */

    double check_seconds, seconds;
};

void add_doubt(struct update *update, const char *format, ...) PRINTF_LIKE(2);

static inline bool is_invalid(const struct update *update) {
    return update->n_inverted > 0 || update->crossing.moving || update->is_hopeless;
}

/* Declares an update that is released when its scope ends. */
static inline void update_release(struct update *update) {
    pool_release(&update->pool);
    update->has_tape = false;
}
#define TRIAL(name) struct update name __attribute__((cleanup(update_release)))

/* Positions and their perturbations are arrays with one value for each coordinate of each point. */
struct stage {
    const void *prepared;
    int32_t n_out; /* the points that it gives */

    /* Allocates its tape in the update's pool. */
    morph_status (*forward)(const void *prepared, struct update *update, const double *in,
                            double *out, const void **tape);

    /* As base/linearisation.h describes. The array that it adds to starts at zero. A stage without
     * this is a check: it gets no `out`, and its input goes on to the next stage. */
    morph_status (*linearise)(enum mode mode, const void *prepared, const void *tape, double *d_in,
                              double *d_out);
};

struct stages {
    int dim, count;
    struct stage at[MAX_STAGES];
};

/* Inverted cells are no error here: the update counts them. */
morph_status stages_run(const struct stages *stages, struct update *update,
                        const double *control_xyz, double *xyz);

/* The array of results, which is d_xyz in tangent mode, must start at zero. The other is only read.
 */
morph_status stages_linearise(enum mode mode, const struct stages *stages,
                              const struct update *update, double *d_control_xyz, double *d_xyz);

#endif
