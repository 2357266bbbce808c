#include "support/trial.h"

#include "aerofoil.h"

static void apply_setting(morph_controls *controls, char *word) {
    static const char *const roles[] = {"fixed", "moving", "symmetry", "free", "sliding", "rigid"};
    char *value = strpbrk(word, ":=");
    CHECK(value);
    bool is_option = *value == '=';
    *value++ = '\0';
    char *partner = strchr(value, ':');
    if (partner) {
        *partner++ = '\0';
        OK(morph_controls_set_periodic(controls, value, partner, NULL));
        return;
    }
    int32_t role = 0;
    while (!is_option && role < LENGTH(roles) && strcmp(word, roles[role]) != 0)
        role++;
    OK(is_option ? morph_controls_set_text(controls, word, value)
                 : morph_controls_set_role(controls, value, role));
}

struct trial trial_of(morph_mesh *mesh, int32_t method, const char *settings) {
    struct trial t = {.mesh = mesh};
    char words[512], *rest = NULL;
    OK(morph_mesh_get_size(mesh, &t.dim, &t.n_nodes, NULL, NULL));
    OK(morph_controls_create(mesh, method, &t.controls));
    snprintf(words, sizeof words, "%s", settings);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        apply_setting(t.controls, word);
    t.before = keep(t.dim * t.n_nodes, sizeof(double));
    t.after = keep(t.dim * t.n_nodes, sizeof(double));
    OK(morph_mesh_get_points(mesh, t.before));
    return t;
}

static void move_point(int dim, double *point, void (*move)(double *x, double amount),
                       double amount) {
    double x[3] = {point[0], point[1], dim == 3 ? point[2] : 0};
    move(x, amount);
    memcpy(point, x, (size_t)dim * sizeof *x);
}

void aim(struct trial *t, void (*move)(double *x, double amount), double amount) {
    if (!t->targets) {
        OK(morph_controls_get_count(t->controls, &t->n_controls));
        t->targets = keep(t->dim * t->n_controls, sizeof(double));
        t->control_nodes = keep(t->n_controls, sizeof(int64_t));
        if (morph_controls_get_nodes(t->controls, t->control_nodes) == MORPH_ERR_STATE)
            t->control_nodes = NULL;
    }
    OK(morph_controls_get_points(t->controls, t->targets));
    for (int64_t i = 0; move && i < t->n_controls; i++)
        move_point(t->dim, t->targets + t->dim * i, move, amount);
}

morph_status deform(struct trial *t, void (*move)(double *x, double amount), double amount) {
    aim(t, move, amount);
    morph_status status = t->deformer ? MORPH_OK : morph_deformer_create(t->controls, &t->deformer);
    return status != MORPH_OK ? status : morph_deformer_apply(t->deformer, t->targets, t->after);
}

morph_status shake(struct trial *t, double distance, uint64_t seed) {
    OK(deform(t, NULL, 0));
    for (double *x = t->targets; x < t->targets + t->dim * t->n_controls; x += t->dim) {
        double angle = 2 * acos(-1.0) * random_real(&seed),
               z = t->dim == 3 ? 2 * random_real(&seed) - 1 : 0;
        x[0] += distance * sqrt(1 - z * z) * cos(angle);
        x[1] += distance * sqrt(1 - z * z) * sin(angle);
        x[t->dim - 1] += distance * z;
    }
    return morph_deformer_apply(t->deformer, t->targets, t->after);
}

double *weights_of(struct trial *t) {
    OK(deform(t, NULL, 0));
    double *weights = keep(t->n_controls * t->n_nodes, sizeof *weights),
           *seed = keep(t->dim * t->n_controls, sizeof *seed);
    for (int64_t c = 0; c < t->n_controls; c++) {
        seed[t->dim * c] = 1;
        OK(morph_deformer_tangent(t->deformer, 1, seed, t->after));
        seed[t->dim * c] = 0;
        for (int64_t node = 0; node < t->n_nodes; node++)
            weights[c * t->n_nodes + node] = t->after[t->dim * node];
    }
    return weights;
}

void end_trial(struct trial *t) {
    morph_mesh_destroy(&t->mesh);
    morph_controls_destroy(&t->controls);
    morph_deformer_destroy(&t->deformer);
}

