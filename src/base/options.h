/* The named options. One table drives their validation, the help text and the reference page. */
#ifndef MORPH_BASE_OPTIONS_H
#define MORPH_BASE_OPTIONS_H

#include "base/status.h"

enum option {
    OPTION_STEPS,
    OPTION_MAX_STEPS,
    OPTION_CHECK,
    OPTION_QUALITY_LIMIT,
    OPTION_LIMIT,
    OPTION_FEATURE_ANGLE,
    OPTION_PROJECT_JUNCTIONS,
    OPTION_THREADS,
    OPTION_SIMD,
    OPTION_HANDOVER,
    OPTION_ANCHORS,
    OPTION_ANCHOR_DISTANCE,
    OPTION_REPAIR,
    OPTION_ROTATION,
    OPTION_ROTATION_RADIUS,
    OPTION_KERNEL,
    OPTION_RADIUS,
    OPTION_POLYNOMIAL,
    OPTION_GREEDY,
    OPTION_SOLVER,
    OPTION_PRECONDITIONER,
    OPTION_ROW_ENTRIES,
    OPTION_THRESHOLD,
    OPTION_TOLERANCE,
    OPTION_MAX_ITERATIONS,
    OPTION_VOLUME,
    OPTION_RESOLUTION,
    OPTION_COUNT
};

/* A word is held as its place in the option's list, so "off" and "auto" are 0. */
struct options {
    double value[OPTION_COUNT];
};

void options_reset(struct options *options);

/* Whether an option that takes only words is set to this one. */
bool option_is(const struct options *options, enum option option, const char *word);

/* `method` is the name of the method in use; other methods' options are refused. */
morph_status options_set_number(struct options *options, const char *method, const char *name,
                                double value);
morph_status options_set_text(struct options *options, const char *method, const char *name,
                              const char *text);

/* Refuses a change to an option of a method other than this one, which moves a design's volume. */
morph_status options_check_volume(const struct options *options, const char *method);

#endif
