#include "mesh/components.h"

#include "base/hash.h"
#include "base/sets.h"
#include "base/sort.h"

static void label_sets(const morph_mesh *mesh, int32_t count, int32_t *parent, int64_t *label) {
    for (int32_t node = 0; node < count; node++) {
        int32_t root = parent[node] = parent[parent[node]];
        label[node] = mesh->numbers ? mesh->numbers[node] : node;
        label[root] = label[node] < label[root] ? label[node] : label[root];
    }
    for (int32_t node = 0; node < count; node++)
        label[node] = label[parent[node]];
}

/* Two labels of one component. */
struct equivalence {
    int64_t of[2];
};

struct equivalences {
    struct equivalence *at;
    int64_t count, capacity;
};

static morph_status add_equivalence(struct pool *pool, struct equivalences *list, int64_t a,
                                    int64_t b) {
    RESERVE(pool, list->at, list->capacity, list->count + 1);
    list->at[list->count] = (struct equivalence){{a, b}};
    list->count += a != b;
    return MORPH_OK;
}

static int compare_equivalences(const void *left, const void *right) {
    const int64_t *a = left, *b = right;
    return a[0] != b[0] ? compare_int64(a, b) : compare_int64(a + 1, b + 1);
}

struct shared_label {
    struct rendezvous at;
    int64_t label;
};

static morph_status take_first_label(void **items, int64_t count) {
    struct shared_label **shared = (struct shared_label **)items;
    for (int64_t i = 1; i < count; i++)
        shared[i]->label = shared[0]->label;
    return MORPH_OK;
}

/* The labels that ranks give to a node that they share are equivalent. */
static morph_status add_shared(struct pool *pool, const morph_mesh *mesh, const int64_t *label,
                               struct equivalences *list) {
    const struct distribution *d = mesh->distribution;
    struct shared_label *shared = NULL;
    int64_t count = 0, capacity = 0;
    for (int32_t node = 0; node < d->n_own_nodes; node++)
        if (d->is_shared[node]) {
            RESERVE(pool, shared, capacity, count + 1);
            shared[count++] = (struct shared_label){
                {{hash_mix((uint64_t)mesh->numbers[node])}, .note = node}, label[node]};
        }
    TRY(comm_rendezvous(d->comm, count, sizeof *shared, shared, take_first_label));
    for (int64_t i = 0; i < count; i++)
        TRY(add_equivalence(pool, list, label[shared[i].at.note], shared[i].label));
    return MORPH_OK;
}

/* Each rank has few distinct equivalences, so all ranks can solve the whole problem on them. */
static morph_status apply_equivalences(struct comm *comm, struct equivalences *own, int32_t count,
                                       int64_t *label) {
    SCRATCH(scratch);
    struct equivalence *all;
    int64_t total, *labels;
    int32_t *parent;
    own->count = sort_distinct(own->at, own->count, sizeof *own->at, compare_equivalences);
    TRY(comm_allgather(&scratch, comm, own->count, sizeof *own->at, own->at, (void **)&all,
                       &total));
    NEW(&scratch, labels, 2 * total);
    NEW(&scratch, parent, 2 * total);
    for (int64_t i = 0; i < 2 * total; i++)
        labels[i] = all[i / 2].of[i % 2];
    int64_t n_labels = sort_distinct(labels, 2 * total, sizeof *labels, compare_int64);
    sets_reset(parent, (int32_t)n_labels);
    for (int64_t i = 0; i < total; i++)
        sets_join(parent, place_in_sorted(labels, n_labels, all[i].of[0]),
                  place_in_sorted(labels, n_labels, all[i].of[1]));
    for (int32_t node = 0; node < count; node++) {
        int32_t place = place_in_sorted(labels, n_labels, label[node]);
        label[node] = place < 0 ? label[node] : labels[sets_find(parent, place)];
    }
    return MORPH_OK;
}

morph_status label_components(const morph_mesh *mesh, int32_t count, int32_t *parent,
                              int64_t *label) {
    SCRATCH(scratch);
    const struct distribution *d = mesh->distribution;
    struct equivalences list = {0};
    int64_t *on_boundary = NULL;
    if (d) {
        NEW(&scratch, on_boundary, count);
        label_sets(mesh, count, parent, on_boundary);
    }
    for (int32_t cell = 0; cell < mesh->cells.count; cell++) {
        struct node_list nodes = element_nodes(&mesh->cells, cell);
        for (int k = 1; k < nodes.size; k++)
            if (parent[nodes.at[k]] != parent[nodes.at[0]])
                sets_join(parent, nodes.at[0], nodes.at[k]);
    }
    label_sets(mesh, count, parent, label);
    if (!d)
        return MORPH_OK;
    for (int32_t i = 0; i < d->replicated.n_nodes; i++) {
        int32_t node = mesh->of_replicated[i];
        if (on_boundary[node] == mesh->numbers[node])
            TRY(add_equivalence(&scratch, &list, label[node], on_boundary[node]));
    }
    TRY(add_shared(&scratch, mesh, label, &list));
    return apply_equivalences(d->comm, &list, count, label);
}
