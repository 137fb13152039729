#include "cli/insight/sensitivity/sensitivity.h"

#include "cli/insight/sensitivity/listing.h"
#include "cli/output/output.h"
#include "cli/output/progress.h"

#include <stdlib.h>

struct run {
    struct question question;
    struct listing listing;
    bool at_limit;
};

static enum status list_answers(struct run *run, struct analysis *analysis, size_t point,
                                const struct answers *answers, struct failure *failure) {
    enum status status = STATUS_OK;
    for (size_t i = 0; i < answers->measure_count * answers->time_count && status == STATUS_OK; i++) {
        size_t time = i % answers->time_count;
        const struct answer *answer = &answers->items[i];
        struct listing_block block = {.point = point,
                                      .measure = run->question.measures[i / answers->time_count],
                                      .time = answers->times[time],
                                      .result = answer->estimate};
        if (block.measure.kind == UPK_MEAN_TIME && time > 0)
            continue;
        run->at_limit |= answer->at_limit;
        status = elasticities_find(analysis, point, block.measure, block.time, answer, &block.found, failure);
        progress_clear();
        if (status == STATUS_OK)
            status = listing_add(&run->listing, &block, failure);
        elasticities_free(&block.found);
    }
    return status;
}

static enum status list_point(struct run *run, size_t point, struct failure *failure) {
    struct analysis analysis;
    struct answers answers = {0};
    enum status status = analysis_open(run->listing.subject, point, &analysis, failure);
    if (status == STATUS_OK)
        status = analysis_solve(&analysis, &run->question, &answers, failure);
    if (status == STATUS_OK && point == 0)
        listing_begin(&run->listing);
    if (status == STATUS_OK)
        status = list_answers(run, &analysis, point, &answers, failure);
    answers_free(&answers);
    analysis_close(&analysis);
    return status;
}

static enum status list_points(struct run *run, struct failure *failure) {
    const struct options *options = run->listing.subject->options;
    struct output output;
    enum status status = output_open(options->output, &output, failure);
    if (status != STATUS_OK)
        return status;
    run->listing.stream = output.stream;
    for (size_t point = 0; point < options->point_count && status == STATUS_OK; point++)
        status = list_point(run, point, failure);
    if (status == STATUS_OK)
        listing_end(&run->listing);
    return output_finish(&output, status, failure);
}

enum status sensitivity_command(const struct subject *subject, struct failure *failure) {
    const struct options *options = subject->options;
    if (!subject->model)
        return FAIL(failure, STATUS_LIMIT,
                    "--sensitivity needs a .upk model: an imported chain has no components or parameters");
    struct measure *measures = calloc(options->measure_count + 1, sizeof *measures);
    if (!measures)
        return FAIL_NO_MEMORY(failure);
    measures[0] = (struct measure){.quantity = MEASURE_UNAVAILABILITY, .kind = UPK_AVERAGE};
    enum status status = STATUS_OK;
    for (size_t i = 0; i < options->measure_count && status == STATUS_OK; i++)
        status = measure_parse(subject, options->measures[i], &measures[i], failure);
    struct run run = {.question = {.measures = measures,
                                   .measure_count = options->measure_count ? options->measure_count : 1,
                                   .times = options->times.values,
                                   .time_count = options->times.count},
                      .listing = {.subject = subject}};
    if (status == STATUS_OK)
        status = list_points(&run, failure);
    free(measures);
    if (status == STATUS_OK && run.at_limit)
        return FAIL(
            failure, STATUS_LIMIT,
            "a result is less accurate than asked; raise --max-states or --max-memory, or loosen --rel");
    return status;
}
