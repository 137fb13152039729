/* The lines of a .trew file. A reward for each time a transition is taken is earned, on average, at the
 * transition's rate, so it becomes part of the source state's reward. */
#include "exchange/prism.h"

#include <math.h>
#include <stdlib.h>

struct PrismPair {
    uint32_t source, target;
    double rate;
    size_t last_file; /* that gave it a reward */
};

static int by_states(const void *left, const void *right) {
    const PrismPair *a = left, *b = right;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    return (a->target > b->target) - (a->target < b->target);
}

/* Gives the sum of a repeated pair's rates one order. */
static int by_states_and_rate(const void *left, const void *right) {
    const PrismPair *a = left, *b = right;
    int order = by_states(a, b);
    return order ? order : (a->rate > b->rate) - (a->rate < b->rate);
}

static void list_pairs(PrismReader *reader, Scanner *scanner) {
    PrismPair *pairs = prism_allocate(reader, scanner, reader->transitions, sizeof *pairs);
    if (!pairs)
        return;
    for (size_t i = 0; i < reader->transitions; i++)
        pairs[i] = (PrismPair){reader->source[i], reader->target[i], reader->rate[i], 0};
    qsort(pairs, reader->transitions, sizeof *pairs, by_states_and_rate);
    size_t count = 0;
    for (size_t i = 0; i < reader->transitions; i++) {
        if (count > 0 && by_states(&pairs[count - 1], &pairs[i]) == 0)
            pairs[count - 1].rate += pairs[i].rate;
        else
            pairs[count++] = pairs[i];
    }
    reader->pairs = pairs;
    reader->pair_count = count;
}

/* The rate of the transition whose target has just been read. */
static double take_rate(PrismReader *reader, Scanner *scanner, uint32_t source, uint32_t target) {
    PrismPair key = {.source = source, .target = target};
    if (reader->sink != UPK_NO_STATE)
        scanner_fail(scanner, "give the reward as a rate in a .srew file, with a bound for the sink",
                     "a transition reward has no bound beyond the sink of a truncated chain");
    if (!reader->pairs)
        list_pairs(reader, scanner);
    if (scanner->status || !reader->pairs)
        return 0;
    PrismPair *pair = bsearch(&key, reader->pairs, reader->pair_count, sizeof key, by_states);
    if (!pair) {
        scanner_fail(scanner, "the file may belong to another chain", "the .tra file has no such transition");
        return 0;
    }
    if (pair->last_file == reader->trew_files)
        scanner_fail(scanner, NULL, "this transition has a reward already");
    pair->last_file = reader->trew_files;
    return pair->rate;
}

static void earn(Scanner *scanner, double rate, double reward, double *value) {
    *value = fma(rate, reward, *value);
    if (!isfinite(*value))
        scanner_fail(scanner, NULL, "this reward times the transition's rate is too large");
}

uint64_t prism_read_earnings(PrismReader *reader, Scanner *scanner, double *values, bool has_rows) {
    uint64_t found = 0;
    while (scanner_next_data(scanner)) {
        uint32_t source = scanner_state(scanner, reader->states);
        for (; has_rows && scanner_has_field(scanner); found++) {
            double reward = scanner_number_before(scanner, ':', "a reward");
            double rate = take_rate(reader, scanner, source, prism_read_row_target(reader, scanner));
            earn(scanner, rate, reward, &values[source]);
        }
        if (!has_rows) {
            double rate = take_rate(reader, scanner, source, scanner_state(scanner, reader->states));
            earn(scanner, rate, scanner_number(scanner, "a reward"), &values[source]);
            found++;
        }
        scanner_end_line(scanner, "a line holds a source, a target and a reward");
    }
    return found;
}
