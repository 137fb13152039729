#include "study/engine/engines.h"

#include "study/chain/engine.h"
#include "study/engine/estimates.h"
#include "study/engine/warning.h"
#include "study/lifetimes/engine.h"
#include "study/modules/engine.h"

#include <math.h>
#include <stdlib.h>

/* Counted seconds, where no tolerance or limit is given. */
#define SUMMARY_SECONDS 10.0
#define REPORT_SECONDS 22.0 /* the summary's included; each section may take half of what is left */
#define BRIEF_SECONDS 1.0   /* in all, where modules have given bounds */
/* Under a deadline, the first try takes this much of the time, within these limits in seconds. */
#define FIRST_TRY_SHARE 0.125
#define FIRST_TRY_LEAST 0.1
#define FIRST_TRY_MOST 1.0

static const Engine *const engines[ENGINE_COUNT] = {[ENGINE_LIFETIMES] = &lifetimes_engine,
                                                    [ENGINE_MODULES] = &modules_engine,
                                                    [ENGINE_CHAIN] = &chain_engine,
                                                    [ENGINE_SIMULATION] = &simulation_engine};

void analysis_use(Analysis *analysis, const Settings *settings) {
    analysis->settings = *settings;
    analysis->settings.listener.budget = &analysis->budget;
}

upk_status analysis_open(const Study *study, size_t point, Analysis *analysis, Failure *failure) {
    const Settings *settings = &study->settings;
    bool may_warn = (settings->simulates || (settings->reduce && !settings->method)) &&
                    !settings->is_budgeted && settings->deadline == 0;
    *analysis = (Analysis){.study = study,
                           .mission = study->mission,
                           .budget = {settings->deadline, study->ran_out.text,
                                      may_warn ? warn_of_long_run : NULL, .alarm_data = analysis}};
    analysis_use(analysis, settings);
    budget_allow(&analysis->budget, settings->is_budgeted ? SUMMARY_SECONDS : INFINITY);
    if (!study->model)
        return UPK_OK;
    upk_status status = study_model_at(study, point, NULL, &analysis->model, failure);
    if (status == UPK_OK)
        analysis->mission = analysis->model->mission;
    return status;
}

void analysis_begin_section(Analysis *analysis) {
    Budget *budget = &analysis->budget;
    budget_allow(budget, INFINITY); /* which also settles the count, where work was cut short */
    if (analysis->settings.is_budgeted)
        budget_allow(budget, (REPORT_SECONDS - (double)budget->spent * SECONDS_PER_COST) / 2);
}

void analysis_close(Analysis *analysis) {
    for (size_t i = 0; i < ENGINE_COUNT; i++)
        if (analysis->kept[i])
            engines[i]->release(analysis->kept[i]);
    lang_model_free(analysis->model);
    *analysis = (Analysis){0};
}

static bool is_open(const Answers *answers, size_t measure) {
    for (size_t time = 0; time < answers->time_count; time++)
        if (answers_at(answers, measure, time)->is_open)
            return true;
    return false;
}

static bool lacks_bounds(const Answers *answers, size_t measure) {
    for (size_t time = 0; time < answers->time_count; time++) {
        const Answer *answer = answers_at(answers, measure, time);
        if (answer->is_open && (answer->refused || answer->states == 0))
            return true;
    }
    return false;
}

/* Where both are proved, so is what they have in common. A confidence interval may be wrong, so it is taken
 * whole or not at all. The account is that of the narrower. */
static upk_status merge(Answer *so_far, const Answer *next, Failure *failure) {
    bool is_trivial = so_far->states == 0 && so_far->at_limit;
    if (!so_far->is_open || (next->refused && !so_far->refused && (next->is_open || !is_trivial)))
        return UPK_OK;
    Answer earlier = *so_far;
    double width = next->estimate.upper - next->estimate.lower;
    bool is_narrower = earlier.refused || next->refused || !(next->at_limit || next->is_open) ||
                       width <= earlier.estimate.upper - earlier.estimate.lower;
    upk_status status = is_narrower ? answer_copy(next, so_far, failure) : UPK_OK;
    if (!earlier.refused && !next->refused) {
        const Answer *other = is_narrower ? &earlier : next;
        if (earlier.confidence == 0 && next->confidence == 0) {
            so_far->estimate = estimate_intersect(so_far->estimate, other->estimate);
            so_far->complement = estimate_intersect(so_far->complement, other->complement);
        }
        so_far->is_cut_short |= other->is_cut_short && (so_far->at_limit || so_far->is_open);
    }
    return status;
}

