#include "deform/path.h"

#include "geometry/screw.h"

static const struct dirichlet *dirichlet_of(const struct path *path) {
    return path->junctions->constraints->dirichlet;
}

morph_status path_fit(struct pool *pool, struct path *path) {
    const struct walls *walls = &dirichlet_of(path)->walls;
    NEW(pool, path->fits, walls->n_bodies);
    return fit_bodies(walls, walls->points, path->displacement, path->fits);
}

static struct screw_path screw_of(const struct path *path, int32_t point) {
    return screw_path_of(path->fits[dirichlet_of(path)->walls.body[point]].rotation,
                         path->displacement[point]);
}

morph_status path_at(struct pool *pool, const struct path *path, double fraction,
                     vec **displacement, struct junction_tape *tape) {
    NEW_ZEROED(pool, *displacement, dirichlet_of(path)->n_points);
    for (int32_t i = 0; i < dirichlet_of(path)->walls.n_moving; i++) {
        struct screw_path screw = screw_of(path, i);
        struct rotation part = rotation_of(vec_scale(fraction, screw.rotation.w));
        (*displacement)[i] = screw_displacement(&screw, &part, fraction);
    }
    return junction_map_apply(pool, path->junctions, path->keeps_extrusion, *displacement, tape);
}

/* `d_point` is the point's entry in the first array of d_path. */
static void linearise_fractions(enum mode mode, const struct screw_path *screw, int n, vec *d_point,
                                int64_t stride, vec *d_rotation, vec *d_velocity) {
    for (int k = 1; k < n; k++) {
        double fraction = (double)k / n;
        struct rotation part = rotation_of(vec_scale(fraction, screw->rotation.w));
        linearise_screw_displacement(mode, &d_point[k * stride], 1, screw, &part, fraction,
                                     d_rotation, d_velocity);
    }
}

static void linearise_screws(enum mode mode, const struct path *path, int n, vec *d_path,
                             struct rigid *d_fits) {
    const struct walls *walls = &dirichlet_of(path)->walls;
    int64_t stride = dirichlet_of(path)->n_points;
    for (int32_t i = 0; i < walls->n_moving; i++) {
        struct screw_path screw = screw_of(path, i);
        vec d_velocity = {0, 0, 0}, *d_rotation = &d_fits[walls->body[i]].rotation;
        CHAIN(mode,
              linearise_screw_velocity(mode, &d_velocity, &screw, d_rotation,
                                       &d_path[n * stride + i]),
              linearise_fractions(mode, &screw, n, d_path + i, stride, d_rotation, &d_velocity));
    }
}

static morph_status linearise_junctions(enum mode mode, const struct path *path, int n,
                                        const struct junction_tape *tapes, vec *d_path) {
    for (int64_t k = 1; k < n; k++)
        TRY(junction_map_linearise(mode, path->junctions, &tapes[k - 1],
                                   d_path + k * dirichlet_of(path)->n_points));
    return MORPH_OK;
}

morph_status linearise_path(enum mode mode, const struct path *path, int n,
                            const struct junction_tape *tapes, vec *d_path) {
    SCRATCH(scratch);
    const struct walls *walls = &dirichlet_of(path)->walls;
    struct wall_motion whole = {walls->points, path->displacement, NULL,
                                d_path + n * (int64_t)dirichlet_of(path)->n_points};
    struct rigid *d_fits;
    NEW_ZEROED(&scratch, d_fits, walls->n_bodies);
    CHAIN(mode, TRY(linearise_body_fits(mode, d_fits, walls, &whole)),
          linearise_screws(mode, path, n, d_path, d_fits),
          TRY(linearise_junctions(mode, path, n, tapes, d_path)));
    return MORPH_OK;
}
