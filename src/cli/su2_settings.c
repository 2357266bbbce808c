/* The values in an SU2 configuration file, as words, numbers and names of files. */
#include "cli/su2_settings.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define SEPARATORS " \t,:;()[]{}"

struct kept_text {
    struct kept_text *next;
    const char *key; /* whose value it is, or NULL */
    char text[];
};

char *new_text(struct config *c, size_t length) {
    struct kept_text *kept = allocate((int64_t)(sizeof *kept + length), 1);
    kept->next = c->texts;
    c->texts = kept;
    return kept->text;
}

char *joined(struct config *c, const char *first, size_t length, const char *second) {
    char *text = new_text(c, length + strlen(second));
    snprintf(text, length + strlen(second) + 1, "%.*s%s", (int)length, first, second);
    return text;
}

void release_texts(struct config *c) {
    while (c->texts) {
        struct kept_text *next = c->texts->next;
        free(c->texts);
        c->texts = next;
    }
}

/* Each key is read once, so that its warning is given once. */
static const char *value_of(struct config *c, const char *key) {
    for (const struct kept_text *kept = c->texts; kept; kept = kept->next)
        if (kept->key && strcmp(kept->key, key) == 0)
            return kept->text;
    int64_t size;
    must_or_warn(morph_su2_read_setting(c->path, key, 0, NULL, &size));
    char *value = new_text(c, (size_t)size);
    c->texts->key = key;
    if (size > 1)
        must(morph_su2_read_setting(c->path, key, size, value, &size));
    return value;
}

char *setting(struct config *c, const char *key, const char *otherwise) {
    const char *value = value_of(c, key);
    return joined(c, "", 0, *value ? value : otherwise);
}

char *single_setting(struct config *c, const char *key, const char *otherwise) {
    char *text = setting(c, key, otherwise), *end = text + strlen(text);
    while (end - text > 2 && strchr("([{\"'", *text) && strchr(")]}\"'", end[-1])) {
        text += 1 + strspn(text + 1, " \t");
        for (end--; end > text && (end[-1] == ' ' || end[-1] == '\t');)
            end--;
        *end = '\0';
    }
    return text;
}

char *next_item(char **list) {
    char *word = *list + strspn(*list, SEPARATORS), *end = word + strcspn(word, SEPARATORS);
    *list = end + (*end != '\0');
    *end = '\0';
    return *word && strcasecmp(word, "NONE") != 0 ? word : NULL;
}

const char *first_word(struct config *c, const char *key, const char *otherwise) {
    char *list = single_setting(c, key, otherwise), *word = next_item(&list);
    return word ? word : "NONE";
}

bool is_set_to(struct config *c, const char *key, const char *otherwise, const char *value) {
    return strcasecmp(first_word(c, key, otherwise), value) == 0;
}

double positive_setting(struct config *c, const char *key, const char *otherwise) {
    char *text = single_setting(c, key, otherwise);
    double value;
    for (char *at = text; *at; at++)
        *at = (char)((*at | ' ') == 'd' ? 'e' : *at);
    if (parse_numbers(text, 1, &value) != 1 || value <= 0)
        die(EXIT_FAILED, "%s: %s= %s is not a positive number with a decimal point", c->path, key,
            setting(c, key, otherwise));
    return value;
}
