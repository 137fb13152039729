/* Reactions, hooks, held repairs, stages, initial failures and shared shocks: with modules, symmetry and
 * truncation forced on, against the same models solved whole. */
#include "study/chain/engine.h"
#include "tests/support/explored.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/random_chain.h"
#include "tests/support/studied.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* An earlier seed has modules that take seconds to integrate. */
enum { FIRST_SEED = 4, MODELS = 16, TEXT_SIZE = 4096 };

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const Measure measures[] = {
    {MEASURE_UNAVAILABILITY, UPK_POINT, NULL, 0}, {MEASURE_UNRELIABILITY, UPK_POINT, NULL, 0},
    {MEASURE_FAILURES, UPK_AVERAGE, NULL, 0},     {MEASURE_MTTF, UPK_MEAN_TIME, NULL, 0},
    {MEASURE_REWARD, UPK_AVERAGE, "fails", 0},    {MEASURE_REWARD, UPK_POINT, "mends", 0}};
static const double times[] = {7, INFINITY};

typedef struct {
    size_t by_modules, counted, truncated;
} Tally;

static bool solve(const Study *study, Settings settings, bool by_chain, Answers *answers) {
    Question question = {measures, COUNT(measures), times, study->model->schedule_count ? 1 : 2,
                         .lenient = true};
    Analysis analysis;
    Failure failure;
    assert_int_equal(analysis_open(study, NO_SWEEP_POINT, &analysis, &failure), UPK_OK);
    analysis.settings = settings;
    *answers = (Answers){0};
    upk_status status =
        (by_chain ? chain_engine.solve : analysis_solve)(&analysis, &question, answers, &failure);
    analysis_close(&analysis);
    if (status != UPK_OK &&
        !(status == UPK_LIMIT && settings.max_states > 0)) /* the initial states may not fit */
        fail_msg("%s\n%s", study->model->source->text, failure.message);
    return status == UPK_OK;
}

static void compare(const Study *study, Settings settings, bool by_chain, const Answers *whole,
                    Tally *tally) {
    Answers reduced;
    bool is_solved = solve(study, settings, by_chain, &reduced);
    for (size_t i = 0; is_solved && i < whole->measure_count * whole->time_count; i++) {
        Estimate x = reduced.items[i].estimate, exact = whole->items[i].estimate;
        if (reduced.items[i].refused || whole->items[i].refused)
            continue;
        if (!(x.lower <= exact.upper + 1e-14 && exact.lower <= x.upper + 1e-14))
            fail_msg("%s%s at %g: [%.12g, %.12g] against %.12g", study->model->source->text,
                     measure_base_name(measures[i / whole->time_count]), times[i % whole->time_count],
                     x.lower, x.upper, exact.value);
        tally->by_modules += reduced.items[i].module_count > 0;
        tally->truncated += reduced.items[i].auto_truncated;
    }
    answers_free(&reduced);
}

static void check_model(const char *text, size_t max_states, Tally *tally) {
    Studied studied;
    studied_open(text, &studied);
    Settings settings = studied.study.settings;
    Answers whole;
    settings.reduce = false;
    settings.relative = 1e-8;
    solve(&studied.study, settings, true, &whole);
    settings.reduce = settings.reduces_always = true;
    settings.relative = 1e-4;
    compare(&studied.study, settings, false, &whole, tally);
    compare(&studied.study, settings, true, &whole, tally);
    settings.max_states = max_states;
    compare(&studied.study, settings, false, &whole, tally);
    answers_free(&whole);
    studied_close(&studied);
}

static bool has_symmetry(const char *text) {
    Explored counted = explored_with(
        text, (GenOptions){.threads = 1, .truncation = GEN_TRUNCATE_ALWAYS, .symmetry = GEN_SYMMETRY_ALWAYS});
    bool found = gen_has_symmetry(counted.space);
    explored_free(&counted);
    return found;
}

/* ---- Random models ---- */

