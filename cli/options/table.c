#include "cli/options/table.h"

#include <stdlib.h>
#include <string.h>

/* Every setter has this signature, and few need all of it. */
#define SETTER(function)                                                                                     \
    static upk_status function(Options *options, __attribute__((unused)) const OptionEntry *option,          \
                               __attribute__((unused)) const char *value,                                    \
                               __attribute__((unused)) Failure *failure)

SETTER(set_request) {
    return request_set(&options->request, option->of_request, value ? value : "true", failure);
}

SETTER(assign_parameter) {
    const char *equals = strchr(value, '=');
    if (!equals || equals == value || !equals[1])
        return FAIL(failure, UPK_INVALID, "%s takes a name, '=' and a value, as in threshold=2, not '%.200s'",
                    option->name, value);
    char *name = strndup(value, (size_t)(equals - value));
    if (!name)
        return FAIL_NO_MEMORY(failure);
    upk_status status = (option->of_request == OPTION_SET ? request_set_parameter : request_sweep)(
        &options->request, name, equals + 1, failure);
    free(name);
    return status;
}

SETTER(set_format) {
    static const char *const formats[] = {
        [FORMAT_TABLE] = "table", [FORMAT_CSV] = "csv", [FORMAT_JSON] = "json", NULL};
    size_t index;
    upk_status status = values_choose("format", value, formats, &index, failure);
    options->format = (Format)index;
    return status;
}

SETTER(set_export_format) {
    static const char *const formats[] = {
        [EXPORT_PRISM] = "prism", [EXPORT_MTX] = "mtx", [EXPORT_DOT] = "dot", [EXPORT_DRN] = "drn", NULL};
    size_t index;
    upk_status status = values_choose("format", value, formats, &index, failure);
    options->export_format = (ExportFormat)index;
    return status;
}

SETTER(set_output) {
    options->output = value;
    return UPK_OK;
}

SETTER(set_sensitivity) {
    options->sensitivity = true;
    return UPK_OK;
}

SETTER(set_importance) {
    options->request.wants_importance = true;
    return UPK_OK;
}

SETTER(set_help) {
    options->help = true;
    return UPK_OK;
}

SETTER(set_version) {
    options->version = true;
    return UPK_OK;
}

const CommandEntry command_table[COMMAND_NONE] = {
    [COMMAND_SOLVE] = {"solve", "MODEL", "measures with their bounds; with no options, a summary",
                       "  upkeep solve site.upk\n"
                       "  upkeep solve site.upk -m unreliability -t 30d,1y,10y\n"
                       "  upkeep solve site.upk -m mttf --sweep threshold=1..4 -o sweep.csv\n"},
    [COMMAND_REPORT] = {"report", "MODEL [-o FILE]", "the availability report, as one HTML file",
                        "  upkeep report site.upk --target 99.999% -o site.html\n"},
    [COMMAND_CHECK] = {"check", "MODEL", "errors and warnings, without exploring the states",
                       "  upkeep check site.upk\n"},
    [COMMAND_EXPLAIN] = {"explain", "MODEL", "the chain's size and structure, and each method's cost",
                         "  upkeep explain site.upk -t 10y\n"},
    [COMMAND_EXPORT] = {"export", "MODEL --to FORMAT [-o BASE]", "the chain, for other tools",
                        "  upkeep export site.upk --to prism -o site\n"},
    [COMMAND_IMPORT] = {"import", "TREE... [-o MODEL]", "a fault tree as a model, to read and extend",
                        "  upkeep import plant.xml data.xml -o plant.upk\n"},
};

enum {
    SOLVE = 1 << COMMAND_SOLVE,
    REPORT = 1 << COMMAND_REPORT,
    CHECK = 1 << COMMAND_CHECK,
    EXPLAIN = 1 << COMMAND_EXPLAIN,
    EXPORT = 1 << COMMAND_EXPORT,
    IMPORT = 1 << COMMAND_IMPORT,
    SOLVING = SOLVE | REPORT | EXPLAIN,
    EXPLORING = SOLVING | EXPORT,
    ALL = EXPLORING | CHECK
};

