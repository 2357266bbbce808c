/* Running out of memory anywhere, and not running out over a long run. */
#include <malloc.h>

#include "support/trial.h"

#define CALL(call) DESPITE_FAILURES(call)
#include "clients/1.0/client.c" /* NOLINT(bugprone-suspicious-include) */

TEST(every_function_can_be_retried_after_each_failed_allocation) {
    run_client("client");
    CHECK(failed_allocations() > 1000);
}

static size_t bytes_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static void check_long_run(int32_t method) {
    struct trial t =
        trial_of(holed_mesh(2, 5, 1, INTS(2, 3, 2, 3), NULL), method, "moving:hole0 threads=1");
    if (is_design(method))
        OK(morph_controls_propose(t.controls, NULL));
    size_t heap = 0;
    double bytes = 0;
    for (int i = 0; i < 10000; i++) {
        OK(deform(&t, lift_by, 0.03 * sin(i)));
        heap = i == 1000 ? bytes_in_use() : heap;
        bytes = i == 1000 ? figure_of(&t, "bytes") : bytes;
    }
    CHECK(!same_bits(t.before, t.after, 2 * t.n_nodes));
    CHECK(bytes_in_use() <= heap + 4096 && figure_of(&t, "bytes") == bytes);
    OK(deform(&t, NULL, 0));
    CHECK(same_bits(t.before, t.after, 2 * t.n_nodes));
    end_trial(&t);
}

TEST(ten_thousand_updates_neither_drift_nor_grow) {
    for (int m = 0; m < LENGTH(methods); m++)
        check_long_run(methods[m]);
    check_long_run(MORPH_CAGE);
    check_long_run(MORPH_LATTICE);
}
