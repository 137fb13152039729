/* The built-in functions. Their names are read in any letter case, and a formula of the same name comes
 * first. */
#include "lang/check/checker.h"

#include "base/text.h"

typedef enum {
    FUNCTION_FIXED,   /* of `arity` numbers */
    FUNCTION_NUMBERS, /* of any number of them, or over a range */
    FUNCTION_CONDITIONS,
    FUNCTION_VOTE, /* of a number, and then of conditions */
    FUNCTION_UNITS,
    FUNCTION_GRAPH,
    FUNCTION_FLOW,
} FunctionKind;

typedef struct {
    const char *name;
    FunctionKind kind;
    LangOp op;
    size_t arity; /* 0 for any */
} Function;

static const Function functions[] = {
    {"abs", FUNCTION_FIXED, LANG_ABS, 1},         {"floor", FUNCTION_FIXED, LANG_FLOOR, 1},
    {"ceil", FUNCTION_FIXED, LANG_CEIL, 1},       {"exp", FUNCTION_FIXED, LANG_EXP, 1},
    {"log", FUNCTION_FIXED, LANG_LOG, 1},         {"sqrt", FUNCTION_FIXED, LANG_SQRT, 1},
    {"mod", FUNCTION_FIXED, LANG_MOD, 2},         {"bit", FUNCTION_FIXED, LANG_BIT, 2},
    {"sum", FUNCTION_NUMBERS, LANG_SUM, 0},       {"min", FUNCTION_NUMBERS, LANG_MIN, 0},
    {"max", FUNCTION_NUMBERS, LANG_MAX, 0},       {"any", FUNCTION_CONDITIONS, LANG_OR, 0},
    {"all", FUNCTION_CONDITIONS, LANG_AND, 0},    {"count", FUNCTION_CONDITIONS, LANG_SUM, 0},
    {"working", FUNCTION_UNITS, LANG_WORKING, 0}, {"failed", FUNCTION_UNITS, LANG_FAILED, 0},
    {"largest", FUNCTION_GRAPH, LANG_LARGEST, 1}, {"connected", FUNCTION_GRAPH, LANG_CONNECTED, 3},
    {"flow", FUNCTION_FLOW, LANG_FLOW_EVENT, 1},  {"atleast", FUNCTION_VOTE, LANG_SUM, 0},
};

enum { FUNCTION_COUNT = sizeof functions / sizeof *functions };

static const Function *find_function(const char *name) {
    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        if (text_same_word(name, functions[i].name))
            return &functions[i];
    return NULL;
}

bool function_exists(const char *name) {
    return find_function(name) != NULL;
}

void function_report_unknown(Checker *checker, const Term *name, const Scope *scope) {
    if (symbols_family(checker, scope, SPACE_SUBSYSTEMS, name->text)) {
        lookup_report_unknown(checker, name, scope);
        return;
    }
    if (!job_error(&checker->job, name->where, "unknown function '%s'", name->text))
        return;
    const char *names[FUNCTION_COUNT];
    for (size_t i = 0; i < FUNCTION_COUNT; i++)
        names[i] = functions[i].name;
    const char *meant = lookup_suggest(checker, name->text, scope, STATEMENT_LET);
    if (!meant)
        meant = text_same_word(name->text, "ln") ? "log" : text_suggest(name->text, names, FUNCTION_COUNT);
    if (meant)
        job_hint(&checker->job, "did you mean '%s'?", meant);
    else if (text_same_word(name->text, "pow"))
        job_hint(&checker->job, "write a power as a^b");
}

/* The operands of sum, min, max, any, all or count, as they are gathered. */
typedef struct {
    const Function *function;
    const Term *term;  /* to be worked out for each binding */
    Operand *operands; /* [count] */
    size_t count;
} Gathering;

static Value neutral_value(LangOp op) {
    return op == LANG_SUM ? value_constant(0) : value_truth(op == LANG_AND);
}

/* False if the result is settled, or invalid. */
static bool gather(Checker *checker, Gathering *gathering, Operand operand) {
    LangOp op = gathering->function->op;
    if (gathering->function->kind != FUNCTION_NUMBERS)
        operand.value = operator_condition(checker, operand);
    gathering->operands = job_grow(&checker->job, gathering->operands, gathering->count, sizeof operand);
    gathering->operands[gathering->count++] = operand;
    bool is_settled = (op == LANG_AND || op == LANG_OR) && value_is(operand.value, op == LANG_OR);
    return !is_settled && operand.value.kind != VALUE_INVALID;
}

static bool gather_binding(Checker *checker, const Scope *scope, Operand filter, void *data) {
    Gathering *gathering = data;
    Reach outer = guard_enter(checker, filter.value.kind == VALUE_STATE);
    Operand operand = evaluate_operand(checker, gathering->term, scope);
    checker->reach = outer;
    if (filter.value.kind == VALUE_STATE) {
        Operand choices[] = {filter, operand, {neutral_value(gathering->function->op), filter.where}};
        operand.value = operator_choose(checker, LANG_IF, operand.where, choices, 3);
    }
    return gather(checker, gathering, operand);
}

/* A list among the arguments stands for its items. */
static void gather_arguments(Checker *checker, Gathering *gathering, const Term *first, const Scope *scope) {
    bool goes_on = true;
    for (const Term *argument = first; argument && goes_on; argument = argument->next) {
        Value value = evaluate(checker, argument, scope);
        const Value *items = value.kind == VALUE_LIST ? value.items : &value;
        size_t count = value.kind == VALUE_LIST ? value.count : 1;
        check_spend(checker, count, argument->where);
        for (size_t i = 0; i < count && goes_on; i++)
            goes_on = gather(checker, gathering, (Operand){items[i], argument->where});
    }
}

