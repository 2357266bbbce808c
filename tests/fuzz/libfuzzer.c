/* What libFuzzer calls. MORPH_FUZZ names the target. */
#include "fuzz/fuzz.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

static const struct target *target;

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc;
    (void)argv;
    target = target_named(getenv("MORPH_FUZZ"));
    make_seeds(target);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    run_target(target, (struct bytes){(const char *)data, size});
    return 0;
}

static size_t pick(uint64_t *state, size_t count) {
    return (size_t)(random_real(state) * (double)count);
}

static bool is_in_number(char c) {
    return (c >= '0' && c <= '9') || c == '.' || c == '-';
}

static bool is_in_line(char c) {
    return c != '\n';
}

/* The first run of such bytes that reaches a random place. */
static struct bytes pick_run(uint64_t *state, struct bytes all, bool (*is_in)(char c)) {
    size_t begin = pick(state, all.size);
    while (begin < all.size && !is_in(all.at[begin]))
        begin++;
    size_t end = begin;
    while (begin > 0 && is_in(all.at[begin - 1]))
        begin--;
    while (end < all.size && is_in(all.at[end]))
        end++;
    return (struct bytes){all.at + begin, end - begin};
}

static struct bytes pick_number(uint64_t *state) {
    // clang-format off
    static const char *const numbers[] = {
        "0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "-1", "-0", "255", "1000", "65536",
        "1000000", "1073741824", "2147483647", "2147483648", "4294967296", "999999999999999999",
        "1e30", "-1e30", "1e299", "1e-9", "1e-40", "1e-160", "1e-300", "5e-324", "1.0-100"};
    // clang-format on
    return text_bytes(numbers[pick(state, COUNT_OF(numbers))]);
}

/* Half the changes replace a whole number or line, which leaves text fit to get past its syntax. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed) {
    uint64_t state = seed;
    char copy[256];
    size_t kind = pick(&state, 8);
    if (kind >= 4 || target->run == run_delaunay)
        return LLVMFuzzerMutate(data, size, room);
    struct bytes all = {(const char *)data, size};
    bool (*is_in)(char c) = kind == 0 ? is_in_line : is_in_number;
    struct bytes old = pick_run(&state, all, is_in);
    struct bytes other = kind < 2 ? pick_run(&state, all, is_in) : pick_number(&state);
    size_t begin = (size_t)(old.at - all.at), rest = size - begin - old.size;
    if (other.size > sizeof copy || begin + other.size + rest > room)
        return LLVMFuzzerMutate(data, size, room);
    memcpy(copy, other.at, other.size);
    memmove(data + begin + other.size, old.at + old.size, rest);
    memcpy(data + begin, copy, other.size);
    return begin + other.size + rest;
}
