#include "cli/options/machine.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

#define USABLE_SHARE 0.75
#define LINE_SIZE 1024

/* What follows `key` on the first line that starts with it. */
static bool read_line(const char *path, const char *key, char rest[static LINE_SIZE]) {
    FILE *file = fopen(path, "r");
    if (!file)
        return false;
    char line[LINE_SIZE];
    bool found = false;
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(line, key, strlen(key)) == 0;
    fclose(file);
    if (found) {
        line[strcspn(line, "\n")] = '\0';
        snprintf(rest, LINE_SIZE, "%s", line + strlen(key));
    }
    return found;
}

/* A positive number, or the ratio of two ("quota period"). Anything else, such as "max", is no limit. */
static double read_limit(const char *path, const char *key) {
    char text[LINE_SIZE], *end;
    if (!read_line(path, key, text))
        return INFINITY;
    double limit = strtod(text, &end);
    double period = strtod(end, NULL);
    if (!(limit > 0))
        return INFINITY;
    return period > 0 ? limit / period : limit;
}

/* The least value of a control file, over our group and those that hold it. */
static double group_limit(const char *name) {
    char group[LINE_SIZE] = "", path[2 * LINE_SIZE];
    read_line("/proc/self/cgroup", "0::", group);
    for (double least = INFINITY;;) {
        snprintf(path, sizeof path, "/sys/fs/cgroup%s/%s", group, name);
        least = fmin(least, read_limit(path, ""));
        char *slash = strrchr(group, '/');
        if (!slash)
            return least;
        *slash = '\0';
    }
}

static double resource_limit(int resource) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

size_t machine_memory(void) {
    double bytes = 1024 * read_limit("/proc/meminfo", "MemAvailable:");
#ifdef _SC_PHYS_PAGES
    if (sysconf(_SC_PHYS_PAGES) > 0)
        bytes = fmin(bytes, (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE));
#endif
    bytes = fmin(bytes, group_limit("memory.max"));
    bytes = fmin(bytes, read_limit("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    bytes = fmin(bytes, fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
    return (size_t)fmin(USABLE_SHARE * bytes, (double)(SIZE_MAX / 2));
}

int machine_threads(void) {
#ifdef _OPENMP
    return (int)fmin(omp_get_max_threads(), ceil(group_limit("cpu.max")));
#else
    return 1;
#endif
}
