/* Joins the zones of a CGNS tree into a mesh. */
#include <inttypes.h>
#include <stdlib.h>

#include "io/cgns/cgns.h"

static morph_status find_dimension(const struct entry *root, int *dim) {
    *dim = 0;
    FOR_CHILDREN(base, root, "CGNSBase_t") {
        if (integers_in(base) != 2 || integer_at(base, 0) < 0 || integer_at(base, 0) > 3)
            return FAIL_ON(base, "it does not give the dimensions of its cells and of space");
        if (child_labelled(base, "Zone_t") && integer_at(base, 0) > *dim)
            *dim = (int)integer_at(base, 0);
    }
    return *dim >= 2 ? MORPH_OK : FAIL_ON(root, "it has no CGNS zone of 2D or 3D cells");
}

static morph_status size_zone(int dim, struct zone *zone) {
    const struct entry *entry = zone->entry, *type = child_labelled(entry, "ZoneType_t");
    zone->is_structured = !type || span_is(text_of(type), "Structured");
    if (!zone->is_structured && !span_is(text_of(type), "Unstructured"))
        return FAIL_ON(entry, "it is neither structured nor unstructured");
    int rank = zone->is_structured ? dim : 1;
    if (integers_in(entry) != 3LL * rank)
        return FAIL_ON(entry, "it should have %d sizes", 3 * rank);
    zone->n_nodes = zone->extent[1] = zone->extent[2] = 1;
    for (int k = 0; k < rank; k++) {
        zone->extent[k] = integer_at(entry, k);
        TRY(entry_blame(entry, check_count("nodes along an index", zone->extent[k], 2, MAX_NODES)));
        zone->n_nodes *= zone->extent[k];
        TRY(entry_blame(entry, check_count("nodes", zone->n_nodes, 2, MAX_NODES)));
    }
    return MORPH_OK;
}

static int compare_zones(const void *left, const void *right) {
    return strcmp(((const struct zone *)left)->entry->name,
                  ((const struct zone *)right)->entry->name);
}

/* A base's zones go by name, which is how libcgns numbers them for a solver. */
static morph_status list_zones(struct reading *r, const struct entry *root, int dim) {
    int64_t capacity = 0;
    FOR_CHILDREN(base, root, "CGNSBase_t") {
        int64_t first = r->n_zones;
        if (!child_labelled(base, "Zone_t"))
            continue;
        if (integer_at(base, 0) < dim) {
            warning_add("the base '%s' has no %dD cells, and will not move", base->name, dim);
            continue;
        }
        FOR_CHILDREN(entry, base, "Zone_t") {
            RESERVE(r->scratch, r->zones, capacity, r->n_zones + 1);
            r->zones[r->n_zones] = (struct zone){.entry = entry};
            TRY(size_zone(dim, &r->zones[r->n_zones++]));
        }
        if (r->n_zones > first)
            qsort(r->zones + first, (size_t)(r->n_zones - first), sizeof *r->zones, compare_zones);
    }
    return MORPH_OK;
}

static const struct entry *coordinates_of(const struct zone *zone, int axis) {
    return child_named(child_named(zone->entry, "GridCoordinates"), coordinate_name(axis));
}

static morph_status check_coordinates(const struct zone *zone, int dim) {
    const struct entry *rind =
        child_labelled(child_named(zone->entry, "GridCoordinates"), "Rind_t");
    for (int64_t i = 0; i < integers_in(rind); i++)
        if (integer_at(rind, i) != 0)
            return FAIL_ON(rind, "ghost nodes are not supported; export the grid without them");
    for (int axis = 0; axis < 3; axis++) {
        const struct entry *array = coordinates_of(zone, axis);
        if (!array && axis < dim)
            return FAIL_ON(zone->entry, "it has no GridCoordinates/Coordinate%c", "XYZ"[axis]);
        if (array && reals_in(array) != zone->n_nodes)
            return FAIL_ON(array, "it has %" PRId64 " reals for %" PRId64 " nodes", reals_in(array),
                           zone->n_nodes);
        for (int k = 0; array && array->rank == dim && zone->is_structured && k < dim; k++)
            if (array->extent[k] != zone->extent[k])
                return FAIL_ON(array, "its sizes are not its zone's");
    }
    return MORPH_OK;
}

