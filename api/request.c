#include "api/request.h"

#include "base/array.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static void keep_message(void *data, const Message *message) {
    upk_request *request = data;
    char *text = ARRAY_GROW(request->diagnostics, request->diagnostic_count) ? strdup(message->text) : NULL;
    request->lost_a_message |= !text;
    if (text)
        request->diagnostics[request->diagnostic_count++] =
            (Diagnostic){text, message->severity == MESSAGE_ERROR, message->line, message->column};
}

static void forget_messages(upk_request *request) {
    while (request->diagnostic_count > 0)
        free(request->diagnostics[--request->diagnostic_count].text);
    request->lost_a_message = false;
    failure_describe(&request->failure, "%s", "");
}

static bool pass_progress(void *data, const Progress *progress) {
    const upk_request *request = data;
    if (!request->progress)
        return true;
    locale_t own = uselocale(request->caller_locale);
    bool goes_on = progress->jobs
                       ? request->progress(request->progress_data, progress->task,
                                           (double)progress->jobs_done / (double)progress->jobs, -1)
                       : request->progress(request->progress_data, progress->task, progress->fraction,
                                           progress->seconds_left);
    uselocale(own);
    return goes_on;
}

upk_request *upk_request_create(void) {
    upk_request *request = calloc(1, sizeof *request);
    if (!request || !(request->own_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0))) {
        free(request);
        return NULL;
    }
    request->request = request_make((Listener){keep_message, pass_progress, .data = request});
    return request;
}

void upk_request_destroy(upk_request *request) {
    if (!request)
        return;
    forget_messages(request);
    free(request->diagnostics);
    request_free(&request->request);
    freelocale(request->own_locale);
    free(request);
}

Failure *request_begin_call(upk_request *request) {
    forget_messages(request);
    request->caller_locale = uselocale(request->own_locale);
    return &request->failure;
}

/* The place in a text that begins "FILE:LINE:COLUMN: error: ", where the column or both may be absent. */
static void find_place(Message *message) {
    const char *text = message->text, *end = strstr(text, ": error: ");
    for (int field = 0; end && field < 2; field++) {
        const char *digits = end;
        while (digits > text && isdigit((unsigned char)digits[-1]))
            digits--;
        if (digits == end || digits == text || digits[-1] != ':')
            return;
        message->column = message->line;
        message->line = strtoul(digits, NULL, 10);
        end = digits - 1;
    }
}

/* An error is told either to the listener or in the failure. The caller finds it in both places. */
static void tell_errors_both_ways(upk_request *request) {
    Failure *failure = &request->failure;
    if (failure->message[0]) {
        Message message = {.severity = MESSAGE_ERROR, .text = failure->message};
        if (failure->is_diagnostic)
            find_place(&message);
        keep_message(request, &message);
        return;
    }
    for (size_t i = 0; i < request->diagnostic_count; i++)
        if (request->diagnostics[i].is_error)
            failure_append(failure, "%s%s", failure->message[0] ? "\n" : "", request->diagnostics[i].text);
}

upk_status request_end_call(upk_request *request, upk_status status) {
    uselocale(request->caller_locale);
    if (status == UPK_OK)
        failure_describe(&request->failure, "%s", "");
    else if (request->lost_a_message)
        status = FAIL_NO_MEMORY(&request->failure);
    else
        tell_errors_both_ways(request);
    return status;
}

upk_status upk_request_set(upk_request *request, const char *name, const char *value) {
    Failure *failure = request_begin_call(request);
    const char *names[OPTION_SET + 1] = {NULL};
    memcpy((void *)names, (const void *)request->request.names, OPTION_SET * sizeof *names);
    size_t option;
    upk_status status = values_choose("option", name, names, &option, failure);
    if (status == UPK_OK)
        status = request_set(&request->request, (Option)option, value, failure);
    return request_end_call(request, status);
}

upk_status upk_request_set_parameter(upk_request *request, const char *name, const char *value) {
    Failure *failure = request_begin_call(request);
    return request_end_call(request, request_set_parameter(&request->request, name, value, failure));
}

upk_status upk_request_sweep(upk_request *request, const char *name, const char *values) {
    Failure *failure = request_begin_call(request);
    return request_end_call(request, request_sweep(&request->request, name, values, failure));
}

upk_status upk_request_give_file(upk_request *request, const char *path, const char *bytes, size_t size) {
    Files *files = &request->request.files;
    upk_status status = files_add(files, path, bytes, bytes ? size : 0, request_begin_call(request));
    if (status == UPK_OK)
        files_tidy_path(files->items[files->count - 1].name);
    return request_end_call(request, status);
}

void upk_request_set_progress(upk_request *request, upk_progress *progress, void *data) {
    request->progress = progress;
    request->progress_data = data;
}

const char *upk_request_error(const upk_request *request) {
    return request->failure.message;
}

const char *upk_request_diagnostic(const upk_request *request, size_t index, bool *is_error, size_t *line,
                                   size_t *column) {
    static const Diagnostic lost = {.text = "a message was lost for lack of memory"};
    if (index >= request->diagnostic_count + request->lost_a_message)
        return NULL;
    const Diagnostic *diagnostic = index < request->diagnostic_count ? &request->diagnostics[index] : &lost;
    if (is_error)
        *is_error = diagnostic->is_error;
    if (line)
        *line = diagnostic->line;
    if (column)
        *column = diagnostic->column;
    return diagnostic->text;
}
