/* The part of a displacement that would change a node's height above a guide is held back. */
#include "deform/role_parts.h"
#include "parallel/reduction.h"

enum { MAX_ROUNDS = 40, CHUNK = 256 };

/* That normal . v should be `wanted`, with a grip from 0 to 1. */
struct demand {
    vec normal;
    double wanted, grip;
};

#define MIN_LEFT 0.02
#define NEAR_GRIP 0.999
#define MAX_FEEDBACK 0.3

/* How much room the other demands leave one, and if there are changes, that of the result. */
static double room_left(int count, const struct demand *demands, const struct demand *perturbations,
                        int i, double *change) {
    double left = 1, d_left = 0;
    for (int j = 0; j < count; j++) {
        double cosine = vec_dot(demands[j].normal, demands[i].normal);
        double factor = j == i ? 1 : 1 - demands[j].grip * cosine * cosine;
        if (perturbations && j != i) {
            double d_cosine = vec_dot(perturbations[j].normal, demands[i].normal) +
                              vec_dot(demands[j].normal, perturbations[i].normal);
            d_left =
                d_left * factor -
                left * cosine * (perturbations[j].grip * cosine + 2 * demands[j].grip * d_cosine);
        }
        left *= factor;
    }
    *change = left > MIN_LEFT ? d_left / (2 * sqrt(left)) : 0;
    return sqrt(real_max(left, MIN_LEFT));
}

/* The v nearest to the displacement that meets the demands by least squares, with the weights
 * grip / (1 - grip). They are taken in one by one as a Kalman filter would; `freedom` is what the
 * earlier ones have left. A demand weighs more where another leaves it little room, so that a
 * shallow corner holds as a square one does. Given the demands' changes, it also takes the
 * displacement's change to that of v. */
ALWAYS_INLINE vec meet_demands(int count, const struct demand *demands, vec displacement,
                               const struct demand *perturbations, vec *d_displacement) {
    struct matrix freedom = scaled_identity(1), d_freedom = {0};
    for (int i = 0; i < count; i++) {
        const struct demand d = demands[i];
        double d_left, left = room_left(count, demands, perturbations, i, &d_left);
        vec direction = matrix_times(&freedom, d.normal);
        double room = d.grip * vec_dot(direction, d.normal) + (1 - d.grip) * left;
        if (room < 1e-12)
            continue;
        double gain = d.grip / room, miss = d.wanted - vec_dot(displacement, d.normal);
        if (perturbations) {
            const struct demand c = perturbations[i];
            vec d_direction =
                vec_add(matrix_times(&d_freedom, d.normal), matrix_times(&freedom, c.normal));
            double d_room =
                c.grip * (vec_dot(direction, d.normal) - left) + (1 - d.grip) * d_left +
                d.grip * (vec_dot(d_direction, d.normal) + vec_dot(direction, c.normal));
            double d_gain = (c.grip - gain * d_room) / room;
            double d_miss =
                c.wanted - vec_dot(*d_displacement, d.normal) - vec_dot(displacement, c.normal);
            *d_displacement = vec_add_scaled(
                vec_add_scaled(*d_displacement, d_gain * miss + gain * d_miss, direction),
                gain * miss, d_direction);
            matrix_add_outer(&d_freedom, -d_gain, direction, direction);
            matrix_add_outer(&d_freedom, -gain, d_direction, direction);
            matrix_add_outer(&d_freedom, -gain, direction, d_direction);
        }
        displacement = vec_add_scaled(displacement, d.grip * miss, vec_scale(1 / room, direction));
        matrix_add_outer(&freedom, -gain, direction, direction);
    }
    return displacement;
}

/* A node on one curved guide. */
struct tether {
    const struct facets *surface; /* or NULL for planes */
    double grip, height; /* the guide's own grip, and the height that the node should keep */
    double lead;         /* how much of the way to the new place the guide is linearised at */
    vec d_height;        /* by where the node starts */
    struct projection hold;
    vec found_at;
    int32_t *hint; /* the facet that the thread found last */
};

struct restraint {
    int count;
    bool is_curved;
    struct demand demands[MAX_GUIDES];
    struct tether tethers[MAX_GUIDES];
    vec from, displacement, result;
};

/* What all the nodes of a step share. */
struct restraining {
    const struct roles *roles;
    const struct role_step *step;
    const struct role_perturbations *perturbations; /* NULL but for the derivative */
    double slack;
};

/* `hints` has a facet for each guide. On a guide, steps also undo what the last one missed. */
static void gather_demands(const struct restraining *job, int32_t node, int32_t *hints,
                           struct restraint *r) {
    const struct roles *roles = job->roles;
    double eased = roles->clearance ? 1 - ease(ratio_or(roles->clearance[node], job->slack, 1)) : 0;
    r->from = vec_load(roles->boundary->mesh->dim, job->step->from, node);
    r->count = 0;
    r->is_curved = false;
    for (int j = 0; j < roles->n_guides; j++) {
        const struct guide *guide = &roles->guides[j];
        double grip = guide->grip[node] * (guide->surface.at ? eased : 1);
        if (grip == 0)
            continue;
        struct tether *t = &r->tethers[r->count];
        r->demands[r->count++] = (struct demand){guide->normal, 0, grip};
        t->surface = NULL;
        if (!guide->surface.at)
            continue;
        *t = (struct tether){&guide->surface,   guide->grip[node], guide->height[node],
                             guide->grip[node], .hold.margin = -1, .hint = &hints[j]};
        r->is_curved = true;

        if (job->step->from == roles->moved_xyz)
            continue;
        double share = 1 - pow(t->grip, 32);
        t->height += share * (height_above(guide, r->from, hints[j],
                                           job->perturbations ? &t->d_height : NULL) -
                              t->height);
        t->d_height = vec_scale(share, t->d_height);
    }
}

