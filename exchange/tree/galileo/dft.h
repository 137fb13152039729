/* A dynamic fault tree, and what each pass finds out about it on the way to a model.
 *
 * Whatever can be a function of the failed events is written as a formula, since formulas leave subtrees
 * independent. Variables and reactions are kept for where the order of failures matters. */
#ifndef EXCHANGE_TREE_GALILEO_DFT_H
#define EXCHANGE_TREE_GALILEO_DFT_H

#include "exchange/tree/shared/translation.h"

/* Each level of gates takes up to four of the 2,000 that the language allows a formula. */
enum { DFT_MAX_ELEMENTS = 100000, DFT_MAX_DEPTH = 400, DFT_MAX_STEPS = 50000000, DFT_MAX_WARNINGS = 25 };

typedef enum {
    DFT_EVENT,
    DFT_AND,
    DFT_OR,
    DFT_VOTE,
    DFT_PAND,
    DFT_POR,
    DFT_SPARE,
    /* These three have no output. */
    DFT_SEQ,
    DFT_MUTEX,
    DFT_DEPENDENCY
} DftKind;

typedef struct DftElement DftElement;

typedef struct DftLink {
    DftElement *element;
    LangLocation where; /* of the name, in a list of inputs */
    struct DftLink *next;
} DftLink;

typedef struct {
    DftLink *first, *last;
    size_t count;
} DftList;

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `link` is declared here */
#define DFT_EACH(link, list) for (DftLink *link = (list).first; link; link = link->next)

typedef struct {
    const char *text; /* as a term of the language; NULL if the tree gives none */
    double value;
} DftNumber;

struct DftElement {
    /* As written. */
    DftKind kind;
    const char *original, *name;
    LangLocation where, type; /* of its name, and of a gate's keyword */
    DftList inputs;           /* a dependency's are its trigger and then its dependents */
    size_t threshold;
    DftNumber lambda, dorm, repair, phases;
    DftNumber prob; /* of an event at the start, or of a dependency's taking effect */
    DftElement *next;

    /* link.c */
    DftList parents;      /* gates */
    DftList restrictions; /* SEQ and MUTEX of which it is an input */
    DftList causes;       /* the dependencies that can fail this event */
    size_t height;        /* 1 for an event */
    size_t number;        /* in `sorted` */

    /* spares.c. A spare module is what gates other than spare gates join to an input of a spare gate. */
    DftElement *module; /* leads to the one element that stands for it, which has `root` */
    DftElement *root;   /* that input, or NULL if the module is no spare */
    const char *active; /* of a root: the name of the condition that its module is in use */
    const char *uses;   /* of a spare gate that competes or latches: its variable */

    /* dependents.c */
    const char *failed;  /* the condition that it has failed */
    const char *state;   /* the variable of a PDEP, or of a forced event in a tree with repair */
    const char *blocked; /* of a priority gate: the variable that says its inputs came out of order */
    DftList *loop;       /* the elements whose formulas read one another in a circle, inputs first */
    const char *rounds;  /* of a member of a loop: the name of its value in each round */

    /* guards.c */
    const char *guard; /* the condition on which the restrictions let this event fail, or NULL */

    bool is_trigger;
    bool is_always_active; /* of the element that stands for a module */
    bool is_latched; /* of a root: `active` is a variable, since the module matters after it has failed */
    bool is_ordered; /* it matters whether it fails just before or just after another */
    bool is_forced;  /* of an event: a reaction fails it, and no formula stands in for that */
    bool is_tied;    /* a clause or a reaction reads all the events under it */

    /* For any pass. */
    size_t mark; /* from dft_new_mark */
    size_t scratch;
};

typedef struct {
    Translation *translation;
    Interner originals;
    DftElement *first, *last; /* in the order written */
    size_t count;
    LangLocation top_name;
    DftElement *top;
    DftElement **sorted; /* [sorted_count]: the events and gates, each after its inputs */
    size_t sorted_count;
    bool has_repair;
    DftList ties; /* in pairs: elements that can fail at one instant, where their order counts */
    size_t marks, steps, warnings;
} Dft;

/* ---- The passes, in order ---- */

void dft_parse(Dft *dft);
void dft_link(Dft *dft);
void dft_plan_spares(Dft *dft);
void dft_plan_dependents(Dft *dft);
void dft_plan_guards(Dft *dft);
void dft_write(Dft *dft);
void dft_forget(Dft *dft);

/* ---- dft.c ---- */

void dft_append(Dft *dft, DftList *list, DftElement *element, LangLocation where);
const char *dft_text_at(Dft *dft, LangLocation where); /* without quotes */
const char *dft_helper_name(Dft *dft, const DftElement *element, const char *suffix);
/* Counts work against the limit. False once the translation has failed, for this or any reason. */
bool dft_spend(Dft *dft, const DftElement *element, size_t steps);
/* Appends the element and all that is under it, but for what has this mark already, and marks them. */
void dft_collect(Dft *dft, DftElement *element, size_t mark, DftList *found);
/* Whether what is under the element acts on the rest only through it. `below` gets all that, and the element.
 */
bool dft_is_closed(Dft *dft, DftElement *element, DftList *below);

static inline size_t dft_new_mark(Dft *dft) {
    return ++dft->marks;
}

static inline bool dft_may_warn(Dft *dft) {
    return dft->warnings++ < DFT_MAX_WARNINGS;
}

static inline bool dft_has_output(const DftElement *element) {
    return element->kind < DFT_SEQ;
}

static inline bool dft_acts_sideways(const DftElement *element) {
    return element->is_trigger || element->restrictions.count > 0;
}

static inline bool dft_has_memory(const DftElement *gate) {
    return gate->blocked || gate->uses;
}

/* A PAND has a variable for each input after the first, and a POR one for them all. */
static inline size_t dft_count_blocks(const DftElement *gate) {
    return gate->kind == DFT_PAND ? gate->inputs.count - 1 : gate->kind == DFT_POR && gate->inputs.count > 1;
}

static inline bool dft_is_component(const DftElement *element) {
    return element->kind == DFT_EVENT &&
           (element->lambda.value > 0 || element->prob.value > 0 || element->is_forced);
}

static inline DftElement *dft_trigger(const DftElement *dependency) {
    return dependency->inputs.first->element;
}

/* ---- For the writer ---- */

/* The condition that a root's module is in use, from its spare gates (spares.c). */
const char *dft_in_use(Dft *dft, const DftElement *root);
/* The condition that an event fails at its full rate, or "true" (spares.c). */
const char *dft_activity(Dft *dft, DftElement *event);
/* The condition that a spare gate may take one of its inputs (spares.c). */
const char *dft_is_free(Dft *dft, const DftElement *gate, const DftElement *input);
/* How many triggers a loop has, which is how many rounds settle it (dependents.c). */
size_t dft_count_rounds(Dft *dft, const DftList *loop);
/* Fills `ties` (ties.c). */
void dft_find_ties(Dft *dft);

#endif
