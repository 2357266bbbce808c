/* The triangulator's target. Bytes become points that are mostly degenerate, and the result is
 * checked in exact arithmetic. */
#include "fuzz/fuzz.h"
#include "support/oracle.h"

enum { MOST_POINTS = 48, FEW_POINTS = 9, N_QUERIES = 3, MOST_SIMPLICES = 1200, HEADER = 4 };

/* How a coordinate is made. Each axis then has a scale of its own. */
enum { GRID, NUDGED_GRID, MIXED_SCALES, RAW_BITS, N_KINDS };

struct result {
    int dim;
    int64_t n_points, count, vertices[4 * MOST_SIMPLICES];
    double xyz[3 * MOST_POINTS];
    morph_triangulation *handle;
};

static double scale_of(unsigned byte) {
    static const double scales[] = {1,        0.1,    0x1p-30,   0x1p-53,  0x1p50,   0x1p96,
                                    1.25e29,  1e-60,  0x1p-215,  0x1p-358, 0x1p-537, 1e-160,
                                    0x1p-800, 1e-300, 0x1p-1022, 0x1p-1074};
    return scales[byte < 128 ? 0 : byte % COUNT_OF(scales)];
}

static double coordinate_of(int kind, const unsigned char *at, double scale) {
    double x = ((int)(*at % 8) - 3) * (kind == MIXED_SCALES ? scale_of(*at / 8U + 112) : scale);
    if (kind == NUDGED_GRID && *at >= 128)
        x = nextafter(x, *at & 64 ? MAX_COORDINATE : -MAX_COORDINATE);
    if (kind == RAW_BITS)
        memcpy(&x, at, sizeof x);
    return is_within(x, MAX_COORDINATE) ? x : 0;
}

/* The header has the dimension, the kind and whether the points are many, and then the scales. */
static void decode(struct bytes input, struct result *r) {
    const unsigned char *bytes = (const unsigned char *)input.at;
    int kind = bytes[0] / 2 % N_KINDS;
    int64_t width = kind == RAW_BITS ? 8 : 1;
    r->dim = 2 + bytes[0] % 2;
    r->n_points = ((int64_t)input.size - HEADER) / (r->dim * width);
    int64_t most = bytes[0] >= 0xf0 ? MOST_POINTS : FEW_POINTS;
    r->n_points = r->n_points < most ? r->n_points : most;
    for (int64_t i = 0; i < r->dim * r->n_points; i++)
        r->xyz[i] = coordinate_of(kind, bytes + HEADER + width * i,
                                  scale_of(bytes[1 + (bytes[0] & 8 ? i % r->dim : 0)]));
}

static void triangulate_points(struct result *r) {
    EXPECT(morph_triangulation_create(r->dim, r->n_points, r->xyz, &r->handle) == MORPH_OK);
    must(morph_triangulation_get_simplices(r->handle, MOST_SIMPLICES, r->vertices, &r->count));
    EXPECT(r->count > 0 && r->count <= MOST_SIMPLICES);
}

static const double *point(const struct result *r, int64_t i) {
    return r->xyz + r->dim * i;
}

static const int64_t *simplex(const struct result *r, int64_t s) {
    return r->vertices + (r->dim + 1) * s;
}

static bool is_flat(const struct result *r) {
    return r->vertices[r->dim] < 0;
}

static bool is_same(int dim, const double *a, const double *b) {
    return a[0] == b[0] && a[1] == b[1] && a[dim - 1] == b[dim - 1];
}

static void corners(const struct result *r, int64_t s, const double **p) {
    for (int k = 0; k <= r->dim; k++)
        p[k] = point(r, simplex(r, s)[k]);
}

/* The orientation, with q in place of a vertex. */
static int side(const struct result *r, int64_t s, int vertex, const double *q) {
    const double *p[4];
    corners(r, s, p);
    p[vertex] = q;
    return oracle_orientation(r->dim, p);
}

static uint64_t set_of(const struct result *r, int64_t s) {
    uint64_t set = 0;
    for (int k = 0; k <= r->dim && simplex(r, s)[k] >= 0; k++) {
        EXPECT(simplex(r, s)[k] < r->n_points && !(set >> simplex(r, s)[k] & 1));
        set |= 1ULL << simplex(r, s)[k];
    }
    return set;
}

/* Whether the simplices lack just one dimension. */
static bool spans_a_face(const struct result *r) {
    return is_flat(r) && r->vertices[r->dim - 1] >= 0;
}

static bool is_in_plane(const struct result *r, const double *q) {
    const double *p[4];
    for (int k = 0; k <= r->dim; k++)
        p[k] = k < r->dim ? point(r, r->vertices[k]) : q;
    return oracle_orientation(r->dim, p) == 0;
}

static void check_vertices(const struct result *r) {
    uint64_t used = 0;
    for (int64_t s = 0; s < r->count; s++) {
        EXPECT(__builtin_popcountll(set_of(r, s)) == __builtin_popcountll(set_of(r, 0)));
        used |= set_of(r, s);
    }
    for (int64_t i = 0; i < r->n_points; i++) {
        int64_t first = 0;
        while (!is_same(r->dim, point(r, first), point(r, i)))
            first++;
        EXPECT((used >> i & 1) == (first == i));
        EXPECT(!spans_a_face(r) || is_in_plane(r, point(r, i)));
    }
}

/* Positive simplices that meet face to face, and whose lone faces bound all points, tile the hull.
 * Their spheres are then empty if none holds a neighbour's vertex. */
