/* One run of the parser or the checker: its memory, its diagnostics and its way out.
 *
 * All memory comes from one arena. So when memory or a limit runs out the job simply jumps back to job_run,
 * and no other code has a failed allocation to handle. */
#ifndef LANG_BASE_JOB_H
#define LANG_BASE_JOB_H

#include "base/text.h"
#include "lang/lang.h"

#include <setjmp.h>

#define JOB_FORMAT(position) __attribute__((format(printf, position, (position) + 1)))

enum { JOB_MAX_ERRORS = 25, JOB_MAX_WARNINGS = 25 };

typedef struct JobArena JobArena;

typedef struct {
    LangSeverity severity;
    LangLocation where;
    const char *message, *hint;
} JobNote;

/* A term that stands for something in a row of a table. */
typedef struct {
    LangLocation term;
    const LangSource *table;
    size_t row;
} JobCell;

/* The copy of a subsystem that is being worked on. */
typedef struct {
    LangLocation subsystem;
    const char *name;
} JobCopy;

/* Starts as {0}. */
typedef struct {
    JobArena *arena;
    size_t arena_bytes;
    LangLocation focus; /* what is being worked on, to blame if it proves too large */
    JobCopy copy;       /* a note on a place within its subsystem names it */
    JobCell last_cell;  /* a note on a place that holds its term names the row */
    JobNote notes[JOB_MAX_ERRORS + JOB_MAX_WARNINGS + 1];
    size_t note_count, error_count;
    JobNote *last_note; /* NULL if the last one was dropped */
    JobNote root_cause; /* if it has a message and the job has errors, it takes the place of every note */
    jmp_buf escape;
} Job;

/* Runs `work` and appends its notes to `diagnostics`. The arena is the caller's to keep or free. */
upk_status job_run(Job *job, void (*work)(void *data), void *data, LangDiagnostics *diagnostics);
void job_arena_free(JobArena *arena);

/* Zeroed, and never NULL. */
void *job_alloc(Job *job, size_t count, size_t size);
/* Makes room for one more in an array of `count` items that only this function has allocated. */
void *job_grow(Job *job, void *items, size_t count, size_t size);
char *job_copy_text(Job *job, const char *text, size_t length);
char *job_join(Job *job, const char *first, const char *second);
/* Long results are cut short. */
const char *job_format(Job *job, const char *format, ...) JOB_FORMAT(2);

/* "line 3", or "line 3 of sites.upk" for a reader who is at `from` in another file. */
const char *job_line(Job *job, LangLocation where, LangLocation from);

/* A place gets one error and one warning at most, however often it is unrolled. False if this one is dropped.
 */
bool job_error(Job *job, LangLocation where, const char *format, ...) JOB_FORMAT(3);
bool job_warn(Job *job, LangLocation where, const char *format, ...) JOB_FORMAT(3);
/* Adds to the error or warning just made. */
void job_hint(Job *job, const char *format, ...) JOB_FORMAT(2);

/* Ends the work after an error. */
_Noreturn void job_stop(Job *job);
_Noreturn void job_out_of_memory(Job *job);
/* Ends the work with the error "`what` passes the limit of `limit`". */
_Noreturn void job_refuse(Job *job, LangLocation where, const char *what, size_t limit);

#endif
