/* fuzz_replay TARGET [FILE]...: runs a target on those files or else on its seeds, without
 * libFuzzer. It leaves its work in the current folder. */
#include "fuzz/fuzz.h"

int main(int argc, char **argv) {
    const struct target *target = target_named(argc > 1 ? argv[1] : NULL);
    if (argc == 2)
        make_seeds(target);
    for (int i = 2; i < argc; i++)
        printf("%s: %s\n", argv[i],
               run_target(target, load(argv[i])) ? "accepted" : morph_last_error());
    return EXIT_SUCCESS;
}
