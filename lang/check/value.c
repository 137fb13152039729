/* Building the nodes of checked expressions. */
#include "lang/check/checker.h"

static bool gives_condition(LangOp op) {
    switch (op) {
    case LANG_AND:
    case LANG_OR:
    case LANG_NOT:
    case LANG_UP:
    case LANG_CRASHED:
    case LANG_REPAIRING:
    case LANG_CONNECTED: return true;
    default: return op >= LANG_EQUAL && op <= LANG_GREATER_EQUAL;
    }
}

/* Whether the first operand decides which of the others are worked out. */
static bool is_lazy(LangOp op) {
    return op == LANG_AND || op == LANG_OR || op == LANG_IF || op == LANG_SELECT;
}

static void refuse_size(Checker *checker, const Node *node) {
    job_refuse(&checker->job, node->expr.where, "with its formulas written out, the size of this expression",
               LANG_MAX_EXPR_SIZE);
}

const LangExpr *node_limit_size(Checker *checker, const LangExpr *expr) {
    if (node_of(expr)->size > LANG_MAX_EXPR_SIZE)
        refuse_size(checker, node_of(expr));
    return expr;
}

void node_include(Checker *checker, Node *node, const LangExpr *part) {
    const Node *below = node_of(part);
    if (below->depth >= LANG_MAX_DEPTH)
        job_refuse(&checker->job, node->expr.where, "with its formulas written out, the nesting here",
                   LANG_MAX_DEPTH);
    node->arithmetic_size += part->is_condition ? 1 : below->arithmetic_size;
    if (node->arithmetic_size > LANG_MAX_EXPR_SIZE)
        refuse_size(checker, node);
    if (node->depth <= below->depth)
        node->depth = (uint16_t)(below->depth + 1);
    node->size =
        node->size + below->size > LANG_MAX_EXPR_SIZE ? LANG_MAX_EXPR_SIZE + 1 : node->size + below->size;
    node->reads |= below->reads;
}

Node *node_new(Checker *checker, LangOp op, LangLocation where, const Operand *operands, size_t count) {
    Node *node = job_alloc(&checker->job, 1, sizeof *node);
    const LangExpr **exprs = (const LangExpr **)job_alloc(&checker->job, count, sizeof(LangExpr *));
    node->expr = (LangExpr){.op = op,
                            .is_condition = gives_condition(op),
                            .id = checker->model->expr_count++,
                            .where = where,
                            .operands = exprs,
                            .operand_count = count};
    node->depth = 1;
    node->size = node->arithmetic_size = 1;
    node->reads = op == LANG_UP ? READS_UP : op >= LANG_FLOW_EVENT ? READS_FLOW : 0;
    for (size_t i = 0; i < count; i++) {
        exprs[i] = delicate_operand(checker, op, value_expr(checker, operands[i]));
        node_include(checker, node, exprs[i]);
        if (!node->flaw && (i == 0 || !is_lazy(op)))
            node->flaw = node_of(exprs[i])->flaw;
    }
    node->traits = delicate_traits(node);
    if (op == LANG_UP) {
        checker->up_nodes = (Node **)job_grow(&checker->job, (void *)checker->up_nodes,
                                              checker->up_node_count, sizeof(Node *));
        checker->up_nodes[checker->up_node_count++] = node;
    }
    return node;
}

/* Writes the operands of `expr`, with those of the same operator opened up, unless `flat` is NULL. */
static size_t flatten_into(const LangExpr *expr, Operand *flat) {
    size_t count = 0;
    for (size_t i = 0; i < expr->operand_count; i++) {
        const LangExpr *operand = expr->operands[i];
        if (operand->op == expr->op)
            count += flatten_into(operand, flat ? flat + count : NULL);
        else if (flat)
            flat[count++] = (Operand){value_of_node(node_of(operand)), operand->where};
        else
            count++;
    }
    return count;
}

const Node *node_flatten_if_deep(Checker *checker, const Node *node) {
    if (node->depth < LANG_MAX_DEPTH / 2 || node->size > LANG_MAX_EXPR_SIZE)
        return node;
    size_t count = flatten_into(&node->expr, NULL);
    check_spend(checker, count, node->expr.where);
    Operand *flat = job_alloc(&checker->job, count, sizeof *flat);
    flatten_into(&node->expr, flat);
    return node_new(checker, node->expr.op, node->expr.where, flat, count);
}

