/* A component's clauses and modes. */
#include "lang/check/checker.h"

typedef struct {
    Placements by_kind[STATEMENT_KIND_COUNT];
} Clauses;

static const Term *only_value(Checker *checker, Placements placements, const char *keyword) {
    const Placement *clause = scope_only(checker, placements, keyword);
    return clause ? clause->statement->value : NULL;
}

static void check_repair(Checker *checker, const Placement *clause, LangMode *mode) {
    const Scope *scope = clause->scope;
    Clauses tails = {0};
    scope_place(checker, clause->statement->body, scope, tails.by_kind);
    Pace pace = clause->statement->pace;
    pace.stages = only_value(checker, tails.by_kind[CLAUSE_STAGES], "stages");
    const Term *by = only_value(checker, tails.by_kind[CLAUSE_BY], "by");
    const Term *priority = only_value(checker, tails.by_kind[CLAUSE_PRIORITY], "priority");
    const Term *condition = only_value(checker, tails.by_kind[CLAUSE_REPAIR_WHEN], "when");
    const Symbol *crew = by ? lookup_leaf(checker, by, scope, STATEMENT_CREW) : NULL;

    mode->repair_when = condition ? expect_condition(checker, condition, scope) : NULL;
    if (condition && lang_is_constant(mode->repair_when) && mode->repair_when->value != 0)
        mode->repair_when = NULL;
    Reach outer = guard_enter(checker, mode->repair_when != NULL);
    mode->repair = expect_pace(checker, pace, scope);
    checker->reach = outer;
    mode->crew = crew ? crew->number : LANG_NONE;
    mode->policy = policy_covering(checker, scope, mode->crew);
    mode->priority = 0;
    if (priority)
        expect_integer(checker, priority, scope, "a priority", &mode->priority);
    if (priority && !by) {
        job_warn(&checker->job, priority->where, "a priority has no effect without a crew");
        job_hint(&checker->job, "add 'by CREW'; without it every failed unit is repaired at once");
    }
}

static void check_propagations(Checker *checker, Placements clauses, LangMode *mode) {
    LangPropagation *propagations = job_alloc(&checker->job, clauses.count, sizeof *propagations);
    for (size_t i = 0; i < clauses.count; i++) {
        const Statement *clause = clauses.items[i].statement;
        propagations[i].where = clause->where;
        propagations[i].probability = expect_probability(checker, clause->value, clauses.items[i].scope);
        parts_within(checker, clause->names, clauses.items[i].scope, MODES_REQUIRED,
                     &propagations[i].targets);
    }
    mode->propagations = propagations;
    mode->propagation_count = clauses.count;
}

/* Several clauses of one kind run in the order written. */
static void check_hook(Checker *checker, Placements clauses, LangBlock *hook) {
    if (clauses.count == 0)
        return;
    LangAction *actions = NULL;
    size_t count = 0;
    for (size_t i = 0; i < clauses.count; i++) {
        LangBlock block = actions_check(checker, clauses.items[i].statement->body, clauses.items[i].scope);
        for (size_t k = 0; k < block.count; k++) {
            actions = job_grow(&checker->job, actions, count, sizeof *actions);
            actions[count++] = block.actions[k];
        }
    }
    *hook = (LangBlock){actions, count};
}

/* The clauses that both a component and a mode may have. Each replaces what `mode` holds. */
static void check_consequences(Checker *checker, const Clauses *clauses, LangMode *mode) {
    const Placement *coverage = scope_only(checker, clauses->by_kind[CLAUSE_COVERAGE], "coverage");
    const Placement *repair = scope_only(checker, clauses->by_kind[CLAUSE_REPAIR], "repair");
    const Placement *common_cause =
        scope_only(checker, clauses->by_kind[CLAUSE_COMMON_CAUSE], "common cause");
    if (common_cause)
        mode->common_cause = expect_probability(checker, common_cause->statement->value, common_cause->scope);
    if (coverage)
        mode->coverage = expect_probability(checker, coverage->statement->value, coverage->scope);
    if (clauses->by_kind[CLAUSE_PROPAGATE].count)
        check_propagations(checker, clauses->by_kind[CLAUSE_PROPAGATE], mode);
    if (repair)
        check_repair(checker, repair, mode);
    check_hook(checker, clauses->by_kind[CLAUSE_ON_FAIL], &mode->on_fail);
    check_hook(checker, clauses->by_kind[CLAUSE_ON_REPAIR], &mode->on_repair);
}

