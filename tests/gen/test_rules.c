/* What the rules of the language come to, state by state, and the errors of a running model. */
#include "tests/support/explored.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static void a_shock_takes_the_spares_too(void **state) {
    (void)state;
    Explored m = explored_from("component p * 3 { fail rate 2; active 2; standby rate 0.5; common cause 10%;"
                               "coverage 0.75; }");
    assert_about(rate_between(m.space, "nothing failed", "1 p failed"), (2 * 2 * 0.9 + 0.5) * 0.75);
    assert_about(rate_between(m.space, "nothing failed", "3 p failed"), 2 * 0.1 * 0.75);
    assert_about(rate_between(m.space, "nothing failed", "crashed"), (3.6 + 0.5 + 0.2) * 0.25);
    assert_about(rate_between(m.space, "2 p failed", "3 p failed"), 2 * 0.75);
    explored_free(&m);
}

static void a_pre_empted_repair_keeps_its_stage(void **state) {
    (void)state;
    Explored m = explored_from("crew c size 1; component a { fail rate 1; repair rate 5 stages 2 by c; }"
                               "component b { fail rate 3; repair rate 7 by c priority 1; }");
    const char *both = "a failed (repair stage 2 of 2), b failed";
    assert_about(rate_between(m.space, "a failed", "a failed (repair stage 2 of 2)"), 10);
    assert_about(rate_between(m.space, both, "b failed"), 0);
    assert_about(rate_between(m.space, both, "a failed (repair stage 2 of 2)"), 7);
    assert_int_equal(gen_failed(m.space, state_named(m.space, both), 0, 0), 1);
    explored_free(&m);
}

static void a_policy_passes_through_its_phases(void **state) {
    (void)state;
    Explored m =
        explored_from("crew van size 1; component p * 3 { fail rate 1; repair rate 9 by van; }"
                      "defer repair of van { until failed() >= 2; after rate 2 stages 2; delay rate 5;"
                      "stop when failed() == 1; } reward calls = flow(van.callout);");
    const char *late = "1 p failed, van deferred (timer stage 2 of 2)";
    assert_about(rate_between(m.space, "1 p failed, van deferred", late), 4);
    assert_about(rate_between(m.space, late, "1 p failed, van called"), 4);
    assert_about(rate_between(m.space, "2 p failed, van called", "2 p failed, van repairing"), 5);
    assert_about(rate_between(m.space, "2 p failed, van repairing", "1 p failed, van deferred"), 9);
    assert_about(reward_of(m.space, GEN_DECLARED, 0).lower[state_named(m.space, late)], 4 + 2);
    explored_free(&m);
}

static void a_variable_may_stray_between_actions(void **state) {
    (void)state;
    Explored m = explored_from("var x in -1..2 = -1; var y = true;"
                               "event e rate 1 { x += 2; if x > 2 { x = 2; y = false; } }");
    assert_int_equal(gen_states(m.space), 3);
    assert_about(rate_between(m.space, "x = 1, y = true", "x = 2, y = false"), 1);
    assert_int_equal(gen_variable(m.space, 0, 0), -1);
    explored_free(&m);
}

static void wide_states_span_several_words(void **state) {
    (void)state;
    Explored m = explored_from("for i in 0..9 { var x[i] in -1000000000..1000000000 = i; }"
                               "for i in 7..9 { event e[i] when x[i] == i rate 1 { x[i] = -1000000000; } }");
    assert_int_equal(gen_states(m.space), 8);
    assert_about(rate_between(m.space, "x[8] = -1000000000", "x[8] = -1000000000, x[9] = -1000000000"), 1);
    explored_free(&m);
}

