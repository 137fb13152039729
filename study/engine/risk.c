#include "study/engine/risk.h"

#include "study/chain/breach.h"
#include "study/chain/engine.h"
#include "study/engine/engines.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define RISK_RELATIVE 4e-4
#define SIMULATED_RELATIVE 0.04
#define NEGLIGIBLE_RISK 1e-12 /* no chance is told more finely */
#define CURVE_RELATIVE 0.01
#define CURVE_ABSOLUTE 1e-11
#define LEAST_PERCENT 1e-5 /* a smaller chance is written with an exponent */

const char *const risk_period_names[RISK_PERIODS] = {"month", "year"};

bool risk_is_wanted(const Study *study) {
    return study->request->has_target && study->request->sil == 0 && study_has_down(study);
}

/* Whatever was asked of the other results. */
static Settings settings_for(const Analysis *analysis, double relative, double absolute) {
    Settings settings = analysis->settings;
    settings.relative = relative;
    settings.absolute = absolute;
    settings.truncated_relative = CURVE_RELATIVE;
    settings.simulated_relative = SIMULATED_RELATIVE;
    settings.method = settings.simulates ? settings.method : NULL;
    settings.is_budgeted = true;
    return settings;
}

/* A brief simulation that has seen few breaches may have missed the likeliest way to one. */
static bool says_little(const Answer *answer) {
    Estimate chance = answer->estimate;
    return chance.upper - chance.lower > (answer->confidence > 0 ? chance.upper / 2 : 0.5);
}

/* Where the chain is only a small part of the model, its bounds say nothing. */
static upk_status simulate_the_rest(Analysis *analysis, const Question *question, double seconds,
                                    Answers *answers, Failure *failure) {
    bool is_wanted = false;
    for (const Answer *answer = answers->items; answer < answers->items + RISK_PERIODS; answer++)
        is_wanted |= answer->confidence == 0 && answer->states > 0 && says_little(answer);
    if (!is_wanted || !analysis->model || analysis->model->truncate)
        return UPK_OK;
    analysis->settings.simulates = true;
    Answers found = {0};
    upk_status status = analysis_narrow(analysis, question, seconds, &found, failure);
    for (size_t i = 0; i < RISK_PERIODS && status == UPK_OK; i++)
        if (says_little(&answers->items[i]))
            status = answer_copy(&found.items[i], &answers->items[i], failure);
    answers_free(&found);
    return status_is_refusal(status) ? UPK_OK : status;
}

upk_status analysis_risk(Analysis *analysis, double seconds, bool keeps_states, Answers *answers,
                         Failure *failure) {
    static const double periods[RISK_PERIODS] = {HOURS_A_YEAR / 12, HOURS_A_YEAR};
    static const Measure breach = {.quantity = MEASURE_BREACH};
    Question question = {&breach, 1, periods, RISK_PERIODS, .lenient = true, .keeps_states = keeps_states};
    Settings asked = analysis->settings;
    analysis->settings = settings_for(analysis, RISK_RELATIVE, NEGLIGIBLE_RISK / 4);
    *answers = (Answers){0};
    upk_status status = analysis_narrow(analysis, &question, seconds, answers, failure);
    if (status == UPK_OK)
        status = simulate_the_rest(analysis, &question, seconds, answers, failure);
    analysis->settings = asked;
    if (status == UPK_CANCELLED || status == UPK_NO_MEMORY || !answers->items)
        return status;
    for (Answer *answer = answers->items; answer < answers->items + RISK_PERIODS; answer++)
        answer->refused |= status != UPK_OK || says_little(answer);
    return UPK_OK;
}

upk_status analysis_downtime_curve(Analysis *analysis, double seconds, double hours, const double *downtimes,
                                   size_t count, Estimate *chances, Failure *failure) {
    BreachPeriod *periods = calloc(count, sizeof *periods);
    if (!periods)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < count; i++)
        periods[i] = (BreachPeriod){hours - downtimes[i], downtimes[i]};
    Settings settings = settings_for(analysis, CURVE_RELATIVE, CURVE_ABSOLUTE);
    RewardedChain *rewarded;
    budget_allow(&analysis->budget, seconds);
    upk_status status = analysis_chain(analysis, false, hours, &rewarded, failure);
    if (status == UPK_OK)
        status = breach_estimate(rewarded, NULL, &settings, periods, count, chances, failure);
    budget_allow(&analysis->budget, INFINITY);
    free(periods);
    return status;
}

static Number chance_text(Estimate chance, int digits) {
    return chance.upper < LEAST_PERCENT && chance.upper > 0
               ? number_supported(chance, digits)
               : number_percent(chance, estimate_complement(chance), digits);
}

Number risk_text(const Answer *answer, int digits) {
    Estimate chance = answer->estimate;
    bool is_tiny = chance.upper > 0 && chance.lower < fmax(chance.upper / 10, NEGLIGIBLE_RISK);
    bool is_sure = chance.lower > 1 - pow(10, -digits) && chance.lower < 1;
    if (!is_tiny && !is_sure)
        return answer_marked(answer, chance_text(chance, digits));
    double most = fmax(chance.upper, NEGLIGIBLE_RISK), unit = pow(10, floor(log10(most)));
    Estimate bound = estimate_exact(is_sure ? 1 - pow(10, -digits) : fmin(ceil(most / unit) * unit, 1));
    Number text;
    snprintf(text.text, sizeof text.text, "%s %.60s", is_sure ? "over" : "under", chance_text(bound, 1).text);
    return answer_marked(answer, text);
}
