/* The morph command: a client of the public header only. */
#ifndef MORPH_CLI_CLI_H
#define MORPH_CLI_CLI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include <morph.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

enum { MAX_CELL_NODES = 4096 }; /* of a face */

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2, EXIT_INVERTED = 3 };

/* ---- arguments.c ---- */

struct flag {
    const char *name, *short_name;
    const char *value; /* what it takes, or NULL */
    bool required, repeats;
    const char *help;
    const struct flag
        *more; /* in the entry without a name that ends a list: a further one, or NULL */
};

struct arguments;

struct command {
    const char *name, *summary;
    const char *operand; /* what its one operand is, or NULL */
    const struct flag *flags;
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
    morph_mesh *mesh; /* the operand, if it has been read already; a run takes it over */
};

/* Parses the words after the command's name and runs it. Returns the exit status. */
int run_command(const struct command *command, int n_words, char **words);

/* Exits if the command has no such flag. */
const struct flag *find_flag(const struct command *command, const char *word);

/* The value of a flag's use number `index`, "" if it takes none, or NULL if there is no such use.
 */
char *flag_value(const struct arguments *arguments, const char *name, int index);

/* ---- console.c ---- */

/* Print a message and exit. */
_Noreturn void die(int exit_status, const char *format, ...) __attribute__((format(printf, 2, 3)));
void must(morph_status status);

void print_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Also passes on the library's warning, from a call that can give one. */
void must_or_warn(morph_status status);

/* Prints users' text with control characters replaced. */
void print_text(FILE *stream, const char *text);

/* As a JSON string. Bytes that are not UTF-8 count as Latin-1. */
void print_json_text(FILE *stream, const char *text);

morph_mesh *read_mesh(const char *path);

void *allocate(int64_t count, size_t size);

/* A morph_progress that keeps one line up to date if standard error is a terminal. */
int32_t show_progress(void *context, const char *stage, double fraction);
void clear_progress(void);

/* ---- motion.c ---- */

struct run {
    const struct arguments *arguments;
    const char *method_name;
    int32_t method;
    morph_mesh *mesh;
    morph_controls *controls;
    morph_deformer *deformer;
    morph_quality *quality; /* NULL if no table is wanted */
    int32_t dim;
    int64_t n_nodes, n_markers, n_controls;
    const char **role_flag; /* of each marker, the flag that named it */
    double *positions, *xyz;
};

extern const struct flag motion_flags[];

/* Reads the mesh, and makes the controls that the flags describe. */
void open_controls(const struct arguments *arguments, bool with_quality, struct run *r);
void start_at_rest(struct run *r);

/* Both of those, and the positions. Without any the control points stay where they are. */
void start_run(const struct arguments *arguments, bool with_quality, struct run *r);

/* Fills `xyz`, or reports the cells that would invert. Returns the exit status. */
int move_nodes(struct run *r);
void end_run(struct run *r);

/* Splits the next marker's name off a list with commas, which becomes NULL at its end. */
char *next_name(const morph_mesh *mesh, char **list);

/* The marker's number, or -1. It is only for the mesh that the command keeps until its end. */
int64_t marker_named(const morph_mesh *mesh, const char *name);

/* Cuts A:B in two, and returns the second name. */
char *split_pair(const morph_mesh *mesh, char *pair);

/* Exits if the output is this file. Either may be NULL. */
void protect_input(const char *output, const char *path, const char *what);

double figure(const struct run *r, const char *name);

/* Leaves the object open. */
void print_json(const struct run *r);

/* ---- targets.c ---- */

extern const struct flag target_flags[]; /* and then the motion's */

void check_targets(const struct arguments *arguments, bool are_required);
void set_targets(const struct run *r);

/* How many numbers with commas between the text is, or 0 if it is anything else. */
int parse_numbers(const char *text, int most, double *values);

void find_bounds(int dim, int64_t count, const double *xyz, double low[3], double high[3]);

/* ---- interrupt.c ---- */

/* For a call that writes to the path: a signal ends the command only once it has cleaned up. */
#define WRITING(path, call) (begin_writing(path), end_writing(call))
void begin_writing(const char *path);
morph_status end_writing(morph_status status);

/* ---- convert.c ---- */

#define FORMAT_HELP                                                                                \
    "The format to write, whatever the name: su2, openfoam, gmsh2, gmsh4, cgns, plot3d, vtk, "     \
    "vtu, or a variant such as gmsh4-binary. An unknown name lists them all."

/* In the format of that flag, if it is given. */
void write_mesh(const struct arguments *arguments, const morph_mesh *mesh, const double *xyz,
                const char *path);

/* ---- deform.c ---- */

bool wants_table(const struct arguments *arguments);

/* Ends the run, and returns the exit status. */
int deform_and_write(struct run *r);

/* ---- info.c ---- */

/* Of unit length, or zero. */
void find_normal(int dim, const double *xyz, int64_t count, const int64_t *nodes, double normal[3]);

/* Whether the marker has faces, and they are all parallel. */
bool is_flat(const morph_mesh *mesh, const double *xyz, int64_t marker);

/* Of markers that morph info would call probably periodic. */
void warn_of_probable_pairs(const morph_mesh *mesh);

/* ---- plot.c ---- */

/* The path may be NULL. */
void check_picture_name(const char *path);
void write_picture(const struct arguments *arguments, morph_quality *quality, const double *xyz,
                   int32_t zoom, const char *path);

/* ---- quality.c ---- */

/* Finds a measure by its key in JSON. Exits if there is no such measure. */
int32_t measure_named(const char *key);

/* Compares the mesh with its nodes at xyz against the reference. */
void print_quality_change(const morph_mesh *mesh, morph_quality *quality, const double *xyz);

extern const struct command deform_command, adjoint_command, controls_command, quality_command,
    plot_command, su2_command, info_command, convert_command, partition_command, refine_command,
    options_command, repair_command;

#endif
