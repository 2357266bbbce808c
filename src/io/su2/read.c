#include <inttypes.h>
#include <string.h>

#include "base/number.h"
#include "io/su2/su2.h"

const char su2_ffd_boxes[] = "FFD boxes";

/* What has been read of the current zone. Cells may come before the nodes that they name. */
struct zone {
    int32_t first_node;
    bool has_cells, has_nodes, has_markers;
    int64_t highest_node, line_of_highest;
};

struct reader {
    struct text text;
    morph_mesh *mesh;
    struct source *source;
    struct zone zone;
    int64_t n_zones, zones_declared;
    const char *list; /* the keyword of the list that has just ended, if one has */
};

static bool split_keyword(struct span line, struct span *key, struct span *value) {
    const char *sign = memchr(line.begin, '=', (size_t)(line.end - line.begin));
    if (!sign)
        return false;
    *key = trimmed((struct span){line.begin, sign});
    *value = trimmed((struct span){sign + 1, line.end});
    return true;
}

static morph_status take_integer(const struct reader *r, struct span *line, const char *what,
                                 int64_t *value) {
    struct span word;
    if (!next_word(line, &word))
        return FAIL_AT(&r->text, "the line ends where %s should be", what);
    if (!parse_integer(word.begin, word.end, value) || *value < 0)
        return FAIL_AT(&r->text, "expected %s, a whole number from 0 up, but found '%.*s'", what,
                       QUOTED(word));
    return MORPH_OK;
}

/* Refuses a count that the rest of the file cannot hold, before anything is allocated for it. */
static morph_status take_count(const struct reader *r, struct span value, const char *key,
                               int64_t *count) {
    TRY(take_integer(r, &value, "a count", count));
    if (*count > (r->text.all.end - r->text.next + 1) / 4)
        return FAIL_AT(&r->text,
                       "%s= %" PRId64
                       " is more than the rest of the file can hold; is it cut short?",
                       key, *count);
    if (r->mesh->dim == 0 && strcmp(key, "NZONE") != 0)
        return FAIL_AT(&r->text, "%s= must come after NDIME=", key);
    return MORPH_OK;
}

static morph_status next_entry(struct reader *r, const char *key, int64_t i, int64_t count,
                               struct span *line) {
    struct span name, value;
    do {
        if (!next_line(&r->text, line))
            return FAIL_AT(&r->text,
                           "the file ends after %" PRId64 " of the %" PRId64 " lines of %s", i,
                           count, key);
        if (*line->begin <= '9' || !split_keyword(*line, &name, &value))
            return MORPH_OK;
    } while (span_is(name, "SEND_TO"));
    return FAIL_AT(&r->text,
                   "%s promises %" PRId64 " lines, but only %" PRId64 " come before %.*s=", key,
                   count, i, QUOTED(name));
}

static morph_status read_elements(struct reader *r, const char *key, struct span value,
                                  struct elements *list) {
    int64_t count;
    TRY(take_count(r, value, key, &count));
    for (int64_t i = 0; i < count; i++) {
        struct span line;
        int64_t shape, node;
        int32_t nodes[8];
        TRY(next_entry(r, key, i, count, &line));
        TRY(take_integer(r, &line, "an element type", &shape));
        TRY(text_blame(&r->text, check_shape(shape, r->mesh->dim, list != &r->mesh->cells)));
        int size = shape_of(shape)->n_nodes;
        for (int k = 0; k < size; k++) {
            TRY(take_integer(r, &line, "a node", &node));
            if (node > r->zone.highest_node) {
                r->zone.highest_node = node;
                r->zone.line_of_highest = r->text.line;
            }
            nodes[k] = (int32_t)((r->zone.first_node + node) & INT32_MAX);
        }
        TRY(text_blame(&r->text, elements_add(&r->mesh->pool, list, (int)shape, size, nodes)));
    }
    r->list = key;
    return MORPH_OK;
}

static morph_status read_nodes(struct reader *r, struct span value) {
    morph_mesh *mesh = r->mesh;

    int64_t count;
    TRY(take_count(r, value, "NPOIN", &count));
    TRY(text_blame(&r->text, check_count("nodes", count, 1, MAX_NODES - mesh->n_nodes)));
    TRY(add_nodes(mesh, count));
    r->n_zones++;
    double *x = mesh->xyz + (int64_t)mesh->dim * r->zone.first_node;
    for (int64_t i = 0; i < count; i++) {
        struct span line, word;
        TRY(next_entry(r, "NPOIN", i, count, &line));
        for (int k = 0; k < mesh->dim; k++, x++) {
            if (!next_word(&line, &word))
                return FAIL_AT(&r->text, "node %" PRId64 " has %d of its %d coordinates", i, k,
                               mesh->dim);
            if (!parse_real(word.begin, word.end, x) || !is_within(*x, MAX_COORDINATE))
                return FAIL_AT(&r->text,
                               "%c of node %" PRId64 " is '%.*s', not a finite number of size at "
                               "most 1e30 with a decimal point",
                               "xyz"[k], i, QUOTED(word));
            TRY(add_slot(mesh, r->source, word.begin, r->zone.first_node + (int32_t)i, k));
        }
    }

    r->list = "NPOIN";
    return MORPH_OK;
}

