/* Makes markers of boundary conditions. A condition's name is unique only within its zone, so
 * namesakes are joined only if their types allow it. */
#include <stdlib.h>

#include "io/cgns/cgns.h"

struct condition {
    const struct zone *zone;
    const struct entry *entry;
    struct span name, type; /* the name is its family's, if it has one */
    bool has_family, is_kept_apart;
    int64_t place; /* in the file */
};

static enum marker_kind kind_of(struct span type) {
    return starts_with(type, "BCWall")            ? WALL
           : span_is(type, "BCSymmetryPlane")     ? SYMMETRY_PLANE
           : span_is(type, "BCAxisymmetricWedge") ? WEDGE_SIDE
                                                  : UNKNOWN_KIND;
}

/* A family without a type has that of the family that holds it. */
static struct span type_of_family(const struct entry *family) {
    while (family && !child_labelled(family, "FamilyBC_t") &&
           strcmp(family->parent->label, "Family_t") == 0)
        family = family->parent;
    return text_of(child_labelled(family, "FamilyBC_t"));
}

static struct condition condition_of(const struct zone *zone, const struct entry *entry) {
    struct span family = text_of(child_labelled(entry, "FamilyName_t"));
    struct condition c = {zone, entry, family, text_of(entry),
                          .has_family = family.begin < family.end};
    if (!c.has_family)
        c.name = trimmed(name_of(entry));
    if (span_is(c.type, "FamilySpecified"))
        c.type = type_of_family(referred_to(zone->entry, c.name, "Family_t"));
    return c;
}

static int compare_spans(struct span a, struct span b) {
    ptrdiff_t excess = (a.end - a.begin) - (b.end - b.begin);
    return excess != 0 ? (excess > 0) - (excess < 0)
                       : memcmp(a.begin, b.begin, (size_t)(a.end - a.begin));
}

static int compare_names(const void *left, const void *right) {
    const struct condition *a = left, *b = right;
    int order = compare_spans(a->name, b->name);
    return order != 0 ? order : (a->place > b->place) - (a->place < b->place);
}

static int compare_places(const void *left, const void *right) {
    const struct condition *a = left, *b = right;
    return (a->place > b->place) - (a->place < b->place);
}

/* Others, such as UserDefined, say nothing about the boundary. */
static bool is_typed(const struct condition *c) {
    return starts_with(c->type, "BC") && !starts_with(c->type, "BCType") &&
           !span_is(c->type, "BCGeneral");
}

/* Whether they differ by more than a refinement, as BCInflowSubsonic is of BCInflow. */
static bool differ_in_type(const struct condition *a, const struct condition *b) {
    if (kind_of(a->type) != kind_of(b->type))
        return true;
    for (int i = 0; i < 2; i++)
        if (starts_with(a->type, i ? "BCInflow" : "BCOutflow"))
            return !starts_with(b->type, i ? "BCInflow" : "BCOutflow");
    return kind_of(a->type) == UNKNOWN_KIND && (is_typed(a) || is_typed(b)) &&
           compare_spans(a->type, b->type) != 0;
}

/* The last conditions of each sort, which the warnings name. */
struct clashes {
    const struct condition *parted, *joined;
};

/* A family is meant as one marker, whatever its conditions are. */
static void judge_namesakes(struct condition *all, int64_t count, struct clashes *clashes) {
    const struct condition *typed = all;
    bool kinds_differ = false, types_differ = false, has_strays = false;
    for (const struct condition *c = all; c < all + count; c++) {
        typed = is_typed(typed) ? typed : c;
        kinds_differ |= is_typed(c) && kind_of(c->type) != kind_of(typed->type);
        types_differ |= differ_in_type(all, c);
        has_strays |= !c->has_family;
    }
    for (struct condition *c = all; c < all + count && kinds_differ; c++)
        if (!c->has_family) {
            c->is_kept_apart = true;
            clashes->parted = c;
        }
    if (has_strays ? types_differ && !kinds_differ : kinds_differ)
        clashes->joined = all;
}

static void judge_names(const struct reading *r, struct condition *all, int64_t count) {
    char path[PATH_SIZE];
    struct clashes clashes = {0};
    qsort(all, (size_t)count, sizeof *all, compare_names);
    for (int64_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_spans(all[first].name, all[end].name) == 0)
            end++;
        judge_namesakes(all + first, end - first, &clashes);
    }
    if (clashes.parted)
        warning_add("zones give names such as '%s' to different kinds of boundary, so these become "
                    "markers of their own, such as '%s'",
                    clashes.parted->entry->name,
                    path_in_zone(r, clashes.parted->zone, clashes.parted->entry, path).begin);
    if (clashes.joined)
        warning_add("markers such as '%.*s' join boundary conditions of different types",
                    QUOTED(clashes.joined->name));
    qsort(all, (size_t)count, sizeof *all, compare_places);
}

/* A marker whose conditions differ in kind has none. */
static morph_status add_marker(struct reading *r, const struct condition *c) {
    char path[PATH_SIZE];
    struct span name = c->name;
    struct part part = {0};
    struct marker *marker;
    int32_t n_before = r->mesh->n_markers;
    TRY(read_part(r, c->zone, c->entry, "", &part));
    if (part.faces.count == 0 && part.nodes.count == 0)
        return MORPH_OK;
    if (c->is_kept_apart)
        name = path_in_zone(r, c->zone, c->entry, path);
    TRY(entry_blame(c->entry, add_to_marker(r, name, &part, &marker)));
    enum marker_kind kind = kind_of(c->type);
    marker->kind = r->mesh->n_markers > n_before || marker->kind == kind ? kind : UNKNOWN_KIND;
    return MORPH_OK;
}

morph_status read_conditions(struct reading *r) {
    struct condition *conditions = NULL;
    int64_t count = 0, capacity = 0;
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        FOR_CHILDREN(entry, child_labelled(zone->entry, "ZoneBC_t"), "BC_t") {
            RESERVE(r->scratch, conditions, capacity, count + 1);
            conditions[count] = condition_of(zone, entry);
            conditions[count].place = count;
            count++;
        }
    if (count > 1)
        judge_names(r, conditions, count);
    for (int64_t i = 0; i < count; i++)
        TRY(add_marker(r, &conditions[i]));
    return MORPH_OK;
}
