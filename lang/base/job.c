#include "lang/base/job.h"

#include "base/array.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 32768, MAX_ARENA_MIB = 512, MAX_MESSAGE_BYTES = 600 };
typedef enum { ESCAPE_STOPPED = 1, ESCAPE_NO_MEMORY } Escape;

struct JobArena {
    JobArena *older;
    size_t used, capacity;
    max_align_t bytes[]; /* `capacity` bytes */
};

void job_arena_free(JobArena *arena) {
    while (arena) {
        JobArena *older = arena->older;
        free(arena);
        arena = older;
    }
}

static void add_block(Job *job, size_t bytes) {
    size_t capacity = bytes > BLOCK_BYTES ? bytes : BLOCK_BYTES;
    JobArena *block = calloc(1, sizeof *block + capacity);
    if (!block)
        job_out_of_memory(job);
    block->older = job->arena;
    block->capacity = capacity;
    job->arena = block;
    job->arena_bytes += capacity;
}

static void *take(Job *job, size_t bytes) {
    size_t alignment = _Alignof(max_align_t);
    bytes = (bytes + alignment - 1) / alignment * alignment;
    if (!job->arena || job->arena->capacity - job->arena->used < bytes)
        add_block(job, bytes);
    void *memory = (char *)job->arena->bytes + job->arena->used;
    job->arena->used += bytes;
    return memory;
}

void *job_alloc(Job *job, size_t count, size_t size) {
    size_t limit = (size_t)MAX_ARENA_MIB << 20;
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > limit || job->arena_bytes > limit - bytes)
        job_refuse(job, job->focus, "the memory needed to read the model, in MiB,", MAX_ARENA_MIB);
    return take(job, bytes);
}

void *job_grow(Job *job, void *items, size_t count, size_t size) {
    bool is_full = (count & (count - 1)) == 0;
    if (!is_full)
        return items;
    void *larger = job_alloc(job, count ? 2 * count : 1, size);
    return count ? memcpy(larger, items, count * size) : larger;
}

char *job_copy_text(Job *job, const char *text, size_t length) {
    return memcpy(job_alloc(job, length + 1, 1), text, length);
}

char *job_join(Job *job, const char *first, const char *second) {
    size_t length = strlen(first), size = strlen(second) + 1;
    char *joined = memcpy(job_alloc(job, length + size, 1), first, length);
    memcpy(joined + length, second, size);
    return joined;
}

/* Ignores the arena's limit, which must not stop the message about that limit. */
static const char *format_text(Job *job, const char *format, va_list arguments) {
    char text[MAX_MESSAGE_BYTES + 2];
    int written = vsnprintf(text, sizeof text, format, arguments);
    size_t length = written < 0 ? 0 : (size_t)written;
    if (length > MAX_MESSAGE_BYTES)
        length = text_character_start(text, MAX_MESSAGE_BYTES);
    return memcpy(take(job, length + 1), text, length);
}

const char *job_format(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *text = format_text(job, format, arguments);
    va_end(arguments);
    return text;
}

const char *job_line(Job *job, LangLocation where, LangLocation from) {
    bool is_elsewhere = where.source && where.source != from.source;
    return job_format(job, "line %zu%s%s", lang_position_of(where).line, is_elsewhere ? " of " : "",
                      is_elsewhere ? where.source->name : "");
}

static bool holds(LangLocation outer, LangLocation inner) {
    return inner.source && outer.source == inner.source && outer.offset <= inner.offset &&
           inner.offset + inner.length <= outer.offset + outer.length;
}

static bool is_repeat(const Job *job, LangSeverity severity, LangLocation where) {
    for (size_t i = 0; i < job->note_count; i++) {
        const JobNote *note = &job->notes[i];
        if (where.source && note->severity == severity && note->where.source == where.source &&
            note->where.offset == where.offset)
            return true;
    }
    return false;
}

