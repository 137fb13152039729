/* The .srew, .trew and .lab files, all of which give rewards. The labels give the start too. */
#include "exchange/prism.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PROBABILITY_SLACK 1e-6

static ImportedReward *find(const PrismReader *reader, const char *name) {
    return (ImportedReward *)imported_chain_find(reader->imported, name);
}

static ImportedReward *newest(const PrismReader *reader) {
    return &reader->imported->rewards[reader->imported->reward_count - 1];
}

/* Takes over `name`, which is NULL after a failure. The values start as zeros. */
static ImportedReward *add_vector(PrismReader *reader, Scanner *scanner, char *name, bool is_label) {
    ImportedChain *imported = reader->imported;
    if (imported->reward_count == PRISM_MAX_REWARDS)
        scanner_fail(scanner, NULL, "the limit is %d rewards and labels together", PRISM_MAX_REWARDS);
    if (name && find(reader, name))
        scanner_fail(scanner, "give one of them another name", "there is a '%s' already", name);
    if (!imported->rewards)
        imported->rewards = prism_allocate(reader, scanner, PRISM_MAX_REWARDS, sizeof *imported->rewards);
    if (scanner->status) {
        free(name);
        return NULL;
    }
    ImportedReward *reward = &imported->rewards[imported->reward_count++];
    *reward = (ImportedReward){.name = name, .is_label = is_label};
    reward->values = prism_allocate(reader, scanner, reader->states, sizeof *reward->values);
    if (reader->sink != UPK_NO_STATE)
        reward->upper = prism_allocate(reader, scanner, reader->states, sizeof *reward->upper);
    return scanner->status ? NULL : reward;
}

void prism_begin_bounds(const PrismReader *reader, ImportedReward *reward) {
    if (!reward->upper)
        return;
    memcpy(reward->upper, reward->values, reader->states * sizeof *reward->upper);
    reward->upper[reader->sink] = reward->is_label ? 1 : NAN; /* any label may hold beyond the sink */
}

/* Replaces a name that came from malloc with a longer one. */
static void add_suffix(Scanner *scanner, char **name, const char *suffix) {
    size_t size = strlen(*name) + strlen(suffix) + 1;
    char *longer = scanner_allocated(scanner, malloc(size));
    if (!longer)
        return;
    snprintf(longer, size, "%s%s", *name, suffix);
    free(*name);
    *name = longer;
}

/* Takes over `name`, which is NULL after a failure. */
static void rename_reward(const PrismReader *reader, Scanner *scanner, ImportedReward *reward, char *name) {
    if (name && find(reader, name))
        scanner_fail(scanner, "give one of them another name", "there is a '%s' already", name);
    if (scanner->status) {
        free(name);
        return;
    }
    free(reward->name);
    reward->name = name;
}

/* ---- Rewards ---- */

/* NULL if the file gives none. `other_kind` is a heading that the file must not have. */
static char *read_reward_name(Scanner *scanner, const char *other_kind) {
    char *name = NULL;
    for (; scanner_next_comment(scanner); scanner_skip_line(scanner)) {
        if (scanner_accept(scanner, other_kind))
            scanner_fail(scanner, "a .srew file holds state rewards, and a .trew file transition rewards",
                         "these rewards are of the other kind");
        if (name || !scanner_accept(scanner, "Reward structure"))
            continue;
        scanner_accept(scanner, ":");
        if (scanner_has_field(scanner) && !scanner_accept(scanner, "\"\""))
            name = scanner_quoted(scanner);
    }
    return name;
}

static char *default_name(const PrismReader *reader, Scanner *scanner) {
    char name[32] = "reward";
    if (find(reader, name))
        snprintf(name, sizeof name, "reward%zu", reader->imported->reward_count + 1);
    return scanner_allocated(scanner, strdup(name));
}

ImportedReward *prism_add_reward(PrismReader *reader, Scanner *scanner, char *name) {
    return add_vector(reader, scanner, name ? name : default_name(reader, scanner), false);
}

/* Returns the number of entries that the first line promises, and where it does. */
static uint64_t read_sizes(const PrismReader *reader, Scanner *scanner, LangLocation *promise) {
    if (scanner_count(scanner, "the number of states") != reader->states)
        scanner_fail(scanner, "the file may belong to another chain", "the .tra file has %u states",
                     reader->states);
    uint64_t promised = scanner_count(scanner, "the number of entries");
    *promise = scanner->field;
    scanner_end_line(scanner, "the first line gives the numbers of states and of entries");
    return promised;
}

