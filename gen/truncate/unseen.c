/* Every rate is taken at its greatest over all states, and every guard to hold. The crash state has no flow:
 * `restore` counts as no repair and calls no crew. Scheduled actions are in no flow either. */
#include "gen/truncate/unseen.h"

#include "gen/truncate/trend.h"

#include <stdlib.h>

/* ---- The greatest rates ---- */

static double most(RangeFinder *ranges, const LangExpr *rate) {
    return fmax(range_of(ranges, rate).upper, 0);
}

static double most_steps(RangeFinder *ranges, LangPace pace) {
    return product_upward(pace.stages, most(ranges, pace.rate));
}

/* Bounds both the rate of a pool's failures and the units that they take from it in an hour. A working unit
 * fails alone at (1 - B) times the rate or at the standby rate, and by a shock at B times the rate. Modes and
 * coverage only divide that up. */
static double most_failures(RangeFinder *ranges, const LangPool *pool) {
    double rate = sum_upward(most_steps(ranges, pool->fail), most_steps(ranges, pool->standby));
    if (isinf(rate)) { /* as where a load is divided among the working units; with none, nothing fails */
        range_assume(ranges, (RangeFacts){.working = pool});
        rate = sum_upward(most_steps(ranges, pool->fail), most_steps(ranges, pool->standby));
        range_assume(ranges, (RangeFacts){0});
    }
    return product_upward(pool->count, rate);
}

/* Of stages ended, and so of units repaired, while the policy `idle`, unless that is LANG_NONE, holds its
 * repairs back. A failed unit is in one stage of one mode; crews and priorities only slow it. */
static double most_repairs(RangeFinder *ranges, const LangPool *pool, size_t idle) {
    double rate = 0;
    for (size_t m = 0; m < pool->mode_count; m++)
        if (idle == LANG_NONE || pool->modes[m].policy != idle)
            rate = fmax(rate, most_steps(ranges, pool->modes[m].repair));
    return product_upward(pool->count, rate);
}

static double most_of_all_failures(RangeFinder *ranges) {
    double rate = 0;
    for (size_t i = 0; i < ranges->model->pool_count; i++)
        rate = sum_upward(rate, most_failures(ranges, &ranges->model->pools[i]));
    return rate;
}

static double most_failures_and_events(RangeFinder *ranges) {
    double rate = most_of_all_failures(ranges);
    for (size_t i = 0; i < ranges->model->event_count; i++)
        rate = sum_upward(rate, most_steps(ranges, ranges->model->events[i].pace));
    return rate;
}

/* Out of any state but the crash state: failures, events, repairs and the policies' timers. */
static double most_transitions(RangeFinder *ranges, size_t idle) {
    const LangModel *model = ranges->model;
    double rate = most_failures_and_events(ranges);
    for (size_t i = 0; i < model->pool_count; i++)
        rate = sum_upward(rate, most_repairs(ranges, &model->pools[i], idle));
    for (size_t i = 0; i < model->policy_count; i++) {
        rate = sum_upward(rate, most_steps(ranges, model->policies[i].after));
        rate = sum_upward(rate, i == idle ? 0 : most_steps(ranges, model->policies[i].delay));
    }
    return rate;
}

/* ---- The greatest flows ---- */

static int by_pool(const void *left, const void *right) {
    const LangPart *a = left;
    const LangPart *b = right;
    return (a->pool > b->pool) - (a->pool < b->pool);
}

/* Of the flow's pools, in any mode. */
static double units_moved(const LangModel *model, const LangAction *step, const LangExpr *flow) {
    bool fails = step->kind == LANG_FAIL_ONE || step->kind == LANG_FAIL_ALL;
    bool repairs = step->kind == LANG_REPAIR_ONE || step->kind == LANG_REPAIR_ALL;
    bool moves_one = step->kind == LANG_FAIL_ONE || step->kind == LANG_REPAIR_ONE;
    if (!(flow->op == LANG_FLOW_FAIL ? fails : repairs) || flow->parts.count == 0)
        return 0;
    double units = 0;
    for (size_t i = 0; i < step->parts.count; i++) {
        const LangPart *part = &step->parts.items[i];
        if (bsearch(part, flow->parts.items, flow->parts.count, sizeof *part, by_pool))
            units += moves_one ? 1 : model->pools[part->pool].count;
    }
    return units;
}

/* Actions may move one unit back and forth, so each counts in full. Loops are already written out, and of
 * two branches only one is taken. */
