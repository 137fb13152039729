/* Conditions as text of the language. "true" and "false" are folded away. */
#ifndef EXCHANGE_TREE_GALILEO_FORMULA_H
#define EXCHANGE_TREE_GALILEO_FORMULA_H

#include "exchange/tree/galileo/dft.h"

/* The condition that at least `needed` of those that are added hold. */
typedef struct {
    Dft *dft;
    size_t needed, count, holding;
    struct FormulaTerm *first, *last;
} Formula;

Formula formula_all(Dft *dft);
Formula formula_any(Dft *dft);
void formula_add(Formula *formula, const char *condition);
const char *formula_text(const Formula *formula);

const char *formula_and(Dft *dft, const char *a, const char *b);
const char *formula_or(Dft *dft, const char *a, const char *b);
const char *formula_not(Dft *dft, const char *condition);
bool formula_is_true(const char *condition);

typedef const char *FormulaReading(Dft *dft, const DftElement *input, void *data);

/* The condition that a gate has failed, given how to read whether each input has. */
const char *formula_of_gate(Dft *dft, const DftElement *gate, FormulaReading *read, void *data);
/* The name of a PAND's variable that says that the input after input `index` failed before it. */
const char *formula_blocked(Dft *dft, const DftElement *gate, size_t index);

#endif
