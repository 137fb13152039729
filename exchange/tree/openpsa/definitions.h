/* What the files of an Open-PSA model define, and the references between those definitions. */
#ifndef EXCHANGE_TREE_OPENPSA_DEFINITIONS_H
#define EXCHANGE_TREE_OPENPSA_DEFINITIONS_H

#include "exchange/tree/openpsa/document.h"

typedef enum { GATE, BASIC_EVENT, HOUSE_EVENT, PARAMETER, CCF_GROUP } DefinitionKind;

typedef struct EventData EventData;

struct Definition {
    DefinitionKind kind;
    const Element *element; /* its parent is the fault tree or component, unless it is a group's member */
    const char *scope;      /* the path of that container, "tree.component"; or "" */
    const char *id;         /* its name, with that path in front if it is private */
    const char *name;       /* in the model */
    Definition *group;      /* of a basic event, or NULL */
    const char *condition;  /* of an event: holds in the model when the event has occurred */
    EventData *data;        /* of a basic event or a group that is used */
    Definition *next;       /* in the order of the files */
    bool is_used, is_under_way, is_done;
    bool is_random; /* of a parameter: it reads a deviate */
    size_t depth;   /* of a gate: of the formulas under it */
    double value;   /* of a parameter */
};

typedef struct {
    Translation *translation;
    Definition *first, *last;
    const char *title;
    size_t deviates_read; /* so far, directly or through a parameter */
    Interner table;       /* public names and full paths, each with an index into `entries` */
    Definition **entries;
    size_t capacity;
} Definitions;

/* Adds those of one file. */
void definitions_add(Definitions *self, const Element *root);
/* Gives each its name in the model, once all are added. */
void definitions_name(Definitions *self);
void definitions_free(Definitions *self);

/* What a reference inside `from` stands for, which is also kept as its target. NULL after an error. */
Definition *definitions_resolve(Definitions *self, const Definition *from, Element *reference);

#endif
