/* The part of a displacement that would change a node's height above a slip surface is held back.
 */
#include "constraints/setup.h"
#include "parallel/reduction.h"

enum { MAX_ITERATIONS = 40, CHUNK = 256 };

/* That normal . v should be `wanted`, with a weight from 0 to 1. */
struct constraint {
    vec normal;
    double wanted, weight;
};

#define MIN_LEFT 0.02
#define NEAR_WEIGHT 0.999
#define MAX_FEEDBACK 0.3

/* How much room the other constraints leave one, and if there are changes, that of the result. */
static double room_left(int count, const struct constraint *rows,
                        const struct constraint *perturbations, int i, double *change) {
    double left = 1, d_left = 0;
    for (int j = 0; j < count; j++) {
        double cosine = vec_dot(rows[j].normal, rows[i].normal);
        double factor = j == i ? 1 : 1 - rows[j].weight * cosine * cosine;
        if (perturbations && j != i) {
            double d_cosine = vec_dot(perturbations[j].normal, rows[i].normal) +
                              vec_dot(rows[j].normal, perturbations[i].normal);
            d_left =
                d_left * factor -
                left * cosine * (perturbations[j].weight * cosine + 2 * rows[j].weight * d_cosine);
        }
        left *= factor;
    }
    *change = left > MIN_LEFT ? d_left / (2 * sqrt(left)) : 0;
    return sqrt(real_max(left, MIN_LEFT));
}

/* The v nearest to the displacement that meets the constraints by least squares, with the weights
 * weight / (1 - weight). They are taken in one by one as a Kalman filter would; `freedom` is what
 * the earlier ones have left. A constraint weighs more where another leaves it little room, so that
 * a shallow corner holds as a square one does. Given the constraints' changes, it also takes the
 * displacement's change to that of v. */
ALWAYS_INLINE vec solve_constraints(int count, const struct constraint *rows, vec displacement,
                                    const struct constraint *perturbations, vec *d_displacement) {
    struct matrix freedom = scaled_identity(1), d_freedom = {0};
    for (int i = 0; i < count; i++) {
        const struct constraint d = rows[i];
        double d_left, left = room_left(count, rows, perturbations, i, &d_left);
        vec direction = matrix_times(&freedom, d.normal);
        double room = d.weight * vec_dot(direction, d.normal) + (1 - d.weight) * left;
        if (room < 1e-12)
            continue;
        double gain = d.weight / room, miss = d.wanted - vec_dot(displacement, d.normal);
        if (perturbations) {
            const struct constraint c = perturbations[i];
            vec d_direction =
                vec_add(matrix_times(&d_freedom, d.normal), matrix_times(&freedom, c.normal));
            double d_room =
                c.weight * (vec_dot(direction, d.normal) - left) + (1 - d.weight) * d_left +
                d.weight * (vec_dot(d_direction, d.normal) + vec_dot(direction, c.normal));
            double d_gain = (c.weight - gain * d_room) / room;
            double d_miss =
                c.wanted - vec_dot(*d_displacement, d.normal) - vec_dot(displacement, c.normal);
            *d_displacement = vec_add_scaled(
                vec_add_scaled(*d_displacement, d_gain * miss + gain * d_miss, direction),
                gain * miss, d_direction);
            matrix_add_outer(&d_freedom, -d_gain, direction, direction);
            matrix_add_outer(&d_freedom, -gain, d_direction, direction);
            matrix_add_outer(&d_freedom, -gain, direction, d_direction);
        }
        displacement =
            vec_add_scaled(displacement, d.weight * miss, vec_scale(1 / room, direction));
        matrix_add_outer(&freedom, -gain, direction, direction);
    }
    return displacement;
}

/* A node on one curved slip surface. */
struct curved_row {
    const struct facets *facets; /* or NULL for planes */
    double weight,
        height;   /* the slip surface's own weight, and the height that the node should keep */
    double lead;  /* how much of the way to the new place the slip surface is linearised at */
    vec d_height; /* by where the node starts */
    struct projection projection;
    vec found_at;
    int32_t *hint; /* the facet that the thread found last */
};

