#include "report/report.h"

#include "report/callouts.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>

static const struct {
    const char *id, *title;
    Section *write;
} SECTIONS[] = {
    {"answer", "The answer", section_answer},
    {"risk", "How often the target is missed", section_risk},
    {"doubt", "How sure is that", section_doubt},
    {"curves", "Over time", section_curves},
    {"causes", "Why it goes down", section_causes},
    {"picture", "A picture of the system", section_picture},
    {"improve", "What to improve", section_improvements},
    {"trade-off", "The trade-off", section_trade_off},
    {"importance", "Importance", section_importance},
    {"assumed", "What was assumed", section_assumptions},
};

#define LEFT_OUT "the report's section \"%s\" is left out: %.8000s"

/* Those who bring a fault tree expect it. */
static bool wants_importance(const Study *study) {
    return study->request->wants_importance || study->source->translation;
}

/* A section that fails is left out with the reason, and the others are still written. */
static upk_status write_sections(Report *report, Failure *failure) {
    upk_status outcome = UPK_OK;
    for (size_t i = 0; i < sizeof SECTIONS / sizeof *SECTIONS && outcome != UPK_CANCELLED; i++) {
        if (SECTIONS[i].write == section_importance && !wants_importance(report->study))
            continue;
        if (SECTIONS[i].write == section_risk && !risk_is_wanted(report->study))
            continue;
        if (SECTIONS[i].write == section_doubt && report->study->request->samples == 0)
            continue;
        Failure own;
        html(report->out, "<section id=\"%s\">\n<h2>%s</h2>\n", SECTIONS[i].id, SECTIONS[i].title);
        analysis_begin_section(&report->analysis);
        upk_status status = SECTIONS[i].write(report, &own);
        if (status != UPK_OK)
            section_leave_out(report, own.message);
        const Settings *settings = &report->study->settings;
        if (status == UPK_LIMIT && settings->is_budgeted)
            listener_say(&settings->listener, MESSAGE_NOTE, NULL, LEFT_OUT, SECTIONS[i].title, own.message);
        else if (status != UPK_OK)
            outcome = FAIL(failure, status, LEFT_OUT, SECTIONS[i].title, own.message);
        html(report->out, "</section>\n");
    }
    return outcome;
}

static upk_status write_page(Report *report, Failure *failure) {
    const Study *study = report->study;
    html_begin(report->out, study->title);
    html(report->out,
         "<header><p class=\"kicker\">Availability report</p>\n<h1>%s</h1>\n<p>A mission of "
         "%s",
         study->title, number_time(report->summary.time).text);
    if (study->request->down)
        html(report->out, ", counted as down when <code>%s</code>", study->request->down);
    html(report->out, "</p></header>\n<main>\n");
    upk_status status = write_sections(report, failure);
    html(report->out, "</main>\n<footer><p class=\"note\">Made by Upkeep %s from %s.</p></footer>\n",
         UPK_VERSION, study->source->name ? study->source->name : "standard input");
    html_end(report->out);
    return status;
}

static upk_status solve_and_write(Report *report, upk_status *shortfall, Failure *failure) {
    const Study *study = report->study;
    upk_status status = summary_question(study, &report->question, failure);
    if (status == UPK_OK && study->request->axis_count > 0)
        status = sweep_solve(study, &report->question, &report->sweep, failure);
    if (status == UPK_OK)
        status = analysis_open(study, NO_SWEEP_POINT, &report->analysis, failure);
    if (status == UPK_OK)
        status = analysis_solve(&report->analysis, &report->question, &report->answers, failure);
    if (status != UPK_OK)
        return status;
    report->summary = summary_at(&report->answers, 0);
    *shortfall = write_page(report, failure);
    if (*shortfall == UPK_CANCELLED)
        return UPK_CANCELLED;
    if (sweep_at_limit(&report->sweep) || answers_at_limit(&report->answers))
        *shortfall = study_fail_at_limit(study, "the report's bounds are wider than asked", failure);
    return UPK_OK;
}

upk_status report_check(const Study *study, Failure *failure) {
    size_t count = study->request->times.count;
    if (study->request->objective)
        return FAIL(failure, UPK_INVALID, "a report does not search for the best setting; give it a %s",
                    study_option(study, OPTION_SWEEP));
    if (count > 1 || (count == 1 && (study->times[0] == 0 || isinf(study->times[0]))))
        return FAIL(failure, UPK_INVALID, "a report takes one %s, its mission, finite and above 0",
                    study_option(study, OPTION_TIME));
    return UPK_OK;
}

upk_status report_write(const Study *study, FILE *out, upk_status *shortfall, Failure *failure) {
    *shortfall = UPK_OK;
    Study counted = *study;
    counted.derive = callouts_add;
    counted.is_for_report = true;
    counted.model = NULL;
    Report report = {.out = out, .study = &counted};
    upk_status status = report_check(study, failure);
    if (status == UPK_OK && study->model)
        status = study_model_at(&counted, 0, NULL, &counted.model, failure);
    if (status == UPK_OK)
        status = solve_and_write(&report, shortfall, failure);
    sweep_free(&report.sweep);
    answers_free(&report.answers);
    question_free(&report.question);
    analysis_close(&report.analysis);
    lang_model_free(counted.model);
    return status;
}
