/* Pilots first, and then rounds of histories, each sized by the intervals so far. */
#include "study/simulate/estimate/experiment.h"

#include "study/question/allowance.h"

#include <stdio.h>
#include <stdlib.h>

/* Counted seconds. */

#define FIRST_ROUND_SECONDS 0.002
#define SEARCH_SECONDS 4.0        /* for a first hit, if there is no deadline */
#define BRIEF_SEARCH_SECONDS 0.25 /* in a summary */
#define HOPELESS_SECONDS 1e5      /* likewise, for the tolerance */

#define USUAL_RELATIVE 0.01 /* to plan by, where only an absolute tolerance is given */
#define ROUND_SHARE 0.8     /* of the time that is left */
#define MARGIN 1.1          /* on the histories that the intervals ask for */
#define MOST_GROWTH 12.0    /* of a sample, in one round */
#define BLIND_GROWTH 4.0
#define LEAST_GROWTH 1.05
#define MOST_RIDE 4.0 /* an earlier time may make the sample this much larger than the last one needs */

#define WINDOW_MEMORIES 64.0 /* the least length of a history that stands for the long run */
#define DRIFT_FACTOR 4.0
#define MOST_STRETCH 1e12

typedef struct {
    const Analysis *analysis;
    const Settings *settings;
    Target *targets;
    size_t count;
    uint64_t seed;
    Mechanism mechanism;
    Traits traits;
    Trial trial;
    Tactic tactic;
    Sample sample;
    double *times;
    bool *aims;
    double seconds_a_history; /* for each group, by the budget's clock */
    double ride;              /* the most histories that an earlier time may ask for; 0 until it is known */
} Experiment;

typedef enum { GOES_ON, ENDS_WELL, ENDS_OUT_OF_TIME, ENDS_HOPELESS } Ending;

/* ---- Setting up ---- */

static upk_status build_mechanism(Experiment *e, Failure *failure) {
    const LangModel *model = e->analysis->model;
    Gauge *gauges = calloc(FIXED_GAUGES + e->count, sizeof *gauges);
    size_t *gauge_of_reward = calloc(model->reward_count + 1, sizeof *gauge_of_reward), count = 0;
    upk_status status = gauges && gauge_of_reward ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (; status == UPK_OK && count < FIXED_GAUGES; count++)
        gauges[count].kind = (GaugeKind)count;
    for (Target *target = e->targets; status == UPK_OK && target < e->targets + e->count; target++) {
        if (target->measure.quantity != MEASURE_REWARD)
            continue;
        if (gauge_of_reward[target->reward] == 0) {
            gauge_of_reward[target->reward] = count;
            gauges[count++] = (Gauge){.kind = GAUGE_REWARD, .reward = target->reward};
        }
        target->reading.gauge = gauge_of_reward[target->reward];
    }
    if (status == UPK_OK)
        status = mechanism_create(model, gauges, count, &e->mechanism, failure);
    free(gauges);
    free(gauge_of_reward);
    return status;
}

static upk_status find_traits(Experiment *e, Failure *failure) {
    Stepper stepper;
    upk_status status = stepper_create(&e->mechanism, &stepper) ? traits_find(&stepper, &e->traits, failure)
                                                                : FAIL_NO_MEMORY(failure);
    stepper_free(&stepper);
    return status;
}

