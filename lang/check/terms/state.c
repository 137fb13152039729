/* The functions that read the state. */
#include "lang/check/checker.h"

#include "lang/base/text.h"

static struct value value_of_parts(struct checker *checker, enum lang_op op, struct lang_parts parts,
                                   struct lang_location where) {
    struct node *node = node_new(checker, op, where, NULL, 0);
    node->expr.parts = parts;
    return value_of_node(node);
}

static struct value value_of_members(struct checker *checker, enum lang_op op, struct lang_members members,
                                     struct lang_location where) {
    struct node *node = node_new(checker, op, where, NULL, 0);
    node->expr.members = members;
    return value_of_node(node);
}

struct value state_units(struct checker *checker, enum lang_op op, const struct term *call,
                         const struct scope *scope) {
    struct lang_parts parts;
    if (!parts_of_terms(checker, call->operands, scope, op == LANG_FAILED ? MODES_OPTIONAL : MODES_REFUSED,
                        &parts))
        return INVALID_VALUE;
    return value_of_parts(checker, op, parts, call->where);
}

struct value state_repairing(struct checker *checker, const struct term *term, const struct scope *scope) {
    return value_of_members(checker, LANG_REPAIRING,
                            policy_members(checker, term->operands, scope, term->where), term->where);
}

struct value state_graph(struct checker *checker, enum lang_op op, const struct term *call,
                         const struct scope *scope) {
    const struct term *name = call->operands.first;
    struct symbol *symbol = lookup_leaf(checker, name, scope, STATEMENT_GRAPH);
    struct value largest = symbol ? names_value(checker, symbol, name->where) : INVALID_VALUE;
    if (largest.kind == VALUE_INVALID)
        return INVALID_VALUE;
    struct operand ends[2];
    size_t count = 0;
    for (const struct term *end = name->next; end; end = end->next) {
        struct operand vertex = ends[count++] = expect_plain(checker, end, scope, "a vertex");
        origin_use(vertex.value.origin, USED_DISCRETELY);
        if (vertex.value.kind != VALUE_STATE &&
            graph_find_vertex(checker, symbol->graph, vertex) == LANG_NONE)
            return INVALID_VALUE;
    }
    struct node *node = node_new(checker, op, call->where, ends, count);
    node->expr.index = symbol->number;
    node_include(checker, node, &largest.node->expr);
    struct value value = value_of_node(node);
    value.origin = op == LANG_LARGEST ? largest.origin : NULL;
    return value;
}

static struct value flow_of_member(struct checker *checker, const struct term *member,
                                   const struct scope *scope, struct lang_location where) {
    bool is_failure = text_same_word(member->text, "fail");
    if (is_failure || text_same_word(member->text, "repair")) {
        struct lang_parts parts;
        if (!parts_of_term(checker, member->subject, scope, MODES_OPTIONAL, &parts))
            return INVALID_VALUE;
        return value_of_parts(checker, is_failure ? LANG_FLOW_FAIL : LANG_FLOW_REPAIR, parts, where);
    }
    if (text_same_word(member->text, "callout")) {
        struct terms crew = {.first = (struct term *)member->subject, .count = 1};
        return value_of_members(checker, LANG_FLOW_CALLOUT, policy_members(checker, crew, scope, where),
                                where);
    }
    job_error(&checker->job, member->where, "'.%s' is not something that happens", member->text);
    job_hint(&checker->job, "flow takes an event, COMPONENT.fail, COMPONENT.repair, callout or CREW.callout");
    return INVALID_VALUE;
}

static struct value flow_of_name(struct checker *checker, const struct term *reference,
                                 const struct scope *scope, struct lang_location where) {
    const char *name = reference->kind == TERM_NAME ? reference->text : "";
    if (text_same_word(name, "callout") && !symbols_family(checker, SPACE_EVENTS, name))
        return value_of_members(checker, LANG_FLOW_CALLOUT,
                                policy_members(checker, (struct terms){0}, scope, where), where);
    const struct symbol *events = lookup_group(checker, reference, scope, STATEMENT_EVENT);
    if (events)
        return value_of_members(checker, LANG_FLOW_EVENT, events->leaves, where);
    if (checker->job.last_note && !checker->job.last_note->hint)
        job_hint(&checker->job,
                 "flow takes an event, COMPONENT.fail, COMPONENT.repair, callout or CREW.callout");
    return INVALID_VALUE;
}

struct value state_flow(struct checker *checker, const struct term *call, const struct scope *scope) {
    const struct term *what = call->operands.first;
    struct value flow =
        (what->kind == TERM_MEMBER ? flow_of_member : flow_of_name)(checker, what, scope, call->where);
    flow.time_power = -1;
    return flow;
}
