/* Tells a Plot3D file's layout by trying each against its length. */
#include <inttypes.h>
#include <stdlib.h>

#include "io/plot3d/plot3d.h"

/* An iblank is 0, 1, 2 or minus a block's number. The bits of a real are far more. */
enum { MAX_IBLANK = 1 << 22, DESCRIPTION_SIZE = 100 };

struct trial {
    struct layout layout;
    int64_t needed, length; /* by its header, and in the file */
    bool starts_thin;       /* its first size is 1, which is far likelier a count of blocks */
};

struct verdict {
    int n_fits;
    struct trial fits[2], nearest;
};

int64_t next_extent(struct values *header, int64_t extent[3]) {
    int64_t n_nodes = 1;
    int n_long = 0;
    extent[2] = 1;
    for (int axis = 0; axis < header->layout->rank; axis++) {
        if (!next_integer(header, &extent[axis]) || extent[axis] < 1 ||
            extent[axis] > (1LL << 50) / n_nodes)
            return 0;
        n_nodes *= extent[axis];
        n_long += extent[axis] > 1;
    }
    return n_long >= 2 ? n_nodes : 0;
}

void plot3d_open(const struct input *input, const struct layout *layout, struct values *header,
                 struct values *data) {
    *header = values_of(input, layout);
    skip_values(header, integers_of(layout), layout->counts_blocks);
    *data = *header;
    skip_values(data, integers_of(layout), layout->rank * layout->n_blocks);
}

static bool read_header(const struct input *input, struct trial *t) {
    struct layout *l = &t->layout;
    struct values v = values_of(input, l);
    int64_t extent[3];
    l->n_blocks = 1;
    if (l->counts_blocks && (!next_integer(&v, &l->n_blocks) || l->n_blocks < 1 ||
                             l->n_blocks > input->all.end - input->all.begin))
        return false;
    for (int64_t b = 0; b < l->n_blocks; b++) {
        int64_t n_nodes = next_extent(&v, extent);
        if (n_nodes == 0 || l->n_nodes > 1LL << 50)
            return false;
        l->n_nodes += n_nodes;
        t->starts_thin = !l->counts_blocks && extent[0] == 1;
    }
    int64_t n_integers = l->counts_blocks + l->rank * l->n_blocks + l->has_iblank * l->n_nodes;
    t->needed = l->variant == PLOT3D_TEXT ? n_integers + l->rank * l->n_nodes
                                          : encoded_size(integers_of(l)) * n_integers +
                                                l->rank * l->n_nodes * encoded_size(l->reals);
    return l->variant != PLOT3D_RECORDS || v.left == 0;
}

static bool skip_iblank(struct values *data, int64_t count) {
    for (int64_t i = 0, iblank; i < count; i++) {
        if (!next_integer(data, &iblank) || llabs(iblank) > MAX_IBLANK)
            return false;
        int64_t repeats = data->layout->variant == PLOT3D_TEXT ? data->left : 0;
        repeats = repeats < count - i ? repeats : count - i - 1;
        skip_values(data, data->layout->reals, repeats);
        i += repeats;
    }
    return true;
}

bool has_sound_iblank(const struct input *input, const struct layout *layout) {
    struct values header, data;
    int64_t extent[3];
    plot3d_open(input, layout, &header, &data);
    for (int64_t b = 0; layout->has_iblank && b < layout->n_blocks; b++)
        for (int64_t left = next_extent(&header, extent); left > 0;
             left -= run_of(layout, extent)) {
            skip_values(&data, layout->reals, layout->rank * run_of(layout, extent));
            if (!skip_iblank(&data, run_of(layout, extent)))
                return false;
        }
    return true;
}

/* A record as long as a plane tells nothing if that is also the length of all the block's x. */
static bool has_records_of_planes(const struct input *input, const struct layout *l) {
    struct values header, data;
    int64_t extent[3], real = encoded_size(l->reals);
    int64_t node = l->rank * real + (l->has_iblank ? encoded_size(integers_of(l)) : 0);
    plot3d_open(input, l, &header, &data);
    for (int64_t b = 0; l->variant == PLOT3D_RECORDS && b < l->n_blocks; b++) {
        int64_t n_nodes = next_extent(&header, extent);
        if (extent[2] > 1 && extent[2] * real != node)
            return record_size(data) == n_nodes / extent[2] * node;
        skip_values(&data, (struct encoding){INT8, false}, n_nodes * node);
    }
    return false;
}

/* A file with record marks, or a first size above 1, is seldom so by chance. */
static bool is_nearer(const struct trial *a, const struct trial *b) {
    if (b->needed == 0 || a->layout.variant != b->layout.variant)
        return b->needed == 0 || a->layout.variant == PLOT3D_RECORDS;
    if (a->starts_thin != b->starts_thin)
        return b->starts_thin;
    return fabs(log((double)a->needed / (double)a->length)) <
           fabs(log((double)b->needed / (double)b->length));
}