static upk_status design_trial(Experiment *e, Failure *failure) {
    const Target *last = &e->targets[e->count - 1];
    e->times = calloc(e->count + WINDOW_TIMES, sizeof *e->times);
    e->aims = calloc(e->mechanism.gauge_count * READING_KINDS, sizeof *e->aims);
    e->tactic.seen = calloc(e->mechanism.gauge_count, sizeof *e->tactic.seen);

    if (!e->times || !e->aims || !e->tactic.seen)
        return FAIL_NO_MEMORY(failure);
    /* The long run comes only after every unit that can fail for good has done so. */
    bool decays = last->family == FAMILY_LONG_RUN && e->traits.decay > 0;
    if (decays)
        e->traits.memory = fmax(e->traits.memory, e->traits.decay);
    Trial *trial = &e->trial;
    *trial = (Trial){.mechanism = &e->mechanism,
                     .traits = &e->traits,
                     .stops_when_down = measure_stops_when_down(last->measure),
                     .is_endless = isinf(last->time),
                     .regenerates = isinf(last->time) && e->traits.may_regenerate && !decays,
                     .allowed_downtime = INFINITY,
                     .times = e->times,
                     .time_count = 1,
                     .aims = e->aims};
    if (last->family == FAMILY_BREACH)
        trial->allowed_downtime = last->time * e->analysis->study->request->target.complement;
    for (Target *target = e->targets; target < e->targets + e->count; target++) {
        if (target->time > e->times[trial->time_count - 1])
            e->times[trial->time_count++] = target->time;
        target->reading.time = trial->time_count - 1;
        target_aim(target, e->aims);
    }
    /* Whatever is asked, an outage may be the rare event that decides it. */
    size_t outages = GAUGE_DOWN * READING_KINDS + (trial->stops_when_down ? AT_POINT : IN_TOTAL);
    bool is_aside = !e->aims[outages] && !e->aims[GAUGE_DOWN * READING_KINDS + AT_POINT] &&
                    !e->traits.is_never_down && last->time > 0;
    trial->side_aim = is_aside && last->family != FAMILY_ENDLESS_UNTIL_DOWN ? outages : SIZE_MAX;
    e->aims[outages] |= is_aside;
    if (trial->is_endless)
        e->aims[GAUGE_TIME * READING_KINDS + IN_TOTAL] = true;
    if (last->family == FAMILY_LONG_RUN && e->traits.may_crash_for_good)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "the long run of a system that can crash for good cannot be simulated; add 'restore', or "
                    "give a finite time");
    return UPK_OK;
}

static upk_status run_pilots(Experiment *e, Failure *failure) {
    const Settings *settings = e->settings;
    Trial *trial = &e->trial;
    bool has_window = trial->is_endless && !trial->regenerates;
    if (has_window) {
        double length = WINDOW_MEMORIES * (e->traits.memory > 0 ? e->traits.memory : e->analysis->mission);
        if (!(length < INFINITY))
            return FAIL(failure, UPK_NOT_APPLICABLE,
                        "a time in the model varies too widely to simulate the long run");
        e->times[WINDOW_START] = length / 4;
        e->times[WINDOW_MIDDLE] = length / 2;
        e->times[WINDOW_END] = length;
        trial->time_count = WINDOW_TIMES;
    }
    double relative = settings->simulated_relative > 0 ? settings->simulated_relative : USUAL_RELATIVE;
    e->tactic.precision = pow(relative / normal_tail_point((1 - settings->confidence) / 2), 2);
    e->tactic.least_histories = GROUPS;
    e->tactic.must_split = settings->reduces_always;
    free(trial->marks);
    sample_free(&e->sample);
    e->sample = (Sample){.trial = trial,
                         .tactic = &e->tactic,
                         .seed = random_mix(e->seed + has_window),
                         .stretch = has_window};
    if (!trial_mark(trial))
        return FAIL_NO_MEMORY(failure);

    return pilots_run(trial, &settings->listener, random_stream(e->sample.seed, UINT64_MAX), &e->tactic,
                      failure);
}

/* ---- Rounds ---- */

static bool is_last(const Experiment *e, const Target *target) {
    return target->time == e->targets[e->count - 1].time;
}

static bool is_met(const Target *target) {
    return target->excess <= 1;
}

/* The factor on the sample that a target asks for; INFINITY if it cannot tell. */
static double growth_for(const Target *target) {
    return target->evidence == EVIDENCE_SOUND ? MARGIN * target->excess * target->excess : INFINITY;
}

static double growth_wanted(Experiment *e) {
    double histories = (double)e->sample.histories, growth = 0;
    for (const Target *target = e->targets; target < e->targets + e->count; target++)
        if (is_last(e, target) && !is_met(target))
            growth = fmax(growth, isinf(growth_for(target)) ? BLIND_GROWTH : growth_for(target));
    if (growth > 0)
        return growth;
    e->ride = e->ride > 0 ? e->ride : MOST_RIDE * histories;
    for (const Target *target = e->targets; target < e->targets + e->count; target++)
        if (!is_met(target) && growth_for(target) * histories <= e->ride)
            growth = fmax(growth, growth_for(target));
    return growth;
}

static double seconds_in_full(const Experiment *e, const Target *target) {
    return e->sample.cost * SECONDS_PER_COST * growth_for(target);
}

