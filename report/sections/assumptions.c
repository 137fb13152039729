/* What was assumed, and how far the figures can be trusted. */
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <string.h>

enum { BOUND_DIGITS = 8 };

static void write_parameters(FILE *out, const LangModel *model) {
    html(out, "<h3>Parameters</h3>\n<ul >\n");
    for (const LangParam *param = model->params; param < model->params + model->param_count; param++) {
        Number value = section_input_text(param->value, param->time_power);
        const char *truth = param->value != 0 ? "true" : "false";
        html(out, "<li><code>%s</code> = %s", param->name.text,
             isnan(param->value)   ? "a list"
             : param->is_condition ? truth
                                   : value.text);
        html(out,
             param->is_overridden ? " <small>(set in place of the text's value)</small></li>\n" : "</li>\n");
    }
    html(out, "</ul>\n");
}

static void write_bounds(const Report *report, size_t measure, const char *name, const char *suffix,
                         Estimate bounds) {
    const Answer *answer = answers_at(&report->answers, measure, 0);
    if (answer->refused)
        return;
    html(report->out, "<tr><td>%s%s<small>%s, ", name, suffix, answer->method);
    if (answer->confidence > 0)
        html(report->out, "%s confidence, not proved</small></td>",
             answer_confidence_text(answer->confidence).text);
    else
        html(report->out, "%s states</small></td>", number_count(answer->states).text);
    html(report->out, "<td class=\"number\">%s</td><td class=\"number\">%s</td></tr>\n",
         answer_marked(answer, number_lower(bounds, BOUND_DIGITS)).text,
         answer_marked(answer, number_upper(bounds, BOUND_DIGITS)).text);
}

static void write_bounds_table(const Report *report) {
    const Summary *summary = &report->summary;
    html(report->out,
         "<div class=\"scroll\"><table>\n<thead><tr><th>Measure and method</th>"
         "<th class=\"number\">At least</th><th class=\"number\">At most</th></tr></thead>\n<tbody>\n");
    write_bounds(report, SUMMARY_MEAN_AVAILABILITY, "Mean unavailability", "",
                 summary->mean_availability->complement);
    if (summary->peak)
        write_bounds(report, report->answers.measure_count - 1, "Peak unavailability", "",
                     summary->peak->estimate);
    write_bounds(report, SUMMARY_MEAN_FAILURES, "Outages", " a year", summary->outages);
    write_bounds(report, SUMMARY_RELIABILITY, "Unreliability", "", summary->reliability->complement);
    write_bounds(report, SUMMARY_MTTF, "MTTF", " in hours", summary->mttf->estimate);
    ShownReward reward;
    for (size_t i = 0; section_reward(report, i, &reward); i++)
        write_bounds(
            report, reward.measure, reward.name, reward.is_yearly ? " a year" : "",
            estimate_scale(answers_at(&report->answers, reward.measure, 0)->estimate, reward.factor));
    html(report->out, "</tbody></table></div>\n");
}

static void write_modules(FILE *out, const Answer *answer) {
    html(out, " The model falls into %s modules that do not affect each other",
         number_count(answer->module_count).text);
    if (answer->kind_count < answer->module_count)
        html(out, ", of %s %s", number_count(answer->kind_count).text,
             answer->kind_count > 1 ? "kinds" : "kind");
    html(out,
         ". Each %s was solved by itself, on %s states in all, and a decision diagram combined them. That "
         "adds no "
         "error.",
         answer->kind_count < answer->module_count ? "kind" : "one",
         number_count(answer->explored_states).text);
    if (answer->auto_truncated)
        html(out, " Where a module is too large to list whole, those are its likeliest states.");
}

