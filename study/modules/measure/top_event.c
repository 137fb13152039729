/* The probability of the top event at a time follows from those of the atoms in one pass. Where no module
 * ever changes, so does every other measure but a reward. */
#include "study/modules/measure/top_event.h"

#include "base/ranges.h"
#include "study/modules/compose/circuit.h"
#include "study/modules/compose/translate.h"

#include <stdlib.h>

#define FINEST_RELATIVE 1e-13
/* Of the budget that is left, for the bounds of a tree that is too large. */
#define BOUNDS_SHARE 0.75
/* They narrow slowly, so only a deadline buys them more steps than this. */
#define BOUNDS_STEPS 16000000

static bool never_changes(const Modules *modules) {
    for (size_t i = 0; i < modules->kind_count; i++)
        if (upk_chain_transitions(gen_chain(modules->kinds[i].space)) > 0)
            return false;
    return modules->partition.model->schedule_count == 0;
}

static bool follows(Measure measure, bool is_static) {
    return is_static ? measure.quantity <= MEASURE_MTTF
                     : measure.quantity <= MEASURE_AVAILABILITY && measure.kind == UPK_POINT;
}

bool top_event_suits(const Modules *modules, const Question *question) {
    if (!modules->partition.tree || !modules->partition.tree->is_independent ||
        modules_are_truncated(modules))
        return false;
    for (size_t module = 0; module < modules->partition.count; module++)
        if (modules->partition.can_crash[module])
            return false;
    bool is_static = never_changes(modules);
    size_t count = 0;
    for (size_t i = 0; i < question->measure_count; i++)
        count += follows(question->measures[i], is_static);
    return count == question->measure_count || (count > 0 && !modules->partition.tree->logic.is_whole);
}

/* Each atom's measure, and then that of its negation. */
static void pose_atoms(Composition *composition, const FaultTree *tree, ProductMeasure *measures) {
    for (uint32_t i = 0; i < tree->logic.atom_count; i++)
        composition_name(composition, tree->atoms[i].expr);
    composition_sort(composition);
    for (size_t i = 0; i < 2 * (size_t)tree->logic.atom_count; i++) {
        Diagram holds = translate_atom(composition, tree->atoms[i / 2]);
        Expectation chance = circuit_value(
            composition, i % 2 ? diagram_apply(&composition->diagrams, LANG_NOT, holds, holds) : holds);
        measures[i] = (ProductMeasure){UPK_POINT, circuit_sum(composition, &chance, 1), PRODUCT_NONE, 0};
    }
}

upk_status top_event_atoms(Composition *composition, double finer, const double *times, size_t time_count,
                           Chance *variables, Answer *effort) {
    const FaultTree *tree = composition->modules->partition.tree;
    size_t count = 2 * (size_t)tree->logic.atom_count, row = logic_variable_count(&tree->logic);
    ProductMeasure *measures = calloc(count + 1, sizeof *measures);
    Answer *found = calloc(count * time_count + 1, sizeof *found);
    if (measures && found)
        pose_atoms(composition, tree, measures);
    else
        diagrams_fail(&composition->diagrams, UPK_NO_MEMORY);
    /* Each atom on a path adds its own relative error. */
    Settings *settings = &composition->modules->analysis->settings, asked = *settings;
    double relative = asked.relative > 0 ? asked.relative : asked.absolute;
    settings->relative = fmax(finer * relative / (double)(count + 1), FINEST_RELATIVE);
    settings->absolute = 0;
    ProductCall call;
    upk_status status = product_call_open(composition, false, DIAGRAM_ONE, &call);
    if (status == UPK_OK && count > 0)
        status = product_call_solve(&call, measures, count, times, time_count, found);
    product_call_close(&call);
    *settings = asked;
    for (size_t i = 0; found && i < count * time_count; i++) {
        size_t measure = i / time_count;
        variables[i % time_count * row + 1 + measure / 2].of[measure % 2] =
            (Interval){fmax(found[i].estimate.lower, 0), fmin(found[i].estimate.upper, 1)};
        free(found[i].note);
    }
    *effort = found ? found[0] : (Answer){0};
    effort->note = NULL;
    free(measures);
    free(found);
    return status;
}

/* Of a quantity that is 0 or else infinite, as the chance is 0 or not. */
static Estimate for_ever(Estimate chance) {
    double lower = chance.lower > 0 ? INFINITY : 0;
    return (Estimate){lower, lower, chance.upper > 0 ? INFINITY : 0};
}

