/* The trade-off that a sweep shows: a chart for each result, and a table. */
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_CHARTED_REWARDS = 5, MAX_DOTS = 30 };

/* The swept parameter with the most values runs across the charts; each setting of the others is a line. */
typedef struct {
    const Report *report;
    const Request *request;
    size_t across;
    size_t length, stride; /* of that axis, in sweep points */
    size_t line_count;
    ChartPoint *points; /* [CHART_MAX_SERIES x length] */
} Layout;

static const LangParam *swept_param(const Report *report, size_t axis) {
    const LangParam *param = report->analysis.model->params;
    const LangParam *last = param + report->analysis.model->param_count - 1;
    while (param < last && !text_same_name(param->name.text, report->study->request->axes[axis].name))
        param++;
    return param;
}

static Number swept_text(const Report *report, size_t point, size_t axis) {
    if (swept_param(report, axis)->time_power != 1)
        return study_swept_text(report->study, point, axis);
    return section_input_text(request_swept(report->study->request, point, axis)->quantity.value, 1);
}

static Layout lay_out(const Report *report) {
    const Request *request = report->study->request;
    Layout layout = {.report = report, .request = request, .stride = 1};
    for (size_t axis = 1; axis < request->axis_count; axis++)
        if (request->axes[axis].list.count > request->axes[layout.across].list.count)
            layout.across = axis;
    for (size_t axis = layout.across + 1; axis < request->axis_count; axis++)
        layout.stride *= request->axes[axis].list.count;
    layout.length = request->axes[layout.across].list.count;
    layout.line_count = request->point_count / layout.length;
    return layout;
}

static int leftmost_first(const void *left, const void *right) {
    const ChartPoint *a = left, *b = right;
    return (a->x > b->x) - (a->x < b->x);
}

static ChartSeries trace_line(const Layout *layout, size_t line, size_t measure, double factor) {
    size_t first = line / layout->stride * layout->stride * layout->length + line % layout->stride;
    ChartPoint *points = layout->points + line * layout->length;
    ChartSeries series = {.points = points};
    for (size_t axis = 0; axis < layout->request->axis_count; axis++) {
        if (axis == layout->across)
            continue;
        phrase_separate(&series.name, ", ");
        phrase_add(&series.name, "%s = %s", layout->request->axes[axis].name,
                   swept_text(layout->report, first, axis).text);
    }
    for (size_t i = 0; i < layout->length; i++) {
        size_t point = first + i * layout->stride;
        const Answer *answer = answers_at(&layout->report->sweep.points[point], measure, 0);
        Estimate y = estimate_scale(answer->estimate, factor);
        if (!answer->refused)
            points[series.count++] =
                (ChartPoint){request_swept(layout->request, point, layout->across)->quantity.value, y.value,
                             y.lower, y.upper};
    }
    qsort(points, series.count, sizeof *points, leftmost_first);
    return series;
}

/* Logarithmic for values such as 1, 10, 100, whose median is far below their middle. */
static bool is_geometric(const ChartSeries *series) {
    if (series->count < 3)
        return false;
    double low = series->points[0].x, high = series->points[series->count - 1].x;
    return low > 0 && high > 20 * low && series->points[series->count / 2].x < high / 3;
}

static void write_chart(const Layout *layout, size_t measure, double factor, Chart plot) {
    const LangParam *param = swept_param(layout->report, layout->across);
    Phrase x_title = {0};
    phrase_add(&x_title, "%s%s", param->name.text, param->time_power == -1 ? ", per hour" : "");
    for (; plot.series_count < layout->line_count && plot.series_count < CHART_MAX_SERIES;
         plot.series_count++)
        plot.series[plot.series_count] = trace_line(layout, plot.series_count, measure, factor);
    bool is_whole = true;
    for (size_t i = 0; i < plot.series[0].count; i++)
        is_whole &= plot.series[0].points[i].x == floor(plot.series[0].points[i].x);
    plot.x_title = x_title.text;
    plot.x_unit = param->time_power == 1 ? AXIS_HOURS : is_whole ? AXIS_WHOLE : AXIS_NUMBER;
    plot.x_logarithmic = is_geometric(&plot.series[0]);
    plot.y_may_be_logarithmic = true;
    plot.dots = layout->length <= MAX_DOTS;
    chart_write(layout->report->out, &plot);
}

