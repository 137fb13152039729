#include "base/system/input.h"

#include "base/system/pages.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static upk_status read_stream(FILE *stream, const char *path, size_t limit, char **bytes, size_t *size,
                              Failure *failure) {
    struct stat file;
    size_t capacity = (size_t)1 << 14;
    if (fstat(fileno(stream), &file) == 0 && file.st_size > (off_t)capacity)
        capacity = (uintmax_t)file.st_size < limit ? (size_t)file.st_size : limit;
    for (; *size <= limit; capacity *= 2) {
        char *larger = *bytes ? realloc(*bytes, capacity + 1) : pages_allocate(capacity + 1);
        if (!larger)
            return FAIL_NO_MEMORY(failure);
        *bytes = larger;
        *size += fread(larger + *size, 1, capacity + 1 - *size, stream);
        if (ferror(stream))
            return FAIL(failure, UPK_FILE_ERROR, "cannot read %s: %s", path, strerror(errno));
        if (feof(stream))
            break;
    }
    return UPK_OK;
}

upk_status input_read(const char *path, size_t limit, char **bytes, size_t *size, Failure *failure) {
    *bytes = NULL;
    *size = 0;
    if (strcmp(path, "-") == 0)
        return read_stream(stdin, "standard input", limit, bytes, size, failure);
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return FAIL(failure, UPK_FILE_ERROR, "cannot read %s: %s", path, strerror(errno));
    upk_status status = read_stream(stream, path, limit, bytes, size, failure);
    fclose(stream);
    return status;
}

upk_status input_read_regular(const char *path, size_t limit, char **bytes, size_t *size, Failure *failure) {
    *bytes = NULL;
    *size = 0;
    struct stat facts;
    if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode))
        return FAIL(failure, UPK_FILE_ERROR, "cannot read %s: it is %s", path,
                    S_ISDIR(facts.st_mode) ? "a folder" : "not a regular file");
    /* It may have been replaced since. */
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return FAIL(failure, UPK_FILE_ERROR, "cannot read %s: %s", path, strerror(errno));
    FILE *stream = fdopen(descriptor, "rb");
    if (!stream) {
        close(descriptor);
        return FAIL_NO_MEMORY(failure);
    }
    upk_status status = read_stream(stream, path, limit, bytes, size, failure);
    fclose(stream);
    return status;
}
