/* Each state holds a row of chances along a diagonal. A step of the clock that the rows count moves a row on
 * by one entry, and a step of the other leaves it in place, so all the work is in adding rows. They count the
 * clock with fewer ticks, and each keeps only the span that is not negligible. */
#include "solver/breach/lattice.h"

#include <stdlib.h>

#define COST_PER_ROW 5.0
#define COST_PER_ENTRY 0.45
#define COST_PER_DIAGONAL 30.0
#define ROWS_PER_STATE 3  /* what a state costs besides its transitions */
#define PRUNED_PER_STEP 8 /* entries of a state, as a rule */
#define LEAST_KEPT 1e-290
#define LOST_TO_UNDERFLOW 1e-280

typedef struct {
    uint32_t first, end;
} Span;

/* All is 0 outside the spans. */
typedef struct {
    double *entries; /* [rows x width] */
    Span *spans;     /* [rows] */
} Rows;

typedef struct {
    const ClockedChain *chain;
    Lattice *lattice;
    bool counts_down;
    size_t width;
    uint64_t other_steps; /* the last tick of the clock that is not counted */
    double threshold;
    double *probability;
    Rows now, next; /* a row for each state, and then the sum of the down ones */
    double cost;
} Walk;

double lattice_cost(const ClockedChain *chain, double up_steps, double down_steps) {
    double rows = (double)clocks_entries(chain) + ROWS_PER_STATE * (double)chain->states;
    return (up_steps + down_steps + 1) * (COST_PER_DIAGONAL + rows * COST_PER_ROW) +
           (up_steps + 1) * (down_steps + 1) * rows * COST_PER_ENTRY;
}

double lattice_rounding(const ClockedChain *chain, double steps) {
    return (steps * (chain->most_sources + 2.0) + chain->states) * UNIT_ROUNDOFF;
}

static inline void add_row(Walk *walk, Rows to, uint32_t row, const double *restrict from, Span span,
                           double factor) {
    double *restrict entries = to.entries + row * walk->width + span.first;
    size_t length = span.end - span.first;
#pragma omp simd
    for (size_t i = 0; i < length; i++)
        entries[i] += factor * from[i];
    Span *own = &to.spans[row];
    own->first = own->end > 0 && own->first < span.first ? own->first : span.first;
    own->end = own->end > span.end ? own->end : span.end;
    walk->cost += COST_PER_ROW + COST_PER_ENTRY * (double)length;
}

static void clear_row(Walk *walk, uint32_t row) {
    Span *span = &walk->now.spans[row];
    for (double *entries = walk->now.entries + row * walk->width; span->first < span->end;)
        entries[span->first++] = 0;
    *span = (Span){0, 0};
}

static void read_diagonal(Walk *walk, uint64_t ticks) {
    const ClockedChain *chain = walk->chain;
    Rows now = walk->now;
    for (uint32_t state = chain->up_states; state < chain->states; state++)
        if (now.spans[state].end > 0)
            add_row(walk, now, chain->states, now.entries + state * walk->width + now.spans[state].first,
                    now.spans[state], 1);
    bool renews = ticks > 0 && walk->lattice->renewal != UPK_NO_STATE;
    uint32_t renewal = renews ? walk->lattice->renewal : chain->states;
    Span down = now.spans[chain->states], back = now.spans[renewal];
    Diagonal diagonal = {ticks,
                         walk->counts_down,
                         down.end == 0 || (back.end > 0 && back.first < down.first) ? back.first : down.first,
                         back.end > down.end ? back.end : down.end,
                         now.entries + chain->states * walk->width,
                         renews ? now.entries + renewal * walk->width : NULL};
    walk->lattice->read(walk->lattice->data, &diagonal);
    clear_row(walk, renewal);
    clear_row(walk, chain->states);
}

/* The entries of the state that take another step. */
static Span trim(Walk *walk, uint32_t state, bool is_counted, uint64_t ticks) {
    const double *entries = walk->now.entries + state * walk->width;
    Span span = walk->now.spans[state];
    double at_edge = 0;
    if (is_counted && span.end == walk->width)
        at_edge = entries[--span.end];
    else if (!is_counted && ticks - span.first == walk->other_steps)
        at_edge = entries[span.first++];
    walk->lattice->overrun += state < walk->chain->up_states ? at_edge : 0;
    while (span.first < span.end && entries[span.first] < walk->threshold)
        walk->lattice->pruned += entries[span.first++];
    while (span.first < span.end && entries[span.end - 1] < walk->threshold)
        walk->lattice->pruned += entries[--span.end];
    return span;
}

