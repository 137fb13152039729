/* Chooses the states that a truncated chain keeps. It estimates the flux of each transition, which is the
 * expected number of times that it is taken between two visits to the fresh state and within the horizon, and
 * admits a state once the flux of some transition into it reaches a threshold. The estimate has no error
 * bound and needs none: any choice of states gives true bounds, and a good one gives narrow bounds.
 *
 * One unit of probability mass is pushed along the transitions from the start, discounted at 1 / horizon,
 * until it returns to the fresh state. States outside the table are never stored: a state inside remembers
 * the largest share that it loses, and is expanded again when that matters.
 *
 * The discount thins mass only by e in each horizon, so it alone would follow a steady drift for dozens of
 * them. Mass therefore carries its age, and once that is surely past the horizon the discount grows, as the
 * tilt of Chernoff's bound on having come so far in time. */
#include "gen/truncate/flux.h"

#include "base/array.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Mass waits for more while it is below these parts of the threshold and of what has passed already. What is
 * held back adds up along a path, and paths are long where mass drifts. */
#define IDLE_MASS 1
#define IDLE_PART 1e-2
#define DRIFT_IDLE_PART 3e-4
/* Mass that circles without meeting the fresh state is not followed for ever. */
#define PUSHES_PER_STATE 256
/* Mass drifts if less than this has returned after so many pushes for each state. */
#define DRIFT_RETURNED 0.5
#define DRIFT_PUSHES 32
#define DRIFT_SWEEPS 8
#define FEW_STARTS 64       /* are all kept, however unlikely */
#define SHARE_ROUNDING 1e-5 /* the mass that shares in floats may lose or gain */
#define LEAST_WEIGHT 1e-12  /* so that no state is left out for ever */
/* Work between two reports of progress, in pushes along one transition. */
#define REPORT_WORK 100000
#define PUSH_COST 3
#define WORK_PER_KEY_WORD 16 /* of each successor listed */

size_t flux_bytes(const Flux *f) {
    return f ? f->count * (sizeof *f->rows + sizeof *f->stores) + f->edge_count * sizeof *f->edges : 0;
}

void flux_destroy(Flux *f) {
    if (!f)
        return;
    free(f->rows);
    free(f->stores);
    free(f->active);
    free(f->edges);
    free(f->batch);
    risk_destroy(f->risks);
    free(f);
}

static void activate(Flux *f, size_t state) {
    f->active[state / 64] |= (uint64_t)1 << state % 64;
    if (state < f->first_active)
        f->first_active = state;
}

typedef struct {
    double mass, part;
} FluxFloor;

static FluxFloor floor_of(const Flux *f) {
    return (FluxFloor){f->threshold * IDLE_MASS + DBL_MIN, f->drifts ? DRIFT_IDLE_PART : IDLE_PART};
}

static bool has_mass_to_push(FluxFloor idle, FluxStore store) {
    return store.waiting > idle.mass + store.passed * idle.part;
}

/* Whether a state wakes is as good as random, so no branch depends on it. */
static inline void give(Flux *f, const FluxEdge *next, size_t count, AgedMass moving) {
    FluxStore *restrict stores = f->stores;
    uint64_t *restrict active = f->active;
    FluxFloor idle = floor_of(f);
    double square = moving.variance + moving.age * moving.age;
    size_t first_active = f->first_active;
    for (const FluxEdge *end = next + count; next < end; next++) {
        size_t state = next->target;
        double mass = moving.mass * next->share;
        stores[state].waiting += mass;
        stores[state].aged += mass * moving.age;
        stores[state].squared += mass * square;
        uint64_t wakes = has_mass_to_push(idle, stores[state]);
        active[state / 64] |= wakes << state % 64;
        size_t woken = state | (wakes - 1);
        first_active = woken < first_active ? woken : first_active;
    }
    f->first_active = first_active;
}

/* Starts to follow the states that the table has gained. */
static upk_status follow_table(GenSpace *space) {
    Flux *f = space->flux;
    size_t count = space->table->count;
    FluxRow *rows = array_reserve(f->rows, &f->row_room, count, sizeof *rows);
    if (rows)
        f->rows = rows;
    FluxStore *stores = array_reserve(f->stores, &f->store_room, count, sizeof *stores);
    if (stores)
        f->stores = stores;
    uint64_t *active = array_reserve(f->active, &f->active_room, count / 64 + 1, sizeof *active);
    if (active)
        f->active = active;
    if (!rows || !stores || !active)
        return FAIL_NO_MEMORY(space->failure);
    for (; f->count < count; f->count++) {
        rows[f->count] = (FluxRow){.stay = -1, .lost = 1, .largest_lost = 1};
        stores[f->count] = (FluxStore){0};
        if (f->count % 64 == 0)
            active[f->count / 64] = 0;
        activate(f, f->count);
        if (gen_kind(space, (uint32_t)f->count) == GEN_STATE_DOWN)
            f->down = (uint32_t)f->count;
    }
    if (f->home == UPK_NO_STATE)
        f->home = table_find(space->table, space->program->fresh);
    return UPK_OK;
}

