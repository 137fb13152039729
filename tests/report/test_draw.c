#include "base/random.h"
#include "base/text.h"
#include "report/blocks/blocks.h"
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "tests/support/reading.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

static char page[1 << 16];

static FILE *open_page(void) {
    FILE *out = fmemopen(page, sizeof page, "w");
    assert_non_null(out);
    return out;
}

static void strings_are_escaped_and_markup_is_not(void **state) {
    (void)state;
    FILE *out = open_page();
    html(out, "<b title=\"%s\">%.*s</b> %d %zu %.2f%% %g", "\"'<&>\x01é", 2, "<i>", -3, (size_t)4, 0.126,
         1e-9);
    fclose(out);
    assert_string_equal(page, "<b title=\"&quot;&#39;&lt;&amp;&gt; é\">&lt;i</b> -3 4 0.13% 1e-09");
}

static void a_long_phrase_is_cut_between_characters(void **state) {
    (void)state;
    for (int shift = 0; shift < 3; shift++) {
        Phrase phrase = {0};
        phrase_add(&phrase, "%.*s", shift, "ab");
        for (int i = 0; i < 500; i++)
            phrase_add(&phrase, "≥");
        assert_string_equal(phrase.text + strlen(phrase.text) - strlen("≥..."), "≥...");
    }
}

static void assert_labels(Axis scale, const char *expected) {
    Phrase labels = {0};
    for (size_t i = 0; i < scale.tick_count; i++) {
        phrase_separate(&labels, ", ");
        phrase_add(&labels, "%s", scale.ticks[i].label);
    }
    assert_string_equal(labels.text, expected);
}

static void ticks_are_round(void **state) {
    (void)state;
    assert_labels(axis_fit(0, 0.93, AXIS_NUMBER, false, true), "0, 0.2, 0.4, 0.6, 0.8, 1");
    assert_labels(axis_fit(0, 9e-5, AXIS_NUMBER, false, true), "0, 2e-5, 4e-5, 6e-5, 8e-5, 1e-4");
    assert_labels(axis_fit(1, 3, AXIS_WHOLE, false, false), "1, 2, 3");
    assert_labels(axis_fit(3e-7, 2e-4, AXIS_NUMBER, true, true), "1e-7, 1e-6, 1e-5, 1e-4, 0.001");
    assert_labels(axis_fit(0, 87600, AXIS_HOURS, false, false), "0, 2 y, 4 y, 6 y, 8 y, 10 y");
    assert_labels(axis_fit(8.76, 87600, AXIS_HOURS, true, false), "1 d, 7 d, 30 d, 1 y, 10 y");
}

static double draw(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) / 0x1p53;
}

static void any_range_gets_distinct_ticks_within_the_axis(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        double low = pow(10, 60 * draw(&seed) - 40);
        double high = round % 7 ? low * (1 + pow(10, 24 * draw(&seed) - 12)) : low;
        bool logarithmic = round % 2;
        Axis scale =
            axis_fit(low, high, round % 3 ? AXIS_NUMBER : AXIS_HOURS, logarithmic, draw(&seed) < 0.5);
        assert_true(scale.low <= low * (1 + 1e-7) && scale.high >= high * (1 - 1e-7));
        assert_in_range(scale.tick_count, 1, AXIS_MAX_TICKS);
        for (size_t i = 1; i < scale.tick_count; i++) {
            assert_string_not_equal(scale.ticks[i].label, scale.ticks[i - 1].label);
            assert_true(axis_position(&scale, scale.ticks[i].value) >
                        axis_position(&scale, scale.ticks[i - 1].value));
        }
    }
}

static void write_chart(const ChartPoint *points, size_t count) {
    Chart plot = {.title = "y", .x_title = "x", .y_may_be_logarithmic = true, .series_count = 1};
    plot.series[0] = (ChartSeries){.count = count, .points = points};
    FILE *out = open_page();
    chart_write(out, &plot);
    fclose(out);
}

static void the_band_runs_from_the_lower_to_the_upper_bounds(void **state) {
    (void)state;
    write_chart((const ChartPoint[]){{0, 1e-8, 1e-9, 1e-7}, {1, 1e-6, 1e-7, 1e-5}}, 2);
    assert_non_null(strstr(page, "(log scale)"));
    assert_non_null(strstr(page, "\"band\" points=\"0.00,50.00 100.00,0.00 100.00,50.00 0.00,100.00 \""));
    assert_non_null(strstr(page, "\"curve\" points=\"0.00,75.00 100.00,25.00 \""));
}

static void a_curve_does_not_run_along_the_floor(void **state) {
    (void)state;
    write_chart((const ChartPoint[]){{0, 1e-40, 1e-40, 1e-40}, {1, 1e-20, 1e-20, 1e-20}, {2, 1, 1, 1}}, 3);
    assert_non_null(strstr(page, "\"curve\" points=\"50.00,100.00 100.00,0.00 \""));
}

