/* Importance of any model, from the chances that a unit is failed, that it is failed and the system down, and
 * that it works and the system is down. Each is a reward of a derived model, so any engine may solve for it.
 *
 * The crash state is no one unit's doing. So it is taken as an event of its own, in series with the rest, and
 * what is given of a unit is given outside it. */
#include "study/engine/engines.h"
#include "study/importance/ways.h"

#include <stdio.h>
#include <stdlib.h>

enum { FAILED, DOWN_AND_FAILED, DOWN_AND_WORKING, REWARDS_A_POOL, NAME_BYTES = 24 };
enum { CRASHED, DOWN_AND_CRASHED, FIRST_POOL };

/* Of what is left of the budget, for the events; the cut sets come later. */
#define EVENTS_SHARE 0.6

static const Interval ANY_CHANCE = {0, 1};

static const LangExpr *node(LangDraft *draft, const LangModel *model, LangOp op, const LangExpr *first,
                            const LangExpr *second) {
    LangExpr *made = lang_draft_node(draft, op, model->up->where, (const LangExpr *[]){first, second},
                                     (size_t)(first != NULL) + (second != NULL));
    made->is_condition = op != LANG_PRODUCT && op != LANG_SUM;
    return made;
}

static const LangExpr *units(LangDraft *draft, const LangModel *model, LangOp op, LangPart part) {
    LangExpr *made = lang_draft_node(draft, op, model->up->where, NULL, 0);
    made->parts = (LangParts){lang_draft_array(draft, &part, 1, 1, sizeof part), 1};
    return made;
}

static void set_rewards(LangDraft *draft, LangModel *model, const LangExpr **values, size_t count) {
    LangReward *rewards = lang_draft_array(draft, NULL, 0, count, sizeof *rewards);
    for (size_t i = 0; i < count; i++) {
        char *name = lang_draft_array(draft, NULL, 0, NAME_BYTES, 1);
        snprintf(name, NAME_BYTES, "%zu", i);
        rewards[i] = (LangReward){.name = {name, name, model->up->where}, .value = values[i]};
    }
    model->rewards = rewards;
    model->reward_count = count;
}

static const LangExpr **room_for(LangDraft *draft, size_t count) {
    return (const LangExpr **)lang_draft_array(draft, NULL, 0, count, sizeof(LangExpr *));
}

static void reward_pools(LangDraft *draft, LangModel *model, void *data) {
    (void)data;
    size_t count = FIRST_POOL + REWARDS_A_POOL * model->pool_count;
    const LangExpr **values = room_for(draft, count);
    const LangExpr *down = node(draft, model, LANG_NOT, node(draft, model, LANG_UP, NULL, NULL), NULL);
    values[CRASHED] = node(draft, model, LANG_CRASHED, NULL, NULL);
    values[DOWN_AND_CRASHED] = node(draft, model, LANG_AND, values[CRASHED], down);
    const LangExpr *plain = node(draft, model, LANG_NOT, values[CRASHED], NULL);
    const LangExpr *plainly_down = node(draft, model, LANG_AND, plain, down);
    for (size_t pool = 0; pool < model->pool_count; pool++) {
        const LangExpr **own = values + FIRST_POOL + REWARDS_A_POOL * pool;
        LangPart part = {pool, LANG_ALL_MODES};
        const LangExpr *failed = units(draft, model, LANG_FAILED, part);
        own[FAILED] = node(draft, model, LANG_PRODUCT, plain, failed);
        own[DOWN_AND_FAILED] = node(draft, model, LANG_PRODUCT, plainly_down, failed);
        own[DOWN_AND_WORKING] =
            node(draft, model, LANG_PRODUCT, down, units(draft, model, LANG_WORKING, part));
    }
    set_rewards(draft, model, values, count);
}

static void reward_cut_sets(LangDraft *draft, LangModel *model, void *data) {
    const CutSets *sets = data;
    const LangExpr **values = room_for(draft, sets->count);
    for (size_t i = 0; i < sets->count; i++) {
        values[i] = node(draft, model, LANG_NOT, node(draft, model, LANG_CRASHED, NULL, NULL), NULL);
        for (size_t k = 0; k < sets->items[i].count; k++) {
            CutMember member = sets->members[sets->items[i].first + k];
            const LangExpr *least = lang_draft_constant(draft, member.units, model->up->where);
            const LangExpr *holds =
                node(draft, model, LANG_GREATER_EQUAL, units(draft, model, LANG_FAILED, member.part), least);
            values[i] = node(draft, model, LANG_AND, values[i], holds);
        }
    }
    set_rewards(draft, model, values, sets->count);
}

static upk_status ask(Analysis *own, const Importance *found, Answers *answers, Failure *failure) {
    size_t count = own->model->reward_count;
    Measure *measures = calloc(count + 1, sizeof *measures);
    if (!measures)
        return FAIL_NO_MEMORY(failure);
    measures[0] = found->measure;
    for (size_t i = 0; i < count; i++)
        measures[1 + i] = (Measure){.quantity = MEASURE_REWARD,
                                    .kind = found->measure.kind,
                                    .reward = own->model->rewards[i].name.text,
                                    .index = i};
    upk_status status = analysis_solve(own, &(Question){measures, count + 1, &found->time, .time_count = 1},
                                       answers, failure);
    free(measures);
    return status;
}

