/* The values of names. A declaration is worked out when it is first needed, and only once. */
#include "lang/check/checker.h"

static Value define_param(Checker *checker, Symbol *symbol, Value declared) {
    if (declared.kind == VALUE_ENTRY)
        declared = tables_refuse(checker, (Operand){declared, symbol->statement->value->where});
    Value value = request_override(checker, symbol, doubt_check(checker, symbol, declared));
    if (value.kind == VALUE_CONSTANT) {
        symbol->param.origin = origin_new(checker);
        value.origin = origin_join(checker, symbol->param.origin, value.origin);
    }
    return value;
}

static Value define_constant(Checker *checker, Symbol *symbol) {
    const Statement *statement = symbol->statement;
    Value value = evaluate(checker, statement->value, symbol->scope);
    if (value.kind == VALUE_STATE || (value.kind == VALUE_LIST && value.list_reads_state)) {
        job_error(&checker->job, statement->value->where, "%s cannot depend on the state",
                  symbols_describe(statement->kind));
        job_hint(&checker->job, "for a formula that reads the state, write 'let %s = ...;'",
                 symbol->family->name);
        return INVALID_VALUE;
    }
    return statement->kind == STATEMENT_PARAM ? define_param(checker, symbol, value) : value;
}

static Value evaluate_formula(Checker *checker, const Symbol *formula, const Scope *scope) {
    size_t first_new = checker->model->expr_count;
    Value value = evaluate(checker, formula->statement->value, scope);
    LangExpr *expr = value.kind == VALUE_STATE ? (LangExpr *)&value.node->expr : NULL;
    if (expr && expr->is_condition && expr->id >= first_new && !expr->formula && !value.node->units &&
        !formula->family->is_parameter)
        expr->formula = formula->family->name;
    return value;
}

static Value define(Checker *checker, Symbol *symbol) {
    switch (symbol->statement->kind) {
    case STATEMENT_PARAM:
    case STATEMENT_CONST: return define_constant(checker, symbol);
    case STATEMENT_VAR: return variable_check(checker, symbol);
    case STATEMENT_GRAPH: return graph_check(checker, symbol);
    case STATEMENT_LET: return evaluate_formula(checker, symbol, symbol->scope);
    default: return evaluate(checker, symbol->statement->value, symbol->scope);
    }
}

static bool refuse_cycle(Checker *checker, const Symbol *symbol, LangLocation where) {
    if (symbol->progress != UNDER_WAY)
        return false;
    job_error(&checker->job, where, "'%s' is defined in terms of itself", symbol->text);
    if (symbol->statement->names.count)
        job_hint(&checker->job, "a formula cannot be recursive; try sum(... for i in A..B)");
    return true;
}

Value names_value(Checker *checker, Symbol *symbol, LangLocation where) {
    if (refuse_cycle(checker, symbol, where))
        return INVALID_VALUE;
    if (symbol->progress == NOT_STARTED) {
        symbol->progress = UNDER_WAY;
        check_enter(checker, where);
        Reach outer = checker->reach;
        checker->reach = symbol->statement->kind == STATEMENT_LET ? REACHED_IF_USED : REACHED_SURELY;
        const Copy *alive = checker->alive;
        checker->alive = NULL;
        symbol->value = define(checker, symbol);
        checker->alive = alive;
        checker->reach = outer;
        check_leave(checker);
        symbol->progress = DONE;
    }
    return symbol->value;
}

/* A reference on its way down the tree of a family. */
typedef struct {
    Path path;
    const Scope *scope;
    LangLocation where;
} Walk;

static Value index_further(Checker *checker, const Walk *walk, size_t position, Value value) {
    for (; position < walk->path.count; position++)
        value = evaluate_index(checker, (Operand){value, walk->where},
                               evaluate_operand(checker, walk->path.indices[position], walk->scope));
    return value;
}

static bool has_units(const Symbol *symbol) {
    return symbol->family->kind == STATEMENT_COMPONENT || symbol->family->kind == STATEMENT_COPIES;
}

