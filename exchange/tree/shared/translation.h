/* A fault tree on its way to a model's text: what the readers of all formats share.
 *
 * The first failure is kept in `status`. The calls stay safe after it, so a reader need only check the status
 * between its passes, and what may be NULL. */
#ifndef EXCHANGE_TREE_SHARED_TRANSLATION_H
#define EXCHANGE_TREE_SHARED_TRANSLATION_H

#include "base/failure.h"
#include "base/interner.h"
#include "base/listener.h"
#include "base/text.h"
#include "lang/lang.h"

typedef struct TreeBlock TreeBlock;

typedef struct {
    const LangSource *files; /* [file_count], as lang_decode gives them */
    size_t file_count;
    const Listener *listener;
    upk_status status;

    Text model;
    size_t line_start;      /* in `model` */
    size_t shortcut_length; /* see exchange_translate_tree */

    Interner taken; /* the model's names, each with the last suffix that was tried on it */
    TreeBlock *blocks;
} Translation;

void translation_free(Translation *self); /* all but `model` */

/* ---- Memory, which lasts as long as the translation ---- */

void *tree_alloc(Translation *self, size_t count, size_t size); /* zeroed; or NULL */
void tree_out_of_memory(Translation *self);
/* Both give "" if memory runs out. */
const char *tree_copy(Translation *self, const char *text, size_t length);
const char *tree_format(Translation *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* ---- Diagnostics, with the file's line underlined. `hint` may be NULL ---- */

/* Only the first is told. Returns false. */
bool tree_error(Translation *self, LangLocation where, const char *hint, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void tree_warn(Translation *self, LangLocation where, const char *hint, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* ---- Names (names.c) ---- */

/* Numbers the texts of each `space` from one row, as interner_add does; INTERNER_FULL without memory. */
uint32_t tree_intern(Translation *self, Interner *table, uint32_t space, const char *text);
uint32_t tree_find(Translation *self, const Interner *table, uint32_t space, const char *text);

/* A legal name that is as like `wanted` as can be, and that nothing else has. "" if memory runs out. */
const char *tree_new_name(Translation *self, const char *wanted);

/* ---- Writing the model (write.c) ---- */

void tree_write(Translation *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* A space and then the text, or else a new indented line if it would pass the margin. */
void tree_write_word(Translation *self, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Ends the line, with a comment that holds the original name, unless that is `name` or NULL, and the label,
 * unless that is NULL. Any text is safe. */
void tree_end_line(Translation *self, const char *name, const char *original, const char *label);
void tree_end_paragraph(Translation *self); /* with one empty line, however often it is called */
/* A comment on lines of its own. Any text is safe. */
void tree_write_comment(Translation *self, const char *text);
/* The comment that names the files and their format, and `model "TITLE";` unless that is NULL. */
void tree_write_opening(Translation *self, const char *format_name, const char *title);

#endif
