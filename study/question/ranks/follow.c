/* Every rank but 0. Whatever goes wrong here only stops this rank: rank 0 then does the jobs that it hands
 * back. */
#include "study/question/ranks/protocol.h"

#include "base/system/threads.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* It asks for as many jobs as take about this long, since an answer may take two milliseconds. */
#define SECONDS_A_REQUEST 0.25
#define MOST_GROWTH 4
#define SIGNS_OF_LIFE 8 /* within rank 0's patience */
#define SECONDS_A_LOOK 0.01

/* ---- The link; these need the turn at it ---- */

static void send_message(Ranks *ranks, const Bytes *message) {
    ranks->is_broken = ranks->is_broken || !ranks->link.send(ranks->link.data, 0, message);
}

static void say(Ranks *ranks, Saying kind) {
    send_message(ranks, &(Bytes){.start = (char *)&kind, .size = sizeof kind});
}

/* False if nothing has come. Once it is all over, SAY_END has. */
static bool look(Ranks *ranks, Bytes *message, Saying *kind) {
    int from = -1;
    *kind = SAY_END;
    if (!ranks->has_ended && !ranks->is_broken) {
        ranks->is_broken = !ranks->link.receive(ranks->link.data, &from, message);
        if (!ranks->is_broken && from < 0)
            return false;
        if (!ranks->is_broken)
            BYTES_TAKE(message, *kind);
    }
    ranks->has_ended = *kind == SAY_END;
    if (*kind == SAY_END || *kind == SAY_STRAYED)
        ranks->is_stopped = true;
    return true;
}

static Saying await(Ranks *ranks, Bytes *message) {
    Saying kind;
    for (double since = budget_clock(); !look(ranks, message, &kind);)
        ranks_pause(since);
    return kind;
}

/* ---- Starting and leaving ---- */

bool ranks_await(Ranks *ranks, size_t *count, char *const **arguments) {
    Bytes *start = &ranks->start;
    const char *version = await(ranks, start) == SAY_START ? bytes_take_text(start) : NULL;
    if (!version || strcmp(version, UPK_VERSION) != 0)
        return false;
    bytes_take(start, count, sizeof *count);
    char **words = (char **)calloc(*count + 1, sizeof *words);
    for (size_t i = 0; words && i < *count; i++)
        words[i] = (char *)bytes_take_text(start);
    *arguments = ranks->arguments = words;
    return words && !start->has_failed;
}

/* Only SAY_END comes unasked, and it cancels work that no one needs any more. */
static bool goes_on(void *data, const Progress *progress) {
    (void)progress;
    Ranks *ranks = data;
    if (pthread_mutex_trylock(&ranks->turn) == 0) {
        Bytes message = {0};
        if (budget_clock() - ranks->last_look > SECONDS_A_LOOK) {
            look(ranks, &message, &(Saying){0});
            ranks->last_look = budget_clock();
        }
        free(message.start);
        pthread_mutex_unlock(&ranks->turn);
    }
    return !ranks->is_stopped;
}

upk_status ranks_follow(Ranks *ranks, Request *request, Source *source, Study *study, Failure *failure) {
    Limits limits;
    BYTES_TAKE(&ranks->start, limits);
    double deadline = budget_clock() + limits.seconds_left;
    request->settings.listener = (Listener){.progress = goes_on, .data = ranks};
    *study = (Study){0};
    upk_status status = source_unpack(&ranks->start, request, source, failure);
    if (status || (status = study_open(source, request, study, failure)))
        return status;
    ranks_take_share(ranks, study);
    study->settings.ranks = ranks;
    study->settings.max_memory = limits.max_memory;
    if (study->settings.deadline > 0)
        study->settings.deadline = deadline;
    return UPK_OK;
}

bool ranks_leave(Ranks *ranks) {
    say(ranks, SAY_GONE);
    for (Saying kind = SAY_START; kind != SAY_END;) {
        Bytes message = {0};
        kind = await(ranks, &message);
        free(message.start);
    }
    return !ranks->is_broken;
}

/* ---- Jobs ---- */

typedef struct {
    Ranks *ranks;
    Runner *runner;
    uint64_t spent; /* of the budget, as far as rank 0 knows */
    atomic_size_t jobs_held;
    atomic_bool is_over;
} Taker;

/* Jobs that a budget has cut short are of no use. */
static Bytes pack_results(const Runner *runner, Span span) {
    Bytes message = ranks_message(SAY_READY);
    BYTES_PUT(&message, (Ready){0});
    for (size_t index = span.first; index < span.first + span.count; index++)
        if (runner->is_done[index] && !budget_is_out(runner->caller->budget))
            ranks_pack_result(runner->batch, index, &message);
    return message;
}

