#include "cli/options/options.h"

#include "cli/options/table.h"
#include "cli/output/console.h"

#include <string.h>
#include <strings.h>

typedef struct {
    char *const *arguments;
    size_t count, next;
    bool given[MAX_CHOICES]; /* by place in the option table */
    Options *options;
    Failure *failure;
} Parser;

static const OptionEntry *find_option(const char *argument, size_t length) {
    for (size_t i = 0; i < option_count; i++) {
        const OptionEntry *option = &option_table[i];
        const char *name = length == 2 && option->letter ? option->letter : option->name;
        if (strlen(name) == length && strncmp(argument, name, length) == 0)
            return option;
    }
    return NULL;
}

static bool was_given(const Parser *parser, const char *name) {
    return parser->given[find_option(name, strlen(name)) - option_table];
}

static upk_status refuse_option(const char *argument, Failure *failure) {
    char word[64];
    snprintf(word, sizeof word, "%.*s", (int)strcspn(argument, "="), argument);
    const char *names[MAX_CHOICES], *stem = word + strspn(word, "-"), *close = NULL;
    for (size_t i = 0; i < option_count; i++) {
        names[i] = option_table[i].name + 2;
        size_t shared = strlen(stem) < strlen(names[i]) ? strlen(stem) : strlen(names[i]);
        if (!close && shared >= 3 && strncmp(stem, names[i], shared) == 0)
            close = names[i];
    }
    const char *similar = text_suggest(stem, names, option_count);
    if (similar || close)
        return FAIL(failure, UPK_INVALID, "there is no option '%s'; did you mean '--%s'?", word,
                    similar ? similar : close);
    return FAIL(failure, UPK_INVALID, "there is no option '%s'; see 'upkeep --help'", word);
}

/* Takes `--name value`, `--name=value`, `-n value` and `-nvalue`. */
static upk_status read_option(Parser *parser, const char *argument) {
    bool is_long = argument[1] == '-';
    size_t length = is_long ? strcspn(argument, "=") : 2;
    const OptionEntry *option = find_option(argument, length);
    char doubled[64];
    snprintf(doubled, sizeof doubled, "-%s", argument);
    if (!option || (!is_long && find_option(doubled, strcspn(doubled, "="))))
        return refuse_option(argument, parser->failure);

    const char *value = argument[length] ? argument + length + (argument[length] == '=') : NULL;
    if (value && !option->value)
        return FAIL(parser->failure, UPK_INVALID, "%s takes no value", option->name);
    if (!value && option->value && parser->next < parser->count &&
        strncmp(parser->arguments[parser->next], "--", 2) != 0)
        value = parser->arguments[parser->next++];
    if (option->value && (!value || !value[0]))
        return FAIL(parser->failure, UPK_INVALID, "%s needs a value: %s %s", option->name, option->name,
                    option->value);
    parser->given[option - option_table] = true;
    return option->set(parser->options, option, value, parser->failure);
}

static upk_status read_command(Options *options, const char *word, Failure *failure) {
    if (strcmp(word, "help") == 0) {
        options->help = true;
        return UPK_OK;
    }
    if (strpbrk(word, "./"))
        return FAIL(failure, UPK_INVALID, "a command comes first; did you mean 'upkeep solve %.200s'?", word);
    const char *names[COMMAND_NONE + 1] = {NULL};
    for (size_t i = 0; i < COMMAND_NONE; i++)
        names[i] = command_table[i].name;
    size_t index;
    upk_status status = values_choose("command", word, names, &index, failure);
    options->command = (Command)index;
    return status;
}

static bool starts_with_long_dash(const char *word) {
    return strncmp(word, "–", 3) == 0 || strncmp(word, "—", 3) == 0 || strncmp(word, "−", 3) == 0;
}

static bool is_xml(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ".xml") == 0;
}

static upk_status read_word(Options *options, const char *word, Failure *failure) {
    if (starts_with_long_dash(word))
        return FAIL(failure, UPK_INVALID,
                    "'%.200s' starts with a typographic dash; type options with plain hyphens, as in --time",
                    word);
    if (options->command == COMMAND_NONE)
        return read_command(options, word, failure);
    if (options->model_count == MAX_MODEL_FILES)
        return FAIL(failure, UPK_INVALID, "a model may have at most %d files", MAX_MODEL_FILES);
    if (options->model_count > 0 && options->command != COMMAND_IMPORT && !is_xml(word))
        return FAIL(failure, UPK_INVALID,
                    "one model at a time: '%.200s' comes after '%.200s'\n"
                    "  hint: a value with a space in it needs quotes, as in -t '10 y'",
                    word, options->model_paths[0]);
    options->model_paths[options->model_count++] = word;
    return UPK_OK;
}

static const char *output_ending(const Options *options) {
    const char *dot = options->output ? strrchr(options->output, '.') : NULL;
    return dot ? dot + 1 : "";
}

static bool is_among(const char *word, const char *const *words) {
    while (*words && strcasecmp(word, *words) != 0)
        words++;
    return *words != NULL;
}

