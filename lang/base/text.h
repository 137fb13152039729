/* Small helpers for UTF-8 text that owe nothing to the locale. */
#ifndef LANG_BASE_TEXT_H
#define LANG_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool text_is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool text_is_continuation(char c) {
    return ((unsigned char)c & 0xC0) == 0x80;
}

/* The offset at which the character that holds text[offset] begins. */
static inline size_t text_character_start(const char *text, size_t offset) {
    while (offset > 0 && text_is_continuation(text[offset]))
        offset--;
    return offset;
}

/* Compares without regard to the case of ASCII letters. */
bool text_same_word(const char *a, const char *b);

/* Reads the character that `bytes` begins with. Returns its length, or 0 if it is not valid UTF-8. */
size_t text_read_utf8(const unsigned char *bytes, size_t size, uint32_t *character);

#endif
