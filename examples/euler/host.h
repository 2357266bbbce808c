/* What every part of the solver shares: the run's settings, and how it stops. */
#ifndef EULER_HOST_H
#define EULER_HOST_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <morph.h>

#define DEGREE (3.14159265358979323846 / 180)

struct run {
    const char *name, *folder;
    bool is_short; /* coarse and quick, for the tests */
    double cfl;    /* 0 for the scheme's own */
};

_Noreturn void stop(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Stops with libmorph's message. */
void check(morph_status status);

/* Zeroed. */
void *allocate(int64_t count, size_t size);

/* FOLDER/NAME_WHAT.svg, valid until the next call. */
const char *picture_path(const struct run *run, const char *what);

static inline double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The cases. */
void run_aerofoil(const struct run *run);
void run_wing(const struct run *run);
void run_pitching(const struct run *run);
void run_cascade(const struct run *run);
void run_ramp(const struct run *run);

#endif
