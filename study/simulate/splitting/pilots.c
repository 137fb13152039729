/* Each round sets the levels so that every class found so far is visited about equally, and so reaches one
 * failure further. They end when all classes that could matter are known. The final levels go by what a class
 * is worth, so that each way to a score is followed about as often as it contributes. */
#include "study/simulate/splitting/pilots.h"

#define ROUND_STAYS 1000 /* of the trunk */
#define ROUND_VISITS 32  /* of each class */
#define ENOUGH_STAYS 64
#define MOST_ROUNDS 1000
/* After so many seconds, they may cost only this share of an estimate from plain histories. */
#define LEAST_SECONDS 0.1
#define MOST_OVERHEAD 0.25
#define ROUND_SHARE 0.125 /* of the time for all */
/* A class is left unexplored if it would have this share of the score even as the best of all known ones. An
 * outage may last far longer than any seen before. */
#define NEGLIGIBLE 1e-3
#define NEGLIGIBLE_IF_DOWN 1e-9
/* Each class gets at least this many visits for each score, shared among all, in case its worth was missed.
 */
#define DEFENSIVE_VISITS 2.0
#define BRANCH_STAYS 4.0 /* for each stay of the trunk */
#define SIDE_HITS 400.0
#define INFERENCE_COST 3

typedef struct {
    const Trial *trial;
    const Listener *listener;
    Random random;
    double allowed, spent;
    double histories; /* of a round */
    double plain_stay_cost, stay_cost;
    Outlook outlook;
} Pilot;

static double as_level(double wanted) {
    return wanted > 1 ? ldexp(1, (int)fmin(round(log2(wanted)), MOST_DOUBLINGS)) : 1;
}

/* What the best case for an unexplored class is worth. */
static double best_worth(const Outlook *outlook, const Class *class) {
    if (!outlook->has_every_aim)
        return INFINITY;
    return outlook->most_worth / (class->is_down ? NEGLIGIBLE_IF_DOWN : NEGLIGIBLE);
}

/* Returns whether some class needs more visits. */
static bool level_evenly(const Pilot *pilot, Guide *guide) {
    bool needs_more = false;
    for (Class *class = guide->classes + START_CLASS + 1; class < guide->classes + guide->keys.count;
         class ++) {
        double best = best_worth(&pilot->outlook, class);
        bool is_known = class->visits > 0;
        class->level = class->is_usual ? 1
                       : is_known ? as_level(ROUND_VISITS / pilot->histories * fmin(1 / class->visits, best))
                                  : 0;
        needs_more |= is_known && class->stays < ENOUGH_STAYS && class->visits * best >= 1;
    }
    return needs_more;
}

/* Returns how many scores a history is to have. */
static double level_by_worth(const Outlook *outlook, Guide *guide) {
    double scores = fmax(1, outlook->stays * fmin(1, BRANCH_STAYS / outlook->path));
    for (Class *class = guide->classes + START_CLASS + 1; class < guide->classes + guide->keys.count;
         class ++) {
        double defensive = fmin(DEFENSIVE_VISITS / guide->keys.count / class->visits, outlook->most_worth);
        class->level = class->is_usual     ? 1
                       : class->visits > 0 ? as_level(scores * fmax(class->worth, defensive))
                                           : 0;
    }
    return scores;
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

static upk_status fly_plain(Pilot *pilot, Tactic *tactic, Failure *failure) {
    Walker w;
    upk_status status =
        walker_create(pilot->trial, NULL, pilot->listener, &w) ? UPK_OK : FAIL_NO_MEMORY(failure);
    for (; status == UPK_OK && w.stays < ROUND_STAYS && w.state == WALK_GOES_ON; pilot->histories *= 2) {
        status = fly(pilot, &w, (uint64_t)pilot->histories, failure);
        tactic->history_stays = (double)w.stays / (2 * pilot->histories - 1);
    }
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

static upk_status explore(Pilot *pilot, bool is_coarse, Tactic *tactic, Failure *failure) {
    Guide *guide = &tactic->guide;
    Walker w = {0};
    bool has_memory = guide_create(pilot->trial, is_coarse, guide) &&
                      walker_create(pilot->trial, guide, pilot->listener, &w);
    upk_status status = has_memory ? UPK_OK : FAIL_NO_MEMORY(failure);
    w.learner = guide;
    for (size_t round = 0; round < MOST_ROUNDS && status == UPK_OK; round++) {
        if ((status = fly(pilot, &w, (uint64_t)pilot->histories, failure)))
            break;
        if (!guide_infer(guide, pilot->trial, &pilot->outlook)) {
            status = FAIL_NO_MEMORY(failure);
            break;
        }
        pilot->stay_cost = (double)w.stepper.evaluator.cost / (double)w.stays;
        pilot->spent += INFERENCE_COST * (double)pilot->outlook.work;
        tactic->has_wandered = w.state == WALK_WANDERED;
        bool is_dear = pilot->outlook.has_every_aim && pilot->spent > LEAST_SECONDS / SECONDS_PER_COST &&
                       pilot->spent > MOST_OVERHEAD * plain_cost(pilot, tactic);
        bool needs_more = level_evenly(pilot, guide) && !is_dear;
        guide->is_full &= !is_dear;
        /* Single states that use up half of the time are too many. */
        guide->is_full |=
            !is_coarse && needs_more && pilot->spent > pilot->allowed / 2 && !pilot->outlook.has_every_aim;
        if (!needs_more || tactic->has_wandered || (guide->is_full && !is_coarse) ||
            pilot->spent > pilot->allowed)
            break;
    }
    for (size_t i = 0; status == UPK_OK && i < pilot->trial->mechanism->gauge_count; i++)
        tactic->seen[i] |= w.seen[i];
    walker_free(&w);
    return status;
}

/* Compares the work that each way needs. */
static void choose(const Pilot *pilot, Tactic *tactic) {
    const Outlook *outlook = &pilot->outlook;
    double scores = level_by_worth(outlook, &tactic->guide), stays = 0;
    for (size_t i = 0; i < tactic->guide.keys.count; i++)
        stays += tactic->guide.classes[i].visits * fmax(tactic->guide.classes[i].level, 1);
    double plain = plain_cost(pilot, tactic);
    double history_cost = tactic->history_stays * pilot->stay_cost * stays / outlook->stays;
    double split = fmax(tactic->least_histories * history_cost,
                        stays * pilot->stay_cost * (1 + outlook->path) / scores / tactic->precision);
    if ((tactic->splits = split < plain || tactic->must_split))
        tactic->history_cost = history_cost;
}

upk_status pilots_run(const Trial *trial, const Listener *listener, Random random, double seconds,
                      Tactic *tactic, Failure *failure) {
    Pilot pilot = {trial, listener, random, seconds / SECONDS_PER_COST, .histories = 1};
    *tactic = (Tactic){.seen = tactic->seen,
                       .precision = tactic->precision,
                       .least_histories = tactic->least_histories,
                       .must_split = tactic->must_split};
    upk_status status = fly_plain(&pilot, tactic, failure);
    if (status || tactic->has_wandered)
        return status;
    status = explore(&pilot, false, tactic, failure);
    if (status == UPK_OK && tactic->guide.is_full && !tactic->has_wandered) {
        guide_free(&tactic->guide);
        status = explore(&pilot, true, tactic, failure);
    }
    if (status == UPK_OK && !tactic->has_wandered)
        choose(&pilot, tactic);
    return status;
}
