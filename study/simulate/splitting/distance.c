#include "study/simulate/splitting/distance.h"

#include <stdlib.h>

/* A larger chance of a failure in one pool may be nearer the truth, but would blur the steps to an outage. */
#define MOST_POOL_CHANCE 0.02
#define UNKNOWN_CHANCE 1e-3 /* of a unit with no rate of its own */
#define VARIABLE_CHANCE 0.1 /* of a step either way */
#define MOST_STEPS 100
enum { NEITHER = DIRECTIONS, EITHER };
enum { DRIFT_COST = 16, SCAN_COST = 4, ARC_COST = 4 };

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
        mean = horizon / fmin(law_cumulative_hazard(life->law, horizon), horizon / mean);
    return fmin(MOST_POOL_CHANCE / fmax(m->model->pools[pool].active, 1), exposure / mean);
}

bool distance_create(const Stepper *s, const Trial *trial, Distance *d) {
    const Mechanism *m = s->mechanism;
    *d = (Distance){.mechanism = m,
                    .unit_chances = malloc((m->model->pool_count + 1) * sizeof *d->unit_chances),
                    .drifts = calloc(m->formulas.count, sizeof *d->drifts)};
    if (!cut_finder_create(m->model, &d->finder) || !d->unit_chances || !d->drifts)
        return false;
    for (size_t i = 0; i < m->model->pool_count; i++)
        d->unit_chances[i] = unit_chance(s, trial, i);
    for (size_t i = 0; i < m->model->variable_count; i++)
        d->drifts[m->formulas.inputs.variables[i]] = (Drift){{VARIABLE_CHANCE, VARIABLE_CHANCE}, .step = 1};
    for (size_t i = 0; i < m->formulas.count; i++)
        d->drifts[i].is_stale = true;
    return true;
}

void distance_free(Distance *d) {
    cut_finder_free(&d->finder);
    free(d->unit_chances);
    free(d->drifts);
}

static void read_pool(Distance *d, size_t pool, const double *values) {
    const Inputs *inputs = &d->mechanism->formulas.inputs;
    double working = values[inputs->working[pool]], active = d->mechanism->model->pools[pool].active;
    double fails = (working < active ? working : active) * d->unit_chances[pool];
    double mends = values[inputs->failed[pool]] > 0;
    d->drifts[inputs->working[pool]] = (Drift){{[FALL] = fails, [RISE] = mends}, .step = 1, .is_stale = true};
    d->drifts[inputs->failed[pool]] = (Drift){{[FALL] = mends, [RISE] = fails}, .step = 1, .is_stale = true};
    for (size_t mode = inputs->first_mode[pool]; mode < inputs->first_mode[pool + 1]; mode++)
        d->drifts[inputs->in_mode[mode]] = d->drifts[inputs->failed[pool]];
}

