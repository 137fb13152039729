/* Standard error: messages, and a line on a terminal that tells how long work is going. */
#ifndef CLI_OUTPUT_CONSOLE_H
#define CLI_OUTPUT_CONSOLE_H

#include "base/failure.h"
#include "base/listener.h"
#include "base/system/output.h"

/* `*method` is the forced method, or NULL: if that will run for long, a warning says so once. */
Listener console_listener(const char *const *method);
void console_tell_failure(const Failure *failure);
/* Drops all later messages. */
void console_mute(void);

/* Erases the progress line. Call it before printing. */
void console_clear(void);

/* Makes a closed pipe an error, and has Ctrl-C and its kin remove the unfinished files and end the program at
 * once. So long work need not watch for Ctrl-C. */
void console_catch_signals(void);
Unfinished *console_unfinished(void);

#endif
