#include "tests/support/method_check.h"

#include "solver/structure/structure.h"
#include "tests/support/oracle.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { REWARDS = 2, CURVES = 3, TIMES = 3 };

static void check_value(const TransientProblem *problem, size_t curve, size_t time, Interval bounds,
                        int seed) {
    const RewardCurve *asked = &problem->curves[curve];
    long double truth = oracle_value(problem->chain, asked->reward, problem->times[time], asked->averaged);
    bool holds = bounds.lower <= truth && truth <= bounds.upper;
    bool narrow = bounds.upper - bounds.lower <= 2 * problem_allowed_error(problem, curve, (double)truth);
    if (!holds || !narrow)
        fail_msg("seed %d, %s at %g: [%.17g, %.17g] %s %.17Lg", seed, asked->averaged ? "EARR" : "ETRR",
                 problem->times[time], bounds.lower, bounds.upper, holds ? "is too wide around" : "misses",
                 truth);
}

static bool check_problem(const TransientMethod *method, const TransientProblem *problem, int seed) {
    MethodForecast forecast = {0};
    upk_status status = method->forecast(problem, &forecast);
    if (status == UPK_NOT_APPLICABLE)
        return false;
    assert_int_equal(status, UPK_OK);
    assert_true(forecast.cost > 0);

    Interval values[CURVES * TIMES];
    TransientSolution solution = {.values = values};
    WorkMeter work = work_start(problem->context, method->name, INFINITY);
    if (method->run(problem, &work, &solution) != UPK_OK)
        fail_msg("seed %d: %s", seed, upk_error_message(problem->context));
    for (size_t i = 0; i < problem->curve_count * problem->time_count; i++)
        check_value(problem, i / problem->time_count, i % problem->time_count, values[i], seed);
    return true;
}

static bool check_seed(const TransientMethod *method, ChainShape shape, double stiffness, double horizon,
                       int seed) {
    RandomSource random = {(uint64_t)seed * SHAPE_COUNT + shape};
    upk_chain *chain = random_chain(&random, shape, stiffness);
    double rewards[REWARDS][RANDOM_CHAIN_MAX_STATES];
    double first_max = random_reward(&random, chain->states, rewards[0]);
    double second_max = random_reward(&random, chain->states, rewards[1]);
    bool averaged = random_below(&random, 2);
    RewardCurve curves[CURVES] = {{rewards[0], first_max, SMALLEST_SHARE * first_max, averaged, NULL},
                                  {rewards[0], first_max, SMALLEST_SHARE * first_max, !averaged, NULL},
                                  {rewards[1], second_max, SMALLEST_SHARE * second_max, averaged, NULL}};
    double times[TIMES];
    times[2] = random_scale(&random, horizon / 100, horizon);
    times[1] = times[2] * random_scale(&random, 0.01, 0.99);
    times[0] = times[1] * random_scale(&random, 1e-4, 0.99);
    double error = random_scale(&random, 1e-8, 1e-3);
    bool relative = random_below(&random, 3) > 0;

    TransientProblem problem = {.context = upk_context_create(),
                                .chain = chain,
                                .curve_count = 1 + random_below(&random, CURVES),
                                .curves = curves,
                                .time_count = TIMES,
                                .times = times,
                                .tolerance = {relative ? error : 0, relative ? 0 : error * first_max},
                                .structure = structure_create(chain, UPK_NO_STATE, NULL)};
    bool applied = check_problem(method, &problem, seed);
    problem.time_count = 1;
    problem.times = &times[TIMES - 1];
    check_problem(method, &problem, seed);
    structure_destroy(problem.structure);
    upk_context_destroy(problem.context);
    upk_chain_destroy(chain);
    return applied;
}

int check_method(const TransientMethod *method, ChainShape shape, double stiffness, double horizon,
                 int count) {
    int applied = 0;
    for (int seed = 0; seed < count; seed++)
        applied += check_seed(method, shape, stiffness, horizon, seed);
    return applied;
}
