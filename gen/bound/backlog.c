/* A queue that is at least as slow as the real one, and whose state is the number of repair stages to go. A
 * *gain* is what is earned in it until it is empty. Every gain rises with the backlog and with the wait, so
 * that faster repairs, fewer failures and an earlier call can only lower it. */
#include "gen/bound/backlog.h"

#include "gen/bound/bound.h"
#include "gen/bound/clearing.h"
#include "gen/bound/waiting.h"

#include <stdlib.h>

#define SPARE_LEVELS 40 /* above a policy's threshold */
#define MOST_THRESHOLD 24
#define MOST_STAGES 8 /* of a repair */
#define MOST_PHASES 10
#define MOST_STEPS ((MOST_THRESHOLD + SPARE_LEVELS) * MOST_STAGES)

typedef struct {
    double at[MOST_PHASES][MOST_STEPS + 1]; /* by phase, and by stages to go */
} Gain;

typedef struct {
    RangeFinder *ranges;
    Backlog *backlog;
    RepairQueue queue;
    size_t jump, top; /* the stages that a failure adds, and the most that there are */
    bool has_priorities, can_overflow;
    double wait_rate[MOST_PHASES]; /* at which each phase leads to the one below */
    size_t delays;                 /* the phases of a policy that has been called */
    size_t threshold;              /* if not 0, the last phase is an idle policy with fewer units failed */
    double until_called;           /* from there */
    bool is_up_while_idle;
    double crash_rate, restoring, outage_rate;
    double shock_rate, shock_units; /* of transitions that may fail several units, and how many at most */
    Gain source, gain;
} SlowQueue;

/* ---- Gains ---- */

static size_t after_failure(const SlowQueue *q, size_t stages) {
    return stages + q->jump < q->top ? stages + q->jump : q->top;
}

static double busy_repairers(const SlowQueue *q, size_t stages) {
    return fmin(q->queue.servers, ceil((double)stages / (double)q->jump));
}

/* Of those, how many surely work on `marked` given units. With stages, none is counted. */
static double repairers_of(const SlowQueue *q, size_t marked, size_t failed) {
    if (q->jump > 1)
        return 0;
    double busy = busy_repairers(q, failed);
    return q->has_priorities ? fmax(0, busy - (double)(failed - marked))
                             : busy * (double)marked / (double)failed;
}

/* The gain at n is own[n] + kept[n] x the gain at n - 1, and lost[n] is 1 - kept[n]. */
static void gain_while_repairing(SlowQueue *q, size_t marked) {
    double own[MOST_STEPS + 1] = {0}, kept[MOST_STEPS + 1] = {0}, lost[MOST_STEPS + 1] = {0};
    size_t least = marked > 0 ? marked : 1;
    for (size_t n = q->top; n >= least; n--) {
        double gained = 0, comes_back = 1, ends = 0; /* on the way back to n after a failure */
        for (size_t above = after_failure(q, n); above > n; above--) {
            gained += comes_back * own[above];
            ends += comes_back * lost[above];
            comes_back *= kept[above];
        }
        double on_marked = repairers_of(q, marked, n);
        double falling = fmax(0, busy_repairers(q, n) - on_marked) / q->queue.longest_stage;
        double ending = on_marked / q->queue.longest_stage + q->queue.hit_rate * ends;
        own[n] = (q->source.at[0][n] + q->queue.hit_rate * gained) / (falling + ending);
        kept[n] = falling / (falling + ending);
        lost[n] = ending / (falling + ending);
    }
    for (size_t n = 0; n <= q->top; n++)
        q->gain.at[0][n] = n < least ? 0 : own[n] + kept[n] * q->gain.at[0][n - 1];
}

static bool is_idle_by_count(const SlowQueue *q, size_t phase) {
    return q->threshold > 0 && phase + 1 == q->backlog->phases;
}

/* An idle policy is taken to have its threshold of failures all the time. */
static void gain_while_waiting(SlowQueue *q, size_t phase) {
    double *gain = q->gain.at[phase];
    const double *next = q->gain.at[phase - 1];
    const double *source = q->source.at[phase];
    size_t full = q->threshold * q->jump;
    double rate = q->wait_rate[phase];
    for (size_t n = q->top; n > 0; n--) {
        double failing = n < q->top ? q->queue.hit_rate : 0;
        double later = n < q->top ? failing * gain[after_failure(q, n)] : 0;
        gain[n] = is_idle_by_count(q, phase) ? next[full] + q->until_called * source[full]
                                             : (source[n] + later + rate * next[n]) / (rate + failing);
    }
}

/* Of `source` for each hour, until the queue is empty or one of `marked` failed units is repaired. */
static void find_gain(SlowQueue *q, size_t marked) {
    gain_while_repairing(q, marked);
    for (size_t phase = 1; phase < q->backlog->phases; phase++)
        gain_while_waiting(q, phase);
}

