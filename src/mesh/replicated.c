/* Gathers the boundary of a distributed mesh on every rank. */
#include <stdlib.h>
#include <string.h>

#include "base/sort.h"
#include "mesh/distribution.h"

/* Each rank sends its lists of faces as 64-bit words: the length of a name and the name, the number
 * of faces, and each face's size and global nodes. The list of unmatched sides has no name, and
 * each of those is followed by the length of its cell's shortest edge. */
struct words {
    int64_t *at, count, capacity;
};

struct replicated_node {
    int64_t number;
    vec at;
};

struct packing {
    struct pool *pool;
    const morph_mesh *mesh;
    struct words words;
    bool *is_listed;
};

static morph_status put(struct packing *p, const void *data, size_t bytes) {
    int64_t count = (int64_t)(bytes + 7) / 8;
    RESERVE(p->pool, p->words.at, p->words.capacity, p->words.count + count);
    for (size_t done = 0; done < bytes; done += 8) {
        int64_t word = 0;
        memcpy(&word, (const char *)data + done, bytes - done < 8 ? bytes - done : 8);
        p->words.at[p->words.count++] = word;
    }
    return MORPH_OK;
}

static morph_status put_count(struct packing *p, int64_t count) {
    return put(p, &count, sizeof count);
}

static morph_status put_faces(struct packing *p, const char *name, const struct elements *faces,
                              const double *shortest) {
    TRY(put_count(p, (int64_t)strlen(name)));
    TRY(put(p, name, strlen(name)));
    TRY(put_count(p, faces->count));
    for (int32_t f = 0; f < faces->count; f++) {
        struct node_list face = element_nodes(faces, f);
        TRY(put_count(p, face.size));
        for (int k = 0; k < face.size; k++) {
            TRY(put_count(p, p->mesh->numbers[face.at[k]]));
            p->is_listed[face.at[k]] = true;
        }
        if (shortest)
            TRY(put(p, &shortest[f], sizeof *shortest));
    }
    return MORPH_OK;
}

/* Packs the sides of this rank's cells that match no other cell, here or on another rank. */
static morph_status put_unmatched_sides(struct packing *p) {
    SCRATCH(scratch);
    struct unmatched_sides own, unmatched = {0};
    struct shared_side *sides;
    TRY(find_unmatched_sides(&scratch, p->mesh, 1, &own));
    NEW(&scratch, sides, own.faces.count);
    for (int32_t f = 0; f < own.faces.count; f++)
        sides[f] =
            (struct shared_side){.at = rendezvous_key(p->mesh, element_nodes(&own.faces, f))};
    TRY(exchange_sides(p->mesh, own.faces.count, sides));
    for (int32_t f = 0; f < own.faces.count; f++)
        if (sides[f].at.note == UNMATCHED)
            TRY(add_unmatched_side(&scratch, &unmatched, element_nodes(&own.faces, f),
                                   own.shortest[f]));
    return put_faces(p, "", &unmatched.faces, unmatched.shortest);
}

static morph_status gather_nodes(const struct packing *p, struct distribution *s) {
    SCRATCH(scratch);
    const morph_mesh *mesh = p->mesh;
    morph_mesh *replicated = &s->replicated;
    struct replicated_node *own = NULL, *all;
    int64_t count = 0, capacity = 0, total;
    for (int32_t node = 0; node < mesh->n_nodes; node++)
        if (p->is_listed[node]) {
            RESERVE(&scratch, own, capacity, count + 1);
            own[count++] = (struct replicated_node){mesh->numbers[node], mesh_node(mesh, node)};
        }
    TRY(comm_allgather(&scratch, s->comm, count, sizeof *own, own, (void **)&all, &total));
    qsort(all, (size_t)total, sizeof *all, compare_int64);
    NEW(&replicated->pool, replicated->numbers, total);
    NEW(&replicated->pool, replicated->xyz, mesh->dim * total);
    NEW(&replicated->pool, s->local, total);
    for (int64_t i = 0; i < total; i++)
        if (i == 0 || all[i].number != all[i - 1].number) {
            s->local[replicated->n_nodes] = -1;
            replicated->numbers[replicated->n_nodes] = all[i].number;
            vec_store(mesh->dim, replicated->xyz, replicated->n_nodes++, all[i].at);
        }
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        int32_t place =
            p->is_listed[node] || s->is_shared[node]
                ? place_in_sorted(replicated->numbers, replicated->n_nodes, mesh->numbers[node])
                : -1;
        if (place >= 0 && s->local[place] >= 0)
            return FAIL(MORPH_ERR_ARGUMENT, "the nodes %d and %d have the same global number",
                        s->local[place] + mesh->base, node + mesh->base);
        if (place >= 0)
            s->local[place] = node;
    }
    return MORPH_OK;
}

