/* A CGNS file is a tree of named and labelled arrays. It is held in memory, so that only library.c
 * deals with libcgns. */
#ifndef MORPH_IO_CGNS_TREE_H
#define MORPH_IO_CGNS_TREE_H

#include "io/format.h"

enum { CGNS_HDF5, CGNS_ADF };
enum { NAME_SIZE = 33 };

struct entry {
    char name[NAME_SIZE], label[NAME_SIZE];
    char type[3]; /* I4, I8, R4, R8 or C1; MT without data */
    int rank;
    int64_t extent[3], count;
    void *data;     /* a zero byte follows what was loaded */
    bool is_linked; /* it is a link, or lies beyond one */
    struct entry *parent, *first, *last, *next;
};

/* ---- tree.c ---- */

/* Each takes null for an entry without children, and returns null if it finds none. */
const struct entry *child_named(const struct entry *parent, const char *name);
const struct entry *child_labelled(const struct entry *parent, const char *label);

/* What a reference means from within a zone: a name in its base or in itself, or a path from the
 * root or the base. Null unless that has the label. */
const struct entry *referred_to(const struct entry *zone, struct span reference, const char *label);

/* The next of its siblings with the same label. */
const struct entry *next_alike(const struct entry *entry);

#define FOR_CHILDREN(child, parent, label)                                                         \
    for (const struct entry *(child) = child_labelled(parent, label); (child);                     \
         (child) = next_alike(child))

/* Empty if it is null or no text. */
struct span text_of(const struct entry *entry);

/* How many it has; none if it is null. */
static inline int64_t integers_in(const struct entry *entry) {
    return entry && entry->type[0] == 'I' ? entry->count : 0;
}

static inline int64_t reals_in(const struct entry *entry) {
    return entry && entry->type[0] == 'R' ? entry->count : 0;
}

static inline int value_size(const struct entry *entry) {
    return entry->type[1] == '8' ? 8 : entry->type[1] == '4' ? 4 : 1;
}

/* Held within 2^61, so that sums of two cannot overflow. */
static inline int64_t integer_at(const struct entry *entry, int64_t i) {
    const int64_t most = 1LL << 61;
    int64_t value =
        value_size(entry) == 8 ? ((int64_t *)entry->data)[i] : ((int32_t *)entry->data)[i];
    return value > most ? most : value < -most ? -most : value;
}

/* False unless it is finite and at most MAX_COORDINATE in size. */
bool real_at(const struct entry *entry, int64_t i, double *value);

/* Puts the entry's path before the last error. */
void prepend_path(const struct entry *entry);

/* The same if the status is a failure, which becomes a fault of the file. */
static inline morph_status entry_blame(const struct entry *entry, morph_status status) {
    if (status == MORPH_OK || status == MORPH_ERR_MEMORY)
        return status;
    prepend_path(entry);
    return status == MORPH_ERR_LIMIT ? status : MORPH_ERR_FORMAT;
}

#define FAIL_ON(entry, ...)                                                                        \
    (error_set(__VA_ARGS__), prepend_path(entry), (morph_status)MORPH_ERR_FORMAT)

/* Appends a child without data. `child` may be null. */
morph_status add_entry(struct pool *pool, struct entry *parent, const char *name, const char *label,
                       struct entry **child);
morph_status add_text(struct pool *pool, struct entry *parent, const char *name, const char *label,
                      const char *text, struct entry **child);

/* Gives an entry room for its data, which starts as zeros. */
morph_status give_data(struct pool *pool, struct entry *entry, const char *type, int rank,
                       const int64_t *extent);

/* A child with `rows` by `columns` integers, or a plain list if `columns` is 0. They are copied
 * unless null. */
morph_status add_integers(struct pool *pool, struct entry *parent, const char *name,
                          const char *label, int64_t rows, int64_t columns, const int32_t *values,
                          struct entry **child);

/* ---- library.c ---- */

/* Refuses if the library was built without libcgns. */
morph_status require_cgns(const char *path);

/* Entries that do not describe the mesh come without their data and children. */
morph_status load_tree(struct pool *pool, const char *path, struct entry *root);

/* Replaces the file, or overwrites the data of those of its entries that have any in the tree. */
morph_status store_tree(const char *path, int variant, const struct entry *root);
morph_status update_tree(const char *path, const struct entry *root);

#endif
