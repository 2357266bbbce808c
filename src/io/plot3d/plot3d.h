/* Plot3D grids: a header of block sizes, and then each block's x, y, z and perhaps iblank. A
 * file by planes has those for one plane of constant k after another. */
#ifndef MORPH_IO_PLOT3D_PLOT3D_H
#define MORPH_IO_PLOT3D_PLOT3D_H

#include "io/format.h"

enum { PLOT3D_TEXT, PLOT3D_STREAM, PLOT3D_RECORDS };

/* What a file does not say of itself. */
struct layout {
    int variant, rank;
    struct encoding reals;
    bool counts_blocks, has_iblank;
    bool has_wide_integers, has_wide_marks; /* of eight bytes */
    bool is_by_planes;
    int64_t n_blocks, n_nodes;
};

static inline struct encoding integers_of(const struct layout *layout) {
    return (struct encoding){layout->variant == PLOT3D_TEXT ? AS_TEXT
                             : layout->has_wide_integers    ? INT64
                                                            : INT32,
                             layout->reals.is_big_endian};
}

/* How many of a block's nodes have their x, y, z and iblank together. */
static inline int64_t run_of(const struct layout *layout, const int64_t extent[3]) {
    return extent[0] * extent[1] * (layout->is_by_planes ? 1 : extent[2]);
}

/* ---- values.c: steps through a file's values, across repeat counts and record marks ---- */

struct values {
    const struct layout *layout;
    struct scanner s;
    int64_t left;     /* repeats of the word, or bytes of the record */
    struct span word; /* without its repeat count */
};

struct values values_of(const struct input *input, const struct layout *layout);

/* Each is false at the end of the file, and the last two at text that is no such number. */
bool next_repeat(struct values *v);
bool skip_values(struct values *v, struct encoding encoding, int64_t count);
bool next_integer(struct values *v, int64_t *value);
bool next_real(struct values *v, double *value);

/* The bytes that the current record has left, or else the next one's. */
int64_t record_size(struct values v);

/* Puts a binary real at the next one's place in a copy of the file. */
void replace_real(struct values *v, double value, char *copy);

/* In values of text, or bytes without the marks. -1 if the marks do not frame the file. */
int64_t plot3d_length(const struct input *input, const struct layout *layout);

/* ---- layout.c ---- */

bool plot3d_recognises(const struct input *input);

/* The one layout whose header agrees with the file's length. */
morph_status plot3d_find_layout(const struct input *input, struct layout *layout);

bool has_sound_iblank(const struct input *input, const struct layout *layout);

/* Of a file with that layout: `header` is left at the blocks' sizes, and `data` after them. */
void plot3d_open(const struct input *input, const struct layout *layout, struct values *header,
                 struct values *data);

/* Takes a block's sizes from the header. Returns its nodes, or 0 if those are no sizes. */
int64_t next_extent(struct values *header, int64_t extent[3]);

/* ---- read.c ---- */

/* A source's own. */
struct plot3d_source {
    struct layout layout;
    int axis[3]; /* the mesh's for each of the file's; in 2D, 2 is the constant one */
};

morph_status plot3d_read(morph_mesh *mesh, struct source *source);

#endif
