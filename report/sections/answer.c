/* The answer: is it good enough? */
#include "base/text.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <string.h>

enum { MAX_LETTERS = 18 }; /* a figure shrinks to fit its card up to this length, and then wraps */

void section_write_card(FILE *out, const char *title, const char *figure, const char *remark) {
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
        section_write_card(out, title, "not given", "see the notes at the end");
    return answer->refused;
}

static void write_verdict(const Report *report) {
    LangQuantity target = report->study->request->target;
    Verdict verdict = summary_verdict(report->study, &report->summary);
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

static Number figure_of(const Answer *answer) {
    return answer_marked(answer, number_supported(answer->estimate, REPORT_DIGITS));
}

static void write_level_verdict(const Report *report) {
    const Study *study = report->study;
    const Answer *risk = summary_judged(study, &report->summary);
    Verdict verdict = summary_verdict(study, &report->summary);
    bool is_high = target_is_high_demand(study);
    html(report->out,
         "<p class=\"verdict %s\"><b>The target of %s is %s%s.</b> It allows a %s below <span>%s</span>, and "
         "the "
         "model gives <span>%s</span>.%s The level's other requirements are not judged here.</p>\n",
         section_verdict_name(verdict), target_name(study).text, section_verdict_name(verdict),
         risk->confidence > 0 ? ", by a simulated estimate" : "", is_high ? "PFH" : "PFDavg",
         number_parameter(target_limit(study, target_measure(study)), 0).text, figure_of(risk).text,
         verdict == TARGET_UNDECIDED ? " The limit lies within the bounds of that figure." : "");
}

static void write_safety(const Report *report) {
    const Answer *risk = summary_judged(report->study, &report->summary), *peak = report->summary.peak;
    const char *title = target_is_high_demand(report->study) ? "PFH, per hour" : "PFDavg";
    if (!write_refusal(report->out, title, risk))
        section_write_card(report->out, title, figure_of(risk).text,
                           target_band_text(target_measure(report->study), risk).text);
    if (peak && !write_refusal(report->out, "Peak PFD", peak))
        section_write_card(report->out, "Peak PFD", figure_of(peak).text, "at the worst moment");
}

static void write_availability(FILE *out, const Summary *summary) {
    const Answer *mean = summary->mean_availability;
    if (write_refusal(out, "Availability", mean))
        return;
    section_write_card(out, "Availability", percent(mean).text,
                       answer_marked(mean, number_nines(mean->complement)).text);
    Phrase remark = {0};
    phrase_add(&remark, "unavailability %s",
               answer_marked(mean, number_supported(mean->complement, REPORT_DIGITS)).text);
    section_write_card(out, "Downtime a year", duration(mean, summary->downtime).text, remark.text);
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
    section_write_card(
        out, "Outages a year",
        answer_marked(summary->mean_failures, number_supported(summary->outages, REPORT_DIGITS)).text,
        remark.text);
}

static void write_reliability(FILE *out, const Summary *summary) {
    const Answer *reliability = summary->reliability, *mttf = summary->mttf;
    Phrase title = {0};
    phrase_add(&title, "Reliability at %s", number_time(summary->time).text);
    if (!write_refusal(out, title.text, reliability))
        section_write_card(out, title.text, percent(reliability).text, "chance of no outage");
    if (!write_refusal(out, "MTTF", mttf))
        section_write_card(out, "MTTF", duration(mttf, mttf->estimate).text,
                           isinf(mttf->estimate.lower) && mttf->note ? mttf->note : "to the first outage");
}

static void write_reward(const Report *report, ShownReward reward) {
    const Answer *mean = answers_at(&report->answers, reward.measure, 0);
    if (write_refusal(report->out, reward.name, mean))
        return;
    section_write_card(report->out, reward.name, section_reward_text(reward, mean).text,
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
    const Request *request = report->study->request;
    if (request->has_target && !summary_judged(report->study, &report->summary)->refused)
        (request->sil > 0 ? write_level_verdict : write_verdict)(report);
    html(out, "<dl class=\"cards\">\n");
    if (study_has_down(report->study)) {
        if (request->sil > 0)
            write_safety(report);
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
