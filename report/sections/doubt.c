/* How sure is that: the spread of the results over the uncertain params. */
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <stdlib.h>
#include <string.h>

/* With its error on a line below, so that the table fits a phone. */
static void write_figure(FILE *out, const char *text) {
    const char *error = strstr(text, " ±");
    error = error ? error : text + strcspn(text, "(");
    html(out, "<td class=\"number\">%.*s<small>%s</small></td>", (int)(error - text), text, error);
}

static void write_lines(const Report *report, const Sampling *sampling) {
    FILE *out = report->out;
    html(out, "<div class=\"scroll\"><table>\n<thead><tr><th></th><th class=\"number\">Mean</th>"
              "<th class=\"number\">5th percentile</th><th class=\"number\">Median</th>"
              "<th class=\"number\">95th percentile</th></tr></thead>\n<tbody>\n");
    SpreadLine line;
    for (size_t next = 0; samples_next_line(report->study, sampling, 0, 0, &next, &line);) {
        html(out, "<tr><td>%s</td>", line.label.text);
        for (size_t i = 0; i < SPREAD_CHANCE_MET; i++)
            write_figure(out, line.figures[i].text);
        html(out, "</tr>\n");
    }
    html(out, "</tbody></table></div>\n<p class=\"note\">%s</p>\n", samples_legend(sampling).text);
}

static void write_law(const Report *report, const char *name) {
    const LangParam *param = study_parameter(report->study, name);
    char *law = param ? lang_text_at(param->doubt) : NULL;
    if (law)
        html(report->out, "<small>%s</small>", law);
    free(law);
}

static void write_influences(const Report *report, const Spread *downtime) {
    FILE *out = report->out;
    if (downtime->influence_count == 0) {
        html(out, "<p>No one param stands out as the cause of the spread in downtime.</p>\n");
        return;
    }
    html(out,
         "<h3>Which doubt matters most</h3>\n<table class=\"ranked\">\n<thead><tr><th>Param</th><th></th>"
         "<th class=\"number\">Share</th></tr></thead>\n<tbody>\n");
    for (size_t i = 0; i < downtime->influence_count; i++) {
        Influence influence = downtime->influences[i];
        html(out, "<tr><td>%s", influence.param);
        write_law(report, influence.param);
        html(out, "</td><td>");
        chart_write_bar(out, 0, influence.share / downtime->influences->share, "main");
        html(out, "</td><td class=\"number\">~%.0f%%</td></tr>\n", 100 * influence.share);
    }
    html(out, "</tbody></table>\n<p class=\"note\">A share is of the spread in downtime that would go if "
              "that param were "
              "known. Better data on the first would help most.</p>\n");
}

static void write_doubt(const Report *report, const Sampling *sampling) {
    const Spread *downtime = sampling_at(sampling, 0, SUMMARY_MEAN_AVAILABILITY, 0);
    html(report->out,
         "<p>The other sections use the declared value of each param. This one is from %s.</p>\n",
         samples_describe(sampling).text);
    if (sampling->has_target)
        html(report->out, "<p><strong>The chance that the target of %s is met is %s.</strong></p>\n",
             target_name(report->study).text, spread_chance_text(downtime).text);
    write_lines(report, sampling);
    write_influences(report, downtime);
}

upk_status section_doubt(Report *report, Failure *failure) {
    Sampling sampling;
    upk_status status = samples_solve(report->study, &report->question, false, &sampling, failure);
    if (status == UPK_OK && sampling.count < LEAST_SAMPLES)
        status = FAIL(failure, UPK_LIMIT, "%s", report->study->ran_out.text);
    if (status == UPK_OK)
        write_doubt(report, &sampling);
    sampling_free(&sampling);
    return status;
}
