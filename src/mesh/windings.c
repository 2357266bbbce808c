/* A cell's own volume cannot tell the other winding from a fold. Its neighbours can: node orders
 * are matched across faces, and the total volume of each connected part settles the sign. */
#include "mesh/windings.h"

#include "base/sets.h"
#include "mesh/cell.h"

/* In the sets, 2 * cell is the cell as given and 2 * cell + 1 is it reversed. */
struct sides {
    int32_t *parent;
    double *total; /* of each set's volumes */
};

static void set_total(const struct sides *s, int32_t side, double total) {
    s->total[sets_find(s->parent, side)] = total;
    s->total[sets_find(s->parent, side ^ 1)] = -total;
}

/* Parts that go on in other ranks take the sign of the largest that they are joined to. */
static morph_status align_ranks(const morph_mesh *mesh, const struct faces *faces,
                                const struct joints *joints, const struct sides *s) {
    SCRATCH(scratch);
    struct far_side *own, *far;
    NEW(&scratch, own, joints->count);
    NEW(&scratch, far, joints->count);
    for (bool disagree = true, changed = true; disagree && changed;) {
        disagree = changed = false;
        for (int64_t k = 0; k < joints->count; k++) {
            struct face face = faces->at[joints->at[k].face];
            struct face_walk w;
            vec area = face_geometry(mesh->dim, mesh->xyz,
                                     face_at(&w, &mesh->cells, face.owner, face.index))
                           .area;
            far[k] = own[k] = (struct far_side){joints->at[k].at, area,
                                                s->total[sets_find(s->parent, 2 * face.owner)]};
        }
        TRY(meet_far_sides(mesh, joints->count, far));
        for (int64_t k = 0; k < joints->count; k++) {
            int32_t side = 2 * faces->at[joints->at[k].face].owner;
            double facing = vec_dot(own[k].vector, far[k].vector),
                   theirs = facing < 0   ? far[k].number
                            : facing > 0 ? -far[k].number
                                         : 0;
            disagree |= theirs != 0 && (theirs < 0) != (own[k].number < 0);
            if (fabs(theirs) > fabs(s->total[sets_find(s->parent, side)])) {
                set_total(s, side, theirs);
                changed = true;
            }
        }
        TRY(comm_any(comm_of(mesh), &disagree));
        TRY(comm_any(comm_of(mesh), &changed));
    }
    return MORPH_OK;
}

morph_status find_windings(const morph_mesh *mesh, const struct faces *faces,
                           const struct joints *joints, int8_t *winding) {
    SCRATCH(scratch);
    struct sides s;
    int32_t n = mesh->cells.count;
    double *volume;
    NEW(&scratch, s.parent, 2 * (int64_t)n);
    NEW(&scratch, volume, n);
    NEW_ZEROED(&scratch, s.total, 2 * (int64_t)n);
    sets_reset(s.parent, 2 * n);
    for (int64_t i = 0; i < faces->count; i++) {
        struct face f = faces->at[i];
        for (int direction = 0; direction < 2 && f.neighbour != NO_CELL && f.neighbour < n;
             direction++)
            sets_join(s.parent, 2 * f.owner + direction,
                      2 * f.neighbour + (direction ^ !f.wound_alike));
    }
#pragma omp parallel for
    for (int32_t cell = 0; cell < n; cell++)
        volume[cell] = cell_geometry(mesh, mesh->xyz, cell).volume;
    for (int32_t cell = 0; cell < n; cell++) {
        s.total[sets_find(s.parent, 2 * cell)] += volume[cell];
        s.total[sets_find(s.parent, 2 * cell + 1)] -= volume[cell];
    }
    TRY(align_ranks(mesh, faces, joints, &s));
    for (int32_t cell = 0; cell < n; cell++) {
        int32_t part = sets_find(s.parent, 2 * cell);
        bool orientable = part != sets_find(s.parent, 2 * cell + 1);
        winding[cell] = (orientable ? s.total[part] : volume[cell]) < 0 ? -1 : 1;
    }
    return MORPH_OK;
}
