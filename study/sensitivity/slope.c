/* Measures of fault-tolerant systems are close to powers of their inputs, so the graph of log |measure|
 * against log input is nearly straight, and a parabola through three points of it gives the slope well. Where
 * it is not straight, or the input moves a schedule, each side is followed on its own, for the sides may not
 * meet. */
#include "study/sensitivity/slope.h"

#include "base/number.h"
#include "study/sensitivity/module_trial.h"
#include "study/sensitivity/timing.h"

#include <float.h>
#include <math.h>

/* Past this gap the states left out matter more than the bend of the graph, and one chord will do. */
static const double COARSE_GAP = 1e-3;
static const double STRAIGHT = 0.01;    /* the most bend, as a share of the slope, that is trusted */
static const double LEAST_STEP = 1e-13; /* what is still not straight over this is a jump */
static const double NEGLIGIBLE = 0.1;   /* a slope that is surely smaller may be shown as 0 */

typedef struct {
    Trial trial; /* its value is the point from which chords are drawn */
    const Input *input;
} Graph;

typedef struct {
    bool impossible;
    double step; /* in log input */
    double slope, noise;
} Chord;

typedef enum { SHAPE_STRAIGHT, SHAPE_BENT, SHAPE_ABSENT } Shape;

typedef struct {
    Shape shape;
    double slope, error;
} Tangent;

/* Never below the tolerance, so that the digits shown do not depend on which method happened to run. */
static double relative_width(const Trial *trial, Estimate x) {
    return fmax((x.upper - x.lower) / fabs(x.value), 2 * trial->settings.relative);
}

static double usual_step(const Trial *trial) {
    return cbrt(trial->settings.relative) / 2;
}

static upk_status run(const Graph *graph, double factor, Outcome *outcome, Failure *failure) {
    const Trial *trial = &graph->trial;
    *outcome = (Outcome){.impossible = input_passes_certainty(trial->model, graph->input, factor)};
    return outcome->impossible
               ? UPK_OK
               : (trial->apart ? module_trial_run : trial_run)(trial, graph->input, factor, outcome, failure);
}

static upk_status draw_chord(const Graph *graph, double step, Chord *chord, Failure *failure) {
    const Trial *trial = &graph->trial;
    Outcome outcome;
    upk_status status = run(graph, exp(step), &outcome, failure);
    *chord = (Chord){.impossible = outcome.impossible, .step = step};
    if (status != UPK_OK || outcome.impossible)
        return status;
    double rise = log(outcome.value.value / trial->value.value);
    double widths = relative_width(trial, outcome.value) + relative_width(trial, trial->value);
    chord->slope = rise / step;
    chord->noise = (widths + 2 * DBL_EPSILON * fabs(chord->slope)) / fabs(step);
    return UPK_OK;
}

/* Of the parabola through the ends of two chords, where they start. */
static Tangent tangent_of(Chord a, Chord b) {
    if (a.impossible || b.impossible)
        return (Tangent){.shape = SHAPE_ABSENT};
    double weight = b.step / (b.step - a.step), slope = weight * a.slope + (1 - weight) * b.slope;
    double bend = fabs(slope - a.slope), noise = fabs(weight) * a.noise + fabs(1 - weight) * b.noise;
    bool is_straight = isfinite(slope) && bend <= STRAIGHT * fabs(slope) + noise;
    /* From one side, a jump too small to be noticed shifts the slope by three times the bend. */
    return (Tangent){is_straight ? SHAPE_STRAIGHT : SHAPE_BENT, slope, (weight > 1 ? 3 : 1) * bend + noise};
}

static upk_status look_across(const Graph *graph, Tangent *tangent, Failure *failure) {
    double step = usual_step(&graph->trial);
    Chord up, down = {0};
    upk_status status = draw_chord(graph, step, &up, failure);
    /* A parameter may be compared with something, so only a clause of a component is sure to be smooth. */
    if (graph->trial.gap > COARSE_GAP && !input_is_parameter(graph->input) && !up.impossible &&
        isfinite(up.slope)) {
        *tangent = (Tangent){SHAPE_STRAIGHT, up.slope, step * fmax(1, fabs(up.slope)) / 2 + up.noise};
        return status;
    }
    if (status == UPK_OK)
        status = draw_chord(graph, -step, &down, failure);
    *tangent = tangent_of(up, down);
    return status;
}

/* With ever shorter steps, until the graph is straight. */
static upk_status look_along(const Graph *graph, double step, Tangent *tangent, Failure *failure) {
    do {
        Chord near, far;
        upk_status status = draw_chord(graph, step, &near, failure);
        if (status == UPK_OK)
            status = draw_chord(graph, 2 * step, &far, failure);
        if (status != UPK_OK)
            return status;
        *tangent = tangent_of(near, far);
        step /= 32;
    } while (tangent->shape == SHAPE_BENT && fabs(step) >= LEAST_STEP);
    return UPK_OK;
}

