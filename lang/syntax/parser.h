/* What the scanner and the grammar share: their state, the builders of the tree and the handling of errors.
 */
#ifndef LANG_SYNTAX_PARSER_H
#define LANG_SYNTAX_PARSER_H

#include "lang/syntax/tree.h"

typedef struct {
    int kind;
    LangLocation where;
} ParserToken;

typedef struct {
    Job *job;
    const LangSource *source;
    void *scanner;
    uint32_t offset;   /* of the first byte not yet scanned */
    int opening_token; /* tells the grammar what to parse; 0 once it is sent */
    ParserToken token, previous, before_previous;
    size_t open_braces;
    bool resumes_at_token; /* the last error was a missing ';', so the token after it is good */
    Statements file;       /* the result, */
    const Term *term;      /* or this one */
} Parser;

/* parser.c */
LangSource *parser_decode(Job *job, const char *name, const void *bytes, size_t size);
/* Ends the job after an error. */
Statements parser_file(Job *job, const LangSource *source);
int parser_next_token(Parser *parser, LangLocation *where);
LangLocation parser_span(LangLocation first, LangLocation last);
LangLocation parser_after(LangLocation where);
/* A copy of a full stack with twice the room. */
void *parser_grow_stack(Parser *parser, const void *items, size_t size, size_t count);
/* The kind of token for the word just scanned, which is no keyword. */
int parser_word(Parser *parser);

/* mistakes.c */
/* For the scanner: reports the token just scanned and returns the error token. */
int parser_reject(Parser *parser, const char *message, const char *hint);
int parser_reject_character(Parser *parser);
/* Warns of a list such as [0,5, 1,5], whose spacing suggests two numbers rather than four. */
void parser_suspect_decimal_commas(Parser *parser, Terms items);
/* `expected` holds the grammar's names of the tokens that could have come. */
void parser_report_unexpected(Parser *parser, const char *const *expected, size_t count);
/* Skips what is left of a bad statement. True if the current token is still to be parsed. */
bool parser_recover(Parser *parser);

/* build.c */
Term *build_number(Parser *parser, LangLocation where);
/* The number whose digits are `text`, which is not what the source has at `where`. */
Term *build_digits(Parser *parser, LangLocation where, const char *text, size_t length);
Term *build_truth(Parser *parser, LangLocation where, bool truth);
Term *build_name(Parser *parser, LangLocation where);
Term *build_string(Parser *parser, LangLocation where);
Term *build_text(Parser *parser, LangLocation where);
Term *build_unit(Parser *parser, Term *number, LangLocation unit);
Term *build_term(Parser *parser, TermKind kind, LangLocation where, const Term *subject, Terms operands);
Term *build_member(Parser *parser, const Term *subject, LangLocation member);
Term *build_over(Parser *parser, LangLocation where, const Term *function, Terms operands,
                 const Binder *binder);
/* `high` is NULL if `low` names a table. */
Term *build_range(Parser *parser, LangLocation name, Term *low, Term *high);
Term *build_list(Parser *parser, LangLocation where, Terms items);
Term *build_group(LangLocation where, Term *inner);
Term *build_state(Parser *parser, LangOp op, LangLocation where);
Term *build_unary(Parser *parser, LangOp op, LangLocation where, Term *operand);
/* A run of one associative operator becomes one term. */
Term *build_binary(Parser *parser, LangOp op, Term *left, Term *right);
Term *build_if(Parser *parser, LangLocation where, Term *condition, Term *then, Term *otherwise);
Pace build_pace(PaceKind kind, LangLocation where, Terms arguments);
Terms build_terms(Terms list, Term *last);
const Binder *build_binder(Parser *parser, Terms ranges, const Term *filter);
Statement *build_statement(Parser *parser, LangLocation where, Statement fields);
/* `last` may be NULL. */
Statements build_statements(Statements list, Statement *last);

/* powers.c */
Term *build_superscript(Parser *parser, LangLocation where);
Term *build_power(Parser *parser, Term *base, Term *exponent);
/* In `2 h^-1` the exponent belongs to the unit alone. */
Term *build_unit_power(Parser *parser, Term *number, LangLocation unit, Term *exponent);
/* These three also report a power that is likely to be misread. */
Term *build_product(Parser *parser, Term *left, Term *right);
Term *build_quotient(Parser *parser, Term *left, Term *right);
Term *build_difference(Parser *parser, Term *left, Term *right);

#endif
