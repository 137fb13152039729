/* How often the target is missed: a mean that meets it can hide many periods that do not. */
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>

enum { CURVE_POINTS = 33 };

#define RISK_SECONDS 1.5
#define CURVE_SECONDS 0.7 /* for each try */
#define LEAST_DRAWN 1e-9
#define MOST_OF_PERIOD 0.99

typedef struct {
    double downtimes[CURVE_POINTS];
    Estimate chances[CURVE_POINTS];
    bool is_found;
} Curve;

/* Around the allowed downtime, the mean one and that of one outage; or less far, where that would take long.
 */
static upk_status find_curve(Report *report, double hours, Curve *curve, Failure *failure) {
    double allowed = report->study->request->target.complement * hours;
    double mean = report->summary.mean_availability->refused
                      ? allowed
                      : report->summary.downtime.value * hours / HOURS_A_YEAR;
    double least = fmax(fmin(allowed, mean) / 4, allowed / 100);
    double usual = fmax(allowed, mean);
    double lump = fmax(usual, report->summary.has_mean_outage ? report->summary.mean_outage.value : 0);
    const double reaches[] = {10 * lump, 3 * lump, 2 * usual};
    upk_status status = UPK_LIMIT;
    for (size_t try = 0; try < sizeof reaches / sizeof *reaches && status == UPK_LIMIT; try++) {
        double most = fmin(reaches[try], MOST_OF_PERIOD * hours);
        for (size_t i = 0; i < CURVE_POINTS; i++)
            curve->downtimes[i] = least * pow(most / least, (double)i / (CURVE_POINTS - 1));
        status = analysis_downtime_curve(&report->analysis, CURVE_SECONDS, hours, curve->downtimes,
                                         CURVE_POINTS, curve->chances, failure);
    }
    curve->is_found = status == UPK_OK;
    return status_is_refusal(status) ? UPK_OK : status;
}

static void write_curve(const Report *report, size_t period, double hours, const Curve *curve) {
    ChartPoint points[CURVE_POINTS];
    size_t count = 0;
    for (; count < CURVE_POINTS && (count < 2 || curve->chances[count].value >= LEAST_DRAWN); count++)
        points[count] = (ChartPoint){curve->downtimes[count], curve->chances[count].value,
                                     curve->chances[count].lower, curve->chances[count].upper};
    Phrase title = {0}, x_title = {0};
    phrase_add(&title, "Chance of more downtime in a %s", risk_period_names[period]);
    phrase_add(&x_title, "downtime in a %s", risk_period_names[period]);
    chart_write(report->out, &(Chart){.title = title.text,
                                      .x_title = x_title.text,
                                      .x_unit = AXIS_HOURS,
                                      .x_logarithmic = true,
                                      .y_may_be_logarithmic = true,
                                      .x_target = report->study->request->target.complement * hours,
                                      .series_count = 1,
                                      .series = {{.count = count, .points = points}}});
}

static void write_chance(const Report *report, size_t period, double hours, const Answer *answer) {
    Phrase title = {0}, remark = {0};
    phrase_add(&title, "In a %s", risk_period_names[period]);
    phrase_add(
        &remark, "chance of more than %s down",
        number_duration(estimate_exact(report->study->request->target.complement * hours), REPORT_DIGITS)
            .text);
    if (answer->refused)
        section_write_card(report->out, title.text, "not given",
                           "it would take long; ask for the measure breach");
    else
        section_write_card(report->out, title.text, risk_text(answer, REPORT_DIGITS).text, remark.text);
}

static void write_risk(const Report *report, const Answers *answers, const Curve *curves) {
    FILE *out = report->out;
    html(out, "<dl class=\"cards\">\n");
    for (size_t period = 0; period < RISK_PERIODS; period++)
        write_chance(report, period, answers->times[period], &answers->items[period]);
    html(out, "</dl>\n<div class=\"charts\">\n");
    for (size_t period = 0; period < RISK_PERIODS; period++)
        if (curves[period].is_found)
            write_curve(report, period, answers->times[period], &curves[period]);
    html(out,
         "</div>\n<p class=\"note\">The target is judged on the mean, but a single long outage can miss it "
         "for a whole "
         "period. These chances are for the first month (730 h) and the first year, from the model's start.");
    if (answers_estimated(answers))
        html(out, " Figures with ~ are simulated estimates with %s confidence, and have no curve.",
             answer_confidence_text(report->study->settings.confidence).text);
    html(out, "</p>\n");
}

upk_status section_risk(Report *report, Failure *failure) {
    if (section_why_no_downtime(report))
        return section_leave_out(report, section_why_no_downtime(report));
    Answers answers;
    Curve curves[RISK_PERIODS] = {0};
    upk_status status = analysis_risk(&report->analysis, RISK_SECONDS, true, &answers, failure);
    for (size_t period = 0; period < RISK_PERIODS && status == UPK_OK; period++)
        if (!answers.items[period].refused && answers.items[period].confidence == 0)
            status = find_curve(report, answers.times[period], &curves[period], failure);
    if (status == UPK_OK)
        write_risk(report, &answers, curves);
    answers_free(&answers);
    return status;
}