/* States left out hold a failure or two more than the rest, so their elasticity differs by about that. */
static void conclude(const Trial *trial, Tangent tangent, double *value, double *error) {
    *value = trial->scale * tangent.slope;
    *error = fabs(trial->scale) *
             (tangent.error + trial->doubt * fabs(tangent.slope) + trial->gap * (2 + fabs(tangent.slope)));
}

void slope_conclude(const Trial *trial, Elasticity *result) {
    conclude(trial, (Tangent){SHAPE_STRAIGHT, result->value, result->error}, &result->value, &result->error);
}

static void describe_side(const Trial *trial, Tangent side, const char *way, Phrase *note) {
    double value, error;
    conclude(trial, side, &value, &error);
    phrase_add(note, "%s as it %s",
               side.shape == SHAPE_STRAIGHT ? slope_text(value, error).text
               : side.shape == SHAPE_BENT   ? "a jump"
                                            : "another system",
               way);
}

static void join_sides(const Trial *trial, Tangent up, Tangent down, Elasticity *result) {
    bool jumps = up.shape == SHAPE_BENT || down.shape == SHAPE_BENT;
    int absent = (up.shape == SHAPE_ABSENT) + (down.shape == SHAPE_ABSENT);
    result->value = result->error = NAN;
    result->sides_differ = jumps;
    /* At the end of its range an input often leads to new states, and a truncated base would hide them. */
    if (!jumps && absent > (trial->gap > 0 ? 0 : 1)) {
        phrase_add(&result->note, "the least change to it makes another system, or none");
    } else if (!jumps && absent) {
        conclude(trial, up.shape == SHAPE_ABSENT ? down : up, &result->value, &result->error);
    } else if (!jumps) {
        double apart = fabs(up.slope - down.slope);
        Tangent mean = {SHAPE_STRAIGHT, (up.slope + down.slope) / 2, apart / 2 + fmax(up.error, down.error)};
        conclude(trial, mean, &result->value, &result->error);
        result->sides_differ = apart > up.error + down.error;
    }
    if (result->sides_differ) {
        phrase_add(&result->note, "%s", jumps ? "" : "a corner: ");
        describe_side(trial, up, "rises", &result->note);
        phrase_add(&result->note, ", ");
        describe_side(trial, down, "falls", &result->note);
    }
}

static upk_status recentre(Graph *graph, Failure *failure) {
    Outcome outcome;
    upk_status status = run(graph, 1, &outcome, failure);
    if (status == UPK_OK && !outcome.impossible)
        graph->trial.value = outcome.value;
    return status;
}

/* Short steps need tighter bounds. */
static upk_status look_at_each_side(Graph *graph, double room, Elasticity *result, Failure *failure) {
    graph->trial.settings.relative = fmax(graph->trial.settings.relative / 100, TRIAL_TIGHTEST);
    double step = fmin(usual_step(&graph->trial), room / 16);
    Tangent up, down;
    upk_status status = recentre(graph, failure);
    if (status == UPK_OK)
        status = look_along(graph, step, &up, failure);
    if (status == UPK_OK)
        status = look_along(graph, -step, &down, failure);
    if (status == UPK_OK)
        join_sides(&graph->trial, up, down, result);
    return status;
}

upk_status slope_find(const Trial *trial, Elasticity *result, Failure *failure) {
    Graph graph = {*trial, &result->input};
    Timing timing;
    Tangent across = {.shape = SHAPE_BENT};
    upk_status status = timing_find(trial, graph.input, &timing, failure);
    if (status == UPK_OK && timing.breaks_cycle) {
        result->value = result->error = NAN;
        phrase_add(&result->note,
                   "a small change leaves the schedules no common cycle; ask for a finite time");
        return UPK_OK;
    }
    /* The model may hold more digits of the complement than its parameter's value has. */
    bool is_complement = graph.input->kind == INPUT_PARAMETER_COMPLEMENT;
    if (status == UPK_OK && is_complement)
        status = recentre(&graph, failure);
    if (status == UPK_OK && !timing.moves_schedule)
        status = look_across(&graph, &across, failure);
    if (status != UPK_OK)
        return status;
    if (across.shape == SHAPE_STRAIGHT)
        conclude(trial, across, &result->value, &result->error);
    else
        status = look_at_each_side(&graph, timing.room, result, failure);
    if (is_complement)
        result->error += fabs(result->value) * DBL_EPSILON / (1 - graph.input->near_one);
    if (timing.sets_time) {
        phrase_separate(&result->note, "; ");
        phrase_add(&result->note, "it also sets the mission, which is held fixed");
    }
    return status;
}

Phrase slope_text(double value, double error) {
    Phrase text = {0};
    if (fabs(value) <= error && fabs(value) + error < NEGLIGIBLE)
        phrase_add(&text, "0");
    else
        phrase_add(&text, "%s%s", value > error ? "+" : "",
                   number_supported((Estimate){value, value - error, value + error}, 4).text);
    return text;
}
