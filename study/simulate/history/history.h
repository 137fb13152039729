/* One history of a model, event by event. Exponential activities lie in a tree of rates and all others in a
 * heap of clocks, so an event costs the logarithm of the model's size, besides what it changes. */
#ifndef STUDY_SIMULATE_HISTORY_HISTORY_H
#define STUDY_SIMULATE_HISTORY_HISTORY_H

#include "base/random.h"
#include "gen/gen.h"
#include "study/simulate/history/mechanism.h"

#define NO_PLACE UINT32_MAX
/* Two times are the same instant if they agree to this. */
#define SAME_INSTANT (1 + 1e-13)

/* One unit's way through one stage. For a schedule, `age` counts its runs. */
typedef struct {
    double age, work; /* done by the time `since`, and needed in all */
    double since, speed;
    uint32_t stage;
    uint32_t place; /* in the heap, or NO_PLACE while it stands still */
} Clock;

typedef struct {
    double time;
    uint32_t clock;
} Due;

typedef struct {
    double speed;           /* of its running clocks */
    uint32_t count;         /* of its clocks */
    uint32_t first_running; /* among them */
    uint32_t busy_place;    /* in its team's list, or NO_PLACE */
} Pacing;

typedef struct {
    double now;
    double downtime; /* since it last passed a grade of the way to a breach */
    uint32_t grades;
    uint32_t stages; /* that the clocks have passed, in all */
    uint64_t hash;   /* of the counts, variables, phases and stages; 0 in the fresh state */
    uint32_t due_count;
    uint32_t failed; /* units, but for a crash */
} Head;

/* All of a state lies in one block, which begins with the head. */
typedef struct {
    Head *head;
    double *values; /* [cells] */
    double *rates;  /* a tree, in which node i is the sum of nodes 4i + 1 to 4i + 4 */
    Clock *clocks;
    Due *heap;
    Pacing *pacings;      /* [activities] */
    uint32_t *busy_count; /* [teams] */
    uint32_t *busy;       /* the activities of each team that have a failed unit */
} History;

/* An activity, and for one with clocks which of them. */
typedef struct {
    uint32_t activity, member;
    bool is_milestone; /* the clock does not end yet */
} Move;

/* One thread's means to run histories. */
typedef struct {
    const Mechanism *mechanism;
    Evaluator evaluator;
    Random random;
    Fault fault; /* the first; nothing that follows it counts */
    size_t bytes, first_leaf;
    History fresh;
    uint32_t *started; /* [started_count]: the activities that each history must start for itself */
    size_t started_count;
    uint64_t event_count;

    /* Of the transition at hand. */
    History *h;
    double *jumps; /* [gauges], what it has earned */
    bool has_jumps, counts_flows;
    bool has_drawn;    /* its outcome was random */
    bool favours_rare; /* its draws take rare outcomes more often than they should, */
    double likelihood; /* and this makes up for it */
    uint32_t rare_draws;
    uint32_t consequences,
        nesting;       /* the hooks and reactions that it has run, and the blocks that are open */
    double *amounts;   /* [charges] */
    double *chances;   /* [2 most_propagations] */
    uint32_t *touched; /* [touched_count]: the policies whose phase has changed */
    uint8_t *was;      /* [policies]: the phase before, plus 1; or 0 */
    uint32_t touched_count;
    const LangAction **strays; /* [variables]: the last assignment, if it left the range */
    bool has_strays;
} Stepper;

/* ---- history.c ---- */

/* False without memory. Free each in either case. */
bool stepper_create(const Mechanism *m, Stepper *s);
void stepper_free(Stepper *s);
bool history_create(const Stepper *s, History *h);
void history_free(History *h);
void history_copy(Stepper *s, const History *from, History *to);
/* The fault, with the state that it came in. */
upk_status stepper_fail(const Stepper *s, Failure *failure);

/* ---- transitions.c ---- */

void history_start(Stepper *s, History *h);
/* Makes the move at the history's time. `jumps` then says what it has earned. */
void history_move(Stepper *s, History *h, Move move);

