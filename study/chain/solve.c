/* A question put to one chain. Availability and reliability are found from their complements, and then
 * directly wherever they turn out to be the small one. */
#include "study/chain/solve.h"

#include "study/chain/solver_call.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    RewardedChain *rewarded;
    const Settings *settings;
    const Question *question;
    Answers *answers;
    Failure *failure;
    bool out_of_reach; /* the last failure came of a limit or a forced method, and not of the measure */
} Job;

/* Measures `first` to `end - 1`, at the finite times, the infinite ones, or both. */
typedef struct {
    size_t first, end;
    bool finite, infinite;
    bool direct; /* the second pass, for what its complement did not settle */
} Pass;

static Measure first_solved(Measure measure, const Settings *settings) {
    return measure_uses_complement(measure, settings) ? measure_complement(measure) : measure;
}

static bool in_pass(const Job *job, Pass pass, size_t measure, size_t time) {
    if (!(isinf(job->answers->times[time]) ? pass.infinite : pass.finite))
        return false;
    if (!pass.direct)
        return true;
    const Answer *answer = answers_at(job->answers, measure, time);
    return measure_uses_complement(job->question->measures[measure], job->settings) &&
           answer->estimate.value < 0.5 &&
           !estimate_meets(answer->estimate, job->settings->relative, job->settings->absolute);
}

/* Bounds on the limit of the complement become bounds on the measure's own. */
static void complement_limit_figures(Answer *answer) {
    double *lower = NULL, *upper = NULL;
    for (size_t i = 0; i < answer->figure_count; i++) {
        Figure *figure = &answer->figures[i];
        lower = strcmp(figure->name, "limit_lower") == 0 ? &figure->value : lower;
        upper = strcmp(figure->name, "limit_upper") == 0 ? &figure->value : upper;
    }
    if (!lower || !upper)
        return;
    Estimate limit = estimate_complement((Estimate){*lower, *lower, *upper});
    *lower = limit.lower;
    *upper = limit.upper;
}

static upk_status find_starts_down(const Job *job, Estimate *chance) {
    GenReward down;
    upk_status status =
        rewarded_vectors(job->rewarded, (Measure){.quantity = MEASURE_UNAVAILABILITY}, &down, job->failure);
    const upk_chain *chain = rewarded_chain(job->rewarded);
    *chance = estimate_exact(0);
    for (uint32_t state = 0; status == UPK_OK && state < upk_chain_states(chain); state++) {
        if (upk_chain_initial(chain, state) == 0)
            continue;
        double lower = down.lower[state], upper = down.upper ? down.upper[state] : lower;
        Estimate is_down = {(lower + upper) / 2, lower, upper};
        *chance = estimate_add(*chance, estimate_scale(is_down, upk_chain_initial(chain, state)));
    }
    return status;
}

/* Once for each measure of failures, since it takes a pass over the states. */
static upk_status record_starts_down(const Job *job) {
    upk_status status = UPK_OK;
    for (size_t i = 0; i < job->answers->measure_count && status == UPK_OK; i++) {
        Answer *answers = answers_at(job->answers, i, 0);
        if (job->question->measures[i].quantity != MEASURE_FAILURES || !study_has_down(job->rewarded->study))
            continue;
        status = find_starts_down(job, &answers->starts_down);
        for (size_t time = 1; time < job->answers->time_count; time++)
            answers[time].starts_down = answers->starts_down;
    }
    return status;
}

static upk_status record(const Job *job, bool direct, Measure measure, const upk_result *result,
                         Answer *answer) {
    Estimate found = estimate_of(result);
    answer_record_effort(result, answer);
    if (direct) {
        answer->estimate = found;
        answer->complement = estimate_intersect(estimate_complement(found), answer->complement);
    } else if (measure_uses_complement(measure, job->settings)) {
        answer->estimate = estimate_complement(found);
        answer->complement = found;
        complement_limit_figures(answer);
    } else {
        answer->estimate = found;
        if (measure_is_probability(measure))
            answer->complement = estimate_complement(found);
    }
    rewarded_record_states(job->rewarded, answer);
    return answer_set_note(answer, upk_result_note(result), job->failure);
}

/* Where each measure and time of the question stands in the solver's query, or ABSENT. */
typedef struct {
    size_t *measure_slot, *time_slot;
    double *times;
    size_t time_count;
} Layout;

#define ABSENT SIZE_MAX