static void write_charts(const Layout *layout, bool goes_down) {
    const Request *request = layout->request;
    FILE *out = layout->report->out;
    html(out, "<div class=\"charts\">\n");
    if (goes_down)
        write_chart(layout, SUMMARY_MEAN_UNAVAILABILITY, HOURS_A_YEAR,
                    (Chart){.title = "Downtime a year",
                            .y_unit = AXIS_HOURS,
                            .target = request->has_target && !request->sil_is_for_pfh
                                          ? request->target.complement * HOURS_A_YEAR
                                          : 0});
    ShownReward reward;
    for (size_t i = 0; i < MAX_CHARTED_REWARDS && section_reward(layout->report, i, &reward); i++) {
        Phrase title = {0};
        phrase_add(&title, "%s%s", reward.name, reward.is_yearly ? " a year" : "");
        write_chart(layout, reward.measure, reward.factor, (Chart){.title = title.text});
    }
    html(out, "</div>\n");
    if (layout->line_count > CHART_MAX_SERIES)
        html(out,
             "<p class=\"note\">The charts draw the first %d of %zu lines; the table has them all.</p>\n",
             CHART_MAX_SERIES, layout->line_count);
}

static void write_cell(FILE *out, const Answer *answer, Number text) {
    html(out, "<td class=\"number\">%s</td>",
         answer->refused ? "not given" : answer_marked(answer, text).text);
}

static void write_downtime_cells(const Report *report, const Answers *answers) {
    Summary summary = summary_at(answers, 0);
    write_cell(report->out, summary.mean_availability, number_duration(summary.downtime, REPORT_DIGITS));
    if (report->study->request->has_target) {
        const char *verdict = section_verdict_name(summary_verdict(report->study, &summary));
        html(report->out, "<td class=\"number %s\"><b>%s</b></td>", verdict, verdict);
    }
}

static void write_outage_cells(const Report *report, const Answers *answers) {
    Summary summary = summary_at(answers, 0);
    const Answer *mean = summary.mean_availability, *reliability = summary.reliability;
    write_cell(report->out, mean, number_supported(mean->complement, REPORT_DIGITS));
    write_cell(report->out, summary.mean_failures, number_supported(summary.outages, REPORT_DIGITS));
    write_cell(report->out, reliability,
               number_percent(reliability->estimate, reliability->complement, REPORT_DIGITS));
}

/* Returns whether the row is the design that the rest of the report describes. */
static bool write_row(const Report *report, size_t point, bool goes_down) {
    const Request *request = report->study->request;
    const Answers *answers = &report->sweep.points[point];
    bool is_chosen = true;
    for (size_t axis = 0; axis < request->axis_count; axis++) {
        double value = swept_param(report, axis)->value;
        is_chosen &= fabs(request_swept(request, point, axis)->quantity.value - value) <= 1e-12 * fabs(value);
    }
    html(report->out, is_chosen ? "<tr class=\"chosen\">" : "<tr>");
    for (size_t axis = 0; axis < request->axis_count; axis++)
        html(report->out, "<th>%s</th>", swept_text(report, point, axis).text);
    if (goes_down)
        write_downtime_cells(report, answers);
    ShownReward reward;
    for (size_t i = 0; section_reward(report, i, &reward); i++) {
        const Answer *mean = answers_at(answers, reward.measure, 0);
        write_cell(report->out, mean, section_reward_text(reward, mean));
    }
    if (goes_down)
        write_outage_cells(report, answers);
    html(report->out, "</tr>\n");
    return is_chosen;
}

static void write_table(const Report *report, bool goes_down) {
    const Request *request = report->study->request;
    FILE *out = report->out;
    html(out, "<div class=\"scroll\"><table>\n<thead><tr>");
    for (size_t axis = 0; axis < request->axis_count; axis++)
        html(out, "<th>%s</th>", request->axes[axis].name);
    if (goes_down) {
        html(out, "<th class=\"number\">Downtime a&nbsp;year</th>");
        if (request->has_target)
            html(out, "<th class=\"number\">Target</th>");
    }
    ShownReward reward;
    for (size_t i = 0; section_reward(report, i, &reward); i++)
        html(out,
             reward.is_yearly ? "<th class=\"number\">%s a&nbsp;year</th>" : "<th class=\"number\">%s</th>",
             reward.name);
    if (goes_down)
        html(out, "<th class=\"number\">Unavailability</th><th class=\"number\">Outages a&nbsp;year</th>"
                  "<th class=\"number\">Reliability</th>");
    html(out, "</tr></thead>\n<tbody>\n");
    bool any_chosen = false;
    for (size_t point = 0; point < report->sweep.point_count; point++)
        any_chosen |= write_row(report, point, goes_down);
    html(out, "</tbody></table></div>\n");
    if (any_chosen)
        html(out,
             "<p class=\"note\">The shaded row is the design that the rest of this report describes.</p>\n");
}

