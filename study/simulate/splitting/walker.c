/* Splitting by levels, with forced failures. It is unbiased whatever the levels are.
 *
 * A state with level L is to be visited L times as often as chance would have it, and each visit counts
 * 1 / L. Think of L layers: the trunk, a plain history, fills the lowest, and a branch fills a higher one and
 * ends when the level falls below that, as in the method RESTART. So a move from level L to M > L must
 * start (M - L) / L branches for each history that makes it.
 *
 * A rare failure cannot be waited for. So during each stay it is forced on a copy, at a moment drawn by its
 * hazard, and the branches start from there: as many as the failure would have started on average. What it
 * earns is counted there too, and not when it comes by itself.
 *
 * A likelihood thus decides only how many branches start. None is carried along and multiplied by others, so
 * the weights stay bounded however long a history is. */
#include "study/simulate/splitting/walker.h"

#include <float.h>
#include <stdlib.h>

#define MOST_BRANCHES 64      /* from one move; more are made up for by weight */
#define MOST_CYCLE 200000     /* stays, before a history is taken not to come back to its start */
#define MOST_AT_ONCE 10000000 /* events at one instant */
#define LOOK_EVERY 1000000    /* of counted work, at the budget and the listener */
#define DOWNTIME_GRADES 16    /* of the way to a breach */
#define BREACH_SLACK 1e-11
#define MOST_FAILED_TOLD_APART 12
#define MOST_STAGES_TOLD_APART 24
enum { STAY_COST = 45, CLASS_COST = 50 };

/* The trunk, or a branch. Its state is histories[depth]. */
typedef struct {
    double level, layer; /* it lives while the level is above its layer */
    double weight;       /* 1, unless it stands for several branches */
    double scale;        /* weight / level: what it counts for */
    double *sums;        /* those of its next reading */
    uint32_t class, mark, depth;
    bool is_down;
} Walk;

static void walk_on(Walker *w, Walk walk);

static void halt(Walker *w, WalkState state) {
    w->state = w->state == WALK_GOES_ON ? state : w->state;
}

static bool goes_on(Walker *w) {
    if (w->stepper.fault.kind != FAULT_NONE)
        halt(w, WALK_FAULTED);
    return w->state == WALK_GOES_ON;
}

static void look_up(Walker *w) {
    uint64_t cost = w->stepper.evaluator.cost;
    const Listener *listener = w->listener;
    if (!budget_spend(listener->budget, (double)(cost - w->booked)))
        halt(w, WALK_OUT_OF_BUDGET);
    if (listener->progress &&
        !listener->progress(listener->data, &(Progress){"simulating", .seconds_left = -1}))
        halt(w, WALK_CANCELLED);
    if (cost >= w->most_cost || (w->learner && w->learner->is_full && w->learner->grain != GRAIN_DISTANCE))
        halt(w, WALK_AT_ITS_LIMIT);
    w->booked = cost;
    w->next_look = cost + LOOK_EVERY;
}

/* NULL without memory. */
static History *history_at(Walker *w, size_t depth) {
    History *h = &w->histories[depth];
    if (h->head || history_create(&w->stepper, h))
        return h;
    halt(w, WALK_SHORT_OF_MEMORY);
    return NULL;
}

/* ---- Readings ---- */

static inline void score(Walker *w, const Walk *walk, size_t gauge, ReadingKind kind, double likelihood,
                         double amount) {
    walk->sums[gauge * READING_KINDS + kind] += likelihood * amount * walk->scale;
    if (w->learner && (walk->mark > 0 || kind == IN_TOTAL))
        guide_note_score(w->learner, walk->class, gauge * READING_KINDS + kind, likelihood, amount);
}

static void fault_reward(Walker *w, size_t gauge, double value) {
    const Mechanism *m = w->trial->mechanism;
    size_t reward = m->gauges[gauge].reward;
    stepper_fault_in(&w->stepper,
                     (Fault){FAULT_REWARD, &m->model->rewards[reward].value->where, value, reward});
}

