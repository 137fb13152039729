/* The model is compared with a *returning* chain, whose sink leads home quickly. One limit of that chain
 * gives the mean of everything over a cycle. Limits and the MTTF are ratios of such means, and a value at a
 * finite time is the returning chain's, give or take a margin made of them. */
#include "study/chain/excursions.h"

#include "study/chain/growth.h"
#include "study/chain/solver_call.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define ROUNDING 1e-9         /* of the few operations here, and of a sum over one state's transitions */
#define MARGIN_TOLERANCE 0.01 /* for means that only make margins */
#define TOLERANCE_SHARE 0.125 /* for the others, of which a ratio takes several */
#define LEAST_TOLERANCE 1e-12
#define USEFUL_SHARE 0.5 /* of a reward's greatest value, the most that it may be while up */

/* The rewards that a cycle is asked for: these, and then two for each measure, or three for `before:`. */
enum { AT_HOME, INSIDE, AWAY, EXITS, COMMON_COLUMNS };
enum { EARNED, RISKED, SPENT, MEASURE_COLUMNS };

typedef struct {
    RewardedChain *rewarded;
    const Settings *settings;
    const Question *question;
    Answers *answers;
    Failure *failure;
    GenExcursions beyond;
    uint32_t states, sink, home;
    bool starts_at_home;
    const double *is_down; /* where a cycle ends, for measures that stop there; or NULL */
    double return_rate;

    size_t column_count;
    double **columns;      /* [column_count][states] */
    Estimate *means;       /* [column_count], in the long run */
    size_t *measures;      /* those that have columns */
    const double **curves; /* for each of them, the reward whose mean it is */
    double *most_spent;    /* and for `before:`, the most that its reward can be */
    size_t measure_count;
} Comparison;

static bool ends_cycle(const Comparison *c, uint32_t state) {
    return state == c->sink || (c->is_down && c->is_down[state] != 0);
}

static bool wants_narrowing(const Comparison *c, size_t measure, size_t time) {
    const Answer *answer = answers_at(c->answers, measure, time);
    Measure asked = c->question->measures[measure];
    double hours = c->answers->times[time];
    if (!growth_sink_widens(answer, answer_governing(answer, asked, c->settings), c->settings))
        return false;
    if (isinf(hours) && !measure_stops_when_down(asked))
        return asked.kind != UPK_TOTAL;
    return c->starts_at_home && (asked.kind == UPK_MEAN_TIME || (hours > 0 && isfinite(hours)));
}

/* ---- The returning chain ---- */

/* The sink leads home, and so do the down states if `ends_when_down`. No rate is changed, or rounded. */
static upk_status make_returning(const Comparison *c, bool ends_when_down, upk_chain **made) {
    const upk_chain *chain = rewarded_chain(c->rewarded);
    size_t room = upk_chain_transitions(chain) + c->states;
    size_t *start = calloc((size_t)c->states + 1, sizeof *start);
    uint32_t *target = malloc(room * sizeof *target);
    double *rate = malloc(room * sizeof *rate);
    double *initial = calloc(c->states, sizeof *initial);
    upk_context *context = upk_context_create();
    bool has_memory = start && target && rate && initial && context;
    for (uint32_t state = 0; has_memory && state < c->states; state++) {
        const uint32_t *targets = &c->home;
        const double *rates = &c->return_rate;
        bool returns = ends_when_down ? ends_cycle(c, state) : state == c->sink;
        size_t length = returns ? 1 : upk_chain_row(chain, state, &targets, &rates);
        for (size_t i = 0; i < length; i++) {
            target[start[state] + i] = targets[i];
            rate[start[state] + i] = rates[i];
        }
        start[state + 1] = start[state] + length;
        initial[state] = state == c->home;
    }
    if (has_memory) {
        has_memory = upk_chain_adopt(context, c->states, start, target, rate, initial, made) == UPK_OK;
    } else {
        free(start);
        free(target);
        free(rate);
        free(initial);
    }
    upk_context_destroy(context);
    return has_memory ? UPK_OK : FAIL_NO_MEMORY(c->failure);
}