Value value_of_node(const Node *node) {
    Value value = {.kind = VALUE_STATE, .node = node};
    if (lang_is_constant(&node->expr))
        value = (Value){.kind = VALUE_CONSTANT, .number = node->number, .digits = node->digits};
    value.is_condition = node->expr.is_condition;
    return value;
}

const LangExpr *value_expr(Checker *checker, Operand operand) {
    if (operand.value.kind == VALUE_STATE)
        return &operand.value.node->expr;
    Node *node = node_new(checker, LANG_CONSTANT, operand.where, NULL, 0);
    if (operand.value.kind == VALUE_CONSTANT) {
        node->number = operand.value.number;
        node->digits = operand.value.digits;
    }
    node->expr.value = (double)node->number + 0.0; /* never -0 */
    node->traits = delicate_traits(node);
    node->is_invalid = operand.value.kind == VALUE_INVALID;
    node->expr.is_condition = operand.value.is_condition;
    return &node->expr;
}

const LangExpr *value_number_expr(Checker *checker, double number, LangLocation where) {
    return value_expr(checker, (Operand){value_constant(number), where});
}

static Operand operand_of(const LangExpr *expr) {
    return (Operand){value_of_node(node_of(expr)), expr->where};
}

/* Pushing the subtraction down to the constants of a choice keeps their digits. */
static const Node *complement_of_choice(Checker *checker, const LangExpr *choice) {
    Operand *operands = job_alloc(&checker->job, choice->operand_count, sizeof *operands);
    operands[0] = operand_of(choice->operands[0]);
    for (size_t i = 1; i < choice->operand_count; i++)
        operands[i] = operand_of(node_complement(checker, choice->operands[i]));
    return node_new(checker, choice->op, choice->where, operands, choice->operand_count);
}

/* 1 - (c + x) is (1 - c) - x, which is exactly y for a probability written 1 - y. */
static const Node *complement_of_sum(Checker *checker, const LangExpr *probability) {
    bool is_sum = probability->op == LANG_SUM;
    size_t count = is_sum ? probability->operand_count : 1;
    Operand *terms = job_alloc(&checker->job, count + 1, sizeof *terms);
    terms[0] = (Operand){value_constant(1), probability->where};
    for (size_t i = 0; i < count; i++) {
        Operand term = operand_of(is_sum ? probability->operands[i] : probability);
        terms[i + 1] = (Operand){operator_apply(checker, LANG_NEGATE, term.where, &term, 1), term.where};
    }
    Value sum = operator_apply(checker, LANG_SUM, probability->where, terms, count + 1);
    return node_of(value_expr(checker, (Operand){sum, probability->where}));
}

const LangExpr *node_complement(Checker *checker, const LangExpr *probability) {
    Node *node = (Node *)probability;
    if (lang_is_constant(probability)) {
        Value rest = constant_complement(checker, probability->where, value_of_node(node));
        return value_expr(checker, (Operand){rest, probability->where});
    }
    if (!node->complement) {
        bool is_choice = probability->op == LANG_IF || probability->op == LANG_SELECT;
        node->complement =
            is_choice ? complement_of_choice(checker, probability) : complement_of_sum(checker, probability);
    }
    return &node->complement->expr;
}

Value value_of_component(Checker *checker, LangParts parts, LangLocation where) {
    Node *working = node_new(checker, LANG_WORKING, where, NULL, 0);
    working->expr.parts = parts;
    Operand operands[] = {{value_of_node(working), where}, {value_constant(0), where}};
    Node *any_works = node_new(checker, LANG_GREATER, where, operands, 2);
    any_works->is_component = true;
    any_works->units = &working->expr.parts;
    return value_of_node(any_works);
}

const LangParts *value_component(Value value) {
    return value.kind == VALUE_STATE ? value.node->units : NULL;
}

const char *value_describe_unit(Checker *checker, int time_power) {
    if (time_power < -1 || time_power > 1)
        return job_format(&checker->job, "a value in h^%d", time_power);
    return time_power > 0 ? "a time" : time_power < 0 ? "a rate" : "a plain number";
}
