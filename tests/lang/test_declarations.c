/* What each declaration becomes in the checked model. */
#include "tests/support/reading.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include <cmocka.h>

static void defaults(void **state) {
    (void)state;
    Reading reading = reading_of_valid("component a { fail mean 4 h; }");
    const LangModel *model = reading.model;
    const LangPool *pool = &model->pools[0];
    assert_true(!model->title && model->mission == 8760 && !model->has_up && !model->restore.rate);
    assert_true(model->initial_count == 1 && model->initials[0].probability == 1);
    assert_true(pool->count == 1 && pool->active == 1 && pool->mode_count == 1 && !pool->standby.rate);
    assert_true(!pool->modes[0].repair.rate && pool->modes[0].policy == LANG_NONE);
    reading_assert_shape(model->up, "1");
    reading_assert_shape(pool->fail.rate, "0.25");
    reading_assert_shape(pool->modes->common_cause.complement, "1");
    reading_assert_shape(pool->modes[0].coverage.complement, "0");
    reading_free(&reading);
}

static void modes_inherit_what_they_do_not_replace(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "component a * 4 { mode soft 0.999999999999 { } fail rate 1; active 9; coverage 99.9999999%;"
        "  for i in 0..1 { propagate 0.1 to b[i]; } repair mean 2 h priority -1 by van stages 3;"
        "  mode hard { coverage 0.5; propagate 0.2 to b, a.soft; repair rate 5; } }"
        "for i in 0..1 { component b[i]; } crew van size 2; defer repair of van after mean 2 d stages 4;");
    const LangPool *pool = &reading.model->pools[0];
    const LangMode *soft = &pool->modes[0], *hard = &pool->modes[1];
    assert_true(pool->active == 4 && pool->mode_count == 2);
    assert_true(soft->coverage.complement->value == 1e-9 && hard->probability->value == 1e-12);
    assert_true(soft->repair.rate->value == 0.5 && soft->repair.stages == 3 && soft->priority == -1);
    assert_true(soft->crew == 0 && soft->policy == 0 && soft->propagation_count == 2);
    assert_true(hard->coverage.value->value == 0.5 && hard->repair.stages == 1 && hard->priority == 0);
    assert_true(hard->crew == LANG_NONE && hard->policy == LANG_NONE && hard->propagation_count == 1);
    assert_true(hard->propagations[0].targets.count == 3 && hard->propagations[0].targets.items[0].mode == 0);
    const LangPolicy *policy = &reading.model->policies[0];
    assert_true(policy->covered.count == 1 && policy->after.stages == 4 && !policy->until &&
                !policy->delay.rate);
    assert_int_equal(reading.diagnostics.count, 1);
    reading_assert_says(&reading, "'active' is more than the 4 units");
    reading_free(&reading);
}

static void rounded_probabilities_are_scaled_to_one(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "component a { fail rate 1; mode x 0.333333 { } mode y 0.333333 { } mode z 0.333333 { } } up when a;"
        "initial 0 { } for i in 1..10 { initial 0.1 { fail a.x; } }");
    assert_true(reading.model->pools[0].modes[2].probability->value == 1.0 / 3);
    assert_true(reading.model->initial_count == 10 && reading.model->initials[0].probability == 0.1);
    reading_assert_says(&reading, "warning: the probabilities of the modes sum to 0.999999");
    reading_free(&reading);
}

static const char *const keywords[] = {
    "active",    "after",  "by",       "cause",   "common", "component", "const",  "coverage", "crash",
    "crew",      "defer",  "delay",    "dormant", "edge",   "event",     "every",  "fail",     "graph",
    "initial",   "let",    "mean",     "mission", "mode",   "model",     "of",     "param",    "priority",
    "propagate", "rate",   "repair",   "restore", "reward", "size",      "stages", "standby",  "start",
    "stop",      "to",     "truncate", "until",   "var",    "vertex",    "weight", "with",     "count",
    "min",       "failed", "flow",     "callout", "h",      "s",         "y",      "second",   "λ_p",
    "µ",         "泵",     "x₁"};

/* Each @ is replaced by the word. */
static void assert_valid_with(const char *pattern, const char *word) {
    char text[2000];
    size_t length = 0;
    for (; *pattern; pattern++)
        length += (size_t)(*pattern == '@' ? sprintf(text + length, "%s", word)
                                           : sprintf(text + length, "%c", *pattern));
    Reading reading = reading_of_valid(text);
    reading_free(&reading);
}

