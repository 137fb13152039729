#include "study/simulate/splitting/distance.h"

#include <stdlib.h>

#define MOST_UNIT_CHANCE 0.3
#define UNKNOWN_CHANCE 1e-3 /* of a unit with no rate of its own */
#define VARIABLE_CHANCE 0.1 /* of a step either way */
#define MOST_STEPS 100
#define GRAPH_STEPS 2 /* the size of a cut is not worked out */
enum { NEITHER = DIRECTIONS, EITHER, DRIFT_COST = 12 };

static double unit_chance(const Stepper *s, const Trial *trial, size_t pool) {
    const Mechanism *m = s->mechanism;
    if (m->pools[pool].life == NO_ACTIVITY)
        return UNKNOWN_CHANCE;
    const Activity *life = &m->activities[m->pools[pool].life];
    double horizon = trial->times[trial->time_count - 1], mean = traits_mean_time(s, life);
    if (mean == 0)
        return UNKNOWN_CHANCE;
    double exposure = fmin(trial->traits->exposures[pool], horizon);
    if (life->law && isfinite(horizon))
        return fmin(MOST_UNIT_CHANCE,
                    fmin(law_cumulative_hazard(life->law, horizon), horizon / mean) * exposure / horizon);
    return fmin(MOST_UNIT_CHANCE, exposure / mean);
}

bool distance_create(const Stepper *s, const Trial *trial, Distance *d) {
    const Mechanism *m = s->mechanism;
    *d = (Distance){m, malloc((m->model->pool_count + 1) * sizeof *d->unit_chances),
                    calloc(m->formulas.count, sizeof *d->drifts)};
    if (!d->unit_chances || !d->drifts)
        return false;
    for (size_t i = 0; i < m->model->pool_count; i++)
        d->unit_chances[i] = unit_chance(s, trial, i);
    for (size_t i = 0; i < m->model->variable_count; i++)
        d->drifts[m->formulas.inputs.variables[i]] = (Drift){{VARIABLE_CHANCE, VARIABLE_CHANCE}, .step = 1};
    return true;
}

void distance_free(Distance *d) {
    free(d->unit_chances);
    free(d->drifts);
}

static void read_pools(Distance *d, const double *values) {
    const Inputs *inputs = &d->mechanism->formulas.inputs;
    for (size_t i = 0; i < d->mechanism->model->pool_count; i++) {
        double working = values[inputs->working[i]], active = d->mechanism->model->pools[i].active;
        double fails = (working < active ? working : active) * d->unit_chances[i];
        double mends = values[inputs->failed[i]] > 0;
        d->drifts[inputs->working[i]] = (Drift){{[FALL] = fails, [RISE] = mends}, .step = 1};
        d->drifts[inputs->failed[i]] = (Drift){{[FALL] = mends, [RISE] = fails}, .step = 1};
        for (size_t mode = inputs->first_mode[i]; mode < inputs->first_mode[i + 1]; mode++)
            d->drifts[inputs->in_mode[mode]] =
                (Drift){{[FALL] = values[inputs->in_mode[mode]] > 0, [RISE] = fails}, .step = 1};
    }
}

static bool is_comparison(unsigned op) {
    return op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL;
}

static bool is_condition(unsigned op) {
    return is_comparison(op) || op == LANG_AND || op == LANG_OR || op == LANG_NOT || op == LANG_CONNECTED;
}

/* Whether every operand that is in the way must move, and not just one. */
static bool needs_all(unsigned op, int direction) {
    return op == (direction == RISE ? LANG_AND : LANG_OR);
}

/* Which way an operand must move, for the cell to move in `direction`. */
static int way_of(unsigned op, const Cell *operands, size_t operand, int direction, const double *values) {
    double first = values[operands[0]];
    switch (op) {
    case LANG_AND:
    case LANG_OR: return (values[operands[operand]] != 0) == (direction == RISE) ? NEITHER : direction;
    case LANG_NOT:
    case LANG_NEGATE: return !direction;
    case LANG_DIVIDE:
    case LANG_GREATER:
    case LANG_GREATER_EQUAL: return operand == 0 ? direction : !direction;
    case LANG_LESS:
    case LANG_LESS_EQUAL: return operand == 0 ? !direction : direction;
    case LANG_EQUAL:
    case LANG_NOT_EQUAL:
        return first == values[operands[1]] ? EITHER : (first < values[operands[1]]) == (operand == 0);
    case LANG_IF: {
        size_t taken = first != 0 ? 1 : 2;
        double gain = values[operands[3 - taken]] - values[operands[taken]];
        if (operand > 0)
            return operand == taken ? direction : NEITHER;
        return gain != 0 && (gain > 0) == (direction == RISE) ? first == 0 : NEITHER;
    }
    default: return direction;
    }
}

static double chance_of(const Drift *drift, int way) {
    return way == NEITHER  ? 0
           : way == EITHER ? drift->chance[FALL] + drift->chance[RISE]
                           : drift->chance[way];
}