double figure_of(const struct trial *t, const char *name) {
    double value;
    OK(morph_deformer_get_figure(t->deformer, name, &value));
    return value;
}

double mean_of(const struct trial *t, int32_t measure, const char *wall) {
    morph_quality *quality;
    double mean;
    OK(morph_quality_create(t->mesh, &quality));
    OK(morph_quality_add_wall(quality, wall));
    OK(morph_quality_measure(quality, measure, t->after));
    OK(morph_quality_get_summary(quality, NULL, NULL, NULL, &mean, NULL));
    morph_quality_destroy(&quality);
    return mean;
}

double worst_of(const struct trial *t, int32_t measure, const char *wall) {
    morph_quality *quality;
    double min, max;
    OK(morph_quality_create(t->mesh, &quality));
    if (wall)
        OK(morph_quality_add_wall(quality, wall));
    OK(morph_quality_measure(quality, measure, t->after));
    OK(morph_quality_get_summary(quality, NULL, &min, &max, NULL, NULL));
    morph_quality_destroy(&quality);
    return measure == MORPH_JACOBIAN || measure == MORPH_DISTORTION ? min : max;
}

/* The determinant of the edges at corner k. `scale` gets the product of their lengths. */
static double corner_determinant(int dim, const double *xyz, const int64_t *nodes, int k,
                                 double *scale) {
    const int neighbours[] = {(k & 4) + (k + 1) % 4, (k & 4) + (k + 3) % 4, k ^ 4};
    double e[3][3] = {{0}, {0}, {0, 0, 1}}, sum = 0;
    for (int i = 0; i < dim; i++)
        for (int axis = 0; axis < dim; axis++)
            e[i][axis] = xyz[dim * nodes[neighbours[i]] + axis] - xyz[dim * nodes[k] + axis];
    *scale = 1;
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, l = (i + 2) % 3;
        sum += e[0][i] * (e[1][j] * e[2][l] - e[1][l] * e[2][j]);
        *scale *= sqrt(e[i][0] * e[i][0] + e[i][1] * e[i][1] + e[i][2] * e[i][2]);
    }
    return sum;
}

double least_jacobian_ratio(const struct trial *t) {
    int32_t shape;
    int64_t n_cells, nodes[8], count;
    double least = INFINITY, scale;
    OK(morph_mesh_get_size(t->mesh, NULL, NULL, &n_cells, NULL));
    for (int64_t cell = 0; cell < n_cells; cell++) {
        OK(morph_mesh_get_cell(t->mesh, cell, &shape, 8, nodes, &count));
        CHECK(shape == MORPH_QUADRILATERAL || shape == MORPH_HEXAHEDRON);
        for (int k = 0; k < count; k++) {
            double is = corner_determinant(t->dim, t->after, nodes, k, &scale),
                   was = corner_determinant(t->dim, t->before, nodes, k, &scale);
            if (fabs(was) > 1e-9 * scale)
                least = fmin(least, is / was);
        }
    }
    CHECK(isfinite(least));
    return least;
}

