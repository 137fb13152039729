/* What to improve. */
#include "report/draw/chart.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ROWS = 14 };

static const double LEAST_SHOWN = 0.0005;
/* Where the rows hold less than this share of all elasticities, whole families come first. */
static const double ENOUGH_SHOWN = 0.75;

typedef struct {
    const Elasticity *item;
    size_t alike;   /* components of the same name with the same elasticity, this one included */
    double sum;     /* of theirs: the elasticity to changing them all */
    bool is_family; /* `item` is that of all the components of its name together */
} Row;

typedef struct {
    Row rows[MAX_ROWS];
    size_t count;
    size_t smaller, uncertain, undefined; /* inputs with no row */
    double shown, all;                    /* the sizes of the components' elasticities, added up */
    double low, high;                     /* the ends of the bars' scale */
} Ranking;

static bool are_alike(const Elasticity *a, const Elasticity *b) {
    return a->input.kind == b->input.kind && strcmp(a->note.text, b->note.text) == 0 &&
           strcmp(a->input.name->base, b->input.name->base) == 0 &&
           fabs(a->value - b->value) <= fmin(a->error + b->error, 0.02 * fabs(a->value));
}

static Ranking rank(const Elasticities *found) {
    Ranking ranking = {0};
    double least = found->count ? LEAST_SHOWN * fmin(fabs(found->items->value), 1) : 0;
    for (const Elasticity *item = found->items; item < found->items + found->count; item++) {
        size_t row = 0;
        while (row < ranking.count && !are_alike(ranking.rows[row].item, item))
            row++;
        double size = input_is_parameter(&item->input) || isnan(item->value) ? 0 : fabs(item->value);
        ranking.all += size;
        ranking.shown += row < MAX_ROWS ? size : 0;
        if (isnan(item->value)) {
            ranking.undefined++;
        } else if (row < ranking.count) {
            ranking.rows[row].alike++;
            ranking.rows[row].sum += item->value;
            if (item->input.index < ranking.rows[row].item->input.index)
                ranking.rows[row].item = item;
        } else if (row == MAX_ROWS ||
                   fabs(item->value) <= fmax(least, item->sides_differ ? 0 : item->error)) {
            /* It matters less only if it does so at the far end of its error. */
            double smallest_shown = ranking.count ? fabs(ranking.rows[ranking.count - 1].item->value) : 0;
            bool may_matter = fabs(item->value) <= item->error && item->error > fmax(smallest_shown, least);
            *(may_matter ? &ranking.uncertain : &ranking.smaller) += 1;
        } else {
            ranking.rows[ranking.count++] = (Row){item, 1, item->value, false};
            ranking.low = fmin(ranking.low, item->value);
            ranking.high = fmax(ranking.high, item->value);
        }
    }
    return ranking;
}

/* Without the digits that are only the rounding of `near_one`. */
static Number complement_text(double near_one) {
    int digits = (int)fmin(fmax(log10((1 - near_one) / DBL_EPSILON), 1), 9);
    return number_supported(estimate_exact(1 - near_one), digits);
}

static void write_input(FILE *out, const LangModel *model, Row row) {
    const Input *input = &row.item->input;
    const char *name = input->name->text;
    if (input->kind == INPUT_PARAMETER) {
        const LangParam *param = &model->params[input->index];
        html(out, "<code>%s</code>, now %s", name, section_input_text(param->value, param->time_power).text);
    } else if (input->kind == INPUT_PARAMETER_COMPLEMENT) {
        html(out, "1 &minus; <code>%s</code>, now %s", name, complement_text(input->near_one).text);
    } else {
        html(out, "%s of %s%s",
             input->kind == INPUT_FAILURE_RATE  ? "failure rate"
             : input->is_restore                ? "restore time"
             : input->kind == INPUT_REPAIR_TIME ? "repair time"
                                                : "uncovered share",
             row.is_family ? "every " : "", row.is_family ? input->name->base : name);
    }
    if (row.is_family)
        html(out, "<small>%s together</small>", number_count(row.alike).text);
    else if (row.alike > 1)
        html(out, "<small>one of %zu alike; about %s%.2g for all together</small>", row.alike,
             row.sum < 0 ? "−" : "+", fabs(row.sum));
    if (row.item->note.length > 0)
        html(out, "<small>%s</small>", row.item->note.text);
}

