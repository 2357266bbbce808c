/* The whole boundary of a mesh as patches with roles, on nodes that are merged where they
 * coincide. It exists only while a deformer is being made. */
#ifndef MORPH_DEFORM_SURFACE_H
#define MORPH_DEFORM_SURFACE_H

#include "deform/controls.h"

/* A marker, the boundary faces that are in none, or the host's centres or anchors. */
struct patch {
    const char *name;
    int role;
    struct elements faces; /* between sites; bare nodes are vertices */
};

/* A site is a place where one or more boundary nodes lie. Sites are in spatial order. */
struct surface {
    int dim;
    struct patch *patches; /* the markers first, by name, so that their order does not matter */
    int32_t n_patches, n_sites;
    vec *sites;
    double *spacing; /* each site's shortest edge, or 0 if it has none */
    int32_t *beside; /* for a site in no face, the nearest in one of the same patch; or -1 */
    int32_t n_nodes, *site_of; /* of each node, the host's points included, or -1 */
    int32_t n_unmarked;        /* boundary faces */
};

morph_status surface_create(struct pool *pool, const morph_controls *controls, int threads,
                            struct surface *surface);

/* Joins the sets (base/sets.h) of the sites that a patch connects. All its sites that are neither
 * in a face nor beside one count as connected. */
void join_patch(const struct surface *surface, const struct patch *patch, int32_t *parent);

/* Appends the faces of one role, each once, in an order that does not depend on the mesh's. Sites
 * are renamed by `point_of` unless that is NULL. */
morph_status gather_faces(struct pool *pool, const struct surface *s, int role,
                          const int32_t *point_of, struct elements *list);

#endif