struct node_problem {
    int count;
    bool is_curved;
    struct constraint rows[MAX_SLIPS];
    struct curved_row curved[MAX_SLIPS];
    vec from, displacement, result;
};

/* What all the nodes of a step share. */
struct projection_step {
    const struct constraints *constraints;
    const struct move *move;
    const struct move_perturbations *perturbations; /* NULL but for the derivative */
    double junction_width;
};

/* `hints` has a facet for each slip surface. On a slip surface, steps also undo what the last one
 * missed. */
static void gather_rows(const struct projection_step *job, int32_t node, int32_t *hints,
                        struct node_problem *r) {
    const struct constraints *constraints = job->constraints;
    double faded =
        constraints->wall_distance
            ? 1 - falloff(ratio_or(constraints->wall_distance[node], job->junction_width, 1))
            : 0;
    r->from = vec_load(constraints->mesh->dim, job->move->from, node);
    r->count = 0;
    r->is_curved = false;
    for (int j = 0; j < constraints->n_slips; j++) {
        const struct slip_surface *slip = &constraints->slips[j];
        double weight = slip->weight[node] * (slip->facets.at ? faded : 1);
        if (weight == 0)
            continue;
        struct curved_row *t = &r->curved[r->count];
        r->rows[r->count++] = (struct constraint){slip->normal, 0, weight};
        t->facets = NULL;
        if (!slip->facets.at)
            continue;
        *t = (struct curved_row){&slip->facets,      slip->weight[node],      slip->height[node],
                                 slip->weight[node], .projection.margin = -1, .hint = &hints[j]};
        r->is_curved = true;

        if (job->move->from == constraints->moved_xyz)
            continue;
        double share = 1 - pow(t->weight, 32);
        t->height += share * (height_above(slip, r->from, hints[j],
                                           job->perturbations ? &t->d_height : NULL) -
                              t->height);
        t->d_height = vec_scale(share, t->d_height);
    }
}

/* A curved slip surface is linearised about the latest answer until that settles. Off the slip
 * surface that is done nearer to where the node was, since its new place may be where height has no
 * direction. */
static bool iterate(struct node_problem *r, bool may_give_up) {
    double tolerance =
        1e-13 * vec_norm(r->displacement) + 2 * DBL_EPSILON * vec_largest(vec_abs(r->from));
    r->result = r->displacement;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        for (int i = 0; i < r->count; i++) {
            struct curved_row *t = &r->curved[i];
            if (!t->facets)
                continue;
            vec ahead = vec_scale(t->lead, r->result), at = vec_add(r->from, ahead);
            if (vec_distance(at, t->found_at) > t->projection.margin) {
                t->projection = locate_projection(t->facets, at, *t->hint);
                *t->hint = t->projection.nearest.facet;
                t->found_at = at;
            }
            struct signed_distance f = signed_distance_at(t->facets, &t->projection, at, NULL);
            r->rows[i].normal = f.normal;
            r->rows[i].wanted = vec_dot(f.normal, ahead) + (t->height - f.height);
        }
        vec before = r->result;
        r->result = solve_constraints(r->count, r->rows, r->displacement, NULL, NULL);
        double change = vec_distance(before, r->result);
        if (!r->is_curved || change <= tolerance)
            return true;
        if (may_give_up && iteration > 1 &&
            change > 0.1 * vec_norm(r->displacement) + 1e3 * tolerance)
            return false;
    }
    return true;
}

/* A bound on what an iteration leaves of the last one's error, through the curved constraints that
 * are not near. */
