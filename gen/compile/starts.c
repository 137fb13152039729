/* Lowers `initially failed` to one draw for each pool, among all the ways in which its units can start. */
#include "gen/compile/compiler.h"

#include <math.h>
#include <stdlib.h>

/* Long products of chances pass the range of a long double on their way to a weight that matters. */
typedef struct {
    long double digits;
    int64_t exponent;
} Weight;

typedef struct {
    Compiler *c;
    size_t pool;
    uint32_t *failed; /* [mode_count], in the outcome in hand */
    uint32_t to_end;  /* the last of a list of jumps, or 0 */
} Outcomes;

static Weight times(Weight weight, long double factor) {
    int exponent;
    long double digits = frexpl(weight.digits * factor, &exponent);
    return (Weight){digits, weight.exponent + exponent};
}

static void add_outcome(Outcomes *list, Weight weight) {
    Compiler *c = list->c;
    double chance = (double)ldexpl(weight.digits, weight.exponent < -2000 ? -2000 : (int)weight.exponent);
    if (chance == 0)
        return;
    uint32_t draw = actions_add(
        c, (Action){.kind = ACT_DRAW, .value = {0, compiler_cell(c, fmin(chance, 1))}, .other = {0, c->one}});
    for (size_t m = 0; m < c->model->pools[list->pool].mode_count; m++)
        if (list->failed[m] > 0)
            actions_shift(c, program_mode(c->out, list->pool, m)->first_slot, list->failed[m]);
    list->to_end = actions_add(c, (Action){.kind = ACT_JUMP, .jump = list->to_end});
    actions_land(c, draw);
}

/* Shares out `units` among the modes from `mode` on. `weight` takes them all to be in the state `rest`. */
static void add_outcomes(Outcomes *list, size_t mode, uint32_t units, Weight weight, size_t rest) {
    const LangPool *pool = &list->c->model->pools[list->pool];
    double of_rest = rest < pool->mode_count ? pool->modes[rest].initially_failed : pool->initially_working;
    while (mode < pool->mode_count && (mode == rest || pool->modes[mode].initially_failed == 0))
        mode++;
    if (mode == pool->mode_count) {
        list->failed[rest] = units;
        add_outcome(list, weight);
        return;
    }
    long double odds = (long double)pool->modes[mode].initially_failed / of_rest;
    for (uint32_t failed = 0; failed <= units; failed++) {
        list->failed[mode] = failed;
        add_outcomes(list, mode + 1, units - failed, weight, rest);
        weight = times(weight, odds * (units - failed) / (failed + 1));
    }
}

static void add_pool(Compiler *c, size_t index) {
    const LangPool *pool = &c->model->pools[index];
    Outcomes list = {c, index, compiler_calloc(c, pool->mode_count, sizeof *list.failed), 0};
    if (!list.failed)
        return;
    size_t rest = pool->mode_count; /* working, unless no unit can be */
    double of_rest = pool->initially_working;
    while (of_rest == 0 && rest > 0)
        of_rest = pool->modes[--rest].initially_failed;
    long double sum = pool->initially_working; /* so that the rounding of each does not grow with the count */
    for (size_t m = 0; m < pool->mode_count; m++)
        sum += pool->modes[m].initially_failed;
    Weight weight = {1, 0};
    for (uint32_t unit = 0; of_rest < sum && unit < pool->count; unit++)
        weight = times(weight, of_rest / sum);
    add_outcomes(&list, 0, pool->count, weight, rest);
    free(list.failed);
    actions_add(c, (Action){.kind = ACT_DRAW, .value = {0, c->zero}, .other = {0, c->zero}});
    while (list.to_end != 0 && c->status == UPK_OK) {
        uint32_t jump = list.to_end;
        list.to_end = c->out->actions[jump].jump;
        actions_land(c, jump);
    }
}

bool gen_has_too_many_starts(const LangModel *model) {
    double starts = 1;
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        double ways = pool->initially_working > 0; /* in which one unit can start */
        for (size_t m = 0; m < pool->mode_count; m++)
            if (pool->modes[m].initially_failed > 0 && ways++ > 0)
                starts *= 1 + pool->count / (ways - 1);
    }
    return starts > MAX_OUTCOMES + 0.5;
}

void starts_lower(Compiler *c) {
    if (gen_has_too_many_starts(c->model)) {
        actions_add(c, (Action){.kind = ACT_TOO_MANY});
        return;
    }
    for (size_t i = 0; i < c->model->pool_count; i++)
        if (lang_may_start_failed(&c->model->pools[i]))
            add_pool(c, i);
}
