#include "study/chain/engine.h"

#include "study/chain/growth.h"

#include <math.h>
#include <stdlib.h>

/* Of the memory limit, what one space may fill. The rest is for the other chain and for the solver. */
#define TRUNCATED_SHARE 0.25
#define COMPLETE_SHARE 0.6
/* Counted seconds for proved bounds on a breach, where an estimate would do: at first, and if that goes well.
 */
#define BREACH_FIRST_SECONDS 3.0
#define BREACH_MOST_SECONDS 120.0
#define PROMISING_WIDTH 0.1   /* relative */
#define FINEST_SIMULATED 1e-3 /* likewise */

/* Each array has the whole chain, and then the one whose down states absorb. */
typedef struct {
    RewardedChain chains[2];
    bool for_long_run[2]; /* it was explored with an infinite horizon */
} Kept;

static RewardedChain *chain_of(const Analysis *analysis, bool until_down) {
    Kept *kept = analysis->kept[ENGINE_CHAIN];
    return &kept->chains[until_down];
}

static upk_status start_keeping(Analysis *analysis, Failure *failure) {
    if (!analysis->kept[ENGINE_CHAIN] && !(analysis->kept[ENGINE_CHAIN] = calloc(1, sizeof(Kept))))
        return FAIL_NO_MEMORY(failure);
    return UPK_OK;
}

static void release(void *data) {
    Kept *kept = data;
    rewarded_free(&kept->chains[0]);
    rewarded_free(&kept->chains[1]);
    free(kept);
}

/* What the other chain leaves of the memory limit. */
static size_t memory_for(const Analysis *analysis, bool until_down) {
    size_t held = rewarded_memory(chain_of(analysis, !until_down));
    return held < analysis->settings.max_memory ? analysis->settings.max_memory - held : 1;
}

static bool may_truncate(const Analysis *analysis) {
    return analysis->settings.reduce && !analysis->model->truncate;
}

/* A forced method, r or E is meant for the states as the model declares them. */
static GenSymmetry symmetry_allowed(const Analysis *analysis) {
    const Settings *settings = &analysis->settings;
    if (!settings->reduce || settings->method || analysis->model->condition_count > 0)
        return GEN_SYMMETRY_NEVER;
    return settings->reduces_always ? GEN_SYMMETRY_ALWAYS : GEN_SYMMETRY_IF_LARGE;
}

static GenOptions exploring_options(Analysis *analysis, bool until_down, double horizon) {
    Settings *settings = &analysis->settings;
    double share = may_truncate(analysis) ? TRUNCATED_SHARE : COMPLETE_SHARE;
    GenTruncation truncation = settings->reduces_always ? GEN_TRUNCATE_ALWAYS : GEN_TRUNCATE_IF_LARGE;
    return (GenOptions){.threads = settings->threads,
                        .max_states = settings->max_states,
                        .max_grown_states = settings->truncated_states,
                        .max_memory = (size_t)(share * (double)memory_for(analysis, until_down)) + 1,
                        .progress = listener_progress,
                        .progress_data = &settings->listener,
                        .budget = settings->listener.budget,
                        .until_down = until_down,
                        .truncation = settings->reduce ? truncation : GEN_TRUNCATE_NEVER,
                        .symmetry = symmetry_allowed(analysis),
                        .horizon = horizon,
                        .relative = fmax(settings->relative, settings->truncated_relative),
                        .absolute = settings->absolute};
}

static bool is_truncated(const RewardedChain *rewarded) {
    return rewarded->origin && rewarded_extent(rewarded) != GEN_COMPLETE;
}

static bool bounds_long_run(const RewardedChain *rewarded) {
    double hours;
    const char *why_not;
    return !is_truncated(rewarded) || gen_return_time(rewarded->space, &hours, &why_not);
}

static void hint_at_limits(const Analysis *analysis, Failure *failure) {
    const Study *study = analysis->study;
    if (gen_has_too_many_starts(analysis->model)) {
        failure_append(failure, "\n  hint: so many can be solved only as modules, or with %s simulate",
                       study_option(study, OPTION_METHOD));
        return;
    }
    failure_append(failure, "\n  hint: raise ");
    if (analysis->settings.max_states)
        failure_append(failure, "%s or ", study_option(study, OPTION_MAX_STATES));
    failure_append(failure, "%s", study_option(study, OPTION_MAX_MEMORY));
    if (analysis->model->truncate)
        failure_append(failure, ", or truncate more");
    else if (analysis->needs_declared_chain)
        failure_append(failure, ", or add 'truncate when ...;' to export a part of the chain");
    else if (!analysis->settings.reduce)
        failure_append(failure, ", or drop %s to bound the result from fewer states",
                       study_option(study, OPTION_NO_REDUCE));
}

