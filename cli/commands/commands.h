/* The commands. Those of `report` and `export` are in cli/report/ and cli/exchange/. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "cli/analysis/answer.h"

/* The whole program. `arguments` leave out its name. */
enum status commands_run(size_t count, char *const *arguments, struct failure *failure);

enum status solve_command(const struct subject *subject, struct failure *failure);
enum status check_command(const struct subject *subject, struct failure *failure);
enum status explain_command(const struct subject *subject, struct failure *failure);

#endif
