/* Numbers as text, the same in every locale. */
#ifndef MORPH_BASE_NUMBER_H
#define MORPH_BASE_NUMBER_H

#include "base/status.h"

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Each reads the whole of [begin, end) or returns false. Reals may have Fortran's exponents
 * (1.0D-3, 1.0-100); NaN, infinity and sizes from 1e300 up are not numbers. */
bool parse_integer(const char *begin, const char *end, int64_t *value);
bool parse_real(const char *begin, const char *end, double *value);

enum { REAL_TEXT_SIZE = 40 };

/* Writes 17 significant digits, which read back to the same bits. Returns the length. */
int format_real(double value, char text[REAL_TEXT_SIZE]);

/* With up to 17 digits. */
int format_rounded(double value, int digits, char text[REAL_TEXT_SIZE]);

#endif