const OptionEntry option_table[] = {
    {"--measure", "-m", "M", SOLVE | EXPLAIN, set_request,
     "availability, unavailability, reliability, unreliability, failures, mttf, pfd, pfh or a reward's name. "
     "Plain, it is the value at t; avg:M is its mean up to t, total:M its sum and max:M its peak. before:R "
     "is a reward's total until the first outage. "
     "breach is the chance that the availability up to t is below --target. Repeatable",
     OPTION_MEASURE},
    {"--time", "-t", "LIST", SOLVING, set_request,
     "such as 100 (hours), 30d,1y,10y, 0..1y/50 (even steps), 1..1e5/log50, or inf for the limit. "
     "Default: the mission time",
     OPTION_TIME},
    {"--set", NULL, "NAME=VALUE", ALL, assign_parameter,
     "replace a param; the value may carry a unit. Repeatable", OPTION_SET},
    {"--sweep", NULL, "NAME=LIST", SOLVE | REPORT | CHECK, assign_parameter,
     "try each value of a param: 1..4, 1e-5,1e-4 or the forms of --time. Repeat it for every combination",
     OPTION_SWEEP},
    {"--target", NULL, "A", SOLVE | REPORT, set_request,
     "say whether the mean availability meets A, such as 99.999%; or whether pfd or pfh meets a level from "
     "SIL1 to SIL4",
     OPTION_TARGET},
    {"--minimize", NULL, "M", SOLVE, set_request,
     "find the setting with the least M, among those that meet --target", OPTION_MINIMIZE},
    {"--maximize", NULL, "M", SOLVE, set_request, "likewise with the greatest", OPTION_MAXIMIZE},
    {"--vary", NULL, "NAME=LO..HI", SOLVE, set_request,
     "a param for them to vary, such as threshold=1..6 or interval=30d..2y. Repeatable", OPTION_VARY},
    {"--down", NULL, "COND", ALL, set_request, "count these states as down, in place of the model's own",
     OPTION_DOWN},
    {"--avoid", NULL, "COND", SOLVE | EXPLAIN | CHECK, set_request,
     "for reliability and before:R: a history that comes to such a state first ends there, and never goes "
     "down",
     OPTION_AVOID},
    {"--sensitivity", NULL, NULL, SOLVE, set_sensitivity,
     "how much the result moves with each failure rate, repair time, coverage and param", OPTION_COUNT},
    {"--importance", NULL, NULL, SOLVE | REPORT, set_importance,
     "Birnbaum, criticality, Fussell-Vesely, risk achievement and reduction worth, and minimal cut sets",
     OPTION_COUNT},
    {"--samples", NULL, "N", SOLVE | REPORT, set_request,
     "draw the uncertain params N times, for percentiles and the chance that --target is met",
     OPTION_SAMPLES},
    {"--format", NULL, "FORMAT", SOLVE, set_format,
     "table, csv or json. Default: by the ending of -o, else table", OPTION_COUNT},
    {"--to", NULL, "FORMAT", EXPORT, set_export_format, "what to export: prism, mtx, dot or drn",
     OPTION_COUNT},
    {"--output", "-o", "FILE", EXPLORING | IMPORT, set_output,
     "where to write; a file is replaced only when it is whole", OPTION_COUNT},
    {"--rel", NULL, "EPS", SOLVING, set_request,
     "allowed relative error. Default: 1e-6, and 1% for a simulation", OPTION_RELATIVE},
    {"--abs", NULL, "EPS", SOLVING, set_request,
     "allowed absolute error; with --rel, meeting either is enough", OPTION_ABSOLUTE},
    {"--method", NULL, "NAME", SOLVING, set_request, "auto (the default), or one of the methods below",
     OPTION_METHOD},
    {"--seed", NULL, "N", SOLVE | REPORT, set_request, "picks the random numbers. Default: 0", OPTION_SEED},
    {"--confidence", NULL, "P", SOLVE | REPORT, set_request,
     "of a simulation's or the samples' intervals. Default: 95%", OPTION_CONFIDENCE},
    {"--regenerative-state", NULL, "COND", EXPLORING, set_request,
     "the one state to take as r, in place of the automatic choice", OPTION_REGENERATIVE_STATE},
    {"--subset", NULL, "COND", EXPLORING, set_request, "the states to take as E, likewise", OPTION_SUBSET},
    {"--no-reduce", NULL, NULL, EXPLORING, set_request,
     "solve the chain as declared: no modules, symmetry or lumping, and no truncation but the model's own",
     OPTION_NO_REDUCE},
    {"--max-states", NULL, "N", EXPLORING, set_request, "explore no more states than this",
     OPTION_MAX_STATES},
    {"--max-memory", NULL, "SIZE", EXPLORING, set_request,
     "such as 500M or 2GiB. Default: three quarters of what is free", OPTION_MAX_MEMORY},
    {"--max-time", NULL, "SECONDS", SOLVE | REPORT, set_request,
     "stop by then with the best interval so far; such as 10 or 2min", OPTION_MAX_TIME},
    {"--threads", NULL, "N", EXPLORING, set_request, "Default: every core. The results do not depend on it",
     OPTION_THREADS},
    {"--help", "-h", NULL, ALL | IMPORT, set_help, "print this help, or that of a command", OPTION_COUNT},
    {"--version", NULL, NULL, ALL | IMPORT, set_version, "print the version", OPTION_COUNT},
};

const size_t option_count = sizeof option_table / sizeof *option_table;

_Static_assert(sizeof option_table / sizeof *option_table <= MAX_CHOICES, "raise MAX_CHOICES");
