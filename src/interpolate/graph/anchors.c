/* Anchors are fixed vertices of the graph around the moving walls. Nodes beyond them stay where
 * they are. */
#include "geometry/tree.h"
#include "interpolate/graph/graph.h"

enum { MARKERS, BOX, HULL, OFFSET }; /* the values of delaunay.anchors */
enum { MAX_ANCHORS = 2000000 };

/* Anchors are a third of their distance apart, so that no simplex reaches between them. */
#define SPACING (1.0 / 3)

static morph_status too_close(double distance) {
    return FAIL(MORPH_ERR_LIMIT,
                "delaunay.distance = %g would take more than %d anchors; choose a larger one",
                distance, MAX_ANCHORS);
}

static morph_status add_box(struct pool *pool, int dim, struct box box, double distance,
                            struct point_list *anchors) {
    vec margin = {distance, distance, dim == 3 ? distance : 0};
    vec low = vec_sub(box.low, margin), size = vec_add_scaled(box_extent(box), 2, margin);
    double cells[3];
    for (int axis = 0; axis < 3; axis++)
        cells[axis] = ceil(real_min(ratio_or(vec_at(size, axis), SPACING * distance, 1e9), 1e9));
    double perimeter = 2 * (cells[0] + cells[1]);
    if ((dim == 2 ? perimeter : perimeter * cells[2] + 2 * cells[0] * cells[1]) > MAX_ANCHORS)
        return too_close(distance);
    int nx = (int)cells[0], ny = (int)cells[1], nz = (int)cells[2];
    for (int k = 0; k <= nz; k++)
        for (int j = 0; j <= ny; j++) {
            bool on_side = j == 0 || j == ny || (dim == 3 && (k == 0 || k == nz));
            for (int i = 0; i <= nx; i += on_side ? 1 : nx) {
                vec offset = {size.x * i / nx, size.y * j / ny, nz > 0 ? size.z * k / nz : 0};
                TRY(point_list_add(pool, anchors, vec_add(low, offset)));
            }
        }
    return MORPH_OK;
}

struct offset_surface {
    struct pool *pool, *scratch;
    int dim;
    double distance;
    struct point_list samples; /* of the surface to keep that distance from */
    struct tree tree;
    struct point_list *anchors;
};

/* Samples a triangle, or a segment if two corners are equal, by halving its longest edge. */
static morph_status sample_triangle(struct offset_surface *o, vec a, vec b, vec c) {
    double ab = vec_distance(a, b), bc = vec_distance(b, c), ca = vec_distance(c, a);
    if (ab < bc || ab < ca)
        return sample_triangle(o, b, c, a);
    if (ab <= SPACING * o->distance)
        return MORPH_OK;
    if (o->samples.count > 8 * (int64_t)MAX_ANCHORS)
        return too_close(o->distance);
    vec middle = vec_scale(0.5, vec_add(a, b));
    TRY(point_list_add(o->scratch, &o->samples, middle));
    TRY(sample_triangle(o, a, middle, ca > 0 && bc > 0 ? c : a));
    return sample_triangle(o, middle, b, ca > 0 && bc > 0 ? c : b);
}

/* Refines an octree wherever the offset surface may cross it. Each of the smallest cubes gives one
 * anchor, by projecting its centre onto that surface. */
static morph_status trace_surface(struct offset_surface *o, vec centre, double side) {
    vec nearest = tree_nearest(&o->tree, centre, NULL)->at;
    double to_surface = vec_distance(centre, nearest), fine = SPACING * o->distance;
    if (fabs(to_surface - o->distance) > side + fine)
        return MORPH_OK;
    if (side > 1.5 * fine) {
        for (int child = 0; child < 1 << o->dim; child++)
            TRY(trace_surface(o, vec_add_scaled(centre, side / 2, child_offset(o->dim, child)),
                              side / 2));
        return MORPH_OK;
    }
    if (to_surface < o->distance || to_surface >= o->distance + side)
        return MORPH_OK;
    if (o->anchors->count > MAX_ANCHORS)
        return too_close(o->distance);
    return point_list_add(
        o->pool, o->anchors,
        vec_add_scaled(nearest, o->distance / to_surface, vec_sub(centre, nearest)));
}