static upk_status ask_returning(const Comparison *c, bool ends_when_down, VectorQuestion question,
                                Estimate *estimates) {
    upk_chain *returning = NULL;
    upk_status status = make_returning(c, ends_when_down, &returning);
    question.chain = returning;
    question.relative = fmax(question.relative, LEAST_TOLERANCE);
    if (status == UPK_OK)
        status = call_estimate(c->rewarded, c->settings, &question, estimates, c->failure);
    upk_chain_destroy(returning);
    return status;
}

/* ---- Means over a cycle ---- */

/* NULL without memory. */
static double *add_column(Comparison *c) {
    return c->columns[c->column_count++] = calloc(c->states, sizeof(double));
}

/* The sink returns as fast as the fastest state is left, which costs the solver no more steps. */
static upk_status add_common_columns(Comparison *c) {
    const upk_chain *chain = rewarded_chain(c->rewarded);
    for (size_t i = 0; i < COMMON_COLUMNS; i++)
        if (!add_column(c))
            return FAIL_NO_MEMORY(c->failure);
    c->columns[AT_HOME][c->home] = 1;
    for (uint32_t state = 0; state < c->states; state++) {
        const uint32_t *target = NULL;
        const double *rate = NULL;
        size_t length = ends_cycle(c, state) ? 0 : upk_chain_row(chain, state, &target, &rate);
        double exit_rate = 0;
        for (size_t i = 0; i < length; i++) {
            exit_rate += rate[i];
            c->columns[EXITS][state] += target[i] == c->sink ? rate[i] : 0;
        }
        c->return_rate = fmax(c->return_rate, exit_rate);
        c->columns[INSIDE][state] = !ends_cycle(c, state);
        c->columns[AWAY][state] = ends_cycle(c, state) ? 0 : c->beyond.hours[state];
    }
    return UPK_OK;
}

static double rate_of_going_down(const Comparison *c, uint32_t state) {
    const uint32_t *target = NULL;
    const double *rate = NULL;
    double sum = 0;
    for (size_t i = upk_chain_row(rewarded_chain(c->rewarded), state, &target, &rate); i-- > 0;)
        sum += rate[i] * c->is_down[target[i]];
    return sum;
}

static Measure measure_solved(Measure measure) {
    if (measure.quantity != MEASURE_FAILURES && measure.quantity != MEASURE_REWARD)
        measure.quantity = MEASURE_UNAVAILABILITY;
    return measure;
}

/* A declared reward gains only if it is never negative, and is earned mostly while the system is down. */
static upk_status find_curve(const Comparison *c, Measure measure, GenReward *reward, double *while_up) {
    size_t index = 0;
    *while_up = 0;
    upk_status status = rewarded_vectors(c->rewarded, measure_solved(measure), reward, c->failure);
    if (status == UPK_OK)
        status = measure_find_reward(measure, c->rewarded->model, &index, c->failure);
    if (status == UPK_OK && measure.quantity == MEASURE_REWARD)
        status = gen_most_while_up(c->rewarded->space, index, while_up, c->failure);
    if (status || reward->lower[c->sink] < 0 || !(*while_up <= USEFUL_SHARE * reward->upper[c->sink]) ||
        (measure_is_success(measure) && !measure_is_probability(measure)))
        reward->lower = NULL;
    return status;
}

/* What is spent before the first outage takes the place of the hours in the MTTF, if it is never negative. */
static upk_status add_spending(Comparison *c, GenReward spending) {
    double *spent = add_column(c);
    if (!spent)
        return FAIL_NO_MEMORY(c->failure);
    for (uint32_t state = 0; state < c->states; state++)
        spent[state] = ends_cycle(c, state) ? 0 : spending.lower[state];
    c->most_spent[c->measure_count - 1] = spending.upper[c->sink];
    return UPK_OK;
}