static int64_t faces_in(const morph_mesh *mesh, const char *marker) {
    for (int64_t m = 0;; m++) {
        const char *name;
        int64_t n_faces;
        OK(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        if (strcmp(name, marker) == 0)
            return n_faces;
    }
}

double largest_displacement(const struct trial *t, const char *marker, const double *direction) {
    double largest = 0;
    int64_t nodes[8], count;
    for (int64_t f = faces_in(t->mesh, marker) - 1; f >= 0; f--) {
        OK(morph_mesh_get_marker_face(t->mesh, marker, f, 8, nodes, &count));
        for (int64_t i = 0; i < count; i++) {
            double sum = 0;
            for (int k = 0; k < t->dim; k++) {
                double displacement =
                    t->after[t->dim * nodes[i] + k] - t->before[t->dim * nodes[i] + k];
                sum += displacement * (direction ? direction[k] : displacement);
            }
            largest = fmax(largest, direction ? fabs(sum) : sqrt(sum));
        }
    }
    return largest;
}

void check_boundaries(const struct trial *t, const char *fixed) {
    for (int64_t i = 0; i < t->n_controls; i++)
        CHECK(same_bits(t->after + t->dim * t->control_nodes[i], t->targets + t->dim * i, t->dim));
    CHECK(!fixed || largest_displacement(t, fixed, NULL) == 0);
}

static void renumber(int64_t count, int64_t *nodes, const int64_t *number) {
    for (int64_t k = 0; number && k < count; k++)
        nodes[k] = number[nodes[k]];
}

static void copy_markers(const morph_mesh *mesh, const int64_t *number, bool as_cloud,
                         morph_mesh *copy) {
    int64_t n_markers, n_faces, nodes[8], count;
    OK(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        OK(morph_mesh_get_marker(mesh, m, &name, &n_faces));
        for (int64_t f = n_faces - 1; f >= 0; f--) {
            OK(morph_mesh_get_marker_face(mesh, name, f, 8, nodes, &count));
            renumber(count, nodes, number);
            int32_t shape = count == 2   ? MORPH_LINE
                            : count == 3 ? MORPH_TRIANGLE
                                         : MORPH_QUADRILATERAL;
            OK(morph_mesh_add_marker(copy, name, as_cloud ? MORPH_VERTEX : shape,
                                     as_cloud ? count : 1, nodes));
        }
    }
}

morph_mesh *copy_of(const morph_mesh *mesh, void (*place)(double *x), const int64_t *number,
                    bool as_cloud) {
    int32_t dim, shape;
    int64_t n_nodes, n_cells, nodes[8], count;
    OK(morph_mesh_get_size(mesh, &dim, &n_nodes, &n_cells, NULL));
    double *old = keep(3 * n_nodes, sizeof *old), *xyz = keep(3 * n_nodes, sizeof *xyz);
    OK(morph_mesh_get_points(mesh, old));
    for (int64_t i = 0; i < n_nodes; i++) {
        double x[3] = {old[dim * i], old[dim * i + 1], dim == 3 ? old[3 * i + 2] : 0};
        if (place)
            place(x);
        memcpy(xyz + dim * (number ? number[i] : i), x, (size_t)dim * sizeof *x);
    }
    morph_mesh *copy;
    OK(morph_mesh_create(dim, n_nodes, xyz, &copy));
    for (int64_t cell = n_cells - 1; cell >= 0 && !as_cloud; cell--) {
        OK(morph_mesh_get_cell(mesh, cell, &shape, 8, nodes, &count));
        renumber(count, nodes, number);
        OK(morph_mesh_add_cells(copy, shape, 1, nodes));
    }
    copy_markers(mesh, number, as_cloud, copy);
    return copy;
}

static void append_mesh(morph_mesh *to, const morph_mesh *from, int64_t first_node,
                        const char *prefix) {
    int64_t n_cells, n_markers, n_faces, nodes[8], count;
    int32_t shape;
    OK(morph_mesh_get_size(from, NULL, NULL, &n_cells, &n_markers));
    for (int64_t cell = 0; cell < n_cells; cell++) {
        OK(morph_mesh_get_cell(from, cell, &shape, 8, nodes, &count));
        for (int k = 0; k < count; k++)
            nodes[k] += first_node;
        OK(morph_mesh_add_cells(to, shape, 1, nodes));
    }
    for (int64_t m = 0; m < n_markers; m++) {
        const char *name;
        char new_name[64];
        OK(morph_mesh_get_marker(from, m, &name, &n_faces));
        (void)snprintf(new_name, sizeof new_name, "%s%s", prefix, name);
        for (int64_t f = 0; f < n_faces; f++) {
            OK(morph_mesh_get_marker_face(from, name, f, 8, nodes, &count));
            for (int k = 0; k < count; k++)
                nodes[k] += first_node;
            OK(morph_mesh_add_marker(to, new_name,
                                     count == 2   ? MORPH_LINE
                                     : count == 3 ? MORPH_TRIANGLE
                                                  : MORPH_QUADRILATERAL,
                                     1, nodes));
        }
    }
}

morph_mesh *joined_meshes(const morph_mesh *first, const morph_mesh *second) {
    int32_t dim;
    int64_t n_first, n_second;
    morph_mesh *mesh;
    OK(morph_mesh_get_size(first, &dim, &n_first, NULL, NULL));
    OK(morph_mesh_get_size(second, NULL, &n_second, NULL, NULL));
    double *xyz = keep(dim * (n_first + n_second), sizeof *xyz);
    OK(morph_mesh_get_points(first, xyz));
    OK(morph_mesh_get_points(second, xyz + dim * n_first));
    OK(morph_mesh_create(dim, n_first + n_second, xyz, &mesh));
    append_mesh(mesh, first, 0, "");
    append_mesh(mesh, second, n_first, "second_");
    return mesh;
}

int64_t *shuffled(int64_t count, uint64_t seed) {
    int64_t *number = keep(count, sizeof *number);
    for (int64_t i = 0; i < count; i++) {
        int64_t j = (int64_t)(random_real(&seed) * (double)(i + 1));
        number[i] = number[j];
        number[j] = i;
    }
    return number;
}

void check_threads_and_numbering(struct trial *t, int32_t method, const char *settings,
                                 uint64_t seed, void (*move)(double *x, double amount),
                                 double amount) {
    const int64_t *number = shuffled(t->n_nodes, seed);
    struct trial copy = trial_of(copy_of(t->mesh, NULL, number, false), method, settings);
    OK(morph_controls_set_integer(t->controls, "threads", 1));
    OK(morph_controls_set_integer(copy.controls, "threads", 3));
    OK(deform(t, move, amount));
    OK(deform(&copy, move, amount));
    for (int64_t node = 0; node < t->n_nodes; node++)
        CHECK(same_bits(t->after + t->dim * node, copy.after + t->dim * number[node], t->dim));
    end_trial(&copy);
}

morph_mesh *test_aerofoil(void) {
    morph_mesh *mesh;
    OK(aerofoil_mesh(129, 65, 1e-7, &mesh));
    return mesh;
}

morph_mesh *extruded_aerofoil(morph_mesh *section, int64_t around, int64_t out, double depth) {
    struct trial flat = trial_of(section, MORPH_AUTO, "");
    double *xyz = keep(6 * flat.n_nodes, sizeof *xyz);
    for (int64_t i = 0; i < 2 * flat.n_nodes; i++) {
        memcpy(xyz + 3 * i, flat.before + 2 * (i % flat.n_nodes), 2 * sizeof *xyz);
        xyz[3 * i + 2] = i < flat.n_nodes ? 0 : depth;
    }
    morph_mesh *mesh;
    const int64_t extent[] = {around, out, 2};
    OK(morph_mesh_create(3, 2 * flat.n_nodes, xyz, &mesh));
    OK(morph_mesh_add_block(mesh, 0, extent));
    OK(morph_mesh_add_marker_patch(mesh, "wall", 0, extent, INTS(0, 0, 0), INTS(around - 1, 0, 1)));
    for (int64_t k = 0; k < 2; k++)
        OK(morph_mesh_add_marker_patch(mesh, "sides", 0, extent, INTS(0, 0, k),
                                       INTS(around - 1, out - 1, k)));
    end_trial(&flat);
    return mesh;
}

void pitch_by(double *x, double degrees) {
    double angle = degrees * acos(-1.0) / 180, arm = x[0] - 0.25;
    x[0] = 0.25 + cos(angle) * arm + sin(angle) * x[1];
    x[1] = cos(angle) * x[1] - sin(angle) * arm;
}

void camber_by(double *x, double amount) {
    x[1] -= amount * x[0] * x[0];
}

void wave_by(double *x, double amplitude) {
    x[1] += amplitude * sin(2 * acos(-1.0) * x[0]);
}

void bend_by(double *x, double rise) {
    bend_and_twist(x, 4, rise, -60 * rise);
}

void shear_by(double *x, double amount) {
    const double old[3] = {x[0], x[1], x[2]};
    for (int k = 0; k < 3; k++)
        x[k] += amount *
                (sin(k + 1) * old[0] + cos(3 * k) * old[1] + sin(5 * k + 2) * old[2] + k - 0.7);
}

void lift_by(double *x, double height) {
    x[1] += height;
}

double clustered(double x) {
    return 0.5 + 0.5 * tanh(11 * (x - 0.5)) / tanh(5.5);
}

void ring(double *x) {
    double angle = 2 * acos(-1.0) * (x[0] < 1 ? x[0] : 0), radius = 0.1 * pow(20, x[1]);
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
}
