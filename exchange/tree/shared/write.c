/* Lays out the model's text, and keeps what a tree's author wrote from being read as part of it. */
#include "exchange/tree/shared/translation.h"

#include <stdio.h>
#include <string.h>

enum { MARGIN = 100, TITLE_BYTES = 400 };

static void write_list(Translation *self, const char *format, va_list arguments) {
    Text *model = &self->model;
    size_t start = model->length;
    if (self->status)
        return;
    text_add_list(model, format, arguments);
    if (model->out_of_memory)
        tree_out_of_memory(self);
    else if (model->length > LANG_MAX_FILE_BYTES)
        tree_error(self, (LangLocation){0}, NULL, "the model of %s would pass the limit of %zu MiB",
                   self->files[0].name, LANG_MAX_FILE_BYTES >> 20);
    for (size_t i = start; i < model->length; i++)
        if (model->start[i] == '\n')
            self->line_start = i + 1;
}

void tree_write(Translation *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_list(self, format, arguments);
    va_end(arguments);
}

static bool would_pass_margin(const Translation *self, size_t length) {
    return self->model.length - self->line_start + 1 + length > MARGIN;
}

void tree_write_word(Translation *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    tree_write(self, would_pass_margin(self, (size_t)length) ? "\n    " : " ");
    va_start(arguments, format);
    write_list(self, format, arguments);
    va_end(arguments);
}

/* The length of the space, control character, line end or stray byte that the text begins with, or 0. */
static size_t gap_length(const char *text) {
    uint32_t c = 0;
    size_t length = text_read_utf8((const unsigned char *)text, SIZE_MAX, &c);
    if (length == 0)
        return 1;
    return c <= ' ' || (c >= 0x7F && c <= 0xA0) || c == 0x2028 || c == 0x2029 ? length : 0;
}

/* Moves past the gaps before the next word, and returns its length. */
static size_t next_word(const char **text) {
    while (**text && gap_length(*text))
        *text += gap_length(*text);
    size_t length = 0;
    while (!gap_length(*text + length))
        length += text_read_utf8((const unsigned char *)*text + length, SIZE_MAX, &(uint32_t){0});
    return length;
}

static void write_words(Translation *self, const char *text, bool may_wrap) {
    for (size_t length; (length = next_word(&text)) > 0; text += length)
        tree_write(self, "%s %.*s", may_wrap && would_pass_margin(self, length) ? "\n//" : "", (int)length,
                   text);
}

void tree_end_line(Translation *self, const char *name, const char *original, const char *label) {
    bool is_renamed = name && original && strcmp(name, original) != 0;
    bool has_label = label && next_word(&label) > 0;
    if (is_renamed || has_label)
        tree_write(self, "  //");
    if (is_renamed)
        write_words(self, original, false);
    if (is_renamed && has_label)
        tree_write(self, ":");
    if (has_label)
        write_words(self, label, false);
    tree_write(self, "\n");
}

void tree_end_paragraph(Translation *self) {
    if (self->model.length > 1 && self->model.start[self->model.length - 2] != '\n')
        tree_write(self, "\n");
}

void tree_write_comment(Translation *self, const char *text) {
    tree_write(self, "//");
    write_words(self, text, true);
    tree_write(self, "\n");
}

/* A double quote of any kind would end the title, and a backslash would hide its end. */
static void write_title(Translation *self, const char *title) {
    char plain[TITLE_BYTES];
    Text text = text_in(plain, sizeof plain);
    for (size_t length; (length = next_word(&title)) > 0; title += length)
        text_add(&text, "%s%.*s", text.length ? " " : "", (int)length, title);
    tree_write(self, "model \"");
    for (const char *c = plain; *c; c++) {
        bool is_curly = strncmp(c, "“", 3) == 0 || strncmp(c, "”", 3) == 0;
        tree_write(self, "%c", is_curly || *c == '"' ? '\'' : *c == '\\' ? '/' : *c);
        c += is_curly ? 2 : 0;
    }
    tree_write(self, "\";\n");
}

void tree_write_opening(Translation *self, const char *format_name, const char *title) {
    tree_write(self, "// Imported from %s:", format_name);
    for (size_t i = 0; i < self->file_count; i++) {
        const char *path = self->files[i].name, *slash = strrchr(path, '/');
        write_words(self, slash ? slash + 1 : path, true);
    }
    tree_write(self, "\n");
    if (title)
        write_title(self, title);
}
