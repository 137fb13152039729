/* Compiles a checked model, declaration by declaration. */
#include "base/array.h"
#include "gen/compile/compiler.h"

void *compiler_reserve(Compiler *c, void *items, size_t *room, size_t count, size_t size) {
    if (c->status == UPK_OK && count >= MAX_PROGRAM_ITEMS)
        c->status = UPK_LIMIT;
    if (c->status != UPK_OK)
        return NULL;
    void *grown = array_reserve(items, room, count + 1, size);
    if (!grown)
        c->status = UPK_NO_MEMORY;
    return grown;
}

void *compiler_calloc(Compiler *c, size_t count, size_t size) {
    void *items = calloc(count + 1, size);
    if (!items)
        c->status = UPK_NO_MEMORY;
    return items;
}

uint32_t compiler_cell(Compiler *c, double value) {
    Program *out = c->out;
    double *cells = compiler_reserve(c, out->cells, &c->cell_room, out->cell_count, sizeof *cells);
    if (!cells)
        return 0;
    out->cells = cells;
    cells[out->cell_count] = value;
    return (uint32_t)out->cell_count++;
}

static void compile_graphs(Compiler *c) {
    Program *out = c->out;
    size_t count = 0;
    for (size_t i = 0; i < c->model->graph_count; i++) {
        const LangGraph *graph = &c->model->graphs[i];
        out->graphs[i] = (GraphLayout){count, out->vertex_count};
        count += 2 * graph->vertex_count + graph->edge_count;
        out->vertex_count += graph->vertex_count;
    }
    Formula *next = out->graph_formulas = compiler_calloc(c, count, sizeof *next);
    for (size_t i = 0; next && i < c->model->graph_count; i++) {
        const LangGraph *graph = &c->model->graphs[i];
        for (size_t v = 0; v < graph->vertex_count; v++) {
            *next++ = formula_of_test(c, graph->vertices[v].present);
            *next++ = formula_of(c, graph->vertices[v].weight);
        }
        for (size_t e = 0; e < graph->edge_count; e++)
            *next++ = formula_of_test(c, graph->edges[e].present);
    }
}

/* One rule runs every stage of a timer, whose stages are the slot's values from `first` on. */
static void lower_timer(Compiler *c, size_t index, RuleKind kind, LangPace pace, uint32_t first) {
    if (!pace.rate)
        return;
    const PolicyLayout *policy = &c->out->policies[index];
    Rule head = {.gate = policy->covered, .factor = pace.stages, .kind = kind, .index = index};
    uint32_t begin = formula_begin(c);
    uint32_t started = formula_op(c, LANG_GREATER_EQUAL, policy->slot, compiler_cell(c, first));
    uint32_t unfinished = formula_op(c, LANG_LESS, policy->slot, compiler_cell(c, first + pace.stages));
    head.units = formula_end(c, begin, formula_op(c, LANG_PRODUCT, started, unfinished));
    head.rate = formula_of(c, pace.rate);
    head.where = &pace.rate->where;
    actions_begin_rule(c, head);
    begin = formula_begin(c);
    Formula next = formula_end(c, begin, formula_op(c, LANG_SUM, policy->slot, c->one));
    actions_add(c, (Action){.kind = ACT_SET, .slot = policy->slot, .value = next});
    actions_add(c, (Action){.kind = ACT_END});
}

static void lower_policy(Compiler *c, size_t index) {
    const LangPolicy *source = &c->model->policies[index];
    PolicyLayout *policy = &c->out->policies[index];
    policy->covered = layout_counter(c, source->covered, false);
    policy->until = formula_of_test(c, source->until);
    policy->stop = formula_of_test(c, source->stop);
    lower_timer(c, index, RULE_TIMER, source->after, 0);
    lower_timer(c, index, RULE_DELAY, source->delay, policy->called);
}

/* Most guards begin by naming a phase, as in `job == 2 and ...`, and most fail there. */
static void lower_guard(Compiler *c, const LangExpr *guard, Rule *head) {
    const LangExpr *first = guard;
    while (first->op == LANG_AND)
        first = first->operands[0];
    bool is_phase =
        first->op == LANG_EQUAL && formula_is_cell(first->operands[0]) && formula_is_cell(first->operands[1]);
    for (size_t i = 0; is_phase && i < 2; i++)
        head->match[i] = formula_expr(c, first->operands[i]);
    if (!is_phase || first != guard)
        head->units = formula_of(c, guard);
}

