/* An idle policy repairs nothing, so its failures pile up. If `until` surely holds once there are enough of
 * them, the call comes no later than they take to arrive at their slowest. */
#include "gen/bound/waiting.h"

#include <math.h>
#include <stdlib.h>

#define MAX_THRESHOLD 4096
#define MAX_WORK 1e8

static bool calls_at(RangeFinder *ranges, const LangPolicy *policy, size_t failed) {
    range_assume(ranges, (RangeFacts){.policy = policy, .least_failed = (double)failed});
    return (double)failed <= ranges->covered_units && range_of(ranges, policy->until).lower > 0;
}

/* The least number of failed units at which the crew is surely called, or 0 if there is none. */
static size_t find_threshold(RangeFinder *ranges, const LangPolicy *policy) {
    range_assume(ranges, (RangeFacts){.policy = policy});
    size_t too_few = 0;
    size_t enough = (size_t)fmin(ranges->covered_units, MAX_THRESHOLD);
    if (enough == 0 || !calls_at(ranges, policy, enough))
        return 0;
    while (enough - too_few > 1) {
        size_t middle = (too_few + enough) / 2;
        *(calls_at(ranges, policy, middle) ? &enough : &too_few) = middle;
    }
    return enough;
}

static bool holds_when_down(const LangExpr *condition) {
    if (condition->op == LANG_NOT)
        return condition->operands[0]->op == LANG_UP;
    for (size_t i = 0; condition->op == LANG_OR && i < condition->operand_count; i++)
        if (holds_when_down(condition->operands[i]))
            return true;
    return false;
}

/* Whether the value may change when a policy after `policy` settles. `seen` is by expression. */
static bool reads_later_policy(const LangModel *model, const LangExpr *expr, size_t policy, bool *seen) {
    if (lang_is_constant(expr) || seen[expr->id])
        return false;
    seen[expr->id] = true;
    if (expr->op == LANG_REPAIRING)
        return expr->members.count > 0 && expr->members.items[expr->members.count - 1] > policy;
    bool reads = false;
    for (size_t i = 0; i < expr->operand_count; i++)
        reads |= reads_later_policy(model, expr->operands[i], policy, seen);
    if (expr->op != LANG_LARGEST && expr->op != LANG_CONNECTED)
        return reads;
    const LangGraph *graph = &model->graphs[expr->index];
    for (size_t i = 0; i < graph->vertex_count; i++) {
        reads |= reads_later_policy(model, graph->vertices[i].present, policy, seen);
        reads |= reads_later_policy(model, graph->vertices[i].weight, policy, seen);
    }
    for (size_t i = 0; i < graph->edge_count; i++)
        reads |= reads_later_policy(model, graph->edges[i].present, policy, seen);
    return reads;
}

/* Policies settle in written order, so a later one can take the system down unseen by `until ... or down`.
 * False without memory. */
static bool assume_idle(RangeFinder *ranges, size_t policy) {
    const LangModel *model = ranges->model;
    bool *seen = calloc(model->expr_count + 1, sizeof *seen);
    if (!seen)
        return false;
    range_assume(ranges, (RangeFacts){.is_up = holds_when_down(model->policies[policy].until) &&
                                               !reads_later_policy(model, model->up, policy, seen)});
    free(seen);
    return true;
}

static double least(RangeFinder *ranges, const LangExpr *expr) {
    return fmax(0, range_of(ranges, expr).lower);
}

/* The least chance that a failure of the pool touches nothing outside the policy. It is 0 if one of the
 * pool's own modes lies outside, since its units might then all be failed without counting. */
