/* Splits rewards into a rate and charges. A chain reads flow(X) as a rate; a history counts each X as it
 * happens, which has the same mean as long as the reward is linear in its flows. */
#include "base/array.h"
#include "study/simulate/history/mechanism.h"

typedef enum { NOT_SEEN, NO_FLOW, LINEAR, NOT_LINEAR } FlowUse;

static bool is_flow(const LangExpr *expr) {
    return expr->op == LANG_FLOW_EVENT || expr->op == LANG_FLOW_FAIL || expr->op == LANG_FLOW_REPAIR ||
           expr->op == LANG_FLOW_CALLOUT;
}

static bool is_linear_in(const LangExpr *expr, size_t operand, size_t earlier_with_flows) {
    switch (expr->op) {
    case LANG_SUM:
    case LANG_NEGATE: return true;
    case LANG_PRODUCT: return earlier_with_flows == 0;
    case LANG_DIVIDE: return operand == 0;
    case LANG_IF:
    case LANG_SELECT: return operand > 0;
    default: return false;
    }
}

static FlowUse flow_use(const LangExpr *expr, uint8_t *known) {
    if (known[expr->id] != NOT_SEEN)
        return known[expr->id];
    FlowUse use = is_flow(expr) ? LINEAR : NO_FLOW;
    for (size_t i = 0, with_flows = 0; i < expr->operand_count && use != NOT_LINEAR; i++) {
        FlowUse inner = flow_use(expr->operands[i], known);
        if (inner != NO_FLOW)
            use = is_linear_in(expr, i, with_flows++) ? inner : NOT_LINEAR;
    }
    known[expr->id] = (uint8_t)use;
    return use;
}

upk_status gauges_check_reward(const LangModel *model, size_t reward, Failure *failure) {
    uint8_t *known = calloc(model->expr_count + 1, sizeof *known);
    if (!known)
        return FAIL_NO_MEMORY(failure);
    FlowUse use = flow_use(model->rewards[reward].value, known);
    free(known);
    if (use != NOT_LINEAR)
        return UPK_OK;
    return FAIL(failure, UPK_NOT_APPLICABLE,
                "reward '%s' cannot be simulated: a flow() in it may only be added, or multiplied by what "
                "has no flow()",
                model->rewards[reward].name.text);
}

static void add_charge(Mechanism *m, size_t tally, uint32_t gauge, Cell amount) {
    Charge *charges = array_reserve(m->charges, &m->charge_room, m->charge_count + 1, sizeof *charges);
    m->formulas.is_short_of_memory |= !charges;
    if (!charges)
        return;
    m->charges = charges;
    charges[m->charge_count++] = (Charge){(uint32_t)tally, gauge, amount};
    m->gauges[gauge].has_jumps = true;
}

static void charge_flow(Mechanism *m, const LangExpr *flow, uint32_t gauge, Cell amount) {
    if (flow->op == LANG_FLOW_EVENT || flow->op == LANG_FLOW_CALLOUT) {
        size_t first = flow->op == LANG_FLOW_EVENT ? m->event_tally : m->callout_tally;
        for (size_t i = 0; i < flow->members.count; i++)
            add_charge(m, first + flow->members.items[i], gauge, amount);
        return;
    }
    size_t first = flow->op == LANG_FLOW_FAIL ? 0 : m->repair_tally;
    for (size_t i = 0; i < flow->parts.count; i++) {
        LangPart part = flow->parts.items[i];
        for (size_t mode = 0; mode < m->model->pools[part.pool].mode_count; mode++)
            if (part.mode == LANG_ALL_MODES || part.mode == mode)
                add_charge(m, first + mechanism_mode(m, (LangPart){part.pool, mode}), gauge, amount);
    }
}

