/* Overrides and extra conditions, checks from several threads, and failed allocations. */
#include "tests/support/failing_alloc.h"
#include "tests/support/reading.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const char model_text[] =
    "param n = 2; param twice = 2 * n; param lambda = 1/y; param c = 0.9; param flag = false; const fixed = "
    "1;"
    "for i in 0..1 { param mu[i, 0] = [1, 2]; }"
    "component d * twice { fail rate lambda; coverage c; repair rate mu[1, 0][1]; } up when d or flag;";

static Reading with_override(LangOverride override) {
    LangRequest request = {.overrides = &override, .override_count = 1};
    return reading_of_bytes(model_text, strlen(model_text), &request);
}

static void overrides_reach_what_depends_on_them(void **state) {
    (void)state;
    const LangOverride overrides[] = {
        {.name = "n", .text = "9"},         {.name = "n", .value = 3},
        {.name = "lambda", .text = "12/d"}, {.name = "c", .value = 0.999999},
        {.name = "flag", .text = "1"},      {.name = "mu[1,0]", .text = "[5, 6]"}};
    LangRequest request = {.overrides = overrides, .override_count = 6};
    Reading reading = reading_of_bytes(model_text, strlen(model_text), &request);
    assert_int_equal(reading.status, UPK_OK);
    const LangPool *pool = &reading.model->pools[0];
    assert_true(pool->count == 6 && pool->fail.rate->value == 0.5 && pool->modes[0].repair.rate->value == 6);
    assert_true(pool->modes[0].coverage.complement->value == 1e-6);
    assert_true(reading.model->params[0].is_overridden && !reading.model->params[1].is_overridden);
    reading_assert_shape(reading.model->up, "1");
    reading_free(&reading);
}

static void a_value_with_no_unit_takes_that_of_the_param(void **state) {
    (void)state;
    Reading reading = with_override((LangOverride){.name = "lambda", .text = "1e-3"});
    assert_true(reading.model->params[2].value == 1e-3 && reading.model->params[2].time_power == -1);
    reading_free(&reading);
}

static void a_wrong_override_is_told_from_a_wrong_model(void **state) {
    (void)state;
    static const struct {
        const char *name, *text;
        upk_status status;
        const char *says;
    } cases[] = {
        {"lamda", "1", UPK_INVALID, "did you mean 'lambda'?"},
        {"zzz", "1", UPK_INVALID, "it has n, twice, lambda"},
        {"fixed", "1", UPK_INVALID, "'fixed' is a constant"},
        {"mu", "1", UPK_INVALID, "did you mean 'mu[0, 0]'?"},
        {"lambda", "8 h", UPK_INVALID, "is a rate, but its new value is a time"},
        {"c", "0,5", UPK_INVALID, "decimal comma"},
        {"c", "", UPK_INVALID, "expected a value"},
        {"c", "failed()", UPK_INVALID, "must be a constant"},
        {"c", "[1]", UPK_INVALID, "is one value"},
        {"flag", "2", UPK_INVALID, "true or false"},
        {"c", "2", UPK_MODEL_ERROR, "a probability lies between 0 and 1"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Reading reading = with_override((LangOverride){.name = cases[i].name, .text = cases[i].text});
        reading_assert_says(&reading, cases[i].says);
        assert_int_equal(reading.status, cases[i].status);
        reading_free(&reading);
    }
}

static Reading with_condition(const char *text) {
    LangCondition condition = {"--subset", text};
    LangRequest request = {.conditions = &condition, .condition_count = 1};
    return reading_of_bytes(model_text, strlen(model_text), &request);
}

static void conditions_use_the_names_of_the_model(void **state) {
    (void)state;
    Reading reading = with_condition("failed(d) ≤ n");
    reading_assert_shape(reading.model->conditions[0], "le(failed(0), 2)");
    reading_free(&reading);
    reading = with_condition("failed(e) < 2");
    assert_int_equal(reading.status, UPK_INVALID);
    reading_assert_says(&reading, "--subset:1:8: error: unknown component 'e'");
    reading_free(&reading);
}

typedef struct {
    pthread_t thread;
    const LangSyntax *syntax;
    unsigned n, units_seen;
} Worker;

static void *check_repeatedly(void *data) {
    Worker *worker = data;
    LangOverride override = {.name = "n", .value = worker->n};
    LangRequest request = {.overrides = &override, .override_count = 1};
    for (int i = 0; i < 100; i++) {
        LangModel *model = NULL;
        if (lang_check(worker->syntax, &request, &model, NULL) == UPK_OK)
            worker->units_seen += model->pools[0].count;
        lang_model_free(model);
    }
    return NULL;
}

static void threads_check_one_syntax_at_once(void **state) {
    (void)state;
    Reading reading = reading_of_valid(model_text);
    Worker workers[4];
    for (unsigned i = 0; i < 4; i++) {
        workers[i] = (Worker){.syntax = reading.syntax, .n = i + 1};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, check_repeatedly, &workers[i]), 0);
    }
    for (unsigned i = 0; i < 4; i++) {
        pthread_join(workers[i].thread, NULL);
        assert_int_equal(workers[i].units_seen, 200 * (i + 1));
    }
    reading_free(&reading);
}

typedef struct {
    const char *text;
    upk_status status;
} Attempt;

static bool read_and_free(void *data) {
    const Attempt *attempt = data;
    LangOverride override = {.name = "n", .text = "100"};
    LangCondition condition = {"--subset", "up"};
    LangRequest request = {
        .overrides = &override, .override_count = 1, .conditions = &condition, .condition_count = 1};
    Reading reading = reading_of_bytes(attempt->text, strlen(attempt->text), &request);
    assert_true(reading.status == attempt->status ||
                (reading.status == UPK_NO_MEMORY && failing_alloc_has_failed()));
    reading_free(&reading);
    return reading.status == attempt->status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    Attempt attempts[] = {
        {model_text, UPK_OK},
        {"param n = 1; let f(i) = 1 / i; for i in 1..n { component c[i] { fail rate f(i); } } up when c;",
         UPK_OK},
        {"param n = 1; componnet a; const b = 0,5;", UPK_MODEL_ERROR},
        {"param n = 1; reward r = m + 1 / 0;", UPK_MODEL_ERROR},
    };
    for (size_t i = 0; i < sizeof attempts / sizeof *attempts; i++)
        assert_true(failing_alloc_sweep(read_and_free, &attempts[i]) > 5);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overrides_reach_what_depends_on_them),
        cmocka_unit_test(a_value_with_no_unit_takes_that_of_the_param),
        cmocka_unit_test(a_wrong_override_is_told_from_a_wrong_model),
        cmocka_unit_test(conditions_use_the_names_of_the_model),
        cmocka_unit_test(threads_check_one_syntax_at_once),
        cmocka_unit_test(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
