/* From the bytes that editors and word processors save to clean UTF-8. */
#include "base/system/pages.h"
#include "base/text.h"
#include "lang/lang.h"

#include <stdlib.h>
#include <string.h>

typedef enum { UTF_8, WINDOWS_1252, UTF_16_LITTLE, UTF_16_BIG, UTF_32_LITTLE, UTF_32_BIG } Encoding;
enum { REPLACEMENT = 0xFFFD, DOS_END_OF_FILE = 0x1A };

/* A stray byte in a comment does not make a UTF-8 file something else. */
static bool is_mostly_utf8(const unsigned char *bytes, size_t size) {
    size_t good = 0, bad = 0;
    for (size_t i = 0; i < size;) {
        uint32_t c = 0;
        size_t length = text_read_utf8(bytes + i, size - i, &c);
        good += length > 1;
        bad += length == 0;
        i += length ? length : 1;
    }
    return good > bad || bad == 0;
}

static bool starts_with(const unsigned char *bytes, size_t size, const char *mark, size_t length) {
    return size >= length && memcmp(bytes, mark, length) == 0;
}

/* Without a byte order mark, the zero bytes of a first ASCII character give the wide encodings away. */
static Encoding detect(const unsigned char *bytes, size_t size) {
    if (size >= 4 && bytes[0] && !bytes[2] && !bytes[3])
        return UTF_32_LITTLE;
    if (size >= 4 && !bytes[0] && !bytes[1])
        return UTF_32_BIG;
    if (starts_with(bytes, size, "\xFF\xFE", 2) || (size >= 2 && !bytes[1]))
        return UTF_16_LITTLE;
    if (starts_with(bytes, size, "\xFE\xFF", 2) || (size >= 2 && !bytes[0]))
        return UTF_16_BIG;
    return starts_with(bytes, size, "\xEF\xBB\xBF", 3) || is_mostly_utf8(bytes, size) ? UTF_8 : WINDOWS_1252;
}

static uint32_t from_windows_1252(unsigned char byte) {
    static const uint16_t block[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178,
    };
    return byte >= 0x80 && byte < 0xA0 ? block[byte - 0x80] : byte;
}

static uint32_t read_unit(const unsigned char *bytes, size_t width, bool is_big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < width; i++)
        unit = unit << 8 | bytes[is_big_endian ? i : width - 1 - i];
    return unit;
}

static size_t read_wide(const unsigned char *bytes, size_t size, size_t width, bool is_big_endian,
                        uint32_t *character) {
    *character = REPLACEMENT;
    if (size < width)
        return size;
    uint32_t first = read_unit(bytes, width, is_big_endian);
    uint32_t second = width == 2 && size >= 4 ? read_unit(bytes + 2, 2, is_big_endian) : 0;
    if (text_is_surrogate(first) && first < 0xDC00 && text_is_surrogate(second) && second >= 0xDC00) {
        *character = 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
        return 4;
    }
    if (!text_is_surrogate(first) && first <= LAST_CHARACTER)
        *character = first;
    return width;
}

static size_t read_character(Encoding encoding, const unsigned char *bytes, size_t size,
                             uint32_t *character) {
    if (encoding == UTF_16_LITTLE || encoding == UTF_16_BIG)
        return read_wide(bytes, size, 2, encoding == UTF_16_BIG, character);
    if (encoding == UTF_32_LITTLE || encoding == UTF_32_BIG)
        return read_wide(bytes, size, 4, encoding == UTF_32_BIG, character);
    size_t length = encoding == UTF_8 ? text_read_utf8(bytes, size, character) : 0;
    if (length)
        return length;
    *character = from_windows_1252(bytes[0]);
    return 1;
}

/* What stands for a character in clean text, or NULL if it stands for itself. */
static const char *plain_form(uint32_t c) {
    static const char *const ligatures[] = {"ff", "fi", "fl", "ffi", "ffl"};
    if (c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029)
        return "\n";
    if (c == '\f' || c == '\v' || c == 0xA0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200A) || c == 0x202F ||
        c == 0x205F || c == 0x3000)
        return " ";
    bool is_invisible = c == 0xAD || (c >= 0x200B && c <= 0x200F) || (c >= 0x202A && c <= 0x202E) ||
                        c == 0x2060 || (c >= 0x2066 && c <= 0x2069) || c == 0xFEFF;
    if (is_invisible)
        return "";
    return c >= 0xFB00 && c <= 0xFB04 ? ligatures[c - 0xFB00] : NULL;
}

static size_t write_character(uint32_t c, char out[4]) {
    const char *plain = c >= ' ' && c < 0x80 ? NULL : plain_form(c);
    if (plain) {
        size_t length = 0;
        for (; plain[length]; length++)
            out[length] = plain[length];
        return length;
    }
    static const unsigned char first_bits[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = c < 0x80 ? 1 : c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, c >>= 6)
        out[i] = (char)(0x80 | (c & 0x3F));
    out[0] = (char)(first_bits[length] | c);
    return length;
}

/* Writes to `out` unless it is NULL. Returns the length, or SIZE_MAX if there is a zero character. */
static size_t convert(Encoding encoding, const unsigned char *bytes, size_t size, char *out) {
    size_t length = 0;
    uint32_t previous = 0;
    for (size_t i = 0; i < size;) {
        uint32_t c = 0;
        char unused[4];
        i += read_character(encoding, bytes + i, size - i, &c);
        if (c == 0)
            return SIZE_MAX;
        if (!(c == '\n' && previous == '\r') && !(c == DOS_END_OF_FILE && i == size))
            length += write_character(c, out ? out + length : unused);
        previous = c;
    }
    return length;
}

/* ASCII with no control character but tabs and line ends, as the largest files are. */
static bool is_plain(const unsigned char *bytes, size_t size) {
    enum { BLOCK = 64 }; /* a loop of fixed length is made of vector instructions */
    unsigned char block[BLOCK], is_odd = 0;
    for (size_t at = 0; at < size && !is_odd; at += BLOCK) {
        if (size - at >= BLOCK)
            memcpy(block, bytes + at, BLOCK);
        else
            memcpy(memset(block, ' ', BLOCK), bytes + at, size - at);
        for (size_t i = 0; i < BLOCK; i++)
            is_odd |= ((unsigned char)(block[i] - ' ') >= 0x80 - ' ') & (block[i] != '\n') &
                      (block[i] != '\t') & (block[i] != '\r');
    }
    return !is_odd;
}

/* What `convert` does, for plain text. */
static size_t copy_plain(const char *bytes, size_t size, char *out) {
    size_t length = 0;
    for (size_t at = 0; at < size;) {
        const char *end = memchr(bytes + at, '\r', size - at);
        size_t run = end ? (size_t)(end - bytes) - at : size - at;
        memcpy(out + length, bytes + at, run);
        length += run;
        at += run + 1;
        if (end && (at == size || bytes[at] != '\n'))
            out[length++] = '\n';
    }
    return length;
}

upk_status lang_decode(const void *bytes, size_t size, char **text, size_t *length) {
    *text = NULL;
    *length = 0;
    bool plain = is_plain(bytes, size);
    Encoding encoding = plain ? UTF_8 : detect(bytes, size);
    size_t needed = plain ? size : convert(encoding, bytes, size, NULL);
    if (needed == SIZE_MAX)
        return UPK_MODEL_ERROR;
    *text = pages_allocate(needed + 1);
    if (!*text)
        return UPK_NO_MEMORY;
    *length = plain ? copy_plain(bytes, size, *text) : convert(encoding, bytes, size, *text);
    return UPK_OK;
}
