/* The files that a model names. */
#ifndef LANG_SYNTAX_NAMED_FILES_H
#define LANG_SYNTAX_NAMED_FILES_H

#include "lang/syntax/tree.h"

/* Replaces each `include` with what it reads and each `table` with a constant, and lists the files. */
void named_files_resolve(Job *job, const LangReader *reader, LangSyntax *syntax);

#endif