static void every_keyword_that_is_not_reserved_is_a_name(void **state) {
    (void)state;
    static const char *const patterns[] = {
        ("param @ = 1; crew @ size @; component c * @ { fail rate @; active @; coverage @; common cause @;"
         " repair mean @ stages @ by @ priority @; mode @ @ { propagate @ to c.@; } }"
         "defer repair of @ { until @; after rate @ stages @; } every @ { with @ { } } initial @ { }"
         "graph @ { vertex @ when @ weight @; edge @ to @; } reward @ in @..@ = largest(@) + min(@, @);"),
        "component c { fail rate 1; mode soft @ { } } const @ = 1;",
        "component @ * 2 { fail rate 1; } up when @; event @ when @ rate working(@) { fail @; }",
        "var @ in 0..1; event e mean 1 { @ = @; @ += 1; @ -= 1; if @ { crash; } } reward r = failed() + @;",
        "for @ in 0..1 { var v[@] = false; } reward r = sum(v[@] for @ in 0..1);",
        "for i in 0..1 { var @[i] = false; event @[i] rate 1 { @[i] = true; } } reward r = 1;",
        "let @(@) = @; reward r = @(1);",
    };
    for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++)
        for (size_t k = 0; k < sizeof keywords / sizeof *keywords; k++)
            assert_valid_with(patterns[i], keywords[k]);
}

static void keywords_ignore_case_and_names_do_not(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "MODEL \"A \\\"b\\\"\"; Component a { FAIL Rate 1/H; } COMPONENT A { fail MEAN 1 D; }"
        "Up WHEN Working(A) AND NOT Crashed; REWARD r = FLOW(a.FAIL);");
    assert_string_equal(reading.model->title, "A \"b\"");
    reading_assert_shape(reading.model->up, "and(ne(working(1), 0), not(crashed()))");
    reading_free(&reading);
}

static void declarations_come_in_any_order(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "up when ok; let ok = working(c[last]) > 0;"
        "for i in 0..last { for j in 0..width[i] { component c[i, -j] * f[i] { fail rate 1; } } const "
        "width[i] = i; }"
        "for i in 1..last { param f[i] = (i + 1) * f[i - 1]; } param f[0] = 1; const last = 2;");
    const LangModel *model = reading.model;
    assert_int_equal(model->pool_count, 6);
    assert_string_equal(model->pools[5].name.text, "c[2, -2]");
    assert_string_equal(model->pools[5].name.base, "c");
    assert_int_equal(model->pools[5].count, 6);
    reading_assert_shape(model->up, "gt(working(3, 4, 5), 0)");
    reading_free(&reading);
}

static void what_a_constant_rules_out_is_not_worked_out(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "for i in 0..1 { component c[i] { fail rate 1; dormant when i > 0 and not c[i - 1]; }"
        "  event e[i] when i > 0 rate 1 / i { fail c[i - 1]; } event f[i] rate 1 { if i > 0 { fail c[i - 1]; "
        "} } }"
        "for i in 1..0 { component none[i]; } up when working(none) == 0;");
    const LangModel *model = reading.model;
    reading_assert_shape(model->pools[0].dormant, "0");
    reading_assert_shape(model->pools[1].dormant, "not(gt(working(0), 0))");
    assert_true(model->events[0].body.count == 0 && model->events[2].body.count == 0);
    assert_int_equal(model->events[3].body.actions[0].kind, LANG_FAIL_ONE);
    reading_free(&reading);
}

static void actions(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "var x in -1..5 = 2; var b = true; component p { fail rate 1; repair rate 1; } defer repair;"
        "event e when b rate if x > 0 then 4/h else 0.25/h {"
        "  x -= 2; with 0.25 { crash; } else with 0.5 { fail all p; } else if b { start repair; } else { "
        "repair p; }"
        "  for i in 0..1 { x = i; } for i in 0..0 where x > i { repair all; } }");
    const LangModel *model = reading.model;
    assert_true(model->variables[0].low == -1 && model->variables[0].initial == 2 &&
                !model->variables[0].is_condition);
    assert_true(model->variables[1].is_condition && model->variables[1].initial == 1);
    reading_assert_shape(model->events[0].pace.rate, "if(gt(var(0), 0), 4, 0.25)");
    const LangAction *body = model->events[0].body.actions;
    assert_int_equal(model->events[0].body.count, 5);
    reading_assert_shape(body[0].value, "sum(var(0), -2)");
    assert_true(body[1].probability.complement->value == 0.75 && body[1].then.actions[0].kind == LANG_CRASH);
    const LangAction *second = body[1].otherwise.actions, *third = second->otherwise.actions;
    assert_int_equal(second->then.actions[0].kind, LANG_FAIL_ALL);
    assert_true(third->kind == LANG_BRANCH && third->then.actions[0].policies.count == 1);
    assert_int_equal(third->otherwise.actions[0].kind, LANG_REPAIR_ONE);
    assert_true(body[3].value->value == 1 && body[4].kind == LANG_BRANCH);
    reading_free(&reading);
}