static morph_status expect_keyword(struct reader *r, const char *key, const char *other_spelling,
                                   struct span *value) {
    struct span line, name;
    if (!next_line(&r->text, &line))
        return FAIL_AT(&r->text, "the file ends where NMARK promises another %s=", key);
    if (!split_keyword(line, &name, value) ||
        !(span_is(name, key) || span_is(name, other_spelling)))
        return FAIL_AT(&r->text, "expected %s= but found '%.*s'; check the counts above", key,
                       QUOTED(line));
    return MORPH_OK;
}

static morph_status read_markers(struct reader *r, struct span value) {
    int64_t count;
    TRY(take_count(r, value, "NMARK", &count));
    for (int64_t i = 0; i < count; i++) {
        struct marker *marker;
        TRY(expect_keyword(r, "MARKER_TAG", "MARKERTAG", &value));
        TRY(text_blame(&r->text, mesh_open_marker(r->mesh, value.begin,
                                                  (size_t)(value.end - value.begin), &marker)));
        TRY(expect_keyword(r, "MARKER_ELEMS", "MARKERELEMS", &value));
        TRY(read_elements(r, "MARKER_ELEMS", value, &marker->faces));
    }
    return MORPH_OK;
}

static morph_status read_dimension(struct reader *r, struct span value) {
    int64_t dim;
    TRY(take_integer(r, &value, "the dimension", &dim));
    if (dim != 2 && dim != 3)
        return FAIL_AT(&r->text, "NDIME is %" PRId64 "; it must be 2 or 3", dim);
    if (r->mesh->dim != 0 && dim != r->mesh->dim)
        return FAIL_AT(&r->text, "NDIME is %" PRId64 " here but %d above", dim, r->mesh->dim);
    r->mesh->dim = (int)dim;
    return MORPH_OK;
}

static morph_status end_zone(struct reader *r) {
    const struct zone *z = &r->zone;
    if (r->mesh->dim == 0)
        return FAIL(MORPH_ERR_FORMAT, "%s is not an SU2 mesh: it has no NDIME= line", r->text.path);
    if (!z->has_cells || !z->has_nodes || !z->has_markers)
        return FAIL_AT(&r->text, "the mesh ends without %s=; is the file cut short?",
                       !z->has_cells   ? "NELEM"
                       : !z->has_nodes ? "NPOIN"
                                       : "NMARK");
    int32_t n_nodes = r->mesh->n_nodes - z->first_node;
    if (z->highest_node >= n_nodes) {
        r->text.line = z->line_of_highest;
        return FAIL_AT(&r->text, "node %" PRId64 " is not one of the nodes 0 to %d",
                       z->highest_node, n_nodes - 1);
    }
    r->zone = (struct zone){.first_node = r->mesh->n_nodes};
    return MORPH_OK;
}

static morph_status begin_section(const struct reader *r, struct span key, bool *seen) {
    if (*seen)
        return FAIL_AT(&r->text, "a second %.*s= in one zone", QUOTED(key));
    *seen = true;
    return MORPH_OK;
}

/* Keywords that do not describe the mesh, and their lines, are passed over as SU2 does. */
static morph_status read_section(struct reader *r, struct span key, struct span value) {
    struct zone *z = &r->zone;
    r->list = NULL;
    if (span_is(key, "FFD_TAG"))
        r->source->extras = su2_ffd_boxes;
    else if (!r->source->extras && (span_is(key, "AOA_OFFSET") || span_is(key, "AOS_OFFSET")))
        r->source->extras = "angle offsets";
    if (span_is(key, "NDIME"))
        return read_dimension(r, value);
    if (span_is(key, "NZONE"))
        return take_count(r, value, "NZONE", &r->zones_declared);
    if (span_is(key, "IZONE") && (z->has_cells || z->has_nodes))
        return end_zone(r);
    if (span_is(key, "NELEM")) {
        TRY(begin_section(r, key, &z->has_cells));
        return read_elements(r, "NELEM", value, &r->mesh->cells);
    }
    if (span_is(key, "NPOIN")) {
        TRY(begin_section(r, key, &z->has_nodes));
        return read_nodes(r, value);
    }
    if (span_is(key, "NMARK")) {
        TRY(begin_section(r, key, &z->has_markers));
        return read_markers(r, value);
    }
    if (span_is(key, "MARKER_TAG") || span_is(key, "MARKERTAG"))
        return FAIL_AT(&r->text, "there are more markers than NMARK promises");
    return MORPH_OK;
}

bool su2_recognises(const struct input *input) {
    struct scanner s = scanner_of(input);
    struct span word, key, value;
    if (!scan_word(&s, &word))
        return false;
    key = split_keyword(word, &key, &value) ? key : word;
    return span_is(key, "NDIME") || span_is(key, "NZONE") || span_is(key, "IZONE");
}

morph_status su2_read(morph_mesh *mesh, struct source *source) {
    struct reader r = {.mesh = mesh, .source = source};
    TRY(text_open(&source->input, &r.text));
    for (struct span line, key, value; next_line(&r.text, &line);) {
        double number;
        if (split_keyword(line, &key, &value))
            TRY(read_section(&r, key, value));
        else if (r.list && next_word(&line, &value) && parse_real(value.begin, value.end, &number))
            return FAIL_AT(&r.text, "there are more lines than %s promises", r.list);
    }
    TRY(end_zone(&r));
    if (r.n_zones < r.zones_declared)
        return FAIL_AT(&r.text, "the file ends after %" PRId64 " of its %" PRId64 " zones",
                       r.n_zones, r.zones_declared);
    if (r.n_zones > 1 && !source->extras)
        source->extras = "divisions into zones";
    return MORPH_OK;
}
