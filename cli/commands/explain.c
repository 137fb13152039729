/* `upkeep explain`: the chain behind a question, and what the solver makes of it. */
#include "cli/commands/commands.h"

#include "cli/commands/explain_modules.h"
#include "cli/commands/explain_simulation.h"
#include "cli/output/console.h"
#include "cli/output/grid.h"
#include "cli/output/quote.h"

#include <math.h>
#include <string.h>

enum { STATE_TEXT_SIZE = 200, STATES_LISTED = 4, SYMMETRIES_LISTED = 8 };

static void add_line(Grid *grid, const char *label, const char *text) {
    grid_cell(grid, "%s", label);
    grid_cell(grid, "%s", text);
    grid_end_row(grid);
}

static void add_state(const Explanation *explanation, Grid *grid, const char *label, uint32_t state) {
    char text[STATE_TEXT_SIZE];
    add_line(grid, label, rewarded_describe(explanation->rewarded, state, text, sizeof text));
}

static Number figure_text(double value) {
    bool is_count = value == floor(value) && value >= 0 && value < 1e15;
    return is_count ? number_count((uint64_t)value) : number_supported(estimate_exact(value), 4);
}

static const char *figure_meaning(const char *name) {
    static const char *const meanings[][2] = {
        {"states lumped away", "what follows is of the lumped chain"},
        {"largest exit rate", "per hour: Λ"},
        {"Λt", "about the steps that plain randomization needs"},
        {"R_E", "fastest over slowest exit rate in E"},
        {"R_Ē", "the same outside E"},
        {"δ", "failure over repair rate outside E; small suits split"},
    };
    for (size_t i = 0; i < sizeof meanings / sizeof *meanings; i++)
        if (strcmp(name, meanings[i][0]) == 0)
            return meanings[i][1];
    return "";
}

static void add_size(const Explanation *explanation, Grid *grid) {
    const upk_chain *chain = rewarded_chain(explanation->rewarded);
    add_line(grid, "states", number_count(upk_chain_states(chain)).text);
    add_line(grid, "transitions", number_count(upk_chain_transitions(chain)).text);
    double value;
    const char *name;
    for (size_t i = 0; (name = upk_plan_figure(explanation->plan, i, &value)); i++) {
        if ((strcmp(name, "states solved") == 0 && value == upk_chain_states(chain)) ||
            (strcmp(name, "transitions solved") == 0 && value == (double)upk_chain_transitions(chain)))
            continue;
        grid_cell(grid, "%s", name);
        grid_cell(grid, "%s", figure_text(value).text);
        grid_cell(grid, "%s", figure_meaning(name));
        grid_end_row(grid);
    }
}

static double plan_figure(const upk_plan *plan, const char *wanted) {
    double value;
    const char *name;
    for (size_t i = 0; (name = upk_plan_figure(plan, i, &value)); i++)
        if (strcmp(name, wanted) == 0)
            return value;
    return 0;
}

static void add_truncation(const Explanation *explanation, Grid *grid) {
    const RewardedChain *rewarded = explanation->rewarded;
    if (rewarded_extent(rewarded) == GEN_COMPLETE) {
        add_line(grid, "truncation",
                 rewarded->model && rewarded->model->truncate ? "by the model's own `truncate`" : "none");
        return;
    }
    add_line(grid, "truncation", "automatic: the likeliest states are kept, and the rest are bounded");
    double hours;
    const char *why_not;
    grid_cell(grid, "return from the rest");
    if (gen_return_time(rewarded->space, &hours, &why_not))
        grid_cell(grid, "proved to take at most %s h on average",
                  number_upper(estimate_exact(hours), 3).text);
    else
        grid_cell(grid, "not proved: %s", why_not);
    grid_end_row(grid);
}

static void add_symmetries(const GenSpace *space, Grid *grid) {
    size_t count = 0;
    for (Phrase words = {0}; count <= SYMMETRIES_LISTED && gen_describe_symmetry(space, count, &words);
         words = (Phrase){0}) {
        add_line(grid, count == 0 ? "symmetry" : "", count < SYMMETRIES_LISTED ? words.text : "and more");
        count++;
    }
    if (count > 0)
        add_line(grid, "", "these are counted instead of told apart, which is exact");
}

static void add_reductions(const Explanation *explanation, Grid *grid) {
    if (explanation->rewarded->space)
        add_symmetries(explanation->rewarded->space, grid);
    const Answers *answers = &explanation->answers;
    double lumped = plan_figure(explanation->plan, "states lumped away");
    grid_cell(grid, "lumping");
    if (lumped > 0)
        grid_cell(grid, "%s states merge with others, which is exact", figure_text(lumped).text);
    else
        grid_cell(grid, "%s", explanation->settings->reduce ? "none" : "turned off");
    grid_end_row(grid);
    add_truncation(explanation, grid);
    for (size_t i = 0; i < answers->measure_count; i++) {
        Measure measure = explanation->question.measures[i];
        const Answer *answer = answers_at(answers, i, answers->time_count - 1);
        Estimate x = answer_governing(answer, measure, explanation->settings);
        grid_cell(grid, "%s%s", measure_prefix(measure), measure_base_name(measure));
        if (answer->refused)
            grid_cell(grid, "not given: %s", answer->note);
        else if (x.lower == x.upper)
            grid_cell(grid, "truncation leaves no doubt about it");
        else if (isinf(x.upper - x.lower))
            grid_cell(grid, "the states kept do not bound it on both sides");
        else
            grid_cell(grid, "truncation causes %s of a width of %s",
                      number_supported(estimate_exact(answer->sink_width), 2).text,
                      number_supported(estimate_exact(x.upper - x.lower), 2).text);
        grid_end_row(grid);
    }
}