static double step_of(const Distance *d, const Formula *formula, const Cell *operands, const double *values) {
    if (is_condition(formula->op) || formula->op == LANG_LARGEST)
        return 1;
    double step = 0, factor = 1;
    for (size_t i = 0; i < formula->operand_count; i++) {
        double own = d->drifts[operands[i]].step;
        step = own > step ? own : step;
        if (own == 0 && formula->op == LANG_PRODUCT)
            factor *= fabs(values[operands[i]]);
        if (i == 1 && formula->op == LANG_DIVIDE)
            factor /= fabs(values[operands[i]]);
    }
    return step * factor;
}

/* How many steps it takes to turn a comparison. */
static double steps_needed(const Distance *d, unsigned op, const Cell *operands, const double *values,
                           bool holds) {
    double step = fmax(d->drifts[operands[0]].step, d->drifts[operands[1]].step);
    double gap = fabs(values[operands[0]] - values[operands[1]]) / step;
    bool is_strict = op == LANG_LESS || op == LANG_GREATER,
         is_order = op != LANG_EQUAL && op != LANG_NOT_EQUAL;
    double steps = is_order && is_strict != holds ? floor(gap) + 1 : ceil(gap);
    return steps < MOST_STEPS ? fmax(steps, 1) : MOST_STEPS;
}

static double chance_of_move(const Distance *d, Cell cell, int direction, const double *values) {
    const Formula *formula = &d->mechanism->formulas.formulas[cell];
    const Cell *operands = d->mechanism->formulas.operands + formula->first_operand;
    if (is_condition(formula->op) && (values[cell] != 0) == (direction == RISE))
        return 0;
    bool is_joint = needs_all(formula->op, direction);
    double chance = is_joint;
    for (size_t i = 0; i < formula->operand_count; i++) {
        int way = way_of(formula->op, operands, i, direction, values);
        if (way != NEITHER)
            chance = is_joint ? chance * chance_of(&d->drifts[operands[i]], way)
                              : chance + chance_of(&d->drifts[operands[i]], way);
    }
    int steps = is_comparison(formula->op)
                    ? (int)steps_needed(d, formula->op, operands, values, values[cell] != 0)
                : formula->op == LANG_CONNECTED ? GRAPH_STEPS
                                                : 1;
    double all = chance; /* as for a Poisson number of steps */
    for (int step = 2; step <= steps; step++)
        all *= chance < step ? chance / step : 1;
    return is_condition(formula->op) && all > 1 ? 1 : all;
}

double distance_chance(Distance *d, Stepper *s, const double *values) {
    const Formulas *f = &d->mechanism->formulas;
    Cell down = d->mechanism->down;
    read_pools(d, values);
    for (Cell cell = f->inputs.crashed + 1; cell <= down; cell++) {
        const Formula *formula = &f->formulas[cell];
        if (formula->operand_count == 0)
            continue;
        Drift *drift = &d->drifts[cell];
        drift->step = step_of(d, formula, f->operands + formula->first_operand, values);
        for (int direction = FALL; direction <= RISE; direction++)
            drift->chance[direction] = chance_of_move(d, cell, direction, values);
        s->evaluator.cost += (uint64_t)DRIFT_COST * (formula->operand_count + 1);
    }
    s->evaluator.cost += DRIFT_COST * d->mechanism->model->pool_count;
    return d->drifts[down].chance[RISE];
}

static void pass_share(Distance *d, Cell cell, int direction, const double *values) {
    const Formula *formula = &d->mechanism->formulas.formulas[cell];
    const Cell *operands = d->mechanism->formulas.operands + formula->first_operand;
    bool is_joint = needs_all(formula->op, direction);
    double sum = 0;
    for (size_t i = 0; i < formula->operand_count && !is_joint; i++)
        sum += chance_of(&d->drifts[operands[i]], way_of(formula->op, operands, i, direction, values));
    for (size_t i = 0; i < formula->operand_count && (is_joint || sum > 0); i++) {
        Drift *operand = &d->drifts[operands[i]];
        int way = way_of(formula->op, operands, i, direction, values);
        for (int own = FALL; own <= RISE; own++)
            if (way == own || way == EITHER)
                operand->share[own] +=
                    d->drifts[cell].share[direction] * (is_joint ? 1 : operand->chance[own] / sum);
    }
}

void distance_trace(Distance *d, Stepper *s, const double *values) {
    const Formulas *f = &d->mechanism->formulas;
    Cell down = d->mechanism->down;
    for (Cell cell = 0; cell <= down; cell++)
        d->drifts[cell].share[FALL] = d->drifts[cell].share[RISE] = 0;
    d->drifts[down].share[RISE] = 1;
    for (Cell cell = down; cell > f->inputs.crashed; cell--)
        for (int direction = FALL; direction <= RISE; direction++)
            if (d->drifts[cell].share[direction] > 0) {
                pass_share(d, cell, direction, values);
                s->evaluator.cost += (uint64_t)DRIFT_COST * f->formulas[cell].operand_count;
            }
}

double distance_share(const Distance *d, size_t pool) {
    const Inputs *inputs = &d->mechanism->formulas.inputs;
    double share = d->drifts[inputs->working[pool]].share[FALL] + d->drifts[inputs->failed[pool]].share[RISE];
    for (size_t mode = inputs->first_mode[pool]; mode < inputs->first_mode[pool + 1]; mode++)
        share += d->drifts[inputs->in_mode[mode]].share[RISE];
    return isfinite(share) ? share : 0;
}
