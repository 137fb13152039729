/* Copies one module out of a model, numbering its items and expressions afresh. Everything that is copied is
 * also signed, except for names and places. A new clause must be copied and signed here. */
#include "base/interner.h"
#include "lang/lang.h"

#include <string.h>

#define NEW(self, count, Type) ((Type *)lang_draft_array((self)->draft, NULL, 0, count, sizeof(Type)))

/* Signed before what is copied, so that it cannot be taken for the number of an earlier copy. */
#define FIRST_USE (LANG_NONE - 1)

/* What is copied only where it is used. */
typedef enum { USED_EXPR, USED_GRAPH, USED_CREW } Used;

typedef struct {
    const LangModel *whole;
    const LangPartition *partition;
    const LangModule *module;
    LangDraft *draft;
    LangModel *model;
    size_t next_action; /* in the partition's action_owner */

    Interner used; /* (Used, its number in the whole) to its number here */
    bool out_of_memory;
    const LangExpr **exprs;
    LangGraph *graphs;
    LangCrew *crews;
    size_t expr_count;
    uint32_t *words; /* the signature */
    size_t length;
} Extractor;

static const LangExpr *copy_expr(Extractor *self, const LangExpr *expr);

/* An array of `count` with room for one more. It doubles whenever the count is a power of 2. */
static void *with_room(Extractor *self, void *items, size_t count, size_t size) {
    return count & (count - 1) ? items : lang_draft_array(self->draft, items, count, 2 * count + 1, size);
}

static void sign(Extractor *self, uint64_t value) {
    for (int half = 0; half < 2; half++, value >>= 32) {
        self->words = with_room(self, self->words, self->length, sizeof *self->words);
        self->words[self->length++] = (uint32_t)value;
    }
}

static void sign_real(Extractor *self, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    sign(self, bits);
}

static bool recall(Extractor *self, Used kind, size_t number, size_t *here) {
    uint32_t found = interner_find(&self->used, (uint32_t[]){kind, (uint32_t)number}, 2);
    *here = found == INTERNER_FULL ? 0 : self->used.items[found].value;
    return found != INTERNER_FULL;
}

static size_t remember(Extractor *self, Used kind, size_t number, size_t here) {
    uint32_t added = interner_add(&self->used, (uint32_t[]){kind, (uint32_t)number}, 2);
    self->out_of_memory |= added == INTERNER_FULL;
    if (added != INTERNER_FULL)
        self->used.items[added].value = (uint32_t)here;
    return here;
}

/* ---- References to items ---- */

/* Its number here, or LANG_NONE if it is another module's. */
static size_t place_of(const Extractor *self, LangItemKind kind, size_t index) {
    if (index == LANG_NONE)
        return LANG_NONE;
    size_t item = lang_first_item(self->whole, kind) + index;
    return self->partition->module_of[item] == self->module->number ? self->partition->place[item]
                                                                    : LANG_NONE;
}

static size_t copy_index(Extractor *self, LangItemKind kind, size_t index) {
    size_t place = place_of(self, kind, index);
    sign(self, place);
    return place;
}

static LangParts copy_parts(Extractor *self, LangParts parts) {
    LangPart *items = NULL;
    size_t count = 0;
    for (const LangPart *part = parts.items; part < parts.items + parts.count; part++) {
        if (self->partition->module_of[part->pool] != self->module->number)
            continue;
        items = with_room(self, items, count, sizeof *items);
        items[count++] = (LangPart){copy_index(self, LANG_POOLS, part->pool), part->mode};
        sign(self, part->mode);
    }
    sign(self, LANG_NONE);
    return (LangParts){items, count};
}

static LangMembers copy_members(Extractor *self, LangItemKind kind, LangMembers members) {
    size_t *items = NULL, count = 0;
    for (size_t i = 0; i < members.count; i++) {
        if (place_of(self, kind, members.items[i]) == LANG_NONE)
            continue;
        items = with_room(self, items, count, sizeof *items);
        items[count++] = copy_index(self, kind, members.items[i]);
    }
    sign(self, LANG_NONE);
    return (LangMembers){items, count};
}

