#include "support/check.h"

/* A grid of one or two blocks of 4 by 3 (by 2) nodes, in one of the layouts. */
struct grid {
    bool is_3d, is_multiple, has_iblank, is_single, is_big_endian;
    int marks; /* 0 for none, or the longest piece of a record */
    unsigned char record[1024], file[4096];
    int record_size, size;
};

static void put_bits(const struct grid *g, unsigned char *to, int *at, uint64_t bits, int size) {
    for (int k = 0; k < size; k++)
        to[(*at)++] = (unsigned char)(bits >> 8 * (g->is_big_endian ? size - 1 - k : k));
}

static void put_int(struct grid *g, int value) {
    put_bits(g, g->record, &g->record_size, (uint32_t)value, 4);
}

static void put_coordinate(struct grid *g, double value) {
    uint64_t wide;
    uint32_t narrow;
    memcpy(&wide, &value, 8);
    memcpy(&narrow, &(float){(float)value}, 4);
    put_bits(g, g->record, &g->record_size, g->is_single ? narrow : wide, g->is_single ? 4 : 8);
}

static void end_record(struct grid *g) {
    for (int at = 0, size; at < g->record_size; at += size) {
        size = g->marks && g->marks < g->record_size - at ? g->marks : g->record_size - at;
        put_bits(g, g->file, &g->size, (uint32_t)(at + size < g->record_size ? -size : size),
                 g->marks ? 4 : 0);
        memcpy(g->file + g->size, g->record + at, (size_t)size);
        g->size += size;
        put_bits(g, g->file, &g->size, (uint32_t)(at > 0 ? -size : size), g->marks ? 4 : 0);
    }
    g->record_size = 0;
}

/* Also gives the points. */
static void lay_out(struct grid *g, double offset, double *xyz) {
    int dim = 2 + g->is_3d, n_nodes = g->is_3d ? 24 : 12, n_blocks = 1 + g->is_multiple;
    g->size = 0;
    if (g->is_multiple)
        put_int(g, n_blocks);
    end_record(g);
    for (int i = 0; i < n_blocks * dim; i++)
        put_int(g, 4 - i % dim);
    end_record(g);
    for (int b = 0; b < n_blocks; b++) {
        for (int i = 0; i < dim * n_nodes; i++) {
            int axis = i / n_nodes, node = i % n_nodes, layer = node / 12, row = node / 4 % 3;
            const int index[] = {node % 4 + 3 * b, row, layer};
            put_coordinate(g, xyz[dim * (b * n_nodes + node) + axis] = index[axis] + offset);
        }
        for (int node = 0; g->has_iblank && node < n_nodes; node++)
            put_int(g, 1 - node % 3);
        end_record(g);
    }
}

static const char *saved(const struct grid *g, const char *path, int size) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(g->file, 1, (size_t)size, file) == (size_t)size && fclose(file) == 0);
    return path;
}

static void check_file(const struct grid *g, const char *path) {
    unsigned char bytes[sizeof g->file];
    FILE *file = fopen(path, "rb");
    CHECK(file && fread(bytes, 1, sizeof bytes, file) == (size_t)g->size && fclose(file) == 0);
    CHECK(memcmp(bytes, g->file, (size_t)g->size) == 0);
}

TEST(each_binary_plot3d_layout_is_read_and_rewritten) {
    for (int i = 0; i < 96; i++) {
        struct grid g = {i & 1, i & 2, i & 4, i & 8, i & 16, .marks = (int[]){0, 999, 37}[i / 32]};
        double xyz[144] = {0}, found[144] = {0};
        int64_t n_markers;
        morph_mesh *mesh;
        lay_out(&g, 0.25, xyz);
        OK(morph_mesh_read(saved(&g, "grid", g.size), &mesh));
        OK(morph_mesh_get_points(mesh, found));
        OK(morph_mesh_get_size(mesh, NULL, NULL, NULL, &n_markers));
        CHECK(same_bits(xyz, found, 144));
        CHECK(n_markers == (g.is_multiple ? 6 + 4 * g.is_3d : 4 + 2 * g.is_3d));
        lay_out(&g, 0.1, xyz);
        OK(morph_mesh_write(mesh, xyz, "out"));
        check_file(&g, "out");
        morph_mesh_destroy(&mesh);
        FAILS(morph_mesh_read(saved(&g, "cut.xyz", g.size - 3), &mesh), MORPH_ERR_FORMAT, "short");
    }
}

TEST(a_damaged_plot3d_file_is_read_or_refused) {
    uint64_t seed = 1;
    for (int i = 0; i < 1000; i++) {
        struct grid g = {i & 1, i & 2, i & 4, i & 8, i & 16, .marks = i & 32 ? 37 : 0};
        morph_mesh *mesh = NULL;
        lay_out(&g, 0, (double[144]){0});
        g.file[(int)(random_real(&seed) * 64)] = (unsigned char)(random_real(&seed) * 256);
        morph_status status = morph_mesh_read(saved(&g, "in.xyz", g.size), &mesh);
        CHECK(status == MORPH_OK || status == MORPH_ERR_FORMAT);
        morph_mesh_destroy(&mesh);
    }
}

