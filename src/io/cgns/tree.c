#include "io/cgns/tree.h"

const struct entry *child_named(const struct entry *parent, const char *name) {
    const struct entry *child = parent ? parent->first : NULL;
    while (child && strcmp(child->name, name) != 0)
        child = child->next;
    return child;
}

static const struct entry *first_labelled(const struct entry *entry, const char *label) {
    while (entry && strcmp(entry->label, label) != 0)
        entry = entry->next;
    return entry;
}

const struct entry *child_labelled(const struct entry *parent, const char *label) {
    return parent ? first_labelled(parent->first, label) : NULL;
}

const struct entry *next_alike(const struct entry *entry) {
    return first_labelled(entry->next, entry->label);
}

static const struct entry *at_path(const struct entry *entry, struct span path) {
    while (entry && path.begin < path.end) {
        char name[NAME_SIZE] = "";
        size_t length = 0;
        for (; path.begin < path.end && *path.begin != '/'; path.begin++) {
            if (length == NAME_SIZE - 1)
                return NULL;
            name[length++] = *path.begin;
        }
        path.begin += path.begin < path.end;
        entry = length > 0 ? child_named(entry, name) : entry;
    }
    return entry;
}

const struct entry *referred_to(const struct entry *zone, struct span reference,
                                const char *label) {
    const struct entry *const starts[] = {zone->parent, zone, zone->parent->parent};
    for (int i = starts_with(reference, "/") ? 2 : 0; reference.begin < reference.end && i < 3;
         i++) {
        const struct entry *found = at_path(starts[i], reference);
        if (found && strcmp(found->label, label) == 0)
            return found;
    }
    return NULL;
}

struct span text_of(const struct entry *entry) {
    const char *text = entry && entry->type[0] == 'C' ? entry->data : "";
    return trimmed((struct span){text, text + strlen(text)});
}

bool real_at(const struct entry *entry, int64_t i, double *value) {
    struct encoding native = {value_size(entry) == 8 ? FLOAT64 : FLOAT32,
                              __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__};
    *value = decode_real(native, (const char *)entry->data + i * value_size(entry));
    return is_within(*value, MAX_COORDINATE);
}

void prepend_path(const struct entry *entry) {
    if (entry->parent)
        error_prepend(": ");
    for (; entry->parent; entry = entry->parent)
        error_prepend("/%s", entry->name);
}

morph_status add_entry(struct pool *pool, struct entry *parent, const char *name, const char *label,
                       struct entry **child) {
    struct entry *made;
    NEW(pool, made, 1);
    *made = (struct entry){.type = "MT", .is_linked = parent->is_linked, .parent = parent};
    memcpy(made->name, name, strnlen(name, NAME_SIZE - 1));
    memcpy(made->label, label, strnlen(label, NAME_SIZE - 1));
    *(parent->last ? &parent->last->next : &parent->first) = made;
    parent->last = made;
    if (child)
        *child = made;
    return MORPH_OK;
}

morph_status give_data(struct pool *pool, struct entry *entry, const char *type, int rank,
                       const int64_t *extent) {
    int64_t count = 1;
    for (int k = 0; k < rank; k++)
        count *= entry->extent[k] = extent[k];
    memcpy(entry->type, type, 2);
    entry->rank = rank;
    entry->count = count;
    ASSIGN_OR_RETURN(entry->data, pool_take(pool, count + 1, (size_t)value_size(entry), true));
    return MORPH_OK;
}

morph_status add_text(struct pool *pool, struct entry *parent, const char *name, const char *label,
                      const char *text, struct entry **child) {
    TRY(add_entry(pool, parent, name, label, child));
    TRY(give_data(pool, parent->last, "C1", 1, &(int64_t){(int64_t)strlen(text)}));
    memcpy(parent->last->data, text, strlen(text));
    return MORPH_OK;
}

morph_status add_integers(struct pool *pool, struct entry *parent, const char *name,
                          const char *label, int64_t rows, int64_t columns, const int32_t *values,
                          struct entry **child) {
    TRY(check_count("integers in one array of a CGNS file", rows > columns ? rows : columns, 0,
                    INT32_MAX));
    TRY(add_entry(pool, parent, name, label, child));
    TRY(give_data(pool, parent->last, "I4", columns > 0 ? 2 : 1, (int64_t[]){rows, columns}));
    if (values)
        memcpy(parent->last->data, values, (size_t)parent->last->count * sizeof *values);
    return MORPH_OK;
}