/* A name after -o that promises another kind of file than the command writes. */
static upk_status check_ending(const Parser *parser) {
    static const char *const pages[] = {"html", "htm", NULL}, *const tables[] = {"csv", "json", NULL};
    static const char *const others[] = {"pdf", "docx", "xlsx", "xls", "ods", "png", "svg", NULL};
    const Options *options = parser->options;
    const char *ending = output_ending(options);
    bool is_foreign = is_among(ending, others);
    if (options->command == COMMAND_SOLVE && !was_given(parser, "--format") &&
        (is_foreign || is_among(ending, pages)))
        return FAIL(parser->failure, UPK_INVALID,
                    "solve writes a table, CSV or JSON, and no .%s file\n"
                    "  hint: 'upkeep report' writes HTML, a name that ends in .csv suits a spreadsheet, and "
                    "--format table writes plain text under any name",
                    ending);
    if (options->command == COMMAND_REPORT && (is_foreign || is_among(ending, tables)))
        listener_say(&options->request.settings.listener, MESSAGE_WARNING, NULL,
                     "the report is HTML, though its name ends in .%s\n"
                     "  hint: a browser prints it to PDF, and 'upkeep solve' writes CSV and JSON",
                     ending);
    return UPK_OK;
}

static bool asks_for_breach(const Request *request) {
    for (size_t i = 0; i < request->measure_count; i++)
        if (strstr(request->measures[i], ":breach") || text_same_word(request->measures[i], "breach"))
            return true;
    return false;
}

static upk_status check_whole(const Parser *parser) {
    const Options *options = parser->options;
    Failure *failure = parser->failure;
    if (options->command == COMMAND_NONE)
        return FAIL(failure, UPK_INVALID,
                    "a command is missing, as in 'upkeep solve MODEL'; see 'upkeep --help'");
    const CommandEntry *command = &command_table[options->command];
    for (size_t i = 0; i < option_count; i++)
        if (parser->given[i] && !option_suits(&option_table[i], options->command))
            return FAIL(failure, UPK_INVALID, "%s is no option of '%s'; see 'upkeep %s --help'",
                        option_table[i].name, command->name, command->name);
    if (options->model_count == 0)
        return FAIL(failure, UPK_INVALID, "the model is missing: upkeep %s %s", command->name,
                    command->arguments);
    if (options->command == COMMAND_EXPORT && !was_given(parser, "--to"))
        return FAIL(failure, UPK_INVALID, "export needs a format: --to prism, mtx, dot or drn");
    if (options->command == COMMAND_SOLVE && options->request.wants_importance &&
        (options->sensitivity || options->request.objective || options->request.has_target))
        return FAIL(failure, UPK_INVALID,
                    "--importance cannot go with --sensitivity, --target, --minimize or --maximize");
    if (options->command == COMMAND_SOLVE && options->request.samples &&
        (options->sensitivity || options->request.wants_importance))
        return FAIL(failure, UPK_INVALID,
                    "--samples cannot go with --sensitivity or --importance, but a report has all three");
    if (options->request.objective && options->sensitivity)
        return FAIL(failure, UPK_INVALID,
                    "--sensitivity cannot go with --minimize or --maximize; find the best setting first");
    if (options->command == COMMAND_SOLVE && options->request.has_target && !options->request.objective &&
        !options->request.samples && !asks_for_breach(&options->request) &&
        (options->request.sil == 0 || options->sensitivity) && !options_want_summary(options))
        return FAIL(failure, UPK_INVALID,
                    "--target is judged in the summary and the report, so it cannot go with --measure, "
                    "--sensitivity, CSV or JSON, unless a measure is breach or there are --samples");
    return check_ending(parser);
}

static void fill_defaults(const Parser *parser) {
    Options *options = parser->options;
    if (!was_given(parser, "--format") && strcasecmp(output_ending(options), "csv") == 0)
        options->format = FORMAT_CSV;
    if (!was_given(parser, "--format") && strcasecmp(output_ending(options), "json") == 0)
        options->format = FORMAT_JSON;
    options->request.is_at_a_glance =
        options_want_summary(options) || options->request.wants_importance ||
        options->command == COMMAND_REPORT ||
        (options->command == COMMAND_EXPLAIN && options->request.measure_count == 0);
}

upk_status options_parse(size_t count, char *const *arguments, Options *options, Failure *failure) {
    *options = (Options){.command = COMMAND_NONE,
                         .request = request_make(console_listener(&options->request.settings.method))};
    for (const OptionEntry *option = option_table; option < option_table + option_count; option++)
        if (option->of_request != OPTION_COUNT)
            options->request.names[option->of_request] = option->name;

    Parser parser = {.arguments = arguments, .count = count, .options = options, .failure = failure};
    bool options_ended = false;
    while (parser.next < count) {
        const char *argument = arguments[parser.next++];
        upk_status status = UPK_OK;
        if (options_ended || argument[0] != '-' || !argument[1])
            status = read_word(options, argument, failure);
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else
            status = read_option(&parser, argument);
        if (status)
            return status;
    }
    if (options->help || options->version)
        return UPK_OK;
    fill_defaults(&parser);
    return check_whole(&parser);
}

bool options_want_summary(const Options *options) {
    return options->command == COMMAND_SOLVE && options->format == FORMAT_TABLE &&
           options->request.measure_count == 0 && !options->request.wants_importance &&
           !options->sensitivity && !options->request.objective;
}