static inline double rate_of(Walker *w, const History *h, size_t number) {
    const Mechanism *m = w->trial->mechanism;
    const Gauge *gauge = &m->gauges[number];
    double value = h->values[gauge->rate];
    if (number < FIXED_GAUGES)
        return value;
    const LangReward *reward = &m->model->rewards[gauge->reward];
    double slack = RANGE_SLACK * fabs(value);
    if (!isfinite(value) || (reward->has_range && !gauge->has_jumps &&
                             (value < reward->low - slack || value > reward->high + slack)))
        fault_reward(w, number, value);
    return value;
}

/* The gauge reads 1 from now on. */
static void hold(Walker *w, const Walk *walk, double now, GaugeKind gauge, double likelihood) {
    const Trial *trial = w->trial;
    size_t reading = trial->marks[walk->mark].reading;
    double weight = likelihood * walk->scale;
    w->held[reading * trial->mechanism->gauge_count + gauge] += weight;
    if (!trial->is_endless)
        walk->sums[gauge * READING_KINDS + IN_TOTAL] += weight * (trial->times[reading] - now);
    if (w->learner)
        guide_note_score(w->learner, walk->class, gauge * READING_KINDS + AT_POINT, likelihood, 1);
}

static void end_in(Walker *w, const Walk *walk, double now, GaugeKind gauge, double likelihood) {
    hold(w, walk, now, gauge, likelihood);
    hold(w, walk, now, GAUGE_ENDED, likelihood);
}

/* Of the move that the stepper has just made. */
static void score_jumps(Walker *w, const Walk *walk, ReadingKind kind, double likelihood,
                        const Activity *cause, bool is_down) {
    const Stepper *s = &w->stepper;
    uint8_t abrupt = cause->law && cause->law->kind == LAW_FIXED ? SEEN_ABRUPT : 0;
    if (is_down && !walk->is_down) {
        score(w, walk, GAUGE_OUTAGES, kind, likelihood, 1);
        w->seen[GAUGE_OUTAGES] |= abrupt;
    }
    for (size_t gauge = FIXED_GAUGES; s->has_jumps && gauge < s->mechanism->gauge_count; gauge++) {
        if (s->jumps[gauge] == 0)
            continue;
        if (!isfinite(s->jumps[gauge]))
            fault_reward(w, gauge, s->jumps[gauge]);
        score(w, walk, gauge, kind, likelihood, s->jumps[gauge]);
        w->seen[gauge] |= abrupt;
    }
}

/* The rate at which a gauge jumps is found by trying what could happen at this instant. */
static void read_jump_rates(Walker *w, const Walk *walk, const History *h) {
    Stepper *s = &w->stepper;
    Probe probes[MOST_PROBES];
    History *copy = history_at(w, walk->depth + 1);
    size_t count = copy ? probes_for_instant(&w->prober, s, h, probes) : 0;
    for (size_t i = 0; i < count && goes_on(w); i++) {
        history_copy(s, h, copy);
        s->favours_rare = true;
        history_move(s, copy, probes[i].move);
        s->favours_rare = false;
        score_jumps(w, walk, AT_POINT, probes[i].likelihood * s->likelihood,
                    &s->mechanism->activities[probes[i].move.activity],
                    stepper_read(s, copy, s->mechanism->down) != 0);
    }
}

static void read_gauges(Walker *w, const Walk *walk, History *h) {
    const Mechanism *m = w->trial->mechanism;
    bool needs_jumps = false;
    w->stepper.h = h;
    for (size_t gauge = 0; gauge < m->gauge_count; gauge++) {
        double rate = rate_of(w, h, gauge);
        if (rate != 0)
            score(w, walk, gauge, AT_POINT, 1, rate);
        needs_jumps |= m->gauges[gauge].has_jumps && w->trial->aims[gauge * READING_KINDS + AT_POINT];
    }
    if (needs_jumps)
        read_jump_rates(w, walk, h);
}

