/* A sampling in a person's words and units. */
#include "study/question/summary.h"
#include "study/samples/samples.h"

#include <math.h>

enum { DIGITS = 3, MOST_NAMED = 4 };

static double error_of(Estimate x) {
    return x.lower == x.upper ? 0 : fmax(x.upper - x.value, x.value - x.lower);
}

/* Upward, to so many digits. */
static double round_up(double x, int digits) {
    double unit = pow(10, floor(log10(x)) + 1 - digits);
    return ceil(x / unit) * unit;
}

static Number rounded(double value, int digits) {
    return number_supported(estimate_exact(value), digits);
}

Phrase spread_figure_text(Estimate figure) {
    Phrase text = {0};
    double error = error_of(figure);
    if (isnan(figure.value))
        phrase_add(&text, "-");
    else if (error == 0 || !isfinite(error) || figure.value == 0)
        phrase_add(&text, "%s%s", rounded(figure.value, error == 0 ? 2 * DIGITS : DIGITS).text,
                   error == 0 ? "" : " (rough)");
    else
        phrase_add(&text, "%s ±%s",
                   rounded(figure.value,
                           (int)fmin(fmax(floor(log10(fabs(figure.value))) - floor(log10(error)) + 2, 1),
                                     ALL_DIGITS))
                       .text,
                   rounded(round_up(error, 2), 2).text);
    return text;
}

static void add_relative_error(Phrase *text, Estimate figure) {
    double error = error_of(figure), percent = 100 * error / fabs(figure.value);
    if (error > 0 && percent < 99)
        phrase_add(text, " ±%.0f%%", ceil(percent));
    else if (error != 0)
        phrase_add(text, " (rough)");
}

Phrase spread_chance_text(const Spread *spread) {
    Estimate chance = spread->figures[SPREAD_CHANCE_MET];
    double scale = chance.upper - chance.lower < 0.02 ? 10 : 1;
    int decimals = scale > 1;
    Phrase text = {0};
    if (isnan(chance.value))
        phrase_add(&text, "-");
    else
        phrase_add(&text, "%.*f%% (%.*f to %.*f%%)", decimals, 100 * chance.value, decimals,
                   floor(100 * scale * chance.lower) / scale, decimals,
                   ceil(100 * scale * chance.upper) / scale);
    return text;
}

Phrase spread_influence_text(const Spread *spread) {
    Phrase text = {0};
    if (spread->influence_count == 0)
        phrase_add(&text, "-");
    else
        phrase_add(&text, "%s (%.0f%%)", spread->influences->param, 100 * spread->influences->share);
    return text;
}

Phrase samples_describe(const Sampling *sampling) {
    Phrase text = {0};
    phrase_add(&text, "%s sample%s of ", number_count(sampling->count).text, sampling->count == 1 ? "" : "s");
    if (sampling->param_count > MOST_NAMED)
        phrase_add(&text, "%s uncertain params", number_count(sampling->param_count).text);
    for (size_t i = 0; sampling->param_count <= MOST_NAMED && i < sampling->param_count; i++)
        phrase_add(&text, "%s%s", phrase_joint(i, sampling->param_count), sampling->params[i]);
    return text;
}

Phrase samples_legend(const Sampling *sampling) {
    Phrase text = {0};
    phrase_add(&text, "These are estimates, and are not proved. ± is the sampling error, at %s confidence.",
               answer_confidence_text(sampling->confidence).text);
    return text;
}

/* ---- The lines of a summary ---- */

typedef enum { AS_NUMBER, AS_DURATION, AS_PERCENT } Form;

typedef struct {
    const char *name, *unit;
    size_t measure;
    bool of_complement;
    Form form;
    double factor;
} Shown;

static bool find_shown(const Study *study, size_t index, Shown *shown) {
    static const Shown built_in[] = {
        {"Downtime", " a year", SUMMARY_MEAN_AVAILABILITY, true, AS_DURATION, HOURS_A_YEAR},
        {"Outages", " a year", SUMMARY_MEAN_FAILURES, false, AS_NUMBER, HOURS_A_YEAR},
        {"Unreliability", "", SUMMARY_RELIABILITY, true, AS_PERCENT, 1},
        {"MTTF", "", SUMMARY_MTTF, false, AS_DURATION, 1}};
    size_t count = sizeof built_in / sizeof *built_in, reward = index - count;
    if (index >= count + study_reward_count(study))
        return false;
    if (index < count) {
        *shown = built_in[index];
    } else {
        bool is_flow = study->model->rewards[reward].time_power == -1;
        *shown = (Shown){study_reward_name(study, reward),
                         is_flow ? " a year" : "",
                         SUMMARY_FIRST_REWARD + 2 * reward + 1,
                         false,
                         AS_NUMBER,
                         is_flow ? HOURS_A_YEAR : 1};
    }
    return true;
}

/* With enough digits to show a change by the error. */
static Phrase shown_text(Shown shown, Estimate figure) {
    Estimate x = estimate_exact(figure.value * shown.factor);
    Phrase text = {0};
    if (isnan(x.value)) {
        phrase_add(&text, "-");
        return text;
    }
    phrase_add(&text, "%s",
               shown.form == AS_DURATION  ? number_duration(x, DIGITS).text
               : shown.form == AS_PERCENT ? rounded(100 * x.value, DIGITS).text
                                          : rounded(x.value, DIGITS).text);
    phrase_add(&text, "%s", shown.form == AS_PERCENT ? "%" : "");
    add_relative_error(&text, figure);
    return text;
}

bool samples_next_line(const Study *study, const Sampling *sampling, size_t point, size_t time, size_t *next,
                       SpreadLine *line) {
    Shown shown;
    if (!find_shown(study, (*next)++, &shown))
        return false;
    *line = (SpreadLine){.spread = sampling_at(sampling, point, shown.measure, time)};
    phrase_add(&line->label, "%s%s", shown.name, shown.unit);
    for (size_t i = 0; i < SPREAD_CHANCE_MET; i++)
        line->figures[i] =
            shown_text(shown, (shown.of_complement ? line->spread->complements : line->spread->figures)[i]);
    return true;
}
