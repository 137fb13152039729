/* Feeds any bytes to the model reader. It must answer with a diagnostic, or with a model that keeps the
 * promises of lang.h. A first line after "#" is also tried as an override, a condition and a quantity. A line
 * "@@NAME" ends the model or a file, and begins the table or included file of that name. */
#include "lang/lang.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds) {
    if (!holds)
        abort();
}

typedef struct {
    const LangModel *model;
    bool *is_seen; /* [expr_count] */
} Inspection;

static void inspect_parts(const LangModel *model, LangParts parts) {
    for (size_t i = 0; i < parts.count; i++) {
        LangPart part = parts.items[i];
        require(part.pool < model->pool_count && (i == 0 || parts.items[i - 1].pool <= part.pool));
        require(part.mode == LANG_ALL_MODES || part.mode < model->pools[part.pool].mode_count);
    }
}

static void inspect_members(LangMembers members, size_t limit) {
    for (size_t i = 0; i < members.count; i++)
        require(members.items[i] < limit && (i == 0 || members.items[i - 1] < members.items[i]));
}

static void inspect(Inspection in, const LangExpr *expr) {
    if (!expr || in.is_seen[expr->id])
        return;
    in.is_seen[expr->id] = true;
    switch (expr->op) {
    case LANG_CONSTANT: require(isfinite(expr->value)); break;
    case LANG_VARIABLE: require(expr->index < in.model->variable_count); break;
    case LANG_LARGEST:
    case LANG_CONNECTED: require(expr->index < in.model->graph_count); break;
    case LANG_WORKING:
    case LANG_FAILED:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR: inspect_parts(in.model, expr->parts); break;
    case LANG_REPAIRING:
    case LANG_FLOW_CALLOUT: inspect_members(expr->members, in.model->policy_count); break;
    case LANG_FLOW_EVENT: inspect_members(expr->members, in.model->event_count); break;
    default: require(expr->op < LANG_SUM || expr->op > LANG_MAX || expr->operand_count >= 2);
    }
    for (size_t i = 0; i < expr->operand_count; i++)
        inspect(in, expr->operands[i]);
}

static void inspect_between(Inspection in, const LangExpr *expr, double low, double high) {
    inspect(in, expr);
    require(!expr || !lang_is_constant(expr) || (expr->value >= low && expr->value <= high));
}

static void inspect_block(Inspection in, LangBlock block) {
    for (size_t i = 0; i < block.count; i++) {
        const LangAction *action = &block.actions[i];
        require(action->kind != LANG_ASSIGN || action->variable < in.model->variable_count);
        inspect(in, action->value);
        inspect_between(in, action->probability.complement, 0, 1);
        inspect_parts(in.model, action->parts);
        inspect_members(action->policies, in.model->policy_count);
        inspect_block(in, action->then);
        inspect_block(in, action->otherwise);
    }
}

static void inspect_pool(Inspection in, const LangPool *pool) {
    require(pool->active <= pool->count && pool->mode_count > 0);
    inspect_between(in, pool->fail.rate, 0, INFINITY);
    inspect(in, pool->dormant);
    for (size_t i = 0; i < pool->mode_count; i++) {
        const LangMode *mode = &pool->modes[i];
        require(mode->probability && mode->repair.stages > 0);
        require(mode->crew == LANG_NONE || mode->crew < in.model->crew_count);
        require(mode->policy == LANG_NONE || mode->policy < in.model->policy_count);
        inspect_between(in, mode->probability, 0, 1);
        inspect_between(in, mode->coverage.complement, 0, 1);
        inspect_between(in, mode->common_cause.value, 0, 1);
        inspect_between(in, mode->repair.rate, 0, INFINITY);
        inspect(in, mode->repair_when);
        inspect_block(in, mode->on_fail);
        inspect_block(in, mode->on_repair);
        require(mode->initially_failed >= 0 && mode->initially_failed <= 1);
        for (size_t j = 0; j < mode->propagation_count; j++)
            inspect_parts(in.model, mode->propagations[j].targets);
    }
}