/* Nothing more can happen. */
static void stay_for_ever(Walker *w, const Walk *walk, History *h) {
    if (!w->trial->stops_when_down) {
        halt(w, WALK_WANDERED);
        return;
    }
    w->stepper.h = h;
    for (size_t gauge = 0; gauge < w->trial->mechanism->gauge_count; gauge++) {
        double rate = rate_of(w, h, gauge);
        w->seen[gauge] |= rate > 0 ? SEEN_FOREVER : rate < 0 ? SEEN_FOREVER_NEGATIVE : 0;
    }
    end_in(w, walk, h->head->now, GAUGE_UP, 1);
}

/* ---- Levels ---- */

static uint64_t coarse_key(Walker *w, const History *h, bool is_down) {
    int doublings = 1;
    if (!is_down) {
        double chance = distance_chance(&w->prober.distance, &w->stepper, h->values);
        frexp(chance > 0 && chance < 1 ? chance : chance > 0, &doublings);
    }
    uint64_t failed = h->head->failed < MOST_FAILED_TOLD_APART ? h->head->failed : MOST_FAILED_TOLD_APART;
    uint64_t is_crashed = h->values[w->trial->mechanism->formulas.inputs.crashed] != 0;
    uint64_t stages = h->head->stages < MOST_STAGES_TOLD_APART ? h->head->stages : MOST_STAGES_TOLD_APART;
    uint64_t key =
        (uint64_t)(1 - doublings) / 2 << 16 | stages / 2 << 8 | failed << 2 | is_crashed << 1 | is_down;
    const Formulas *f = &w->trial->mechanism->formulas;
    for (size_t i = 0; w->guide->grain == GRAIN_VARIABLES && i < f->model->variable_count; i++) {
        Cell variable = f->inputs.variables[i];
        frexp(h->values[variable] - f->initial[variable], &doublings);
        key = random_mix(key) + (uint64_t)(doublings > 1 ? 1 + doublings / 2 : doublings);
    }
    return key;
}

static uint32_t class_of(Walker *w, const History *h, const Walk *walk, bool was_down) {
    const Trial *trial = w->trial;
    uint32_t phase = trial->marks[walk->mark].phase;
    uint64_t grade = h->head->grades;
    uint64_t when = random_mix(random_mix(grade * MOST_PHASES + phase)), state = h->head->hash ^ when;
    w->stepper.evaluator.cost += CLASS_COST;
    ClassMemo *memo = &w->memos[random_mix(state) % CLASS_MEMOS];
    if (memo->state == state)
        return memo->class;
    uint64_t key = w->guide->grain != GRAIN_STATE ? coarse_key(w, h, walk->is_down) ^ when : state;
    uint32_t class = guide_find(w->guide, key);
    if (class == NO_CLASS && w->learner)
        class = guide_add(w->learner, key, phase, walk->is_down && !was_down);
    *memo = (ClassMemo){state, class};
    return class;
}

/* A class that the pilots did not reach keeps the level that led to it. */
static void find_level(Walker *w, const History *h, const Walk *from, Walk *walk) {
    walk->class = class_of(w, h, walk, from->is_down);
    if (walk->class != NO_CLASS && w->guide->classes[walk->class].level > 0)
        walk->level = w->guide->classes[walk->class].level;
    walk->scale = walk->weight / walk->level;
}

static void note_move(Walker *w, const Walk *from, uint32_t to, double likelihood) {
    if (w->learner)
        guide_note_move(w->learner, from->class, to, likelihood);
}