/* ---- Harm ---- */

static double *part_of(Harm *harm, bool is_outages) {
    return is_outages ? &harm->outages : &harm->downtime;
}

/* Works back from the whole cut. With k units failed, each of the other m - k may be the next to fail, and
 * the last makes an outage. While the cut is failed the system may yet be up, and so may go down again. */
static void tabulate_cut(SlowQueue *q, unsigned m, bool is_outages) {
    Backlog *backlog = q->backlog;
    double whole = is_outages ? q->outage_rate : 1;
    for (unsigned k = m + 1; k-- > 0;) {
        double completes = is_outages && k + 1 == m;
        for (size_t phase = 0; phase < backlog->phases; phase++) {
            bool is_up = !is_outages && q->is_up_while_idle && is_idle_by_count(q, phase);
            for (size_t n = 1; n <= q->top; n++)
                q->source.at[phase][n] =
                    k == m ? whole * !is_up : (m - k) * (completes + q->gain.at[phase][after_failure(q, n)]);
        }
        find_gain(q, k);
        for (size_t phase = 0; phase < backlog->phases; phase++)
            for (size_t failed = 1; failed <= backlog->levels; failed++)
                *part_of(&backlog_outlook(backlog, phase, failed)->by_cut[m][k], is_outages) =
                    q->gain.at[phase][failed * q->jump];
    }
}

/* After a shock or an overflow, the system is taken to be down until it is home. */
static double sudden_harm(const SlowQueue *q, double rate, double hours, bool is_outages) {
    return is_outages ? q->crash_rate + rate * (1 + q->outage_rate * hours)
                      : q->crash_rate * q->restoring + rate * hours;
}

static void tabulate_sudden(SlowQueue *q, bool is_outages) {
    Backlog *backlog = q->backlog;
    for (size_t phase = 0; phase < backlog->phases; phase++)
        for (size_t n = 1; n <= q->top; n++) {
            bool overflows = q->can_overflow && n + q->jump > q->top;
            double failed = (double)n + fmax(q->shock_units, 1);
            double hours = failed <= (double)backlog->levels
                               ? backlog_outlook(backlog, phase, (size_t)failed)->hours
                               : backlog->longest;
            q->source.at[phase][n] =
                sudden_harm(q, q->shock_rate + (overflows ? q->queue.hit_rate : 0), hours, is_outages);
        }
    find_gain(q, 0);
    for (size_t phase = 0; phase < backlog->phases; phase++)
        for (size_t failed = 1; failed <= backlog->levels; failed++)
            *part_of(&backlog_outlook(backlog, phase, failed)->sudden, is_outages) =
                q->gain.at[phase][failed * q->jump];
}

/* ---- The queue of a model ---- */

static double most(const SlowQueue *q, const LangExpr *value) {
    return fmax(0, range_of(q->ranges, value).upper);
}

static void add_shocks(SlowQueue *q, double rate, double units) {
    q->shock_rate += rate;
    q->shock_units = fmax(q->shock_units, rate > 0 ? units : 0);
}

static void survey_shocks(SlowQueue *q, const LangPool *pool) {
    double in_service = most(q, pool->fail.rate);
    double shared = 0;
    for (size_t m = 0; pool->count > 1 && m < pool->mode_count; m++)
        shared = fmax(shared, product_upward(in_service, most(q, pool->modes[m].common_cause.value)));
    double rate = product_upward(pool->count, fmax(in_service, most(q, pool->standby.rate)));
    double units = shared > 0 ? pool->count : 1;
    double spreading = 0;
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++)
        for (size_t i = 0; i < mode->propagation_count; i++) {
            const LangPropagation *spread = &mode->propagations[i];
            spreading += product_upward(most(q, mode->probability), most(q, spread->probability.value));
            for (size_t k = 0; k < spread->targets.count; k++)
                units += q->ranges->model->pools[spread->targets.items[k].pool].count;
        }
    /* The crash of a copy fails the unit that stands for it, which has no failure rate of its own. */
    for (size_t m = 0; pool->uncovered.count > 0 && m < pool->mode_count; m++)
        spreading +=
            product_upward(most(q, pool->modes[m].probability), most(q, pool->modes[m].coverage.complement));
    add_shocks(q, shared + product_upward(rate, fmin(1, spreading)), units);
}

static double units_failed_by(const LangModel *model, LangBlock block) {
    double units = 0;
    for (const LangAction *action = block.actions; action < block.actions + block.count; action++) {
        if (action->kind == LANG_BRANCH || action->kind == LANG_DRAW)
            units += fmax(units_failed_by(model, action->then), units_failed_by(model, action->otherwise));
        units += action->kind == LANG_FAIL_ONE;
        for (size_t i = 0; action->kind == LANG_FAIL_ALL && i < action->parts.count; i++)
            units += model->pools[action->parts.items[i].pool].count;
    }
    return units;
}