static Verdict verdict_at(const Report *report, size_t point) {
    Summary summary = summary_at(&report->sweep.points[point], 0);
    return summary_verdict(report->study, &summary);
}

/* Among the designs that surely meet the target, the one with the least of a measure; or NO_SWEEP_POINT. */
static size_t best_point(const Report *report, size_t measure) {
    size_t best = NO_SWEEP_POINT;
    double least = INFINITY;
    for (size_t point = 0; point < report->sweep.point_count; point++) {
        const Answer *answer = answers_at(&report->sweep.points[point], measure, 0);
        if (!answer->refused && answer->estimate.upper < least && verdict_at(report, point) == TARGET_MET) {
            best = point;
            least = answer->estimate.upper;
        }
    }
    return best;
}

/* Whether the bounds put it below every other design that may meet the target. */
static bool is_proved_best(const Report *report, size_t measure, size_t best) {
    double most = answers_at(&report->sweep.points[best], measure, 0)->estimate.upper;
    for (size_t point = 0; point < report->sweep.point_count; point++) {
        const Answer *answer = answers_at(&report->sweep.points[point], measure, 0);
        if (point != best && verdict_at(report, point) != TARGET_MISSED &&
            (answer->refused || answer->estimate.lower <= most))
            return false;
    }
    return true;
}

static void write_advice(const Report *report) {
    if (best_point(report, SUMMARY_MEAN_UNAVAILABILITY) == NO_SWEEP_POINT) {
        html(report->out, " <b>None is shown to meet the target.</b>");
        return;
    }
    ShownReward reward;
    for (size_t i = 0; section_reward(report, i, &reward); i++) {
        const LangExpr *value = report->analysis.model->rewards[i].value;
        size_t best = best_point(report, reward.measure);
        if (value->op != LANG_FLOW_CALLOUT || best == NO_SWEEP_POINT)
            continue;
        Phrase design = study_describe_point(report->study, best);
        if (is_proved_best(report, reward.measure, best))
            html(report->out, " Of those that meet the target, <b>%s</b> needs the fewest %s.", design.text,
                 reward.name);
        else
            html(report->out,
                 " <b>%s</b> meets the target with few %s, but within the bounds another may do as well.",
                 design.text, reward.name);
    }
}

static void write_introduction(const Report *report) {
    const Request *request = report->study->request;
    html(report->out, "<p>Designs that differ only in ");
    for (size_t axis = 0; axis < request->axis_count; axis++)
        html(report->out, "%s<code>%s</code>", phrase_joint(axis, request->axis_count),
             request->axes[axis].name);
    html(report->out, ".");
    if (request->has_target)
        write_advice(report);
    if (sweep_has_estimates(&report->sweep))
        html(report->out,
             " Figures with ~, and what follows from them, are simulated estimates and are not proved.");
    html(report->out, "</p>\n");
}

upk_status section_trade_off(Report *report, Failure *failure) {
    if (!report->study->model)
        return section_leave_out(report, "an imported chain has no parameters");
    if (report->sweep.point_count == 0) {
        Phrase why = {0};
        phrase_add(&why, "no parameter was varied with %s", study_option(report->study, OPTION_SWEEP));
        return section_leave_out(report, why.text);
    }
    bool goes_down = false;
    for (size_t point = 0; point < report->sweep.point_count; point++)
        goes_down |=
            answers_at(&report->sweep.points[point], SUMMARY_MEAN_UNAVAILABILITY, 0)->estimate.upper > 0;
    Layout layout = lay_out(report);
    layout.points = calloc(CHART_MAX_SERIES * layout.length, sizeof *layout.points);
    if (!layout.points)
        return FAIL_NO_MEMORY(failure);
    write_introduction(report);
    write_charts(&layout, goes_down);
    write_table(report, goes_down);
    free(layout.points);
    return UPK_OK;
}
