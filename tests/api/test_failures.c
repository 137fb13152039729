/* Wrong models, wrong options, cancelling and lack of memory. */
#include "tests/support/asking.h"
#include "tests/support/failing_alloc.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void expect_diagnostic(const upk_request *request, size_t index, bool is_error, size_t line,
                              size_t column, const char *part) {
    bool found_error;
    size_t found_line, found_column;
    const char *text = upk_request_diagnostic(request, index, &found_error, &found_line, &found_column);
    assert_non_null(text);
    if (found_error != is_error || found_line != line || found_column != column || !strstr(text, part))
        fail_msg("at %zu:%zu it says\n%s", found_line, found_column, text);
    assert_true(!is_error || strstr(upk_request_error(request), text));
}

static void errors_in_the_text_have_their_places(void **state) {
    (void)state;
    const char *text = "component pump { fail rate lambda; }\n  up when pmup;\n";
    upk_request *request = ASKING(NULL);
    upk_model *model;
    assert_int_equal(upk_model_parse(request, "a.upk", text, strlen(text), &model), UPK_MODEL_ERROR);
    assert_null(model);
    expect_diagnostic(request, 0, true, 1, 28, "a.upk:1:28: error: ");
    expect_diagnostic(request, 1, true, 2, 11, "^~~~");
    assert_null(upk_request_diagnostic(request, 2, NULL, NULL, NULL));

    assert_int_equal(upk_model_load(request, "no/such.upk", &model), UPK_FILE_ERROR);
    expect_diagnostic(request, 0, true, 0, 0, "no/such.upk");
    assert_int_equal(upk_model_parse(request, NULL, text, 9, &model), UPK_MODEL_ERROR);
    expect_diagnostic(request, 0, true, 1, 10, "<text>:1:");
    assert_int_equal(upk_request_set(request, "time", "1"), UPK_OK);
    assert_string_equal(upk_request_error(request), "");
    assert_null(upk_request_diagnostic(request, 0, NULL, NULL, NULL));
    upk_request_destroy(request);
}

static void expect_solving_error(const char *text, upk_request *request, size_t line, size_t column,
                                 const char *part) {
    upk_model *model = asking_parse(text);
    upk_answers *answers;
    assert_int_equal(upk_model_solve(request, model, &answers), UPK_MODEL_ERROR);
    assert_null(answers);
    expect_diagnostic(request, 0, true, line, column, part);
    upk_request_destroy(request);
    upk_model_destroy(model);
}

static void errors_found_while_solving_have_their_places(void **state) {
    (void)state;
    expect_solving_error("var x in 0..3 = 0; up when x < 3;\nevent e when x < 3 rate 1.5 - x { x += 1; }",
                         ASKING("time=1"), 2, 25, "-0.5");
    expect_solving_error(UNITS_MODEL, ASKING("sweep:lambda=1,-1"), 2, 32, "at the sweep point");
}

static void a_warning_does_not_fail_the_call(void **state) {
    (void)state;
    upk_model *model = asking_parse("param life = 2 y; component pump { fail mean life; } up when pump;");
    upk_request *request = ASKING("measure=mttf", "set:life=3");
    upk_answers_destroy(asking_solve(request, model));
    expect_diagnostic(request, 0, false, 0, 0, "has no unit");
    assert_string_equal(upk_request_error(request), "");
    upk_request_destroy(request);
    upk_model_destroy(model);
}

