/* Text that comes from outside the file: overrides of params, extra conditions and lone quantities. */
#include "lang/check/checker.h"

#include "lang/base/precise.h"

#include <math.h>

struct Override {
    const char *name;
    Operand operand;
    bool is_used;
};

static Value read_text(Checker *checker, const char *name, const char *text, LangLocation *where) {
    const Term *term = tree_parse_term(&checker->job, name, text);
    if (!term)
        return INVALID_VALUE;
    *where = term->where;
    Value value = evaluate(checker, term, NULL);
    if (value.kind == VALUE_LIST && !value.list_reads_state)
        return value;
    return expect_constant(checker, (Operand){value, *where}, "the value");
}

static Value read_number(Checker *checker, const LangOverride *given) {
    if (!isfinite(given->value) || given->time_power < -100 || given->time_power > 100) {
        job_error(&checker->job, (LangLocation){0}, "the value for '%s' is not a finite quantity",
                  given->name);
        return INVALID_VALUE;
    }
    Value value = constant_of_double(checker, given->value);
    value.time_power = (int16_t)given->time_power;
    return value;
}

void request_read_overrides(Checker *checker, const LangRequest *request) {
    checker->overrides = job_alloc(&checker->job, request->override_count, sizeof *checker->overrides);
    checker->override_count = request->override_count;
    checker->is_request_wrong = true; /* if the job ends in here */
    for (size_t i = 0; i < request->override_count; i++) {
        const LangOverride *given = &request->overrides[i];
        Override *override = &checker->overrides[i];
        const char *label = job_format(&checker->job, "the value of %s", given->name);
        override->name = given->name;
        override->operand.value = given->text
                                      ? read_text(checker, label, given->text, &override->operand.where)
                                      : read_number(checker, given);
    }
    if (checker->job.error_count)
        job_stop(&checker->job);
    checker->is_request_wrong = false;
}

/* Blames the request for the error that follows, unless the model has errors of its own. */
static void blame_request(Checker *checker) {
    checker->is_request_wrong |= checker->job.error_count == 0;
}

static Value refuse_override(Checker *checker, const Override *override, const char *is, const char *is_not) {
    blame_request(checker);
    job_error(&checker->job, override->operand.where, "the param '%s' is %s, but its new value is %s",
              override->name, is, is_not);
    return INVALID_VALUE;
}

static Value fit(Checker *checker, const Override *override, Value declared) {
    Value value = override->operand.value;
    if (declared.kind == VALUE_INVALID)
        return declared;
    if (declared.kind != value.kind)
        return refuse_override(checker, override, declared.kind == VALUE_LIST ? "a list" : "one value",
                               value.kind == VALUE_LIST ? "a list" : "one value");
    if (declared.time_power != 0 && value.time_power != 0 && declared.time_power != value.time_power)
        return refuse_override(checker, override, value_describe_unit(checker, declared.time_power),
                               value_describe_unit(checker, value.time_power));
    if (declared.is_condition && (value.time_power != 0 || !(value_is(value, 0) || value_is(value, 1))))
        return refuse_override(checker, override, "true or false", "neither");
    if (value.time_power == 0) {
        value.time_power = declared.time_power;
        value.is_loose = declared.is_loose;
    }
    value.is_condition = declared.is_condition;
    return value;
}

Value request_override(Checker *checker, Symbol *param, Value declared) {
    const Override *last = NULL;
    for (size_t i = 0; i < checker->override_count; i++) {
        if (text_same_name(checker->overrides[i].name, param->text)) {
            checker->overrides[i].is_used = true;
            last = &checker->overrides[i];
        }
    }
    param->param.is_overridden = last != NULL;
    return last ? fit(checker, last, declared) : declared;
}

