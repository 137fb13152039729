/* Feeds any bytes to the Galileo reader. It must answer with one error, or with a model that parses. The
 * checker may refuse that only for a limit, which small inputs do not reach. */
#include "exchange/exchange.h"

#include <stdlib.h>
#include <string.h>

enum { SMALL_BYTES = 2000 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void count_errors(void *data, const Message *message) {
    *(size_t *)data += message->severity == MESSAGE_ERROR;
}

static void check(const char *text, size_t length, bool is_small) {
    LangDiagnostics diagnostics = {0};
    LangSyntax *syntax = NULL;
    LangModel *model = NULL;
    if ((lang_parse("model", text, length, &syntax, &diagnostics) ||
         lang_check(syntax, NULL, &model, &diagnostics)) &&
        is_small)
        abort();
    lang_model_free(model);
    lang_syntax_free(syntax);
    lang_diagnostics_free(&diagnostics);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > 0 && memchr(data, '<', size)) /* it might be taken for XML; see fuzz_openpsa.c */
        return -1;
    size_t errors = 0, shortcuts = 0;
    char *model;
    Failure failure;
    upk_status status =
        exchange_translate_tree(&(TreeFile){"a.dft", (const char *)data, size}, 1,
                                &(Listener){count_errors, .data = &errors}, &model, &shortcuts, &failure);
    if ((status == UPK_MODEL_ERROR) != (errors == 1) || (status && model))
        abort();
    if (model)
        check(model, strlen(model), size < SMALL_BYTES);
    if (model && shortcuts > 0)
        check(model, strlen(model) - shortcuts, size < SMALL_BYTES);
    free(model);
    return 0;
}
