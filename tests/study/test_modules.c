/* Seeded random models, solved by their modules, against the same models solved as one chain. Half of them
 * have one subtle tie between two modules, which must be seen. */
#include "study/modules/engine.h"
#include "study/modules/modules.h"
#include "tests/support/failing_alloc.h"
#include "tests/support/random_chain.h"
#include "tests/support/studied.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { MODELS = 42, MODULES = 3, TEXT_SIZE = 8192 };
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(source, array) (array)[random_below(source, COUNT(array))]

static const Measure measures[] = {
    {MEASURE_UNAVAILABILITY, UPK_POINT, NULL, 0},  {MEASURE_AVAILABILITY, UPK_AVERAGE, NULL, 0},
    {MEASURE_AVAILABILITY, UPK_TOTAL, NULL, 0},    {MEASURE_FAILURES, UPK_POINT, NULL, 0},
    {MEASURE_FAILURES, UPK_TOTAL, NULL, 0},        {MEASURE_RELIABILITY, UPK_POINT, NULL, 0},
    {MEASURE_UNRELIABILITY, UPK_AVERAGE, NULL, 0}, {MEASURE_MTTF, UPK_MEAN_TIME, NULL, 0},
    {MEASURE_REWARD, UPK_POINT, "r", 0},           {MEASURE_REWARD, UPK_AVERAGE, "r", 0}};
static const double times[] = {0, 3, 400, INFINITY}, finite_times[] = {0, 3, 140, 400};
static const Question question = {measures, COUNT(measures), times, COUNT(times), .lenient = true};

/* In these, '@' stands for a module's number, '$' for a failure rate and '&' for a repair rate. */
static const char *const modules[] = {
    "component c[@] * 2 { fail rate $; repair rate &; }",
    "component c[@] * 2 { fail rate 0.01; repair rate 0.5; }",
    "component c[@] * 2 { fail rate $; repair rate & by many; }",
    "component c[@] * 2 { fail rate $; active 1; standby rate $; }",
    "component c[@] * 2 { fail rate $; coverage 0.9; repair rate &; }",
    "component c[@] * 2 { fail rate $; common cause 0.1; repair rate & stages 2; }",
    "component c[@] * 2 { fail rate $ * (1 + failed(c[@])); repair rate & by van[@]; } crew van[@];"
    "defer repair of van[@] { until failed(c[@]) >= 2; delay rate &; }",
    "component c[@] * 2 { fail rate $; repair rate & by van[@]; } crew van[@];"
    "defer repair of van[@] { after rate $; stop when failed(c[@]) < 2; }",
    "component c[@] * 2 { fail rate $; mode seen 0.7 { repair rate &; } mode hidden { } }",
    "component c[@] * 2 { repair rate &; } var x[@] in 0..1;"
    "event hit[@] rate $ { x[@] = 1 - x[@]; if x[@] == 1 { fail c[@]; } else with 0.1 { crash; } }",
    "component c[@] * 2 { fail rate $; repair rate &; } component aux[@] { fail rate $; repair rate &; "
    "propagate 0.3 to c[@]; }",
};

static const char *const shared[] = {
    "",
    "",
    "restore rate &;",
    "restore rate &;",
    "every 70 h { repair all; }",
    "every 50 h { repair all c[0], c[2]; } every 80 h { with 0.5 { repair all c[1]; } }",
    "initial { fail all t; }",
    "initial 0.3 { fail t; } initial 0.7 { }",
    "every 90 h { fail t; }",
};

/* Each ties t and u. */
static const char *const ties[] = {
    "component u { fail rate $ * (1 + failed(t)); repair rate &; }",
    "component u { fail rate $; repair rate &; dormant when not t; }",
    "component u { fail rate $; repair rate & by one; }",
    "component u { fail rate $; repair rate &; propagate 0.5 to t; }",
    "component u { fail rate $; repair rate &; coverage if t then 1 else 0.5; }",
    "component u { fail rate $; repair rate & * working(t); }",
    "component u { fail rate $; repair rate & by own; } crew own; defer repair of own until not t;",
    "component u { fail rate $; repair rate &; } event both rate $ { fail t; fail u; }",
    "component u { fail rate $; repair rate &; } event e when not t rate $ { fail u; }",
    "component u { fail rate $; repair rate &; } every 60 h { if not t { repair u; } }",
    "component u { fail rate $; } every 60 h { with 0.5 { repair t; repair u; } }",
    "component u { fail rate $; repair rate &; dormant when down; }",
    "component u { fail rate $; repair rate &; } dormant when not t;",
};