static Value symbol_value(Checker *checker, Symbol *symbol, LangLocation where) {
    if (has_units(symbol))
        return readings_any_works(checker, parts_of_symbol(checker, symbol), where);
    if (!symbol->statement) {
        lookup_report_incomplete(checker, symbol, where);
        return INVALID_VALUE;
    }
    if (symbol->statement->names.count) {
        job_error(&checker->job, where, "'%s' is a formula with parameters", symbol->text);
        job_hint(&checker->job, "give their values, as in %s(...)", symbol->text);
        return INVALID_VALUE;
    }
    return names_value(checker, symbol, where);
}

static Value walk_from(Checker *checker, const Walk *walk, size_t position, Symbol *symbol);

/* With an index that reads the state, the children serve as a list. */
static Value walk_by_state(Checker *checker, const Walk *walk, size_t position, const Symbol *parent,
                           Operand index) {
    size_t count = parent->children.count;
    int32_t low = INT32_MAX;
    for (size_t i = 0; i < count; i++)
        if (parent->children.items[i]->key.index < low)
            low = (int32_t)parent->children.items[i]->key.index;
    Value *items = job_alloc(&checker->job, count, sizeof *items);
    for (size_t i = 0; i < count; i++) {
        Symbol *child = symbols_child(checker, parent, low + (int32_t)i);
        if (!child) {
            job_error(&checker->job, index.where,
                      "this index reads the state, but the indices of '%s' have gaps", parent->text);
            return INVALID_VALUE;
        }
        check_enter(checker, index.where);
        items[i] = walk_from(checker, walk, position + 1, child);
        check_leave(checker);
    }
    Operand terms[] = {index, {value_constant(-low), index.where}};
    index.value = operator_apply(checker, LANG_SUM, index.where, terms, 2);
    Value list = {.kind = VALUE_LIST, .items = items, .count = (uint32_t)count};
    return evaluate_index(checker, (Operand){list, walk->where}, index);
}

static Value walk_from(Checker *checker, const Walk *walk, size_t position, Symbol *symbol) {
    bool may_be_list = !has_units(symbol);
    for (; position < walk->path.count && !(symbol->statement && may_be_list); position++) {
        Operand index = evaluate_operand(checker, walk->path.indices[position], walk->scope);
        if (index.value.kind == VALUE_STATE && symbol->children.count)
            return walk_by_state(checker, walk, position, symbol, index);
        symbol = lookup_child(checker, symbol, &walk->path, position, index.value);
        if (!symbol)
            return INVALID_VALUE;
    }
    return index_further(checker, walk, position, symbol_value(checker, symbol, walk->where));
}

static Value walk_family(Checker *checker, const Walk *walk, Family *family) {
    symbols_unroll(checker, family, walk->path.name->where);
    return walk_from(checker, walk, 0, &family->root);
}

Value names_in_family(Checker *checker, Family *family, const Term *reference, const Scope *scope) {
    const Term *indices[TREE_MAX_INDICES];
    Walk walk = {.scope = scope, .where = reference->where};
    symbols_path(checker, reference, indices, &walk.path);
    return walk_family(checker, &walk, family);
}

/* A parameter of a subsystem may be given a whole family, as in rack(disk), and then take its indices. */
static Family *family_given(Checker *checker, Family *family) {
    while (family && family->is_parameter && family->root.statement->value->kind == TERM_NAME) {
        const Term *argument = family->root.statement->value;
        Family *given = scope_find(checker, family->root.scope, argument)
                            ? NULL
                            : symbols_family(checker, family->root.scope, SPACE_VALUES, argument->text);
        if (!given)
            break;
        family = given;
    }
    return family;
}

