#include "gen/truncate/flux.h"

#include "gen/array.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Mass waits for more while it is below these parts of the threshold and of what has passed already. */
#define IDLE_MASS 0.25
#define IDLE_PART 3e-4
/* Mass that circles without meeting the fresh state is not followed for ever. */
#define PUSHES_PER_STATE 256
#define DRIFT_PUSHES 32
#define REPORT_WORK 100000

size_t flux_bytes(const flux *f) {
    return f ? f->count * (sizeof *f->rows + sizeof *f->stores) + f->edge_count * sizeof *f->edges : 0;
}

void flux_destroy(flux *f) {
    if (!f)
        return;
    free(f->rows);
    free(f->stores);
    free(f->active);
    free(f->edges);
    free(f);
}

static void activate(flux *f, size_t state) {
    f->active[state / 64] |= (uint64_t)1 << state % 64;
    if (state < f->first_active)
        f->first_active = state;
}

static bool has_mass_to_push(const flux *f, size_t state) {
    const flux_store *at = &f->stores[state];
    return at->waiting > f->threshold * IDLE_MASS + at->passed * IDLE_PART + DBL_MIN;
}

static void give(flux *f, uint32_t state, double mass) {
    f->stores[state].waiting += mass;
    if (has_mass_to_push(f, state))
        activate(f, state);
}

/* Starts to follow the states that the table has gained. */
static gen_status follow_table(gen_space *space) {
    flux *f = space->flux;
    size_t count = space->table->count;
    flux_row *rows = array_reserve(f->rows, &f->row_room, count, sizeof *rows);
    if (rows)
        f->rows = rows;
    flux_store *stores = array_reserve(f->stores, &f->store_room, count, sizeof *stores);
    if (stores)
        f->stores = stores;
    uint64_t *active = array_reserve(f->active, &f->active_room, count / 64 + 1, sizeof *active);
    if (active)
        f->active = active;
    if (!rows || !stores || !active)
        return error_no_memory(space->error);
    for (; f->count < count; f->count++) {
        rows[f->count] = (flux_row){.lost = 1, .largest_lost = 1};
        stores[f->count] = (flux_store){0};
        if (f->count % 64 == 0)
            active[f->count / 64] = 0;
        activate(f, f->count);
        if (gen_kind(space, (uint32_t)f->count) == GEN_STATE_DOWN)
            f->down = (uint32_t)f->count;
    }
    if (f->home == UPK_NO_STATE)
        f->home = table_find(space->table, space->program->fresh);
    return GEN_OK;
}

/* Rows that were expanded again leave gaps, which are closed when the array is full. */
static bool reserve_edges(flux *f, size_t more) {
    if (f->edges && f->edge_count + more <= f->edge_room)
        return true;
    size_t room = 0;
    flux_edge *packed = array_reserve(NULL, &room, f->live_edges + more + f->count / 4, sizeof *packed);
    if (!packed)
        return false;
    f->edge_count = 0;
    for (flux_row *row = f->rows; f->edges && row < f->rows + f->count; row++) {
        memcpy(packed + f->edge_count, f->edges + row->first_edge, row->edge_count * sizeof *packed);
        row->first_edge = f->edge_count;
        f->edge_count += row->edge_count;
    }
    free(f->edges);
    f->edges = packed;
    f->edge_room = room;
    return true;
}

/* Leaves the state's successors in the first lane, each with its share of the mass in place of its rate. A
 * schedule counts as a transition at the rate 1 / period. */
static gen_status list_shares(gen_space *space, size_t state) {
    lane *worker = space->lanes;
    successor_list *list = &worker->successors;
    const uint64_t *key = table_key(space->table, state);
    list->count = 0;
    if (!machine_expand(worker->machine, key, list) ||
        !machine_jump(worker->machine, key, 0, space->model->schedule_count, list))
        return error_in_state(space, worker->machine, state);
    table_find_all(space->table, list);
    double exit_rate = 1 / space->flux->horizon + DBL_MIN;
    for (size_t i = 0; i < list->count; i++) {
        successor *next = successor_at(list, i);
        const rule *cause = &space->program->rules[next->rule];
        if (cause->kind == RULE_SCHEDULE)
            next->rate /= space->model->schedules[cause->index].period;
        next->rate = next->state == state ? 0 : next->rate;
        exit_rate += next->rate;
    }
    for (size_t i = 0; i < list->count; i++)
        successor_at(list, i)->rate /= exit_rate;
    space->flux->work += 16 * list->count * space->program->words;
    return GEN_OK;
}

/* The crash state and the merged down state lead nowhere new, so they are always let in. */
static gen_status admit(gen_space *space, double mass) {
    flux *f = space->flux;
    const successor_list *list = &space->lanes->successors;
    for (size_t i = 0; i < list->count; i++) {
        successor *next = successor_at(list, i);
        bool is_plain = key_kind(next->key) == GEN_STATE_PLAIN;
        if (next->state == UPK_NO_STATE && (!is_plain || mass * next->rate >= f->threshold) &&
            space->table->count < (is_plain ? f->most_states : space->options.max_states))
            GEN_TRY(space_add(space, next->key, &next->state));
    }
    if (f->count == space->table->count)
        return GEN_OK;
    table_find_all(space->table, list); /* a new state may be the target of several */
    return follow_table(space);
}

