/* Writes the model. The first reaction whose condition holds runs, so their order is part of the meaning:
 * gates from the bottom up, then the waking of spares, and only then one dependent event. */
#include "exchange/tree/galileo/formula.h"

#include <string.h>

/* The values of a PDEP's variable. */
enum { UNTRIED, HARMLESS, EFFECTIVE };

/* Goes on with the line, and wraps it at spaces. */
static void write_words(Dft *dft, const char *text) {
    while (*text && !dft->translation->status) {
        size_t length = strcspn(text, " ");
        tree_write_word(dft->translation, "%.*s", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

#define WRITE_WORDS(dft, ...) write_words(dft, tree_format((dft)->translation, __VA_ARGS__))

static void write_heading(Dft *dft, const char **heading) {
    if (!*heading)
        return;
    tree_write(dft->translation, "\n");
    tree_write_comment(dft->translation, *heading);
    *heading = NULL;
}

static void write_formula(Dft *dft, const char *name, const char *condition) {
    tree_write(dft->translation, "let %s =", name);
    WRITE_WORDS(dft, "%s;", condition);
}

static void write_reaction(Dft *dft, const char *condition, const char *actions) {
    tree_write(dft->translation, "when");
    write_words(dft, condition);
    tree_write_word(dft->translation, "{ %s }", actions);
    tree_write(dft->translation, "\n");
}

/* A variable that is set once `sets` holds, and cleared once `clears` does. Without repair that never
 * happens, but an imported model may be given some. */
static void write_flag(Dft *dft, const char *name, const char *sets, const char *clears) {
    tree_write(dft->translation, "var %s = false;\n", name);
    write_reaction(dft, formula_and(dft, sets, formula_not(dft, name)),
                   tree_format(dft->translation, "%s = true;", name));
    write_reaction(dft, formula_and(dft, name, clears), tree_format(dft->translation, "%s = false;", name));
}

/* ---- Events ---- */

static const char *failure_clause(Dft *dft, const DftElement *event) {
    double phases = event->phases.value;
    if (event->prob.value > 0)
        return tree_format(dft->translation, "initially failed %s;", event->prob.text);
    if (phases > 1 && event->lambda.value > 0)
        return tree_format(dft->translation, "fail mean (%.0f / %s) h stages %.0f;", phases,
                           event->lambda.text, phases);
    return tree_format(dft->translation, "fail rate %s/h;", event->lambda.text ? event->lambda.text : "0");
}

static void write_standby(Dft *dft, const DftElement *event) {
    if (event->phases.value > 1)
        tree_error(dft->translation, event->where, "make it a cold or a hot spare",
                   "'%s' has 'phases' and is a warm spare, which is not supported", event->original);
    tree_write(dft->translation, "\n  standby");
    if (event->guard)
        WRITE_WORDS(dft, "rate if %s then %s * %s/h else 0;", event->guard, event->dorm.text,
                    event->lambda.text);
    else
        WRITE_WORDS(dft, "rate %s * %s/h;", event->dorm.text, event->lambda.text);
}

/* One that can be dormant gets a line for each clause. */
static void write_component(Dft *dft, DftElement *event) {
    bool ages = event->lambda.value > 0;
    const char *active = ages && event->dorm.value < 1 ? dft_activity(dft, event) : "true";
    const char *in_service = formula_and(dft, active, ages && event->guard ? event->guard : "true");
    bool can_rest = !formula_is_true(in_service);
    const char *gap = can_rest ? "\n  " : " ";
    tree_write(dft->translation, "component %s {%s%s", event->name, gap, failure_clause(dft, event));
    if (!formula_is_true(active) && event->dorm.value > 0)
        write_standby(dft, event);
    if (can_rest) {
        tree_write(dft->translation, "%sdormant when", gap);
        WRITE_WORDS(dft, "%s;", formula_not(dft, in_service));
    }
    if (event->repair.value > 0)
        tree_write(dft->translation, "%srepair rate %s/h;", gap, event->repair.text);
    tree_write(dft->translation, can_rest ? "\n}" : " }");
    tree_end_line(dft->translation, event->name, event->original, NULL);
}

/* ---- Formulas ---- */

/* A loop whose members are read in the round that `round` names. */
typedef struct {
    const DftList *loop;
    const char *round;
} Round;

static const char *read_input(Dft *dft, const DftElement *input, void *data) {
    const Round *in = data;
    return in->loop && input->loop == in->loop
               ? tree_format(dft->translation, "%s[%s]", input->rounds, in->round)
               : input->failed;
}

static const char *takes_effect(Dft *dft, const DftElement *dependency, Round in) {
    const DftElement *trigger = dft_trigger(dependency);
    if (dependency->state)
        return tree_format(dft->translation, "%s == %d", dependency->state, EFFECTIVE);
    return in.loop && trigger->loop == in.loop
               ? tree_format(dft->translation, "%s > 0 and %s[%s - 1]", in.round, trigger->rounds, in.round)
               : trigger->failed;
}

static const char *any_cause(Dft *dft, const DftElement *event, Round in) {
    Formula any = formula_any(dft);
    DFT_EACH (cause, event->causes)
        formula_add(&any, takes_effect(dft, cause->element, in));
    return formula_text(&any);
}

static const char *formula_of(Dft *dft, const DftElement *element, Round in) {
    if (element->kind != DFT_EVENT)
        return formula_of_gate(dft, element, read_input, &in);
    return formula_or(
        dft, dft_is_component(element) ? tree_format(dft->translation, "failed(%s)", element->name) : "false",
        element->state ? element->state : any_cause(dft, element, in));
}

static void write_definition(Dft *dft, const DftElement *element) {
    if (element->loop)
        tree_write(dft->translation, "let %s = %s[%zu];", element->failed, element->rounds,
                   dft_count_rounds(dft, element->loop));
    else
        write_formula(dft, element->failed, formula_of(dft, element, (Round){0}));
    Phrase label = {0};
    if (element->kind >= DFT_PAND)
        phrase_add(&label, "%s", dft_text_at(dft, element->type));
    DFT_EACH (cause, element->causes)
        phrase_add(&label, "%s%s", label.length ? ", " : "by ", cause->element->original);
    tree_end_line(dft->translation, element->name, element->original, label.text);
}

static void write_loop(Dft *dft, const DftList *loop, const char *round) {
    write_heading(dft,
                  &(const char *){"These depend on one another in a circle. Each round takes a failure one "
                                  "dependency further."});
    tree_write(dft->translation, "for %s in 0..%zu {\n", round, dft_count_rounds(dft, loop));
    DFT_EACH (member, *loop) {
        tree_write(dft->translation, "  ");
        write_formula(dft, tree_format(dft->translation, "%s[%s]", member->element->rounds, round),
                      formula_of(dft, member->element, (Round){loop, round}));
        tree_write(dft->translation, "\n");
    }
    tree_write(dft->translation, "}\n");
}

static void write_structure(Dft *dft) {
    const char *heading = "Basic events. Rates are taken to be per hour.";
    for (DftElement *element = dft->first; element; element = element->next)
        if (dft_is_component(element)) {
            write_heading(dft, &heading);
            write_component(dft, element);
        }
    heading = "Gates. Each holds when it has failed.";
    for (const DftElement *element = dft->first; element; element = element->next)
        if (element->kind != DFT_EVENT && dft_has_output(element)) {
            write_heading(dft, &heading);
            write_definition(dft, element);
        }
    heading = "Events that are failed while a trigger is, or that cannot fail by themselves.";
    for (const DftElement *event = dft->first; event; event = event->next)
        if (event->kind == DFT_EVENT &&
            (!dft_is_component(event) || event->state || (event->causes.count && !event->is_forced))) {
            write_heading(dft, &heading);
            write_definition(dft, event);
        }
    const char *round = tree_new_name(dft->translation, "round");
    for (const DftElement *element = dft->first; element; element = element->next)
        if (element->loop && element->loop->first->element == element)
            write_loop(dft, element->loop, round);
    tree_write(dft->translation, "\nup when %s;\n", formula_not(dft, dft->top->failed));
}

/* ---- Reactions ---- */

static void write_priority(Dft *dft, const DftElement *gate) {
    const DftLink *first = gate->inputs.first;
    Formula others = formula_any(dft);
    size_t index = 0;
    for (const DftLink *link = first; link->next; link = link->next) {
        const char *early = link->element->failed, *late = link->next->element->failed;
        formula_add(&others, late);
        if (gate->kind == DFT_PAND)
            write_flag(dft, formula_blocked(dft, gate, index++),
                       formula_and(dft, late, formula_not(dft, early)), formula_not(dft, late));
    }
    if (gate->kind == DFT_POR) {
        const char *works = formula_not(dft, first->element->failed), *other = formula_text(&others);
        write_flag(dft, gate->blocked, formula_and(dft, other, works),
                   formula_and(dft, works, formula_not(dft, other)));
    }
}

static void write_claim(Dft *dft, const DftElement *gate) {
    const char *choice = dft_helper_name(dft, gate, "choice");
    size_t place = 0;
    tree_write(dft->translation, "var %s in 0..%zu = 1;\nlet %s =", gate->uses, gate->inputs.count, choice);
    DFT_EACH (input, gate->inputs)
        WRITE_WORDS(dft, "if %s then %zu else", dft_is_free(dft, gate, input->element), ++place);
    tree_write(dft->translation, " 0;\n");
    write_reaction(dft, tree_format(dft->translation, "%s != %s", gate->uses, choice),
                   tree_format(dft->translation, "%s = %s;", gate->uses, choice));
}

static void write_memories(Dft *dft) {
    for (size_t i = 0; i < dft->sorted_count; i++) {
        const DftElement *gate = dft->sorted[i];
        if (!dft_has_memory(gate))
            continue;
        const char *heading = tree_format(
            dft->translation,
            gate->uses               ? "%s uses its first input that is free, or 0 if none is."
            : gate->kind == DFT_PAND ? "%s cannot fail once an input has failed before the one to its left."
                                     : "%s cannot fail once another input has failed before its first.",
            gate->name);
        write_heading(dft, &heading);
        (gate->uses ? write_claim : write_priority)(dft, gate);
    }
}

static void write_activations(Dft *dft) {
    const char *heading = "When each spare module is in use.";
    for (size_t i = dft->sorted_count; i-- > 0;) {
        const DftElement *root = dft->sorted[i];
        if (!root->active)
            continue;
        write_heading(dft, &heading);
        const char *in_use = dft_in_use(dft, root);
        if (root->is_latched) {
            write_flag(dft, root->active, in_use, formula_not(dft, formula_or(dft, in_use, root->failed)));
        } else {
            write_formula(dft, root->active, in_use);
            tree_write(dft->translation, "\n");
        }
    }
}

static void write_draw(Dft *dft, const DftElement *pdep) {
    Translation *translation = dft->translation;
    const char *state = pdep->state, *trigger = dft_trigger(pdep)->failed;
    tree_write(translation, "var %s in %d..%d;", state, UNTRIED, EFFECTIVE);
    tree_end_line(translation, state, pdep->original, "0 untried, 1 harmless, 2 in effect");
    write_reaction(dft, tree_format(translation, "%s and %s == %d", trigger, state, UNTRIED),
                   tree_format(translation, "with %s { %s = %d; } else { %s = %d; }", pdep->prob.text, state,
                               EFFECTIVE, state, HARMLESS));
    write_reaction(dft, tree_format(translation, "not %s and %s != %d", trigger, state, UNTRIED),
                   tree_format(translation, "%s = %d;", state, UNTRIED));
}

static void write_forcing(Dft *dft, const DftElement *event) {
    const char *cause = any_cause(dft, event, (Round){0});
    const char *fails = formula_and(dft, cause, event->guard ? event->guard : "true");
    if (event->state)
        write_flag(dft, event->state, fails, formula_not(dft, cause));
    else
        write_reaction(dft, formula_and(dft, fails, formula_not(dft, event->failed)),
                       tree_format(dft->translation, "fail %s;", event->name));
}

static void write_dependencies(Dft *dft) {
    const char *heading = "Each failure of a trigger takes effect with a probability.";
    for (const DftElement *element = dft->first; element; element = element->next)
        if (element->kind == DFT_DEPENDENCY && element->state) {
            write_heading(dft, &heading);
            write_draw(dft, element);
        }
    heading = "Dependent events fail after their trigger, one at a time and in this order.";
    size_t mark = dft_new_mark(dft);
    for (const DftElement *element = dft->first; element; element = element->next)
        for (const DftLink *link = element->kind == DFT_DEPENDENCY ? element->inputs.first->next : NULL; link;
             link = link->next)
            if (link->element->is_forced && link->element->mark != mark) {
                link->element->mark = mark;
                write_heading(dft, &heading);
                write_forcing(dft, link->element);
            }
}

static const char *describe_order(const DftElement *a, const DftElement *b) {
    if (a->kind != DFT_EVENT || b->kind != DFT_EVENT)
        return "spare gates claim from the bottom of the tree up, and from left to right";
    if (a->prob.value > 0 && b->prob.value > 0)
        return "at the start they fail together";
    return "dependent events fail one at a time, in the order in which the dependencies list them";
}

static void tell_of_ties(Dft *dft) {
    for (const DftLink *link = dft->ties.first; link && link->next; link = link->next->next) {
        const DftElement *a = link->element, *b = link->next->element;
        const char *note =
            tree_format(dft->translation,
                        "'%s' and '%s' can fail at one instant, and their order may change the result: %s",
                        a->original, b->original, describe_order(a, b));
        if (dft_may_warn(dft))
            tree_warn(dft->translation, b->where, NULL, "%s", note);
        tree_write_comment(dft->translation, tree_format(dft->translation, "%s.", note));
    }
}

void dft_write(Dft *dft) {
    tree_write_opening(dft->translation, "Galileo", dft->top->original);
    tell_of_ties(dft);
    write_structure(dft);
    write_memories(dft);
    write_activations(dft);
    write_dependencies(dft);
}
