/* ETRR is the expected reward of the states that move, plus what is locked into absorbing states: the part
 * that starts there, and the integral of the rate at which more follows. EARR integrates each once more. */
#include "solver/asymptotic/evaluate.h"

#include "solver/asymptotic/decay.h"

#include <stdlib.h>

typedef struct {
    decay_curve moving, locking;
    enclosure locked; /* from the start */
} reward_form;

static enclosure unit_of_time(const expansion *self) {
    return divide(exactly(1), exactly(self->kappa));
}

static power_series cycle_series(const expansion *self, size_t column) {
    const double *values = self->columns->values[column];
    enclosure in_r =
        enclosure_widen(exactly(values ? values[self->regenerative_state] : 1), 2 * UNIT_ROUNDOFF);
    power_series series = self->cycle[column];
    series.term[0] = enclosure_clip(plus(series.term[0], in_r));
    if (column_is_rate(column))
        power_series_scale(&series, unit_of_time(self));
    return series;
}

static power_series passage_series(const expansion *self, size_t column) {
    power_series series = self->passage[column];
    if (!column_is_rate(column))
        power_series_scale(&series, exactly(self->kappa));
    return series;
}

static decay_curve curve_of(const expansion *self, const decay_mode *mode, size_t column) {
    const upk_chain *chain = self->problem->chain;
    power_series arrival = passage_series(self, COLUMN_ARRIVAL);
    arrival.term[0] =
        enclosure_clip(plus(arrival.term[0], exactly(chain->initial[self->regenerative_state])));
    power_series cycle = cycle_series(self, column);
    power_series passage = passage_series(self, column);
    long double fastest = multiply(exactly(chain->max_exit_rate), unit_of_time(self)).upper;
    return decay_curve_of(mode, (decay_parts){&arrival, &cycle, &passage, fastest});
}

static reward_form form_of(const expansion *self, const decay_mode *mode, size_t curve) {
    const upk_chain *chain = self->problem->chain;
    size_t column = self->columns->of_curve[curve];
    reward_form form = {curve_of(self, mode, column), curve_of(self, mode, column + 1), exactly(0)};
    for (uint32_t state = 0; state < chain->states; state++)
        if (chain->initial[state] > 0 && chain_is_absorbing(chain, state))
            form.locked = plus(form.locked, multiply(exactly(chain->initial[state]),
                                                     exactly(self->problem->curves[curve].reward[state])));
    return form;
}

static interval bound_value(const reward_form *form, const decay_moment *at, bool averaged,
                            double *unsettled) {
    long double doubt = 0;
    enclosure value = decay_value(&form->moving, at, averaged, &doubt);
    value = plus(value, decay_value(&form->locking, at, averaged + 1U, &doubt));
    value = plus(value, (enclosure){-doubt, doubt});
    value = plus(averaged ? divide(value, at->time) : value, form->locked);
    *unsettled = (double)fminl(averaged ? doubt / at->time.lower : doubt, DBL_MAX);
    if (!(value.upper < DBL_MAX))
        return (interval){0, INFINITY};
    return interval_widen((interval){(double)enclosure_clip(value).lower, (double)value.upper}, 0, DBL_MIN);
}

static void bound_values(const expansion *self, const decay_mode *mode, const reward_form *forms,
                         interval *values, expansion_outcome *outcome) {
    const transient_problem *problem = self->problem;
    *outcome =
        (expansion_outcome){.theta = (double)((mode->theta.lower + mode->theta.upper) / 2 * self->kappa),
                            .settling = (double)(mode->settling * self->kappa)};
    for (size_t time = 0; time < problem->time_count; time++) {
        decay_moment at = decay_at(mode, multiply(exactly(problem->times[time]), exactly(self->kappa)));
        for (size_t curve = 0; curve < problem->curve_count; curve++) {
            double unsettled;
            interval value = bound_value(&forms[curve], &at, problem->curves[curve].averaged, &unsettled);
            values[curve * problem->time_count + time] = value;
            double allowed =
                fmax(problem_allowed_error(problem, curve, value.lower), self->rounding * value.lower);
            outcome->shortfall = fmax(outcome->shortfall, (value.upper - value.lower) / (2 * allowed));
            outcome->unsettled = fmax(outcome->unsettled, unsettled / allowed);
        }
    }
}

upk_status expansion_evaluate(const expansion *self, interval *values, expansion_outcome *outcome) {
    const transient_problem *problem = self->problem;
    *outcome = (expansion_outcome){.shortfall = INFINITY, .unsettled = INFINITY};
    power_series length = cycle_series(self, COLUMN_TIME), absorbed = cycle_series(self, COLUMN_ABSORBED);
    long double exit_rate = (long double)problem->chain->exit_rate[self->regenerative_state] / self->kappa;
    decay_mode mode;
    if (!decay_find(&length, &absorbed, exit_rate, (long double)problem->times[0] * self->kappa, &mode))
        return UPK_OK;
    reward_form *forms = calloc(problem->curve_count + 1, sizeof *forms);
    if (!forms)
        return context_no_memory(problem->context);
    for (size_t curve = 0; curve < problem->curve_count; curve++)
        forms[curve] = form_of(self, &mode, curve);
    bound_values(self, &mode, forms, values, outcome);
    free(forms);
    return UPK_OK;
}
