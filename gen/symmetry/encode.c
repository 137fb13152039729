/* Writes down all that a model's behaviour depends on, as a term. A field of the checked model that is left
 * out here could differ between two groups that are then taken to be alike. */
#include "gen/symmetry/encoder.h"

#include <stdlib.h>

static void put_probability(Encoder *e, LangProbability probability) {
    size_t mark = begin(e);
    put_expr(e, probability.value, USE_SMOOTH);
    put_expr(e, probability.complement, USE_SMOOTH);
    end_tuple(e, mark);
}

static void put_pace(Encoder *e, LangPace pace) {
    size_t mark = begin(e);
    put_expr(e, pace.rate, USE_SMOOTH);
    put_number(e, pace.stages);
    end_tuple(e, mark);
}

/* ---- Actions ---- */

static void put_block(Encoder *e, LangBlock block);

static LangBlock hook_of(const LangMode *mode, bool is_repair) {
    return is_repair ? mode->on_repair : mode->on_fail;
}

static bool has_hooks(const Encoder *e, LangParts parts, bool is_repair) {
    for (size_t i = 0; i < parts.count; i++) {
        const LangPool *pool = &e->model->pools[parts.items[i].pool];
        for (size_t m = 0; m < pool->mode_count; m++)
            if (hook_of(&pool->modes[m], is_repair).count > 0)
                return true;
    }
    return false;
}

/* For a hook or a reaction. */
static void put_cascade(Encoder *e, LangBlock block) {
    bool was_barrier = e->is_crash_barrier;
    e->is_crash_barrier = e->reads_unit_flow;
    put_block(e, block);
    e->is_crash_barrier = was_barrier;
}

/* So that a move is known to read and change all that the pool's hooks do. */
static void put_hooks(Encoder *e, size_t index, bool is_repair) {
    uint32_t *known = &e->hooks[2 * index + is_repair];
    if (*known) {
        terms_push(e->graph, *known - 1);
        return;
    }
    size_t mark = begin(e);
    e->is_in_hook = true;
    for (size_t m = 0; m < e->model->pools[index].mode_count; m++)
        put_cascade(e, hook_of(&e->model->pools[index].modes[m], is_repair));
    e->is_in_hook = false;
    *known = 1 + end_tuple(e, mark);
}

/* The pools move one after the other, each with its hooks. What those set off in turn is not followed, so
 * there the order is kept. */
static void put_hooked_moves(Encoder *e, LangParts parts, bool is_repair) {
    size_t mark = begin(e);
    for (size_t i = 0; i < parts.count; i++) {
        size_t inner = begin(e);
        put_parts(e, (LangParts){&parts.items[i], 1});
        terms_close(e->graph, inner, FORM_WRITE, 0, false);
        if (!e->is_in_hook)
            put_hooks(e, parts.items[i].pool, is_repair);
        terms_close(e->graph, inner, e->is_in_hook ? FORM_BARRIER : FORM_TUPLE, 0, false);
    }
    order_close(e->graph, &e->ordering, mark);
}

static void put_target(Encoder *e, const LangAction *action) {
    bool is_repair = action->kind == LANG_REPAIR_ONE || action->kind == LANG_REPAIR_ALL;
    bool is_failure = action->kind == LANG_FAIL_ONE || action->kind == LANG_FAIL_ALL;
    if ((is_repair || is_failure) && has_hooks(e, action->parts, is_repair)) {
        put_hooked_moves(e, action->parts, is_repair);
        return;
    }
    size_t mark = begin(e);
    if (action->kind == LANG_ASSIGN)
        put_item(e, LANG_VARIABLES, action->variable);
    else if (action->kind == LANG_START_REPAIR)
        put_members(e, LANG_POLICIES, action->policies);
    else
        put_parts(e, action->parts);
    terms_close(e->graph, mark, FORM_WRITE, 0, false);
}