/* The base's states with this model's rates. `*space` is NULL if they do not suit it. */
static upk_status borrow(Analysis *analysis, bool until_down, GenSpace **space, Failure *failure) {
    const Kept *kept = analysis->base ? analysis->base->kept[ENGINE_CHAIN] : NULL;
    const RewardedChain *base = kept ? &kept->chains[until_down] : NULL;
    if (!base || !base->space)
        return UPK_OK;
    upk_status status = gen_perturb(base->space, analysis->model, NULL, space, failure);
    analysis->has_borrowed |= status == UPK_OK && is_truncated(base);
    return status_is_refusal(status) ? UPK_OK : status;
}

static upk_status explore(Analysis *analysis, bool until_down, double horizon, Failure *failure) {
    const RewardedChain *whole = chain_of(analysis, false);
    GenSpace *space = NULL;
    GenOptions options = exploring_options(analysis, until_down, horizon);
    bool derive = until_down && whole->origin && !analysis->base &&
                  !(isinf(horizon) && is_truncated(whole)) &&
                  rewarded_memory(whole) <= memory_for(analysis, true) / 2;
    upk_status status = borrow(analysis, until_down, &space, failure);
    if (status == UPK_OK && !space)
        status = derive ? gen_until_down(whole->space, &space, failure)
                        : gen_explore(analysis->model, &options, &space, failure);
    if (status == UPK_LIMIT && !budget_is_out(options.budget))
        hint_at_limits(analysis, failure);
    if (status == UPK_OK)
        *chain_of(analysis, until_down) = rewarded_generated(analysis->study, analysis->model, space);
    return status;
}

upk_status analysis_chain(Analysis *analysis, bool until_down, double horizon, RewardedChain **rewarded,
                          Failure *failure) {
    upk_status status = start_keeping(analysis, failure);
    if (status)
        return status;
    Kept *kept = analysis->kept[ENGINE_CHAIN];
    *rewarded = &kept->chains[until_down];
    /* For the long run the generator tries harder to enumerate a model that it cannot bound. */
    if ((*rewarded)->origin &&
        (isfinite(horizon) || kept->for_long_run[until_down] || bounds_long_run(*rewarded)))
        return UPK_OK;
    rewarded_free(*rewarded);
    kept->for_long_run[until_down] = isinf(horizon);
    return analysis->model ? explore(analysis, until_down, horizon, failure)
                           : rewarded_imported(analysis->study, until_down, *rewarded, failure);
}

/* MTTF needs only the states before the first outage. But if even those are too many, it needs a proven
 * return from the truncated ones, and only the whole chain has that. */
static upk_status chain_for_mttf(Analysis *analysis, RewardedChain **rewarded, Failure *failure) {
    RewardedChain *whole = *rewarded = chain_of(analysis, false);
    if (whole->origin && is_truncated(whole) && bounds_long_run(whole))
        return UPK_OK;
    upk_status status = analysis_chain(analysis, true, INFINITY, rewarded, failure);
    if (status || !is_truncated(*rewarded))
        return status;
    status = analysis_chain(analysis, false, analysis->mission, &whole, failure);
    if (status == UPK_OK && bounds_long_run(whole))
        *rewarded = whole;
    return status;
}

/* The measures of a part are solved together. The whole chain comes first, since the other can be derived. */
enum { WHOLE_CHAIN, UNTIL_DOWN, MEAN_TIME, PEAKS, BEFORE, BREACH, PART_COUNT };

static upk_status part_of(void *analysis, const Question *one, size_t *part, Failure *failure) {
    Measure measure = one->measures[0];
    *part = measure.quantity == MEASURE_MTTF     ? MEAN_TIME
            : measure.quantity == MEASURE_BREACH ? BREACH
            : measure_is_before(measure)         ? BEFORE
            : measure_stops_when_down(measure)   ? UNTIL_DOWN
            : measure_is_peak(measure)           ? PEAKS
                                                 : WHOLE_CHAIN;
    return start_keeping(analysis, failure);
}

bool analysis_has_chain(const Analysis *analysis, Measure measure) {
    return analysis->kept[ENGINE_CHAIN] && chain_of(analysis, measure_stops_when_down(measure))->origin;
}

