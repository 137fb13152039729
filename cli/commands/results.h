/* The writers of what `solve` finds. */
#ifndef CLI_COMMANDS_RESULTS_H
#define CLI_COMMANDS_RESULTS_H

#include "cli/output/grid.h"
#include "study/study.h"

/* A cell for each swept parameter: its value, or its name for NO_SWEEP_POINT. */
void results_add_point(const Study *study, size_t point, Grid *grid);

/* The JSON member "parameters", after a comma: those that --sweep and --set replace. */
void results_write_parameters(const Study *study, size_t point, FILE *stream);
/* The CSV's first line: the swept parameters, kept apart from our own columns, and then those. */
void results_write_csv_heading(const Study *study, const char *const *columns, size_t count, FILE *stream);
/* The start of a CSV row: the value of each swept parameter, with a comma after it. */
void results_write_csv_point(const Study *study, size_t point, FILE *stream);

void results_write_json(const Sweep *sweep, const Sampling *sampling, FILE *stream);
/* The same without the closing brace, so that more members can follow. */
void results_write_json_members(const Sweep *sweep, const Sampling *sampling, FILE *stream);
void results_write_csv(const Sweep *sweep, const Sampling *sampling, FILE *stream);
upk_status results_write_table(const Sweep *sweep, FILE *stream, Failure *failure);
/* For the summary's question: one screen, or a row for each point and time. */
upk_status results_write_summary(const Sweep *sweep, FILE *stream, Failure *failure);
bool results_fit_one_screen(const Sweep *sweep);
/* What "~" means. */
void results_write_legend(const Settings *settings, FILE *stream);

/* Whether the target is a level that applies to some measure of the question. */
bool results_are_rated(const Study *study, const Question *question);

#endif
