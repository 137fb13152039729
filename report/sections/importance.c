/* Importance measures and minimal cut sets. */
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>

enum { SHOWN_EVENTS = 15, SHOWN_CUT_SETS = 10, MEMBERS_BYTES = 2000 };

static void write_figure(FILE *out, Estimate x) {
    html(out, "<td class=\"number\">%s</td>", isnan(x.value) ? "-" : number_supported(x, REPORT_DIGITS).text);
}

static void write_events(FILE *out, const Importance *found) {
    size_t shown = found->event_count < SHOWN_EVENTS ? found->event_count : SHOWN_EVENTS;
    html(out, "<p>At the end of the mission, the system is down with probability %s. ",
         number_supported(found->top, REPORT_DIGITS).text);
    if (shown < found->event_count)
        html(out, "These are the %zu most critical of %s components.", shown,
             number_count(found->event_count).text);
    html(out,
         "</p>\n<div class=\"scroll\"><table>\n<thead><tr><th>Component</th><th class=\"number\">Failed</th>"
         "<th class=\"number\">Birnbaum</th><th class=\"number\">Criticality</th>"
         "<th class=\"number\">Fussell-Vesely</th><th class=\"number\">RAW</th><th class=\"number\">RRW</th>"
         "</tr></thead>\n<tbody>\n");
    for (size_t i = 0; i < shown; i++) {
        html(out, "<tr><td>%s</td>", importance_event_name(found->model, found->events[i].part).text);
        for (int factor = 0; factor < FACTOR_COUNT; factor++)
            write_figure(out, found->events[i].factors[factor]);
        html(out, "</tr>\n");
    }
    html(out,
         "</tbody></table></div>\n<p class=\"note\">Birnbaum is how much likelier the system is to be down "
         "with the "
         "unit failed than with it working. Criticality is the share of the risk that this accounts for. "
         "Fussell-Vesely is the chance that the unit is failed, given that the system is down. RAW "
         "multiplies the "
         "risk when it is failed, and RRW divides it when it works. %s</p>\n",
         importance_meaning(found));
}

static void write_cut_sets(FILE *out, const Importance *found) {
    const CutSets *sets = &found->cut_sets;
    size_t shown = sets->count < SHOWN_CUT_SETS ? sets->count : SHOWN_CUT_SETS;
    html(out, "<h3>Minimal cut sets</h3>\n<p>%s", importance_count_text(sets).text);
    if (shown > 0 && (double)shown < sets->total.all)
        html(out, " These are the %zu likeliest.", shown);
    html(out, "</p>\n");
    if (shown == 0)
        return;
    html(out, "<table>\n<thead><tr><th>Failed together</th><th "
              "class=\"number\">Probability</th></tr></thead>\n<tbody>\n");
    for (size_t i = 0; i < shown; i++) {
        char room[MEMBERS_BYTES];
        Text members = text_in(room, sizeof room);
        importance_add_members(found, &sets->items[i], &members);
        html(out, "<tr><td>%s</td>", room);
        write_figure(out, sets->items[i].probability);
        html(out, "</tr>\n");
    }
    html(out, "</tbody></table>\n");
}

upk_status section_importance(Report *report, Failure *failure) {
    const Measure measure = {.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_POINT};
    if (!report->study->model || report->study->model->pool_count == 0)
        return section_leave_out(report, "importance measures need a model with components");
    if (section_why_no_downtime(report))
        return section_leave_out(report, section_why_no_downtime(report));
    Importance found;
    upk_status status =
        importance_find(&report->analysis, NO_SWEEP_POINT, measure, report->summary.time, &found, failure);
    if (status == UPK_OK) {
        write_events(report->out, &found);
        write_cut_sets(report->out, &found);
    }
    importance_free(&found);
    return status == UPK_NOT_APPLICABLE ? section_leave_out(report, failure->message) : status;
}