/* A curved guide is linearised about the latest answer until that settles. Off the guide that is
 * done nearer to where the node was, since its new place may be where height has no direction. */
static bool iterate(struct restraint *r, bool may_give_up) {
    double tolerance =
        1e-13 * vec_norm(r->displacement) + 2 * DBL_EPSILON * vec_largest(vec_abs(r->from));
    r->result = r->displacement;
    for (int round = 0; round < MAX_ROUNDS; round++) {
        for (int i = 0; i < r->count; i++) {
            struct tether *t = &r->tethers[i];
            if (!t->surface)
                continue;
            vec ahead = vec_scale(t->lead, r->result), at = vec_add(r->from, ahead);
            if (vec_distance(at, t->found_at) > t->hold.margin) {
                t->hold = locate_projection(t->surface, at, *t->hint);
                *t->hint = t->hold.own.facet;
                t->found_at = at;
            }
            struct signed_distance f = signed_distance_at(t->surface, &t->hold, at, NULL);
            r->demands[i].normal = f.normal;
            r->demands[i].wanted = vec_dot(f.normal, ahead) + (t->height - f.height);
        }
        vec before = r->result;
        r->result = meet_demands(r->count, r->demands, r->displacement, NULL, NULL);
        double change = vec_distance(before, r->result);
        if (!r->is_curved || change <= tolerance)
            return true;
        if (may_give_up && round > 1 && change > 0.1 * vec_norm(r->displacement) + 1e3 * tolerance)
            return false;
    }
    return true;
}

/* A bound on what a round leaves of the last one's error, through the tethers that are not near. */
static double feedback(const struct restraint *r) {
    struct demand unit[MAX_GUIDES];
    double sum = 0;
    for (int i = 0; i < r->count; i++) {
        const struct tether *t = &r->tethers[i];
        struct signed_distance_derivatives slopes;
        if (!t->surface || t->grip > NEAR_GRIP)
            continue;
        for (int j = 0; j < r->count; j++)
            unit[j] = (struct demand){r->demands[j].normal, j == i, r->demands[j].grip};
        signed_distance_at(t->surface, &t->hold, vec_add_scaled(r->from, t->lead, r->result),
                           &slopes);
        sum += t->lead * vec_distance(slopes.height, unit[i].normal) *
               vec_norm(meet_demands(r->count, unit, (vec){0, 0, 0}, NULL, NULL));
    }
    return sum;
}

/* Far past a rim or a tight bend, height no longer grows along the normal and the rounds run away.
 * There a guide acts as the plane that it is where the node starts. */
static void settle(struct restraint *r) {
    if (iterate(r, true) && feedback(r) < MAX_FEEDBACK)
        return;
    for (struct tether *t = r->tethers; t < r->tethers + r->count; t++)
        if (t->surface && t->grip <= NEAR_GRIP) {
            t->lead = 0;
            t->hold.margin = -1;
        }
    iterate(r, false);
}

/* Moving points that are slightly off a curved guide would shear the thin cells at the junction. So
 * its grip eases off within ten times that offset of the moving walls. For the largest offset this
 * takes the 16-norm, which has no kink where two are equal. If `changes` is given it is linked to
 * the x of `change`, and `slack` must be known. */
static double measure_slack(enum mode mode, const struct roles *roles, const vec *wall_displacement,
                            double slack, vec *change, vec *perturbations) {
    double most = 0, sum = 0;
    for (const struct contact *c = roles->contacts; c < roles->contacts + roles->n_contacts; c++) {
        if (!roles->guides[c->guide].surface.at)
            continue;
        vec at = vec_add(roles->boundary->walls.points[c->point], wall_displacement[c->point]),
            gradient;
        double offset = 10 * height_above(&roles->guides[c->guide], at, 0, &gradient);
        double larger = real_max(most, fabs(offset));
        sum = sum * pow(ratio_or(most, larger, 0), 16) + pow(ratio_or(offset, larger, 0), 16);
        most = larger;
        linear_outer(mode, change, (vec){10 * pow(ratio_or(offset, slack, 0), 15), 0, 0}, gradient,
                     perturbation_at(perturbations, c->point));
    }
    return most * pow(sum, 1.0 / 16);
}

static struct restraining start_restraining(const struct roles *roles, const struct role_step *step,
                                            const struct role_perturbations *perturbations) {
    return (struct restraining){
        roles, step, perturbations,
        measure_slack(TANGENT, roles, step->wall_displacement, 0, NULL, NULL)};
}

