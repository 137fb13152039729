#include "lang/syntax/named_files.h"

#include "base/system/files.h"
#include "lang/syntax/parser.h"
#include "lang/syntax/table/table.h"

#include <string.h>

enum { MAX_FILES = 1000, MAX_INCLUDE_DEPTH = 32, MAX_TOTAL_MIB = 64, MAX_PATH_BYTES = 1000 };

/* A file that has been read under some path. Its place in the list is its source's `number`. */
typedef struct {
    const char *path; /* from the model's folder, as it was reached */
    const char *tidy_path;
    const LangSource *source;
    const Table *table; /* if it was read as one */
    bool is_table, names_files;
    size_t depth; /* of includes */
} Known;

typedef struct Block Block;

/* The files that a block has included. A `for` or a subsystem does not include them again. */
struct Block {
    const LangSource **sources; /* [count] */
    size_t count;
    const Block *outer;
    size_t depth;
};

typedef struct {
    Job *job;
    const LangReader *reader;
    LangSyntax *syntax;
    const char *folder; /* of the model, with its final '/'; or "" */
    Known *known;       /* [known_count] */
    size_t known_count;
    size_t uses, total_bytes;
    Failure *failure;
} Resolver;

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

static char *join(Job *job, const char *folder, size_t length, const char *path) {
    length = path[0] == '/' ? 0 : length;
    size_t size = strlen(path) + 1;
    char *joined = memcpy(job_alloc(job, length + size, 1), folder, length);
    memcpy(joined + length, path, size);
    return joined;
}

static const char *tidy(Job *job, const char *path) {
    char *copy = job_copy_text(job, path, strlen(path));
    files_tidy_path(copy);
    return copy;
}

static Known *add_known(Resolver *resolver, Known known) {
    known.tidy_path = tidy(resolver->job, known.path);
    resolver->known = job_grow(resolver->job, resolver->known, resolver->known_count, sizeof known);
    resolver->known[resolver->known_count] = known;
    return &resolver->known[resolver->known_count++];
}

static void spend_bytes(Resolver *resolver, size_t bytes, LangLocation where) {
    resolver->total_bytes += bytes;
    if (resolver->total_bytes > (size_t)MAX_TOTAL_MIB << 20)
        job_refuse(resolver->job, where, "the size of all tables and included files, in MiB,", MAX_TOTAL_MIB);
}

static bool is_workbook(const char *bytes, size_t size) {
    return size >= 4 && (memcmp(bytes, "PK\x03\x04", 4) == 0 || memcmp(bytes, "\xD0\xCF\x11\xE0", 4) == 0);
}

/* What is not Unicode is read as Windows-1252, in which three accented letters seldom follow each other. */
static bool has_other_code_page(const char *bytes, size_t size) {
    if (memchr(bytes, 0, size))
        return false;
    for (size_t i = 0, run = 0; i < size;) {
        uint32_t character = 0;
        size_t length = text_read_utf8((const unsigned char *)bytes + i, size - i, &character);
        run = length == 1 ? 0 : run + (length == 0);
        if (run == 3)
            return true;
        i += length ? length : 1;
    }
    return false;
}

static void report_unread(Resolver *resolver, const Term *name, upk_status status) {
    Job *job = resolver->job;
    if (status == UPK_NO_MEMORY)
        job_out_of_memory(job);
    job_error(job, name->where, "%s", resolver->failure->message);
    if (status == UPK_FILE_ERROR)
        job_hint(job, strchr(name->text, '\\') ? "write '/' between folders"
                                               : "a path starts from the folder of the file that names it");
}

/* NULL after an error. The result lasts until the next call. */
static Known *read_file(Resolver *resolver, const Term *name, const char *path, bool is_table) {
    Job *job = resolver->job;
    const char *full_path = join(job, resolver->folder, strlen(resolver->folder), path), *bytes = NULL;
    size_t size = 0;
    upk_status status = resolver->reader
                            ? resolver->reader->read(resolver->reader->data, tidy(job, path), full_path,
                                                     &bytes, &size, resolver->failure)
                            : FAIL(resolver->failure, UPK_INVALID, "this model may not read files");
    if (status) {
        report_unread(resolver, name, status);
        return NULL;
    }
    if (is_table && is_workbook(bytes, size)) {
        job_error(job, name->where, "%s is a workbook, not text", full_path);
        job_hint(job, "save the sheet as CSV");
        return NULL;
    }
    if (is_table && has_other_code_page(bytes, size) &&
        job_warn(job, name->where, "%s is not in Unicode or a Western code page, so its names are garbled",
                 full_path))
        job_hint(job, "save it as CSV UTF-8");
    job->focus = name->where;
    LangSource *source = parser_decode(job, full_path, bytes, size);
    source->number = resolver->known_count;
    spend_bytes(resolver, size, name->where);
    Known *known = add_known(resolver, (Known){.path = path, .source = source, .is_table = is_table});
    known->table = is_table ? table_read(job, source) : NULL;
    return known;
}

