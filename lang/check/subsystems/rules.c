/* The rules that belong to one copy: its crash and `restore`, its `dormant when` and its initial states. */
#include "lang/check/checker.h"

static void append(Checker *checker, LangBlock *block, LangAction action) {
    LangAction *actions = job_grow(&checker->job, (LangAction *)block->actions, block->count, sizeof action);
    actions[block->count] = action;
    *block = (LangBlock){actions, block->count + 1};
}

void rules_append(Checker *checker, LangBlock *block, LangBlock more) {
    check_spend(checker, more.count, checker->job.focus);
    for (size_t i = 0; i < more.count; i++)
        append(checker, block, more.actions[i]);
}

/* Its policies then find nothing failed, and become idle. */
LangBlock rules_crash(Checker *checker, Copy *copy) {
    LangLocation where = copy->symbol->statement->target->where;
    LangBlock *block = &copy->crash_actions;
    check_spend(checker, copy->pools.count + copy->variables.count, where);
    if (block->count)
        return *block;
    append(checker, block, (LangAction){LANG_RESET, where, .parts = parts_of_pools(checker, copy->pools)});
    for (size_t i = 0; i < copy->variables.count; i++) {
        Symbol *variable = checker->declared[STATEMENT_VAR].items[copy->variables.items[i]];
        names_value(checker, variable, where);
        append(checker, block,
               (LangAction){LANG_ASSIGN, where, .variable = variable->number,
                            .value = value_number_expr(checker, variable->variable->initial, where)});
    }
    LangPart *state = job_alloc(&checker->job, 1, sizeof *state);
    *state = (LangPart){copy->crash->number, 0};
    append(checker, block, (LangAction){LANG_FAIL_ONE, where, .parts = {state, 1}});
    return *block;
}

LangBlock rules_while_alive(Checker *checker, const Copy *copy, LangBlock block) {
    const LangExpr *alive = readings_alive(checker, copy);
    if (!alive || block.count == 0)
        return block;
    LangBlock guarded = {0};
    LangLocation where = block.actions->where, last = block.actions[block.count - 1].where;
    if (last.source == where.source && last.offset > where.offset)
        where.length = last.offset + last.length - where.offset;
    append(checker, &guarded, (LangAction){LANG_BRANCH, where, .value = alive, .then = block});
    return guarded;
}

static const LangExpr *either(Checker *checker, const LangExpr *a, const LangExpr *b) {
    if (!a || !b)
        return a ? a : b;
    Operand both[] = {{value_of_node(node_of(a)), a->where}, {value_of_node(node_of(b)), b->where}};
    return value_expr(checker, (Operand){operator_apply(checker, LANG_OR, a->where, both, 2), a->where});
}

/* The whole model's own rule stays apart. */
static const LangExpr *dormancy(Checker *checker, Copy *copy) {
    if (copy->parent && !copy->dormant) {
        const LangExpr *outer = dormancy(checker, copy->parent), *own;
        checker->alive = copy;
        own = expect_any_of(checker, copy->dormant_rules);
        checker->alive = NULL;
        copy->dormant = either(checker, own, outer);
    }
    return copy->dormant;
}

static LangPace restoration(Checker *checker, const Copy *copy) {
    copies_focus(checker, &copy->scope);
    const Placement *rule = scope_only(checker, copy->restore_rules, "restore");
    return rule ? expect_pace(checker, rule->statement->pace, rule->scope) : (LangPace){.stages = 1};
}

void rules_cover_pool(Checker *checker, const Symbol *symbol, LangPool *pool) {
    Copy *copy = symbol->family->copy;
    if (symbol == copy->crash) {
        pool->is_crash = true;
        pool->alive = readings_alive(checker, copy->parent);
        ((LangMode *)pool->modes)->repair = restoration(checker, copy);
        checker->is_pool_failed_by_others[symbol->number] = true;
        return;
    }
    pool->alive = readings_alive(checker, copy);
    pool->dormant = either(checker, pool->dormant, dormancy(checker, copy));
    if (copy->crash && component_has_coverage(pool))
        pool->uncovered = rules_crash(checker, copy);
}

/* Halving keeps the draws shallow, and each chance is a ratio of sums, which loses no digits. */
static LangBlock draw_among(Checker *checker, const LangInitial *initials, size_t count) {
    if (count == 1)
        return initials->body;
    size_t half = count / 2;
    Quad shares[2] = {0};
    for (size_t i = 0; i < count; i++)
        shares[i >= half] += initials[i].probability;
    LangAction draw = {LANG_DRAW, initials->where, .then = draw_among(checker, initials, half),
                       .otherwise = draw_among(checker, initials + half, count - half)};
    draw.probability.value =
        value_number_expr(checker, (double)(shares[0] / (shares[0] + shares[1])), draw.where);
    draw.probability.complement =
        value_number_expr(checker, (double)(shares[1] / (shares[0] + shares[1])), draw.where);
    LangBlock block = {0};
    append(checker, &block, draw);
    return block;
}

/* From the inside out, so that an outer `initial` has the last word. */
static void add_starts_within(Checker *checker, const Copy *outer, LangBlock *block) {
    for (size_t i = 0; i < outer->children.count; i++) {
        const Copy *copy = outer->children.items[i]->copy;
        add_starts_within(checker, copy, block);
        if (copy->initial_rules.count == 0)
            continue;
        size_t count = 0;
        const LangInitial *initials = behaviour_initials(checker, copy->initial_rules, &count);
        rules_append(checker, block, draw_among(checker, initials, count));
    }
}

static void start_copies(Checker *checker) {
    LangBlock starts = {0};
    add_starts_within(checker, &checker->whole, &starts);
    LangInitial *initials = (LangInitial *)checker->model->initials;
    for (size_t i = 0; starts.count && i < checker->model->initial_count; i++) {
        LangBlock body = {0};
        rules_append(checker, &body, starts);
        rules_append(checker, &body, initials[i].body);
        initials[i].body = body;
    }
}

void rules_finish(Checker *checker) {
    if (!checker->has_copies)
        return;
    start_copies(checker);
    schedules_join_copies(checker);
    Symbols symbols = checker->declared[STATEMENT_COPIES];
    LangCopy *copies = job_alloc(&checker->job, symbols.count, sizeof *copies);
    for (size_t i = 0; i < symbols.count; i++) {
        Copy *copy = symbols.items[i]->copy;
        LangName name = symbols_name(symbols.items[i]);
        Value up = readings_state(checker, copy, LANG_UP, name.where);
        dormancy(checker, copy);
        if (!copy->crash)
            restoration(checker, copy);
        copies[i] = (LangCopy){.name = name,
                               .subsystem = symbols.items[i]->statement->condition->subject->text,
                               .parent = copy->parent->parent ? copy->parent->symbol->number : LANG_NONE,
                               .up = value_expr(checker, (Operand){up, name.where}),
                               .condition = copy->up_rules.count ? copy->condition : NULL,
                               .crash = copy->crash ? copy->crash->number : LANG_NONE};
    }
    checker->model->copies = copies;
    checker->model->copy_count = symbols.count;
}
