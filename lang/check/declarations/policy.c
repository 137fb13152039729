/* Deferment policies: which repairs each covers, and what calls it. */
#include "lang/check/checker.h"

typedef struct {
    const Copy *copy;
    size_t crew;
} DeferralKey;

/* A policy that names a crew. It covers that crew's repairs within the policy's own copy. */
struct Deferral {
    DeferralKey key;
    size_t policy;
    UT_hash_handle hh;
};

static LangMembers crews_named(Checker *checker, Terms names, const Scope *scope) {
    LangMembers crews = {0};
    const Term *name = names.first;
    for (size_t n = 0; n < names.count; n++, name = name->next) {
        const Symbol *group = lookup_group(checker, name, scope, STATEMENT_CREW);
        check_spend(checker, group ? group->leaves.count : 0, name->where);
        for (size_t i = 0; group && i < group->leaves.count; i++)
            symbols_add_member(checker, &crews, group->leaves.items[i]);
    }
    return symbols_as_set(crews);
}

static Copy *copy_of(const Checker *checker, size_t policy) {
    return copies_around(checker, checker->rules[STATEMENT_DEFER].items[policy].scope);
}

static size_t policy_naming(const Checker *checker, const Copy *copy, size_t crew) {
    DeferralKey key;
    memset(&key, 0, sizeof key); /* its bytes are hashed */
    key.copy = copy;
    key.crew = crew;
    Deferral *found = NULL;
    HASH_FIND(hh, checker->deferrals, &key, sizeof key, found);
    return found ? found->policy : LANG_NONE;
}

/* Among the copy's own. */
static size_t own_policy(const Checker *checker, const Copy *copy, size_t crew) {
    size_t policy = policy_naming(checker, copy, crew);
    return policy == LANG_NONE && copy->policy_of_all ? (size_t)(copy->policy_of_all - checker->policies)
                                                      : policy;
}

static void report_overlap(Checker *checker, size_t policy, size_t other, const char *what) {
    LangLocation where = checker->policies[policy].where;
    if (job_error(&checker->job, where, "two policies cover %s", what))
        job_hint(&checker->job, "the other is on %s; give each its own crews with 'defer repair of CREW'",
                 job_line(&checker->job, checker->policies[other].where, where));
}

static void assign_crews(Checker *checker, size_t number, Placement placement) {
    LangPolicy *policy = &checker->policies[number];
    Copy *copy = copy_of(checker, number);
    copies_focus(checker, placement.scope);
    policy->where = placement.statement->where;
    policy->copy = copy->parent ? copy->symbol->text : NULL;
    policy->crews = crews_named(checker, placement.statement->names, placement.scope);
    bool covers_all = placement.statement->names.count == 0;
    if (copy->first_policy && (covers_all || copy->policy_of_all))
        report_overlap(checker, number, (size_t)(copy->first_policy - checker->policies), "the same repairs");
    copy->first_policy = copy->first_policy ? copy->first_policy : policy;
    copy->policy_of_all = covers_all ? policy : copy->policy_of_all;
    for (size_t i = 0; i < policy->crews.count; i++) {
        size_t crew = policy->crews.items[i], other = policy_naming(checker, copy, crew);
        if (other != LANG_NONE) {
            report_overlap(checker, number, other,
                           job_format(&checker->job, "the crew '%s'",
                                      checker->declared[STATEMENT_CREW].items[crew]->text));
            continue;
        }
        Deferral *deferral = job_alloc(&checker->job, 1, sizeof *deferral);
        *deferral = (Deferral){.key = {copy, crew}, .policy = number};
        HASH_ADD(hh, checker->deferrals, key, sizeof deferral->key, deferral);
    }
    for (; copy; copy = copy->parent)
        symbols_add_member(checker, &copy->policies, number);
}

