#include "study/modules/measure/charges.h"

#include <math.h>

/* A sum of terms of either sign. */
typedef struct {
    long double sum, size;
} Charged;

static bool counts_runs(Measure measure, double time) {
    return time > 0 && !measure_is_peak(measure) && (measure.kind != UPK_POINT || isinf(time));
}

static bool follow_from_calendar(const ProductCall *call, const LangReward *reward) {
    for (uint32_t i = 0; i < call->product.chain_count; i++)
        if (call->chains[i].fatal != UPK_NO_STATE)
            return false;
    for (size_t i = 0; i < reward->charge_count; i++)
        if (!lang_is_constant(reward->charges[i].amount))
            return false;
    return true;
}

/* Up to a finite time, or for each hour of the long run. */
static Charged charged_by(const LangModel *model, const LangReward *reward, double time) {
    Charged charged = {0, 0};
    for (const LangCharge *charge = reward->charges; charge < reward->charges + reward->charge_count;
         charge++) {
        const LangSchedule *schedule = &model->schedules[charge->schedule];
        long double runs = isinf(time) ? 1.0L / schedule->period
                                       : solver_runs_before(schedule->first, schedule->period, time);
        charged.sum += runs * charge->amount->value;
        charged.size += runs * fabs(charge->amount->value);
    }
    return charged;
}

static void add_to(Estimate *x, Charged charged, double divisor, size_t terms) {
    double value = (double)(charged.sum / divisor);
    double error = (double)(charged.size / divisor) * (DBL_EPSILON + (double)(terms + 2) * LONG_ROUNDOFF);
    *x = (Estimate){x->value + value, interval_of_sum(x->lower, interval_of_sum(value, -error).lower).lower,
                    interval_of_sum(x->upper, interval_of_sum(value, error).upper).upper};
}

upk_status charges_add(const ProductCall *call, const LangReward *reward, const Question *question,
                       Answers *answers) {
    const LangModel *model = call->composition->modules->partition.model;
    Settings settings = modules_tolerance(call->composition->modules);
    for (size_t i = 0; reward->charge_count > 0 && i < question->measure_count * question->time_count; i++) {
        Measure measure = question->measures[i / question->time_count];
        double time = question->times[i % question->time_count];
        if (!counts_runs(measure, time))
            continue;
        if (!follow_from_calendar(call, reward) || (isinf(time) && measure.kind == UPK_TOTAL))
            return FAIL(
                call->composition->failure, UPK_NOT_APPLICABLE,
                "what the reward charges for a schedule's runs does not follow from the calendar alone");
        Answer *answer = &answers->items[i];
        add_to(&answer->estimate, charged_by(model, reward, time),
               measure.kind == UPK_AVERAGE && isfinite(time) ? time : 1, reward->charge_count);
        /* Gains and losses may cancel only now. */
        answer->is_open |= !estimate_meets(answer->estimate, settings.relative, settings.absolute);
    }
    return UPK_OK;
}
