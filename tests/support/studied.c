#include "tests/support/studied.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

static void fail_on_error(void *text, const Message *message) {
    if (message->severity == MESSAGE_ERROR)
        fail_msg("%s\n%s", (const char *)text, message->text);
}

void studied_open(const char *text, Studied *studied) {
    Failure failure;
    Listener listener = {.message = fail_on_error, .data = (void *)text};
    studied->request = request_make(listener);
    studied->request.settings.threads = 1;
    studied->request.settings.max_memory = (size_t)1 << 30;
    assert_int_equal(source_parse("test", text, strlen(text), &studied->request, &studied->source, &failure),
                     UPK_OK);
    assert_int_equal(study_open(&studied->source, &studied->request, &studied->study, &failure), UPK_OK);
}

void studied_close(Studied *studied) {
    study_close(&studied->study);
    source_free(&studied->source);
    request_free(&studied->request);
}
