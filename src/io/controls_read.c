#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "io/controls_file.h"

static bool separates(char c) {
    return (unsigned char)c <= ' ' || c == ',' || c == ';';
}

bool next_value(struct span *line, struct span *value) {
    const char *at = line->begin;
    while (at < line->end && separates(*at))
        at++;
    if (at == line->end || is_comment((struct span){at, line->end}))
        return false;
    value->begin = at++;
    bool is_quoted = *value->begin == '"';
    while (at < line->end && (is_quoted ? *at != '"' : !separates(*at)))
        at++;
    value->end = line->begin = at + (is_quoted && at < line->end);
    return true;
}

morph_status take_reals(const struct text *text, struct span *line, const char *what, int64_t count,
                        double *values) {
    struct span word;
    for (int64_t i = 0; i < count; i++) {
        if (!next_value(line, &word))
            return FAIL_AT(text, "expected %" PRId64 " number%s for %s, but found %" PRId64, count,
                           count > 1 ? "s" : "", what, i);
        if (!parse_real(word.begin, word.end, &values[i]) || !is_within(values[i], MAX_COORDINATE))
            return FAIL_AT(text, "expected a number for %s, but found '%.*s'", what, QUOTED(word));
    }
    return MORPH_OK;
}

morph_status check_corners(const struct text *text, const struct design *design,
                           const int64_t *extent) {
    double count =
        (double)extent[0] * (double)extent[1] * (design->dim == 3 ? (double)extent[2] : 1);
    if (count > 1 << design->dim && design->n_points + count > MAX_POINTS_BY_CORNERS)
        return FAIL_AT(text,
                       "this lattice makes %.0f points in all, and corners can stand for only the "
                       "first %d; list its points",
                       design->n_points + count, MAX_POINTS_BY_CORNERS);
    return MORPH_OK;
}

struct reader {
    struct pool *pool;
    struct text text;
    struct span line; /* what is left of the current one */
    morph_controls *controls;
    int dim;
    bool has_frozen;
};

static bool has_more(struct span line) {
    struct span word;
    return next_value(&line, &word);
}

static morph_status end_line(struct reader *r) {
    struct span word;
    if (next_value(&r->line, &word))
        return FAIL_AT(
            &r->text, "unexpected '%.*s' at the end of the line; note that commas separate numbers",
            QUOTED(word));
    return MORPH_OK;
}

/* Moves on to the next line with a value. */
static bool advance(struct reader *r) {
    while (next_line(&r->text, &r->line))
        if (has_more(r->line))
            return true;
    r->line.begin = r->line.end;
    return false;
}

/* Takes the next line's keyword, if it is this one. */
static bool takes(struct reader *r, const char *keyword) {
    struct reader ahead = *r;
    struct span word;
    if (!advance(&ahead) || !next_value(&ahead.line, &word) || !span_is(word, keyword))
        return false;
    *r = ahead;
    return true;
}

static morph_status take_integers(struct reader *r, const char *what, int64_t count,
                                  int64_t *values) {
    for (int64_t i = 0; i < count; i++) {
        double value;
        if (!has_more(r->line))
            return FAIL_AT(&r->text,
                           "expected %" PRId64 " whole number%s for %s, but found %" PRId64, count,
                           count > 1 ? "s" : "", what, i);
        TRY(take_reals(&r->text, &r->line, what, 1, &value));
        if (value < 0 || value > 1e15 || value != floor(value))
            return FAIL_AT(&r->text, "expected a whole number from 0 up for %s, but found %g", what,
                           value);
        values[i] = (int64_t)value;
    }
    return MORPH_OK;
}

static morph_status check_room(const struct reader *r, const char *what, double count) {
    if (count > (double)(r->text.all.end - r->text.next))
        return FAIL_AT(&r->text, "the rest of the file is too short for %.0f lines of %s", count,
                       what);
    return MORPH_OK;
}

/* One line each. */
static morph_status read_rows(struct reader *r, const char *what, int64_t count, int width,
                              double **rows) {
    TRY(end_line(r));
    TRY(check_room(r, what, (double)count));
    NEW(r->pool, *rows, count * width);
    for (int64_t i = 0; i < count; i++) {
        advance(r);
        TRY(take_reals(&r->text, &r->line, what, width, *rows + width * i));
        TRY(end_line(r));
    }
    return MORPH_OK;
}

