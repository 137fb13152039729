#include "study/modules/until_outage.h"

/* Formulas are shared, so a walk that remembers nothing must be cut off. */
enum { MOST_VISITS = 1000000 };

typedef struct {
    LangDraft *draft;
    const LangModel *model;
    size_t visits;
    bool has_changed, up_may_read_policy;
} Editor;

static const LangExpr *truth(const Editor *self, const LangExpr *at, bool value) {
    LangExpr *constant = lang_draft_node(self->draft, LANG_CONSTANT, at->where, NULL, 0);
    constant->is_condition = true;
    constant->value = value;
    return constant;
}

/* The condition itself if that changes nothing. Only `not`, `and` and `or` are looked into. */
static const LangExpr *while_up(Editor *self, const LangExpr *expr) {
    if (expr && expr->op == LANG_UP) {
        self->has_changed = true;
        return truth(self, expr, true);
    }
    if (!expr || expr->tape || (expr->op != LANG_NOT && expr->op != LANG_AND && expr->op != LANG_OR) ||
        (self->visits += expr->operand_count) > MOST_VISITS)
        return expr;
    const LangExpr **kept = (const LangExpr **)lang_draft_array(self->draft, NULL, 0, expr->operand_count,
                                                                sizeof(const LangExpr *));
    size_t count = 0;
    bool is_same = true;
    for (size_t i = 0; i < expr->operand_count; i++) {
        const LangExpr *operand = while_up(self, expr->operands[i]);
        is_same &= operand == expr->operands[i];
        if (!lang_is_constant(operand))
            kept[count++] = operand;
        else if (expr->op == LANG_NOT)
            return truth(self, expr, operand->value == 0);
        else if ((operand->value != 0) == (expr->op == LANG_OR))
            return truth(self, expr, expr->op == LANG_OR);
    }
    if (is_same)
        return expr;
    if (count == 0)
        return truth(self, expr, expr->op == LANG_AND);
    if (count == 1 && expr->op != LANG_NOT && kept[0]->is_condition)
        return kept[0];
    LangExpr *made = lang_draft_node(self->draft, expr->op, expr->where, kept, count);
    made->is_condition = true;
    return made;
}

static const LangExpr *dormant_while_up(Editor *self, const LangExpr *expr) {
    const LangExpr *dormant = while_up(self, expr);
    return dormant && lang_is_constant(dormant) && dormant->value == 0 ? NULL : dormant;
}

static void look_for_policy(void *data, const LangExpr *expr) {
    Editor *self = data;
    self->up_may_read_policy |= expr->op == LANG_REPAIRING || ++self->visits > MOST_VISITS;
    if (!self->up_may_read_policy)
        lang_expr_footprint(self->model, expr, &(LangFootprint){.evaluates = look_for_policy, .data = self});
}

static void edit(LangDraft *draft, LangModel *model, void *data) {
    Editor *self = data;
    self->draft = draft;
    model->reward_count = 0;
    model->dormant = dormant_while_up(self, model->dormant);
    LangPool *pools =
        lang_draft_array(draft, model->pools, model->pool_count, model->pool_count, sizeof *pools);
    for (size_t i = 0; i < model->pool_count; i++)
        pools[i].dormant = dormant_while_up(self, pools[i].dormant);
    model->pools = pools;
    LangEvent *events =
        lang_draft_array(draft, model->events, model->event_count, model->event_count, sizeof *events);
    for (size_t i = 0; i < model->event_count; i++)
        if (events[i].is_shock)
            events[i].guard = while_up(self, events[i].guard);
    model->events = events;

    /* A policy that answers an outage at once could otherwise hide it. */
    look_for_policy(self, model->up);
    if (self->up_may_read_policy)
        return;
    LangPolicy *policies =
        lang_draft_array(draft, model->policies, model->policy_count, model->policy_count, sizeof *policies);
    for (size_t i = 0; i < model->policy_count; i++) {
        policies[i].until = while_up(self, policies[i].until);
        policies[i].stop = while_up(self, policies[i].stop);
    }
    model->policies = policies;
}

upk_status until_outage_derive(const LangModel *model, LangModel **derived) {
    Editor editor = {.model = model};
    upk_status status = lang_derive(model, edit, &editor, derived);
    if (status == UPK_OK && !editor.has_changed)
        lang_model_free(*derived);
    if (status || !editor.has_changed)
        *derived = NULL;
    return status;
}
