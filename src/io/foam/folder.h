/* Finds polyMesh folders, and replaces them whole or not at all. */
#ifndef MORPH_IO_FOAM_FOLDER_H
#define MORPH_IO_FOAM_FOLDER_H

#include <limits.h>

#include "io/input.h"

struct path {
    char text[PATH_MAX];
};

/* `joined` may be where `folder` is. */
morph_status join_path(const char *folder, const char *name, struct path *joined);

/* The file of that name, or else the gzipped one if that exists. */
morph_status foam_member(const char *folder, const char *name, struct path *file);

/* Whether a file's name is that, with or without .gz. */
bool foam_is_member(const char *file_name, const char *name);

/* From a case, its constant folder, a polyMesh folder, or a file in one of them. */
morph_status foam_find_input(const char *path, struct path *folder);

/* Likewise, but it need not exist. The result is absolute, with links resolved. */
morph_status foam_find_output(const char *path, struct path *folder);

typedef morph_status entry_visitor(const char *folder, const char *name, void *context);
morph_status visit_entries(const char *folder, entry_visitor *visit, void *context);

/* Copies a file, or a folder with all that is in it, to the folder `to`. Links are followed. */
morph_status copy_entry(const char *from, const char *name, const char *to);

/* Has `fill` write a new polyMesh beside the output that `path` names, and swaps them. */
typedef morph_status folder_writer(const char *folder, void *context);
morph_status foam_replace(const char *path, folder_writer *fill, void *context);

/* If the path is a NAME.foam that does not exist, creates it empty. */
morph_status foam_touch_case(const char *path);

#endif