/* Phase p has p stages of waiting left. Leaves no phases if there are too many. False without memory. */
static bool survey_policy(SlowQueue *q, const ModelLoad *load) {
    const LangPolicy *policy = q->ranges->model->policies;
    PolicyWait wait;
    if (!waiting_find(q->ranges, load, 0, &wait))
        return false;
    q->threshold = wait.threshold <= MOST_THRESHOLD ? wait.threshold : 0;
    q->until_called = wait.until_called;
    q->is_up_while_idle = wait.calls_when_down;
    double timer = range_mean_time(q->ranges, policy->after.rate);
    size_t delays = q->delays = policy->delay.rate ? policy->delay.stages : 0;
    size_t phases = 1 + delays + (q->threshold > 0 ? 1 : policy->after.stages);
    q->backlog->phases = phases <= MOST_PHASES && (q->threshold > 0 || isfinite(timer)) ? phases : 0;
    for (size_t phase = 1; phase < q->backlog->phases; phase++)
        q->wait_rate[phase] = phase <= delays ? (double)delays / wait.delay : policy->after.stages / timer;
    return true;
}

/* One queue stands for the model only if all its repairs start together. False without memory. */
static bool survey_queue(SlowQueue *q, ModelLoad *load) {
    const LangModel *model = q->ranges->model;
    load_sort(q->ranges, load);
    q->queue = clearing_queue(model, load->modes, load->count);
    if (load->count == 0 || model->policy_count > 1 || q->queue.most_stages > MOST_STAGES ||
        load->modes[0].mode->policy != load->modes[load->count - 1].mode->policy)
        return true;
    for (size_t i = 0; i < load->count; i++)
        q->has_priorities |= load->modes[i].mode->priority != load->modes[0].mode->priority;
    q->backlog->phases = 1;
    return load->modes[0].mode->policy == LANG_NONE || survey_policy(q, load);
}

static bool survey(SlowQueue *q) {
    const LangModel *model = q->ranges->model;
    double units = 0;
    for (size_t i = 0; i < model->pool_count; i++) {
        survey_shocks(q, &model->pools[i]);
        units += model->pools[i].count;
    }
    for (size_t i = 0; i < model->event_count; i++) {
        double failed = units_failed_by(model, model->events[i].body);
        add_shocks(q, failed > 0 ? most(q, model->events[i].pace.rate) : 0, failed);
    }
    ModelLoad load;
    bool has_memory = load_find(q->ranges, &load) && survey_queue(q, &load);
    q->crash_rate = load.crash_rate;
    if (load.crash_rate > 0 || load.starts_crashed)
        q->restoring = range_mean_time(q->ranges, model->restore.rate);
    load_free(&load);
    q->backlog->levels = q->backlog->phases ? (size_t)fmin(units, (double)q->threshold + SPARE_LEVELS) : 0;
    q->can_overflow = (double)q->backlog->levels < units;
    q->jump = (size_t)q->queue.most_stages;
    q->top = q->backlog->levels * q->jump;
    return has_memory;
}

static bool tabulate_hours(SlowQueue *q) {
    Backlog *backlog = q->backlog;
    const LangModel *model = q->ranges->model;
    backlog->outlooks = calloc(backlog->phases * backlog->levels, sizeof *backlog->outlooks);
    for (size_t phase = 0; backlog->outlooks && phase < backlog->phases; phase++)
        for (size_t failed = 1; failed <= backlog->levels; failed++) {
            BoundReturn proved;
            if (!bound_return_time(model, (BoundEntry){(double)failed, phase > q->delays}, &proved))
                return false;
            backlog_outlook(backlog, phase, failed)->hours = proved.hours;
        }
    return backlog->outlooks != NULL;
}

bool backlog_find(RangeFinder *ranges, double outage_rate, Backlog *backlog) {
    BoundReturn proved;
    bool has_memory = bound_return_time(ranges->model, (BoundEntry){INFINITY, true}, &proved);
    *backlog = (Backlog){.longest = proved.hours};
    if (!has_memory || isinf(proved.hours))
        return has_memory;
    SlowQueue *q = calloc(1, sizeof *q);
    if (!q)
        return false;
    q->ranges = ranges;
    q->backlog = backlog;
    q->outage_rate = outage_rate;
    has_memory = survey(q) && (backlog->levels == 0 || tabulate_hours(q));
    for (int is_outages = 0; has_memory && backlog->outlooks && is_outages <= 1; is_outages++) {
        tabulate_sudden(q, is_outages);
        for (unsigned m = 1; m <= MAX_CUT_ORDER; m++)
            tabulate_cut(q, m, is_outages);
    }
    free(q);
    return has_memory;
}

void backlog_free(Backlog *backlog) {
    free(backlog->outlooks);
}
