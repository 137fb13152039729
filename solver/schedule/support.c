#include "solver/schedule/support.h"

#include <stdlib.h>
#include <string.h>

/* A support that has not come round again after so many cycles, and one for each state, is given up. */
#define MOST_CYCLES 4096

/* In any span, however short, the chain may stay or follow any path. */
static upk_status spread(void *data, long double span) {
    (void)span;
    Support *run = data;
    const upk_chain *chain = run->chain;
    size_t count = 0;
    for (uint32_t state = 0; state < chain->states; state++)
        if (run->now[state])
            run->stack[count++] = state;
    while (count > 0) {
        uint32_t state = run->stack[--count];
        run->ever[state] = true;
        for (size_t i = chain->row_start[state]; i < chain->row_start[state + 1]; i++)
            if (!run->now[chain->target[i]]) {
                run->now[chain->target[i]] = true;
                run->stack[count++] = chain->target[i];
            }
    }
    return work_spend(run->work, 30 + 3.0 * chain->states + (double)chain_transitions(chain), 0);
}

static Interval reward_range(const upk_chain *chain, const double *reward, const bool *within) {
    Interval range = {INFINITY, 0};
    for (uint32_t state = 0; state < chain->states; state++)
        if (within[state])
            range = (Interval){fmin(range.lower, reward[state]), fmax(range.upper, reward[state])};
    return range;
}

static void jump(void *data, const ChainSchedule *schedule) {
    Support *run = data;
    size_t offset = (size_t)(schedule - run->chain->schedules) * run->chain->states;
    for (size_t curve = 0; curve < run->curve_count; curve++)
        if (run->curves[curve].charges && !run->is_charged[curve])
            run->is_charged[curve] =
                reward_range(run->chain, run->curves[curve].charges + offset, run->now).upper > 0;
    for (uint32_t state = 0; state < run->chain->states; state++)
        run->next[state] = run->now[state] && schedule->row_start[state] == schedule->row_start[state + 1];
    for (uint32_t state = 0; state < run->chain->states; state++)
        for (size_t i = schedule->row_start[state]; run->now[state] && i < schedule->row_start[state + 1];
             i++)
            run->next[schedule->target[i]] = true;
    memcpy(run->now, run->next, run->chain->states * sizeof *run->now);
}

/* Supports come round again, and the rounds that follow are passed over (Brent's search for a period). */
static upk_status repeat(void *data, double cycles) {
    Support *run = data;
    size_t states = run->chain->states;
    uint64_t left = (uint64_t)cycles;
    for (uint64_t done = 0, saved_at = 0; left > 0;) {
        if (done > MOST_CYCLES + states) {
            memset(run->now, true, states * sizeof *run->now);
            memset(run->is_charged, true, run->curve_count * sizeof *run->is_charged);
            break;
        }
        if ((done & (done - 1)) == 0) {
            memcpy(run->earlier, run->now, states * sizeof *run->now);
            saved_at = done;
        }
        TRY(timeline_one_cycle(&run->one_cycle, run->cycle));
        done++;
        left--;
        if (memcmp(run->earlier, run->now, states * sizeof *run->now) == 0)
            left %= done - saved_at;
    }
    return UPK_OK;
}

upk_status support_open(const upk_chain *chain, size_t curve_count, const RewardCurve *curves,
                        CalendarCycle cycle, WorkMeter *work, Support *support) {
    size_t states = chain->states;
    *support = (Support){chain, curve_count, curves, work, .cycle = cycle};
    support->now = calloc(4 * states + curve_count, sizeof *support->now);
    support->stack = calloc(states, sizeof *support->stack);
    support->timeline = support->one_cycle =
        (Timeline){.calendar = {chain, calloc(2 * chain->schedule_count, sizeof(double))},
                   .handlers = {support, spread, jump, repeat}};
    if (!support->now || !support->stack || !support->timeline.calendar.jumps)
        return context_no_memory(work->context);
    support->ever = support->now + states;
    support->next = support->now + 2 * states;
    support->earlier = support->now + 3 * states;
    support->is_charged = support->now + 4 * states;
    support->one_cycle.calendar.jumps += chain->schedule_count;
    for (size_t state = 0; state < states; state++)
        support->now[state] = chain->initial[state] > 0;
    return UPK_OK;
}

void support_close(Support *support) {
    free(support->now);
    free(support->stack);
    free(support->timeline.calendar.jumps);
}

void support_forget(Support *support) {
    memset(support->ever, false, support->chain->states * sizeof *support->ever);
    memset(support->is_charged, false, support->curve_count * sizeof *support->is_charged);
}

bool support_may_have_earned(const Support *support, size_t curve) {
    return support->is_charged[curve] ||
           reward_range(support->chain, support->curves[curve].reward, support->ever).upper > 0;
}

static upk_status settle_times(Support *run, const TransientProblem *problem, size_t time_count,
                               Interval *values) {
    for (size_t time = 0; time < time_count; time++) {
        TRY(timeline_advance(&run->timeline, problem->times[time], run->cycle));
        for (size_t curve = 0; curve < problem->curve_count; curve++) {
            const RewardCurve *asked = &problem->curves[curve];
            Interval range = reward_range(run->chain, asked->reward, asked->averaged ? run->ever : run->now);
            if (range.lower == range.upper && !(asked->charges && run->is_charged[curve]))
                values[curve * problem->time_count + time] = range;
        }
    }
    return UPK_OK;
}

/* How many times to go through: up to the last whose bounds reach 0 or the largest reward. */
static size_t undecided_times(const TransientProblem *problem, const Interval *values) {
    for (size_t time = problem->time_count; time-- > 0;)
        for (size_t curve = 0; curve < problem->curve_count; curve++) {
            Interval bounds = values[curve * problem->time_count + time];
            if (bounds.lower == 0 || bounds.upper >= problem->curves[curve].reward_max)
                return time + 1;
        }
    return 0;
}

upk_status support_settle(const TransientProblem *problem, CalendarCycle cycle, WorkMeter *work,
                          Interval *values) {
    size_t time_count = undecided_times(problem, values);
    if (time_count == 0)
        return UPK_OK;
    Support support;
    upk_status status =
        support_open(problem->chain, problem->curve_count, problem->curves, cycle, work, &support);
    if (status == UPK_OK)
        status = settle_times(&support, problem, time_count, values);
    support_close(&support);
    return status;
}