static double feedback(const struct node_problem *r) {
    struct constraint unit[MAX_SLIPS];
    double sum = 0;
    for (int i = 0; i < r->count; i++) {
        const struct curved_row *t = &r->curved[i];
        struct signed_distance_derivatives derivatives;
        if (!t->facets || t->weight > NEAR_WEIGHT)
            continue;
        for (int j = 0; j < r->count; j++)
            unit[j] = (struct constraint){r->rows[j].normal, j == i, r->rows[j].weight};
        signed_distance_at(t->facets, &t->projection, vec_add_scaled(r->from, t->lead, r->result),
                           &derivatives);
        sum += t->lead * vec_distance(derivatives.height, unit[i].normal) *
               vec_norm(solve_constraints(r->count, unit, (vec){0, 0, 0}, NULL, NULL));
    }
    return sum;
}

/* Far past a rim or a tight bend, height no longer grows along the normal and the iterations run
 * away. There a slip surface acts as the plane that it is where the node starts. */
static void solve_node(struct node_problem *r) {
    if (iterate(r, true) && feedback(r) < MAX_FEEDBACK)
        return;
    for (struct curved_row *t = r->curved; t < r->curved + r->count; t++)
        if (t->facets && t->weight <= NEAR_WEIGHT) {
            t->lead = 0;
            t->projection.margin = -1;
        }
    iterate(r, false);
}

/* Moving points that are slightly off a curved slip surface would shear the thin cells at the
 * junction. So its weight eases off within ten times that offset of the moving walls. For the
 * largest offset this takes the 16-norm, which has no kink where two are equal. If `changes` is
 * given it is linked to the x of `change`, and `junction_width` must be known. */
static double find_junction_width(enum mode mode, const struct constraints *constraints,
                                  const vec *wall_displacement, double junction_width, vec *change,
                                  vec *perturbations) {
    double most = 0, sum = 0;
    for (const struct junction *c = constraints->junctions;
         c < constraints->junctions + constraints->n_junctions; c++) {
        if (!constraints->slips[c->slip].facets.at)
            continue;
        vec at = vec_add(constraints->walls->points[c->point], wall_displacement[c->point]),
            gradient;
        double offset = 10 * height_above(&constraints->slips[c->slip], at, 0, &gradient);
        double larger = real_max(most, fabs(offset));
        sum = sum * pow(ratio_or(most, larger, 0), 16) + pow(ratio_or(offset, larger, 0), 16);
        most = larger;
        linear_outer(mode, change, (vec){10 * pow(ratio_or(offset, junction_width, 0), 15), 0, 0},
                     gradient, perturbation_at(perturbations, c->point));
    }
    return most * pow(sum, 1.0 / 16);
}

static struct projection_step start_projection(const struct constraints *constraints,
                                               const struct move *move,
                                               const struct move_perturbations *perturbations) {
    return (struct projection_step){
        constraints, move, perturbations,
        find_junction_width(TANGENT, constraints, move->wall_displacement, 0, NULL, NULL)};
}

void slip_project(const struct constraints *constraints, const struct move *move,
                  vec *displacements) {
    if (constraints->n_slips == 0)
        return;
    const struct projection_step job = start_projection(constraints, move, NULL);
#pragma omp parallel num_threads(constraints->job->threads)
    {
        int32_t hints[MAX_SLIPS] = {0};
#pragma omp for schedule(dynamic, CHUNK)
        for (int32_t node = 0; node < constraints->mesh->n_nodes; node++) {
            struct node_problem r;
            gather_rows(&job, node, hints, &r);
            r.displacement = displacements[node];
            solve_node(&r);

            displacements[node] = r.result;
        }
    }
}

/* The change of one iteration's answer, for those of the last answer, the start, the displacement
 * and the easing of the weight. */
static vec iteration_tangent(const struct node_problem *r,
                             const struct signed_distance_derivatives *derivatives, vec result,
                             vec from, vec displacement, double d_fade) {
    struct constraint perturbations[MAX_SLIPS];
    for (int i = 0; i < r->count; i++) {
        const struct curved_row *t = &r->curved[i];
        perturbations[i] = (struct constraint){0};
        if (!t->facets)
            continue;
        vec at = vec_add_scaled(from, t->lead, result),
            normal = matrix_times(&derivatives[i].normal, at);
        double along = vec_dot(normal, r->result) + vec_dot(r->rows[i].normal, result);
        perturbations[i] = (struct constraint){normal,
                                               t->lead * along + vec_dot(t->d_height, from) -
                                                   vec_dot(derivatives[i].height, at),
                                               t->weight * d_fade};
    }
    solve_constraints(r->count, r->rows, r->displacement, perturbations, &displacement);
    return displacement;
}