static void read_reward_values(const PrismReader *reader, Scanner *scanner, double *values) {
    LangLocation promise;
    uint64_t promised = read_sizes(reader, scanner, &promise), found = 0;
    for (uint32_t state = 0; state < reader->states; state++)
        values[state] = NAN;
    for (; scanner_next_data(scanner); found++) {
        uint32_t state = scanner_state(scanner, reader->states);
        if (!isnan(values[state]))
            scanner_fail(scanner, NULL, "this state has a reward already");
        values[state] = scanner_number(scanner, "a reward");
        scanner_end_line(scanner, "a line holds a state and its reward");
    }
    for (uint32_t state = 0; state < reader->states; state++)
        if (isnan(values[state]))
            values[state] = 0;
    prism_check_lines(scanner, promise, promised, found, false);
}

void prism_read_upper_note(const PrismReader *reader, Scanner *scanner, ImportedReward *reward) {
    if (!reward->upper) {
        scanner_fail(scanner, "no note names a sink", "only a truncated chain has bounds on its rewards");
        return;
    }
    uint32_t state = scanner_state(scanner, reader->states);
    reward->upper[state] = scanner_number(scanner, "a reward");
    if (reward->upper[state] < reward->values[state])
        scanner_fail(scanner, NULL, "this bound is below the state's reward");
    scanner_end_line(scanner, NULL);
}

void prism_check_bounds(const PrismReader *reader, Scanner *scanner, const ImportedReward *reward) {
    if (!reward->upper || !isnan(reward->upper[reader->sink]))
        return;
    scanner->field = (LangLocation){.source = &scanner->source};
    scanner_fail(scanner, "start the file with the note '" PRISM_NOTE " upper STATE BOUND'",
                 "the reward has no upper bound in state %u, the sink", reader->sink);
}

static void read_reward_note(PrismReader *reader, Scanner *scanner) {
    ImportedReward *reward = newest(reader);
    if (scanner_accept(scanner, "name"))
        rename_reward(reader, scanner, reward, scanner_quoted(scanner));
    else if (scanner_accept(scanner, "upper"))
        prism_read_upper_note(reader, scanner, reward);
    else
        prism_refuse_note(scanner);
}

void prism_read_state_rewards(PrismReader *reader, Scanner *scanner) {
    char *name = read_reward_name(scanner, "Transition rewards");
    reader->partner_is_named = name != NULL;
    ImportedReward *reward = reader->partner = prism_add_reward(reader, scanner, name);
    if (!reward)
        return;
    read_reward_values(reader, scanner, reward->values);
    prism_begin_bounds(reader, reward);
    prism_reread_notes(reader, scanner, read_reward_note);
    prism_check_bounds(reader, scanner, reward);
}

/* The reward of the same name, or else that of the same number unless its name differs, or else a new one. */
static ImportedReward *find_structure(PrismReader *reader, Scanner *scanner) {
    char *name = read_reward_name(scanner, "State rewards");
    ImportedReward *reward = name ? find(reader, name) : reader->partner;
    if (reward) {
        free(name);
    } else if (reader->partner && !reader->partner_is_named) {
        reward = reader->partner;
        rename_reward(reader, scanner, reward, name);
    } else {
        reward = prism_add_reward(reader, scanner, name);
    }
    return reward;
}

static void refuse_note(PrismReader *reader, Scanner *scanner) {
    (void)reader;
    prism_refuse_note(scanner);
}

void prism_read_transition_rewards(PrismReader *reader, Scanner *scanner) {
    ImportedReward *reward = find_structure(reader, scanner);
    LangLocation promise;
    uint64_t promised = read_sizes(reader, scanner, &promise);
    reader->trew_files++;
    bool has_rows = prism_has_rows(scanner);
    uint64_t found = reward ? prism_read_earnings(reader, scanner, reward->values, has_rows) : 0;
    prism_check_lines(scanner, promise, promised, found, has_rows);
    prism_reread_notes(reader, scanner, refuse_note);
}

/* ---- Labels ---- */

/* PRISM lets a label and a reward share a name. The reward keeps it, unless the label has a meaning here. */
ImportedReward *prism_add_label(PrismReader *reader, Scanner *scanner, char *name) {
    ImportedReward *rival = name ? find(reader, name) : NULL;
    if (rival && !rival->is_label) {
        bool has_meaning = strcmp(name, "down") == 0;
        if (has_meaning && find(reader, "down_reward"))
            scanner_fail(scanner, "give the reward another name", "there is a reward 'down' already");
        add_suffix(scanner, has_meaning ? &rival->name : &name, has_meaning ? "_reward" : "_label");
    }
    return add_vector(reader, scanner, name, true);
}

