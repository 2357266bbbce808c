/* zlib, if the library was built with it. */
#ifndef MORPH_IO_DEFLATE_H
#define MORPH_IO_DEFLATE_H

#include <stdio.h>

#include "io/input.h"

/* Refuses, naming the file, if it was not. */
morph_status require_zlib(const char *path);

/* Unpacks gzip members or one zlib stream, followed by a zero byte. Memory grows with what is
 * really there, whatever the headers say, up to a limit on the expansion. */
morph_status unpack(struct pool *pool, const char *path, struct span packed, struct span *bytes);

/* A stream that gzips into `file`. Closing it leaves that open. NULL, with errno set, on failure.
 */
FILE *open_gzip_stream(FILE *file);

/* As one zlib stream. */
morph_status pack(struct pool *pool, const char *path, struct span bytes, struct span *packed);

#endif
