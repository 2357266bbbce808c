#include "mesh/elements.h"

#include <inttypes.h>
#include <string.h>

morph_status elements_add(struct pool *pool, struct elements *list, int shape, int size,
                          const int32_t *data) {
    if (list->count == list->capacity) {
        TRY(check_count("cells or faces", (int64_t)list->count + 1, 0, MAX_ELEMENTS));
        int64_t capacity = 2 * list->capacity + 16;
        capacity = capacity < MAX_ELEMENTS ? capacity : MAX_ELEMENTS;
        RESIZE(pool, list->shape, capacity);
        RESIZE(pool, list->start, capacity + 1);
        list->capacity = capacity;
        list->start[0] = 0;
    }
    int64_t start = list->start[list->count];
    RESERVE(pool, list->data, list->data_capacity, start + size);
    memcpy(list->data + start, data, (size_t)size * sizeof *data);
    list->shape[list->count++] = (uint8_t)shape;
    list->start[list->count] = start + size;
    return MORPH_OK;
}

/* A polyhedron's data has sizes between its nodes. */
morph_status elements_copy(struct pool *pool, struct elements *list, const struct elements *from,
                           int32_t i, const int32_t *number) {
    int size = (int)(from->start[i + 1] - from->start[i]);
    bool is_whole = true;
    TRY(elements_add(pool, list, from->shape[i], size, from->data + from->start[i]));
    int32_t *data = list->data + list->start[list->count - 1];
    for (int k = 0, next_size = from->shape[i] == MORPH_POLYHEDRON ? 0 : size; number && k < size;
         k++)
        if (k == next_size)
            next_size += 1 + data[k];
        else
            is_whole &= (data[k] = number[data[k]]) >= 0;
    list->count -= !is_whole;
    return MORPH_OK;
}

morph_status elements_append(struct pool *pool, struct elements *list, const struct elements *from,
                             const int32_t *number) {
    for (int32_t i = 0; i < from->count; i++)
        TRY(elements_copy(pool, list, from, i, number));
    return MORPH_OK;
}

/* 1 if the face runs from a straight to b, -1 if from b to a, and otherwise 0. */
static int direction_along(struct node_list face, int32_t a, int32_t b) {
    for (int k = 0; k < face.size; k++)
        if (face.at[k] == a && (node_after(face, k) == b || node_before(face, k) == b))
            return node_after(face, k) == b ? 1 : -1;
    return 0;
}

/* Orients every face like the first: adjacent faces run along their shared edge in opposite
 * directions. Refuses faces that do not form one closed surface. */
static morph_status orient_faces(int n_faces, const struct node_list *faces, int8_t *winding) {
    int queue[MAX_ELEMENT_SIZE / 3] = {0}, n_queued = 1;
    winding[0] = 1;
    for (int next = 0; next < n_queued; next++) {
        int f = queue[next];
        for (int k = 0; k < faces[f].size; k++) {
            int32_t a = faces[f].at[k], b = node_after(faces[f], k);
            int sharers = 0;
            for (int g = 0; g < n_faces && a != b; g++) {
                int wanted = g == f ? 0 : -winding[f] * direction_along(faces[g], a, b);
                if (wanted != 0 && winding[g] == 0) {
                    winding[g] = (int8_t)wanted;
                    queue[n_queued++] = g;
                }
                sharers += wanted == 0 ? 0 : wanted == winding[g] ? 1 : 2;
            }
            if (a != b && sharers != 1)
                return FAIL(MORPH_ERR_ARGUMENT, "its faces do not close: each edge must belong "
                                                "to exactly two of them");
        }
    }
    if (n_queued < n_faces)
        return FAIL(MORPH_ERR_ARGUMENT, "its faces form more than one closed surface");
    return MORPH_OK;
}

morph_status elements_add_polyhedron(struct pool *pool, struct elements *list, int n_faces,
                                     const int64_t *sizes, const int32_t *nodes) {
    struct node_list faces[MAX_ELEMENT_SIZE / 3];
    faces[0] = (struct node_list){0, nodes};
    int8_t winding[MAX_ELEMENT_SIZE / 3] = {0};
    int32_t data[3 * MAX_ELEMENT_SIZE];
    int size = 1;
    for (int f = 0; f < n_faces; nodes += sizes[f++]) {
        faces[f] = (struct node_list){(int)sizes[f], nodes};
        for (int k = 0; k < sizes[f]; k++) {
            int seen = 1;
            while (seen < size && data[seen] != nodes[k])
                seen++;
            data[size] = nodes[k];
            size += seen == size;
        }
    }
    data[0] = size - 1;
    TRY(orient_faces(n_faces, faces, winding));
    for (int f = 0; f < n_faces; f++) {
        data[size++] = faces[f].size;
        for (int k = 0; k < faces[f].size; k++)
            data[size++] = faces[f].at[winding[f] > 0 ? k : faces[f].size - 1 - k];
    }
    return elements_add(pool, list, MORPH_POLYHEDRON, size, data);
}

static bool fits(int64_t number, int dim, bool is_face) {
    const struct shape *shape = shape_of(number);
    return shape->n_nodes > 0 &&
           (shape->dim == dim - is_face || (is_face && number == MORPH_VERTEX));
}

morph_status check_shape(int64_t number, int dim, bool is_face) {
    if (fits(number, dim, is_face))
        return MORPH_OK;
    error_set("%" PRId64 " is not the shape of a %s in %dD; the choices are", number,
              is_face ? "marker face" : "cell", dim);
    const char *separator = " ";
    for (int other = 0; other < MORPH_POLYHEDRON; other++)
        if (fits(other, dim, is_face)) {
            error_append("%s%d (%s)", separator, other, shape_of(other)->name);
            separator = ", ";
        }
    return MORPH_ERR_ARGUMENT;
}