static morph_status take_faces(struct pool *pool, const int64_t **next, morph_mesh *replicated,
                               struct unmatched_sides *unmatched) {
    const int64_t *at = *next, length = *at++;
    struct marker *marker = NULL;
    if (length > 0)
        TRY(mesh_open_marker(replicated, (const char *)at, (size_t)length, &marker));
    at += (length + 7) / 8;
    for (int64_t f = 0, count = *at++; f < count; f++) {
        int32_t nodes[MAX_ELEMENT_SIZE];
        int size = (int)*at++;
        double shortest;
        for (int k = 0; k < size; k++)
            nodes[k] = place_in_sorted(replicated->numbers, replicated->n_nodes, *at++);
        if (marker) {
            TRY(elements_add(&replicated->pool, &marker->faces, shape_of_face(size), size, nodes));
            continue;
        }
        memcpy(&shortest, at++, sizeof shortest);
        TRY(add_unmatched_side(pool, unmatched, (struct node_list){size, nodes}, shortest));
    }
    *next = at;
    return MORPH_OK;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct marker *)a)->name, ((const struct marker *)b)->name);
}

static morph_status add_missing_markers(struct pool *pool, const morph_mesh *replicated,
                                        morph_mesh *mesh) {
    const struct marker *own = mesh->markers;
    int32_t n_own = mesh->n_markers;
    NEW(pool, mesh->markers, replicated->n_markers);
    for (int32_t m = 0; m < n_own; m++)
        mesh->markers[m] = own[m];
    mesh->by_name = (struct marker_index){0};
    TRY(mesh_index_markers(pool, mesh));
    for (int32_t m = 0; m < replicated->n_markers; m++) {
        char *name = replicated->markers[m].name;
        if (mesh_marker_named(mesh, name, strlen(name)) >= 0)
            continue;
        mesh->markers[mesh->n_markers++] = (struct marker){.name = name};
        TRY(mesh_index_markers(pool, mesh));
    }
    return MORPH_OK;
}

static morph_status fill_replicated(const morph_mesh *mesh, struct distribution *s) {
    SCRATCH(scratch);
    struct packing p = {.pool = &scratch, .mesh = mesh};
    struct unmatched_sides unmatched = {0};
    int64_t *all, total;
    NEW(&scratch, p.words.at, p.words.capacity = 1024);
    NEW_ZEROED(&scratch, p.is_listed, mesh->n_nodes);
    for (int32_t m = 0; m < mesh->n_markers; m++)
        TRY(put_faces(&p, mesh->markers[m].name, &mesh->markers[m].faces, NULL));
    TRY(put_unmatched_sides(&p));
    TRY(gather_nodes(&p, s));
    TRY(comm_allgather(&scratch, s->comm, p.words.count, sizeof *all, p.words.at, (void **)&all,
                       &total));
    for (const int64_t *next = all; next < all + total;)
        TRY(take_faces(&scratch, &next, &s->replicated, &unmatched));
    if (s->replicated.n_markers > 0)
        qsort(s->replicated.markers, (size_t)s->replicated.n_markers, sizeof *s->replicated.markers,
              by_name);
    s->replicated.by_name = (struct marker_index){0};
    TRY(mesh_index_markers(&s->replicated.pool, &s->replicated));
    NEW(&s->replicated.pool, s->replicated.unmarked, 2);
    return choose_unmarked_faces(&s->replicated.pool, &s->replicated, &unmatched,
                                 &s->replicated.unmarked[0], &s->replicated.unmarked[1]);
}

