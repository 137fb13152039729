/* When each activity ends: the tree of rates, the clocks and their heap. */
#include "study/simulate/history/history.h"

enum { RATE_COST = 20, CLOCK_COST = 40, LAW_COST = 70 };
/* With more clocks than this, copies share the ends of their units' lives. */
#define MOST_REDRAWN 32
#define NO_NODE SIZE_MAX

/* ---- The tree of rates ---- */

/* Adds up the children of the node and of each above it. */
static void add_up(double *rates, size_t node) {
    for (;; node = (node - 1) / 4) {
        const double *below = &rates[4 * node + 1];
        rates[node] = (below[0] + below[1]) + (below[2] + below[3]);
        if (node == 0)
            return;
    }
}

/* `*unsummed` is a node whose sum is out of date, or NO_NODE. The next rate to change often has the same. */
static inline void set_rate(double *rates, size_t leaf, double rate, size_t *unsummed) {
    if (rates[leaf] == rate)
        return;
    rates[leaf] = rate;
    size_t parent = leaf > 0 ? (leaf - 1) / 4 : NO_NODE;
    if (*unsummed != parent && *unsummed != NO_NODE)
        add_up(rates, *unsummed);
    *unsummed = parent;
}

void history_choose(Stepper *s, const History *h, Move *move) {
    if (move->activity != NO_ACTIVITY)
        return;
    size_t node;
    do { /* again only if rounding has led to a rate of 0 */
        double target = random_uniform(&s->random) * h->rates[0];
        for (node = 0; node < s->first_leaf;) {
            const double *below = &h->rates[4 * node + 1];
            double before[4] = {0, below[0], below[0] + below[1], below[0] + below[1] + below[2]};
            size_t child = (size_t)(target >= before[1]) + (target >= before[2]) + (target >= before[3]);
            target -= before[child];
            node = 4 * node + 1 + child;
        }
    } while (h->rates[node] == 0);
    move->activity = s->mechanism->activity_of_leaf[node - s->first_leaf];
}

/* ---- The heap ---- */

static void put(History *h, uint32_t place, Due due) {
    h->heap[place] = due;
    h->clocks[due.clock].place = place;
}

static void sift(History *h, uint32_t place, Due due) {
    for (; place > 0 && due.time < h->heap[(place - 1) / 2].time; place = (place - 1) / 2)
        put(h, place, h->heap[(place - 1) / 2]);
    for (uint32_t count = h->head->due_count, child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && h->heap[child + 1].time < h->heap[child].time;
        if (!(h->heap[child].time < due.time))
            break;
        put(h, place, h->heap[child]);
    }
    put(h, place, due);
}

static void book(History *h, uint32_t clock, double time) {
    uint32_t place = h->clocks[clock].place;
    sift(h, place == NO_PLACE ? h->head->due_count++ : place, (Due){time, clock});
}

static void unbook(History *h, uint32_t clock) {
    uint32_t place = h->clocks[clock].place;
    if (place == NO_PLACE)
        return;
    h->clocks[clock].place = NO_PLACE;
    if (place != --h->head->due_count)
        sift(h, place, h->heap[h->head->due_count]);
}

/* The least of `first` and the clocks below `place` that are due by `time`. */
static uint32_t first_due(const History *h, uint32_t place, double time, uint32_t first) {
    for (uint32_t child = 2 * place + 1; child <= 2 * place + 2 && child < h->head->due_count; child++)
        if (h->heap[child].time <= time)
            first = first_due(h, child, time, h->heap[child].clock < first ? h->heap[child].clock : first);
    return first;
}

/* The age at which the clock is next due. */
static double next_stop(const Activity *activity, const Clock *clock) {
    if (activity->milestone == 0 || clock->stage + 1 >= MILESTONES)
        return clock->work;
    return fmin(clock->work, (clock->stage + 1) * activity->milestone);
}

double history_wait(Stepper *s, const History *h, Move *move) {
    double wait = h->rates[0] > 0 ? random_exponential(&s->random) / h->rates[0] : INFINITY;
    *move = (Move){NO_ACTIVITY, ANY_UNIT, false};
    if (h->head->due_count == 0 || !(h->heap[0].time - h->head->now < wait))
        return wait;
    uint32_t clock = first_due(h, 0, h->heap[0].time * SAME_INSTANT, h->heap[0].clock);
    move->activity = s->mechanism->activity_of_clock[clock];
    move->member = clock - s->mechanism->activities[move->activity].first_clock;
    move->is_milestone =
        next_stop(&s->mechanism->activities[move->activity], &h->clocks[clock]) < h->clocks[clock].work;
    wait = h->heap[0].time - h->head->now;
    return wait > 0 ? wait : 0;
}

/* ---- Clocks ---- */