/* False if its probability is wrong. */
static bool check_mode(Checker *checker, const Placement *clause, bool is_last, LangMode *mode) {
    const Statement *statement = clause->statement;
    Clauses clauses = {0};
    scope_place(checker, statement->body, clause->scope, clauses.by_kind);
    mode->name = statement->target->text;
    mode->where = statement->target->where;
    check_consequences(checker, &clauses, mode);
    if (statement->value) {
        mode->probability = expect_probability(checker, statement->value, clause->scope).value;
        return !node_of(mode->probability)->is_invalid;
    }
    if (!is_last) {
        job_error(&checker->job, mode->where, "the mode '%s' needs a probability", mode->name);
        job_hint(&checker->job, "only the last mode may leave it out; write 'mode %s 0.5 { ... }'",
                 mode->name);
    }
    return is_last;
}

static Value sum_of_probabilities(Checker *checker, const LangMode *modes, size_t count, LangLocation where) {
    Operand *terms = job_alloc(&checker->job, count + 1, sizeof *terms);
    terms[0] = (Operand){value_constant(0), where};
    for (size_t i = 0; i < count; i++)
        terms[i + 1] = (Operand){value_of_node(node_of(modes[i].probability)), modes[i].where};
    return operator_apply(checker, LANG_SUM, where, terms, count + 1);
}

/* Gives the last mode what is left if it has no probability, and makes constants sum to exactly 1. */
static void balance_modes(Checker *checker, LangMode *modes, size_t count, bool is_last_given) {
    LangMode *last = &modes[count - 1];
    Value sum = sum_of_probabilities(checker, modes, is_last_given ? count : count - 1, last->where);
    if (!is_last_given) {
        bool is_nothing_left = sum.kind == VALUE_CONSTANT && constant_compare(sum, 1) > 0;
        const LangExpr *others = value_expr(checker, (Operand){sum, last->where});
        last->probability = is_nothing_left ? value_number_expr(checker, 0, last->where)
                                            : delicate_protect(checker, node_complement(checker, others));
        if (!is_nothing_left)
            return;
    }
    if (sum.kind != VALUE_CONSTANT || !expect_sum_of_one(checker, sum.number, last->where, "the modes"))
        return;
    for (size_t i = 0; i < count; i++)
        modes[i].probability =
            value_number_expr(checker, (double)(node_of(modes[i].probability)->number / sum.number),
                              modes[i].probability->where);
}

static void check_modes(Checker *checker, const Clauses *clauses, LangPool *pool) {
    Placements declared = clauses->by_kind[CLAUSE_MODE];
    if (declared.count > CHECK_MAX_MODES)
        job_refuse(&checker->job, pool->name.where, "the number of modes", CHECK_MAX_MODES);
    LangMode inherited = {
        .where = pool->name.where, .repair.stages = 1, .crew = LANG_NONE, .policy = LANG_NONE};
    inherited.common_cause = expect_certainty(checker, false, pool->name.where);
    inherited.coverage = expect_certainty(checker, true, pool->name.where);
    inherited.probability = inherited.coverage.value;
    check_consequences(checker, clauses, &inherited);

    pool->mode_count = declared.count ? declared.count : 1;
    LangMode *modes = job_alloc(&checker->job, pool->mode_count, sizeof *modes);
    pool->modes = modes;
    modes[0] = inherited;
    bool are_valid = true;
    for (size_t i = 0; i < declared.count; i++) {
        modes[i] = inherited;
        are_valid &= check_mode(checker, &declared.items[i], i + 1 == declared.count, &modes[i]);
        check_spend(checker, i / 8, modes[i].where);
        for (size_t j = 0; j < i; j++)
            if (strcmp(modes[i].name, modes[j].name) == 0)
                job_error(&checker->job, modes[i].where, "the mode '%s' is declared twice", modes[i].name);
    }
    if (declared.count && are_valid)
        balance_modes(checker, modes, declared.count, declared.items[declared.count - 1].statement->value);
}