/* Starts the branches for the layers between the two levels, from the state of `to`. */
static void branch(Walker *w, const Walk *from, const Walk *to, double likelihood) {
    Stepper *s = &w->stepper;
    note_move(w, from, to->class, likelihood);
    if (!(to->level > from->level))
        return;
    double wanted = likelihood * (to->level / from->level - 1);
    Walk next = *to;
    next.depth++;
    next.weight *= wanted > MOST_BRANCHES ? wanted / MOST_BRANCHES : 1;
    next.scale = next.weight / next.level;
    size_t count = wanted > MOST_BRANCHES ? MOST_BRANCHES : (size_t)(wanted + random_uniform(&s->random));
    History *copy = count > 0 ? history_at(w, next.depth) : NULL;
    for (size_t i = 0; copy && i < count && goes_on(w); i++) {
        history_copy(s, &w->histories[to->depth], copy);
        clocks_redraw(s, copy);
        /* Levels are powers of 2, so only the power below the layer matters. */
        int doublings;
        frexp(from->level + random_uniform(&s->random) * (to->level - from->level), &doublings);
        next.layer = fmin(ldexp(0.5, doublings), to->level / 2);
        walk_on(w, next);
    }
}

/* ---- Moves ---- */

/* Takes `to`, a copy of `from` but for its depth, through the move that the stepper has just made. `cause` is
 * NULL for the start. What the move earns and the branches that it starts are counted `likelihood` times,
 * which may be 0. False if the history ends there. */
static inline bool arrive(Walker *w, const Walk *from, Walk *to, const Activity *cause, double likelihood) {
    const Trial *trial = w->trial;
    Stepper *s = &w->stepper;
    const History *h = &w->histories[to->depth];
    to->is_down = stepper_read(s, h, s->mechanism->down) != 0;
    if (cause && likelihood > 0 && (s->has_jumps || to->is_down))
        score_jumps(w, from, IN_TOTAL, likelihood, cause, to->is_down);
    bool ends = trial->stops_when_down && (to->is_down || stepper_read(s, h, s->mechanism->avoided) != 0);
    if (ends && likelihood > 0)
        end_in(w, from, h->head->now, to->is_down ? GAUGE_DOWN : GAUGE_UP, likelihood);
    if (ends || (trial->regenerates && cause && h->head->hash == trial->traits->start_hash)) {
        note_move(w, from, NO_CLASS, likelihood);
        return false;
    }
    if (w->guide && goes_on(w)) {
        find_level(w, h, from, to);
        if (likelihood > 0)
            branch(w, from, to, likelihood);
    }
    return to->level > to->layer;
}

static void pass_time(const Walker *w, const Walk *walk, History *h, double span) {
    h->head->downtime += walk->is_down ? span : 0;
    /* Where the hour does not matter, a long wait must not cost the next repair its digits. */
    h->head->now = w->trial->regenerates && h->head->due_count == 0 ? 0 : h->head->now + span;
}

/* Makes the move on a copy. NO_ACTIVITY stands for the start. */
static void force(Walker *w, const Walk *walk, Probe probe) {
    Stepper *s = &w->stepper;
    Walk tried = *walk;
    History *copy = history_at(w, ++tried.depth);
    if (!copy)
        return;
    bool is_start = probe.move.activity == NO_ACTIVITY;
    s->favours_rare = true;
    if (is_start) {
        history_start(s, copy);
    } else {
        history_copy(s, &w->histories[walk->depth], copy);
        pass_time(w, walk, copy, probe.delay);
        history_move(s, copy, probe.move);
    }
    s->favours_rare = false;
    arrive(w, walk, &tried, is_start ? NULL : &s->mechanism->activities[probe.move.activity],
           probe.likelihood * s->likelihood);
}

static inline void earn(Walker *w, const Walk *walk, size_t gauge, double amount) {
    walk->sums[gauge * READING_KINDS + IN_TOTAL] += amount * walk->scale;
    if (w->learner)
        guide_note_score(w->learner, walk->class, gauge * READING_KINDS + IN_TOTAL, 1, amount);
}

