/* What the files of morph su2 share. */
#ifndef MORPH_CLI_SU2_SETTINGS_H
#define MORPH_CLI_SU2_SETTINGS_H

#include "cli/cli.h"

/* ---- su2_settings.c ---- */

struct config {
    const char *path;
    struct arguments arguments; /* as morph deform would be given them */
    struct kept_text *texts;
    bool lists_all_markers; /* so that a name which the mesh lacks is no misspelling */
};

/* Texts last until release_texts. */
char *new_text(struct config *c, size_t length);
char *joined(struct config *c, const char *first, size_t length, const char *second);
void release_texts(struct config *c);

/* A copy of the value. */
char *setting(struct config *c, const char *key, const char *otherwise);

/* Without the brackets or quotes that may enclose it. */
char *single_setting(struct config *c, const char *key, const char *otherwise);

/* Cuts the next word off a list. NULL at its end. */
char *next_item(char **list);

const char *first_word(struct config *c, const char *key, const char *otherwise);
bool is_set_to(struct config *c, const char *key, const char *otherwise, const char *value);
double positive_setting(struct config *c, const char *key, const char *otherwise);

/* ---- su2_markers.c ---- */

/* Reads the mesh, with the markers that SU2 would see in it, and sets `lists_all_markers`. */
morph_mesh *read_case_mesh(struct config *c);

/* SU2 drops the blanks from the mesh's names. NULL if there is no such marker. */
const char *marker_for(const morph_mesh *mesh, const char *word);

/* ---- su2_sections.c ---- */

/* If any of the names is of a section of a CGNS file and not of a marker, replaces the mesh by one
 * in which those sections are markers. */
void mark_named_sections(morph_mesh **mesh, int64_t n_names, char *const *names);

#endif
