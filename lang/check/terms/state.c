/* The functions that read the state. */
#include "lang/check/checker.h"

#include "base/text.h"

Value state_of_parts(Checker *checker, LangOp op, LangParts parts, LangLocation where) {
    Node *node = node_new(checker, op, where, NULL, 0);
    node->expr.parts = parts;
    return value_of_node(node);
}

Value state_of_members(Checker *checker, LangOp op, LangMembers members, LangLocation where) {
    Node *node = node_new(checker, op, where, NULL, 0);
    node->expr.members = members;
    return value_of_node(node);
}

Value state_units(Checker *checker, LangOp op, const Term *call, const Scope *scope) {
    LangParts parts;
    if (!parts_to_count(checker, call->operands, scope, op == LANG_FAILED ? MODES_OPTIONAL : MODES_REFUSED,
                        &parts))
        return INVALID_VALUE;
    return readings_count(checker, op, parts, call->where);
}

Value state_repairing(Checker *checker, const Term *term, const Scope *scope) {
    return state_of_members(checker, LANG_REPAIRING,
                            policy_members(checker, term->operands, scope, term->where), term->where);
}

Value state_graph(Checker *checker, LangOp op, const Term *call, const Scope *scope) {
    const Term *name = call->operands.first;
    Symbol *symbol = lookup_leaf(checker, name, scope, STATEMENT_GRAPH);
    Value largest = symbol ? names_value(checker, symbol, name->where) : INVALID_VALUE;
    if (largest.kind == VALUE_INVALID)
        return INVALID_VALUE;
    Operand ends[2];
    size_t count = 0;
    for (const Term *end = name->next; end; end = end->next) {
        Operand vertex = ends[count++] = expect_plain(checker, end, scope, "a vertex");
        origin_use(vertex.value.origin, USED_DISCRETELY);
        if (vertex.value.kind != VALUE_STATE &&
            graph_find_vertex(checker, symbol->graph, vertex) == LANG_NONE)
            return INVALID_VALUE;
    }
    Node *node = node_new(checker, op, call->where, ends, count);
    node->expr.index = symbol->number;
    node_include(checker, node, &largest.node->expr);
    Value value = value_of_node(node);
    value.origin = op == LANG_LARGEST ? largest.origin : NULL;
    return value;
}

static Value flow_of_member(Checker *checker, const Term *member, const Scope *scope, LangLocation where) {
    bool is_failure = text_same_word(member->text, "fail");
    if (is_failure || text_same_word(member->text, "repair")) {
        LangParts parts;
        if (!parts_of_term(checker, member->subject, scope, MODES_OPTIONAL, &parts))
            return INVALID_VALUE;
        return state_of_parts(checker, is_failure ? LANG_FLOW_FAIL : LANG_FLOW_REPAIR, parts, where);
    }
    if (text_same_word(member->text, "callout")) {
        Terms crew = {.first = (Term *)member->subject, .count = 1};
        return state_of_members(checker, LANG_FLOW_CALLOUT, policy_members(checker, crew, scope, where),
                                where);
    }
    job_error(&checker->job, member->where, "'.%s' is not something that happens", member->text);
    job_hint(
        &checker->job,
        "flow takes an event, a named schedule, COMPONENT.fail, COMPONENT.repair, callout or CREW.callout");
    return INVALID_VALUE;
}

static bool names_schedules(Checker *checker, const Term *name, const Scope *scope) {
    const Family *family = NULL;
    LangMembers copies;
    if (name->kind == TERM_NAME)
        family = symbols_family(checker, scope, SPACE_EVENTS, name->text);
    else if (name->kind == TERM_MEMBER &&
             members_copies(checker, name->subject, scope, &copies) == NAMES_COPIES && copies.count)
        family = symbols_own_family(copies_numbered(checker, copies.items[0]), SPACE_EVENTS, name->text);
    return family && family->kind == STATEMENT_EVERY;
}

static Value flow_of_runs(Checker *checker, const Symbol *schedules, LangLocation where) {
    if (!schedules)
        return INVALID_VALUE;
    Node *node = node_new(checker, LANG_FLOW_EVENT, where, NULL, 0);
    node->expr.members = schedules->leaves;
    node->reads |= READS_RUNS;
    return value_of_node(node);
}

static Value flow_of_name(Checker *checker, const Term *reference, const Scope *scope, LangLocation where) {
    const char *name = reference->kind == TERM_NAME ? reference->text : "";
    if (text_same_word(name, "callout") && !symbols_family(checker, scope, SPACE_EVENTS, name))
        return state_of_members(checker, LANG_FLOW_CALLOUT, policy_members(checker, (Terms){0}, scope, where),
                                where);
    if (names_schedules(checker, tree_without_indices(reference), scope))
        return flow_of_runs(checker, lookup_group(checker, reference, scope, STATEMENT_EVERY), where);
    const Symbol *events = lookup_group(checker, reference, scope, STATEMENT_EVENT);
    if (events)
        return state_of_members(checker, LANG_FLOW_EVENT, events->leaves, where);
    if (checker->job.last_note && !checker->job.last_note->hint)
        job_hint(&checker->job, "flow takes an event, a named schedule, COMPONENT.fail, COMPONENT.repair, "
                                "callout or CREW.callout");
    return INVALID_VALUE;
}

/* As hub.visit is, and hub.callout is not. */
static bool is_event_of_copies(Checker *checker, const Term *member, const Scope *scope) {
    LangMembers copies;
    if (members_copies(checker, member->subject, scope, &copies) != NAMES_COPIES)
        return false;
    bool is_built_in = text_same_word(member->text, "callout") || text_same_word(member->text, "fail") ||
                       text_same_word(member->text, "repair");
    return !is_built_in || (copies.count && symbols_own_family(copies_numbered(checker, copies.items[0]),
                                                               SPACE_EVENTS, member->text));
}

Value state_flow(Checker *checker, const Term *call, const Scope *scope) {
    const Term *what = call->operands.first;
    Value flow = (what->kind == TERM_MEMBER && !is_event_of_copies(checker, what, scope)
                      ? flow_of_member
                      : flow_of_name)(checker, what, scope, call->where);
    flow.time_power = -1;
    return flow;
}