/* A guard or rate that is NULL is 1. */
static void lower_block(Compiler *c, Rule head, const LangExpr *guard, const LangExpr *rate, LangBlock body) {
    head.gate = c->one;
    head.units = (Formula){0, c->one};
    if (guard)
        lower_guard(c, guard, &head);
    head.rate = rate ? formula_of(c, rate) : (Formula){0, c->one};
    head.where = rate ? &rate->where : head.where;
    actions_begin_rule(c, head);
    if (head.kind == RULE_INITIAL && !(body.count > 0 && body.actions->kind == LANG_CRASH))
        starts_lower(c);
    actions_block(c, body);
    actions_add(c, (Action){.kind = ACT_END});
}

/* Begins the rule for the last stage of a pace, which starts it anew, or the rule for all the others. */
static void begin_stage(Compiler *c, Rule head, const LangExpr *guard, LangPace pace, uint32_t slot,
                        bool is_last) {
    uint32_t begin = formula_begin(c);
    uint32_t is_due =
        formula_op(c, is_last ? LANG_EQUAL : LANG_LESS, slot, compiler_cell(c, pace.stages - 1));
    head.units = formula_end(c, begin, guard ? formula_only_if(c, is_due, guard) : is_due);
    head.gate = c->one;
    head.rate = formula_of(c, pace.rate);
    head.factor = pace.stages;
    head.where = &pace.rate->where;
    actions_begin_rule(c, head);
    actions_shift(c, slot, is_last ? 1.0 - pace.stages : 1);
}

static void lower_event(Compiler *c, size_t index) {
    const LangEvent *event = &c->model->events[index];
    Program *out = c->out;
    uint32_t slot = out->event_slots[index];
    Rule head = {.kind = RULE_EVENT, .index = index, .factor = 1};
    c->crash_tally = out->event_crash_tally + (uint32_t)index;
    if (slot == 0) {
        lower_block(c, head, event->guard, event->pace.rate, event->body);
    } else {
        out->clocks[out->clock_count++] = (EventClock){slot, formula_of_test(c, event->guard)};
        begin_stage(c, (Rule){.kind = RULE_EVENT_STAGE, .index = index}, event->guard, event->pace, slot,
                    false);
        actions_add(c, (Action){.kind = ACT_END});
        begin_stage(c, head, event->guard, event->pace, slot, true);
        actions_block(c, event->body);
        actions_add(c, (Action){.kind = ACT_END});
    }
    c->crash_tally = 0;
}

static void lower_restore(Compiler *c) {
    LangPace pace = c->model->restore;
    Rule head = {.gate = c->one, .units = {0, c->one}, .factor = 1, .kind = RULE_RESTORE};
    if (c->out->restore_slot != 0) {
        begin_stage(c, head, NULL, pace, c->out->restore_slot, false);
        actions_add(c, (Action){.kind = ACT_STAY_CRASHED});
        begin_stage(c, head, NULL, pace, c->out->restore_slot, true);
    } else {
        head.rate = formula_of(c, pace.rate);
        head.where = &pace.rate->where;
        actions_begin_rule(c, head);
    }
    actions_add(c, (Action){.kind = ACT_SET, .slot = KIND_SLOT, .value = {0, c->zero}});
    actions_add(c, (Action){.kind = ACT_END});
}

static void lower_rules(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    actions_lower_routines(c);
    triggers_find(c);
    failure_runs_lower(c);
    components_lower_repairs(c);
    for (size_t i = 0; i < model->policy_count; i++)
        lower_policy(c, i);
    for (size_t i = 0; i < model->event_count; i++)
        lower_event(c, i);

    out->restore_rule = out->rule_count;
    if (model->restore.rate)
        lower_restore(c);
    out->first_schedule_rule = out->rule_count;
    for (size_t i = 0; i < model->schedule_count; i++) {
        Rule head = {.kind = RULE_SCHEDULE, .index = i, .factor = 1, .where = &model->schedules[i].where};
        lower_block(c, head, NULL, NULL, model->schedules[i].body);
    }
    out->first_initial_rule = out->rule_count;
    for (size_t i = 0; i < model->initial_count; i++) {
        const LangInitial *initial = &model->initials[i];
        Rule head = {.kind = RULE_INITIAL, .factor = initial->probability, .where = &initial->where};
        lower_block(c, head, NULL, NULL, initial->body);
    }
}

