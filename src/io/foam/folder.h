/* Paths, and polyMesh folders that are copied and replaced whole or not at all. */
#ifndef MORPH_IO_FOAM_FOLDER_H
#define MORPH_IO_FOAM_FOLDER_H

#include <limits.h>

#include "io/input.h"

struct path {
    char text[PATH_MAX];
};

/* The arguments may lie in `path`. */
morph_status make_path(struct path *path, const char *format, ...) PRINTF_LIKE(2);

const char *last_name(const char *path);
bool exists(const char *path);

/* Of absolute paths without links. */
bool lies_in(const char *inner, const char *outer);

/* `joined` may be where `folder` is. */
morph_status join_path(const char *folder, const char *name, struct path *joined);

/* The file of that name, or else the gzipped one if that exists. */
morph_status foam_member(const char *folder, const char *name, struct path *file);

bool foam_has_member(const char *folder, const char *name);

/* How many of the files that every polyMesh has are there. */
int foam_count_members(const char *folder);

/* Whether an entry of a polyMesh is none of those, nor left over from a write. */
bool foam_is_further_file(const char *name);

typedef morph_status entry_visitor(const char *folder, const char *name, void *context);
morph_status visit_entries(const char *folder, entry_visitor *visit, void *context);

/* Copies a file, or a folder with all that is in it, to the folder `to`. Links are followed. */
morph_status copy_entry(const char *from, const char *name, const char *to);

/* Has `fill` write a new polyMesh beside this absolute folder, and swaps them. A link is itself
 * replaced, and what it leads to stays as it is. */
typedef morph_status folder_writer(const char *folder, const void *context);
morph_status foam_replace(const char *folder, folder_writer *fill, const void *context);

#endif