Value names_reference(Checker *checker, const Term *reference, const Scope *scope) {
    const Term *indices[TREE_MAX_INDICES];
    Walk walk = {.scope = scope, .where = reference->where};
    if (!symbols_path(checker, reference, indices, &walk.path))
        return INVALID_VALUE;
    const Term *name = walk.path.name;
    const Value *bound = scope_find(checker, scope, name);
    if (bound)
        return index_further(checker, &walk, 0, *bound);
    Family *family = family_given(checker, symbols_family(checker, scope, SPACE_VALUES, name->text));
    if (!family)
        family = symbols_family(checker, scope, SPACE_REWARDS, name->text);
    if (!family) {
        lookup_report_unknown(checker, name, scope);
        return INVALID_VALUE;
    }
    return walk_family(checker, &walk, family);
}

/* Calls of a formula with the same arguments share one result. */
struct Memo {
    Value result;
    UT_hash_handle hh;
};

/* Laid out without padding, since its bytes are hashed. */
typedef struct {
    double high, middle, low; /* a constant is their sum */
    uint64_t formula, content, origin, traits;
} MemoArgument;

static MemoArgument memo_argument(const Symbol *formula, Value value) {
    MemoArgument key = {
        .formula = (uintptr_t)formula,
        .origin = (uintptr_t)value.origin,
        .traits = (uint64_t)(uint16_t)value.time_power << 8 | value.kind << 2 |
                  (unsigned)value.is_condition << 1 | value.is_loose,
    };
    if (value.kind == VALUE_CONSTANT) {
        key.high = (double)value.number;
        key.middle = (double)(value.number - key.high);
        key.low = (double)(value.number - key.high - key.middle);
        key.content = constant_hash(value);
    } else {
        key.content = value.kind == VALUE_LIST ? (uintptr_t)value.items : (uintptr_t)value.node;
    }
    return key;
}

static Memo *find_memo(const Checker *checker, const void *key, size_t size) {
    Memo *memo = NULL;
    HASH_FIND(hh, checker->memos, key, (unsigned)size, memo);
    return memo;
}

static Value apply_formula(Checker *checker, Symbol *formula, const Scope *arguments, LangLocation where) {
    size_t count = formula->statement->names.count;
    size_t size = count * sizeof(MemoArgument);
    MemoArgument *key = job_alloc(&checker->job, 1, size);
    for (size_t i = 0; i < count; i++)
        key[i] = memo_argument(formula, arguments[i].value);
    if (refuse_cycle(checker, formula, where))
        return INVALID_VALUE;
    Memo *memo = find_memo(checker, key, size);
    if (memo)
        return memo->result;
    memo = job_alloc(&checker->job, 1, sizeof *memo);
    formula->progress = UNDER_WAY;
    check_enter(checker, where);
    const Copy *alive = checker->alive;
    checker->alive = NULL;
    memo->result = evaluate_formula(checker, formula, &arguments[count - 1]);
    checker->alive = alive;
    check_leave(checker);
    formula->progress = NOT_STARTED;
    HASH_ADD_KEYPTR(hh, checker->memos, key, (unsigned)size, memo);
    return memo->result;
}

Value names_call(Checker *checker, const Term *call, const Scope *scope) {
    Symbol *formula = lookup_leaf(checker, call->subject, scope, STATEMENT_LET);
    if (!formula)
        return INVALID_VALUE;
    size_t count = formula->statement->names.count;
    if (call->operands.count != count) {
        job_error(&checker->job, call->where, "'%s' takes %zu argument%s, not %zu", formula->text, count,
                  count == 1 ? "" : "s", call->operands.count);
        return INVALID_VALUE;
    }
    if (count == 0)
        return names_value(checker, formula, call->where);
    Scope *arguments = job_alloc(&checker->job, count, sizeof *arguments);
    const Term *parameter = formula->statement->names.first, *argument = call->operands.first;
    for (size_t i = 0; i < count; i++, parameter = parameter->next, argument = argument->next) {
        arguments[i] = (Scope){.name = parameter->text,
                               .value = evaluate(checker, argument, scope),
                               .outer = i ? &arguments[i - 1] : formula->scope};
        if (arguments[i].value.kind == VALUE_INVALID)
            return INVALID_VALUE;
    }
    return apply_formula(checker, formula, arguments, call->where);
}
