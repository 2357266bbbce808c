/* Files that appear whole or not at all. */
#ifndef MORPH_IO_OUTPUT_H
#define MORPH_IO_OUTPUT_H

#include <stdio.h>

#include "base/status.h"

/* Need not check its writes: an error on the stream fails the whole file. */
typedef void file_writer(FILE *file, const void *context);

/* Writes under a temporary name and renames on success. An existing file keeps its permissions, a
 * link is followed, and a device or pipe is written directly. */
morph_status write_file(const char *path, file_writer *write, const void *context);

#endif
