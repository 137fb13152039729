/* Rank 0. It takes jobs like any other, while a thread of its own answers the others. */
#include "study/question/ranks/protocol.h"

#include "base/array.h"
#include "base/system/threads.h"

#include <time.h>

/* No rank gets more than this much of an equal share of the jobs that are left, so that all end together. */
#define MOST_OF_A_SHARE 0.5

typedef struct {
    Ranks *ranks;
    Runner *runner;
    int lanes;
    atomic_size_t next; /* job */
    atomic_bool has_own_jobs;
    size_t jobs_out;
    bool lacks_memory;
} Dispatcher;

void ranks_lead(Ranks *ranks, size_t count, char *const *arguments, Study *study) {
    if (ranks->link.count == 1 || !study->model)
        return;
    ranks->argument_count = count;
    ranks->arguments = arguments;
    ranks->study = study;
    ranks_take_share(ranks, study);
    study->settings.ranks = ranks;
}

RanksTally ranks_tally(const Ranks *ranks) {
    return ranks->tally;
}

static void send_to(Ranks *ranks, int rank, const Bytes *message) {
    if (!ranks->lost && (message->has_failed || !ranks->link.send(ranks->link.data, rank, message)))
        ranks->lost = rank;
}

/* Needs no memory. `span` may be NULL. */
static void say(Ranks *ranks, int rank, Saying kind, const Span *span) {
    char room[sizeof kind + sizeof *span];
    memcpy(room, &kind, sizeof kind);
    if (span)
        memcpy(room + sizeof kind, span, sizeof *span);
    send_to(ranks, rank, &(Bytes){.start = room, .size = span ? sizeof room : sizeof kind});
}

static void start_followers(Ranks *ranks) {
    const Settings *settings = &ranks->study->settings;
    Limits limits = {settings->max_memory, settings->deadline - budget_clock()};
    Bytes start = ranks_message(SAY_START);
    bytes_put_text(&start, UPK_VERSION);
    BYTES_PUT(&start, ranks->argument_count);
    for (size_t i = 0; i < ranks->argument_count; i++)
        bytes_put_text(&start, ranks->arguments[i]);
    BYTES_PUT(&start, limits);
    source_pack(ranks->study->source, &start);
    for (int rank = 1; rank < ranks->link.count && !start.has_failed; rank++)
        send_to(ranks, rank, &start);
    ranks->has_started = !start.has_failed;
    free(start.start);
}

static Span take_span(Dispatcher *self, size_t wanted) {
    size_t count = self->runner->batch->count, taken = self->next;
    if (runner_has_stopped(self->runner) || taken >= count)
        return (Span){0, 0};
    size_t most =
        (size_t)(MOST_OF_A_SHARE * (double)(count - taken) / self->ranks->link.count / self->lanes) + 1;
    wanted = wanted < most ? wanted : most;
    size_t first = atomic_fetch_add(&self->next, wanted);
    return first >= count ? (Span){0, 0} : (Span){first, wanted < count - first ? wanted : count - first};
}

static void answer_ready(Dispatcher *self, int rank, Bytes *message) {
    Ranks *ranks = self->ranks;
    Runner *runner = self->runner;
    Follower *follower = &ranks->followers[rank];
    Ready ready;
    BYTES_TAKE(message, ready);
    follower->batch = ready.batch;
    if (ready.batch != ranks->batch) { /* it is catching up */
        say(ranks, rank, SAY_JOBS, &(Span){0, 0});
        return;
    }
    if (ready.digest != ranks_digest(runner->batch)) {
        say(ranks, rank, SAY_STRAYED, NULL);
        return;
    }
    budget_spend(runner->caller->budget, (double)ready.spent);
    if (ready.is_doomed)
        runner->is_doomed = true;
    Span span = take_span(self, ready.wanted);
    say(ranks, rank, SAY_JOBS, &span);
    follower->jobs += span.count - ready.handed_back;
    self->jobs_out += span.count - ready.handed_back;
    for (size_t index; ranks_unpack_result(runner->batch, message, &index); ranks->tally.jobs_elsewhere++)
        runner_mark_done(runner, index);
    self->lacks_memory |= message->has_failed;
    ranks->tally.requests++;
}

static void answer_waiting(Ranks *ranks, int rank) {
    Follower *follower = &ranks->followers[rank];
    if (!follower->is_waiting || follower->batch >= ranks->batch)
        return;
    follower->is_waiting = false;
    const Bytes *results =
        follower->batch <= ranks->result_count ? &ranks->results[follower->batch - 1] : NULL;
    if (results && results->start && !results->has_failed)
        send_to(ranks, rank, results);
    else
        say(ranks, rank, SAY_STRAYED, NULL);
}

