/* What the scanner and the grammar share. The builders return false once they have reported an error. */
#ifndef EXCHANGE_TREE_GALILEO_PARSER_H
#define EXCHANGE_TREE_GALILEO_PARSER_H

#include "exchange/tree/galileo/dft.h"

#include <setjmp.h>

typedef struct {
    Dft *dft;
    void *scanner;
    LangLocation token;             /* the scanner's last match, which may be a comment */
    LangLocation current, previous; /* the grammar's last two tokens */
    jmp_buf no_memory;              /* flex has no way to return from a failed allocation */
} DftParser;

void dft_refuse_token(const DftParser *parser, bool is_end, bool statement_may_end);
bool dft_refuse_parameter(Dft *dft, LangLocation name);
bool dft_set_top(Dft *dft, LangLocation name);
/* The next calls describe the element that was begun last. */
bool dft_begin(Dft *dft, LangLocation name);
bool dft_add_input(Dft *dft, LangLocation name);
bool dft_end_gate(Dft *dft, LangLocation type);
bool dft_end_pdep(Dft *dft, LangLocation type, LangLocation probability);
bool dft_set_attribute(Dft *dft, LangLocation name, LangLocation value);
bool dft_end_event(Dft *dft);

#endif