static const char *const structures[] = {
    "c[0] and c[1] and c[2] and t and u",
    "all(working(c[i]) == 2 for i in 0..2) and t and u",
    "failed() == 0",
    "c[0] or c[1] or c[2] or (t and u)",
    "failed() <= 2",
    "(c[0] and t) or (c[1] and not c[2]) or (u and working(c[0]) == 2)",
    "2 <= count(working(c[i]) == 2 for i in 0..2) + working(t) - failed(u)",
    "0.7 * working(c[0]) + 1.3 * working(c[1]) + 0.1 * working(c[2]) + working(t, u) > 4.05",
    "working(c[0], t) > failed(c[1], c[2], u)",
    "mod(failed(), 3) != 2",
    "connected(net, 0, 3)",
    "connected(net, 1, 2) and not repairing",
    "largest(net) >= 4",
    "[1, 2, 4][working(t, u)] + min(working(c[0]), working(c[1])) >= 3",
};

static const char *const rewards[] = {
    "working()",
    "8 - working()",
    "up * (3 * working(c) + working(t))",
    "largest(net)",
    "max(0, 11.3 - 1.7 * working(c) - working(t, u))",
    "900 * down + 40 * flow(c.fail) + flow(callout)",
    "0.12 * up - 0.3 * flow(u.repair)",
    "if t and u then working(c) / 4 else -failed(c[1])",
    "working(c[0]) * working(c[1]) * (working(c[2]) - working(t))",
    "5 * crashed + sqrt(failed())",
};

static void add(RandomSource *source, Text *text, const char *pattern, int module) {
    for (; *pattern; pattern++) {
        if (*pattern == '@')
            text_add(text, "%d", module);
        else if (*pattern == '$' || *pattern == '&')
            text_add(text, "%g",
                     *pattern == '$' ? random_scale(source, 1e-4, 0.03) : random_scale(source, 0.05, 1));
        else
            text_add(text, "%c", *pattern);
    }
    text_add(text, "\n");
}

static void write_model(RandomSource *source, bool is_tied, char *room) {
    Text text = text_in(room, TEXT_SIZE);
    const char *module = PICK(source, modules);
    bool are_alike = random_below(source, 3) == 0;
    for (int i = 0; i < MODULES; i++)
        add(source, &text, are_alike ? module : PICK(source, modules), i);
    add(source, &text, "crew many size 6; crew one; component t { fail rate $; repair rate & by one; }", 0);
    add(source, &text, is_tied ? PICK(source, ties) : "component u { fail rate $; repair rate &; }", 0);
    add(source, &text, PICK(source, shared), 0);
    text_add(
        &text,
        "graph net { vertex 0; vertex 1 when c[0] weight working(c[0]); vertex 2 when u; vertex 3; vertex 4;"
        "edge 0 to 1 when c[1]; edge 0 to 2 when t; edge 1 to 2 when working(c[2]) == 2; edge 1 to 3 when "
        "c[2];"
        "edge 2 to 3 when working(c[1]) == 2; edge 3 to 3; }\n");
    text_add(&text, "up when %s;\n", PICK(source, structures));
    text_add(&text, "reward r = %s;\n", PICK(source, rewards));
}

typedef struct {
    size_t by_modules[COUNT(measures)]; /* answers as narrow as asked */
    size_t alike, truncated;
} Tally;