/* Every row has the decimals that suit the largest, unless its own error supports fewer. */
static void write_elasticity(FILE *out, const Elasticity *item, double largest) {
    int wanted = (int)fmax(2 - floor(log10(largest)), 0);
    int supported = item->error > 0 ? (int)fmax(floor(-log10(2 * item->error)), 0) : wanted;
    Phrase text = {0};
    phrase_add(&text, "%s", item->value < 0 ? "−" : "+");
    if (wanted > 5)
        phrase_add(&text, "%.1e", fabs(item->value));
    else
        phrase_add(&text, "%.*f", wanted <= supported + 1 ? wanted : supported + 1, fabs(item->value));
    if (wanted > supported && wanted <= 5)
        phrase_add(&text, " ± %.*f", supported + 1, fmax(item->error, pow(10, -supported - 1)));
    else if (wanted > 5 && item->error > 0.005 * fabs(item->value))
        phrase_add(&text, " ± %.0e", item->error);
    html(out, "%s", text.text);
}

static void write_ranking(const Report *report, const Ranking *ranking) {
    FILE *out = report->out;
    double span = ranking->high - ranking->low;
    html(out,
         "<table class=\"ranked\">\n<thead><tr><th>Input</th><th></th><th class=\"number\">Elasticity</th>"
         "</tr></thead>\n<tbody>\n");
    for (const Row *row = ranking->rows; row < ranking->rows + ranking->count; row++) {
        double value = row->item->value;
        html(out, "<tr><td>");
        write_input(out, report->analysis.model, *row);
        html(out, "</td><td>");
        chart_write_bar(out, -ranking->low / span, (value - ranking->low) / span,
                        value < 0 ? "other" : "main");
        html(out, "</td><td class=\"number\">");
        write_elasticity(out, row->item, fabs(ranking->rows[0].item->value));
        html(out, "</td></tr>\n");
    }
    html(out, "</tbody></table>\n");
}

static void write_notes(FILE *out, const Elasticities *found, const Ranking *ranking, bool defers_downtime) {
    html(out, "<p class=\"note\">");
    bool has_coverage = false, failing_helps = false;
    for (size_t i = 0; i < ranking->count; i++) {
        const Elasticity *item = ranking->rows[i].item;
        has_coverage |= item->input.kind == INPUT_UNCOVERED;
        failing_helps |= item->input.kind == INPUT_FAILURE_RATE && item->value < 0;
    }
    if (has_coverage)
        html(out, "The uncovered share is 1 &minus; coverage. ");
    if (failing_helps && defers_downtime)
        html(out, "Where repair is deferred, more failures of one kind can lower downtime, by bringing the "
                  "crew sooner. ");
    if (ranking->smaller > 0)
        html(out, "%zu more %s less. ", ranking->smaller,
             ranking->smaller > 1 ? "inputs matter" : "input matters");
    if (ranking->uncertain > 0)
        html(out, "%zu %s too uncertain to rank. ", ranking->uncertain,
             ranking->uncertain > 1 ? "inputs are" : "input is");
    for (size_t i = found->count - ranking->undefined; i < found->count; i++)
        html(out, "%s<code>%s</code> has no elasticity: %s. ",
             found->items[i].input.kind == INPUT_UNCOVERED ? "The coverage of " : "",
             found->items[i].input.name->text, found->items[i].note.text);
    html(out, "Elasticities are estimates, not bounded like the other figures");
    if (found->is_truncated)
        html(out, ", and come from the %s likeliest states", number_count(found->states).text);
    html(out, ".</p>\n");
}

/* ---- Families ---- */

