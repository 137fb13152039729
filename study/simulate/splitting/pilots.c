/* Each round sets the levels so that every class found so far is visited about equally, and so reaches one
 * failure further. They end when all classes that could matter are known. The final levels go by what a class
 * is worth, so that each way to a score is followed about as often as it contributes. */
#include "study/simulate/splitting/pilots.h"

#define MOST_SECONDS 2.0 /* counted */
#define MOST_SHARE 0.25  /* of the time that is left */
#define FINE_SHARE 0.4   /* of the pilots' time, for a fine grain that has yet to score */
#define MOST_FINE_POOLS 40
#define MOST_FINE_VARIABLES 16
#define ROUND_STAYS 1000 /* of the trunk */
#define ROUND_VISITS 32  /* of each class */
#define ENOUGH_STAYS 64
#define MOST_ROUNDS 1000
#define MOST_WINDOW_STAYS 1e9 /* of one history, as the first round would then take hours */
/* After so many seconds, they may cost only this share of an estimate from plain histories. */
#define LEAST_SECONDS 0.1
#define MOST_OVERHEAD 0.25
#define ROUND_SHARE 0.125 /* of the time for all */
/* A class is left unexplored if it would have this share of the score even as the best of all known ones. An
 * outage may last far longer than any seen before, and so may a spell in which scores come again and again.
 */
#define NEGLIGIBLE 1e-3
#define NEGLIGIBLE_IF_DOWN 1e-9
/* Each class gets at least this many visits for each score, shared among all, in case its worth was missed.
 */
#define DEFENSIVE_VISITS 2.0
#define TRUNK_SPREAD 2.0 /* the relative variance that one stay of the trunk is taken to leave */
#define EQUAL_ENOUGH 1.15
#define LEAST_SCORES 0.125
#define UNPROBED_SHARE 0.1 /* of what splitting adds to the cost of a stay */
#define SIDE_HITS 400.0    /* that plain histories must have of the side aim */
#define INFERENCE_COST 3

typedef struct {
    const Trial *trial;
    const Listener *listener;
    Random random;
    double allowed, spent; /* counted */
    double seconds_left;   /* of the budget's share, at the start */
    double histories;      /* of a round */
    double plain_stay_cost, stay_cost;
    double longest_spell; /* in stays, going by the model's slowest time */
    Outlook outlook;
} Pilot;

static double as_level(double wanted) {
    return wanted > 1 ? ldexp(1, (int)fmin(round(log2(wanted)), MOST_DOUBLINGS)) : 1;
}

/* What the best case for an unexplored class is worth. */
static double best_worth(const Pilot *pilot, const Class *known) {
    if (!pilot->outlook.has_every_aim)
        return INFINITY;
    double negligible = known->starts_outage ? 0 : NEGLIGIBLE / fmax(pilot->longest_spell, 1);
    return pilot->outlook.most_worth / fmax(negligible, NEGLIGIBLE_IF_DOWN);
}

/* Returns whether some class needs more visits. */
static bool level_evenly(const Pilot *pilot, Guide *guide) {
    bool needs_more = false;
    for (size_t i = START_CLASS + 1; i < guide->keys.count; i++) {
        Class *found = &guide->classes[i];
        double best = best_worth(pilot, found);
        double level = as_level(ROUND_VISITS / pilot->histories * fmin(1 / found->visits, best));
        if (found->level == 0)
            found->earlier_histories = guide->classes[START_CLASS].stays;
        found->level = found->is_usual ? 1 : found->visits > 0 ? level : 0;
        needs_more |= found->visits > 0 && found->stays < ENOUGH_STAYS && found->visits * best >= 1;
    }
    return needs_more;
}

/* So that each history has about so many scores. Returns the predicted cost of one. */
static double level_by_worth(const Pilot *pilot, double scores, Guide *guide) {
    for (size_t i = START_CLASS + 1; i < guide->keys.count; i++) {
        Class *known = &guide->classes[i];
        double defensive =
            fmin(DEFENSIVE_VISITS / guide->keys.count / known->visits, pilot->outlook.most_worth);
        known->level = known->is_usual     ? 1
                       : known->visits > 0 ? as_level(scores * fmax(known->worth, defensive))
                                           : 0;
    }
    guide_set_probing(guide, scores);
    double cost = 0, extra = fmax(pilot->stay_cost - pilot->plain_stay_cost, 0);
    for (size_t i = 0; i < guide->keys.count; i++) {
        const Class *known = &guide->classes[i];
        cost += known->visits * fmax(known->level, 1) *
                (pilot->plain_stay_cost +
                 extra * (UNPROBED_SHARE + (1 - UNPROBED_SHARE) * guide->probing[known->phase]));
    }
    return cost;
}