static void run_at(Stepper *s, History *h, uint32_t number, double speed) {
    Clock *clock = &h->clocks[number];
    double now = h->head->now;
    clock->age = clock_age(clock, now);
    clock->since = now;
    clock->speed = speed;
    s->evaluator.cost += CLOCK_COST;
    const Activity *activity = &s->mechanism->activities[s->mechanism->activity_of_clock[number]];
    if (speed > 0)
        book(h, number, now + (next_stop(activity, clock) - clock->age) / speed);
    else
        unbook(h, number);
}

/* Gives the clock the speed that its place among the activity's clocks calls for. */
static void keep_pace(Stepper *s, Move move) {
    const Activity *activity = &s->mechanism->activities[move.activity];
    const Pacing *pacing = &s->h->pacings[move.activity];
    bool runs = move.member >= pacing->first_running && move.member < activity->most_running;
    double speed = runs ? pacing->speed : 0;
    if (history_clock(s, s->h, move)->speed != speed)
        run_at(s, s->h, activity->first_clock + move.member, speed);
}

static double draw_work(Stepper *s, const Law *law, double age) {
    if (law && law->kind == LAW_FIXED)
        return law->location;
    double hazard = random_exponential(&s->random);
    if (!law)
        return age + hazard;
    s->evaluator.cost += LAW_COST;
    return law_time_at_hazard(law, age > 0 ? law_cumulative_hazard(law, age) + hazard : hazard);
}

static void set_stage(Stepper *s, Move move, uint32_t stage) {
    Clock *clock = &s->h->clocks[s->mechanism->activities[move.activity].first_clock + move.member];
    if (stage != clock->stage)
        s->h->head->hash += random_mix(~(uint64_t)move.activity) * ((uint64_t)stage - clock->stage);
    s->h->head->stages += stage - clock->stage;
    clock->stage = stage;
}

static bool has_clocks(const Stepper *s, uint32_t activity) {
    return activity != NO_ACTIVITY && s->mechanism->activities[activity].has_clocks;
}

void clocks_restart(Stepper *s, Move move, uint32_t stage) {
    if (!has_clocks(s, move.activity))
        return;
    const Activity *activity = &s->mechanism->activities[move.activity];
    uint32_t number = activity->first_clock + move.member;
    Clock *clock = &s->h->clocks[number];
    set_stage(s, move, stage);
    clock->age = 0;
    clock->since = s->h->head->now;
    clock->work = draw_work(s, activity->law, 0);
    if (clock->speed > 0)
        run_at(s, s->h, number, clock->speed);
}

void clocks_pass_milestone(Stepper *s, Move move) {
    const Clock *clock = history_clock(s, s->h, move);
    set_stage(s, move, clock->stage + 1);
    run_at(s, s->h, s->mechanism->activities[move.activity].first_clock + move.member, clock->speed);
}

void clocks_add(Stepper *s, uint32_t activity) {
    if (!has_clocks(s, activity))
        return;
    Move added = {activity, s->h->pacings[activity].count++, false};
    s->h->clocks[s->mechanism->activities[activity].first_clock + added.member] = (Clock){.place = NO_PLACE};
    clocks_restart(s, added, 0);
    keep_pace(s, added);
}

static void relocate(Stepper *s, uint32_t activity, uint32_t from, uint32_t to) {
    History *h = s->h;
    uint32_t first = s->mechanism->activities[activity].first_clock;
    if (from == to)
        return;
    Clock *clock = &h->clocks[first + to];
    *clock = h->clocks[first + from];
    if (clock->place != NO_PLACE)
        h->heap[clock->place].clock = first + to;
    keep_pace(s, (Move){activity, to, false});
}

void clocks_remove(Stepper *s, Move move, uint32_t heir) {
    if (!has_clocks(s, move.activity))
        return;
    set_stage(s, move, 0);
    unbook(s->h, s->mechanism->activities[move.activity].first_clock + move.member);
    relocate(s, move.activity, heir, move.member);
    relocate(s, move.activity, --s->h->pacings[move.activity].count, heir);
}

void clocks_clear(Stepper *s, uint32_t activity) {
    if (!has_clocks(s, activity))
        return;
    for (uint32_t member = s->h->pacings[activity].count; member-- > 0;)
        clocks_remove(s, (Move){activity, member, false}, member);
    evaluator_list(&s->evaluator, activity);
}

uint32_t clocks_furthest(const Stepper *s, uint32_t activity, uint32_t first, uint32_t end) {
    uint32_t best = end - 1;
    if (!has_clocks(s, activity))
        return best;
    const Activity *source = &s->mechanism->activities[activity];
    const Clock *clocks = &s->h->clocks[source->first_clock];
    double now = s->h->head->now;
    for (uint32_t i = first; i + 1 < end; i++)
        if (source->law ? clock_age(&clocks[i], now) > clock_age(&clocks[best], now)
                        : clocks[i].stage > clocks[best].stage)
            best = i;
    return best;
}