static void compare(const char *text, const Answers *whole, const Answers *apart, double relative,
                    Tally *tally) {
    for (size_t i = 0; i < COUNT(measures) * COUNT(times); i++) {
        const Answer *exact = &whole->items[i], *answer = &apart->items[i];
        Estimate x = answer->estimate, y = exact->estimate;
        double slack = isfinite(y.value) ? 1e-13 * (fabs(y.value) + (i / COUNT(times) >= 8))
                                         : 0; /* of rates and rewards */
        /* The whole chain, truncated by force, may refuse what it has no bound for. */
        if (answer->refused ? answer->note && strstr(answer->note, "in the truncated states")
                            : answer->module_count == 0)
            continue;
        bool holds = x.lower - slack <= y.upper && y.lower <= x.upper + slack && x.lower <= x.value &&
                     x.value <= x.upper && fabs(answer->starts_down.value - exact->starts_down.value) <= 1e-6;
        if (answer->refused ? !exact->refused && !answer->is_open : exact->refused || !holds)
            fail_msg("%s%s%s at %g: [%.15g, %.15g] against [%.15g, %.15g]\n%s\n%s", text,
                     measure_prefix(measures[i / COUNT(times)]),
                     measure_base_name(measures[i / COUNT(times)]), times[i % COUNT(times)], x.lower, x.upper,
                     y.lower, y.upper, answer->note, exact->note);
        tally->by_modules[i / COUNT(times)] += !answer->refused && estimate_meets(x, relative, 0);
        tally->truncated += answer->auto_truncated;
    }
}

static void solve(const Study *study, Settings settings, Analysis *analysis, Answers *answers) {
    Failure failure;
    assert_int_equal(analysis_open(study, NO_SWEEP_POINT, analysis, &failure), UPK_OK);
    analysis->settings = settings;
    /* The long run of such a whole chain takes seconds. Smaller ones are compared below. */
    Question asked = question;
    Measure timed[COUNT(measures)];
    for (size_t i = 0; i < COUNT(measures); i++)
        timed[i] = measures[measures[i].quantity == MEASURE_MTTF ? 0 : i];
    if (study->model->schedule_count > 0 && study->model->pool_count > MODULES)
        asked = (Question){timed, COUNT(timed), finite_times, COUNT(times), .lenient = true};
    if (analysis_solve(analysis, &asked, answers, &failure) != UPK_OK)
        fail_msg("%s\n%s", study->model->source->text, failure.message);
}

static void check_model(const char *text, bool is_tied, size_t max_states, Tally *tally) {
    Studied studied;
    studied_open(text, &studied);
    Settings settings = studied.study.settings;
    Analysis analysis;
    Answers whole, apart;
    settings.reduce = false;
    settings.relative = 1e-9;
    solve(&studied.study, settings, &analysis, &whole);
    analysis_close(&analysis);

    settings.reduce = settings.reduces_always = true;
    settings.relative = 1e-7;
    settings.max_states = max_states;
    solve(&studied.study, settings, &analysis, &apart);
    const Modules *found = analysis.kept[ENGINE_MODULES];
    if (!is_tied)
        assert_true(found->partition.count >= MODULES + 2);
    tally->alike += found->kind_count < found->partition.count;
    compare(text, &whole, &apart, settings.relative, tally);
    answers_free(&whole);
    answers_free(&apart);
    analysis_close(&analysis);
    studied_close(&studied);
}

static Tally check_models(uint64_t first_seed, size_t count, size_t max_states) {
    Tally tally = {0};
    for (uint64_t seed = first_seed; seed < first_seed + count; seed++) {
        char text[TEXT_SIZE];
        write_model(&(RandomSource){seed}, seed % 2, text);
        check_model(text, seed % 2, max_states, &tally);
    }
    return tally;
}

/* The environment may ask for a longer run. */
static size_t model_count(void) {
    const char *asked = getenv("MODELS");
    return asked ? strtoul(asked, NULL, 10) : MODELS;
}

static void modules_hold_the_whole_chain(void **state) {
    (void)state;
    size_t count = model_count();
    Tally tally = check_models(1, count, 0);
    for (size_t i = 0; i < COUNT(measures); i++) {
        bool needs_series = measure_stops_when_down(measures[i]);
        assert_true(tally.by_modules[i] >= count * COUNT(times) / (needs_series ? 16 : 3));
    }
    assert_true(tally.alike > 0);
}

static void so_do_truncated_modules(void **state) {
    (void)state;
    size_t count = model_count() / 3;
    assert_true(check_models(1000000, count, 4).truncated >= count * COUNT(measures) / 2);
}

