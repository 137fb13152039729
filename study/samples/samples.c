/* The first draw is solved once beforehand, a little more finely. The samples then borrow its states or its
 * fault tree's diagram, where those suit them. No sample depends on another, so any thread or rank may run
 * it. */
#include "study/samples/samples.h"

#include "base/random.h"
#include "study/question/batch.h"
#include "study/question/target.h"
#include "study/samples/hypercube.h"
#include "study/samples/outcomes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Where no tolerance is given. The sampling error is some percent. */
#define SAMPLE_RELATIVE 1e-3
#define GLANCE_RELATIVE 1e-2
#define SAMPLE_TRUNCATED_RELATIVE 1e-2
/* So that a truncated base has the states that samples with higher rates need. */
#define BASE_FINER 0.1
#define LEAST_RELATIVE 1e-14

enum { MOST_OUTCOMES = 4000000, MOST_NAMED = 6 };

/* One draw of a study. Its parts point at one another, so it must not be moved. */
typedef struct {
    Draw draw;
    LangSample sample;
    Study study;
    Analysis analysis;
    size_t point;
} Trial;

typedef struct {
    Outcomes outcomes;
    bool at_each_point;
    Trial base;
    bool base_is_wide; /* so a sample could do no better with states of its own */
    bool *is_done;     /* [jobs] */
} Sampler;

static bool is_drawn(const LangParam *param) {
    return param->doubt.source && !param->is_overridden;
}

static Settings for_samples(const Study *study, Settings settings) {
    const Settings *given = &study->request->settings;
    if (given->relative == 0 && given->absolute == 0) {
        settings.relative = study->request->is_at_a_glance ? GLANCE_RELATIVE : SAMPLE_RELATIVE;
        settings.truncated_relative = SAMPLE_TRUNCATED_RELATIVE;
    }
    return settings;
}

static upk_status blame(const Trial *trial, upk_status status, Failure *failure) {
    if (status == UPK_OK || status == UPK_NO_MEMORY || status == UPK_CANCELLED)
        return status;
    const LangModel *model = trial->analysis.model;
    failure_append(failure, "\n  in sample %zu", trial->draw.number + 1);
    for (size_t i = 0, named = 0; model && i < model->param_count && named < MOST_NAMED; i++)
        if (is_drawn(&model->params[i]))
            failure_append(failure, "%s %s = %s", named++ ? "," : ", where", model->params[i].name.text,
                           number_parameter(model->params[i].value, model->params[i].time_power).text);
    if (trial->point != NO_SWEEP_POINT)
        study_blame_point(&trial->study, trial->point, status, failure);
    if (status == UPK_MODEL_ERROR)
        failure_append(failure,
                       "\n  hint: an uncertain param must be valid wherever its law reaches; choose a "
                       "law with bounds, or use it as in min(p, 1) or ceil(n)");
    return status;
}

/* Close the trial's analysis, and free the answers, even after a failure. */
static upk_status solve_trial(const Sampler *self, size_t job, Settings settings, const Analysis *base,
                              Trial *trial, Answers *answers, Failure *failure) {
    const Outcomes *all = &self->outcomes;
    trial->draw = (Draw){settings.seed, all->study->request->samples, job / all->point_count};
    trial->sample = (LangSample){draw_share, &trial->draw};
    trial->study = *all->study;
    trial->study.sample = &trial->sample;
    trial->study.asks_only_measures = true;
    trial->point = self->at_each_point ? job % all->point_count : NO_SWEEP_POINT;
    upk_status status = analysis_open(&trial->study, trial->point, &trial->analysis, failure);
    settings.seed = random_stream(settings.seed, trial->draw.number).counter; /* for a simulation */
    analysis_use(&trial->analysis, &settings);
    trial->analysis.base = base;
    if (status == UPK_OK)
        status = analysis_narrow(&trial->analysis, &all->question, INFINITY, answers, failure);
    return blame(trial, status, failure);
}