static size_t copy_crew(Extractor *self, size_t crew) {
    size_t here = LANG_NONE;
    if (crew != LANG_NONE && !recall(self, USED_CREW, crew, &here)) {
        sign(self, FIRST_USE);
        self->crews = with_room(self, self->crews, self->model->crew_count, sizeof *self->crews);
        here = remember(self, USED_CREW, crew, self->model->crew_count++);
        self->crews[here] = self->whole->crews[crew];
        sign(self, self->crews[here].size);
    }
    sign(self, here);
    return here;
}

/* ---- Expressions ---- */

static size_t copy_graph(Extractor *self, size_t index) {
    size_t here;
    if (recall(self, USED_GRAPH, index, &here))
        return here;
    LangGraph graph = self->whole->graphs[index];
    LangVertex *vertices = NEW(self, graph.vertex_count, LangVertex);
    LangEdge *edges = NEW(self, graph.edge_count, LangEdge);
    sign(self, FIRST_USE);
    sign(self, graph.vertex_count);
    for (size_t i = 0; i < graph.vertex_count; i++) {
        vertices[i] = graph.vertices[i];
        sign(self, (uint64_t)vertices[i].number);
        vertices[i].present = copy_expr(self, vertices[i].present);
        vertices[i].weight = copy_expr(self, vertices[i].weight);
    }
    sign(self, graph.edge_count);
    for (size_t i = 0; i < graph.edge_count; i++) {
        edges[i] = graph.edges[i];
        sign(self, edges[i].from << 32 | edges[i].to);
        edges[i].present = copy_expr(self, edges[i].present);
    }
    graph.vertices = vertices;
    graph.edges = edges;
    self->graphs = with_room(self, self->graphs, self->model->graph_count, sizeof graph);
    self->graphs[self->model->graph_count] = graph;
    return remember(self, USED_GRAPH, index, self->model->graph_count++);
}

static const LangExpr **copy_exprs(Extractor *self, const LangExpr *const *exprs, size_t count) {
    const LangExpr **copies = NEW(self, count, const LangExpr *);
    sign(self, count);
    for (size_t i = 0; i < count; i++)
        copies[i] = copy_expr(self, exprs[i]);
    return copies;
}

static const LangTape *copy_tape(Extractor *self, const LangTape *tape) {
    sign(self, tape ? (uintptr_t)tape->steps : 0); /* which hold digits that the constants do not show */
    if (!tape)
        return NULL;
    LangTape *copy = NEW(self, 1, LangTape);
    *copy = *tape;
    copy->inputs = copy_exprs(self, tape->inputs, tape->input_count);
    return copy;
}

static void copy_what_is_read(Extractor *self, const LangExpr *expr, LangExpr *copy) {
    switch (expr->op) {
    case LANG_CONSTANT: sign_real(self, copy->value = expr->value); break;
    case LANG_VARIABLE: copy->index = copy_index(self, LANG_VARIABLES, expr->index); break;
    case LANG_WORKING:
    case LANG_FAILED:
    case LANG_FLOW_FAIL:
    case LANG_FLOW_REPAIR: copy->parts = copy_parts(self, expr->parts); break;
    case LANG_REPAIRING:
    case LANG_FLOW_CALLOUT: copy->members = copy_members(self, LANG_POLICIES, expr->members); break;
    case LANG_FLOW_EVENT: copy->members = copy_members(self, LANG_EVENTS, expr->members); break;
    case LANG_LARGEST:
    case LANG_CONNECTED: sign(self, copy->index = copy_graph(self, expr->index)); break;
    default: break;
    }
}

/* A module is only ever read while it has not crashed, so there `up` is the whole model's condition. */
static const LangExpr *copy_expr(Extractor *self, const LangExpr *expr) {
    if (expr && expr->op == LANG_UP)
        return copy_expr(self, self->whole->up);
    size_t here = LANG_NONE;
    if (expr && !recall(self, USED_EXPR, expr->id, &here)) {
        sign(self, FIRST_USE - expr->op);
        const LangExpr **operands = copy_exprs(self, expr->operands, expr->operand_count);
        LangExpr *copy = lang_draft_node(self->draft, expr->op, expr->where, operands, expr->operand_count);
        copy->is_condition = expr->is_condition;
        copy->tape = copy_tape(self, expr->tape);
        copy_what_is_read(self, expr, copy);
        self->exprs =
            (const LangExpr **)with_room(self, (void *)self->exprs, self->expr_count, sizeof(LangExpr *));
        self->exprs[self->expr_count] = copy;
        here = remember(self, USED_EXPR, expr->id, self->expr_count++);
    }
    sign(self, here);
    return expr ? self->exprs[here] : NULL;
}

