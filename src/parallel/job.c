#include "parallel/job.h"

#include <omp.h>

int job_threads(int wanted) {
    return wanted > 0 ? wanted : omp_get_max_threads();
}

morph_status job_report(const struct job *job, const char *stage, double fraction) {
    if (job->callback && job->callback(job->context, stage, fraction) != 0)
        return FAIL(MORPH_ERR_CANCELLED, "the progress callback cancelled the stage '%s'", stage);
    return MORPH_OK;
}

double job_clock(void) {
    return omp_get_wtime();
}

morph_status job_compute_replicated(const struct job *job, int32_t count, block_work *work,
                                    const void *context, size_t size, void *results) {
    struct comm *comm = comm_for_blocks(job->comm, count);
    int failures = 0;
#pragma omp parallel for num_threads(job->threads) schedule(dynamic) reduction(+ : failures) if (count > CYCLIC_BLOCK)
    for (int32_t first = 0; first < count; first += CYCLIC_BLOCK)
        if (owns_block(comm, first))
            failures +=
                work(context, first, count - first < CYCLIC_BLOCK ? count : first + CYCLIC_BLOCK) !=
                MORPH_OK;
    if (failures > 0)
        return FAIL(MORPH_ERR_MEMORY, "out of memory for a thread's work arrays");
    return comm_allgather_blocks(comm, count, size, results);
}