static upk_status add_measure(Comparison *c, size_t index) {
    Measure measure = c->question->measures[index];
    GenReward reward, spending = {0};
    double while_up;
    upk_status status = UPK_OK;
    if (measure_is_before(measure)) {
        if ((status = rewarded_vectors(c->rewarded, measure, &spending, c->failure)) ||
            spending.lower[c->sink] < 0)
            return status;
        measure = (Measure){.quantity = MEASURE_MTTF, .kind = UPK_MEAN_TIME};
    }
    status = find_curve(c, measure, &reward, &while_up);
    if (!reward.lower || (status = gen_get_excursions(c->rewarded->space, &c->beyond, c->failure)) ||
        !c->beyond.hours)
        return status;
    c->is_down = measure_stops_when_down(measure) ? reward.lower : NULL;
    if (c->column_count == 0 && (status = add_common_columns(c)))
        return status;
    double *earned = add_column(c);
    double *risked = add_column(c);
    if (!earned || !risked)
        return FAIL_NO_MEMORY(c->failure);
    for (uint32_t state = 0; state < c->states; state++) {
        if (ends_cycle(c, state))
            continue;
        earned[state] = c->is_down ? rate_of_going_down(c, state) : reward.lower[state];
        risked[state] = c->is_down ? c->beyond.chance[state]
                        : measure.quantity == MEASURE_FAILURES
                            ? c->beyond.outages[state]
                            : fmax(while_up, 0) * c->beyond.hours[state] +
                                  reward.upper[c->sink] * c->beyond.downtime[state];
    }
    c->curves[c->measure_count] = c->is_down ? c->is_down : earned;
    c->measures[c->measure_count++] = index;
    return spending.lower ? add_spending(c, spending) : UPK_OK;
}

/* A small availability or reliability needs more digits of its complement. */
static double tolerance_for(const Comparison *c, size_t row) {
    double share = 1;
    for (size_t time = 0; time < c->answers->time_count; time++)
        if (measure_is_success(c->question->measures[c->measures[row]]) &&
            wants_narrowing(c, c->measures[row], time))
            share = fmin(share, 2 * answers_at(c->answers, c->measures[row], time)->estimate.lower);
    return c->settings->relative * share;
}

static upk_status find_means(Comparison *c) {
    double relative = MARGIN_TOLERANCE;
    for (size_t row = 0; isinf(question_horizon(c->question)) && row < c->measure_count; row++)
        relative = fmin(relative, tolerance_for(c, row) * TOLERANCE_SHARE);
    VectorQuestion limit = {.kind = UPK_POINT,
                            .rewards = (const double *const *)c->columns,
                            .reward_count = c->column_count,
                            .times = &(double){INFINITY},
                            .time_count = 1,
                            .relative = relative};
    return ask_returning(c, true, limit, c->means);
}

/* ---- Bounds ---- */

/* What is found of one measure at one time, and how much of its width the sink causes. */
typedef struct {
    double lower, upper, sink_width;
} Bracket;

static const Estimate *means_of(const Comparison *c, size_t row) {
    return c->means + COMMON_COLUMNS +
           (measure_is_before(c->question->measures[0]) ? MEASURE_COLUMNS : SPENT) * row;
}

/* A cycle's reward over its length; or for the MTTF, its length over its chance of a failure. */
static Bracket bracket_of_ratio(const Comparison *c, size_t row) {
    bool is_before = measure_is_before(c->question->measures[0]);
    Estimate inside = is_before ? means_of(c, row)[SPENT] : c->means[INSIDE];
    Estimate earned = means_of(c, row)[EARNED];
    double away = c->means[AWAY].upper * (is_before ? c->most_spent[row] : 1);
    double risked = means_of(c, row)[RISKED].upper;
    double lower = earned.lower / (inside.upper + away);
    double upper = (earned.upper + risked) / inside.lower;
    double sink_width = (earned.value + risked) / inside.value - earned.value / (inside.value + away);
    if (!c->is_down)
        return (Bracket){lower, upper, sink_width};
    return (Bracket){1 / upper, 1 / lower, lower > 0 ? sink_width / upper / lower : INFINITY};
}

