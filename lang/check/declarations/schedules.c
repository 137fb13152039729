/* Scheduled actions, and what rewards charge for their runs. */
#include "lang/check/checker.h"

static double first_run(Checker *checker, const Term *term, const Scope *scope) {
    Value first = expect_constant(checker, evaluate_operand(checker, term, scope), "the first time");
    if (first.kind == VALUE_INVALID)
        return 0;
    origin_use(first.origin, USED_SMOOTHLY);
    if (first.time_power != 0 && first.time_power != 1) {
        job_error(&checker->job, term->where, "'from' takes a time, but this is %s",
                  value_describe_unit(checker, first.time_power));
        job_hint(&checker->job, "write a time such as 90 d or 0.5 y; 1/2 y is 1/(2 y)");
    } else if (first.number < 0) {
        job_error(&checker->job, term->where, "the first time cannot be negative, but this is %s",
                  quad_show(first.number).text);
        job_hint(&checker->job, "for a schedule that began before time 0, add periods until it is 0 or more");
    }
    return (double)first.number + 0.0;
}

/* ---- Charges ---- */

typedef struct {
    size_t schedule;
    Value amount;
} Charge;

/* An expression as a rate, plus an amount for each run of some schedules. */
typedef struct {
    Value rate;
    Charge *charges; /* [count] */
    size_t count;
} Split;

typedef struct {
    Checker *checker;
    const Charge *runs; /* by the number of its name: a schedule, and 1 where it runs */
} Splitter;

static bool reads_runs(const LangExpr *expr) {
    return node_of(expr)->reads & READS_RUNS;
}

static void add_charge(Checker *checker, Split *split, Charge charge) {
    split->charges = job_grow(&checker->job, split->charges, split->count, sizeof charge);
    split->charges[split->count++] = charge;
}

static bool is_choice(const LangExpr *expr) {
    return expr->op == LANG_IF || expr->op == LANG_SELECT;
}

/* Whether the expression is linear in that operand, with a coefficient that reads no flow. */
static bool is_linear_in(const LangExpr *expr, size_t index) {
    if (expr->op == LANG_SUM || expr->op == LANG_NEGATE)
        return true;
    if (is_choice(expr))
        return index > 0 && !(node_of(expr->operands[0])->reads & READS_FLOW);
    bool is_linear = expr->op == LANG_PRODUCT || (expr->op == LANG_DIVIDE && index == 0);
    for (size_t i = 0; i < expr->operand_count && is_linear; i++)
        is_linear = i == index || !(node_of(expr->operands[i])->reads & READS_FLOW);
    return is_linear;
}

static Value rebuild(Checker *checker, const LangExpr *expr, const Operand *operands) {
    check_spend(checker, expr->operand_count, expr->where);
    return (is_choice(expr) ? operator_choose : operator_apply)(checker, expr->op, expr->where, operands,
                                                                expr->operand_count);
}

/* What the expression makes of an amount in one operand. `operands` is room for them all. */
static Value pass_amount(Checker *checker, const LangExpr *expr, size_t index, Value amount,
                         Operand *operands) {
    if (expr->op == LANG_SUM)
        return amount;
    for (size_t i = 0; i < expr->operand_count; i++) {
        Value own = is_choice(expr) && i > 0 ? value_constant(0) : value_of_node(node_of(expr->operands[i]));
        operands[i] = (Operand){i == index ? amount : own, expr->operands[i]->where};
    }
    return rebuild(checker, expr, operands);
}

static Split refuse_use(Checker *checker, const LangExpr *expr) {
    if (job_error(&checker->job, expr->where,
                  "the flow of a schedule has no value here: its runs take no time"))
        job_hint(&checker->job, "multiply it by what one run costs and add that to the reward, as in "
                                "'flow(test) * (100 + 900 * failed(valve))'");
    return (Split){INVALID_VALUE, NULL, 0};
}

