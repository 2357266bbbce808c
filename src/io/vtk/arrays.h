/* Decodes the arrays of a VTU file. */
#ifndef MORPH_IO_VTK_ARRAYS_H
#define MORPH_IO_VTK_ARRAYS_H

#include "io/vtk/outline.h"

enum { ANY_COUNT = -1 };

struct vtu_arrays {
    const struct input *input;
    struct vtu_outline outline;
    int64_t unread; /* of the appended bytes, which arrays could otherwise share without end */
};

#define FAIL_ON(r, entry, ...) FAIL_NEAR((r)->input, (entry)->tag.name.begin, __VA_ARGS__)

morph_status vtu_open_arrays(struct pool *pool, const struct input *input, struct vtu_arrays *r);

/* `value` has the default, or is negative if there is none. */
morph_status vtu_take_count(const struct vtu_arrays *r, const struct vtu_entry *e, const char *name,
                            int64_t *value);

enum number_type vtu_type_of(const struct vtu_entry *e);
bool vtu_has_format(const struct vtu_entry *e, const char *format);
struct vtu_packing vtu_packing_of(const struct vtu_arrays *r, const struct vtu_entry *e);

/* The entry's text becomes what the values were read from. */
morph_status vtu_load(struct vtu_arrays *r, struct pool *pool, struct vtu_entry *e, int64_t count,
                      struct vtk_array *array);

#endif
