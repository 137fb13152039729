/* The formats of fault trees: telling them apart, and running the right reader. */
#include "exchange/exchange.h"
#include "exchange/tree/galileo/galileo.h"
#include "exchange/tree/openpsa/openpsa.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    bool (*recognises)(const LangSource *file);
    void (*translate)(Translation *translation);
    bool takes_several_files;
} TreeFormat;

static const TreeFormat formats[] = {
    {openpsa_recognises, openpsa_translate, true},
    {galileo_recognises, galileo_translate, false},
};

static const TreeFormat *format_of(const LangSource *file) {
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (formats[i].recognises(file))
            return &formats[i];
    return NULL;
}

/* What is not text is taken as empty. */
static upk_status decode(const TreeFile *file, LangSource *source) {
    char *text = NULL;
    *source = (LangSource){.name = file->name};
    upk_status status = lang_decode(file->bytes, file->size, &text, &source->length);
    if (status == UPK_MODEL_ERROR)
        status = lang_decode("", 0, &text, &source->length);
    source->text = text;
    return status;
}

static upk_status check_files(const TreeFile *files, const LangSource *sources, size_t count,
                              const TreeFormat *format, Failure *failure) {
    for (size_t i = 0; i < count; i++) {
        if (count > 1 && !(format && format->takes_several_files && format_of(&sources[i]) == format))
            return FAIL(failure, UPK_INVALID,
                        "one model at a time: %s is no Open-PSA file, and only those come in several parts",
                        files[i].name);
        if (format && files[i].size > LANG_MAX_FILE_BYTES)
            return FAIL(failure, UPK_MODEL_ERROR, "%s is larger than the limit of %zu MiB", files[i].name,
                        LANG_MAX_FILE_BYTES >> 20);
    }
    return UPK_OK;
}

static upk_status translate(const TreeFormat *format, Translation *translation, char **model,
                            Failure *failure) {
    format->translate(translation);
    translation_free(translation);
    if (translation->status == UPK_OK) {
        *model = translation->model.start;
        return UPK_OK;
    }
    free(translation->model.start);
    if (translation->status == UPK_NO_MEMORY)
        return FAIL_NO_MEMORY(failure);
    *failure = (Failure){.is_diagnostic = true};
    return translation->status;
}

upk_status exchange_translate_tree(const TreeFile *files, size_t count, const Listener *listener,
                                   char **model, size_t *shortcut_length, Failure *failure) {
    *model = NULL;
    LangSource *sources = calloc(count, sizeof *sources);
    upk_status status = sources ? UPK_OK : UPK_NO_MEMORY;
    for (size_t i = 0; i < count && status == UPK_OK; i++)
        status = decode(&files[i], &sources[i]);
    const TreeFormat *format = status ? NULL : format_of(&sources[0]);
    status = status ? FAIL_NO_MEMORY(failure) : check_files(files, sources, count, format, failure);
    Translation translation = {.files = sources, .file_count = count, .listener = listener};
    if (status == UPK_OK && format)
        status = translate(format, &translation, model, failure);
    *shortcut_length = translation.shortcut_length;
    for (size_t i = 0; sources && i < count; i++)
        free((void *)sources[i].text);
    free(sources);
    return status;
}
