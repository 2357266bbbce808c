/* Draws a mesh before and after a motion: side by side, or a flat one above the other. */
#include <stdlib.h>

#include "base/number.h"
#include "io/output.h"
#include "io/picture/picture.h"
#include "mesh/cell.h"
#include "mesh/quality.h"

enum { MARGIN = 10, HEAD = 30, FOOT = 50, SHADES = 24, UNITS = 20 /* of a path in a pixel */ };

struct shown_cell {
    double badness; /* the measure, or minus it if low is bad */
    int32_t cell;
};

struct panel {
    const double *xyz;
    struct shown_cell *cells; /* the worst first */
    int64_t count, capacity;
    double *values;
    int32_t worst; /* in the whole mesh */
};

struct picture {
    const morph_quality *quality;
    const morph_mesh *mesh;
    int32_t measure, zoom;
    struct view view;
    int n_panels;
    struct panel panels[2];
    double best, worst; /* the ends of the colours, as badness */
    double low, high;   /* in the view, of what is drawn */
    int top, height;    /* of the part of the view that the panels show */
};

static double sign_of(const struct picture *p) {
    return is_low_bad(p->measure) ? -1 : 1;
}

static void widen(int dim, const double *xyz, struct node_list nodes, struct box *box) {
    for (int k = 0; k < nodes.size; k++)
        *box = box_with(*box, vec_load(dim, xyz, nodes.at[k]));
}

/* A slice of a wall may be much smaller than the wall. */
static void close_in_on_walls(struct picture *p) {
    struct box box = {{DBL_MAX, DBL_MAX, 0}, {-DBL_MAX, -DBL_MAX, 0}};
    for (int32_t m = 0; m < p->mesh->n_markers; m++)
        for (int32_t f = 0; is_wall(p->quality, m) && f < p->mesh->markers[m].faces.count; f++)
            for (int k = 0; k < p->n_panels; k++) {
                struct outline o;
                cut_face(p->mesh, p->panels[k].xyz, &p->view,
                         element_nodes(&p->mesh->markers[m].faces, f), &o);
                while (o.size-- > 0)
                    box = box_with(box, (vec){o.at[o.size].x, o.at[o.size].y, 0});
            }
    if (box.low.x > box.high.x || vec_largest(box_extent(box)) < 1e-3)
        return;
    vec offset = vec_sub(box_centre(box), (vec){PANEL / 2.0, PANEL / 2.0, 0});
    p->view.centre = vec_add_scaled(p->view.centre, p->view.width / PANEL,
                                    transpose_times(&p->view.axes, offset));
    p->view.width *= 1.8 * vec_largest(box_extent(box)) / PANEL;
}

static morph_status aim(struct picture *p, const double *plane) {
    const morph_mesh *mesh = p->mesh;
    const struct panel *last = &p->panels[p->n_panels - 1];
    struct box whole = box_of(mesh->dim, mesh->n_nodes, last->xyz);
    struct box first = box_of(mesh->dim, mesh->n_nodes, p->panels[0].xyz);
    whole = box_with(box_with(whole, first.low), first.high);
    struct box box = {whole.high, whole.low};
    if (p->zoom == MORPH_ZOOM_WORST)
        widen(mesh->dim, last->xyz, element_nodes(&mesh->cells, last->worst), &box);
    for (int32_t i = 0; p->zoom == MORPH_ZOOM_WALLS && i < p->n_panels * mesh->n_markers; i++) {
        const struct elements *faces = &mesh->markers[i / p->n_panels].faces;
        for (int32_t f = 0; is_wall(p->quality, i / p->n_panels) && f < faces->count; f++)
            widen(mesh->dim, p->panels[i % p->n_panels].xyz, element_nodes(faces, f), &box);
    }
    TRY(choose_view(mesh->dim, box.low.x > box.high.x ? whole : box,
                    p->zoom == MORPH_ZOOM_WORST ? 12 : 1.05, plane, &p->view));
    vec normal = p->view.axes.row[2]; /* a plane on the boundary should cut the cells next to it */
    double depth = vec_dot(vec_abs(normal), box_extent(whole));
    p->view.centre = vec_add_scaled(
        p->view.centre,
        copysign(1e-12 * depth, vec_dot(normal, vec_sub(box_centre(whole), p->view.centre))),
        normal);
    if (p->zoom == MORPH_ZOOM_WALLS)
        close_in_on_walls(p);
    return MORPH_OK;
}

