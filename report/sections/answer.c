/* The answer: is it good enough? */
#include "base/text.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <string.h>

enum { MAX_LETTERS = 18 }; /* a figure shrinks to fit its card up to this length, and then wraps */

static void write_card(FILE *out, const char *title, const char *figure, const char *remark) {
    html(out, "<div><dt>%s</dt><dd><b style=\"--letters:%zu\">%s</b><small>%s</small></dd></div>\n", title,
         strnlen(figure, MAX_LETTERS), figure, remark);
}

static Number duration(const Answer *source, Estimate hours) {
    return answer_marked(source, number_duration(hours, REPORT_DIGITS));
}

static Number percent(const Answer *answer) {
    return answer_marked(answer, number_percent(answer->estimate, answer->complement, REPORT_DIGITS));
}

static bool write_refusal(FILE *out, const char *title, const Answer *answer) {
    if (answer->refused)
        write_card(out, title, "not given", "see the notes at the end");
    return answer->refused;
}

static void write_verdict(const Report *report) {
    LangQuantity target = report->study->request->target;
    Verdict verdict = summary_verdict(report->summary.mean_availability, target);
    const char *name = section_verdict_name(verdict);
    html(report->out,
         "<p class=\"verdict %s\"><b>The target of %s is %s%s.</b> It allows <span>%s</span> of downtime "
         "a year, and the model gives <span>%s</span>.%s</p>\n",
         name, number_given_percent(target.value, target.complement).text, name,
         report->summary.mean_availability->confidence > 0 ? ", by a simulated estimate" : "",
         number_duration(estimate_exact(target.complement * HOURS_A_YEAR), REPORT_DIGITS).text,
         duration(report->summary.mean_availability, report->summary.downtime).text,
         verdict == TARGET_UNDECIDED ? " The target lies within the bounds of that figure." : "");
}

static void write_availability(FILE *out, const Summary *summary) {
    const Answer *mean = summary->mean_availability;
    if (write_refusal(out, "Availability", mean))
        return;
    write_card(out, "Availability", percent(mean).text,
               answer_marked(mean, number_nines(mean->complement)).text);
    Phrase remark = {0};
    phrase_add(&remark, "unavailability %s",
               answer_marked(mean, number_supported(mean->complement, REPORT_DIGITS)).text);
    write_card(out, "Downtime a year", duration(mean, summary->downtime).text, remark.text);
}

static void write_outages(FILE *out, const Summary *summary) {
    if (write_refusal(out, "Outages a year", summary->mean_failures))
        return;
    Phrase remark = {0};
    if (summary->has_mean_outage)
        phrase_add(&remark, "%s down for each",
                   duration(summary_outage_source(summary), summary->mean_outage).text);
    if (summary->mean_failures->starts_down.lower > 0)
        phrase_add(&remark, "; it may also start down");
    write_card(out, "Outages a year",
               answer_marked(summary->mean_failures, number_supported(summary->outages, REPORT_DIGITS)).text,
               remark.text);
}

static void write_reliability(FILE *out, const Summary *summary) {
    const Answer *reliability = summary->reliability, *mttf = summary->mttf;
    Phrase title = {0};
    phrase_add(&title, "Reliability at %s", number_time(summary->time).text);
    if (!write_refusal(out, title.text, reliability))
        write_card(out, title.text, percent(reliability).text, "chance of no outage");
    if (!write_refusal(out, "MTTF", mttf))
        write_card(out, "MTTF", duration(mttf, mttf->estimate).text,
                   isinf(mttf->estimate.lower) && mttf->note ? mttf->note : "to the first outage");
}

static void write_reward(const Report *report, ShownReward reward) {
    const Answer *mean = answers_at(&report->answers, reward.measure, 0);
    if (write_refusal(report->out, reward.name, mean))
        return;
    write_card(report->out, reward.name, section_reward_text(reward, mean).text,
               reward.is_yearly ? "a year" : "on average");
}

static void write_legend(const Report *report) {
    FILE *out = report->out;
    html(out, "<p class=\"note\">Means are over the first %s. ", number_time(report->summary.time).text);
    if (answers_estimated(&report->answers))
        html(out,
             "<b>Figures with ~ are estimates from a simulation, and are not proved.</b> Each is within one "
             "in its "
             "last digit with %s confidence; <a href=\"#accuracy\">the intervals</a> are at the end.</p>\n",
             answer_confidence_text(report->study->settings.confidence).text);
    else
        html(out, "Each figure is right to within one in its last digit; <a href=\"#accuracy\">the "
                  "bounds</a> are at the end.</p>\n");
}

upk_status section_answer(Report *report, Failure *failure) {
    (void)failure;
    FILE *out = report->out;
    if (report->study->request->has_target && !report->summary.mean_availability->refused)
        write_verdict(report);
    html(out, "<dl class=\"cards\">\n");
    if (study_has_down(report->study)) {
        write_availability(out, &report->summary);
        write_outages(out, &report->summary);
        write_reliability(out, &report->summary);
    }
    ShownReward reward;
    for (size_t i = 0; section_reward(report, i, &reward); i++)
        write_reward(report, reward);
    html(out, "</dl>\n");
    write_legend(report);
    if (!study_has_down(report->study))
        html(out, "<p class=\"note\">Availability and reliability are left out: %s.</p>\n",
             section_why_no_downtime(report));
    return UPK_OK;
}
