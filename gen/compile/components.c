/* Lowers components and crews to rules: spares, dormancy, common cause, modes, coverage, propagation, and
 * repair in stages. */
#include "gen/compile/compiler.h"

#include <math.h>
#include <stdlib.h>

static bool is_exactly(const LangExpr *expr, double value) {
    return lang_is_constant(expr) && expr->value == value;
}

/* ---- Failures ---- */

static void add_coverage(Compiler *c, LangPart part, double most) {
    LangProbability coverage = c->model->pools[part.pool].modes[part.mode].coverage;
    if (is_exactly(coverage.complement, 0))
        return;
    Action cover = {.kind = ACT_COVER, .where = &coverage.value->where};
    cover.value = formula_of(c, coverage.value);
    cover.other = formula_of(c, coverage.complement);
    cover.working = layout_working(c, part.pool);
    cover.tally = program_mode(c->out, part.pool, part.mode)->fail_tally;
    cover.most = most;
    uint32_t draw = actions_add(c, cover);
    LangBlock uncovered = c->model->pools[part.pool].uncovered;
    if (uncovered.count == 0)
        return;
    uint32_t covered = actions_add(c, (Action){.kind = ACT_JUMP});
    actions_land(c, draw);
    actions_block(c, uncovered);
    actions_add(c, (Action){.kind = ACT_END});
    actions_land(c, covered);
}

/* The value as it is now, in a cell that later changes to the state leave alone. */
static Formula snapshot(Compiler *c, const LangExpr *expr) {
    if (lang_is_constant(expr))
        return formula_of(c, expr);
    uint32_t begin = formula_begin(c);
    return formula_end(c, begin, formula_op(c, LANG_SUM, formula_expr(c, expr), c->zero));
}

static void add_failure_in_mode(Compiler *c, LangPart part, double most) {
    const LangMode *mode = &c->model->pools[part.pool].modes[part.mode];
    add_coverage(c, part, most);
    size_t first_read = c->out->action_count;
    for (size_t i = 0; i < mode->propagation_count; i++) {
        Action read = {.kind = ACT_READ};
        read.value = snapshot(c, mode->propagations[i].probability.value);
        read.other = snapshot(c, mode->propagations[i].probability.complement);
        actions_add(c, read);
    }
    actions_fail(c, (LangParts){&part, 1}, most);
    for (size_t i = 0; i < mode->propagation_count && c->status == UPK_OK; i++) {
        Action read = c->out->actions[first_read + i];
        uint32_t draw = actions_add(c, (Action){.kind = ACT_DRAW,
                                                .value = {0, read.value.cell},
                                                .other = {0, read.other.cell},
                                                .where = &mode->propagations[i].probability.value->where});
        actions_fail(c, mode->propagations[i].targets, INFINITY);
        actions_land(c, draw);
    }
    actions_add(c, (Action){.kind = ACT_END});
}

static void add_mode_check(Compiler *c, const LangPool *pool) {
    bool is_constant = true;
    for (size_t m = 0; m < pool->mode_count; m++)
        is_constant = is_constant && lang_is_constant(pool->modes[m].probability);
    if (is_constant)
        return;
    uint32_t begin = formula_begin(c);
    uint32_t sum = c->zero;
    for (size_t m = 0; m < pool->mode_count; m++)
        sum = formula_op(c, LANG_SUM, sum, formula_expr(c, pool->modes[m].probability));
    Formula total = formula_end(c, begin, sum);
    actions_add(c, (Action){.kind = ACT_CHECK_SUM, .value = total, .where = &pool->modes[0].where});
}

/* A draw whose other branch keeps the whole weight, or none of it. */
static uint32_t add_share(Compiler *c, const LangExpr *share, bool has_next) {
    Formula rest = {0, has_next ? c->one : c->zero};
    return actions_add(
        c, (Action){.kind = ACT_DRAW, .value = formula_of(c, share), .other = rest, .where = &share->where});
}

/* How a failure stands to `common cause`. */
typedef enum { CAUSE_ANY, CAUSE_OWN, CAUSE_COMMON } Cause;