static void stay(Walker *w, const Walk *walk, History *h, double span) {
    w->stepper.h = h;
    earn(w, walk, GAUGE_TIME, span);
    earn(w, walk, walk->is_down ? GAUGE_DOWN : GAUGE_UP, span);
    for (const Summed *summed = w->summed; summed < w->summed + w->summed_count; summed++) {
        double rate = h->values[summed->rate];
        if (!(rate >= summed->least && rate <= summed->most))
            rate_of(w, h, summed->gauge);
        earn(w, walk, summed->gauge, rate * span);
    }
    double probing = w->guide ? w->guide->probing[w->trial->marks[walk->mark].phase] : 0;
    if (probing == 1 || (probing > 0 && random_uniform(&w->stepper.random) < probing)) {
        Probe probes[MOST_PROBES];
        size_t count = probes_for_stay(&w->prober, &w->stepper, h, span, probes);
        for (size_t i = 0; i < count && goes_on(w); i++)
            force(w, walk, (Probe){probes[i].move, probes[i].delay, probes[i].likelihood / probing});
    }
    pass_time(w, walk, h, span);
}

static bool make_move(Walker *w, Walk *walk, History *h, Move move) {
    Stepper *s = &w->stepper;
    history_choose(s, h, &move);
    const Activity *activity = &s->mechanism->activities[move.activity];
    bool is_counted = !w->guide || !activity_is_probed(activity) || move.is_milestone;
    if (w->guide && is_counted && activity->has_draws && !move.is_milestone) {
        force(w, walk, (Probe){move, 0, 1});
        is_counted = false;
    }
    if (!goes_on(w))
        return false;
    history_move(s, h, move);
    Walk from = *walk;
    return arrive(w, &from, walk, activity, is_counted);
}

/* Where time alone has taken it to another class. */
static bool change_level(Walker *w, const Walk *from, Walk *walk, const History *h) {
    if (w->guide) {
        find_level(w, h, from, walk);
        branch(w, from, walk, 1);
    }
    return walk->level > walk->layer;
}

static bool pass_mark(Walker *w, Walk *walk, History *h) {
    const Mark *mark = &w->trial->marks[walk->mark];
    h->head->now = mark->time * w->stretch;
    if (mark->is_reading)
        read_gauges(w, walk, h);
    Walk from = *walk;
    if (++walk->mark == w->trial->mark_count) {
        note_move(w, &from, NO_CLASS, 1);
        return false;
    }
    walk->sums = w->sums + trial_place(w->trial, mark[1].reading, 0, AT_POINT);
    return change_level(w, &from, walk, h);
}

static bool pass_grade(Walker *w, Walk *walk, History *h) {
    Walk from = *walk;
    h->head->downtime = 0;
    if (++h->head->grades == DOWNTIME_GRADES) {
        end_in(w, walk, h->head->now, GAUGE_BREACH, 1);
        note_move(w, walk, NO_CLASS, 1);
        return false;
    }
    return change_level(w, &from, walk, h);
}

static void note_stay(Walker *w, const Walk *walk) {
    w->stays++;
    w->stepper.evaluator.cost += STAY_COST;
    if (w->stepper.evaluator.cost >= w->next_look)
        look_up(w);
    if (w->learner && walk->class != NO_CLASS) {
        w->learner->classes[walk->class].stays++;
        w->learner->classes[walk->class].trunk_stays += walk->depth == 0;
    }
}

