#include "base/machine.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The number after a label in one of the kernel's files, or INT64_MAX. */
static int64_t number_in(const char *path, const char *label, int64_t unit) {
    char text[512] = "", *end;
    FILE *file = fopen(path, "re");
    if (!file)
        return INT64_MAX;
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    (void)fclose(file);
    const char *at = strstr(text, label);
    long long number = at ? strtoll(at += strlen(label), &end, 10) : 0;
    return at && end != at && number < INT64_MAX / unit ? number * unit : INT64_MAX;
}

int64_t available_memory(void) {
    int64_t machine = number_in("/proc/meminfo", "MemAvailable:", 1024);
    int64_t container = number_in("/sys/fs/cgroup/memory.max", "", 1);
    int64_t used = number_in("/sys/fs/cgroup/memory.stat", "anon ", 1);
    container -= used < container ? used : 0;
    return machine < container ? machine : container;
}
