#include <omp.h>

#include "support/oracle.h"
#include "support/trial.h"

enum { RANDOM, LATTICE, SPHERE, WHOLE_SPHERE, GRADED, SUBNORMAL, PLANES, REPEATED, KINDS };

struct result {
    int dim;
    int64_t n_points, count, *vertices;
    const double *xyz;
    morph_triangulation *t;
};

static void place(int kind, int dim, int64_t i, uint64_t *seed, double *x) {
    double square = 0, whole = 0;
    do {
        square = whole = 0;
        for (int k = 0; k < dim; k++) {
            x[k] = 2 * random_real(seed) - 1;
            square += x[k] * x[k];
            whole += round(19 * x[k]) * round(19 * x[k]);
        }
    } while (kind == WHOLE_SPHERE && whole != 325);
    for (int k = 0; k < dim; k++)
        x[k] = kind == LATTICE        ? round(3 * x[k])
               : kind == SPHERE       ? x[k] / sqrt(square)
               : kind == WHOLE_SPHERE ? round(19 * x[k])
               : kind == GRADED       ? 1 + x[k] * pow(10, (double)(i % 11 - 7))
               : kind == SUBNORMAL    ? (k ? round(3 * x[k]) : 1e-315 * round(2 * x[k]))
               : kind == PLANES       ? (k ? x[k] : 0.1 * x[1] + (double)(i % 2))
               : kind == REPEATED     ? 0.1 * round(x[k])
                                      : x[k];
}

static double *points_of(int kind, int dim, int64_t count, uint64_t seed) {
    double *xyz = keep(dim * count, sizeof *xyz);
    for (int64_t i = 0; i < count; i++)
        place(kind, dim, i, &seed, xyz + dim * i);
    return xyz;
}

static struct result triangulated(int dim, int64_t n_points, const double *xyz) {
    struct result r = {.dim = dim, .n_points = n_points, .xyz = xyz};
    OK(morph_triangulation_create(dim, n_points, xyz, &r.t));
    OK(morph_triangulation_get_simplices(r.t, 0, NULL, &r.count));
    r.vertices = keep((dim + 1) * r.count, sizeof *r.vertices);
    OK(morph_triangulation_get_simplices(r.t, r.count, r.vertices, &r.count));
    return r;
}

static void corners(const struct result *r, int64_t simplex, const double **p) {
    for (int k = 0; k <= r->dim; k++)
        p[k] = r->xyz + r->dim * r->vertices[(r->dim + 1) * simplex + k];
}

static int side(const struct result *r, int64_t simplex, int face, const double *q) {
    const double *p[4];
    corners(r, simplex, p);
    p[face] = q;
    return oracle_orientation(r->dim, p);
}

struct half_face {
    int64_t sorted[3], simplex;
    int face;
};

static int compare_faces(const void *a, const void *b) {
    return memcmp(a, b, 3 * sizeof(int64_t));
}