static void consider(const struct input *input, struct trial *t, struct verdict *v) {
    if (t->needed == t->length)
        t->layout.is_by_planes |= has_records_of_planes(input, &t->layout);
    if (t->needed != t->length) {
        v->nearest = is_nearer(t, &v->nearest) ? *t : v->nearest;
    } else if (has_sound_iblank(input, &t->layout)) {
        if (v->n_fits > 0 && v->fits[0].starts_thin && !t->starts_thin)
            v->n_fits = 0;
        if (v->n_fits == 0 || (v->n_fits == 1 && v->fits[0].starts_thin == t->starts_thin))
            v->fits[v->n_fits++] = *t;
    }
}

static void try_storage(const struct input *input, struct layout storage, struct verdict *verdict) {
    int64_t length = 0;
    for (int i = 0; i < 8 && length >= 0; i++) {
        struct trial t = {.layout = storage};
        t.layout.rank = 3 - i / 4;
        t.layout.counts_blocks = i & 1;
        t.layout.has_iblank = i & 2;
        if (!read_header(input, &t))
            continue;
        t.length = length = length > 0 ? length : plot3d_length(input, &t.layout);
        if (length > 0)
            consider(input, &t, verdict);
    }
}

/* Each integer of a binary header has a zero byte. */
static bool is_text(const struct input *input) {
    size_t size = (size_t)(input->all.end - input->all.begin);
    return !memchr(input->all.begin, 0, size < 8 ? size : 8);
}

/* Fortran record marks are unlikely to fit by chance, so such a file is not tried as a stream. */
static struct verdict try_form(const struct input *input, struct layout form) {
    struct verdict verdict = {0};
    if (is_text(input) && !form.has_wide_integers && !form.has_wide_marks)
        try_storage(input, form, &verdict);
    for (int i = 0; i < 8 && !is_text(input); i++) {
        form.variant = i < 4 ? PLOT3D_RECORDS : PLOT3D_STREAM;
        form.reals = (struct encoding){i & 1 ? FLOAT32 : FLOAT64, i & 2};
        if (i < 4 || (!form.has_wide_marks && verdict.fits[0].layout.variant != PLOT3D_RECORDS))
            try_storage(input, form, &verdict);
    }
    return verdict;
}

/* The rarer forms are tried only if no usual one fits. Planes then matter for the place of iblank.
 */
static struct verdict try_layouts(const struct input *input) {
    struct verdict verdict = {0};
    for (int i = 0; i < 8 && verdict.n_fits == 0; i++) {
        struct trial nearest = verdict.nearest;
        verdict = try_form(input, (struct layout){.has_wide_integers = i & 1,
                                                  .has_wide_marks = i & 2,
                                                  .is_by_planes = i & 4});
        if (nearest.needed > 0)
            verdict.nearest = nearest;
    }
    return verdict;
}

bool plot3d_recognises(const struct input *input) {
    return try_layouts(input).n_fits > 0;
}

static const char *describe(const struct layout *l, char text[DESCRIPTION_SIZE]) {
    (void)snprintf(text, DESCRIPTION_SIZE, "%" PRId64 " nodes in %" PRId64 " %dD block%s%s%s",
                   l->n_nodes, l->n_blocks, l->rank, l->n_blocks > 1 ? "s" : "",
                   l->reals.type == AS_TEXT   ? ""
                   : l->reals.type == FLOAT32 ? " of single precision"
                                              : " of double precision",
                   l->has_iblank ? " with iblank" : "");
    return text;
}

static morph_status check_words(const struct input *input) {
    struct values v = values_of(input, &(struct layout){.variant = PLOT3D_TEXT});
    double value;
    while (next_real(&v, &value))
        v.left = 0;
    if (v.s.last < v.s.at)
        return FAIL_IN(&v.s, "expected a number of a Plot3D grid, but found '%.*s'",
                       QUOTED(((struct span){v.s.last, v.s.at})));
    return MORPH_OK;
}

morph_status plot3d_find_layout(const struct input *input, struct layout *layout) {
    struct verdict v = try_layouts(input);
    char text[2][DESCRIPTION_SIZE];
    *layout = v.fits[0].layout;
    if (v.n_fits == 1)
        return MORPH_OK;
    if (v.n_fits > 1)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s could be a Plot3D grid of %s, or of %s; save it in another layout, such as "
                    "with Fortran's record marks",
                    input->path, describe(layout, text[0]), describe(&v.fits[1].layout, text[1]));
    if (is_text(input))
        TRY(check_words(input));
    if (v.nearest.needed == 0)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s does not start with the sizes of Plot3D blocks in 2D or 3D%s", input->path,
                    is_text(input) ? "" : ", or its records are cut short");
    return FAIL(MORPH_ERR_FORMAT,
                "%s fits no layout of a Plot3D grid: the nearest, %s, takes %" PRId64
                " %s, but it has %" PRId64 "; is it cut short, or no grid?",
                input->path, describe(&v.nearest.layout, text[0]), v.nearest.needed,
                is_text(input) ? "numbers" : "bytes", v.nearest.length);
}
