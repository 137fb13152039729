/* Solving a model, and answers that outlive it. */
#include "api/request.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct upk_answer {
    const upk_answers *all;
    const Answer *found;
    const char *measure;
    double time;
    size_t point;
    const Spread *spread; /* or NULL */
};

struct upk_answers {
    Sweep sweep; /* its study and question are gone */
    Sampling sampling;
    upk_answer *items; /* [count] */
    size_t count;
    char **names; /* [name_count]: the parameters, and then the measures */
    size_t name_count, parameter_count;
    double *values; /* [points x parameter_count] */
};

static bool add_name(upk_answers *answers, const char *prefix, const char *name) {
    Text text = {0};
    text_add(&text, "%s%s", prefix, name);
    if (text.out_of_memory)
        return false;
    answers->names[answers->name_count++] = text.start;
    return true;
}

static bool keep_parameters(const Study *study, upk_answers *answers) {
    StudyValue value;
    for (size_t next = 0; study_next_value(study, 0, &next, &value); answers->parameter_count++)
        if (!add_name(answers, "", value.name))
            return false;
    double *values = answers->values =
        calloc(answers->sweep.point_count * answers->parameter_count + 1, sizeof *values);
    for (size_t point = 0; values && point < answers->sweep.point_count; point++)
        for (size_t next = 0; study_next_value(study, point, &next, &value);)
            *values++ = value.value;
    return values != NULL;
}

static bool keep_answers(const Study *study, const Question *question, upk_answers *answers) {
    const Sweep *sweep = &answers->sweep;
    size_t most_parameters = study->request->axis_count + study->request->set_count;
    answers->names = (char **)calloc(most_parameters + question->measure_count, sizeof *answers->names);
    answers->items = calloc(sweep->point_count * question->measure_count * sweep->points->time_count,
                            sizeof *answers->items);
    if (!answers->names || !answers->items || !keep_parameters(study, answers))
        return false;
    for (size_t i = 0; i < question->measure_count; i++)
        if (!add_name(answers, measure_prefix(question->measures[i]),
                      measure_base_name(question->measures[i])))
            return false;
    for (SweepRow row = {0}; sweep_next_answered(sweep, &row);) {
        const Answers *at_point = &sweep->points[row.point];
        size_t measure = (size_t)(row.answer - at_point->items) / at_point->time_count;
        answers->items[answers->count++] =
            (upk_answer){answers,  row.answer, answers->names[answers->parameter_count + measure],
                         row.time, row.point,  samples_of_row(sweep, &answers->sampling, &row)};
    }
    return true;
}

static upk_status optimize(const Study *study, upk_answers *answers, Failure *failure) {
    Optimum optimum;
    Trials *trials = &optimum.trials;
    upk_status status = optimum_find(study, &optimum, failure);
    if (status == UPK_OK && (status = optimum_tell(&optimum, failure)) == UPK_OK) {
        sweep_tell_notes(&trials->sweep, false);
        answers->sweep = trials->sweep;
        trials->sweep = (Sweep){0};
        status = keep_answers(&trials->study, &trials->question, answers) ? UPK_OK : FAIL_NO_MEMORY(failure);
    }
    optimum_free(&optimum);
    return status;
}

static upk_status solve(const Study *study, upk_answers *answers, Failure *failure) {
    if (study->request->objective)
        return optimize(study, answers, failure);
    Question question;
    upk_status status = question_from_request(study, &question, failure);
    if (status == UPK_OK)
        status = sweep_solve(study, &question, &answers->sweep, failure);
    if (status == UPK_OK)
        status = sweep_require_an_answer(&answers->sweep, failure);
    if (status == UPK_OK)
        status = samples_solve(study, &question, true, &answers->sampling, failure);
    if (status == UPK_OK && !keep_answers(study, &question, answers))
        status = FAIL_NO_MEMORY(failure);
    if (status == UPK_OK)
        sweep_tell_notes(&answers->sweep, false);
    question_free(&question);
    return status;
}

upk_status upk_model_solve(upk_request *request, const upk_model *model, upk_answers **answers) {
    Failure *failure = request_begin_call(request);
    Study study;
    upk_answers *made = NULL;
    upk_status status = study_open(&model->source, &request->request, &study, failure);
    if (status == UPK_OK)
        status = (made = calloc(1, sizeof *made)) ? solve(&study, made, failure) : FAIL_NO_MEMORY(failure);
    study_close(&study);
    if (status)
        upk_answers_destroy(made);
    *answers = status ? NULL : made;
    return request_end_call(request, status);
}

void upk_answers_destroy(upk_answers *answers) {
    if (!answers)
        return;
    sweep_free(&answers->sweep);
    sampling_free(&answers->sampling);
    for (size_t i = 0; i < answers->name_count; i++)
        free(answers->names[i]);
    free((void *)answers->names);
    free(answers->values);
    free(answers->items);
    free(answers);
}

size_t upk_answers_count(const upk_answers *answers) {
    return answers->count;
}

const upk_answer *upk_answers_at(const upk_answers *answers, size_t index) {
    return index < answers->count ? &answers->items[index] : NULL;
}

const char *upk_answer_parameter(const upk_answer *answer, size_t index, double *value) {
    const upk_answers *all = answer->all;
    if (index >= all->parameter_count)
        return NULL;
    if (value)
        *value = all->values[answer->point * all->parameter_count + index];
    return all->names[index];
}

const char *upk_answer_measure(const upk_answer *answer) {
    return answer->measure;
}

double upk_answer_time(const upk_answer *answer) {
    return answer->time;
}

double upk_answer_value(const upk_answer *answer) {
    return answer->found->estimate.value;
}

double upk_answer_lower(const upk_answer *answer) {
    return answer->found->estimate.lower;
}

double upk_answer_upper(const upk_answer *answer) {
    return answer->found->estimate.upper;
}

double upk_answer_confidence(const upk_answer *answer) {
    return answer->found->confidence;
}

double upk_answer_sampled(const upk_answer *answer, const char *figure, double *lower, double *upper) {
    Estimate x = {NAN, NAN, NAN};
    for (SpreadFigure i = 0; answer->spread && figure && i < SPREAD_FIGURES; i++)
        if (strcmp(figure, spread_figure_name(i)) == 0)
            x = answer->spread->figures[i];
    if (lower)
        *lower = x.lower;
    if (upper)
        *upper = x.upper;
    return x.value;
}

const char *upk_answer_influence(const upk_answer *answer, size_t index, double *share) {
    if (!answer->spread || index >= answer->spread->influence_count)
        return NULL;
    if (share)
        *share = answer->spread->influences[index].share;
    return answer->spread->influences[index].param;
}

const char *upk_answer_note(const upk_answer *answer) {
    return answer->found->note;
}

bool upk_answer_at_limit(const upk_answer *answer) {
    const Sampling *sampling = &answer->all->sampling;
    return answer->found->at_limit || sampling->count < sampling->asked;
}

const char *upk_answer_method(const upk_answer *answer) {
    return answer->found->method;
}

size_t upk_answer_states(const upk_answer *answer) {
    return answer->found->states;
}

size_t upk_answer_transitions(const upk_answer *answer) {
    return answer->found->transitions;
}

uint64_t upk_answer_steps(const upk_answer *answer) {
    return answer->found->steps;
}