/* Rows that were expanded again leave gaps, which are closed when the array is full. */
static bool reserve_edges(Flux *f, size_t more) {
    if (f->edges && f->edge_count + more <= f->edge_room)
        return true;
    size_t room = 0;
    FluxEdge *packed = array_reserve(NULL, &room, f->live_edges + more + f->count / 4, sizeof *packed);
    if (!packed)
        return false;
    f->edge_count = 0;
    for (FluxRow *row = f->rows; f->edges && row < f->rows + f->count; row++) {
        memcpy(packed + f->edge_count, f->edges + row->first_edge, row->edge_count * sizeof *packed);
        row->first_edge = f->edge_count;
        f->edge_count += row->edge_count;
    }
    free(f->edges);
    f->edges = packed;
    f->edge_room = room;
    return true;
}

static upk_status list_successors(GenSpace *space, size_t state) {
    Worker *worker = space->workers;
    SuccessorList *list = &worker->successors;
    const uint64_t *key = table_key(space->table, state);
    list->count = 0;
    if (cache_list(&space->cache, state, list))
        return UPK_OK;
    /* A rule that `up when` breaks here may have been passed over on the way. */
    if (space->options.until_down && space->program->is_surely_up && key_kind(key) == GEN_STATE_PLAIN) {
        machine_load(worker->machine, key);
        machine_value(worker->machine, space->program->up_if_plain);
    }
    if (!machine_expand(worker->machine, key, list) || !machine_jump_all(worker->machine, key, list))
        return error_in_state(space, worker->machine, state);
    if (space->model->schedule_count == 0)
        cache_keep(&space->cache, state, list);
    return UPK_OK;
}

/* Leaves the state's successors in the first worker, each with its share of the mass in place of its rate. A
 * schedule counts as a transition at the rate 1 / period. */
static upk_status list_shares(GenSpace *space, size_t state, float *stay) {
    const SuccessorList *list = &space->workers->successors;
    GEN_TRY(list_successors(space, state));
    table_find_all(space->table, list);
    double exit_rate = 1 / space->flux->horizon + DBL_MIN;
    for (size_t i = 0; i < list->count; i++) {
        Successor *next = successor_at(list, i);
        const Rule *cause = &space->program->rules[next->rule];
        if (cause->kind == RULE_SCHEDULE)
            next->rate /= space->model->schedules[cause->index].period;
        if (space->flux->by_risk && next->state == UPK_NO_STATE)
            machine_count_proof(space->workers->machine, next->failed);
        next->rate = next->state == state ? 0 : next->rate;
        exit_rate += next->rate;
    }
    for (size_t i = 0; i < list->count; i++)
        successor_at(list, i)->rate /= exit_rate;
    *stay = (float)(1 / space->flux->horizon / exit_rate);
    space->flux->work += WORK_PER_KEY_WORD * list->count * space->program->words;
    return UPK_OK;
}

/* The crash state and the merged down state lead nowhere new, so they are always let in. A state admitted in
 * this sweep is linked only by the transitions that would have admitted it, whichever came first. */
static upk_status admit(GenSpace *space, Successor *next, double mass, FluxRow *row) {
    const Flux *f = space->flux;
    if (next->state < f->count_before_sweep)
        return UPK_OK;
    bool is_plain = key_kind(next->key) == GEN_STATE_PLAIN;
    double share = next->rate * (f->by_risk ? fmax(risk_of(f->risks, next->key).chance, LEAST_WEIGHT) : 1);
    if ((!is_plain || mass * share >= f->threshold) &&
        space->table->count < (is_plain ? f->most_states : space->options.max_states))
        return space_add(space, next->key, &next->state);
    next->state = UPK_NO_STATE;
    row->lost += (float)share;
    row->largest_lost = (float)share > row->largest_lost ? (float)share : row->largest_lost;
    return UPK_OK;
}

