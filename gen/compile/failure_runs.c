/* Orders the pools' failures into runs. Most transitions of a model with `truncate` are lone failures into
 * the sink, and a run's are all dealt with by one test and one product. */
#include "gen/compile/compiler.h"

#include <stdlib.h>

/* A class is the subset of these counters that a failure moves, and there are 64 bits to note classes in. */
#define MAX_WATCHED 6

typedef struct {
    const LangExpr *counts[MAX_WATCHED];
    size_t count;
} WatchList;

typedef struct {
    size_t pool;
    bool is_in_run;
    FailureRun traits;
} Candidate;

/* Lists the counts that `expr` reads. False if they are too many, or a failure can change it otherwise. */
static bool watch(const LangExpr *expr, WatchList *watched) {
    if (expr->op == LANG_UP || expr->op == LANG_REPAIRING || expr->op == LANG_LARGEST ||
        expr->op == LANG_CONNECTED)
        return false;
    if (expr->op == LANG_WORKING || expr->op == LANG_FAILED) {
        if (watched->count == MAX_WATCHED)
            return false;
        watched->counts[watched->count++] = expr;
    }
    for (size_t i = 0; i < expr->operand_count; i++)
        if (!watch(expr->operands[i], watched))
            return false;
    return true;
}

/* Whether its failures are one rule, whose rate is a constant times its working units. */
static bool fails_plainly(const LangModel *model, const LangPool *pool) {
    const LangExpr *shocks = pool->modes->common_cause.value;
    return pool->fail.rate && lang_is_constant(pool->fail.rate) && pool->fail.rate->value <= MAX_RATE &&
           !pool->standby.rate && !pool->dormant && !pool->alive && !model->dormant &&
           pool->active == pool->count && lang_is_constant(shocks) && shocks->value == 0 &&
           pool->mode_count == 1 && !lang_ages_in_stages(pool) && pool->modes->on_fail.count == 0 &&
           pool->modes->propagation_count == 0 && lang_is_constant(pool->modes->coverage.value) &&
           lang_is_constant(pool->modes->coverage.complement);
}

static void assess(const LangModel *model, Candidate *pools) {
    WatchList watched = {0};
    bool has_runs = model->truncate && model->reaction_count == 0 && watch(model->truncate, &watched);
    for (size_t i = 0; i < model->pool_count; i++) {
        const LangPool *pool = &model->pools[i];
        pools[i] = (Candidate){.pool = i, .is_in_run = has_runs && fails_plainly(model, pool)};
        if (!pools[i].is_in_run)
            continue;
        pools[i].traits.covered = pool->fail.rate->value * pool->modes->coverage.value->value;
        pools[i].traits.uncovered = pool->fail.rate->value * pool->modes->coverage.complement->value;
    }
    for (size_t bit = 0; bit < watched.count; bit++)
        for (size_t i = 0; i < watched.counts[bit]->parts.count; i++)
            pools[watched.counts[bit]->parts.items[i].pool].traits.class |= 1U << bit;
}

static int by_traits(const Candidate *a, const Candidate *b) {
    if (!a->is_in_run || !b->is_in_run)
        return b->is_in_run - a->is_in_run;
    if (a->traits.class != b->traits.class)
        return a->traits.class < b->traits.class ? -1 : 1;
    if (a->traits.covered != b->traits.covered)
        return a->traits.covered > b->traits.covered ? -1 : 1;
    return (a->traits.uncovered > b->traits.uncovered) - (a->traits.uncovered < b->traits.uncovered);
}

static int by_run(const void *left, const void *right) {
    const Candidate *a = left;
    const Candidate *b = right;
    int order = by_traits(a, b);
    return order != 0 ? order : (a->pool > b->pool) - (a->pool < b->pool);
}

static void lower_in_order(Compiler *c, const Candidate *pools) {
    Program *out = c->out;
    for (size_t i = 0; i < c->model->pool_count; i++) {
        if (pools[i].is_in_run && (i == 0 || by_traits(&pools[i - 1], &pools[i]) != 0)) {
            out->runs[out->run_count] = pools[i].traits;
            out->runs[out->run_count++].working = compiler_cell(c, 0);
        }
        components_lower_failures(c, pools[i].pool);
        if (!pools[i].is_in_run || c->status != UPK_OK)
            continue;
        FailureRun *last = &out->runs[out->run_count - 1];
        last->end_rule = out->rule_count;
        out->cells[last->working] += c->model->pools[pools[i].pool].count;
        layout_count_mode(c, program_mode(out, pools[i].pool, 0), last->working, -1);
    }
}

void failure_runs_lower(Compiler *c) {
    Candidate *pools = compiler_calloc(c, c->model->pool_count, sizeof *pools);
    c->out->runs = compiler_calloc(c, c->model->pool_count, sizeof *c->out->runs);
    if (pools && c->out->runs) {
        assess(c->model, pools);
        qsort(pools, c->model->pool_count, sizeof *pools, by_run);
        lower_in_order(c, pools);
    }
    free(pools);
}
