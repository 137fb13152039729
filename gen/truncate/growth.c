/* Automatic truncation: chooses which states to keep. Any choice gives true bounds; a good one gives narrow
 * bounds from few states.
 *
 * One unit of probability is pushed along the transitions from the start, discounted at 1 / horizon, until it
 * returns to the fresh state. The mass that crosses a transition estimates its flux in one regeneration
 * cycle. A state is admitted once the flux of some transition into it reaches a threshold, which is lowered
 * until little enough leaks out. States outside are never stored: a state inside remembers the largest share
 * that it loses, and is expanded again when that matters. Mass, rows and threshold carry over from one call
 * to the next. */
#include "gen/truncate/growth.h"

#include "gen/array.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Mass below this part of the threshold waits for more. */
#define IDLE_MASS (1.0 / 16)
/* Mass that circles without meeting the fresh state is not followed for ever. */
#define PUSHES_PER_STATE 256
#define LEAST_STEP 1.5 /* of the threshold */
#define MOST_STEP 8.0
#define LEAST_GROWTH 1.25 /* of the states, in one call */
#define MOST_GROWTH 32.0
#define UNKNOWN_EXCESS 1e4
#define NEGLIGIBLE_LEAK 1e-30
#define REPORT_WORK 100000

typedef struct {
    uint32_t target;
    float share;
} edge;

typedef struct {
    double mass; /* that has passed through */
    size_t first_edge;
    uint32_t edge_count;
    uint32_t known;           /* how many states there were at its last expansion; 0 before the first */
    float lost, largest_lost; /* shares of its mass that leave the table: in all, and by one transition */
} visit;

struct growth {
    visit *visits;    /* [count] */
    double *waiting;  /* [count], mass not yet pushed on */
    uint64_t *active; /* [count / 64 + 1], a bit for each state to push */
    edge *edges;      /* [edge_count], of which `live_edges` are in use */
    size_t count, edge_count, live_edges;
    size_t visit_room, waiting_room, active_room, edge_room;

    uint32_t home;
    double horizon, threshold;
    size_t most_states;
    double degree; /* transitions for each state of the last chain */
    size_t work;   /* since the last report */
};

size_t growth_bytes(const growth *g) {
    return g ? g->count * (sizeof *g->visits + sizeof *g->waiting) + g->edge_count * sizeof *g->edges : 0;
}

void growth_destroy(growth *g) {
    if (!g)
        return;
    free(g->visits);
    free(g->waiting);
    free(g->active);
    free(g->edges);
    free(g);
}

static void activate(growth *g, size_t state) {
    g->active[state / 64] |= (uint64_t)1 << state % 64;
}

static double idle_mass(const growth *g) {
    return g->threshold * IDLE_MASS + DBL_MIN;
}

static void give(growth *g, uint32_t state, double mass) {
    g->waiting[state] += mass;
    if (g->waiting[state] >= idle_mass(g))
        activate(g, state);
}

/* Starts to follow the states that the table has gained. */
static gen_status follow_table(gen_space *space) {
    growth *g = space->growth;
    size_t count = space->table->count;
    visit *visits = array_reserve(g->visits, &g->visit_room, count, sizeof *visits);
    if (visits)
        g->visits = visits;
    double *waiting = array_reserve(g->waiting, &g->waiting_room, count, sizeof *waiting);
    if (waiting)
        g->waiting = waiting;
    uint64_t *active = array_reserve(g->active, &g->active_room, count / 64 + 1, sizeof *active);
    if (active)
        g->active = active;
    if (!visits || !waiting || !active)
        return error_no_memory(space->error);
    for (; g->count < count; g->count++) {
        visits[g->count] = (visit){0};
        waiting[g->count] = 0;
        if (g->count % 64 == 0)
            active[g->count / 64] = 0;
        activate(g, g->count);
    }
    if (g->home == UPK_NO_STATE)
        g->home = table_find(space->table, space->program->fresh);
    return GEN_OK;
}

/* Rows that were expanded again leave gaps, which are closed when the array is full. */
static bool reserve_edges(growth *g, size_t more) {
    if (g->edges && g->edge_count + more <= g->edge_room)
        return true;
    size_t room = 0;
    edge *packed = array_reserve(NULL, &room, g->live_edges + more + g->count / 4, sizeof *packed);
    if (!packed)
        return false;
    g->edge_count = 0;
    for (visit *row = g->visits; g->edges && row < g->visits + g->count; row++) {
        memcpy(packed + g->edge_count, g->edges + row->first_edge, row->edge_count * sizeof *packed);
        row->first_edge = g->edge_count;
        g->edge_count += row->edge_count;
    }
    free(g->edges);
    g->edges = packed;
    g->edge_room = room;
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
    double exit_rate = 1 / space->growth->horizon + DBL_MIN;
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
    space->growth->work += 16 * list->count * space->program->words;
    return GEN_OK;
}