static bool has_all(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].refused && answers->items[i].is_open)
            return false;
    return true;
}

/* A model that has a chain is simulated only on request, and then no other engine is asked; or for a breach
 * that its chain has left open. That and `before:` cannot be put together from the parts of a model. */
static bool is_in_play(const Analysis *analysis, size_t engine, Measure measure) {
    if (engine == ENGINE_SIMULATION)
        return !analysis->needs_proof &&
               (analysis_must_simulate(analysis) || (measure.quantity == MEASURE_BREACH && analysis->model));
    if (engine == ENGINE_CHAIN)
        return !analysis_must_simulate(analysis);
    return !analysis->settings.simulates && measure.quantity != MEASURE_BREACH && !measure_is_before(measure);
}

/* A question that keeps its states makes no new chain for the sake of bounds that it has already. */
static bool is_for(const Analysis *analysis, size_t engine, const Question *question, const Answers *answers,
                   size_t measure) {
    return is_open(answers, measure) && is_in_play(analysis, engine, question->measures[measure]) &&
           (engine != ENGINE_CHAIN || !question->keeps_states || lacks_bounds(answers, measure) ||
            analysis_has_chain(analysis, question->measures[measure]));
}

/* The whole chain of a model that has modules is seldom within reach, so a budget tries it only briefly, and
 * not at all if they took long. It `is_needed` where they gave no bounds, and then gets a try even if they
 * spent everything. */
static bool allow_for_chain(Analysis *analysis, bool is_needed) {
    Budget *budget = &analysis->budget;
    if (!analysis->settings.is_budgeted || !analysis->has_modules)
        return true;
    double brief = BRIEF_SECONDS - (double)budget->spent * SECONDS_PER_COST;
    if (!is_needed && brief < BRIEF_SECONDS / 2)
        return false;
    budget_allow(budget, is_needed ? fmax(budget_left(budget), BRIEF_SECONDS) : brief);
    return true;
}

/* Puts the open measures to an engine. `measures` and `places` are room for them. */
static upk_status ask(Analysis *analysis, size_t index, const Question *question, Measure *measures,
                      size_t *places, Answers *answers, Failure *failure) {
    const Engine *engine = engines[index];
    Question open = *question;
    open.measures = measures;
    open.measure_count = 0;
    bool is_needed = false;
    for (size_t i = 0; i < question->measure_count; i++)
        if (is_for(analysis, index, question, answers, i)) {
            is_needed |= lacks_bounds(answers, i);
            places[open.measure_count] = i;
            measures[open.measure_count++] = question->measures[i];
        }
    bool applies = open.measure_count > 0;
    upk_status status =
        applies && engine->applies ? engine->applies(analysis, &open, &applies, failure) : UPK_OK;
    if (status || !applies)
        return status;
    analysis->has_modules |= index == ENGINE_MODULES;
    if (index == ENGINE_CHAIN && !question->keeps_states && !allow_for_chain(analysis, is_needed))
        return UPK_OK;
    Answers found = {0};
    status = engine->solve(analysis, &open, &found, failure);
    for (size_t i = 0; i < open.measure_count * answers->time_count && status == UPK_OK; i++)
        status = merge(answers_at(answers, places[i / answers->time_count], i % answers->time_count),
                       &found.items[i], failure);
    answers_free(&found);
    return status_is_refusal(status) && has_all(answers) ? UPK_OK : status;
}

static upk_status fail_if_refused(const Answers *answers, Failure *failure) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].refused && !answers->items[i].is_open)
            return FAIL(failure, UPK_NOT_APPLICABLE, "%s", answers->items[i].note);
    return UPK_OK;
}

