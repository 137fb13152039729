/* The components and the rules of repair, in words. */
#include "base/text.h"
#include "report/draw/html.h"
#include "report/sections/sections.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* More than MAX_NAMESAKES different components of one name, or crews or policies, are summed up. */
enum { MAX_ROWS = 200, MAX_QUOTED = 12, MAX_NAMESAKES = 12 };

typedef struct {
    const LangPool *pool;
    Phrase failure, repair;
    size_t alike;
} Row;

static bool is_constant(const LangExpr *expr, double value) {
    return lang_is_constant(expr) && expr->value == value;
}

static void add_mean(Phrase *words, const LangExpr *rate) {
    if (!lang_is_constant(rate))
        phrase_add(words, "a time that depends on the state");
    else
        phrase_add(words, "%s", rate->value > 0 ? section_time_text(1 / rate->value).text : "for ever");
}

/* `complement` may be NULL. */
static void add_percent(Phrase *words, const LangExpr *probability, const LangExpr *complement) {
    if (!lang_is_constant(probability))
        phrase_add(words, "varies");
    else
        phrase_add(
            words, "%s",
            number_given_percent(probability->value, complement ? complement->value : 1 - probability->value)
                .text);
}

static void add_consequences(Phrase *words, const char *separator, const LangMode *mode) {
    if (!is_constant(mode->common_cause.value, 0)) {
        phrase_add(words, "%scommon cause ", separator);
        add_percent(words, mode->common_cause.value, mode->common_cause.complement);
    }
    if (!is_constant(mode->coverage.complement, 0)) {
        phrase_add(words, "%scoverage ", separator);
        add_percent(words, mode->coverage.value, mode->coverage.complement);
    }
    if (mode->propagation_count > 0)
        phrase_add(words, "%smay spread to others", separator);
}

static void add_modes(Phrase *words, const LangPool *pool) {
    const LangMode *first = pool->modes, *end = first + pool->mode_count;
    Phrase common = {0};
    add_consequences(&common, "; ", first);
    bool alike = true;
    for (const LangMode *mode = first; mode < end; mode++) {
        Phrase own = {0};
        add_consequences(&own, "; ", mode);
        alike &= strcmp(own.text, common.text) == 0;
    }
    for (const LangMode *mode = first; mode < end && mode->name; mode++) {
        phrase_add(words, "; %s ", mode->name);
        add_percent(words, mode->probability, NULL);
        if (!alike)
            add_consequences(words, ", ", mode);
    }
    if (alike)
        phrase_add(words, "%s", common.text);
}

static Phrase describe_failure(const LangPool *pool) {
    Phrase words = {0};
    if (pool->fail.rate && !is_constant(pool->fail.rate, 0))
        add_mean(&words, pool->fail.rate);
    else
        phrase_add(&words, "does not fail by itself");
    if (pool->standby.rate && !is_constant(pool->standby.rate, 0)) {
        phrase_add(&words, "; on standby ");
        add_mean(&words, pool->standby.rate);
    }
    if (pool->dormant)
        phrase_add(&words, "; at times dormant");
    add_modes(&words, pool);
    return words;
}

static Phrase describe_repair(const LangModel *model, const LangPool *pool) {
    Phrase words = {0};
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        phrase_separate(&words, "; ");
        if (mode->name)
            phrase_add(&words, "%s: ", mode->name);
        if (!mode->repair.rate || is_constant(mode->repair.rate, 0)) {
            phrase_add(&words, model->event_count + model->schedule_count ? "none of its own" : "never");
            continue;
        }
        add_mean(&words, mode->repair.rate);
        if (mode->repair.stages > 1)
            phrase_add(&words, " in %u stages", mode->repair.stages);
        if (mode->crew != LANG_NONE)
            phrase_add(&words, " by %s", model->crews[mode->crew].name.text);
        if (mode->priority != 0)
            phrase_add(&words, ", priority %d", mode->priority);
        if (mode->policy != LANG_NONE)
            phrase_add(&words, ", deferred");
    }
    return words;
}

static bool are_alike(const Row *a, const Row *b) {
    return a->pool->count == b->pool->count && a->pool->active == b->pool->active &&
           strcmp(a->failure.text, b->failure.text) == 0 && strcmp(a->repair.text, b->repair.text) == 0;
}

static void write_row(FILE *out, const Row *row) {
    html(out, "<tr><th>%s", row->pool->name.text);
    if (row->alike > 1)
        html(out, " <small>and %zu more like it</small>", row->alike - 1);
    html(out, "</th><td>%zu", (size_t)row->pool->count);
    if (row->pool->active < row->pool->count)
        html(out, " <small>%zu in service</small>", (size_t)row->pool->active);
    html(out, "</td><td>%s</td><td>%s</td></tr>\n", row->failure.text, row->repair.text);
}

typedef struct {
    double least, most; /* 0 until there is one */
    bool has_other;     /* some are absent, or depend on the state */
} Range;

static void widen(Range *range, double value) {
    range->least = range->most > 0 ? fmin(range->least, value) : value;
    range->most = fmax(range->most, value);
}

