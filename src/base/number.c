#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 wide;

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

enum { MAX_FIVES = 27 };

static uint64_t power_of_five(int n) {
    static const uint32_t low[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t high[] = {1, 390625, 152587890625, 59604644775390625};
    return low[n % 8] * high[n / 8];
}

static double power_of_two(int n) {
    double power;
    memcpy(&power, &(uint64_t){(uint64_t)(n + 1023) << 52}, sizeof power);
    return power;
}

/* whole / 10^n, correctly rounded. The integer quotient has over 60 bits, and its last is set if
 * there is a remainder (the sticky bit). */
static double divided_by_tens(uint64_t whole, int n) {
    if (n == 0) /* the shift could be negative */
        return (double)whole;
    uint64_t divisor = power_of_five(n);
    int shift = 62 + __builtin_clzll(whole) - __builtin_clzll(divisor);
    wide dividend = (wide)whole << shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    return (double)(int64_t)(quotient | ((wide)quotient * divisor != dividend)) *
           power_of_two(-shift - n);
}

/* Passes strtod only digits and an exponent. Without a decimal point, the locale cannot affect
 * it. */
bool parse_real(const char *begin, const char *end, double *value) {
    enum { KEPT_DIGITS = 64, MIN_EXPONENT = -999 };
    char digits[KEPT_DIGITS + 8];
    int count = 0;
    int64_t scale = 0;
    uint64_t whole = 0;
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
        whole = 10 * whole + (uint64_t)(*begin - '0');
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
    if (count > 0 && count <= 19 && scale <= 0 && scale >= -MAX_FIVES) {
        size = divided_by_tens(whole, (int)-scale);
    } else if (count > 0 && scale >= MIN_EXPONENT) {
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

/* size * 10^n, rounded to even. */
static uint64_t times_tens(double size, int n) {
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    int shift = 1075 - (int)(bits >> 52) - n;
    wide product = (wide)((bits & 0xfffffffffffff) | 1ULL << 52) * power_of_five(n);
    if (shift <= 0)
        return (uint64_t)product << -shift;
    return (uint64_t)((product + ((wide)1 << (shift - 1)) - 1 + (product >> shift & 1)) >> shift);
}

/* As %.17g does, but far faster, for sizes from 1e-10 to 1e15. */
static int format_usual(double size, char *text) {
    char digits[17];
    int exponent = (int)floor(0.30102999566398120 * ilogb(size)), count = 17, length = 0;
    uint64_t whole = times_tens(size, 16 - exponent);
    if (whole >= 100000000000000000)
        whole = times_tens(size, 16 - ++exponent);
    for (int k = 16; k >= 0; k--, whole /= 10)
        digits[k] = (char)('0' + whole % 10);
    int before = exponent < -4 ? 1 : exponent + 1;
    while (count > 1 && count > before && digits[count - 1] == '0')
        count--;
    for (int k = before < 1 ? before - 1 : 0; k < count; k++) {
        text[length++] = (char)(k < 0 ? '0' : digits[k]);
        if (k == before - 1 && k + 1 < count)
            text[length++] = '.';
    }
    if (exponent < -4) {
        memcpy(text + length,
               (const char[]){'e', '-', (char)('0' + -exponent / 10), (char)('0' + -exponent % 10)},
               4);
        length += 4;
    }
    text[length] = '\0';
    return length;
}

int format_real(double value, char text[REAL_TEXT_SIZE]) {
    if (is_within(value, 1e15) && fabs(value) >= 1e-10) {
        text[0] = '-';
        return (value < 0) + format_usual(fabs(value), text + (value < 0));
    }
    return format_rounded(value, 17, text);
}

int format_rounded(double value, int digits, char text[REAL_TEXT_SIZE]) {
    (void)snprintf(text, REAL_TEXT_SIZE, "%.*g", digits, value);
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