/* What `amount` times the expression gains when one of its operands gains 1. */
static Cell slope_in(Formulas *f, const LangExpr *expr, size_t operand, Cell amount) {
    Cell first =
        expr->op == LANG_IF || expr->op == LANG_SELECT ? formulas_of(f, expr->operands[0]) : CELL_ZERO;
    switch (expr->op) {
    case LANG_NEGATE: return formulas_unary(f, LANG_NEGATE, amount);
    case LANG_DIVIDE: return formulas_binary(f, LANG_DIVIDE, amount, formulas_of(f, expr->operands[1]));
    case LANG_IF:
        return formulas_if(f, first, operand == 1 ? amount : CELL_ZERO, operand == 1 ? CELL_ZERO : amount);
    case LANG_SELECT:
        return formulas_if(f,
                           formulas_binary(f, LANG_EQUAL, first, formulas_constant(f, (double)operand - 1)),
                           amount, CELL_ZERO);
    case LANG_PRODUCT:
        for (size_t i = 0; i < expr->operand_count; i++)
            if (i != operand)
                amount = formulas_binary(f, LANG_PRODUCT, amount, formulas_of(f, expr->operands[i]));
        return amount;
    default: return amount;
    }
}

static void charge_flows(Mechanism *m, const LangExpr *expr, uint32_t gauge, Cell amount, uint8_t *known) {
    Formulas *f = &m->formulas;
    if (is_flow(expr))
        charge_flow(m, expr, gauge, amount);
    for (size_t i = 0; i < expr->operand_count && !f->is_short_of_memory; i++) {
        if (flow_use(expr->operands[i], known) == NO_FLOW)
            continue;
        Cell slope = slope_in(f, expr, i, amount);
        /* A branch that is not taken may have no value. */
        if (expr->op == LANG_PRODUCT || expr->op == LANG_DIVIDE)
            slope = formulas_if(f, amount, slope, CELL_ZERO);
        charge_flows(m, expr->operands[i], gauge, slope, known);
    }
}

static Cell build_reward(Mechanism *m, uint32_t gauge, uint8_t *known) {
    const LangReward *reward = &m->model->rewards[m->gauges[gauge].reward];
    charge_flows(m, reward->value, gauge, CELL_ONE, known);
    for (size_t i = 0; i < reward->charge_count; i++)
        add_charge(m, m->schedule_tally + reward->charges[i].schedule, gauge,
                   formulas_of(&m->formulas, reward->charges[i].amount));
    return formulas_of(&m->formulas, reward->value);
}

static int by_tally(const void *left, const void *right) {
    const Charge *a = left, *b = right;
    if (a->tally != b->tally)
        return a->tally < b->tally ? -1 : 1;
    return (a->amount > b->amount) - (a->amount < b->amount);
}

static void index_charges(Mechanism *m) {
    m->first_charge = calloc(m->tally_count + 1, sizeof *m->first_charge);
    m->varying = calloc(m->charge_count + 1, sizeof *m->varying);
    if ((m->formulas.is_short_of_memory |= !m->first_charge || !m->varying) || m->charge_count == 0)
        return;
    qsort(m->charges, m->charge_count, sizeof *m->charges, by_tally);
    for (uint32_t i = 0; i < m->charge_count; i++) {
        m->first_charge[m->charges[i].tally + 1]++;
        if (m->formulas.formulas[m->charges[i].amount].op != LANG_CONSTANT)
            m->varying[m->varying_count++] = i;
    }
    for (size_t tally = 0; tally < m->tally_count; tally++)
        m->first_charge[tally + 1] += m->first_charge[tally];
}

void gauges_build(Mechanism *m) {
    const LangModel *model = m->model;
    Formulas *f = &m->formulas;
    m->repair_tally = f->inputs.first_mode[model->pool_count];
    m->event_tally = 2 * m->repair_tally;
    m->callout_tally = m->event_tally + model->event_count;
    m->schedule_tally = m->callout_tally + model->policy_count;
    m->tally_count = m->schedule_tally + model->schedule_count;
    uint8_t *known = calloc(model->expr_count + 1, sizeof *known);
    f->is_short_of_memory |= !known;
    for (uint32_t i = 0; known && i < m->gauge_count; i++) {
        Gauge *gauge = &m->gauges[i];
        gauge->has_jumps = gauge->kind == GAUGE_OUTAGES;
        switch (gauge->kind) {
        case GAUGE_DOWN: gauge->rate = m->down; break;
        case GAUGE_UP: gauge->rate = formulas_unary(f, LANG_NOT, m->down); break;
        case GAUGE_TIME: gauge->rate = CELL_ONE; break;
        case GAUGE_REWARD: gauge->rate = build_reward(m, i, known); break;
        default: gauge->rate = CELL_ZERO; break;
        }
    }
    free(known);
    index_charges(m);
}