void guides_restrain(const struct roles *roles, int threads, const struct role_step *step,
                     vec *displacements) {
    if (roles->n_guides == 0)
        return;
    const struct restraining job = start_restraining(roles, step, NULL);
#pragma omp parallel num_threads(threads)
    {
        int32_t hints[MAX_GUIDES] = {0};
#pragma omp for schedule(dynamic, CHUNK)
        for (int32_t node = 0; node < roles->boundary->mesh->n_nodes; node++) {
            struct restraint r;
            gather_demands(&job, node, hints, &r);
            r.displacement = displacements[node];
            settle(&r);

            displacements[node] = r.result;
        }
    }
}

/* The change of one round's answer, for those of the last answer, the start, the displacement and
 * the easing of the grip. */
static vec round_change(const struct restraint *r, const struct signed_distance_derivatives *slopes,
                        vec result, vec from, vec displacement, double easing) {
    struct demand perturbations[MAX_GUIDES];
    for (int i = 0; i < r->count; i++) {
        const struct tether *t = &r->tethers[i];
        perturbations[i] = (struct demand){0};
        if (!t->surface)
            continue;
        vec at = vec_add_scaled(from, t->lead, result),
            normal = matrix_times(&slopes[i].normal, at);
        double along = vec_dot(normal, r->result) + vec_dot(r->demands[i].normal, result);
        perturbations[i] = (struct demand){
            normal, t->lead * along + vec_dot(t->d_height, from) - vec_dot(slopes[i].height, at),
            t->grip * easing};
    }
    meet_demands(r->count, r->demands, r->displacement, perturbations, &displacement);
    return displacement;
}

/* The settled answer is a fixed point of the rounds, and is differentiated as one. */
static void linearise_curved(enum mode mode, const struct restraining *job, int32_t node,
                             const struct restraint *r, vec *slack) {
    const vec zero = {0, 0, 0};
    struct signed_distance_derivatives slopes[MAX_GUIDES];
    for (int i = 0; i < r->count; i++)
        if (r->tethers[i].surface)
            signed_distance_at(r->tethers[i].surface, &r->tethers[i].hold,
                               vec_add_scaled(r->from, r->tethers[i].lead, r->result), &slopes[i]);
    vec by_result[3], by_from[3], by_displacement[3],
        *from = perturbation_at(job->perturbations->from, node);
    for (int k = 0; k < 3; k++) {
        by_result[k] = vec_sub(vec_axis(k), round_change(r, slopes, vec_axis(k), zero, zero, 0));
        by_from[k] = from ? round_change(r, slopes, zero, vec_axis(k), zero, 0) : zero;
        by_displacement[k] = round_change(r, slopes, zero, zero, vec_axis(k), 0);
    }
    double x = ratio_or(job->roles->clearance[node], job->slack, 1);
    vec by_slack =
        x < 1 ? round_change(r, slopes, zero, zero, zero, ease_slope(x) * x / job->slack) : zero;
    vec *own = &job->perturbations->displacements[node], given = *own, round = zero;
    *own = zero;
    IN_ORDER(mode, phase, 2) {
        if (phase == 1) {
            linear_matrix(
                mode, mode == TANGENT ? own : &given,
                matrix_inverse(matrix_of_columns(by_result[0], by_result[1], by_result[2])),
                &round);
            continue;
        }
        linear_matrix(mode, &round,
                      matrix_of_columns(by_displacement[0], by_displacement[1], by_displacement[2]),
                      mode == TANGENT ? &given : own);
        linear_matrix(mode, &round, matrix_of_columns(by_from[0], by_from[1], by_from[2]), from);
        linear_outer(mode, &round, by_slack, vec_axis(0), slack);
    }
}

/* Planes alone make a symmetric linear map. */
static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct restraining *job = context;
    int32_t hints[MAX_GUIDES] = {0};
    for (int32_t node = first; node < end; node++) {
        struct restraint r;
        gather_demands(job, node, hints, &r);
        r.displacement =
            r.is_curved ? job->step->unrestrained[node] : job->perturbations->displacements[node];
        settle(&r);

        if (r.is_curved)
            linearise_curved(mode, job, node, &r, view_entry(mode, view, 0));
        else
            job->perturbations->displacements[node] = r.result;
    }
}

morph_status linearise_guides(enum mode mode, const struct roles *roles, int threads,
                              const struct role_step *step,
                              const struct role_perturbations *perturbations) {
    SCRATCH(scratch);
    struct reduction slack;
    if (roles->n_guides == 0)
        return MORPH_OK;
    const struct restraining job = start_restraining(roles, step, perturbations);
    TRY(reduction_create(&scratch, mode, threads, 1, 1, &slack));
    IN_ORDER(mode, phase, 2) {
        if (phase == 0)
            measure_slack(mode, roles, step->wall_displacement, job.slack, slack.entries,
                          perturbations->wall_displacement);
        else
            reduction_sweep(&slack, roles->boundary->mesh->n_nodes, 4 * CHUNK, linearise_chunk,
                            &job);
    }
    return MORPH_OK;
}