TEST(blocks_are_written_as_plot3d) {
    for (int i = 0; i < 4; i++) {
        struct grid g = {i & 1, true, .marks = i & 2 ? 999 : 0};
        double xyz[144] = {0}, found[144] = {0};
        int64_t n_nodes = g.is_3d ? 24 : 12;
        morph_mesh *mesh, *back;
        lay_out(&g, 0.1, xyz);
        OK(morph_mesh_create(2 + g.is_3d, 2 * n_nodes, xyz, &mesh));
        OK(morph_mesh_add_block(mesh, 0, INTS(4, 3, 2)));
        FAILS(morph_mesh_write(mesh, NULL, "out.xyz"), MORPH_ERR_ARGUMENT, "structured");
        OK(morph_mesh_add_block(mesh, n_nodes, INTS(4, 3, 2)));
        OK(morph_mesh_add_marker(mesh, "tip", MORPH_VERTEX, 1, INTS(0)));
        OK(morph_mesh_write_as(mesh, NULL, g.marks ? "plot3d-fortran" : "plot3d-binary", "out"));
        CHECK(strstr(morph_last_warning(), "'tip'"));
        check_file(&g, "out");
        OK(morph_mesh_write(mesh, NULL, "out.xyz"));
        OK(morph_mesh_read("out.xyz", &back));
        OK(morph_mesh_get_points(back, found));
        CHECK(same_bits(xyz, found, 144));
        morph_mesh_destroy(&mesh);
        morph_mesh_destroy(&back);
    }
}

TEST(plot3d_text_keeps_its_form_and_repeat_counts) {
    const char *const texts[][2] = {
        {"3 2\n0 1 2 0 1 2\n0 0 0 1 1 1", "3 2\n0 1 2 0 1 2\n0 0.5 0 1 1 1"},
        {"\xef\xbb\xbf 1\r\n3,2\r\n0,1,2,0,1,2.D0\r\n3*0.0,3*1.0,6*1\r\n",
         "\xef\xbb\xbf 1\r\n3,2\r\n0,1,2,0,1,2.D0\r\n1*0.0 0.5 0.0,3*1.0,6*1\r\n"},
        {"3 2 1 0 1 2 0 1 2 3*0 3*1 6*7", "3 2 1 0 1 2 0 1 2 1*0 0.5 0 3*1 6*7"},
        {"1 3 1 2 0 1 2 0 1 2 9*0 3*1", "1 3 1 2 0 1 2 0 1 2 7*0 0.5 0 3*1"}};
    for (int i = 0; i < LENGTH(texts); i++) {
        morph_mesh *mesh;
        double xy[18];
        OK(morph_mesh_read(test_file("grid", texts[i][0]), &mesh));
        OK(morph_mesh_get_points(mesh, xy));
        CHECK(same_bits(xy, REALS(0, 0, 1, 0, 2, 0, 0, 1, 1, 1, 2, 1), 12));
        xy[3] = 0.5;
        OK(morph_mesh_write(mesh, xy, "out"));
        CHECK(strcmp(file_text("out"), texts[i][1]) == 0);
        morph_mesh_destroy(&mesh);
    }
}

TEST(faults_of_plot3d_text_are_named) {
    const char *const faults[][2] = {
        {"", "does not start with the sizes"},
        {"2 2\n0 1 0 1\n0 0 1", "takes 10 numbers, but it has 9"},
        {"2 2\n0 1 0 1\n0 0 1 x", "in.xyz:3: y of node 4"},
        {"2 2\n0 1 zero one\n0 0", "in.xyz:2: expected a number"},
        {"2 2 1 0 1 0 1 0 0 1 1 0 0 0 1", "is a surface"},
        {"2 2 2 2 2 2 1 36*0", "block 2 is 2D"},
        {"2 2 2 2 3 30*0", "could be a Plot3D grid of"},
        {"900 900 900 3*1 2000000000*0 186999997*0", "more than the rest of the file"}};
    for (int i = 0; i < LENGTH(faults); i++) {
        morph_mesh *mesh;
        FAILS(morph_mesh_read(test_file("in.xyz", faults[i][0]), &mesh), MORPH_ERR_FORMAT,
              faults[i][1]);
    }
}

TEST(a_plot3d_file_that_would_fit_two_layouts_is_not_written) {
    morph_mesh *mesh;
    double xy[46];
    for (int i = 0; i < 46; i++)
        xy[i] = i + 0.5;
    OK(morph_mesh_create(2, 23, xy, &mesh));
    OK(morph_mesh_add_block(mesh, 0, INTS(2, 4)));
    OK(morph_mesh_add_block(mesh, 8, INTS(3, 5))); /* as long as one block of 2 by 2 by 4 */
    FAILS(morph_mesh_write(mesh, NULL, test_file("out.xyz", "old")), MORPH_ERR_FORMAT,
          "would fit another Plot3D layout");
    CHECK(strcmp(file_text("out.xyz"), "old") == 0);
    OK(morph_mesh_write_as(mesh, NULL, "plot3d-fortran", "out.xyz"));
    morph_mesh_destroy(&mesh);
}