/* `mass` is the part of what has passed that is yet to be pushed. */
static upk_status expand(GenSpace *space, size_t state, double mass) {
    Flux *f = space->flux;
    const SuccessorList *list = &space->workers->successors;
    FluxRow row = {0};
    GEN_TRY(list_shares(space, state, &row.stay));
    for (size_t i = 0; i < list->count; i++)
        GEN_TRY(admit(space, successor_at(list, i), f->stores[state].passed, &row));
    GEN_TRY(follow_table(space));
    if (!reserve_edges(f, list->count))
        return FAIL_NO_MEMORY(space->failure);
    FluxRow old = f->rows[state];
    AgedMass leaked = {f->stores[state].passed - mass, old.age, old.variance};
    row.first_edge = f->edge_count;
    row.age = old.age;
    row.variance = old.variance;
    for (size_t i = 0, kept = 0; i < list->count; i++) {
        const Successor *next = successor_at(list, i);
        float share = (float)next->rate;
        if (next->state == UPK_NO_STATE)
            continue;
        f->edges[f->edge_count + row.edge_count++] = (FluxEdge){next->state, share};
        if (kept < old.edge_count && f->edges[old.first_edge + kept].target == next->state)
            kept++;
        else /* what has leaked this way arrives after all */
            give(f, &(FluxEdge){next->state, share}, 1, leaked);
    }
    f->edge_count += row.edge_count;
    f->live_edges += (size_t)row.edge_count - old.edge_count;
    f->rows[state] = row;
    return UPK_OK;
}

static double mass_of(const Flux *f, size_t state) {
    return f->stores[state].passed + f->stores[state].waiting;
}

/* The margin covers the rounding of a share, so that an expansion does admit the state that called for it. */
static bool wants_expansion(const Flux *f, size_t state, double mass) {
    const FluxRow *row = &f->rows[state];
    return row->stay < 0 || (mass * row->largest_lost * (1 - 4 * (double)FLT_EPSILON) >= f->threshold &&
                             f->count < f->most_states);
}

/* The mass as it leaves the state. The shares hold the plain discount, which is a tilt of 1. */
static AgedMass after_stay(FluxRow *row, AgedMass moving) {
    double stay = row->stay;
    if (moving.age - 1 > moving.variance && moving.variance > 0)
        moving.mass /= 1 + stay * ((moving.age - 1) / moving.variance - 1);
    moving.age += stay;
    moving.variance += stay * stay;
    row->age = (float)moving.age;
    row->variance = (float)moving.variance;
    return moving;
}

static upk_status push(GenSpace *space, FluxPush due) {
    Flux *f = space->flux;
    if (wants_expansion(f, due.state, f->stores[due.state].passed))
        GEN_TRY(expand(space, due.state, due.moving.mass));
    FluxRow *row = &f->rows[due.state];
    if (due.moving.mass > 0)
        give(f, f->edges + row->first_edge, row->edge_count, after_stay(row, due.moving));
    f->work += row->edge_count;
    if (f->work < REPORT_WORK)
        return UPK_OK;
    GEN_TRY(space_spend(space, PUSH_COST * (double)f->work + machine_take_cost(space->workers->machine)));
    f->work = 0;
    return space_report(space, "finding the likely states", f->count, f->most_states);
}

static FluxPush pick_up(Flux *f, size_t state) {
    FluxStore *store = &f->stores[state];
    double per_mass = 1 / (store->waiting + DBL_MIN);
    double age = store->aged * per_mass;
    AgedMass moving = {store->waiting, age, store->squared * per_mass - age * age};
    if (state == f->home) { /* a cycle starts here once, with all the mass */
        f->returned += store->passed * store->waiting;
        moving = (AgedMass){.mass = 1 - store->passed};
    }
    *store = (FluxStore){.passed = store->passed + moving.mass};
    f->active[state / 64] &= ~((uint64_t)1 << state % 64);
    return (FluxPush){state, moving};
}

/* Pushes the active states before `end`. All their mass is picked up before any moves, so that their order
 * changes nothing and symmetric states fare alike. */
static upk_status sweep(GenSpace *space, size_t end, size_t *pushes) {
    Flux *f = space->flux;
    size_t count = 0;
    for (size_t state = f->first_active; state < end; state++) {
        uint64_t ahead = f->active[state / 64] >> state % 64;
        state = ahead ? state + (size_t)__builtin_ctzll(ahead) : state | 63;
        if (!ahead || state >= end)
            continue;
        FluxPush *batch = array_reserve(f->batch, &f->batch_room, count + 1, sizeof *batch);
        if (!batch)
            return FAIL_NO_MEMORY(space->failure);
        f->batch = batch;
        batch[count++] = pick_up(f, state);
    }
    f->first_active = f->first_active > end ? f->first_active : end;
    f->count_before_sweep = f->count;
    *pushes += count;
    for (size_t i = 0; i < count; i++)
        GEN_TRY(push(space, f->batch[i]));
    return UPK_OK;
}

/* Admits the listed initial states that reach the threshold, and gives their mass to those from `first` on.
 */
