#include "study/question/measure.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const built_in_names[MEASURE_REWARD] = {[MEASURE_UNAVAILABILITY] = "unavailability",
                                                           [MEASURE_AVAILABILITY] = "availability",
                                                           [MEASURE_UNRELIABILITY] = "unreliability",
                                                           [MEASURE_RELIABILITY] = "reliability",
                                                           [MEASURE_FAILURES] = "failures",
                                                           [MEASURE_MTTF] = "mttf",
                                                           [MEASURE_BREACH] = "breach"};

static const char *const prefixes[] = {[UPK_POINT] = "",
                                       [UPK_AVERAGE] = "avg:",
                                       [UPK_TOTAL] = "total:",
                                       [UPK_MEAN_TIME] = "before:",
                                       [PRODUCT_PEAK] = "max:"};

/* The names that functional safety has for two means. */
static const Measure safety_measures[] = {{MEASURE_UNAVAILABILITY, UPK_AVERAGE, "pfd", 0},
                                          {MEASURE_UNAVAILABILITY, UPK_AVERAGE, "pfdavg", 0},
                                          {MEASURE_FAILURES, UPK_AVERAGE, "pfh", 0}};

/* What to ask for in place of a figure that the field knows by another name, or NULL. */
static const char *way_to(const char *name) {
    static const char MEAN_OUTAGE[] = "the summary gives the system's mean down time as \"Mean outage\"";
    static const char *const ways[][2] = {
        {"mttr", MEAN_OUTAGE},
        {"mdt", MEAN_OUTAGE},
        {"mtbf",
         "the mean time between failures is 1 over the limit of failures; mttf is the time to the first"},
        {"mut", "the mean up time is availability over failures, both in the limit"},
        {"mttff", "the mean time to the first failure is mttf"},
        {"mttdl", "the mean time to data loss is mttf"},
        {"downtime", "the hours of downtime are total:unavailability"},
        {"uptime", "the hours of uptime are total:availability"},
        {"outages", "the number of outages is total:failures"},
        {"sil", "the band is judged by a target such as SIL2, of pfd or pfh"},
    };
    for (size_t i = 0; i < sizeof ways / sizeof *ways; i++)
        if (strcasecmp(name, ways[i][0]) == 0)
            return ways[i][1];
    return NULL;
}

static upk_status refuse_name(const Study *study, const char *name, Failure *failure) {
    if (way_to(name))
        return FAIL(failure, UPK_INVALID, "there is no measure '%s'; %s", name, way_to(name));
    if (strchr(name, ':'))
        return FAIL(failure, UPK_INVALID,
                    "there is no measure '%.200s'; the prefixes are avg:, total:, max: and before:", name);
    if (strchr(name, ',') && !strchr(name, '['))
        return FAIL(failure, UPK_INVALID, "there is no measure '%.200s'; give each its own %s", name,
                    study_option(study, OPTION_MEASURE));
    size_t count = MEASURE_REWARD + study_reward_count(study);
    const char **names = (const char **)malloc(count * sizeof *names);
    if (!names)
        return FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < count; i++)
        names[i] = i < MEASURE_REWARD ? built_in_names[i] : study_reward_name(study, i - MEASURE_REWARD);
    failure_describe(failure, "there is no measure '%.200s'", name);
    failure_suggest(failure, name, names, count);
    free((void *)names);
    return UPK_INVALID;
}

static upk_status check_breach(const Study *study, Measure measure, Failure *failure) {
    if (measure.kind != UPK_POINT)
        return FAIL(failure, UPK_INVALID, "breach is a chance for the whole period, so it takes no '%s'",
                    prefixes[measure.kind]);
    if (!study->request->has_target || study->request->sil)
        return FAIL(failure, UPK_INVALID,
                    "breach is the chance of missing an availability; give one with %s, such as 99.9%%",
                    study_option(study, OPTION_TARGET));
    for (size_t i = 0; i < study->request->times.count; i++)
        if (study->times[i] == 0 || isinf(study->times[i]))
            return FAIL(failure, UPK_INVALID, "breach needs a period: each %s must be finite and above 0",
                        study_option(study, OPTION_TIME));
    return UPK_OK;
}