typedef struct {
    Elasticity sum;
    size_t members;
} Family;

static int by_name(const void *left, const void *right) {
    const Input *a = &((const Family *)left)->sum.input, *b = &((const Family *)right)->sum.input;
    return a->kind != b->kind ? (a->kind < b->kind ? -1 : 1) : strcmp(a->name->base, b->name->base);
}

static int largest_first(const void *left, const void *right) {
    double a = fabs(((const Family *)left)->sum.value), b = fabs(((const Family *)right)->sum.value);
    return a != b ? (a > b ? -1 : 1) : by_name(left, right);
}

/* Elasticities add up. `families` has room for all the inputs. Returns how many there are. */
static size_t add_up_families(const Elasticities *found, Family *families) {
    size_t inputs = 0, count = 0;
    for (const Elasticity *item = found->items; item < found->items + found->count; item++)
        if (!input_is_parameter(&item->input))
            families[inputs++] = (Family){{item->input, item->value, .error = item->error}, 1};
    qsort(families, inputs, sizeof *families, by_name);
    for (size_t i = 0, next = 0; i < inputs; i = next) {
        Family family = families[next++];
        for (; next < inputs && by_name(&family, &families[next]) == 0; next++, family.members++) {
            family.sum.value += families[next].sum.value;
            family.sum.error += families[next].sum.error;
        }
        if (family.members > 1 && fabs(family.sum.value) > family.sum.error)
            families[count++] = family;
    }
    qsort(families, count, sizeof *families, largest_first);
    return count;
}

static void write_families(const Report *report, const Elasticities *found, Family *families) {
    size_t count = add_up_families(found, families);
    Ranking ranking = {0};
    for (const Family *next = families; next < families + count && ranking.count < MAX_ROWS; next++) {
        ranking.rows[ranking.count++] = (Row){&next->sum, next->members, next->sum.value, true};
        ranking.low = fmin(ranking.low, next->sum.value);
        ranking.high = fmax(ranking.high, next->sum.value);
    }
    if (count == 0)
        return;
    html(report->out, "<h3>All components of one name</h3>\n");
    write_ranking(report, &ranking);
    html(report->out, "<h3>One input at a time</h3>\n");
}

/* ---- The section ---- */

static void write_improvements(const Report *report, const Elasticities *found, const char *result,
                               Family *room) {
    Ranking ranking = rank(found);
    if (ranking.count == 0) {
        section_leave_out(report,
                          found->count == 0 ? found->why_none
                          : found->is_truncated
                              ? "no input is seen to move the result by more than the states left out may"
                              : "no input is seen to move the result");
        return;
    }
    html(report->out,
         "<p>The change in %s, in percent, when one input rises by 1%%. The longest bars are where effort "
         "pays "
         "most.</p>\n",
         result);
    if (ranking.shown < ENOUGH_SHOWN * ranking.all)
        write_families(report, found, room);
    write_ranking(report, &ranking);
    write_notes(report->out, found, &ranking,
                report->analysis.model->policy_count > 0 && !section_why_no_downtime(report));
}

upk_status section_improvements(Report *report, Failure *failure) {
    /* The result is downtime or, where there is none, the first reward. */
    ShownReward result = {.name = "downtime", .measure = SUMMARY_MEAN_UNAVAILABILITY};
    if (section_why_no_downtime(report) && !section_reward(report, 0, &result))
        return section_leave_out(report, section_why_no_downtime(report));
    const Answer *answer = answers_at(&report->answers, result.measure, 0);
    if (answer->refused)
        return section_leave_out(report, answer->note);
    Elasticities found;
    upk_status status =
        elasticities_find(&report->analysis, NO_SWEEP_POINT, report->question.measures[result.measure],
                          report->summary.time, answer, &found, failure);
    Family *families = calloc(found.count + 1, sizeof *families);
    if (status == UPK_OK && !families)
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK)
        write_improvements(report, &found, result.name, families);
    free(families);
    elasticities_free(&found);
    return status;
}
