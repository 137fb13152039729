#include "lang/check/declarations/slips.h"

#include <math.h>

bool slips_has_fixed_count(const Symbol *pool) {
    return !pool->statement->value || pool->statement->value->kind == TERM_NUMBER;
}

static const Statement *clause_of(const Symbol *pool, StatementKind kind) {
    const Statement *clause = pool->statement->body.first;
    while (clause && clause->kind != kind)
        clause = clause->next;
    return clause;
}

/* `component pump[2]`, with no other pump. */
static bool warn_of_index_for_count(Checker *checker, const Symbol *symbol) {
    const Term *target = symbol->statement->target;
    if (target->kind != TERM_INDEX || symbol->statement->value || symbol->family->declaration_count > 1 ||
        symbol->key.index < 2)
        return false;
    const Term *index = target->operands.last;
    if (symbol->scope && index->kind != TERM_NUMBER)
        return false;
    job_warn(&checker->job, target->where, "this declares one unit, whose name is '%s'", symbol->text);
    job_hint(&checker->job, "for a pool of %ld units, write 'component %s * %.*s'", (long)symbol->key.index,
             symbol->scope ? job_format(&checker->job, "%s[...]", symbol->family->name)
                           : symbol->family->name,
             (int)index->where.length, index->where.source->text + index->where.offset);
    return true;
}

static void warn_of_common_cause(Checker *checker, const Symbol *symbol, const LangPool *pool) {
    const Statement *clause = clause_of(symbol, CLAUSE_COMMON_CAUSE);
    if (!clause || pool->count != 1 || !slips_has_fixed_count(symbol))
        return;
    job_warn(&checker->job, clause->where, "'common cause' has no effect on a single unit");
    job_hint(&checker->job,
             "it acts within one pool, as in 'component %s * 2'; for a shock to several components, "
             "write 'common cause B of X, Y;' outside them",
             pool->name.base);
}

static void warn_of_spares(Checker *checker, const Symbol *symbol, const LangPool *pool) {
    const Statement *active = clause_of(symbol, CLAUSE_ACTIVE), *standby = clause_of(symbol, CLAUSE_STANDBY);
    bool is_fixed =
        active && active->value->kind == TERM_NUMBER && slips_has_fixed_count(symbol) && pool->count;
    bool has_no_spares = !active || (is_fixed && pool->active == pool->count);
    if (is_fixed && active->value->number > pool->count) {
        job_warn(&checker->job, active->where, "'active' is more than the %u unit%s that '%s' has",
                 pool->count, pool->count == 1 ? "" : "s", pool->name.text);
        job_hint(&checker->job,
                 "the number after '*' counts the spares too: 'component %s * 3 { active 2; }' has one",
                 pool->name.base);
    } else if (standby && has_no_spares && !pool->dormant && !checker->model->dormant) {
        job_warn(&checker->job, standby->where,
                 "'standby' has no effect, as every unit of '%s' is always in service", pool->name.text);
        job_hint(&checker->job,
                 "say how many are in service with 'active N;', where N is below the number of units, "
                 "or when they rest with 'dormant when COND;'");
    }
}

/* Equipment seldom fails more than once an hour, or far faster than it is repaired. */
static bool fails_implausibly_fast(const LangPool *pool) {
    double rate = pool->fail.rate->value, fastest_repair = 0;
    for (size_t i = 0; i < pool->mode_count; i++) {
        const LangExpr *repair = pool->modes[i].repair.rate;
        if (repair)
            fastest_repair = lang_is_constant(repair) ? fmax(fastest_repair, repair->value) : INFINITY;
    }
    if (rate >= 100)
        return rate >= 10 * fastest_repair;
    return rate > 1 && fastest_repair > 0 && rate >= 100 * fastest_repair;
}

/* With a unit, a time in place of a rate is an error. Without one, only its size gives it away. */
static void warn_of_swapped_pace(Checker *checker, const Symbol *symbol, const LangPool *pool) {
    const LangExpr *rate = pool->fail.rate;
    if (!rate || !lang_is_constant(rate) || !fails_implausibly_fast(pool))
        return;
    Pace pace = clause_of(symbol, CLAUSE_FAIL)->pace;
    if (evaluate(checker, pace.value, symbol->scope).time_power != 0)
        return;
    job_warn(&checker->job, pace.value->where, "this has no unit, so '%s' fails %s times an hour",
             pool->name.text, quad_show(rate->value).text);
    job_hint(&checker->job,
             pace.kind == PACE_MEAN
                 ? "for a failure rate, write 'fail rate'; otherwise add the unit, such as h or y"
                 : "for a mean time to failure, write 'fail mean'; otherwise add the unit, "
                   "such as FIT or /h");
}

/* `coverage 0.99%` */
static void warn_of_double_percentage(Checker *checker, const LangPool *pool) {
    for (size_t i = 0; i < pool->mode_count; i++) {
        const LangExpr *coverage = pool->modes[i].coverage.value;
        LangLocation where = coverage->where;
        if (!lang_is_constant(coverage) || coverage->value < 0.005 || coverage->value >= 0.01 ||
            where.source->text[where.offset + where.length - 1] != '%')
            continue;
        job_warn(&checker->job, where, "this covers fewer than one failure in a hundred");
        job_hint(&checker->job, "did you mean %.12g%%?", 1e4 * coverage->value);
    }
}

static void warn_of_restore(Checker *checker, Placements rules, bool may_crash) {
    if (rules.count == 0 || may_crash)
        return;
    job_warn(&checker->job, rules.items[0].statement->where,
             "'restore' has no effect, as nothing leads to the crash state");
    job_hint(&checker->job,
             checker->has_copies
                 ? "the model and each subsystem have a crash state and a 'restore' of their own; write it "
                   "beside the 'coverage' or 'crash'"
                 : "it follows only an uncovered failure or 'crash'; other failures need a 'repair' clause");
}

void slips_in_clauses(Checker *checker) {
    for (size_t i = 0; i < checker->model->pool_count; i++) {
        const Symbol *symbol = checker->declared[STATEMENT_COMPONENT].items[i];
        const LangPool *pool = &checker->model->pools[i];
        copies_focus(checker, symbol->scope);
        if (!warn_of_index_for_count(checker, symbol)) {
            warn_of_common_cause(checker, symbol, pool);
            warn_of_spares(checker, symbol, pool);
        }
        warn_of_swapped_pace(checker, symbol, pool);
        warn_of_double_percentage(checker, pool);
    }
    copies_focus(checker, NULL);
    warn_of_restore(checker, checker->rules[STATEMENT_RESTORE], checker->may_crash);
    for (size_t i = 0; i < checker->declared[STATEMENT_COPIES].count; i++)
        warn_of_restore(checker, copies_numbered(checker, i)->restore_rules,
                        copies_numbered(checker, i)->crash != NULL);
}