static void every_function_follows_the_state(void **state) {
    (void)state;
    Explored m = explored_from(
        "var x in 0..6 = 0; event e when x < 6 rate 1 { x += 1; } let twice = 2 * x + 1;"
        "reward a = abs(x - 3) + floor(x / 2) * ceil(x / 4) + sqrt(x) + exp(x / 2) + log(twice) + 2^x / "
        "twice;"
        "reward b = mod(-x, 4) + 10 * bit(x, 1) + 100 * max(x, 2, 3) + 1000 * (x != 2 and x <= 4 or x == 6);"
        "reward c = [5, 12 / x, twice][min(x, 2)] + (if x > 0 then [1, 2, 3, 4, 5, 6][x - 1] else -1);");
    for (uint32_t i = 0; i <= 6; i++) {
        double x = i;
        assert_about(reward_of(m.space, GEN_DECLARED, 0).lower[i], fabs(x - 3) + floor(x / 2) * ceil(x / 4) +
                                                                       sqrt(x) + exp(x / 2) + log(2 * x + 1) +
                                                                       pow(2, x) / (2 * x + 1));
        assert_about(reward_of(m.space, GEN_DECLARED, 1).lower[i],
                     (8 - i) % 4 + 10 * (i >> 1 & 1) + 100 * fmax(x, 3) + 1000 * (i != 2 && i != 5));
        assert_about(reward_of(m.space, GEN_DECLARED, 2).lower[i], i == 0 ? 4 : i == 1 ? 13 : 3 * x + 1);
    }
    explored_free(&m);
}

