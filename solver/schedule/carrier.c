#include "solver/schedule/carrier.h"

#include <stdlib.h>

static upk_status flow_for(void *data, long double span) {
    Carrier *carrier = data;
    return flow_run(carrier->flow, span, carrier->moving);
}

static void jump_by(void *data, const ChainSchedule *schedule) {
    Carrier *carrier = data;
    vector_jump(&carrier->space, schedule, carrier->moving);
}

static upk_status repeat_cycle(void *data, double count) {
    Carrier *carrier = data;
    return matrix_powers_apply(&carrier->space, &carrier->cycles, count, carrier->moving);
}

upk_status carrier_open(const upk_chain *chain, size_t curve_count, const RewardCurve *curves,
                        WorkMeter *work, Carrier *carrier) {
    size_t most_width = chain->states + curve_count;
    *carrier = (Carrier){0};
    TRY(context_check_memory(work->context, 4.0 * (double)most_width * sizeof(long double)));
    *carrier = (Carrier){.space = {.chain = chain,
                                   .states = chain->states,
                                   .width = chain->states,
                                   .rewards = (const double **)calloc(curve_count + 1, sizeof(double *)),
                                   .charges = (const double **)calloc(curve_count + 1, sizeof(double *)),
                                   .scratch = calloc(most_width, sizeof(long double)),
                                   .work = work},
                         .timeline = {.calendar = {chain, calloc(chain->schedule_count, sizeof(double))},
                                      .handlers = {carrier, flow_for, jump_by, repeat_cycle}},
                         .vector.value = calloc(most_width, sizeof(long double)),
                         .moving = &carrier->vector};
    VectorWorkspace *space = &carrier->space;
    if (!space->rewards || !space->charges || !space->scratch || !carrier->timeline.calendar.jumps ||
        !carrier->vector.value)
        return context_no_memory(work->context);
    for (size_t i = 0; i < curve_count; i++) {
        if (!curves[i].averaged)
            continue;
        space->rewards[space->width - space->states] = curves[i].reward;
        space->charges[space->width++ - space->states] = curves[i].charges;
    }
    return UPK_OK;
}

void carrier_close(Carrier *carrier) {
    flow_destroy(carrier->flow);
    matrix_powers_free(&carrier->cycles);
    free((void *)carrier->space.rewards);
    free((void *)carrier->space.charges);
    free(carrier->space.scratch);
    free(carrier->timeline.calendar.jumps);
    free(carrier->vector.value);
}

upk_status carrier_set_flow(Carrier *carrier, FlowPlan plan, double loss, double spans, double time) {
    double pieces = spans + (plan.is_dense ? time / plan.base_span : 0);
    flow_destroy(carrier->flow);
    return flow_create(&carrier->space, plan, loss / (pieces + 1), &carrier->flow);
}

static upk_status run_one_cycle(void *data, TransientVector *row) {
    Carrier *carrier = data;
    carrier->moving = row;
    upk_status status = timeline_one_cycle(&carrier->timeline, carrier->cycle);
    carrier->moving = &carrier->vector;
    return status;
}

upk_status carrier_build_cycles(Carrier *carrier, CalendarCycle cycle, size_t power_count) {
    carrier->cycle = cycle;
    matrix_powers_free(&carrier->cycles);
    return matrix_powers_build(&carrier->space, power_count, run_one_cycle, carrier, &carrier->cycles);
}

void carrier_clear(Carrier *carrier) {
    carrier->vector.error = (VectorError){0};
    for (size_t i = 0; i < carrier->space.width; i++)
        carrier->vector.value[i] = 0;
}

void carrier_rewind(Carrier *carrier) {
    timeline_rewind(&carrier->timeline);
    carrier_clear(carrier);
    for (size_t state = 0; state < carrier->space.states; state++)
        carrier->vector.value[state] = carrier->space.chain->initial[state];
}
