/* The .tra file, and the chain that is made of it. */
#include "exchange/prism.h"

#include "base/number.h"
#include "base/system/pages.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What a finished chain takes, beside the reader's own arrays. */
enum { CHAIN_BYTES_A_STATE = 48, CHAIN_BYTES_A_TRANSITION = 12 };
enum { SHORTEST_LINE = sizeof "0 1 1", SHORTEST_ENTRY = sizeof "1:1" };

#define MAX_RATE 1e150

void prism_reserve(PrismReader *reader, Scanner *scanner, double bytes) {
    double limit = (double)reader->options->max_memory;
    reader->bytes += bytes;
    if (!scanner->status && limit > 0 && reader->bytes > limit)
        scanner->status =
            FAIL(scanner->failure, UPK_LIMIT,
                 "%s needs more than the %s allowed; raise %s if the machine has more", scanner->source.name,
                 number_bytes(limit).text, reader->options->max_memory_name);
}

void *prism_allocate(PrismReader *reader, Scanner *scanner, size_t count, size_t size) {
    prism_reserve(reader, scanner, (double)count * (double)size);
    return scanner->status ? NULL : scanner_allocated(scanner, calloc(count + 1, size));
}

void prism_refuse_note(Scanner *scanner) {
    scanner_until(scanner, " \t");
    scanner_fail(scanner, "a newer Upkeep may have written the file; remove the line to go on without it",
                 "this note is unknown");
}

void prism_check_lines(Scanner *scanner, LangLocation where, uint64_t promised, uint64_t found,
                       bool has_rows) {
    if (found == promised)
        return;
    scanner->field = where;
    scanner_fail(scanner, found < promised ? "the file may have been cut short" : "correct the count",
                 "%" PRIu64 " %s should follow, but there are %" PRIu64, promised,
                 has_rows && found > 0 ? "entries" : "lines", found);
}

static void check_model_type(Scanner *scanner) {
    LangLocation type = scanner_until(scanner, ")");
    if (type.length != strlen("CTMC") || strncmp(field_text(type), "CTMC", type.length) != 0)
        scanner_fail(scanner, "Upkeep solves continuous-time chains only", "this model is not a CTMC");
}

void prism_read_state_count(PrismReader *reader, Scanner *scanner, const char *form) {
    reader->sink = reader->home = UPK_NO_STATE;
    reader->imported->mission = HOURS_A_YEAR;
    reader->imported->sink_failures = INFINITY;
    uint64_t states = scanner_count(scanner, "the number of states");
    if (states == 0 || states >= UPK_NO_STATE)
        scanner_fail(scanner, form, "a chain has from 1 to %u states", UPK_NO_STATE - 1);
    size_t most = reader->options->max_states;
    if (!scanner->status && most > 0 && states > most)
        scanner->status =
            FAIL(scanner->failure, UPK_LIMIT, "%s has %s states, more than %s allows", scanner->source.name,
                 number_count(states).text, reader->options->max_states_name);
    reader->states = (uint32_t)states;
}

/* Returns the number of transitions. */
static uint64_t read_sizes(PrismReader *reader, Scanner *scanner) {
    static const char form[] = "the first line gives the numbers of states and of transitions";
    if (!scanner_next_data(scanner))
        scanner_fail(scanner, form, "the file holds no chain");
    prism_read_state_count(reader, scanner, form);
    uint64_t transitions = scanner_count(scanner, "the number of transitions");
    scanner_end_line(scanner, "the first line gives two numbers, of states and of transitions; "
                              "three are the mark of an MDP, which Upkeep does not solve");
    return transitions;
}

static double read_positive(Scanner *scanner, const char *what) {
    double value = scanner_number(scanner, what);
    if (value < 0)
        scanner_fail(scanner, NULL, "%s cannot be negative", what);
    return value;
}

