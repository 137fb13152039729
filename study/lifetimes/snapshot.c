#include "study/lifetimes/snapshot.h"

#include "study/chain/engine.h"
#include "study/modules/engine.h"

#define SNAPSHOT_SHARE 0.25 /* of the tolerance */
#define SETUP_COST 3e4      /* nanoseconds for a snapshot, and for each of its pools */
#define POOL_COST 2.5e4
#define LAW_COST 300.0
/* Bounds the rounding in a cumulative hazard, and in its argument, with a wide margin on libm's errors. */
#define LAW_ROUNDING (16 * DBL_EPSILON)

typedef struct {
    const Lifetimes *lifetimes;
    double time, slack;
    /* How far the chances of all the units may be off, added up: each as a share of itself or else by less
     * than LEAST_CHECKED, and each outright. */
    double relative, underflow, absolute;
} Instant;

static void note_error(Instant *instant, double count, double chance, double error) {
    if (chance + error < LEAST_CHECKED)
        instant->underflow += count * LEAST_CHECKED;
    else
        instant->relative += count * (error / chance + LAW_ROUNDING);
}

/* Rounding is taken as a small shift of the time, which also covers steep laws. */
static void note_errors(Instant *instant, const Lifetime *life) {
    const Law *law = &life->law;
    double age = instant->time - law->location, shift = instant->slack;
    if (isinf(age))
        return;
    if (law->kind != LAW_FIXED && age > 0)
        shift += LAW_ROUNDING * (instant->time + age * fabs(log(age / law->scale)));
    double least = law_cumulative_hazard(law, instant->time - shift) * (1 - LAW_ROUNDING);
    double most = law_cumulative_hazard(law, instant->time + shift) * (1 + LAW_ROUNDING);
    bool is_certain = age + shift <= 0 || law->kind == LAW_FIXED || law->kind == LAW_UNIFORM;
    if (least == most && is_certain)
        return;
    double hazard = law_cumulative_hazard(law, instant->time);
    double error = isinf(least) ? 0 : -exp(-least) * expm1(least - most);
    note_error(instant, life->count, exp(-hazard), error);
    note_error(instant, life->count, -expm1(-hazard), error);
    instant->absolute += life->count * (error + LAW_ROUNDING);
}

static void freeze(LangDraft *draft, LangModel *model, void *data) {
    Instant *instant = data;
    LangPool *pools =
        lang_draft_array(draft, model->pools, model->pool_count, model->pool_count, sizeof *pools);
    for (size_t i = 0; i < instant->lifetimes->count; i++) {
        const Lifetime *life = &instant->lifetimes->items[i];
        LangPool *pool = &pools[life->pool];
        LangMode *modes =
            lang_draft_array(draft, pool->modes, pool->mode_count, pool->mode_count, sizeof *modes);
        double hazard = law_cumulative_hazard(&life->law, instant->time);
        for (size_t mode = 0; mode < pool->mode_count; mode++)
            modes[mode].initially_failed -=
                pool->initially_working * expm1(-hazard) * modes[mode].probability->value;
        pool->initially_working *= exp(-hazard);
        pool->modes = modes;
        pool->fail = (LangPace){.stages = 1};
    }
    model->pools = pools;
    model->first_law = (LangLocation){0};
}

static bool has_all(const Answers *answers) {
    for (size_t i = 0; i < answers->measure_count * answers->time_count; i++)
        if (answers->items[i].refused || answers->items[i].is_open)
            return false;
    return answers->items != NULL;
}

static upk_status solve_frozen(Analysis *frozen, const Question *question, Answers *answers,
                               Failure *failure) {
    bool has_modules;
    upk_status status = modules_engine.applies(frozen, question, &has_modules, failure);
    if (status == UPK_OK && has_modules)
        status = modules_engine.solve(frozen, question, answers, failure);
    if (status == UPK_OK && !has_all(answers)) {
        answers_free(answers);
        status = chain_engine.solve(frozen, question, answers, failure);
    }
    if (frozen->kept[ENGINE_MODULES])
        modules_engine.release(frozen->kept[ENGINE_MODULES]);
    if (frozen->kept[ENGINE_CHAIN])
        chain_engine.release(frozen->kept[ENGINE_CHAIN]);
    return status;
}

/* A measure is a sum of products with one chance from each unit. And in a time d, the rest keeps at least
 * exp(-rate d) of the chance of each state. */