static void odd_values_give_finite_coordinates(void **state) {
    (void)state;
    const double odd[] = {0, -1, 5e-324, 1e-300, 1e308, -1e308, INFINITY, -INFINITY};
    const size_t count = sizeof odd / sizeof *odd;
    for (size_t i = 0; i < 3 * count * count; i++) {
        size_t points = i / (count * count);
        double a = odd[i / count % count], b = odd[i % count];
        write_chart((const ChartPoint[]){{0, a, a, a}, {1, b, b, b}}, points);
        assert_true(points == 0 || !isfinite(a) || strstr(page, "<svg"));
        assert_null(strstr(page, "nan"));
        assert_null(strstr(page, "inf"));
    }
}

/* ---- The block diagram of a condition on pools of 1, 2 and 3 units ---- */

static double value_of(const LangExpr *expr, const int failed[3]) {
    double first = expr->operand_count ? value_of(expr->operands[0], failed) : 0, last = first, sum = first;
    for (size_t i = 1; i < expr->operand_count; i++)
        sum += last = value_of(expr->operands[i], failed);
    bool is_count = expr->op == LANG_WORKING || expr->op == LANG_FAILED;
    for (const LangPart *part = expr->parts.items; is_count && part < expr->parts.items + expr->parts.count;
         part++)
        sum += expr->op == LANG_FAILED ? failed[part->pool] : (int)part->pool + 1 - failed[part->pool];
    switch (expr->op) {
    case LANG_CONSTANT: return expr->value;
    case LANG_AND: return sum == (double)expr->operand_count;
    case LANG_OR: return sum > 0;
    case LANG_NOT: return first == 0;
    case LANG_EQUAL: return first == last;
    case LANG_NOT_EQUAL: return first != last;
    case LANG_LESS: return first < last;
    case LANG_LESS_EQUAL: return first <= last;
    case LANG_GREATER: return first > last;
    case LANG_GREATER_EQUAL: return first >= last;
    default: return sum;
    }
}

/* What the block adds to its group. */
static double votes_of(const Blocks *blocks, size_t index, const int failed[3]) {
    const Block *block = &blocks->items[index];
    if (block->kind == BLOCK_CONDITION)
        return (value_of(block->expr, failed) != 0) == block->wanted;
    double votes = block->kind == BLOCK_UNITS ? block->total - failed[block->pool] : 0;
    for (size_t i = 0; i < block->count; i++)
        votes += votes_of(blocks, blocks->parts[block->first + i], failed);
    return block->needed > 0 ? votes >= block->needed : votes;
}

static void add_condition(Text *text, Random *random, int depth) {
    static const char *const pools[] = {"a", "b", "c", "a, b", "b, c", "a, b, c"};
    static const char *const operators[] = {"==", "!=", "<", "<=", ">", ">="};
    size_t form = random_index(random, depth > 0 ? 7 : 3);
    const char *counted = random_index(random, 2) ? "working" : "failed",
               *op = operators[random_index(random, 6)];
    const char *some = pools[random_index(random, 6)];
    double limit = (double)random_index(random, 9) / 2;
    if (form == 0)
        text_add(text, "%s", pools[random_index(random, 3)]);
    else if (form == 1)
        text_add(text, "%s(%s) %s %g", counted, some, op, limit);
    else if (form == 2)
        text_add(text, "%g %s %s(%s) + %s(c)", limit, op, counted, some, counted);
    if (form < 3)
        return;
    text_add(text, form == 3 ? "not (" : form == 4 ? "count(" : "(");
    for (int i = 0; i < 3; i++) {
        text_add(text, "%s", i == 0 ? "" : form == 4 ? ", " : form == 5 ? " and " : " or ");
        add_condition(text, random, depth - 1);
    }
    text_add(text, ")");
    if (form == 4)
        text_add(text, " %s %g", op, limit);
}

static void the_blocks_work_just_where_the_system_is_up(void **state) {
    (void)state;
    size_t groups = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        Random random = random_stream(seed, 0);
        Text text = text_in(page, sizeof page);
        text_add(&text, "component a; component b * 2; component c * 3; up when ");
        add_condition(&text, &random, 2);
        text_add(&text, ";");
        Reading reading = reading_of_valid(page);
        Blocks blocks;
        assert_true(blocks_find(reading.model, &blocks));
        for (int n = 0; n < 2 * 3 * 4; n++) {
            const int failed[3] = {n % 2, n / 2 % 3, n / 6};
            if (votes_of(&blocks, blocks.whole, failed) != value_of(reading.model->up, failed))
                fail_msg("%s with %d, %d and %d failed", page, failed[0], failed[1], failed[2]);
        }
        groups += blocks.items[blocks.whole].kind == BLOCK_GROUP;
        blocks_free(&blocks);
        reading_free(&reading);
    }
    assert_true(groups > 150);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strings_are_escaped_and_markup_is_not),
        cmocka_unit_test(a_long_phrase_is_cut_between_characters),
        cmocka_unit_test(ticks_are_round),
        cmocka_unit_test(any_range_gets_distinct_ticks_within_the_axis),
        cmocka_unit_test(the_band_runs_from_the_lower_to_the_upper_bounds),
        cmocka_unit_test(a_curve_does_not_run_along_the_floor),
        cmocka_unit_test(odd_values_give_finite_coordinates),
        cmocka_unit_test(the_blocks_work_just_where_the_system_is_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