static void widen_by_mean(Range *range, const LangExpr *rate) {
    if (rate && lang_is_constant(rate) && rate->value > 0)
        widen(range, 1 / rate->value);
    else
        range->has_other = true;
}

static void write_times(FILE *out, Range range) {
    html(out, "<td>%s", range.most > 0 ? section_time_text(range.least).text : "none that is fixed");
    if (range.most > range.least)
        html(out, " to %s", section_time_text(range.most).text);
    html(out, "%s</td>", range.most > 0 && range.has_other ? ", where there is a fixed one" : "");
}

static void write_ranges(FILE *out, const LangPool *first, const LangPool *end) {
    Range life = {0}, repair = {0};
    size_t fewest = first->count, most = first->count;
    for (const LangPool *pool = first; pool < end; pool++) {
        fewest = pool->count < fewest ? pool->count : fewest;
        most = pool->count > most ? pool->count : most;
        widen_by_mean(&life, pool->fail.rate);
        for (size_t mode = 0; mode < pool->mode_count; mode++)
            widen_by_mean(&repair, pool->modes[mode].repair.rate);
    }
    html(out, "<tr><th>%s to %s <small>%s more, in brief</small></th><td>%zu", first->name.text,
         end[-1].name.text, number_count((size_t)(end - first)).text, fewest);
    if (most > fewest)
        html(out, " to %zu", most);
    html(out, "</td>");
    write_times(out, life);
    write_times(out, repair);
    html(out, "</tr>\n");
}

/* The components of one name. Returns how many rows they took. */
static size_t write_namesakes(FILE *out, const LangModel *model, const LangPool *first, const LangPool *end) {
    Row rows[MAX_NAMESAKES + 1];
    size_t count = 0;
    for (const LangPool *pool = first; pool < end && count <= MAX_NAMESAKES; pool++) {
        rows[count] = (Row){pool, describe_failure(pool), describe_repair(model, pool), 0};
        size_t row = 0;
        while (!are_alike(&rows[row], &rows[count]))
            row++;
        rows[row].alike++;
        count += row == count;
    }
    if (count > MAX_NAMESAKES) {
        rows->alike = 1;
        write_row(out, rows);
        write_ranges(out, first + 1, end);
        return 2;
    }
    for (size_t row = 0; row < count; row++)
        write_row(out, &rows[row]);
    return count;
}

static void write_components(FILE *out, const LangModel *model) {
    html(out, "<h3>Components</h3>\n<div class=\"scroll\"><table>\n<thead><tr><th>Name</th><th>Units</th>"
              "<th>Mean life of a unit</th><th>Mean repair time</th></tr></thead>\n<tbody>\n");
    const LangPool *next = model->pools, *end = next + model->pool_count;
    for (size_t rows = 0; next < end && rows < MAX_ROWS;) {
        const LangPool *first = next;
        while (next < end && strcmp(next->name.base, first->name.base) == 0)
            next++;
        if (!first->is_crash)
            rows += write_namesakes(out, model, first, next);
    }
    html(out, "</tbody></table></div>\n");
    if (next < end)
        html(out, "<p class=\"note\">%zu more are in the model's text.</p>\n", (size_t)(end - next));
}

/* The model's own words. Short of memory, it points to them. */
static void write_quoted(FILE *out, const char *before, LangLocation where) {
    char *text = where.source ? lang_text_at(where) : NULL;
    if (text && *text && text[strlen(text) - 1] == ';')
        text[strlen(text) - 1] = '\0';
    html(out, text ? "%s<code>%s</code>" : "%s%s", before, text ? text : "(see the model's text)");
    free(text);
}

static void write_pace(FILE *out, const char *before, const LangExpr *rate) {
    Phrase mean = {0};
    add_mean(&mean, rate);
    html(out, "%s%s%s", before, mean.text, lang_is_constant(rate) ? " on average" : "");
}

static void write_policy(FILE *out, const LangModel *model, const LangPolicy *policy, size_t more) {
    html(out, policy->copy ? "<li>In <code>%s</code>, repair" : "<li>Repair", policy->copy);
    for (size_t i = 0; i < policy->crews.count; i++)
        html(out, "%s%s", i ? phrase_joint(i, policy->crews.count) : " by ",
             model->crews[policy->crews.items[i]].name.text);
    html(out, " waits");
    if (policy->until)
        write_quoted(out, " until ", policy->until->where);
    if (policy->after.rate)
        write_pace(out, policy->until ? ", or else for " : " for ", policy->after.rate);
    if (!policy->until && !policy->after.rate)
        html(out, " until an action starts it");
    if (policy->delay.rate)
        write_pace(out, ". From the call to the start of work takes ", policy->delay.rate);
    html(out, ". Work goes on until all is mended");
    if (policy->stop)
        write_quoted(out, ", or until ", policy->stop->where);
    if (more > 0)
        html(out, ". The same statement makes %s more such rules, each with its own figures",
             number_count(more).text);
    html(out, ".</li>\n");
}

