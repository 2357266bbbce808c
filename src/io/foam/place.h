/* Where in a case a mesh lies, and which of a case's meshes OpenFOAM reads. */
#ifndef MORPH_IO_FOAM_PLACE_H
#define MORPH_IO_FOAM_PLACE_H

#include "io/foam/folder.h"

/* ROOT/TIME/REGION/polyMesh. Links are resolved, except one that is itself named polyMesh. */
struct foam_place {
    struct path folder;
    struct path root;                              /* empty if the folder is in no case */
    char time[NAME_MAX + 1], region[NAME_MAX + 1]; /* the time may be "constant" */
};

/* Takes a case, a folder of a time or region, a polyMesh folder, or a file in one of them. Gives
 * the place of the points, and the folder of each of the N_FOAM_FILES. */
morph_status foam_find_input(const char *path, struct foam_place *place, struct path *folders);

/* Likewise, but it need not exist. In a case, a mesh that came from `origin`, which may be NULL,
 * goes to the time and region that correspond. */
morph_status foam_find_output(const char *path, const struct foam_place *origin,
                              struct foam_place *place);

/* Where a run of the case finds a file of that place's region. `part` is the folder that has the
 * times: the case itself, or a processor's. The file need not exist. */
morph_status foam_find_current(const struct foam_place *in_case, const char *part, const char *file,
                               struct foam_place *current);

/* Warns if a run of the case would read other points than those of this place. */
morph_status foam_check_current(const struct foam_place *place, bool *is_current);

/* If the path is a NAME.foam that does not exist, creates it empty. */
morph_status foam_touch_case(const char *path);

#endif