/* The answers are the top, and then each reward. Free them even after a failure. */
static upk_status solve_rewards(Analysis *analysis, LangEdit *edit, Importance *found, Answers *answers,
                                Failure *failure) {
    Analysis own;
    LangModel *derived = NULL;
    *answers = (Answers){0};
    upk_status status = analysis_open(analysis->study, found->point, &own, failure);
    if (status == UPK_OK && lang_derive(own.model, edit, &found->cut_sets, &derived) != UPK_OK)
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK) {
        lang_model_adopt(derived, own.model);
        own.model = derived;
        own.needs_proof = true;
        /* A deadline's clock has run on by the time of the cut sets, but counted work is booked apart. */
        double rest = analysis->settings.deadline > 0 ? 1 : 1 - EVENTS_SHARE;
        budget_allow(&own.budget,
                     budget_left(&analysis->budget) * (edit == reward_pools ? EVENTS_SHARE : rest));
        status = ask(&own, found, answers, failure);
    }
    for (size_t i = 0; status == UPK_OK && i < answers->measure_count; i++)
        if (answers->items[i].refused)
            status = FAIL(failure, UPK_NOT_APPLICABLE,
                          "importance measures need proved bounds, and are not found by simulation");
    found->at_limit |= status == UPK_OK && answers_at_limit(answers);
    found->is_cut_short |= status == UPK_OK && answers_cut_short(answers);
    analysis_close(&own);
    return status;
}

/* For one unit of so many. */
static Interval share_of(const Answer *answer, double count) {
    Interval all = {fmax(answer->estimate.lower, 0), fmin(answer->estimate.upper, count)};
    return interval_quotient(all, (Interval){count, count});
}

/* Then the answer, which is a part of that chance, says nothing of the system given the event. */
static bool may_never_happen(const Answer *answer, Interval chance) {
    return chance.upper == 0 || (chance.lower <= 0 && answer->estimate.upper <= 0);
}

static Interval divided(const Answer *answer, double count, Interval chance) {
    return may_never_happen(answer, chance)
               ? ANY_CHANCE
               : interval_intersection(interval_quotient(share_of(answer, count), chance), ANY_CHANCE);
}

static BasicEvent event_of(const Importance *found, size_t pool, const Answer *rewards) {
    const Answer *own = rewards + FIRST_POOL + REWARDS_A_POOL * pool;
    double count = found->model->pools[pool].count;
    Interval plain = interval_difference((Interval){1, 1}, share_of(&rewards[CRASHED], 1));
    Interval failed = divided(&own[FAILED], count, plain),
             working = interval_difference((Interval){1, 1}, failed);
    Interval given[2] = {divided(&own[DOWN_AND_FAILED], count, failed),
                         divided(&own[DOWN_AND_WORKING], count, working)};
    Interval slope = interval_difference(given[0], given[1]);
    for (int i = 0; i < 2; i++)
        given[i] = interval_intersection(interval_sum(given[i], share_of(&rewards[DOWN_AND_CRASHED], 1)),
                                         ANY_CHANCE);
    BasicEvent event = importance_of(found, (LangPart){pool, LANG_ALL_MODES}, failed, given, slope);
    /* Nothing can be said of the system given what never happens. */
    const Estimate none = {NAN, NAN, NAN};
    if (may_never_happen(&own[DOWN_AND_FAILED], failed))
        event.factors[BIRNBAUM] = event.factors[ACHIEVEMENT_WORTH] = none;
    if (may_never_happen(&own[DOWN_AND_WORKING], working))
        event.factors[BIRNBAUM] = event.factors[CRITICALITY] = event.factors[REDUCTION_WORTH] = none;
    return event;
}

upk_status importance_of_rewards(Analysis *analysis, Importance *found, Failure *failure) {
    const LangModel *model = found->model;
    Answers answers;
    upk_status status = solve_rewards(analysis, reward_pools, found, &answers, failure);
    if (status == UPK_OK && !(found->events = calloc(model->pool_count + 1, sizeof *found->events)))
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK) {
        found->top = answers.items->estimate;
        found->crashed = answers.items[1 + DOWN_AND_CRASHED].estimate;
    }
    for (size_t pool = 0; pool < model->pool_count && status == UPK_OK; pool++)
        if (model->pools[pool].count > 0)
            found->events[found->event_count++] = event_of(found, pool, answers.items + 1);
    answers_free(&answers);
    return status;
}

upk_status cut_sets_weigh(Analysis *analysis, Importance *found, Failure *failure) {
    Answers answers;
    upk_status status = solve_rewards(analysis, reward_cut_sets, found, &answers, failure);
    for (size_t i = 0; i < found->cut_sets.count && status == UPK_OK; i++) {
        Interval chance = share_of(&answers.items[1 + i], 1);
        found->cut_sets.items[i].probability = estimate_within(chance);
    }
    answers_free(&answers);
    return status;
}
