#include <signal.h>
#include <string.h>

#include "cli/cli.h"

static const struct command *const commands[] = {
    &deform_command, &adjoint_command, &controls_command,  &su2_command,
    &refine_command, &quality_command, &repair_command,    &plot_command,
    &info_command,   &convert_command, &partition_command, &options_command};

static void print_usage(FILE *stream) {
    fputs("Usage: morph COMMAND [ARGUMENT]...\n\nMoves and refines CFD volume meshes.\n\n", stream);
    for (int i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-11s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nmorph COMMAND --help describes a command; morph --version prints the version.\n"
          "Exit status: 0 done, 1 bad input or a failure, 2 bad usage, 3 the motion would\n"
          "invert cells.\n",
          stream);
}

static int dispatch(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0 ||
        strcmp(argv[1], "help") == 0) {
        print_usage(stdout);
        return EXIT_DONE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("morph %s\n", morph_version());
        return EXIT_DONE;
    }
    char choices[256] = "";
    for (int i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(argv[1], commands[i]->name) == 0)
            return run_command(commands[i], argc - 2, argv + 2);
        snprintf(choices + strlen(choices), sizeof choices - strlen(choices), "%s%s", i ? ", " : "",
                 commands[i]->name);
    }
    die(EXIT_USAGE, "there is no command '%s'; the choices are %s", argv[1], choices);
}

int main(int argc, char **argv) {
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then an error that is cleaned up after */
    int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        die(EXIT_FAILED, "cannot write to standard output");
    return status;
}