static void failed_calls_leave_the_request_as_it_was(void **state) {
    (void)state;
    static const char *const options[][2] = {{"time", "5,6,-1"}, {"time", "7,3/h"},     {"time", ""},
                                             {"rel", "2"},       {"abs", "-1"},         {"method", "magic"},
                                             {"threads", "0"},   {"max_states", "1.5"}, {"max_memory", "x"},
                                             {"target", "101%"}, {"no_reduce", "?"},    {"sweep", "n=1..2"},
                                             {"times", "1"}};
    upk_model *model = asking_parse(UNITS_MODEL);
    upk_request *request =
        ASKING("time=2", "sweep:n=1..2", "rel=1e-3", "method=standard", "measure=availability");
    upk_answers *before = asking_solve(request, model);
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        assert_int_equal(upk_request_set(request, options[i][0], options[i][1]), UPK_INVALID);
        assert_true(upk_request_error(request)[0]);
    }
    assert_non_null(strstr(upk_request_error(request), "did you mean 'time'"));
    assert_int_equal(upk_request_sweep(request, "lambda", "1,2,inf"), UPK_INVALID);
    assert_int_equal(upk_request_sweep(request, "n", "3"), UPK_INVALID);
    assert_int_equal(upk_request_set_parameter(request, "n", "3"), UPK_INVALID);
    upk_answers *after = asking_solve(request, model);
    assert_true(asking_same(before, after));
    upk_answers_destroy(before);
    upk_answers_destroy(after);
    upk_request_destroy(request);
    upk_model_destroy(model);
}

typedef struct {
    size_t calls, refused_call;
} Countdown;

/* It says stop only once, which must be enough. */
static bool count_down(void *data, const char *task, double fraction, double seconds_left) {
    Countdown *countdown = data;
    if (!task || !(fraction >= 0 && fraction <= 1) || isnan(seconds_left))
        abort(); /* cmocka cannot fail on another thread */
    return ++countdown->calls != countdown->refused_call;
}

static void cancel_at_each_call(const upk_model *model, upk_request *request, bool reports) {
    Countdown countdown = {0};
    upk_request_set_progress(request, count_down, &countdown);
    do {
        countdown = (Countdown){0, countdown.refused_call + 1};
        char *html = NULL;
        upk_answers *answers = NULL;
        upk_status status =
            reports ? upk_model_report(request, model, &html) : upk_model_solve(request, model, &answers);
        if (status != (countdown.calls >= countdown.refused_call ? UPK_CANCELLED : UPK_OK))
            fail_msg("status %d when call %zu says stop", (int)status, countdown.refused_call);
        assert_true((status == UPK_OK) == (html || answers));
        free(html);
        upk_answers_destroy(answers);
    } while (countdown.calls >= countdown.refused_call);
    assert_true(countdown.refused_call > 1);
    upk_request_destroy(request);
}

static void cancelling_gives_its_own_status(void **state) {
    (void)state;
    upk_model *model = asking_parse(UNITS_MODEL), *cluster = asking_load("examples/cluster.upk");
    cancel_at_each_call(model, ASKING("time=1,1e6,inf"), false);
    cancel_at_each_call(model, ASKING("sweep:n=1..3", "threads=1"), false);
    cancel_at_each_call(model, ASKING("sweep:n=1..3", "threads=2"), false);
    cancel_at_each_call(model, ASKING("sweep:n=1..2", "threads=1"), true);
    cancel_at_each_call(model, ASKING("threads=2"), true);
    cancel_at_each_call(cluster, ASKING("measure=unavailability", "time=10", "max_states=300"), false);
    upk_model_destroy(model);
    upk_model_destroy(cluster);
}

/* The second answer is 2 / (3 + 2), and a warning comes with it. */
static upk_status ask_and_check(upk_request *request, upk_model **model, upk_answers **answers) {
    const char *text = "param life = 2 y; param mend = 1 h;\n"
                       "component pump { fail mean life; repair mean mend; } up when pump;";
    upk_status status;
    if ((status = upk_model_parse(request, "a.upk", text, strlen(text), model)) ||
        (status = upk_request_set(request, "threads", "1")) ||
        (status = upk_request_set(request, "measure", "unavailability")) ||
        (status = upk_request_set(request, "time", "inf")) ||
        (status = upk_request_set_parameter(request, "life", "3")) ||
        (status = upk_request_sweep(request, "mend", "1 h, 2 h")) ||
        (status = upk_model_solve(request, *model, answers)))
        return status;
    assert_true(fabs(upk_answer_value(upk_answers_at(*answers, 1)) - 0.4) < 1e-6);
    assert_non_null(upk_request_diagnostic(request, 0, NULL, NULL, NULL));
    return UPK_OK;
}

