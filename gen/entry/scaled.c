/* A model with factors on its pools' clauses. Working on the model rather than on the chain keeps the ranges
 * and the return time true. A clause becomes an operand as it stands, so it keeps its tape. */
#include "gen/entry/entry.h"

#include <math.h>

/* `op` is LANG_SUM, LANG_PRODUCT or LANG_MIN. */
static const LangExpr *apply(LangDraft *draft, const LangExpr *expr, LangOp op, double value) {
    if (!lang_is_constant(expr))
        return lang_draft_node(draft, op, expr->where,
                               (const LangExpr *[]){expr, lang_draft_constant(draft, value, expr->where)}, 2);
    double old = expr->value;
    double folded = op == LANG_SUM ? old + value : op == LANG_MIN ? fmin(old, value) : old * value;
    return lang_draft_constant(draft, folded, expr->where);
}

static const LangExpr *times(LangDraft *draft, const LangExpr *expr, double factor) {
    return expr && factor != 1 ? apply(draft, expr, LANG_PRODUCT, factor) : expr;
}

static void scale_mode(LangDraft *draft, LangMode *mode, GenScale scale) {
    mode->repair.rate = times(draft, mode->repair.rate, 1 / scale.repair_time);
    if (scale.uncovered == 1)
        return;
    const LangExpr *uncovered =
        apply(draft, times(draft, mode->coverage.complement, scale.uncovered), LANG_MIN, 1);
    mode->coverage = (LangProbability){apply(draft, times(draft, uncovered, -1), LANG_SUM, 1), uncovered};
}

static void scale_pools(LangDraft *draft, LangModel *model, void *data) {
    const GenScale *scales = *(const GenScale **)data;
    LangPool *pools =
        lang_draft_array(draft, model->pools, model->pool_count, model->pool_count, sizeof *pools);
    model->pools = pools;
    for (size_t i = 0; i < model->pool_count; i++) {
        LangPool *pool = &pools[i];
        LangMode *modes =
            lang_draft_array(draft, pool->modes, pool->mode_count, pool->mode_count, sizeof *modes);
        pool->modes = modes;
        pool->fail.rate = times(draft, pool->fail.rate, scales[i].failure_rate);
        pool->standby.rate = times(draft, pool->standby.rate, scales[i].failure_rate);
        for (size_t m = 0; m < pool->mode_count; m++)
            scale_mode(draft, &modes[m], scales[i]);
    }
}

LangModel *scaled_create(const LangModel *model, const GenScale *scales) {
    LangModel *scaled;
    return lang_derive(model, scale_pools, (void *)&scales, &scaled) == UPK_OK ? scaled : NULL;
}
