#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "support/check.h"

static const char *const variants[] = {"cgns", "cgns-adf"};

#if HAS_CGNS
#include <cgns_io.h>

static morph_mesh *saved_box(int32_t shape, const char *variant) {
    morph_mesh *mesh = box_mesh(shape, 2, NULL);
    OK(morph_mesh_write_as(mesh, NULL, variant, "box.cgns"));
    return mesh;
}

static morph_status try_reading(const char *path) {
    morph_mesh *mesh = NULL;
    morph_status status = morph_mesh_read(path, &mesh);
    morph_mesh_destroy(&mesh);
    return status;
}

TEST(each_shape_survives_a_cgns_file) {
    const int32_t shapes[] = {MORPH_TRIANGLE, MORPH_POLYGON,    MORPH_TETRAHEDRON, MORPH_PYRAMID,
                              MORPH_PRISM,    MORPH_HEXAHEDRON, MORPH_POLYHEDRON};
    for (int i = 0; i < 2 * LENGTH(shapes); i++) {
        morph_mesh *mesh[2] = {saved_box(shapes[i / 2], variants[i % 2])};
        int64_t sizes[2][4];
        double xyz[2][300] = {{0}};
        OK(morph_mesh_read("box.cgns", &mesh[1]));
        for (int k = 0; k < 2; k++) {
            OK(morph_mesh_get_size(mesh[k], NULL, &sizes[k][0], &sizes[k][1], &sizes[k][2]));
            OK(morph_mesh_get_marker(mesh[k], 1, NULL, &sizes[k][3]));
            OK(morph_mesh_get_points(mesh[k], xyz[k]));
            morph_mesh_destroy(&mesh[k]);
        }
        CHECK(memcmp(sizes[0], sizes[1], sizeof sizes[0]) == 0 && same_bits(xyz[0], xyz[1], 300));
    }
}

TEST(a_host_keeps_its_cgns_file_open_while_threads_read_it) {
    for (int i = 0; i < 2; i++) {
        morph_mesh *mesh = saved_box(MORPH_HEXAHEDRON, variants[i]);
        int file, failures = 0;
        double root, base;
        CHECK(!cgio_open_file("box.cgns", CGIO_MODE_READ, CGIO_FILE_NONE, &file));
#pragma omp parallel for num_threads(4) reduction(+ : failures)
        for (int k = 0; k < 8; k++)
            failures += try_reading("box.cgns") != MORPH_OK;
        CHECK(!failures && !cgio_get_root_id(file, &root));
        CHECK(!cgio_get_node_id(file, root, "Base", &base) && !cgio_close_file(file));
        morph_mesh_destroy(&mesh);
    }
}

TEST(a_full_disk_leaves_the_old_cgns_file) {
    struct rlimit limit;
    CHECK(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && getrlimit(RLIMIT_FSIZE, &limit) == 0);
    for (int i = 0; i < 2; i++) {
        morph_mesh *mesh = saved_box(MORPH_HEXAHEDRON, variants[i]), *back;
        OK(morph_mesh_read("box.cgns", &back));
        const char *path = test_file("out.cgns", "old");
        CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){5000, limit.rlim_max}) == 0);
        FAILS(morph_mesh_write_as(mesh, NULL, variants[i], path), MORPH_ERR_FILE, "too large");
        FAILS(morph_mesh_write(back, NULL, path), MORPH_ERR_FILE, "too large");
        CHECK(setrlimit(RLIMIT_FSIZE, &limit) == 0 && strcmp(file_text(path), "old") == 0);
        morph_mesh_destroy(&mesh);
        morph_mesh_destroy(&back);
    }
}

TEST(a_cgns_file_that_is_cut_short_is_refused) {
    for (int i = 0; i < 2; i++) {
        morph_mesh *mesh = saved_box(MORPH_PRISM, variants[i]);
        for (off_t size = 12000; size > 0; size -= 499) {
            CHECK(truncate("box.cgns", size) == 0);
            FAILS(try_reading("box.cgns"), MORPH_ERR_FORMAT, "box.cgns");
        }
        morph_mesh_destroy(&mesh);
    }
}

TEST(running_out_of_memory_closes_the_cgns_file) {
    morph_mesh *mesh = saved_box(MORPH_POLYHEDRON, "cgns-adf");
    int lowest_free = dup(0);
    close(lowest_free);
    morph_status status = MORPH_ERR_MEMORY;
    for (int64_t count = 0; status == MORPH_ERR_MEMORY; count++) {
        fail_allocation_after(count);
        status = try_reading("box.cgns");
        fail_allocation_after(-1);
    }
    OK(status);
    CHECK(dup(0) == lowest_free);
    morph_mesh_destroy(&mesh);
}

#else

TEST(cgns_is_refused_without_libcgns) {
    morph_mesh *mesh = box_mesh(MORPH_TRIANGLE, 2, NULL), *back;
    FAILS(morph_mesh_read(test_file("grid", "@(#)ADF Database Version"), &back), MORPH_ERR_FORMAT,
          "built without it");
    for (int i = 0; i < LENGTH(variants); i++)
        FAILS(morph_mesh_write_as(mesh, NULL, variants[i], "out"), MORPH_ERR_FORMAT, "libcgns");
    morph_mesh_destroy(&mesh);
}

#endif
