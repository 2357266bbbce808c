/* morph options */
#include "cli/cli.h"

static int run(const struct arguments *arguments) {
    (void)arguments;
    const char *name, *values, *initial, *help;
    puts("| Option | Values | Default | Meaning |\n|---|---|---|---|");
    for (int64_t i = 0;
         morph_option_describe(i, &name, &values, &initial, &help) == MORPH_OK && name; i++)
        printf("| `%s` | %s | %s | %s |\n", name, values, initial, help);
    return EXIT_DONE;
}

const struct command options_command = {.name = "options",
                                        .summary = "List the options of --set as a Markdown table",
                                        .flags = (const struct flag[]){{0}},
                                        .notes = "",
                                        .run = run};
