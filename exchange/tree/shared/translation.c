#include "exchange/tree/shared/translation.h"

#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 1 << 16, MESSAGE_BYTES = 1024 };

struct TreeBlock {
    TreeBlock *earlier;
    size_t used, size;
    alignas(max_align_t) char bytes[];
};

void translation_free(Translation *self) {
    while (self->blocks) {
        TreeBlock *earlier = self->blocks->earlier;
        free(self->blocks);
        self->blocks = earlier;
    }
    interner_free(&self->taken);
}

void tree_out_of_memory(Translation *self) {
    self->status = self->status ? self->status : UPK_NO_MEMORY;
}

void *tree_alloc(Translation *self, size_t count, size_t size) {
    if (size > 0 && count > SIZE_MAX / 2 / size) {
        tree_out_of_memory(self);
        return NULL;
    }
    size_t needed = (count * size + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
    TreeBlock *block = self->blocks;
    if (!block || block->size - block->used < needed) {
        size_t room = needed > BLOCK_BYTES ? needed : BLOCK_BYTES;
        if (!(block = calloc(1, sizeof *block + room))) {
            tree_out_of_memory(self);
            return NULL;
        }
        block->earlier = self->blocks;
        block->size = room;
        self->blocks = block;
    }
    block->used += needed;
    return block->bytes + block->used - needed;
}

const char *tree_copy(Translation *self, const char *text, size_t length) {
    char *copy = tree_alloc(self, length + 1, 1);
    return copy ? memcpy(copy, text, length) : "";
}

const char *tree_format(Translation *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = length < 0 ? NULL : tree_alloc(self, (size_t)length + 1, 1);
    if (!text)
        return "";
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

static void tell(Translation *self, LangSeverity severity, LangLocation where, const char *hint,
                 const char *format, va_list arguments) {
    if (self->status)
        return;
    char room[MESSAGE_BYTES];
    Text message = text_in(room, sizeof room);
    text_add_list(&message, format, arguments);
    char *text = lang_render(severity, where, room, hint);
    if (!text) {
        tree_out_of_memory(self);
        return;
    }
    text[strlen(text) - 1] = '\0';
    LangPosition position = lang_position_of(where);
    listener_tell(self->listener, &(Message){severity == LANG_ERROR ? MESSAGE_ERROR : MESSAGE_WARNING, text,
                                             true, position.line, position.column});
    free(text);
    self->status = severity == LANG_ERROR ? UPK_MODEL_ERROR : UPK_OK;
}

bool tree_error(Translation *self, LangLocation where, const char *hint, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(self, LANG_ERROR, where, hint, format, arguments);
    va_end(arguments);
    return false;
}

void tree_warn(Translation *self, LangLocation where, const char *hint, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    tell(self, LANG_WARNING, where, hint, format, arguments);
    va_end(arguments);
}