/* False once no path is left. */
static bool step(Walk *walk, uint64_t ticks) {
    const ClockedChain *chain = walk->chain;
    bool goes_on = false;
    for (uint32_t state = 0; state < chain->states; state++) {
        if (walk->now.spans[state].end == 0)
            continue;
        bool is_counted = (state >= chain->up_states) == walk->counts_down;
        Span span = trim(walk, state, is_counted, ticks);
        const double *from = walk->now.entries + state * walk->width + span.first;
        Span moved = {span.first + is_counted, span.end + is_counted};
        for (size_t i = chain->row_start[state]; span.first < span.end && i < chain->row_start[state + 1];
             i++)
            add_row(walk, walk->next, chain->target[i], from, moved, walk->probability[i]);
        goes_on |= span.first < span.end;
        walk->cost += (ROWS_PER_STATE - 1) * (COST_PER_ROW + COST_PER_ENTRY * (span.end - span.first));
        clear_row(walk, state);
    }
    Rows cleared = walk->now;
    walk->now = walk->next;
    walk->next = cleared;
    return goes_on;
}

static upk_status walk_diagonals(Walk *walk, WorkMeter *work) {
    const ClockedChain *chain = walk->chain;
    Lattice *lattice = walk->lattice;
    for (size_t i = 0; i < clocks_entries(chain); i++)
        walk->probability[i] = (double)chain->probability[i];
    for (uint32_t state = 0; state < chain->states; state++)
        if (chain->initial[state] > 0)
            add_row(walk, walk->now, state, &chain->initial[state], (Span){0, 1}, 1);
    uint64_t last = lattice->up_steps + lattice->down_steps;
    bool goes_on = true;
    for (lattice->diagonals = 0; goes_on; lattice->diagonals++) {
        walk->cost = COST_PER_DIAGONAL + chain->states;
        read_diagonal(walk, lattice->diagonals);
        goes_on = step(walk, lattice->diagonals);
        /* The rows shrink as a cycle dies out, so the rest is cheaper than this step suggests. */
        double left = (double)(last - lattice->diagonals) * walk->cost;
        TRY(work_spend(work, walk->cost, lattice->renewal == UPK_NO_STATE ? left : left / 4));
    }
    double terms = (double)lattice->diagonals * chain->states * (double)walk->width;
    double growth = exp(lattice_rounding(chain, (double)last) + fmin(terms * UNIT_ROUNDOFF, 1));
    lattice->pruned = lattice->pruned * growth + LOST_TO_UNDERFLOW;
    lattice->overrun *= growth;
    return UPK_OK;
}

upk_status lattice_run(const ClockedChain *chain, Lattice *lattice, WorkMeter *work) {
    bool counts_down = lattice->down_steps <= lattice->up_steps;
    uint64_t width = (counts_down ? lattice->down_steps : lattice->up_steps) + 1;
    size_t rows = (size_t)chain->states + 1;
    if (width > UINT32_MAX / 2)
        return context_fail(work->context, UPK_LIMIT, UPK_NO_STATE, "%s would take too long", work->task);
    TRY(context_check_memory(work->context, sizeof(double) * (2.0 * (double)rows * (double)width +
                                                              (double)clocks_entries(chain))));
    double visits = (double)(lattice->up_steps + lattice->down_steps + 1) * (double)rows;
    Walk walk = {.chain = chain,
                 .lattice = lattice,
                 .counts_down = counts_down,
                 .width = width,
                 .other_steps = counts_down ? lattice->up_steps : lattice->down_steps,
                 .threshold = fmax(lattice->negligible / (PRUNED_PER_STEP * visits), LEAST_KEPT),
                 .probability = calloc(clocks_entries(chain) + 1, sizeof(double)),
                 .now = {calloc(rows * width, sizeof(double)), calloc(rows, sizeof(Span))},
                 .next = {calloc(rows * width, sizeof(double)), calloc(rows, sizeof(Span))}};
    lattice->pruned = lattice->overrun = 0;
    upk_status status =
        walk.probability && walk.now.entries && walk.now.spans && walk.next.entries && walk.next.spans
            ? walk_diagonals(&walk, work)
            : context_no_memory(work->context);
    free(walk.probability);
    free(walk.now.entries);
    free(walk.now.spans);
    free(walk.next.entries);
    free(walk.next.spans);
    return status;
}
