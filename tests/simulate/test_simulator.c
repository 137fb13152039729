/* The simulator against the chain on seeded random models, with and without splitting; and short of memory.
 */
#include "tests/support/failing_alloc.h"
#include "tests/support/random_model.h"
#include "tests/support/studied.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define SURE (1 - 1e-6)

static const Measure measures[] = {
    {.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_POINT},
    {.quantity = MEASURE_AVAILABILITY, .kind = UPK_AVERAGE},
    {.quantity = MEASURE_RELIABILITY, .kind = UPK_POINT},
    {.quantity = MEASURE_UNRELIABILITY, .kind = UPK_TOTAL},
    {.quantity = MEASURE_FAILURES, .kind = UPK_POINT},
    {.quantity = MEASURE_FAILURES, .kind = UPK_TOTAL},
    {.quantity = MEASURE_REWARD, .kind = UPK_AVERAGE, .reward = "fails"},
    {.quantity = MEASURE_REWARD, .kind = UPK_POINT, .reward = "mends"},
    {.quantity = MEASURE_REWARD, .kind = UPK_TOTAL, .reward = "ticks"},
    {.quantity = MEASURE_REWARD, .kind = UPK_AVERAGE, .reward = "net"},
};
static const double times[] = {0, 4, 9};

static uint64_t model_count(uint64_t usual) {
    const char *asked = getenv("RANDOM_MODELS");
    return asked ? strtoull(asked, NULL, 10) : usual;
}

/* Within so many counted seconds. */
static upk_status simulate(const Study *study, const Question *question, uint64_t seed, bool must_split,
                           double seconds, Answers *answers) {
    Analysis analysis;
    Failure failure;
    *answers = (Answers){0};
    upk_status status = analysis_open(study, NO_SWEEP_POINT, &analysis, &failure);
    analysis.settings.simulates = true;
    analysis.settings.seed = seed;
    analysis.settings.confidence = SURE;
    analysis.settings.reduces_always = must_split;
    budget_allow(&analysis.budget, seconds);
    if (status == UPK_OK)
        status = analysis_solve(&analysis, question, answers, &failure);
    analysis_close(&analysis);
    return status;
}

static upk_status solve_exactly(const Study *study, const Question *question, Answers *answers) {
    Analysis analysis;
    Failure failure;
    assert_int_equal(analysis_open(study, NO_SWEEP_POINT, &analysis, &failure), UPK_OK);
    upk_status status = analysis_solve(&analysis, question, answers, &failure);
    analysis_close(&analysis);
    return status;
}

/* Returns how many of the estimates are narrow enough to tell. */
static size_t compare(const char *text, const Answers *exact, const Answers *found) {
    size_t telling = 0;
    for (size_t i = 0; found->items && i < exact->measure_count * exact->time_count; i++) {
        Estimate truth = exact->items[i].estimate, x = found->items[i].estimate;
        if (exact->items[i].refused || found->items[i].refused)
            continue;
        double slack = isinf(truth.value) ? 0 : 1e-9 * fabs(truth.value);
        if (!(x.lower <= truth.upper + slack && truth.lower - slack <= x.upper && x.lower <= x.value &&
              x.value <= x.upper))
            fail_msg("measure %zu at %g: [%.12g, %.12g] misses %.12g, in\n%s", i / exact->time_count,
                     exact->times[i % exact->time_count], x.lower, x.upper, truth.value, text);
        telling += x.upper - x.lower < 0.4 * fabs(truth.value);
    }
    return telling;
}

static size_t compare_on_random_models(const Question *question, uint64_t first, uint64_t count,
                                       double seconds) {
    size_t telling = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        RandomText model;
        Studied studied;
        Answers exact, found;
        random_model(seed, NULL, &model);
        studied_open(model.text, &studied);
        assert_int_equal(solve_exactly(&studied.study, question, &exact), UPK_OK);
        assert_int_equal(simulate(&studied.study, question, seed, seed % 4 >= 2, seconds, &found), UPK_OK);
        telling += compare(model.text, &exact, &found);
        answers_free(&found);
        answers_free(&exact);
        studied_close(&studied);
    }
    return telling;
}

static void missions_agree_with_the_chain(void **state) {
    (void)state;
    Question question = {measures, COUNT(measures), times, COUNT(times), .lenient = true};
    uint64_t count = model_count(12);
    assert_true(compare_on_random_models(&question, 0, count, 0.06) > 8 * count);
}

/* This model's few hits with splitting are far lighter than those still to come. */
static void an_interval_cut_short_still_holds(void **state) {
    (void)state;
    Question question = {measures, COUNT(measures), times, COUNT(times), .lenient = true};
    assert_true(compare_on_random_models(&question, 35, 1, 0.06) > 0);
}

static void long_runs_agree_with_the_chain(void **state) {
    (void)state;
    const Measure endless[] = {measures[0],
                               measures[4],
                               measures[6],
                               measures[9],
                               {.quantity = MEASURE_MTTF, .kind = UPK_MEAN_TIME}};
    Question question = {endless, COUNT(endless), &(double){INFINITY}, 1, .lenient = true};
    uint64_t count = model_count(8);
    assert_true(compare_on_random_models(&question, 0, count, 0.06) > count);
}

/* Wild expressions have the same values, and none breaks a rule that it does not break in the chain. */
static void formulas_agree_with_the_chain(void **state) {
    (void)state;
    const Measure asked[] = {{.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_AVERAGE},
                             {.quantity = MEASURE_REWARD, .kind = UPK_AVERAGE, .reward = "r"}};
    Question question = {asked, COUNT(asked), &(double){3000}, 1, .lenient = true};
    size_t telling = 0;
    for (uint64_t seed = 0, count = model_count(40); seed < count; seed++) {
        RandomText model;
        random_formulas(seed, &model);
        Request request = request_make((Listener){0});
        request.settings.threads = 1;
        Source source;
        Study study = {0};
        Failure failure;
        Answers exact = {0}, found = {0};
        if (source_parse("test", model.text, strlen(model.text), &request, &source, &failure) == UPK_OK &&
            study_open(&source, &request, &study, &failure) == UPK_OK &&
            solve_exactly(&study, &question, &exact) == UPK_OK) {
            assert_int_equal(simulate(&study, &question, seed, false, 0.01, &found), UPK_OK);
            telling += compare(model.text, &exact, &found);
        }
        answers_free(&exact);
        answers_free(&found);
        study_close(&study);
        source_free(&source);
        request_free(&request);
    }
    assert_true(telling > 15);
}

static bool simulate_once(void *study) {
    const Measure asked[] = {{.quantity = MEASURE_REWARD, .kind = UPK_TOTAL, .reward = "cost"}};
    Question question = {asked, COUNT(asked), &(double){10}, 1, .lenient = false};
    Answers answers;
    upk_status status = simulate(study, &question, 1, true, 1e-4, &answers);
    answers_free(&answers);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    Studied studied;
    studied_open(
        "crew van; component a * 2 { fail weibull(2, 50 h); repair fixed 1 h by van; }\n"
        "graph g { vertex 0 when a; vertex 1; edge 0 to 1; } defer repair until failed() >= 1;\n"
        "up when connected(g, 0, 1); reward cost = (1 + repairing) * flow(a.fail) + [1, 2, 3][failed()];",
        &studied);
    failing_alloc_sweep(simulate_once, &studied.study);
    studied_close(&studied);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(missions_agree_with_the_chain),  cmocka_unit_test(an_interval_cut_short_still_holds),
        cmocka_unit_test(long_runs_agree_with_the_chain), cmocka_unit_test(formulas_agree_with_the_chain),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
