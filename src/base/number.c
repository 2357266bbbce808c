#include "base/number.h"

#include <stdio.h>
#include <stdlib.h>

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool take_sign(const char **at, const char *end) {
    bool negative = *at < end && **at == '-';
    if (negative || (*at < end && **at == '+'))
        ++*at;
    return negative;
}

bool parse_integer(const char *begin, const char *end, int64_t *value) {
    bool negative = take_sign(&begin, end);
    if (begin == end || end - begin > 18)
        return false;
    int64_t sum = 0;
    for (; begin < end; begin++) {
        if (!is_digit(*begin))
            return false;
        sum = 10 * sum + (*begin - '0');
    }
    *value = negative ? -sum : sum;
    return true;
}

/* Hands strtod only digits and an exponent: without a decimal point the locale has no say. */
bool parse_real(const char *begin, const char *end, double *value) {
    enum { KEPT_DIGITS = 64, LEAST_EXPONENT = -999 };
    char digits[KEPT_DIGITS + 8];
    int count = 0;
    int64_t scale = 0;
    bool negative = take_sign(&begin, end), fraction = false, any = false;
    for (; begin < end && (is_digit(*begin) || (*begin == '.' && !fraction)); begin++) {
        if (*begin == '.') {
            fraction = true;
            continue;
        }
        any = true;
        scale -= fraction;
        if (count == KEPT_DIGITS)
            scale++;
        else if (count > 0 || *begin != '0')
            digits[count++] = *begin;
    }
    int64_t exponent = 0;
    if (begin < end) {
        bool letter = (*begin | 0x20) == 'e' || (*begin | 0x20) == 'd';
        bool bare = fraction && end - begin == 4 && (*begin == '-' || *begin == '+');
        if (!(letter || bare) || !parse_integer(begin + letter, end, &exponent))
            return false;
    }
    scale += exponent;
    if (!any || (count > 0 && scale + count > 300))
        return false;
    double size = 0;
    if (count > 0 && scale >= LEAST_EXPONENT) {
        digits[count++] = 'e';
        digits[count++] = scale < 0 ? '-' : '+';
        for (int unit = 100; unit > 0; unit /= 10)
            digits[count++] = (char)('0' + llabs(scale) / unit % 10);
        digits[count] = '\0';
        size = strtod(digits, NULL);
    }
    *value = negative ? -size : size;
    return true;
}

int format_real(double value, char text[REAL_TEXT_SIZE]) {
    (void)snprintf(text, REAL_TEXT_SIZE, "%.17g", value);
    int length = 0;
    for (const char *c = text; *c; c++) {
        if (is_digit(*c) || *c == '-' || *c == '+' || *c == 'e')
            text[length++] = *c;
        else if (length == 0 || text[length - 1] != '.') /* the locale's point, of any length */
            text[length++] = '.';
    }
    text[length] = '\0';
    return length;
}