static LangProbability copy_probability(Extractor *self, LangProbability probability) {
    probability.value = copy_expr(self, probability.value);
    probability.complement = copy_expr(self, probability.complement);
    return probability;
}

static LangPace copy_pace(Extractor *self, LangPace pace) {
    sign(self, pace.stages);
    sign(self, (uintptr_t)pace.law);
    if (pace.law)
        self->model->first_law = pace.rate->where;
    pace.rate = copy_expr(self, pace.rate);
    return pace;
}

/* ---- Actions ---- */

static LangBlock copy_block(Extractor *self, LangBlock block, bool is_shared);

static LangAction copy_action(Extractor *self, LangAction action) {
    sign(self, 2 * (uint64_t)action.kind + action.is_uncovered);
    if (action.kind == LANG_ASSIGN)
        action.variable = copy_index(self, LANG_VARIABLES, action.variable);
    action.value = copy_expr(self, action.value);
    action.probability = copy_probability(self, action.probability);
    action.then = copy_block(self, action.then, false);
    action.otherwise = copy_block(self, action.otherwise, false);
    action.parts = copy_parts(self, action.parts);
    action.policies = copy_members(self, LANG_POLICIES, action.policies);
    return action;
}

static bool is_ours(Extractor *self, const LangAction *action) {
    bool is_owner = self->partition->action_owner[self->next_action++] == self->module->number;
    if (!lang_acts_on_each(action))
        return is_owner;
    for (size_t i = 0; i < action->parts.count; i++)
        if (self->partition->module_of[action->parts.items[i].pool] == self->module->number)
            return true;
    for (size_t i = 0; i < action->policies.count; i++)
        if (place_of(self, LANG_POLICIES, action->policies.items[i]) != LANG_NONE)
            return true;
    return false;
}

/* Of a block that the modules share, only this one's actions; and if there is none, it is not signed. */
static LangBlock copy_block(Extractor *self, LangBlock block, bool is_shared) {
    LangAction *actions = NULL;
    size_t count = 0;
    for (size_t i = 0; i < block.count; i++) {
        if (is_shared && !is_ours(self, &block.actions[i]))
            continue;
        actions = with_room(self, actions, count, sizeof *actions);
        actions[count++] = copy_action(self, block.actions[i]);
    }
    if (count > 0 || !is_shared)
        sign(self, LANG_NONE);
    return (LangBlock){actions, count};
}

static void copy_schedules(Extractor *self) {
    LangSchedule *schedules = NULL;
    size_t count = 0;
    for (size_t i = 0; i < self->whole->schedule_count; i++) {
        LangSchedule schedule = self->whole->schedules[i];
        schedule.body = copy_block(self, schedule.body, true);
        if (schedule.body.count == 0)
            continue;
        sign_real(self, schedule.period);
        sign_real(self, schedule.first);
        schedules = with_room(self, schedules, count, sizeof *schedules);
        schedules[count++] = schedule;
    }
    sign(self, LANG_NONE);
    self->model->schedules = schedules;
    self->model->schedule_count = count;
}

static void copy_initials(Extractor *self) {
    size_t count = self->whole->initial_count;
    LangInitial *initials = NEW(self, count, LangInitial);
    bool has_action = false;
    for (size_t i = 0; i < count; i++) {
        initials[i] = self->whole->initials[i];
        initials[i].body = copy_block(self, initials[i].body, true);
        if (initials[i].body.count > 0)
            sign_real(self, initials[i].probability);
        has_action |= initials[i].body.count > 0;
    }
    sign(self, LANG_NONE);
    if (!has_action)
        initials[0].probability = 1;
    self->model->initials = initials;
    self->model->initial_count = has_action ? count : 1;
}

/* ---- Items ---- */

