/* Builds a chain from the caller's arrays, and checks everything that the methods rely on. */
#include "solver/core/chain.h"

#include "base/array.h"
#include "base/wide.h"
#include "solver/core/rows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How far from 1 a sum of probabilities may be, as after a trip through a text file. */
#define PROBABILITY_SLACK 1e-6
/* Leaves room to multiply a rate by a time or a safety factor. */
#define MAX_RATE 1e150

static double sum_rounded_up(const double *terms, size_t count) {
    Wide sum = {0, 0};
    bool exact = true;
    for (size_t i = 0; i < count; i++) {
        Wide next = wide_sum(sum.high, terms[i]);
        exact = exact && next.low == 0;
        sum = (Wide){next.high, sum.low + next.low};
    }
    sum = wide_sum(sum.high, sum.low);
    return exact || sum.low < -1e-19 * sum.high ? sum.high : nextafter(sum.high, INFINITY);
}

double chain_idle_rate(const upk_chain *chain, uint32_t state, double rate, double *error) {
    Wide idle = {rate, 0};
    *error = 0;
    for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++) {
        Wide high = wide_sum(idle.high, -chain->rate[i]);
        Wide low = wide_sum(idle.low, high.low);
        idle = (Wide){high.high, low.high};
        *error += fabs(low.low);
    }
    return idle.high + idle.low;
}

typedef struct {
    uint32_t *offset_of; /* states; where in a row a target stood. Stale entries fail the check. */
    double *lost;        /* states; by offset, what merging rounded off, so that its order does not matter */
} RowScratch;

/* Moves entries `begin` to `end` down to the row's new start, without self-loops, zeros or repeats. */
static upk_status compact_row(upk_context *context, upk_chain *chain, uint32_t state, size_t begin,
                              size_t end, RowScratch scratch) {
    uint32_t *targets = chain->target + chain->row_start[state];
    double *rates = chain->rate + chain->row_start[state];
    uint32_t kept = 0;
    for (size_t i = begin; i < end; i++) {
        uint32_t target = chain->target[i];
        double rate = chain->rate[i];
        if (target >= chain->states)
            return context_fail(context, UPK_INVALID, state,
                                "a transition leads to state %u, but there are only %u states", target,
                                chain->states);
        if (!(rate >= 0 && rate <= MAX_RATE))
            return context_fail(context, UPK_INVALID, state, "a rate is %g; rates lie between 0 and %g", rate,
                                MAX_RATE);
        if (rate == 0 || target == state)
            continue;
        uint32_t offset = scratch.offset_of[target];
        if (offset < kept && targets[offset] == target) {
            Wide merged = wide_sum(rates[offset], rate);
            rates[offset] = merged.high;
            scratch.lost[offset] += merged.low;
            continue;
        }
        scratch.offset_of[target] = kept;
        scratch.lost[kept] = 0;
        targets[kept] = target;
        rates[kept++] = rate;
    }
    for (uint32_t i = 0; kept < end - begin && i < kept; i++)
        rates[i] += scratch.lost[i];
    chain->row_start[state + 1] = chain->row_start[state] + kept;
    chain->exit_rate[state] = sum_rounded_up(rates, kept);
    if (chain->exit_rate[state] > chain->max_exit_rate)
        chain->max_exit_rate = chain->exit_rate[state];
    return UPK_OK;
}

static upk_status compact_rows(upk_context *context, upk_chain *chain) {
    for (uint32_t state = 0; state < chain->states; state++)
        if (chain->row_start[0] != 0 || chain->row_start[state] > chain->row_start[state + 1])
            return context_fail(context, UPK_INVALID, state, "the row starts do not ascend from 0");
    if (chain_transitions(chain) > 0 && !(chain->target && chain->rate))
        return context_fail(context, UPK_INVALID, UPK_NO_STATE, "an array of the transitions is NULL");

    chain->exit_rate = calloc(chain->states, sizeof *chain->exit_rate);
    RowScratch scratch = {calloc(chain->states, sizeof *scratch.offset_of),
                          calloc(chain->states, sizeof *scratch.lost)};
    upk_status status =
        chain->exit_rate && scratch.offset_of && scratch.lost ? UPK_OK : context_no_memory(context);
    bool has_transitions = chain_transitions(chain) > 0;
    size_t begin = 0;
    for (uint32_t state = 0; has_transitions && status == UPK_OK && state < chain->states; state++) {
        size_t end = chain->row_start[state + 1];
        status = compact_row(context, chain, state, begin, end, scratch);
        begin = end;
    }
    free(scratch.offset_of);
    free(scratch.lost);
    return status;
}

static upk_status normalize(upk_context *context, double *probability, size_t count, uint32_t state,
                            const char *what) {
    for (size_t i = 0; i < count; i++)
        if (!(probability[i] >= 0 && probability[i] <= 1 + PROBABILITY_SLACK))
            return context_fail(context, UPK_INVALID, state, "one of the %s is %g", what, probability[i]);
    double sum = sum_rounded_up(probability, count);
    if (fabs(sum - 1) > PROBABILITY_SLACK)
        return context_fail(context, UPK_INVALID, state, "the %s sum to %.9g, not 1", what, sum);
    for (size_t i = 0; sum != 1 && i < count; i++)
        probability[i] /= sum;
    return UPK_OK;
}

