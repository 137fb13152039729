/* What each part of a checked model reads and changes. A new clause must be told of here. */
#include "lang/lang.h"

typedef void Teller(void *data, size_t item);

size_t lang_first_item(const LangModel *model, LangItemKind kind) {
    size_t counts[LANG_ITEM_KINDS] = {model->pool_count,  model->variable_count, model->policy_count,
                                      model->event_count, model->reaction_count, model->crew_count};
    size_t first = 0;
    for (LangItemKind earlier = 0; earlier < kind; earlier++)
        first += counts[earlier];
    return first;
}

static void evaluates(const LangFootprint *footprint, const LangExpr *expr) {
    if (expr && footprint->evaluates)
        footprint->evaluates(footprint->data, expr);
}

static void draws(const LangFootprint *footprint, LangProbability probability) {
    evaluates(footprint, probability.value);
    evaluates(footprint, probability.complement);
}

static void crashes(const LangFootprint *footprint) {
    if (footprint->crashes)
        footprint->crashes(footprint->data);
}

static void tell_parts(Teller *tell, void *data, LangParts parts) {
    for (size_t i = 0; tell && i < parts.count; i++)
        tell(data, parts.items[i].pool);
}

static void tell_members(const LangModel *model, Teller *tell, void *data, LangItemKind kind,
                         LangMembers members) {
    size_t first = lang_first_item(model, kind);
    for (size_t i = 0; tell && i < members.count; i++)
        tell(data, first + members.items[i]);
}

static void tell_one(const LangModel *model, Teller *tell, void *data, LangItemKind kind, size_t index) {
    tell_members(model, tell, data, kind, (LangMembers){&index, index != LANG_NONE});
}

static void graph_footprint(const LangGraph *graph, const LangFootprint *footprint) {
    for (size_t i = 0; i < graph->vertex_count; i++) {
        evaluates(footprint, graph->vertices[i].present);
        evaluates(footprint, graph->vertices[i].weight);
    }
    for (size_t i = 0; i < graph->edge_count; i++)
        evaluates(footprint, graph->edges[i].present);
}

void lang_expr_footprint(const LangModel *model, const LangExpr *expr, const LangFootprint *footprint) {
    for (size_t i = 0; i < expr->operand_count; i++)
        evaluates(footprint, expr->operands[i]);
    switch (expr->op) {
    case LANG_VARIABLE:
        tell_one(model, footprint->reads, footprint->data, LANG_VARIABLES, expr->index);
        break;
    case LANG_WORKING:
    case LANG_FAILED:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR: tell_parts(footprint->reads, footprint->data, expr->parts); break;
    case LANG_REPAIRING:
    case LANG_FLOW_CALLOUT:
        tell_members(model, footprint->reads, footprint->data, LANG_POLICIES, expr->members);
        break;
    case LANG_FLOW_EVENT:
        tell_members(model, footprint->reads, footprint->data, LANG_EVENTS, expr->members);
        break;
    case LANG_UP: evaluates(footprint, model->up); break;
    case LANG_LARGEST:
    case LANG_CONNECTED: graph_footprint(&model->graphs[expr->index], footprint); break;
    default: break;
    }
}

static void block_footprint(const LangModel *model, LangBlock block, const LangFootprint *footprint) {
    for (size_t i = 0; i < block.count; i++)
        lang_action_footprint(model, &block.actions[i], footprint);
}

void lang_action_footprint(const LangModel *model, const LangAction *action, const LangFootprint *footprint) {
    evaluates(footprint, action->value);
    draws(footprint, action->probability);
    if (action->kind == LANG_ASSIGN)
        tell_one(model, footprint->changes, footprint->data, LANG_VARIABLES, action->variable);
    if (action->kind == LANG_CRASH)
        crashes(footprint);
    tell_parts(footprint->changes, footprint->data, action->parts);
    tell_members(model, footprint->changes, footprint->data, LANG_POLICIES, action->policies);
    block_footprint(model, action->then, footprint);
    block_footprint(model, action->otherwise, footprint);
}

