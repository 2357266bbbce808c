/* Connections between zones whose nodes do not match. Those that match are seams, which are found
 * from the coordinates. */
#include "io/cgns/cgns.h"
#include "mesh/faces.h"

struct interfaces {
    struct face_set faces;
    bool *has_node; /* for the interfaces that list only nodes; null until one is read */
    const struct entry *unfollowed; /* a connection whose faces keep their roles */
};

static morph_status add_connection(struct reading *r, const struct zone *zone,
                                   const struct entry *connection, struct interfaces *found) {
    const struct entry *property = child_labelled(connection, "GridConnectivityProperty_t");
    struct span type = text_of(child_labelled(connection, "GridConnectivityType_t"));
    struct part part = {0};
    if (child_labelled(property, "Periodic_t") || span_is(type, "Abutting1to1"))
        return MORPH_OK;
    /* Overset grids and mixing planes would be harmed by moving freely. */
    if (span_is(type, "Abutting") && !child_labelled(property, "AverageInterface_t")) {
        morph_status status = read_part(r, zone, connection, "", &part);
        if (status == MORPH_ERR_FORMAT)
            part = (struct part){0};
        else
            TRY(status);
    }
    if (part.faces.count == 0 && part.nodes.count == 0) {
        found->unfollowed = connection;
        return MORPH_OK;
    }
    if (!found->has_node)
        NEW_ZEROED(r->scratch, found->has_node, r->mesh->n_nodes);
    for (int32_t i = 0; i < part.nodes.count; i++)
        found->has_node[part.nodes.data[i]] = true;
    return add_hashes(r->scratch, &found->faces, &part.faces);
}

static bool is_on_interface(const struct interfaces *found, struct node_list face) {
    int k = 0;
    while (k < face.size && found->has_node[face.at[k]])
        k++;
    return k == face.size || holds_hash(&found->faces, hash_nodes(face));
}

/* Returns a marker that has faces on interfaces but keeps its role, if there is one. */
static const char *free_markers(morph_mesh *mesh, const struct interfaces *found,
                                int32_t n_stated) {
    const char *held = NULL;
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        struct marker *marker = &mesh->markers[m];
        int32_t n_faces = 0, n_on = 0;
        for (int32_t f = 0; f < marker->faces.count; f++) {
            struct node_list face = element_nodes(&marker->faces, f);
            n_faces += face.size > 1;
            n_on += face.size > 1 && is_on_interface(found, face);
        }
        if (n_on > 0 && n_on == n_faces && m >= n_stated)
            marker->kind = INTERNAL;
        else if (n_on > 0)
            held = marker->name;
    }
    return held;
}

/* An unstructured zone need not list its boundary faces, which leaves them in no marker. */
static morph_status mark_remaining_faces(struct reading *r, const struct interfaces *found) {
    struct elements unmarked, faces = {0};
    struct marker *marker;
    char name[32];
    int32_t namesake;
    int length, number = 0;
    TRY(find_unmarked_faces(r->scratch, r->mesh, 1, &unmarked, NULL));
    for (int32_t f = 0; f < unmarked.count; f++)
        if (is_on_interface(found, element_nodes(&unmarked, f)))
            TRY(elements_copy(&r->mesh->pool, &faces, &unmarked, f, NULL));
    if (faces.count == 0)
        return MORPH_OK;
    do
        length = snprintf(name, sizeof name, "abutting%d", ++number);
    while (mesh_find_marker(r->mesh, name, &namesake) == MORPH_OK);
    TRY(mesh_open_marker(r->mesh, name, (size_t)length, &marker));
    marker->faces = faces;
    marker->kind = INTERNAL;
    return MORPH_OK;
}

morph_status read_interfaces(struct reading *r, int32_t n_stated) {
    struct interfaces found = {0};
    for (const struct zone *zone = r->zones; zone < r->zones + r->n_zones; zone++)
        FOR_CHILDREN(connection, child_labelled(zone->entry, "ZoneGridConnectivity_t"),
                     "GridConnectivity_t") {
            TRY(add_connection(r, zone, connection, &found));
        }
    if (found.unfollowed)
        warning_add("connections such as '%s' in the zone '%s' are overset, averaged or without "
                    "faces, so their boundaries stay fixed unless you give them another role",
                    found.unfollowed->name, found.unfollowed->parent->parent->name);
    if (!found.has_node)
        return MORPH_OK;
    sort_hashes(&found.faces);
    const char *held = free_markers(r->mesh, &found, n_stated);
    if (held)
        warning_add("markers such as '%s' have faces on an abutting interface, which will not move "
                    "with the volume unless you make them free",
                    held);
    return mark_remaining_faces(r, &found);
}
