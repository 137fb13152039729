#include "study/optimum/optimum.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_SEARCHES = 8, MOST_ROUNDS = 40, MOST_DIAGONAL = 3 };

/* ---- The search ---- */

typedef struct {
    size_t centre;
    double step; /* as a share of each grid's; 0 once it is over */
} Search;

static upk_status try_grid(Trials *trials, size_t axis, Place place, Failure *failure) {
    if (axis == trials->request.axis_count)
        return trials_add(trials, place, failure);
    size_t grid = trials->spans[axis].grid;
    upk_status status = UPK_OK;
    for (size_t i = 0; i < grid && status == UPK_OK; i++) {
        place.at[axis] = i ? (double)i / (double)(grid - 1) : 0;
        status = try_grid(trials, axis + 1, place, failure);
    }
    return status;
}

/* Steps along at most `turns` of the searched parameters from `axis` on. */
static upk_status try_around(Trials *trials, size_t axis, size_t turns, Place place, double step,
                             Failure *failure) {
    if (axis == trials->request.axis_count || turns == 0)
        return trials_add(trials, place, failure);
    const Span *span = &trials->spans[axis];
    upk_status status = try_around(trials, axis + 1, turns, place, step, failure);
    for (int side = -1; span->is_searched && side <= 1 && status == UPK_OK; side += 2) {
        Place next = place;
        next.at[axis] = fmin(fmax(place.at[axis] + side * step / (double)(span->grid - 1), 0), 1);
        status = try_around(trials, axis + 1, turns - 1, next, step, failure);
    }
    return status;
}

/* From the best trial of each kin, the best first. */
static size_t start_searches(const Trials *trials, Search *searches) {
    size_t count = 0;
    for (; count < MOST_SEARCHES; count++) {
        size_t best = SIZE_MAX;
        for (size_t trial = 0; trial < trials->sweep.point_count; trial++) {
            bool is_new = best == SIZE_MAX || trial_is_better(trials, trial, best);
            for (size_t i = 0; is_new && i < count; i++)
                is_new = !trials_are_kin(trials, trial, searches[i].centre);
            best = is_new ? trial : best;
        }
        if (best == SIZE_MAX)
            break;
        searches[count] = (Search){best, 0.5};
    }
    return count;
}

static bool is_worth_a_step(const Trials *trials, double step) {
    for (const Span *span = trials->spans; span < trials->spans + trials->request.axis_count; span++)
        if (span->is_searched && step / (double)(span->grid - 1) >= span_resolution(span))
            return true;
    return false;
}

static bool can_tell_apart(const Trials *trials, size_t a, size_t b) {
    Estimate x = trial_loss(trials, a), y = trial_loss(trials, b);
    return trial_verdict(trials, a) != TARGET_MET || trial_verdict(trials, b) != TARGET_MET ||
           x.upper < y.lower || y.upper < x.lower;
}

/* Moves to the best of the new trials. Shorter steps are of no use once the intervals hide their effect. */
static void advance(const Trials *trials, size_t first_new, size_t searched, Search *search) {
    size_t before = search->centre, seen = 0, distinct = 0;
    for (size_t trial = first_new; trial < trials->sweep.point_count; trial++) {
        if (!trials_are_kin(trials, trial, before))
            continue;
        seen++;
        distinct += can_tell_apart(trials, trial, before);
        if (trial_is_better(trials, trial, search->centre))
            search->centre = trial;
    }
    if (search->centre == before || searched == 1)
        search->step /= 2;
    if ((seen > 0 && distinct == 0) || !is_worth_a_step(trials, search->step))
        search->step = 0;
}

static bool has_time(const Trials *trials) {
    double deadline = trials->study.settings.deadline;
    return deadline == 0 || budget_clock() < deadline;
}

static upk_status refine(Trials *trials, Failure *failure) {
    size_t searched = 0;
    for (size_t i = 0; i < trials->request.axis_count; i++)
        searched += trials->spans[i].is_searched;
    Search searches[MOST_SEARCHES];
    size_t count = searched ? start_searches(trials, searches) : 0;
    upk_status status = UPK_OK;
    for (int round = 0; round < MOST_ROUNDS && status == UPK_OK && has_time(trials); round++) {
        size_t first_new = trials->sweep.point_count;
        for (Search *search = searches; search < searches + count && status == UPK_OK; search++)
            if (search->step > 0)
                status = try_around(trials, 0, searched <= MOST_DIAGONAL ? searched : 1,
                                    trials->places[search->centre], search->step, failure);
        if (status == UPK_OK)
            status = trials_solve(trials, failure);
        for (Search *search = searches; search < searches + count && status == UPK_OK; search++)
            advance(trials, first_new, searched, search);
    }
    return status;
}

/* ---- The verdict ---- */

static double value_of(const Trials *trials, size_t trial, size_t axis) {
    return trials->axes[axis].list.items[trial].quantity.value;
}

static void add_rival(Optimum *optimum, size_t trial) {
    const Trials *trials = &optimum->trials;
    optimum->rivals++;
    for (size_t axis = 0; axis < trials->request.axis_count; axis++) {
        if (value_of(trials, trial, axis) < value_of(trials, optimum->least[axis], axis))
            optimum->least[axis] = trial;
        if (value_of(trials, trial, axis) > value_of(trials, optimum->most[axis], axis))
            optimum->most[axis] = trial;
    }
}

