/* What the files that compile the table share. */
#ifndef MORPH_CONSTRAINTS_SETUP_H
#define MORPH_CONSTRAINTS_SETUP_H

#include "constraints/table.h"

struct table_setup {
    struct pool *pool, *scratch;
    const struct roles *roles;
    const struct options *options;
    struct merged_boundary *boundary;
    struct constraints *constraints;
    int64_t surfaces_capacity;
    vec (*normals)[3]; /* for each merged node, those of its slip surfaces there */
};

/* ---- surfaces.c, sliding.c ---- */

/* How far the merged nodes are from a plane: 0 if they lie in one, or -1 if they do not span one.
 */
struct flatness {
    vec normal;
    double distance;
    int32_t farthest;
};
morph_status measure_flatness(const struct table_setup *s, int32_t count, const int32_t *list,
                              struct flatness *flatness);

/* `normals` has a curved surface's for each merged node. */
morph_status add_slip_surface(struct table_setup *s, struct slip_surface surface, int32_t count,
                              const int32_t *list, const vec *normals);

morph_status add_symmetry_planes(struct table_setup *s);
morph_status add_sliding_surfaces(struct table_setup *s);

/* How far a junction may be from a surface, and how far this displacement takes it. */
double junction_tolerance(const struct constraints *c, const struct projected_point *p, int k,
                          vec u, double *distance);

/* ---- partners.c ---- */

morph_status add_periodic_partners(struct table_setup *s);
morph_status add_extrusion_partners(struct table_setup *s);

/* Makes the lists for nodes and for points, once those are numbered. */
morph_status list_partners(const struct table_setup *s);

morph_status periodic_check(const struct constraints *c, const vec *displacement);

/* ---- rigid.c ---- */

morph_status add_rigid_groups(struct table_setup *s);
morph_status list_group_points(const struct table_setup *s);
morph_status fit_groups(struct pool *pool, const struct constraints *c, vec *displacement,
                        struct projections *tape);
morph_status linearise_group_fits(enum mode mode, const struct constraints *c,
                                  const struct projections *tape, vec *d_displacement);

#endif