static void lay_out(const Job *job, Pass pass, Layout *layout) {
    const Answers *answers = job->answers;
    for (size_t measure = pass.first; measure < pass.end; measure++)
        layout->measure_slot[measure] = ABSENT;
    for (size_t time = 0; time < answers->time_count; time++) {
        layout->time_slot[time] = ABSENT;
        for (size_t measure = pass.first; measure < pass.end; measure++)
            if (in_pass(job, pass, measure, time)) {
                layout->time_slot[time] = layout->time_count;
                layout->measure_slot[measure] = 0;
            }
        if (layout->time_slot[time] != ABSENT)
            layout->times[layout->time_count++] =
                measure_is_before(job->question->measures[pass.first]) ? INFINITY : answers->times[time];
    }
}

static upk_status ask(Job *job, Pass pass, const Layout *layout, SolverCall *call) {
    const Measure *measures = job->question->measures;
    upk_status status = call_override_structure(call, job->failure);
    for (size_t i = pass.first; i < pass.end && status == UPK_OK; i++)
        if (layout->measure_slot[i] != ABSENT) {
            layout->measure_slot[i] = call->measure_count;
            status = call_add_measure(
                call, pass.direct ? measures[i] : first_solved(measures[i], job->settings), job->failure);
        }
    if (status)
        return status;
    upk_results *results = NULL;
    status = call_solve(call, &results, job->failure);
    job->out_of_reach = status == UPK_LIMIT ||
                        (job->settings->method && pass.finite && measures[pass.first].kind != UPK_MEAN_TIME);
    for (size_t i = pass.first; i < pass.end; i++)
        for (size_t time = 0; time < job->answers->time_count && status == UPK_OK; time++)
            if (in_pass(job, pass, i, time))
                status = record(job, pass.direct, measures[i],
                                upk_results_at(results, layout->measure_slot[i], layout->time_slot[time]),
                                answers_at(job->answers, i, time));
    upk_results_destroy(results);
    return status;
}

static upk_status solve_pass(Job *job, Pass pass) {
    Layout layout = {.measure_slot = calloc(pass.end + 1, sizeof(size_t)),
                     .time_slot = calloc(job->answers->time_count, sizeof(size_t)),
                     .times = calloc(job->answers->time_count, sizeof(double))};
    SolverCall call = {0};
    upk_status status = UPK_OK;
    job->out_of_reach = false;
    if (layout.measure_slot && layout.time_slot && layout.times)
        lay_out(job, pass, &layout);
    else
        status = FAIL_NO_MEMORY(job->failure);
    if (layout.time_count > 0)
        status =
            call_open(job->rewarded, job->settings, layout.times, layout.time_count, &call, job->failure);
    if (layout.time_count > 0 && status == UPK_OK)
        status = ask(job, pass, &layout, &call);
    call_close(&call);
    free(layout.measure_slot);
    free(layout.time_slot);
    free(layout.times);
    return status;
}

static upk_status solve_both_passes(Job *job, Pass pass) {
    upk_status status = solve_pass(job, pass);
    pass.direct = true;
    return status ? status : solve_pass(job, pass);
}

static upk_status solve_or_refuse(Job *job, Pass pass) {
    upk_status status = solve_both_passes(job, pass);
    if (!status_is_refusal(status))
        return status;
    status = UPK_OK;
    for (size_t time = 0; time < job->answers->time_count && status == UPK_OK; time++)
        if (in_pass(job, pass, pass.first, time))
            status =
                answer_refuse(answers_at(job->answers, pass.first, time), job->out_of_reach, job->failure);
    return status;
}

upk_status rewarded_solve(RewardedChain *rewarded, const Settings *settings, const Question *question,
                          Answers *answers, Failure *failure) {
    upk_status status = answers_create(question, answers, failure);
    if (status)
        return status;
    Job job = {rewarded, settings, question, answers, failure, false};
    status = solve_both_passes(&job, (Pass){0, question->measure_count, true, true, false});
    if (status_is_refusal(status) && question->lenient) {
        /* Something does not apply. Find what, and answer the rest. */
        status = UPK_OK;
        for (size_t i = 0; i < 2 * question->measure_count && status == UPK_OK; i++)
            status = solve_or_refuse(&job, (Pass){i / 2, i / 2 + 1, i % 2 == 0, i % 2 == 1, false});
    }
    return status ? status : record_starts_down(&job);
}

upk_status rewarded_plan(RewardedChain *rewarded, const Settings *settings, const Question *question,
                         upk_plan **plan, Failure *failure) {
    SolverCall call;
    *plan = NULL;
    upk_status status = call_open(rewarded, settings, question->times, question->time_count, &call, failure);
    if (status == UPK_OK)
        status = call_override_structure(&call, failure);
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++)
        status = call_add_measure(&call, first_solved(question->measures[i], settings), failure);
    if (status == UPK_OK)
        status = call_plan(&call, plan, failure);
    call_close(&call);
    return status;
}