static void a_ring_parts_at_its_second_cut(void **state) {
    (void)state;
    Explored m =
        explored_from("for i in 0..3 { component l[i] { fail rate 1; } } component n { fail rate 1; }"
                      "graph g { for i in 0..3 { vertex 10 * i when i != 2 or n weight 2^i;"
                      "edge 10 * i to 10 * mod(i + 1, 4) when l[i]; } }"
                      "reward size = largest(g); reward joined = connected(g, 0, 20);");
    const struct {
        const char *state;
        double largest, connected;
    } cases[] = {{"l[1] failed", 15, 1},
                 {"l[0] failed, l[2] failed", 9, 0},
                 {"l[0] failed, l[1] failed", 13, 1},
                 {"l[3] failed, n failed", 8, 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        uint32_t at = state_named(m.space, cases[i].state);
        assert_about(reward_of(m.space, GEN_DECLARED, 0).lower[at], cases[i].largest);
        assert_about(reward_of(m.space, GEN_DECLARED, 1).lower[at], cases[i].connected);
    }
    explored_free(&m);
}

static void a_crash_is_traced_to_its_causes(void **state) {
    (void)state;
    Explored m =
        explored_from("component a * 2 { fail rate 1; mode m 0.5 { coverage 0.5; } mode n { } }"
                      "component b { fail rate 3; coverage 0.9; } restore rate 7;"
                      "event e rate 4 { with 0.25 { crash; } } reward lost = failed() + 10 * failed(a.m);");
    double by_pool[2], by_event[1];
    Failure error;
    assert_int_equal(gen_crash_rates(m.space, 0, by_pool, by_event, &error), UPK_OK);
    assert_about(by_pool[0], 0.5);
    assert_about(by_pool[1], 0.3);
    assert_about(by_event[0], 1);
    uint32_t crash = state_named(m.space, "crashed");
    assert_int_equal(gen_kind(m.space, crash), GEN_STATE_CRASH);
    assert_about(reward_of(m.space, GEN_DECLARED, 0).lower[crash], 3);
    assert_about(reward_of(m.space, GEN_FAILURES, 0).lower[0], 1.8);
    assert_about(rate_between(m.space, "crashed", "nothing failed"), 7);
    explored_free(&m);
}

static void extra_conditions_are_tested_on_every_state(void **state) {
    (void)state;
    const char *text = "component p * 3 { fail rate 1; } truncate when failed() == 3;";
    LangRequest request = {.conditions = &(LangCondition){"--subset", "failed() > 0"}, .condition_count = 1};
    Explored m = {reading_of_bytes(text, strlen(text), &request), NULL};
    Failure error;
    bool holds[4];
    assert_int_equal(gen_explore(m.reading.model, &(GenOptions){0}, &m.space, &error), UPK_OK);
    assert_int_equal(gen_test(m.space, m.reading.model->conditions[0], holds, &error), UPK_OK);
    assert_memory_equal(holds, ((bool[]){false, true, true, false}), sizeof holds);
    explored_free(&m);
}

/* Explores, asks for the first reward or else for the failures, and expects a message with both parts. */
static void assert_refused(const char *text, upk_status expected, const char *what, const char *where) {
    Explored m = {reading_of_valid(text), NULL};
    Failure error;
    upk_status status = gen_explore(m.reading.model, &(GenOptions){0}, &m.space, &error);
    GenRewardKind kind = m.reading.model->reward_count > 0 ? GEN_DECLARED : GEN_FAILURES;
    if (status == UPK_OK)
        status = gen_get_reward(m.space, kind, 0, &(GenReward){0}, &error);
    assert_int_equal(status, expected);
    if (!strstr(error.message, what) || !strstr(error.message, where))
        fail_msg("\"%s\" or \"%s\" is not in: %s", what, where, error.message);
    explored_free(&m);
}

#define COUNTER "var x in 0..3 = 0; event step when x < 3 rate 1 { x += 1; }\n"

static void faults_name_the_line_the_state_and_a_path(void **state) {
    (void)state;
    static const char *const cases[][3] = {
        {COUNTER "event e rate 1.5 - x { }", "test.upk:2:14: error: this rate is -0.5",
         "in state: x = 2\n  reached by: start, step (2 times)"},
        {COUNTER "event jump rate 1 { x = 3; } event e mean 3 - x { }", "is inf", "reached by: start, jump"},
        {COUNTER "event e rate 1 { with x / 2 { crash; } }", "this probability is 1.5", "x = 3"},
        {COUNTER "event e rate 1 { x += 2; }", "`x` would become 4, but must be a whole number in 0..3",
         ":2:18"},
        {COUNTER "event e rate 1 { x = x / 2; }", "would become 0.5", "floor()"},
        {COUNTER "initial 1 { x -= 1; }", "would become -1", "at the start"},
        {COUNTER "every 2 h { x += 3; }", "would become 4", "reached by: start, step"},
        {COUNTER "reward r in 0..2 = x;", "reward `r` is 3, outside its range 0..2", "step (3 times)"},
        {COUNTER "reward r = 1 / x;", "must be finite", "reached by: start"},
        {COUNTER "reward r = [1, 2][x];", "the index is 2, but must be a whole number in 0..1", "x = 2"},
        {COUNTER "graph g { vertex 0; } reward r = connected(g, 0, x);", "has no vertex 1", "x = 1"},
        {COUNTER "component p { fail rate 1; mode a 1 / (1 + x) { } mode b x / 4 { } }", "sum to 0.75",
         "x = 1"},
        {"component p * 2 { fail rate 1; coverage 0.5 + failed(); }", "is 1.5", "reached by: start, p fails"},
        {COUNTER "event e rate 1 { for i in 0..59 { with 0.5 { x = 0; } } crash; }", "random outcomes",
         "x = 0"},
        {COUNTER "truncate when x == 2; reward r = 1 / (x - 2.5);", "needs a range", ":2:30"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(cases[i][0], UPK_MODEL_ERROR, cases[i][1], cases[i][2]);
}

static void a_long_path_loses_its_middle(void **state) {
    (void)state;
    assert_refused("var x in 0..999 = 0; event a when mod(x, 2) == 0 rate 1 { x += 1; }"
                   "event b when mod(x, 2) == 1 rate 1 { x += 1; }",
                   UPK_MODEL_ERROR, "start, a, b, a", "a, ..., b, a");
}

static void failures_are_refused_where_their_rate_has_no_bound(void **state) {
    (void)state;
    assert_refused(COUNTER "truncate when x == 2; event e rate 1 / (3 - x) { crash; }", UPK_NOT_APPLICABLE,
                   "no bound", "min()");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_shock_takes_the_spares_too),
        cmocka_unit_test(a_pre_empted_repair_keeps_its_stage),
        cmocka_unit_test(a_policy_passes_through_its_phases),
        cmocka_unit_test(a_variable_may_stray_between_actions),
        cmocka_unit_test(wide_states_span_several_words),
        cmocka_unit_test(every_function_follows_the_state),
        cmocka_unit_test(a_ring_parts_at_its_second_cut),
        cmocka_unit_test(a_crash_is_traced_to_its_causes),
        cmocka_unit_test(extra_conditions_are_tested_on_every_state),
        cmocka_unit_test(faults_name_the_line_the_state_and_a_path),
        cmocka_unit_test(a_long_path_loses_its_middle),
        cmocka_unit_test(failures_are_refused_where_their_rate_has_no_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