static int worst_first(const void *left, const void *right) {
    const struct shown_cell *a = left, *b = right;
    return a->badness != b->badness ? (a->badness < b->badness) - (a->badness > b->badness)
                                    : a->cell - b->cell;
}

/* Of the cells that are smaller than a pixel, only the worst in each is kept. */
static morph_status choose_cells(struct pool *pool, struct picture *p, struct panel *panel) {
    enum { ROW = PANEL + 16 };
    struct outline o;
    bool *is_taken;
    int64_t kept = 0;
    NEW_ZEROED(pool, is_taken, (int64_t)ROW * ROW);
    for (int32_t cell = 0; cell < p->mesh->cells.count; cell++) {
        cut_cell(p->mesh, panel->xyz, &p->view, cell, &o);
        RESERVE(pool, panel->cells, panel->capacity, panel->count + 1);
        panel->cells[panel->count] = (struct shown_cell){sign_of(p) * panel->values[cell], cell};
        panel->count += o.size > 2;
    }
    if (panel->count > 0)
        qsort(panel->cells, (size_t)panel->count, sizeof *panel->cells, worst_first);
    for (int64_t i = 0; i < panel->count; i++) {
        cut_cell(p->mesh, panel->xyz, &p->view, panel->cells[i].cell, &o);
        struct box box = box_of(3, o.size, (const double *)o.at);
        p->low = real_min(p->low, box.low.y);
        p->high = real_max(p->high, box.high.y);
        bool is_small = real_max(box_extent(box).x, box_extent(box).y) < 1;
        bool *taken = &is_taken[(int)real_min(real_max(box.low.x + 8, 0), ROW - 1) +
                                ROW * (int)real_min(real_max(box.low.y + 8, 0), ROW - 1)];
        panel->cells[kept] = panel->cells[i];
        kept += !(is_small && *taken);
        *taken |= is_small;
    }
    panel->count = kept;
    return MORPH_OK;
}

static void put_short(FILE *file, double value) {
    char text[REAL_TEXT_SIZE];
    put_span(file, (struct span){text, text + format_rounded(value + 0, 3, text)});
}

static int shade_of(const struct picture *p, double badness) {
    return (int)real_min(real_max(SHADES * ratio_or(badness - p->best, p->worst - p->best, 0), 0),
                         SHADES - 1);
}

/* From pale blue through yellow to dark red, getting darker all the way. */
static void put_colour(FILE *file, int shade) {
    static const int stops[][3] = {{232, 242, 250}, {253, 222, 130}, {240, 130, 50}, {150, 10, 40}};
    int place = 3 * shade, low = place / SHADES, rest = place % SHADES;
    (void)fputs("fill='#", file);
    for (int k = 0; k < 3; k++)
        (void)fprintf(
            file, "%02x",
            (unsigned)(stops[low][k] + (stops[low + 1][k] - stops[low][k]) * rest / SHADES));
    (void)fputc('\'', file);
}

static void put_outline(FILE *file, const struct outline *o) {
    for (int k = 0; k < o->size; k++) {
        (void)fputc(k ? ' ' : 'M', file);
        put_integer(file, llround(UNITS * o->at[k].x), ' ');
        put_integer(file, llround(UNITS * (PANEL - o->at[k].y)), 0);
    }
    (void)fputs(o->size > 0 ? "z\n" : "", file);
}

