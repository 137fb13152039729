/* An XML file as a tree of elements. Nothing outside the file is ever read. */
#ifndef EXCHANGE_TREE_OPENPSA_DOCUMENT_H
#define EXCHANGE_TREE_OPENPSA_DOCUMENT_H

#include "exchange/tree/shared/translation.h"

#include <string.h>

typedef struct Element Element;
typedef struct Definition Definition;

/* Its <label> and <attributes> are not among its children. */
struct Element {
    const char *tag;
    const char **attributes; /* names and values in turn, and then NULL */
    const char *label;       /* or NULL */
    LangLocation where;
    Element *parent, *first, *last, *next;
    size_t count;
    Definition *target; /* of a reference, once it is resolved */
    const char *param;  /* that a random deviate inside an expression has become, or NULL */
    double mean;        /* of that deviate */
};

/* The root, or NULL after a failure. */
Element *document_read(Translation *translation, const LangSource *file);

const char *element_attribute(const Element *element, const char *name); /* or NULL */

static inline bool element_is(const Element *element, const char *tag) {
    return strcmp(element->tag, tag) == 0;
}

/* Each of these gives an error if it fails. */
const char *element_need(Translation *translation, const Element *element, const char *attribute);
/* `most` may be SIZE_MAX. */
bool element_has_children(Translation *translation, const Element *element, size_t least, size_t most);
bool element_truth(Translation *translation, const Element *element, bool *truth); /* of its `value` */
/* A finite decimal number. Returns it as written, without spaces or a plus sign; or NULL. */
const char *element_number(Translation *translation, const Element *element, const char *attribute,
                           double *value);
/* Says that Upkeep does not read it, or not in this place. Returns false. */
bool element_refuse(Translation *translation, const Element *element);

#endif