/* Half of the time, nothing. */
static void add_one_of(RandomSource *source, Text *text, const char *const *choices, size_t count) {
    if (random_below(source, 2) == 0)
        text_add(text, " %s", choices[random_below(source, (uint32_t)count)]);
}

#define MAYBE(...)                                                                                           \
    add_one_of(source, text, (const char *const[]){__VA_ARGS__}, COUNT(((const char *const[]){__VA_ARGS__})))

static void write_groups(RandomSource *source, bool are_tied, Text *text) {
    text_add(text, "for i in 1..2 {\n  var v[i] in 0..1;\n  component a[i] * 2 { fail rate 0.05");
    MAYBE("stages 2", "", "stages 1 + (i == 1)");
    text_add(text, "; repair rate 0.7%s", are_tied ? " by van" : "");
    MAYBE("when b[i]", "when v[i] == 0 or b[i]", "when b[i] or i == 1");
    text_add(text, ";");
    MAYBE("initially failed 0.1;", "initially failed 0.1 * i;", "active 1; standby rate 0.02 stages 2;",
          "coverage 0.95;");
    MAYBE("on fail { v[i] = 1; }", "on repair { with 0.3 { fail b[i]; } }", "on repair { v[i] = 1 - v[i]; }",
          "on fail { if v[i] { crash; } }", "on fail { v[i] = i - 1; }");
    if (are_tied)
        MAYBE("on repair { if token == 0 { token = 1; v[i] = 1; } }", "on fail { token = 0; }");
    text_add(text, " }\n  component b[i] { fail rate 0.04; repair rate 0.9;");
    MAYBE("on fail { with 0.5 { fail a[i]; } }", "initially failed 0.2;", "on repair { v[i] = 0; }");
    text_add(text, " }\n");
    MAYBE("when not b[i] and a[i] { fail a[i]; }", "when not a[i] and v[i] == 0 { v[i] = 1; }",
          "when failed(a[i]) == 2 and not b[i] { crash; }",
          "when v[i] == 0 and b[i] { v[i] = 1; with 0.2 { fail b[i]; } }",
          "when v[i] == 0 and b[i] { v[i] = 1; }");
    if (are_tied)
        MAYBE("when not a[i] and token == 0 { token = 1; repair all b[i]; }",
              "when token == 1 and b[i] and not a[i] { fail b[i]; }");
    MAYBE("event clear[i] when v[i] == 1 rate 0.5 stages 2 { v[i] = 0; }",
          "event clear[i] rate 0.3 { v[i] = 0; }");
    MAYBE("common cause 0.2 of a[i], b[i];", "");
    text_add(text, "\n}\n");
}

static void write_model(RandomSource *source, bool are_tied, Text *text) {
    text_add(text, "crew van; var token in 0..1;\n");
    write_groups(source, are_tied, text);
    MAYBE("restore rate 0.3;", "restore rate 0.3;", "restore rate 0.3 stages 2;");
    if (are_tied)
        MAYBE("common cause 0.3 of a;", "event reset rate 0.2 { token = 0; repair all a; }",
              "defer repair until failed() >= 2;");
    MAYBE("every 3 h { repair all; }", "initial 1 { fail all b; }", "");
    text_add(text, "\nup when %s((a[i] and b[i]) or (v[i] == 0 and failed(a[i]) == 0) for i in 1..2);\n",
             random_below(source, 2) ? "any" : "all");
    text_add(text, "reward fails = flow(a.fail) + 2 * flow(b.fail); reward mends = flow(b.repair);\n");
}

static void reduced_intervals_hold_the_whole_value(void **state) {
    (void)state;
    const char *asked = getenv("MODELS");
    size_t count = asked ? strtoul(asked, NULL, 10) : MODELS;
    Tally tally = {0};
    for (uint64_t seed = 0; seed < count; seed++) {
        RandomSource source = {seed + FIRST_SEED};
        char room[TEXT_SIZE];
        Text text = text_in(room, sizeof room);
        write_model(&source, seed % 2, &text);
        tally.counted += has_symmetry(room);
        check_model(room, 6 + random_below(&source, 20), &tally);
    }
    assert_true(tally.by_modules > 2 * count && tally.truncated > 2 * count && tally.counted > count / 6);
}

