/* Syntax errors: saying what is wrong, guessing what was meant, and finding where to go on. */
#include "lang/syntax/parser.h"

#include "base/text.h"
#include "lang/grammar.h"
#include "lang/syntax/spellings.h"

#include <string.h>

enum { MOST_LISTED = 8, LONGEST_QUOTE = 40 };

typedef struct {
    Parser *parser;
    const char *found;           /* the text of the token */
    const char *const *expected; /* [count]: "';'", "'rate'", "a name" */
    size_t count;
} Mistake;

int parser_reject(Parser *parser, const char *message, const char *hint) {
    job_error(parser->job, parser->token.where, "%s", message);
    job_hint(parser->job, "%s", hint);
    return TOKEN_LANG_YYerror;
}

int parser_reject_character(Parser *parser) {
    LangLocation where = parser->token.where;
    const char *text = where.source->text + where.offset;
    uint32_t c = 0;
    if (parser->previous.kind == TOKEN_LANG_YYerror)
        return TOKEN_LANG_YYerror;
    text_read_utf8((const unsigned char *)text, where.length, &c);
    if (c < ' ' || (c >= 0x7F && c < 0xA0))
        job_error(parser->job, where, "the control character U+%04X has no place in a model", c);
    else
        job_error(parser->job, where, "the character '%.*s' (U+%04X) has no meaning here", (int)where.length,
                  text, c);
    if (c == 0x1B)
        job_hint(parser->job, "it starts a terminal's colour code; save the text without colours");
    else if (c == '$' || c == 0xA3 || c == 0xA5 || c == 0x20AC)
        job_hint(parser->job, "money is a plain number; leave the currency sign out");
    else if (c >= 0x2070 && c <= 0x207F)
        job_hint(parser->job, "write a power with '^', as in 10^-3 or 2 h^-1");
    else if (c == '?')
        job_hint(parser->job, "a choice is written 'if C then A else B'");
    else if (c == ':')
        job_hint(parser->job, "a value follows its keyword directly, and a range is written A..B");
    else if (c >= 0xFF01 && c <= 0xFF5E)
        job_hint(parser->job, "this is the full-width form of '%c'", (char)(c - 0xFEE0));
    return TOKEN_LANG_YYerror;
}

void parser_suspect_decimal_commas(Parser *parser, Terms items) {
    const Term *first_pair = NULL;
    bool follows_pair = false, has_spaced_comma = false;
    for (const Term *item = items.first; item->next; item = item->next) {
        const char *comma = item->where.source->text + item->where.offset + item->where.length;
        bool is_pair = comma[0] == ',' && text_is_digit(comma[-1]) && text_is_digit(comma[1]);
        if (is_pair && follows_pair)
            return;
        if (is_pair && !first_pair)
            first_pair = item;
        has_spaced_comma |= comma[0] == ',' && comma[1] == ' ';
        follows_pair = is_pair;
    }
    if (first_pair && has_spaced_comma) {
        job_warn(parser->job, parser_span(first_pair->where, first_pair->next->where),
                 "this looks like a decimal comma, but is read as two items");
        job_hint(parser->job, "write a decimal point, or put a space after every comma");
    }
}

static bool expects(const Mistake *mistake, const char *name) {
    for (size_t i = 0; i < mistake->count; i++)
        if (strcmp(mistake->expected[i], name) == 0)
            return true;
    return false;
}

static bool is_keyword(const char *name) {
    return name[0] == '\'' && name[1] >= 'a' && name[1] <= 'z';
}

static bool is_comparison(int kind) {
    return kind == '<' || kind == '>' || (kind >= TOKEN_EQUAL && kind <= TOKEN_GREATER_EQUAL);
}

/* Operators could follow any value, and any keyword could be a name, so to list them would say nothing. */
static bool is_worth_listing(const Mistake *mistake, const char *name) {
    static const char continuations[] =
        "'+' '-' '*' '/' '^' '%' '<' '>' '==' '!=' '<=' '>=' 'and' 'or' '[' '(' '.' a unit an exponent";
    if (expects(mistake, "'+'") && strstr(continuations, name))
        return false;
    return !(expects(mistake, "a name") && is_keyword(name));
}