static upk_status find_built_in(const Study *study, const char *name, Measure *measure, Failure *failure) {
    for (size_t i = 0; i < sizeof safety_measures / sizeof *safety_measures; i++)
        if (measure->kind != UPK_MEAN_TIME && strcasecmp(name, safety_measures[i].reward) == 0) {
            *measure = measure->kind == UPK_POINT
                           ? safety_measures[i]
                           : (Measure){safety_measures[i].quantity, measure->kind, NULL, 0};
            return UPK_OK;
        }
    size_t index = 0;
    while (index < MEASURE_REWARD && strcasecmp(name, built_in_names[index]) != 0)
        index++;
    if (index == MEASURE_REWARD)
        return refuse_name(study, name, failure);
    measure->quantity = (Quantity)index;
    if (measure_is_peak(*measure) && measure->quantity == MEASURE_RELIABILITY)
        return FAIL(failure, UPK_INVALID, "reliability never rises, so its peak is its value at the time 0");
    if (measure_is_peak(*measure) && measure->quantity == MEASURE_UNRELIABILITY) /* it never falls */
        *measure = (Measure){MEASURE_UNRELIABILITY, UPK_POINT, "max:unreliability", 0};
    if (measure->kind == UPK_MEAN_TIME)
        return FAIL(failure, UPK_INVALID,
                    "before: takes a reward, not %s; the mean time before the first outage is mttf",
                    built_in_names[index]);
    if (measure->quantity == MEASURE_BREACH)
        return check_breach(study, *measure, failure);
    if (measure->quantity != MEASURE_MTTF)
        return UPK_OK;
    if (measure->kind != UPK_POINT)
        return FAIL(failure, UPK_INVALID, "mttf does not depend on time, so it takes no '%s'",
                    prefixes[measure->kind]);
    measure->kind = UPK_MEAN_TIME;
    return UPK_OK;
}

upk_status measure_parse(const Study *study, const char *text, Measure *measure, Failure *failure) {
    *measure = (Measure){.quantity = MEASURE_REWARD, .kind = UPK_POINT};
    for (upk_kind kind = UPK_AVERAGE; kind <= PRODUCT_PEAK; kind++)
        if (strncasecmp(text, prefixes[kind], strlen(prefixes[kind])) == 0)
            measure->kind = kind;
    const char *name = text + strlen(prefixes[measure->kind]);
    /* The user's own reward hides a built-in measure of the same name. */
    for (size_t i = 0; i < study_reward_count(study); i++)
        if (text_same_name(name, study_reward_name(study, i))) {
            measure->reward = study_reward_name(study, i);
            measure->index = i;
            return UPK_OK;
        }
    return find_built_in(study, name, measure, failure);
}

upk_status measure_check_avoid(const Study *study, Measure measure, Failure *failure) {
    if (!study->request->avoid || (measure_stops_when_down(measure) && measure.quantity != MEASURE_MTTF))
        return UPK_OK;
    return FAIL(failure, UPK_INVALID,
                "%s goes only with the measures reliability, unreliability and before:R; name one with %s%s",
                study_option(study, OPTION_AVOID), study_option(study, OPTION_MEASURE),
                measure.quantity == MEASURE_MTTF
                    ? "\n  hint: for the mean time until either kind of state, count both as down"
                    : "");
}

upk_status measure_find_reward(Measure measure, const LangModel *model, size_t *index, Failure *failure) {
    if (measure.quantity != MEASURE_REWARD)
        return UPK_OK;
    for (size_t tried = 0; tried < model->reward_count; tried++) {
        *index = (measure.index + tried) % model->reward_count;
        if (strcmp(model->rewards[*index].name.text, measure.reward) == 0)
            return UPK_OK;
    }
    return FAIL(failure, UPK_INVALID, "with these parameters there is no reward '%s'", measure.reward);
}

const char *measure_prefix(Measure measure) {
    return measure.quantity == MEASURE_MTTF || (measure.reward && measure.quantity != MEASURE_REWARD)
               ? ""
               : prefixes[measure.kind];
}

const char *measure_base_name(Measure measure) {
    return measure.reward ? measure.reward : built_in_names[measure.quantity];
}

bool measure_stops_when_down(Measure measure) {
    return measure.quantity == MEASURE_UNRELIABILITY || measure.quantity == MEASURE_RELIABILITY ||
           measure.kind == UPK_MEAN_TIME;
}

bool measure_is_probability(Measure measure) {
    return (measure.quantity <= MEASURE_RELIABILITY || measure.quantity == MEASURE_BREACH) &&
           measure.kind != UPK_TOTAL && !measure_is_peak(measure);
}

bool measure_is_success(Measure measure) {
    return measure.quantity == MEASURE_AVAILABILITY || measure.quantity == MEASURE_RELIABILITY;
}

Measure measure_complement(Measure measure) {
    measure.quantity =
        measure.quantity == MEASURE_AVAILABILITY ? MEASURE_UNAVAILABILITY : MEASURE_UNRELIABILITY;
    return measure;
}

bool measure_uses_complement(Measure measure, const Settings *settings) {
    return !settings->method && measure_is_probability(measure) && measure_is_success(measure);
}
