/* Each state holds a row of chances along a diagonal. A step of the clock that the rows count moves a row on
 * by one entry, and a step of the other leaves it in place, so all the work is in adding rows. They count the
 * clock with fewer ticks, and each keeps only the span that is not negligible. */
#include "solver/breach/lattice.h"

#include "solver/step/cpu.h"

#include <stdlib.h>
#include <string.h>

#define COST_PER_ROW 3.0
#define COST_PER_ENTRY 0.2
#define COST_PER_DIAGONAL 30.0
#define ROWS_PER_STATE 3 /* what a state costs besides its transitions */
#define FIRST_PRUNED 8   /* entries of each state, which the first threshold allows for */
#define THRESHOLD_RISE 1.1
#define LEAST_KEPT 1e-290
#define LOST_ROUNDING 1e-6 /* of the sum along one row */
#define LOST_TO_UNDERFLOW 1e-280

enum { LANES = 4 };
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double))));

typedef struct {
    uint32_t first, end;
} Span;

/* All is 0 outside the spans. */
typedef struct {
    double *entries; /* [rows x stride] */
    Span *spans;     /* [rows] */
} Rows;

typedef struct {
    const ClockedChain *chain;
    Lattice *lattice;
    bool counts_down;
    size_t width, stride; /* the latter has room for lanes that run past the end */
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

#define HOT static inline __attribute__((always_inline))

/* It adds whole lanes, as the zeros after `from` cost less than a loop of uneven length. */
HOT void add_row(const Walk *walk, Rows to, uint32_t row, const double *from, Span span, double factor) {
    double *entries = to.entries + row * walk->stride + span.first;
    for (size_t i = 0; i < span.end - span.first; i += LANES) {
        Lanes sum, term;
        memcpy(&sum, entries + i, sizeof sum);
        memcpy(&term, from + i, sizeof term);
        sum += factor * term;
        memcpy(entries + i, &sum, sizeof sum);
    }
    Span *own = &to.spans[row];
    own->first = own->end > 0 && own->first < span.first ? own->first : span.first;
    own->end = own->end > span.end ? own->end : span.end;
}

HOT void clear_row(const Walk *walk, uint32_t row) {
    Span *span = &walk->now.spans[row];
    for (size_t i = span->first; i < span->end; i += LANES)
        memset(walk->now.entries + row * walk->stride + i, 0, sizeof(Lanes));
    *span = (Span){0, 0};
}

HOT void read_diagonal(Walk *walk, uint64_t ticks) {
    const ClockedChain *chain = walk->chain;
    Rows now = walk->now;
    for (uint32_t state = chain->up_states; state < chain->states; state++)
        if (now.spans[state].end > 0)
            add_row(walk, now, chain->states, now.entries + state * walk->stride + now.spans[state].first,
                    now.spans[state], 1);
    bool renews = ticks > 0 && walk->lattice->renewal != UPK_NO_STATE;
    uint32_t renewal = renews ? walk->lattice->renewal : chain->states;
    Span down = now.spans[chain->states], back = now.spans[renewal];
    Diagonal diagonal = {ticks,
                         walk->counts_down,
                         down.end == 0 || (back.end > 0 && back.first < down.first) ? back.first : down.first,
                         back.end > down.end ? back.end : down.end,
                         now.entries + chain->states * walk->stride,
                         renews ? now.entries + renewal * walk->stride : NULL};
    walk->lattice->read(walk->lattice->data, &diagonal);
    clear_row(walk, renewal);
    clear_row(walk, chain->states);
}

HOT double take(double *entry) {
    double value = *entry;
    *entry = 0;
    return value;
}

/* Leaves the entries of the state that take another step, and returns the sum of those that it prunes. */
HOT double trim(const Walk *walk, uint32_t state, bool is_counted, uint64_t ticks) {
    double *entries = walk->now.entries + state * walk->stride, at_edge = 0, pruned = 0;
    Span span = walk->now.spans[state];
    if (is_counted && span.end == walk->width)
        at_edge = take(&entries[--span.end]);
    else if (!is_counted && ticks - span.first == walk->other_steps)
        at_edge = take(&entries[span.first++]);
    if (at_edge > 0 && state < walk->chain->up_states)
        walk->lattice->overrun += at_edge;
    while (span.first < span.end && entries[span.first] < walk->threshold)
        pruned += take(&entries[span.first++]);
    while (span.first < span.end && entries[span.end - 1] < walk->threshold)
        pruned += take(&entries[--span.end]);
    walk->now.spans[state] = span;
    return pruned;
}

/* The threshold seeks the most that keeps a step's pruning within the allowance. */
static void book_pruning(Walk *walk, double pruned) {
    double allowance = walk->lattice->allowance;
    walk->lattice->pruned += pruned;
    walk->threshold *= pruned > allowance ? allowance / pruned / 2 : THRESHOLD_RISE;
    walk->threshold = fmax(fmin(walk->threshold, allowance / FIRST_PRUNED), LEAST_KEPT);
}

/* False once no path is left. */
HOT bool step(Walk *walk, uint64_t ticks) {
    const ClockedChain *chain = walk->chain;
    read_diagonal(walk, ticks);
    double pruned = 0;
    size_t rows = 0, entries = 0;
    for (uint32_t state = 0; state < chain->states; state++) {
        if (walk->now.spans[state].end == 0)
            continue;
        bool is_counted = (state >= chain->up_states) == walk->counts_down;
        pruned += trim(walk, state, is_counted, ticks);
        Span span = walk->now.spans[state], moved = {span.first + is_counted, span.end + is_counted};
        const double *from = walk->now.entries + state * walk->stride + span.first;
        size_t first = chain->row_start[state],
               end = span.first < span.end ? chain->row_start[state + 1] : first;
        for (size_t i = first; i < end; i++)
            add_row(walk, walk->next, chain->target[i], from, moved, walk->probability[i]);
        rows += end - first + ROWS_PER_STATE;
        entries += (end - first + ROWS_PER_STATE) * (span.end - span.first);
        clear_row(walk, state);
    }
    book_pruning(walk, pruned);
    walk->cost =
        COST_PER_DIAGONAL + chain->states + COST_PER_ROW * (double)rows + COST_PER_ENTRY * (double)entries;
    Rows cleared = walk->now;
    walk->now = walk->next;
    walk->next = cleared;
    return entries > 0;
}

/* Both round alike. */
static bool step_portably(Walk *walk, uint64_t ticks) {
    return step(walk, ticks);
}

#ifdef __x86_64__
CPU_TARGET_AVX2
#endif
static bool step_with_avx2(Walk *walk, uint64_t ticks) {
    return step(walk, ticks);
}

static upk_status walk_diagonals(Walk *walk, WorkMeter *work) {
    const ClockedChain *chain = walk->chain;
    Lattice *lattice = walk->lattice;
    for (size_t i = 0; i < clocks_entries(chain); i++)
        walk->probability[i] = (double)chain->probability[i];
    for (uint32_t state = 0; state < chain->states; state++) {
        walk->now.entries[state * walk->stride] = chain->initial[state];
        walk->now.spans[state].end = chain->initial[state] > 0;
    }
    bool (*take_step)(Walk *, uint64_t) = cpu_best_path() == CPU_PORTABLE ? step_portably : step_with_avx2;
    uint64_t last = lattice->up_steps + lattice->down_steps;
    bool goes_on = true;
    for (lattice->diagonals = 0; goes_on; lattice->diagonals++) {
        goes_on = take_step(walk, lattice->diagonals);
        /* The rows shrink as a cycle dies out, so the rest is cheaper than this step suggests. */
        double left = (double)(last - lattice->diagonals) * walk->cost;
        TRY(work_spend(work, walk->cost, lattice->renewal == UPK_NO_STATE ? left : left / 4));
    }
    return UPK_OK;
}

double lattice_most_lost(const ClockedChain *chain, const Lattice *lattice, double lost) {
    double steps = (double)(lattice->up_steps + lattice->down_steps);
    return lost * exp(lattice_rounding(chain, steps) + (steps + 1) * chain->states * UNIT_ROUNDOFF +
                      LOST_ROUNDING) +
           LOST_TO_UNDERFLOW;
}

upk_status lattice_run(const ClockedChain *chain, Lattice *lattice, WorkMeter *work) {
    bool counts_down = lattice->down_steps <= lattice->up_steps;
    uint64_t width = (counts_down ? lattice->down_steps : lattice->up_steps) + 1;
    size_t rows = (size_t)chain->states + 1;
    if (width > UINT32_MAX / 2)
        return context_fail(work->context, UPK_LIMIT, UPK_NO_STATE, "%s would take too long", work->task);
    TRY(context_check_memory(work->context, sizeof(double) * (2.0 * (double)rows * (double)width +
                                                              (double)clocks_entries(chain))));
    size_t stride = (width + (size_t)2 * LANES - 1) / LANES * LANES;
    Walk walk = {.chain = chain,
                 .lattice = lattice,
                 .counts_down = counts_down,
                 .width = width,
                 .stride = stride,
                 .other_steps = counts_down ? lattice->up_steps : lattice->down_steps,
                 .threshold = fmax(lattice->allowance / FIRST_PRUNED / (double)rows, LEAST_KEPT),
                 .probability = calloc(clocks_entries(chain) + 1, sizeof(double)),
                 .now = {calloc(rows * stride, sizeof(double)), calloc(rows, sizeof(Span))},
                 .next = {calloc(rows * stride, sizeof(double)), calloc(rows, sizeof(Span))}};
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
