#include "deform/surface.h"

#include <stdlib.h>

#include "base/sets.h"
#include "geometry/order.h"
#include "geometry/tree.h"
#include "mesh/faces.h"

/* Nodes closer than this fraction of their shortest edges are one site. */
#define COINCIDENT 1e-7

/* A marker that lists bare nodes also gets the unmarked faces between them. `stamp` notes, for each
 * node, the latest marker that listed it. */
static morph_status copy_marker(struct pool *pool, const struct elements *faces, int32_t marker,
                                const struct elements *unmarked, bool *claimed, int32_t *stamp,
                                struct patch *patch) {
    bool has_bare_nodes = false;
    for (int32_t f = 0; f < faces->count; f++) {
        TRY(elements_copy(pool, &patch->faces, faces, f, NULL));
        if (faces->shape[f] == MORPH_VERTEX) {
            stamp[element_nodes(faces, f).at[0]] = marker;
            has_bare_nodes = true;
        }
    }
    for (int32_t f = 0; has_bare_nodes && f < unmarked->count; f++) {
        struct node_list face = element_nodes(unmarked, f);
        int k = 0;
        while (k < face.size && stamp[face.at[k]] == marker)
            k++;
        if (k == face.size) {
            claimed[f] = true;
            TRY(elements_copy(pool, &patch->faces, unmarked, f, NULL));
        }
    }
    return MORPH_OK;
}

static int role_in_effect(const morph_controls *controls, int role) {
    if (role == ROLE_UNNAMED)
        return has_design(controls) ? MORPH_FREE : MORPH_FIXED;
    return role == MORPH_MOVING && has_free_points(controls) ? MORPH_FREE : role;
}

static int by_name(const void *a, const void *b) {
    return strcmp(((const struct patch *)a)->name, ((const struct patch *)b)->name);
}

static morph_status gather_patches(struct pool *pool, const morph_controls *controls, int threads,
                                   struct surface *s) {
    SCRATCH(scratch);
    const morph_mesh *mesh = controls->mesh;
    struct elements unmarked;
    bool *claimed;
    int32_t *stamp;
    TRY(find_unmarked_faces(&scratch, mesh, threads, &unmarked));
    NEW_ZEROED(&scratch, claimed, unmarked.count);
    NEW_ZEROED(&scratch, stamp, first_host_point(mesh));
    s->n_patches = mesh->n_markers + 3;
    NEW_ZEROED(pool, s->patches, s->n_patches);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        s->patches[m] = (struct patch){.name = mesh->markers[m].name,
                                       .role = role_in_effect(controls, controls->role[m])};
        TRY(copy_marker(pool, &mesh->markers[m].faces, m + 1, &unmarked, claimed, stamp,
                        &s->patches[m]));
    }
    qsort(s->patches, (size_t)mesh->n_markers, sizeof *s->patches, by_name);
    struct patch *rest = &s->patches[mesh->n_markers];
    rest[0] = (struct patch){.name = "", .role = role_in_effect(controls, ROLE_UNNAMED)};
    rest[1] = (struct patch){.name = "", .role = MORPH_FIXED};
    rest[2] = (struct patch){.name = "", .role = MORPH_MOVING};
    for (int32_t f = 0; f < unmarked.count; f++)
        if (!claimed[f])
            TRY(elements_copy(pool, &rest->faces, &unmarked, f, NULL));
    s->n_unmarked = rest->role == MORPH_FIXED ? rest->faces.count : 0;
    for (int32_t node = first_host_point(mesh); node < s->n_nodes; node++) {
        bool is_centre = node - first_host_point(mesh) < controls->centres.count;
        TRY(elements_add(pool, &rest[1 + is_centre].faces, MORPH_VERTEX, 1, &node));
    }
    return MORPH_OK;
}

static void rename_sites(const int32_t *name, struct surface *s) {
    for (int32_t node = 0; node < s->n_nodes; node++)
        s->site_of[node] = s->site_of[node] < 0 ? -1 : name[s->site_of[node]];
}

