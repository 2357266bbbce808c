/* OpenFOAM's polyMesh: a folder of files that describe a mesh face by face. */
#ifndef MORPH_IO_FOAM_FOAM_H
#define MORPH_IO_FOAM_FOAM_H

#include "geometry/isometry.h"
#include "io/foam/place.h"
#include "io/format.h"

enum { FOAM_ASCII, FOAM_BINARY };

/* The files that every polyMesh has. */
enum { FOAM_FACES, FOAM_OWNER, FOAM_NEIGHBOUR, FOAM_POINTS, FOAM_BOUNDARY, N_FOAM_FILES };
extern const char *const foam_file_names[N_FOAM_FILES];

/* The patch type that stands for a kind of marker. */
const char *foam_type_of(enum marker_kind kind);

/* Faces are wound out of their owners. The first n_internal also have a neighbour. */
struct foam_faces {
    struct elements list;
    int32_t *owner, *neighbour, n_internal;
};

/* ---- read.c, cells.c, patches.c ---- */

/* A source's own. Its input is the file of points. */
struct foam_source {
    struct foam_place place;           /* of the points */
    struct path folders[N_FOAM_FILES]; /* of each file, with all links resolved */
    uint64_t hashes[FOAM_POINTS];      /* of the files that number the points and cells */
    uint64_t topology;                 /* a hash of their numbers, in whichever encoding */
};

bool foam_recognises(const struct input *input);
morph_status foam_read(morph_mesh *mesh, struct source *source);

/* Whether the folder still has the faces and cells that were read from it. */
morph_status foam_is_unchanged(const struct foam_source *own, int32_t n_points, bool *is_unchanged);

/* Single files of a polyMesh folder. The points go into an empty mesh, and stay in its pool. */
morph_status foam_load_points(const char *folder, morph_mesh *mesh, struct source *source);
morph_status foam_load_faces(struct pool *pool, const char *folder, int32_t n_points,
                             struct elements *faces);
morph_status foam_load_topology(struct pool *pool, const char *folder, int32_t n_points,
                                struct foam_faces *faces);

/* The number that each point of a processor has among the whole mesh's `n_whole`. */
morph_status foam_load_addressing(struct pool *pool, const char *folder, int32_t n_whole,
                                  int32_t **number, int32_t *count);

morph_status foam_add_cells(morph_mesh *mesh, const struct foam_faces *faces, const char *folder);

/* `has_more` is set if the file says more than the markers do. */
struct foam_file;
morph_status foam_read_patches(struct foam_file *file, const struct foam_faces *faces,
                               morph_mesh *mesh, bool *has_more);

/* ---- parts.c ---- */

struct decomposition {
    int n_parts;                 /* folders such as processor0 */
    char collated[NAME_MAX + 1]; /* a folder such as processors4, or empty */
};

morph_status foam_survey_parts(const char *root, struct decomposition *found);

/* Adds the processors' points to the batch, for a mesh that was read and goes to that place. Gives
 * MORPH_ERR_FORMAT if they cannot be moved. */
morph_status foam_move_parts(const struct writing *w, const struct foam_place *place,
                             struct batch *batch);

/* ---- layout.c, cyclic.c, write.c ---- */

struct foam_patch {
    const char *name; /* NULL if it is left out */
    enum marker_kind kind;
    int32_t start, count;

    /* Of a cyclic patch. The period is a translation or a rotation, not both. */
    int32_t partner;
    struct isometry period;
    double mismatch; /* relative to a face's size */
};

/* A mesh as OpenFOAM wants it. Its first patches are the markers. */
struct foam_layout {
    int32_t n_points, n_cells, n_patches;
    double *xyz;
    struct foam_faces faces;
    struct foam_patch *patches;
};

morph_status foam_lay_out(struct pool *pool, const struct writing *w, struct foam_layout *layout);

/* Orders the second side of each periodic pair like the first, or makes both plain patches. */
morph_status foam_match_cyclics(const morph_mesh *mesh, struct foam_layout *layout);

/* The first `n_members` of the files. */
morph_status foam_write_members(const char *folder, const struct foam_layout *layout, int variant,
                                int n_members);

morph_status foam_write(const struct writing *w);

#endif
