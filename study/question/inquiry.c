#include "study/question/inquiry.h"

#include "gen/gen.h"
#include "study/question/conditions.h"
#include "study/question/request/diagnostics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const LangSyntax *syntax_for(const Study *study) {
    const Request *request = study->request;
    bool reads_states = request->regenerative_state || request->subset || request->down || request->avoid;
    bool is_lean =
        study->source->lean && study->asks_only_measures && study->settings.reduce && !reads_states;
    return is_lean ? study->source->lean : study->source->syntax;
}

static upk_status check_at(const Study *study, size_t point, const LangOverride *extra, LangModel **model,
                           LangDiagnostics *diagnostics) {
    const Request *request = study->request;
    LangOverride *overrides = calloc(request->set_count + request->axis_count + 1, sizeof *overrides);
    *model = NULL;
    if (!overrides)
        return UPK_NO_MEMORY;
    LangCondition conditions[2];
    LangRequest changes = {.overrides = overrides,
                           .conditions = conditions,
                           .sample = study->sample,
                           .down = {request->names[OPTION_DOWN], request->down},
                           .avoid = {request->names[OPTION_AVOID], request->avoid}};
    for (size_t i = 0; i < request->set_count; i++)
        overrides[changes.override_count++] = request->sets[i];
    for (size_t i = 0; point != NO_SWEEP_POINT && i < request->axis_count; i++)
        overrides[changes.override_count++] =
            (LangOverride){.name = request->axes[i].name, .text = request_swept(request, point, i)->text};
    if (extra)
        overrides[changes.override_count++] = *extra;
    if (request->regenerative_state)
        conditions[changes.condition_count++] =
            (LangCondition){request->names[OPTION_REGENERATIVE_STATE], request->regenerative_state};
    if (request->subset)
        conditions[changes.condition_count++] =
            (LangCondition){request->names[OPTION_SUBSET], request->subset};
    upk_status status = lang_check(syntax_for(study), &changes, model, diagnostics);
    free(overrides);
    if (status == UPK_OK && request->down)
        status = gen_up_holds_when_crashed(*model, &(*model)->is_crash_up);
    if (status == UPK_OK && study->derive)
        status = study->derive(model);
    if (status) {
        lang_model_free(*model);
        *model = NULL;
    }
    return status;
}

upk_status study_model_at(const Study *study, size_t point, const LangOverride *extra, LangModel **model,
                          Failure *failure) {
    LangDiagnostics diagnostics = {0};
    return diagnostics_fail(check_at(study, point, extra, model, &diagnostics), &diagnostics, failure);
}

upk_status study_check_sweep(const Study *study, Failure *failure) {
    for (size_t point = 1; point < study->request->point_count; point++) {
        LangModel *model;
        upk_status status = study_model_at(study, point, NULL, &model, failure);
        lang_model_free(model);
        if (status)
            return study_blame_point(study, point, status, failure);
    }
    return UPK_OK;
}

static upk_status open_model(Study *study, Failure *failure) {
    LangDiagnostics diagnostics = {0};
    upk_status status = check_at(study, 0, NULL, &study->model, &diagnostics);
    if ((status = diagnostics_tell(status, &diagnostics, &study->settings.listener, failure)))
        return status;
    study_warn_of_bare_values(study);
    study->mission = study->model->mission;
    if (study->model->title)
        study->title = study->model->title;
    return UPK_OK;
}

static upk_status read_chain_conditions(Study *study, Failure *failure) {
    const Request *request = study->request;
    const ImportedChain *imported = &study->source->imported;
    upk_status status = UPK_OK;
    if (request->down)
        status =
            condition_as_label(imported, request->names[OPTION_DOWN], request->down, &study->down, failure);
    if (status == UPK_OK && request->avoid)
        status = condition_as_label(imported, request->names[OPTION_AVOID], request->avoid, &study->avoided,
                                    failure);
    return status;
}