/* One round, within its share of the time. */
static upk_status fly(Pilot *pilot, Walker *w, uint64_t histories, Failure *failure) {
    uint64_t before = w->stepper.evaluator.cost;
    w->most_cost = before + (uint64_t)(ROUND_SHARE * pilot->allowed);
    w->state = WALK_GOES_ON;
    w->stepper.random = pilot->random;
    walker_run(w, histories);
    pilot->random = w->stepper.random;
    pilot->spent += (double)(w->stepper.evaluator.cost - before);
    return walker_status(w, failure);
}

/* Holds the pace of plain histories against the model's slowest time. */
static upk_status judge_pace(Pilot *pilot, const Walker *w, Failure *failure) {
    const Trial *trial = pilot->trial;
    double hours = 0;
    for (size_t time = 0; time < trial->time_count; time++)
        hours += w->sums[trial_place(trial, time, GAUGE_TIME, IN_TOTAL)];
    double stays_an_hour = hours > 0 ? (double)w->stays / hours : 0;
    pilot->longest_spell = stays_an_hour * trial_memory(trial);
    bool has_whole_window = trial->is_endless && !trial->regenerates && !trial->stops_when_down;
    if (!has_whole_window || stays_an_hour * trial->times[trial->time_count - 1] <= MOST_WINDOW_STAYS)
        return UPK_OK;
    return FAIL(failure, UPK_NOT_APPLICABLE,
                "the long run cannot be simulated: the slowest change takes about %.2g h, and the model has "
                "%.2g events an hour; give a finite time",
                trial->traits->memory, stays_an_hour);
}

static upk_status fly_plain(Pilot *pilot, Tactic *tactic, Failure *failure) {
    Walker w;
    upk_status status =
        walker_create(pilot->trial, NULL, pilot->listener, &w) ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (; status == UPK_OK && w.stays < ROUND_STAYS && w.state == WALK_GOES_ON; pilot->histories *= 2) {
        status = fly(pilot, &w, (uint64_t)pilot->histories, failure);
        tactic->history_stays = (double)w.stays / (2 * pilot->histories - 1);
    }
    if (status == UPK_OK)
        status = judge_pace(pilot, &w, failure);
    tactic->has_wandered =
        w.state == WALK_WANDERED || (w.state == WALK_AT_ITS_LIMIT && pilot->trial->regenerates);
    pilot->plain_stay_cost = pilot->spent / (double)w.stays;
    pilot->histories = ceil(ROUND_STAYS / tactic->history_stays);
    tactic->history_cost = tactic->history_stays * pilot->plain_stay_cost;
    walker_free(&w);
    return status;
}

/* Of the whole estimate. */
static double plain_cost(const Pilot *pilot, const Tactic *tactic) {
    const Outlook *outlook = &pilot->outlook;
    double histories = fmax(outlook->asked_spread / tactic->precision, outlook->plain_spread * SIDE_HITS);
    double stays = fmax(tactic->least_histories * tactic->history_stays, outlook->stays * histories);
    return stays * pilot->plain_stay_cost;
}

/* Whether further rounds would cost more than they could save. */
static bool is_dear(const Pilot *pilot, const Tactic *tactic) {
    return pilot->outlook.has_every_aim && pilot->spent > LEAST_SECONDS / SECONDS_PER_COST &&
           pilot->spent > MOST_OVERHEAD * plain_cost(pilot, tactic);
}

/* Of what the pilots may spend. Under a deadline the clock may say more than the count. */
static double share_used(const Pilot *pilot) {
    double left = budget_share_left(pilot->listener->budget);
    return fmax(pilot->spent / pilot->allowed,
                isinf(left) ? 0 : (1 - left / pilot->seconds_left) / MOST_SHARE);
}