/* Makes each boundary node a site of its own. */
static morph_status order_sites(struct pool *pool, const morph_controls *controls,
                                struct surface *s) {
    SCRATCH(scratch);
    NEW(pool, s->site_of, s->n_nodes);
    for (int32_t node = 0; node < s->n_nodes; node++)
        s->site_of[node] = -1;
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int64_t k = 0; k < elements_length(&p->faces); k++)
            if (s->site_of[p->faces.data[k]] < 0)
                s->site_of[p->faces.data[k]] = s->n_sites++;
    double *xyz;
    int32_t *order, *rank;
    NEW(&scratch, xyz, s->dim * (int64_t)s->n_sites);
    NEW(&scratch, rank, s->n_sites);
    NEW(pool, s->sites, s->n_sites);
    for (int32_t node = 0; node < s->n_nodes; node++)
        if (s->site_of[node] >= 0)
            vec_store(s->dim, xyz, s->site_of[node], any_node(controls, node));
    TRY(spatial_order(&scratch, s->dim, s->n_sites, xyz, &order));
    for (int32_t i = 0; i < s->n_sites; i++) {
        rank[order[i]] = i;
        s->sites[i] = vec_load(s->dim, xyz, order[i]);
    }
    rename_sites(rank, s);
    return MORPH_OK;
}

static void shorten(double *spacing, double length) {
    if (length > 0 && (*spacing == 0 || length < *spacing))
        *spacing = length;
}

static void measure_spacing(struct surface *s) {
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int32_t f = 0; f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            for (int k = 0; k < face.size; k++) {
                int32_t a = s->site_of[face.at[k]], b = s->site_of[node_after(face, k)];
                double length = vec_distance(s->sites[a], s->sites[b]);
                shorten(&s->spacing[a], length);
                shorten(&s->spacing[b], length);
            }
        }
}

struct merging {
    const struct surface *s;
    int32_t site, *parent;
};

static double tolerance_at(const struct surface *s, int32_t site) {
    return COINCIDENT * s->spacing[site] + 4 * DBL_EPSILON * vec_largest(vec_abs(s->sites[site]));
}

static void merge_if_mutual(void *context, const struct tree_point *other) {
    const struct merging *m = context;
    if (vec_distance(other->at, m->s->sites[m->site]) <= tolerance_at(m->s, other->index))
        sets_join(m->parent, m->site, other->index);
}

static morph_status merge_sites(const struct job *job, struct surface *s) {
    SCRATCH(scratch);
    struct comm *comm = comm_for_blocks(job->comm, s->n_sites);
    struct tree tree;
    struct merging m = {.s = s};
    TRY(tree_build_on(job, &scratch, s->n_sites, s->sites, &tree));
    NEW(&scratch, m.parent, s->n_sites);
    sets_reset(m.parent, s->n_sites);
    bool *has_company;
    NEW(&scratch, has_company, s->n_sites);
#pragma omp parallel for num_threads(job->threads)
    for (int32_t site = 0; site < s->n_sites; site++) {
        struct neighbour near[2];
        has_company[site] = owns_block(comm, site) &&
                            tree_nearest_few(&tree, s->sites[site], 2 * tolerance_at(s, site),
                                             s->n_sites, 2, near) == 2;
    }
    TRY(comm_allgather_blocks(comm, s->n_sites, sizeof *has_company, has_company));
    for (; m.site < s->n_sites; m.site++)
        if (m.site > 0 && vec_equal(s->sites[m.site], s->sites[m.site - 1]))
            sets_join(m.parent, m.site, m.site - 1);
        else if (has_company[m.site])
            tree_within(&tree, s->sites[m.site], tolerance_at(s, m.site), merge_if_mutual, &m);
    sets_number(m.parent, s->n_sites);
    int32_t kept = 0;
    for (int32_t i = 0; i < s->n_sites; i++) {
        if (m.parent[i] == kept) {
            s->sites[kept] = s->sites[i];
            s->spacing[kept++] = s->spacing[i];
        }
        shorten(&s->spacing[m.parent[i]], s->spacing[i]);
    }
    s->n_sites = kept;
    rename_sites(m.parent, s);
    return MORPH_OK;
}

