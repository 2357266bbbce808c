/* SU2's ASCII mesh format. */
#ifndef MORPH_IO_SU2_H
#define MORPH_IO_SU2_H

#include "io/text.h"
#include "mesh/mesh.h"

/* The list of nodes in one zone. */
struct su2_zone {
    const char *nodes;
    int32_t n_nodes;
};

/* The file that a mesh came from, kept so that only its coordinates need rewriting. */
struct su2_source {
    struct span all;
    struct su2_zone *zones;
    int64_t n_zones, zones_capacity;
    bool has_ffd_boxes;
};

/* Fills an empty mesh. */
morph_status su2_read(const char *path, morph_mesh *mesh);

morph_status su2_write(const morph_mesh *mesh, const double *xyz, const char *path);

#endif