void policy_assign_crews(Checker *checker) {
    Placements placements = checker->rules[STATEMENT_DEFER];
    checker->policies = job_alloc(&checker->job, placements.count, sizeof *checker->policies);
    checker->is_policy_started = job_alloc(&checker->job, placements.count, sizeof(bool));
    for (size_t i = 0; i < placements.count; i++)
        assign_crews(checker, i, placements.items[i]);
    checker->model->policies = checker->policies;
    checker->model->policy_count = placements.count;
    checker->has_policies = true;
}

size_t policy_covering(Checker *checker, const Scope *scope, size_t crew) {
    const Copy *own = copies_around(checker, scope);
    size_t policy = LANG_NONE;
    for (const Copy *copy = own; copy; copy = copy->parent) {
        size_t outer = own_policy(checker, copy, crew);
        if (outer != LANG_NONE && policy != LANG_NONE)
            report_overlap(checker, outer, policy,
                           job_format(&checker->job, "repairs in '%s'", own->symbol->text));
        policy = policy == LANG_NONE ? outer : policy;
    }
    return policy;
}

/* Whether a repair among a component's or a mode's clauses is by the crew. */
static bool calls_on(Checker *checker, Statements body, const Scope *scope, size_t crew) {
    Placements clauses[STATEMENT_KIND_COUNT] = {0};
    scope_place(checker, body, scope, clauses);
    const Placement *by = clauses[CLAUSE_BY].items;
    const Symbol *named = by ? lookup_leaf(checker, by->statement->value, by->scope, STATEMENT_CREW) : NULL;
    bool calls = named && named->number == crew;
    const Placements holders[] = {clauses[CLAUSE_REPAIR], clauses[CLAUSE_MODE]};
    for (size_t kind = 0; kind < 2; kind++)
        for (size_t i = 0; i < holders[kind].count && !calls; i++)
            calls =
                calls_on(checker, holders[kind].items[i].statement->body, holders[kind].items[i].scope, crew);
    return calls;
}

static bool has_work_for(Checker *checker, const Copy *copy, size_t crew) {
    for (size_t i = 0; i < copy->pools.count; i++) {
        const Symbol *pool = checker->declared[STATEMENT_COMPONENT].items[copy->pools.items[i]];
        if (calls_on(checker, pool->statement->body, pool->scope, crew))
            return true;
    }
    return false;
}

/* Copies that share a crew may each defer its repairs. A copy then sees its own policy, and not the others'.
 */
static void add_policies_of_crew(Checker *checker, size_t crew, const Copy *viewer, LangMembers *policies) {
    const Copy *owner = checker->declared[STATEMENT_CREW].items[crew]->family->copy;
    const Copy *base = copies_lies_in(viewer, owner) ? viewer : owner;
    for (size_t i = 0; base->children.count && i < base->policies.count; i++) {
        size_t policy = base->policies.items[i];
        const Copy *copy = copy_of(checker, policy);
        check_spend(checker, 1, checker->job.focus);
        if (copy != base && own_policy(checker, copy, crew) == policy &&
            (!copy->policy_of_all || has_work_for(checker, copy, crew)))
            symbols_add_member(checker, policies, policy);
    }
    for (const Copy *copy = base; copy; copy = copy->parent)
        if (own_policy(checker, copy, crew) != LANG_NONE)
            symbols_add_member(checker, policies, own_policy(checker, copy, crew));
}

static void add_policies_of(Checker *checker, const Term *name, const Scope *scope, LangMembers *policies) {
    const Term *base = tree_without_indices(name);
    LangMembers copies = {0}, crews = {0};
    if ((base->kind == TERM_NAME && symbols_family(checker, scope, SPACE_CREWS, base->text)) ||
        members_copies(checker, name, scope, &copies) == NAMES_NO_COPY)
        crews = crews_named(checker, (Terms){.first = (Term *)name, .count = 1}, scope);
    for (size_t i = 0; i < crews.count; i++)
        add_policies_of_crew(checker, crews.items[i], copies_around(checker, scope), policies);
    for (size_t i = 0; i < copies.count; i++) {
        LangMembers own = copies_numbered(checker, copies.items[i])->policies;
        check_spend(checker, own.count + 1, name->where);
        for (size_t k = 0; k < own.count; k++)
            symbols_add_member(checker, policies, own.items[k]);
    }
}