/* False if the history ends with this stay. `*span` is how long it lasted. */
static bool take_step(Walker *w, Walk *walk, History *h, double *span) {
    const Trial *trial = w->trial;
    Move move;
    double wait = history_wait(&w->stepper, h, &move), now = h->head->now;
    if (isinf(wait) && walk->mark > 0 && trial->is_endless &&
        (trial->regenerates || trial->stops_when_down)) {
        stay_for_ever(w, walk, h);
        note_move(w, walk, NO_CLASS, 1);
        return false;
    }
    double mark = trial->marks[walk->mark].time * w->stretch;
    bool is_at_mark = (now + wait) * SAME_INSTANT >= mark;
    *span = is_at_mark ? fmax(mark - now, 0) : wait;
    double to_grade =
        walk->is_down ? trial->allowed_downtime / DOWNTIME_GRADES - h->head->downtime : INFINITY;
    /* Downtime that just meets the allowance is no breach. */
    if (to_grade<INFINITY && * span> to_grade + BREACH_SLACK * trial->allowed_downtime) {
        stay(w, walk, h, *span = fmax(to_grade, 0));
        return goes_on(w) && pass_grade(w, walk, h);
    }
    stay(w, walk, h, *span);
    return goes_on(w) && (is_at_mark ? pass_mark(w, walk, h) : make_move(w, walk, h, move));
}

/* Called at a spell's start and at its end, it leaves what was scored between them. */
static void tally_spell(Walker *w) {
    const Trial *trial = w->trial;
    size_t gauges = trial->mechanism->gauge_count;
    for (size_t aim = 0; aim < gauges * READING_KINDS; aim++) {
        size_t gauge = aim / READING_KINDS;
        ReadingKind kind = (ReadingKind)(aim % READING_KINDS);
        double sum = 0;
        for (size_t time = 0; time < trial->time_count; time++)
            sum += w->sums[trial_place(trial, time, gauge, kind)] +
                   (kind == AT_POINT ? w->held[time * gauges + gauge] : 0);
        w->spell_scores[aim] = sum - (w->is_in_spell ? w->spell_scores[aim] : 0);
    }
    w->is_in_spell = !w->is_in_spell;
}

/* One that is cut short is taken to go on for the model's slowest time. */
static void end_spell(Walker *w, const Walk *lowest) {
    tally_spell(w);
    double hours = w->spell_scores[GAUGE_TIME * READING_KINDS + IN_TOTAL] / lowest->scale;
    double factor = w->state != WALK_GOES_ON && hours > 0 ? fmax(trial_memory(w->trial) / hours, 1) : 1;
    for (size_t aim = 0; aim < w->learner->aim_count; aim++)
        w->spell_scores[aim] *= factor;
    guide_note_spell(w->learner, lowest->class, lowest->scale, w->spell_scores);
}

static void walk_on(Walker *w, Walk walk) {
    History *h = &w->histories[walk.depth];
    Walk lowest = {0}; /* of a spell; it has no level before that */
    for (size_t stays = 0, at_once = 0; goes_on(w); stays++) {
        double before = h->head->now, span;
        note_stay(w, &walk);
        bool starts_spell = stays == MOST_SWEEPS && w->learner && walk.depth > 0 && !w->is_in_spell;
        if (starts_spell)
            tally_spell(w);
        if (starts_spell || walk.level < lowest.level)
            lowest = walk;
        if (!take_step(w, &walk, h, &span))
            break;
        at_once = before + span == before ? at_once + 1 : 0;
        if (at_once == MOST_AT_ONCE)
            halt(w, WALK_STALLED);
        if (stays == MOST_CYCLE && w->trial->regenerates)
            halt(w, WALK_WANDERED);
    }
    if (lowest.level > 0)
        end_spell(w, &lowest);
}

void walker_run(Walker *w, uint64_t histories) {
    const Walk start = {
        .level = 1, .layer = 0.5, .weight = 1, .scale = 1, .sums = w->sums, .class = START_CLASS};
    History *h = history_at(w, 0);
    bool is_forced = w->guide && w->trial->traits->has_random_start;
    for (uint64_t i = 0; i < histories && goes_on(w); i++) {
        Walk trunk = start;
        note_stay(w, &start);
        if (is_forced)
            force(w, &start, (Probe){{NO_ACTIVITY, ANY_UNIT, false}, 0, 1});
        if (!goes_on(w))
            break;
        history_start(&w->stepper, h);
        if (arrive(w, &start, &trunk, NULL, !is_forced))
            walk_on(w, trunk);
    }
    goes_on(w);
    look_up(w);
}