static LangPace only_pace(Checker *checker, Placements placements, const char *keyword) {
    const Placement *clause = scope_only(checker, placements, keyword);
    return clause ? expect_pace(checker, clause->statement->pace, clause->scope) : (LangPace){.stages = 1};
}

static void check_initial_failure(Checker *checker, const Placement *clause, LangPool *pool) {
    const Term *term = clause->statement->value;
    LangProbability chance = expect_probability(checker, term, clause->scope);
    Operand given = {value_of_node(node_of(chance.value)), term->where};
    if (node_of(chance.value)->is_invalid ||
        expect_constant(checker, given, "an initial probability").kind == VALUE_INVALID)
        return;
    LangMode *modes = (LangMode *)pool->modes;
    for (size_t i = 0; i < pool->mode_count && pool->count > 0; i++) {
        Operand share = {value_of_node(node_of(modes[i].probability)), modes[i].probability->where};
        if (expect_constant(checker, share, "with 'initially failed', a mode's probability").kind ==
            VALUE_CONSTANT)
            modes[i].initially_failed = (double)(given.value.number * share.value.number);
    }
    if (lang_may_start_failed(pool))
        pool->initially_working = chance.complement->value;
}

/* The stages of a life come before its mode is drawn, so they cannot be slowed by the mode's share. */
static void check_staged_common_cause(Checker *checker, const LangPool *pool) {
    for (size_t i = 1; pool->fail.stages > 1 && i < pool->mode_count; i++)
        if (pool->modes[i].common_cause.value != pool->modes->common_cause.value) {
            job_error(&checker->job, pool->modes[i].where,
                      "a mode cannot have its own 'common cause' where 'fail' has stages");
            job_hint(&checker->job, "give the 'common cause' to the whole component");
            return;
        }
}

uint32_t component_count(Checker *checker, Symbol *symbol) {
    const Term *count = symbol->statement->value;
    if (symbol->progress == NOT_STARTED) {
        symbol->progress = DONE; /* one that reads itself is no constant, and is refused as such */
        symbol->value =
            value_constant(count ? expect_count(checker, count, symbol->scope, "the number of units", 0) : 1);
    }
    return (uint32_t)symbol->value.number;
}

bool component_has_coverage(const LangPool *pool) {
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        LangLocation where = mode->coverage.value->where;
        if (where.source != pool->name.where.source || where.offset != pool->name.where.offset)
            return true;
    }
    return false;
}

void component_check(Checker *checker, Symbol *symbol, LangPool *pool) {
    const Statement *statement = symbol->statement;
    const Scope *scope = symbol->scope;
    Clauses clauses = {0};
    scope_place(checker, statement->body, scope, clauses.by_kind);
    const Term *active = only_value(checker, clauses.by_kind[CLAUSE_ACTIVE], "active");

    pool->name = symbols_name(symbol);
    pool->count = component_count(checker, symbol);
    pool->active =
        active ? expect_count(checker, active, scope, "the number of active units", 0) : pool->count;
    if (pool->active > pool->count)
        pool->active = pool->count;
    Reach outer = guard_enter(checker, pool->count == 0);
    pool->fail = only_pace(checker, clauses.by_kind[CLAUSE_FAIL], "fail");
    pool->standby = only_pace(checker, clauses.by_kind[CLAUSE_STANDBY], "standby");
    pool->dormant = expect_any_of(checker, clauses.by_kind[STATEMENT_DORMANT]);
    guard_enter(checker,
                pool->fail.rate && lang_is_constant(pool->fail.rate) && guard_may_be_zero(pool->fail.rate));
    pool->initially_working = 1;
    check_modes(checker, &clauses, pool);
    check_staged_common_cause(checker, pool);
    checker->reach = outer;
    const Placement *initially =
        scope_only(checker, clauses.by_kind[CLAUSE_INITIALLY_FAILED], "initially failed");
    if (initially) {
        checker->is_pool_failed_by_others[symbol->number] = true;
        check_initial_failure(checker, initially, pool);
    }
    rules_cover_pool(checker, symbol, pool);
}
