/* Storm's direct encoding, DRN: a header, and then each state with its rewards, labels and transitions. */
#include "exchange/prism.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"
/* How far an exit rate may be from the sum of the rates: Storm may write only six digits, and PRISM writes
 * all. */
#define STORM_SLACK 2e-5
#define PRISM_SLACK 1e-12

enum { SHORTEST_LINE = sizeof "0:1" };

typedef struct {
    PrismReader *reader;
    Scanner *scanner;
    LangLocation reward_names, state_count;
    size_t reward_count;                           /* the first of the imported chain's; its labels follow */
    LangLocation label_names[PRISM_MAX_REWARDS];   /* as written, by their place among the rewards */
    double for_each_transition[PRISM_MAX_REWARDS]; /* out of the state at hand */
    bool has_actions[PRISM_MAX_REWARDS];           /* the reward is earned by some transition */
    bool is_from_prism, lists_actions;
    uint32_t valued_states;
} Drn;

static bool field_is(LangLocation field, const char *text, size_t length) {
    return field.length == length && memcmp(field_text(field), text, length) == 0;
}

static char *copy_field(Scanner *scanner, LangLocation field) {
    return scanner->status ? NULL : scanner_allocated(scanner, strndup(field_text(field), field.length));
}

/* ---- The header ---- */

/* With its spaces, which set apart rewards that have no name. Empty if the next heading comes at once. */
static LangLocation read_next_line(Scanner *scanner) {
    scanner_end_line(scanner, "the value of this heading stands on the next line");
    scanner->at += *scanner->at == '\n';
    size_t length = *scanner->at == '@' ? 0 : strcspn(scanner->at, "\n");
    scanner->field =
        (LangLocation){&scanner->source, (uint32_t)(scanner->at - scanner->source.text), (uint32_t)length};
    scanner->at += length;
    return scanner->field;
}

static void read_type(Scanner *scanner) {
    scanner_accept(scanner, ":");
    if (!field_is(scanner_until(scanner, ""), "CTMC", strlen("CTMC")))
        scanner_fail(scanner, "Upkeep solves continuous-time chains only", "this model is not a CTMC");
}

static void read_heading(Drn *drn, bool *has_type) {
    static const char form[] = "the header has @type, @reward_models and @nr_states, and ends with @model";
    Scanner *scanner = drn->scanner;
    if (scanner_accept(scanner, "@type")) {
        read_type(scanner);
        *has_type = true;
    } else if (scanner_accept(scanner, "@value_type")) {
        scanner_skip_line(scanner);
    } else if (scanner_accept(scanner, "@parameters") || scanner_accept(scanner, "@placeholders")) {
        LangLocation names = read_next_line(scanner);
        if (strspn(field_text(names), BLANKS) < names.length)
            scanner_fail(scanner, "give each a value before the export", "a chain can have no parameters");
    } else if (scanner_accept(scanner, "@reward_models")) {
        drn->reward_names = read_next_line(scanner);
    } else if (scanner_accept(scanner, "@nr_choices")) {
        read_next_line(scanner);
    } else if (!drn->state_count.source && scanner_accept(scanner, "@nr_states")) {
        scanner_next_data(scanner);
        prism_read_state_count(drn->reader, scanner, form);
        drn->state_count = scanner->field;
        scanner_end_line(scanner, form);
    } else {
        scanner_until(scanner, BLANKS);
        scanner_fail(scanner, form, "this heading is unknown, or comes twice");
    }
}

static void read_header(Drn *drn) {
    Scanner *scanner = drn->scanner;
    bool has_type = false, has_model = false;
    while (scanner_next_data(scanner) && !(has_model = scanner_accept(scanner, "@model")))
        read_heading(drn, &has_type);
    if (!has_model || !has_type || !drn->state_count.source)
        scanner_fail(scanner, "a DRN file begins with @type, @nr_states and @model", "the header lacks %s",
                     !has_type   ? "@type"
                     : has_model ? "@nr_states"
                                 : "@model");
}