static int compare_numbers(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

static struct half_face *sorted_faces(const struct result *r) {
    int n = r->dim + 1;
    struct half_face *faces = keep(n * r->count + 1, sizeof *faces);
    for (int64_t i = 0; i < n * r->count; i++) {
        faces[i] = (struct half_face){.simplex = i / n, .face = (int)(i % n)};
        for (int k = 1; k < n; k++)
            faces[i].sorted[k - 1] = r->vertices[i - i % n + (i + k) % n];
        qsort(faces[i].sorted, (size_t)r->dim, sizeof(int64_t), compare_numbers);
    }
    qsort(faces, (size_t)(n * r->count), sizeof *faces, compare_faces);
    return faces;
}

/* Positive simplices that meet face to face, whose lone faces bound all points, tile the convex
 * hull. By Delaunay's lemma all their spheres are empty if none holds a neighbour's vertex. */
static void check_delaunay(const struct result *r) {
    int n = r->dim + 1;
    const struct half_face *f = sorted_faces(r), *end = f + n * r->count;
    bool *used = keep(r->n_points, sizeof *used);
    for (; f < end; f++) {
        const double *p[4];
        corners(r, f->simplex, p);
        CHECK(oracle_orientation(r->dim, p) > 0);
        if (f + 1 < end && compare_faces(f, f + 1) == 0) {
            const double *apex = r->xyz + r->dim * r->vertices[n * f[1].simplex + f[1].face];
            CHECK(side(r, f->simplex, f->face, apex) < 0 && oracle_in_sphere(r->dim, p, apex) <= 0);
            f++;
        } else {
            for (int64_t i = 0; i < r->n_points; i += r->n_points / 100 + 1)
                CHECK(side(r, f->simplex, f->face, r->xyz + r->dim * i) >= 0);
        }
    }
    for (int64_t i = 0; i < n * r->count; i++)
        used[r->vertices[i]] = true;
    for (int64_t i = 0; i < r->n_points; i++) {
        bool is_first = true;
        for (int64_t j = 0; j < i && is_first; j++) {
            const double *a = r->xyz + r->dim * i, *b = r->xyz + r->dim * j;
            is_first = a[0] != b[0] || a[1] != b[1] || a[r->dim - 1] != b[r->dim - 1];
        }
        CHECK(used[i] == is_first);
    }
}

TEST(no_sphere_holds_any_point) {
    for (int trial = 0; trial < 4 * KINDS; trial++) {
        int dim = 2 + trial % 2;
        struct result r = triangulated(dim, 30, points_of(trial / 4, dim, 30, (uint64_t)trial));
        check_delaunay(&r);
        for (int64_t s = 0; s < r.count; s++)
            for (int64_t i = 0; i < r.n_points; i++) {
                const double *p[4];
                corners(&r, s, p);
                CHECK(oracle_in_sphere(dim, p, r.xyz + dim * i) <= 0);
            }
        morph_triangulation_destroy(&r.t);
    }
}

TEST(larger_sets_are_delaunay) {
    for (int trial = 0; trial < 2 * KINDS; trial++) {
        int dim = 2 + trial % 2;
        int64_t count = trial < 2 ? 3000 : 300;
        struct result r = triangulated(dim, count, points_of(trial / 2, dim, count, 7));
        check_delaunay(&r);
        morph_triangulation_destroy(&r.t);
    }
}

TEST(a_point_may_have_hundreds_of_neighbours) {
    for (int dim = 2; dim <= 3; dim++) {
        double *xyz = points_of(SPHERE, dim, 600, 5);
        memset(xyz, 0, (size_t)dim * sizeof *xyz);
        struct result r = triangulated(dim, 600, xyz);
        check_delaunay(&r);
        CHECK(r.count == (dim == 2 ? 599 : 2 * 599 - 4));
        morph_triangulation_destroy(&r.t);
    }
}

TEST(simplices_do_not_depend_on_the_order_of_points) {
    for (int dim = 2; dim <= 3; dim++) {
        double *xyz = points_of(LATTICE, dim, 400, 6), *other = keep(1200, sizeof *other);
        const int64_t *number = shuffled(400, 1);
        for (int64_t i = 0; i < 400; i++)
            memcpy(other + dim * number[i], xyz + dim * i, (size_t)dim * sizeof *xyz);
        struct result a = triangulated(dim, 400, xyz), b = triangulated(dim, 400, other);
        CHECK(a.count == b.count);
        for (int64_t i = 0; i < (dim + 1) * a.count; i++)
            for (int k = 0; k < dim; k++)
                CHECK(xyz[dim * a.vertices[i] + k] == other[dim * b.vertices[i] + k]);
        morph_triangulation_destroy(&a.t);
        morph_triangulation_destroy(&b.t);
    }
}

TEST(coplanar_points_get_their_plane_triangulation) {
    double *xy = points_of(RANDOM, 2, 200, 8), *xyz = keep(600, sizeof *xyz);
    for (int64_t i = 0; i < 200; i++) { /* rotated by the 3-4-5 angle, exactly */
        xy[2 * i] = round(1e6 * xy[2 * i]);
        xy[2 * i + 1] = round(1e6 * xy[2 * i + 1]);
        memcpy(xyz + 3 * i, REALS(3 * xy[2 * i], 5 * xy[2 * i + 1], 4 * xy[2 * i]),
               3 * sizeof *xyz);
    }
    struct result r = triangulated(3, 200, xyz), flat = r;
    flat.dim = 2;
    flat.xyz = xy;
    flat.vertices = keep(3 * r.count, sizeof(int64_t));
    for (int64_t s = 0; s < r.count; s++) {
        const int64_t *v = r.vertices + 4 * s;
        CHECK(v[3] == -1);
        int swap = oracle_orientation(
                       2, (const double *[]){xy + 2 * v[0], xy + 2 * v[1], xy + 2 * v[2]}) < 0;
        memcpy(flat.vertices + 3 * s, INTS(v[swap], v[1 - swap], v[2]), 3 * sizeof *v);
    }
    check_delaunay(&flat);
    int64_t simplices[2];
    double w[8];
    OK(morph_triangulation_locate(r.t, 2, REALS(3, 7, 4, 3, 7, 5), simplices, w));
    CHECK(simplices[0] >= 0 && simplices[1] == -1 && w[3] == 0 && w[4] == 0);
    NEAR(w[0] + w[1] + w[2], 1, 1e-15);
    morph_triangulation_destroy(&r.t);
}

TEST(collinear_and_single_points_work) {
    const double line[] = {2, 4, 6, 0, 0, 0, 5, 10, 15, 1, 2, 3, 2, 4, 6};
    struct result r = triangulated(3, 5, line);
    int64_t simplex;
    double w[4];
    CHECK(r.count == 3);
    OK(morph_triangulation_locate(r.t, 1, REALS(3, 6, 9), &simplex, w));
    const int64_t *v = r.vertices + 4 * simplex;
    CHECK(v[0] + v[1] == 2 && v[2] == -1 && v[3] == -1);
    NEAR(w[v[0] == 0], 1.0 / 3, 1e-15);
    morph_triangulation_destroy(&r.t);
    for (int dim = 2; dim <= 3; dim++) {
        r = triangulated(dim, 2, REALS(0, 0, 0, 0, 0, 0));
        CHECK(r.count == 1 && r.vertices[0] == 0 && r.vertices[1] == -1);
        OK(morph_triangulation_locate(r.t, 1, REALS(0, 0, 0), &simplex, w));
        CHECK(simplex == 0 && w[0] == 1);
        morph_triangulation_destroy(&r.t);
    }
}

TEST(a_point_is_off_a_line_by_however_little) {
    struct result r = triangulated(2, 2, REALS(0, 0, 1e30, 0));
    int64_t simplices[3];
    double w[9];
    OK(morph_triangulation_locate(r.t, 3, REALS(1, 1e-300, 1, -1e-300, 1, 0), simplices, w));
    CHECK(simplices[0] == -1 && simplices[1] == -1 && simplices[2] == 0);
    morph_triangulation_destroy(&r.t);
}

static int64_t lowest_containing_simplex(const struct result *r, const double *q) {
    for (int64_t s = 0; s < r->count; s++) {
        int face = 0;
        while (face <= r->dim && side(r, s, face, q) >= 0)
            face++;
        if (face > r->dim)
            return s;
    }
    return -1;
}

static void check_weights(const struct result *r, int64_t simplex, const double *q,
                          const double *w) {
    const double *p[4];
    corners(r, simplex, p);
    for (int k = 0; k < r->dim; k++) {
        double sum = 0, at = 0, size = 0;
        for (int i = 0; i <= r->dim; i++) {
            CHECK(w[i] >= 0 && (w[i] == 0 || side(r, simplex, i, q) > 0));
            sum += w[i];
            at += w[i] * p[i][k];
            size = fmax(size, fabs(p[i][k]));
        }
        NEAR(sum, 1, 1e-15);
        NEAR(at, q[k], 1e-9 * size + 1e-320);
    }
}

/* Midpoints of the lattice's points lie on its vertices, edges and faces. */
TEST(location_finds_the_lowest_simplex_that_holds_a_point) {
    for (int trial = 0; trial < 2 * KINDS; trial++) {
        int dim = 2 + trial % 2;
        struct result r = triangulated(dim, 40, points_of(trial / 2, dim, 40, 9));
        double q[180], w[240];
        int64_t simplices[60];
        for (int i = 0; i < 60 * dim; i++)
            q[i] = (r.xyz[i % (40 * dim)] + r.xyz[(i / dim * 7 % 40) * dim + i % dim]) *
                   (i < 50 * dim ? 0.5 : 1.5);
        OK(morph_triangulation_locate(r.t, 60, q, simplices, w));
        for (int64_t i = 0; i < 60; i++) {
            CHECK(simplices[i] == lowest_containing_simplex(&r, q + dim * i));
            if (simplices[i] >= 0)
                check_weights(&r, simplices[i], q + dim * i, w + (dim + 1) * i);
        }
        morph_triangulation_destroy(&r.t);
    }
}

TEST(location_is_the_same_alone_in_a_batch_and_on_threads) {
    enum { COUNT = 6000 };
    for (int trial = 0; trial < 4; trial++) {
        int dim = 2 + trial % 2;
        double *xyz = points_of(RANDOM, dim, 40000, 10), *q = points_of(RANDOM, dim, COUNT, 11);
        for (int i = 0; trial >= 2 && i < 40000 * dim; i++) {
            xyz[i] = round(8 * xyz[i]);
            q[i % (COUNT * dim)] = i < COUNT * dim ? round(18 * q[i]) / 2 : q[i % (COUNT * dim)];
        }
        struct result r = triangulated(dim, 40000, xyz);
        int64_t *simplices = keep(COUNT, sizeof *simplices), alone;
        double *w = keep(4 * (int64_t)COUNT, sizeof *w), own[4];
        omp_set_num_threads(3);
        OK(morph_triangulation_locate(r.t, COUNT, q, simplices, w));
        for (int64_t i = 0; i < COUNT; i++) {
            OK(morph_triangulation_locate(r.t, 1, q + dim * i, &alone, own));
            CHECK(alone == simplices[i] && same_bits(own, w + (dim + 1) * i, dim + 1));
            if (alone >= 0 && i % 10 == 0)
                check_weights(&r, alone, q + dim * i, own);
        }
        morph_triangulation_destroy(&r.t);
    }
}

TEST(the_triangulator_refuses_bad_input) {
    morph_triangulation *t = NULL;
    FAILS(morph_triangulation_create(2, 2, REALS(0, 0, 1, NAN), &t), MORPH_ERR_ARGUMENT,
          "y of point 1");
    FAILS(morph_triangulation_create(4, 1, REALS(0, 0), &t), MORPH_ERR_ARGUMENT, "2 or 3");
    FAILS(morph_triangulation_create(2, 0, REALS(0, 0), &t), MORPH_ERR_ARGUMENT, "least is 1");
    FAILS(morph_triangulation_create(2, 50000001, REALS(0, 0), &t), MORPH_ERR_LIMIT, "50000000");
    CHECK(t == NULL);
}
