/* Lowers components and crews to rules: spares, dormancy, common cause, modes, coverage, propagation, and
 * repair in stages. */
#include "gen/compile/compiler.h"

#include <math.h>
#include <stdlib.h>

/* ---- Failures ---- */

static void add_coverage(Compiler *c, LangPart part, double most) {
    LangProbability coverage = c->model->pools[part.pool].modes[part.mode].coverage;
    if (lang_is_exactly(coverage.complement, 0))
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

static void add_failure_in_mode(Compiler *c, LangPart part, double most, Victim victim) {
    const LangMode *mode = &c->model->pools[part.pool].modes[part.mode];
    add_coverage(c, part, most);
    size_t first_read = c->out->action_count;
    for (size_t i = 0; i < mode->propagation_count; i++) {
        Action read = {.kind = ACT_READ};
        read.value = snapshot(c, mode->propagations[i].probability.value);
        read.other = snapshot(c, mode->propagations[i].probability.complement);
        actions_add(c, read);
    }
    actions_fail(c, (LangParts){&part, 1}, most, victim);
    for (size_t i = 0; i < mode->propagation_count && c->status == UPK_OK; i++) {
        Action read = c->out->actions[first_read + i];
        uint32_t draw = actions_add(c, (Action){.kind = ACT_DRAW,
                                                .value = {0, read.value.cell},
                                                .other = {0, read.other.cell},
                                                .where = &mode->propagations[i].probability.value->where});
        actions_fail(c, mode->propagations[i].targets, INFINITY, VICTIM_OLDEST);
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

/* Working units of a pool that are alike, and the clock that runs for them. */
typedef struct {
    Formula units;
    LangPace pace;
    Cause cause;
    Victim victim;
    uint32_t slot, next; /* of their class and of the one that their next stage is in; or 0 */
} Cohort;

/* Each unit comes to its next stage or fails, at the cause's share of the rate. A common cause takes the
 * whole pool. */
static void add_failure(Compiler *c, size_t index, Cohort cohort) {
    const LangPool *pool = &c->model->pools[index];
    bool is_by_mode = modes_differ_in_common_cause(pool);
    Cause cause = cohort.cause;
    Rule head = {.units = cohort.units, .factor = cohort.pace.stages, .index = index};
    head.kind = cohort.next ? RULE_AGE : RULE_FAIL;
    head.gate = cohort.slot ? cohort.slot : layout_working(c, index);
    head.rate = formula_of(c, cohort.pace.rate);
    head.where = &cohort.pace.rate->where;
    actions_begin_rule(c, head);
    if (cohort.slot)
        actions_shift(c, cohort.slot, -1);
    if (cohort.next) {
        add_cause(c, pool->modes, cause);
        actions_shift(c, cohort.next, 1);
        actions_add(c, (Action){.kind = ACT_END});
        return;
    }
    if (!is_by_mode)
        add_cause(c, pool->modes, cause);
    add_mode_check(c, pool);
    for (size_t m = 0; m < pool->mode_count; m++) {
        bool is_drawn = pool->mode_count > 1;
        uint32_t draw = is_drawn ? add_share(c, pool->modes[m].probability, m + 1 < pool->mode_count) : 0;
        if (is_by_mode)
            add_cause(c, &pool->modes[m], cause);
        add_failure_in_mode(c, (LangPart){index, m}, cause == CAUSE_COMMON ? INFINITY : 1, cohort.victim);
        if (is_drawn)
            actions_land(c, draw);
    }
}

/* Those of some working units that can fail at all. */
static uint32_t emit_exposed(Compiler *c, size_t index, uint32_t units) {
    const LangExpr *alive = c->model->pools[index].alive;
    return alive ? formula_op(c, LANG_PRODUCT, units, formula_expr(c, alive)) : units;
}

static uint32_t emit_difference(Compiler *c, uint32_t a, uint32_t b) {
    return formula_op(c, LANG_SUM, a, formula_op(c, LANG_NEGATE, b, b));
}

static uint32_t emit_on_duty(Compiler *c, size_t index) {
    const LangPool *pool = &c->model->pools[index];
    uint32_t units = layout_working(c, index);
    return pool->active < pool->count ? formula_op(c, LANG_MIN, units, compiler_cell(c, pool->active))
                                      : units;
}

/* Those of some units on duty that are in service. */
static uint32_t emit_in_service(Compiler *c, size_t index, uint32_t units) {
    const LangExpr *dormant[] = {c->model->pools[index].dormant, c->model->dormant};
    units = emit_exposed(c, index, units);
    for (size_t i = 0; i < 2; i++) {
        if (!dormant[i])
            continue;
        uint32_t asleep = formula_expr(c, dormant[i]);
        units = formula_op(c, LANG_PRODUCT, units, formula_op(c, LANG_NOT, asleep, asleep));
    }
    return units;
}

/* Those of some working units that stand by, if `on_duty` of them are on duty. */
static Formula standing_by(Compiler *c, size_t index, uint32_t begin, uint32_t units, uint32_t on_duty) {
    return formula_end(c, begin,
                       emit_difference(c, emit_exposed(c, index, units), emit_in_service(c, index, on_duty)));
}

static uint32_t emit_class_on_duty(Compiler *c, size_t index, uint32_t slot) {
    const AgeLayout *ages = &c->out->ages[index];
    if (slot != 0)
        return slot;
    uint32_t units = emit_on_duty(c, index);
    return ages->first_spare == ages->first_on_duty
               ? units
               : emit_difference(c, units, layout_sum(c, ages->first_on_duty, ages->first_spare));
}

static void lower_class_on_duty(Compiler *c, size_t index, uint32_t class, Cause cause) {
    const LangPool *pool = &c->model->pools[index];
    const AgeLayout *ages = &c->out->ages[index];
    uint32_t before = ages->first_on_duty - 1, slot = class > 0 ? before + class : 0;
    if (pool->fail.rate) {
        uint32_t begin = formula_begin(c);
        Formula units = formula_end(c, begin, emit_in_service(c, index, emit_class_on_duty(c, index, slot)));
        bool is_last = class / ages->duty_rests + 1 >= pool->fail.stages;
        add_failure(c, index,
                    (Cohort){units, pool->fail, cause, VICTIM_NEW_ON_DUTY, slot,
                             is_last ? 0 : before + class + ages->duty_rests});
    }
    if (pool->standby.rate && lang_ages_in_stages(pool) && (pool->dormant || c->model->dormant)) {
        uint32_t begin = formula_begin(c), units = emit_class_on_duty(c, index, slot);
        bool is_last = (class + 1) % ages->duty_rests == 0;
        add_failure(c, index,
                    (Cohort){standing_by(c, index, begin, units, units), pool->standby, CAUSE_ANY,
                             VICTIM_NEW_ON_DUTY, slot, is_last ? 0 : before + class + 1});
    }
}

/* Where units have no ages, this takes in the dormant ones too. */
static void lower_class_of_spares(Compiler *c, size_t index, uint32_t class) {
    const LangPool *pool = &c->model->pools[index];
    const AgeLayout *ages = &c->out->ages[index];
    uint32_t begin = formula_begin(c), slot = class > 0 ? ages->first_spare + class - 1 : 0;
    Formula units;
    if (!lang_ages_in_stages(pool)) {
        units = standing_by(c, index, begin, layout_working(c, index), emit_on_duty(c, index));
    } else if (class == 0) {
        uint32_t spares = emit_difference(c, layout_working(c, index), emit_on_duty(c, index));
        spares = emit_difference(c, spares, layout_sum(c, ages->first_spare, ages->end));
        units = formula_end(c, begin, emit_exposed(c, index, spares));
    } else {
        units = formula_end(c, begin, emit_exposed(c, index, slot));
    }
    uint32_t next = ages->first_spare + class;
    add_failure(
        c, index,
        (Cohort){units, pool->standby, CAUSE_ANY, VICTIM_NEW_SPARE, slot, next < ages->end ? next : 0});
}

void components_lower_failures(Compiler *c, size_t index) {
    const LangPool *pool = &c->model->pools[index];
    const AgeLayout *ages = &c->out->ages[index];
    bool has_shocks =
        modes_differ_in_common_cause(pool) || !lang_is_exactly(pool->modes->common_cause.value, 0);
    if (pool->fail.rate && has_shocks) {
        uint32_t begin = formula_begin(c), serving = emit_in_service(c, index, emit_on_duty(c, index));
        Formula any = formula_end(c, begin, formula_op(c, LANG_MIN, serving, c->one));
        add_failure(c, index, (Cohort){any, {.rate = pool->fail.rate, .stages = 1}, .cause = CAUSE_COMMON});
    }
    for (uint32_t class = 0; class <= ages->first_spare - ages->first_on_duty && c->status == UPK_OK;
         class ++)
        if (pool->active > 0 || !lang_ages_in_stages(pool))
            lower_class_on_duty(c, index, class, has_shocks ? CAUSE_OWN : CAUSE_ANY);
    for (uint32_t class = 0; pool->standby.rate && class <= ages->end - ages->first_spare; class ++)
        lower_class_of_spares(c, index, class);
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
    /* Units under `repair ... when` are in neither. Shared formulas count those whose condition holds, here
     * and at higher priorities. Each is its number plus one, or 0 if there are no such units. */
    uint32_t ready, ready_above;
} CrewLevel;

static uint32_t emit_plus_shared(Compiler *c, uint32_t cell, uint32_t shared) {
    return shared ? formula_op(c, LANG_SUM, cell, formula_shared(c, shared - 1)) : cell;
}

static Formula units_in_repair(Compiler *c, const LangMode *mode, uint32_t stage, CrewLevel level) {
    uint32_t begin = formula_begin(c);
    uint32_t units = stage;
    if (mode->crew != LANG_NONE) {
        uint32_t waiting = emit_plus_shared(c, level.waiting, level.ready);
        uint32_t left = level.ready_above
                            ? emit_difference(c, level.left, formula_shared(c, level.ready_above - 1))
                            : level.left;
        uint32_t busy = formula_op(c, LANG_MIN, formula_op(c, LANG_MAX, left, c->zero), waiting);
        if (mode->repair_when) /* then nothing may be waiting */
            waiting = formula_op(c, LANG_MAX, waiting, c->one);
        units = formula_op(c, LANG_DIVIDE, formula_op(c, LANG_PRODUCT, units, busy), waiting);
    }
    if (mode->repair_when)
        units = formula_only_if(c, units, mode->repair_when);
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
        if (is_last)
            actions_repair(c, layout, stage, 1);
        else
            actions_add(c, (Action){.kind = ACT_ADVANCE, .slot = head.gate});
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

static uint32_t emit_ready(Compiler *c, uint32_t sum, RepairJob job) {
    const ModeLayout *layout = program_mode(c->out, job.part.pool, job.part.mode);
    uint32_t failed = layout_sum(c, layout->first_slot, layout->first_slot + layout->stages);
    return formula_op(c, LANG_SUM, sum, formula_only_if(c, failed, job.mode->repair_when));
}

/* The level that starts at jobs[first]. */
static CrewLevel add_level(Compiler *c, const RepairJob *jobs, size_t count, size_t first, CrewLevel before) {
    const LangMode *mode = jobs[first].mode;
    CrewLevel level = {0};
    level.waiting = compiler_cell(c, 0);
    level.left = compiler_cell(c, c->model->crews[mode->crew].size);
    for (size_t i = first; i-- > 0 && jobs[i].mode->crew == mode->crew;)
        if (!jobs[i].mode->repair_when)
            layout_count_mode(c, program_mode(c->out, jobs[i].part.pool, jobs[i].part.mode), level.left, -1);
    if (first > 0 && jobs[first - 1].mode->crew == mode->crew && (before.ready || before.ready_above)) {
        uint32_t begin = formula_begin(c);
        uint32_t above = emit_plus_shared(c, emit_plus_shared(c, c->zero, before.ready), before.ready_above);
        level.ready_above = 1 + formula_share(c, formula_end(c, begin, above));
    }
    uint32_t begin = formula_begin(c), ready = c->zero;
    for (size_t i = first;
         i < count && jobs[i].mode->crew == mode->crew && jobs[i].mode->priority == mode->priority; i++) {
        if (jobs[i].mode->repair_when)
            ready = emit_ready(c, ready, jobs[i]);
        else
            layout_count_mode(c, program_mode(c->out, jobs[i].part.pool, jobs[i].part.mode), level.waiting,
                              1);
    }
    if (ready != c->zero)
        level.ready = 1 + formula_share(c, formula_end(c, begin, ready));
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
            level = add_level(c, jobs, count, i, level);
        lower_repair(c, jobs[i], level);
    }
    free(jobs);
}