static morph_status sample_walls(struct offset_surface *o, const struct walls *walls) {
    for (int32_t f = 0; f < walls->n_moving_faces; f++) {
        struct node_list face = element_nodes(&walls->faces, f);
        for (int k = face.size > 2 ? 2 : 1; k < face.size; k++)
            TRY(sample_triangle(o, walls->points[face.at[0]], walls->points[face.at[k - 1]],
                                walls->points[face.at[k]]));
    }
    return MORPH_OK;
}

/* The hull's faces are those of the infinite simplices. */
static morph_status sample_hull(struct offset_surface *o, const struct triangulation *hull) {
    const struct level *level = finest_level(hull);
    for (int32_t s = level->n_finite; s < level->n_simplices; s++) {
        vec corner[3];
        int count = 0;
        for (int k = 0; k <= o->dim; k++) {
            int32_t vertex = level->simplices[s].vertex[k];
            if (vertex != INFINITE_VERTEX && hull->point[vertex] >= 0 && count < 3)
                corner[count++] = hull->vertices[vertex];
        }
        if (count > 1)
            TRY(sample_triangle(o, corner[0], corner[1], corner[count - 1]));
    }
    return MORPH_OK;
}

struct hull_test {
    const struct triangulation *hull;
    bool inside;
};

static void record_inside(void *context, int64_t i, int32_t simplex, const double *weights) {
    (void)i;
    (void)weights;
    struct hull_test *test = context;
    test->inside = simplex != OUTSIDE;
    for (int k = 0; k <= test->hull->dim; k++)
        test->inside &= test->hull->point[k] >= 0; /* a flat hull has no inside */
}

static morph_status drop_inside(const struct triangulation *hull, struct point_list *anchors) {
    int64_t kept = 0;
    for (int64_t i = 0; i < anchors->count; i++) {
        struct hull_test test = {hull, false};
        double xyz[3];
        vec_store(3, xyz, 0, anchors->at[i]);
        TRY(locate_points(hull, 1, 1, xyz, record_inside, &test));
        if (!test.inside)
            anchors->at[kept++] = anchors->at[i];
    }
    anchors->count = kept;
    return MORPH_OK;
}

static morph_status add_offset(struct pool *pool, const struct walls *walls, bool of_hull,
                               double distance, struct point_list *anchors) {
    SCRATCH(scratch);
    struct offset_surface o = {pool, &scratch, walls->dim, distance, .anchors = anchors};
    struct triangulation hull;
    if (distance < 1e-9 * box_largest_coordinate(walls->moving_box))
        return too_close(distance);
    for (int32_t i = 0; i < walls->n_moving; i++)
        TRY(point_list_add(&scratch, &o.samples, walls->points[i]));
    if (of_hull)
        TRY(triangulate_points(&scratch, walls->dim, walls->n_moving, walls->points, &hull));
    TRY(of_hull ? sample_hull(&o, &hull) : sample_walls(&o, walls));
    TRY(tree_build(&scratch, (int32_t)o.samples.count, o.samples.at, &o.tree));
    double side = SPACING * distance;
    while (side < vec_largest(box_extent(walls->moving_box)) + 4 * distance)
        side *= 2;
    TRY(trace_surface(&o, box_centre(walls->moving_box), side));
    return of_hull ? drop_inside(&hull, anchors) : MORPH_OK;
}

morph_status place_anchors(struct pool *pool, const struct configuration *configuration,
                           struct point_list *anchors) {
    const struct walls *walls = configuration->walls;
    int kind = (int)configuration->options->value[OPTION_ANCHORS];
    double distance = configuration->options->value[OPTION_ANCHOR_DISTANCE];
    distance = distance > 0 ? distance : 2 * walls_size(walls);
    *anchors = (struct point_list){0};
    if (kind == BOX)
        TRY(add_box(pool, walls->dim, walls->moving_box, distance, anchors));
    else if (kind != MARKERS)
        TRY(add_offset(pool, walls, kind == HULL, distance, anchors));
    else if (!walls->enclose_mesh) /* a far box then keeps every node well inside the graph */
        TRY(add_box(pool, walls->dim, walls->all_box,
                    2 * real_max(vec_norm(box_extent(walls->all_box)), walls_size(walls)),
                    anchors));
    return MORPH_OK;
}
