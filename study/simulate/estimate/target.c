#include "study/simulate/estimate/target.h"

#include <stdio.h>

/* The mean over no time is the value at the start. */
static bool is_instant(const Target *target) {
    return target->measure.kind == UPK_POINT || (target->measure.kind == UPK_AVERAGE && target->time == 0);
}

static Family family_of(const Target *target) {
    bool stops = measure_stops_when_down(target->measure);
    if (isinf(target->time))
        return stops ? FAMILY_ENDLESS_UNTIL_DOWN : FAMILY_LONG_RUN;
    if (target->measure.quantity == MEASURE_BREACH)
        return FAMILY_BREACH;
    return stops ? FAMILY_UNTIL_DOWN : is_instant(target) ? FAMILY_INSTANT : FAMILY_MISSION;
}

upk_status target_prepare(const LangModel *model, Target *target, Failure *failure) {
    Measure measure = target->measure;
    if (measure.kind == UPK_MEAN_TIME)
        target->time = INFINITY;
    target->family = family_of(target);
    if (measure_is_peak(measure))
        return FAIL(failure, UPK_NOT_APPLICABLE, "a peak cannot be simulated");
    if (isinf(target->time) && measure.kind == UPK_TOTAL)
        return FAIL(failure, UPK_NOT_APPLICABLE,
                    "a total over all time cannot be simulated; ask for avg:%s, or give a finite time",
                    measure_base_name(measure));
    upk_status status = measure_find_reward(measure, model, &target->reward, failure);
    return status || measure.quantity != MEASURE_REWARD ? status
                                                        : gauges_check_reward(model, target->reward, failure);
}

static bool is_chance(Measure measure) {
    return measure.quantity != MEASURE_REWARD && measure.quantity != MEASURE_FAILURES &&
           measure.quantity != MEASURE_MTTF;
}

void target_aim(Target *target, bool *aims) {
    Measure measure = target->measure;
    Reading *reading = &target->reading;
    if (measure.quantity != MEASURE_REWARD)
        reading->gauge = measure.quantity == MEASURE_FAILURES ? GAUGE_OUTAGES
                         : measure.quantity == MEASURE_BREACH ? GAUGE_BREACH
                         : measure.quantity == MEASURE_MTTF   ? GAUGE_TIME
                                                              : GAUGE_DOWN;
    bool is_point = is_instant(target);
    if (target->family == FAMILY_LONG_RUN || target->family == FAMILY_ENDLESS_UNTIL_DOWN)
        is_point = target->family == FAMILY_ENDLESS_UNTIL_DOWN && is_chance(measure);
    reading->kind = is_point ? AT_POINT : IN_TOTAL;
    /* Where histories stop, being down is an end, and every end scores as a point. */
    bool is_end = measure_stops_when_down(measure) && is_chance(measure);
    aims[reading->gauge * READING_KINDS + (is_end ? AT_POINT : reading->kind)] = true;
}

static bool is_never_negative(const LangExpr *expr) {
    bool all = true, any = false;
    if (expr->is_condition)
        return true;
    for (size_t i = 0; i < expr->operand_count; i++) {
        bool is_so = is_never_negative(expr->operands[i]);
        all &= is_so;
        any |= is_so;
    }
    switch (expr->op) {
    case LANG_CONSTANT: return expr->value >= 0;
    case LANG_VARIABLE:
    case LANG_NEGATE:
    case LANG_LOG:
    case LANG_LARGEST: return false;
    case LANG_ABS:
    case LANG_EXP: return true;
    case LANG_MAX: return any;
    default: return all;
    }
}

static Range range_of(const Target *target, const Mechanism *m) {
    Range range = {0, is_chance(target->measure) ? 1 : INFINITY};
    if (target->measure.quantity == MEASURE_REWARD) {
        const LangReward *reward = &m->model->rewards[target->reward];
        bool has_charges = reward->charge_count > 0 && target->reading.kind == IN_TOTAL;
        if (reward->has_range && !has_charges)
            range = (Range){reward->low, reward->high};
        else if (!is_never_negative(reward->value))
            range.least = -INFINITY;
        for (size_t i = 0; has_charges && i < reward->charge_count; i++)
            range.least = is_never_negative(reward->charges[i].amount) ? range.least : -INFINITY;
    }
    if (target->reading.kind == AT_POINT || target->family == FAMILY_LONG_RUN)
        return range;
    if (isinf(target->time))
        return (Range){range.least < 0 ? -INFINITY : 0, range.most > 0 ? INFINITY : 0};
    return target->time > 0 ? (Range){range.least * target->time, range.most * target->time} : (Range){0, 0};
}