static bool is_done(const upk_request *request, upk_status status, upk_status expected) {
    if (status != expected && (status != UPK_NO_MEMORY || !strstr(upk_request_error(request), "memory")))
        fail_msg("status %d: %s", (int)status, upk_request_error(request));
    return status == expected;
}

static bool solve_short_of_memory(void *data) {
    (void)data;
    upk_request *request = upk_request_create();
    upk_model *model = NULL;
    upk_answers *answers = NULL;
    bool done = request && is_done(request, ask_and_check(request, &model, &answers), UPK_OK);
    upk_answers_destroy(answers);
    upk_model_destroy(model);
    upk_request_destroy(request);
    return done;
}

static const char DOUBTED_MODEL[] = "param life = 2 y uncertain factor 3;\n"
                                    "component pump { fail mean life; repair mean 1 d; } up when pump;";

static bool sample_short_of_memory(void *model) {
    upk_request *request = upk_request_create();
    upk_answers *answers = NULL;
    static const char *const options[][2] = {
        {"threads", "1"}, {"samples", "2"}, {"measure", "mttf"}, {"time", "inf"}, {"target", "99.9%"}};
    upk_status status = UPK_OK;
    for (size_t i = 0; request && status == UPK_OK && i < sizeof options / sizeof *options; i++)
        status = upk_request_set(request, options[i][0], options[i][1]);
    bool done =
        request && is_done(request, status ? status : upk_model_solve(request, model, &answers), UPK_OK);
    if (done)
        assert_true(upk_answer_sampled(upk_answers_at(answers, 0), "p95", NULL, NULL) > 2 * 8760);
    upk_answers_destroy(answers);
    upk_request_destroy(request);
    return done;
}

static void samples_may_be_cancelled_or_short_of_memory(void **state) {
    (void)state;
    upk_model *model = asking_parse(DOUBTED_MODEL);
    cancel_at_each_call(model, ASKING("measure=mttf", "samples=6", "threads=2"), false);
    failing_alloc_sweep(sample_short_of_memory, model);
    upk_model_destroy(model);
}

static bool refuse_short_of_memory(void *data) {
    (void)data;
    upk_request *request = upk_request_create();
    upk_model *model;
    bool done = request &&
                is_done(request, upk_model_parse(request, NULL, "up when x;", 10, &model), UPK_MODEL_ERROR);
    if (done)
        expect_diagnostic(request, 0, true, 1, 9, "'x'");
    upk_request_destroy(request);
    return done;
}

static bool report_short_of_memory(void *model) {
    upk_request *request = upk_request_create();
    char *html = NULL;
    bool done = request && is_done(request, upk_request_set(request, "threads", "1"), UPK_OK) &&
                is_done(request, upk_model_report(request, model, &html), UPK_OK);
    assert_true(done ? html && strstr(html, "</html>") : !html);
    free(html);
    upk_request_destroy(request);
    return done;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    failing_alloc_sweep(solve_short_of_memory, NULL);
    failing_alloc_sweep(refuse_short_of_memory, NULL);
    upk_model *model = asking_parse("mission 1 h; component pump { fail rate 1/h; } up when pump;");
    failing_alloc_sweep(report_short_of_memory, model);
    upk_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_in_the_text_have_their_places),
        cmocka_unit_test(errors_found_while_solving_have_their_places),
        cmocka_unit_test(a_warning_does_not_fail_the_call),
        cmocka_unit_test(failed_calls_leave_the_request_as_it_was),
        cmocka_unit_test(cancelling_gives_its_own_status),
        cmocka_unit_test(every_allocation_may_fail),
        cmocka_unit_test(samples_may_be_cancelled_or_short_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