/* `value` is the returning chain's. Over the time at home, a cycle's means bound rates at every time. */
static Bracket bracket_at_time(const Comparison *c, size_t row, double time, Estimate value) {
    double at_home = c->means[AT_HOME].lower;
    double exits = c->means[EXITS].upper / at_home;
    double away = c->means[AWAY].upper / at_home;
    double risked = means_of(c, row)[RISKED].upper / at_home;
    /* The share of time by which the model may lag behind the returning chain, and lead it. */
    double lag = away;
    double lead = exits / c->return_rate;
    double height = c->is_down ? value.upper : means_of(c, row)[EARNED].upper / at_home;
    if (c->is_down) {
        risked *= time;
    } else if (c->question->measures[c->measures[row]].kind == UPK_POINT) {
        double unsettled = 1 / at_home - 1 + ROUNDING;
        lag = lead = fmin(exits * time, unsettled < 1 ? (lag + lead) / (1 - unsettled) : INFINITY);
    }
    double below = lag * height * (1 + ROUNDING);
    double above = lead * height + risked;
    return (Bracket){fmax(0, value.lower * (1 - ROUNDING) - below), value.upper + above, below + above};
}

static Estimate within(Estimate x, double lower, double upper) {
    x.lower = fmax(x.lower, lower);
    x.upper = fmin(x.upper, upper);
    x.value = isfinite(x.upper) ? x.lower + (x.upper - x.lower) / 2 : fmax(x.value, x.lower);
    return x;
}

static void narrow_answer(const Comparison *c, size_t row, size_t time, Bracket found) {
    Measure measure = c->question->measures[c->measures[row]];
    Answer *answer = answers_at(c->answers, c->measures[row], time);
    double scale = measure.kind == UPK_TOTAL ? c->answers->times[time] : 1;
    Estimate *solved = measure_is_success(measure) ? &answer->complement : &answer->estimate;
    Estimate *other = measure_is_success(measure) ? &answer->estimate : &answer->complement;
    /* The allowance for rounding goes only when there are states enough to do without these bounds. */
    double allowance = isfinite(found.upper) ? 3 * ROUNDING * found.upper : 0;
    answer->by_excursions = found.sink_width > allowance;
    *solved = within(*solved, fmax(0, found.lower * scale * (1 - ROUNDING) - DBL_MIN),
                     found.upper * scale * (1 + ROUNDING) + DBL_MIN);
    if (measure_is_probability(measure)) {
        Estimate rest = estimate_complement(*solved);
        *other = within(*other, rest.lower, rest.upper);
    }
    answer->sink_width = fmin(answer->sink_width, (found.sink_width + allowance) * scale);
}

/* ---- Measures ---- */

static bool is_ratio(const Comparison *c, size_t row, size_t time) {
    return c->question->measures[c->measures[row]].kind == UPK_MEAN_TIME || isinf(c->answers->times[time]);
}

/* The margin is estimated from the value that is known so far. */
static bool gains_at_time(const Comparison *c, size_t row, size_t time) {
    Measure measure = c->question->measures[c->measures[row]];
    const Answer *answer = answers_at(c->answers, c->measures[row], time);
    double hours = c->answers->times[time];
    Estimate known = measure_is_success(measure) ? answer->complement : answer->estimate;
    return wants_narrowing(c, c->measures[row], time) && !is_ratio(c, row, time) &&
           bracket_at_time(c, row, hours, estimate_exact(known.lower)).sink_width *
                   (measure.kind == UPK_TOTAL ? hours : 1) <
               answer->sink_width;
}

