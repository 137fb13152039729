/* From a tree's names, which may hold anything, to names of the language. */
#include "exchange/tree/shared/translation.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The stem leaves room for a suffix within the language's 200 bytes. */
enum { STEM_BYTES = 180, NAME_BYTES = 200, SHORT_KEY_WORDS = 64 };

static uint32_t look_up(Translation *self, Interner *growing, const Interner *table, uint32_t space,
                        const char *text) {
    size_t length = strlen(text), words = 2 + length / sizeof(uint32_t);
    uint32_t short_key[SHORT_KEY_WORDS];
    uint32_t *key = words <= SHORT_KEY_WORDS ? short_key : malloc(words * sizeof *key);
    uint32_t number = INTERNER_FULL;
    if (key) {
        key[0] = space;
        key[words - 1] = 0;
        memcpy(key + 1, text, length + 1);
        number = growing ? interner_add(growing, key, words) : interner_find(table, key, words);
    }
    if (!key || (growing && number == INTERNER_FULL))
        tree_out_of_memory(self);
    if (key != short_key)
        free(key);
    return number;
}

uint32_t tree_intern(Translation *self, Interner *table, uint32_t space, const char *text) {
    return look_up(self, table, table, space, text);
}

uint32_t tree_find(Translation *self, const Interner *table, uint32_t space, const char *text) {
    return look_up(self, NULL, table, space, text);
}

/* Of the scanner's letters, those that decoding leaves as they are. */
static bool suits_name(uint32_t c) {
    if (c < 0x80)
        return c == '_' || text_is_digit((char)c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
    return (c >= 0xC0 && c < 0x2000 && c != 0xD7 && c != 0xF7 && c != 0x1680) || (c >= 0x3040 && c < 0xD800);
}

/* The reserved words, the unit that translations divide by, and the built-in functions. */
static bool is_reserved(const char *name) {
    static const char *const words[] = {
        "and",   "or",   "not",   "if",    "then",    "else",   "for",     "in",        "where",
        "when",  "all",  "true",  "false", "up",      "down",   "crashed", "repairing", "abs",
        "floor", "ceil", "exp",   "log",   "sqrt",    "mod",    "bit",     "sum",       "min",
        "max",   "any",  "count", "flow",  "working", "failed", "atleast", "largest",   "connected"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (text_same_word(name, words[i]))
            return true;
    return strcmp(name, "h") == 0;
}

static void make_stem(const char *wanted, char stem[NAME_BYTES]) {
    size_t length = 0;
    if (!*wanted || text_is_digit(*wanted))
        stem[length++] = '_';
    while (*wanted && length < STEM_BYTES) {
        uint32_t c = 0;
        size_t bytes = text_read_utf8((const unsigned char *)wanted, SIZE_MAX, &c);
        bool is_kept = bytes > 0 && suits_name(c);
        memcpy(stem + length, is_kept ? wanted : "_", is_kept ? bytes : 1);
        length += is_kept ? bytes : 1;
        wanted += bytes ? bytes : 1;
    }
    stem[length] = '\0';
    if (is_reserved(stem))
        memcpy(stem + length, "_", 2);
}

const char *tree_new_name(Translation *self, const char *wanted) {
    char stem[NAME_BYTES], name[2 * NAME_BYTES];
    make_stem(wanted, stem);
    uint32_t before = self->taken.count, first = tree_intern(self, &self->taken, 0, stem);
    if (first == INTERNER_FULL)
        return "";
    snprintf(name, sizeof name, "%s", stem);
    for (uint32_t number = first; number < before; number = tree_intern(self, &self->taken, 0, name))
        snprintf(name, sizeof name, "%s_%u", stem, 1 + ++self->taken.items[first].value);
    return tree_copy(self, name, strlen(name));
}
