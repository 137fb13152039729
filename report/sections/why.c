/* Why it goes down. */
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>

static const double LEAST_SHOWN = 0.0005;

/* To a tenth of a percent, a whole one, or as a range. The bounds of all shares are equally far apart, so
 * one table has one precision. */
static Phrase share_text(Estimate share) {
    double width = share.upper - share.lower;
    Phrase text = {0};
    int decimals = width <= 0.001 ? 1 : 0;
    double unit = decimals ? 0.001 : 0.01, shown = round(share.value / unit) * unit;
    if (fmax(share.upper - shown, shown - share.lower) > unit)
        shown = round((share.lower + share.upper) / 2 / unit) * unit;
    if (width <= unit)
        phrase_add(&text, "%s%.*f%%", shown > 0 ? "" : "under ", decimals, 100 * fmax(shown, unit));
    else
        phrase_add(&text, "%.0f to %.0f%%", floor(100 * share.lower), ceil(100 * share.upper));
    return text;
}

static void write_share(FILE *out, const Causes *causes, Estimate share, double largest, const char *style) {
    html(out, "</td><td>");
    chart_write_bar(out, 0, share.value / largest, style);
    html(out, "</td><td class=\"number\">%s%s</td></tr>\n", causes->confidence > 0 ? "~" : "",
         share_text(share).text);
}

static void write_causes(const Report *report, const Causes *causes) {
    FILE *out = report->out;
    double largest = fmax(causes->items[0].share.value, causes->remainder.value);
    Estimate rest = causes->remainder;
    bool shows_crashes = false, shows_combinations = false;
    html(out,
         "<p>Where the downtime of %s a year comes from.</p>\n<table "
         "class=\"ranked\">\n<thead><tr><th>Cause</th>"
         "<th></th><th class=\"number\">Share</th></tr></thead>\n<tbody>\n",
         answer_marked(report->summary.mean_availability,
                       number_duration(report->summary.downtime, REPORT_DIGITS))
             .text);
    for (const Cause *cause = causes->items; cause < causes->items + causes->count; cause++) {
        if (cause->share.value < LEAST_SHOWN) {
            /* All shares have the same room above their lower bounds, and only once between them. */
            rest = (Estimate){rest.value + cause->share.value, rest.lower + cause->share.lower,
                              rest.upper + cause->share.lower};
            continue;
        }
        *(cause->is_crash ? &shows_crashes : &shows_combinations) = true;
        html(out, "<tr><td>%s", cause->name.text);
        if (cause->members > 1)
            html(out, "<small>%zu of this kind, such as %s</small>", cause->members, cause->example.text);
        else if (cause->members == 0 && cause->example.length > 0)
            html(out, "<small>many of this kind, such as %s</small>", cause->example.text);
        write_share(out, causes, cause->share, largest, cause->is_crash ? "other" : "main");
    }
    if (!causes->overlap && (rest.value >= LEAST_SHOWN || causes->remainder.lower < rest.lower)) {
        html(out, "<tr><td>everything else");
        write_share(out, causes, rest, largest, "rest");
    }
    html(out, "</tbody></table>\n<p class=\"note\">");
    if (causes->overlap)
        html(out,
             "A share is of the downtime during which such a component is failed, whether or not that is the "
             "cause. Several may be failed at once, so the shares need not add up to 100%%. ");
    else if (shows_combinations && report->study->model)
        html(
            out,
            "A combination counts all the time for which the system is down with at least those faults; time "
            "with several combinations is counted once. ");
    if (shows_crashes)
        html(out, "An uncovered fault or a crash takes the whole system down, whatever spares it has.");
    html(out, "</p>\n");
}

upk_status section_causes(Report *report, Failure *failure) {
    if (section_why_no_downtime(report))
        return section_leave_out(report, section_why_no_downtime(report));
    const Answer *down = answers_at(&report->answers, SUMMARY_MEAN_UNAVAILABILITY, 0);
    if (down->estimate.lower <= 0)
        return section_leave_out(report, "the bounds allow that there is no downtime at all");
    Causes causes = {0};
    upk_status status = causes_find(&report->analysis, report->summary.time, down, &causes, failure);
    if (status == UPK_OK && causes.overlap && causes.count == 0)
        return section_leave_out(report, "no component is seen to be failed while the system is down");
    if (status == UPK_OK) {
        report->causes = causes;
        write_causes(report, &causes);
    }
    return status;
}
