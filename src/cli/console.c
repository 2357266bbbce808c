/* Messages and progress on standard error. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"

void print_text(FILE *stream, const char *text) {
    for (; *text; text++)
        fputc((unsigned char)*text < ' ' || *text == 0x7f ? '?' : *text, stream);
}

/* Of the character that starts here, or 0 if the bytes are not UTF-8. */
static int character_length(const unsigned char *at) {
    int length = *at < 0x80   ? 1
                 : *at < 0xc2 ? 0
                 : *at < 0xe0 ? 2
                 : *at < 0xf0 ? 3
                 : *at < 0xf5 ? 4
                              : 0;
    for (int k = 1; k < length; k++)
        if (at[k] >> 6 != 2)
            return 0;
    return (*at == 0xe0 && at[1] < 0xa0) || (*at == 0xed && at[1] >= 0xa0) ||
                   (*at == 0xf0 && at[1] < 0x90) || (*at == 0xf4 && at[1] >= 0x90)
               ? 0
               : length;
}

void print_json_text(FILE *stream, const char *text) {
    fputc('"', stream);
    while (*text) {
        int length = character_length((const unsigned char *)text);
        if (length == 0 || (unsigned char)*text < ' ' || strchr("\"\\<", *text))
            fprintf(stream, "\\u%04x", (unsigned char)*text);
        else
            fprintf(stream, "%.*s", length, text);
        text += length > 0 ? length : 1;
    }
    fputc('"', stream);
}

__attribute__((format(printf, 2, 0))) static void
print_message(const char *kind, const char *format, va_list arguments) {
    char message[4096];
    vsnprintf(message, sizeof message, format, arguments);
    clear_progress();
    fprintf(stderr, "morph: %s", kind);
    print_text(stderr, message);
    fputc('\n', stderr);
}

void die(int exit_status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message("", format, arguments);
    va_end(arguments);
    fflush(stdout);
    _Exit(exit_status);
}

void print_warning(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_message("warning: ", format, arguments);
    va_end(arguments);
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

morph_mesh *read_mesh(const char *path) {
    morph_mesh *mesh;
    show_progress(NULL, "reading the mesh", 0);
    must_or_warn(morph_mesh_read(path, &mesh));
    return mesh;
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