static Estimate widened(Estimate early, Estimate late, Interval range, const Instant *instant) {
    double drift = instant->slack > 0 ? 2 * instant->slack * instant->lifetimes->rest_rate : 0;
    double size = fmax(fabs(range.lower), fabs(range.upper));
    double error = 2 * size * (instant->absolute + drift);
    /* So it is in the limit, where a reward gets its charges and may leave its range. */
    if (error == 0)
        return early;
    Estimate x = {early.value, fmax(early.lower - error, range.lower),
                  fmin(early.upper + error, range.upper)};
    if (range.lower < 0 || instant->relative + drift > 0.5)
        return x;
    Interval bounds = interval_widen((Interval){early.lower, late.upper}, instant->relative + drift,
                                     2 * size * instant->underflow);
    return estimate_intersect(x, (Estimate){0, bounds.lower, bounds.upper});
}

static upk_status take(const Snapshots *snapshots, const Instant *instant, const Answers *found,
                       Answer *answers, Failure *failure) {
    for (size_t i = 0; i < snapshots->measure_count; i++) {
        const Answer *early = answers_at(found, i, 0), *late = answers_at(found, i, found->time_count - 1);
        if (early->refused || late->refused)
            return FAIL(failure, UPK_NOT_APPLICABLE, "%s", early->refused ? early->note : late->note);
        answers[i] =
            (Answer){.estimate = widened(early->estimate, late->estimate, snapshots->ranges[i], instant),
                     .complement = widened(early->complement, late->complement, (Interval){0, 1}, instant),
                     .method = METHOD_LIFETIMES,
                     .states = early->states,
                     .transitions = early->transitions,
                     .auto_truncated = early->auto_truncated};
    }
    return UPK_OK;
}

static upk_status solve_afresh(const Snapshots *snapshots, Instant *instant, double time, Answer *answers,
                               Failure *failure) {
    const Analysis *analysis = snapshots->analysis;
    Budget *budget = analysis->settings.listener.budget;
    upk_status status =
        budget_charge(budget, SETUP_COST + POOL_COST * (double)analysis->model->pool_count, failure);
    if (status)
        return status;
    double slack = instant->slack;
    Analysis frozen = {
        .study = analysis->study, .settings = analysis->settings, .mission = analysis->mission};
    frozen.settings.relative *= SNAPSHOT_SHARE;
    frozen.settings.absolute = SNAPSHOT_SHARE * snapshots->absolute;
    if (lang_derive(analysis->model, freeze, instant, &frozen.model) != UPK_OK)
        return FAIL_NO_MEMORY(failure);
    bool is_still = snapshots->lifetimes->rest_rate == 0;
    double times[] = {is_still ? 0 : fmax(time - slack, 0), time + slack};
    Question question = {snapshots->measures, snapshots->measure_count, times, is_still || slack == 0 ? 1 : 2,
                         .lenient = true};
    Answers found = {0};
    status = solve_frozen(&frozen, &question, &found, failure);
    if (status == UPK_OK)
        status = take(snapshots, instant, &found, answers, failure);
    answers_free(&found);
    lang_model_free(frozen.model);
    return status;
}

/* The lone units are as old as `age`, and the rest has run for `time`. */
static upk_status solve_at(const Snapshots *snapshots, double age, double time, double slack, Answer *answers,
                           Failure *failure) {
    const Lifetimes *lifetimes = snapshots->lifetimes;
    Instant instant = {.lifetimes = lifetimes, .time = age, .slack = slack};
    for (size_t i = 0; i < lifetimes->count; i++)
        note_errors(&instant, &lifetimes->items[i]);
    if (!snapshots->weighing)
        return solve_afresh(snapshots, &instant, time, answers, failure);
    upk_status status =
        budget_charge(snapshots->analysis->settings.listener.budget,
                      weighing_cost(snapshots->weighing) + LAW_COST * (double)lifetimes->count, failure);
    if (status)
        return status;
    weighing_solve(snapshots->weighing, age, answers);
    return take(snapshots, &instant, &(Answers){answers, &time, snapshots->measure_count, 1}, answers,
                failure);
}

upk_status snapshot_solve(const Snapshots *snapshots, double time, double slack, Answer *answers,
                          Failure *failure) {
    return solve_at(snapshots, time, time, slack, answers, failure);
}

upk_status snapshot_solve_worn_out(const Snapshots *snapshots, Answer *answers, Failure *failure) {
    return solve_at(snapshots, INFINITY, 0, 0, answers, failure);
}