static void so_does_the_long_run_of_a_calendar(void **state) {
    (void)state;
    static const char *const calendars[] = {
        "every 70 h from 0 as a { repair all c[0]; } every 35 h from 100 h { repair all c[1], t; }",
        "every 30 h from 80 h as a { with 0.5 { repair all c[0]; } } every 20 h { repair all c[1]; }",
        ("var turn in 0..2; every 50 h from 10 h as a { turn = mod(turn + 1, 3); if turn == 1 { repair all "
         "c[0]; } }"
         "var side = false; every 75 h { side = not side; if side { repair all c[1]; } }"),
        "every 40 h from 15 h as a { with 0.5 { repair all c[0]; } }"};
    static const char *const ups[] = {"c[0] and c[1] and t", "c[0] or (c[1] and t)"};
    Tally tally = {0};
    for (uint64_t seed = 0; seed < COUNT(calendars); seed++) {
        char room[TEXT_SIZE];
        RandomSource source = {seed + 1};
        Text text = text_in(room, TEXT_SIZE);
        add(&source, &text, modules[8], 0);
        add(&source, &text, modules[8], 1);
        add(&source, &text, "component t { fail rate $; repair rate &; }", 0);
        text_add(&text, "%s up when %s; reward r = 30 * flow(a) + working(c[0]) * failed(c[1]);",
                 calendars[seed], ups[seed / 2 % 2]);
        check_model(room, true, 0, &tally);
    }
    assert_true(tally.by_modules[0] >= COUNT(calendars) * (COUNT(times) - 1));
    assert_int_equal(tally.by_modules[COUNT(measures) - 1], COUNT(calendars) * COUNT(times));
}

/* ---- Bounds on the first outage ---- */

static const Measure first_outage[] = {{MEASURE_UNRELIABILITY, UPK_POINT, NULL, 0},
                                       {MEASURE_UNRELIABILITY, UPK_AVERAGE, NULL, 0},
                                       {MEASURE_RELIABILITY, UPK_POINT, NULL, 0},
                                       {MEASURE_RELIABILITY, UPK_TOTAL, NULL, 0},
                                       {MEASURE_MTTF, UPK_MEAN_TIME, NULL, 0}};

/* With no later engine to narrow the answers. A variable that nothing reads makes the model large enough for
 * modules, where forcing them would also truncate them. */
static void solve_by_modules_alone(const char *text, const Question *asked, size_t max_states,
                                   Answers *answers) {
    char padded[TEXT_SIZE + 64];
    snprintf(padded, sizeof padded, "%s var padding in 0..99999;", text);
    Studied studied;
    Failure failure;
    Analysis analysis;
    bool applies;
    studied_open(padded, &studied);
    assert_int_equal(analysis_open(&studied.study, NO_SWEEP_POINT, &analysis, &failure), UPK_OK);
    analysis.settings.reduces_always = max_states > 0;
    analysis.settings.max_states = max_states;
    assert_int_equal(modules_engine.applies(&analysis, asked, &applies, &failure), UPK_OK);
    assert_true(applies);
    *answers = (Answers){0};
    assert_int_equal(modules_engine.solve(&analysis, asked, answers, &failure), UPK_OK);
    analysis_close(&analysis);
    studied_close(&studied);
}

static void solve_whole(const char *text, const Question *asked, Answers *answers) {
    Studied studied;
    Failure failure;
    Analysis analysis;
    studied_open(text, &studied);
    assert_int_equal(analysis_open(&studied.study, NO_SWEEP_POINT, &analysis, &failure), UPK_OK);
    analysis.settings.reduce = false;
    assert_int_equal(analysis_solve(&analysis, asked, answers, &failure), UPK_OK);
    analysis_close(&analysis);
    studied_close(&studied);
}

static bool overlap(Estimate x, Estimate y) {
    return x.lower <= x.value && x.value <= x.upper && x.lower <= y.upper + 1e-12 * fabs(y.upper) &&
           y.lower <= x.upper + 1e-12 * fabs(x.upper);
}