static void put_action(Encoder *e, const LangAction *action) {
    size_t mark = begin(e);
    if (action->kind == LANG_ASSIGN || action->kind == LANG_BRANCH)
        put_expr(e, action->value, USE_EXACT);
    if (action->kind == LANG_DRAW)
        put_probability(e, action->probability);
    if (action->kind == LANG_BRANCH || action->kind == LANG_DRAW) {
        put_block(e, action->then);
        put_block(e, action->otherwise);
    } else if (action->kind != LANG_CRASH) {
        put_target(e, action);
    }
    /* The crash state forgets what came before, but flow() counts an event's failures and repairs up to it.
     */
    bool is_barrier = action->kind == LANG_CRASH && e->is_crash_barrier;
    terms_close(e->graph, mark, is_barrier ? FORM_BARRIER : FORM_ACTION,
                2 * (uint64_t)action->kind + action->is_uncovered, false);
}

static void put_block(Encoder *e, LangBlock block) {
    size_t mark = begin(e);
    for (size_t i = 0; i < block.count; i++)
        put_action(e, &block.actions[i]);
    order_close(e->graph, &e->ordering, mark);
}

/* ---- Declarations ---- */

static void put_propagations(Encoder *e, const LangMode *mode) {
    size_t mark = begin(e);
    for (size_t i = 0; i < mode->propagation_count; i++) {
        size_t inner = begin(e);
        put_target(e, &(LangAction){.kind = LANG_FAIL_ALL, .parts = mode->propagations[i].targets});
        put_probability(e, mode->propagations[i].probability);
        end_tuple(e, inner);
    }
    order_close(e->graph, &e->ordering, mark);
}

static void push_pool(Encoder *e, const LangPool *pool) {
    put_number(e, pool->count);
    put_number(e, pool->active);
    put_number(e, pool->initially_working);
    put_pace(e, pool->fail);
    put_pace(e, pool->standby);
    put_expr(e, pool->dormant, USE_EXACT);
    put_expr(e, pool->alive, USE_EXACT);
    put_block(e, pool->uncovered);
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        put_expr(e, mode->probability, USE_SMOOTH);
        put_number(e, mode->initially_failed);
        put_probability(e, mode->common_cause);
        put_probability(e, mode->coverage);
        put_propagations(e, mode);
        put_pace(e, mode->repair);
        put_expr(e, mode->repair_when, USE_EXACT);
        put_cascade(e, mode->on_fail);
        put_cascade(e, mode->on_repair);
        put_item(e, LANG_CREWS, mode->crew);
        put_number(e, mode->priority);
        put_item(e, LANG_POLICIES, mode->policy);
    }
}

static void push_variable(Encoder *e, const LangVariable *variable) {
    put_number(e, variable->low);
    put_number(e, variable->high);
    put_number(e, variable->initial);
}

/* Policies settle in the order written, so one that reads another's phase sees it before or after its change.
 * None may pass one that reads several: `*readers` counts those so far. */
static void push_policy(Encoder *e, size_t index, size_t *readers) {
    const LangPolicy *policy = &e->model->policies[index];
    put_members(e, LANG_CREWS, policy->crews);
    put_parts(e, policy->covered);
    put_pace(e, policy->after);
    put_pace(e, policy->delay);
    uint32_t read = put_expr(e, policy->until, USE_EXACT)->policy;
    read = either_policy(read, put_expr(e, policy->stop, USE_EXACT)->policy);
    *readers += read == SEVERAL_POLICIES;
    put_number(e, (double)(2 * *readers - (read == SEVERAL_POLICIES)));
    put_number(e, read != 0 && read <= index);
}

static void push_event(Encoder *e, const LangEvent *event) {
    put_expr(e, event->guard, USE_EXACT);
    put_pace(e, event->pace);
    e->is_crash_barrier = true;
    put_block(e, event->body);
    e->is_crash_barrier = false;
}

static void put_declarations(Encoder *e, LangItemKind kind) {
    const LangModel *model = e->model;
    size_t mark = begin(e), readers = 0;
    for (size_t i = 0; e->first[kind] + i < lang_first_item(model, kind + 1); i++) {
        size_t inner = begin(e);
        put_item(e, kind, i);
        switch (kind) {
        case LANG_POOLS: push_pool(e, &model->pools[i]); break;
        case LANG_VARIABLES: push_variable(e, &model->variables[i]); break;
        case LANG_POLICIES: push_policy(e, i, &readers); break;
        case LANG_EVENTS: push_event(e, &model->events[i]); break;
        case LANG_REACTIONS:
            put_expr(e, model->reactions[i].condition, USE_EXACT);
            put_cascade(e, model->reactions[i].body);
            break;
        default: put_number(e, model->crews[i].size); break;
        }
        terms_close(e->graph, inner, FORM_DECLARATION, kind, false);
    }
    if (kind == LANG_REACTIONS)
        order_close_reactions(e->graph, &e->ordering, mark);
    else
        end_set(e, mark);
}

