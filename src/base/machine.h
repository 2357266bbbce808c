/* What the system says of the machine. */
#ifndef MORPH_BASE_MACHINE_H
#define MORPH_BASE_MACHINE_H

#include <stdbool.h>
#include <stdint.h>

/* The bytes that can be filled without swapping or being killed, or INT64_MAX if that is unknown.
 * An allocation may be granted beyond them. */
int64_t available_memory(void);

/* Requests below 10 MB pass without a look at the system's files. */
static inline bool has_memory_for(double bytes) {
    return bytes < 1e7 || bytes <= (double)available_memory();
}

#endif