static void add_cause(Compiler *c, const LangMode *mode, Cause cause) {
    if (cause != CAUSE_ANY)
        add_share(c, cause == CAUSE_COMMON ? mode->common_cause.value : mode->common_cause.complement, false);
}

static bool modes_differ_in_common_cause(const LangPool *pool) {
    for (size_t m = 1; m < pool->mode_count; m++)
        if (pool->modes[m].common_cause.value != pool->modes->common_cause.value)
            return true;
    return false;
}

/* Each of `units` fails at the cause's share of `rate`. A common cause takes the whole pool. */
static void add_failure(Compiler *c, size_t index, Formula units, const LangExpr *rate, Cause cause) {
    const LangPool *pool = &c->model->pools[index];
    bool is_by_mode = modes_differ_in_common_cause(pool);
    Rule head = {.units = units, .factor = 1, .kind = RULE_FAIL, .index = index, .where = &rate->where};
    head.gate = layout_working(c, index);
    head.rate = formula_of(c, rate);
    actions_begin_rule(c, head);
    if (!is_by_mode)
        add_cause(c, pool->modes, cause);
    add_mode_check(c, pool);
    for (size_t m = 0; m < pool->mode_count; m++) {
        bool is_drawn = pool->mode_count > 1;
        uint32_t draw = is_drawn ? add_share(c, pool->modes[m].probability, m + 1 < pool->mode_count) : 0;
        if (is_by_mode)
            add_cause(c, &pool->modes[m], cause);
        add_failure_in_mode(c, (LangPart){index, m}, cause == CAUSE_COMMON ? INFINITY : 1);
        if (is_drawn)
            actions_land(c, draw);
    }
}

/* The units that can fail at all. */
static uint32_t emit_exposed(Compiler *c, size_t index) {
    const LangExpr *alive = c->model->pools[index].alive;
    uint32_t units = layout_working(c, index);
    return alive ? formula_op(c, LANG_PRODUCT, units, formula_expr(c, alive)) : units;
}

static uint32_t emit_in_service(Compiler *c, size_t index) {
    const LangPool *pool = &c->model->pools[index];
    uint32_t units = emit_exposed(c, index);
    if (pool->active < pool->count)
        units = formula_op(c, LANG_MIN, units, compiler_cell(c, pool->active));
    const LangExpr *dormant[] = {pool->dormant, c->model->dormant};
    for (size_t i = 0; i < 2; i++) {
        if (!dormant[i])
            continue;
        uint32_t asleep = formula_expr(c, dormant[i]);
        units = formula_op(c, LANG_PRODUCT, units, formula_op(c, LANG_NOT, asleep, asleep));
    }
    return units;
}

void components_lower_failures(Compiler *c, size_t index) {
    const LangPool *pool = &c->model->pools[index];
    bool has_shocks = modes_differ_in_common_cause(pool) || !is_exactly(pool->modes->common_cause.value, 0);
    if (pool->fail.rate && has_shocks) {
        uint32_t begin = formula_begin(c);
        Formula any = formula_end(c, begin, formula_op(c, LANG_MIN, emit_in_service(c, index), c->one));
        add_failure(c, index, any, pool->fail.rate, CAUSE_COMMON);
    }
    if (pool->fail.rate) {
        uint32_t begin = formula_begin(c);
        Formula serving = formula_end(c, begin, emit_in_service(c, index));
        add_failure(c, index, serving, pool->fail.rate, has_shocks ? CAUSE_OWN : CAUSE_ANY);
    }
    if (pool->standby.rate) {
        uint32_t begin = formula_begin(c);
        uint32_t serving = emit_in_service(c, index);
        uint32_t less = formula_op(c, LANG_NEGATE, serving, serving);
        Formula spare = formula_end(c, begin, formula_op(c, LANG_SUM, emit_exposed(c, index), less));
        add_failure(c, index, spare, pool->standby.rate, CAUSE_ANY);
    }
}

/* ---- Repairs ---- */

typedef struct {
    LangPart part;
    const LangMode *mode;
} RepairJob;

/* Counters for one priority of one crew. */
typedef struct {
    uint32_t waiting;
    uint32_t left; /* the crew's size less the units of higher priority; may be negative */
} CrewLevel;