static LangMode copy_mode(Extractor *self, LangMode mode) {
    LangPropagation *propagations = NEW(self, mode.propagation_count, LangPropagation);
    sign(self, mode.propagation_count);
    for (size_t i = 0; i < mode.propagation_count; i++) {
        propagations[i] = mode.propagations[i];
        propagations[i].probability = copy_probability(self, propagations[i].probability);
        propagations[i].targets = copy_parts(self, propagations[i].targets);
    }
    mode.propagations = propagations;
    mode.probability = copy_expr(self, mode.probability);
    sign_real(self, mode.initially_failed);
    mode.common_cause = copy_probability(self, mode.common_cause);
    mode.coverage = copy_probability(self, mode.coverage);
    mode.repair = copy_pace(self, mode.repair);
    mode.repair_when = copy_expr(self, mode.repair_when);
    mode.on_fail = copy_block(self, mode.on_fail, false);
    mode.on_repair = copy_block(self, mode.on_repair, false);
    mode.crew = copy_crew(self, mode.crew);
    sign(self, (uint64_t)mode.priority);
    mode.policy = copy_index(self, LANG_POLICIES, mode.policy);
    return mode;
}

static LangPool copy_pool(Extractor *self, LangPool pool) {
    sign(self, (uint64_t)pool.count << 32 | pool.active);
    pool.fail = copy_pace(self, pool.fail);
    pool.standby = copy_pace(self, pool.standby);
    pool.dormant = copy_expr(self, pool.dormant);
    pool.alive = copy_expr(self, pool.alive);
    pool.uncovered = copy_block(self, pool.uncovered, false);
    sign(self, pool.is_crash);
    sign_real(self, pool.initially_working);
    LangMode *modes = NEW(self, pool.mode_count, LangMode);
    sign(self, pool.mode_count);
    for (size_t i = 0; i < pool.mode_count; i++)
        modes[i] = copy_mode(self, pool.modes[i]);
    pool.modes = modes;
    return pool;
}

static LangVariable copy_variable(Extractor *self, LangVariable variable) {
    sign(self, (uint64_t)variable.low);
    sign(self, (uint64_t)variable.high);
    sign(self, (uint64_t)variable.initial);
    return variable;
}

static LangPolicy copy_policy(Extractor *self, LangPolicy policy) {
    size_t *crews = NEW(self, policy.crews.count, size_t);
    sign(self, policy.crews.count);
    for (size_t i = 0; i < policy.crews.count; i++)
        crews[i] = copy_crew(self, policy.crews.items[i]);
    policy.crews.items = crews;
    policy.covered = copy_parts(self, policy.covered);
    policy.until = copy_expr(self, policy.until);
    policy.stop = copy_expr(self, policy.stop);
    policy.after = copy_pace(self, policy.after);
    policy.delay = copy_pace(self, policy.delay);
    return policy;
}

static LangEvent copy_event(Extractor *self, LangEvent event) {
    event.guard = copy_expr(self, event.guard);
    event.pace = copy_pace(self, event.pace);
    event.body = copy_block(self, event.body, false);
    return event;
}

static LangReaction copy_reaction(Extractor *self, LangReaction reaction) {
    reaction.condition = copy_expr(self, reaction.condition);
    reaction.body = copy_block(self, reaction.body, false);
    return reaction;
}