/* Returns the values of the label "init", or NULL. */
static const double *read_label_names(PrismReader *reader, Scanner *scanner, double **labels) {
    const double *init = NULL;
    while (scanner_has_field(scanner)) {
        uint64_t number = scanner_count(scanner, "a label's number");
        if (number >= PRISM_MAX_REWARDS || labels[number])
            scanner_fail(scanner, NULL, "each label has a number of its own, below %d", PRISM_MAX_REWARDS);
        scanner_expect(scanner, "=", "the first line names the labels: 0=\"init\" 1=\"deadlock\" 2=\"down\"");
        const ImportedReward *label = prism_add_label(reader, scanner, scanner_quoted(scanner));
        if (!label)
            break;
        labels[number] = label->values;
        if (scanner->field.length == strlen("init") && strncmp(field_text(scanner->field), "init", 4) == 0)
            init = labels[number];
    }
    return init;
}

static void read_labelled_state(const PrismReader *reader, Scanner *scanner, double **labels) {
    uint32_t state = scanner_state(scanner, reader->states);
    scanner_expect(scanner, ":", "a line holds a state, a colon and the numbers of its labels");
    while (scanner_has_field(scanner)) {
        uint64_t number = scanner_count(scanner, "a label's number");
        if (number >= PRISM_MAX_REWARDS || !labels[number])
            scanner_fail(scanner, NULL, "the first line names no label with this number");
        else if (!scanner->status)
            labels[number][state] = 1;
    }
}

static void rename_label(PrismReader *reader, Scanner *scanner) {
    char *alias = scanner_quoted(scanner);
    ImportedReward *label = alias ? find(reader, alias) : NULL;
    free(alias);
    if (label && label->is_label)
        rename_reward(reader, scanner, label, scanner_quoted(scanner));
    else
        scanner_fail(scanner, NULL, "there is no such label");
}

void prism_read_initial_note(PrismReader *reader, Scanner *scanner) {
    uint32_t state = scanner_state(scanner, reader->states);
    double probability = scanner_number(scanner, "a probability");
    if (probability <= 0 || probability > 1)
        scanner_fail(scanner, NULL, "an initial probability is above 0 and at most 1");
    scanner_end_line(scanner, NULL);
    reader->initial[state] += probability;
}

static void read_label_note(PrismReader *reader, Scanner *scanner) {
    if (scanner_accept(scanner, "name"))
        rename_label(reader, scanner);
    else if (scanner_accept(scanner, "initial"))
        prism_read_initial_note(reader, scanner);
    else
        prism_refuse_note(scanner);
}

/* The .tra file's own starts, if it lists any. */
static const double *choose_starts(const PrismReader *reader, Scanner *scanner, const double *init) {
    for (uint32_t state = 0; init && reader->listed_starts && state < reader->states; state++)
        if (init[state] != reader->listed_starts[state])
            scanner_fail(scanner, "the file may belong to another chain",
                         "the label \"init\" and the .tra file differ on whether state %u is a start", state);
    return reader->listed_starts ? reader->listed_starts : init;
}

/* The notes give the probabilities of the states labelled "init". With none they are equal, as in PRISM. */
void prism_settle_start(PrismReader *reader, Scanner *scanner, const double *init) {
    double *initial = reader->initial;
    init = choose_starts(reader, scanner, init);
    reader->start_count = 0;
    double total = 0;
    bool agrees = true;
    for (uint32_t state = 0; state < reader->states; state++) {
        bool is_labelled = init && init[state] != 0;
        reader->start_count += is_labelled;
        agrees = agrees && is_labelled == (initial[state] > 0);
        total += initial[state];
    }
    reader->has_probabilities = total > 0;
    if (reader->has_probabilities) {
        if (!agrees)
            scanner_fail(scanner, NULL,
                         "the states with initial probabilities are not those labelled \"init\"");
        else if (fabs(total - 1) > PROBABILITY_SLACK)
            scanner_fail(scanner, NULL, "the initial probabilities sum to %.9g, not 1", total);
    } else if (init && reader->start_count > 0) {
        for (uint32_t state = 0; state < reader->states; state++)
            initial[state] = init[state] / reader->start_count;
    } else {
        initial[0] = 1;
    }
}

void prism_read_labels(PrismReader *reader, Scanner *scanner) {
    double *labels[PRISM_MAX_REWARDS] = {0};
    size_t first = reader->imported->reward_count;
    scanner_next_data(scanner);
    const double *init = read_label_names(reader, scanner, labels);
    while (scanner_next_data(scanner))
        read_labelled_state(reader, scanner, labels);
    free(reader->initial);
    if (!(reader->initial = prism_allocate(reader, scanner, reader->states, sizeof *reader->initial)))
        return;
    prism_reread_notes(reader, scanner, read_label_note);
    prism_settle_start(reader, scanner, init);
    for (size_t i = first; i < reader->imported->reward_count; i++)
        prism_begin_bounds(reader, &reader->imported->rewards[i]);
}
