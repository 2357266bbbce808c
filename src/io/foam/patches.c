/* Reads the file `boundary`. */
#include <inttypes.h>

#include "base/number.h"
#include "io/foam/foam.h"
#include "io/foam/syntax.h"
#include "mesh/cell.h"

const char *foam_type_of(enum marker_kind kind) {
    static const char *const types[] = {
        [UNKNOWN_KIND] = "patch",       [WALL] = "wall",        [SYMMETRY_PLANE] = "symmetryPlane",
        [CURVED_SYMMETRY] = "symmetry", [EMPTY_SIDE] = "empty", [WEDGE_SIDE] = "wedge",
        [PERIODIC_SIDE] = "cyclic",     [INTERNAL] = "patch"};
    return types[kind];
}

static enum marker_kind kind_of(struct span type) {
    for (enum marker_kind kind = WALL; kind < INTERNAL; kind++)
        if (span_is(type, foam_type_of(kind)))
            return kind;
    return span_is(type, "mappedWall")   ? WALL
           : span_is(type, "cyclicSlip") ? PERIODIC_SIDE
                                         : UNKNOWN_KIND;
}

/* Those that are missing begin at NULL. */
struct entries {
    struct span name, type, count, start, partner;
    struct span groups; /* within the brackets */
};

static struct span within_brackets(struct span list) {
    while (list.begin < list.end && *list.begin++ != '(')
        continue;
    while (list.begin < list.end && *--list.end != ')')
        continue;
    return trimmed(list);
}

static morph_status read_entries(struct foam_file *f, struct entries *e) {
    *e = (struct entries){.name = foam_unquoted(foam_token(&f->s))};
    TRY(foam_expect(f, '{'));
    for (struct span key, value;;) {
        TRY(foam_entry(f, &key, &value));
        if (key.begin == key.end)
            return MORPH_OK;
        key = foam_unquoted(key);
        struct span *wanted = span_is(key, "type")             ? &e->type
                              : span_is(key, "nFaces")         ? &e->count
                              : span_is(key, "startFace")      ? &e->start
                              : span_is(key, "neighbourPatch") ? &e->partner
                                                               : NULL;
        if (span_is(key, "inGroups"))
            e->groups = within_brackets((struct span){value.begin, f->s.at});
        if (wanted)
            *wanted = foam_unquoted(value);
    }
}

static bool is_count(struct span text, int64_t *count) {
    return text.begin && parse_integer(text.begin, text.end, count) && *count >= 0;
}

/* `next` is the first face that no patch has yet. */
static morph_status add_patch(const struct entries *e, const struct elements *faces, int32_t *next,
                              morph_mesh *mesh) {
    struct marker *marker;
    int64_t start, count;
    int32_t n_before = mesh->n_markers;
    if (!e->type.begin || !is_count(e->start, &start) || !is_count(e->count, &count))
        return FAIL(MORPH_ERR_FORMAT,
                    "the patch '%.*s' needs a type, and whole numbers nFaces and startFace",
                    QUOTED(e->name));
    if (span_is(e->type, "processor") || span_is(e->type, "processorCyclic"))
        return FAIL(MORPH_ERR_FORMAT,
                    "'%.*s' is a processor patch, so this is a part of a decomposed case; use the "
                    "whole mesh, which reconstructParMesh makes, and run decomposePar afterwards",
                    QUOTED(e->name));
    if (count > 0 && (start != *next || count > faces->count - start))
        return FAIL(MORPH_ERR_FORMAT,
                    "the patch '%.*s' has %" PRId64 " faces from %" PRId64
                    ", but those that are left are %d from %d",
                    QUOTED(e->name), count, start, faces->count - *next, *next);
    TRY(open_named_marker(mesh, e->name, &marker));
    if (mesh->n_markers == n_before)
        return FAIL(MORPH_ERR_FORMAT, "a second patch is named '%.*s'", QUOTED(e->name));
    marker->kind = kind_of(e->type);
    while (count-- > 0)
        TRY(elements_copy(&mesh->pool, &marker->faces, faces, (*next)++, NULL));
    return MORPH_OK;
}

static bool are_same(struct span a, struct span b) {
    return a.begin && b.begin && a.end - a.begin == b.end - b.begin &&
           memcmp(a.begin, b.begin, (size_t)(a.end - a.begin)) == 0;
}

/* The two sides of a baffle, such as a fan, are cyclic but have no period. */
static bool lie_apart(const morph_mesh *mesh, const struct elements *a, const struct elements *b) {
    for (int32_t i = 0; i < a->count; i++) {
        struct node_list face = element_nodes(a, i);
        vec centre = node_average(3, mesh->xyz, face);
        if (vec_distance(centre, node_average(3, mesh->xyz, element_nodes(b, i))) >
            1e-9 * vec_distance(centre, mesh_node(mesh, face.at[0])))
            return true;
    }
    return false;
}

static morph_status find_partner(morph_mesh *mesh, const struct entries *all, int32_t m) {
    struct marker *marker = &mesh->markers[m];
    int32_t other = 0;
    marker->kind = UNKNOWN_KIND;
    if (!all[m].partner.begin)
        return MORPH_OK;
    while (other < mesh->n_markers && !are_same(all[other].name, all[m].partner))
        other++;
    if (other == m || other == mesh->n_markers || kind_of(all[other].type) != PERIODIC_SIDE ||
        !are_same(all[other].partner, all[m].name) ||
        mesh->markers[other].faces.count != marker->faces.count)
        return FAIL(MORPH_ERR_FORMAT,
                    "the neighbourPatch '%.*s' of '%s' must be another cyclic patch, with as many "
                    "faces, that names it in turn",
                    QUOTED(all[m].partner), marker->name);
    marker->partner = other;
    if (other < m ? mesh->markers[other].kind == PERIODIC_SIDE
                  : lie_apart(mesh, &marker->faces, &mesh->markers[other].faces))
        marker->kind = PERIODIC_SIDE;
    return MORPH_OK;
}

static morph_status blame_patch(struct scanner s, const struct entries *e, morph_status status) {
    s.last = e->name.begin;
    return scan_blame(&s, status);
}

morph_status foam_read_patches(struct foam_file *file, const struct foam_faces *faces,
                               morph_mesh *mesh, bool *has_more) {
    SCRATCH(scratch);
    struct entries *all;
    int64_t count;
    int32_t next = faces->n_internal;
    TRY(foam_open_list(file, "patches", MAX_ELEMENTS, 16, &count));
    NEW(&scratch, all, count);
    for (int32_t m = 0; m < count; m++) {
        TRY(read_entries(file, &all[m]));
        TRY(blame_patch(file->s, &all[m], add_patch(&all[m], &faces->list, &next, mesh)));
    }
    TRY(foam_close_list(file, "patches", count));
    if (next < faces->list.count)
        return FAIL_IN(&file->s, "the boundary faces %d to %d are in no patch", next,
                       faces->list.count - 1);
    for (int32_t m = 0; m < count; m++) {
        if (mesh->markers[m].kind == PERIODIC_SIDE)
            TRY(blame_patch(file->s, &all[m], find_partner(mesh, all, m)));
        *has_more |=
            !span_is(all[m].type, foam_type_of(mesh->markers[m].kind)) ||
            (all[m].groups.begin != all[m].groups.end && !are_same(all[m].groups, all[m].type));
    }
    return MORPH_OK;
}
