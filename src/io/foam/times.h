/* The time folders of a case. */
#ifndef MORPH_IO_FOAM_TIMES_H
#define MORPH_IO_FOAM_TIMES_H

#include <float.h>

#include "io/foam/folder.h"

#define CONSTANT_TIME (-DBL_MAX)
#define LATEST_TIME DBL_MAX

/* Whether a folder's name is a number, or "constant". */
bool foam_parse_time(const char *name, double *time);

/* The name of the latest folder in `part`, not after `limit`, in which the region's polyMesh has
 * the file. Without one it is "constant". `name` holds NAME_MAX + 1. */
morph_status foam_latest_time(const char *part, const char *region, const char *file, double limit,
                              char *name);

/* By the case's controlDict, among the times in `part`. If that does not say, as when it uses a
 * macro, the start is LATEST_TIME and `is_stated` is false. */
morph_status foam_start_time(const char *root, const char *part, double *start, bool *is_stated);

#endif