/* ---- When the order of reactions and hooks tells groups apart ---- */

#define GROUPS(clauses, rest)                                                                                \
    "crew c; var s in 0..1; component hub { fail rate 0.02; repair rate 1 by c; }"                           \
    "for i in 1..2 { var v[i] in 0..1; component x[i] { fail rate 0.1; repair rate 1 by c; " clauses " } }"  \
    "event both rate 0.1 { fail all x; } event clear rate 0.5 { s = 0; for i in 1..2 { v[i] = 0; } }"        \
    "up when any(x[i] and v[i] == 0 for i in 1..2);"                                                         \
    "reward fails in 0..9 = flow(x.fail); reward mends in 0..9 = flow(x.repair);" rest
#define EACH(reactions) " for i in 1..2 { " reactions " } "

static const struct {
    const char *text;
    bool are_alike;
} orders[] = {
    {GROUPS("", EACH("when not hub and x[i] { fail x[i]; }")), true},
    {GROUPS("", EACH("when not x[i] and v[i] == 0 { v[i] = 1; } when v[i] == 1 and x[i] { v[i] = 0; }")),
     true},
    {GROUPS("", "when not hub and s == 0 { s = 1; }" EACH("when s == 1 and v[i] == 0 { v[i] = 1; }")), true},
    {GROUPS("",
            EACH("when not x[i] and v[i] == 0 { v[i] = 1; }") "when v[1] + v[2] == 1 and s == 0 { s = 1; }"),
     true},
    /* The first to run takes the one spare, or sets off an earlier reaction that stops the second. */
    {GROUPS("", EACH("when not x[i] and s == 0 { s = 1; v[i] = 1; }")), false},
    {GROUPS("", "when v[1] + v[2] == 1 and s == 0 { s = 1; }" EACH(
                    "when not x[i] and v[i] + s == 0 { v[i] = 1; }")),
     false},
    {GROUPS("", EACH("when not hub and x[i] { fail x[i]; with 0.5 { crash; } }")), false},
    {GROUPS("on fail { v[i] = s; }", ""), true},
    {GROUPS("on fail { v[i] = s; s = 1; }", ""), false},
    {GROUPS("on fail { v[i] = failed(x) == 2; }", ""), false},
    {GROUPS("on repair { v[i] = s; s = 1; }", ""), true},
    {GROUPS("on repair { v[i] = s; s = 1; }", EACH("when not hub and not x[i] { repair x[i]; }")), false},
    {GROUPS("initially failed 0.1;", "common cause 0.1 of x;"), true},
};

static void groups_are_alike_only_if_their_order_cannot_matter(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(orders); i++) {
        if (has_symmetry(orders[i].text) != orders[i].are_alike)
            fail_msg("%s", orders[i].text);
        check_model(orders[i].text, 12, &(Tally){0});
    }
}

static bool explore(void *model) {
    Failure failure;
    GenSpace *space;
    upk_status status =
        gen_explore(model, &(GenOptions){.threads = 1, .symmetry = GEN_SYMMETRY_ALWAYS}, &space, &failure);
    assert_true(status == UPK_OK ? gen_has_symmetry(space) : status == UPK_NO_MEMORY);
    gen_destroy(space);
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    Reading reading = reading_of_valid(
        "for i in 1..2 { var v[i] in 0..40; component x[i] { fail rate 1 stages 2; initially failed 0.1;"
        "on fail { v[i] = 40; } } when v[i] > 0 { v[i] -= 1; } } up when x;");
    failing_alloc_sweep(explore, reading.model);
    reading_free(&reading);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reduced_intervals_hold_the_whole_value),
                                       cmocka_unit_test(groups_are_alike_only_if_their_order_cannot_matter),
                                       cmocka_unit_test(every_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