morph_status replicate_boundary(struct pool *pool, morph_mesh *mesh,
                                struct distribution *distribution) {
    distribution->replicated.dim = mesh->dim;
    distribution->n_own_nodes = mesh->n_nodes;
    morph_status status = fill_replicated(mesh, distribution);
    pool_adopt(pool, &distribution->replicated.pool);
    return status == MORPH_OK ? add_missing_markers(pool, &distribution->replicated, mesh) : status;
}

morph_status flag_marker_nodes(const morph_mesh *mesh, int32_t marker, bool *flags) {
    const struct distribution *s = mesh->distribution;
    if (s)
        TRY(mesh_find_marker(&s->replicated, mesh->markers[marker].name, &marker));
    const struct elements *faces = &(s ? &s->replicated : mesh)->markers[marker].faces;
    for (int64_t k = 0; k < elements_length(faces); k++)
        if (!s || s->local[faces->data[k]] >= 0)
            flags[s ? s->local[faces->data[k]] : faces->data[k]] = true;
    return MORPH_OK;
}

static morph_status renumber(struct pool *pool, const int32_t *number, struct elements *faces) {
    const int32_t *old = faces->data;
    NEW(pool, faces->data, elements_length(faces));
    for (int64_t k = 0; k < elements_length(faces); k++)
        faces->data[k] = number[old[k]];
    return MORPH_OK;
}

morph_status extend_mesh(struct pool *pool, const morph_mesh *mesh, const bool *needed,
                         morph_mesh **extended) {
    const struct distribution *s = mesh->distribution;
    const morph_mesh *replicated = &s->replicated;
    morph_mesh *e;
    TRY(check_count("nodes with the whole boundary's", (int64_t)mesh->n_nodes + replicated->n_nodes,
                    0, MAX_NODES));
    NEW(pool, e, 1);
    *e = (morph_mesh){.dim = mesh->dim,
                      .base = mesh->base,
                      .cells = mesh->cells,
                      .further = mesh->further,
                      .n_further = mesh->n_further,
                      .n_markers = replicated->n_markers,
                      .by_name = replicated->by_name,
                      .distribution = s};
    NEW(pool, e->of_replicated, replicated->n_nodes);
    int32_t count = mesh->n_nodes;
    for (int pass = 0; pass < 2; pass++) {
        e->n_nodes = count;
        for (int32_t i = 0; i < replicated->n_nodes; i++)
            if (needed[i] == (pass == 0))
                e->of_replicated[i] = s->local[i] >= 0 ? s->local[i] : count++;
    }
    e->n_remote = count - e->n_nodes;
    NEW(pool, e->xyz, mesh->dim * (int64_t)count);
    NEW(pool, e->numbers, count);
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        vec_store(mesh->dim, e->xyz, node, mesh_node(mesh, node));
        e->numbers[node] = mesh->numbers[node];
    }
    for (int32_t i = 0; i < replicated->n_nodes; i++) {
        vec_store(
            mesh->dim, e->xyz, e->of_replicated[i],
            mesh_node(s->local[i] >= 0 ? mesh : replicated, s->local[i] >= 0 ? s->local[i] : i));
        e->numbers[e->of_replicated[i]] = replicated->numbers[i];
    }
    NEW(pool, e->markers, replicated->n_markers);
    NEW(pool, e->unmarked, 2);
    for (int32_t m = 0; m < replicated->n_markers; m++) {
        e->markers[m] = replicated->markers[m];
        TRY(renumber(pool, e->of_replicated, &e->markers[m].faces));
    }
    for (int k = 0; k < 2; k++) {
        e->unmarked[k] = replicated->unmarked[k];
        TRY(renumber(pool, e->of_replicated, &e->unmarked[k]));
    }
    *extended = e;
    return MORPH_OK;
}
