/* Which files a format has, and writing them all or none. */
#ifndef CLI_EXCHANGE_WRITE_FILES_H
#define CLI_EXCHANGE_WRITE_FILES_H

#include "cli/exchange/write/writers.h"

/* Whether the options name a place that suits the format. */
enum status export_check_destination(const struct options *options, struct failure *failure);

enum status export_files(const struct options *options, const struct export *export, struct failure *failure);

#endif
