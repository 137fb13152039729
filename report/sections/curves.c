/* Curves over time. They are solved on the states that the answer needed, so the bands show what was left
 * out. */
#include "base/array.h"
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_TIMES = 400, SMOOTH_TIMES = 61, MAX_PERIODS = 20, MAX_REWARDS = 4 };

static const double PLOT_TOLERANCE = 1e-4; /* far below a pixel */
static const double DECADES = 4;

typedef struct {
    double times[MAX_TIMES];
    size_t time_count;
    bool is_periodic;
    Measure measures[1 + MAX_REWARDS]; /* of the whole chain */
    size_t measure_count;
    Answers whole, until_down;
} Curves;

/* Even steps, and a time on each side of every jump, so that the teeth of the saw are sharp. */
static void choose_periodic_times(const LangModel *model, double mission, Curves *curves) {
    double end = mission;
    for (size_t i = 0; i < model->schedule_count; i++)
        end = fmin(end, model->schedules[i].first + (MAX_PERIODS - 1) * model->schedules[i].period);
    for (size_t i = 0; i < SMOOTH_TIMES; i++)
        curves->times[curves->time_count++] = end * (double)i / (SMOOTH_TIMES - 1);
    for (size_t i = 0; i < model->schedule_count; i++) {
        double first = model->schedules[i].first, period = model->schedules[i].period;
        for (int k = 0; first + k * period < end && curves->time_count + 2 <= MAX_TIMES; k++) {
            curves->times[curves->time_count++] = first + k * period;
            curves->times[curves->time_count++] = fmin(first + k * period + end * 1e-5, end);
        }
    }
    qsort(curves->times, curves->time_count, sizeof *curves->times, array_compare_doubles);
}

static void choose_times(const Report *report, Curves *curves) {
    const LangModel *model = report->analysis.model;
    double mission = report->summary.time;
    curves->is_periodic = model && model->schedule_count > 0;
    if (curves->is_periodic)
        choose_periodic_times(model, mission, curves);
    for (int i = SMOOTH_TIMES - 1; !curves->is_periodic && i >= 0; i--)
        curves->times[curves->time_count++] = mission * pow(10, -DECADES * i / (SMOOTH_TIMES - 1));
}

static upk_status solve(Report *report, const Curves *curves, const Measure *measures, size_t count,
                        Answers *answers, Failure *failure) {
    Question question = {measures,           count,           curves->times,
                         curves->time_count, .lenient = true, .keeps_states = true};
    Settings *settings = &report->analysis.settings;
    double asked = settings->relative;
    settings->relative = fmax(asked, PLOT_TOLERANCE);
    upk_status status = analysis_solve(&report->analysis, &question, answers, failure);
    settings->relative = asked;
    return status;
}

static void write_curve(FILE *out, const Curves *curves, const Answer *answers, double factor, Chart plot) {
    ChartPoint points[MAX_TIMES];
    for (size_t i = 0; i < curves->time_count; i++) {
        if (answers[i].refused) {
            html(out, "<p class=\"note\">%s is left out: %s.</p>\n", plot.title, answers[i].note);
            return;
        }
        Estimate y = estimate_scale(answers[i].estimate, factor);
        points[i] = (ChartPoint){curves->times[i], y.value, y.lower, y.upper};
    }
    plot.x_title = "time";
    plot.x_unit = AXIS_HOURS;
    plot.x_logarithmic = !curves->is_periodic;
    plot.y_may_be_logarithmic &= !curves->is_periodic;
    plot.series_count = 1;
    plot.series[0] = (ChartSeries){.count = curves->time_count, .points = points};
    chart_write(out, &plot);
}

static void write_curves(const Report *report, const Curves *curves, bool goes_down) {
    FILE *out = report->out;
    const Request *request = report->study->request;
    html(out, "<div class=\"charts\">\n");
    if (goes_down) {
        write_curve(out, curves, curves->whole.items, 1,
                    (Chart){.title = "Chance of being down",
                            .y_may_be_logarithmic = true,
                            .target = request->has_target && !request->sil_is_for_pfh
                                          ? request->target.complement
                                          : 0});
        write_curve(out, curves, curves->until_down.items, 1,
                    (Chart){.title = "Chance of an outage so far", .y_may_be_logarithmic = true});
    }
    ShownReward reward;
    for (size_t i = 0; i < MAX_REWARDS && section_reward(report, i, &reward); i++) {
        Phrase title = {0};
        phrase_add(&title, "%s%s", reward.name, reward.is_yearly ? ", at a yearly rate" : "");
        write_curve(out, curves, answers_at(&curves->whole, goes_down + i, 0), reward.factor,
                    (Chart){.title = title.text});
    }
    html(out, "</div>\n<p class=\"note\">");
    if (answers_estimated(&curves->whole) || answers_estimated(&curves->until_down))
        html(out,
             "These curves are simulated estimates. The shaded band is a %s confidence interval at each "
             "time, and is not proved.",
             answer_confidence_text(report->study->settings.confidence).text);
    else
        html(out, "Each line lies in a shaded band between its bounds. Where no band shows, it is thinner "
                  "than the line.");
    if (curves->times[curves->time_count - 1] < 0.999 * report->summary.time)
        html(out, " Only the first %d periods of the schedule are drawn.", MAX_PERIODS);
    html(out, "</p>\n");
}

upk_status section_curves(Report *report, Failure *failure) {
    static const Measure unreliability = {.quantity = MEASURE_UNRELIABILITY};
    bool goes_down = !section_why_no_downtime(report);
    Curves curves = {.measures = {{.quantity = MEASURE_UNAVAILABILITY}}, .measure_count = goes_down};
    ShownReward reward;
    for (size_t i = 0; i < MAX_REWARDS && section_reward(report, i, &reward); i++)
        curves.measures[curves.measure_count++] = (Measure){MEASURE_REWARD, UPK_POINT, reward.name, i};
    if (curves.measure_count == 0)
        return section_leave_out(report, section_why_no_downtime(report));
    choose_times(report, &curves);
    upk_status status = solve(report, &curves, curves.measures, curves.measure_count, &curves.whole, failure);
    if (status == UPK_OK && goes_down)
        status = solve(report, &curves, &unreliability, 1, &curves.until_down, failure);
    if (status == UPK_OK)
        write_curves(report, &curves, goes_down);
    answers_free(&curves.whole);
    answers_free(&curves.until_down);
    return status;
}