static void inspect_model(const LangModel *model) {
    Inspection in = {model, calloc(model->expr_count, sizeof(bool))};
    require(in.is_seen && model->up && model->mission > 0 && model->initial_count > 0);
    inspect(in, model->up);
    for (size_t i = 0; i < model->pool_count; i++)
        inspect_pool(in, &model->pools[i]);
    for (size_t i = 0; i < model->reward_count; i++)
        inspect(in, model->rewards[i].value);
    for (size_t i = 0; i < model->event_count; i++) {
        inspect(in, model->events[i].guard);
        inspect_between(in, model->events[i].pace.rate, 0, INFINITY);
        inspect_block(in, model->events[i].body);
    }
    for (size_t i = 0; i < model->reaction_count; i++) {
        inspect(in, model->reactions[i].condition);
        inspect_block(in, model->reactions[i].body);
    }
    for (size_t i = 0; i < model->initial_count; i++)
        inspect_block(in, model->initials[i].body);
    for (size_t i = 0; i < model->graph_count; i++)
        for (size_t j = 0; j < model->graphs[i].edge_count; j++)
            require(model->graphs[i].edges[j].from < model->graphs[i].vertex_count);
    free(in.is_seen);
}

static void check(const LangSyntax *syntax, const LangRequest *request) {
    LangDiagnostics diagnostics = {0};
    LangModel *model = NULL;
    upk_status status = lang_check(syntax, request, &model, &diagnostics);
    require((status == UPK_OK) == (diagnostics.error_count == 0) && (status == UPK_OK) == (model != NULL));
    if (model) {
        inspect_model(model);
        free(lang_text_at(model->up->where));
    }
    lang_model_free(model);
    lang_diagnostics_free(&diagnostics);
}

static void try_comment(const LangSyntax *syntax, const uint8_t *data, size_t size) {
    char line[100] = "";
    for (size_t i = 1; i < size && i < sizeof line && data[i] != '\n'; i++)
        line[i - 1] = (char)data[i];
    LangOverride override = {.name = "n", .text = line};
    LangCondition condition = {"condition", line};
    LangQuantity quantity;
    check(syntax, &(LangRequest){.overrides = &override, .override_count = 1});
    check(syntax, &(LangRequest){.conditions = &condition, .condition_count = 1});
    if (lang_parse_quantity("quantity", line, &quantity, NULL) == UPK_OK)
        require(isfinite(quantity.value));
}

typedef struct {
    const char *start, *end;
} Input;

/* Where the file that holds `at` ends. */
static const char *end_of_file(Input input, const char *at) {
    for (; input.end - at >= 3; at++)
        if (memcmp(at, "\n@@", 3) == 0)
            return at;
    return input.end;
}

static upk_status read_file(void *data, const char *name, const char *path, const char **bytes, size_t *size,
                            Failure *failure) {
    Input input = *(const Input *)data;
    size_t length = strlen(name);
    *bytes = strcmp(name, "fuzz.upk") == 0 ? input.start : NULL;
    for (const char *at = input.start; !*bytes && (at = end_of_file(input, at)) < input.end;) {
        at += 3;
        if ((size_t)(input.end - at) > length && memcmp(at, name, length) == 0 && at[length] == '\n')
            *bytes = at + length + 1;
    }
    if (!*bytes)
        return FAIL(failure, UPK_FILE_ERROR, "cannot read %s", path);
    *size = (size_t)(end_of_file(input, *bytes) - *bytes);
    return UPK_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Input input = {(const char *)data, (const char *)data + size};
    size = (size_t)(end_of_file(input, input.start) - input.start);
    LangDiagnostics diagnostics = {0};
    LangSyntax *syntax = NULL;
    upk_status status =
        lang_parse_files("fuzz.upk", data, size, &(LangReader){read_file, &input}, &syntax, &diagnostics);
    require((status == UPK_OK) == (diagnostics.error_count == 0));
    if (syntax)
        check(syntax, NULL);
    if (syntax && size > 0 && data[0] == '#')
        try_comment(syntax, data, size);
    lang_syntax_free(syntax);
    lang_diagnostics_free(&diagnostics);
    return 0;
}
