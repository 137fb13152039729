/* `common cause B of X, Y`. Each becomes an event, and its rate is taken out of those of the components. */
#include "lang/check/checker.h"

enum { MOST_NAMED = 3 };

/* What the shocks take from one pool. */
typedef struct {
    Operand whole;      /* from its rate, with the modes in their own proportions */
    Operand *by_mode;   /* [mode_count]; NULL unless some shock names a mode */
    LangLocation where; /* of the last such shock; no place if there is none */
} Taken;

typedef struct {
    Checker *checker;
    LangLocation where;
    Taken *taken; /* [pool_count] */
} Shock;

/* ---- Arithmetic ---- */

static Operand operand_of(const LangExpr *expr) {
    return (Operand){node_of(expr)->is_invalid ? INVALID_VALUE : value_of_node(node_of(expr)), expr->where};
}

static Operand apply(const Shock *s, LangOp op, Operand a, Operand b) {
    size_t count = op == LANG_NEGATE || op == LANG_NOT ? 1 : 2;
    return (Operand){operator_apply(s->checker, op, s->where, (Operand[]){a, b}, count), s->where};
}

static Operand plus(const Shock *s, Operand sum, Operand term) {
    return value_is(sum.value, 0) ? term : apply(s, LANG_SUM, sum, term);
}

static Operand less(const Shock *s, Operand a, Operand b) {
    return value_is(b.value, 0) ? a : apply(s, LANG_SUM, a, apply(s, LANG_NEGATE, b, b));
}

static Operand zero(const Shock *s) {
    return (Operand){value_constant(0), s->where};
}

static const LangExpr *expr_of(const Shock *s, Operand operand) {
    return delicate_protect(s->checker, value_expr(s->checker, operand));
}

static LangProbability probability_of(const Shock *s, Operand part, Operand whole) {
    const LangExpr *value = expr_of(s, value_is(part.value, 0) ? part : apply(s, LANG_DIVIDE, part, whole));
    return (LangProbability){value, delicate_protect(s->checker, node_complement(s->checker, value))};
}

/* ---- What a shock does ---- */

static void append(const Shock *s, LangBlock *block, LangAction action) {
    LangAction *actions = job_grow(&s->checker->job, (void *)block->actions, block->count, sizeof action);
    action.where = s->where;
    actions[block->count++] = action;
    block->actions = actions;
}

static LangParts one_part(const Shock *s, LangPart part) {
    LangPart *items = job_alloc(&s->checker->job, 1, sizeof *items);
    *items = part;
    return (LangParts){items, 1};
}

static LangBlock strike_in_mode(const Shock *s, LangPart part) {
    const LangPool *pool = &s->checker->model->pools[part.pool];
    const LangMode *mode = &pool->modes[part.mode];
    LangAction fail = {.kind = LANG_FAIL_ALL, .parts = one_part(s, part)};
    LangAction cover = {.kind = LANG_DRAW, .probability = mode->coverage};
    append(s, &cover.then, fail);
    for (size_t i = 0; i < mode->propagation_count; i++) {
        LangAction spread = {.kind = LANG_DRAW, .probability = mode->propagations[i].probability};
        append(s, &spread.then, (LangAction){.kind = LANG_FAIL_ALL, .parts = mode->propagations[i].targets});
        append(s, &cover.then, spread);
    }
    if (lang_is_exactly(mode->coverage.complement, 0))
        return cover.then;
    fail.is_uncovered = true;
    append(s, &cover.otherwise, fail);
    for (size_t i = 0; i < pool->uncovered.count; i++)
        append(s, &cover.otherwise, pool->uncovered.actions[i]);
    if (pool->uncovered.count == 0)
        append(s, &cover.otherwise, (LangAction){.kind = LANG_CRASH});
    LangBlock block = {0};
    append(s, &block, cover);
    return block;
}

/* Each mode is drawn against all the later ones. */
static LangBlock strike_in_any_mode(const Shock *s, size_t index) {
    const LangPool *pool = &s->checker->model->pools[index];
    LangBlock block = {0};
    Operand later = zero(s);
    for (size_t m = pool->mode_count; m-- > 0;) {
        if (lang_is_exactly(pool->modes[m].probability, 0))
            continue;
        LangAction draw = {
            .kind = LANG_DRAW, .then = strike_in_mode(s, (LangPart){index, m}), .otherwise = block};
        Operand share = operand_of(pool->modes[m].probability), both = plus(s, later, share);
        block = draw.then;
        if (draw.otherwise.count > 0) {
            draw.probability = (LangProbability){expr_of(s, apply(s, LANG_DIVIDE, share, both)),
                                                 expr_of(s, apply(s, LANG_DIVIDE, later, both))};
            block = (LangBlock){0};
            append(s, &block, draw);
        }
        later = both;
    }
    return block;
}

