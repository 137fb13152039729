#include "cli/options/table.h"

#include <string.h>

enum { LINE_WIDTH = 80, OPTION_WIDTH = 24, NAME_WIDTH = 16 };

/* A term, and its description wrapped in a column that starts at `indent`. */
static void write_entry(FILE *stream, const char *term, int indent, const char *text) {
    int column = fprintf(stream, "  %s", term);
    while (*text) {
        int length = (int)strcspn(text, " ");
        bool term_overflows = column >= indent && term;
        if (term_overflows || column + 1 + length > LINE_WIDTH) {
            fputc('\n', stream);
            column = 0;
        }
        column += fprintf(stream, "%*s%.*s", column < indent ? indent - column : 1, "", length, text);
        text += length + (text[length] == ' ');
        term = NULL;
    }
    fputc('\n', stream);
}

static void write_options(FILE *stream, Command command) {
    bool takes_method = false;
    fputs("\nOptions:\n", stream);
    for (size_t i = 0; i < option_count; i++) {
        const OptionEntry *option = &option_table[i];
        if (!option_suits(option, command))
            continue;
        char term[64];
        snprintf(term, sizeof term, "%s%s%s %s", option->letter ? option->letter : "",
                 option->letter ? ", " : "", option->name, option->value ? option->value : "");
        write_entry(stream, term, OPTION_WIDTH, option->help);
        takes_method |= strcmp(option->name, "--method") == 0;
    }
    if (!takes_method)
        return;
    fputs("\nMethods:\n", stream);
    for (size_t i = 0; upk_method_name(i); i++)
        write_entry(stream, upk_method_name(i), NAME_WIDTH, upk_method_summary(i));
    write_entry(
        stream, METHOD_SIMULATE, NAME_WIDTH,
        "histories of the model, for any law and any size; gives a confidence interval, not proved bounds");
}

static void write_overview(FILE *stream) {
    fputs("Usage: upkeep COMMAND MODEL [OPTION]...\n"
          "Availability, reliability and performability of fault-tolerant systems, with\n"
          "bounds that hold.\n"
          "\nCommands:\n",
          stream);
    for (size_t i = 0; i < COMMAND_NONE; i++)
        write_entry(stream, command_table[i].name, NAME_WIDTH, command_table[i].help);
}

void options_write_help(FILE *stream, Command command) {
    if (command == COMMAND_NONE)
        write_overview(stream);
    else
        fprintf(stream, "Usage: upkeep %s %s [OPTION]...\nGives %s.\n", command_table[command].name,
                command_table[command].arguments, command_table[command].help);
    fputs("\nMODEL is a .upk file, - for standard input, a fault tree in Open-PSA or Galileo\n"
          "form, or a chain in PRISM's .tra or Storm's .drn format.\n",
          stream);
    write_options(stream, command);
    fputs("\nExamples:\n", stream);
    for (size_t i = 0; i < COMMAND_NONE; i++)
        if (command == COMMAND_NONE || command == i)
            fputs(command_table[i].examples, stream);
    fputs("\nExit status: 0 done; 1 an error in the model or a file; 2 wrong usage;\n"
          "3 a limit was reached, or the method does not apply.\n",
          stream);
}