/* Without a deadline, a search that finds nothing must end by itself. */
static bool is_hopeless(const Experiment *e) {
    double spent = e->sample.cost * SECONDS_PER_COST;
    double search = e->settings->is_budgeted ? BRIEF_SEARCH_SECONDS : SEARCH_SECONDS;
    for (const Target *target = e->targets; target < e->targets + e->count; target++) {
        double patience = target->evidence == EVIDENCE_THIN ? BLIND_GROWTH * BLIND_GROWTH * search : search;
        if (is_last(e, target) && !is_met(target) &&
            (spent < patience || seconds_in_full(e, target) < HOPELESS_SECONDS))
            return false;
    }
    return e->settings->deadline == 0 && e->ride == 0;
}

static bool window_drifts(const Experiment *e) {
    for (const Target *target = e->targets; e->sample.stretch > 0 && target < e->targets + e->count; target++)
        if (!target->answer->refused && target->excess > 0 && interval_drifts(&e->sample, target->reading))
            return true;
    return false;
}

static bool outlasts_window(const Experiment *e) {
    const double *all = e->sample.sums + GROUPS * trial_sum_count(&e->trial);
    return e->sample.stretch > 0 && all[trial_place(&e->trial, WINDOW_END, GAUGE_TIME, AT_POINT)] >
                                        GROUPS * (double)e->sample.histories / 2;
}

static void lengthen(Experiment *e, double factor) {
    sample_clear(&e->sample);
    e->sample.stretch *= factor;
    e->seconds_a_history *= factor;
}

static void record_figures(const Experiment *e, const Target *target) {
    static const char *const names[FIGURE_COUNT] = {"events", "classes", "warm-up", "predicted seconds"};
    double seconds = is_met(target) ? e->sample.cost * SECONDS_PER_COST : seconds_in_full(e, target);
    double values[FIGURE_COUNT] = {(double)e->sample.events,
                                   e->tactic.splits ? e->tactic.guide.keys.count - 1 : 0,
                                   e->sample.stretch > 0 ? e->sample.stretch * e->times[WINDOW_START] : 0,
                                   isfinite(seconds) ? seconds : 0};
    Answer *answer = target->answer;
    for (answer->figure_count = 0; answer->figure_count < FIGURE_COUNT && !answer->refused;
         answer->figure_count++) {
        Figure *figure = &answer->figures[answer->figure_count];
        snprintf(figure->name, sizeof figure->name, "%s", names[answer->figure_count]);
        figure->value = values[answer->figure_count];
    }
}

static upk_status read_targets(Experiment *e, Failure *failure) {
    for (Target *target = e->targets; target < e->targets + e->count; target++) {
        upk_status status = target_read(target, &e->sample, e->settings, failure);
        if (status)
            return status;
        record_figures(e, target);
    }
    return UPK_OK;
}

/* Sets `*histories` for the next round, unless it is the end. */
static Ending plan_round(Experiment *e, double *histories) {
    Budget *budget = e->settings->listener.budget;
    double have = (double)e->sample.histories, growth = growth_wanted(e);
    if (growth == 0)
        return ENDS_WELL;
    if (is_hopeless(e))
        return ENDS_HOPELESS;
    budget_foresee(budget, fmin(e->sample.cost * SECONDS_PER_COST * growth, HOPELESS_SECONDS));
    double affordable = floor(ROUND_SHARE * budget_share_left(budget) / e->seconds_a_history);
    if (affordable < fmax(1, (LEAST_GROWTH - 1) * have))
        return ENDS_OUT_OF_TIME;
    *histories = fmin(ceil(have * (fmin(fmax(growth, LEAST_GROWTH), MOST_GROWTH) - 1)), affordable);
    /* What a warm-up leaves behind must shrink with the interval. */
    if (*histories >= 2 * BLIND_GROWTH * have && outlasts_window(e)) {
        lengthen(e, 2);
        *histories = floor(fmin(*histories + have, affordable) / 2);
    }
    return GOES_ON;
}

static upk_status run_round(Experiment *e, double histories, Failure *failure) {
    const Settings *settings = e->settings;
    double cost = e->sample.cost, clock = settings->deadline > 0 ? budget_clock() : 0;
    upk_status status = sample_extend(&e->sample, (uint64_t)histories, settings, failure);
    double seconds =
        settings->deadline > 0 ? budget_clock() - clock : (e->sample.cost - cost) * SECONDS_PER_COST;
    e->seconds_a_history = seconds / histories;
    return status;
}

static void withdraw_answers(Experiment *e) {
    for (Target *target = e->targets; target < e->targets + e->count; target++)
        target->answer->confidence = 0;
}