void clocks_book_next_run(Stepper *s, const Activity *schedule) {
    const LangSchedule *source = &s->mechanism->model->schedules[schedule->index];
    book(s->h, schedule->first_clock,
         source->first + s->h->clocks[schedule->first_clock].age++ * source->period);
}

void clocks_redraw(Stepper *s, History *h) {
    const Mechanism *m = s->mechanism;
    for (uint32_t i = 0; m->clock_count > 0 && i < m->activity_count; i++) {
        const Activity *activity = &m->activities[i];
        if (activity_is_failure(activity) && m->clock_count > MOST_REDRAWN)
            continue;
        for (uint32_t k = 0; k < h->pacings[i].count && activity_has_hazard(activity); k++) {
            Clock *clock = &h->clocks[activity->first_clock + k];
            double work = draw_work(s, activity->law, clock_age(clock, h->head->now));
            clock->work = isfinite(work) ? work : clock->work;
            run_at(s, h, activity->first_clock + k, clock->speed);
        }
    }
}

/* ---- Keeping up with the cells ---- */

static void note_busy(Stepper *s, uint32_t number, uint32_t team, bool is_busy) {
    History *h = s->h;
    uint32_t *place = &h->pacings[number].busy_place;
    uint32_t *busy = h->busy + s->mechanism->team_start[team];
    if (is_busy && *place == NO_PLACE) {
        *place = h->busy_count[team]++;
        busy[*place] = number;
    } else if (!is_busy && *place != NO_PLACE) {
        uint32_t last = busy[--h->busy_count[team]];
        busy[*place] = last;
        h->pacings[last].busy_place = *place;
        *place = NO_PLACE;
    }
}

/* Of one unit. */
static double checked_speed(Stepper *s, const Activity *activity) {
    const History *h = s->h;
    if (stepper_read(s, h, activity->gate) == 0 || stepper_read(s, h, activity->share) == 0)
        return 0;
    double rate = h->values[activity->rate];
    if (rate >= 0 && rate <= MAX_RATE)
        return rate * h->values[activity->share];
    stepper_fault_in(s, (Fault){FAULT_RATE, activity->where, rate, 0});
    return 0;
}

static inline double speed_of(Stepper *s, const Activity *activity, const double *values) {
    double speed = values[activity->gate] * values[activity->share] * values[activity->rate];
    return speed > 0 && values[activity->rate] <= MAX_RATE ? speed : checked_speed(s, activity);
}

static void refresh_clocks(Stepper *s, uint32_t number, double units, double speed) {
    const Activity *activity = &s->mechanism->activities[number];
    Pacing *pacing = &s->h->pacings[number];
    uint32_t first_running = 0;
    if (activity->kind == ACTIVITY_STANDBY && s->h->values[s->mechanism->pools[activity->index].dormant] == 0)
        first_running = s->mechanism->model->pools[activity->index].active;
    if (activity->kind >= ACTIVITY_TIMER && units == 0 && pacing->count > 0)
        clocks_remove(s, (Move){number, 0, false}, 0);
    /* With no clock, the speed is best left as it was: it will most likely be that again. */
    if ((units > 0 || pacing->count > 0) &&
        (speed != pacing->speed || first_running != pacing->first_running)) {
        pacing->speed = speed;
        pacing->first_running = first_running;
        for (uint32_t member = 0; member < pacing->count; member++)
            keep_pace(s, (Move){number, member, false});
    }
    if (activity->kind >= ACTIVITY_TIMER && units > 0 && pacing->count == 0)
        clocks_add(s, number);
}

static void list_busy(Stepper *s, size_t team) {
    for (uint32_t k = 0; k < s->h->busy_count[team]; k++)
        evaluator_list(&s->evaluator, s->h->busy[s->mechanism->team_start[team] + k]);
}

void timing_refresh(Stepper *s) {
    const Activity *activities = s->mechanism->activities;
    const double *values = s->h->values;
    double *rates = s->h->rates;
    Evaluator *e = &s->evaluator;
    size_t unsummed = NO_NODE, activity_count = s->mechanism->activity_count;
    while (e->listed_count > 0) {
        uint32_t number = e->listed[--e->listed_count];
        e->is_listed[number] = false;
        e->cost += RATE_COST;
        if (number >= activity_count) {
            list_busy(s, number - activity_count);
            continue;
        }
        const Activity *activity = &activities[number];
        double units = stepper_read(s, s->h, activity->units);
        double speed = units > 0 ? speed_of(s, activity, values) : 0;
        if (activity->team != NO_ACTIVITY)
            note_busy(s, number, activity->team, units > 0);
        if (activity->has_clocks)
            refresh_clocks(s, number, units, speed * activity->stages);
        else
            set_rate(rates, s->first_leaf + activity->leaf, units * speed, &unsummed);
    }
    if (unsummed != NO_NODE)
        add_up(rates, unsummed);
}
