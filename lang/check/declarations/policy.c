/* Deferment policies: which repairs each covers, and what calls it. */
#include "lang/check/checker.h"

#include <stdlib.h>

typedef struct {
    size_t *items; /* [count] */
    size_t count;
} MemberList;

static void add_member(Checker *checker, MemberList *list, size_t member) {
    list->items = job_grow(&checker->job, list->items, list->count, sizeof *list->items);
    list->items[list->count++] = member;
}

static int compare_members(const void *left, const void *right) {
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    return (a > b) - (a < b);
}

static LangMembers as_set(MemberList list) {
    if (list.count)
        qsort(list.items, list.count, sizeof *list.items, compare_members);
    size_t kept = 0;
    for (size_t i = 0; i < list.count; i++)
        if (kept == 0 || list.items[kept - 1] != list.items[i])
            list.items[kept++] = list.items[i];
    return (LangMembers){list.items, kept};
}

static LangMembers crews_named(Checker *checker, Terms names, const Scope *scope) {
    MemberList crews = {0};
    const Term *name = names.first;
    for (size_t n = 0; n < names.count; n++, name = name->next) {
        const Symbol *group = lookup_group(checker, name, scope, STATEMENT_CREW);
        check_spend(checker, group ? group->leaves.count : 0, name->where);
        for (size_t i = 0; group && i < group->leaves.count; i++)
            add_member(checker, &crews, group->leaves.items[i]);
    }
    return as_set(crews);
}

static void report_overlap(Checker *checker, size_t policy, size_t earlier, const char *what) {
    if (job_error(&checker->job, checker->policies[policy].where, "two policies cover %s", what))
        job_hint(&checker->job,
                 "the other is on line %zu; give each its own crews with 'defer repair of CREW'",
                 lang_position_of(checker->policies[earlier].where).line);
}

static void assign_crews(Checker *checker, size_t number, Placement placement) {
    LangPolicy *policy = &checker->policies[number];
    Terms names = placement.statement->names;
    policy->where = placement.statement->where;
    policy->crews = crews_named(checker, names, placement.scope);
    if (number > 0 && (names.count == 0 || checker->policy_of_all != LANG_NONE))
        report_overlap(checker, number, 0, "the same repairs");
    if (names.count == 0)
        checker->policy_of_all = number;
    for (size_t i = 0; i < policy->crews.count; i++) {
        size_t crew = policy->crews.items[i];
        if (checker->policy_of_crew[crew] != LANG_NONE)
            report_overlap(checker, number, checker->policy_of_crew[crew],
                           job_format(&checker->job, "the crew '%s'",
                                      checker->declared[STATEMENT_CREW].items[crew]->text));
        checker->policy_of_crew[crew] = number;
    }
}

void policy_assign_crews(Checker *checker) {
    Placements placements = checker->rules[STATEMENT_DEFER];
    size_t crew_count = checker->declared[STATEMENT_CREW].count;
    checker->policies = job_alloc(&checker->job, placements.count, sizeof *checker->policies);
    checker->is_policy_started = job_alloc(&checker->job, placements.count, sizeof(bool));
    checker->policy_of_crew = job_alloc(&checker->job, crew_count, sizeof(size_t));
    checker->policy_of_all = LANG_NONE;
    for (size_t i = 0; i < crew_count; i++)
        checker->policy_of_crew[i] = LANG_NONE;
    MemberList all = {0};
    for (size_t i = 0; i < placements.count; i++) {
        assign_crews(checker, i, placements.items[i]);
        add_member(checker, &all, i);
    }
    checker->every_policy = as_set(all);
    checker->model->policies = checker->policies;
    checker->model->policy_count = placements.count;
    checker->has_policies = true;
}

size_t policy_covering(const Checker *checker, size_t crew) {
    bool has_own = crew != LANG_NONE && checker->policy_of_crew[crew] != LANG_NONE;
    return has_own ? checker->policy_of_crew[crew] : checker->policy_of_all;
}

LangMembers policy_members(Checker *checker, Terms crews, const Scope *scope, LangLocation where) {
    if (!checker->has_policies) {
        job_error(&checker->job, where, "this depends on the state, but a range or an index is made from it");
        return (LangMembers){0};
    }
    LangMembers members = checker->every_policy;
    if (crews.count) {
        LangMembers named = crews_named(checker, crews, scope);
        MemberList policies = {0};
        for (size_t i = 0; i < named.count; i++)
            if (policy_covering(checker, named.items[i]) != LANG_NONE)
                add_member(checker, &policies, policy_covering(checker, named.items[i]));
        members = as_set(policies);
    }
    if (members.count == 0 && checker->job.error_count == 0) {
        job_warn(&checker->job, where, "this speaks of deferred repair, but no policy defers %s",
                 crews.count ? "that crew's repairs" : "any repair");
        job_hint(&checker->job, "add 'defer repair until ...;'");
    }
    return members;
}

static const LangExpr *only_condition(Checker *checker, Placements clauses, const char *keyword) {
    const Placement *clause = scope_only(checker, clauses, keyword);
    return clause ? expect_condition(checker, clause->statement->value, clause->scope) : NULL;
}

static LangPace only_timer(Checker *checker, Placements clauses, const char *keyword) {
    const Placement *clause = scope_only(checker, clauses, keyword);
    if (!clause)
        return (LangPace){.stages = 1};
    return expect_pace(checker, clause->statement->pace, clause->scope);
}

static void check_clauses(Checker *checker, size_t number) {
    Placement placement = checker->rules[STATEMENT_DEFER].items[number];
    LangPolicy *policy = &checker->policies[number];
    Placements clauses[STATEMENT_KIND_COUNT] = {0};
    scope_place(checker, placement.statement->body, placement.scope, clauses);
    policy->until = only_condition(checker, clauses[CLAUSE_UNTIL], "until");
    policy->stop = only_condition(checker, clauses[CLAUSE_STOP], "stop when");
    policy->after = only_timer(checker, clauses[CLAUSE_AFTER], "after");
    policy->delay = only_timer(checker, clauses[CLAUSE_DELAY], "delay");
    if (!policy->until && !policy->after.rate && !checker->is_policy_started[number]) {
        job_error(&checker->job, policy->where,
                  "nothing can call this policy, so its repairs would never start");
        job_hint(&checker->job,
                 "give it 'until COND' or 'after mean TIME', or add 'every TIME { start repair; }'");
    }
}

static void cover(Checker *checker, LangParts *covered, LangPart part) {
    LangPart *items = job_grow(&checker->job, (LangPart *)covered->items, covered->count, sizeof part);
    items[covered->count] = part;
    *covered = (LangParts){items, covered->count + 1};
}

void policy_finish(Checker *checker) {
    const LangModel *model = checker->model;
    for (size_t i = 0; i < model->policy_count; i++)
        check_clauses(checker, i);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        for (size_t mode = 0; mode < model->pools[pool].mode_count; mode++) {
            size_t policy = model->pools[pool].modes[mode].policy;
            if (policy != LANG_NONE)
                cover(checker, &checker->policies[policy].covered, (LangPart){pool, mode});
        }
    }
}
