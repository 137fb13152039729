/* What samples add to the results, in each format. All do nothing where none were asked for. */
#ifndef CLI_COMMANDS_SPREADS_H
#define CLI_COMMANDS_SPREADS_H

#include "study/study.h"

#include <stdio.h>

enum { MOST_SPREAD_COLUMNS = 3 * SPREAD_FIGURES + 2 };

/* Each member comes after a comma. */
void spreads_write_json(const Sweep *sweep, const Sampling *sampling, const SweepRow *row, FILE *stream);
void spreads_write_json_account(const Sampling *sampling, FILE *stream);

/* Puts their names in `columns`, and returns how many there are. */
size_t spreads_csv_columns(const Sampling *sampling, const char **columns);
void spreads_write_csv(const Sweep *sweep, const Sampling *sampling, const SweepRow *row, FILE *stream);

/* These two follow the results for the declared values. */
upk_status spreads_write_table(const Sweep *sweep, const Sampling *sampling, FILE *stream, Failure *failure);
upk_status spreads_write_summary(const Sweep *sweep, const Sampling *sampling, FILE *stream,
                                 Failure *failure);

#endif
