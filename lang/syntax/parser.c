/* Runs the scanner and the grammar over a file or a lone expression. */
#include "lang/syntax/parser.h"

#include "lang/grammar.h"
#include "lang/scanner.h"
#include "lang/syntax/foreign.h"
#include "lang/syntax/named_files.h"

#include <stdlib.h>
#include <string.h>

LangLocation parser_span(LangLocation first, LangLocation last) {
    return (LangLocation){first.source, first.offset, last.offset + last.length - first.offset};
}

LangLocation parser_after(LangLocation where) {
    return (LangLocation){where.source, where.offset + where.length, 0};
}

void *parser_grow_stack(Parser *parser, const void *items, size_t size, size_t count) {
    /* No rule of the grammar takes more than this many places for a level of nesting. */
    if (count > (size_t)8 * TREE_MAX_NESTING)
        job_refuse(parser->job, parser->token.where, "the nesting here", TREE_MAX_NESTING);
    return memcpy(job_alloc(parser->job, 2 * count, size), items, count * size);
}

/* Whether a word such as `fixed` that follows this token is the keyword. Elsewhere it is a name, as in `mean
 * fixed h`. */
static bool leads_to_keyword(int kind) {
    static const int kinds[] = {TOKEN_OPEN_FILE,
                                ';',
                                '{',
                                '}',
                                ')',
                                ']',
                                '%',
                                TOKEN_NAME,
                                TOKEN_NUMBER,
                                TOKEN_UNIT,
                                TOKEN_SUPERSCRIPT,
                                TOKEN_FAIL,
                                TOKEN_REPAIR,
                                TOKEN_STANDBY,
                                TOKEN_RESTORE,
                                TOKEN_AFTER,
                                TOKEN_DELAY,
                                TOKEN_INITIALLY,
                                TOKEN_UNCERTAIN};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (kinds[i] == kind)
            return true;
    return kind >= TOKEN_TRUE && kind <= TOKEN_REPAIRING;
}

int parser_word(Parser *parser) {
    int before = parser->previous.kind;
    LangLocation where = parser->token.where;
    char word[16] = "";
    bool is_name =
        before == TOKEN_NAME || (before >= TOKEN_AS && !leads_to_keyword(parser->before_previous.kind));
    /* In `mode soft s`, the name before is no value. */
    bool follows_value = before == TOKEN_NUMBER || before == TOKEN_SUPERSCRIPT || before == ')' ||
                         before == ']' || (is_name && parser->before_previous.kind != TOKEN_MODE);
    if (!follows_value || where.length >= sizeof word)
        return TOKEN_NAME;
    memcpy(word, where.source->text + where.offset, where.length);
    return unit_find(word) ? TOKEN_UNIT : TOKEN_NAME;
}

int parser_next_token(Parser *parser, LangLocation *where) {
    parser->open_braces += parser->token.kind == '{';
    parser->open_braces -= parser->token.kind == '}' && parser->open_braces > 0;
    parser->before_previous = parser->previous;
    parser->previous = parser->token;
    parser->token.kind = parser->opening_token ? parser->opening_token : lang_yyscan(parser->scanner);
    parser->opening_token = 0;
    if (parser->token.kind == TOKEN_END)
        parser->token.where = parser_after(parser->previous.where);
    *where = parser->job->focus = parser->token.where;
    return parser->token.kind;
}

/* Copies decoded text into the arena and frees it, even if the job ends meanwhile. */
static const char *decode(Job *job, const char *name, const void *bytes, size_t size) {
    if (size > LANG_MAX_FILE_BYTES)
        job_refuse(job, job->focus, job_format(job, "the size of %s, in MiB,", name),
                   LANG_MAX_FILE_BYTES >> 20);
    char *kept = job_alloc(job, size + 1, 3); /* no byte decodes to more than three */
    char *text = NULL;
    size_t length = 0;
    upk_status status = lang_decode(bytes, size, &text, &length);
    if (status == UPK_NO_MEMORY)
        job_out_of_memory(job);
    if (status != UPK_OK) {
        job_error(job, job->focus, "%s is not a text file", name);
        job_hint(job, "save the model as plain text, in UTF-8");
        job_stop(job);
    }
    memcpy(kept, text, length);
    free(text);
    return kept;
}

LangSource *parser_decode(Job *job, const char *name, const void *bytes, size_t size) {
    LangSource *source = job_alloc(job, 1, sizeof *source);
    source->name = job_copy_text(job, name, strlen(name));
    source->text = decode(job, name, bytes, size);
    source->length = strlen(source->text);
    return source;
}

static Parser parse(Job *job, const LangSource *source, bool is_lone_term) {
    Parser parser = {
        .job = job,
        .source = source,
        .opening_token = is_lone_term ? TOKEN_OPEN_TERM : TOKEN_OPEN_FILE,
        .token.where.source = source,
    };
    /* The scanner lives in the arena, so these cannot fail and there is nothing to destroy. */
    lang_yylex_init_extra(&parser, &parser.scanner);
    lang_yy_scan_bytes(source->text, (int)source->length, parser.scanner);
    lang_yyparse(&parser);
    return parser;
}

Statements parser_file(Job *job, const LangSource *source) {
    size_t errors_before = job->error_count;
    foreign_suspect_text(job, source);
    Statements statements = parse(job, source, false).file;
    if (job->error_count > errors_before)
        job_stop(job);
    job->root_cause = (JobNote){0};
    return statements;
}

const Term *tree_parse_term(Job *job, const char *name, const char *text) {
    size_t errors_before = job->error_count;
    job->focus = (LangLocation){0};
    const Term *term = parse(job, parser_decode(job, name, text, strlen(text)), true).term;
    return job->error_count == errors_before ? term : NULL;
}

typedef struct {
    Job job;
    const char *name;
    const void *bytes;
    size_t size;
    const LangReader *reader;
    LangSyntax *syntax;
} FileWork;

static void parse_file(void *data) {
    FileWork *work = data;
    Job *job = &work->job;
    foreign_suspect_bytes(job, work->name, work->bytes, work->size);
    LangSyntax *syntax = work->syntax = job_alloc(job, 1, sizeof *syntax);
    syntax->source = parser_decode(job, work->name, work->bytes, work->size);
    syntax->statements = parser_file(job, syntax->source);
    named_files_resolve(job, work->reader, syntax);
    syntax->arena = job->arena;
}

upk_status lang_parse(const char *name, const void *bytes, size_t size, LangSyntax **syntax,
                      LangDiagnostics *diagnostics) {
    return lang_parse_files(name, bytes, size, NULL, syntax, diagnostics);
}

upk_status lang_parse_files(const char *name, const void *bytes, size_t size, const LangReader *reader,
                            LangSyntax **syntax, LangDiagnostics *diagnostics) {
    FileWork work = {.name = name, .bytes = bytes, .size = size, .reader = reader};
    upk_status status = job_run(&work.job, parse_file, &work, diagnostics);
    *syntax = status == UPK_OK ? work.syntax : NULL;
    if (status != UPK_OK)
        job_arena_free(work.job.arena);
    return status;
}

void lang_syntax_free(LangSyntax *syntax) {
    if (syntax)
        job_arena_free(syntax->arena);
}