/* Hands back one span of jobs for the next. */
static Span exchange(Taker *self, Span span, size_t wanted) {
    Ranks *ranks = self->ranks;
    Runner *runner = self->runner;
    Bytes packed = pack_results(runner, span), answer = {0};
    char room[sizeof(Saying) + sizeof(Ready)];
    memcpy(room, &(Saying){SAY_READY}, sizeof(Saying));
    Bytes message = packed.has_failed ? (Bytes){.start = room, .size = sizeof room} : packed;

    pthread_mutex_lock(&ranks->turn);
    uint64_t spent = runner->caller->budget ? runner->caller->budget->spent : 0;
    Ready ready = {.batch = ranks->batch,
                   .digest = ranks_digest(runner->batch),
                   .handed_back = span.count,
                   .wanted = runner_has_stopped(runner) || packed.has_failed ? 0 : wanted,
                   .spent = spent - self->spent,
                   .is_doomed = runner->is_doomed};
    self->spent = spent;
    memcpy(message.start + sizeof(Saying), &ready, sizeof ready);
    Span next = {0, 0};
    if (!ranks->is_stopped) {
        send_message(ranks, &message);
        if (await(ranks, &answer) == SAY_JOBS)
            BYTES_TAKE(&answer, next);
    }
    self->jobs_held += next.count - span.count;
    pthread_mutex_unlock(&ranks->turn);

    free(packed.start);
    free(answer.start);
    return next;
}

static void take_jobs(void *data, size_t lane) {
    (void)lane;
    Taker *self = data;
    double wanted = 1;
    for (Span span = {0, 0}; (span = exchange(self, span, (size_t)wanted)).count;) {
        double start = budget_clock();
        for (size_t index = span.first; index < span.first + span.count; index++)
            runner_try(self->runner, index);
        wanted =
            fmax(1, (double)span.count * fmin(SECONDS_A_REQUEST / (budget_clock() - start), MOST_GROWTH));
    }
}

static void *show_life(void *data) {
    Taker *self = data;
    Ranks *ranks = self->ranks;
    for (double start = budget_clock(), last = start; !self->is_over; ranks_pause(start)) {
        if (budget_clock() - last < ranks->link.patience / SIGNS_OF_LIFE)
            continue;
        pthread_mutex_lock(&ranks->turn);
        if (self->jobs_held && !ranks->is_stopped)
            say(ranks, SAY_ALIVE);
        pthread_mutex_unlock(&ranks->turn);
        last = budget_clock();
    }
    return NULL;
}

static upk_status stop(Ranks *ranks, Failure *failure) {
    ranks->is_stopped = true;
    return FAIL(failure, UPK_CANCELLED, "cancelled");
}

/* Leaves the batch as it ended on rank 0. */
static upk_status take_ending(Ranks *ranks, const Runner *runner, Bytes *message, Failure *failure) {
    Ending ending;
    BYTES_TAKE(message, ending);
    if (ending.digest != ranks_digest(runner->batch))
        return stop(ranks, failure);
    const char *reason = bytes_take_text(message);
    for (size_t index; ranks_unpack_result(runner->batch, message, &index);)
        continue;
    if (message->has_failed)
        return stop(ranks, failure);
    Budget *budget = runner->caller->budget;
    if (budget) {
        budget->spent = ending.spent;
        budget->is_out = ending.is_out;
    }
    failure_describe(failure, "%s", reason);
    failure->is_diagnostic = ending.is_diagnostic;
    return ending.status;
}

static upk_status await_ending(Ranks *ranks, const Runner *runner, Failure *failure) {
    Bytes message = ranks_message(SAY_WAITING), answer = {0};
    BYTES_PUT(&message, ranks->batch);
    bool can_ask = !message.has_failed && !ranks->is_stopped;
    if (can_ask)
        send_message(ranks, &message);
    upk_status status = can_ask && await(ranks, &answer) == SAY_RESULTS
                            ? take_ending(ranks, runner, &answer, failure)
                            : stop(ranks, failure);
    free(message.start);
    free(answer.start);
    return status;
}

upk_status ranks_take_jobs(Ranks *ranks, Runner *runner, const Settings *settings, Failure *failure) {
    const Budget *budget = runner->caller->budget;
    Taker self = {.ranks = ranks, .runner = runner, .spent = budget ? budget->spent : 0};
    int lanes = ranks_lanes(ranks, settings, runner);
    ranks->batch++;
    pthread_t thread;
    if (ranks->is_stopped || pthread_create(&thread, NULL, show_life, &self) != 0)
        return stop(ranks, failure);
    if (lanes == 1)
        take_jobs(&self, 0);
    else
        threads_for(lanes, (size_t)lanes, take_jobs, &self);
    self.is_over = true;
    pthread_join(thread, NULL);
    return await_ending(ranks, runner, failure);
}
