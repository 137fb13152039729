/* The builders that the grammar's actions call. They keep the tree shallow enough to walk by recursion. */
#include "lang/syntax/parser.h"

#include "base/text.h"

#include <math.h>

static const char *text_of(LangLocation where) {
    return where.source->text + where.offset;
}

static void deepen(Parser *parser, LangLocation where, size_t *depth, size_t child_depth) {
    if (child_depth >= TREE_MAX_NESTING)
        job_refuse(parser->job, where, "the nesting here", TREE_MAX_NESTING);
    if (*depth <= child_depth)
        *depth = child_depth + 1;
}

static void deepen_by_terms(Parser *parser, Term *parent, Terms children) {
    for (const Term *child = children.first; child; child = child->next)
        deepen(parser, parent->where, &parent->depth, child->depth);
}

Terms build_terms(Terms list, Term *last) {
    if (list.last)
        list.last->next = last;
    return (Terms){list.first ? list.first : last, last, list.count + 1};
}

static Terms just(Term *term) {
    return build_terms((Terms){0}, term);
}

Term *build_term(Parser *parser, TermKind kind, LangLocation where, const Term *subject, Terms operands) {
    Term *term = job_alloc(parser->job, 1, sizeof *term);
    *term = (Term){.kind = kind, .where = where, .subject = subject, .operands = operands};
    if (kind == TERM_INDEX && operands.count > TREE_MAX_INDICES)
        job_refuse(parser->job, where, "the number of indices", TREE_MAX_INDICES);
    if (subject)
        deepen(parser, where, &term->depth, subject->depth);
    deepen_by_terms(parser, term, operands);
    return term;
}

static Term *build_leaf(Parser *parser, TermKind kind, LangLocation where) {
    return build_term(parser, kind, where, NULL, (Terms){0});
}

Term *build_digits(Parser *parser, LangLocation where, const char *text, size_t length) {
    Term *term = build_leaf(parser, TERM_NUMBER, where);
    term->number = quad_from_decimal(text, length);
    if (term->number != 0 && !isnormal((double)term->number)) {
        job_error(parser->job, where, "this number is too %s", term->number > 1 ? "large" : "small");
        job_hint(parser->job, "numbers other than 0 lie between about 1e-307 and 1e308");
    }
    return term;
}

Term *build_number(Parser *parser, LangLocation where) {
    return build_digits(parser, where, text_of(where), where.length);
}

Term *build_truth(Parser *parser, LangLocation where, bool truth) {
    Term *term = build_leaf(parser, TERM_TRUTH, where);
    term->number = truth;
    return term;
}

static const char *copy_name(Parser *parser, LangLocation where) {
    if (where.length > TREE_MAX_NAME_BYTES)
        job_refuse(parser->job, where, "the length of this name", TREE_MAX_NAME_BYTES);
    return job_copy_text(parser->job, text_of(where), where.length);
}

Term *build_name(Parser *parser, LangLocation where) {
    Term *term = build_leaf(parser, TERM_NAME, where);
    term->text = copy_name(parser, where);
    return term;
}

/* The quotes may be curly, and so longer than a byte. */
Term *build_string(Parser *parser, LangLocation where) {
    const char *quoted = text_of(where);
    size_t start = 1, end = text_character_start(quoted, where.length - 1);
    while (text_is_continuation(quoted[start]))
        start++;
    char *text = job_alloc(parser->job, where.length, 1);
    for (size_t i = start, length = 0; i < end; i++) {
        if (quoted[i] == '\\' && i + 1 < end && (quoted[i + 1] == '"' || quoted[i + 1] == '\\'))
            i++;
        text[length++] = quoted[i];
    }
    Term *term = build_leaf(parser, TERM_NAME, where);
    term->text = text;
    return term;
}

Term *build_text(Parser *parser, LangLocation where) {
    Term *term = build_string(parser, where);
    term->kind = TERM_TEXT;
    return term;
}

Term *build_unit(Parser *parser, Term *number, LangLocation unit) {
    Term *term = build_term(parser, TERM_UNIT, parser_span(number->where, unit), NULL, just(number));
    term->unit = unit_find(copy_name(parser, unit));
    return term;
}

