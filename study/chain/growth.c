#include "study/chain/growth.h"

#include "base/number.h"
#include "study/chain/breach.h"
#include "study/chain/excursions.h"
#include "study/chain/peak.h"

#include <math.h>
#include <stdio.h>

/* Until it is known how far the space must grow, solving finely would be wasted. */
#define ROUGH_TOLERANCE 0.01
/* Below this, tightening unasked would begin to cost more than a few steps. */
#define FINE_TOLERANCE 1e-9

static double reach_of(Measure measure, double time) {
    return measure.kind == UPK_MEAN_TIME ? INFINITY : time;
}

bool growth_sink_widens(const Answer *answer, Estimate x, const Settings *settings) {
    return !answer->refused && !estimate_meets(x, settings->relative, settings->absolute) &&
           4 * answer->sink_width >= x.upper - x.lower;
}

/* Why no growth can bound the limit, or NULL if it can. */
static const char *limit_obstacle(const RewardedChain *rewarded) {
    double hours;
    const char *why_not = NULL;
    return gen_return_time(rewarded->space, &hours, &why_not) ? NULL : why_not;
}

/* Where histories end in avoided states, fewer and fewer of them reach the sink, however long they last. */
static bool limit_is_hopeless(const RewardedChain *rewarded, Measure measure) {
    return limit_obstacle(rewarded) && !(rewarded->model->avoid && measure_is_probability(measure));
}

Shortfall growth_shortfall(const Settings *settings, const Question *question, const Answers *answers,
                           bool is_hopeless) {
    Shortfall shortfall = {0};
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++) {
        Measure measure = question->measures[i / answers->time_count];
        double reach = reach_of(measure, answers->times[i % answers->time_count]);
        Estimate x = answer_governing(&answers->items[i], measure, settings);
        if (!growth_sink_widens(&answers->items[i], x, settings) ||
            (isinf(reach) && is_hopeless && !answers->items[i].by_excursions))
            continue;
        double least = x.lower > 0 ? x.lower : x.upper < 0 ? -x.upper : 0;
        /* Here the upper end is often the nearer, and a step too far costs more than one more step. */
        if (answers->items[i].by_excursions && isfinite(x.upper))
            least = measure.kind == UPK_MEAN_TIME ? sqrt(x.lower * x.upper) : x.upper;
        double allowed = fmax(settings->relative * least, settings->absolute);
        shortfall.excess = fmax(shortfall.excess, (x.upper - x.lower) / allowed);
        shortfall.horizon = fmax(shortfall.horizon, reach);
        shortfall.needs_time_away |= !answers->items[i].by_excursions;
    }
    return shortfall;
}

static void describe_cause(const RewardedChain *rewarded, GenExtent extent, double reach, bool may_narrow,
                           char *text, size_t size) {
    const char *obstacle =
        extent != GEN_COMPLETE && isinf(reach) && !may_narrow ? limit_obstacle(rewarded) : NULL;
    if (extent == GEN_COMPLETE && isinf(reach))
        snprintf(text, size,
                 "the model's `truncate` hides what happens in the long run; remove it to let Upkeep "
                 "choose the states");
    else if (extent == GEN_COMPLETE)
        snprintf(text, size,
                 "the model's `truncate` leaves out states that matter at this precision; loosen it, "
                 "or remove it to let Upkeep choose the states");
    else if (obstacle)
        snprintf(
            text, size,
            "the model is too large to enumerate, and the long run cannot be bounded from a part of it: %s. "
            "Ask for a finite time, or enumerate it with %s",
            obstacle, study_option(rewarded->study, OPTION_NO_REDUCE));
    else if (extent == GEN_AT_MAX_STATES)
        snprintf(text, size, "exploring stopped at the limit of %s states; a higher %s would tighten it",
                 number_count(gen_states(rewarded->space)).text,
                 study_option(rewarded->study, OPTION_MAX_STATES));
    else
        snprintf(text, size, "exploring stopped at the memory limit of %s; a higher %s would tighten it",
                 number_bytes((double)rewarded->study->settings.max_memory).text,
                 study_option(rewarded->study, OPTION_MAX_MEMORY));
}

/* Says why the truncated states leave an interval wide, and drops what was said against a finer tolerance. */
static upk_status annotate(const RewardedChain *rewarded, GenExtent extent, const Settings *settings,
                           const Question *question, Answers *answers, Failure *failure) {
    upk_status status = UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        Measure measure = question->measures[i / answers->time_count];
        Estimate x = answer_governing(answer, measure, settings);
        if (growth_sink_widens(answer, x, settings)) {
            char text[1024];
            describe_cause(rewarded, extent, reach_of(measure, answers->times[i % answers->time_count]),
                           extent != GEN_COMPLETE &&
                               (answer->by_excursions || !limit_is_hopeless(rewarded, measure)),
                           text, sizeof text);
            answer->at_limit = extent != GEN_COMPLETE;
            status = answer_set_note(answer, text, failure);
        } else if (!answer->refused && isfinite(x.value) &&
                   estimate_meets(x, settings->relative, settings->absolute)) {
            status = answer_set_note(answer, NULL, failure);
        }
    }
    return status;
}