static bool are_wide(const Answers *answers) {
    return answers_at_limit(answers) || answers_cut_short(answers);
}

static bool is_late(const Settings *settings) {
    return settings->deadline > 0 && budget_clock() >= settings->deadline;
}

static upk_status solve_job(void *data, size_t job, const Settings *share, bool *wants_more,
                            Failure *failure) {
    const Sampler *self = data;
    const Outcomes *all = &self->outcomes;
    if (is_late(share))
        return UPK_OK;
    Settings settings = for_samples(all->study, *share);
    Trial trial;
    Answers answers = {0};
    upk_status status = solve_trial(self, job, settings, &self->base.analysis, &trial, &answers, failure);
    /* A rule may have been broken in a state of the base that this sample never reaches. */
    if (status == UPK_MODEL_ERROR || (trial.analysis.has_borrowed && !self->base_is_wide &&
                                      (status ? status_is_refusal(status) : are_wide(&answers)))) {
        analysis_close(&trial.analysis);
        answers_free(&answers);
        status = solve_trial(self, job, settings, NULL, &trial, &answers, failure);
    }
    analysis_close(&trial.analysis);
    for (size_t i = 0; status == UPK_OK && i < all->row; i++) {
        const Answer *answer = &answers.items[i];
        all->items[job * all->row + i] = (SampleOutcome){
            answer->refused ? (Estimate){NAN, NAN, NAN} : answer->estimate, answer->complement};
    }
    self->is_done[job] = status == UPK_OK && !is_late(share);
    *wants_more = status == UPK_OK && share->deadline == 0 && answers_at_limit(&answers);
    answers_free(&answers);
    return status_is_refusal(status) && is_late(share) ? UPK_OK : status;
}

static void pack_job(void *data, size_t job, Bytes *bytes) {
    const Sampler *self = data;
    BYTES_PUT(bytes, self->is_done[job]);
    bytes_put(bytes, self->outcomes.items + job * self->outcomes.row,
              self->outcomes.row * sizeof(SampleOutcome));
}

static void unpack_job(void *data, size_t job, Bytes *bytes) {
    const Sampler *self = data;
    BYTES_TAKE(bytes, self->is_done[job]);
    bytes_take(bytes, self->outcomes.items + job * self->outcomes.row,
               self->outcomes.row * sizeof(SampleOutcome));
}

/* `key` gets a digest of what the base came to. */
static upk_status solve_base(Sampler *self, uint64_t *key, Failure *failure) {
    Settings settings = for_samples(self->outcomes.study, self->outcomes.study->settings);
    settings.relative = settings.relative > 0 ? fmax(BASE_FINER * settings.relative, LEAST_RELATIVE) : 0;
    settings.truncated_relative *= BASE_FINER;
    settings.absolute *= BASE_FINER;
    Answers answers = {0};
    upk_status status = solve_trial(self, 0, settings, NULL, &self->base, &answers, failure);
    self->base_is_wide = status == UPK_OK && are_wide(&answers);
    for (size_t i = 0; status == UPK_OK && i < self->outcomes.row; i++)
        *key = batch_key(*key, (double)answers.items[i].explored_states + 0.5 * self->base_is_wide);
    answers_free(&answers);
    /* The work of all samples on borrowed states is booked here. None may fail for what the others took. */
    budget_allow(&self->base.analysis.budget, INFINITY);
    return status_is_refusal(status) && is_late(&settings) ? UPK_OK : status;
}

static bool name_params(const LangModel *model, Sampling *sampling) {
    if (!(sampling->params = (char **)calloc(model->param_count + 1, sizeof *sampling->params)))
        return false;
    for (const LangParam *param = model->params; param < model->params + model->param_count; param++)
        if (is_drawn(param) && !(sampling->params[sampling->param_count++] = strdup(param->name.text)))
            return false;
    return true;
}