static morph_status read_nodes(struct reading *r, int dim) {
    int64_t n_nodes = 0;
    for (struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++) {
        TRY(check_coordinates(zone, dim));
        zone->first_node = n_nodes;
        n_nodes += zone->n_nodes;
    }
    r->mesh->dim = 3;
    TRY(add_nodes(r->mesh, n_nodes));
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        for (int axis = 0; axis < 3; axis++) {
            const struct entry *array = coordinates_of(zone, axis);
            for (int64_t i = 0; i < reals_in(array); i++)
                if (!real_at(array, i, &r->mesh->xyz[3 * (zone->first_node + i) + axis]))
                    return FAIL_ON(array,
                                   "value %" PRId64 " is not a finite number of size at most 1e30",
                                   i + 1);
        }
    return dim == 2 ? flatten_mesh(r->mesh, "it", &r->source->depth) : MORPH_OK;
}

static morph_status keep_outline(struct reading *r) {
    struct pool *pool = &r->mesh->pool;
    struct entry *root, *base = NULL, *parent, *array;
    NEW_ZEROED(pool, root, 1);
    r->source->own = root;
    r->source->encoding.type = FLOAT64;
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++) {
        if (!base || zone->entry->parent != zone[-1].entry->parent)
            TRY(add_entry(pool, root, zone->entry->parent->name, "", &base));
        TRY(add_entry(pool, base, zone->entry->name, "", &parent));
        TRY(add_entry(pool, parent, "GridCoordinates", "", &parent));
        for (int axis = 0; axis < r->mesh->dim; axis++) {
            const struct entry *model = coordinates_of(zone, axis);
            TRY(add_entry(pool, parent, model->name, "", &array));
            memcpy(array->type, model->type, sizeof array->type);
            array->count = model->count;
            array->is_linked = model->is_linked;
            if (value_size(model) == 4)
                r->source->encoding.type = FLOAT32;
        }
    }
    return MORPH_OK;
}

static const char *extras_of(const struct reading *r) {
    const char *extras = NULL;
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++) {
        if (child_labelled(zone->entry, "FlowSolution_t") ||
            child_labelled(zone->entry, "DiscreteData_t"))
            return "fields and flow conditions";
        if (r->n_zones > 1 && !zone->is_structured)
            extras = "zones and flow conditions";
        else if (!extras && child_labelled(zone->entry, "ZoneBC_t"))
            extras = "flow conditions";
    }
    return extras;
}

static int version_of(const struct entry *root) {
    const struct entry *entry = child_labelled(root, "CGNSLibraryVersion_t");
    double version;
    return reals_in(entry) == 1 && real_at(entry, 0, &version) && is_within(version, 1000)
               ? (int)lround(1000 * version)
               : INT32_MAX;
}

morph_status cgns_read_tree(morph_mesh *mesh, struct source *source, const struct entry *root) {
    SCRATCH(scratch);
    struct reading r = {mesh, source, &scratch, .version = version_of(root)};
    int dim;
    TRY(find_dimension(root, &dim));
    TRY(list_zones(&r, root, dim));
    TRY(read_nodes(&r, dim));
    for (struct zone *zone = r.zones; zone < r.zones + r.n_zones; zone++) {
        TRY(zone->is_structured ? morph_mesh_add_block(mesh, zone->first_node, zone->extent)
                                : read_cells(&r, zone));
        zone->end_cell = mesh->cells.count;
    }
    TRY(check_bases(&r));
    source->extras = extras_of(&r);
    TRY(read_markers(&r));
    return keep_outline(&r);
}