static const char *describe_expected(const Mistake *mistake) {
    if (expects(mistake, "a number"))
        return "a value";
    if (expects(mistake, "'component'") && !expects(mistake, "a name"))
        return "a declaration, such as 'component', 'param' or 'up when'";
    if (expects(mistake, "'coverage'") && !expects(mistake, "a name"))
        return expects(mistake, "'fail'") ? "a clause, such as 'fail', 'repair' or 'coverage'"
                                          : "a clause of a mode, such as 'coverage' or 'repair'";
    if (expects(mistake, "'mean'") && mistake->count <= MOST_LISTED)
        return "'rate' or 'mean', or a law such as 'fixed'";
    if (expects(mistake, "a name") && expects(mistake, "'if'"))
        return "an action, such as 'x = 1;' or 'fail pump;'";
    const char *listed[MOST_LISTED];
    size_t count = 0;
    for (size_t i = 0; i < mistake->count && count < MOST_LISTED; i++)
        if (is_worth_listing(mistake, mistake->expected[i]))
            listed[count++] = mistake->expected[i];
    const char *text = count ? listed[0] : "something else";
    for (size_t i = 1; i < count; i++)
        text = job_format(mistake->parser->job, "%s%s%s", text, i + 1 < count ? ", " : " or ", listed[i]);
    return text;
}

static const char *suggest_keyword(const Mistake *mistake) {
    Job *job = mistake->parser->job;
    const char **words = (const char **)job_alloc(job, mistake->count, sizeof *words);
    size_t count = 0;
    for (size_t i = 0; i < mistake->count; i++)
        if (is_keyword(mistake->expected[i]))
            words[count++] = job_copy_text(job, mistake->expected[i] + 1, strlen(mistake->expected[i]) - 2);
    return text_suggest(mistake->found, words, count);
}

static bool is_comma_in_number(ParserToken token) {
    const char *text = token.where.source->text + token.where.offset;
    return token.kind == ',' && token.where.offset > 0 && text_is_digit(text[-1]) && text_is_digit(text[1]);
}

static const char *hint_for_word(const Mistake *mistake) {
    const Parser *parser = mistake->parser;
    const char *word = mistake->found;
    const char *after = parser->source->text + parser->offset;
    bool follows_number = parser->previous.kind == TOKEN_NUMBER;
    if (text_same_word(word, "per"))
        return "write 'per' as '/', as in 2/h or 3/(1e6 h), and per cent as %";
    const char *unit_hint = expects(mistake, "a unit") ? spellings_hint(parser->job, word) : NULL;
    if (unit_hint)
        return unit_hint;
    const char *meant = suggest_keyword(mistake);
    if (meant)
        return job_format(parser->job, "did you mean '%s'?", meant);
    if (follows_number && word[0] == '_')
        return "write a number with nothing between its digits";
    if (follows_number)
        return "the units are s, min, h, d, wk, month, y, FIT and %; to multiply, write '*'";
    if (expects(mistake, "'component'") && after[strspn(after, " ")] == '=')
        return job_format(parser->job, "to give a value a name, write 'param %s = ...;'", word);
    if (text_same_word(word, "mttf") || text_same_word(word, "mtbf"))
        return "write 'fail mean TIME;'";
    return text_same_word(word, "mttr") ? "write 'repair mean TIME;'" : NULL;
}

static const char *hint_for(const Mistake *mistake) {
    const Parser *parser = mistake->parser;
    int found = parser->token.kind, previous = parser->previous.kind;
    const char *word_hint = found == TOKEN_NAME || found == TOKEN_UNIT ? hint_for_word(mistake) : NULL;
    if (is_comma_in_number(parser->token) || is_comma_in_number(parser->previous))
        return "a number has no decimal comma or thousands separator: write 0.5 and 10000";
    if (found == TOKEN_NUMBER && expects(mistake, "a unit") &&
        strncmp(parser->source->text + parser->token.where.offset, "1/", 2) == 0)
        return "leave out the 1: a rate is written as in 2e-6/h";
    if (found == '{' && previous == '^')
        return "an exponent takes round brackets or none, as in 2e-6 h^-1";
    if (found == TOKEN_NUMBER && previous == TOKEN_NUMBER)
        return "a number has no thousands separator and at most one decimal point: write 10000 and 0.5";
    if (expects(mistake, "'mean'") && !expects(mistake, "a name") && !word_hint)
        return "say which it is: 'rate' and how often, as in 'rate 2/y', or 'mean' and how long, as in 'mean "
               "8 h'";
    if (previous == '%' && (found == TOKEN_NUMBER || found == TOKEN_NAME || found == '('))
        return "'%' means per cent; for a remainder write mod(a, b)";
    if (word_hint)
        return word_hint;
    if (found == '=' && expects(mistake, "'=='"))
        return "to compare, write '=='";
    if (found == '=' && expects(mistake, "a number"))
        return "the value follows with no '='";
    if (is_comparison(found) && expects(mistake, "'+'"))
        return "comparisons do not chain: write 'a < b and b < c'";
    if (found >= TOKEN_AND && found <= TOKEN_REPAIRING && expects(mistake, "a name") &&
        !expects(mistake, "a number"))
        return job_format(parser->job, "'%s' is a reserved word and cannot be a name", mistake->found);
    if (found == TOKEN_NUMBER && expects(mistake, "'*'") && !expects(mistake, "'+'"))
        return "the number of units follows '*', as in 'component pump * 4'";
    if (found == TOKEN_DOWN && expects(mistake, "'component'"))
        return "say when the system is up, as in 'up when not (COND);'";
    if (found == '-' && previous == TOKEN_NAME)
        return "a name cannot hold '-'; use '_'";
    if (found == TOKEN_WHEN && expects(mistake, "'until'") && !expects(mistake, "a name"))
        return "write 'defer repair until COND;'";
    if (found == TOKEN_THEN && expects(mistake, "'{'"))
        return "an 'if' among actions takes a block: if C { ... } else { ... }";
    if (expects(mistake, "a title in quotes"))
        return "write it as in: model \"Pump station\";";
    if (expects(mistake, "'else'") && expects(mistake, "'+'"))
        return "an 'if' that gives a value needs an 'else'";
    if (expects(mistake, "'mode'") && !expects(mistake, "a name") && found >= TOKEN_STAGES &&
        found <= TOKEN_PRIORITY)
        return "this belongs to the 'repair' clause, before its ';'";
    if (((found >= TOKEN_ACTIVE && found <= TOKEN_FAIL) || found == TOKEN_INITIALLY) &&
        expects(mistake, "'coverage'"))
        return "this clause belongs to the component, not to one of its modes";
    return NULL;
}

