/* What a truncated chain says of random models, against their whole chains. */
#include "gen/truncate/unseen.h"
#include "tests/support/explored.h"
#include "tests/support/random_model.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#ifndef SEEDS
#define SEEDS 100
#endif
#define MOST_STATES 400
#define ROUNDINGS (1 + 1e-13) /* in a sum of rates */

static const double times[] = {0.5, 40, 3000, INFINITY};

/* NULL if the model is too large, or breaks a rule. */
static GenSpace *explore(const LangModel *model, GenOptions options) {
    GenSpace *space;
    Failure error;
    options.threads = 1;
    return gen_explore(model, &options, &space, &error) == UPK_OK ? space : NULL;
}

static bool get_reward(GenSpace *space, GenRewardKind kind, size_t index, GenReward *reward) {
    Failure error;
    return gen_get_reward(space, kind, index, reward, &error) == UPK_OK;
}

/* ---- The ranges in the sink, against every state ---- */

static void assert_within(const char *text, const GenSpace *whole, GenReward reward, Interval range,
                          double slack) {
    for (uint32_t state = 0; state < gen_states(whole); state++) {
        double value = reward.lower[state];
        if (!(range.lower <= fmax(value * slack, value / slack) &&
              fmin(value * slack, value / slack) <= range.upper))
            fail_msg("%.17g in state %u is not in %.17g..%.17g\n%s", value, state, range.lower, range.upper,
                     text);
    }
}

/* Returns how many finite ranges were put to the test. */
static int check_ranges(const char *text, const LangModel *model, GenSpace *whole, double slack) {
    int finite = 0;
    GenReward reward;
    Interval range;
    for (size_t i = 0; i < model->reward_count; i++)
        if (get_reward(whole, GEN_DECLARED, i, &reward)) {
            assert_true(unseen_reward(model, i, &range));
            assert_within(text, whole, reward, range, slack);
            finite += isfinite(range.upper - range.lower);
        }
    Program *compiled;
    assert_int_equal(program_compile(model, &compiled), UPK_OK);
    assert_true(unseen_down(compiled, &range));
    program_destroy(compiled);
    assert_within(text, whole, reward_of(whole, GEN_DOWN, 0), range, 1);
    bool by_schedule;
    assert_true(unseen_failures(model, &range, &by_schedule));
    reward = reward_of(whole, GEN_FAILURES, 0);
    assert_within(text, whole, reward, range, ROUNDINGS);
    if (reward.has_charges && !by_schedule)
        fail_msg("an `every` takes the system down, which the bound leaves out\n%s", text);
    return finite;
}

static void every_clause_and_action_stays_within_the_ranges(void **unused) {
    (void)unused;
    int finite = 0;
    for (uint64_t seed = 0; seed < 4 * (uint64_t)SEEDS; seed++) {
        RandomText model;
        random_model(seed, NULL, &model);
        Reading reading = reading_of_valid(model.text);
        GenSpace *whole = explore(reading.model, (GenOptions){.max_states = MOST_STATES});
        finite += whole ? check_ranges(model.text, reading.model, whole, ROUNDINGS) : 0;
        gen_destroy(whole);
        reading_free(&reading);
    }
    print_message("%d finite ranges\n", finite);
    assert_true(finite > 16 * SEEDS);
}

static void every_operator_stays_within_the_ranges(void **unused) {
    (void)unused;
    int finite = 0;
    for (uint64_t seed = 0; seed < 20 * (uint64_t)SEEDS; seed++) {
        RandomText model;
        random_formulas(seed, &model);
        Reading reading = reading_of(model.text);
        GenSpace *whole = reading.model ? explore(reading.model, (GenOptions){0}) : NULL;
        finite += whole ? check_ranges(model.text, reading.model, whole, 1) : 0;
        gen_destroy(whole);
        reading_free(&reading);
    }
    print_message("%d finite ranges\n", finite);
    assert_true(finite > 12 * SEEDS);
}

/* ---- Measures ---- */

typedef enum { POINT, AVERAGE, TOTAL, FAILURES, RELIABILITY, LIMIT, MTTF, FAMILIES } Family;

typedef struct {
    const char *text;
    GenSpace *whole, *part;
    size_t time_count;
    int *bounded; /* [FAMILIES]: results that the sink widened, and that still have two finite ends */
} Comparison;

static upk_results *solve(GenSpace *space, GenReward reward, upk_kind kind, size_t time_count) {
    upk_context *context = upk_context_create();
    upk_query *query = upk_query_create();
    upk_results *results = NULL;
    assert_int_equal(upk_query_add_measure(query, kind, reward.lower), UPK_OK);
    assert_true(!reward.upper || upk_query_set_upper_reward(query, 0, reward.upper) == UPK_OK);
    if (reward.has_charges)
        solver_charge_runs(query, 0);
    assert_int_equal(upk_query_set_times(query, time_count, times), UPK_OK);
    assert_int_equal(upk_solve(context, gen_chain(space), query, &results), UPK_OK);
    upk_query_destroy(query);
    upk_context_destroy(context);
    return results;
}

