/* Builds the elements from the statements of a file, and refuses what has no translation. */
#include "exchange/tree/galileo/grammar.h"
#include "exchange/tree/galileo/scanner.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define DIGITS "0123456789"
#define WIDEST 1e150 /* so that the product of two numbers is still a double */

enum { MAX_PHASES = 100000 };

static const char FORMS[] = "a statement is 'toplevel \"T\";', a gate such as '\"T\" or \"A\" \"B\";', or an "
                            "event such as '\"A\" lambda=1e-4 dorm=0.5;'";

void dft_parse(Dft *dft) {
    const LangSource *file = &dft->translation->files[0];
    DftParser parser = {.dft = dft, .token.source = file, .current.source = file};
    if (setjmp(parser.no_memory)) {
        tree_out_of_memory(dft->translation);
        return;
    }
    /* The scanner lives in the translation's memory, so there is nothing to destroy. */
    dft_yylex_init_extra(&parser, &parser.scanner);
    dft_yy_scan_bytes(file->text, (int)file->length, parser.scanner);
    dft_yyparse(&parser);
}

void dft_refuse_token(const DftParser *parser, bool is_end, bool statement_may_end) {
    Translation *translation = parser->dft->translation;
    LangLocation at = parser->current;
    if (is_end)
        tree_error(translation, at, statement_may_end ? "end it with ';'" : FORMS,
                   "the file ends inside a statement");
    else
        tree_error(translation, at, statement_may_end ? "does the statement before lack its ';'?" : FORMS,
                   "unexpected '%.*s'", (int)at.length, at.source->text + at.offset);
}

bool dft_refuse_parameter(Dft *dft, LangLocation name) {
    return tree_error(
        dft->translation, name, "write a number in its place; the imported model can have a 'param' there",
        "the parameter '%s' has no value, and parametric trees are not supported", dft_text_at(dft, name));
}

bool dft_set_top(Dft *dft, LangLocation name) {
    if (dft->top_name.source)
        return tree_error(dft->translation, name, NULL, "the tree has a 'toplevel' already, on line %zu",
                          (size_t)lang_position_of(dft->top_name).line);
    dft->top_name = name;
    return true;
}

bool dft_begin(Dft *dft, LangLocation name) {
    Translation *translation = dft->translation;
    if (dft->count == DFT_MAX_ELEMENTS)
        return tree_error(translation, name, NULL, "the tree passes the limit of %d elements",
                          DFT_MAX_ELEMENTS);
    DftElement *element = tree_alloc(translation, 1, sizeof *element);
    if (!element)
        return false;
    *element = (DftElement){.original = dft_text_at(dft, name), .where = name, .module = element};
    uint32_t number = tree_intern(translation, &dft->originals, 0, element->original);
    if (number < dft->count) {
        const DftElement *earlier = dft->first;
        while (number-- > 0)
            earlier = earlier->next;
        return tree_error(translation, name, NULL, "'%s' is defined already, on line %zu", element->original,
                          (size_t)lang_position_of(earlier->where).line);
    }
    element->name = tree_new_name(translation, element->original);
    *(dft->last ? &dft->last->next : &dft->first) = element;
    dft->last = element;
    dft->count++;
    return !translation->status;
}

/* ---- Numbers ---- */

/* Reads a decimal with no sign, and returns what follows it; or NULL. */
static const char *read_decimal(const char *text, double *value) {
    char *end;
    errno = 0;
    *value = strtod(text, &end);
    bool is_plain = end > text && strchr(DIGITS ".", *text) && text + strspn(text, DIGITS ".eE+-") >= end;
    return is_plain && errno == 0 ? end : NULL;
}

/* A decimal or a fraction. Its digits go into the model as they are. */
static bool read_number(Dft *dft, LangLocation where, const char *name, double most, DftNumber *number) {
    const char *text = dft_text_at(dft, where);
    double divisor = 1;
    const char *rest = read_decimal(text, &number->value);
    bool is_fraction = rest && *rest == '/';
    if (is_fraction)
        rest = read_decimal(rest + 1, &divisor);
    if (!rest || *rest || divisor == 0)
        return tree_error(dft->translation, where, "write it as 0.002, 2e-3 or 1/500",
                          "'%s' needs a number that is 0 or more, but this is '%s'", name, text);
    bool is_zero = number->value == 0;
    number->value /= divisor;
    if (!is_zero && (number->value < 1 / WIDEST || number->value > WIDEST))
        return tree_error(dft->translation, where, NULL,
                          "%s is too large or too small: the limits are %g and %g", text, 1 / WIDEST, WIDEST);
    if (number->value > most)
        return tree_error(dft->translation, where, NULL, "'%s' can be %g at most, but this is %s", name, most,
                          text);
    number->text = is_fraction ? tree_format(dft->translation, "(%s)", text) : text;
    return !dft->translation->status;
}

/* ---- Gates ---- */

bool dft_add_input(Dft *dft, LangLocation name) {
    dft_append(dft, &dft->last->inputs, NULL, name);
    return !dft->translation->status;
}

static bool end_as(Dft *dft, DftKind kind, LangLocation type) {
    DftElement *gate = dft->last;
    gate->kind = kind;
    gate->type = type;
    return gate->inputs.count > !dft_has_output(gate) ||
           tree_error(dft->translation, type, NULL, "'%s' needs %s at least", gate->original,
                      dft_has_output(gate) ? "one input" : "two inputs");
}

