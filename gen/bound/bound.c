/* The failure modes fall into groups that share no repairer: one for each policy, and one for the repairs
 * that are never deferred. Each group clears within a mean time of its own, whatever the others do. The fresh
 * state needs them all clear at once, which is bounded as a series of attempts. See docs/long-run.md. */
#include "gen/bound/bound.h"

#include "gen/bound/clearing.h"
#include "gen/bound/waiting.h"

#include <float.h>
#include <math.h>

#define ROUNDING 1e-6 /* for the sums here, whose errors no step magnifies over 1,000 times */
#define LONGEST_USEFUL 1e100

/* Mean times until some groups are all clear. */
typedef struct {
    double from_entry, from_anywhere;
    double hit_rate;    /* at which that is undone */
    double wait, steps; /* of one group: the part of that time before the call, and its exponential steps */
} ClearTimes;

static const char *obstacle_of_mode(const LangModel *model, const ModeLoad *load) {
    const LangMode *mode = load->mode;
    if (!mode->repair.rate)
        return "a component can fail and has no `repair`";
    if (mode->repair_when)
        return "a repair has `when`, and may be held back for good";
    if (mode->crew != LANG_NONE && model->crews[mode->crew].size == 0)
        return "a crew that is needed has size 0";
    if (isinf(load->work))
        return "a repair rate depends on the state and may be 0";
    return isinf(load->unit_rate) ? "a failure rate depends on the state and has no upper bound" : NULL;
}

static const char *obstacle_of_behaviour(const LangModel *model) {
    if (model->reaction_count > 0)
        return "the model has reactions (`when`)";
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count; pool++) {
        if (lang_ages_in_stages(pool))
            return "units age in `stages`, so they are seldom all new at once";
        for (size_t m = 0; m < pool->mode_count; m++)
            if (pool->modes[m].on_fail.count + pool->modes[m].on_repair.count > 0)
                return "a component has `on fail` or `on repair`";
    }
    for (size_t i = 0; i < model->event_count; i++)
        if (model->events[i].pace.stages > 1)
            return "an event has `stages`, and nothing shows that it returns to its first";
    return NULL;
}

/* Without variables and schedules, a state with nothing failed is the fresh one, as its policies are idle. */
static const char *obstacle_of_model(RangeFinder *ranges, const ModelLoad *load) {
    const LangModel *model = ranges->model;
    if (model->avoid)
        return "a history ends in a state that is to be avoided";
    if (model->schedule_count > 0)
        return "the model has scheduled actions (`every`)";
    if (obstacle_of_behaviour(model))
        return obstacle_of_behaviour(model);
    if (load->sets_variables)
        return "the model sets variables, and nothing shows that they return to their initial values";
    if ((load->crash_rate > 0 || load->starts_crashed) && isinf(range_mean_time(ranges, model->restore.rate)))
        return "the system can crash, and no `restore` surely brings it back";
    for (size_t i = 0; i < load->count; i++)
        if (obstacle_of_mode(model, &load->modes[i]))
            return obstacle_of_mode(model, &load->modes[i]);
    return NULL;
}

static const char *obstacle_of_policy(PolicyWait wait) {
    if (wait.may_stop_early)
        return "a policy has `stop when`, so some failures may never be repaired";
    if (isinf(wait.until_called))
        return "a policy is not sure to call its crew; give it `after`, or an `until` on the number failed";
    return isinf(wait.delay) ? "a policy's `delay` depends on the state and may never end" : NULL;
}

/* Wait for the first to clear, then hope that the second clears before the first is hit again. Each step of
 * its wait is a race of two rates, and the races are hardest if the steps are alike. For the rest of its
 * time, Jensen's inequality gives a chance of at least exp(-hit rate x that time). */
static double time_of_both(ClearTimes first, ClearTimes second) {
    double rest = second.from_anywhere * (1 + 4 * DBL_EPSILON) - second.wait;
    double risk = first.hit_rate * rest; /* minus the log of that chance */
    if (second.wait > 0)
        risk += second.steps * log1p(first.hit_rate * second.wait / second.steps);
    return first.from_anywhere * exp(risk) + (risk > 0 ? expm1(risk) / first.hit_rate : second.from_anywhere);
}

