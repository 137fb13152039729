/* Chains from and for other tools. docs/exchange.md describes the files. */
#ifndef CLI_EXCHANGE_EXCHANGE_H
#define CLI_EXCHANGE_EXCHANGE_H

#include "cli/analysis/subject.h"

/* Reads a .tra file and those beside it, and prints any warnings. `imported` starts as all zero; free it even
 * after a failure. */
enum status exchange_import(const char *tra_path, const struct settings *settings,
                            struct imported_chain *imported, struct failure *failure);

enum status export_command(const struct subject *subject, struct failure *failure);

#endif