static double most_moves(const LangModel *model, LangBlock block, const LangExpr *flow) {
    double moves = 0;
    for (size_t i = 0; i < block.count; i++) {
        const LangAction *step = &block.actions[i];
        if (step->kind == LANG_BRANCH || step->kind == LANG_DRAW)
            moves = sum_upward(
                moves, fmax(most_moves(model, step->then, flow), most_moves(model, step->otherwise, flow)));
        else
            moves = sum_upward(moves, units_moved(model, step, flow));
    }
    return moves;
}

/* Of one run of any hook, or of any reaction. */
static double most_hook_moves(const LangModel *model, const LangExpr *flow) {
    double moves = 0;
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++)
        for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++)
            moves = fmax(moves, fmax(most_moves(model, mode->on_fail, flow),
                                     most_moves(model, mode->on_repair, flow)));
    return moves;
}

static double most_reaction_moves(const LangModel *model, const LangExpr *flow) {
    double moves = 0;
    for (size_t i = 0; i < model->reaction_count; i++)
        moves = fmax(moves, most_moves(model, model->reactions[i].body, flow));
    return moves;
}

/* While hooks and reactions move the `units` one way only, a transition lets them move each once, and once
 * more whenever an event's own actions move it back. Otherwise, and where a hook repairs between two
 * propagations, there is only the limit on their runs. */
static double most_cascade_flow(RangeFinder *ranges, const LangExpr *flow, double units) {
    const LangModel *model = ranges->model;
    LangExpr fails = {.op = LANG_FLOW_FAIL, .parts = flow->parts},
             repairs = {.op = LANG_FLOW_REPAIR, .parts = flow->parts};
    bool may_fail = most_hook_moves(model, &fails) > 0 || most_reaction_moves(model, &fails) > 0;
    bool may_repair = most_reaction_moves(model, &repairs) > 0;
    if (most_hook_moves(model, &repairs) > 0 || (may_fail && may_repair)) {
        double each = sum_upward(units, fmax(most_hook_moves(model, flow), most_reaction_moves(model, flow)));
        return product_upward(product_upward(MAX_CASCADE, each), most_transitions(ranges, LANG_NONE));
    }
    if (!(flow->op == LANG_FLOW_FAIL ? may_fail : may_repair))
        return 0;
    double rate = product_upward(units, most_transitions(ranges, LANG_NONE));
    for (size_t i = 0; may_fail && i < model->event_count; i++)
        rate = sum_upward(rate, product_upward(most_moves(model, model->events[i].body, &repairs),
                                               most_steps(ranges, model->events[i].pace)));
    return rate;
}

/* Units move by their pool's own clauses, by events, and by propagation. A failure repairs nothing, so
 * however often it propagates, it fails each unit once at most. */
static double most_unit_flow(RangeFinder *ranges, const LangExpr *flow) {
    const LangModel *model = ranges->model;
    bool is_failure = flow->op == LANG_FLOW_FAIL;
    double rate = 0;
    double units = 0;
    for (size_t i = 0; i < flow->parts.count; i++) {
        const LangPool *pool = &model->pools[flow->parts.items[i].pool];
        units += pool->count;
        rate = sum_upward(rate,
                          is_failure ? most_failures(ranges, pool) : most_repairs(ranges, pool, LANG_NONE));
    }
    for (size_t i = 0; i < model->event_count; i++)
        rate = sum_upward(rate, product_upward(most_moves(model, model->events[i].body, flow),
                                               most_steps(ranges, model->events[i].pace)));
    rate = sum_upward(rate, most_cascade_flow(ranges, flow, units));
    return is_failure ? sum_upward(rate, product_upward(units, most_of_all_failures(ranges))) : rate;
}

/* Any transition may call an idle policy, by `until`, `after` or `start repair`. It counts as one callout,
 * since only the phases before and after are compared. */
static double most_flow(RangeFinder *ranges, const LangExpr *flow) {
    if (flow->op == LANG_FLOW_FAIL || flow->op == LANG_FLOW_REPAIR)
        return most_unit_flow(ranges, flow);
    double rate = 0;
    for (size_t i = 0; i < flow->members.count; i++) {
        size_t member = flow->members.items[i];
        rate = sum_upward(rate, flow->op == LANG_FLOW_EVENT
                                    ? most_steps(ranges, ranges->model->events[member].pace)
                                    : most_transitions(ranges, member));
    }
    return rate;
}

/* ---- Rewards ---- */

