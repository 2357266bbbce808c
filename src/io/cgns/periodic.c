/* Gathers periodic connections with the same motion into a pair of markers. */
#include "io/cgns/cgns.h"

struct pair {
    double motion[6]; /* angles and a translation, from the first side to the second */
    struct part sides[2];
};

/* A set of nodes, described by a hash and by figures that a rigid motion preserves. */
struct summary {
    uint64_t hash;
    int64_t count;
    double radius, magnitude;
};

struct pairing {
    struct reading *r;
    struct pair *pairs;
    uint64_t *donors; /* the hashes of those so far, whose own connections repeat these */
    int64_t n_pairs, pairs_capacity, n_donors, donors_capacity;
    bool *is_seen; /* for each node; clear between uses */
    const struct entry *unmatched;
};

static struct summary summarise(const struct pairing *p, const struct part *part) {
    const struct elements *lists[] = {&part->faces, &part->nodes};
    struct summary s = {0};
    vec centre = {0, 0, 0};
    for (int pass = 0; pass < 4; pass++)
        for (int64_t k = 0; k < elements_length(lists[pass % 2]); k++) {
            int32_t node = lists[pass % 2]->data[k];
            vec at = mesh_node(p->r->mesh, node);
            if (p->is_seen[node] == (pass < 2))
                continue;
            p->is_seen[node] = pass < 2;
            if (pass < 2) {
                s.hash += hash_mix((uint64_t)node + 1);
                s.magnitude = real_max(s.magnitude, vec_norm(at));
                centre = vec_add_scaled(centre, 1 / (double)++s.count, vec_sub(at, centre));
            } else {
                s.radius += vec_distance(at, centre) / (double)s.count;
            }
        }
    return s;
}

static bool are_congruent(struct summary a, struct summary b) {
    return a.count > 0 && a.count == b.count &&
           fabs(a.radius - b.radius) <= 1e-4 * a.radius + 1e-6 * (a.magnitude + b.magnitude);
}

static const struct zone *donor_of(const struct reading *r, const struct zone *own,
                                   const struct entry *connection) {
    const struct entry *donor = referred_to(own->entry, text_of(connection), "Zone_t");
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        if (zone->entry == donor)
            return zone;
    return NULL;
}

static morph_status read_motion(const struct entry *periodic, double motion[6]) {
    for (int i = 0; i < 6; i++) {
        const struct entry *array = child_named(periodic, i < 3 ? "RotationAngle" : "Translation");
        motion[i] = 0;
        if (i % 3 < reals_in(array) && !real_at(array, i % 3, &motion[i]))
            return FAIL_ON(array, "it is not finite");
    }
    return MORPH_OK;
}

static bool is_same_motion(const double *a, const double *b, int sign) {
    for (int i = 0; i < 6; i += 3) {
        vec u = vec_load(3, a + i, 0), v = vec_scale(sign, vec_load(3, b + i, 0));
        if (vec_distance(u, v) > 1e-4 * vec_norm(u))
            return false;
    }
    return true;
}

static morph_status join_pair(struct pairing *p, const struct pair *own) {
    for (int64_t i = 0; i < 2 * p->n_pairs; i++) {
        if (!is_same_motion(p->pairs[i / 2].motion, own->motion, i % 2 ? -1 : 1))
            continue;
        for (int k = 0; k < 2; k++) {
            struct part *side = &p->pairs[i / 2].sides[(k + i) % 2];
            TRY(elements_append(p->r->scratch, &side->faces, &own->sides[k].faces, NULL));
            TRY(elements_append(p->r->scratch, &side->nodes, &own->sides[k].nodes, NULL));
        }
        return MORPH_OK;
    }
    RESERVE(p->r->scratch, p->pairs, p->pairs_capacity, p->n_pairs + 1);
    p->pairs[p->n_pairs++] = *own;
    return MORPH_OK;
}

static morph_status read_connection(struct pairing *p, const struct zone *zone,
                                    const struct entry *connection) {
    const struct entry *periodic =
        child_labelled(child_labelled(connection, "GridConnectivityProperty_t"), "Periodic_t");
    if (!periodic)
        return MORPH_OK;
    const struct zone *donor = donor_of(p->r, zone, connection);
    struct pair own = {0};
    if (!donor)
        return FAIL_ON(connection, "its donor, '%.*s', is no zone", QUOTED(text_of(connection)));
    TRY(read_motion(periodic, own.motion));
    TRY(read_part(p->r, zone, connection, "", &own.sides[0]));
    if (child_named(connection, "PointRangeDonor") || child_named(connection, "PointListDonor"))
        TRY(read_part(p->r, donor, connection, "Donor", &own.sides[1]));
    struct summary here = summarise(p, &own.sides[0]), there = summarise(p, &own.sides[1]);
    for (int64_t i = 0; i < p->n_donors; i++)
        if (p->donors[i] == here.hash)
            return MORPH_OK;
    if (!are_congruent(here, there) || here.hash == there.hash) {
        p->unmatched = connection;
        return MORPH_OK;
    }
    RESERVE(p->r->scratch, p->donors, p->donors_capacity, p->n_donors + 1);
    p->donors[p->n_donors++] = there.hash;
    return join_pair(p, &own);
}

/* A side takes the marker of a boundary condition that has just its nodes. */
static morph_status mark_side(struct pairing *p, int64_t pair, int side, int32_t *m) {
    morph_mesh *mesh = p->r->mesh;
    const struct part *part = &p->pairs[pair].sides[side];
    uint64_t hash = summarise(p, part).hash;
    for (*m = 0; *m < mesh->n_markers; ++*m)
        if (mesh->markers[*m].kind != PERIODIC_SIDE &&
            summarise(p, &(struct part){.faces = mesh->markers[*m].faces}).hash == hash)
            return MORPH_OK;
    char name[64];
    struct marker *marker;
    int32_t namesake;
    int length, number = (int)pair;
    do
        length = snprintf(name, sizeof name, "periodic%d_%c", ++number, "ab"[side]);
    while (mesh_find_marker(mesh, name, &namesake) == MORPH_OK);
    return add_to_marker(p->r, (struct span){name, name + length}, part, &marker);
}

morph_status read_periodic_sides(struct reading *r) {
    struct pairing p = {.r = r};
    NEW_ZEROED(r->scratch, p.is_seen, r->mesh->n_nodes);
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++) {
        const struct entry *list = child_labelled(zone->entry, "ZoneGridConnectivity_t");
        for (const struct entry *entry = list ? list->first : NULL; entry; entry = entry->next)
            TRY(read_connection(&p, zone, entry));
    }
    if (p.unmatched)
        warning_add("the sides of periodic connections such as '%s' do not match node for node, "
                    "and are not paired",
                    p.unmatched->name);
    for (int64_t i = 0; i < p.n_pairs; i++) {
        int32_t m[2];
        for (int side = 0; side < 2; side++) {
            TRY(mark_side(&p, i, side, &m[side]));
            r->mesh->markers[m[side]].kind = PERIODIC_SIDE;
        }
        r->mesh->markers[m[0]].partner = m[1];
        r->mesh->markers[m[1]].partner = m[0];
    }
    return MORPH_OK;
}
