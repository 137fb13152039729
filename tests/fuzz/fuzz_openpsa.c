/* Feeds any bytes to the Open-PSA reader. It must answer with one error, or with a model that parses. A form
 * feed begins a second file. */
#include "exchange/exchange.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void count_errors(void *data, const Message *message) {
    *(size_t *)data += message->severity == MESSAGE_ERROR;
}

/* The checker may still refuse a constant that has no value, or a limit that is passed. */
static void check(const char *text) {
    LangDiagnostics diagnostics = {0};
    LangSyntax *syntax = NULL;
    LangModel *model = NULL;
    if (lang_parse("model", text, strlen(text), &syntax, &diagnostics) != UPK_OK)
        abort();
    lang_check(syntax, NULL, &model, &diagnostics);
    lang_model_free(model);
    lang_syntax_free(syntax);
    lang_diagnostics_free(&diagnostics);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *bytes = (const char *)data, *feed = size ? memchr(bytes, '\f', size) : NULL;
    size_t first = feed ? (size_t)(feed - bytes) : size, errors = 0;
    TreeFile files[] = {{"a.xml", bytes, first},
                        {"b.xml", feed ? feed + 1 : "", feed ? size - first - 1 : 0}};
    char *model;
    Failure failure;
    upk_status status = exchange_translate_tree(
        files, feed ? 2 : 1, &(Listener){count_errors, .data = &errors}, &model, &(size_t){0}, &failure);
    if ((status == UPK_MODEL_ERROR) != (errors > 0) || (status && model))
        abort();
    if (model)
        check(model);
    free(model);
    return 0;
}
