#include "base/number.h"
#include "io/controls_file.h"
#include "io/output.h"

static void put_reals(FILE *file, int64_t count, const double *values) {
    for (int64_t i = 0; i < count; i++) {
        char text[REAL_TEXT_SIZE];
        int length = format_real(values[i], text);
        (void)fprintf(file, " %.*s", length, text);
    }
    (void)fputc('\n', file);
}

static void put_point(FILE *file, int dim, vec point) {
    put_reals(file, two_or_three(dim), (const double[]){point.x, point.y, point.z});
}

static void put_integers(FILE *file, const char *keyword, int count, const int *values) {
    (void)fputs(keyword, file);
    for (int i = 0; i < count; i++)
        (void)fprintf(file, " %d", values[i]);
    (void)fputc('\n', file);
}

static void put_name(FILE *file, const char *name) {
    (void)fputs(" \"", file);
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        (void)fprintf(
            file, *at < ' ' || *at == 0x7f || *at == '"' || *at == '\\' ? "\\x%02x" : "%c", *at);
    (void)fputc('"', file);
}

static void put_roles(FILE *file, const morph_controls *c) {
    const morph_mesh *mesh = c->mesh;
    for (int32_t m = 0; m < mesh->n_markers; m++)
        if (c->roles.of_marker[m] >= 0) {
            (void)fputs(role_names[c->roles.of_marker[m]], file);
            put_name(file, mesh->markers[m].name);
            (void)fputc('\n', file);
        }
    for (const struct periodic_pair *p = c->roles.pairs; p < c->roles.pairs + c->roles.n_pairs;
         p++) {
        (void)fputs("periodic", file);
        put_name(file, mesh->markers[p->first].name);
        put_name(file, mesh->markers[p->second].name);
        put_reals(file, p->is_given ? mesh->dim * (mesh->dim + 1) : 0, p->transform);
    }
}

static void put_frame(FILE *file, int dim, const struct frame *frame) {
    bool has_axes = matrix_norm(matrix_add_scaled(frame->axes, -1, scaled_identity(1))) +
                        vec_norm(frame->origin) >
                    0;
    (void)fprintf(file, "frame %s\n%s", frame->is_cylindrical ? "cylindrical" : "cartesian",
                  has_axes ? "axes\n" : "");
    for (int k = 0; has_axes && k <= dim; k++)
        put_point(file, dim, k < dim ? frame->axes.row[k] : frame->origin);
}

static void put_cage(FILE *file, const struct design *d, const struct part *p) {
    put_integers(file, "\ncage", two_or_three(d->dim) - 1, (const int[]){p->count, p->n_faces});
    for (int32_t i = 0; i < p->count; i++)
        put_point(file, d->dim, d->points[p->first + i]);
    for (int32_t f = 0; d->dim == 3 && f < p->n_faces; f++)
        put_integers(file, "", 3,
                     (const int[]){p->faces[f][0] - p->first, p->faces[f][1] - p->first,
                                   p->faces[f][2] - p->first});
}

static void put_lattice(FILE *file, const struct design *d, const struct part *p) {
    bool by_corners = p->is_box && p->first + p->count <= MAX_POINTS_BY_CORNERS;
    int layers[6];
    for (int k = 0; k < 6; k++)
        layers[k] = p->layers[k / 2][k % 2];
    put_integers(file, "\nlattice", d->dim, p->extent);
    put_integers(file, "degree", d->dim, p->degree);
    put_integers(file, "layers", 2 * two_or_three(d->dim), layers);
    (void)fputs(p->has_own_knots ? "knots\n" : "", file);
    for (int k = 0; p->has_own_knots && k < d->dim; k++)
        put_reals(file, p->extent[k] + p->degree[k] + 1, p->knots[k]);
    (void)fputs(by_corners ? "corners\n" : "points\n", file);
    for (int32_t i = 0; i < p->count; i++) {
        bool is_corner = true;
        for (int k = 0; k < n_directions(p); k++)
            is_corner &= index_along(p, k, i) % (p->extent[k] - 1) == 0;
        if (is_corner || !by_corners)
            put_point(file, d->dim, d->points[p->first + i]);
    }
    (void)fputs(p->weights ? "weights\n" : "", file);
    for (int32_t i = 0; p->weights && i < p->count; i++)
        put_reals(file, 1, &p->weights[i]);
}

static void put_frozen(FILE *file, const struct design *d, const struct part *p) {
    const uint8_t *frozen = d->frozen + p->first;
    for (unsigned components = 1; components < 8; components++) {
        int32_t count = 0;
        for (int32_t i = 0; i < p->count; i++)
            count += frozen[i] == components;
        if (count == 0)
            continue;
        (void)fputs("freeze ", file);
        for (int k = 0; k < 3; k++)
            if (components >> k & 1)
                (void)fputc((d->frame.is_cylindrical ? "rtz" : "xyz")[k], file);
        for (int32_t i = 0; count < p->count && i < p->count; i++)
            if (frozen[i] == components)
                (void)fprintf(file, " %d", i);
        (void)fputs(count < p->count ? "\n" : " all\n", file);
    }
}

static void put_controls(FILE *file, const void *context) {
    const morph_controls *c = context;
    const struct design *d = &c->design;
    (void)fprintf(file, "%s %d\nmethod %s\ndimension %d\n", CONTROLS_SIGNATURE, CONTROLS_VERSION,
                  method_name(c->method), d->dim);
    put_roles(file, c);
    put_frame(file, d->dim, &d->frame);
    for (const struct part *p = d->parts; p < d->parts + d->n_parts; p++) {
        (d->is_cage ? put_cage : put_lattice)(file, d, p);
        put_frozen(file, d, p);
    }
    (void)fputs("end\n", file);
}

morph_status morph_controls_write(const morph_controls *controls, const char *path) {
    REQUIRE(controls);
    REQUIRE(path);
    warning_clear();
    if (controls->design.n_parts == 0)
        return FAIL(MORPH_ERR_STATE, "these controls have no cage or lattice to write");
    const double *option = controls->options.value;
    if (controls->roles.anchors.count > 0 || option[OPTION_VOLUME] > 0 ||
        option[OPTION_RESOLUTION] > 0)
        warning_set(
            "%s: a controls file has no anchors or options; set them again after reading it", path);
    return write_file(path, put_controls, controls);
}