static Split split_of(const Splitter *self, const LangExpr *expr) {
    Checker *checker = self->checker;
    if (!reads_runs(expr))
        return (Split){value_of_node(node_of(expr)), NULL, 0};
    Split split = {value_constant(0), NULL, 0};
    if (expr->op == LANG_FLOW_EVENT) {
        check_spend(checker, expr->members.count, expr->where);
        for (size_t i = 0; i < expr->members.count; i++)
            add_charge(checker, &split, self->runs[expr->members.items[i]]);
        return split;
    }
    Operand *rates = job_alloc(&checker->job, 2 * expr->operand_count, sizeof *rates);
    bool has_rate = true;
    for (size_t i = 0; i < expr->operand_count; i++) {
        if (reads_runs(expr->operands[i]) && !is_linear_in(expr, i))
            return refuse_use(checker, expr);
        Split own = split_of(self, expr->operands[i]);
        rates[i] = (Operand){own.rate, expr->operands[i]->where};
        has_rate &= !(own.count > 0 && value_is(own.rate, 0) && expr->op != LANG_SUM && !is_choice(expr));
        check_spend(checker, own.count, expr->where);
        for (const Charge *charge = own.charges; charge && charge < own.charges + own.count; charge++)
            add_charge(checker, &split,
                       (Charge){charge->schedule,
                                pass_amount(checker, expr, i, charge->amount, rates + expr->operand_count)});
    }
    split.rate = has_rate ? rebuild(checker, expr, rates) : value_constant(0);
    return split;
}

static void split_reward(const Splitter *self, LangReward *reward) {
    Checker *checker = self->checker;
    LangLocation where = reward->value->where;
    Split split = split_of(self, reward->value);
    LangCharge *charges = job_alloc(&checker->job, split.count, sizeof *charges);
    for (size_t i = 0; i < split.count; i++)
        charges[i] = (LangCharge){
            split.charges[i].schedule,
            delicate_protect(checker, value_expr(checker, (Operand){split.charges[i].amount, where}))};
    reward->value = delicate_protect(checker, value_expr(checker, (Operand){split.rate, where}));
    reward->charges = charges;
    reward->charge_count = split.count;
}

/* ---- Schedules ---- */

void schedules_check(Checker *checker) {
    LangModel *model = checker->model;
    Placements placements = checker->rules[STATEMENT_EVERY];
    LangSchedule *schedules = job_alloc(&checker->job, placements.count, sizeof *schedules);
    for (size_t i = 0; i < placements.count; i++) {
        const Statement *statement = placements.items[i].statement;
        const Scope *scope = placements.items[i].scope;
        Value period = expect_time(checker, statement->value, scope, "the period");
        origin_use(period.origin, USED_SMOOTHLY);
        schedules[i] = (LangSchedule){.where = statement->where, .period = (double)period.number};
        schedules[i].first = statement->low ? first_run(checker, statement->low, scope) : schedules[i].period;
        schedules[i].body = rules_while_alive(checker, copies_around(checker, scope),
                                              actions_check(checker, statement->body, scope));
    }
    model->schedules = schedules;
    model->schedule_count = placements.count;
}

void schedules_charge(Checker *checker, LangReward *rewards, size_t count) {
    Placements placements = checker->rules[STATEMENT_EVERY];
    Charge *runs = job_alloc(&checker->job, placements.count, sizeof *runs);
    for (size_t i = 0; i < placements.count; i++) {
        const Placement *own = &placements.items[i];
        const Term *name = own->statement->target;
        const Symbol *leaf = name && !checker->job.error_count
                                 ? lookup_leaf(checker, name, own->scope, STATEMENT_EVERY)
                                 : NULL;
        if (!leaf)
            continue;
        const LangExpr *alive = readings_alive(checker, copies_around(checker, own->scope));
        Value one = value_constant(1);
        if (alive) {
            Operand choices[] = {{value_of_node(node_of(alive)), name->where},
                                 {one, name->where},
                                 {value_constant(0), name->where}};
            one = operator_choose(checker, LANG_IF, name->where, choices, 3);
        }
        runs[leaf->number] = (Charge){i, one};
    }
    for (size_t i = 0; i < count && !checker->job.error_count; i++)
        if (reads_runs(rewards[i].value))
            split_reward(&(Splitter){checker, runs}, &rewards[i]);
}
