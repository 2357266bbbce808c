/* Lists of the nodes, the connected parts and the faces of a merged boundary. */
#include <stdlib.h>

#include "base/sets.h"
#include "base/sort.h"
#include "boundary/merged.h"

morph_status list_merged(struct pool *pool, const struct merged_boundary *boundary,
                         const bool *chosen, int32_t *count, int32_t **list, vec **points) {
    *count = 0;
    for (int32_t merged = 0; merged < boundary->n_merged; merged++)
        *count += chosen[merged];
    NEW(pool, *list, *count);
    NEW(pool, *points, *count);
    for (int32_t merged = 0, i = 0; merged < boundary->n_merged; merged++)
        if (chosen[merged]) {
            (*list)[i] = merged;
            (*points)[i++] = boundary->points[merged];
        }
    return MORPH_OK;
}

/* It touches only the patch's own entries of the arrays, since there may be many small patches. */
morph_status connected_parts(struct pool *pool, const struct merged_boundary *boundary,
                             const struct patch *patch, struct parts *parts) {
    SCRATCH(scratch);
    int64_t n = elements_length(&patch->faces), *nodes;
    int32_t *parent, *part; /* the second is from 1, for the root of each set */
    NEW(&scratch, parent, boundary->n_merged);
    NEW(&scratch, part, boundary->n_merged);
    NEW(&scratch, nodes, n);
    for (int64_t k = 0; k < n; k++) {
        int32_t own = patch->faces.data[k], near = boundary->nearest_in_face[own];
        near = near < 0 ? own : near;
        nodes[k] = parent[own] = own;
        parent[near] = near;
        part[own] = part[near] = 0;
    }
    n = sort_distinct(nodes, n, sizeof *nodes, compare_int64);
    NEW(pool, parts->list, n);
    NEW_ZEROED(pool, parts->start, n + 2);
    join_patch(boundary, patch, parent);
    parts->count = 0;
    for (int64_t i = 0; i < n; i++) {
        int32_t *own = &part[sets_find(parent, (int32_t)nodes[i])];
        *own = *own ? *own : ++parts->count;
        parts->start[*own + 1]++;
    }
    for (int32_t p = 1; p <= parts->count; p++)
        parts->start[p + 1] += parts->start[p];
    for (int64_t i = 0; i < n; i++)
        parts->list[parts->start[part[sets_find(parent, (int32_t)nodes[i])]]++] = (int32_t)nodes[i];
    return MORPH_OK;
}

void join_patch(const struct merged_boundary *boundary, const struct patch *patch,
                int32_t *parent) {
    int32_t bare = -1;
    for (int32_t f = 0; f < patch->faces.count; f++) {
        struct node_list face = element_nodes(&patch->faces, f);
        for (int k = 1; k < face.size; k++)
            sets_join(parent, face.at[0], face.at[k]);
        if (boundary->nearest_in_face[face.at[0]] >= 0) {
            sets_join(parent, face.at[0], boundary->nearest_in_face[face.at[0]]);
        } else if (face.size == 1 && boundary->spacing[face.at[0]] == 0) {
            bare = bare < 0 ? face.at[0] : bare;
            sets_join(parent, bare, face.at[0]);
        }
    }
}

static int compare_faces(const void *left, const void *right) {
    const struct node_list *a = left, *b = right;
    for (int k = 0; k < a->size && k < b->size; k++)
        if (a->at[k] != b->at[k])
            return a->at[k] < b->at[k] ? -1 : 1;
    return a->size - b->size;
}

/* Writes a face from its lowest point towards the lower of that point's neighbours. */
static void write_canonical(struct node_list face, const int32_t *point_of, int32_t *points) {
    int lowest = 0;
    for (int k = 1; k < face.size; k++)
        lowest = face.at[k] < face.at[lowest] ? k : lowest;
    int step = node_after(face, lowest) < node_before(face, lowest) ? 1 : face.size - 1;
    for (int k = 0; k < face.size; k++) {
        int32_t merged = face.at[(lowest + k * step) % face.size];
        points[k] = point_of ? point_of[merged] : merged;
    }
}

morph_status gather_faces(struct pool *pool, const struct merged_boundary *boundary, int role,
                          const int32_t *point_of, int32_t limit, struct elements *list) {
    SCRATCH(scratch);
    struct node_list *faces = NULL;
    int64_t count = 0, capacity = 0;
    for (const struct patch *p = boundary->patches; p < boundary->patches + boundary->n_patches;
         p++) {
        if (p->role != role)
            continue;
        int32_t *points;
        NEW(&scratch, points, elements_length(&p->faces));
        RESERVE(&scratch, faces, capacity, count + p->faces.count + 1);
        for (int32_t f = 0; f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            write_canonical(face, point_of, points + p->faces.start[f]);
            faces[count] = (struct node_list){face.size, points + p->faces.start[f]};
            bool is_kept = face.size > 1;
            for (int k = 0; point_of && k < face.size; k++)
                is_kept &= point_of[face.at[k]] >= 0 && point_of[face.at[k]] < limit;
            count += is_kept;
        }
    }
    if (count > 0)
        qsort(faces, (size_t)count, sizeof *faces, compare_faces);
    for (int64_t f = 0; f < count; f++)
        if (f == 0 || compare_faces(&faces[f], &faces[f - 1]) != 0)
            TRY(elements_add(pool, list, shape_of_face(faces[f].size), faces[f].size, faces[f].at));
    return MORPH_OK;
}