/* Leaves open just the answers that more time may narrow. */
static upk_status reopen(const Question *question, Answers *answers, Failure *failure) {
    bool is_new = !answers->items;
    upk_status status = is_new ? answers_create(question, answers, failure) : UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        Answer *answer = &answers->items[i];
        answer->refused |= is_new;
        answer->is_open = is_new || answer->is_cut_short;
        answer->is_cut_short = false;
    }
    return status;
}

static upk_status refuse_peaks(const Question *question, Answers *answers, Failure *failure) {
    upk_status status = UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        if (!measure_is_peak(question->measures[i / answers->time_count]))
            continue;
        failure_describe(failure, "a peak needs a Markov chain, so it takes no simulation and no law but the "
                                  "exponential; ask for the plain measure at several times");
        status = answer_refuse(&answers->items[i], false, failure);
    }
    return status;
}

/* With no tolerance asked for, no interval is wider than asked. */
static void forgive_limits(Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        Answer *answer = &answers->items[i];
        answer->is_cut_short |= answer->at_limit && !answer->refused;
        answer->at_limit &= answer->refused;
    }
}

/* Only a summary or a report's first section, to which no tolerance, limit or `truncate` is given. Modules
 * give a summary in a moment, and a simulation of so many parts would take several times as long. */
static bool may_add_estimates(const Analysis *analysis, const Question *question, double seconds) {
    return analysis->settings.is_budgeted && question->lenient && !question->keeps_states && isinf(seconds) &&
           analysis->model && !analysis->model->truncate && !analysis->needs_proof &&
           (!analysis->has_modules || analysis->study->is_for_report) && !analysis_must_simulate(analysis);
}

upk_status analysis_narrow(Analysis *analysis, const Question *question, double seconds, Answers *answers,
                           Failure *failure) {
    Budget *budget = &analysis->budget;
    double allowed = budget_left(budget);
    budget_allow(budget, fmin(seconds, allowed));
    Question timed = question_timed(question, &analysis->mission);
    timed.budget = budget;
    upk_status status = reopen(&timed, answers, failure);
    if (status == UPK_OK && analysis_must_simulate(analysis))
        status = refuse_peaks(&timed, answers, failure);
    Measure *measures = calloc(timed.measure_count + 1, sizeof *measures);
    size_t *places = calloc(timed.measure_count + 1, sizeof *places);
    if (status == UPK_OK && !(measures && places))
        status = FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < timed.measure_count && status == UPK_OK; i++)
        status = measure_check_avoid(analysis->study, timed.measures[i], failure);
    for (size_t i = 0; i < ENGINE_COUNT && status == UPK_OK; i++) {
        status = ask(analysis, i, &timed, measures, places, answers, failure);
        if (status == UPK_OK && !timed.lenient)
            status = fail_if_refused(answers, failure);
    }
    free(measures);
    free(places);
    if (status == UPK_OK && may_add_estimates(analysis, &timed, seconds))
        status = estimates_fill_in(analysis, &timed, answers, failure);
    if (analysis->settings.is_budgeted)
        forgive_limits(answers);
    budget_allow(budget, analysis->settings.is_budgeted ? budget_left(budget) : INFINITY);
    return status;
}

double analysis_first_try(const Settings *settings, size_t points) {
    if (settings->deadline == 0)
        return INFINITY;
    double turns = ceil((double)points / settings->threads);
    double share = FIRST_TRY_SHARE * (settings->deadline - budget_clock()) / turns;
    return fmin(fmax(share, FIRST_TRY_LEAST), FIRST_TRY_MOST);
}

upk_status analysis_solve(Analysis *analysis, const Question *question, Answers *answers, Failure *failure) {
    *answers = (Answers){0};
    double seconds = question->keeps_states ? INFINITY : analysis_first_try(&analysis->settings, 1);
    upk_status status = analysis_narrow(analysis, question, seconds, answers, failure);
    if (status == UPK_OK && isfinite(seconds) && answers_cut_short(answers))
        status = analysis_narrow(analysis, question, INFINITY, answers, failure);
    return status;
}
