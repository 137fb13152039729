/* The downtime of a failure combination is the total of its indicator. The crash state forgets how it was
 * entered, so its time is split by flow: with F(s) the expected crashes from one source by time s and m the
 * restore rate, that source's downtime is the integral of F(s) exp(-m (T - s)) over [0, T]. F never falls, so
 * its values at the left ends of a grid give a lower bound.
 *
 * The causes are disjoint. What their lower bounds leave of the whole may belong to any of them, which gives
 * upper bounds that also cover truncated states. */
#include "study/causes/causes.h"

#include "study/causes/apart/apart.h"
#include "study/causes/involved.h"
#include "study/chain/engine.h"
#include "study/chain/solver_call.h"
#include "study/engine/variant.h"

#include <math.h>
#include <stdlib.h>

enum { GRID = 256, ALL_GROUPS = MAX_GROUPS + 2 };

static const double TOLERANCE = 1e-4; /* of each cause, as a share */
static const double ROUNDING = 1e-9;  /* covers the sums over the grid */

typedef struct {
    RewardedChain *rewarded; /* the whole chain, */
    Apart *apart;            /* or else the modules */
    const Settings *settings;
    double horizon;
    double downtime; /* a lower bound on the whole, in hours */
    CauseGroups groups;
    Estimate hours[ALL_GROUPS];
    Estimate unprompted; /* hours in the crash state that no transition led to */
} Tally;

/* Solves the groups of one kind; `estimates` is [groups of that kind x time_count]. */
static upk_status solve_kind(const Tally *tally, bool crashes, VectorQuestion question, Estimate *estimates,
                             Failure *failure) {
    question.relative = TOLERANCE;
    if (tally->apart)
        return apart_total_groups(tally->apart, &tally->groups, crashes, &question, estimates);
    const double *rewards[ALL_GROUPS];
    for (size_t i = 0; i < tally->groups.count + 2; i++)
        if (tally->groups.items[i].is_crash == crashes)
            rewards[question.reward_count++] = tally->groups.items[i].reward;
    question.kind = UPK_TOTAL;
    question.rewards = rewards;
    return call_estimate(tally->rewarded, tally->settings, &question, estimates, failure);
}

static upk_status time_combinations(Tally *tally, Failure *failure) {
    Estimate totals[ALL_GROUPS];
    VectorQuestion question = {
        .times = &tally->horizon, .time_count = 1, .absolute = TOLERANCE * tally->downtime};
    upk_status status = solve_kind(tally, false, question, totals, failure);
    for (size_t i = 0, next = 0; status == UPK_OK && i < tally->groups.count + 2; i++)
        if (!tally->groups.items[i].is_crash)
            tally->hours[i] = totals[next++];
    return status;
}

/* GRID + 1 times from 0 to the horizon, closer together where exp(-m (T - s)) is large. */
static void lay_grid(double restore_rate, double horizon, double *times) {
    double half_rate = restore_rate / 2, whole = groups_crash_stay(half_rate, horizon);
    times[0] = 0;
    for (size_t i = 1; i <= GRID; i++) {
        double stay = whole * (double)(GRID - i) / GRID;
        double left = half_rate > 0 ? -log1p(-half_rate * stay) / half_rate : stay;
        times[i] = fmax(horizon - left, times[i - 1]);
    }
}

static Estimate integrate(const Estimate *crashes, const double *times, double restore_rate) {
    Estimate hours = {0};
    for (size_t i = 0; i < GRID; i++) {
        double weight = exp(-restore_rate * (times[GRID] - times[i + 1])) *
                        groups_crash_stay(restore_rate, times[i + 1] - times[i]);
        hours.lower += weight * crashes[i].lower;
        hours.upper += weight * crashes[i + 1].upper;
        hours.value += weight * (crashes[i].value + crashes[i + 1].value) / 2;
    }
    return hours;
}

static upk_status time_crashes(Tally *tally, Failure *failure) {
    double restore_rate = tally->groups.restore_rate;
    double times[GRID + 1];
    lay_grid(restore_rate, tally->horizon, times);
    Estimate *crashes = calloc((size_t)ALL_GROUPS * (GRID + 1), sizeof *crashes);
    if (!crashes)
        return FAIL_NO_MEMORY(failure);
    VectorQuestion question = {.times = times,
                               .time_count = GRID + 1,
                               .absolute = TOLERANCE * tally->downtime /
                                           groups_crash_stay(restore_rate, tally->horizon)};
    upk_status status = solve_kind(tally, true, question, crashes, failure);
    for (size_t i = 0, next = 0; status == UPK_OK && i < tally->groups.count + 2; i++)
        if (tally->groups.items[i].is_crash)
            tally->hours[i] = integrate(&crashes[next++ * (GRID + 1)], times, restore_rate);
    free(crashes);
    return status;
}

