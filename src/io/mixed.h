/* Sorts the elements of a file that lists all dimensions together into cells and markers. */
#ifndef MORPH_IO_MIXED_H
#define MORPH_IO_MIXED_H

#include "io/format.h"
#include "io/lookup.h"

/* The mesh is 3D until mixed_settle_cells, and 3D elements go straight to its cells. */
struct mixed {
    struct pool *scratch;
    morph_mesh *mesh;
    struct source *source;
    struct elements of_dim[3]; /* with all their nodes */
    struct lookup members[3];  /* from a group to its elements there */
};

/* The corners come first, in VTK's order. Not for polyhedra. */
morph_status mixed_add(struct mixed *m, int shape, int size, const int32_t *nodes);

/* Puts the latest element of that dimension in a group. */
morph_status mixed_join(struct mixed *m, int dim, int64_t group);

/* With no 3D elements, the 2D ones become the cells of a 2D mesh. */
morph_status mixed_settle_cells(struct mixed *m);

/* Then the groups one dimension below the cells become the markers that `open` gives. */
typedef morph_status group_opener(const void *context, morph_mesh *mesh, int64_t group,
                                  struct marker **marker);
morph_status mixed_make_markers(struct mixed *m, group_opener *open, const void *context);

/* For a group with no name but its number. */
morph_status open_numbered_marker(morph_mesh *mesh, int64_t group, struct marker **marker);

/* Adds a plural to the source's extras, unless they have it. */
morph_status mixed_note_extra(const struct mixed *m, const char *what);

#endif