/* The settled answer is a fixed point of the iterations, and is differentiated as one. */
static void linearise_curved(enum mode mode, const struct projection_step *job, int32_t node,
                             const struct node_problem *r, vec *junction_width) {
    const vec zero = {0, 0, 0};
    struct signed_distance_derivatives derivatives[MAX_SLIPS];
    for (int i = 0; i < r->count; i++)
        if (r->curved[i].facets)
            signed_distance_at(r->curved[i].facets, &r->curved[i].projection,
                               vec_add_scaled(r->from, r->curved[i].lead, r->result),
                               &derivatives[i]);
    vec by_result[3], by_from[3], by_displacement[3],
        *from = perturbation_at(job->perturbations->from, node);
    for (int k = 0; k < 3; k++) {
        by_result[k] =
            vec_sub(vec_axis(k), iteration_tangent(r, derivatives, vec_axis(k), zero, zero, 0));
        by_from[k] = from ? iteration_tangent(r, derivatives, zero, vec_axis(k), zero, 0) : zero;
        by_displacement[k] = iteration_tangent(r, derivatives, zero, zero, vec_axis(k), 0);
    }
    double x = ratio_or(job->constraints->wall_distance[node], job->junction_width, 1);
    vec by_width = x < 1 ? iteration_tangent(r, derivatives, zero, zero, zero,
                                             falloff_derivative(x) * x / job->junction_width)
                         : zero;
    vec *own = &job->perturbations->displacements[node], given = *own, right_side = zero;
    struct matrix inverse =
        matrix_inverse(matrix_of_columns(by_result[0], by_result[1], by_result[2]));
    *own = zero;
    if (mode == ADJOINT)
        linear_matrix(mode, &given, inverse, &right_side);
    linear_matrix(mode, &right_side,
                  matrix_of_columns(by_displacement[0], by_displacement[1], by_displacement[2]),
                  mode == TANGENT ? &given : own);
    linear_matrix(mode, &right_side, matrix_of_columns(by_from[0], by_from[1], by_from[2]), from);
    linear_outer(mode, &right_side, by_width, vec_axis(0), junction_width);
    if (mode == TANGENT)
        linear_matrix(mode, own, inverse, &right_side);
}

/* Planes alone make a symmetric linear map. */
static void linearise_chunk(enum mode mode, const void *context, struct reduction_view view,
                            int32_t first, int32_t end) {
    const struct projection_step *job = context;
    int32_t hints[MAX_SLIPS] = {0};
    for (int32_t node = first; node < end; node++) {
        struct node_problem r;
        gather_rows(job, node, hints, &r);
        r.displacement =
            r.is_curved ? job->move->unprojected[node] : job->perturbations->displacements[node];
        solve_node(&r);

        if (r.is_curved)
            linearise_curved(mode, job, node, &r, view_entry(mode, view, 0));
        else
            job->perturbations->displacements[node] = r.result;
    }
}

morph_status linearise_slip_projection(enum mode mode, const struct constraints *constraints,
                                       const struct move *move,
                                       const struct move_perturbations *perturbations) {
    SCRATCH(scratch);
    struct reduction junction_width;
    if (constraints->n_slips == 0)
        return MORPH_OK;
    const struct projection_step job = start_projection(constraints, move, perturbations);
    TRY(reduction_create(&scratch, mode, constraints->job->threads, 1, 1, &junction_width));
    CHAIN(mode,
          find_junction_width(mode, constraints, move->wall_displacement, job.junction_width,
                              junction_width.entries, perturbations->wall_displacement),
          reduction_sweep(&junction_width, constraints->mesh->n_nodes, 4 * CHUNK, linearise_chunk,
                          &job));
    return MORPH_OK;
}
