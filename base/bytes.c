#include "base/bytes.h"

#include "base/array.h"

void bytes_put(Bytes *bytes, const void *value, size_t size) {
    if (bytes->has_failed || size == 0)
        return;
    char *start = array_reserve(bytes->start, &bytes->capacity, bytes->size + size, 1);
    bytes->has_failed = !start;
    if (!start)
        return;
    memcpy(start + bytes->size, value, size);
    bytes->start = start;
    bytes->size += size;
}

void bytes_put_text(Bytes *bytes, const char *text) {
    size_t size = text ? strlen(text) + 1 : 0;
    BYTES_PUT(bytes, size);
    bytes_put(bytes, text, size);
}

const char *bytes_take_in_place(Bytes *bytes, size_t size) {
    bytes->has_failed |= size > bytes->size - bytes->taken;
    if (bytes->has_failed)
        return NULL;
    bytes->taken += size;
    return size ? bytes->start + bytes->taken - size : "";
}

void bytes_take(Bytes *bytes, void *value, size_t size) {
    const char *place = bytes_take_in_place(bytes, size);
    if (place)
        memcpy(value, place, size);
    else
        memset(value, 0, size);
}

const char *bytes_take_text(Bytes *bytes) {
    size_t size;
    BYTES_TAKE(bytes, size);
    const char *text = size ? bytes_take_in_place(bytes, size) : NULL;
    bytes->has_failed |= text && text[size - 1] != '\0';
    return bytes->has_failed ? NULL : text;
}