Term *build_member(Parser *parser, const Term *subject, LangLocation member) {
    Term *term = build_term(parser, TERM_MEMBER, parser_span(subject->where, member), subject, (Terms){0});
    term->text = copy_name(parser, member);
    return term;
}

Term *build_over(Parser *parser, LangLocation where, const Term *function, Terms operands,
                 const Binder *binder) {
    Term *term = build_term(parser, TERM_OVER, where, function, operands);
    term->binder = binder;
    deepen_by_terms(parser, term, binder->ranges);
    if (binder->filter)
        deepen(parser, where, &term->depth, binder->filter->depth);
    return term;
}

Term *build_range(Parser *parser, LangLocation name, Term *low, Term *high) {
    Terms ends = high ? build_terms(just(low), high) : just(low);
    Term *term = build_term(parser, TERM_RANGE, parser_span(name, ends.last->where), NULL, ends);
    term->text = copy_name(parser, name);
    return term;
}

Term *build_list(Parser *parser, LangLocation where, Terms items) {
    parser_suspect_decimal_commas(parser, items);
    return build_term(parser, TERM_LIST, where, NULL, items);
}

Term *build_group(LangLocation where, Term *inner) {
    inner->where = where;
    return inner;
}

static Term *build_operator(Parser *parser, LangOp op, LangLocation where, Terms operands) {
    Term *term = build_term(parser, TERM_OPERATOR, where, NULL, operands);
    term->op = op;
    return term;
}

Term *build_state(Parser *parser, LangOp op, LangLocation where) {
    return build_operator(parser, op, where, (Terms){0});
}

Term *build_unary(Parser *parser, LangOp op, LangLocation where, Term *operand) {
    return build_operator(parser, op, where, just(operand));
}

Term *build_binary(Parser *parser, LangOp op, Term *left, Term *right) {
    LangLocation where = parser_span(left->where, right->where);
    bool is_associative = op == LANG_SUM || op == LANG_PRODUCT || op == LANG_AND || op == LANG_OR;
    if (!is_associative || left->kind != TERM_OPERATOR || left->op != op)
        return build_operator(parser, op, where, build_terms(just(left), right));
    left->where = where;
    left->operands = build_terms(left->operands, right);
    deepen(parser, where, &left->depth, right->depth);
    return left;
}

Term *build_if(Parser *parser, LangLocation where, Term *condition, Term *then, Term *otherwise) {
    return build_operator(parser, LANG_IF, where, build_terms(build_terms(just(condition), then), otherwise));
}

Pace build_pace(PaceKind kind, LangLocation where, Terms arguments) {
    return (Pace){.kind = kind, .where = where, .value = arguments.first};
}

const Binder *build_binder(Parser *parser, Terms ranges, const Term *filter) {
    if (ranges.count > TREE_MAX_INDICES)
        job_refuse(parser->job, ranges.last->where, "the number of ranges", TREE_MAX_INDICES);
    Binder *binder = job_alloc(parser->job, 1, sizeof *binder);
    *binder = (Binder){ranges, filter};
    return binder;
}

Statement *build_statement(Parser *parser, LangLocation where, Statement fields) {
    bool has_parameters = fields.kind == STATEMENT_LET || fields.kind == STATEMENT_SUBSYSTEM;
    if (has_parameters && fields.names.count > TREE_MAX_INDICES)
        job_refuse(parser->job, fields.names.last->where, "the number of parameters", TREE_MAX_INDICES);
    Statement *statement = job_alloc(parser->job, 1, sizeof *statement);
    *statement = fields;
    statement->where = where;
    for (const Statement *child = fields.body.first; child; child = child->next)
        deepen(parser, where, &statement->depth, child->depth);
    for (const Statement *child = fields.otherwise.first; child; child = child->next)
        deepen(parser, where, &statement->depth, child->depth);
    return statement;
}

Statements build_statements(Statements list, Statement *last) {
    if (!last)
        return list;
    if (list.last)
        list.last->next = last;
    return (Statements){list.first ? list.first : last, last};
}