static upk_status refuse_all(const Question *question, Answers *answers, Failure *failure) {
    upk_status status = answers_create(question, answers, failure);
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++)
        status = answer_refuse(&answers->items[i], false, failure);
    return status;
}

/* A large chain that was enumerated only to bound the MTTF is far more than a curve of reliability needs. */
static void drop_if_excessive(Analysis *analysis) {
    const Kept *kept = analysis->kept[ENGINE_CHAIN];
    RewardedChain *rewarded = chain_of(analysis, true);
    if (rewarded->space && kept->for_long_run[1] && may_truncate(analysis) && !is_truncated(rewarded) &&
        gen_states(rewarded->space) > GEN_SMALL_STATES)
        rewarded_free(rewarded);
}

static upk_status solve_on_chain(Analysis *analysis, size_t part, const Question *question, Answers *answers,
                                 Failure *failure) {
    RewardedChain *rewarded;
    if (part == UNTIL_DOWN && question->keeps_states && isfinite(question_horizon(question)))
        drop_if_excessive(analysis);
    upk_status status = part == MEAN_TIME ? chain_for_mttf(analysis, &rewarded, failure)
                                          : analysis_chain(analysis, part == UNTIL_DOWN || part == BEFORE,
                                                           question_horizon(question), &rewarded, failure);
    if (status == UPK_NOT_APPLICABLE && question->lenient)
        return refuse_all(question, answers, failure);
    if (status)
        return status;
    if (question->keeps_states)
        return growth_solve_as_it_is(rewarded, &analysis->settings, question, answers, failure);
    Settings settings = analysis->settings;
    settings.max_memory = memory_for(analysis, rewarded == chain_of(analysis, true));
    if (is_truncated(rewarded))
        settings.relative = fmax(settings.relative, settings.truncated_relative);
    return growth_solve(rewarded, &settings, question, answers, failure);
}

static bool all_meet(const Answers *answers, double relative) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].refused || !estimate_meets(answers->items[i].estimate, relative, 0))
            return false;
    return true;
}

/* It leaves time for the simulator. */
static upk_status try_breach(Analysis *analysis, const Question *question, Answers *answers,
                             Failure *failure) {
    Budget *budget = &analysis->budget;
    if (isfinite(budget_left(budget))) {
        budget_share(budget, 2);
        return solve_on_chain(analysis, BREACH, question, answers, failure);
    }
    budget_allow(budget, BREACH_FIRST_SECONDS);
    upk_status status = solve_on_chain(analysis, BREACH, question, answers, failure);
    const RewardedChain *whole = chain_of(analysis, false);
    if (status == UPK_LIMIT
            ? whole->origin && !is_truncated(whole)
            : status == UPK_OK && answers_at_limit(answers) && all_meet(answers, PROMISING_WIDTH)) {
        answers_free(answers);
        budget_allow(budget, BREACH_MOST_SECONDS);
        status = solve_on_chain(analysis, BREACH, question, answers, failure);
    }
    budget_allow(budget, INFINITY);
    return status;
}

/* What has no proved bounds as narrow as an estimate would be is left open for the simulator. */
static upk_status solve_breach(Analysis *analysis, const Question *question, Answers *answers,
                               Failure *failure) {
    const Settings *settings = &analysis->settings;
    bool has_schedules = analysis->model && analysis->model->schedule_count > 0;
    if (!analysis->model || analysis->needs_proof || settings->method ||
        (settings->simulated_relative < FINEST_SIMULATED && !has_schedules))
        return solve_on_chain(analysis, BREACH, question, answers, failure);
    upk_status status = has_schedules ? FAIL(failure, UPK_NOT_APPLICABLE, "the model has scheduled actions")
                                      : try_breach(analysis, question, answers, failure);
    if (status_is_refusal(status)) {
        answers_free(answers);
        status = refuse_all(question, answers, failure);
    }
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        answer->is_open = answer->refused ||
                          (answer->at_limit && !estimate_meets(answer->estimate, settings->simulated_relative,
                                                               settings->absolute));
    }
    return status;
}

static upk_status solve_part(void *analysis, size_t part, const Question *question, Answers *answers,
                             Failure *failure) {
    return part == BREACH ? solve_breach(analysis, question, answers, failure)
                          : solve_on_chain(analysis, part, question, answers, failure);
}

static upk_status solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure) {
    return answers_in_parts(question, &(Division){PART_COUNT, part_of, solve_part, analysis}, answers,
                            failure);
}

const Engine chain_engine = {.solve = solve, .release = release};