/* Worse cells are drawn over better ones. Paths are kept short, since XML readers limit them. */
static void put_cells(FILE *file, const struct picture *p, const struct panel *panel) {
    for (int64_t i = panel->count - 1; i >= 0;) {
        int shade = shade_of(p, panel->cells[i].badness);
        (void)fputs("<path ", file);
        put_colour(file, shade);
        (void)fputs(" d='", file);
        for (int64_t end = i - 2000;
             i >= 0 && i > end && shade_of(p, panel->cells[i].badness) == shade; i--) {
            struct outline o;
            cut_cell(p->mesh, panel->xyz, &p->view, panel->cells[i].cell, &o);
            put_outline(file, &o);
        }
        (void)fputs("'/>\n", file);
    }
}

static void put_markers(FILE *file, const struct picture *p, const struct panel *panel) {
    for (const struct marker *m = p->mesh->markers; m < p->mesh->markers + p->mesh->n_markers;
         m++) {
        (void)fprintf(file,
                      "<path fill='none' stroke='#000' stroke-opacity='1' stroke-width='%d' d='",
                      UNITS);
        for (int32_t f = 0; f < m->faces.count; f++) {
            struct outline o;
            cut_face(p->mesh, panel->xyz, &p->view, element_nodes(&m->faces, f), &o);
            put_outline(file, &o);
        }
        (void)fputs("'><title>", file);
        put_xml_text(file, m->name);
        (void)fputs("</title></path>\n", file);
    }
}

static int left_of(const struct picture *p, int k) {
    return MARGIN + (p->height > PANEL / 2 ? k * (PANEL + MARGIN) : 0);
}

static int top_of(const struct picture *p, int k) {
    return HEAD + (p->height > PANEL / 2 ? 0 : k * (p->height + HEAD));
}

static void put_caption(FILE *file, const struct picture *p, int k) {
    const struct panel *panel = &p->panels[k];
    (void)fprintf(file, "<text x='%d' y='%d'>%s", left_of(p, k), top_of(p, k) - 10,
                  p->n_panels == 1 ? "The mesh"
                  : k              ? "After"
                                   : "Before");
    if (k > 0 || !is_against_reference(p->measure)) {
        (void)fputs(": the worst is ", file);
        put_short(file, panel->values[panel->worst]);
        (void)fprintf(file, ", in cell %d", panel->worst + p->mesh->base);
    }
    (void)fputs("</text>\n", file);
}

static void put_panel(FILE *file, const struct picture *p, int k) {
    const struct panel *panel = &p->panels[k];
    int left = left_of(p, k), top = top_of(p, k);
    put_caption(file, p, k);
    (void)fprintf(file,
                  "<svg x='%d' y='%d' width='%d' height='%d' viewBox='0 %d %d %d' stroke='#1c2b3a' "
                  "stroke-opacity='0.45' stroke-width='%d' stroke-linejoin='round'>\n",
                  left, top, PANEL, p->height, UNITS * p->top, UNITS * PANEL, UNITS * p->height,
                  UNITS / 3);
    put_cells(file, p, panel);
    put_markers(file, p, panel);
    if (p->zoom == MORPH_ZOOM_WORST && k == p->n_panels - 1)
        (void)fprintf(file,
                      "<circle cx='50%%' cy='50%%' r='6%%' fill='none' stroke='#0050d0' "
                      "stroke-opacity='1' stroke-width='%d'/>\n",
                      2 * UNITS);
    (void)fprintf(
        file, "</svg>\n<rect x='%d' y='%d' width='%d' height='%d' fill='none' stroke='#888'/>\n",
        left, top, PANEL, p->height);
}