/* Under automatic truncation the solver gets half of the tolerance. The model's own `truncate` may take
 * nearly all of it, so there the solver gets a sliver, which costs few steps and leaves the bracket sharp. */
static Settings solver_share(const RewardedChain *rewarded, Settings settings, bool rough) {
    if (rewarded_extent(rewarded) != GEN_COMPLETE) {
        settings.relative = rough ? ROUGH_TOLERANCE : settings.relative / 2;
        settings.absolute /= 2;
    } else if (rewarded->model && rewarded->model->truncate && !settings.method) {
        settings.relative = fmin(settings.relative, fmax(settings.relative / 100, FINE_TOLERANCE));
    }
    return settings;
}

static const Answer *first_out_of_reach(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].refused && answers->items[i].at_limit)
            return &answers->items[i];
    return NULL;
}

upk_status growth_solve_as_it_is(RewardedChain *rewarded, const Settings *settings, const Question *question,
                                 Answers *answers, Failure *failure) {
    if (question->measures[0].quantity == MEASURE_BREACH)
        return breach_answer(rewarded, settings, question, answers, failure);
    if (measure_is_peak(question->measures[0]))
        return peaks_solve(rewarded, settings, question, answers, failure);
    upk_status status = rewarded_solve(rewarded, settings, question, answers, failure);
    return status ? status : excursions_narrow(rewarded, settings, question, answers, failure);
}

/* Replaces the answers with new ones. If the chain has outgrown what can be solved, the old ones stay. */
static upk_status solve_again(RewardedChain *rewarded, const Settings *settings, const Question *question,
                              Answers *answers, Failure *failure) {
    Answers fresh;
    upk_status status = growth_solve_as_it_is(rewarded, settings, question, &fresh, failure);
    if (status == UPK_OK && answers->items && budget_is_out(settings->listener.budget))
        status = budget_charge(settings->listener.budget, 0, failure);
    if (status == UPK_OK && answers->items && first_out_of_reach(&fresh) && !first_out_of_reach(answers))
        status = FAIL(failure, UPK_LIMIT, "%s", first_out_of_reach(&fresh)->note);
    answers_free(status ? &fresh : answers);
    if (status == UPK_OK)
        *answers = fresh;
    return status;
}

/* A limit that stops the growth is no failure if there are answers: it is why they are wide. */
static upk_status keep_best(upk_status stop, const Settings *settings, const Question *question,
                            Answers *answers, Failure *failure) {
    if (!(status_is_refusal(stop) || stop == UPK_NO_MEMORY) || !answers->items)
        return stop;
    char note[1024];
    snprintf(note, sizeof note, "more states could not be solved: %.800s", failure->message);
    upk_status status = UPK_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == UPK_OK; i++) {
        Answer *answer = &answers->items[i];
        Estimate x = answer_governing(answer, question->measures[i / answers->time_count], settings);
        if (answer->refused || estimate_meets(x, settings->relative, settings->absolute))
            continue;
        answer->at_limit = true;
        status = answer_set_note(answer, note, failure);
    }
    return status;
}

upk_status growth_solve(RewardedChain *rewarded, const Settings *settings, const Question *question,
                        Answers *answers, Failure *failure) {
    *answers = (Answers){0};
    /* For reliability the generator's first choice of states already aims at the tolerance. */
    bool rough = !measure_stops_when_down(question->measures[0]) || isinf(question_horizon(question));
    for (;;) {
        GenExtent extent = rewarded_extent(rewarded);
        rough = rough && extent == GEN_GROWABLE && settings->relative / 2 < ROUGH_TOLERANCE;
        Settings share = solver_share(rewarded, *settings, rough);
        upk_status status = solve_again(rewarded, &share, question, answers, failure);
        if (status)
            return keep_best(status, settings, question, answers, failure);

        Shortfall shortfall = {0};
        if (extent == GEN_GROWABLE)
            shortfall = growth_shortfall(settings, question, answers,
                                         limit_is_hopeless(rewarded, question->measures[0]));
        if (shortfall.excess == 0 && !rough)
            return annotate(rewarded, extent, settings, question, answers, failure);
        rough = isinf(shortfall.excess);
        if (shortfall.excess == 0)
            continue;
        if ((status = budget_next_round(settings->listener.budget, shortfall.excess, failure)))
            return keep_best(status, settings, question, answers, failure);
        gen_aim_at_outages(rewarded->space, !shortfall.needs_time_away);
        status = gen_grow_in_budget(rewarded->space, shortfall.horizon, shortfall.excess, failure);
        if (status) {
            rewarded_free(rewarded);
            return keep_best(status, settings, question, answers, failure);
        }
    }
}
