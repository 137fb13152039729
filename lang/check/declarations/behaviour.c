/* Variables and what runs actions on them: events, reactions, schedules and initial states. */
#include "lang/check/checker.h"

static void check_range(Checker *checker, const Symbol *symbol, LangVariable *variable) {
    const Statement *statement = symbol->statement;
    variable->low = -CHECK_MAX_WHOLE;
    variable->high = CHECK_MAX_WHOLE;
    expect_integer(checker, statement->low, symbol->scope, "the start of a range", &variable->low);
    expect_integer(checker, statement->high, symbol->scope, "the end of a range", &variable->high);
    if (variable->low > variable->high) {
        job_error(&checker->job, statement->low->where, "the range %d..%d is empty", variable->low,
                  variable->high);
        variable->low = -CHECK_MAX_WHOLE;
        variable->high = CHECK_MAX_WHOLE;
    }
}

Value variable_check(Checker *checker, Symbol *symbol) {
    const Statement *statement = symbol->statement;
    LangVariable *variable = job_alloc(&checker->job, 1, sizeof *variable);
    *variable = (LangVariable){.name = symbols_name(symbol), .high = 1, .is_condition = !statement->low};
    symbol->variable = variable;
    if (statement->low)
        check_range(checker, symbol, variable);
    variable->initial = variable->low;
    if (statement->value) {
        Operand initial = evaluate_operand(checker, statement->value, symbol->scope);
        if (variable->is_condition && initial.value.kind == VALUE_CONSTANT && !initial.value.is_condition) {
            job_error(&checker->job, variable->name.where, "a variable that holds a number needs a range");
            job_hint(&checker->job, "write 'var %s in 0..10 = ...;', or start it as true or false",
                     symbol->text);
        } else {
            expect_whole_value(checker, initial, "the initial value", variable->low, variable->high,
                               &variable->initial);
        }
    }
    Node *node = node_new(checker, LANG_VARIABLE, variable->name.where, NULL, 0);
    node->expr.index = symbol->number;
    node->traits |= variable->low < 0 ? MAY_BE_NEGATIVE : 0;
    node->expr.is_condition = variable->is_condition;
    return value_of_node(node);
}

static void check_events(Checker *checker) {
    Symbols symbols = checker->declared[STATEMENT_EVENT];
    LangEvent *events = job_alloc(&checker->job, symbols.count, sizeof *events);
    for (size_t i = 0; i < symbols.count; i++) {
        const Statement *statement = symbols.items[i]->statement;
        const Scope *scope = symbols.items[i]->scope;
        const LangExpr *guard = expect_guard(checker, statement, scope);
        bool is_guarded = guard_may_be_zero(guard);
        guard = readings_while_alive(checker, scope, guard);
        events[i] = (LangEvent){
            .name = symbols_name(symbols.items[i]), .guard = guard, .pace = {.rate = guard, .stages = 1}};
        /* Under `when i > 0`, the event for 0 may well speak of x[i - 1]. */
        if (lang_is_constant(guard) && guard->value == 0)
            continue;
        Reach outer = guard_enter(checker, is_guarded);
        events[i].pace = expect_pace(checker, statement->pace, scope);
        guard_enter(checker, guard_may_be_zero(events[i].pace.rate));
        events[i].body = actions_check(checker, statement->body, scope);
        checker->reach = outer;
    }
    checker->model->events = events;
    checker->model->event_count = symbols.count;
}

static void check_reactions(Checker *checker) {
    Placements placements = checker->rules[STATEMENT_REACTION];
    LangReaction *reactions = job_alloc(&checker->job, placements.count, sizeof *reactions);
    size_t count = 0;
    for (size_t i = 0; i < placements.count; i++) {
        const Statement *statement = placements.items[i].statement;
        const LangExpr *condition = expect_guard(checker, statement, placements.items[i].scope);
        if (lang_is_constant(condition) && condition->value == 0)
            continue;
        Reach outer = guard_enter(checker, guard_may_be_zero(condition));
        reactions[count++] = (LangReaction){
            statement->condition->where, readings_while_alive(checker, placements.items[i].scope, condition),
            actions_check(checker, statement->body, placements.items[i].scope)};
        checker->reach = outer;
    }
    checker->model->reactions = reactions;
    checker->model->reaction_count = count;
}

static Value initial_probability(Checker *checker, Placement placement) {
    const Term *term = placement.statement->value;
    if (!term)
        return value_constant(1);
    const Node *node = node_of(expect_probability(checker, term, placement.scope).value);
    if (node->is_invalid)
        return INVALID_VALUE;
    return expect_constant(checker, (Operand){value_of_node(node), term->where}, "an initial probability");
}

const LangInitial *behaviour_initials(Checker *checker, Placements placements, size_t *initial_count) {
    LangInitial *initials = job_alloc(&checker->job, placements.count + 1, sizeof *initials);
    initials[0].probability = 1;
    *initial_count = 1;
    size_t count = 0;
    Quad sum = 0;
    bool are_valid = placements.count > 0;
    for (size_t i = 0; i < placements.count; i++) {
        const Statement *statement = placements.items[i].statement;
        Value probability = initial_probability(checker, placements.items[i]);
        Reach outer = guard_enter(checker, value_is(probability, 0));
        LangBlock body = actions_check(checker, statement->body, placements.items[i].scope);
        checker->reach = outer;
        are_valid &= probability.kind == VALUE_CONSTANT;
        if (probability.kind == VALUE_CONSTANT && (double)probability.number > 0) {
            initials[count++] = (LangInitial){statement->where, (double)probability.number, body};
            sum += probability.number;
        }
    }
    if (!are_valid ||
        !expect_sum_of_one(checker, sum, placements.items[placements.count - 1].statement->where,
                           "the initial states"))
        return initials;
    for (size_t i = 0; i < count; i++)
        initials[i].probability = (double)(initials[i].probability / sum);
    *initial_count = count;
    return initials;
}

void behaviour_check(Checker *checker) {
    check_events(checker);
    check_reactions(checker);
    schedules_check(checker);
    checker->model->initials =
        behaviour_initials(checker, checker->rules[STATEMENT_INITIAL], &checker->model->initial_count);
}