static ClearTimes join(ClearTimes a, ClearTimes b) {
    if (a.from_anywhere == 0)
        return b;
    double time = fmin(time_of_both(a, b), time_of_both(b, a));
    return (ClearTimes){time, time, a.hit_rate + b.hit_rate, 0, 0};
}

/* While the deferred groups are clear and the prompt one is not, its work goes down; and only in that time
 * can a failure force a new wait for the deferred groups. */
static double time_with_prompt_repairs(ClearTimes deferred, const RepairQueue *prompt, BoundEntry entry) {
    ClearTimes own = {clearing_time(prompt, entry.most_failed, 0), clearing_time(prompt, INFINITY, 0),
                      prompt->hit_rate, 0, 0};
    double time = join(deferred, own).from_entry;
    double per_hour_of_work = 1 + deferred.hit_rate * deferred.from_anywhere;
    double feedback = prompt->work_rate * per_hour_of_work;
    if (!(feedback < 0.999))
        return time;
    double work = clearing_work(prompt, entry.most_failed);
    return fmin(time, (deferred.from_entry + work * per_hour_of_work) / (1 - feedback));
}

/* The time until the fresh state or a crash. False without memory. */
static bool time_to_clear(RangeFinder *ranges, const ModelLoad *load, BoundEntry entry, BoundReturn *proved) {
    ClearTimes deferred = {0};
    for (size_t first = 0, end = 0; first < load->count; first = end) {
        size_t policy = load->modes[first].mode->policy;
        while (end < load->count && load->modes[end].mode->policy == policy)
            end++;
        RepairQueue queue = clearing_queue(ranges->model, load->modes + first, end - first);
        if (policy == LANG_NONE) {
            proved->hours = time_with_prompt_repairs(deferred, &queue, entry);
            return true;
        }
        PolicyWait wait;
        if (!waiting_find(ranges, load, policy, &wait))
            return false;
        proved->why_not = obstacle_of_policy(wait);
        if (proved->why_not)
            return true;
        double pause = wait.delay + wait.until_called;
        ClearTimes own = {clearing_time(&queue, entry.most_failed, entry.may_be_idle ? pause : wait.delay),
                          clearing_time(&queue, INFINITY, pause), queue.hit_rate, wait.until_called,
                          wait.steps};
        deferred = join(deferred, own);
    }
    proved->hours = deferred.from_entry;
    return true;
}

static bool prove(RangeFinder *ranges, ModelLoad *load, BoundEntry entry, BoundReturn *proved) {
    load_sort(ranges, load);
    proved->why_not = obstacle_of_model(ranges, load);
    if (!proved->why_not && !time_to_clear(ranges, load, entry, proved))
        return false;
    if (!proved->why_not && !(proved->hours < LONGEST_USEFUL))
        proved->why_not = "failures come too fast for the repairers to be sure of catching up";
    if (proved->why_not) {
        proved->hours = INFINITY;
        return true;
    }
    /* A crash comes first with a chance of at most its rate times the mean wait, or is the entry. */
    if (load->crash_rate > 0 || load->starts_crashed) {
        double restoring = range_mean_time(ranges, ranges->model->restore.rate);
        proved->hours =
            fmax(restoring, proved->hours + fmin(1, load->crash_rate * proved->hours) * restoring);
    }
    proved->hours *= 1 + ROUNDING;
    return true;
}

bool bound_return_time(const LangModel *model, BoundEntry entry, BoundReturn *proved) {
    *proved = (BoundReturn){INFINITY, NULL};
    RangeFinder ranges;
    ModelLoad load = {0};
    bool allocated =
        range_begin(model, &ranges) && load_find(&ranges, &load) && prove(&ranges, &load, entry, proved);
    load_free(&load);
    range_end(&ranges);
    return allocated;
}
