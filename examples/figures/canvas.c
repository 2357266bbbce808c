#include "canvas.h"

#include <math.h>

#include "figures.h"

/* Sizes in pixels. Paths have whole coordinates, UNITS of them across a panel. */
enum { PANEL = 270, GAP = 12, HEADING = 42, UNITS = 4 * PANEL };

/* The class sN is the style N. */
static const char style_sheet[] =
    "text{font:13px sans-serif;fill:#222}\n"
    ".title{font-weight:bold}\n"
    "path{fill:none;stroke-linejoin:round}\n"
    ".s0{stroke:#8794a1;stroke-width:2.5}\n"
    ".s1{stroke:#0b62a4;stroke-width:6;fill:#d5e6f5}\n"
    ".s2{stroke:#222;stroke-width:8}\n"
    ".s3{stroke:#d95f02;stroke-width:10}\n"
    ".s4{stroke:#d95f02;stroke-width:10;fill:#d95f02;fill-opacity:.15}\n"
    ".s5{stroke:#d95f02;stroke-width:4}\n"
    ".s6{fill:#d95f02}\n"
    ".s7{fill:#222}\n"
    ".s8{stroke:#222;stroke-width:4;stroke-dasharray:14 10}\n";

static void require_written(bool is_written, const char *path) {
    char message[4200];
    snprintf(message, sizeof message, "cannot write %s", path);
    check(is_written ? MORPH_OK : morph_set_error(MORPH_ERR_FILE, message));
}

struct canvas canvas_open(const char *path, int columns, int rows) {
    struct canvas canvas = {.file = fopen(path, "w"), .path = path, .columns = columns};
    int width = GAP + columns * (PANEL + GAP), height = rows * (HEADING + PANEL + GAP);
    require_written(canvas.file != NULL, path);
    fprintf(canvas.file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'>\n"
            "<style>\n%s</style>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
            width, height, width, height, style_sheet);
    return canvas;
}

void canvas_close(struct canvas *canvas) {
    fputs(canvas->n_panels > 0 ? "</svg>\n</svg>\n" : "</svg>\n", canvas->file);
    bool has_failed = ferror(canvas->file);
    require_written(fclose(canvas->file) == 0 && !has_failed, canvas->path);
}

void canvas_panel(struct canvas *canvas, struct view view, const char *title, const char *caption) {
    int left = GAP + canvas->n_panels % canvas->columns * (PANEL + GAP);
    int top = HEADING + canvas->n_panels / canvas->columns * (HEADING + PANEL + GAP);
    if (canvas->n_panels++ > 0)
        fputs("</svg>\n", canvas->file);
    fprintf(canvas->file, "<text class='title' x='%d' y='%d'>%s</text>\n", left, top - 24, title);
    fprintf(canvas->file, "<text x='%d' y='%d'>%s</text>\n", left, top - 7, caption);
    fprintf(canvas->file, "<svg x='%d' y='%d' width='%d' height='%d' viewBox='0 0 %d %d'>\n", left,
            top, PANEL, PANEL, UNITS, UNITS);
    canvas->view = view;
}

struct place {
    long x, y;
};

static struct place place_of(const struct canvas *canvas, const double *xy) {
    const struct view v = canvas->view;
    return (struct place){lround(UNITS * (0.5 + (xy[0] - v.x) / v.width)),
                          lround(UNITS * (0.5 - (xy[1] - v.y) / v.width))};
}

static struct place vertex_of(const struct canvas *canvas, struct polyline line, int64_t i) {
    return place_of(canvas, line.xy + 2 * (line.first + i * line.stride));
}

static bool is_hidden(struct place a, struct place b) {
    return (a.x < 0 && b.x < 0) || (a.y < 0 && b.y < 0) || (a.x > UNITS && b.x > UNITS) ||
           (a.y > UNITS && b.y > UNITS);
}

/* Segments outside the panel are left out, to keep the file small. */
void canvas_line(const struct canvas *canvas, enum style style, struct polyline line) {
    int64_t pen = -1; /* the vertex at which the last drawn segment ended */
    for (int64_t i = 0; i + 1 < line.count; i++) {
        struct place a = vertex_of(canvas, line, i), b = vertex_of(canvas, line, i + 1);
        if (is_hidden(a, b))
            continue;
        if (pen < 0)
            fprintf(canvas->file, "<path class='s%d' d='", style);
        if (pen != i)
            fprintf(canvas->file, "M%ld %ld", a.x, a.y);
        fprintf(canvas->file, "%c%ld %ld", pen != i ? 'l' : ' ', b.x - a.x, b.y - a.y);
        pen = i + 1;
    }
    if (pen >= 0)
        fputs("'/>\n", canvas->file);
}

void canvas_polygon(const struct canvas *canvas, enum style style, struct polyline line) {
    fprintf(canvas->file, "<path class='s%d' d='", style);
    for (int64_t i = 0; i < line.count; i++) {
        struct place a = vertex_of(canvas, line, i);
        fprintf(canvas->file, "%c%ld %ld", i == 0 ? 'M' : ' ', a.x, a.y);
    }
    fputs("z'/>\n", canvas->file);
}

void canvas_dot(const struct canvas *canvas, enum style style, const double *xy) {
    struct place a = place_of(canvas, xy);
    fprintf(canvas->file, "<circle class='s%d' cx='%ld' cy='%ld' r='14'/>\n", style, a.x, a.y);
}

void canvas_outline(const struct canvas *canvas, struct view view) {
    double x = view.x, y = view.y, h = view.width / 2;
    const double corners[] = {x - h, y - h, x + h, y - h, x + h, y + h, x - h, y + h};
    canvas_polygon(canvas, STYLE_OUTLINE, (struct polyline){corners, 0, 1, 4});
}