void walker_close(Walker *w) {
    const Trial *trial = w->trial;
    size_t gauges = trial->mechanism->gauge_count;
    for (size_t gauge = 0; gauge < gauges; gauge++) {
        double held = 0, total = 0;
        for (size_t time = 0; time < trial->time_count; time++) {
            if (time > 0 && !trial->is_endless)
                total += held * (trial->times[time] - trial->times[time - 1]);
            held += w->held[time * gauges + gauge];
            total += w->sums[trial_place(trial, time, gauge, IN_TOTAL)];
            w->sums[trial_place(trial, time, gauge, AT_POINT)] += held;
            w->sums[trial_place(trial, time, gauge, IN_TOTAL)] = total;
        }
    }
}

upk_status walker_status(const Walker *w, Failure *failure) {
    switch (w->state) {
    case WALK_FAULTED: return stepper_fail(&w->stepper, failure);
    case WALK_SHORT_OF_MEMORY: return FAIL_NO_MEMORY(failure);
    case WALK_CANCELLED: return FAIL(failure, UPK_CANCELLED, "cancelled");
    case WALK_OUT_OF_BUDGET: return FAIL(failure, UPK_LIMIT, "%s", w->listener->budget->reason);
    case WALK_STALLED:
        return FAIL(
            failure, UPK_NOT_APPLICABLE,
            "a simulated history had %d events in a row that took no time; look for a time that is 0, "
            "or far too short for the mission",
            MOST_AT_ONCE);
    default: return UPK_OK;
    }
}

bool walker_create(const Trial *trial, const Guide *guide, const Listener *listener, Walker *w) {
    const Mechanism *m = trial->mechanism;
    *w = (Walker){.trial = trial,
                  .guide = guide,
                  .listener = listener,
                  .stretch = 1,
                  .most_cost = UINT64_MAX,
                  .next_look = LOOK_EVERY,
                  .histories = calloc(guide ? MOST_NESTED : 2, sizeof *w->histories),
                  .memos = calloc(guide ? CLASS_MEMOS : 1, sizeof *w->memos),
                  .summed = malloc(m->gauge_count * sizeof *w->summed),
                  .sums = calloc(trial_sum_count(trial), sizeof *w->sums),
                  .held = calloc(trial->time_count * m->gauge_count, sizeof *w->held),
                  .seen = calloc(m->gauge_count, sizeof *w->seen),
                  .spell_scores = calloc(m->gauge_count * READING_KINDS, sizeof *w->spell_scores)};
    if (!(stepper_create(m, &w->stepper) && prober_create(&w->stepper, trial, &w->prober) && w->histories &&
          w->memos && w->summed && w->sums && w->held && w->seen && w->spell_scores))
        return false;
    for (uint32_t gauge = FIXED_GAUGES; gauge < m->gauge_count; gauge++) {
        const LangReward *reward = &m->model->rewards[m->gauges[gauge].reward];
        if (m->gauges[gauge].rate != CELL_ZERO && trial->aims[gauge * READING_KINDS + IN_TOTAL])
            w->summed[w->summed_count++] =
                (Summed){gauge, m->gauges[gauge].rate, reward->has_range ? reward->low : -DBL_MAX,
                         reward->has_range ? reward->high : DBL_MAX};
    }
    return true;
}

void walker_free(Walker *w) {
    for (size_t depth = 0; w->histories && depth < (w->guide ? MOST_NESTED : 2); depth++)
        history_free(&w->histories[depth]);
    stepper_free(&w->stepper);
    prober_free(&w->prober);
    free(w->histories);
    free(w->memos);
    free(w->summed);
    free(w->sums);
    free(w->held);
    free(w->seen);
    free(w->spell_scores);
}
