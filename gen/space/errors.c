/* Messages. A fault in a state is told with a shortest path to it, which is searched for only then, so that
 * exploring keeps no parents. */
#include "gen/space/space.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The middle of a path with more runs of equal steps than twice this is left out. */
#define PATH_END 12
#define LINE_BYTES 1024

upk_status error_at(Failure *failure, LangLocation where, const char *message, const char *hint) {
    char *rendered = lang_render(LANG_ERROR, where, message, hint);
    if (!rendered)
        return FAIL_NO_MEMORY(failure);
    failure_describe(failure, "%.*s", (int)strlen(rendered) - 1, rendered);
    failure->is_diagnostic = true;
    free(rendered);
    return UPK_MODEL_ERROR;
}

/* ---- The path ---- */

typedef struct {
    uint32_t from; /* UPK_NO_STATE at a start */
    uint32_t rule; /* plus one; 0 until the state is met */
} Arrival;

typedef struct {
    Arrival *arrivals; /* [states] */
    uint32_t *queue;   /* [states] */
    size_t length;
} Search;

/* Takes the first worker's successors. Faults in other states are passed over. False without memory. */
static bool note_arrivals(GenSpace *space, Search *s, uint32_t from) {
    Worker *worker = space->workers;
    FaultKind found = worker->machine->fault.kind;
    for (size_t i = 0; found == FAULT_NONE && i < worker->successors.count; i++) {
        const Successor *next = successor_at(&worker->successors, i);
        uint32_t state = table_find(space->table, next->key);
        if (state == UPK_NO_STATE || s->arrivals[state].rule != 0)
            continue;
        s->arrivals[state] = (Arrival){from, next->rule + 1U};
        s->queue[s->length++] = state;
    }
    worker->successors.count = 0;
    worker->machine->fault.kind = FAULT_NONE;
    return found != FAULT_NO_MEMORY;
}

static bool search_for(GenSpace *space, Search *s, size_t goal) {
    Worker *worker = space->workers;
    worker->successors.count = 0;
    machine_start(worker->machine, &worker->successors);
    bool has_memory = note_arrivals(space, s, UPK_NO_STATE);
    for (size_t done = 0; has_memory && done < s->length && s->arrivals[goal].rule == 0; done++) {
        const uint64_t *key = table_key(space->table, s->queue[done]);
        if (machine_expand(worker->machine, key, &worker->successors))
            machine_jump_all(worker->machine, key, &worker->successors);
        has_memory = note_arrivals(space, s, s->queue[done]);
    }
    return has_memory;
}

/* `rules` holds the path backwards. */
static void add_steps(const Program *compiled, const uint32_t *rules, size_t length, Text *text) {
    size_t runs = 0;
    for (size_t i = 0; i < length; i++)
        runs += i == 0 || rules[i] != rules[i - 1];
    for (size_t run = 0; length > 0; run++) {
        size_t repeats = 1;
        while (repeats < length && rules[length - 1 - repeats] == rules[length - 1])
            repeats++;
        if (run < PATH_END || runs - run <= PATH_END) {
            text_add(text, "%s", run > 0 ? ", " : "");
            describe_rule(compiled, rules[length - 1], text);
            if (repeats > 1)
                text_add(text, " (%zu times)", repeats);
        } else if (run == PATH_END) {
            text_add(text, ", ...");
        }
        length -= repeats;
    }
}

static bool add_path(GenSpace *space, size_t goal, Text *text) {
    size_t count = space->table->count;
    Search s = {calloc(count, sizeof *s.arrivals), calloc(count, sizeof *s.queue), 0};
    bool has_memory = s.arrivals && s.queue && search_for(space, &s, goal);
    if (has_memory && s.arrivals[goal].rule != 0) {
        size_t length = 0;
        for (uint32_t state = (uint32_t)goal; state != UPK_NO_STATE; state = s.arrivals[state].from)
            s.queue[length++] = s.arrivals[state].rule - 1;
        text_add(text, "\n  reached by: ");
        add_steps(space->program, s.queue, length, text);
        if (space->program->symmetry)
            text_add(text, " (like groups may trade names on the way)");
    }
    free(s.arrivals);
    free(s.queue);
    return has_memory;
}

/* ---- The fault: each function words it and returns a hint ---- */

