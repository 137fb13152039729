/* PRISM's explicit files: what reading and writing them share, and a reader for each kind. Storm's DRN holds
 * the same things in one file, so its reader is made of the same parts. */
#ifndef EXCHANGE_PRISM_H
#define EXCHANGE_PRISM_H

#include "exchange/imported.h"
#include "exchange/read/scanner.h"

/* What the format has no place for goes in leading comments that start "# upkeep:", which other tools skip.
 */
#define PRISM_NOTE "upkeep:"
#define PRISM_MAX_REWARDS 1000 /* reward structures and labels together */

typedef struct PrismPair PrismPair;

/* Set the first two and zero the rest. The readers come in the order below; all but the first may be left
 * out, and the two of rewards come once for each reward. */
typedef struct {
    const ImportOptions *options;
    ImportedChain *imported;

    uint32_t states;
    double bytes; /* set aside so far, to hold against the memory limit */
    size_t transitions, room;
    uint32_t *source, *target; /* [transitions] */
    double *rate;              /* [transitions] */
    uint32_t sink, home;       /* or UPK_NO_STATE */
    double return_time;
    double *initial;        /* [states], or NULL to start in state 0 */
    double *listed_starts;  /* [states]: 1 where the .tra file has a line for a start; NULL if it has none */
    uint32_t start_count;   /* of the states labelled "init" */
    bool has_probabilities; /* for those states, from the notes */

    /* That of the .srew file just read. Set it to NULL before the files of another number. */
    ImportedReward *partner;
    bool partner_is_named;
    PrismPair *pairs; /* [pair_count]: the transitions, sorted and merged once a .trew file needs them */
    size_t pair_count, trew_files;
} PrismReader;

/* Each leaves its outcome in the scanner's status. */
typedef void PrismRead(PrismReader *reader, Scanner *scanner);
PrismRead prism_read_transitions, prism_read_state_rewards, prism_read_transition_rewards, prism_read_labels,
    prism_read_states;
PrismRead drn_read; /* in place of them all */

/* Frees the reader's own arrays, after making the chain of them if `status` is UPK_OK. */
upk_status prism_finish(PrismReader *reader, upk_status status, Failure *failure);

/* ---- For the readers ---- */

/* Zeroed memory, or NULL and a failure if it would pass the limit. */
void *prism_allocate(PrismReader *reader, Scanner *scanner, size_t count, size_t size);

/* Fails at the limit if `bytes` more would pass it. */
void prism_reserve(PrismReader *reader, Scanner *scanner, double bytes);

/* Goes back to read the leading notes, each from its keyword on, once the numbers in them can be checked. */
void prism_reread_notes(PrismReader *reader, Scanner *scanner, PrismRead *read_one);

/* Reads the number of states, which comes before all that follows. */
void prism_read_state_count(PrismReader *reader, Scanner *scanner, const char *form);
/* Makes room for as many of the `promised` transitions as the file can hold, at `shortest` bytes each. */
void prism_make_room(PrismReader *reader, Scanner *scanner, uint64_t promised, size_t shortest);
/* For a rate just read. It is counted, and kept if there is room. */
void prism_add_transition(PrismReader *reader, Scanner *scanner, uint32_t source, uint32_t target,
                          double rate);

/* Notes, each read from its keyword on: those of a .tra file, and those of a start, from after the keyword.
 */
PrismRead prism_read_chain_note, prism_read_initial_note;
/* Likewise, after "upper". */
void prism_read_upper_note(const PrismReader *reader, Scanner *scanner, ImportedReward *reward);

/* Both take over `name`, and give the new one with values of 0, or NULL after a failure. A reward with no
 * name gets one. */
ImportedReward *prism_add_reward(PrismReader *reader, Scanner *scanner, char *name);
ImportedReward *prism_add_label(PrismReader *reader, Scanner *scanner, char *name);
/* For a chain with a sink: the upper bounds start as the values, and a reward's is NaN in the sink. */
void prism_begin_bounds(const PrismReader *reader, ImportedReward *reward);
void prism_check_bounds(const PrismReader *reader, Scanner *scanner, const ImportedReward *reward);

/* Fills in `initial`, which holds the notes' probabilities or zeros. `init` marks the starts, or is NULL. */
void prism_settle_start(PrismReader *reader, Scanner *scanner, const double *init);

void prism_make_variables(PrismReader *reader, Scanner *scanner, size_t count);
/* False if the text is no value that the variable can hold. Its first value says whether it is a condition.
 */
bool prism_set_variable(ImportedVariable *variable, uint32_t state, bool is_first, const char *text,
                        size_t length);

/* In the layout of rows, a line holds a source and then entries VALUE:TARGET, each perhaps with :ACTION. */
bool prism_has_rows(const Scanner *scanner);
/* Reads what follows the value of such an entry. */
uint32_t prism_read_row_target(const PrismReader *reader, Scanner *scanner);

/* Reads the entries of a .trew file, adds what each earns to its source's value, and returns their number. */
uint64_t prism_read_earnings(PrismReader *reader, Scanner *scanner, double *values, bool has_rows);

/* Fails at the note just begun, whose keyword this version does not know. */
void prism_refuse_note(Scanner *scanner);

/* Fails at the count in a file's first line if the lines after it, or the entries of its rows, were another
 * number. */
void prism_check_lines(Scanner *scanner, LangLocation where, uint64_t promised, uint64_t found,
                       bool has_rows);

#endif
