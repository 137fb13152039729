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

static void add_mean(Phrase *words, const LangExpr *rate) {
    if (!lang_is_constant(rate))
        phrase_add(words, "a time that depends on the state");
    else
        phrase_add(words, "%s", rate->value > 0 ? section_time_text(1 / rate->value).text : "for ever");
}

static void add_law(Phrase *words, const Law *law) {
    if (!law)
        return;
    Number start = section_time_text(law->location);
    if (law->kind == LAW_FIXED)
        phrase_add(words, " (fixed)");
    else if (law->kind == LAW_UNIFORM)
        phrase_add(words, " (uniform from %s)", start.text);
    else if (law->kind == LAW_LOGNORMAL)
        phrase_add(words, " (lognormal with median %s)", section_time_text(law->scale).text);
    else
        phrase_add(words, " (Weibull of shape %s%s%s)", number_parameter(law->shape, 0).text,
                   law->location > 0 ? ", from " : "", law->location > 0 ? start.text : "");
}

static void add_pace(Phrase *words, LangPace pace) {
    add_mean(words, pace.rate);
    add_law(words, pace.law);
    if (pace.stages > 1)
        phrase_add(words, " in %u stages", pace.stages);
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
    if (!lang_is_exactly(mode->common_cause.value, 0)) {
        phrase_add(words, "%scommon cause ", separator);
        add_percent(words, mode->common_cause.value, mode->common_cause.complement);
    }
    if (!lang_is_exactly(mode->coverage.complement, 0)) {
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
    if (pool->fail.rate && !lang_is_exactly(pool->fail.rate, 0))
        add_pace(&words, pool->fail);
    else
        phrase_add(&words, "does not fail by itself");
    if (pool->standby.rate && !lang_is_exactly(pool->standby.rate, 0)) {
        phrase_add(&words, "; on standby ");
        add_pace(&words, pool->standby);
    }
    if (pool->dormant)
        phrase_add(&words, "; at times dormant");
    if (lang_may_start_failed(pool)) {
        double failed = 0;
        for (size_t m = 0; m < pool->mode_count; m++)
            failed += pool->modes[m].initially_failed;
        phrase_add(&words, "; starts failed with probability %s",
                   number_given_percent(failed, pool->initially_working).text);
    }
    add_modes(&words, pool);
    return words;
}

/* Any of them may repair. */
static bool has_actions(const LangModel *model) {
    size_t count = model->reaction_count + model->schedule_count;
    for (size_t i = 0; i < model->event_count && count == 0; i++)
        count += !model->events[i].is_shock;
    for (const LangPool *pool = model->pools; pool < model->pools + model->pool_count && count == 0; pool++)
        for (size_t m = 0; m < pool->mode_count; m++)
            count += pool->modes[m].on_fail.count + pool->modes[m].on_repair.count;
    return count > 0;
}

/* So that copies which each have a crew of their own read alike. */
static void add_crew(Phrase *words, const LangPool *pool, const LangCrew *crew) {
    const char *name = crew->name.text, *dot = strrchr(name, '.');
    if (dot && !strchr(dot, '"') && strncmp(name, pool->name.text, (size_t)(dot + 1 - name)) == 0)
        phrase_add(words, " by its own %s", dot + 1);
    else
        phrase_add(words, " by %s", name);
}

/* Where copies share a crew, each repair waits for its policy by a condition that the text does not have. */
static bool has_written_condition(const LangModel *model, const LangMode *mode) {
    return mode->repair_when && (mode->policy == LANG_NONE || mode->repair_when->where.offset !=
                                                                  model->policies[mode->policy].where.offset);
}

static Phrase describe_repair(const LangModel *model, const LangPool *pool) {
    Phrase words = {0};
    for (const LangMode *mode = pool->modes; mode < pool->modes + pool->mode_count; mode++) {
        phrase_separate(&words, "; ");
        if (mode->name)
            phrase_add(&words, "%s: ", mode->name);
        if (!mode->repair.rate || lang_is_exactly(mode->repair.rate, 0)) {
            phrase_add(&words, has_actions(model) ? "none of its own" : "never");
            continue;
        }
        add_pace(&words, mode->repair);
        if (mode->crew != LANG_NONE)
            add_crew(&words, pool, &model->crews[mode->crew]);
        if (mode->priority != 0)
            phrase_add(&words, ", priority %d", mode->priority);
        if (mode->policy != LANG_NONE)
            phrase_add(&words, ", deferred");
        if (has_written_condition(model, mode))
            phrase_add(&words, ", on a condition");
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

static void write_pace(FILE *out, const char *before, LangPace pace) {
    Phrase mean = {0};
    add_mean(&mean, pace.rate);
    phrase_add(&mean, "%s", lang_is_constant(pace.rate) ? " on average" : "");
    add_law(&mean, pace.law);
    html(out, "%s%s", before, mean.text);
    if (pace.stages > 1)
        html(out, ", in %zu stages", (size_t)pace.stages);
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
        write_pace(out, policy->until ? ", or else for " : " for ", policy->after);
    if (!policy->until && !policy->after.rate)
        html(out, " until an action starts it");
    if (policy->delay.rate)
        write_pace(out, ". From the call to the start of work takes ", policy->delay);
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
        for (next = i + 1; (model->policy_count > MAX_NAMESAKES || model->policies[i].copy) &&
                           next < model->policy_count &&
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
    LangPace restore = copy->crash != LANG_NONE ? model->pools[copy->crash].modes->repair : (LangPace){0};
    if (restore.rate) {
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
        if (model->events[i].is_shock)
            continue;
        size_t known = 0;
        while (known < count && strcmp(names[known], model->events[i].name.base) != 0)
            known++;
        has_more = known == MAX_QUOTED;
        if (known == count && !has_more)
            names[count++] = model->events[i].name.base;
    }
    if (count == 0)
        return;
    html(out, "<li>The model's text defines the %s ",
         model->event_count > 1 && !model->events[1].is_shock ? "events" : "event");
    for (size_t i = 0; i < count; i++)
        html(out, "%s<code>%s</code>", phrase_joint(i, count + has_more), names[i]);
    html(out, "%s.</li>\n", has_more ? " and more" : "");
}

static bool is_same_place(LangLocation a, LangLocation b) {
    return a.source == b.source && a.offset == b.offset;
}

static void write_actions(FILE *out, LangBlock block) {
    size_t k = 0;
    for (; k < block.count && k < MAX_QUOTED; k++) {
        if (k > 0 &&
            is_same_place(block.actions[k].where, block.actions->where)) /* a loop, or the next copy */
            break;
        write_quoted(out, k ? ", " : ": ", block.actions[k].where);
    }
    html(out, "%s.</li>\n", k == MAX_QUOTED && block.count > k ? " and more" : "");
}

/* Returns how many rules it wrote. */
static size_t write_clauses_of_mode(FILE *out, const LangModel *model, const LangPool *pool,
                                    const LangMode *mode) {
    Phrase name = {0};
    phrase_add(&name, "%s%s%s", pool->name.base, mode->name ? "." : "", mode->name ? mode->name : "");
    if (has_written_condition(model, mode)) {
        html(out, "<li>The repair of <code>%s</code> advances only", name.text);
        write_quoted(out, " while ", mode->repair_when->where);
        html(out, ".</li>\n");
    }
    for (int is_repair = 0; is_repair < 2; is_repair++) {
        LangBlock hook = is_repair ? mode->on_repair : mode->on_fail;
        if (hook.count == 0)
            continue;
        html(out, "<li>Each time a unit of <code>%s</code> %s", name.text,
             is_repair ? "is repaired" : "fails");
        write_actions(out, hook);
    }
    return (size_t)has_written_condition(model, mode) + (mode->on_fail.count > 0) +
           (mode->on_repair.count > 0);
}

/* The first component of each statement speaks for all that a loop makes of it. */
static void write_clauses(FILE *out, const LangModel *model) {
    for (size_t i = 0, rows = 0; i < model->pool_count && rows < MAX_ROWS; i++) {
        const LangPool *pool = &model->pools[i];
        for (size_t m = 0;
             m < pool->mode_count && (i == 0 || !is_same_place(pool[-1].name.where, pool->name.where)); m++)
            rows += write_clauses_of_mode(out, model, pool, &pool->modes[m]);
    }
}

static void write_reactions(FILE *out, const LangModel *model) {
    const LangReaction *written[MAX_ROWS];
    size_t rows = 0;
    for (size_t i = 0; i < model->reaction_count && rows < MAX_ROWS; i++) {
        const LangReaction *reaction = written[rows] = &model->reactions[i];
        size_t row = 0;
        while (!is_same_place(written[row]->where, reaction->where))
            row++;
        if (row < rows)
            continue;
        rows++;
        html(out, "<li>");
        write_quoted(out, "At once, whenever ", reaction->where);
        write_actions(out, reaction->body);
    }
}

static void write_shocks(FILE *out, const LangModel *model) {
    for (size_t i = 0, rows = 0; i < model->event_count && rows < MAX_ROWS; i++) {
        if (!model->events[i].is_shock)
            continue;
        html(out, "<li>A %s fails them all at once", model->events[i].name.text);
        write_pace(out, ", after ", model->events[i].pace);
        html(out, ". Their mean lives above are for their other failures.</li>\n");
        rows++;
    }
}

static void write_rules(FILE *out, const LangModel *model, bool is_down_given) {
    html(out, "<h3>Rules</h3>\n<ul>\n<li>%s ",
         is_down_given ? "In place of the model's own rule, the system counts as down" : "The system is up");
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
        if (model->schedules[i].first != model->schedules[i].period)
            html(out, ", first at %s", section_input_text(model->schedules[i].first, 1).text);
        write_actions(out, model->schedules[i].body);
    }
    if (model->restore.rate) {
        html(out, "<li>");
        write_pace(out, "After a crash, restoring the whole system as new takes ", model->restore);
        html(out, ".</li>\n");
    }
    write_clauses(out, model);
    write_reactions(out, model);
    write_shocks(out, model);
    write_events(out, model);
    html(out, "<li>%s are exponential, or Erlang where they have stages.</li>\n</ul>\n",
         model->first_law.source ? "Times for which the model's text names no law"
                                 : "Lives and other random times");
}

void section_write_system(const Report *report) {
    const LangModel *model = report->analysis.model;
    if (model->pool_count > 0)
        write_components(report->out, model);
    write_rules(report->out, model, report->study->request->down != NULL);
}