/* Sets `*is_too_fine` if a coarser grain must be tried. */
static upk_status explore(Pilot *pilot, Grain grain, Tactic *tactic, bool *is_too_fine, Failure *failure) {
    Guide *guide = &tactic->guide;
    Walker w = {0};
    guide_free(guide);
    bool has_memory =
        guide_create(pilot->trial, grain, guide) && walker_create(pilot->trial, guide, pilot->listener, &w);
    upk_status status = has_memory ? UPK_OK : FAIL_NO_MEMORY(failure);
    w.learner = guide;
    *is_too_fine = false;
    for (size_t round = 0; round < MOST_ROUNDS && status == UPK_OK; round++) {
        status = fly(pilot, &w, (uint64_t)pilot->histories, failure);
        if (status == UPK_OK && !guide_infer(guide, pilot->trial, &pilot->outlook))
            status = FAIL_NO_MEMORY(failure);
        if (status || (tactic->has_wandered = w.state == WALK_WANDERED))
            break;
        pilot->stay_cost = (double)w.stepper.evaluator.cost / (double)w.stays;
        pilot->spent += INFERENCE_COST * (double)pilot->outlook.work;
        if (!level_evenly(pilot, guide) || is_dear(pilot, tactic))
            break;
        double used = share_used(pilot);
        *is_too_fine = grain != GRAIN_DISTANCE &&
                       (guide->is_full || (used > FINE_SHARE && !pilot->outlook.has_every_aim));
        if (*is_too_fine || used > 1)
            break;
    }
    for (size_t i = 0; status == UPK_OK && i < pilot->trial->mechanism->gauge_count; i++)
        tactic->seen[i] |= w.seen[i];
    walker_free(&w);
    return status;
}

/* Of the whole estimate. More scores for each history help only until the trunk's own luck is what varies. */
static double split_cost(const Pilot *pilot, const Tactic *tactic, double scores, double history_cost) {
    const Outlook *outlook = &pilot->outlook;
    double of_trunk = pilot->trial->approaches ? TRUNK_SPREAD : TRUNK_SPREAD / outlook->stays;
    if (pilot->trial->stops_when_down) /* when it ends varies too, as often as it does */
        of_trunk += fmin(1, 1 / outlook->plain_spread);
    double spread = (1 + outlook->path) / scores + of_trunk;
    return history_cost * fmax(tactic->least_histories, spread / tactic->precision);
}

/* Finds the cheapest number of scores that leaves time for the fewest histories, and compares it with none.
 */
static void choose(const Pilot *pilot, Tactic *tactic) {
    const Outlook *outlook = &pilot->outlook;
    double affordable =
        MOST_SHARE * budget_share_left(pilot->listener->budget) / SECONDS_PER_COST / tactic->least_histories;
    double scores = LEAST_SCORES, split = INFINITY;
    for (int doublings = 0; ldexp(LEAST_SCORES, doublings) <= outlook->stays; doublings++) {
        double tried = ldexp(LEAST_SCORES, doublings), cost = level_by_worth(pilot, tried, &tactic->guide);
        /* Of about equal costs, that with more scores has the more even weights. */
        if (split_cost(pilot, tactic, tried, cost) < EQUAL_ENOUGH * split &&
            (cost <= affordable || doublings == 0)) {
            split = fmin(split, split_cost(pilot, tactic, tried, cost));
            scores = tried;
        }
    }
    double history_cost = level_by_worth(pilot, scores, &tactic->guide);
    tactic->split_spread = (1 + outlook->path) / scores;
    history_cost *= tactic->history_stays / outlook->stays; /* the rounds may have been cut short */
    bool is_in_reach = history_cost * MOST_SHARE < affordable;
    if ((tactic->splits = (split < plain_cost(pilot, tactic) && is_in_reach) || tactic->must_split))
        tactic->history_cost = history_cost;
}

static bool suits(const Trial *trial, Grain grain) {
    const LangModel *model = trial->mechanism->model;
    if (grain == GRAIN_STATE)
        return model->pool_count <= MOST_FINE_POOLS;
    return grain == GRAIN_DISTANCE ||
           (model->variable_count > 0 && model->variable_count <= MOST_FINE_VARIABLES);
}

upk_status pilots_run(const Trial *trial, const Listener *listener, Random random, Tactic *tactic,
                      Failure *failure) {
    Pilot pilot = {trial, listener, random, .seconds_left = budget_share_left(listener->budget),
                   .histories = 1};
    pilot.allowed = fmin(MOST_SECONDS, MOST_SHARE * pilot.seconds_left) / SECONDS_PER_COST;
    tactic->splits = false;
    upk_status status = fly_plain(&pilot, tactic, failure);
    bool is_too_fine = true;
    for (Grain grain = GRAIN_STATE; is_too_fine && status == UPK_OK && !tactic->has_wandered; grain++)
        if (suits(trial, grain))
            status = explore(&pilot, grain, tactic, &is_too_fine, failure);
    if (status == UPK_OK && !tactic->has_wandered)
        choose(&pilot, tactic);
    return status;
}