static bool starts_line(const Parser *parser) {
    uint32_t end = parser_after(parser->previous.where).offset;
    return memchr(parser->source->text + end, '\n', parser->token.where.offset - end) != NULL;
}

static bool lacks_semicolon(const Mistake *mistake) {
    const Parser *parser = mistake->parser;
    int found = parser->token.kind, previous = parser->previous.kind;
    bool is_between_statements = expects(mistake, "'}'") || expects(mistake, "the end");
    if (!expects(mistake, "';'") || is_between_statements || previous == ';')
        return false;
    bool is_word = found == TOKEN_NAME || found == TOKEN_UNIT || found >= TOKEN_AND;
    return found == '}' || found == TOKEN_END || (is_word && starts_line(parser));
}

static bool lacks_closing_brace(const Mistake *mistake) {
    int found = mistake->parser->token.kind;
    uint32_t offset = mistake->parser->token.where.offset;
    bool opens_declaration = found == TOKEN_UP || (found >= TOKEN_COMPONENT && found <= TOKEN_VAR);
    bool is_unindented = offset > 0 && mistake->parser->source->text[offset - 1] == '\n';
    return expects(mistake, "'}'") && (found == TOKEN_END || (opens_declaration && is_unindented));
}

static const char *quote_token(Parser *parser) {
    LangLocation where = parser->token.where;
    const char *text = where.source->text + where.offset;
    size_t length = where.length > LONGEST_QUOTE ? text_character_start(text, LONGEST_QUOTE) : where.length;
    return job_copy_text(parser->job, text, length);
}

void parser_report_unexpected(Parser *parser, const char *const *expected, size_t count) {
    Mistake mistake = {parser, quote_token(parser), expected, count};
    Job *job = parser->job;
    LangLocation after_last = parser_after(parser->previous.where);
    if (lacks_closing_brace(&mistake)) {
        job_error(job, after_last, "expected '}' to close the block");
        job_stop(job);
    }
    if (lacks_semicolon(&mistake)) {
        job_error(job, after_last, "expected ';' at the end of the statement");
        parser->resumes_at_token = true;
        return;
    }
    const char *wanted = describe_expected(&mistake);
    if (parser->token.kind == TOKEN_END)
        job_error(job, parser->token.where, "expected %s, but the text ends", wanted);
    else if (parser->token.kind == '}' && parser->open_braces == 0)
        job_error(job, parser->token.where, "this '}' closes nothing");
    else
        job_error(job, parser->token.where, "expected %s, found '%s'", wanted, mistake.found);
    const char *hint = hint_for(&mistake);
    if (hint)
        job_hint(job, "%s", hint);
}

bool parser_recover(Parser *parser) {
    LangLocation where;
    size_t level = parser->open_braces;
    bool resumes_at_token = parser->resumes_at_token;
    parser->resumes_at_token = false;
    for (int kind = parser->token.kind; kind != TOKEN_END; kind = parser_next_token(parser, &where)) {
        bool is_on_level = parser->open_braces == level;
        if (resumes_at_token || (is_on_level && kind == '}' && level > 0))
            return true;
        if (is_on_level && (kind == ';' || kind == '}'))
            return false;
        if (kind == '}' && parser->open_braces == level + 1 &&
            parser_next_token(parser, &where) != TOKEN_ELSE)
            return true;
    }
    job_stop(parser->job);
}
