#include "exchange/tree/galileo/formula.h"

#include <stdlib.h>
#include <string.h>

#define ALL SIZE_MAX

typedef struct FormulaTerm {
    const char *text;
    struct FormulaTerm *next;
} FormulaTerm;

Formula formula_all(Dft *dft) {
    return (Formula){.dft = dft, .needed = ALL};
}

Formula formula_any(Dft *dft) {
    return (Formula){.dft = dft, .needed = 1};
}

bool formula_is_true(const char *condition) {
    return strcmp(condition, "true") == 0;
}

static bool is_false(const char *condition) {
    return strcmp(condition, "false") == 0;
}

void formula_add(Formula *formula, const char *condition) {
    formula->count++;
    formula->holding += formula_is_true(condition);
    if (formula_is_true(condition) || is_false(condition) ||
        !dft_spend(formula->dft, formula->dft->top, sizeof(FormulaTerm) + strlen(condition)))
        return;
    FormulaTerm *term = tree_alloc(formula->dft->translation, 1, sizeof *term);
    if (!term)
        return;
    term->text = condition;
    *(formula->last ? &formula->last->next : &formula->first) = term;
    formula->last = term;
}

static bool has_outside_brackets(const char *condition, const char *word) {
    size_t depth = 0, length = strlen(word);
    for (; *condition; condition++) {
        depth += *condition == '(' || *condition == '[';
        depth -= *condition == ')' || *condition == ']';
        if (depth == 0 && *condition == *word && strncmp(condition, word, length) == 0)
            return true;
    }
    return false;
}

const char *formula_text(const Formula *formula) {
    size_t needed = formula->needed == ALL ? formula->count : formula->needed, open = 0;
    for (const FormulaTerm *term = formula->first; term; term = term->next)
        open++;
    if (formula->holding >= needed || formula->holding + open < needed)
        return formula->holding >= needed ? "true" : "false";
    needed -= formula->holding;
    bool is_vote = needed > 1 && needed < open;
    const char *joint = is_vote ? ", " : needed == 1 ? " or " : " and ";
    Text text = {0};
    if (is_vote)
        text_add(&text, "atleast(%zu, ", needed);
    for (const FormulaTerm *term = formula->first; term; term = term->next) {
        bool needs_brackets =
            !is_vote && open > 1 && has_outside_brackets(term->text, needed == 1 ? " and " : " or ");
        text_add(&text, needs_brackets ? "(%s)%s" : "%s%s", term->text,
                 term->next ? joint
                 : is_vote  ? ")"
                            : "");
    }
    if (text.out_of_memory)
        tree_out_of_memory(formula->dft->translation);
    const char *kept =
        text.out_of_memory ? "" : tree_copy(formula->dft->translation, text.start, text.length);
    free(text.start);
    return kept;
}

static const char *join(Formula formula, const char *a, const char *b) {
    formula_add(&formula, a);
    formula_add(&formula, b);
    return formula_text(&formula);
}

const char *formula_and(Dft *dft, const char *a, const char *b) {
    return join(formula_all(dft), a, b);
}

const char *formula_or(Dft *dft, const char *a, const char *b) {
    return join(formula_any(dft), a, b);
}

const char *formula_not(Dft *dft, const char *condition) {
    if (formula_is_true(condition) || is_false(condition))
        return is_false(condition) ? "true" : "false";
    if (strncmp(condition, "not ", 4) == 0 && !has_outside_brackets(condition + 4, " "))
        return condition + 4;
    return tree_format(dft->translation, has_outside_brackets(condition, " ") ? "not (%s)" : "not %s",
                       condition);
}

const char *formula_blocked(Dft *dft, const DftElement *gate, size_t index) {
    return gate->kind == DFT_POR || gate->inputs.count == 2
               ? gate->blocked
               : tree_format(dft->translation, "%s[%zu]", gate->blocked, index + 2);
}

const char *formula_of_gate(Dft *dft, const DftElement *gate, FormulaReading *read, void *data) {
    if (gate->uses)
        return tree_format(dft->translation, "%s == 0", gate->uses);
    Formula formula = gate->kind == DFT_OR ? formula_any(dft) : formula_all(dft);
    if (gate->kind == DFT_VOTE)
        formula.needed = gate->threshold;
    DFT_EACH (link, gate->inputs)
        if (gate->kind != DFT_POR || link == gate->inputs.first)
            formula_add(&formula, read(dft, link->element, data));
    for (size_t i = 0; i < dft_count_blocks(gate); i++)
        formula_add(&formula, formula_not(dft, formula_blocked(dft, gate, i)));
    return formula_text(&formula);
}
