#include "cli/output/progress.h"

#include "cli/output/number.h"

#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define QUIET_SECONDS 0.5 /* quick work draws nothing */
#define REDRAW_SECONDS 0.1
#define LONG_RUN_SECONDS 600.0

static const char erase_line[] = "\r\033[K";

static struct {
    atomic_flag drawing; /* guards the two times */
    double start, last_drawn;
    atomic_bool visible, warned;
    const char *batch; /* its task, or NULL */
    size_t jobs;
    atomic_size_t jobs_done;
} line = {.drawing = ATOMIC_FLAG_INIT};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void draw(const char *task, double fraction, double seconds_left, double elapsed) {
    char text[160];
    size_t done = line.jobs_done;
    if (line.batch) {
        snprintf(text, sizeof text, "%.40s: %zu of %zu", line.batch, done, line.jobs);
        seconds_left = done ? elapsed * (double)(line.jobs - done) / (double)done : -1;
    } else if (seconds_left >= 0) {
        snprintf(text, sizeof text, "%.40s: %.0f%%", task, 100 * fraction);
    } else {
        snprintf(text, sizeof text, "%.40s: %.0f s so far", task, elapsed);
    }
    line.visible = true;
    if (seconds_left >= 1)
        fprintf(stderr, "%s%s, about %s left", erase_line, text, number_wait(seconds_left).text);
    else
        fprintf(stderr, "%s%s", erase_line, text);
}

static void update(const char *task, double fraction, double seconds_left) {
    if (atomic_flag_test_and_set(&line.drawing))
        return;
    double time = now();
    if (line.start == 0)
        line.start = time;
    if (time - line.start >= QUIET_SECONDS && time - line.last_drawn >= REDRAW_SECONDS) {
        line.last_drawn = time;
        if (isatty(STDERR_FILENO))
            draw(task, fraction, seconds_left, time - line.start);
    }
    atomic_flag_clear(&line.drawing);
}

bool progress_report(void *data, const char *task, double fraction, double seconds_left) {
    const char *forced_method = data;
    if (forced_method && seconds_left >= LONG_RUN_SECONDS && !atomic_exchange(&line.warned, true)) {
        progress_abandon();
        fprintf(stderr,
                "upkeep: warning: --method %s will take a long time, about %s; without it Upkeep picks the "
                "quickest method. Ctrl-C stops.\n",
                forced_method, number_wait(seconds_left).text);
    }
    update(task, fraction, seconds_left);
    return true;
}

void progress_begin_batch(const char *task, size_t jobs) {
    line.batch = task;
    line.jobs = jobs;
    line.jobs_done = 0;
    line.start = now();
}

void progress_job_done(void) {
    if (!line.batch)
        return;
    line.jobs_done++;
    update(line.batch, 0, -1);
}

void progress_abandon(void) {
    if (atomic_exchange(&line.visible, false) && write(STDERR_FILENO, erase_line, sizeof erase_line - 1) < 0)
        return; /* there is nowhere left to say so */
}

void progress_clear(void) {
    progress_abandon();
    line.batch = NULL;
}