/* Under a deadline, the samples that count are those before the first that is not done. */
static upk_status run(Sampler *self, Sampling *sampling, Failure *failure) {
    const Outcomes *all = &self->outcomes;
    const Settings *settings = &all->study->settings;
    Batch batch = {.task = "samples",
                   .count = sampling->asked * all->point_count,
                   .job = solve_job,
                   .data = self,
                   .pack = pack_job,
                   .unpack = unpack_job};
    upk_status status = solve_base(self, &batch.key, failure);
    if (status || (status = batch_run(&batch, settings, failure)))
        return status;
    size_t done = 0;
    while (done < batch.count && self->is_done[done])
        done++;
    sampling->count = done / all->point_count;
    if (!name_params(self->base.analysis.model, sampling) || !outcomes_sum_up(all, sampling))
        return FAIL_NO_MEMORY(failure);
    if (sampling->count < sampling->asked)
        listener_say(&settings->listener, MESSAGE_NOTE, NULL, "only %s of the %s samples were solved: %s",
                     number_count(sampling->count).text, number_count(sampling->asked).text,
                     all->study->ran_out.text);
    return UPK_OK;
}

/* Adds the measure that decides the target, unless it is asked for anyway. */
static Measure *pose(const Study *study, const Question *question, Outcomes *outcomes) {
    Measure *measures = calloc(question->measure_count + 1, sizeof *measures), judged = target_measure(study);
    if (!measures)
        return NULL;
    memcpy(measures, question->measures, question->measure_count * sizeof *measures);
    measures[question->measure_count] = judged;
    while (measures[outcomes->judged].quantity != judged.quantity ||
           measures[outcomes->judged].kind != judged.kind)
        outcomes->judged++;
    outcomes->question = *question;
    outcomes->question.measures = measures;
    outcomes->question.measure_count +=
        study->request->has_target && outcomes->judged == question->measure_count;
    outcomes->row = outcomes->question.measure_count * outcomes->time_count;
    return measures;
}

upk_status samples_solve(const Study *study, const Question *question, bool at_each_point, Sampling *sampling,
                         Failure *failure) {
    const Request *request = study->request;
    *sampling = (Sampling){0};
    if (request->samples == 0)
        return UPK_OK;
    size_t points = at_each_point ? request->point_count : 1,
           times = question->time_count ? question->time_count : 1;
    double values =
        (double)request->samples * (double)points * (double)question->measure_count * (double)times;
    if (values > MOST_OUTCOMES)
        return FAIL(
            failure, UPK_INVALID,
            "that asks for %.0f sampled results, and the limit is %d; use fewer samples, points or times",
            values, MOST_OUTCOMES);
    Sampler self = {{study, .point_count = points, .time_count = times}, .at_each_point = at_each_point};
    Measure *measures = pose(study, question, &self.outcomes);
    self.outcomes.items = calloc(request->samples * points * self.outcomes.row + 1, sizeof(SampleOutcome));
    self.is_done = calloc(request->samples * points, sizeof(bool));
    *sampling = (Sampling){.asked = request->samples,
                           .confidence = study->settings.confidence,
                           .has_target = request->has_target,
                           .spreads = calloc(points * question->measure_count * times, sizeof(Spread)),
                           .measure_count = question->measure_count,
                           .time_count = times};
    upk_status status = measures && self.outcomes.items && self.is_done && sampling->spreads
                            ? run(&self, sampling, failure)
                            : FAIL_NO_MEMORY(failure);
    analysis_close(&self.base.analysis);
    free(measures);
    free(self.outcomes.items);
    free(self.is_done);
    return status;
}

const Spread *samples_of_row(const Sweep *sweep, const Sampling *sampling, const SweepRow *row) {
    const Answers *answers = &sweep->points[row->point];
    size_t index = (size_t)(row->answer - answers->items);
    return sampling_at(sampling, row->point, index / answers->time_count, index % answers->time_count);
}