static void copy_items(Extractor *self) {
    const LangModel *whole = self->whole;
    const size_t *item = self->module->items;
    size_t counts[LANG_ITEM_KINDS] = {0};
    LangItemKind kind = LANG_POOLS;
    for (size_t i = 0; i < self->module->item_count; i++) {
        while (item[i] >= lang_first_item(whole, kind + 1))
            kind++;
        counts[kind]++;
    }
    for (kind = LANG_POOLS; kind < LANG_CREWS; kind++)
        sign(self, counts[kind]);
    LangModel *model = self->model;
    LangPool *pools = NEW(self, model->pool_count = counts[LANG_POOLS], LangPool);
    LangVariable *variables = NEW(self, model->variable_count = counts[LANG_VARIABLES], LangVariable);
    LangPolicy *policies = NEW(self, model->policy_count = counts[LANG_POLICIES], LangPolicy);
    LangEvent *events = NEW(self, model->event_count = counts[LANG_EVENTS], LangEvent);
    LangReaction *reactions = NEW(self, model->reaction_count = counts[LANG_REACTIONS], LangReaction);
    for (size_t i = 0; i < model->pool_count; i++)
        pools[i] = copy_pool(self, whole->pools[*item++]);
    for (size_t i = 0; i < model->variable_count; i++)
        variables[i] =
            copy_variable(self, whole->variables[*item++ - lang_first_item(whole, LANG_VARIABLES)]);
    for (size_t i = 0; i < model->policy_count; i++)
        policies[i] = copy_policy(self, whole->policies[*item++ - lang_first_item(whole, LANG_POLICIES)]);
    for (size_t i = 0; i < model->event_count; i++)
        events[i] = copy_event(self, whole->events[*item++ - lang_first_item(whole, LANG_EVENTS)]);
    for (size_t i = 0; i < model->reaction_count; i++)
        reactions[i] =
            copy_reaction(self, whole->reactions[*item++ - lang_first_item(whole, LANG_REACTIONS)]);
    model->pools = pools;
    model->variables = variables;
    model->policies = policies;
    model->events = events;
    model->reactions = reactions;
}

/* ---- Rewards ---- */

static LangExpr *leaf(Extractor *self, LangOp op) {
    return lang_draft_node(self->draft, op, (LangLocation){.source = self->whole->source}, NULL, 0);
}

static LangReward reward_of(const LangExpr *value) {
    return (LangReward){.name = {"observed", "observed", value->where}, .value = value};
}

static const LangExpr *activity(Extractor *self) {
    const LangModel *model = self->model;
    LangPart *parts = NEW(self, model->pool_count, LangPart);
    size_t *events = NEW(self, model->event_count, size_t);
    for (size_t i = 0; i < model->pool_count; i++)
        parts[i] = (LangPart){i, LANG_ALL_MODES};
    for (size_t i = 0; i < model->event_count; i++)
        events[i] = i;
    LangExpr *flows[] = {leaf(self, LANG_FLOW_FAIL), leaf(self, LANG_FLOW_REPAIR),
                         leaf(self, LANG_FLOW_EVENT)};
    flows[0]->parts = flows[1]->parts = (LangParts){parts, model->pool_count};
    flows[2]->members = (LangMembers){events, model->event_count};
    return lang_draft_node(self->draft, LANG_SUM, flows[0]->where, (const LangExpr **)flows, 3);
}

static void make_rewards(Extractor *self) {
    size_t count = self->module->observed_count;
    LangReward *rewards = NEW(self, count + 1, LangReward);
    LangExpr *crashed = leaf(self, LANG_CRASHED), *zero = leaf(self, LANG_CONSTANT);
    crashed->is_condition = true;
    for (size_t i = 0; i < count; i++) {
        const LangExpr *choice[] = {crashed, zero, copy_expr(self, self->module->observed[i])};
        rewards[i] = reward_of(lang_draft_node(self->draft, LANG_IF, choice[2]->where, choice, 3));
    }
    rewards[count] = reward_of(activity(self));
    self->model->rewards = rewards;
    self->model->reward_count = count + 1;
}

static void extract(LangDraft *draft, LangModel *model, void *data) {
    Extractor *self = data;
    self->draft = draft;
    self->model = model;
    *model = (LangModel){.source = model->source, .title = model->title, .mission = model->mission};
    LangExpr *always = leaf(self, LANG_CONSTANT);
    always->value = 1;
    always->is_condition = true;
    model->up = always;
    copy_items(self);
    model->dormant = copy_expr(self, model->pool_count > 0 ? self->whole->dormant : NULL);
    copy_schedules(self);
    copy_initials(self);
    make_rewards(self);
    model->graphs = self->graphs;
    model->crews = self->crews;
}

upk_status lang_extract(const LangModel *model, const LangPartition *partition, const LangModule *module,
                        LangModel **extracted, LangSignature *signature) {
    Extractor self = {.whole = model, .partition = partition, .module = module};
    upk_status status = lang_derive(model, extract, &self, extracted);
    interner_free(&self.used);
    *signature = (LangSignature){self.words, self.length};
    if (!self.out_of_memory)
        return status;
    lang_model_free(*extracted);
    *extracted = NULL;
    return UPK_NO_MEMORY;
}