/* Of the open answers at finite times above 0, for each measure. */
typedef struct {
    size_t open[COUNT(first_outage)], within_a_tenth[COUNT(first_outage)];
    size_t refused;
} Openness;

static void check_bounds(const char *text, const Question *asked, size_t max_states, Openness *tally) {
    Answers whole, apart;
    solve_by_modules_alone(text, asked, max_states, &apart);
    solve_whole(text, asked, &whole);
    for (size_t i = 0; i < apart.measure_count * apart.time_count; i++) {
        const Answer *answer = &apart.items[i], *exact = &whole.items[i];
        size_t measure = i / asked->time_count;
        double time = asked->times[i % asked->time_count];
        Estimate x = answer->estimate, y = exact->estimate;
        tally->refused += answer->refused;
        if (answer->refused || exact->refused)
            continue;
        if (!overlap(x, y) || (measure_is_probability(asked->measures[measure]) &&
                               !overlap(answer->complement, exact->complement)))
            fail_msg("%smeasure %zu at %g: [%.15g, %.15g] against [%.15g, %.15g]", text, measure, time,
                     x.lower, x.upper, y.lower, y.upper);
        if (!answer->is_open || time == 0 || isinf(time))
            continue;
        assert_true(answer->at_limit && answer->note);
        tally->open[measure]++;
        tally->within_a_tenth[measure] += x.upper - x.lower <= 0.1 * fabs(x.lower);
    }
    answers_free(&whole);
    answers_free(&apart);
}

/* Failures are rare in most, as in real systems, since the bounds are then close enough to show a slip. */
static void write_redundant_model(RandomSource *source, char *room) {
    static const char *const redundant[] = {
        "c[0] or c[1] or c[2]",
        "failed(c, t) <= 1",
        "failed(c, t) <= 2",
        "working(c[0]) == 2 or working(c[1]) == 2 or not c[2] or not t",
        "(working(c[0]) == 2 or t) and (working(c[1]) == 2 or t) and c[2]",
        "3 * working(c[0]) + 2 * working(c[1]) + working(c[2], t) >= 10",
        "failed(c, t) != 2",
        "t and (c[0] or c[1])",
        "working(c[0]) == 2 or failed(c[1]) == failed(t)",
    };
    static const char *const starts[] = {
        "", "", "", "", "initial 0.3 { fail t; } initial 0.7 { }", "every 70 h { repair all; }"};
    Text text = text_in(room, TEXT_SIZE);
    double rarity = random_below(source, 4) ? random_scale(source, 1e-3, 0.1) : 1;
    bool are_alike = random_below(source, 2);
    const char *module = PICK(source, modules);
    for (int i = 0; i < MODULES; i++) {
        char pattern[512];
        Text scaled = text_in(pattern, sizeof pattern);
        for (const char *c = are_alike ? module : PICK(source, modules); *c; c++)
            if (*c == '$')
                text_add(&scaled, "%g * $", rarity);
            else
                text_add(&scaled, "%c", *c);
        add(source, &text, pattern, i);
    }
    add(source, &text, "crew many size 6; component t { fail rate $ / 10; repair rate &; }", 0);
    text_add(&text, "%s up when %s;\n", PICK(source, starts), PICK(source, redundant));
}

static void bounds_hold_the_first_outage(void **state) {
    (void)state;
    Openness tally = {0};
    size_t count = model_count() / 2;
    for (uint64_t seed = 1; seed <= count; seed++) {
        char text[TEXT_SIZE];
        RandomSource source = {seed};
        write_redundant_model(&source, text);
        double when[] = {0, random_scale(&source, 1, 1000), random_scale(&source, 1e3, 2e4), INFINITY};
        check_bounds(text, &(Question){first_outage, COUNT(first_outage), when, COUNT(when), .lenient = true},
                     seed % 7 ? 0 : 4, &tally);
    }
    /* Most of these models have a part that is never repaired, which leaves MTTF wide. */
    for (size_t i = 0; i < COUNT(first_outage); i++) {
        assert_true(tally.open[i] >= count / 2);
        assert_true(tally.within_a_tenth[i] >=
                    tally.open[i] / (first_outage[i].kind == UPK_MEAN_TIME ? 8 : 3));
    }
}