void prism_read_chain_note(PrismReader *reader, Scanner *scanner) {
    if (scanner_accept(scanner, "mission")) {
        reader->imported->mission = read_positive(scanner, "a time");
    } else if (scanner_accept(scanner, "sink")) {
        reader->sink = scanner_state(scanner, reader->states);
    } else if (scanner_accept(scanner, "return")) {
        reader->home = scanner_state(scanner, reader->states);
        if (reader->sink == UPK_NO_STATE || reader->home == reader->sink)
            scanner_fail(scanner, NULL, "a return follows the note of a sink, and leads to another state");
        reader->return_time = read_positive(scanner, "a time");
    } else if (scanner_accept(scanner, "failures")) {
        reader->imported->sink_failures = read_positive(scanner, "a rate");
    } else {
        prism_refuse_note(scanner);
    }
    scanner_end_line(scanner, NULL);
}

void prism_reread_notes(PrismReader *reader, Scanner *scanner, PrismRead *read_one) {
    const char *resume = scanner->at;
    for (scanner->at = scanner->source.text; scanner_next_comment(scanner); scanner_skip_line(scanner))
        if (scanner_accept(scanner, PRISM_NOTE))
            read_one(reader, scanner);
    scanner->at = resume;
}

static void skip_action(Scanner *scanner) {
    static const char form[] = "a line holds a source, a target, a rate and perhaps an action's name";
    if (scanner_has_field(scanner)) {
        char first = *field_text(scanner_until(scanner, " \t"));
        if (isdigit((unsigned char)first) || strchr("+-.*/", first))
            scanner_fail(scanner, form, "this is no action's name");
    }
    scanner_end_line(scanner, form);
}

/* On small pages, first touching it would take as long as reading the file. */
static void *allocate_column(PrismReader *reader, Scanner *scanner, size_t bytes) {
    prism_reserve(reader, scanner, (double)bytes);
    return scanner->status ? NULL : scanner_allocated(scanner, pages_allocate(bytes));
}

void prism_make_room(PrismReader *reader, Scanner *scanner, uint64_t promised, size_t shortest) {
    /* The count is not trusted with more memory than the file's length justifies. */
    size_t room = scanner->source.length / shortest;
    if (promised < room)
        room = (size_t)promised;
    prism_reserve(reader, scanner,
                  (double)reader->states * CHAIN_BYTES_A_STATE + (double)room * CHAIN_BYTES_A_TRANSITION);
    reader->source = allocate_column(reader, scanner, room * sizeof *reader->source);
    reader->target = allocate_column(reader, scanner, room * sizeof *reader->target);
    reader->rate = allocate_column(reader, scanner, room * sizeof *reader->rate);
    reader->room = scanner->status ? 0 : room;
}

void prism_add_transition(PrismReader *reader, Scanner *scanner, uint32_t source, uint32_t target,
                          double rate) {
    if (rate < 0 || rate > MAX_RATE)
        scanner_fail(scanner, source == target ? "leave out the generator's diagonal" : NULL,
                     "a rate lies between 0 and %g", MAX_RATE);
    if (source == reader->sink && target != source && rate > 0)
        scanner_fail(scanner, NULL, "no transition can leave the sink");
    if (reader->transitions < reader->room) {
        reader->source[reader->transitions] = source;
        reader->target[reader->transitions] = target;
        reader->rate[reader->transitions] = rate;
    }
    reader->transitions++;
}

static void read_transition(PrismReader *reader, Scanner *scanner) {
    uint32_t source = scanner_state(scanner, reader->states);
    uint32_t target = scanner_state(scanner, reader->states);
    prism_add_transition(reader, scanner, source, target, scanner_number(scanner, "a rate"));
    skip_action(scanner);
}

bool prism_has_rows(const Scanner *scanner) {
    Scanner ahead = *scanner;
    for (; scanner_next_data(&ahead); scanner_skip_line(&ahead)) {
        bool is_start = *field_text(scanner_until(&ahead, " \t#")) == '-';
        LangLocation second = scanner_until(&ahead, " \t#");
        if (!is_start && second.length > 0)
            return memchr(field_text(second), ':', second.length) != NULL;
    }
    return true; /* only rows may be empty */
}