static void check_simplex(const struct result *r, int64_t s, const uint64_t *sets) {
    const double *p[4];
    corners(r, s, p);
    EXPECT(oracle_orientation(r->dim, p) > 0);
    for (int k = 0; k <= r->dim; k++) {
        uint64_t face = sets[s] & ~(1ULL << simplex(r, s)[k]);
        int n_neighbours = 0;
        for (int64_t other = 0; other < r->count; other++) {
            if (other == s || (sets[other] & face) != face)
                continue;
            const double *apex = point(r, __builtin_ctzll(sets[other] & ~face));
            EXPECT(++n_neighbours == 1);
            EXPECT(other < s ||
                   (side(r, s, k, apex) < 0 && oracle_in_sphere(r->dim, p, apex) <= 0));
        }
        for (int64_t i = s % (r->n_points / 6 + 1); n_neighbours == 0 && i < r->n_points;
             i += r->n_points / 6 + 1)
            EXPECT(side(r, s, k, point(r, i)) >= 0);
    }
    for (int64_t i = 0; r->n_points <= FEW_POINTS && i < r->n_points; i++)
        EXPECT(sets[s] >> i & 1 || oracle_in_sphere(r->dim, p, point(r, i)) <= 0);
}

static int64_t first_containing_simplex(const struct result *r, const double *q) {
    for (int64_t s = 0; s < r->count; s++) {
        int k = 0;
        while (k <= r->dim && side(r, s, k, q) >= 0)
            k++;
        if (k > r->dim)
            return s;
    }
    return -1;
}

static void check_location(const struct result *r, const double *q, bool is_vertex) {
    int64_t s;
    double w[4], sum = 0;
    EXPECT(morph_triangulation_locate(r->handle, 1, q, &s, w) == MORPH_OK);
    EXPECT(s >= (is_vertex ? 0 : -1) && s < r->count &&
           (is_flat(r) || s == first_containing_simplex(r, q)));
    for (int k = 0; k <= r->dim; k++) {
        EXPECT(w[k] == 0 || (w[k] > 0 && s >= 0 && simplex(r, s)[k] >= 0));
        EXPECT(w[k] == 0 || is_flat(r) || side(r, s, k, q) > 0);
        sum += w[k];
    }
    EXPECT(s < 0 || !spans_a_face(r) || is_in_plane(r, q));
    EXPECT(s < 0 || fabs(sum - 1) < 1e-14);
    for (int axis = 0; s >= 0 && axis < r->dim; axis++) {
        double at = 0, size = 0;
        for (int k = 0; k <= r->dim && simplex(r, s)[k] >= 0; k++) {
            at += w[k] * point(r, simplex(r, s)[k])[axis];
            size = fmax(size, fabs(point(r, simplex(r, s)[k])[axis]));
        }
        EXPECT(fabs(at - q[axis]) <= 1e-9 * size + 1e-320);
    }
}

/* A vertex, a midpoint, and a point that mixes the coordinates of several. */
static void check_locations(const struct result *r) {
    double q[N_QUERIES][3] = {{0}};
    for (int k = 0; k < r->dim; k++) {
        q[0][k] = point(r, r->n_points - 1)[k];
        q[1][k] = (point(r, 0)[k] + q[0][k]) / 2;
        q[2][k] = point(r, k % r->n_points)[k];
    }
    for (int i = 0; i < N_QUERIES; i++)
        check_location(r, q[i], i == 0);
}

static void check_reversed(const struct result *r) {
    static struct result other;
    other.dim = r->dim;
    other.n_points = r->n_points;
    for (int64_t i = 0; i < r->n_points; i++)
        memcpy(other.xyz + r->dim * i, point(r, r->n_points - 1 - i),
               (size_t)r->dim * sizeof *r->xyz);
    triangulate_points(&other);
    EXPECT(other.count == r->count);
    for (int64_t i = 0; i < (r->dim + 1) * r->count; i++)
        EXPECT(r->vertices[i] < 0 || other.vertices[i] < 0
                   ? r->vertices[i] == other.vertices[i]
                   : is_same(r->dim, point(r, r->vertices[i]), point(&other, other.vertices[i])));
    morph_triangulation_destroy(&other.handle);
}

bool run_delaunay(struct bytes input) {
    static struct result r;
    static uint64_t sets[MOST_SIMPLICES];
    if (input.size < HEADER)
        return false;
    decode(input, &r);
    if (r.n_points == 0)
        return false;
    triangulate_points(&r);
    check_vertices(&r);
    for (int64_t s = 0; s < r.count; s++)
        sets[s] = set_of(&r, s);
    for (int64_t s = 0; s < r.count && !is_flat(&r); s++)
        check_simplex(&r, s, sets);
    check_locations(&r);
    check_reversed(&r);
    morph_triangulation_destroy(&r.handle);
    return true;
}

void seed_delaunay(void) {
    uint64_t state = 1;
    for (int i = 0; i < 64; i++) {
        char bytes[HEADER + 3 * MOST_POINTS] = {(char)(i % 16 + (i < 8 ? 0xf0 : 0))};
        int size = HEADER + (i / 2 % N_KINDS == RAW_BITS ? 120 : i < 8 ? 96 : 6 * (1 + i / 16));
        for (int k = 1; k < size; k++)
            bytes[k] = (char)(int)(256 * random_real(&state));
        add_seed((struct bytes){bytes, (size_t)size});
    }
}