static Value call_of_many(Checker *checker, const Function *function, const Term *call, const Scope *scope) {
    const Term *first = function->kind == FUNCTION_VOTE ? call->operands.first->next : call->operands.first;
    Gathering gathering = {.function = function, .term = first};
    bool has_neutral = function->op != LANG_MIN && function->op != LANG_MAX;
    if (call->kind == TERM_CALL)
        gather_arguments(checker, &gathering, first, scope);
    else if (!scope_unroll(checker, call->binder, scope, has_neutral, gather_binding, &gathering))
        return INVALID_VALUE;
    bool counts_one = function->kind != FUNCTION_NUMBERS && call->kind == TERM_CALL && gathering.count == 1;
    const LangParts *parts = counts_one ? value_component(gathering.operands[0].value) : NULL;
    if (parts && function->op != LANG_OR) {
        job_error(&checker->job, call->where, "'%s' takes conditions, and a component is just one",
                  function->name);
        job_hint(&checker->job, "to speak of its units, write %s",
                 function->op == LANG_SUM ? "working(...)" : "failed(...) == 0");
        return INVALID_VALUE;
    }
    if (gathering.count)
        return operator_apply(checker, function->op, call->where, gathering.operands, gathering.count);
    if (has_neutral && call->kind == TERM_OVER)
        return neutral_value(function->op);
    job_error(&checker->job, call->where, "'%s' needs at least one value, and has none here", function->name);
    return INVALID_VALUE;
}

static Value call_vote(Checker *checker, const Function *function, const Term *call, const Scope *scope) {
    if (call->operands.count < 2) {
        job_error(&checker->job, call->where, "'atleast' takes a number and then conditions");
        job_hint(&checker->job, "write atleast(2, a, b, c) or atleast(2, cpu[i] for i in 0..3)");
        return INVALID_VALUE;
    }
    Operand needed = expect_plain(checker, call->operands.first, scope, "the number of conditions");
    Operand sides[] = {{call_of_many(checker, function, call, scope), call->where}, needed};
    return operator_apply(checker, LANG_GREATER_EQUAL, call->where, sides, 2);
}

static Value call_fixed(Checker *checker, const Function *function, const Term *call, const Scope *scope) {
    Operand operands[2] = {evaluate_operand(checker, call->operands.first, scope)};
    if (function->arity == 2)
        operands[1] = evaluate_operand(checker, call->operands.last, scope);
    return operator_apply(checker, function->op, call->where, operands, function->arity);
}

static Value call_builtin(Checker *checker, const Function *function, const Term *call, const Scope *scope) {
    if (function->kind == FUNCTION_NUMBERS || function->kind == FUNCTION_CONDITIONS)
        return call_of_many(checker, function, call, scope);
    if (function->arity && call->operands.count != function->arity) {
        job_error(&checker->job, call->where, "'%s' takes %zu argument%s, not %zu", function->name,
                  function->arity, function->arity == 1 ? "" : "s", call->operands.count);
        return INVALID_VALUE;
    }
    switch (function->kind) {
    case FUNCTION_VOTE: return call_vote(checker, function, call, scope);
    case FUNCTION_UNITS: return state_units(checker, function->op, call, scope);
    case FUNCTION_GRAPH: return state_graph(checker, function->op, call, scope);
    case FUNCTION_FLOW: return state_flow(checker, call, scope);
    default: return call_fixed(checker, function, call, scope);
    }
}

Value function_call(Checker *checker, const Term *call, const Scope *scope) {
    if (call->kind == TERM_CALL && tree_without_indices(call->subject)->kind == TERM_MEMBER)
        return names_call(checker, call, scope);
    const Term *name = tree_head(call->subject);
    const Function *function = name == call->subject ? find_function(name->text) : NULL;
    const Family *family = symbols_family(checker, scope, SPACE_VALUES, name->text);
    bool is_formula = family && family->kind == STATEMENT_LET;
    /* `let failed = failed(pump);` leaves the function as it is. */
    bool hides_function =
        is_formula && family->declarations[0].statement->names.count && call->kind == TERM_CALL;
    bool takes_range = function && function->kind >= FUNCTION_NUMBERS && function->kind <= FUNCTION_VOTE;
    size_t before_range = function && function->kind == FUNCTION_VOTE ? 2 : 1;
    if (call->kind == TERM_OVER && !takes_range && (function || family)) {
        job_error(&checker->job, name->where, "'%s' does not go over a range", name->text);
        job_hint(&checker->job,
                 "sum, count, any, all, atleast, min and max do, as in sum(failed(cpu[i]) for i in 0..7)");
    } else if (call->kind == TERM_OVER && function && call->operands.count > before_range) {
        job_error(&checker->job, call->operands.last->where, "only one term can go over a range");
        job_hint(&checker->job, "join the terms with '+', 'and' or 'or'");
    } else if (function && !hides_function) {
        return call_builtin(checker, function, call, scope);
    } else if (is_formula) {
        return names_call(checker, call, scope);
    } else if (family || scope_find(checker, scope, name)) {
        job_error(&checker->job, name->where, "'%s' is not a function", name->text);
        job_hint(&checker->job, "an index goes in square brackets, and a product needs '*'");
    } else {
        function_report_unknown(checker, name, scope);
    }
    return INVALID_VALUE;
}