/* In quotes, \xHH stands for a byte. */
static morph_status take_name(struct reader *r, char **name) {
    struct span word;
    if (!next_value(&r->line, &word))
        return FAIL_AT(&r->text, "a marker's name is missing");
    bool is_quoted = *word.begin == '"';
    if (is_quoted && (word.end - word.begin < 2 || word.end[-1] != '"'))
        return FAIL_AT(&r->text, "the name %.*s lacks its closing quote", QUOTED(word));
    NEW_ZEROED(r->pool, *name, word.end - word.begin + 1);
    char *to = *name;
    for (const char *at = word.begin + is_quoted; at < word.end - is_quoted; at++) {
        bool is_code = is_quoted && word.end - at > 4 && at[0] == '\\' && at[1] == 'x' &&
                       isxdigit((unsigned char)at[2]) && isxdigit((unsigned char)at[3]);
        *to++ = (char)(is_code ? strtol((const char[]){at[2], at[3], '\0'}, NULL, 16) : *at);
        at += is_code ? 3 : 0;
    }
    return MORPH_OK;
}

static morph_status read_pair(struct reader *r) {
    char *names[2];
    double transform[12];
    for (int k = 0; k < 2; k++)
        TRY(take_name(r, &names[k]));
    bool is_given = has_more(r->line);
    TRY(take_reals(&r->text, &r->line, "the transform", is_given ? r->dim * (r->dim + 1) : 0,
                   transform));
    return text_blame(&r->text, morph_controls_set_periodic(r->controls, names[0], names[1],
                                                            is_given ? transform : NULL));
}

static morph_status read_role(struct reader *r, int role) {
    char *name;
    do {
        TRY(take_name(r, &name));
        TRY(text_blame(&r->text, morph_controls_set_role(r->controls, name, role)));
    } while (has_more(r->line));
    return MORPH_OK;
}

static morph_status read_frame(struct reader *r) {
    struct span kind = r->line;
    double *axes = NULL;
    if (r->has_frozen)
        return FAIL_AT(&r->text, "the frame must come before any freeze, whose letters it defines");
    if (!next_value(&r->line, &kind) ||
        !(span_is(kind, "cartesian") || span_is(kind, "cylindrical")))
        return FAIL_AT(&r->text, "a frame is cartesian or cylindrical, not '%.*s'", QUOTED(kind));
    TRY(end_line(r));
    if (takes(r, "axes"))
        TRY(read_rows(r, "the axes and the origin", r->dim + 1, r->dim, &axes));
    return text_blame(&r->text,
                      morph_controls_set_frame(r->controls, span_is(kind, "cylindrical"), axes));
}

static morph_status read_cage(struct reader *r) {
    const struct text start = r->text;
    int64_t counts[2] = {0, 0}, *triangles = NULL;
    double *points;
    TRY(take_integers(r, r->dim == 2 ? "the vertices" : "the vertices and triangles", r->dim - 1,
                      counts));
    TRY(read_rows(r, "a vertex", counts[0], r->dim, &points));
    TRY(check_room(r, "a triangle", (double)counts[1]));
    NEW(r->pool, triangles, 3 * counts[1]);
    for (int64_t i = 0; i < counts[1]; i++) {
        advance(r);
        TRY(take_integers(r, "a triangle", 3, triangles + 3 * i));
        TRY(end_line(r));
    }
    return text_blame(&start, design_add_cage(&r->controls->pool, &r->controls->design, 0,
                                              counts[0], points, counts[1], triangles));
}

static morph_status read_knots(struct reader *r, const int64_t *extent, const int64_t *degree,
                               double **knots) {
    for (int64_t axis = 0, total = 0; axis < r->dim; axis++) {
        int64_t count = extent[axis] + degree[axis] + 1;
        TRY(end_line(r));
        TRY(check_room(r, "knots", (double)count));
        RESIZE(r->pool, *knots, total + count);
        advance(r);
        TRY(take_reals(&r->text, &r->line, "the knots", count, *knots + total));
        total += count;
    }
    return end_line(r);
}

static morph_status read_lattice(struct reader *r) {
    const struct text start = r->text;
    int64_t extent[3] = {1, 1, 1}, degree[3], layers[6] = {0};
    double *points, *weights = NULL, *knots = NULL;
    TRY(take_integers(r, "the lattice's points", r->dim, extent));
    TRY(end_line(r));
    int64_t count =
        (int64_t)real_min((double)extent[0] * (double)extent[1] * (double)extent[2], 1e15);
    if (!takes(r, "degree"))
        return FAIL_AT(&r->text, "a line with the lattice's degree must follow");
    TRY(take_integers(r, "the degrees", r->dim, degree));
    TRY(end_line(r));
    if (takes(r, "layers"))
        TRY(take_integers(r, "the frozen layers", 2 * (int64_t)r->dim, layers));
    TRY(end_line(r));
    if (takes(r, "knots"))
        TRY(read_knots(r, extent, degree, &knots));
    bool is_box = takes(r, "corners");
    if (!is_box && !takes(r, "points"))
        return FAIL_AT(&r->text,
                       "the lattice's corners or points must follow, after any layers and knots");
    if (is_box)
        TRY(check_corners(&start, &r->controls->design, extent));
    TRY(read_rows(r, "a point", is_box ? 1 << r->dim : count, r->dim, &points));
    if (takes(r, "weights"))
        TRY(read_rows(r, "a weight", count, 1, &weights));
    return text_blame(
        &start, design_add_lattice(&r->controls->pool, &r->controls->design, 0, extent, degree,
                                   layers, is_box ? 1 << r->dim : count, points, weights, knots));
}

