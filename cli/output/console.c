#include "cli/output/console.h"

#include "base/number.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#define QUIET_SECONDS 0.5 /* quick work draws nothing */
#define REDRAW_SECONDS 0.1
#define LONG_RUN_SECONDS 600.0

static const char erase_line[] = "\r\033[K";

static Unfinished unfinished;
static bool is_mute;
static struct {
    double start, last_drawn;
    size_t jobs, jobs_done; /* as last reported */
    atomic_bool visible;
    bool warned;
} line;

void console_clear(void) {
    if (atomic_exchange(&line.visible, false) && write(STDERR_FILENO, erase_line, sizeof erase_line - 1) < 0)
        return; /* there is nowhere left to say so */
}

void console_mute(void) {
    is_mute = true;
}

static void tell(void *data, const Message *message) {
    (void)data;
    if (is_mute)
        return;
    console_clear();
    if (message->is_diagnostic)
        fprintf(stderr, "%s\n", message->text);
    else
        fprintf(stderr, "upkeep: %s: %s\n", severity_name(message->severity), message->text);
}

void console_tell_failure(const Failure *failure) {
    if (failure->message[0])
        tell(NULL, &(Message){MESSAGE_ERROR, failure->message, .is_diagnostic = failure->is_diagnostic});
}

static void draw(const Progress *progress, double elapsed) {
    char text[160];
    size_t done = progress->jobs_done;
    double seconds_left = progress->seconds_left;
    if (progress->jobs) {
        snprintf(text, sizeof text, "%.40s: %zu of %zu", progress->task, done, progress->jobs);
        seconds_left = done ? elapsed * (double)(progress->jobs - done) / (double)done : -1;
    } else if (seconds_left >= 0) {
        snprintf(text, sizeof text, "%.40s: %.0f%%", progress->task, 100 * progress->fraction);
    } else {
        snprintf(text, sizeof text, "%.40s: %.0f s so far", progress->task, elapsed);
    }
    line.visible = true;
    if (seconds_left >= 1)
        fprintf(stderr, "%s%s, about %s left", erase_line, text, number_wait(seconds_left).text);
    else
        fprintf(stderr, "%s%s", erase_line, text);
}

static bool show_progress(void *data, const Progress *progress) {
    const char *forced_method = *(const char *const *)data;
    if (forced_method && progress->seconds_left >= LONG_RUN_SECONDS && !line.warned) {
        line.warned = true;
        listener_say(&(Listener){.message = tell}, MESSAGE_WARNING, NULL,
                     "--method %s will take a long time, about %s; without it Upkeep picks the quickest "
                     "method. Ctrl-C stops.",
                     forced_method, number_wait(progress->seconds_left).text);
    }
    double time = budget_clock();
    bool starts_batch =
        progress->jobs && (progress->jobs != line.jobs || progress->jobs_done < line.jobs_done);
    if (line.start == 0 || starts_batch)
        line.start = time;
    line.jobs = progress->jobs;
    line.jobs_done = progress->jobs_done;
    if (time - line.start >= QUIET_SECONDS && time - line.last_drawn >= REDRAW_SECONDS) {
        line.last_drawn = time;
        if (isatty(STDERR_FILENO))
            draw(progress, time - line.start);
    }
    return true;
}

Listener console_listener(const char *const *method) {
    return (Listener){tell, show_progress, .data = (void *)method};
}

static void end_on_signal(int signal_number) {
    output_remove_unfinished(&unfinished);
    console_clear();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

void console_catch_signals(void) {
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        struct sigaction action;
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN) {
            action.sa_handler = end_on_signal;
            sigaction(endings[i], &action, NULL);
        }
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

Unfinished *console_unfinished(void) {
    return &unfinished;
}
