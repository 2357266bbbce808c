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