static void write_reductions(FILE *out, const Answer *answer) {
    double width = answer->complement.upper > 0 && answer->complement.value < answer->estimate.value
                       ? answer->complement.upper - answer->complement.lower
                       : answer->estimate.upper - answer->estimate.lower;
    if (strcmp(answer->method, METHOD_LIFETIMES) == 0)
        html(out,
             " The units that are never repaired enter it by their chance of having failed at each time.");
    else if (answer->module_count > 0)
        write_modules(out, answer);
    else if (answer->auto_truncated)
        html(out, " The model is too large to list whole, so its %s likeliest states were explored.",
             number_count(answer->explored_states).text);
    else if (answer->sink_width > 0)
        html(out, " The model's <code>truncate</code> statement leaves %s states.",
             number_count(answer->explored_states).text);
    else
        html(out, " The chain has %s states.", number_count(answer->explored_states).text);
    if (answer->counts_groups)
        html(out, " Like groups are counted instead of told apart, so one state stands for many. That adds "
                  "no error.");
    if (answer->sink_width > 0)
        html(out,
             " The bounds cover the states left out, which cause %.0f%% of the width of the first interval.",
             100 * fmin(answer->sink_width / width, 1));
    if (answer->states < answer->explored_states && answer->module_count == 0)
        html(out, " States that behave exactly alike were merged, which leaves %s and adds no error.",
             number_count(answer->states).text);
}

static void write_simulation(FILE *out, const Settings *settings) {
    html(out,
         "<p>Figures with ~ come from simulated histories of the model, with the seed %s. Each interval is "
         "meant to "
         "hold the exact value in %s of such runs, so now and then one will miss. Any other figure has "
         "proved bounds. None says anything of errors in the model's data.</p>\n",
         number_exact((double)settings->seed).text, answer_confidence_text(settings->confidence).text);
}

static void write_proof(const Report *report) {
    FILE *out = report->out;
    const Settings *settings = &report->analysis.settings;
    html(out,
         "<p>The model is solved as a continuous-time Markov "
         "chain, with no simulation. The bounds hold for the model as written; they say nothing of errors "
         "in its data. The error allowed was");
    if (settings->relative > 0)
        html(out, " %s of each result%s", number_parameter(settings->relative, 0).text,
             settings->absolute > 0 ? ", or" : "");
    if (settings->absolute > 0)
        html(out, " %s absolute", number_parameter(settings->absolute, 0).text);
    bool is_truncated = false;
    for (size_t i = 0; i < report->answers.measure_count; i++)
        is_truncated |= report->answers.items[i].auto_truncated;
    if (is_truncated && settings->truncated_relative > settings->relative)
        html(out, ", or %s where states are left out",
             number_parameter(settings->truncated_relative, 0).text);
    html(out, ".");
    if (answers_cut_short(&report->answers))
        html(out, " Some bounds are wider than that; the notes below say why.");
    for (size_t measure = SUMMARY_MEAN_AVAILABILITY; measure < report->answers.measure_count; measure++) {
        if (!answers_at(&report->answers, measure, 0)->refused) {
            write_reductions(out, answers_at(&report->answers, measure, 0));
            break;
        }
    }
    html(out, "</p>\n");
}

static void write_accuracy(const Report *report) {
    html(report->out, "<h3 id=\"accuracy\">Method and accuracy</h3>\n");
    if (answers_estimated(&report->answers))
        write_simulation(report->out, &report->analysis.settings);
    else
        write_proof(report);
    write_bounds_table(report);
}

/* Each different note once. */
static void write_notes(const Report *report) {
    const Answer *answers = report->answers.items;
    for (size_t i = 0; i < report->answers.measure_count; i++) {
        bool is_new = answers[i].note != NULL;
        for (size_t earlier = 0; is_new && earlier < i; earlier++)
            is_new = !answers[earlier].note || strcmp(answers[earlier].note, answers[i].note) != 0;
        if (is_new)
            html(report->out, "<p class=\"note\">Note on %s: %s.</p>\n",
                 measure_base_name(report->question.measures[i]), answers[i].note);
    }
}

upk_status section_assumptions(Report *report, Failure *failure) {
    const LangModel *model = report->analysis.model;
    (void)failure;
    if (model)
        section_write_system(report);
    else
        html(report->out,
             "<p>The chain was imported, so it has no components, policy or text to show.</p>\n");
    if (model && model->param_count > 0)
        write_parameters(report->out, model);
    write_accuracy(report);
    write_notes(report);
    if (model)
        section_write_texts(report->out, model);
    return UPK_OK;
}
