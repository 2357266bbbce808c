#include "pictures.h"

#include <errno.h>

static FILE *open_picture(const char *path, int height) {
    FILE *file = fopen(path, "w");
    if (!file)
        stop("cannot write %s: %s", path, strerror(errno));
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='%d' font-size='15' "
            "font-family='sans-serif'><rect width='720' height='%d' fill='white'/>\n",
            height, height);
    return file;
}

static void close_picture(FILE *file, const char *path) {
    fputs("</svg>\n", file);
    if (ferror(file) | fclose(file))
        stop("cannot write %s: %s", path, strerror(errno));
}

enum { N_SHADES = 24 };

/* From blue through white to red. */
static void print_fill(FILE *file, int shade) {
    double t = 2 * (shade + 0.5) / N_SHADES - 1, fade = 1 - fabs(t);
    const double *end = t < 0 ? (const double[]){30, 70, 170} : (const double[]){180, 25, 35};
    for (int k = 0; k < 3; k++)
        fprintf(file, k ? "%02x" : "'#%02x", (unsigned)(end[k] + fade * (245 - end[k])));
    fputs("'", file);
}

/* False past the last. */
static bool get_triangle(const morph_mesh *mesh, int dim, int64_t i, int64_t *nodes) {
    int64_t size;
    return (dim == 2 ? morph_mesh_get_cell(mesh, i, NULL, 3, nodes, &size)
                     : morph_mesh_get_marker_face(mesh, "root", i, 3, nodes, &size)) == MORPH_OK;
}

void draw_pressure(const char *path, const char *title, const morph_mesh *mesh,
                   const struct flow *flow, struct view view) {
    FILE *file = open_picture(path, 660);
    double low = HUGE_VAL, high = 0;
    int64_t nodes[3];
    for (int64_t node = 0; node < flow->dual.n_nodes; node++) {
        low = fmin(low, pressure_at(flow, node));
        high = fmax(high, pressure_at(flow, node));
    }
    fprintf(file, "<text x='20' y='27'>%s</text><svg x='20' y='40' width='600' height='600'>\n",
            title);
    for (int64_t i = 0; get_triangle(mesh, flow->dual.dim, i, nodes); i++) {
        double at[3][2], mean = 0, nearest = HUGE_VAL;
        for (int k = 0; k < 3; k++) {
            at[k][0] = 300 + 600 * (flow->dual.xyz[nodes[k]][0] - view.x) / view.size;
            at[k][1] = 300 - 600 * (flow->dual.xyz[nodes[k]][1] - view.y) / view.size;
            nearest = fmin(nearest, fmax(fabs(at[k][0] - 300), fabs(at[k][1] - 300)));
            mean += pressure_at(flow, nodes[k]) / 3;
        }
        if (nearest > 400)
            continue;
        int shade = (int)(N_SHADES * (mean - low) / (1.0001 * high - low));
        fprintf(file, "<path d='M%.1f %.1f %.1f %.1f %.1f %.1fz' fill=", at[0][0], at[0][1],
                at[1][0], at[1][1], at[2][0], at[2][1]);
        print_fill(file, shade);
        fputs(view.shows_edges ? " stroke-width='.2' stroke='black'"
                               : " stroke-linejoin='round' stroke=",
              file);
        if (!view.shows_edges)
            print_fill(file, shade);
        fputs("/>\n", file);
    }
    fputs("</svg>\n", file);
    for (int shade = 0; shade < N_SHADES; shade++) {
        fprintf(file, "<rect x='635' y='%d' width='20' height='25' fill=", 615 - 25 * shade);
        print_fill(file, shade);
        fputs("/>\n", file);
    }
    for (int k = 0; k <= 4; k++)
        fprintf(file, "<text x='662' y='%d'>%.2f</text>\n", 645 - 150 * k,
                (low + (high - low) * k / 4) / flow->far[PRESSURE]);
    fputs("<text x='635' y='27'>p / p ref</text>\n", file);
    close_picture(file, path);
}

/* Its ends are multiples of a round step. */
struct axis {
    double low, high, step;
};

static double value_of(const struct curve *curve, int64_t i, bool is_y) {
    return is_y ? curve->y[i] : curve->x ? curve->x[i] : (double)i;
}

static struct axis axis_of(int n_curves, const struct curve *curves, bool is_y) {
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (const struct curve *c = curves; c < curves + n_curves; c++)
        for (int64_t i = 0; i < c->count; i++) {
            low = fmin(low, value_of(c, i, is_y));
            high = fmax(high, value_of(c, i, is_y));
        }
    high = fmax(high, low + 1e-6);
    double step = pow(10, ceil(log10((high - low) / 8)));
    step /= high - low < 1.6 * step ? 5 : high - low < 4 * step ? 2 : 1;
    return (struct axis){step * floor(low / step + 1e-9), step * ceil(high / step - 1e-9), step};
}

static double place(struct axis a, double value, bool is_y) {
    double t = (value - a.low) / (a.high - a.low);
    return is_y ? 420 - 380 * t : 80 + 610 * t;
}

void draw_curves(const char *path, const char *x_label, const char *y_label, int n_curves,
                 const struct curve *curves) {
    static const char *const colours[] = {"#b41923", "#1e46aa", "#888888"};
    FILE *file = open_picture(path, 480);
    struct axis x = axis_of(n_curves, curves, false), y = axis_of(n_curves, curves, true);
    for (long k = lround(x.low / x.step); k <= lround(x.high / x.step); k++) {
        double value = (double)k * x.step, at = place(x, value, false);
        fprintf(file, "<path d='M%.1f 40V420' stroke='#ddd'/>", at);
        fprintf(file, "<text x='%.1f' y='440' text-anchor='middle'>%g</text>\n", at, value);
    }
    for (long k = lround(y.low / y.step); k <= lround(y.high / y.step); k++) {
        double value = (double)k * y.step, at = place(y, value, true);
        fprintf(file, "<path d='M80 %.1fH690' stroke='#ddd'/>", at);
        fprintf(file, "<text x='72' y='%.1f' text-anchor='end'>%g</text>\n", at + 5, value);
    }
    fprintf(file, "<text x='385' y='468' text-anchor='middle'>%s</text>\n", x_label);
    fprintf(file,
            "<text transform='translate(22 230) rotate(-90)' text-anchor='middle'>%s</text>\n",
            y_label);
    for (int c = n_curves - 1; c >= 0; c--) {
        fprintf(file, "<text x='%d' y='27' fill='%s'>%s</text>\n", 80 + 210 * c, colours[c % 3],
                curves[c].name);
        fprintf(file, "<polyline fill='none' stroke-width='1.5' stroke='%s' points='",
                colours[c % 3]);
        for (int64_t i = 0; i < curves[c].count; i++)
            fprintf(file, "%.1f,%.1f ", place(x, value_of(&curves[c], i, false), false),
                    place(y, curves[c].y[i], true));
        fputs("'/>\n", file);
    }
    close_picture(file, path);
}

void draw_convergence(const struct run *run, const struct flow *flow) {
    draw_curves(picture_path(run, "convergence"), "iteration", "log10 of the residual", 1,
                &(struct curve){run->name, flow->n_iterations, NULL, flow->history});
}