LangMembers policy_members(Checker *checker, Terms crews, const Scope *scope, LangLocation where) {
    if (!checker->has_policies) {
        job_error(&checker->job, where, "this depends on the state, but a range or an index is made from it");
        return (LangMembers){0};
    }
    const Copy *copy = copies_around(checker, scope);
    LangMembers members = copy->policies;
    if (crews.count) {
        members = (LangMembers){0};
        const Term *name = crews.first;
        for (size_t n = 0; n < crews.count; n++, name = name->next)
            add_policies_of(checker, name, scope, &members);
        members = symbols_as_set(members);
    }
    if (members.count == 0 && checker->job.error_count == 0) {
        bool is_inside = copy->parent && crews.count == 0;
        job_warn(&checker->job, where, "this speaks of deferred repair, but no policy %sdefers %s",
                 is_inside ? "of this subsystem " : "", crews.count ? "that crew's repairs" : "any repair");
        job_hint(&checker->job,
                 is_inside ? "add 'defer repair until ...;' here, or name the crew of an outer policy"
                           : "add 'defer repair until ...;'");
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
    checker->alive = copy_of(checker, number);
    policy->until = only_condition(checker, clauses[CLAUSE_UNTIL], "until");
    policy->stop = only_condition(checker, clauses[CLAUSE_STOP], "stop when");
    policy->after = only_timer(checker, clauses[CLAUSE_AFTER], "after");
    policy->delay = only_timer(checker, clauses[CLAUSE_DELAY], "delay");
    checker->alive = NULL;
    copies_focus(checker, placement.scope);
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

/* The repairs that call on a crew. */
typedef struct {
    uint64_t units;
    size_t policy; /* of the last so far */
    bool has_several_policies;
} Workload;

static void wait_for_policy(Checker *checker, LangMode *mode) {
    LangMembers policy = {0};
    symbols_add_member(checker, &policy, mode->policy);
    LangLocation where = mode->repair_when ? mode->repair_when->where : checker->policies[mode->policy].where;
    Operand both[] = {
        {state_of_members(checker, LANG_REPAIRING, policy, where), where},
        {mode->repair_when ? value_of_node(node_of(mode->repair_when)) : value_truth(true), where}};
    mode->repair_when =
        value_expr(checker, (Operand){operator_apply(checker, LANG_AND, where, both, 2), where});
}

/* Copies that share a crew may each defer their own repairs. What one defers must not hold a repairer. */
static void release_shared_crews(Checker *checker) {
    const LangModel *model = checker->model;
    Workload *loads = job_alloc(&checker->job, model->crew_count, sizeof *loads);
    for (int pass = 0; pass < 2; pass++) {
        for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
            for (LangMode *mode = (LangMode *)pool->modes; mode < pool->modes + pool->mode_count; mode++) {
                if (mode->crew == LANG_NONE)
                    continue;
                Workload *load = &loads[mode->crew];
                if (pass == 0)
                    *load = (Workload){load->units + pool->count, mode->policy,
                                       load->has_several_policies ||
                                           (load->units && load->policy != mode->policy)};
                else if (load->has_several_policies && load->units > model->crews[mode->crew].size &&
                         mode->policy != LANG_NONE)
                    wait_for_policy(checker, mode);
            }
        }
    }
}

void policy_finish(Checker *checker) {
    const LangModel *model = checker->model;
    for (size_t i = 0; i < model->policy_count; i++)
        check_clauses(checker, i);
    release_shared_crews(checker);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        for (size_t mode = 0; mode < model->pools[pool].mode_count; mode++) {
            size_t policy = model->pools[pool].modes[mode].policy;
            if (policy != LANG_NONE)
                cover(checker, &checker->policies[policy].covered, (LangPart){pool, mode});
        }
    }
}