static gen_status expand(gen_space *space, size_t state) {
    flux *f = space->flux;
    const successor_list *list = &space->lanes->successors;
    GEN_TRY(list_shares(space, state));
    GEN_TRY(admit(space, f->stores[state].passed + f->stores[state].waiting));
    if (!reserve_edges(f, list->count))
        return error_no_memory(space->error);
    flux_row old = f->rows[state];
    flux_row row = {.first_edge = f->edge_count, .known = (uint32_t)f->count};
    for (size_t i = 0; i < list->count; i++) {
        const successor *next = successor_at(list, i);
        float share = (float)next->rate;
        if (next->state == UPK_NO_STATE) {
            row.lost += share;
            row.largest_lost = share > row.largest_lost ? share : row.largest_lost;
        } else if (share > 0) {
            f->edges[f->edge_count + row.edge_count++] = (flux_edge){next->state, share};
            if (next->state >= old.known) /* what leaked this way so far arrives after all */
                give(f, next->state, f->stores[state].passed * share);
        }
    }
    f->edge_count += row.edge_count;
    f->live_edges += (size_t)row.edge_count - old.edge_count;
    f->rows[state] = row;
    return GEN_OK;
}

static double mass_of(const flux *f, size_t state) {
    return f->stores[state].passed + f->stores[state].waiting;
}

/* The margin covers the rounding of a share, so that an expansion does admit the state that called for it. */
static double largest_leak(const flux *f, size_t state) {
    return mass_of(f, state) * f->rows[state].largest_lost * (1 - 4 * (double)FLT_EPSILON);
}

static bool wants_expansion(const flux *f, size_t state) {
    const flux_row *row = &f->rows[state];
    return row->known == 0 || (largest_leak(f, state) >= f->threshold && f->count < f->most_states);
}

static gen_status push(gen_space *space, size_t state) {
    flux *f = space->flux;
    if (state == f->home) { /* a cycle starts here once, with all the mass */
        f->returned += f->stores[state].passed * f->stores[state].waiting;
        f->stores[state].waiting = 1 - f->stores[state].passed;
    }
    if (wants_expansion(f, state))
        GEN_TRY(expand(space, state));
    const flux_row *row = &f->rows[state];
    double mass = f->stores[state].waiting;
    f->stores[state].waiting = 0;
    f->stores[state].passed += mass;
    const flux_edge *next = f->edges + row->first_edge;
    for (const flux_edge *end = next + row->edge_count; next < end; next++)
        give(f, next->target, mass * next->share);
    f->work += row->edge_count;
    if (f->work < REPORT_WORK)
        return GEN_OK;
    f->work = 0;
    return space_report(space, "finding the likely states", f->count, f->most_states);
}

/* Pushes the active states in order, as Gauss-Seidel would. Those admitted meanwhile wait for the next sweep,
 * so that mass which drifts moves as one front instead of many small waves. */
static gen_status sweep(gen_space *space, size_t *pushes) {
    flux *f = space->flux;
    size_t first = f->first_active;
    size_t end = f->first_active = f->count;
    for (size_t state = first; state < end; state++) {
        uint64_t ahead = f->active[state / 64] >> state % 64;
        state = ahead ? state + (size_t)__builtin_ctzll(ahead) : state | 63;
        if (!ahead || state >= end)
            continue;
        f->active[state / 64] &= ~((uint64_t)1 << state % 64);
        ++*pushes;
        GEN_TRY(push(space, state));
    }
    return GEN_OK;
}

gen_status flux_spread(gen_space *space) {
    flux *f = space->flux;
    for (size_t state = 0; state < f->count; state++)
        if (has_mass_to_push(f, state) || wants_expansion(f, state))
            activate(f, state);
    size_t pushes = 0;
    while (f->first_active < f->count && pushes < PUSHES_PER_STATE * f->count) {
        GEN_TRY(sweep(space, &pushes));
        if (!f->drifts && f->returned < 0.5 && pushes > DRIFT_PUSHES * f->count) {
            f->drifts = true;
            break;
        }
    }
    return GEN_OK;
}

/* A sink with a way back needs the fresh state, which the proof shows to be reached. */
static gen_status add_home(gen_space *space) {
    if (space->options.until_down || table_find(space->table, space->program->fresh) != UPK_NO_STATE)
        return GEN_OK;
    bound_return way_back;
    if (!bound_return_time(space->model, (bound_entry){INFINITY, true}, &way_back))
        return error_no_memory(space->error);
    uint32_t home;
    return isfinite(way_back.hours) ? space_add(space, space->program->fresh, &home) : GEN_OK;
}

gen_status flux_restart(gen_space *space, double horizon) {
    flux *f = space->flux;
    uint32_t sink;
    GEN_TRY(space_add_starts(space));
    GEN_TRY(add_home(space));
    GEN_TRY(space_add_kind(space, GEN_STATE_SINK, &sink));
    f->count = f->edge_count = f->live_edges = 0;
    f->home = f->down = UPK_NO_STATE;
    f->returned = 0;
    f->horizon = horizon;
    GEN_TRY(follow_table(space));
    const successor_list *starts = &space->lanes->successors;
    for (size_t i = 0; i < starts->count; i++)
        f->stores[successor_at(starts, i)->state].waiting += successor_at(starts, i)->rate;
    return GEN_OK;
}

double flux_leak(const flux *f, double *largest) {
    double leak = 0;
    *largest = 0;
    for (size_t state = 0; state < f->count; state++) {
        leak += mass_of(f, state) * f->rows[state].lost;
        *largest = fmax(*largest, largest_leak(f, state));
    }
    return leak;
}
