/* What this process may use of the machine, heeding its control groups and resource limits. */
#ifndef CLI_OPTIONS_MACHINE_H
#define CLI_OPTIONS_MACHINE_H

#include <stddef.h>

size_t machine_memory(void); /* bytes, with a margin left for everything else */
int machine_threads(void);

#endif