static void write_policies(FILE *out, const LangModel *model) {
    for (size_t i = 0, next = 0, rows = 0; i < model->policy_count && rows < MAX_ROWS; i = next, rows++) {
        for (next = i + 1; model->policy_count > MAX_NAMESAKES && next < model->policy_count &&
                           model->policies[next].where.offset == model->policies[i].where.offset;)
            next++;
        write_policy(out, model, &model->policies[i], next - i - 1);
    }
}

static void write_crews(FILE *out, const LangModel *model) {
    const LangCrew *next = model->crews, *end = next + model->crew_count;
    for (size_t rows = 0; next != end && rows < MAX_ROWS; rows++) {
        const LangCrew *crew = next++;
        while (model->crew_count > MAX_NAMESAKES && next < end && next->size == crew->size &&
               strcmp(next->name.base, crew->name.base) == 0)
            next++;
        html(out, "<li>The crew <code>%s</code> works on %zu %s at a time", crew->name.text,
             (size_t)crew->size, crew->size == 1 ? "repair" : "repairs");
        if (next > crew + 1)
            html(out, ", like each of the others up to <code>%s</code>", next[-1].name.text);
        html(out, ".</li>\n");
    }
}

static void write_copy(FILE *out, const LangModel *model, const LangCopy *copy, size_t count) {
    if (count > 1)
        html(out, "<li><code>%s</code> is %s copies of <code>%s</code>. Each is up ", copy->name.base,
             number_count(count).text, copy->subsystem);
    else
        html(out, "<li><code>%s</code> is a copy of <code>%s</code>. It is up ", copy->name.text,
             copy->subsystem);
    if (copy->condition)
        write_quoted(out, "when ", copy->condition->where);
    else
        html(out, "unless it has crashed");
    const LangExpr *restore = copy->crash != LANG_NONE ? model->pools[copy->crash].modes->repair.rate : NULL;
    if (restore) {
        html(out, ". After a crash of its own, restoring <code>%s</code> as new", copy->name.text);
        write_pace(out, " takes ", restore);
    } else if (copy->crash != LANG_NONE) {
        html(out, ". After a crash of its own it stays down");
    }
    html(out, ".</li>\n");
}

static void write_copies(FILE *out, const LangModel *model) {
    const LangCopy *next = model->copies, *end = next + model->copy_count;
    for (size_t rows = 0; next != end && rows < MAX_ROWS; rows++) {
        const LangCopy *first = next;
        while (next < end && strcmp(next->name.base, first->name.base) == 0 &&
               strcmp(next->subsystem, first->subsystem) == 0)
            next++;
        write_copy(out, model, first, (size_t)(next - first));
    }
}

static void write_events(FILE *out, const LangModel *model) {
    const char *names[MAX_QUOTED];
    size_t count = 0;
    bool has_more = false;
    for (size_t i = 0; i < model->event_count && !has_more; i++) {
        size_t known = 0;
        while (known < count && strcmp(names[known], model->events[i].name.base) != 0)
            known++;
        has_more = known == MAX_QUOTED;
        if (known == count && !has_more)
            names[count++] = model->events[i].name.base;
    }
    html(out, "<li>The model's text defines the %s ", model->event_count > 1 ? "events" : "event");
    for (size_t i = 0; i < count; i++)
        html(out, "%s<code>%s</code>", phrase_joint(i, count + has_more), names[i]);
    html(out, "%s.</li>\n", has_more ? " and more" : "");
}

static void write_rules(FILE *out, const LangModel *model) {
    html(out, "<h3>Rules</h3>\n<ul>\n<li>The system is up ");
    if (model->has_up)
        write_quoted(out, "when ", model->up->where);
    html(out, "%s.</li>\n", model->has_up ? "" : "unless it has crashed");
    if (model->dormant) {
        html(out, "<li>");
        write_quoted(out, "Every unit is dormant when ", model->dormant->where);
        html(out, ".</li>\n");
    }
    write_copies(out, model);
    write_crews(out, model);
    write_policies(out, model);
    for (size_t i = 0; i < model->schedule_count && i < MAX_ROWS; i++) {
        html(out, "<li>At exact intervals of %s", section_input_text(model->schedules[i].period, 1).text);
        const LangAction *actions = model->schedules[i].body.actions;
        for (size_t k = 0; k < model->schedules[i].body.count && k < MAX_QUOTED; k++) {
            if (k > 0 && actions[k].where.offset == actions->where.offset) /* a loop, or the next copy */
                break;
            write_quoted(out, k ? ", " : ": ", actions[k].where);
        }
        html(out, ".</li>\n");
    }
    if (model->restore.rate) {
        html(out, "<li>");
        write_pace(out, "After a crash, restoring the whole system as new takes ", model->restore.rate);
        html(out, ".</li>\n");
    }
    if (model->event_count > 0)
        write_events(out, model);
    html(out,
         "<li>Lives and other random times are exponential, or Erlang where they have stages.</li>\n</ul>\n");
}

void section_write_system(const Report *report) {
    const LangModel *model = report->analysis.model;
    if (model->pool_count > 0)
        write_components(report->out, model);
    write_rules(report->out, model);
}