/* Each reads the whole system, which ties it together after the first outage. */
static void down_ties_nothing_before_an_outage(void **state) {
    (void)state;
    static const char *const clauses[] = {
        "dormant when down;", "component u { fail rate $; repair rate &; dormant when down or not t; }",
        "component u { fail rate $; repair rate &; dormant when up and failed(t); }",
        ("component u * 2 { fail rate $; repair rate & by own; } crew own;"
         "defer repair of own { until failed(u) >= 2 or down; stop when up and u; }"),
        "component u { fail rate $; repair rate & by own; } crew own; defer repair of own until down;"};
    for (uint64_t seed = 0; seed < 2 * COUNT(clauses); seed++) {
        char room[TEXT_SIZE];
        RandomSource source = {seed + 1};
        Text text = text_in(room, TEXT_SIZE);
        Openness tally = {0};
        add(&source, &text, "for i in 0..2 { component c[i] * 2 { fail rate $; repair rate &; } }", 0);
        add(&source, &text, "component t { fail rate $; repair rate &; }", 0);
        add(&source, &text, clauses[seed / 2], 0);
        text_add(&text, "up when %s;",
                 seed % 2   ? "failed() <= 2"
                 : seed < 2 ? "c[0] and c[1] and t"
                            : "c[0] and c[1] and u");
        check_bounds(room, &(Question){first_outage, COUNT(first_outage), times + 2, 1, .lenient = true}, 0,
                     &tally);
        assert_int_equal(tally.refused, 0);
        for (size_t i = 0; seed % 2 == 0 && i < COUNT(first_outage); i++)
            assert_int_equal(tally.open[i], 0);
    }
}

/* ---- Restarts that are no renewals of the start ---- */

static const Measure after_restarts[] = {{MEASURE_UNAVAILABILITY, UPK_POINT, NULL, 0},
                                         {MEASURE_UNAVAILABILITY, UPK_AVERAGE, NULL, 0},
                                         {MEASURE_AVAILABILITY, UPK_TOTAL, NULL, 0},
                                         {MEASURE_FAILURES, UPK_TOTAL, NULL, 0},
                                         {MEASURE_REWARD, UPK_AVERAGE, "r", 0}};

static void write_crashing_model(RandomSource *source, const char *ending, char *room) {
    Text text = text_in(room, TEXT_SIZE);
    for (int i = 0; i < MODULES; i++)
        add(source, &text,
            "component c[@] * 2 { fail rate $ / 10; coverage 1 - 3 * $; mode seen 0.7 { repair rate &; } "
            "mode hidden { repair rate & / 100; } }",
            i);
    add(source, &text, "component t { fail rate $; repair rate &; } restore rate & / 10;", 0);
    add(source, &text, ending, 0);
    text_add(&text, "up when %s; reward r = %s;\n",
             random_below(source, 2) ? "c[0] and c[1] and c[2]" : "failed(c, t) <= 1",
             random_below(source, 2) ? "900 * down + 40 * flow(c.fail)"
                                     : "3 - 2 * failed(c[0]) - 50 * crashed");
}

static Openness check_crashing_models(const char *const *endings, size_t count) {
    Openness tally = {0};
    for (uint64_t seed = 1; seed <= count; seed++) {
        char text[TEXT_SIZE];
        RandomSource source = {seed};
        write_crashing_model(&source, endings[seed % 2], text);
        double when[] = {0, random_scale(&source, 1, 100), random_scale(&source, 100, 1000)};
        check_bounds(text,
                     &(Question){after_restarts, COUNT(after_restarts), when, COUNT(when), .lenient = true},
                     0, &tally);
    }
    assert_int_equal(tally.refused, 0);
    return tally;
}

static void bounds_hold_restarts_under_a_calendar(void **state) {
    (void)state;
    static const char *const endings[] = {
        "every 70 h { repair all; }",
        "every 50 h { repair all c[0], c[2]; } every 80 h { with 0.5 { repair all c[1]; } }"};
    size_t count = model_count() / 6;
    Openness tally = check_crashing_models(endings, count);
    for (size_t i = 0; i < COUNT(after_restarts); i++)
        assert_true(tally.open[i] >= count && tally.within_a_tenth[i] >= tally.open[i] / 2);
}

