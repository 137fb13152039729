#include "base/system/files.h"

#include "base/array.h"

upk_status files_add(Files *files, const char *name, const char *bytes, size_t size, Failure *failure) {
    File file = {strdup(name), malloc(size + 1), size};
    if (!file.name || !file.bytes || !ARRAY_GROW(files->items, files->count)) {
        free(file.name);
        free(file.bytes);
        return FAIL_NO_MEMORY(failure);
    }
    if (size)
        memcpy(file.bytes, bytes, size);
    files->items[files->count++] = file;
    return UPK_OK;
}

const File *files_find(const Files *files, const char *name) {
    for (size_t i = files->count; i-- > 0;)
        if (strcmp(files->items[i].name, name) == 0)
            return &files->items[i];
    return NULL;
}

void files_free(Files *files) {
    for (size_t i = 0; i < files->count; i++) {
        free(files->items[i].name);
        free(files->items[i].bytes);
    }
    free(files->items);
    *files = (Files){0};
}

void files_tidy_path(char *path) {
    char *first = path + (path[0] == '/'), *end = first;
    size_t folders = 0; /* that a ".." can take back */
    for (const char *part = first; *part;) {
        size_t length = strcspn(part, "/"), taken = length + (part[length] == '/');
        bool is_parent = length == 2 && strncmp(part, "..", 2) == 0;
        if (is_parent && folders > 0) {
            for (end--, folders--; end > first && end[-1] != '/';)
                end--;
        } else if (length > 1 || (length == 1 && part[0] != '.')) {
            end = (char *)memmove(end, part, taken) + taken;
            folders += !is_parent;
        }
        part += taken;
    }
    *end = '\0';
}