static void schedules_keep_the_order_written(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "var b = false; for i in 1..2 { every i * 1 d { } every i y { b = true; } } every 5 { }");
    static const double periods[] = {24, 8760, 48, 17520, 5};
    assert_int_equal(reading.model->schedule_count, 5);
    for (size_t i = 0; i < 5; i++)
        assert_true(reading.model->schedules[i].period == periods[i]);
    reading_free(&reading);
}

static void graphs_rewards_and_rules(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "mission 2 wk; var b = false; graph g { vertex 7 weight 2; vertex -1 when b; edge 7 to -1; }"
        "reward cost in 0..1e3 = 900/h * down + 4000 * flow(e); event e rate 1 { }"
        "restore mean 2 d; truncate when b; truncate when down; dormant when b;");
    const LangModel *model = reading.model;
    const LangGraph *graph = &model->graphs[0];
    assert_true(graph->vertices[0].number == -1 && graph->vertices[1].weight->value == 2);
    assert_true(graph->edges[0].from == 1 && graph->edges[0].to == 0 && graph->edges[0].present->value == 1);
    assert_true(model->rewards[0].has_range && model->rewards[0].high == 1e3 &&
                model->rewards[0].time_power == -1);
    assert_true(model->mission == 336 && model->restore.rate->value == 1.0 / 48);
    reading_assert_shape(model->truncate, "or(var(0), not(up()))");
    reading_free(&reading);
}

static void a_declared_name_hides_a_unit_only_after_a_slash(void **state) {
    (void)state;
    Reading reading =
        reading_of_valid("param d = 4; component a { fail rate 2/d; repair mean 2 d; } up when a;");
    assert_true(reading.model->pools[0].fail.rate->value == 0.5);
    assert_true(reading.model->pools[0].modes[0].repair.rate->value == 1.0 / 48);
    reading_assert_says(&reading, "1:40: warning: this 'd' is the declared name, which hides the unit");
    reading_free(&reading);
}

static void params_that_only_scale_rates_probabilities_and_rewards_are_continuous(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "param yes_through = yes_base * 2; param yes_base = 1e-3/h; param yes_coverage = 0.9; param yes_cost "
        "= 5;"
        "param yes_test = 1 y; param no_count = 2; param no_limit = 2; param no_share = 0.5; param no_flag = "
        "true;"
        "param no_mission = 5; param no_list = [1, 2]; param no_priority = 1; crew van; mission no_mission;"
        "let scaled(k) = k * yes_through;"
        "component a * no_count { fail rate scaled(no_count); coverage yes_coverage; repair rate no_flag by "
        "van priority no_priority; }"
        "up when failed() < no_limit + floor(no_share * 4); every yes_test { } reward r = yes_cost * "
        "no_list[0];");
    assert_int_equal(reading.model->param_count, 12);
    assert_string_equal(reading.model->params[0].name.text, "yes_through");
    for (size_t i = 0; i < reading.model->param_count; i++) {
        const LangParam *param = &reading.model->params[i];
        if (param->is_continuous != (param->name.text[0] == 'y'))
            fail_msg("%s", param->name.text);
    }
    reading_free(&reading);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults),
        cmocka_unit_test(modes_inherit_what_they_do_not_replace),
        cmocka_unit_test(rounded_probabilities_are_scaled_to_one),
        cmocka_unit_test(every_keyword_that_is_not_reserved_is_a_name),
        cmocka_unit_test(keywords_ignore_case_and_names_do_not),
        cmocka_unit_test(declarations_come_in_any_order),
        cmocka_unit_test(what_a_constant_rules_out_is_not_worked_out),
        cmocka_unit_test(actions),
        cmocka_unit_test(schedules_keep_the_order_written),
        cmocka_unit_test(graphs_rewards_and_rules),
        cmocka_unit_test(a_declared_name_hides_a_unit_only_after_a_slash),
        cmocka_unit_test(params_that_only_scale_rates_probabilities_and_rewards_are_continuous),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