/* A declared range is the user's promise, which is checked only in the states explored. */
bool unseen_reward(const LangModel *model, size_t reward, Interval *range) {
    const LangReward *declared = &model->rewards[reward];
    *range = (Interval){declared->low, declared->high};
    RangeFinder ranges;
    if (declared->has_range)
        return true;
    if (!range_begin(model, &ranges))
        return false;
    ranges.most_flow = most_flow;
    *range = range_of(&ranges, declared->value);
    range_end(&ranges);
    return true;
}

bool unseen_charges(const LangModel *model, size_t reward, Interval *by_schedule) {
    const LangReward *declared = &model->rewards[reward];
    RangeFinder ranges;
    if (!range_begin(model, &ranges))
        return false;
    for (size_t i = 0; i < declared->charge_count; i++) {
        /* With 0, for the crash state. */
        Interval own = interval_hull(range_of(&ranges, declared->charges[i].amount), (Interval){0, 0});
        Interval *sum = &by_schedule[declared->charges[i].schedule];
        *sum = (Interval){-sum_upward(-sum->lower, -own.lower), sum_upward(sum->upper, own.upper)};
    }
    range_end(&ranges);
    return true;
}

bool unseen_reward_while_up(const LangModel *model, size_t reward, double *most) {
    RangeFinder ranges;
    if (!range_begin(model, &ranges))
        return false;
    range_assume(&ranges, (RangeFacts){.is_up = true});
    *most = range_of(&ranges, model->rewards[reward].value).upper;
    range_end(&ranges);
    return true;
}

/* The system is down only where `up when` fails, or in the crash state. */
bool unseen_down(const Program *compiled, Interval *range) {
    RangeFinder ranges;
    if (!range_begin(compiled->model, &ranges))
        return false;
    *range = (Interval){0, range_of(&ranges, compiled->model->up).lower == 0};
    range_end(&ranges);
    for (size_t i = 0; i < compiled->action_count; i++)
        if (compiled->actions[i].kind == ACT_CRASH || compiled->actions[i].kind == ACT_COVER)
            range->upper = 1;
    return true;
}

static bool may_take_down(const UpTrend *trend, LangBlock block) {
    bool may = block.count > 0 && !trend->is_coherent;
    for (size_t i = 0; !may && i < block.count; i++) {
        const LangAction *step = &block.actions[i];
        switch (step->kind) {
        case LANG_CRASH: may = true; break;
        case LANG_ASSIGN: may = trend->reads_variable[step->variable]; break;
        case LANG_BRANCH:
        case LANG_DRAW:
            may = may_take_down(trend, step->then) || may_take_down(trend, step->otherwise);
            break;
        case LANG_FAIL_ONE:
        case LANG_FAIL_ALL:
            for (size_t k = 0; k < step->parts.count; k++)
                may |= trend->reads_pool[step->parts.items[k].pool];
            break;
        case LANG_REPAIR_ONE:
        case LANG_REPAIR_ALL:
        case LANG_RESET:
        case LANG_RENEW:
        case LANG_START_REPAIR: break;
        }
    }
    return may;
}

static bool cascade_may_take_down(const LangModel *model, const UpTrend *trend) {
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++)
        for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++)
            if (may_take_down(trend, mode->on_fail) || may_take_down(trend, mode->on_repair))
                return true;
    for (size_t i = 0; i < model->reaction_count; i++)
        if (may_take_down(trend, model->reactions[i].body))
            return true;
    return false;
}

/* A transition is one outage at most, whatever its actions do on the way. In a coherent system the fast
 * repair rates drop out. */
static double most_outages(RangeFinder *ranges, const UpTrend *trend) {
    bool is_set_off = cascade_may_take_down(ranges->model, trend); /* by a transition of any kind */
    double rate = trend->is_coherent && !is_set_off ? most_failures_and_events(ranges)
                                                    : most_transitions(ranges, LANG_NONE);
    return ranges->model->is_crash_up ? fmax(rate, most_steps(ranges, ranges->model->restore)) : rate;
}

bool unseen_failures(const LangModel *model, Interval *range, bool *by_schedule) {
    RangeFinder ranges;
    UpTrend trend = {0};
    bool has_memory = range_begin(model, &ranges) && trend_find(&ranges, &trend);
    if (has_memory)
        *range = (Interval){0, most_outages(&ranges, &trend)};
    *by_schedule = false;
    for (size_t i = 0; has_memory && i < model->schedule_count; i++)
        *by_schedule |=
            cascade_may_take_down(model, &trend) || may_take_down(&trend, model->schedules[i].body);
    trend_free(&trend);
    range_end(&ranges);
    return has_memory;
}
