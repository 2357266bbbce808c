/* Symmetry planes, for every method alike: the part of each node's displacement that crosses a
 * plane is held back, wholly on the plane and not at all on the moving walls. */
#ifndef MORPH_DEFORM_SYMMETRY_H
#define MORPH_DEFORM_SYMMETRY_H

#include "deform/boundary.h"

/* All the symmetry planes that have one normal. */
struct guide {
    vec normal;
    double *grip; /* on each node, from 0 to 1 */
};

/* A moving point that lies on a plane. */
struct contact {
    int32_t point, guide;
    const char *marker;
};

struct symmetry {
    struct guide *guides;
    struct contact *contacts;
    int32_t n_guides, n_contacts;
};

morph_status symmetry_create(struct pool *pool, const struct surface *surface,
                             const int32_t *point_of, const struct boundary *boundary,
                             const int32_t *order, const struct job *job,
                             struct symmetry *symmetry);

/* Refuses shifts that take a moving point off its plane. */
morph_status symmetry_check(const struct symmetry *symmetry, const struct boundary *boundary,
                            const vec *shift);

/* Makes the sink correct the displacements that it is given. */
void symmetry_restrain(const struct symmetry *symmetry, struct node_sink *sink);

#endif