static void put_initials(Encoder *e) {
    size_t mark = begin(e);
    for (size_t i = 0; i < e->model->initial_count; i++) {
        size_t inner = begin(e);
        put_number(e, e->model->initials[i].probability);
        put_block(e, e->model->initials[i].body);
        end_tuple(e, inner);
    }
    end_set(e, mark);
}

static void put_reward(Encoder *e, const LangReward *reward) {
    put_expr(e, reward->value, USE_SMOOTH);
    size_t mark = begin(e);
    for (size_t i = 0; i < reward->charge_count; i++) {
        size_t inner = begin(e);
        put_number(e, (double)reward->charges[i].schedule);
        put_expr(e, reward->charges[i].amount, USE_SMOOTH);
        end_tuple(e, inner);
    }
    end_set(e, mark);
}

/* Each schedule, reward and condition must map to itself. */
static void put_model(Encoder *e) {
    const LangModel *model = e->model;
    for (size_t i = 0; i < model->reward_count; i++) /* first, to learn whether a flow is read */
        put_reward(e, &model->rewards[i]);
    for (LangItemKind kind = 0; kind < LANG_ITEM_KINDS; kind++)
        put_declarations(e, kind);
    put_initials(e);
    put_expr(e, model->up, USE_EXACT);
    put_expr(e, model->dormant, USE_EXACT);
    put_expr(e, model->truncate, USE_EXACT);
    put_expr(e, model->avoid, USE_EXACT);
    put_expr(e, model->restore.rate, USE_SMOOTH);
    for (size_t i = 0; i < model->schedule_count; i++)
        put_block(e, model->schedules[i].body);
    for (size_t i = 0; i < model->condition_count; i++)
        put_expr(e, model->conditions[i], USE_EXACT);
    terms_close(e->graph, 0, FORM_DECLARATION, LANG_ITEM_KINDS, false);
}

static void add_items(Encoder *e) {
    const LangModel *model = e->model;
    for (LangItemKind kind = 0; kind < LANG_ITEM_KINDS; kind++)
        e->first[kind] = lang_first_item(model, kind);
    size_t count = lang_first_item(model, LANG_ITEM_KINDS);
    for (size_t i = 0; i < model->graph_count; i++) {
        e->graphs[i].first_vertex = count;
        count += model->graphs[i].vertex_count;
    }
    for (size_t i = 0; i < model->pool_count; i++)
        e->units += model->pools[i].count;
    for (size_t i = 0; i < count; i++) {
        terms_close(e->graph, 0, FORM_ITEM, i, false);
        e->graph->stack.count = 0;
    }
    e->graph->item_count = count;
}

bool terms_of_model(const LangModel *model, TermGraph *graph) {
    *graph = (TermGraph){0};
    terms_append(graph, &graph->operands, 0); /* so that even a leaf's operands have an address */
    graph->operands.count = 0;
    Encoder e = {.model = model,
                 .graph = graph,
                 .exprs = calloc(model->expr_count, sizeof *e.exprs),
                 .hooks = calloc(2 * model->pool_count + 1, sizeof *e.hooks),
                 .graphs = calloc(model->graph_count + 1, sizeof *e.graphs)};
    if (e.exprs && e.hooks && e.graphs) {
        add_items(&e);
        e.ordering.last = calloc(graph->item_count + 1, sizeof *e.ordering.last);
    }
    if (e.ordering.last)
        put_model(&e);
    else
        graph->out_of_memory = true;
    free(e.exprs);
    free(e.hooks);
    free(e.graphs);
    free(e.ordering.last);
    free(e.ordering.reads.numbers);
    free(e.ordering.changes.numbers);
    return terms_finish(graph);
}