void stepper_fault(Stepper *s, Fault found);
/* For a value that is not a number, or is out of its range: its own fault if it names one, or else `found`.
 */
void stepper_fault_in(Stepper *s, Fault found);

/* The value of a condition, a count or a phase. */
static inline double stepper_read(Stepper *s, const History *h, Cell cell) {
    double value = h->values[cell];
    if (!isnan(value))
        return value;
    stepper_fault_in(s, (Fault){.value = value});
    return 0;
}

/* ---- timing.c ---- */

/* The time until the next event, which may be INFINITY. `*move` is left for history_choose. */
double history_wait(Stepper *s, const History *h, Move *move);
/* Settles which exponential activity it is, if it is one. */
void history_choose(Stepper *s, const History *h, Move *move);
/* Brings the listed activities up to date with their cells. */
void timing_refresh(Stepper *s);

/* These are for the history at hand, and do nothing for NO_ACTIVITY or one without clocks. */
void clocks_add(Stepper *s, uint32_t activity);
/* The clock `heir` takes its place, and the last takes the heir's. */
void clocks_remove(Stepper *s, Move move, uint32_t heir);
void clocks_clear(Stepper *s, uint32_t activity);
/* Starts a stage afresh. */
void clocks_restart(Stepper *s, Move move, uint32_t stage);
void clocks_pass_milestone(Stepper *s, Move move);
/* Of those from `first` to before `end`, the one that is furthest on; or the last. */
uint32_t clocks_furthest(const Stepper *s, uint32_t activity, uint32_t first, uint32_t end);
void clocks_book_next_run(Stepper *s, const Activity *schedule);
/* Draws the ends of clocks again, given their ages, so that a copy goes its own way. */
void clocks_redraw(Stepper *s, History *h);

static inline const Clock *history_clock(const Stepper *s, const History *h, Move move) {
    return &h->clocks[s->mechanism->activities[move.activity].first_clock + move.member];
}

static inline double clock_age(const Clock *clock, double now) {
    return clock->age + clock->speed * (now - clock->since);
}

/* How many of an activity's clocks run, from its `first_running` on. */
static inline uint32_t history_running(const Stepper *s, const History *h, uint32_t activity) {
    const Pacing *pacing = &h->pacings[activity];
    uint32_t most = s->mechanism->activities[activity].most_running;
    uint32_t end = pacing->count < most ? pacing->count : most;
    return pacing->speed > 0 && end > pacing->first_running ? end - pacing->first_running : 0;
}

/* Of an activity without clocks. */
static inline double history_rate(const Stepper *s, const History *h, uint32_t activity) {
    return h->rates[s->first_leaf + s->mechanism->activities[activity].leaf];
}

/* ---- units.c: for the history at hand; none runs a hook or counts a flow ---- */

#define ANY_UNIT UINT32_MAX

/* The input changes, and the hash with it. */
static inline void history_set(Stepper *s, Cell input, double value) {
    History *h = s->h;
    h->head->hash += random_mix(input) * (uint64_t)(int64_t)(value - h->values[input]);
    evaluator_set(&s->evaluator, h->values, input, value);
}

/* Only the counts. */
static inline void units_shift(Stepper *s, UnitCells cells, double failing) {
    double *values = s->h->values;
    evaluator_set(&s->evaluator, values, cells.working, values[cells.working] - failing);
    evaluator_set(&s->evaluator, values, cells.failed, values[cells.failed] + failing);
    history_set(s, cells.in_mode, values[cells.in_mode] + failing);
    s->h->head->failed += (uint32_t)(int32_t)failing;
}

/* `count` is 1, or all that there are. `unit` is the number of its clock, or ANY_UNIT for the furthest on. */
void units_fail(Stepper *s, LangPart part, uint32_t unit, double count);
void units_repair(Stepper *s, LangPart part, uint32_t unit, double count);
void units_renew(Stepper *s, size_t pool);
/* Every unit works and is new; or, for a crash, is failed in no mode. */
void units_reset(Stepper *s, size_t pool, bool is_crash);

#endif
