/* Warnings about a model that is valid, but surely not what was meant. */
#include "lang/check/declarations/slips.h"

void warnings_note_failure(Checker *checker, LangParts parts) {
    check_spend(checker, parts.count, checker->job.focus);
    for (size_t i = 0; i < parts.count; i++)
        checker->is_pool_failed_by_others[parts.items[i].pool] = true;
}

static void warn_of_components(Checker *checker) {
    const LangModel *model = checker->model;
    for (size_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        if (!pool->fail.rate && !pool->standby.rate && !checker->is_pool_failed_by_others[i]) {
            job_warn(&checker->job, pool->name.where, "the component '%s' can never fail", pool->name.text);
            job_hint(&checker->job, "give it a clause such as 'fail mean 1 y;'");
        }
    }
}

static void warn_of_crews_and_policies(Checker *checker, const bool *is_crew_used) {
    const LangModel *model = checker->model;
    for (size_t i = 0; i < model->crew_count; i++) {
        if (!is_crew_used[i]) {
            const Copy *owner = checker->declared[STATEMENT_CREW].items[i]->family->copy;
            job_warn(&checker->job, model->crews[i].name.where, "no repair uses the crew '%s'",
                     model->crews[i].name.text);
            job_hint(&checker->job, "add 'by %s' to a 'repair' clause",
                     model->crews[i].name.text + (owner->parent ? strlen(owner->symbol->text) + 1 : 0));
        }
    }
    for (size_t i = 0; i < model->policy_count; i++)
        if (model->policies[i].covered.count == 0)
            job_warn(&checker->job, model->policies[i].where,
                     "this policy covers no 'repair' clause, so it does nothing");
}

static void warn_of_params(Checker *checker) {
    for (const Family *family = checker->whole.families[SPACE_VALUES]; family; family = family->hh.next)
        if (family->kind == STATEMENT_PARAM && !family->is_mentioned)
            job_warn(&checker->job, family->declarations[0].statement->target->where,
                     "the param '%s' is never used", family->name);
}

static void warn_of_subsystems(Checker *checker) {
    Symbols subsystems = checker->declared[STATEMENT_SUBSYSTEM];
    for (size_t i = 0; i < subsystems.count; i++) {
        const Symbol *subsystem = subsystems.items[i];
        if (!subsystem->family->is_mentioned &&
            job_warn(&checker->job, subsystem->statement->target->where,
                     "the model has no copy of the subsystem '%s'", subsystem->family->name))
            job_hint(&checker->job, "declare one with 'component NAME = %s(...);'", subsystem->family->name);
    }
    for (size_t i = 0; i < checker->declared[STATEMENT_COPIES].count; i++) {
        const Copy *copy = copies_numbered(checker, i);
        if (copy->pools.count && !copy->up_rules.count && !copy->crash && copy->is_read_as_unit &&
            job_warn(&checker->job, copy->subsystem->target->where,
                     "the subsystem '%s' has no 'up when', so its copies are never down",
                     copy->subsystem->target->text))
            job_hint(&checker->job, "say inside it what it needs, as in 'up when %s;'",
                     checker->declared[STATEMENT_COMPONENT].items[copy->pools.items[0]]->family->name);
    }
}

void warnings_give(Checker *checker) {
    const LangModel *model = checker->model;
    bool *is_crew_used = job_alloc(&checker->job, model->crew_count, sizeof *is_crew_used);
    bool may_crash = checker->has_crash_action;
    for (size_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        may_crash |= !pool->alive && component_has_coverage(pool);
        for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
            if (mode->crew != LANG_NONE)
                is_crew_used[mode->crew] = true;
            for (size_t j = 0; j < mode->propagation_count; j++)
                warnings_note_failure(checker, mode->propagations[j].targets);
        }
    }
    warn_of_components(checker);
    warn_of_crews_and_policies(checker, is_crew_used);
    warn_of_params(checker);
    warn_of_subsystems(checker);
    slips_in_clauses(checker);
    slips_in_comparisons(checker);
    if (model->pool_count && !model->has_up && !may_crash && !model->reward_count) {
        job_warn(&checker->job, model->pools[0].name.where,
                 "the model has no 'up when', so it is never down");
        job_hint(&checker->job, "say what it needs, as in 'up when %s;'",
                 model->copy_count ? model->copies[0].name.base : model->pools[0].name.text);
    }
}
