/* Messages and progress on standard error. */
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/cli.h"

void print_text(FILE *stream, const char *text) {
    for (; *text; text++)
        fputc((unsigned char)*text < ' ' || *text == 0x7f ? '?' : *text, stream);
}

void die(int exit_status, const char *format, ...) {
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    clear_progress();
    fputs("morph: ", stderr);
    print_text(stderr, message);
    fputc('\n', stderr);
    fflush(stdout);
    _Exit(exit_status);
}

void must(morph_status status) {
    if (status != MORPH_OK)
        die(EXIT_FAILED, "%s", morph_last_error());
}

void must_or_warn(morph_status status) {
    must(status);
    clear_progress();
    if (*morph_last_warning())
        fprintf(stderr, "morph: warning: %s\n", morph_last_warning());
}

void *allocate(int64_t count, size_t size) {
    void *memory = calloc((size_t)count + 1, size);
    if (!memory)
        die(EXIT_FAILED, "out of memory");
    return memory;
}

int32_t show_progress(void *context, const char *stage, double fraction) {
    (void)context;
    clear_progress();
    if (isatty(STDERR_FILENO))
        fprintf(stderr, fraction > 0 ? "%s: %.0f%%" : "%s ...", stage, 100 * fraction);
    return 0;
}

void clear_progress(void) {
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}