static bool is_condition(unsigned op) {
    return lang_is_comparison(op) || op == LANG_AND || op == LANG_OR || op == LANG_NOT ||
           op == LANG_CONNECTED;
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

static Cell part_cell(const LangGraph *graph, const Cell *operands, size_t part) {
    return operands[part < graph->vertex_count ? 2 * part : graph->vertex_count + part];
}

/* For a `connected` that holds: leaves its two nearest cuts in the finder, and gives the chance of each. */
static const LangGraph *find_cuts(Distance *d, Cell cell, const double *values, double chances[2]) {
    const Formulas *f = &d->mechanism->formulas;
    const LangGraph *graph = &f->model->graphs[f->sources[cell]->index];
    const Cell *operands = f->operands + f->formulas[cell].first_operand;
    const Cell *ends = operands + f->formulas[cell].operand_count - 2;
    size_t parts = graph->vertex_count + graph->edge_count;
    for (size_t part = 0; part < parts; part++) {
        Cell present = part_cell(graph, operands, part);
        d->finder.states[part] = values[present] == 0                  ? PART_ABSENT
                                 : d->drifts[present].chance[FALL] > 0 ? PART_FRAGILE
                                                                       : PART_SOLID;
    }
    chances[0] = chances[1] = cut_finder_run(&d->finder, graph, formulas_vertex(graph, values[ends[0]]),
                                             formulas_vertex(graph, values[ends[1]]));
    for (size_t part = 0; part < parts; part++)
        for (size_t side = 0; side < 2; side++)
            if (d->finder.cuts[part] & (side == 0 ? NEAR_FIRST : NEAR_SECOND))
                chances[side] *= d->drifts[part_cell(graph, operands, part)].chance[FALL];
    d->cost += ARC_COST * d->finder.work;
    return graph;
}

static bool may_be_cut(const Formula *formula, double value, int direction) {
    return formula->op == LANG_CONNECTED && direction == FALL && value == 1;
}

static double chance_of_move(Distance *d, Cell cell, int direction, const double *values) {
    const Formula *formula = &d->mechanism->formulas.formulas[cell];
    const Cell *operands = d->mechanism->formulas.operands + formula->first_operand;
    if (is_condition(formula->op) && (values[cell] != 0) == (direction == RISE))
        return 0;
    if (may_be_cut(formula, values[cell], direction)) {
        double chances[2];
        find_cuts(d, cell, values, chances);
        return fmin(chances[0] + chances[1], 1);
    }
    bool is_joint = needs_all(formula->op, direction);
    double chance = is_joint;
    for (size_t i = 0; i < formula->operand_count; i++) {
        int way = way_of(formula->op, operands, i, direction, values);
        if (way != NEITHER)
            chance = is_joint ? chance * chance_of(&d->drifts[operands[i]], way)
                              : chance + chance_of(&d->drifts[operands[i]], way);
    }
    int steps = lang_is_comparison(formula->op)
                    ? (int)steps_needed(d, formula->op, operands, values, values[cell] != 0)
                    : 1;
    double all = chance; /* as for a Poisson number of steps */
    for (int step = 2; step <= steps; step++)
        all *= chance < step ? chance / step : 1;
    return is_condition(formula->op) && all > 1 ? 1 : all;
}

/* Returns whether the cells that read it must follow. */
static bool update_drift(Distance *d, Cell cell, const double *values) {
    const Formulas *f = &d->mechanism->formulas;
    const Formula *formula = &f->formulas[cell];
    Drift *drift = &d->drifts[cell];
    Drift before = *drift;
    drift->value = values[cell];
    drift->is_stale = false;
    if (formula->operand_count == 0)
        return true;
    drift->step = step_of(d, formula, f->operands + formula->first_operand, values);
    for (int direction = FALL; direction <= RISE; direction++)
        drift->chance[direction] = chance_of_move(d, cell, direction, values);
    d->cost += (uint64_t)DRIFT_COST * (formula->operand_count + 1);
    return drift->value != before.value || drift->step != before.step ||
           drift->chance[FALL] != before.chance[FALL] || drift->chance[RISE] != before.chance[RISE];
}

static void book_cost(Distance *d, Stepper *s) {
    s->evaluator.cost += d->cost + (uint64_t)SCAN_COST * d->mechanism->down;
    d->cost = 0;
}

/* The states that it is asked about in a row are alike, so it works out only what differs. */
double distance_chance(Distance *d, Stepper *s, const double *values) {
    const Formulas *f = &d->mechanism->formulas;
    Cell down = d->mechanism->down;
    for (size_t pool = 0; pool < f->model->pool_count; pool++) {
        const Drift *working = &d->drifts[f->inputs.working[pool]];
        if (working->is_stale || working->value != values[f->inputs.working[pool]])
            read_pool(d, pool, values);
    }
    for (Cell cell = 0; cell <= down || cell <= f->inputs.crashed; cell++) {
        const Drift *drift = &d->drifts[cell];
        if ((!drift->is_stale && drift->value == values[cell]) || !update_drift(d, cell, values))
            continue;
        for (uint32_t i = f->first_link[cell]; i < f->first_link[cell + 1]; i++)
            if (f->links[i].kind != LINK_WATCHER)
                d->drifts[f->links[i].to].is_stale = true;
    }
    book_cost(d, s);
    return d->drifts[down].chance[RISE];
}

static void pass_to_cuts(Distance *d, Cell cell, const Cell *operands, const double *values) {
    double chances[2];
    const LangGraph *graph = find_cuts(d, cell, values, chances);
    for (size_t part = 0; part < graph->vertex_count + graph->edge_count; part++) {
        uint8_t cuts = d->finder.cuts[part];
        double chance = (cuts & NEAR_FIRST ? chances[0] : 0) + (cuts & NEAR_SECOND ? chances[1] : 0);
        if (chance > 0)
            d->drifts[part_cell(graph, operands, part)].share[FALL] +=
                d->drifts[cell].share[FALL] * chance / (chances[0] + chances[1]);
    }
}

static void pass_share(Distance *d, Cell cell, int direction, const double *values) {
    const Formula *formula = &d->mechanism->formulas.formulas[cell];
    const Cell *operands = d->mechanism->formulas.operands + formula->first_operand;
    if (may_be_cut(formula, values[cell], direction)) {
        pass_to_cuts(d, cell, operands, values);
        return;
    }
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
                d->cost += (uint64_t)DRIFT_COST * f->formulas[cell].operand_count;
            }
    book_cost(d, s);
}

double distance_share(const Distance *d, size_t pool) {
    const Inputs *inputs = &d->mechanism->formulas.inputs;
    double share = d->drifts[inputs->working[pool]].share[FALL] + d->drifts[inputs->failed[pool]].share[RISE];
    for (size_t mode = inputs->first_mode[pool]; mode < inputs->first_mode[pool + 1]; mode++)
        share += d->drifts[inputs->in_mode[mode]].share[RISE];
    return isfinite(share) ? share : 0;
}