static bool add_note(Job *job, LangSeverity severity, LangLocation where, const char *format,
                     va_list arguments) {
    job->last_note = NULL;
    if (is_repeat(job, severity, where))
        return false;
    if (severity == LANG_WARNING && job->note_count - job->error_count == JOB_MAX_WARNINGS)
        return false;
    if (severity == LANG_ERROR && job->error_count == JOB_MAX_ERRORS) {
        job->notes[job->note_count++] =
            (JobNote){.severity = LANG_ERROR, .message = "too many errors; mend these first"};
        job_stop(job);
    }
    const char *message = format_text(job, format, arguments);
    if (holds(where, job->last_cell.term))
        message =
            job_format(job, "%s (row %zu of %s)", message, job->last_cell.row, job->last_cell.table->name);
    if (holds(job->copy.subsystem, where))
        message = job_format(job, "%s (in %s)", message, job->copy.name);
    job->last_note = &job->notes[job->note_count++];
    *job->last_note = (JobNote){.severity = severity, .where = where, .message = message};
    job->error_count += severity == LANG_ERROR;
    return true;
}

bool job_error(Job *job, LangLocation where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bool is_new = add_note(job, LANG_ERROR, where, format, arguments);
    va_end(arguments);
    return is_new;
}

bool job_warn(Job *job, LangLocation where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bool is_new = add_note(job, LANG_WARNING, where, format, arguments);
    va_end(arguments);
    return is_new;
}

void job_hint(Job *job, const char *format, ...) {
    if (!job->last_note)
        return;
    va_list arguments;
    va_start(arguments, format);
    job->last_note->hint = format_text(job, format, arguments);
    va_end(arguments);
}

void job_stop(Job *job) {
    longjmp(job->escape, ESCAPE_STOPPED);
}

void job_out_of_memory(Job *job) {
    longjmp(job->escape, ESCAPE_NO_MEMORY);
}

void job_refuse(Job *job, LangLocation where, const char *what, size_t limit) {
    job_error(job, where, "%s passes the limit of %zu", what, limit);
    job_stop(job);
}

/* Declarations are checked in the order of their need, but people read from the top. */
static void sort_notes(Job *job) {
    for (size_t i = 1; i < job->note_count; i++) {
        JobNote note = job->notes[i];
        size_t place = i;
        for (; place > 0; place--) {
            LangLocation before = job->notes[place - 1].where;
            if (before.source != note.where.source || before.offset <= note.where.offset)
                break;
            job->notes[place] = job->notes[place - 1];
        }
        job->notes[place] = note;
    }
}

static bool export_note(const JobNote *note, LangDiagnostics *diagnostics) {
    if (!ARRAY_GROW(diagnostics->items, diagnostics->count))
        return false;
    LangDiagnostic item = {
        .severity = note->severity,
        .position = lang_position_of(note->where),
        .message = strdup(note->message),
        .hint = note->hint ? strdup(note->hint) : NULL,
        .text = lang_render(note->severity, note->where, note->message, note->hint),
    };
    if (!item.message || (note->hint && !item.hint) || !item.text) {
        free(item.message);
        free(item.hint);
        free(item.text);
        return false;
    }
    diagnostics->items[diagnostics->count++] = item;
    diagnostics->error_count += note->severity == LANG_ERROR;
    return true;
}

void lang_diagnostics_free(LangDiagnostics *diagnostics) {
    if (!diagnostics)
        return;
    for (size_t i = 0; i < diagnostics->count; i++) {
        free(diagnostics->items[i].message);
        free(diagnostics->items[i].hint);
        free(diagnostics->items[i].text);
    }
    free(diagnostics->items);
    *diagnostics = (LangDiagnostics){0};
}

static upk_status finish(Job *job, LangDiagnostics *diagnostics) {
    if (job->error_count && job->root_cause.message) {
        job->notes[0] = job->root_cause;
        job->note_count = 1;
    }
    sort_notes(job);
    for (size_t i = 0; diagnostics && i < job->note_count; i++)
        if (!export_note(&job->notes[i], diagnostics))
            return UPK_NO_MEMORY;
    return job->error_count ? UPK_MODEL_ERROR : UPK_OK;
}

upk_status job_run(Job *job, void (*work)(void *data), void *data, LangDiagnostics *diagnostics) {
    switch (setjmp(job->escape)) {
    case 0: work(data); break;
    case ESCAPE_NO_MEMORY: return UPK_NO_MEMORY;
    default: break;
    }
    return finish(job, diagnostics);
}
