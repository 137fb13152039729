/* The commands. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "cli/options/options.h"

/* The whole program. `arguments` leave out its name. */
upk_status commands_run(size_t count, char *const *arguments, Failure *failure);
/* The same as rank 0, and the part of any other rank. */
upk_status commands_lead(Ranks *ranks, size_t count, char *const *arguments, Failure *failure);
void commands_follow(Ranks *ranks);
int commands_exit_status(upk_status status);

typedef upk_status CommandFunction(const Options *options, const Study *study, Failure *failure);

CommandFunction solve_command, optimum_command, sensitivity_command, importance_command, report_command,
    explain_command;

#endif
