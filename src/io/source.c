#include "io/format.h"

morph_status add_slot(morph_mesh *mesh, struct source *source, const char *at, int32_t node,
                      int axis) {
    RESERVE(&mesh->pool, source->slots, source->slots_capacity,
            source->n_slots < mesh->dim * (int64_t)mesh->n_nodes
                ? mesh->dim * (int64_t)mesh->n_nodes
                : source->n_slots + 1);
    source->slots[source->n_slots++] =
        (struct slot){at - source->input.all.begin, 3 * (int64_t)node + axis};
    return MORPH_OK;
}

morph_status scan_coordinate(struct scanner *s, morph_mesh *mesh, struct source *source,
                             int32_t node, int axis) {
    TRY(scan_real(s, source->encoding, "a coordinate",
                  &mesh->xyz[mesh->dim * (int64_t)node + axis]));
    return add_slot(mesh, source, s->last, node, axis);
}

static bool is_in_number(char c) {
    return (c >= '0' && c <= '9') || c == '.' || c == '-' || c == '+' || (c | ' ') == 'e' ||
           (c | ' ') == 'd';
}

void write_over_source(FILE *file, const void *writing) {
    const struct writing *w = writing;
    const struct source *source = w->mesh->source;
    const char *copied = source->input.all.begin;
    for (int64_t i = 0; i < source->n_slots; i++) {
        struct slot slot = source->slots[i];
        int64_t value = slot.value / 3 * w->mesh->dim + slot.value % 3;
        if (slot.value % 3 >= w->mesh->dim || w->xyz[value] == w->mesh->xyz[value])
            continue;
        put_span(file, (struct span){copied, source->input.all.begin + slot.offset});
        copied = source->input.all.begin + slot.offset;
        if (source->encoding.type == AS_TEXT) {
            put_real(file, w->xyz[value], 0);
            while (is_in_number(*copied))
                copied++;
        } else {
            char bytes[8];
            encode_real(source->encoding, w->xyz[value], bytes);
            put_span(file, (struct span){bytes, bytes + encoded_size(source->encoding)});
            copied += encoded_size(source->encoding);
        }
    }
    put_span(file, (struct span){copied, source->input.all.end});
}
