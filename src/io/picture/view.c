/* Cuts cells with a plane, and clips them to a square in it. */
#include "io/picture/picture.h"

morph_status check_drawable(const morph_mesh *mesh) {
    warning_clear();
    if (mesh->distribution || mesh->cells.count == 0)
        return FAIL(MORPH_ERR_STATE,
                    "only a mesh that has cells and is not distributed can be drawn");
    return MORPH_OK;
}

/* Across the box's longest side, as for a wing's section, unless z will do. */
static vec usual_normal(vec size) {
    if (size.z >= 0.9 * vec_largest(size) || size.z <= real_min(size.x, size.y))
        return vec_axis(2);
    return vec_axis(size.y > size.x);
}

morph_status choose_view(int dim, struct box box, double margin, const double *plane,
                         struct view *view) {
    vec size = box_extent(box), normal = dim == 2 ? vec_axis(2) : usual_normal(size);
    view->centre = box_centre(box);
    if (plane && dim == 3) {
        TRY(check_points("the plane's number", 1, 1, 4, plane));
        double length = vec_norm(vec_load(3, plane, 0));
        if (length < 1e-30)
            return FAIL(MORPH_ERR_ARGUMENT, "the plane's normal is zero");
        normal = vec_unit(vec_load(3, plane, 0));
        view->centre =
            vec_add_scaled(view->centre, plane[3] / length - vec_dot(normal, view->centre), normal);
    }
    vec right = vec_axis(fabs(normal.x) > 0.9);
    right = vec_unit(vec_add_scaled(right, -vec_dot(right, normal), normal));
    vec up = vec_cross(normal, right);
    view->axes = (struct matrix){{right, vec_scale(up.x + up.y + up.z < 0 ? -1 : 1, up), normal}};
    view->width =
        real_max(margin * real_max(vec_dot(vec_abs(right), size), vec_dot(vec_abs(up), size)),
                 1e-12 * box_largest_coordinate(box) + 1e-100);
    return MORPH_OK;
}

vec in_view(const struct view *view, vec point) {
    vec own =
        vec_scale(PANEL / view->width, matrix_times(&view->axes, vec_sub(point, view->centre)));
    return vec_add(own, (vec){PANEL / 2.0, PANEL / 2.0, 0});
}

static void add_corner(struct outline *o, vec at) {
    if (o->size < MAX_CORNERS)
        o->at[o->size++] = at;
}

static vec between(vec a, vec b, double from_a, double from_b) {
    return vec_add_scaled(a, ratio_or(from_a, from_a - from_b, 0), vec_sub(b, a));
}

/* By Sutherland and Hodgman's method, a little outside the panel. */
static void clip(struct outline *o) {
    for (int side = 0; side < 4 && o->size > 0; side++) {
        const struct outline old = *o;
        o->size = 0;
        for (int k = 0; k < old.size; k++) {
            vec ends[2] = {old.at[k], old.at[(k + 1) % old.size]};
            double inside[2];
            for (int j = 0; j < 2; j++)
                inside[j] =
                    5 + (side % 2 ? PANEL - vec_at(ends[j], side / 2) : vec_at(ends[j], side / 2));
            if (inside[0] >= 0)
                add_corner(o, ends[0]);
            if ((inside[0] >= 0) != (inside[1] >= 0))
                add_corner(o, between(ends[0], ends[1], inside[0], inside[1]));
        }
    }
}

/* Neighbouring faces run an edge in opposite directions, so taking one of them finds it once. */
static void add_crossings(const double *xyz, const struct view *view, struct node_list face,
                          bool both_ways, struct outline *o) {
    for (int k = 0; k < face.size; k++) {
        vec a = in_view(view, vec_load(3, xyz, face.at[k])),
            b = in_view(view, vec_load(3, xyz, node_after(face, k)));
        if ((a.z < 0) != (b.z < 0) && (both_ways || a.z < 0))
            add_corner(o, between(a, b, a.z, b.z));
    }
}

static void sort_by_angle(struct outline *o) {
    double angle[MAX_CORNERS];
    vec middle = {0, 0, 0};
    for (int k = 0; k < o->size; k++)
        middle = vec_add_scaled(middle, 1.0 / o->size, o->at[k]);
    for (int k = 0; k < o->size; k++) {
        vec at = o->at[k];
        double own = atan2(at.y - middle.y, at.x - middle.x);
        int j = k;
        for (; j > 0 && angle[j - 1] > own; j--) {
            angle[j] = angle[j - 1];
            o->at[j] = o->at[j - 1];
        }
        angle[j] = own;
        o->at[j] = at;
    }
}

static void lay_flat(const double *xyz, const struct view *view, struct node_list nodes,
                     struct outline *o) {
    for (int k = 0; k < nodes.size; k++)
        add_corner(o, in_view(view, vec_load(2, xyz, nodes.at[k])));
}

void cut_cell(const morph_mesh *mesh, const double *xyz, const struct view *view, int32_t cell,
              struct outline *o) {
    struct face_walk w = faces_of(&mesh->cells, cell);
    int above = 0;
    o->size = 0;
    if (mesh->dim == 2)
        lay_flat(xyz, view, w.nodes, o);
    for (int k = 0; mesh->dim == 3 && k < w.nodes.size; k++)
        above += in_view(view, vec_load(3, xyz, w.nodes.at[k])).z >= 0;
    if (above > 0 && above < w.nodes.size) {
        while (next_face(&w))
            add_crossings(xyz, view, w.face, false, o);
        sort_by_angle(o);
    }
    clip(o);
}

void cut_face(const morph_mesh *mesh, const double *xyz, const struct view *view,
              struct node_list face, struct outline *o) {
    o->size = 0;
    if (mesh->dim == 2)
        lay_flat(xyz, view, face, o);
    else
        add_crossings(xyz, view, face, true, o);
    clip(o);
}