static const char *word_variable(const LangVariable *variable, double value, Text *text) {
    text_add(text, "`%s` would become %.15g, but must be a whole number in %d..%d", variable->name.text,
             value, variable->low, variable->high);
    return value >= variable->low && value <= variable->high
               ? "round the value with floor() or ceil()"
               : "guard the change with `when` or `if`, or widen the range";
}

static const char *word_reward(const LangReward *reward, double value, Text *text) {
    text_add(text, "reward `%s` is %.15g, ", reward->name.text, value);
    if (!reward->has_range) {
        text_add(text, "but must be finite");
        return "give it a value in such states with `if`";
    }
    text_add(text, "outside its range %.15g..%.15g", reward->low, reward->high);
    return "widen the range";
}

static const char *word_fault(const LangModel *model, Fault found, Text *text) {
    switch (found.kind) {
    case FAULT_RATE:
        text_add(text, "this rate is %g, but must %s", found.value,
                 found.value < 0 ? "not be negative" : "be finite");
        return found.value < 0 ? "rule such states out with `when`, or use max(0, ...)"
                               : "look for a division by 0 or a mean of 0; no rate may pass 1e100/h";
    case FAULT_PROBABILITY:
        text_add(text, "this probability is %.15g, but must lie in 0..1", found.value);
        return "keep it there with min() and max()";
    case FAULT_MODE_SUM:
        text_add(text, "the probabilities of the modes sum to %.15g, not 1", found.value);
        return "leave out the last mode's, and it takes the rest";
    case FAULT_INDEX:
        text_add(text, "the index is %.15g, but must be a whole number in 0..%zu", found.value,
                 found.index - 1);
        return "lengthen the list, or cap the index with min()";
    case FAULT_VERTEX:
        text_add(text, "graph `%s` has no vertex %.15g", model->graphs[found.index].name.text, found.value);
        return NULL;
    case FAULT_DIGITS:
        text_add(text, "the digits of this value are lost, even when it is worked out to 385 of them");
        return "write it without the difference of nearly equal numbers";
    case FAULT_OUTCOMES:
        text_add(text, "this transition has more than %zu random outcomes", MAX_OUTCOMES);
        return "each `with` or `propagate` in a row doubles them; make separate events of some";
    case FAULT_ENDLESS:
        if (found.value > 0)
            text_add(text,
                     "this is set off without end: one transition has led to %.0f reactions and runs of `on`",
                     found.value);
        else
            text_add(text, "this reaction may run without end: it comes back to a state that it has run in");
        return found.value > 0 ? "see to it that the actions do not set each other off in a circle"
                               : "every branch of its actions must make its condition false, and no other "
                                 "reaction may undo that";
    case FAULT_VARIABLE: return word_variable(&model->variables[found.index], found.value, text);
    default: return word_reward(&model->rewards[found.index], found.value, text);
    }
}

upk_status gen_fail_with(const LangModel *model, Fault found, Failure *failure) {
    if (found.kind == FAULT_NO_MEMORY)
        return FAIL_NO_MEMORY(failure);
    if (found.kind == FAULT_TOO_WIDE)
        return FAIL(failure, UPK_LIMIT, "the transitions of a single state take more than 256 MiB");
    if (found.kind == FAULT_STARTS)
        return FAIL(failure, UPK_LIMIT, "`initially failed` gives one chain more than %zu initial states",
                    MAX_OUTCOMES);
    char words[LINE_BYTES];
    Text description = text_in(words, sizeof words);
    const char *hint = word_fault(model, found, &description);
    return error_at(failure, *found.where, words, hint);
}

upk_status error_in_state(GenSpace *space, Machine *m, size_t state) {
    Failure *failure = space->failure;
    Fault found = m->fault;
    upk_status status = gen_fail_with(space->model, found, failure);
    m->fault.kind = FAULT_NONE;
    if (status != UPK_MODEL_ERROR)
        return status;
    Text text = {failure->message, sizeof failure->message, strlen(failure->message), .is_fixed = true};
    if (state == UPK_NO_STATE) {
        text_add(&text, "\n  in state: the fresh state, at the start");
        return status;
    }
    char words[LINE_BYTES];
    Text description = text_in(words, sizeof words);
    describe_state(space->program, table_key(space->table, state), &description);
    text_add(&text, "\n  in state: %s", words);
    if (!add_path(space, state, &text))
        return FAIL_NO_MEMORY(failure);
    if (found.kind == FAULT_ENDLESS) {
        text_add(&text, "\n  set off by: ");
        describe_rule(space->program, found.index, &text);
    }
    return status;
}