static Formula units_in_repair(Compiler *c, const LangMode *mode, uint32_t stage, CrewLevel level) {
    uint32_t begin = formula_begin(c);
    uint32_t units = stage;
    if (mode->crew != LANG_NONE) {
        uint32_t repairers = formula_op(c, LANG_MAX, level.left, c->zero);
        uint32_t busy = formula_op(c, LANG_MIN, repairers, level.waiting);
        units = formula_op(c, LANG_DIVIDE, formula_op(c, LANG_PRODUCT, units, busy), level.waiting);
    }
    if (mode->policy != LANG_NONE)
        units = formula_op(c, LANG_PRODUCT, units, formula_repairing(c, mode->policy));
    return formula_end(c, begin, units);
}

static void lower_repair(Compiler *c, RepairJob job, CrewLevel level) {
    const ModeLayout *layout = program_mode(c->out, job.part.pool, job.part.mode);
    Rule head = {.index = job.part.pool, .where = &job.mode->repair.rate->where};
    head.rate = formula_of(c, job.mode->repair.rate);
    head.factor = layout->stages;
    for (uint32_t stage = 0; stage < layout->stages; stage++) {
        bool is_last = stage + 1 == layout->stages;
        head.kind = is_last ? RULE_REPAIR : RULE_STAGE;
        head.gate = layout->first_slot + stage;
        head.units = units_in_repair(c, job.mode, head.gate, level);
        actions_begin_rule(c, head);
        actions_add(c, (Action){.kind = is_last ? ACT_REPAIR : ACT_ADVANCE,
                                .slot = head.gate,
                                .stages = 1,
                                .tally = layout->repair_tally,
                                .most = 1});
        actions_add(c, (Action){.kind = ACT_END});
    }
}

static int by_urgency(const void *left, const void *right) {
    const RepairJob *a = left;
    const RepairJob *b = right;
    if (a->mode->crew != b->mode->crew)
        return a->mode->crew < b->mode->crew ? -1 : 1;
    if (a->mode->priority != b->mode->priority)
        return a->mode->priority > b->mode->priority ? -1 : 1;
    if (a->part.pool != b->part.pool)
        return a->part.pool < b->part.pool ? -1 : 1;
    return (a->part.mode > b->part.mode) - (a->part.mode < b->part.mode);
}

/* The level that starts at jobs[first]. */
static CrewLevel add_level(Compiler *c, const RepairJob *jobs, size_t count, size_t first) {
    const LangMode *mode = jobs[first].mode;
    CrewLevel level;
    level.waiting = compiler_cell(c, 0);
    level.left = compiler_cell(c, c->model->crews[mode->crew].size);
    for (size_t i = first; i-- > 0 && jobs[i].mode->crew == mode->crew;)
        layout_count_mode(c, program_mode(c->out, jobs[i].part.pool, jobs[i].part.mode), level.left, -1);
    for (size_t i = first;
         i < count && jobs[i].mode->crew == mode->crew && jobs[i].mode->priority == mode->priority; i++)
        layout_count_mode(c, program_mode(c->out, jobs[i].part.pool, jobs[i].part.mode), level.waiting, 1);
    return level;
}

void components_lower_repairs(Compiler *c) {
    const LangModel *model = c->model;
    RepairJob *jobs = compiler_calloc(c, c->out->first_mode[model->pool_count], sizeof *jobs);
    if (!jobs)
        return;
    size_t count = 0;
    for (size_t i = 0; i < model->pool_count; i++)
        for (size_t m = 0; m < model->pools[i].mode_count; m++)
            if (model->pools[i].modes[m].repair.rate)
                jobs[count++] = (RepairJob){{i, m}, &model->pools[i].modes[m]};
    qsort(jobs, count, sizeof *jobs, by_urgency);
    CrewLevel level = {0};
    for (size_t i = 0; i < count && c->status == UPK_OK; i++) {
        const LangMode *mode = jobs[i].mode;
        bool is_new =
            i == 0 || jobs[i - 1].mode->crew != mode->crew || jobs[i - 1].mode->priority != mode->priority;
        if (mode->crew != LANG_NONE && is_new)
            level = add_level(c, jobs, count, i);
        lower_repair(c, jobs[i], level);
    }
    free(jobs);
}