static void judge(Optimum *optimum) {
    const Trials *trials = &optimum->trials;
    Estimate best = trial_loss(trials, 0);
    for (size_t trial = 0; trial < trials->sweep.point_count; trial++) {
        Verdict verdict = trial_verdict(trials, trial);
        optimum->meeting += verdict == TARGET_MET;
        if (trial > 0 && verdict != TARGET_MISSED && !(trial_loss(trials, trial).lower > best.upper))
            add_rival(optimum, trial);
        if (optimum->runner_up == 0 && verdict == TARGET_MET && !trials_are_kin(trials, trial, 0))
            optimum->runner_up = trial;
    }
    optimum->is_proved = optimum->rivals == 0 && !sweep_has_estimates(&trials->sweep);
    if (optimum->runner_up == 0 && optimum->meeting > 1)
        optimum->runner_up = 1;
    Estimate next = trial_loss(trials, optimum->runner_up);
    optimum->margin = isinf(best.value)
                          ? (Estimate){0, -INFINITY, INFINITY}
                          : estimate_add(next, (Estimate){-best.value, -best.upper, -best.lower});
}

static upk_status refuse(const Trials *trials, Failure *failure) {
    const Answer *nearest = trial_answer(trials, 0, TRIAL_TARGET);
    Measure measure = trials->question.measures[TRIAL_TARGET];
    bool is_level = trials->request.sil > 0;
    Number figure = is_level ? number_supported(nearest->estimate, 3)
                             : number_percent(nearest->estimate, nearest->complement, 3);
    return FAIL(failure, UPK_NOT_APPLICABLE,
                "none of the %zu settings tried %s the target\n  hint: the nearest is %s, with %s of %s",
                trials->sweep.point_count,
                trial_verdict(trials, 0) == TARGET_MISSED ? "meets" : "is shown to meet",
                study_describe_point(&trials->study, 0).text,
                !is_level                              ? "an availability"
                : measure.quantity == MEASURE_FAILURES ? "a PFH"
                                                       : "a PFDavg",
                answer_marked(nearest, figure).text);
}

upk_status optimum_find(const Study *study, Optimum *optimum, Failure *failure) {
    *optimum = (Optimum){0};
    Trials *trials = &optimum->trials;
    upk_status status = trials_open(study, trials, failure);
    if (status || (status = try_grid(trials, 0, (Place){0}, failure)) ||
        (status = trials_solve(trials, failure)) || (status = refine(trials, failure)))
        return status;
    trials_sort(trials);
    if (trial_verdict(trials, 0) != TARGET_MET)
        return refuse(trials, failure);
    judge(optimum);
    /* The best of many estimates is the likeliest to have been lucky. */
    return answers_estimated(trials->sweep.points) && has_time(trials) ? trials_repeat(trials, 0, failure)
                                                                       : UPK_OK;
}

void optimum_free(Optimum *optimum) {
    trials_free(&optimum->trials);
}

static void describe_rivals(const Optimum *optimum, Text *text) {
    const Study *study = &optimum->trials.study;
    text_add(text, "The best is not proved: the intervals cannot tell it from %zu other%s", optimum->rivals,
             optimum->rivals == 1 ? "" : "s");
    const char *separator = ", with ";
    for (size_t axis = 0; axis < study->request->axis_count; axis++) {
        if (optimum->least[axis] == optimum->most[axis])
            continue;
        text_add(text, "%s%s from %s to %s", separator, study->request->axes[axis].name,
                 study_swept_text(study, optimum->least[axis], axis).text,
                 study_swept_text(study, optimum->most[axis], axis).text);
        separator = " and ";
    }
    text_add(text, ".\n");
}

void optimum_describe(const Optimum *optimum, Text *text) {
    const Trials *trials = &optimum->trials;
    size_t tried = trials->sweep.point_count;
    text_add(text, "%zu setting%s tried", tried, tried == 1 ? " was" : "s were");
    if (trials->request.has_target)
        text_add(text, ", of which %zu meet%s the target", optimum->meeting,
                 optimum->meeting == 1 ? "s" : "");
    text_add(text, ".\n");
    if (optimum->rivals > 0)
        describe_rivals(optimum, text);
    else
        text_add(text, "%s\n",
                 optimum->is_proved
                     ? "The best is proved among those."
                     : "The best stands apart from the others by simulated estimates, which prove nothing.");
    if (trial_verdict(trials, 0) != TARGET_MET)
        text_add(text, "A second simulation of the best did not confirm that it meets the target.\n");
}

upk_status optimum_tell(const Optimum *optimum, Failure *failure) {
    Text text = {0};
    optimum_describe(optimum, &text);
    if (!text.out_of_memory)
        listener_say(&optimum->trials.study.settings.listener, MESSAGE_NOTE, NULL,
                     "the best setting comes first.\n%.*s", (int)text.length - 1, text.start);
    free(text.start);
    return text.out_of_memory ? FAIL_NO_MEMORY(failure) : UPK_OK;
}