/* Each name is followed by one space, which the last may lack. */
static void add_named_rewards(Drn *drn) {
    for (LangLocation rest = drn->reward_names; rest.length > 0 && !drn->scanner->status;
         drn->reward_count++) {
        LangLocation name = drn->scanner->field = rest;
        name.length = drn->scanner->field.length = (uint32_t)strcspn(field_text(rest), " \n");
        prism_add_reward(drn->reader, drn->scanner, name.length > 0 ? copy_field(drn->scanner, name) : NULL);
        uint32_t used = name.length + (name.length < rest.length);
        rest.offset += used;
        rest.length -= used;
    }
}

static void read_early_note(PrismReader *reader, Scanner *scanner) {
    if (scanner_accept(scanner, "initial"))
        prism_read_initial_note(reader, scanner);
    else if (!scanner_accept(scanner, "upper"))
        prism_read_chain_note(reader, scanner);
}

/* The bounds of a reward follow a comment that names it. */
static void read_upper_notes(const Drn *drn) {
    Scanner *scanner = drn->scanner;
    ImportedReward *reward = NULL;
    for (scanner->at = scanner->source.text; scanner_next_comment(scanner); scanner_skip_line(scanner)) {
        if (scanner_accept(scanner, "Reward structure \"")) {
            char *name = copy_field(scanner, scanner_until(scanner, "\""));
            reward = name ? (ImportedReward *)imported_chain_find(drn->reader->imported, name) : NULL;
            if (reward && reward->is_label) /* the label "down" has taken its name */
                reward = (ImportedReward *)imported_chain_find(drn->reader->imported, "down_reward");
            free(name);
        } else if (scanner_accept(scanner, PRISM_NOTE) && scanner_accept(scanner, "upper")) {
            if (reward)
                prism_read_upper_note(drn->reader, scanner, reward);
            else
                scanner_fail(scanner, NULL, "no comment before this note names one of the rewards");
        }
    }
}

/* ---- A state ---- */

/* Reads [a, b, ...] into `values`, or zeros if there is no list. Before any label is known, a longer list
 * adds rewards that have no name. */
static bool read_rewards(Drn *drn, double *values, bool may_add) {
    static const char form[] = "the rewards stand in brackets, one for each name of @reward_models";
    Scanner *scanner = drn->scanner;
    memset(values, 0, drn->reward_count * sizeof *values);
    if (!scanner_accept(scanner, "["))
        return false;
    size_t count = 0;
    for (bool has_more = !scanner_accept(scanner, "]"); has_more && !scanner->status;) {
        has_more = scanner->at[strcspn(scanner->at, ",]\n")] == ',';
        double value = scanner_number_before(scanner, has_more ? ',' : ']', "a reward");
        if (count == drn->reward_count && may_add && prism_add_reward(drn->reader, scanner, NULL))
            drn->reward_count++;
        if (count == drn->reward_count)
            scanner_fail(scanner, form, "this is one reward too many");
        else
            values[count++] = value;
        scanner_expect(scanner, has_more ? "," : "]", form);
    }
    if (count < drn->reward_count)
        scanner_fail(scanner, form, "there are %zu rewards here, not %zu", count, drn->reward_count);
    return true;
}

static double *find_label(const Drn *drn, const char *name, size_t length) {
    const ImportedChain *imported = drn->reader->imported;
    for (size_t i = drn->reward_count; i < imported->reward_count; i++)
        if (field_is(drn->label_names[i], name, length))
            return imported->rewards[i].values;
    return NULL;
}

static void read_label(Drn *drn, uint32_t state) {
    Scanner *scanner = drn->scanner;
    bool is_quoted = scanner_accept(scanner, "\"");
    LangLocation name = scanner_until(scanner, is_quoted ? "\"" : BLANKS);
    double *values = find_label(drn, field_text(name), name.length);
    ImportedReward *added = values ? NULL : prism_add_label(drn->reader, scanner, copy_field(scanner, name));
    if (added) {
        drn->label_names[added - drn->reader->imported->rewards] = name;
        values = added->values;
    }
    if (values)
        values[state] = 1;
    if (is_quoted)
        scanner_expect(scanner, "\"", "a label that begins with a quote ends with one");
}

