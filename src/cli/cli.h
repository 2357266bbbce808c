/* The morph command: a client of the public header only. */
#ifndef MORPH_CLI_CLI_H
#define MORPH_CLI_CLI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include <morph.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2, EXIT_INVERTED = 3 };

/* ---- arguments.c ---- */

struct flag {
    const char *name, *short_name;
    const char *value; /* what it takes, or NULL */
    bool required, repeats;
    const char *help;
};

struct arguments;

struct command {
    const char *name, *summary;
    const char *operand;      /* what its one operand is, or NULL */
    const struct flag *flags; /* ending in one without a name */
    const char *notes;
    bool takes_options;
    int (*run)(const struct arguments *arguments);
};

struct given_flag {
    const struct flag *flag;
    char *value;
};

struct arguments {
    const struct command *command;
    const char *operand;
    struct given_flag *given;
    int n_given;
};

/* Parses the words after the command's name and runs it. Returns the exit status. */
int run_command(const struct command *command, int n_words, char **words);

/* The value of a flag's use number `index`, "" if it takes none, or NULL if there is no such use.
 */
char *flag_value(const struct arguments *arguments, const char *name, int index);

/* ---- console.c ---- */

/* Print a message and exit. */
_Noreturn void die(int exit_status, const char *format, ...) __attribute__((format(printf, 2, 3)));
void must(morph_status status);

/* Also passes on the library's warning, from a call that can give one. */
void must_or_warn(morph_status status);

/* Prints users' text with control characters replaced. */
void print_text(FILE *stream, const char *text);

void *allocate(int64_t count, size_t size);

/* A morph_progress that keeps one line up to date if standard error is a terminal. */
int32_t show_progress(void *context, const char *stage, double fraction);
void clear_progress(void);

/* ---- quality.c ---- */

/* Compares the mesh with its nodes at xyz against the reference. */
void print_quality_change(const morph_mesh *mesh, morph_quality *quality, const double *xyz);

extern const struct command deform_command, quality_command, options_command;

#endif