/* `chosen`, `hours` and `values` have room for every time. */
static upk_status narrow_measure(const Comparison *c, size_t row, size_t *chosen, double *hours,
                                 Estimate *values) {
    upk_kind kind = c->question->measures[c->measures[row]].kind;
    VectorQuestion curve = {.kind = kind == UPK_POINT ? UPK_POINT : UPK_AVERAGE,
                            .rewards = &c->curves[row],
                            .reward_count = 1,
                            .times = hours,
                            .relative = tolerance_for(c, row) / 4};
    for (size_t time = 0; time < c->answers->time_count; time++) {
        if (is_ratio(c, row, time) && wants_narrowing(c, c->measures[row], time))
            narrow_answer(c, row, time, bracket_of_ratio(c, row));
        if (gains_at_time(c, row, time)) {
            chosen[curve.time_count] = time;
            hours[curve.time_count++] = c->answers->times[time];
        }
    }
    upk_status status = curve.time_count > 0 ? ask_returning(c, false, curve, values) : UPK_OK;
    for (size_t i = 0; status == UPK_OK && i < curve.time_count; i++)
        narrow_answer(c, row, chosen[i], bracket_at_time(c, row, hours[i], values[i]));
    return status;
}

static upk_status narrow_measures(Comparison *c) {
    size_t times = c->answers->time_count;
    size_t *chosen = calloc(times, sizeof *chosen);
    double *hours = calloc(times, sizeof *hours);
    Estimate *values = calloc(times, sizeof *values);
    upk_status status = chosen && hours && values ? find_means(c) : FAIL_NO_MEMORY(c->failure);
    for (size_t row = 0; status == UPK_OK && c->means[AT_HOME].lower > 0 && row < c->measure_count; row++)
        status = narrow_measure(c, row, chosen, hours, values);
    free(chosen);
    free(hours);
    free(values);
    return status;
}

static upk_status compare(Comparison *c) {
    const upk_chain *chain = rewarded_chain(c->rewarded);
    c->starts_at_home = true;
    for (uint32_t state = 0; c->starts_at_home && state < c->states; state++)
        c->starts_at_home = (upk_chain_initial(chain, state) > 0) == (state == c->home);
    upk_status status = UPK_OK;
    for (size_t i = 0; status == UPK_OK && i < c->answers->measure_count; i++) {
        bool is_wanted = false;
        for (size_t time = 0; !is_wanted && time < c->answers->time_count; time++)
            is_wanted = wants_narrowing(c, i, time);
        if (is_wanted)
            status = add_measure(c, i);
    }
    return status || c->measure_count == 0 ? status : narrow_measures(c);
}

upk_status excursions_narrow(RewardedChain *rewarded, const Settings *settings, const Question *question,
                             Answers *answers, Failure *failure) {
    if (rewarded_extent(rewarded) == GEN_COMPLETE || settings->method ||
        gen_fresh_state(rewarded->space) == UPK_NO_STATE)
        return UPK_OK;
    const upk_chain *chain = rewarded_chain(rewarded);
    size_t most = COMMON_COLUMNS + MEASURE_COLUMNS * answers->measure_count;
    Comparison c = {rewarded,
                    settings,
                    question,
                    answers,
                    failure,
                    .states = upk_chain_states(chain),
                    .sink = upk_chain_sink(chain),
                    .home = gen_fresh_state(rewarded->space),
                    .columns = calloc(most, sizeof *c.columns),
                    .means = calloc(most, sizeof *c.means),
                    .measures = calloc(most, sizeof *c.measures),
                    .curves = calloc(most, sizeof *c.curves),
                    .most_spent = calloc(most, sizeof *c.most_spent)};
    upk_status status = c.columns && c.means && c.measures && c.curves && c.most_spent
                            ? compare(&c)
                            : FAIL_NO_MEMORY(failure);
    for (size_t i = 0; i < c.column_count; i++)
        free(c.columns[i]);
    free((void *)c.columns);
    free(c.means);
    free(c.measures);
    free((void *)c.curves);
    free(c.most_spent);
    /* If the solver cannot take the returning chain, the answers stand as they were. */
    return status_is_refusal(status) ? UPK_OK : status;
}
