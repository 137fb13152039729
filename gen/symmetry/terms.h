/* A whole model as one term, in which equal subterms are stored once and operands whose order does not matter
 * are sorted. Two models with the same term behave alike, whatever their names. */
#ifndef GEN_SYMMETRY_TERMS_H
#define GEN_SYMMETRY_TERMS_H

#include "gen/symmetry/symmetry.h"

#define NO_TERM UINT32_MAX

typedef enum {
    FORM_ITEM, /* the first terms, labelled with their numbers */
    FORM_NUMBER,
    FORM_DIGITS, /* a constant on a tape, labelled with its id */
    FORM_OPERATOR,
    FORM_TAPE,
    FORM_TUPLE,
    FORM_PART,
    FORM_ACTION,
    FORM_WRITE,   /* the items under it are changed */
    FORM_BARRIER, /* no action may pass it */
    FORM_STEP,
    FORM_DECLARATION
} TermForm;

typedef struct {
    uint64_t label;
    uint32_t first, count; /* in the graph's operands */
    uint32_t height;       /* above the leaves */
    uint32_t visit;        /* of the last walk that met it */
    TermForm form;
    bool is_set; /* the order of its operands does not matter, though their multiplicity does */
} ModelTerm;

typedef struct {
    uint32_t *numbers;
    size_t count, room;
} TermList;

/* Starts as {0}. Operands come before their terms. A lack of memory sticks, and is looked for at the end. */
typedef struct {
    ModelTerm *terms; /* [count] */
    size_t count, room, item_count;
    TermList operands, stack;
    uint32_t *index; /* [capacity], a hash table of terms plus one */
    size_t capacity;
    uint32_t *parents, *first_parent; /* [count + 1], once the graph is finished */
    uint32_t height;
    bool out_of_memory;
} TermGraph;

static inline uint64_t terms_mix(uint64_t hash, uint64_t more) {
    hash = (hash + 1) * 0x9e3779b97f4a7c15 + more;
    hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93;
    return hash ^ hash >> 32;
}

static inline const uint32_t *terms_operands(const TermGraph *graph, uint32_t term) {
    return graph->operands.numbers + graph->terms[term].first;
}

/* ---- terms.c: terms are built on a stack ---- */

void terms_append(TermGraph *graph, TermList *list, uint32_t term);

static inline void terms_push(TermGraph *graph, size_t term) {
    terms_append(graph, &graph->stack, (uint32_t)term);
}

/* Replaces what the stack holds from `mark` on with the term that has those operands, and returns it. */
uint32_t terms_close(TermGraph *graph, size_t mark, TermForm form, uint64_t label, bool is_set);
/* The term like `head` but with these operands, which it may sort; or NO_TERM. */
uint32_t terms_find(const TermGraph *graph, ModelTerm head, uint32_t *operands);
/* Lists the parents of each term. False if memory has run out, now or before. */
bool terms_finish(TermGraph *graph);
void terms_free(TermGraph *graph);

/* ---- order.c ---- */

/* The last steps that read and that changed an item. */
typedef struct {
    uint32_t read, changed;
} LastUse;

/* Starts as zeros, with zeros in `last`. */
typedef struct {
    LastUse *last; /* [item_count] */
    TermList reads, changes;
    uint32_t step, visit;
    size_t work;
} Ordering;

/* As terms_close, for actions that run in order. Only the order of those that may interfere is kept. */
void order_close(TermGraph *graph, Ordering *ordering, size_t mark);
/* Puts the items under the term in the ordering's `reads` and `changes`. False if nothing may pass it. */
bool order_list_uses(TermGraph *graph, Ordering *ordering, uint32_t term);

/* ---- reactions.c ---- */

/* As order_close, for reactions. The second operand of each is its condition. */
void order_close_reactions(TermGraph *graph, Ordering *ordering, size_t mark);

/* ---- encode.c ---- */

/* False without memory. Free the graph even then. */
bool terms_of_model(const LangModel *model, TermGraph *graph);

/* ---- proof.c ---- */

typedef struct {
    const TermGraph *graph;
    uint32_t *image;   /* [terms], under the swap being tried */
    uint32_t *moved;   /* [terms], those whose image is another */
    uint32_t *waiting; /* [heights], the first of a list of terms that must move, through `next` */
    uint32_t *next;    /* [terms] */
    uint32_t *operands;
    size_t moved_count, waiting_count;
} Prover;

/* False without memory. Close the prover even then. */
bool prover_open(Prover *prover, const TermGraph *graph);
void prover_close(Prover *prover);
/* Whether swapping two groups, item for item, maps the model's term to itself. */
bool prover_can_swap(Prover *prover, const uint32_t *one, const uint32_t *other, size_t width);

/* ---- groups.c ---- */

/* Fills in the items and the classes. False without memory. */
bool groups_search(const LangModel *model, Prover *prover, Symmetry *symmetry);

#endif
