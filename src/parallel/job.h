/* What long work needs from its host: threads, instructions, ranks, and somewhere to report to. */
#ifndef MORPH_PARALLEL_JOB_H
#define MORPH_PARALLEL_JOB_H

#include "base/cpu.h"
#include "parallel/comm.h"

struct job {
    int threads;
    enum simd simd;
    morph_progress callback;
    void *context;
    struct comm *comm;
};

/* `wanted`, or the host's OpenMP setting if that is 0. */
int job_threads(int wanted);

/* MORPH_ERR_CANCELLED if the host asks to stop. Never call it from a parallel region. */
morph_status job_report(const struct job *job, const char *stage, double fraction);

/* Seconds since an arbitrary moment. */
double job_clock(void);

#endif
