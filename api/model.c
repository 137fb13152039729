/* Loading a model, what it declares, and its report. */
#include "api/request.h"

#include "base/system/output.h"
#include "report/report.h"

#include <stdlib.h>

static upk_status check(upk_request *request, upk_model *model) {
    Study study;
    upk_status status = study_open(&model->source, &request->request, &study, &request->failure);
    if (status == UPK_OK)
        status = study_check_sweep(&study, &request->failure);
    model->title = study.title;
    model->mission = study.mission;
    model->checked = study.model;
    study.model = NULL;
    study_close(&study);
    return status;
}

/* `text` is NULL to read the file. */
static upk_status load(upk_request *request, const char *path, const char *text, size_t size,
                       upk_model **model) {
    Failure *failure = request_begin_call(request);
    upk_model *made = calloc(1, sizeof *made);
    upk_status status = !made  ? FAIL_NO_MEMORY(failure)
                        : text ? source_parse(path, text, size, &request->request, &made->source, failure)
                               : source_load(path, &request->request, &made->source, failure);
    if (status == UPK_OK)
        status = check(request, made);
    if (status)
        upk_model_destroy(made);
    *model = status ? NULL : made;
    return request_end_call(request, status);
}

upk_status upk_model_load(upk_request *request, const char *path, upk_model **model) {
    return load(request, path, NULL, 0, model);
}

upk_status upk_model_parse(upk_request *request, const char *name, const char *text, size_t size,
                           upk_model **model) {
    return load(request, name ? name : "<text>", text ? text : "", text ? size : 0, model);
}

void upk_model_destroy(upk_model *model) {
    if (!model)
        return;
    lang_model_free(model->checked);
    source_free(&model->source);
    free(model);
}

const char *upk_model_title(const upk_model *model) {
    return model->title;
}

double upk_model_mission(const upk_model *model) {
    return model->mission;
}

const char *upk_model_parameter(const upk_model *model, size_t index, double *value) {
    if (!model->checked || index >= model->checked->param_count)
        return NULL;
    if (value)
        *value = model->checked->params[index].value;
    return model->checked->params[index].name.text;
}

const char *upk_model_reward(const upk_model *model, size_t index) {
    Study study = {.source = &model->source, .model = model->checked};
    return index < study_reward_count(&study) ? study_reward_name(&study, index) : NULL;
}

const char *upk_model_file(const upk_model *model, size_t index, const char **bytes, size_t *size) {
    if (index >= model->source.files.count)
        return NULL;
    const File *file = &model->source.files.items[index];
    if (bytes)
        *bytes = file->bytes;
    if (size)
        *size = file->size;
    return file->name;
}

static upk_status write_report(upk_request *request, const upk_model *model, FILE *stream) {
    Study study;
    upk_status shortfall = UPK_OK;
    Request asked = request->request;
    asked.is_at_a_glance = true;
    upk_status status = study_open(&model->source, &asked, &study, &request->failure);
    if (status == UPK_OK)
        status = report_write(&study, stream, &shortfall, &request->failure);
    if (status == UPK_OK && shortfall)
        listener_say(&study.settings.listener, MESSAGE_WARNING, NULL, "%s", request->failure.message);
    study_close(&study);
    return status;
}

upk_status upk_model_report(upk_request *request, const upk_model *model, char **html) {
    Failure *failure = request_begin_call(request);
    size_t size;
    *html = NULL;
    FILE *stream = open_memstream(html, &size);
    if (!stream)
        return request_end_call(request, FAIL_NO_MEMORY(failure));
    upk_status status = write_report(request, model, stream);
    bool is_short = ferror(stream);
    if ((fclose(stream) != 0 || is_short) && status == UPK_OK)
        status = FAIL_NO_MEMORY(failure);
    if (status) {
        free(*html);
        *html = NULL;
    }
    return request_end_call(request, status);
}

upk_status upk_model_write_report(upk_request *request, const upk_model *model, const char *path) {
    Failure *failure = request_begin_call(request);
    Output output;
    upk_status status = output_open(path, NULL, &output, failure);
    if (status == UPK_OK)
        status = output_finish(&output, write_report(request, model, output.stream), failure);
    return request_end_call(request, status);
}