/* `self` is NULL once the work is over. Returns whether a message had come. */
static bool hear(Ranks *ranks, Dispatcher *self) {
    Bytes message = {0};
    int rank = -1;
    if (!ranks->link.receive(ranks->link.data, &rank, &message)) {
        ranks->lost = rank > 0 ? rank : 1;
    } else if (rank > 0) {
        Follower *follower = &ranks->followers[rank];
        Saying kind;
        BYTES_TAKE(&message, kind);
        follower->last_heard = budget_clock();
        follower->is_gone |= kind == SAY_GONE;
        if (self && kind == SAY_READY)
            answer_ready(self, rank, &message);
        if (self && kind == SAY_WAITING) {
            BYTES_TAKE(&message, follower->batch);
            follower->is_waiting = true;
            answer_waiting(ranks, rank);
        }
    }
    free(message.start);
    return rank > 0;
}

static void look_for_silence(Ranks *ranks) {
    double now = budget_clock();
    for (int rank = 1; rank < ranks->link.count; rank++)
        if (ranks->followers[rank].jobs && now - ranks->followers[rank].last_heard > ranks->link.patience)
            ranks->lost = rank;
}

static double thread_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void *dispatch(void *data) {
    Dispatcher *self = data;
    Ranks *ranks = self->ranks;
    if (!ranks->has_started)
        start_followers(ranks);
    for (int rank = 1; rank < ranks->link.count; rank++)
        answer_waiting(ranks, rank);
    for (double quiet_since = budget_clock(); !ranks->lost && (self->has_own_jobs || self->jobs_out);) {
        double before = thread_seconds();
        if (hear(ranks, self)) {
            ranks->tally.seconds += thread_seconds() - before;
            quiet_since = budget_clock();
        } else {
            look_for_silence(ranks);
            ranks_pause(quiet_since);
        }
    }
    if (ranks->lost)
        self->runner->is_cancelled = true;
    return NULL;
}

static void take_own_jobs(void *data, size_t lane) {
    (void)lane;
    Dispatcher *self = data;
    for (Span span; (span = take_span(self, 1)).count;)
        runner_try(self->runner, span.first);
}

static upk_status fail_as_lost(const Ranks *ranks, Failure *failure) {
    return FAIL(failure, UPK_CANCELLED, "rank %d was lost: it does not answer", ranks->lost);
}

upk_status ranks_hand_out(Ranks *ranks, Runner *runner, const Settings *settings, Failure *failure) {
    Dispatcher self = {.ranks = ranks,
                       .runner = runner,
                       .lanes = ranks_lanes(ranks, settings, runner),
                       .has_own_jobs = true};
    ranks->batch++;
    ranks->tally.jobs += runner->batch->count;
    if (ranks->lost)
        return fail_as_lost(ranks, failure);
    pthread_t thread;
    if (pthread_create(&thread, NULL, dispatch, &self) != 0)
        return FAIL(failure, UPK_NO_MEMORY, "cannot start a thread to answer the other ranks");
    if (self.lanes == 1)
        take_own_jobs(&self, 0);
    else
        threads_for(self.lanes, (size_t)self.lanes, take_own_jobs, &self);
    self.has_own_jobs = false;
    pthread_join(thread, NULL);
    return ranks->lost ? fail_as_lost(ranks, failure) : self.lacks_memory ? FAIL_NO_MEMORY(failure) : UPK_OK;
}

static void forget_old_results(Ranks *ranks) {
    uint64_t oldest = ranks->batch;
    for (int rank = 1; rank < ranks->link.count; rank++)
        if (!ranks->followers[rank].is_gone && ranks->followers[rank].batch < oldest)
            oldest = ranks->followers[rank].batch;
    for (; ranks->first_kept + 1 < oldest && ranks->first_kept < ranks->result_count; ranks->first_kept++) {
        free(ranks->results[ranks->first_kept].start);
        ranks->results[ranks->first_kept] = (Bytes){0};
    }
}

/* Without memory the others stray, and rank 0 goes on alone. */
void ranks_keep_ending(Ranks *ranks, const Runner *runner, upk_status status, const Failure *failure) {
    forget_old_results(ranks);
    if (ranks->result_count + 1 != ranks->batch || !ARRAY_GROW(ranks->results, ranks->result_count))
        return;
    const Budget *budget = runner->caller->budget;
    Ending ending = {ranks_digest(runner->batch), status, status && failure->is_diagnostic,
                     budget_is_out(budget), budget ? budget->spent : 0};
    Bytes message = ranks_message(SAY_RESULTS);
    BYTES_PUT(&message, ending);
    bytes_put_text(&message, status ? failure->message : "");
    for (size_t index = 0; index < runner->batch->count; index++)
        if (runner->is_done[index])
            ranks_pack_result(runner->batch, index, &message);
    ranks->results[ranks->result_count++] = message;
}

int ranks_dismiss(Ranks *ranks) {
    for (int rank = 1; rank < ranks->link.count; rank++)
        say(ranks, rank, SAY_END, NULL);
    double quiet_since = budget_clock();
    for (int rank = 1; rank < ranks->link.count && !ranks->lost;) {
        if (ranks->followers[rank].is_gone)
            rank++;
        else if (hear(ranks, NULL))
            quiet_since = budget_clock();
        else if (budget_clock() - quiet_since > ranks->link.patience)
            ranks->lost = rank;
        else
            ranks_pause(quiet_since);
    }
    return ranks->lost;
}