static Known *find_file(Resolver *resolver, const Term *name, bool is_table) {
    Job *job = resolver->job;
    const Known *naming = &resolver->known[name->where.source->number];
    if (++resolver->uses > MAX_FILES)
        job_refuse(job, name->where, "the number of tables and includes", MAX_FILES);
    if (!name->text[0]) {
        job_error(job, name->where, "the name of a file is needed here");
        return NULL;
    }
    const char *path = join(job, naming->path, folder_length(naming->path), name->text);
    if (strlen(path) > MAX_PATH_BYTES)
        job_refuse(job, name->where, "the length of this path", MAX_PATH_BYTES);
    for (Known *known = resolver->known; known < resolver->known + resolver->known_count; known++)
        if (known->is_table == is_table && strcmp(known->path, path) == 0)
            return known;
    return read_file(resolver, name, path, is_table);
}

static void list_file(Resolver *resolver, const Known *known) {
    LangSyntax *syntax = resolver->syntax;
    for (size_t i = 0; i < syntax->file_count; i++)
        if (strcmp(syntax->files[i].name, known->tidy_path) == 0)
            return;
    syntax->files = job_grow(resolver->job, syntax->files, syntax->file_count, sizeof *syntax->files);
    syntax->files[syntax->file_count++] =
        (LangFile){known->tidy_path, known->source, known->table ? known->table->row_count : 0};
}

static void resolve_table(Resolver *resolver, Statement *statement) {
    const Known *known = find_file(resolver, statement->value, true);
    if (!known || !known->table)
        return;
    list_file(resolver, known);
    Term *value = job_alloc(resolver->job, 1, sizeof *value);
    *value = (Term){.kind = TERM_TABLE, .where = statement->value->where, .table = known->table};
    statement->kind = STATEMENT_CONST;
    statement->value = value;
}

/* Links give one file several paths, so its text decides. But that text means other files in another folder.
 */
static bool is_same(const Known *earlier, const Known *known) {
    return earlier->source->length == known->source->length &&
           (!earlier->names_files || strcmp(earlier->tidy_path, known->tidy_path) == 0) &&
           (earlier == known || strcmp(earlier->source->text, known->source->text) == 0);
}

static bool has_included(const Resolver *resolver, const Block *block, const Known *known) {
    for (; block; block = block->outer)
        for (size_t i = 0; i < block->count; i++)
            if (is_same(&resolver->known[block->sources[i]->number], known))
                return true;
    return false;
}

static void note_included(Job *job, Block *block, const LangSource *source) {
    block->sources =
        (const LangSource **)job_grow(job, (void *)block->sources, block->count, sizeof(LangSource *));
    block->sources[block->count++] = source;
}

static bool names_files(Statements statements) {
    for (const Statement *statement = statements.first; statement; statement = statement->next)
        if (statement->kind == STATEMENT_INCLUDE || statement->kind == STATEMENT_TABLE ||
            names_files(statement->body))
            return true;
    return false;
}

/* What stands in place of an `include`. */
static Statements include(Resolver *resolver, Block *block, const Term *name) {
    Job *job = resolver->job;
    size_t depth = resolver->known[name->where.source->number].depth + 1;
    Known *known = find_file(resolver, name, false);
    if (!known || has_included(resolver, block, known))
        return (Statements){0};
    if (depth > MAX_INCLUDE_DEPTH)
        job_refuse(job, name->where, "the depth of includes", MAX_INCLUDE_DEPTH);
    if (known->depth)
        spend_bytes(resolver, known->source->length, name->where);
    known->depth = depth;
    note_included(job, block, known->source);
    list_file(resolver, known);
    Statements statements = parser_file(job, known->source);
    known->names_files = names_files(statements);
    return statements;
}

static void splice_includes(Resolver *resolver, Block *block, Statements *statements) {
    Statement *rest = statements->first;
    *statements = (Statements){0};
    while (rest) {
        Statement *statement = rest;
        rest = statement->next;
        statement->next = NULL;
        if (statement->kind != STATEMENT_INCLUDE) {
            *statements = build_statements(*statements, statement);
            continue;
        }
        Statements included = include(resolver, block, statement->value);
        if (included.first) {
            included.last->next = rest;
            rest = included.first;
        }
    }
}

/* A block's own includes come first, so that those of an inner one do not depend on the order of the text. */
static void resolve_block(Resolver *resolver, Block *block, Statements *statements) {
    splice_includes(resolver, block, statements);
    for (Statement *statement = statements->first; statement; statement = statement->next) {
        if (block->depth + statement->depth > TREE_MAX_NESTING)
            job_refuse(resolver->job, statement->where, "the nesting here", TREE_MAX_NESTING);
        if (statement->kind == STATEMENT_TABLE)
            resolve_table(resolver, statement);
        else if (statement->kind == STATEMENT_FOR || statement->kind == STATEMENT_SUBSYSTEM)
            resolve_block(resolver, &(Block){.outer = block, .depth = block->depth + 1}, &statement->body);
    }
}

void named_files_resolve(Job *job, const LangReader *reader, LangSyntax *syntax) {
    if (!names_files(syntax->statements))
        return;
    const char *path = syntax->source->name;
    Resolver resolver = {.job = job,
                         .reader = reader,
                         .syntax = syntax,
                         .folder = job_copy_text(job, path, folder_length(path)),
                         .failure = job_alloc(job, 1, sizeof(Failure))};
    add_known(&resolver,
              (Known){.path = path + folder_length(path), .source = syntax->source, .names_files = true});
    Block block = {0};
    note_included(job, &block, syntax->source);
    resolve_block(&resolver, &block, &syntax->statements);
}
