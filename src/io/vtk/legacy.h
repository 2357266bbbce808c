/* VTK's legacy files: keywords, each with a line of text and then values, which in binary are
 * big-endian. */
#ifndef MORPH_IO_VTK_LEGACY_H
#define MORPH_IO_VTK_LEGACY_H

#include "io/vtk/grid.h"

bool vtk_recognises(const struct input *input);
morph_status vtk_read(morph_mesh *mesh, struct source *source);
morph_status vtk_rewrite(const struct writing *w);

struct legacy_reader {
    struct scanner s;
    struct mixed mixed;
    struct vtk_piece piece;
    bool is_binary, is_structured, has_points;
    int64_t extent[3];
    enum { OF_DATASET, OF_POINTS, OF_CELLS } owner; /* of the arrays that follow */
    int64_t n_tuples, latest_width;
    int group_rank;
};

/* ---- legacy_arrays.c ---- */

morph_status legacy_take_count(struct legacy_reader *r, const char *what, int64_t *count);

/* Unlike scan_word, this lets a name have commas or begin with %. */
morph_status legacy_take_name(struct legacy_reader *r, struct span *name);

morph_status legacy_expect(struct legacy_reader *r, const char *keyword);
morph_status legacy_take_type(struct legacy_reader *r, enum number_type *type);

/* From the end of their heading. Text is parsed into the pool, or passed over without one. */
morph_status legacy_take_values(struct legacy_reader *r, struct pool *pool, enum number_type type,
                                int64_t count, struct vtk_array *array);

/* It ends at a blank line, but a component's name may be blank too. */
void legacy_pass_metadata(struct legacy_reader *r);

morph_status legacy_read_field(struct legacy_reader *r);
morph_status legacy_read_attribute(struct legacy_reader *r, struct span keyword);

#endif
