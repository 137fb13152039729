/* Availability and the rate of failures, from the diagram of `up`. */
#include "study/modules/compose/circuit.h"
#include "study/modules/compose/translate.h"
#include "study/modules/measure/measures.h"

#include <stdlib.h>

Diagram translate_up(Composition *composition) {
    const LangExpr *up = composition->modules->partition.model->up;
    composition_name(composition, up);
    composition_sort(composition);
    return translate(composition, up);
}

static uint32_t node_of(Composition *composition, Expectation value) {
    return circuit_sum(composition, &value, 1);
}

Chances chances_of_up(Composition *composition, Diagram up) {
    Diagram down = diagram_apply(&composition->diagrams, LANG_NOT, up, up);
    uint32_t bad = node_of(composition, circuit_value(composition, down));
    uint32_t good = node_of(composition, circuit_value(composition, up));
    return (Chances){{.gain = bad, .loss = PRODUCT_NONE, .when_stopped = 1},
                     {.gain = good, .loss = PRODUCT_NONE}};
}

/* The first of the question's probabilities that needs the same solution as measure `index`. */
static size_t first_alike(const Question *question, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (measure_is_probability(question->measures[i]) &&
            question->measures[i].kind == question->measures[index].kind)
            return i;
    return index;
}

/* The answers hold the bad chance. Leaves the good one as their estimate, and the bad as their complement. */
static upk_status turn_to_good(const ProductCall *call, ProductMeasure good, const double *times,
                               size_t count, Answer *answers) {
    Settings settings = modules_tolerance(call->composition->modules);
    bool is_enough = true;
    for (Answer *answer = answers; answer < answers + count; answer++) {
        answer->complement = answer->estimate;
        answer->estimate = estimate_complement(answer->complement);
        is_enough &= answer->estimate.value >= 0.5 ||
                     estimate_meets(answer->estimate, settings.relative, settings.absolute);
    }
    upk_status status = is_enough ? UPK_OK : product_call_solve(call, &good, 1, times, count, answers);
    for (Answer *answer = answers; !is_enough && answer < answers + count; answer++) {
        answer->estimate = estimate_intersect(answer->estimate, estimate_complement(answer->complement));
        answer->complement = estimate_intersect(answer->complement, estimate_complement(answer->estimate));
    }
    return status;
}

upk_status solve_chances(const ProductCall *call, Chances chances, const Question *question,
                         Answers *answers) {
    size_t times = question->time_count;
    upk_status status = UPK_OK;
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        Measure measure = question->measures[i];
        if (measure.quantity > MEASURE_RELIABILITY)
            continue;
        chances.bad.kind = chances.good.kind = measure.kind;
        const ProductMeasure *first =
            measure_is_success(measure) && !measure_is_probability(measure) ? &chances.good : &chances.bad;
        size_t alike = first_alike(question, i);
        Answer *row = answers_at(answers, i, 0);
        if (alike == i)
            status = product_call_solve(call, first, 1, question->times, times, row);
        for (size_t time = 0; measure.kind != UPK_TOTAL && time < times; time++)
            row[time].estimate = estimate_intersect(row[time].estimate, (Estimate){0, 0, 1});
        for (size_t time = 0; alike < i && time < times && status == UPK_OK; time++)
            status = answer_copy(answers_at(answers, alike, time), &row[time], call->composition->failure);
    }
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        Measure measure = question->measures[i];
        Answer *row = answers_at(answers, i, 0);
        chances.good.kind = measure.kind;
        if (measure_is_probability(measure) && measure_is_success(measure))
            status = turn_to_good(call, chances.good, question->times, times, row);
        else
            for (size_t time = 0; measure_is_probability(measure) && time < times; time++)
                row[time].complement = estimate_complement(row[time].estimate);
    }
    return status;
}

/* ---- Failures ---- */

static void note_policy(void *data, const LangExpr *expr) {
    *(bool *)data |= expr->op == LANG_REPAIRING;
    for (size_t i = 0; i < expr->operand_count; i++)
        note_policy(data, expr->operands[i]);
}

/* A policy's timer can change `repairing`, and the bound on a module's activity leaves timers out. */
static bool may_miss_moves(const Composition *composition) {
    bool reads_policy = false;
    for (size_t i = 0; i < composition->modules->kind_count; i++) {
        const LangModel *model = composition->modules->kinds[i].model;
        if (!composition->classes[i].is_used || !kind_is_truncated(&composition->modules->kinds[i]))
            continue;
        for (size_t reward = 0; reward < model->reward_count; reward++)
            note_policy(&reads_policy, model->rewards[reward].value);
        reads_policy |= model->policy_count > 0 && model->graph_count > 0;
    }
    return reads_policy;
}

upk_status solve_starts_down(const ProductCall *call, Diagram up, ProductMeasure down, Estimate *chance) {
    const LangModel *model = call->composition->modules->partition.model;
    if (lang_starts_fresh(model) && model->reaction_count == 0) {
        *chance = estimate_exact(1 - composition_at_start(call->composition, up));
        return UPK_OK;
    }
    Answer at_start = {0};
    down.kind = UPK_POINT;
    upk_status status = product_call_solve(call, &down, 1, &(double){0}, 1, &at_start);
    free(at_start.note);
    *chance = at_start.estimate;
    return status;
}

upk_status solve_availability(Composition *composition, const Question *question, Answers *answers) {
    Diagram up = translate_up(composition);
    Chances chances = chances_of_up(composition, up);
    ProductCall call;
    upk_status status = product_call_open(composition, true, DIAGRAM_ONE, &call);
    if (status == UPK_OK)
        status = solve_chances(&call, chances, question, answers);
    product_call_close(&call);
    return status;
}

upk_status rate_of_outages(Composition *composition, Diagram up, ProductMeasure *rate) {
    if (!composition->diagrams.status && may_miss_moves(composition))
        return FAIL(composition->failure, UPK_NOT_APPLICABLE,
                    "`up` reads the policy of a module that is too large to enumerate");
    if (circuit_may_end(composition, up, true, true))
        return FAIL(composition->failure, UPK_NOT_APPLICABLE, "an `every` may take the system down");
    *rate = (ProductMeasure){.gain = circuit_endings(composition, up).node, .loss = PRODUCT_NONE};
    return UPK_OK;
}

upk_status solve_failures(Composition *composition, const Question *question, Answers *answers) {
    Diagram up = translate_up(composition);
    size_t times = question->time_count;
    ProductMeasure failures;
    upk_status status = rate_of_outages(composition, up, &failures);
    if (status)
        return status;
    ProductMeasure down = chances_of_up(composition, up).bad;
    ProductCall call;
    Estimate starts_down = {0};
    status = product_call_open(composition, true, DIAGRAM_ONE, &call);
    if (status == UPK_OK)
        status = solve_starts_down(&call, up, down, &starts_down);
    for (size_t i = 0; i < question->measure_count && status == UPK_OK; i++) {
        failures.kind = question->measures[i].kind;
        status = product_call_solve(&call, &failures, 1, question->times, times, answers_at(answers, i, 0));
    }
    for (size_t i = 0; i < question->measure_count * times; i++)
        answers->items[i].starts_down = starts_down;
    product_call_close(&call);
    return status;
}