static upk_status fill_answer(const Modules *modules, Measure measure, double time, Chance down,
                              Answer *answer, Failure *failure) {
    bool is_good = measure_is_success(measure) || measure.quantity == MEASURE_MTTF;
    Estimate chance = estimate_within(down.of[is_good]);
    answer->estimate = measure.quantity == MEASURE_FAILURES              ? estimate_exact(0)
                       : measure_is_probability(measure)                 ? chance
                       : measure.quantity == MEASURE_MTTF || isinf(time) ? for_ever(chance)
                                                                         : estimate_scale(chance, time);
    if (measure_is_probability(measure))
        answer->complement = estimate_within(down.of[!is_good]);
    if (measure.quantity == MEASURE_FAILURES)
        answer->starts_down = chance;
    const Settings *settings = &modules->analysis->settings;
    if (isinf(answer->estimate.lower))
        return answer_set_note(answer,
                               measure.quantity == MEASURE_MTTF
                                   ? "an outage is not certain to happen"
                                   : "the reward is earned for ever, so its total is infinite",
                               failure);
    if (estimate_meets(answer_governing(answer, measure, settings), settings->relative, settings->absolute))
        return UPK_OK;
    answer->at_limit = !modules->partition.tree->logic.is_whole;
    answer->is_cut_short = answer->at_limit && settings->deadline > 0;
    return answer_set_note(answer,
                           answer->at_limit ? "the fault tree is too large to solve exactly, so the least "
                                              "likely branches of its diagram were only bounded"
                                            : "rounding widens the interval",
                           failure);
}

/* Bounds may have taken long, so what never changes is kept. */
static upk_status chance_of_top(const Composition *composition, size_t times_left, Chance *variables,
                                Chance *down) {
    const Settings *settings = &composition->modules->analysis->settings;
    FaultTree *tree = composition->modules->partition.tree;
    *down = tree->static_chance;
    if (tree->has_static_chance)
        return UPK_OK;
    Allowance allowance = fault_tree_allowance(settings, BOUNDS_SHARE / (double)times_left);
    if (allowance.deadline == 0 && allowance.steps > BOUNDS_STEPS)
        allowance.steps = BOUNDS_STEPS;
    upk_status status = logic_chances(&tree->logic, &allowance, settings->relative, variables);
    if (status)
        return status == UPK_NO_MEMORY ? FAIL_NO_MEMORY(composition->failure)
                                       : FAIL(composition->failure, status, "cancelled");
    tree->static_chance = *down = chance_through(variables, tree->logic.root);
    tree->has_static_chance = never_changes(composition->modules);
    return UPK_OK;
}

static upk_status solve_at(const Composition *composition, const Question *question, size_t time,
                           Chance *variables, const Answer *effort, Answers *answers) {
    const Modules *modules = composition->modules;
    bool is_static = never_changes(modules);
    Chance down;
    upk_status status =
        chance_of_top(composition, is_static ? 1 : question->time_count - time, variables, &down);
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        Answer *answer = answers_at(answers, i, time);
        if (follows(question->measures[i], is_static)) {
            *answer = *effort;
            status = fill_answer(modules, question->measures[i], question->times[time], down, answer,
                                 composition->failure);
        } else {
            failure_describe(composition->failure, "the decision diagram over the modules is too large");
            status = answer_refuse(answer, false, composition->failure);
            answer->is_open = true;
        }
    }
    return status;
}

upk_status solve_top_event(Composition *composition, const Question *question, Answers *answers) {
    const FaultTree *tree = composition->modules->partition.tree;
    bool is_static = never_changes(composition->modules);
    size_t row = logic_variable_count(&tree->logic), times = is_static ? 1 : question->time_count;
    Chance *variables = calloc(times * row, sizeof *variables);
    if (!variables)
        return FAIL_NO_MEMORY(composition->failure);
    Answer effort;
    upk_status status = top_event_atoms(composition, 1, is_static ? &(double){0} : question->times, times,
                                        variables, &effort);
    for (size_t time = 0; time < question->time_count && status == UPK_OK; time++)
        status =
            solve_at(composition, question, time, variables + (is_static ? 0 : time * row), &effort, answers);
    free(variables);
    return status;
}