static void add_regeneration(const Explanation *explanation, Grid *grid) {
    uint32_t regenerative = upk_plan_regenerative_state(explanation->plan);
    if (regenerative == UPK_NO_STATE) {
        add_line(grid, "r", "none");
        return;
    }
    add_state(explanation, grid, "r", regenerative);
    uint64_t members = 0;
    for (uint32_t state = 0; state < upk_chain_states(rewarded_chain(explanation->rewarded)); state++)
        if (upk_plan_in_subset(explanation->plan, state) && members++ < STATES_LISTED)
            add_state(explanation, grid, members == 1 ? "E" : "", state);
    if (members > STATES_LISTED) {
        grid_cell(grid, "%s", "");
        grid_cell(grid, "and %s more", number_count(members - STATES_LISTED).text);
        grid_end_row(grid);
    }
}

static void add_conditions(const Explanation *explanation, Grid *grid) {
    bool holds;
    uint32_t witness;
    const char *statement;
    for (size_t i = 0; (statement = upk_plan_condition(explanation->plan, i, &holds, &witness)); i++) {
        add_line(grid, holds ? "holds" : "fails", statement);
        if (holds || witness == UPK_NO_STATE)
            continue;
        char text[STATE_TEXT_SIZE];
        grid_cell(grid, "%s", "");
        grid_cell(grid, "  see the state: %s",
                  rewarded_describe(explanation->rewarded, witness, text, sizeof text));
        grid_end_row(grid);
    }
}

static void add_methods(const Explanation *explanation, Grid *grid) {
    const char *name, *forced = explanation->settings->method;
    for (size_t i = 0; (name = upk_method_name(i)); i++) {
        double seconds;
        const char *obstacle = upk_plan_method(explanation->plan, i, &seconds);
        grid_cell(grid, "%s", name);
        grid_cell(grid, "%s", obstacle ? "-" : number_wait(seconds).text);
        if (obstacle)
            grid_cell(grid, "%s", obstacle);
        else if (strcmp(name, forced ? forced : upk_plan_choice(explanation->plan)) == 0)
            grid_cell(grid, "%s", forced ? "forced by --method" : "chosen");
        grid_end_row(grid);
    }
}

static upk_status write_sections(const Explanation *explanation, FILE *stream, Failure *failure) {
    static const struct {
        const char *heading;
        void (*add)(const Explanation *explanation, Grid *grid);
    } sections[] = {{"Size and structure", add_size},
                    {"Reductions", add_reductions},
                    {"Regenerative state r, and the subset E where no repair is under way", add_regeneration},
                    {"Conditions of the split method", add_conditions},
                    {"Methods, with the time predicted on one core", add_methods}};
    upk_status status = UPK_OK;
    for (size_t i = 0; i < sizeof sections / sizeof *sections && status == UPK_OK; i++) {
        Grid grid = {.indent = 2};
        sections[i].add(explanation, &grid);
        if (grid.text.length > 0)
            fprintf(stream, "\n%s\n", sections[i].heading);
        status = grid_write(&grid, stream, failure);
    }
    return status;
}

static void write_heading(const Explanation *explanation, FILE *stream) {
    const Question *question = &explanation->question;
    double longest = 0;
    for (size_t i = 0; i < question->time_count; i++)
        longest = fmax(longest, question->times[i]);
    quote_plain(stream, explanation->rewarded->study->title);
    fprintf(stream, ": the %s, for ",
            explanation->until_down ? "chain up to the first outage" : "whole chain");
    for (size_t i = 0; i < question->measure_count; i++) {
        fprintf(stream, "%s%s", i ? ", " : "", measure_prefix(question->measures[i]));
        quote_plain(stream, measure_base_name(question->measures[i]));
    }
    fprintf(stream, " at %s\n", number_time(longest).text);
}

typedef struct {
    FILE *stream;
    bool has_begun;
} Page;

static upk_status write_explanation(void *data, const Explanation *explanation, Failure *failure) {
    Page *page = data;
    console_clear();
    if (page->has_begun)
        fputc('\n', page->stream);
    page->has_begun = true;
    write_heading(explanation, page->stream);
    return write_sections(explanation, page->stream, failure);
}

static upk_status explain(Analysis *analysis, const Question *asked, FILE *stream, Failure *failure) {
    if (analysis_must_simulate(analysis))
        return explain_simulation(analysis, asked, stream, failure);
    ModulesExplanation modules;
    upk_status status = analysis_explain_modules(analysis, asked, &modules, failure);
    console_clear();
    if (status == UPK_OK && modules.modules > 0)
        status = explain_write_modules(analysis->study, asked, &modules, stream, failure);
    else if (status == UPK_OK)
        status = analysis_explain(analysis, asked, write_explanation, &(Page){.stream = stream}, failure);
    answers_free(&modules.answers);
    return status;
}

upk_status explain_command(const Options *options, const Study *study, Failure *failure) {
    Question asked;
    Analysis analysis = {0};
    Output output = {0};
    upk_status status = question_from_request(study, &asked, failure);
    if (status == UPK_OK)
        status = output_open(options->output, console_unfinished(), &output, failure);
    if (status == UPK_OK)
        status = analysis_open(study, NO_SWEEP_POINT, &analysis, failure);
    if (status == UPK_OK)
        status = explain(&analysis, &asked, output.stream, failure);
    analysis_close(&analysis);
    question_free(&asked);
    return output_finish(&output, status, failure);
}
