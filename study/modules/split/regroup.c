#include "study/modules/split/regroup.h"

#include <stdlib.h>

/* Opening a formula at each of its uses could otherwise take time that doubles with each level. */
enum { MOST_REOPENED = 100000 };

typedef struct {
    const Partition *partition;
    LangDraft *draft;
    const LangExpr **done; /* [expr_count] */
    bool *was_opened;      /* [expr_count] */
    size_t reopened;       /* the operands that were listed more than once */
} Regrouper;

typedef struct {
    const LangExpr *expr;
    size_t module, order;
} Operand;

static bool reads_many(const Regrouper *self, const LangExpr *expr) {
    return self->partition->reads[expr->id] == MANY_MODULES;
}

/* A sum of other numbers would round otherwise. */
static bool is_in_any_order(const LangExpr *expr) {
    return expr->op == LANG_AND || expr->op == LANG_OR || expr->op == LANG_MIN || expr->op == LANG_MAX ||
           (expr->op == LANG_SUM && partition_is_whole(expr));
}

typedef struct {
    Operand *items;
    size_t count, capacity;
} Operands;

static bool may_open(Regrouper *self, const LangExpr *expr) {
    self->reopened += self->was_opened[expr->id] ? expr->operand_count : 0;
    bool may = !self->was_opened[expr->id] || self->reopened <= MOST_REOPENED;
    self->was_opened[expr->id] = true;
    return may;
}

/* Through nested uses of the same operator. */
static void list_operands(Regrouper *self, const LangExpr *expr, Operands *list) {
    for (size_t i = 0; i < expr->operand_count; i++) {
        const LangExpr *operand = expr->operands[i];
        if (operand->op == expr->op && reads_many(self, operand) && !operand->tape &&
            may_open(self, operand)) {
            list_operands(self, operand, list);
            continue;
        }
        if (list->count == list->capacity)
            list->items =
                lang_draft_array(self->draft, list->items, list->count,
                                 list->capacity = 2 * list->count + expr->operand_count, sizeof(Operand));
        list->items[list->count] = (Operand){operand, self->partition->reads[operand->id], list->count};
        list->count++;
    }
}

static int by_module(const void *left, const void *right) {
    const Operand *a = left, *b = right;
    if (a->module != b->module)
        return a->module < b->module ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static const LangExpr *with_operands(const Regrouper *self, const LangExpr *like, const LangExpr **operands,
                                     size_t count) {
    LangExpr *node = lang_draft_node(self->draft, like->op, like->where, operands, count);
    node->is_condition = like->is_condition;
    return node;
}

static const LangExpr *rewrite(Regrouper *self, const LangExpr *expr);

static const LangExpr *group_operands(Regrouper *self, const LangExpr *expr) {
    Operands list = {0};
    list_operands(self, expr, &list);
    size_t count = list.count, groups = 0;
    Operand *operands = list.items;
    const LangExpr **exprs =
        (const LangExpr **)lang_draft_array(self->draft, NULL, 0, count, sizeof(LangExpr *));
    if (count > 0)
        qsort(operands, count, sizeof *operands, by_module);
    for (size_t first = 0, end = 0; first < count; first = end) {
        bool is_one_module = operands[first].module < self->partition->count;
        do
            exprs[end] = rewrite(self, operands[end].expr);
        while (++end < count && is_one_module && operands[end].module == operands[first].module);
        exprs[groups++] =
            end - first > 1 ? with_operands(self, expr, exprs + first, end - first) : exprs[first];
    }
    return with_operands(self, expr, exprs, groups);
}

static const LangExpr *rewrite(Regrouper *self, const LangExpr *expr) {
    if (!reads_many(self, expr) || expr->tape || expr->operand_count == 0 || expr->op == LANG_CONNECTED)
        return expr;
    const LangExpr **done = &self->done[expr->id];
    if (*done || is_in_any_order(expr))
        return *done = *done ? *done : group_operands(self, expr);
    const LangExpr **operands =
        (const LangExpr **)lang_draft_array(self->draft, NULL, 0, expr->operand_count, sizeof(LangExpr *));
    for (size_t i = 0; i < expr->operand_count; i++)
        operands[i] = rewrite(self, expr->operands[i]);
    return *done = with_operands(self, expr, operands, expr->operand_count);
}

static void edit(LangDraft *draft, LangModel *model, void *data) {
    Regrouper *self = data;
    self->draft = draft;
    self->done = (const LangExpr **)lang_draft_array(draft, NULL, 0, model->expr_count, sizeof(LangExpr *));
    self->was_opened = lang_draft_array(draft, NULL, 0, model->expr_count, sizeof(bool));
    LangReward *rewards =
        lang_draft_array(draft, model->rewards, model->reward_count, model->reward_count, sizeof *rewards);
    model->up = rewrite(self, model->up);
    for (size_t i = 0; i < model->reward_count; i++)
        rewards[i].value = rewrite(self, rewards[i].value);
    model->rewards = rewards;
}

upk_status regroup(const Partition *partition, LangModel **regrouped) {
    return lang_derive(partition->model, edit, &(Regrouper){.partition = partition}, regrouped);
}
