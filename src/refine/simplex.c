#include "refine/simplex.h"

static int corners_of(int mask) {
    int corners = 0;
    for (int k = 0; k < 6; k++)
        corners |= mask >> k & 1 ? 1 << end_of_edge(k, 0) | 1 << end_of_edge(k, 1) : 0;
    return corners;
}

int upgraded(int mask) {
    int corners = corners_of(mask);
    for (int k = 0; k < 6; k++)
        mask |= (corners >> end_of_edge(k, 0) & corners >> end_of_edge(k, 1) & 1) << k;
    return mask;
}

struct simplex simplex_in(const struct elements *list, int32_t i) {
    struct node_list nodes = element_nodes(list, i);
    struct simplex s = {0};
    if (list->shape[i] != MORPH_TETRAHEDRON && nodes.size != 2 && nodes.size != 3)
        return s;
    for (; s.size < nodes.size; s.size++) {
        s.node[s.size] = nodes.at[s.size];
        for (int k = 0; k < s.size; k++)
            if (s.node[k] == s.node[s.size])
                return (struct simplex){0};
    }
    return s;
}

static void split_octahedron(const double *xyz, const struct simplex *s, const int32_t *mid,
                             struct simplex *children) {
    /* Diagonal d joins the edges 0, d + 1 and its opposite. Then come the four edges around it. */
    static const int8_t edges[3][6] = {{0, 5, 1, 3, 4, 2}, {1, 4, 0, 2, 5, 3}, {3, 2, 0, 1, 5, 4}};
    vec arm[3];
    for (int k = 0; k < 3; k++)
        arm[k] = vec_sub(vec_load(3, xyz, s->node[k + 1]), vec_load(3, xyz, s->node[0]));
    int best = 0;
    double least = DBL_MAX;
    for (int d = 0; d < 3; d++) {
        double square = vec_square(vec_sub(vec_add(arm[(d + 1) % 3], arm[(d + 2) % 3]), arm[d]));
        best = square < least ? d : best;
        least = real_min(least, square);
    }
    const int8_t *e = edges[best];
    for (int k = 0; k < 4; k++)
        children[k] =
            (struct simplex){4, {mid[e[0]], mid[e[1]], mid[e[2 + k]], mid[e[2 + (k + 1) % 4]]}};
}

int split_simplex(const double *xyz, const struct simplex *s, const struct split_pattern *pattern,
                  struct simplex children[MAX_CHILDREN]) {
    int corners = corners_of(pattern->mask), corner[4], count = 0;
    for (int i = 0; i < 4; i++)
        if (corners >> i & 1)
            corner[count++] = i;
    for (int i = 0; i < count; i++) {
        children[i] = *s;
        for (int j = 0; j < count; j++)
            if (j != i)
                children[i].node[corner[j]] = pattern->mid[edge_joining(corner[i], corner[j])];
    }
    if (count == 4) {
        split_octahedron(xyz, s, pattern->mid, children + 4);
    } else if (count == 3) {
        children[3] = *s;
        for (int i = 0; i < 3; i++)
            children[3].node[corner[i]] =
                pattern->mid[edge_joining(corner[(i + 1) % 3], corner[(i + 2) % 3])];
    }
    return count == 4 ? 8 : count == 3 ? 4 : count;
}