/* The crash state and the merged down state lead nowhere new, so they are always let in. */
static gen_status admit(gen_space *space, double mass) {
    growth *g = space->growth;
    const successor_list *list = &space->lanes->successors;
    for (size_t i = 0; i < list->count; i++) {
        successor *next = successor_at(list, i);
        bool is_plain = key_kind(next->key) == GEN_STATE_PLAIN;
        if (next->state == UPK_NO_STATE && (!is_plain || mass * next->rate >= g->threshold) &&
            space->table->count < (is_plain ? g->most_states : space->options.max_states))
            GEN_TRY(space_add(space, next->key, &next->state));
    }
    if (g->count == space->table->count)
        return GEN_OK;
    table_find_all(space->table, list); /* a new state may be the target of several */
    return follow_table(space);
}

static gen_status expand(gen_space *space, size_t state) {
    growth *g = space->growth;
    const successor_list *list = &space->lanes->successors;
    GEN_TRY(list_shares(space, state));
    GEN_TRY(admit(space, g->visits[state].mass + g->waiting[state]));
    if (!reserve_edges(g, list->count))
        return error_no_memory(space->error);
    visit old = g->visits[state];
    visit row = {.mass = old.mass, .first_edge = g->edge_count, .known = (uint32_t)g->count};
    for (size_t i = 0; i < list->count; i++) {
        const successor *next = successor_at(list, i);
        float share = (float)next->rate;
        if (next->state == UPK_NO_STATE) {
            row.lost += share;
            row.largest_lost = share > row.largest_lost ? share : row.largest_lost;
        } else if (share > 0) {
            g->edges[g->edge_count + row.edge_count++] = (edge){next->state, share};
            if (next->state >= old.known) /* what leaked this way so far arrives after all */
                give(g, next->state, old.mass * share);
        }
    }
    g->edge_count += row.edge_count;
    g->live_edges += (size_t)row.edge_count - old.edge_count;
    g->visits[state] = row;
    return GEN_OK;
}

/* The margin covers the rounding of a share, so that an expansion does admit the state that called for it. */
static double largest_leak(const visit *row, double waiting) {
    return (row->mass + waiting) * row->largest_lost * (1 - 4 * (double)FLT_EPSILON);
}

static bool wants_expansion(const growth *g, size_t state) {
    const visit *row = &g->visits[state];
    return row->known == 0 ||
           (largest_leak(row, g->waiting[state]) >= g->threshold && g->count < g->most_states);
}

static gen_status push(gen_space *space, size_t state) {
    growth *g = space->growth;
    if (state == g->home) /* a cycle starts here once, with all the mass */
        g->waiting[state] = 1 - g->visits[state].mass;
    if (wants_expansion(g, state))
        GEN_TRY(expand(space, state));
    visit *row = &g->visits[state];
    double mass = g->waiting[state];
    g->waiting[state] = 0;
    row->mass += mass;
    const edge *next = g->edges + row->first_edge;
    for (const edge *end = next + row->edge_count; next < end; next++)
        give(g, next->target, mass * next->share);
    g->work += row->edge_count;
    if (g->work < REPORT_WORK)
        return GEN_OK;
    g->work = 0;
    return space_report(space, "finding the likely states", g->count, g->most_states);
}

/* Sweeps in the order of admission, as Gauss-Seidel would, until the mass is at rest. */
static gen_status spread(gen_space *space) {
    growth *g = space->growth;
    for (size_t state = 0; state < g->count; state++)
        if (g->waiting[state] >= idle_mass(g) || wants_expansion(g, state))
            activate(g, state);
    size_t pushes = 0;
    for (size_t before = SIZE_MAX; pushes != before && pushes < PUSHES_PER_STATE * g->count;) {
        before = pushes;
        for (size_t word = 0; 64 * word < g->count; word++) {
            for (uint64_t ahead = UINT64_MAX; g->active[word] & ahead; pushes++) {
                unsigned bit = (unsigned)__builtin_ctzll(g->active[word] & ahead);
                g->active[word] &= ~((uint64_t)1 << bit);
                ahead = UINT64_MAX << bit << 1;
                GEN_TRY(push(space, 64 * word + bit));
            }
        }
    }
    return GEN_OK;
}