static upk_status time_crash_state(const Tally *tally, Estimate *hours, Failure *failure) {
    VectorQuestion question = {
        UPK_TOTAL, NULL, 1, &tally->horizon, 1, TOLERANCE, TOLERANCE * tally->downtime, .chain = NULL};
    if (tally->apart)
        return apart_total_crashed(tally->apart, &question, hours);
    double *is_crash = calloc(gen_states(tally->rewarded->space), sizeof *is_crash);
    if (!is_crash)
        return FAIL_NO_MEMORY(failure);
    for (uint32_t state = 0; state < gen_states(tally->rewarded->space); state++)
        is_crash[state] = groups_is_crash(tally->rewarded->space, state);
    const double *reward = is_crash;
    question.rewards = &reward;
    upk_status status = call_estimate(tally->rewarded, tally->settings, &question, hours, failure);
    free(is_crash);
    return status;
}

/* The crash state's time less what the sources explain. */
static upk_status time_unprompted(Tally *tally, Failure *failure) {
    upk_status status = time_crash_state(tally, &tally->unprompted, failure);
    for (size_t i = 0; i < tally->groups.count + 2; i++) {
        if (tally->groups.items[i].is_crash) {
            tally->unprompted.value -= tally->hours[i].value;
            tally->unprompted.lower -= tally->hours[i].upper * (1 + ROUNDING);
        }
    }
    return status;
}

static double least_share(Estimate hours, Estimate downtime) {
    return fmax(hours.lower, 0) / downtime.upper * (1 - ROUNDING);
}

static Estimate bounded_share(double value, double lower, double unexplained) {
    double upper = fmin(lower + unexplained, 1);
    return (Estimate){fmin(fmax(value, lower), upper), lower, upper};
}

static int largest_first(const void *left, const void *right) {
    const Cause *a = left, *b = right;
    return (a->share.value < b->share.value) - (a->share.value > b->share.value);
}

static void share_out(const Tally *tally, Estimate downtime, Causes *causes) {
    double lower[ALL_GROUPS] = {0}, unprompted = least_share(tally->unprompted, downtime),
           unexplained = 1 - unprompted;
    size_t count = tally->groups.count;
    for (size_t i = 0; i < count + 2; i++) {
        lower[i] = least_share(tally->hours[i], downtime);
        unexplained -= lower[i];
    }
    double rest = 1;
    for (size_t i = 0; i < count; i++) {
        const CauseGroup *group = &tally->groups.items[i];
        Estimate share = bounded_share(tally->hours[i].value / downtime.value, lower[i], unexplained);
        causes->items[i] =
            (Cause){group->name, group->example, group->members, group->is_crash, share, group->culprits};
        rest -= share.value;
    }
    causes->count = count;
    if (unprompted > 0) {
        Cause *cause = &causes->items[causes->count++];
        *cause = (Cause){
            .is_crash = true,
            .share = bounded_share(tally->unprompted.value / downtime.value, unprompted, unexplained)};
        phrase_add(&cause->name, "%s",
                   tally->rewarded && tally->rewarded->model->restore.stages > 1
                       ? "crash, of any cause"
                       : "crash by schedule, or from the start");
        rest -= cause->share.value;
    }
    causes->remainder = bounded_share(rest, lower[count] + lower[count + 1], unexplained);
    qsort(causes->items, causes->count, sizeof *causes->items, largest_first);
}

static upk_status find_groups(Analysis *analysis, const Answer *unavailability, Tally *tally,
                              Failure *failure) {
    if (unavailability->module_count > 0)
        return apart_open(analysis, tally->horizon, &tally->groups, &tally->apart, failure);
    upk_status status = analysis_chain(analysis, false, tally->horizon, &tally->rewarded, failure);
    return status ? status : groups_find(tally->rewarded, tally->horizon, &tally->groups, failure);
}

upk_status causes_find(Analysis *analysis, double horizon, const Answer *unavailability, Causes *causes,
                       Failure *failure) {
    if (variant_is_needed(analysis, unavailability))
        return involved_find(analysis, horizon, unavailability, causes, failure);
    Estimate downtime = estimate_scale(unavailability->estimate, horizon);
    Tally tally = {.settings = &analysis->settings, .horizon = horizon, .downtime = downtime.lower};
    upk_status status = find_groups(analysis, unavailability, &tally, failure);
    if (status == UPK_OK)
        status = time_combinations(&tally, failure);
    if (status == UPK_OK && tally.groups.may_crash)
        status = time_crashes(&tally, failure);
    if (status == UPK_OK && tally.groups.may_crash && tally.groups.seeks_unprompted)
        status = time_unprompted(&tally, failure);
    if (status == UPK_OK)
        share_out(&tally, downtime, causes);
    apart_close(tally.apart);
    groups_free(&tally.groups);
    return status;
}
