#include <stdlib.h>

#include "base/number.h"
#include "io/plot3d/plot3d.h"

static struct encoding marks_of(const struct layout *layout) {
    return (struct encoding){layout->has_wide_marks ? INT64 : INT32, layout->reals.is_big_endian};
}

static int64_t mark_at(const struct layout *layout, const char *at) {
    int64_t mark = decode_integer(marks_of(layout), at);
    return mark == INT64_MIN ? INT64_MAX : llabs(mark);
}

struct values values_of(const struct input *input, const struct layout *layout) {
    struct values v = {layout, .s = scanner_of(input)};
    if (layout->variant != PLOT3D_TEXT)
        v.s.at = input->all.begin;
    if (layout->variant == PLOT3D_STREAM)
        v.left = v.s.end - v.s.at;
    return v;
}

static bool next_group(struct values *v) {
    if (!scan_word(&v->s, &v->word))
        return false;
    const char *star = memchr(v->word.begin, '*', (size_t)(v->word.end - v->word.begin));
    if (star && parse_integer(v->word.begin, star, &v->left) && v->left > 0 && v->left <= INT32_MAX)
        v->word.begin = star + 1;
    else
        v->left = 1;
    return true;
}

/* A mark's sign tells only that gfortran has split a long record. */
static bool next_record(struct values *v) {
    int mark = encoded_size(marks_of(v->layout));
    const char *at = v->s.at + (v->s.at > v->s.input->all.begin ? mark : 0);
    if (v->layout->variant != PLOT3D_RECORDS || (v->s.end - at) / mark < 2)
        return false;
    int64_t length = mark_at(v->layout, at);
    if (length > v->s.end - at - mark - mark || length != mark_at(v->layout, at + mark + length))
        return false;
    v->s.at = at + mark;
    v->left = length;
    return true;
}

int64_t record_size(struct values v) {
    return v.left > 0 || next_record(&v) ? v.left : 0;
}

/* Passes up to `most` values of text, or bytes that lie together, and returns how many. */
static int64_t advance(struct values *v, int64_t most) {
    bool is_text = v->layout->variant == PLOT3D_TEXT;
    while (v->left == 0)
        if (!(is_text ? next_group(v) : next_record(v)))
            return 0;
    int64_t count = most < v->left ? most : v->left;
    v->left -= count;
    v->s.at += is_text ? 0 : count;
    return count;
}

bool next_repeat(struct values *v) {
    return advance(v, 1) > 0;
}

bool skip_values(struct values *v, struct encoding encoding, int64_t count) {
    count *= encoding.type == AS_TEXT ? 1 : encoded_size(encoding);
    for (int64_t passed = 1; count > 0 && passed > 0; count -= passed)
        passed = advance(v, count);
    return count == 0;
}

static bool next_number(struct values *v, struct encoding encoding, double *value) {
    if (encoding.type == AS_TEXT)
        return next_repeat(v) && parse_real(v->word.begin, v->word.end, value);
    char bytes[8];
    for (int64_t done = 0, size = encoded_size(encoding), count; done < size; done += count) {
        count = advance(v, size - done);
        if (count == 0)
            return false;
        memcpy(bytes + done, v->s.at - count, (size_t)count);
        v->s.last = done == 0 ? v->s.at - count : v->s.last;
    }
    *value = decode_real(encoding, bytes);
    return true;
}

bool next_integer(struct values *v, int64_t *value) {
    double real;
    if (!next_number(v, integers_of(v->layout), &real) || !is_within(real, 1e18))
        return false;
    *value = (int64_t)real;
    return (double)*value == real;
}

bool next_real(struct values *v, double *value) {
    return next_number(v, v->layout->reals, value);
}

void replace_real(struct values *v, double value, char *copy) {
    char bytes[8];
    encode_real(v->layout->reals, value, bytes);
    for (int64_t done = 0, size = encoded_size(v->layout->reals), count; done < size;
         done += count) {
        count = advance(v, size - done);
        memcpy(copy + (v->s.at - count - v->s.input->all.begin), bytes + done, (size_t)count);
    }
}

int64_t plot3d_length(const struct input *input, const struct layout *layout) {
    struct values v = values_of(input, layout);
    int64_t length = 0;
    for (int64_t count = 1; count > 0 && length < INT64_MAX / 2; length += count)
        count = advance(&v, INT32_MAX);
    return layout->variant != PLOT3D_RECORDS ||
                   (length > 0 && v.s.end - v.s.at == encoded_size(marks_of(layout)))
               ? length
               : -1;
}
