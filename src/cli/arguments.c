/* Parsing and help, both from a command's table of flags. */
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"

enum { HELP_COLUMN = 28, LINE_WIDTH = 80 };

static const struct flag *next_flag(const struct flag *f) {
    return f[1].more ? f[1].more : f + 1;
}

/* Prints text from the help column on, wrapped at blanks, after `used` columns of a label. */
static void print_help_text(int used, const char *text) {
    if (used >= HELP_COLUMN - 1) {
        putchar('\n');
        used = 0;
    }
    while (*text) {
        int length = (int)strlen(text);
        if (length > LINE_WIDTH - HELP_COLUMN)
            for (length = LINE_WIDTH - HELP_COLUMN; length > 1 && text[length] != ' ';)
                length--;
        printf("%*s%.*s\n", HELP_COLUMN - used, "", length, text);
        text += length + (text[length] == ' ');
        used = 0;
    }
}

static void print_options(void) {
    puts("\nOptions for --set:");
    const char *name, *values, *initial, *help;
    for (int64_t i = 0; morph_option_describe(i, &name, &values, &initial, &help) == 0 && name;
         i++) {
        char text[1024];
        snprintf(text, sizeof text, "%s Values: %s. Default: %s.", help, values, initial);
        print_help_text(printf("  %s", name), text);
    }
}

static void print_help(const struct command *command) {
    printf("Usage: morph %s", command->name);
    if (command->operand)
        printf(" %s", command->operand);
    for (const struct flag *f = command->flags; f->name; f = next_flag(f))
        if (f->required)
            printf(" %s %s", f->short_name ? f->short_name : f->name, f->value);
    printf(" [FLAG]...\n\n%s.\n\n", command->summary);
    for (const struct flag *f = command->flags; f->name; f = next_flag(f))
        print_help_text(printf("  %s%s%s %s", f->short_name ? f->short_name : "",
                               f->short_name ? ", " : "", f->name, f->value ? f->value : ""),
                        f->help);
    if (command->takes_options)
        print_options();
    printf("\n%s", command->notes);
}

const struct flag *find_flag(const struct command *command, const char *word) {
    char choices[1024] = "";
    for (const struct flag *f = command->flags; f->name; f = next_flag(f)) {
        if (strcmp(word, f->name) == 0 || (f->short_name && strcmp(word, f->short_name) == 0))
            return f;
        snprintf(choices + strlen(choices), sizeof choices - strlen(choices), "%s, ", f->name);
    }
    die(EXIT_USAGE, "morph %s has no flag '%s'; it has %s--help", command->name, word, choices);
}

char *flag_value(const struct arguments *arguments, const char *name, int index) {
    for (int i = 0; i < arguments->n_given; i++)
        if (strcmp(arguments->given[i].flag->name, name) == 0 && index-- == 0)
            return arguments->given[i].value;
    return NULL;
}

/* Takes "--flag", "--flag=value" or "--flag value". Returns the number of words used. */
static int take_flag(struct arguments *arguments, char *word, char *next) {
    char *joined = word[1] == '-' ? strchr(word, '=') : NULL;
    if (joined)
        *joined++ = '\0';
    const struct flag *flag = find_flag(arguments->command, word);
    if (!flag->repeats && flag_value(arguments, flag->name, 0))
        die(EXIT_USAGE, "%s is given twice", word);
    if (!flag->value && joined)
        die(EXIT_USAGE, "%s takes no value", word);
    if (flag->value && !joined && (!next || strncmp(next, "--", 2) == 0))
        die(EXIT_USAGE, "%s needs a value: %s", word, flag->value);
    char *value = !flag->value ? word + strlen(word) : joined ? joined : next;
    arguments->given[arguments->n_given++] = (struct given_flag){flag, value};
    return value == next ? 2 : 1;
}

static void require_complete(const struct arguments *arguments) {
    const struct command *command = arguments->command;
    if (command->operand && !arguments->operand)
        die(EXIT_USAGE, "%s is missing; see morph %s --help", command->operand, command->name);
    for (const struct flag *f = command->flags; f->name; f = next_flag(f))
        if (f->required && !flag_value(arguments, f->name, 0))
            die(EXIT_USAGE, "%s %s is missing; see morph %s --help", f->name, f->value,
                command->name);
}

int run_command(const struct command *command, int n_words, char **words) {
    for (int i = 0; i < n_words; i++)
        if (strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0) {
            print_help(command);
            return EXIT_DONE;
        }
    struct arguments arguments = {command, .given = allocate(n_words, sizeof *arguments.given)};
    for (int i = 0; i < n_words;) {
        if (words[i][0] == '-' && words[i][1])
            i += take_flag(&arguments, words[i], words[i + 1]);
        else if (command->operand && !arguments.operand)
            arguments.operand = words[i++];
        else
            die(EXIT_USAGE, "unexpected '%s'; see morph %s --help", words[i], command->name);
    }
    require_complete(&arguments);
    int status = command->run(&arguments);
    free(arguments.given);
    return status;
}