static void compile_model(Compiler *c) {
    const LangModel *model = c->model;
    Program *out = c->out;
    c->zero = compiler_cell(c, 0);
    c->one = compiler_cell(c, 1);
    formula_op(c, LANG_SUM, c->zero, c->zero); /* takes place 0, which stands for no code */
    out->most_changes = model->policy_count + model->event_count;
    out->all_failed = layout_counter(c, (LangParts){c->pools, model->pool_count}, false);
    out->up_if_plain = formula_of_test(c, model->up);
    out->up = formula_of_up(c);
    out->truncate = formula_of_test(c, model->truncate);
    out->avoid = formula_of_test(c, model->avoid);
    compile_graphs(c);
    lower_rules(c);
    for (size_t i = 0, charges = 0; i < model->reward_count; i++) {
        out->rewards[i] = formula_of(c, model->rewards[i].value);
        for (size_t k = 0; k < model->rewards[i].charge_count; k++)
            out->charges[charges++] = formula_of(c, model->rewards[i].charges[k].amount);
    }
    for (size_t i = 0; i < model->condition_count; i++)
        out->conditions[i] = formula_of_test(c, model->conditions[i]);
    if (c->status == UPK_OK)
        layout_finish(c);
}

upk_status program_compile(const LangModel *model, Program **compiled) {
    Program *out = calloc(1, sizeof *out);
    *compiled = NULL;
    if (!out)
        return UPK_NO_MEMORY;
    Compiler c = {.out = out, .model = model};
    out->model = model;
    out->policies = compiler_calloc(&c, model->policy_count, sizeof *out->policies);
    out->clocks = compiler_calloc(&c, model->event_count, sizeof *out->clocks);
    out->reactions = compiler_calloc(&c, model->reaction_count, sizeof *out->reactions);
    out->graphs = compiler_calloc(&c, model->graph_count, sizeof *out->graphs);
    out->rewards = compiler_calloc(&c, model->reward_count, sizeof *out->rewards);
    out->charges =
        compiler_calloc(&c, program_first_charge(model, model->reward_count), sizeof *out->charges);
    out->conditions = compiler_calloc(&c, model->condition_count, sizeof *out->conditions);
    c.notes = compiler_calloc(&c, model->expr_count, sizeof *c.notes);
    c.largest_notes = compiler_calloc(&c, model->graph_count, sizeof *c.largest_notes);
    c.pools = compiler_calloc(&c, model->pool_count, sizeof *c.pools);
    if (c.status == UPK_OK)
        layout_state(&c);
    if (c.status == UPK_OK)
        compile_model(&c);
    layout_forget_counters(&c);
    free(c.notes);
    free(c.largest_notes);
    free(c.pools);
    if (c.status == UPK_OK)
        *compiled = out;
    else
        program_destroy(out);
    return c.status;
}

void program_destroy(Program *compiled) {
    if (!compiled)
        return;
    free(compiled->fresh);
    free(compiled->slot_at_bit);
    free(compiled->slots);
    free(compiled->terms);
    free(compiled->cells);
    free(compiled->code);
    free(compiled->shared);
    free(compiled->actions);
    free(compiled->rules);
    free(compiled->runs);
    free(compiled->first_mode);
    free(compiled->modes);
    free(compiled->ages);
    free(compiled->event_slots);
    free(compiled->clocks);
    free(compiled->reactions);
    free(compiled->triggers);
    free(compiled->policies);
    free(compiled->graphs);
    free(compiled->graph_formulas);
    free(compiled->rewards);
    free(compiled->charges);
    free(compiled->conditions);
    free(compiled->classes);
    free(compiled->group_slots);
    free(compiled->group_of_slot);
    free(compiled->class_of_group);
    free(compiled);
}