uint32_t prism_read_row_target(const PrismReader *reader, Scanner *scanner) {
    scanner_expect(scanner, ":",
                   "a row holds a source and then entries such as 0.5:3, a value and its target");
    uint32_t target = scanner_state(scanner, reader->states);
    if (*scanner->at == ':')
        scanner_until(scanner, " \t#");
    return target;
}

static void read_row(PrismReader *reader, Scanner *scanner) {
    uint32_t source = scanner_state(scanner, reader->states);
    while (scanner_has_field(scanner)) {
        double rate = scanner_number_before(scanner, ':', "a rate");
        LangLocation where = scanner->field;
        uint32_t target = prism_read_row_target(reader, scanner);
        scanner->field = where;
        prism_add_transition(reader, scanner, source, target, rate);
    }
    scanner_skip_line(scanner);
}

/* A start is written as a transition with no source and no rate, and is not counted as one. */
static void read_start(PrismReader *reader, Scanner *scanner, bool has_rows) {
    static const char form[] = "a line for an initial state is like '- 0 -'";
    if (!reader->listed_starts)
        reader->listed_starts = prism_allocate(reader, scanner, reader->states, sizeof(double));
    scanner_expect(scanner, "-", form);
    bool is_entry = has_rows && scanner_accept(scanner, "-:");
    uint32_t state = scanner_state(scanner, reader->states);
    if (!is_entry)
        scanner_expect(scanner, "-", form);
    scanner_end_line(scanner, form);
    if (!scanner->status)
        reader->listed_starts[state] = 1;
}

void prism_read_transitions(PrismReader *reader, Scanner *scanner) {
    for (; scanner_next_comment(scanner); scanner_skip_line(scanner))
        if (scanner_accept(scanner, "Transitions") && scanner_accept(scanner, "("))
            check_model_type(scanner);
    uint64_t promised = read_sizes(reader, scanner);
    LangLocation promise = scanner->field;
    prism_reread_notes(reader, scanner, prism_read_chain_note);
    bool has_rows = prism_has_rows(scanner);
    prism_make_room(reader, scanner, promised, has_rows ? SHORTEST_ENTRY : SHORTEST_LINE);
    while (scanner_next_data(scanner)) {
        if (scanner->at[0] == '-' && (scanner->at[1] == ' ' || scanner->at[1] == '\t'))
            read_start(reader, scanner, has_rows);
        else
            (has_rows ? read_row : read_transition)(reader, scanner);
    }
    prism_check_lines(scanner, promise, promised, reader->transitions, has_rows);
    if (reader->listed_starts &&
        (reader->initial = prism_allocate(reader, scanner, reader->states, sizeof *reader->initial)))
        prism_settle_start(reader, scanner, NULL);
}

static upk_status make_chain(const PrismReader *reader, Failure *failure) {
    upk_context *context = upk_context_create();
    if (!context)
        return FAIL_NO_MEMORY(failure);
    upk_chain **chain = &reader->imported->chain;
    upk_status made = upk_chain_create(context, reader->states, reader->transitions, reader->source,
                                       reader->target, reader->rate, reader->initial, chain);
    if (made == UPK_OK && reader->sink != UPK_NO_STATE)
        made = upk_chain_set_sink(context, *chain, reader->sink);
    if (made == UPK_OK && reader->home != UPK_NO_STATE)
        made = upk_chain_set_return(context, *chain, reader->home, reader->return_time);
    upk_status status = UPK_OK;
    if (made != UPK_OK)
        status =
            FAIL(failure, made == UPK_INVALID ? UPK_MODEL_ERROR : made, "%s", upk_error_message(context));
    upk_context_destroy(context);
    return status;
}

upk_status prism_finish(PrismReader *reader, upk_status status, Failure *failure) {
    if (status == UPK_OK)
        status = make_chain(reader, failure);
    free(reader->source);
    free(reader->target);
    free(reader->rate);
    free(reader->initial);
    free(reader->listed_starts);
    free(reader->pairs);
    return status;
}