static upk_status check_samples(const Study *study, Failure *failure) {
    const Request *request = study->request;
    const char *option = request->names[OPTION_SAMPLES];
    if (request->samples == 0)
        return UPK_OK;
    if (request->objective)
        return FAIL(failure, UPK_INVALID, "%s cannot go with %s or %s; to compare settings, use it with %s",
                    option, request->names[OPTION_MINIMIZE], request->names[OPTION_MAXIMIZE],
                    request->names[OPTION_SWEEP]);
    bool is_any_fixed = false;
    for (size_t i = 0; study->model && i < study->model->param_count; i++) {
        const LangParam *param = &study->model->params[i];
        if (param->doubt.source && !param->is_overridden)
            return UPK_OK;
        is_any_fixed |= param->doubt.source != NULL;
    }
    return FAIL(failure, UPK_INVALID, "%s has nothing to draw\n  hint: %s", option,
                is_any_fixed ? "an uncertain param that is set or swept is taken as known"
                             : "give a model's param a law, as in 'param mtbf = 2 y uncertain factor 3;'");
}

static void describe_running_out(Study *study) {
    const char *max_time = study_option(study, OPTION_MAX_TIME);
    if (study->settings.deadline > 0)
        phrase_add(&study->ran_out, "the time ran out; a longer %s would allow more", max_time);
    else
        phrase_add(&study->ran_out, "the default budget of work ran out; %s or %s would allow more", max_time,
                   study_option(study, OPTION_RELATIVE));
}

upk_status study_open(const Source *source, const Request *request, Study *study, Failure *failure) {
    *study = (Study){.source = source,
                     .request = request,
                     .settings = request_settings(request),
                     .title = source->name ? source->name : "Untitled model",
                     .mission = source->imported.mission,
                     .times = calloc(request->times.count + 1, sizeof(double)),
                     .caller = pthread_self(),
                     .has_warned = calloc(1, sizeof(bool))};
    if (!study->times || !study->has_warned)
        return FAIL_NO_MEMORY(failure);
    describe_running_out(study);
    for (size_t i = 0; i < request->times.count; i++)
        study->times[i] = request->times.items[i].quantity.value;
    for (size_t i = 0; i < request->axis_count; i++)
        if (request->axes[i].is_range && !request->objective)
            return FAIL(failure, UPK_INVALID, "%s needs a measure to %s or %s; to see every result, use %s",
                        request->names[OPTION_VARY], request->names[OPTION_MINIMIZE],
                        request->names[OPTION_MAXIMIZE], request->names[OPTION_SWEEP]);
    upk_status status = source->syntax ? open_model(study, failure) : UPK_OK;
    if (status || (status = check_samples(study, failure)) || source->syntax)
        return status;
    if (request->set_count > 0 || request->axis_count > 0)
        return FAIL(failure, UPK_INVALID, "a chain has no parameters for %s or %s; they need a model",
                    request->names[OPTION_SET], request->names[OPTION_SWEEP]);
    return read_chain_conditions(study, failure);
}

void study_close(Study *study) {
    lang_model_free(study->model);
    imported_reward_free(&study->down);
    imported_reward_free(&study->avoided);
    free(study->times);
    free(study->has_warned);
    *study = (Study){0};
}

size_t study_reward_count(const Study *study) {
    return study->model ? study->model->reward_count : study->source->imported.reward_count;
}

const char *study_reward_name(const Study *study, size_t index) {
    return study->model ? study->model->rewards[index].name.text
                        : study->source->imported.rewards[index].name;
}

const ImportedReward *study_imported_down(const Study *study) {
    const ImportedReward *down =
        study->down.values ? &study->down : imported_chain_find(&study->source->imported, "down");
    return down && down->is_label ? down : NULL;
}

bool study_has_down(const Study *study) {
    return study->model || study_imported_down(study);
}

upk_status study_fail_at_limit(const Study *study, const char *what, Failure *failure) {
    if (study->settings.deadline > 0)
        return FAIL(failure, UPK_LIMIT, "%s; raise %s or another limit, or loosen %s", what,
                    study_option(study, OPTION_MAX_TIME), study_option(study, OPTION_RELATIVE));
    return FAIL(failure, UPK_LIMIT, "%s; raise %s or %s, or loosen %s", what,
                study_option(study, OPTION_MAX_STATES), study_option(study, OPTION_MAX_MEMORY),
                study_option(study, OPTION_RELATIVE));
}
