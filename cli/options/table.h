/* The commands and options, in tables that drive both the parser and the help. */
#ifndef CLI_OPTIONS_TABLE_H
#define CLI_OPTIONS_TABLE_H

#include "cli/options/options.h"

#define MAX_CHOICES 48 /* commands or options */

typedef struct {
    const char *name, *arguments, *help;
    const char *examples; /* whole lines */
} CommandEntry;

typedef struct OptionEntry OptionEntry;

/* Stores an option's value, which is NULL if it takes none. */
typedef upk_status OptionSetter(Options *options, const OptionEntry *option, const char *value,
                                Failure *failure);

struct OptionEntry {
    const char *name;   /* with its dashes */
    const char *letter; /* such as "-m", or NULL */
    const char *value;  /* what the help calls its value; NULL if it takes none */
    uint64_t commands;  /* a bit for each command that takes it */
    OptionSetter *set;
    const char *help;
    Option of_request; /* OPTION_COUNT if it concerns only the program */
};

extern const CommandEntry command_table[COMMAND_NONE];
extern const OptionEntry option_table[];
extern const size_t option_count;

static inline bool option_suits(const OptionEntry *option, Command command) {
    return command == COMMAND_NONE || (option->commands >> command & 1);
}

#endif
