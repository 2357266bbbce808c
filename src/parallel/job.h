/* The resources of a computation: threads, SIMD instructions, MPI ranks and a progress callback. */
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

/* Computes the results from `first` to `end` - 1, which are at most CYCLIC_BLOCK. It runs on any
 * thread, and may fail only for lack of memory. */
typedef morph_status block_work(const void *context, int32_t first, int32_t end);

/* A collective loop that fills a replicated array: one that every rank needs in full. Its blocks
 * are shared out over the ranks and their threads. Each of the `count` results has `size` bytes. */
morph_status job_compute_replicated(const struct job *job, int32_t count, block_work *work,
                                    const void *context, size_t size, void *results);

#endif
