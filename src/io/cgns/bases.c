/* Bases may be parts of one domain, such as a fluid and a solid, or separate meshes of it. Bounding
 * boxes cannot tell which, so a sample of each base's cells is looked for in the others. */
#include "geometry/tree.h"
#include "io/cgns/cgns.h"
#include "mesh/cell.h"

enum { SAMPLES = 64 };

struct sample {
    const struct entry *base, *host; /* the latter has a cell that holds it, or is null */
};

struct search {
    const morph_mesh *mesh;
    struct sample *samples;
    const struct entry *base; /* of the cell */
    int32_t cell;
};

static vec middle_of(const morph_mesh *mesh, int32_t cell) {
    return node_average(mesh->dim, mesh->xyz, element_nodes(&mesh->cells, cell));
}

/* A point on a face counts, since a coarse cell's middle may be a node of a finer mesh. */
static bool cell_holds(const morph_mesh *mesh, int32_t cell, vec point) {
    vec middle = middle_of(mesh, cell);
    for (struct face_walk w = faces_of(&mesh->cells, cell); next_face(&w);) {
        struct face_geometry face = face_geometry(mesh->dim, mesh->xyz, w.face);
        double height = vec_dot(vec_sub(face.centre, middle), face.area);
        double reach = vec_dot(vec_sub(point, middle), face.area);
        if ((height < 0 ? -reach : reach) > 1.001 * fabs(height))
            return false;
    }
    return true;
}

static void try_sample(void *context, const struct tree_point *point) {
    const struct search *s = context;
    struct sample *sample = &s->samples[point->index];
    if (sample->base != s->base && !sample->host && cell_holds(s->mesh, s->cell, point->at))
        sample->host = s->base;
}

static void find_hosts(const struct reading *r, const struct tree *tree, struct sample *samples) {
    struct search s = {.mesh = r->mesh, samples};
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        for (s.base = zone->entry->parent; s.cell < zone->end_cell; s.cell++) {
            struct node_list nodes = element_nodes(&r->mesh->cells, s.cell);
            vec middle = middle_of(r->mesh, s.cell);
            double radius = 0;
            for (int k = 0; k < nodes.size; k++)
                radius = real_max(radius, vec_distance(middle, mesh_node(r->mesh, nodes.at[k])));
            tree_within(tree, middle, 1.001 * radius, try_sample, &s);
        }
}

/* A few samples may stray across a curved interface whose sides do not match. */
static void warn_of_overlap(const struct sample *samples, int32_t count) {
    for (int32_t first = 0, end = 0; first < count; first = end) {
        const struct entry *host = NULL;
        int n_held = 0;
        for (; end < count && samples[end].base == samples[first].base; end++) {
            n_held += samples[end].host != NULL;
            host = samples[end].host ? samples[end].host : host;
        }
        if (host && 8 * n_held > end - first) {
            warning_add("the bases '%s' and '%s' fill the same space, but are read as one mesh; if "
                        "they are separate meshes, give each a file of its own",
                        samples[first].base->name, host->name);
            return;
        }
    }
}

morph_status check_bases(const struct reading *r) {
    SCRATCH(scratch);
    struct sample *samples;
    struct tree tree;
    vec *points;
    int32_t count = 0, first = 0;
    if (!has_several_bases(r))
        return MORPH_OK;
    int64_t most =
        SAMPLES * r->n_zones < r->mesh->cells.count ? SAMPLES * r->n_zones : r->mesh->cells.count;
    NEW_ZEROED(&scratch, samples, most);
    NEW(&scratch, points, most);
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++) {
        if (zone + 1 < r->zones + r->n_zones && zone[1].entry->parent == zone->entry->parent)
            continue;
        int64_t n_cells = zone->end_cell - first;
        for (int64_t i = 0; i < SAMPLES && i < n_cells; i++) {
            int64_t cell =
                n_cells <= SAMPLES ? i : (int64_t)(hash_mix((uint64_t)i + 1) % (uint64_t)n_cells);
            points[count] = middle_of(r->mesh, first + (int32_t)cell);
            samples[count++].base = zone->entry->parent;
        }
        first = zone->end_cell;
    }
    TRY(tree_build(&scratch, count, points, &tree));
    find_hosts(r, &tree, samples);
    warn_of_overlap(samples, count);
    return MORPH_OK;
}