static void restarts_after_another_start_are_exact(void **state) {
    (void)state;
    static const char *const endings[] = {"initial { fail t; fail c[0].hidden; }",
                                          "initial 0.8 { fail all c[1].seen; } initial 0.2 { crash; }"};
    Openness tally = check_crashing_models(endings, model_count() / 10);
    for (size_t i = 0; i < COUNT(after_restarts); i++)
        assert_int_equal(tally.open[i], 0);
}

/* ---- Closed forms ---- */

static void assert_close_around(const Answer *answer, double value, double width) {
    Estimate x = answer->estimate;
    if (answer->refused || x.lower > value || x.upper < value || x.upper - x.lower > width * value)
        fail_msg("[%.12g, %.12g] against %.12g", x.lower, x.upper, value);
}

/* The reliability of a repaired pair is a sum of two exponentials. */
static void a_repaired_pair_has_its_closed_form(void **state) {
    (void)state;
    const double fail = 1e-5, mend = 0.1, sum = 3 * fail + mend, when[] = {1e4, 1e9};
    const double fast = (sum + sqrt(sum * sum - 8 * fail * fail)) / 2, slow = 2 * fail * fail / fast;
    Answers answers;
    solve_by_modules_alone(
        "for i in 0..1 { component c[i] { fail rate 1e-5; repair rate 0.1; } } up when c[0] or c[1];",
        &(Question){first_outage, 5, when, 2, .lenient = true}, 0, &answers);
    for (size_t i = 0; i < COUNT(when); i++) {
        double t = when[i], lost = (slow * expm1(-fast * t) - fast * expm1(-slow * t)) / (fast - slow);
        double total = (slow / fast * expm1(-fast * t) - fast / slow * expm1(-slow * t)) / (fast - slow);
        assert_close_around(answers_at(&answers, 0, i), lost, 1e-3);
        assert_close_around(answers_at(&answers, 1, i), 1 - total / t, 1e-2);
        assert_close_around(answers_at(&answers, 2, i), 1 - lost, 1e-3);
        assert_close_around(answers_at(&answers, 3, i), total, 1e-3);
    }
    assert_close_around(answers_at(&answers, 4, 0), sum / (2 * fail * fail), 1e-3);
    answers_free(&answers);
}

/* Units that are alike make a birth-death chain, whose mean time to each next level is a recurrence. */
static void a_vote_of_forty_has_its_mean_time(void **state) {
    (void)state;
    double step = 0, mean_time = 0;
    for (int failed = 0; failed < 3; failed++)
        mean_time += step = (1 + failed * 0.1 * step) / ((40 - failed) * 1e-5);
    Answers answers;
    solve_by_modules_alone(
        "for i in 1..40 { component c[i] { fail rate 1e-5; repair rate 0.1; } } up when failed() < 3;",
        &(Question){first_outage + 4, 1, times, 1, .lenient = true}, 0, &answers);
    assert_close_around(answers.items, mean_time, 1e-2);
    answers_free(&answers);
}

/* ---- Memory ---- */

static upk_status try_modules_alone(const Study *study, const Question *asked, Answers *answers) {
    Failure failure;
    Analysis analysis;
    bool applies;
    *answers = (Answers){0};
    upk_status status = analysis_open(study, NO_SWEEP_POINT, &analysis, &failure);
    analysis.settings.reduces_always = true;
    if (status == UPK_OK && (status = modules_engine.applies(&analysis, asked, &applies, &failure)) == UPK_OK)
        status = modules_engine.solve(&analysis, asked, answers, &failure);
    assert_true(status == UPK_OK || status == UPK_NO_MEMORY);
    analysis_close(&analysis);
    return status;
}

static bool bound_small_model(void *study) {
    static const Question few = {first_outage + 3, 2, times + 1, 1, .lenient = false};
    Answers answers;
    upk_status status = try_modules_alone(study, &few, &answers);
    if (status == UPK_OK)
        assert_close_around(answers_at(&answers, 1, 0), 1.003 / 2e-6, 1e-2);
    answers_free(&answers);
    return status == UPK_OK;
}

