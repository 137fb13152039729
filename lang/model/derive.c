/* Models made from other models. */
#include "lang/model/owned.h"

#include <string.h>

struct LangDraft {
    Job job;
    const LangModel *base;
    LangEdit *edit;
    void *data;
    OwnedModel *owned;
};

static void make(void *data) {
    LangDraft *draft = data;
    draft->owned = job_alloc(&draft->job, 1, sizeof *draft->owned);
    draft->owned->model = *draft->base;
    draft->edit(draft, &draft->owned->model, draft->data);
}

upk_status lang_derive(const LangModel *base, LangEdit *edit, void *data, LangModel **derived) {
    LangDraft draft = {.base = base, .edit = edit, .data = data};
    LangDiagnostics too_large = {0};
    upk_status status = job_run(&draft.job, make, &draft, &too_large);
    lang_diagnostics_free(&too_large);
    *derived = NULL;
    if (status) {
        job_arena_free(draft.job.arena);
        return UPK_NO_MEMORY;
    }
    draft.owned->arena = draft.job.arena;
    *derived = &draft.owned->model;
    return UPK_OK;
}

void lang_model_adopt(LangModel *derived, LangModel *base) {
    ((OwnedModel *)derived)->base = base;
}

void lang_model_free(LangModel *model) {
    if (!model)
        return;
    OwnedModel *owned = (OwnedModel *)model;
    lang_model_free(owned->base);
    job_arena_free(owned->arena);
}

void *lang_draft_array(LangDraft *draft, const void *items, size_t count, size_t room, size_t size) {
    void *copy = job_alloc(&draft->job, room, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

LangExpr *lang_draft_node(LangDraft *draft, LangOp op, LangLocation where, const LangExpr *const *operands,
                          size_t count) {
    LangExpr *node = job_alloc(&draft->job, 1, sizeof *node);
    *node = (LangExpr){.op = op,
                       .id = draft->owned->model.expr_count++,
                       .where = where,
                       .operands = (const LangExpr **)lang_draft_array(draft, (const void *)operands, count,
                                                                       count, sizeof(LangExpr *)),
                       .operand_count = count};
    return node;
}

LangExpr *lang_draft_constant(LangDraft *draft, double value, LangLocation where) {
    LangExpr *node = lang_draft_node(draft, LANG_CONSTANT, where, NULL, 0);
    node->value = value;
    return node;
}