static upk_status admit_starts(GenSpace *space, size_t first) {
    Flux *f = space->flux;
    const SuccessorList *starts = &space->workers->successors;
    for (size_t i = 0; i < starts->count; i++) {
        Successor *start = successor_at(starts, i);
        if (start->rate >= f->threshold && space->table->count < f->most_states)
            GEN_TRY(space_add(space, start->key, &start->state));
    }
    GEN_TRY(follow_table(space));
    table_find_all(space->table, starts);
    f->starts_lost = f->largest_start_lost = 0;
    for (size_t i = 0; i < starts->count; i++) {
        const Successor *start = successor_at(starts, i);
        if (start->state == UPK_NO_STATE) {
            f->starts_lost += start->rate;
            f->largest_start_lost = fmax(f->largest_start_lost, start->rate);
        } else if (start->state >= first) {
            f->stores[start->state].waiting += start->rate;
        }
    }
    return UPK_OK;
}

upk_status flux_spread(GenSpace *space) {
    Flux *f = space->flux;
    if (f->starts_lost > 0 && f->largest_start_lost >= f->threshold) {
        GEN_TRY(space_list_starts(space));
        GEN_TRY(admit_starts(space, f->count));
    }
    for (size_t state = 0; state < f->count; state++)
        if (has_mass_to_push(floor_of(f), f->stores[state]) || wants_expansion(f, state, mass_of(f, state)))
            activate(f, state);
    size_t pushes = 0;
    for (size_t round = 0, end = 0; f->first_active < f->count && pushes < PUSHES_PER_STATE * f->count;
         round++) {
        /* Holding new states back makes mass that drifts move as one front instead of many small waves. */
        if (!f->drifts || round % DRIFT_SWEEPS == 0)
            end = f->count;
        GEN_TRY(sweep(space, end, &pushes));
        if (!f->drifts && f->returned < DRIFT_RETURNED && pushes > DRIFT_PUSHES * f->count) {
            f->drifts = true;
            break;
        }
    }
    return UPK_OK;
}

/* A sink with a return time needs the fresh state, which the proof shows to be reached. */
static upk_status add_home(GenSpace *space) {
    if (space->options.until_down || table_find(space->table, space->program->fresh) != UPK_NO_STATE)
        return UPK_OK;
    BoundReturn return_bound;
    if (!bound_return_time(space->model, (BoundEntry){INFINITY, true}, &return_bound))
        return FAIL_NO_MEMORY(space->failure);
    uint32_t home;
    return isfinite(return_bound.hours) ? space_add(space, space->program->fresh, &home) : UPK_OK;
}

/* Of many, only the likeliest, and any that are not plain, so that the crash state is never in the sink. */
static upk_status add_first_starts(GenSpace *space) {
    GEN_TRY(space_list_starts(space));
    const SuccessorList *starts = &space->workers->successors;
    size_t likeliest = 0;
    for (size_t i = 1; i < starts->count; i++)
        likeliest = successor_at(starts, i)->rate > successor_at(starts, likeliest)->rate ? i : likeliest;
    for (size_t i = 0; i < starts->count; i++) {
        Successor *start = successor_at(starts, i);
        if (starts->count <= FEW_STARTS || i == likeliest || key_kind(start->key) != GEN_STATE_PLAIN)
            GEN_TRY(space_add(space, start->key, &start->state));
    }
    return UPK_OK;
}

upk_status flux_restart(GenSpace *space, double horizon) {
    Flux *f = space->flux;
    uint32_t sink;
    GEN_TRY(add_first_starts(space));
    GEN_TRY(add_home(space));
    GEN_TRY(space_add_kind(space, GEN_STATE_SINK, &sink));
    f->count = f->edge_count = f->live_edges = 0;
    f->home = f->down = UPK_NO_STATE;
    f->returned = 0;
    f->horizon = horizon;
    f->by_risk = f->wants_risk;
    return admit_starts(space, 0);
}

upk_status flux_find_risks(GenSpace *space) {
    Flux *f = space->flux;
    if (!f->risks)
        f->risks = risk_create(space->program);
    if (!f->risks)
        return FAIL_NO_MEMORY(space->failure);
    space->program->is_surely_up = risk_is_proved(f->risks) ? risk_is_surely_up : NULL;
    space->program->proof = f->risks;
    space->program->proof_cost = risk_cost(f->risks);
    return UPK_OK;
}

double flux_ended(const Flux *f) {
    double ended = 1 - f->returned - SHARE_ROUNDING;
    for (size_t state = 0; state < f->count; state++)
        ended -= f->stores[state].waiting;
    return fmax(ended, f->home == UPK_NO_STATE ? 0 : f->rows[f->home].stay);
}

double flux_leak(const Flux *f, double *largest) {
    double leak = f->starts_lost;
    *largest = f->largest_start_lost;
    for (size_t state = 0; state < f->count; state++) {
        leak += mass_of(f, state) * f->rows[state].lost;
        *largest = fmax(*largest, mass_of(f, state) * f->rows[state].largest_lost);
    }
    return leak;
}