static void compare(const Comparison *both, Family counted, upk_kind kind, GenRewardKind reward,
                    size_t index) {
    GenReward of_whole;
    GenReward of_part;
    if (!get_reward(both->whole, reward, index, &of_whole) ||
        !get_reward(both->part, reward, index, &of_part))
        return;
    size_t time_count = kind == UPK_MEAN_TIME ? 1 : both->time_count;
    upk_results *whole = solve(both->whole, of_whole, kind, time_count);
    upk_results *part = solve(both->part, of_part, kind, time_count);
    for (size_t time = 0; time < time_count; time++) {
        const upk_result *exact = upk_results_at(whole, 0, time);
        double lower = upk_result_lower(upk_results_at(part, 0, time));
        double upper = upk_result_upper(upk_results_at(part, 0, time));
        if (!(lower <= upk_result_upper(exact) && upk_result_lower(exact) <= upper))
            fail_msg("kind %d of reward %d/%zu at %g: [%.17g, %.17g] misses %.17g\n%s", kind, reward, index,
                     times[time], lower, upper, upk_result_value(exact), both->text);
        /* Without a return time, a limit gets the whole range of the reward. */
        bool is_limit = isinf(times[time]);
        double range = of_part.upper ? of_part.upper[upk_chain_sink(gen_chain(both->part))] : 0;
        if (upk_result_sink_width(upk_results_at(part, 0, time)) > 0 && isfinite(upper - lower))
            both->bounded[is_limit ? LIMIT : counted] +=
                !is_limit || (kind == UPK_POINT && upper < range / 2);
    }
    upk_results_destroy(whole);
    upk_results_destroy(part);
}

static void compare_measures(Comparison both, const LangModel *model, uint64_t seed) {
    const upk_kind kinds[] = {[POINT] = UPK_POINT, [AVERAGE] = UPK_AVERAGE, [TOTAL] = UPK_TOTAL};
    both.time_count = model->schedule_count > 0 ? 2 : 4;
    for (size_t i = 0; i < model->reward_count; i++) {
        Family turn = (Family)((seed / 2 + i) % 3);
        compare(&both, turn, kinds[turn], GEN_DECLARED, i);
    }
    compare(&both, POINT, UPK_POINT, GEN_DOWN, 0);
    compare(&both, AVERAGE, UPK_AVERAGE, GEN_UP, 0);
    compare(&both, FAILURES, kinds[seed % 3], GEN_FAILURES, 0);
    if (model->schedule_count == 0)
        compare(&both, MTTF, UPK_MEAN_TIME, GEN_DOWN, 0);

    Failure error;
    assert_int_equal(gen_until_down(both.whole, &both.whole, &error), UPK_OK);
    assert_int_equal(gen_until_down(both.part, &both.part, &error), UPK_OK);
    both.time_count = 2;
    compare(&both, RELIABILITY, UPK_POINT, GEN_UP, 0);
    gen_destroy(both.whole);
    gen_destroy(both.part);
}

/* By a limit on the states, by a few rounds of growth, or by the model's own word. */
static GenSpace *truncate_somehow(const LangModel *model, uint64_t seed, uint32_t states) {
    if (model->truncate)
        return explore(model, (GenOptions){0});
    GenOptions options = {.truncation = seed % 5 < 3 ? GEN_TRUNCATE_IF_LARGE : GEN_TRUNCATE_ALWAYS,
                          .max_states = 3 + states * (seed % 7) / 9,
                          .horizon = times[1 + seed % 3]};
    GenSpace *part = explore(model, options);
    Failure error;
    assert_true(!part || gen_grow(part, options.horizon, 10, &error) == UPK_OK);
    return part;
}

static void truncated_chains_hold_every_measure(void **unused) {
    (void)unused;
    const char *truncates[11] = {"failed() > 2", "failed(a) > 1 or x == 2", "down"};
    int bounded[FAMILIES] = {0};
    int truncated = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        RandomText text;
        random_model(seed, NULL, &text);
        Reading plain = reading_of_valid(text.text);
        random_model(seed, truncates[seed % 11], &text);
        Reading cut = reading_of_valid(text.text);
        GenSpace *whole = explore(plain.model, (GenOptions){.max_states = MOST_STATES});
        GenSpace *part = whole ? truncate_somehow(cut.model, seed, gen_states(whole)) : NULL;
        if (part && upk_chain_sink(gen_chain(part)) != UPK_NO_STATE) {
            truncated++;
            compare_measures((Comparison){text.text, whole, part, 0, bounded}, cut.model, seed);
        }
        gen_destroy(whole);
        gen_destroy(part);
        reading_free(&plain);
        reading_free(&cut);
    }
    print_message("%d models truncated\n", truncated);
    assert_true(truncated > SEEDS * 2 / 3);
    for (int i = 0; i < FAMILIES; i++) {
        print_message("family %d: %d results bounded\n", i, bounded[i]);
        assert_true(bounded[i] > (i < LIMIT ? SEEDS / 2 : SEEDS / 12));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_clause_and_action_stays_within_the_ranges),
        cmocka_unit_test(every_operator_stays_within_the_ranges),
        cmocka_unit_test(truncated_chains_hold_every_measure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
