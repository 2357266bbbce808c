/* The stage that moves the volume by interpolation, and then by the elastic method if that is asked
 * for or the interpolated mesh is poor. With the interpolated mesh a and the elastic one e, it
 * gives x = a + w (e - a),   w = 3 t^2 - 2 t^3, where t, at most 1, is the shortfall of a's worst
 * corners within a band (mesh/distortion.h). */
#ifndef MORPH_DEFORM_HANDOVER_H
#define MORPH_DEFORM_HANDOVER_H

#include "deform/volume.h"
#include "energy/elastic.h"

struct handover {
    const struct volume *volume;
    bool is_always_elastic;
    struct elastic *elastic; /* the only part of a stage that an update changes */
};

/* The band for the option auto.handover, which is raised to lie above a quality limit. */
struct distortion_band handover_band(const struct options *options);

struct stage handover_stage(const struct handover *handover);

#endif
