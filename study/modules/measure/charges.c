/* A constant amount needs only the count of its runs. One that reads a single module is earned on that
 * module's own chain. */
#include "study/modules/measure/charges.h"

#include "study/chain/solver_call.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const ProductCall *call;
    const Partition *partition;
    const Question *question;
    Answers *answers;
    Failure *failure;
} Charging;

static bool counts_runs(Measure measure, double time) {
    return time > 0 && !measure_is_peak(measure) && (measure.kind != UPK_POINT || isinf(time));
}

static Answer *answer_if_counted(const Charging *self, size_t measure, size_t time) {
    return counts_runs(self->question->measures[measure], self->question->times[time])
               ? answers_at(self->answers, measure, time)
               : NULL;
}

static void add_to(Estimate *sum, Estimate term) {
    *sum = (Estimate){sum->value + term.value, interval_of_sum(sum->lower, term.lower).lower,
                      interval_of_sum(sum->upper, term.upper).upper};
}

static upk_status pass_on(const Charging *self) {
    return FAIL(self->failure, UPK_NOT_APPLICABLE,
                "what the reward charges for a schedule's runs does not follow from one module");
}

static void add_constant(const Charging *self, const LangSchedule *schedule, double amount) {
    for (size_t i = 0; i < self->question->measure_count; i++)
        for (size_t k = 0; k < self->question->time_count; k++) {
            Answer *answer = answer_if_counted(self, i, k);
            double time = self->question->times[k];
            double runs = isinf(time) ? 1 / schedule->period
                                      : solver_runs_before(schedule->first, schedule->period, time);
            bool is_mean = self->question->measures[i].kind == UPK_AVERAGE && isfinite(time);
            double value = amount * runs / (is_mean ? time : 1), error = 2 * DBL_EPSILON * fabs(value);
            if (answer)
                add_to(&answer->estimate, (Estimate){value, value - error, value + error});
        }
}

/* ---- Amounts that read one module ---- */

typedef struct {
    const Partition *partition;
    size_t module;
    bool is_changed;
} Watch;

static void note_change(void *data, size_t item) {
    Watch *watch = data;
    watch->is_changed |= watch->partition->module_of[item] == watch->module;
}

static bool acts_on(const Partition *partition, const LangSchedule *schedule, size_t module) {
    Watch watch = {partition, module, false};
    for (size_t i = 0; i < schedule->body.count && !watch.is_changed; i++)
        lang_action_footprint(partition->model, &schedule->body.actions[i],
                              &(LangFootprint){.changes = note_change, .data = &watch});
    return watch.is_changed;
}

/* Among the module's own schedules, of which there are `count`; or LANG_NONE. */
static size_t place_in(const Partition *partition, size_t schedule, size_t module, size_t count) {
    size_t place = LANG_NONE, found = 0;
    for (size_t i = 0; i < partition->model->schedule_count; i++)
        if (acts_on(partition, &partition->model->schedules[i], module)) {
            place = i == schedule ? found : place;
            found++;
        }
    return found == count ? place : LANG_NONE;
}

static upk_status solve_charged(const Charging *self, const upk_chain *chain, const double *reward,
                                upk_results **results) {
    const Question *question = self->question;
    Settings settings = modules_tolerance(self->call->composition->modules);
    upk_query *query = upk_query_create();
    upk_status status =
        query ? upk_query_set_times(query, question->time_count, question->times) : UPK_NO_MEMORY;
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        status = upk_query_add_measure(
            query, question->measures[i].kind == UPK_TOTAL ? UPK_TOTAL : UPK_AVERAGE, reward);
        if (status == UPK_OK)
            solver_charge_runs(query, i);
    }
    if (status == UPK_OK && settings.relative > 0)
        status = upk_query_set_tolerance(query, settings.relative / 4, 0);
    if (status == UPK_OK)
        status = upk_solve(self->call->context, chain, query, results);
    upk_query_destroy(query);
    return call_status(self->call->context, self->call->composition->modules->analysis->study, status,
                       self->failure);
}

static upk_status add_of_module(const Charging *self, const LangCharge *charge, size_t module) {
    const Modules *modules = self->call->composition->modules;
    const ModuleKind *kind = &modules->kinds[modules->kind_of[module]];
    const upk_chain *chain = gen_chain(kind->space);
    size_t states = upk_chain_states(chain), count = solver_schedule_count(chain);
    size_t place = place_in(self->partition, charge->schedule, module, count);
    if (place == LANG_NONE || kind_is_truncated(kind))
        return pass_on(self);
    GenReward amounts;
    size_t observed = partition_observed(self->partition, charge->amount, module);
    upk_status status = gen_get_reward(kind->space, GEN_DECLARED, observed, &amounts, self->failure);
    if (status)
        return status;
    double *reward = calloc((1 + count) * states, sizeof *reward);
    if (!reward)
        return FAIL_NO_MEMORY(self->failure);
    memcpy(reward + (1 + place) * states, amounts.lower, states * sizeof *reward);
    upk_results *results = NULL;
    status = solve_charged(self, chain, reward, &results);
    for (size_t i = 0; i < self->question->measure_count && status == UPK_OK; i++)
        for (size_t time = 0; time < self->question->time_count; time++)
            if (answer_if_counted(self, i, time))
                add_to(&answers_at(self->answers, i, time)->estimate,
                       estimate_of(upk_results_at(results, i, time)));
    upk_results_destroy(results);
    free(reward);
    return status;
}

/* ---- All of a reward's ---- */

/* A crash would stop the runs, and totals over all time may be infinite on both sides. */
static upk_status check_question(const Charging *self, bool *is_needed) {
    bool may_crash = false;
    for (uint32_t i = 0; i < self->call->product.chain_count; i++)
        may_crash |= self->call->chains[i].fatal != UPK_NO_STATE;
    for (size_t i = 0; i < self->question->measure_count; i++)
        for (size_t time = 0; time < self->question->time_count; time++) {
            if (!answer_if_counted(self, i, time))
                continue;
            *is_needed = true;
            if (may_crash ||
                (self->question->measures[i].kind == UPK_TOTAL && isinf(self->question->times[time])))
                return pass_on(self);
        }
    return UPK_OK;
}

upk_status charges_add(const ProductCall *call, const LangReward *reward, const Question *question,
                       Answers *answers) {
    const Partition *partition = &call->composition->modules->partition;
    Charging self = {call, partition, question, answers, call->composition->failure};
    bool is_needed = false;
    upk_status status = reward->charge_count > 0 ? check_question(&self, &is_needed) : UPK_OK;
    for (size_t i = 0; is_needed && i < reward->charge_count && status == UPK_OK; i++) {
        const LangCharge *charge = &reward->charges[i];
        size_t module = partition->reads[charge->amount->id];
        if (lang_is_constant(charge->amount))
            add_constant(&self, &partition->model->schedules[charge->schedule], charge->amount->value);
        else
            status = module < partition->count ? add_of_module(&self, charge, module) : pass_on(&self);
    }
    /* Gains and losses may cancel only now. */
    Settings settings = modules_tolerance(call->composition->modules);
    for (size_t i = 0; is_needed && i < question->measure_count * question->time_count; i++)
        answers->items[i].is_open |=
            !estimate_meets(answers->items[i].estimate, settings.relative, settings.absolute);
    return status;
}