static void put_legend(FILE *file, const struct picture *p) {
    enum { STEP = 10 };
    int top = top_of(p, p->n_panels - 1) + p->height + 10;
    for (int shade = 0; shade < SHADES; shade++) {
        (void)fprintf(file, "<rect x='%d' y='%d' width='%d' height='14' ", MARGIN + STEP * shade,
                      top, STEP);
        put_colour(file, shade);
        (void)fputs("/>\n", file);
    }
    for (int k = 0; k < 2; k++) {
        (void)fprintf(file, "<text x='%d' y='%d' text-anchor='%s'>", MARGIN + k * STEP * SHADES,
                      top + 30, k ? "end" : "start");
        put_short(file, sign_of(p) * (k ? p->worst : p->best));
        (void)fputs("</text>\n", file);
    }
    (void)fprintf(file, "<text x='%d' y='%d'>%s; the view is ", 2 * MARGIN + STEP * SHADES,
                  top + 12, measure_name(p->measure));
    put_short(file, p->view.width);
    (void)fputs(" wide</text>\n", file);
}

static void put_picture(FILE *file, const void *context) {
    const struct picture *p = context;
    (void)fprintf(
        file,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' "
        "font-size='14'>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
        left_of(p, p->n_panels - 1) + PANEL + MARGIN,
        top_of(p, p->n_panels - 1) + p->height + FOOT);
    for (int k = 0; k < p->n_panels; k++)
        put_panel(file, p, k);
    put_legend(file, p);
    (void)fputs("</svg>\n", file);
}

static morph_status measure_panel(struct pool *pool, morph_quality *quality,
                                  const struct picture *p, struct panel *panel) {
    NEW(pool, panel->values, p->mesh->cells.count);
    TRY(morph_quality_measure(quality, p->measure, panel->xyz));
    TRY(morph_quality_get_cell_values(quality, panel->values));
    for (int32_t cell = 1; cell < p->mesh->cells.count; cell++)
        if (sign_of(p) * panel->values[cell] > sign_of(p) * panel->values[panel->worst])
            panel->worst = cell;
    return MORPH_OK;
}

morph_status morph_quality_draw(morph_quality *quality, int32_t measure, const double *xyz,
                                int32_t zoom, const double *plane, const char *path) {
    REQUIRE(quality);
    REQUIRE(path);
    SCRATCH(scratch);
    const morph_mesh *mesh = mesh_of(quality);
    struct picture p = {quality,
                        mesh,
                        measure,
                        zoom,
                        .n_panels = xyz ? 2 : 1,
                        .panels = {{.xyz = mesh->xyz}, {.xyz = xyz}},
                        .best = DBL_MAX,
                        .worst = -DBL_MAX,
                        .low = PANEL / 2.0,
                        .high = PANEL / 2.0};
    TRY(check_drawable(mesh));
    if (zoom < MORPH_ZOOM_WHOLE || zoom > MORPH_ZOOM_WORST)
        return FAIL(MORPH_ERR_ARGUMENT,
                    "%d is not a zoom; the choices are 0 (whole), 1 (walls) and 2 (worst)", zoom);
    for (int k = 0; k < p.n_panels; k++)
        TRY(measure_panel(&scratch, quality, &p, &p.panels[k]));
    TRY(aim(&p, plane));
    for (struct panel *panel = p.panels; panel < p.panels + p.n_panels; panel++) {
        TRY(choose_cells(&scratch, &p, panel));
        p.worst = panel->count > 0 ? real_max(p.worst, panel->cells[0].badness) : p.worst;
        p.best =
            panel->count > 0 ? real_min(p.best, panel->cells[panel->count - 1].badness) : p.best;
    }
    if (p.best > p.worst)
        return FAIL(MORPH_ERR_ARGUMENT, "no cell is in view; choose a plane that cuts the mesh");
    p.worst = real_max(p.worst, p.best + 1e-3 * fabs(p.best)); /* round-off gets no colour */
    int margin = zoom == MORPH_ZOOM_WORST ? PANEL : 2 * MARGIN;
    p.top = (int)real_max(0, PANEL - p.high - margin);
    p.height = (int)real_min(PANEL, PANEL - p.low + margin) - p.top;
    return write_file(path, put_picture, &p);
}
