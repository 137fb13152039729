/* The memory of histories and of steppers. */
#include "study/simulate/history/history.h"

#include "base/text.h"

#include <stdlib.h>

#define BYTES_A_NANOSECOND 24
#define MOST_NAMED 12 /* parts of a state, in a message */

static void *carve(char *block, size_t *used, size_t count, size_t size) {
    void *items = block ? block + *used : NULL;
    *used += (count * size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
    return items;
}

/* Returns the size of the block, which may be NULL. */
static size_t lay_out(const Stepper *s, char *block, History *h) {
    const Mechanism *m = s->mechanism;
    size_t used = 0;
    h->head = carve(block, &used, 1, sizeof *h->head);
    h->values = carve(block, &used, m->formulas.count, sizeof *h->values);
    h->rates = carve(block, &used, s->first_leaf + m->activity_count + 4, sizeof *h->rates);
    h->clocks = carve(block, &used, m->clock_count, sizeof *h->clocks);
    h->heap = carve(block, &used, m->clock_count, sizeof *h->heap);
    h->pacings = carve(block, &used, m->activity_count, sizeof *h->pacings);
    h->busy_count = carve(block, &used, m->team_count, sizeof *h->busy_count);
    h->busy = carve(block, &used, m->team_start[m->team_count], sizeof *h->busy);
    return used;
}

bool history_create(const Stepper *s, History *h) {
    char *block = calloc(1, s->bytes);
    lay_out(s, block, h);
    return block != NULL;
}

void history_free(History *h) {
    free(h->head);
}

void history_copy(Stepper *s, const History *from, History *to) {
    memcpy(to->head, from->head, s->bytes);
    s->evaluator.cost += s->bytes / BYTES_A_NANOSECOND;
}

/* The rates of the fresh state are worked out once. One that is wrong there is left to each history, which
 * may start elsewhere. */
static void prepare_fresh(Stepper *s) {
    const Mechanism *m = s->mechanism;
    History *h = s->h = &s->fresh;
    evaluator_fill(&s->evaluator, h->values);
    for (size_t i = 0; i < m->clock_count; i++)
        h->clocks[i].place = NO_PLACE;
    for (uint32_t i = 0; i < m->activity_count; i++) {
        const Activity *activity = &m->activities[i];
        h->pacings[i].busy_place = NO_PLACE;
        if (!activity->has_clocks) {
            evaluator_list(&s->evaluator, i);
            timing_refresh(s);
        }
        if (s->fault.kind != FAULT_NONE || (activity->has_clocks && activity->kind != ACTIVITY_REPAIR))
            s->started[s->started_count++] = i;
        s->fault.kind = FAULT_NONE;
    }
    for (size_t i = 0; i < m->charge_count; i++)
        s->amounts[i] = h->values[m->charges[i].amount];
}

bool stepper_create(const Mechanism *m, Stepper *s) {
    const LangModel *model = m->model;
    *s = (Stepper){.mechanism = m,
                   .started = malloc((m->activity_count + 1) * sizeof *s->started),
                   .jumps = calloc(m->gauge_count + 1, sizeof *s->jumps),
                   .amounts = malloc((m->charge_count + 1) * sizeof *s->amounts),
                   .chances = malloc((2 * m->most_propagations + 1) * sizeof *s->chances),
                   .touched = malloc((model->policy_count + 1) * sizeof *s->touched),
                   .was = calloc(model->policy_count + 1, sizeof *s->was),
                   .strays = (const LangAction **)calloc(model->variable_count + 1, sizeof(LangAction *))};
    for (size_t leaves = 1; leaves < m->activity_count; leaves *= 4)
        s->first_leaf += leaves;
    s->bytes = lay_out(s, NULL, &s->fresh);
    if (!(evaluator_create(&m->formulas, &s->evaluator) && history_create(s, &s->fresh) && s->started &&
          s->jumps && s->amounts && s->chances && s->touched && s->was && s->strays))
        return false;
    prepare_fresh(s);
    return true;
}

void stepper_free(Stepper *s) {
    evaluator_free(&s->evaluator);
    history_free(&s->fresh);
    free(s->started);
    free(s->jumps);
    free(s->amounts);
    free(s->chances);
    free(s->touched);
    free(s->was);
    free((void *)s->strays);
}

upk_status stepper_fail(const Stepper *s, Failure *failure) {
    const LangModel *model = s->mechanism->model;
    const Inputs *inputs = &s->mechanism->formulas.inputs;
    upk_status status = gen_fail_with(model, s->fault, failure);
    if (status != UPK_MODEL_ERROR)
        return status;
    const double *values = s->h->values;
    bool is_crashed = values[inputs->crashed] != 0;
    size_t named = 0;
    failure_append(failure, "\n  in a simulated history, %s",
                   is_crashed ? "in the crash state" : "near the state");
    for (size_t i = 0; i < model->pool_count && !is_crashed; i++)
        if (values[inputs->failed[i]] > 0 && named < MOST_NAMED)
            failure_append(failure, "%s failed(%s) = %g", named++ ? "," : ":", model->pools[i].name.text,
                           values[inputs->failed[i]]);
    for (size_t i = 0; i < model->variable_count; i++)
        if (values[inputs->variables[i]] != model->variables[i].initial && named < MOST_NAMED)
            failure_append(failure, "%s %s = %.15g", named++ ? "," : ":", model->variables[i].name.text,
                           values[inputs->variables[i]]);
    failure_append(failure, "%s",
                   named == MOST_NAMED   ? ", ..."
                   : named || is_crashed ? ""
                                         : " in which all is fresh");
    return status;
}
