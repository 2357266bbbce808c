/* Ends the command on a signal without leaving temporary files. The library has no handlers, but it
 * cleans up after a write that fails. So a signal makes all writes fail, by a file size limit of
 * zero, and is raised again once the library has returned. */
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "cli/cli.h"

static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU};
static struct sigaction usual[COUNT_OF(signals)];
static volatile sig_atomic_t caught;

static void fail_writes(int number) {
    caught = number;
    (void)setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, 0});
}

void begin_writing(const char *path) {
    struct stat info;
    /* A pipe or device has no temporary file, and may block for ever. */
    bool is_direct = stat(path, &info) == 0 && !S_ISREG(info.st_mode) && !S_ISDIR(info.st_mode);
    struct sigaction action = {.sa_handler = fail_writes, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    for (int i = 0; i < COUNT_OF(signals); i++)
        if (sigaction(signals[i], NULL, &usual[i]) == 0 && usual[i].sa_handler == SIG_DFL &&
            !is_direct)
            sigaction(signals[i], &action, NULL);
}

morph_status end_writing(morph_status status) {
    for (int i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &usual[i], NULL);
    if (caught)
        (void)raise(caught);
    return status;
}