static Operand has_working_unit(const Shock *s, size_t index) {
    const LangExpr *alive = s->checker->model->pools[index].alive;
    Operand works = {value_of_component(s->checker, one_part(s, (LangPart){index, LANG_ALL_MODES}), s->where),
                     s->where};
    return alive ? apply(s, LANG_AND, operand_of(alive), works) : works;
}

/* A pool with no working unit draws nothing. */
static LangBlock strike(const Shock *s, LangParts parts) {
    LangBlock body = {0};
    for (const LangPart *part = parts.items; part < parts.items + parts.count; part++) {
        LangBlock own =
            part->mode == LANG_ALL_MODES ? strike_in_any_mode(s, part->pool) : strike_in_mode(s, *part);
        if (own.count == 1 && own.actions->kind == LANG_FAIL_ALL)
            append(s, &body, *own.actions);
        else
            append(s, &body,
                   (LangAction){.kind = LANG_BRANCH,
                                .value = value_expr(s->checker, has_working_unit(s, part->pool)),
                                .then = own});
    }
    return body;
}

/* ---- When it comes ---- */

static Operand unless_dormant(const Shock *s, Operand condition, const LangExpr *dormant) {
    if (!dormant)
        return condition;
    return apply(s, LANG_AND, condition, apply(s, LANG_NOT, operand_of(dormant), operand_of(dormant)));
}

static const LangExpr *any_in_service(const Shock *s, LangParts parts) {
    const LangModel *model = s->checker->model;
    Operand *serving = job_alloc(&s->checker->job, parts.count + 1, sizeof *serving);
    size_t count = 0;
    serving[count++] = (Operand){value_truth(false), s->where};
    for (size_t i = 0; i < parts.count; i++) {
        const LangPool *pool = &model->pools[parts.items[i].pool];
        if (pool->active > 0)
            serving[count++] = unless_dormant(s, has_working_unit(s, parts.items[i].pool), pool->dormant);
    }
    Operand any = {operator_apply(s->checker, LANG_OR, s->where, serving, count), s->where};
    return value_expr(s->checker, unless_dormant(s, any, model->dormant));
}

static Operand rate_of(const Shock *s, LangPart part) {
    const LangPool *pool = &s->checker->model->pools[part.pool];
    Operand rate = operand_of(pool->fail.rate);
    return part.mode == LANG_ALL_MODES
               ? rate
               : apply(s, LANG_PRODUCT, rate, operand_of(pool->modes[part.mode].probability));
}

static Operand least_rate(const Shock *s, LangParts parts) {
    Operand *rates = job_alloc(&s->checker->job, parts.count, sizeof *rates);
    for (size_t i = 0; i < parts.count; i++)
        rates[i] = rate_of(s, parts.items[i]);
    return (Operand){operator_apply(s->checker, LANG_MIN, s->where, rates, parts.count), s->where};
}

static void take(const Shock *s, LangPart part, Operand rate) {
    Taken *taken = &s->taken[part.pool];
    size_t modes = s->checker->model->pools[part.pool].mode_count;
    if (!taken->where.source)
        taken->whole = zero(s);
    taken->where = s->where;
    if (part.mode == LANG_ALL_MODES || modes == 1) {
        taken->whole = plus(s, taken->whole, rate);
        return;
    }
    if (!taken->by_mode) {
        taken->by_mode = job_alloc(&s->checker->job, modes, sizeof *taken->by_mode);
        for (size_t m = 0; m < modes; m++)
            taken->by_mode[m] = zero(s);
    }
    taken->by_mode[part.mode] = plus(s, taken->by_mode[part.mode], rate);
}

/* ---- The statement ---- */

static bool can_share(const Shock *s, LangParts parts, size_t index) {
    Job *job = &s->checker->job;
    const LangPool *pool = &s->checker->model->pools[parts.items[index].pool];
    if (index > 0 && parts.items[index - 1].pool == parts.items[index].pool) {
        job_error(job, s->where, "a unit of '%s' cannot fail in two modes at once", pool->name.text);
    } else if (!pool->fail.rate || pool->fail.law) {
        job_error(job, s->where, "'%s' has no failure rate for a common cause to take its share of",
                  pool->name.text);
        job_hint(job, "give it 'fail rate' or 'fail mean', or write the shock as an event with 'fail all'");
    } else if (pool->fail.stages > 1 && pool->mode_count > 1 && parts.items[index].mode != LANG_ALL_MODES) {
        job_error(job, s->where, "a common cause cannot name a mode of '%s', whose 'fail' has stages",
                  pool->name.text);
        job_hint(job, "name the whole component");
    } else {
        return true;
    }
    return false;
}

