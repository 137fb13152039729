#include "study/modules/engine.h"

#include "study/chain/growth.h"
#include "study/modules/measure/measures.h"
#include "study/modules/measure/top_event.h"

#include <math.h>
#include <stdlib.h>

/* The measures of a part share a composition. Each reward is a part, after these. */
enum { AVAILABILITY, FAILURES, RELIABILITY, MEAN_TIME, FIRST_REWARD };

static bool asks_for_first_outage(const Question *question) {
    for (size_t i = 0; i < question->measure_count; i++)
        if (measure_stops_when_down(question->measures[i]))
            return true;
    return false;
}

/* Those that serve the question best. */
static upk_status modules_for(Analysis *analysis, const Question *question, double horizon, Modules **modules,
                              Failure *failure) {
    upk_status status = modules_of(analysis, horizon, modules, failure);
    return status || !asks_for_first_outage(question)
               ? status
               : modules_until_outage(*modules, horizon, modules, failure);
}

static upk_status applies(Analysis *analysis, const Question *question, bool *does, Failure *failure) {
    const Request *request = analysis->study->request;
    *does = false;
    if (!analysis->model || !analysis->settings.reduce || analysis->settings.method ||
        request->regenerative_state || request->subset)
        return UPK_OK;
    Modules *modules;
    modules_forget_if_hurried(analysis);
    upk_status status = modules_for(
        analysis, question, analysis->model->schedule_count ? analysis->mission : question_horizon(question),
        &modules, failure);
    *does = status == UPK_OK && modules->are_worthwhile;
    return status_is_refusal(status) ? UPK_OK : status;
}

static upk_status part_of(void *data, const Question *one, size_t *part, Failure *failure) {
    const Modules *modules = data;
    Measure measure = one->measures[0];
    size_t reward = 0;
    upk_status status = measure_find_reward(measure, modules->analysis->model, &reward, failure);
    /* MTTF shares the work of reliability, unless it may be refused or left wide by itself. */
    bool is_apart = modules->analysis->model->schedule_count || !modules->are_worthwhile ||
                    modules_are_truncated(modules);
    *part = measure.quantity == MEASURE_REWARD     ? FIRST_REWARD + reward
            : measure.quantity == MEASURE_MTTF     ? (is_apart ? MEAN_TIME : RELIABILITY)
            : measure.quantity == MEASURE_FAILURES ? FAILURES
            : measure_stops_when_down(measure)     ? RELIABILITY
                                                   : AVAILABILITY;
    return status;
}

static upk_status solve_as_they_stand(Modules *modules, size_t part, const Question *question,
                                      Answers *answers, Failure *failure) {
    static ModuleMeasures *const solvers[] = {[AVAILABILITY] = solve_availability,
                                              [FAILURES] = solve_failures,
                                              [RELIABILITY] = solve_reliability,
                                              [MEAN_TIME] = solve_reliability,
                                              [FIRST_REWARD] = solve_reward};
    answers_free(answers);
    Composition composition;
    composition_open(modules, &composition, failure);
    upk_status status = answers_create(question, answers, failure);
    if (status == UPK_OK && top_event_suits(modules, question))
        status = solve_top_event(&composition, question, answers);
    else if (status == UPK_OK)
        status = solvers[part < FIRST_REWARD ? part : FIRST_REWARD](&composition, question, answers);
    composition_close(&composition);
    return status;
}

static upk_status solve_and_grow(Modules *modules, size_t part, const Question *question, Answers *answers,
                                 Failure *failure) {
    for (bool has_grown = true; has_grown;) {
        Settings settings = modules_tolerance(modules);
        upk_status status = solve_as_they_stand(modules, part, question, answers, failure);
        if (status || question->keeps_states)
            return status;
        Shortfall shortfall = growth_shortfall(&settings, question, answers, false);
        if (shortfall.excess == 0 || budget_next_round(question->budget, shortfall.excess, failure))
            break;
        if ((status = modules_grow(modules, shortfall.horizon, shortfall.excess, &has_grown, failure)))
            return status;
    }
    /* What the sinks leave wide, the chain of the whole model would leave wider. */
    Settings settings = modules_tolerance(modules);
    upk_status status = UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        Estimate x = answer_governing(answer, question->measures[i / answers->time_count], &settings);
        if (!growth_sink_widens(answer, x, &settings))
            continue;
        answer->at_limit = true;
        answer->is_open |= part == MEAN_TIME;
        study_fail_at_limit(modules->analysis->study,
                            "a module is too large to enumerate, and more of it could not be explored",
                            failure);
        status = answer_set_note(answer, failure->message, failure);
    }
    return status;
}

/* Refuses the answers at infinite times, or all of them, and leaves them to the next engine. */
static upk_status refuse(const Question *question, bool only_limits, Answers *answers, Failure *failure) {
    upk_status status = UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        if (only_limits && isfinite(question->times[i % answers->time_count]))
            continue;
        status = answer_refuse(&answers->items[i], false, failure);
        answers->items[i].is_open = true;
    }
    return status;
}

static upk_status solve_or_pass_on(Modules *modules, size_t part, const Question *question, Answers *answers,
                                   Failure *failure) {
    upk_status status = solve_and_grow(modules, part, question, answers, failure);
    return status_is_refusal(status) && answers->items ? refuse(question, false, answers, failure) : status;
}

/* The long run may be out of reach where the finite times are not. */
static upk_status solve_with_schedules(Modules *modules, size_t part, const Question *question,
                                       Answers *answers, Failure *failure) {
    if (part == MEAN_TIME || isfinite(question_horizon(question)))
        return solve_or_pass_on(modules, part, question, answers, failure);
    upk_status status = solve_and_grow(modules, part, question, answers, failure);
    if (!status_is_refusal(status) || !answers->items)
        return status;
    Failure reason = *failure;
    Question finite = *question;
    double *times = calloc(question->time_count, sizeof *times);
    if (!(finite.times = times))
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < question->time_count; i++)
        times[i] = isinf(question->times[i]) ? 0 : question->times[i];
    status = solve_or_pass_on(modules, part, &finite, answers, failure);
    free(times);
    if (status)
        return status;
    *failure = reason;
    return refuse(question, true, answers, failure);
}

static upk_status solve_part(void *data, size_t part, const Question *question, Answers *answers,
                             Failure *failure) {
    Modules *modules = data;
    /* Anew, if growing has failed. */
    upk_status status = modules_for(modules->analysis, question, 0, &modules, failure);
    if (status)
        return status;
    if (!modules->are_worthwhile) {
        status = answers_create(question, answers, failure);
        failure_describe(failure, "the modules are independent only up to the first outage");
        return status ? status : refuse(question, false, answers, failure);
    }
    return (modules->partition.model->schedule_count ? solve_with_schedules : solve_or_pass_on)(
        modules, part, question, answers, failure);
}

static upk_status solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure) {
    Division division = {FIRST_REWARD + analysis->model->reward_count, part_of, solve_part,
                         analysis->kept[ENGINE_MODULES]};
    return answers_in_parts(question, &division, answers, failure);
}

const Engine modules_engine = {applies, solve, modules_release};