/* Bare nodes among faces, such as those of high-order elements, belong to the same walls. */
static morph_status attach_bare_sites(const struct patch *p, struct surface *s) {
    SCRATCH(scratch);
    struct tree tree;
    int32_t *sites, count = 0, n_bare = 0;
    vec *points;
    for (int32_t f = 0; f < p->faces.count; f++)
        n_bare += p->faces.shape[f] == MORPH_VERTEX;
    if (n_bare == 0 || n_bare == p->faces.count)
        return MORPH_OK;
    bool *is_listed;
    NEW_ZEROED(&scratch, is_listed, s->n_sites);
    NEW(&scratch, sites, s->n_sites);
    NEW(&scratch, points, s->n_sites);
    for (int64_t k = 0; k < elements_length(&p->faces); k++)
        is_listed[p->faces.data[k]] = true;
    for (int32_t site = 0; site < s->n_sites; site++)
        if (is_listed[site] && s->spacing[site] > 0) {
            sites[count] = site;
            points[count++] = s->sites[site];
        }
    TRY(tree_build(&scratch, count, points, &tree));
    for (int32_t site = 0; count > 0 && site < s->n_sites; site++)
        if (is_listed[site] && s->spacing[site] == 0)
            s->beside[site] = sites[tree_nearest(&tree, s->sites[site], NULL)->index];
    return MORPH_OK;
}

morph_status surface_create(struct pool *pool, const morph_controls *controls, int threads,
                            struct surface *s) {
    *s = (struct surface){.dim = controls->mesh->dim, .n_nodes = count_all_nodes(controls)};
    TRY(gather_patches(pool, controls, threads, s));
    TRY(order_sites(pool, controls, s));
    NEW_ZEROED(pool, s->spacing, s->n_sites);
    measure_spacing(s);
    TRY(merge_sites(&(struct job){.threads = threads, .comm = comm_of(controls->mesh)}, s));
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        for (int64_t k = 0; k < elements_length(&p->faces); k++)
            p->faces.data[k] = s->site_of[p->faces.data[k]];
    NEW(pool, s->beside, s->n_sites);
    for (int32_t site = 0; site < s->n_sites; site++)
        s->beside[site] = -1;
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++)
        TRY(attach_bare_sites(p, s));
    return MORPH_OK;
}

void join_patch(const struct surface *surface, const struct patch *patch, int32_t *parent) {
    int32_t bare = -1;
    for (int32_t f = 0; f < patch->faces.count; f++) {
        struct node_list face = element_nodes(&patch->faces, f);
        for (int k = 1; k < face.size; k++)
            sets_join(parent, face.at[0], face.at[k]);
        if (surface->beside[face.at[0]] >= 0) {
            sets_join(parent, face.at[0], surface->beside[face.at[0]]);
        } else if (face.size == 1 && surface->spacing[face.at[0]] == 0) {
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
        int32_t site = face.at[(lowest + k * step) % face.size];
        points[k] = point_of ? point_of[site] : site;
    }
}

morph_status gather_faces(struct pool *pool, const struct surface *s, int role,
                          const int32_t *point_of, struct elements *list) {
    SCRATCH(scratch);
    struct node_list *faces = NULL;
    int64_t count = 0, capacity = 0;
    for (const struct patch *p = s->patches; p < s->patches + s->n_patches; p++) {
        if (p->role != role)
            continue;
        int32_t *points;
        NEW(&scratch, points, elements_length(&p->faces));
        RESERVE(&scratch, faces, capacity, count + p->faces.count + 1);
        for (int32_t f = 0; f < p->faces.count; f++) {
            struct node_list face = element_nodes(&p->faces, f);
            write_canonical(face, point_of, points + p->faces.start[f]);
            faces[count] = (struct node_list){face.size, points + p->faces.start[f]};
            count += face.size > 1;
        }
    }
    if (count > 0)
        qsort(faces, (size_t)count, sizeof *faces, compare_faces);
    for (int64_t f = 0; f < count; f++)
        if (f == 0 || compare_faces(&faces[f], &faces[f - 1]) != 0)
            TRY(elements_add(pool, list, shape_of_face(faces[f].size), faces[f].size, faces[f].at));
    return MORPH_OK;
}
