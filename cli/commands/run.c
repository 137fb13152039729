#include "cli/commands/commands.h"

#include "cli/output/console.h"
#include "report/report.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Opening the study has checked the first sweep point, and told of its warnings. */
static upk_status check_command(const Options *options, const Study *study, Failure *failure) {
    upk_status status = study_check_sweep(study, failure);
    if (status == UPK_OK)
        printf("%s: no errors\n", study->model ? study->model->source->name : options->model_paths[0]);
    return status;
}

static upk_status export_command(const Options *options, const Study *study, Failure *failure) {
    Destination destination = {options->export_format, options->output, "-o", console_unfinished(),
                               study->settings.listener};
    Analysis analysis;
    upk_status status = analysis_open(study, NO_SWEEP_POINT, &analysis, failure);
    if (status == UPK_OK)
        status = analysis_export(&analysis, &destination, failure);
    analysis_close(&analysis);
    return status;
}

static upk_status import_command(const Options *options, const Study *study, Failure *failure) {
    if (!study->source->translation)
        return FAIL(failure, UPK_MODEL_ERROR, "%s is no fault tree, and every command takes it as it is",
                    options->model_paths[0]);
    Output output;
    upk_status status = output_open(options->output, console_unfinished(), &output, failure);
    if (status)
        return status;
    fputs(study->source->translation, output.stream);
    return output_finish(&output, UPK_OK, failure);
}

upk_status report_command(const Options *options, const Study *study, Failure *failure) {
    /* HTML is of no use on a terminal, so there it goes to a file named after the model. */
    bool falls_back = !options->output && isatty(STDOUT_FILENO);
    const char *name = study->source->name ? study->source->name : "model", *dot = strrchr(name, '.');
    Phrase fallback = {0};
    phrase_add(&fallback, "%.*s-report.html", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
    Output output;
    upk_status shortfall, status = report_check(study, failure);
    if (status || (status = output_open(falls_back ? fallback.text : options->output, console_unfinished(),
                                        &output, failure)))
        return status;
    status = output_finish(&output, report_write(study, output.stream, &shortfall, failure), failure);
    console_clear();
    if (status == UPK_OK && falls_back)
        fprintf(stderr, "upkeep: wrote %s\n", fallback.text);
    return status ? status : shortfall;
}

static bool would_replace(const Options *options, const char *path) {
    struct stat input, output;
    return options->output && options->command != COMMAND_EXPORT && stat(options->output, &output) == 0 &&
           stat(path, &input) == 0 && S_ISREG(input.st_mode) && input.st_dev == output.st_dev &&
           input.st_ino == output.st_ino;
}

static upk_status spare_named_files(const Options *options, const LangModel *model, Failure *failure) {
    for (size_t i = 0; model && i < model->file_count; i++)
        if (would_replace(options, model->files[i].source->name))
            return FAIL(failure, UPK_INVALID, "-o %s would overwrite a file that the model reads",
                        options->output);
    return UPK_OK;
}

static CommandFunction *command_for(const Options *options) {
    static CommandFunction *const commands[COMMAND_NONE] = {
        [COMMAND_SOLVE] = solve_command,   [COMMAND_REPORT] = report_command,
        [COMMAND_CHECK] = check_command,   [COMMAND_EXPLAIN] = explain_command,
        [COMMAND_EXPORT] = export_command, [COMMAND_IMPORT] = import_command};
    if (options->request.objective)
        return optimum_command;
    if (options->command == COMMAND_SOLVE && options->request.wants_importance)
        return importance_command;
    return options->sensitivity ? sensitivity_command : commands[options->command];
}

typedef struct {
    size_t count;
    char *const *arguments;
    Ranks *ranks; /* or NULL */
} Invocation;

static upk_status run_command(const Options *options, Invocation invocation, Failure *failure) {
    Source source;
    Study study = {0};
    upk_status status =
        source_load_files(options->model_paths, options->model_count, &options->request, &source, failure);
    if (status == UPK_OK)
        status = study_open(&source, &options->request, &study, failure);
    if (status == UPK_OK)
        status = spare_named_files(options, study.model, failure);
    if (status == UPK_OK && invocation.ranks)
        ranks_lead(invocation.ranks, invocation.count, invocation.arguments, &study);
    if (status == UPK_OK)
        status = command_for(options)(options, &study, failure);
    study_close(&study);
    source_free(&source);
    return status;
}

static upk_status run_options(const Options *options, Invocation invocation, Failure *failure) {
    if (options->help || options->version) {
        if (options->help)
            options_write_help(stdout, options->command);
        else
            puts("upkeep " UPK_VERSION);
        return UPK_OK;
    }
    for (size_t i = 0; i < options->model_count; i++)
        if (would_replace(options, options->model_paths[i]))
            return FAIL(failure, UPK_INVALID, "-o %s would overwrite the model", options->output);
    return run_command(options, invocation, failure);
}

upk_status commands_lead(Ranks *ranks, size_t count, char *const *arguments, Failure *failure) {
    if (count == 0) {
        options_write_help(stderr, COMMAND_NONE);
        return FAIL(failure, UPK_INVALID, "%s", "");
    }
    Options options;
    upk_status status = options_parse(count, arguments, &options, failure);
    if (status == UPK_OK)
        status = run_options(&options, (Invocation){count, arguments, ranks}, failure);
    request_free(&options.request);
    console_clear();
    return output_finish(&(Output){.stream = stdout}, status, failure);
}

upk_status commands_run(size_t count, char *const *arguments, Failure *failure) {
    return commands_lead(NULL, count, arguments, failure);
}

void commands_follow(Ranks *ranks) {
    size_t count;
    char *const *arguments;
    if (!ranks_await(ranks, &count, &arguments))
        return;
    Options options;
    Source source = {0};
    Study study = {0};
    Failure ignored;
    upk_status status = options_parse(count, arguments, &options, &ignored);
    options.output = NULL;
    if (status == UPK_OK && ranks_follow(ranks, &options.request, &source, &study, &ignored) == UPK_OK)
        command_for (&options)(&options, &study, &ignored);
    study_close(&study);
    source_free(&source);
    request_free(&options.request);
}

int commands_exit_status(upk_status status) {
    switch (status) {
    case UPK_OK: return 0;
    case UPK_MODEL_ERROR:
    case UPK_FILE_ERROR: return 1;
    case UPK_INVALID: return 2;
    case UPK_NO_MEMORY:
    case UPK_NOT_APPLICABLE:
    case UPK_LIMIT:
    case UPK_CANCELLED: break;
    }
    return 3;
}