static void mode_footprint(const LangModel *model, const LangMode *mode, const LangFootprint *footprint) {
    evaluates(footprint, mode->probability);
    draws(footprint, mode->common_cause);
    draws(footprint, mode->coverage);
    for (size_t i = 0; i < mode->propagation_count; i++) {
        draws(footprint, mode->propagations[i].probability);
        tell_parts(footprint->changes, footprint->data, mode->propagations[i].targets);
    }
    evaluates(footprint, mode->repair.rate);
    evaluates(footprint, mode->repair_when);
    block_footprint(model, mode->on_fail, footprint);
    block_footprint(model, mode->on_repair, footprint);
    tell_one(model, footprint->changes, footprint->data, LANG_CREWS, mode->crew);
    tell_one(model, footprint->reads, footprint->data, LANG_POLICIES, mode->policy);
}

static void pool_footprint(const LangModel *model, const LangPool *pool, const LangFootprint *footprint) {
    evaluates(footprint, pool->fail.rate);
    evaluates(footprint, pool->standby.rate);
    evaluates(footprint, pool->dormant);
    evaluates(footprint, model->dormant);
    evaluates(footprint, pool->alive);
    block_footprint(model, pool->uncovered, footprint);
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        const LangExpr *uncovered = mode->coverage.complement;
        if (pool->uncovered.count == 0 && (!lang_is_constant(uncovered) || uncovered->value != 0))
            crashes(footprint);
        mode_footprint(model, mode, footprint);
    }
}

static void policy_footprint(const LangPolicy *policy, const LangFootprint *footprint) {
    tell_parts(footprint->reads, footprint->data, policy->covered);
    evaluates(footprint, policy->until);
    evaluates(footprint, policy->stop);
    evaluates(footprint, policy->after.rate);
    evaluates(footprint, policy->delay.rate);
}

void lang_item_footprint(const LangModel *model, size_t item, const LangFootprint *footprint) {
    size_t first_policy = lang_first_item(model, LANG_POLICIES),
           first_event = first_policy + model->policy_count,
           first_reaction = first_event + model->event_count;
    if (item < model->pool_count) {
        pool_footprint(model, &model->pools[item], footprint);
    } else if (item >= first_policy && item < first_event) {
        policy_footprint(&model->policies[item - first_policy], footprint);
    } else if (item >= first_event && item < first_reaction) {
        const LangEvent *event = &model->events[item - first_event];
        evaluates(footprint, event->guard);
        evaluates(footprint, event->pace.rate);
        block_footprint(model, event->body, footprint);
    } else if (item >= first_reaction && item < first_reaction + model->reaction_count) {
        const LangReaction *reaction = &model->reactions[item - first_reaction];
        evaluates(footprint, reaction->condition);
        block_footprint(model, reaction->body, footprint);
    }
}

bool lang_starts_fresh(const LangModel *model) {
    for (size_t i = 0; i < model->pool_count; i++)
        if (lang_may_start_failed(&model->pools[i]))
            return false;
    return model->initial_count == 1 && model->initials[0].body.count == 0;
}

bool lang_block_may_crash(LangBlock block) {
    for (size_t i = 0; i < block.count; i++)
        if (block.actions[i].kind == LANG_CRASH || lang_block_may_crash(block.actions[i].then) ||
            lang_block_may_crash(block.actions[i].otherwise))
            return true;
    return false;
}

void lang_model_footprint(const LangModel *model, const LangFootprint *footprint) {
    for (size_t item = 0; item < lang_first_item(model, LANG_ITEM_KINDS); item++)
        lang_item_footprint(model, item, footprint);
    for (size_t i = 0; i < model->schedule_count; i++)
        block_footprint(model, model->schedules[i].body, footprint);
    for (size_t i = 0; i < model->initial_count; i++)
        block_footprint(model, model->initials[i].body, footprint);
}

static void note_crash(void *may_crash) {
    *(bool *)may_crash = true;
}

bool lang_may_crash(const LangModel *model) {
    bool may = false;
    lang_model_footprint(model, &(LangFootprint){.crashes = note_crash, .data = &may});
    return may;
}
