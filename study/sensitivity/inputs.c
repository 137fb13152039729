#include "study/sensitivity/inputs.h"

#include <math.h>
#include <stdlib.h>

static const double NEAR_ONE = 0.9;

static bool may_be_positive(const LangExpr *expr) {
    return expr && (!lang_is_constant(expr) || expr->value > 0);
}

static double common_coverage(const LangPool *pool) {
    const LangExpr *first = pool->modes[0].coverage.value;
    for (size_t mode = 0; mode < pool->mode_count; mode++) {
        const LangExpr *coverage = pool->modes[mode].coverage.value;
        if (!lang_is_constant(coverage) || coverage->value != first->value)
            return 0;
    }
    return first->value < 1 ? first->value : 0;
}

static Input *add_pool(Input *next, const LangPool *pool, size_t index) {
    bool fails = may_be_positive(pool->fail.rate) || may_be_positive(pool->standby.rate);
    bool is_repaired = false, is_uncovered = false;
    for (size_t mode = 0; mode < pool->mode_count; mode++) {
        is_repaired |= may_be_positive(pool->modes[mode].repair.rate);
        is_uncovered |= may_be_positive(pool->modes[mode].coverage.complement);
    }
    if (fails)
        *next++ = (Input){INPUT_FAILURE_RATE, index, &pool->name, .near_one = 0};
    if (is_repaired)
        *next++ = (Input){INPUT_REPAIR_TIME, index, &pool->name, .is_restore = pool->is_crash};
    if (fails && is_uncovered)
        *next++ = (Input){INPUT_UNCOVERED, index, &pool->name, .near_one = common_coverage(pool)};
    return next;
}

bool input_passes_certainty(const LangModel *model, const Input *input, double factor) {
    for (size_t mode = 0; input->kind == INPUT_UNCOVERED && mode < model->pools[input->index].mode_count;
         mode++) {
        const LangExpr *uncovered = model->pools[input->index].modes[mode].coverage.complement;
        if (lang_is_constant(uncovered) && uncovered->value * factor > 1)
            return true;
    }
    return false;
}

Input *inputs_list(const LangModel *model, size_t *count) {
    Input *inputs = calloc(3 * model->pool_count + model->param_count + 1, sizeof *inputs);
    if (!inputs)
        return NULL;
    Input *next = inputs;
    for (size_t i = 0; i < model->pool_count; i++)
        if (model->pools[i].count > 0)
            next = add_pool(next, &model->pools[i], i);
    for (size_t i = 0; i < model->param_count; i++) {
        const LangParam *param = &model->params[i];
        if (!param->is_continuous || !isfinite(param->value) || param->value == 0)
            continue;
        if (param->time_power == 0 && param->value >= NEAR_ONE && param->value < 1)
            *next++ = (Input){INPUT_PARAMETER_COMPLEMENT, i, &param->name, .near_one = param->value};
        else
            *next++ = (Input){INPUT_PARAMETER, i, &param->name, .near_one = 0};
    }
    *count = (size_t)(next - inputs);
    return inputs;
}
