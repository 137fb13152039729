#include "study/question/source.h"

#include "base/system/input.h"
#include "base/text.h"
#include "study/question/request/diagnostics.h"

#include <stdlib.h>
#include <string.h>

static upk_status take_name(const char *path, Source *source, Failure *failure) {
    const char *slash = strrchr(path, '/');
    *source = (Source){0};
    if (strcmp(path, "-") != 0 && !(source->name = strdup(slash ? slash + 1 : path)))
        return FAIL_NO_MEMORY(failure);
    return UPK_OK;
}

static const char *name_in_messages(const char *path) {
    return strcmp(path, "-") != 0 ? path : "<stdin>";
}

typedef struct {
    const Request *request;
    bool is_from_file;
    Files *read;
} Reader;

static upk_status read_from_disk(const Reader *reader, const char *name, const char *path, Failure *failure) {
    FileReading reading = reader->request->file_reading;
    if (reading == READS_NEVER || (reading == READS_IF_FROM_FILE && !reader->is_from_file))
        return FAIL(failure, UPK_INVALID, "this model may not read files; give it %s, or set %s to true",
                    name, reader->request->names[OPTION_READ_FILES]);
    char *bytes;
    size_t size;
    upk_status status = input_read_regular(path, LANG_MAX_FILE_BYTES, &bytes, &size, failure);
    if (status == UPK_OK)
        status = files_add(reader->read, name, bytes, size, failure);
    free(bytes);
    return status;
}

static upk_status read_named(void *data, const char *name, const char *path, const char **bytes, size_t *size,
                             Failure *failure) {
    const Reader *reader = data;
    const File *given = files_find(&reader->request->files, name);
    upk_status status = given ? files_add(reader->read, name, given->bytes, given->size, failure)
                              : read_from_disk(reader, name, path, failure);
    if (status)
        return status;
    const File *file = &reader->read->items[reader->read->count - 1];
    *bytes = file->bytes;
    *size = file->size;
    return UPK_OK;
}

static upk_status parse_files(const char *path, const TreeFile *files, size_t count, Reader reader,
                              Source *source, Failure *failure) {
    const Listener *listener = &reader.request->settings.listener;
    upk_status status = take_name(path, source, failure);
    for (size_t i = 0; i < count && status == UPK_OK; i++)
        status = files_add(&source->own, files[i].name, files[i].bytes, files[i].size, failure);
    size_t shortcuts = 0;
    if (status ||
        (status = exchange_translate_tree(files, count, listener, &source->translation, &shortcuts, failure)))
        return status;
    TreeFile model = files[0];
    Phrase name = {0};
    if (source->translation) {
        phrase_add(&name, "%s (as imported)", model.name);
        model = (TreeFile){name.text, source->translation, strlen(source->translation)};
    }
    LangDiagnostics diagnostics = {0};
    if (source->translation && shortcuts > 0) {
        status = lang_parse(model.name, model.bytes, model.size, &source->lean, &diagnostics);
        source->translation[model.size -= shortcuts] = '\0';
    }
    if (status == UPK_OK)
        status = lang_parse_files(model.name, model.bytes, model.size, &(LangReader){read_named, &reader},
                                  &source->syntax, &diagnostics);
    return diagnostics_tell(status, &diagnostics, listener, failure);
}

upk_status source_parse(const char *path, const char *bytes, size_t size, const Request *request,
                        Source *source, Failure *failure) {
    return parse_files(path, &(TreeFile){name_in_messages(path), bytes, size}, 1,
                       (Reader){request, false, &source->files}, source, failure);
}

static upk_status read_files(const char *const *paths, size_t count, const Request *request, Source *source,
                             Failure *failure) {
    TreeFile *files = calloc(count, sizeof *files);
    if (!files)
        return FAIL_NO_MEMORY(failure);
    upk_status status = UPK_OK;
    for (size_t i = 0; i < count && status == UPK_OK; i++) {
        char *bytes;
        status = input_read(paths[i], LANG_MAX_FILE_BYTES, &bytes, &files[i].size, failure);
        files[i].name = name_in_messages(paths[i]);
        files[i].bytes = bytes;
    }
    if (status == UPK_OK)
        status =
            parse_files(paths[0], files, count, (Reader){request, true, &source->files}, source, failure);
    for (size_t i = 0; i < count; i++)
        free((void *)files[i].bytes);
    free(files);
    return status;
}

upk_status source_load_files(const char *const *paths, size_t count, const Request *request, Source *source,
                             Failure *failure) {
    *source = (Source){0};
    return count == 1 ? source_load(paths[0], request, source, failure)
                      : read_files(paths, count, request, source, failure);
}

upk_status source_load(const char *path, const Request *request, Source *source, Failure *failure) {
    *source = (Source){0};
    if (exchange_is_chain(path)) {
        upk_status status = take_name(path, source, failure);
        Settings settings = request_settings(request);
        ImportOptions options = {settings.max_states, settings.max_memory, request->names[OPTION_MAX_STATES],
                                 request->names[OPTION_MAX_MEMORY], settings.listener};
        return status ? status : exchange_import(path, &options, &source->imported, failure);
    }
    return read_files(&path, 1, request, source, failure);
}

static void pack_files(const Files *files, Bytes *bytes) {
    BYTES_PUT(bytes, files->count);
    for (const File *file = files->items; file && file < files->items + files->count; file++) {
        bytes_put_text(bytes, file->name);
        BYTES_PUT(bytes, file->size);
        bytes_put(bytes, file->bytes, file->size);
    }
}

void source_pack(const Source *source, Bytes *bytes) {
    bytes_put_text(bytes, source->name ? source->name : "-");
    pack_files(&source->files, bytes);
    pack_files(&source->own, bytes);
}

static TreeFile unpack_file(Bytes *bytes) {
    TreeFile file = {.name = bytes_take_text(bytes)};
    BYTES_TAKE(bytes, file.size);
    file.bytes = bytes_take_in_place(bytes, file.size);
    return file;
}

upk_status source_unpack(Bytes *bytes, Request *request, Source *source, Failure *failure) {
    *source = (Source){0};
    const char *name = bytes_take_text(bytes);
    size_t count;
    for (BYTES_TAKE(bytes, count); count > 0; count--) {
        TreeFile file = unpack_file(bytes);
        if (bytes->has_failed || files_add(&request->files, file.name, file.bytes, file.size, failure))
            return FAIL_NO_MEMORY(failure);
    }
    request->file_reading = READS_NEVER;
    BYTES_TAKE(bytes, count);
    TreeFile *own = calloc(count + 1, sizeof *own);
    for (size_t i = 0; own && i < count; i++)
        own[i] = unpack_file(bytes);
    upk_status status =
        own && count && !bytes->has_failed
            ? parse_files(name, own, count, (Reader){request, false, &source->files}, source, failure)
            : FAIL_NO_MEMORY(failure);
    free(own);
    return status;
}

void source_free(Source *source) {
    free(source->name);
    free(source->translation);
    files_free(&source->own);
    files_free(&source->files);
    lang_syntax_free(source->syntax);
    lang_syntax_free(source->lean);
    imported_chain_free(&source->imported);
    *source = (Source){0};
}