/* Returns the mass that leaves the table, and gives the most that one transition takes. */
static double measure_leak(const growth *g, double *largest) {
    double leak = 0;
    *largest = 0;
    for (const visit *row = g->visits; row < g->visits + g->count; row++) {
        leak += row->mass * row->lost;
        *largest = fmax(*largest, largest_leak(row, 0));
    }
    return leak;
}

/* How many states fit, counting on the chain to have somewhat more transitions for each than so far. */
static size_t states_that_fit(const gen_space *space) {
    const growth *g = space->growth;
    double degree = 1.5 * fmax(g->degree, (double)g->live_edges / (double)g->count);
    double bytes = (double)((space->table->words + 4) * sizeof(uint64_t) + sizeof(visit) + BYTES_PER_STATE) +
                   degree * (double)(BYTES_PER_TRANSITION + 2 * sizeof(edge));
    return (size_t)fmax((double)space->options.max_memory / bytes, 1);
}

/* Admits states until there are `least` and no more than `leak_wanted` leaks, or there are `most`. */
static gen_status admit_until(gen_space *space, double leak_wanted, size_t least, size_t most) {
    growth *g = space->growth;
    for (;;) {
        size_t fit = states_that_fit(space);
        size_t allowed = fit < space->options.max_states ? fit : space->options.max_states;
        g->most_states = most < allowed ? most : allowed;
        GEN_TRY(spread(space));
        space->extent = g->count < allowed ? GEN_GROWABLE
                        : allowed == fit   ? GEN_AT_MAX_MEMORY
                                           : GEN_AT_MAX_STATES;
        double largest;
        double leak = measure_leak(g, &largest);
        if (g->count >= g->most_states || g->threshold == 0 || (g->count >= least && leak <= leak_wanted))
            return GEN_OK;
        double step = fmin(fmax(leak / leak_wanted, LEAST_STEP), MOST_STEP);
        g->threshold = fmin(g->threshold / step, largest);
        if (g->threshold < DBL_MIN)
            g->threshold = 0;
    }
}

static gen_status finish_round(gen_space *space) {
    GEN_TRY(explore_fixed(space));
    if (space->has_left_out) {
        space->growth->degree = (double)upk_chain_transitions(space->chain) / (double)space->table->count;
        return GEN_OK;
    }
    space_drop_chain(space);
    growth_destroy(space->growth);
    space->growth = NULL;
    return explore_all(space, SIZE_MAX);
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

/* Puts all the mass back at the start. */
static gen_status restart(gen_space *space, double horizon) {
    growth *g = space->growth;
    uint32_t sink;
    GEN_TRY(space_add_starts(space));
    GEN_TRY(add_home(space));
    GEN_TRY(space_add_kind(space, GEN_STATE_SINK, &sink));
    g->count = g->edge_count = g->live_edges = 0;
    g->horizon = horizon;
    GEN_TRY(follow_table(space));
    const successor_list *starts = &space->lanes->successors;
    for (size_t i = 0; i < starts->count; i++)
        g->waiting[successor_at(starts, i)->state] += successor_at(starts, i)->rate;
    return GEN_OK;
}

gen_status growth_start(gen_space *space, size_t states) {
    table_clear(&space->own_table);
    space->growth = malloc(sizeof *space->growth);
    if (!space->growth)
        return error_no_memory(space->error);
    *space->growth = (growth){.home = UPK_NO_STATE, .threshold = 1};
    GEN_TRY(restart(space, space->options.horizon));
    GEN_TRY(admit_until(space, NEGLIGIBLE_LEAK, 0, states));
    return finish_round(space);
}

gen_status gen_grow(gen_space *space, double horizon, double excess, gen_error *error) {
    growth *g = space->growth;
    if (space->extent != GEN_GROWABLE)
        return GEN_OK;
    space->error = error;
    space_drop_chain(space);
    if (horizon > 0 && horizon != g->horizon) {
        g->most_states = g->count;
        GEN_TRY(restart(space, horizon));
        GEN_TRY(spread(space));
    }
    double largest;
    double leak_wanted = measure_leak(g, &largest) / (isfinite(excess) ? fmax(excess, 1) : UNKNOWN_EXCESS);
    double count = (double)g->count;
    GEN_TRY(
        admit_until(space, leak_wanted, (size_t)(count * LEAST_GROWTH) + 1, (size_t)(count * MOST_GROWTH)));
    return finish_round(space);
}