static bool bound_small_restarts(void *study) {
    static const Question one = {after_restarts, 1, times + 1, 1, .lenient = false};
    Answers answers;
    upk_status status = try_modules_alone(study, &one, &answers);
    if (status == UPK_OK) /* two units crash it at the rate 1e-3 in all, and it is restored at the rate 1 */
        assert_close_around(answers.items, -expm1(-3 * 1.001) / 1001, 0.05);
    answers_free(&answers);
    return status == UPK_OK;
}

static bool solve_small_model(void *study) {
    static const Question few = {measures + 3, 6, times + 1, 1, .lenient = false};
    Failure failure;
    Analysis analysis;
    Answers answers = {0};
    upk_status status = analysis_open(study, NO_SWEEP_POINT, &analysis, &failure);
    analysis.settings.reduces_always = true;
    if (status == UPK_OK)
        status = analysis_solve(&analysis, &few, &answers, &failure);
    if (status == UPK_OK) /* two units, each of which fails at the rate 0.1 */
        assert_true(fabs(answers_at(&answers, 4, 0)->estimate.value - 5) < 1e-5);
    else
        assert_int_equal(status, UPK_NO_MEMORY);
    answers_free(&answers);
    analysis_close(&analysis);
    return status == UPK_OK;
}

static bool solve_small_calendar(void *study) {
    static const Measure asked[] = {{MEASURE_REWARD, UPK_AVERAGE, "r", 0},
                                    {MEASURE_UNAVAILABILITY, PRODUCT_PEAK, NULL, 0}};
    static const double when[] = {INFINITY, 3};
    upk_status status = UPK_OK;
    for (size_t i = 0; i < COUNT(asked) && status == UPK_OK; i++) {
        Answers answers;
        status = try_modules_alone(study, &(Question){asked + i, 1, when + i, .time_count = 1}, &answers);
        if (status == UPK_OK) /* each unit is found failed with the chance 1 - exp(-0.2) */
            assert_close_around(answers.items,
                                i == 0 ? 1 - expm1(-0.2) / 2 + 10 * expm1(-0.2) / 2 : -expm1(-0.4), 1e-5);
        answers_free(&answers);
    }
    return status == UPK_OK;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    Studied studied;
    studied_open("component a { fail rate 0.1; } component b { fail rate 0.1; }"
                 "graph g { vertex 0; vertex 1 when a; edge 0 to 1 when b; }"
                 "up when connected(g, 0, 1); reward r = 2 - up * working();",
                 &studied);
    failing_alloc_sweep(solve_small_model, &studied.study);
    studied_close(&studied);
    studied_open("for i in 0..1 { component c[i] { fail rate 1e-3; repair rate 1; } }"
                 "up when c[0] or c[1]; dormant when down;",
                 &studied);
    failing_alloc_sweep(bound_small_model, &studied.study);
    studied_close(&studied);
    studied_open("for i in 0..1 { component c[i] { fail rate 5e-4; coverage 0; } }"
                 "every 2 h { repair all; } restore rate 1;",
                 &studied);
    failing_alloc_sweep(bound_small_restarts, &studied.study);
    studied_close(&studied);
    studied_open("component a { fail rate 0.1; } component b { fail rate 0.1; } up when a and b;"
                 "every 2 h as test { repair all; } reward r = failed(b) + flow(test) * failed(a);",
                 &studied);
    failing_alloc_sweep(solve_small_calendar, &studied.study);
    studied_close(&studied);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(modules_hold_the_whole_chain),
                                       cmocka_unit_test(so_do_truncated_modules),
                                       cmocka_unit_test(so_does_the_long_run_of_a_calendar),
                                       cmocka_unit_test(bounds_hold_the_first_outage),
                                       cmocka_unit_test(bounds_hold_restarts_under_a_calendar),
                                       cmocka_unit_test(restarts_after_another_start_are_exact),
                                       cmocka_unit_test(down_ties_nothing_before_an_outage),
                                       cmocka_unit_test(a_repaired_pair_has_its_closed_form),
                                       cmocka_unit_test(a_vote_of_forty_has_its_mean_time),
                                       cmocka_unit_test(every_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
