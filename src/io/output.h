/* Files that appear whole or not at all, and numbers in them. */
#ifndef MORPH_IO_OUTPUT_H
#define MORPH_IO_OUTPUT_H

#include <stdio.h>

#include "io/input.h"

/* Need not check its writes: an error on the stream fails the whole file. */
typedef void file_writer(FILE *file, const void *context);

/* Writes under a temporary name and renames on success, gzipped if the name ends in .gz. An
 * existing file keeps its permissions, a link is followed, and a device or pipe is written
 * directly. */
morph_status write_file(const char *path, file_writer *write, const void *context);

/* The same, but `check` first gets the file as it would be read, unless it is a device or pipe. */
typedef morph_status file_checker(const struct input *written, const void *context);
morph_status write_checked_file(const char *path, file_writer *write, file_checker *check,
                                const void *context);

/* The same for a library that wants to open the file itself. It is given an empty one. */
typedef morph_status path_writer(const char *temporary, const void *context);
morph_status write_by_path(const char *path, path_writer *write, const void *context);

/* Files that appear together, once all are written. A link among them is itself replaced. */
struct batch {
    struct pool pool;
    struct staged_file *newest;
};

/* Declares a batch whose files are deleted when its scope ends, unless they were committed. */
#define BATCH(name) struct batch name __attribute__((cleanup(batch_discard))) = {0}

morph_status batch_write(struct batch *batch, const char *path, file_writer *write,
                         const void *context);
morph_status batch_commit(struct batch *batch);
void batch_discard(struct batch *batch);

/* Whether a file has such a name as ours have until they are whole. A killed run leaves them. */
bool is_temporary(const char *name);

/* Without regard to case. */
bool ends_with(const char *path, const char *suffix);

void put_span(FILE *file, struct span span);

/* Each is followed by `after`, unless that is zero. Reals read back to the same bits. */
void put_integer(FILE *file, int64_t value, char after);
void put_real(FILE *file, double value, char after);

/* As the content of an element or of a quoted attribute. Bytes that are not UTF-8 count as Latin-1.
 */
void put_xml_text(FILE *file, const char *text);

#endif