static upk_status run_rounds(Experiment *e, Ending *ending, Failure *failure) {
    double histories = ceil(FIRST_ROUND_SECONDS / SECONDS_PER_COST / GROUPS / e->tactic.history_cost);
    for (*ending = GOES_ON; *ending == GOES_ON;) {
        upk_status status = run_round(e, histories, failure);
        if (status == UPK_OK && e->sample.has_wandered)
            withdraw_answers(e);
        if (status || e->sample.has_wandered || (status = read_targets(e, failure)))
            return status;
        if (!window_drifts(e)) {
            *ending = plan_round(e, &histories);
            continue;
        }
        withdraw_answers(e);
        if (e->sample.stretch > MOST_STRETCH)
            return FAIL(failure, UPK_NOT_APPLICABLE,
                        "the simulated histories do not settle down to a long run");
        histories = ceil((double)e->sample.histories / DRIFT_FACTOR);
        lengthen(e, DRIFT_FACTOR);
    }
    return UPK_OK;
}

/* ---- The end ---- */

static upk_status explain_width(const Experiment *e, Target *target, Ending ending, Failure *failure) {
    const Study *study = e->analysis->study;
    Answer *answer = target->answer;
    Phrase note = {0};
    if (target->evidence == EVIDENCE_NONE)
        phrase_add(&note, "no simulated history met what it counts, so the interval is only a limit");
    else if (target->evidence == EVIDENCE_THIN)
        phrase_add(&note, "it rests on few of the simulated histories, so the interval is widened");
    if (!is_met(target)) {
        phrase_separate(&note, "; ");
        if (ending == ENDS_OUT_OF_TIME)
            phrase_add(&note, "%s", e->settings->listener.budget->reason);
        else if (target->evidence == EVIDENCE_SOUND)
            phrase_add(&note, "the precision asked for would take days; loosen %s, or give %s",
                       study_option(study, OPTION_RELATIVE), study_option(study, OPTION_ABSOLUTE));
        else
            phrase_add(&note, "%s would let it search for longer", study_option(study, OPTION_MAX_TIME));
        const Settings *settings = e->settings;
        /* A forced method answers for exactly the measure named. */
        answer->at_limit =
            !settings->method ||
            !estimate_meets(answer->estimate, settings->simulated_relative, settings->absolute);
        answer->is_open = answer->is_cut_short = ending == ENDS_OUT_OF_TIME;
    }
    return note.length > 0 ? answer_set_note(answer, note.text, failure) : UPK_OK;
}

static upk_status conclude(Experiment *e, Ending ending, Failure *failure) {
    for (Target *target = e->targets; target < e->targets + e->count; target++) {
        bool has_answer = target->answer->refused || target->answer->confidence > 0;
        target->is_done = ending == ENDS_OUT_OF_TIME || is_last(e, target) || is_met(target) ||
                          (ending == ENDS_HOPELESS && target->evidence == EVIDENCE_NONE);
        upk_status status = UPK_OK;
        if (!has_answer)
            status = answer_give_up(target->answer, target->measure, target->time,
                                    e->settings->listener.budget->reason, failure);
        else if (target->is_done && !target->answer->refused)
            status = explain_width(e, target, ending, failure);
        if (status)
            return status;
    }
    return UPK_OK;
}

static upk_status carry_out(Experiment *e, Failure *failure) {
    upk_status status = build_mechanism(e, failure);
    if (status || (status = find_traits(e, failure)) || (status = design_trial(e, failure)))
        return status;
    Ending ending = GOES_ON;
    while (status == UPK_OK && ending == GOES_ON) {
        status = run_pilots(e, failure);
        if (status == UPK_OK && !e->tactic.has_wandered)
            status = run_rounds(e, &ending, failure);
        e->trial.regenerates &= ending != GOES_ON || status != UPK_OK;
    }
    if (status == UPK_LIMIT && budget_is_out(e->settings->listener.budget))
        return conclude(e, ENDS_OUT_OF_TIME, failure);
    return status ? status : conclude(e, ending, failure);
}

upk_status experiment_run(const Analysis *analysis, const Settings *settings, Target *targets, size_t count,
                          uint64_t number, Failure *failure) {
    Experiment e = {.analysis = analysis, .settings = settings, .targets = targets, .count = count};
    e.seed = random_stream(settings->seed, number * FAMILY_COUNT + targets[0].family).counter;
    upk_status status = carry_out(&e, failure);
    sample_free(&e.sample);
    guide_free(&e.tactic.guide);
    free(e.tactic.seen);
    free(e.trial.marks);
    free(e.traits.exposures);
    mechanism_free(&e.mechanism);
    free(e.times);
    free(e.aims);
    return status;
}