/* Takes `vot2` or `2of3`. False with no error if the word is neither. */
static bool end_vote(Dft *dft, const char *word, LangLocation type) {
    DftElement *gate = dft->last;
    bool is_vot = strncmp(word, "vot", 3) == 0;
    const char *threshold = is_vot ? word + 3 : word, *rest = threshold + strspn(threshold, DIGITS);
    const char *total = !is_vot && strncmp(rest, "of", 2) == 0 ? rest + 2 : "";
    if (rest == threshold || (is_vot ? *rest : !*total || total[strspn(total, DIGITS)]))
        return false;
    if (!is_vot && strtoull(total, NULL, 10) != gate->inputs.count)
        return tree_error(dft->translation, type, NULL, "'%s' is %s, but has %zu inputs", gate->original,
                          word, gate->inputs.count);
    gate->threshold = strtoull(threshold, NULL, 10);
    if (gate->threshold == 0 || gate->threshold > gate->inputs.count)
        return tree_error(dft->translation, type, NULL,
                          "the threshold of '%s' must be from 1 to the number of its inputs, which is %zu",
                          gate->original, gate->inputs.count);
    return end_as(dft, gate->threshold == gate->inputs.count ? DFT_AND : DFT_VOTE, type);
}

bool dft_end_gate(Dft *dft, LangLocation type) {
    static const struct {
        const char *word;
        DftKind kind;
    } types[] = {{"and", DFT_AND},     {"or", DFT_OR},       {"pand", DFT_PAND},      {"pand-incl", DFT_PAND},
                 {"pand<=", DFT_PAND}, {"por", DFT_POR},     {"por-incl", DFT_POR},   {"por<=", DFT_POR},
                 {"csp", DFT_SPARE},   {"wsp", DFT_SPARE},   {"hsp", DFT_SPARE},      {"spare", DFT_SPARE},
                 {"seq", DFT_SEQ},     {"mutex", DFT_MUTEX}, {"fdep", DFT_DEPENDENCY}};
    const char *word = dft_text_at(dft, type);
    for (size_t i = 0; i < COUNT(types); i++)
        if (text_same_word(word, types[i].word))
            return end_as(dft, types[i].kind, type);
    const char *hint =
        strstr(word, "insp") ? "import the tree without it, and write the inspection with 'every'"
        : strncmp(word, "pand", 4) == 0 || strncmp(word, "por", 3) == 0
            ? "'pand' and 'por' are inclusive: inputs that fail together count as in order"
            : "the types are and, or, KofN, votK, pand, por, csp, wsp, hsp, seq, mutex, fdep and pdep=P";
    return end_vote(dft, word, type) ||
           tree_error(dft->translation, type, hint, "'%s' has the type '%s', which is not supported",
                      dft->last->original, word);
}

bool dft_end_pdep(Dft *dft, LangLocation type, LangLocation probability) {
    DftNumber *prob = &dft->last->prob;
    if (!read_number(dft, probability, "pdep", 1, prob))
        return false;
    if (prob->value == 1)
        *prob = (DftNumber){0};
    return end_as(dft, DFT_DEPENDENCY, type);
}

/* ---- Events ---- */

static bool refuse_attribute(Dft *dft, const char *word, LangLocation name, LangLocation value) {
    /* One that has a neutral value is accepted with that. */
    static const struct {
        const char *word, *hint;
        double neutral;
    } known[] = {
        {"cov", "import the tree without it, and give the component a 'coverage'", 1},
        {"res", "import the tree without it, and give the component a mode that is soon repaired", 0},
        {"repl", "write each copy as an event of its own", 1},
        {"interval", "import the tree without it, and write the inspection with 'every'", NAN}};
    const char *hint = "an event takes lambda or prob, and dorm, repair and phases";
    for (size_t i = 0; i < COUNT(known); i++) {
        DftNumber number;
        if (!text_same_word(word, known[i].word))
            continue;
        if (read_number(dft, value, word, INFINITY, &number) && number.value == known[i].neutral)
            return true;
        hint = known[i].hint;
    }
    return tree_error(dft->translation, name, hint, "'%s' has '%s=%s', which is not supported",
                      dft->last->original, word, dft_text_at(dft, value));
}

bool dft_set_attribute(Dft *dft, LangLocation name, LangLocation value) {
    DftElement *event = dft->last;
    const struct {
        const char *word;
        DftNumber *number;
        double most;
    } attributes[] = {{"lambda", &event->lambda, INFINITY},
                      {"prob", &event->prob, 1},
                      {"dorm", &event->dorm, 1},
                      {"repair", &event->repair, INFINITY},
                      {"phases", &event->phases, MAX_PHASES}};
    const char *word = dft_text_at(dft, name);
    for (size_t i = 0; i < COUNT(attributes); i++)
        if (text_same_word(word, attributes[i].word))
            return attributes[i].number->text
                       ? tree_error(dft->translation, name, "does the statement before lack its ';'?",
                                    "'%s' has '%s' twice", event->original, word)
                       : read_number(dft, value, word, attributes[i].most, attributes[i].number);
    return refuse_attribute(dft, word, name, value);
}

bool dft_end_event(Dft *dft) {
    DftElement *event = dft->last;
    DftNumber phases = event->phases;
    if (!event->lambda.text && !event->prob.text)
        return tree_error(dft->translation, event->where, "give it a failure rate, as in lambda=1e-4",
                          "'%s' has neither 'lambda' nor 'prob'", event->original);
    if (event->lambda.value > 0 && event->prob.value > 0)
        return tree_error(dft->translation, event->where, "make it an 'or' of two events",
                          "'%s' has both 'lambda' and 'prob'", event->original);
    if (phases.text && (!event->lambda.text || phases.value < 1 || phases.value != floor(phases.value)))
        return tree_error(dft->translation, event->where, NULL,
                          "the 'phases' of '%s' must be a whole number from 1, and go with 'lambda'",
                          event->original);
    if (!event->dorm.text)
        event->dorm.value = 1;
    dft->has_repair |= event->repair.value > 0;
    return true;
}
