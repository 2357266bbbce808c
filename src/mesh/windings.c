/* A negative volume can mean a left-handed cell or an inverted one. The neighbours tell which: node
 * orders are matched across faces, and the total volume of each connected region sets the sign. */
#include "mesh/windings.h"

#include "base/sets.h"
#include "mesh/cell.h"

/* Disjoint sets of cells that are wound alike. Member 2 * cell is the cell as given, and member
 * 2 * cell + 1 is the cell reversed. */
struct sides {
    int32_t *parent;
    double *total; /* of each set's volumes */
};

static void set_total(const struct sides *s, int32_t side, double total) {
    s->total[sets_find(s->parent, side)] = total;
    s->total[sets_find(s->parent, side ^ 1)] = -total;
}

/* A region that continues on other ranks takes the sign of its piece with the largest volume. */
static morph_status agree_across_ranks(const morph_mesh *mesh, const struct faces *faces,
                                       const struct processor_faces *processor_faces,
                                       const struct sides *s) {
    SCRATCH(scratch);
    struct shared_side *own, *far;
    NEW(&scratch, own, processor_faces->count);
    NEW(&scratch, far, processor_faces->count);
    for (bool disagree = true, changed = true; disagree && changed;) {
        disagree = changed = false;
        for (int64_t k = 0; k < processor_faces->count; k++) {
            struct face face = faces->at[processor_faces->at[k].face];
            struct face_walk w;
            vec area = face_geometry(mesh->dim, mesh->xyz,
                                     face_at(&w, &mesh->cells, face.owner, face.index))
                           .area;
            far[k] = own[k] = (struct shared_side){processor_faces->at[k].at, area,
                                                   s->total[sets_find(s->parent, 2 * face.owner)]};
        }
        TRY(exchange_sides(mesh, processor_faces->count, far));
        for (int64_t k = 0; k < processor_faces->count; k++) {
            int32_t side = 2 * faces->at[processor_faces->at[k].face].owner;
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
                           const struct processor_faces *processor_faces, int8_t *winding) {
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
        for (int reversed = 0; reversed < 2 && f.neighbour != NO_CELL && f.neighbour < n;
             reversed++)
            sets_join(s.parent, 2 * f.owner + reversed,
                      2 * f.neighbour + (reversed ^ !f.wound_alike));
    }
#pragma omp parallel for
    for (int32_t cell = 0; cell < n; cell++)
        volume[cell] = cell_geometry(mesh, mesh->xyz, cell).volume;
    for (int32_t cell = 0; cell < n; cell++) {
        s.total[sets_find(s.parent, 2 * cell)] += volume[cell];
        s.total[sets_find(s.parent, 2 * cell + 1)] -= volume[cell];
    }
    TRY(agree_across_ranks(mesh, faces, processor_faces, &s));
    for (int32_t cell = 0; cell < n; cell++) {
        int32_t part = sets_find(s.parent, 2 * cell);
        bool orientable = part != sets_find(s.parent, 2 * cell + 1);
        winding[cell] = (orientable ? s.total[part] : volume[cell]) < 0 ? -1 : 1;
    }
    return MORPH_OK;
}