static double share_kept_within(RangeFinder *ranges, const LangPool *pool, size_t policy) {
    double share = 1;
    for (size_t m = 0; m < pool->mode_count; m++) {
        const LangMode *mode = &pool->modes[m];
        double kept = mode->policy == policy;
        for (size_t i = 0; i < mode->propagation_count; i++) {
            LangParts targets = mode->propagations[i].targets;
            bool leaves = false;
            for (size_t k = 0; k < targets.count; k++)
                leaves |=
                    ranges->model->pools[targets.items[k].pool].modes[targets.items[k].mode].policy != policy;
            kept *= leaves ? least(ranges, mode->propagations[i].probability.complement) : 1;
        }
        share = fmin(share, kept);
    }
    return share;
}

/* `slowest[n]` is the least failure rate of the pools so far with at most n units failed. Adds one more.
 * Shocks, propagation and events only add to the pile, and are left out. */
static void add_pool(RangeFinder *ranges, const LangPool *pool, double share, double *slowest,
                     size_t threshold) {
    double standing_by = least(ranges, pool->standby.rate);
    double alone = 1;
    for (size_t m = 0; m < pool->mode_count; m++)
        alone = fmin(alone, least(ranges, pool->modes[m].common_cause.complement));
    double in_service = least(ranges, pool->fail.rate) * alone;
    if (range_of(ranges, pool->dormant).upper > 0 || range_of(ranges, ranges->model->dormant).upper > 0)
        in_service = fmin(in_service, standing_by);
    for (size_t total = threshold; total-- > 0;) {
        double best = INFINITY;
        for (size_t failed = 0; failed <= total && failed <= pool->count; failed++) {
            double working = (double)(pool->count - failed);
            double serving = fmin(working, pool->active);
            best = fmin(best, slowest[total - failed] +
                                  share * (serving * in_service + (working - serving) * standing_by));
        }
        slowest[total] = best;
    }
}

static bool time_to_threshold(RangeFinder *ranges, size_t index, size_t threshold, double *hours) {
    const LangPolicy *policy = &ranges->model->policies[index];
    double *slowest = assume_idle(ranges, index) ? calloc(threshold, sizeof *slowest) : NULL;
    if (!slowest)
        return false;
    double work = 0;
    for (size_t i = 0; i < policy->covered.count && work < MAX_WORK; i++) {
        const LangPool *pool = &ranges->model->pools[policy->covered.items[i].pool];
        if (policy->covered.items[i].mode != 0)
            continue;
        add_pool(ranges, pool, share_kept_within(ranges, pool, index), slowest, threshold);
        work += (double)threshold * fmin(pool->count, (double)threshold);
    }
    *hours = 0;
    for (size_t failed = 1; failed < threshold; failed++)
        *hours += slowest[failed] > 0 ? 1 / slowest[failed] : INFINITY;
    free(slowest);
    return true;
}

/* The timer is reset only when the group is clear or by `stop`, and `stop` yields to an `until` that holds
 * for every failure. `start repair` only ends a wait sooner. */
bool waiting_find(RangeFinder *ranges, const ModelLoad *load, size_t policy, PolicyWait *wait) {
    const LangPolicy *rules = &ranges->model->policies[policy];
    size_t threshold = find_threshold(ranges, rules);
    double by_count = INFINITY;
    /* An event that repairs could undo the pile. */
    bool piles_up = threshold == 1 || (threshold > 1 && !load->events_repair);
    bool allocated = !piles_up || time_to_threshold(ranges, policy, threshold, &by_count);

    range_assume(ranges, (RangeFacts){.policy = rules, .least_failed = 1});
    wait->may_stop_early = threshold != 1 && range_of(ranges, rules->stop).upper > 0;
    range_assume(ranges, (RangeFacts){0});
    wait->threshold = threshold;
    wait->calls_when_down = rules->until && holds_when_down(rules->until);
    wait->until_called = fmin(by_count, range_mean_time(ranges, rules->after.rate));
    wait->steps = wait->until_called == by_count ? (double)threshold - 1 : rules->after.stages;
    wait->delay = rules->delay.rate ? range_mean_time(ranges, rules->delay.rate) : 0;
    return allocated;
}