/* Whether nothing random bears on it. */
static bool is_certain(const Target *target, const Trial *trial, Finding found) {
    size_t gauge = target->reading.gauge;
    if (trial->traits->is_never_down && target->measure.quantity != MEASURE_REWARD)
        return true;
    bool is_rate = trial->mechanism->gauges[gauge].has_jumps && target->reading.kind == AT_POINT;
    return target->time == 0 &&
           (target->reading.kind == IN_TOTAL ||
            (!trial->traits->has_random_start && (!is_rate || found.evidence == EVIDENCE_NONE)));
}

static Estimate divided(Estimate x, double divisor) {
    return (Estimate){x.value / divisor, x.lower / divisor, x.upper / divisor};
}

/* Of a chance and its complement, the smaller is estimated. Returns that one. */
static Finding read_chance(const Target *target, const Sample *sample, Range range, Finding down,
                           double confidence) {
    double whole = range.most;
    bool is_mostly_down = down.estimate.value > whole / 2 && target->reading.gauge == GAUGE_DOWN;
    Reading up = {GAUGE_UP, target->reading.time, target->reading.kind};
    Finding small = is_mostly_down ? interval_find(sample, up, range, confidence) : down;
    if (is_mostly_down && is_certain(target, sample->trial, small))
        small = (Finding){estimate_exact(small.estimate.value), EVIDENCE_SOUND};
    if (whole > 0)
        small.estimate = divided(small.estimate, whole);
    Estimate large = estimate_complement(small.estimate);
    bool is_small = measure_is_success(target->measure) == is_mostly_down;
    Answer *answer = target->answer;
    answer->estimate = is_small ? small.estimate : large;
    answer->complement = is_small ? large : small.estimate;
    if (target->measure.kind == UPK_TOTAL)
        answer->estimate = estimate_scale(answer->estimate, target->time);
    return small;
}

static double excess_of(Estimate x, const Settings *settings) {
    if (x.lower == x.upper)
        return 0;
    return (x.upper - x.lower) / 2 / estimate_allowance(x, settings->simulated_relative, settings->absolute);
}

static upk_status read_for_ever(Target *target, uint8_t seen, Failure *failure) {
    if ((seen & SEEN_FOREVER) && (seen & SEEN_FOREVER_NEGATIVE)) {
        failure_describe(failure, "some histories gain it for ever, and others lose it for ever");
        return answer_refuse(target->answer, false, failure);
    }
    target->answer->estimate = estimate_exact(seen & SEEN_FOREVER ? INFINITY : -INFINITY);
    return answer_set_note(target->answer, "some histories never have an outage", failure);
}

upk_status target_read(Target *target, const Sample *sample, const Settings *settings, Failure *failure) {
    const Trial *trial = sample->trial;
    Answer *answer = target->answer;
    Measure measure = target->measure;
    uint8_t seen = sample->tactic->seen[target->reading.gauge];
    *answer = (Answer){
        .confidence = settings->confidence, .note = answer->note, .steps = GROUPS * sample->histories};
    snprintf(answer->method, sizeof answer->method, "%s", METHOD_SIMULATE);
    target->evidence = EVIDENCE_SOUND;
    target->excess = 0;
    if (target->reading.kind == AT_POINT && (seen & SEEN_ABRUPT)) {
        failure_describe(failure, "it counts what happens when a fixed time runs out, and so has no rate at "
                                  "an instant; its avg: and total: do exist");
        return answer_refuse(answer, false, failure);
    }
    if (measure.quantity == MEASURE_MTTF && trial->traits->is_never_down)
        seen |= SEEN_FOREVER;
    if (measure.kind == UPK_MEAN_TIME && (seen & (SEEN_FOREVER | SEEN_FOREVER_NEGATIVE)))
        return read_for_ever(target, seen, failure);
    Range range = range_of(target, trial->mechanism);
    Finding found = interval_find(sample, target->reading, range, settings->confidence);
    if (is_certain(target, trial, found))
        found = (Finding){estimate_exact(found.estimate.value), EVIDENCE_SOUND};
    if (is_chance(measure)) {
        found = read_chance(target, sample, range, found, settings->confidence);
    } else {
        bool is_mean = measure.kind == UPK_AVERAGE && target->time > 0 && isfinite(target->time);
        found.estimate = answer->estimate = is_mean ? divided(found.estimate, target->time) : found.estimate;
    }
    if (measure.quantity == MEASURE_FAILURES && !trial->is_endless) {
        Estimate start =
            interval_find(sample, (Reading){GAUGE_DOWN, 0, AT_POINT}, (Range){0, 1}, settings->confidence)
                .estimate;
        answer->starts_down = trial->traits->has_random_start ? start : estimate_exact(start.value);
    }
    target->evidence = found.evidence;
    /* Availability and reliability are to have their nines right. */
    bool has_nines = measure_is_success(measure) && measure.kind != UPK_TOTAL;
    target->excess = excess_of(has_nines ? found.estimate : answer->estimate, settings);
    return UPK_OK;
}