static morph_status read_frozen(struct reader *r) {
    const char *letters = r->controls->design.frame.is_cylindrical ? "rtz" : "xyz";
    struct span word = r->line;
    int32_t components = 0;
    r->has_frozen = true;
    bool fits = next_value(&r->line, &word);
    for (const char *at = word.begin; fits && at < word.end; at++) {
        const char *letter = strchr(letters, *at | ' ');
        fits = letter != NULL;
        components |= letter ? 1 << (letter - letters) : 0;
    }
    if (!fits)
        return FAIL_AT(&r->text,
                       "expected the components to freeze, as letters from %s, but found '%.*s'",
                       letters, QUOTED(word));
    struct span rest = r->line;
    if (next_value(&rest, &word) && span_is(word, "all")) {
        r->line = rest;
        return text_blame(&r->text,
                          design_freeze(&r->controls->design, 0, components, ALL_POINTS, NULL));
    }
    do {
        int64_t point;
        TRY(take_integers(r, "the point to freeze", 1, &point));
        TRY(text_blame(&r->text, design_freeze(&r->controls->design, 0, components, 1, &point)));
    } while (has_more(r->line));
    return MORPH_OK;
}

static morph_status read_entry(struct reader *r) {
    const char *kind = method_name(r->controls->method);
    struct span keyword = r->line;
    next_value(&r->line, &keyword);
    for (int role = 0; role < N_ROLES; role++)
        if (span_is(keyword, role_names[role]))
            return read_role(r, role);
    if (span_is(keyword, "periodic"))
        return read_pair(r);
    if (span_is(keyword, "frame"))
        return read_frame(r);
    if (span_is(keyword, "freeze"))
        return read_frozen(r);
    if (span_is(keyword, kind))
        return r->controls->design.is_cage ? read_cage(r) : read_lattice(r);
    return FAIL_AT(&r->text, "expected %s, freeze, frame, periodic or a role, but found '%.*s'",
                   kind, QUOTED(keyword));
}

static morph_status read_own_format(struct reader *r, const morph_mesh *mesh) {
    int64_t version, dim;
    struct span kind;
    TRY(take_integers(r, "the format's version", 1, &version));
    if (version < 1 || version > CONTROLS_VERSION)
        return FAIL_AT(&r->text,
                       "the file has version %" PRId64
                       " of the format, and this libmorph reads up to %d; use a later one",
                       version, CONTROLS_VERSION);
    TRY(end_line(r));
    if (!takes(r, "method") || !next_value(&r->line, &kind) ||
        !(span_is(kind, "cage") || span_is(kind, "lattice")))
        return FAIL_AT(&r->text, "expected 'method cage' or 'method lattice' after the version");
    TRY(end_line(r));
    if (!takes(r, "dimension"))
        return FAIL_AT(&r->text, "a line with the dimension must follow");
    TRY(take_integers(r, "the dimension", 1, &dim));
    if (dim != mesh->dim)
        return FAIL_AT(&r->text, "these controls are for a %" PRId64 "D mesh, and the mesh is %dD",
                       dim, mesh->dim);
    TRY(end_line(r));
    TRY(morph_controls_create(mesh, span_is(kind, "cage") ? MORPH_CAGE : MORPH_LATTICE,
                              &r->controls));
    while (!takes(r, "end")) {
        if (!advance(r))
            return FAIL_AT(&r->text,
                           "the last line is not 'end'; check that the file is not cut short");
        TRY(read_entry(r));
        TRY(end_line(r));
    }
    if (advance(r))
        return FAIL_AT(&r->text, "there is more after 'end'");
    return r->controls->design.n_parts > 0
               ? MORPH_OK
               : FAIL_AT(&r->text, "the file has no %s", method_name(r->controls->method));
}

morph_status morph_controls_read(const morph_mesh *mesh, const char *path,
                                 morph_controls **controls) {
    REQUIRE(mesh);
    REQUIRE(path);
    REQUIRE(controls);
    SCRATCH(scratch);
    struct reader r = {.pool = &scratch, .dim = mesh->dim};
    TRY(text_load(&scratch, path, &r.text));
    bool is_own = takes(&r, CONTROLS_SIGNATURE);
    morph_status status = is_own ? read_own_format(&r, mesh)
                                 : morph_controls_create(mesh, MORPH_LATTICE, &r.controls);
    if (status == MORPH_OK && !is_own)
        status = read_ffd_boxes(&r.text, r.controls);
    if (status == MORPH_OK)
        *controls = r.controls;
    else
        morph_controls_destroy(&r.controls);
    return status;
}
