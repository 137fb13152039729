#include "study/engine/warning.h"

#include "study/modules/split/ties.h"
#include "study/simulate/engine.h"

#include <math.h>

/* A tie among fewer components than this, and under half of them all, is not what makes a model large. */
#define MANY_POOLS 12

static void name_tie(const LangModel *model, TieKind kind, size_t index, Text *text) {
    switch (kind) {
    case TIE_CREW: text_add(text, "the crew `%s`", model->crews[index].name.text); break;
    case TIE_POLICY:
        text_add(text, "`defer repair` on line %zu", lang_position_of(model->policies[index].where).line);
        break;
    case TIE_EVENT:
        text_add(text, model->events[index].is_shock ? "the %s" : "the event `%s`",
                 model->events[index].name.text);
        break;
    case TIE_REACTION:
        text_add(text, "reactions such as that on line %zu",
                 lang_position_of(model->reactions[index].where).line);
        break;
    case TIE_HOOK: text_add(text, "`on` clauses such as that of `%s`", model->pools[index].name.text); break;
    case TIE_DORMANCY: text_add(text, "`dormant when`"); break;
    case TIE_PROPAGATION:
        text_add(text, "the faults that `%s` propagates", model->pools[index].name.text);
        break;
    default: text_add(text, "the rates of `%s`, which read the state", model->pools[index].name.text); break;
    }
}

/* Adds a line for each kind of tie that holds much of the model together, and a remedy for each to `help`. */
static void describe_ties(const LangModel *model, Text *text, Text *help) {
    static const char *const remedies[TIE_KINDS] = {[TIE_CREW] = "a crew for each group",
                                                    [TIE_POLICY] = "a policy for each group",
                                                    [TIE_DORMANCY] = "dormancy only within each group"};
    for (TieKind kind = 0; kind < TIE_KINDS; kind++) {
        Tie tie = ties_strongest(model, kind);
        if (tie.pools < 2 || (tie.pools < MANY_POOLS && 2 * tie.pools <= model->pool_count))
            continue;
        text_add(text, "\n  %zu of the %zu components are tied together by ", tie.pools, model->pool_count);
        name_tie(model, kind, tie.index, text);
        if (remedies[kind])
            text_add(help, "%s%s", help->length ? " and " : "", remedies[kind]);
    }
}

void warn_of_long_run(void *data, double seconds) {
    const Analysis *analysis = data;
    const Study *study = analysis->study;
    if (!pthread_equal(study->caller, pthread_self()) || *study->has_warned)
        return;
    *study->has_warned = true;
    char room[2048], help_room[256] = "";
    Text text = text_in(room, sizeof room), help = text_in(help_room, sizeof help_room);
    if (isinf(seconds))
        text_add(&text, "this may take minutes or more");
    else
        text_add(&text, "this will take a long time, about %s", number_wait(seconds).text);
    if (analysis->has_modules)
        text_add(&text,
                 "\n  the model splits into modules, but they give this measure only roughly or slowly");
    if (analysis->model && !analysis_must_simulate(analysis))
        describe_ties(analysis->model, &text, &help);
    text_add(&text, "\n  hint: a looser %s is quicker, and %s stops in time with the best interval so far",
             study_option(study, OPTION_RELATIVE), study_option(study, OPTION_MAX_TIME));
    if (help.length)
        text_add(&text, "\n  hint: with %s, if that is true of the system, the groups could be solved apart",
                 help_room);
    listener_say(&study->settings.listener, MESSAGE_WARNING, NULL, "%s", room);
}
