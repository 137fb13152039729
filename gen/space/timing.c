/* Exploring tries every schedule in every state, but the calendar allows only some orders: a counter that one
 * schedule raises monthly and another clears yearly never passes 12. This searches the pairs of a state and a
 * turn in the schedules' common cycle, to see whether a jump that breaks a rule is ever made. */
#include "gen/space/space.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_TURNS 20000
#define MAX_PAIRS ((size_t)1 << 24)
/* Finer than what the solver takes for the same instant. */
#define SAME_TIME 0x1p-50

typedef struct {
    uint32_t schedule;
    bool follows_pause; /* the chain runs between the turn before and this one */
} Turn;

typedef struct {
    Turn *turns;     /* [MAX_TURNS] */
    size_t length;   /* up to the end of the first cycle */
    size_t lead_in;  /* the turns before that cycle */
    bool *is_met;    /* [length x states]: the state can be there when the turn comes */
    uint32_t *queue; /* of indices into that */
    size_t queued;
} Search;

/* The schedule that is due next, the first written of those due together. */
static size_t next_due(const LangModel *model, const uint32_t *runs, double *time) {
    size_t next = 0;
    *time = INFINITY;
    for (size_t i = 0; i < model->schedule_count; i++) {
        double due = model->schedules[i].first + runs[i] * model->schedules[i].period;
        if (due < *time * (1 - SAME_TIME)) {
            *time = due;
            next = i;
        }
    }
    return next;
}

static bool have_all_begun(const LangModel *model, const uint32_t *runs) {
    for (size_t i = 0; i < model->schedule_count; i++)
        if (runs[i] == 0 && model->schedules[i].first != model->schedules[i].period)
            return false;
    return true;
}

/* Whether every schedule has moved on by the same time. */
static bool is_whole_cycle(const LangModel *model, const uint32_t *before, const uint32_t *after) {
    double length = (after[0] - before[0]) * model->schedules[0].period;
    for (size_t i = 1; i < model->schedule_count; i++)
        if (fabs((after[i] - before[i]) * model->schedules[i].period - length) > SAME_TIME * length)
            return false;
    return true;
}

/* `runs` is zeroed room for twice the schedules. Returns the number of turns, or 0 if it is out of reach. */
static size_t list_turns(const LangModel *model, uint32_t *runs, Search *s) {
    uint32_t *at_start = runs + model->schedule_count;
    double now = 0;
    bool has_begun = false;
    for (size_t length = 0; length < MAX_TURNS;) {
        if (!has_begun && (has_begun = have_all_begun(model, runs))) {
            memcpy(at_start, runs, model->schedule_count * sizeof *runs);
            s->lead_in = length;
        }
        double time;
        size_t schedule = next_due(model, runs, &time);
        bool follows_pause = now < time * (1 - SAME_TIME);
        if (follows_pause && now > time * (1 - 16 * SAME_TIME))
            return 0; /* too close to tell how the solver orders them */
        s->turns[length++] = (Turn){(uint32_t)schedule, follows_pause};
        runs[schedule]++;
        now = follows_pause ? time : now;
        if (has_begun && is_whole_cycle(model, at_start, runs))
            return length;
    }
    return 0;
}

static void meet(const GenSpace *space, Search *s, size_t at, size_t state) {
    size_t pair = at * space->table->count + state;
    if (state == UPK_NO_STATE || s->is_met[pair])
        return;
    s->is_met[pair] = true;
    s->queue[s->queued++] = (uint32_t)pair;
}

/* Takes the first worker's successors. */
static void meet_successors(GenSpace *space, Search *s, size_t at) {
    SuccessorList *list = &space->workers->successors;
    table_find_all(space->table, list);
    for (size_t i = 0; i < list->count; i++)
        meet(space, s, at, successor_at(list, i)->state);
    list->count = 0;
}

static upk_status follow_calendar(GenSpace *space, Search *s) {
    Worker *worker = space->workers;
    GEN_TRY(space_list_starts(space));
    meet_successors(space, s, 0);
    for (size_t done = 0; done < s->queued; done++) {
        size_t at = s->queue[done] / space->table->count;
        size_t state = s->queue[done] % space->table->count;
        size_t next = at + 1 < s->length ? at + 1 : s->lead_in;
        const uint64_t *key = table_key(space->table, state);
        if (s->turns[at].follows_pause && !machine_expand(worker->machine, key, &worker->successors))
            return error_in_state(space, worker->machine, state);
        meet_successors(space, s, at);
        if (!machine_jump(worker->machine, key, s->turns[at].schedule, &worker->successors))
            return error_in_state(space, worker->machine, state);
        meet_successors(space, s, next);
        if (key_kind(key) == GEN_STATE_CRASH)
            meet(space, s, next, state);
    }
    return UPK_OK;
}

static upk_status search_pairs(GenSpace *space, Search *s) {
    size_t pairs = s->length * space->table->count;
    s->is_met = calloc(pairs, sizeof *s->is_met);
    s->queue = calloc(pairs, sizeof *s->queue);
    upk_status status = s->is_met && s->queue ? follow_calendar(space, s) : FAIL_NO_MEMORY(space->failure);
    free(s->is_met);
    free(s->queue);
    return status;
}

/* Where the search is out of reach, any order of the schedules is taken to be possible. */
static upk_status blame(GenSpace *space, size_t state, size_t schedule) {
    Worker *worker = space->workers;
    machine_jump(worker->machine, table_key(space->table, state), schedule, &worker->successors);
    return error_in_state(space, worker->machine, state);
}

upk_status timing_check(GenSpace *space, size_t state, size_t schedule) {
    Search s = {.turns = calloc(MAX_TURNS, sizeof *s.turns)};
    uint32_t *runs = calloc(2 * space->model->schedule_count, sizeof *runs);
    upk_status status;
    if (s.turns && runs) {
        s.length = list_turns(space->model, runs, &s);
        bool fits = s.length > 0 && space->table->count <= MAX_PAIRS / s.length;
        status = fits ? search_pairs(space, &s) : blame(space, state, schedule);
    } else {
        status = FAIL_NO_MEMORY(space->failure);
    }
    free(s.turns);
    free(runs);
    return status;
}