static void hint_at_params(Checker *checker, const char *name) {
    Symbols params = checker->declared[STATEMENT_PARAM];
    const char **names = (const char **)job_alloc(&checker->job, params.count, sizeof *names);
    for (size_t i = 0; i < params.count; i++)
        names[i] = params.items[i]->text;
    const Family *family = symbols_family(checker, NULL, SPACE_VALUES, name);
    const char *meant = text_suggest(name, names, params.count);
    if (family && family->kind == STATEMENT_PARAM && family->root.leaves.count)
        meant = names[family->root.leaves.items[0]];
    if (family && family->kind != STATEMENT_PARAM) {
        job_hint(&checker->job, "'%s' is %s; only what is declared with 'param' can be set", name,
                 symbols_describe(family->kind));
    } else if (meant) {
        job_hint(&checker->job, "did you mean '%s'?", meant);
    } else if (params.count) {
        const char *list = names[0];
        for (size_t i = 1; i < params.count && i <= 10; i++)
            list = job_format(&checker->job, "%s, %s", list, i < 10 ? names[i] : "...");
        job_hint(&checker->job, "it has %s", list);
    }
}

void request_report_unused(Checker *checker) {
    for (size_t i = 0; i < checker->override_count; i++) {
        const Override *override = &checker->overrides[i];
        if (override->is_used)
            continue;
        blame_request(checker);
        job_error(&checker->job, (LangLocation){0}, "the model has no param '%s'", override->name);
        hint_at_params(checker, override->name);
    }
}

/* NULL if there is none, or after an error. */
static const LangExpr *read_condition(Checker *checker, LangCondition given) {
    const Term *term = given.text ? tree_parse_term(&checker->job, given.name, given.text) : NULL;
    return term ? expect_condition(checker, term, NULL) : NULL;
}

static Operand opposite(Checker *checker, const LangExpr *condition) {
    Operand operand = {value_of_node(node_of(condition)), condition->where};
    return (Operand){operator_apply(checker, LANG_NOT, condition->where, &operand, 1), condition->where};
}

/* The system must behave as before, so all that reads `up` first comes to read what that stood for. */
static void replace_down(Checker *checker, const LangExpr *down) {
    LangModel *model = checker->model;
    LangLocation where = model->up->where;
    Operand own[] = {opposite(checker, &node_new(checker, LANG_CRASHED, where, NULL, 0)->expr),
                     {value_of_node(node_of(model->up)), where}};
    const LangExpr *own_up = &node_new(checker, LANG_AND, where, own, 2)->expr;
    for (size_t i = 0; i < checker->up_node_count; i++) {
        LangExpr *up = &checker->up_nodes[i]->expr;
        up->op = LANG_AND;
        up->operands = own_up->operands;
        up->operand_count = own_up->operand_count;
    }
    model->up = value_expr(checker, opposite(checker, down));
    model->has_up = true;
}

void request_check_conditions(Checker *checker, const LangRequest *request) {
    size_t count = request->condition_count;
    const LangExpr **conditions = (const LangExpr **)job_alloc(&checker->job, count, sizeof(LangExpr *));
    blame_request(checker);
    for (size_t i = 0; i < count; i++)
        conditions[i] = read_condition(checker, request->conditions[i]);
    checker->model->avoid = read_condition(checker, request->avoid);
    const LangExpr *down = read_condition(checker, request->down);
    if (down && checker->job.error_count == 0)
        replace_down(checker, down);
    checker->is_request_wrong = checker->job.error_count > 0;
    checker->model->conditions = conditions;
    checker->model->condition_count = count;
}

typedef struct {
    Checker checker;
    const char *name, *text;
    LangQuantity *quantity;
} QuantityWork;

static void read_quantity(void *data) {
    QuantityWork *work = data;
    Operand operand = {0};
    operand.value = read_text(&work->checker, work->name, work->text, &operand.where);
    Value value = operator_scalar(&work->checker, operand);
    if (value.kind != VALUE_CONSTANT)
        return;
    Value rest = constant_complement(&work->checker, operand.where, value);
    *work->quantity = (LangQuantity){(double)value.number + 0.0, (double)rest.number + 0.0, value.time_power};
}

upk_status lang_parse_quantity(const char *name, const char *text, LangQuantity *quantity,
                               LangDiagnostics *diagnostics) {
    LangModel model = {0};
    QuantityWork work = {.checker.model = &model, .name = name, .text = text, .quantity = quantity};
    upk_status status = job_run(&work.checker.job, read_quantity, &work, diagnostics);
    precise_release();
    job_arena_free(work.checker.job.arena);
    return status;
}
