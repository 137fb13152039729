#include "solver/periodic/cycle.h"

#include <stdlib.h>

#define MOST_INSTANTS 2e6
#define MOST_POWERS_BYTES 1e9
/* How many times dearer a plan may be for keeping its rounding within the tolerance. */
#define ACCURACY_PREMIUM 10

upk_status cycle_of_all(upk_context *context, const upk_chain *chain, CalendarCycle *cycle) {
    *cycle = calendar_cycle(chain, DBL_MAX);
    if (cycle->length == 0 || calendar_count_within(chain, *cycle) > MOST_INSTANTS)
        return context_fail(context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
                            "the schedules have no common cycle of up to %.0f runs, which the long run and "
                            "mean times need; round their periods, or ask for a finite time",
                            MOST_INSTANTS);
    if (calendar_count(chain, NO_CYCLE, cycle->start) > 2 * MOST_INSTANTS)
        return context_fail(
            context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
            "one schedule begins only after millions of runs of the others, which is too late "
            "for the long run and mean times; ask for a finite time");
    return UPK_OK;
}

/* Each round follows only the states that the last one found. `is_found` starts clear. */
static upk_status find_starts(CycleView *view, bool *is_found) {
    Support *support = &view->support;
    TRY(timeline_lead_in(&support->timeline, view->cycle));
    for (size_t curve = 0; curve < view->curve_count; curve++)
        view->earns_early[curve] = support_may_have_earned(support, curve);
    support_forget(support);
    for (;;) {
        bool has_new = false;
        for (uint32_t state = 0; state < view->chain->states; state++) {
            support->now[state] = support->now[state] && !is_found[state];
            is_found[state] = is_found[state] || support->now[state];
            has_new = has_new || support->now[state];
        }
        if (!has_new)
            break;
        TRY(timeline_one_cycle(&support->timeline, view->cycle));
    }
    for (size_t curve = 0; curve < view->curve_count; curve++)
        view->earns[curve] = support_may_have_earned(support, curve);
    for (uint32_t state = 0; state < view->chain->states; state++)
        if (is_found[state])
            view->state_of[view->count++] = state;
    return UPK_OK;
}

upk_status cycle_open(upk_context *context, const upk_chain *chain, CalendarCycle cycle, size_t curve_count,
                      const RewardCurve *curves, CycleView *view) {
    *view =
        (CycleView){chain, cycle, curve_count, curves, .work = work_start(context, "the long run", INFINITY)};
    TRY(carrier_open(chain, curve_count, curves, &view->work, &view->carrier));
    TRY(support_open(chain, curve_count, curves, cycle, &view->work, &view->support));
    view->state_of = calloc(chain->states, sizeof *view->state_of);
    view->earns = calloc(curve_count + 1, sizeof *view->earns);
    view->earns_early = calloc(curve_count + 1, sizeof *view->earns_early);
    bool *is_found = calloc(chain->states, sizeof *is_found);
    upk_status status = view->state_of && view->earns && view->earns_early && is_found
                            ? find_starts(view, is_found)
                            : context_no_memory(context);
    free(is_found);
    return status;
}

void cycle_close(CycleView *view) {
    carrier_close(&view->carrier);
    support_close(&view->support);
    free(view->state_of);
    free(view->earns);
    free(view->earns_early);
}

typedef struct {
    FlowPlan flow;
    double one_cycle, cost, rank;
} Plan;

static Plan plan_with(const CycleView *view, bool is_dense, double runs, double relative) {
    const upk_chain *chain = view->chain;
    double spans = calendar_count_within(view->chain, view->cycle);
    double span = view->cycle.length / spans;
    Plan plan = {.flow = flow_plan_make(chain, is_dense, calendar_longest_span(chain))};
    plan.one_cycle = spans * (flow_cost(chain, plan.flow, span) + 15.0 * chain->states);
    plan.cost =
        flow_setup_cost(chain, plan.flow) + (runs + view->cycle.start / view->cycle.length) * plan.one_cycle;
    double bytes = (double)flow_power_count(plan.flow) * chain->states * (double)view->carrier.space.width *
                   sizeof(long double);
    double rounding = runs * spans * flow_likely_rounding(chain, plan.flow, span);
    size_t allowed = view->work.context->max_memory;
    bool fits = bytes <= MOST_POWERS_BYTES && (allowed == 0 || bytes <= (double)allowed);
    plan.rank = !fits || !(plan.cost <= MOST_CYCLE_COST) || !(rounding <= USELESS_ROUNDING) ? INFINITY
                : rounding > relative ? ACCURACY_PREMIUM * (plan.cost + 1e6 * log10(rounding / 1e-20))
                                      : plan.cost;
    return plan;
}

upk_status cycle_plan(CycleView *view, double runs, double relative, double loss) {
    Plan sparse = plan_with(view, false, runs, relative), dense = plan_with(view, true, runs, relative);
    Plan best = dense.rank < sparse.rank ? dense : sparse;
    if (isinf(best.rank))
        return context_fail(
            view->work.context, UPK_NOT_APPLICABLE, UPK_NO_STATE,
            "a cycle of the schedules, %g h, is too long to follow from each of %u states, as "
            "the long run and mean times need; ask for a finite time",
            view->cycle.length, view->count);
    view->cost = best.one_cycle;
    view->carrier.space.expected = view->work.spent + best.cost;
    /* Nothing is known before the end, so work that a counted budget cannot see through is not begun. */
    const Budget *budget = view->work.context->budget;
    bool is_hopeless = budget && budget->deadline == 0 && best.cost * SECONDS_PER_COST > budget_left(budget);
    TRY(work_spend(&view->work, is_hopeless ? best.cost : 0, best.cost));
    double end = view->cycle.start + view->cycle.length;
    return carrier_set_flow(&view->carrier, best.flow, loss, calendar_count(view->chain, NO_CYCLE, end), end);
}

upk_status cycle_lead_in(CycleView *view) {
    carrier_rewind(&view->carrier);
    return timeline_lead_in(&view->carrier.timeline, view->cycle);
}

upk_status cycle_run(CycleView *view) {
    return timeline_one_cycle(&view->carrier.timeline, view->cycle);
}

static double most_within(const RewardCurve *curve, double time, double runs) {
    return curve->reward_max * (time + (curve->charges ? runs : 0)) * (1 + 0x1p-40);
}

double cycle_most_early(const CycleView *view, size_t curve) {
    return view->earns_early[curve] ? most_within(&view->curves[curve], view->cycle.start,
                                                  calendar_count(view->chain, NO_CYCLE, view->cycle.start))
                                    : 0;
}

double cycle_most(const CycleView *view, size_t curve) {
    return view->earns[curve] ? most_within(&view->curves[curve], view->cycle.length,
                                            calendar_count_within(view->chain, view->cycle))
                              : 0;
}

Interval cycle_earned(const CycleView *view, size_t curve, double most) {
    const TransientVector *vector = &view->carrier.vector;
    double earned = (double)vector->value[view->chain->states + curve];
    if (most == 0)
        return (Interval){0, 0};
    return interval_widen((Interval){earned, earned}, vector_rounding(&view->carrier.space, vector),
                          vector->error.lost * most + DBL_MIN);
}
