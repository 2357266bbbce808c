/* Turns point ranges and lists into faces and nodes. */
#include <inttypes.h>

#include "io/cgns/cgns.h"

struct point_set {
    const struct zone *zone;
    const struct entry *entry;
    int rank;
    bool is_range, is_at_nodes;
    int normal; /* of a structured zone's faces, or -1 if the file does not say */
};

/* Inclusive, and counted from 1. */
struct index_box {
    int64_t low[3], high[3];
};

/* Of the points from `first` up to `end`. */
static struct index_box box_of_points(const struct point_set *set, int64_t first, int64_t end) {
    struct index_box box = {{1, 1, 1}, {1, 1, 1}};
    for (int64_t i = first; i < end; i++)
        for (int k = 0; k < set->rank; k++) {
            int64_t index = integer_at(set->entry, set->rank * i + k);
            box.low[k] = i == first || index < box.low[k] ? index : box.low[k];
            box.high[k] = i == first || index > box.high[k] ? index : box.high[k];
        }
    return box;
}

static int32_t node_at(const struct zone *zone, const int64_t *index) {
    return (int32_t)(zone->first_node + index[0] - 1 +
                     zone->extent[0] * (index[1] - 1 + zone->extent[1] * (index[2] - 1)));
}

/* Faces if the nodes span a surface of a block, and otherwise the nodes. */
static morph_status add_box(struct reading *r, const struct zone *zone, struct index_box box,
                            struct part *part) {
    int32_t step[3] = {0};
    int64_t at[3], stride = 1;
    int rank = 0;
    for (int k = 0; k < 3; stride *= zone->extent[k++])
        if (box.low[k] < box.high[k])
            step[rank++] = (int32_t)stride;
    int size = zone->is_structured && rank == r->mesh->dim - 1 ? 1 << rank : 1;
    for (int k = 0; k < 3; k++)
        box.high[k] -= size > 1 && box.low[k] < box.high[k];
    for (at[2] = box.low[2]; at[2] <= box.high[2]; at[2]++)
        for (at[1] = box.low[1]; at[1] <= box.high[1]; at[1]++)
            for (at[0] = box.low[0]; at[0] <= box.high[0]; at[0]++) {
                int32_t nodes[4];
                for (int k = 0; k < size; k++)
                    nodes[k] = node_at(zone, at) + (k == 1 || k == 2) * step[0] + k / 2 * step[1];
                TRY(elements_add(r->scratch, size > 1 ? &part->faces : &part->nodes,
                                 shape_of_face(size), size, nodes));
            }
    return MORPH_OK;
}

/* An index that only a face can have tells the most, and one that every cell has the least. */
static morph_status find_normal(struct point_set *set, struct index_box all) {
    int best = 0, n_best = 0;
    for (int k = 0; k < set->rank; k++) {
        int64_t n = set->zone->extent[k], index = all.low[k];
        int sign = all.high[k] > index ? 0 : index == n ? 3 : index > 1 ? 0 : n > 2 ? 2 : 1;
        n_best = sign > best ? 1 : n_best + (sign == best);
        set->normal = sign > best ? k : set->normal;
        best = sign > best ? sign : best;
    }
    return n_best == 1
               ? MORPH_OK
               : FAIL_ON(set->entry, "it does not tell on which side of the block its faces "
                                     "lie; locate it at Vertex, or such as IFaceCenter");
}

static morph_status add_elements(struct reading *r, const struct point_set *set,
                                 struct index_box box, struct part *part) {
    for (int64_t number = box.low[0]; number <= box.high[0]; number++) {
        const struct section *section = section_with(set->zone, number);
        if (!section)
            return FAIL_ON(set->entry, "no section has its element %" PRId64, number);
        TRY(add_element(r, set->zone, section, number, part));
    }
    return MORPH_OK;
}

static morph_status add_points(struct reading *r, const struct point_set *set, struct index_box box,
                               struct part *part) {
    if (!set->zone->is_structured && !set->is_at_nodes)
        return add_elements(r, set, box, part);
    for (int k = 0; k < set->rank; k++) {
        int64_t extent = set->zone->extent[k];
        bool counts_cells = !set->is_at_nodes && k != set->normal;
        if (box.low[k] < 1 || box.low[k] > extent - counts_cells || box.high[k] > extent)
            return FAIL_ON(set->entry,
                           "its index runs from %" PRId64 " to %" PRId64
                           ", outside the zone's 1 to %" PRId64,
                           box.low[k], box.high[k], extent - counts_cells);
        box.high[k] += counts_cells && box.high[k] < extent;
    }
    return add_box(r, set->zone, box, part);
}

static void find_points(struct point_set *set, const struct entry *entry, const char *suffix) {
    static const char *const names[] = {"PointRange", "PointList", "ElementRange", "ElementList"};
    struct span location = text_of(child_labelled(entry, "GridLocation_t"));
    for (int i = 0; i < COUNT_OF(names) && !set->entry; i++) {
        char name[NAME_SIZE];
        (void)snprintf(name, sizeof name, "%s%s", names[i], suffix);
        set->entry = child_named(entry, name);
        set->is_range = i % 2 == 0;
        set->is_at_nodes = i < 2 && (location.begin == location.end || span_is(location, "Vertex"));
    }
    if (*location.begin >= 'I' && *location.begin < 'I' + set->rank)
        set->normal = *location.begin - 'I';
}

morph_status read_part(struct reading *r, const struct zone *zone, const struct entry *entry,
                       const char *suffix, struct part *part) {
    struct point_set set = {zone, .rank = zone->is_structured ? r->mesh->dim : 1, .normal = -1};
    find_points(&set, entry, suffix);
    int64_t count = integers_in(set.entry) / set.rank, step = set.is_range ? 2 : 1;
    if (!set.entry || count * set.rank != set.entry->count || (set.is_range && count != 2))
        return FAIL_ON(entry, "it has no PointRange%s or PointList%s of %d indices a point", suffix,
                       suffix, set.rank);
    if (zone->is_structured && !set.is_at_nodes && set.normal < 0 && count > 0)
        TRY(find_normal(&set, box_of_points(&set, 0, count)));
    for (int64_t i = 0; i < count; i += step)
        TRY(add_points(r, &set, box_of_points(&set, i, i + step), part));
    return MORPH_OK;
}
