/* The FFD boxes at the end of an SU2 mesh. */
#include <inttypes.h>
#include <string.h>

#include "io/controls_file.h"

struct ffd_box {
    struct text start;
    int64_t extent[3], degree[3];
    double corners[24], *points;
    bool has_corners;
};

static morph_status take_count(const struct text *text, struct span value, const char *what,
                               int64_t *count) {
    double number;
    TRY(take_reals(text, &value, what, 1, &number));
    if (number < 0 || number > (double)(text->all.end - text->all.begin) || number != floor(number))
        return FAIL_AT(text, "%g is not a possible value for %s", number, what);
    *count = (int64_t)number;
    return MORPH_OK;
}

static morph_status take_row(struct text *text, const char *what, int count, double *values) {
    struct span line;
    if (!next_line(text, &line))
        return FAIL_AT(text, "the file ends in the middle of %s", what);
    return take_reals(text, &line, what, count, values);
}

/* They go round each end in turn. */
static morph_status read_corners(struct text *text, int dim, int64_t count, struct ffd_box *box) {
    box->has_corners = count > 0;
    if (count > 0 && count != 1 << dim)
        return FAIL_AT(text, "an FFD box in %dD has %d corners, not %" PRId64, dim, 1 << dim,
                       count);
    for (int64_t c = 0; c < count; c++)
        TRY(take_row(text, "an FFD box's corners", dim, box->corners + dim * (c ^ (c >> 1 & 1))));
    return MORPH_OK;
}

/* A 2D box has two layers, of which one is enough. */
static morph_status read_points(struct pool *pool, struct text *text, int dim, int64_t count,
                                struct ffd_box *box) {
    const int64_t *n = box->extent, depth = dim == 2 ? 2 : n[2];
    bool *is_given;
    if (count == 0)
        return MORPH_OK;
    if ((double)count != (double)n[0] * (double)n[1] * (double)depth)
        return FAIL_AT(text, "the FFD box's degrees do not make %" PRId64 " control points", count);
    NEW(pool, box->points, dim * count);
    NEW_ZEROED(pool, is_given, count);
    for (int64_t i = 0; i < count; i++) {
        double row[6];
        int64_t place = 0;
        TRY(take_row(text, "an FFD box's control points", 6, row));
        for (int k = 2; k >= 0; k--) {
            if (row[k] < 0 || row[k] >= (double)(k == 2 ? depth : n[k]) || row[k] != floor(row[k]))
                return FAIL_AT(text, "%g is not an index of this FFD box", row[k]);
            place = place * n[k] + (int64_t)row[k];
        }
        if (is_given[place])
            return FAIL_AT(text, "the FFD box has this control point twice");
        is_given[place] = true;
        vec_store(dim, box->points, place, vec_load(3, row, 1));
    }
    return MORPH_OK;
}

static morph_status read_key(struct pool *pool, struct text *text, struct span key,
                             struct span value, int dim, struct ffd_box *box) {
    static const char *const keys[] = {"FFD_DEGREE_I",      "FFD_DEGREE_J",       "FFD_DEGREE_K",
                                       "BSPLINE_ORDER_I",   "BSPLINE_ORDER_J",    "BSPLINE_ORDER_K",
                                       "FFD_CORNER_POINTS", "FFD_CONTROL_POINTS", "FFD_LEVEL"};
    int k = 0;
    int64_t count;
    if (span_is(key, "FFD_BLENDING") && !span_is(value, "BEZIER") &&
        !span_is(value, "BSPLINE_UNIFORM"))
        return FAIL_AT(text, "the blending '%.*s' is neither BEZIER nor BSPLINE_UNIFORM",
                       QUOTED(value));
    while (k < COUNT_OF(keys) && !span_is(key, keys[k]))
        k++;
    if (k == COUNT_OF(keys))
        return MORPH_OK;
    TRY(take_count(text, value, keys[k], &count));
    if (k < 3 && box->points)
        return FAIL_AT(text, "%s comes after the box's control points", keys[k]);
    if (k < 3)
        box->extent[k] = count + 1;
    if (k < 6)
        box->degree[k % 3] = count - (k >= 3);
    if (k == 8 && count > 0)
        warning_set("%s:%" PRId64
                    ": this FFD box is nested in another; their displacements are added",
                    text->path, text->line);
    return k == 6   ? read_corners(text, dim, count, box)
           : k == 7 ? read_points(pool, text, dim, count, box)
                    : MORPH_OK;
}

static morph_status add_box(morph_controls *c, const struct ffd_box *box) {
    int dim = c->mesh->dim;
    if (!box->points && !box->has_corners)
        return FAIL_AT(&box->start, "the FFD box has neither corners nor control points");
    if (!box->points)
        TRY(check_corners(&box->start, &c->design, box->extent));
    int64_t count =
        box->points ? box->extent[0] * box->extent[1] * (dim == 3 ? box->extent[2] : 1) : 1 << dim;
    return text_blame(&box->start,
                      design_add_lattice(&c->pool, &c->design, 0, box->extent, box->degree, NULL,
                                         count, box->points ? box->points : box->corners, NULL,
                                         NULL));
}

morph_status read_ffd_boxes(struct text *text, morph_controls *controls) {
    SCRATCH(scratch);
    struct ffd_box box = {0};
    for (struct span line; next_line(text, &line);) {
        const char *sign = memchr(line.begin, '=', (size_t)(line.end - line.begin));
        if (!sign)
            continue;
        struct span key = trimmed((struct span){line.begin, sign});
        if (span_is(key, "FFD_TAG") && box.start.path)
            TRY(add_box(controls, &box));
        if (span_is(key, "FFD_TAG"))
            box = (struct ffd_box){.start = *text};
        else if (box.start.path)
            TRY(read_key(&scratch, text, key, trimmed((struct span){sign + 1, line.end}),
                         controls->mesh->dim, &box));
    }
    if (!box.start.path)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s neither starts with '%s' nor is an SU2 mesh with FFD boxes", text->path,
                    CONTROLS_SIGNATURE);
    return add_box(controls, &box);
}
