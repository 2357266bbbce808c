#include "base/number.h"
#include "support/check.h"

static bool parse(const char *text, double *value) {
    return parse_real(text, text + strlen(text), value);
}

TEST(seventeen_digits_give_back_every_bit) {
    uint64_t seed = 1;
    for (int i = 0; i < 50000; i++) {
        int exponent = i % 2 ? (int)(1170 * random_real(&seed)) - 1074 : i % 100 - 40;
        double value = ldexp(random_real(&seed) - 0.5, exponent), back;
        char text[REAL_TEXT_SIZE];
        if (i % 7 == 0)
            value = nextafter(pow(10, i % 31 - 13), i % 3 * pow(10, i % 31 - 13));
        CHECK(format_real(value, text) == (int)strlen(text));
        CHECK(parse(text, &back) && same_bits(&value, &back, 1));
        char expected[REAL_TEXT_SIZE];
        snprintf(expected, sizeof expected, "%.17g", value);
        CHECK(strcmp(text, expected) == 0);
        snprintf(expected, sizeof expected, "%.*e", i % 21, value);
        CHECK(parse(expected, &back) && back == strtod(expected, NULL));
        back = strtod(text, NULL);
        CHECK(same_bits(&value, &back, 1));
    }
}

TEST(reals_are_read_as_people_write_them) {
    const struct {
        const char *text;
        double value;
    } cases[] = {{"1.0D-3", 1e-3},       {"+.5", 0.5},          {"5.", 5},
                 {"-2.5E-008", -2.5e-8}, {"1.5-100", 1.5e-100}, {"1e-99999", 0},
                 {"000.00100", 1e-3},    {"0e999", 0}};
    for (int i = 0; i < LENGTH(cases); i++) {
        double value;
        CHECK(parse(cases[i].text, &value) && value == cases[i].value);
    }
    const char *const bad[] = {"",   "-",     ".",   "nan",  "inf", "1e999",
                               "1e", "1.2.3", "1,5", "0x10", "1-2", "1f"};
    for (int i = 0; i < LENGTH(bad); i++) {
        double value;
        CHECK(!parse(bad[i], &value));
    }
}

TEST(whole_numbers_of_64_bits_are_read_as_reals) {
    const char *const texts[] = {"9223372036854775808", "9999999999999999999",
                                 "9.500000000000001025e18"};
    for (int i = 0; i < LENGTH(texts); i++) {
        double value;
        CHECK(parse_real(texts[i], texts[i] + strlen(texts[i]), &value));
        CHECK(value == strtod(texts[i], NULL));
    }
}