/* x=3, or !b for a false condition. A true one is b, or nothing at all. */
static void read_value(Drn *drn, ImportedVariable *variable, uint32_t state) {
    Scanner *scanner = drn->scanner;
    bool is_false = scanner_accept(scanner, "!");
    LangLocation name = scanner_until(scanner, "=&]");
    if (!variable->name && name.length > 0)
        variable->name = copy_field(scanner, name);
    else if (name.length > 0 && !field_is(name, variable->name, strlen(variable->name)))
        variable->is_unreadable = true;
    const char *truth = is_false ? "false" : "true";
    if (scanner_accept(scanner, "=")) {
        LangLocation value = scanner_until(scanner, "&]");
        prism_set_variable(variable, state, state == 0, field_text(value), value.length);
    } else {
        prism_set_variable(variable, state, state == 0, truth, strlen(truth));
    }
}

/* They stand in a comment, so a form that is not known is no error: the chain then has no variables. */
static void read_variables(Drn *drn, uint32_t state) {
    Scanner *scanner = drn->scanner;
    const ImportedChain *imported = drn->reader->imported;
    if (!scanner_next_comment(scanner))
        return;
    if (drn->valued_states == state && scanner_accept(scanner, "[")) {
        size_t count = 1;
        for (const char *c = scanner->at; *c && *c != '\n'; c++)
            count += *c == '&';
        if (state == 0)
            prism_make_variables(drn->reader, scanner, count);
        for (size_t i = 0; count == imported->variable_count && i < count && !scanner->status; i++) {
            read_value(drn, &imported->variables[i], state);
            scanner_accept(scanner, "&");
        }
        drn->valued_states += count == imported->variable_count && scanner_accept(scanner, "]");
    }
    scanner_skip_line(scanner);
}

/* Returns the sum of the rates. */
static double read_transitions(Drn *drn, uint32_t state) {
    static const char form[] = "a transition is like 3 : 0.5, its target and its rate";
    Scanner *scanner = drn->scanner;
    long double sum = 0;
    while (scanner_next_data(scanner) && *scanner->at != 's') {
        if (*scanner->at == 'a' && scanner_accept(scanner, "action"))
            scanner_fail(scanner, "several are the mark of an MDP or a Markov automaton",
                         "a state of a CTMC has one action");
        uint32_t target = scanner_state(scanner, drn->reader->states);
        scanner_expect(scanner, ":", form);
        double rate = scanner_number(scanner, "a rate");
        prism_add_transition(drn->reader, scanner, state, target, rate);
        scanner_end_line(scanner, form);
        sum += rate;
    }
    return (double)sum;
}

/* An action's reward is earned each time that the state is left, or a loop is taken. Returns the exit rate.
 */
static double read_action(Drn *drn, uint32_t state) {
    Scanner *scanner = drn->scanner;
    if (!scanner_next_data(scanner) || !scanner_accept(scanner, "action"))
        return read_transitions(drn, state);
    LangLocation action = scanner_until(scanner, "[");
    drn->lists_actions |= read_rewards(drn, drn->for_each_transition, false);
    scanner_end_line(scanner, "an action has a name, and perhaps rewards in brackets");
    double exit_rate = read_transitions(drn, state);
    scanner->field = action;
    for (size_t i = 0; i < drn->reward_count && !scanner->status; i++) {
        double *value = &drn->reader->imported->rewards[i].values[state];
        *value = fma(exit_rate, drn->for_each_transition[i], *value);
        drn->has_actions[i] |= drn->for_each_transition[i] != 0;
        if (!isfinite(*value))
            scanner_fail(scanner, NULL, "a reward of this action times the exit rate is too large");
    }
    return exit_rate;
}