/* With `is_base`, the same for each pass of a loop. */
static const char *name_of(const Shock *s, LangParts parts, bool is_base) {
    Job *job = &s->checker->job;
    const char *text = "common cause of";
    for (size_t i = 0; i < parts.count && i < MOST_NAMED; i++) {
        const LangPool *pool = &s->checker->model->pools[parts.items[i].pool];
        const char *mode =
            parts.items[i].mode == LANG_ALL_MODES ? NULL : pool->modes[parts.items[i].mode].name;
        const char *joint = i == 0 ? " " : i + 1 == parts.count ? " and " : ", ";
        text = job_format(job, "%s%s%s%s%s", text, joint, is_base ? pool->name.base : pool->name.text,
                          mode ? "." : "", mode ? mode : "");
    }
    if (parts.count > MOST_NAMED)
        text = job_format(job, "%s and %zu more", text, parts.count - MOST_NAMED);
    return text;
}

static bool make_event(const Shock *s, Placement placement, LangEvent *event) {
    Checker *checker = s->checker;
    Operand share =
        operand_of(expect_probability(checker, placement.statement->value, placement.scope).value);
    LangParts parts;
    if (!parts_of_terms(checker, placement.statement->names, placement.scope, MODES_OPTIONAL, &parts) ||
        parts.count == 0)
        return false;
    check_spend(checker, parts.count, s->where);
    for (size_t i = 0; i < parts.count; i++)
        if (!can_share(s, parts, i))
            return false;
    if (checker->job.error_count > 0 || value_is(share.value, 0))
        return false;
    Operand rate = apply(s, LANG_PRODUCT, share, least_rate(s, parts));
    for (size_t i = 0; i < parts.count; i++)
        take(s, parts.items[i], rate);
    *event = (LangEvent){{name_of(s, parts, false), name_of(s, parts, true), s->where},
                         any_in_service(s, parts),
                         {.rate = expr_of(s, rate), .stages = 1},
                         strike(s, parts),
                         true};
    return true;
}

/* ---- What is left to the components ---- */

/* `own` is what the pool's own `common cause` needs of the rate that is `left`. */
static bool is_enough(const Shock *s, const LangPool *pool, Operand left, Operand own) {
    Value rest = less(s, left, own).value;
    if (rest.kind != VALUE_CONSTANT || constant_compare(rest, 0) >= 0)
        return true;
    job_error(&s->checker->job, s->where, "the common causes of '%s' come to more than its failure rate",
              pool->name.text);
    job_hint(&s->checker->job, "their shares add up, with that of its own 'common cause' clause");
    return false;
}

/* The pool's own shocks keep their rate, and so become a greater share of what is left. */
static bool keep_own_shocks(const Shock *s, const LangPool *pool, LangMode *mode, Operand was, Operand left) {
    bool has_shocks = !lang_is_exactly(mode->common_cause.value, 0);
    Operand own = has_shocks ? apply(s, LANG_PRODUCT, operand_of(mode->common_cause.value), was) : zero(s);
    if (!is_enough(s, pool, left, own))
        return false;
    if (has_shocks)
        mode->common_cause = probability_of(s, own, left);
    return true;
}

static void lower_rate(const Shock *s, LangPool *pool, const Taken *taken) {
    LangMode *modes = (LangMode *)pool->modes;
    Operand was = operand_of(pool->fail.rate), shared = less(s, was, taken->whole), left = shared;
    for (size_t m = 0; taken->by_mode && m < pool->mode_count; m++)
        left = less(s, left, taken->by_mode[m]);
    pool->fail.rate = expr_of(s, left);
    const LangExpr *first_share = modes->common_cause.value;
    for (size_t m = 0; m < pool->mode_count; m++) {
        if (taken->by_mode) {
            Operand share = operand_of(modes[m].probability);
            Operand in_mode = less(s, apply(s, LANG_PRODUCT, share, shared), taken->by_mode[m]);
            if (!keep_own_shocks(s, pool, &modes[m], apply(s, LANG_PRODUCT, share, was), in_mode))
                return;
            if (!value_is(left.value, 0))
                modes[m].probability = probability_of(s, in_mode, left).value;
        } else if (m > 0 && modes[m].common_cause.value == first_share) {
            modes[m].common_cause = modes->common_cause;
        } else if (!keep_own_shocks(s, pool, &modes[m], was, left)) {
            return;
        }
    }
}

void shocks_check(Checker *checker) {
    LangModel *model = checker->model;
    Placements placements = checker->rules[STATEMENT_COMMON_CAUSE];
    if (placements.count == 0)
        return;
    LangEvent *events = job_alloc(&checker->job, model->event_count + placements.count, sizeof *events);
    for (size_t i = 0; i < model->event_count; i++)
        events[i] = model->events[i];
    model->events = events;
    Shock shock = {.checker = checker, .taken = job_alloc(&checker->job, model->pool_count, sizeof(Taken))};
    for (size_t i = 0; i < placements.count; i++) {
        shock.where = placements.items[i].statement->where;
        model->event_count += make_event(&shock, placements.items[i], &events[model->event_count]);
    }
    for (size_t i = 0; i < model->pool_count; i++) {
        shock.where = shock.taken[i].where;
        if (shock.where.source)
            lower_rate(&shock, (LangPool *)&model->pools[i], &shock.taken[i]);
    }
}
