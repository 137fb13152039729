#include "cli/commands/commands.h"

#include "cli/commands/results.h"
#include "cli/commands/spreads.h"
#include "cli/output/console.h"

static upk_status write_results(const Options *options, const Sweep *sweep, const Sampling *sampling,
                                FILE *stream, Failure *failure) {
    console_clear();
    if (options_want_summary(options)) {
        upk_status status = results_write_summary(sweep, stream, failure);
        return status ? status : spreads_write_summary(sweep, sampling, stream, failure);
    }
    if (options->format == FORMAT_TABLE) {
        upk_status status = results_write_table(sweep, stream, failure);
        return status ? status : spreads_write_table(sweep, sampling, stream, failure);
    }
    (options->format == FORMAT_JSON ? results_write_json : results_write_csv)(sweep, sampling, stream);
    return UPK_OK;
}

upk_status solve_command(const Options *options, const Study *study, Failure *failure) {
    Question question;
    Sweep sweep = {0};
    Sampling sampling = {0};
    Output output = {0};
    upk_status status = question_from_request(study, &question, failure);
    if (status == UPK_OK && study->request->sil > 0 && !results_are_rated(study, &question))
        status = FAIL(failure, UPK_INVALID, "--target %s needs the measure %s", target_name(study).text,
                      study->request->sil_is_for_pfh ? "pfh" : "pfd or pfh");
    if (status == UPK_OK) /* before the work, so that a mistyped folder costs nothing */
        status = output_open(options->output, console_unfinished(), &output, failure);
    if (status == UPK_OK)
        status = sweep_solve(study, &question, &sweep, failure);
    if (status == UPK_OK)
        status = sweep_require_an_answer(&sweep, failure);
    if (status == UPK_OK)
        status = samples_solve(study, &question, true, &sampling, failure);
    if (status == UPK_OK)
        status = write_results(options, &sweep, &sampling, output.stream, failure);
    status = output_finish(&output, status, failure);
    if (status == UPK_OK) /* the screen itself says why an MTTF is infinite */
        sweep_tell_notes(&sweep, options_want_summary(options) && results_fit_one_screen(&sweep));
    if (status == UPK_OK && (sweep_at_limit(&sweep) || sampling.count < sampling.asked))
        status = FAIL(failure, UPK_LIMIT, "%s", "");
    sampling_free(&sampling);
    sweep_free(&sweep);
    question_free(&question);
    return status;
}