static void read_state(Drn *drn, uint32_t state) {
    Scanner *scanner = drn->scanner;
    scanner_expect(scanner, "state", "a state begins with a line like: state 0 !2.5 [0, 1] init");
    if (scanner_state(scanner, drn->reader->states) != state)
        scanner_fail(scanner, "the states are listed in order, from 0", "expected state %u", state);
    double stated = scanner_accept(scanner, "!") ? scanner_number(scanner, "an exit rate") : NAN;
    LangLocation where = scanner->field;
    read_rewards(drn, drn->for_each_transition, state == 0);
    for (size_t i = 0; i < drn->reward_count && !scanner->status; i++)
        drn->reader->imported->rewards[i].values[state] = drn->for_each_transition[i];
    while (scanner_has_field(scanner))
        read_label(drn, state);
    scanner_skip_line(scanner);
    read_variables(drn, state);
    double exit_rate = read_action(drn, state);
    scanner->field = where;
    if (fabs(stated - exit_rate) > (drn->is_from_prism ? PRISM_SLACK : STORM_SLACK) * exit_rate)
        scanner_fail(scanner,
                     drn->is_from_prism
                         ? "PRISM's DRN can lose transitions that share a target; export a .tra file"
                         : "the transitions of a CTMC are rates; the file may also have been cut short",
                     "the state's rates sum to %.9g, not to this", exit_rate);
}

/* ---- The whole ---- */

static void drop_variables(ImportedChain *imported) {
    while (imported->variable_count > 0) {
        free(imported->variables[--imported->variable_count].name);
        free(imported->variables[imported->variable_count].values);
    }
}

/* PRISM gives all the transitions of a state the reward of one of them, so nothing right can be made of it.
 */
static void drop_rewards_of_actions(const Drn *drn) {
    ImportedChain *imported = drn->reader->imported;
    listener_say(
        &drn->reader->options->listener, MESSAGE_WARNING, drn->scanner->source.name,
        "PRISM's DRN files do not hold transition rewards in full, so a reward that has any is wrong "
        "or left out here; export a .tra file for those");
    size_t kept = 0;
    for (size_t i = 0; i < imported->reward_count; i++) {
        ImportedReward reward = imported->rewards[i];
        if (drn->has_actions[i])
            imported_reward_free(&reward);
        else
            imported->rewards[kept++] = reward;
    }
    imported->reward_count = kept;
}

static size_t count_colons(const char *text) {
    size_t count = 0;
    for (; (text = strchr(text, ':')); text++)
        count++;
    return count;
}

static void read_model(Drn *drn) {
    PrismReader *reader = drn->reader;
    Scanner *scanner = drn->scanner;
    prism_make_room(reader, scanner, count_colons(scanner->at), SHORTEST_LINE);
    if (!(reader->initial = prism_allocate(reader, scanner, reader->states, sizeof *reader->initial)))
        return;
    prism_reread_notes(reader, scanner, read_early_note);
    add_named_rewards(drn);
    uint32_t found = 0;
    for (; scanner_next_data(scanner); found++)
        read_state(drn, found);
    scanner->field = drn->state_count;
    if (found != reader->states)
        scanner_fail(scanner, "the file may have been cut short", "only %u states follow", found);
    if (scanner->status)
        return;
    if (drn->valued_states != found)
        drop_variables(reader->imported);
    prism_settle_start(reader, scanner, find_label(drn, "init", strlen("init")));
    for (size_t i = 0; i < reader->imported->reward_count; i++)
        prism_begin_bounds(reader, &reader->imported->rewards[i]);
    read_upper_notes(drn);
    for (size_t i = 0; i < drn->reward_count; i++)
        prism_check_bounds(reader, scanner, &reader->imported->rewards[i]);
}

void drn_read(PrismReader *reader, Scanner *scanner) {
    Drn *drn = scanner_allocated(scanner, calloc(1, sizeof *drn));
    if (!drn)
        return;
    drn->reader = reader;
    drn->scanner = scanner;
    scanner->comment = "//";
    drn->is_from_prism = scanner_accept(scanner, "// Exported by prism");
    scanner->at = scanner->source.text;
    read_header(drn);
    read_model(drn);
    if (!scanner->status && drn->is_from_prism && drn->lists_actions && drn->reward_count > 0)
        drop_rewards_of_actions(drn);
    free(drn);
}