static upk_status finish_chain(upk_context *context, upk_chain *chain) {
    if (chain->states == 0 || chain->states == UPK_NO_STATE || !chain->row_start)
        return context_fail(context, UPK_INVALID, UPK_NO_STATE, "a chain has from 1 to %u states, and rows",
                            UPK_NO_STATE - 1);
    TRY(compact_rows(context, chain));
    if (chain->initial)
        return normalize(context, chain->initial, chain->states, UPK_NO_STATE, "initial probabilities");
    chain->initial = calloc(chain->states, sizeof *chain->initial);
    if (!chain->initial)
        return context_no_memory(context);
    chain->initial[0] = 1;
    return UPK_OK;
}

upk_status upk_chain_adopt(upk_context *context, uint32_t states, size_t *row_start, uint32_t *target,
                           double *rate, double *initial, upk_chain **chain) {
    upk_chain *made = calloc(1, sizeof *made);
    *chain = NULL;
    if (!made) {
        rows_free(&(SparseRows){row_start, target, rate});
        free(initial);
        return context_no_memory(context);
    }
    made->states = states;
    made->row_start = row_start;
    made->target = target;
    made->rate = rate;
    made->initial = initial;
    made->sink = made->home = UPK_NO_STATE;
    upk_status status = finish_chain(context, made);
    if (status == UPK_OK)
        *chain = made;
    else
        upk_chain_destroy(made);
    return status;
}

upk_status upk_chain_create(upk_context *context, uint32_t states, size_t transitions, const uint32_t *source,
                            const uint32_t *target, const double *rate, const double *initial,
                            upk_chain **chain) {
    SparseRows rows;
    *chain = NULL;
    TRY(rows_from_triples(context, states, transitions, source, target, rate, &rows));
    double *start = initial ? calloc((size_t)states + 1, sizeof *start) : NULL;
    if (initial && !start) {
        rows_free(&rows);
        return context_no_memory(context);
    }
    if (initial)
        memcpy(start, initial, states * sizeof *start);
    return upk_chain_adopt(context, states, rows.row_start, rows.target, rows.weight, start, chain);
}

void upk_chain_destroy(upk_chain *chain) {
    if (!chain)
        return;
    for (size_t i = 0; i < chain->schedule_count; i++) {
        ChainSchedule *schedule = &chain->schedules[i];
        rows_free(&(SparseRows){schedule->row_start, schedule->target, schedule->probability});
    }
    free(chain->schedules);
    rows_free(&(SparseRows){chain->row_start, chain->target, chain->rate});
    free(chain->exit_rate);
    free(chain->initial);
    free(chain);
}

uint32_t upk_chain_states(const upk_chain *chain) {
    return chain->states;
}

size_t upk_chain_transitions(const upk_chain *chain) {
    return chain_transitions(chain);
}

double upk_chain_initial(const upk_chain *chain, uint32_t state) {
    return state < chain->states ? chain->initial[state] : 0;
}

size_t upk_chain_row(const upk_chain *chain, uint32_t state, const uint32_t **target, const double **rate) {
    if (state >= chain->states || chain_is_absorbing(chain, state)) {
        *target = NULL;
        *rate = NULL;
        return 0;
    }
    *target = chain->target + chain->row_start[state];
    *rate = chain->rate + chain->row_start[state];
    return chain->row_start[state + 1] - chain->row_start[state];
}

upk_status upk_chain_set_sink(upk_context *context, upk_chain *chain, uint32_t sink) {
    if (sink >= chain->states || !chain_is_absorbing(chain, sink))
        return context_fail(context, UPK_INVALID, UPK_NO_STATE, "the sink must be an absorbing state");
    chain->sink = sink;
    chain->home = UPK_NO_STATE;
    return UPK_OK;
}

uint32_t upk_chain_sink(const upk_chain *chain) {
    return chain->sink;
}

upk_status upk_chain_set_return(upk_context *context, upk_chain *chain, uint32_t home, double mean_time) {
    if (chain->sink == UPK_NO_STATE || home >= chain->states || home == chain->sink ||
        !(mean_time >= 0 && isfinite(mean_time)))
        return context_fail(context, UPK_INVALID, UPK_NO_STATE,
                            "a return needs a sink, another state as home, and a finite time");
    chain->home = home;
    chain->return_time = mean_time;
    return UPK_OK;
}

uint32_t upk_chain_return(const upk_chain *chain, double *mean_time) {
    *mean_time = chain->home == UPK_NO_STATE ? INFINITY : chain->return_time;
    return chain->home;
}

static upk_status append_schedule(upk_context *context, upk_chain *chain, double period, SparseRows rows) {
    for (uint32_t state = 0; state < chain->states; state++) {
        size_t begin = rows.row_start[state];
        size_t count = rows.row_start[state + 1] - begin;
        if (count > 0)
            TRY(normalize(context, rows.weight + begin, count, state, "probabilities of a scheduled jump"));
    }
    if (!ARRAY_GROW(chain->schedules, chain->schedule_count))
        return context_no_memory(context);
    chain->schedules[chain->schedule_count++] =
        (ChainSchedule){period, period, rows.row_start, rows.target, rows.weight};
    return UPK_OK;
}

upk_status upk_chain_add_schedule(upk_context *context, upk_chain *chain, double period, size_t jumps,
                                  const uint32_t *source, const uint32_t *target, const double *probability) {
    if (!(period > 0 && isfinite(period)))
        return context_fail(context, UPK_INVALID, UPK_NO_STATE, "a period must be finite and above 0");
    SparseRows rows;
    TRY(rows_from_triples(context, chain->states, jumps, source, target, probability, &rows));
    upk_status status = append_schedule(context, chain, period, rows);
    if (status != UPK_OK)
        rows_free(&rows);
    return status;
}

void solver_begin_schedule_at(upk_chain *chain, double first) {
    chain->schedules[chain->schedule_count - 1].first = first;
}
