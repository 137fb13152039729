/* The grammar of a Galileo file. No rule nests, so the parser's stack never grows. */
%require "3.8"
%define api.pure full
%define api.prefix {dft_yy}
%define api.token.prefix {DFT_TOKEN_}
%define api.value.type {LangLocation}
%define parse.error custom
%define lr.type canonical-lr
%define lr.default-reduction accepting
%param {DftParser *parser}
%expect 0

%code requires {
#include "exchange/tree/galileo/parser.h"
}

%code {
#include <string.h>

int dft_yyscan(void *yyscanner);

#define REQUIRE(holds) \
    do {               \
        if (!(holds))  \
            YYABORT;   \
    } while (0)

static int yylex(LangLocation *where, DftParser *parser) {
    int kind = dft_yyscan(parser->scanner);
    if (kind != DFT_TOKEN_END) {
        parser->previous = parser->current;
        *where = parser->current = parser->token;
    }
    return kind;
}

/* Bison calls this only when it has no memory. */
static void yyerror(DftParser *parser, const char *message) {
    (void)message;
    tree_out_of_memory(parser->dft->translation);
}
}

%token END 0
%token TOPLEVEL PARAM PDEP WORD QUOTED

%%

file: %empty | file statement ';';

statement:
  TOPLEVEL name                 { REQUIRE(dft_set_top(parser->dft, $2)); }
| PARAM name                    { REQUIRE(dft_refuse_parameter(parser->dft, $2)); }
| element WORD inputs           { REQUIRE(dft_end_gate(parser->dft, $2)); }
| element PDEP '=' WORD inputs  { REQUIRE(dft_end_pdep(parser->dft, $2, $4)); }
| element attributes            { REQUIRE(dft_end_event(parser->dft)); }
;

element: name                   { REQUIRE(dft_begin(parser->dft, $1)); };
inputs: %empty {} | inputs name { REQUIRE(dft_add_input(parser->dft, $2)); };
attributes: attribute | attributes attribute;
attribute: WORD '=' WORD        { REQUIRE(dft_set_attribute(parser->dft, $1, $3)); };
name: WORD | QUOTED | PDEP;

%%

static int yyreport_syntax_error(const yypcontext_t *context, DftParser *parser) {
    yysymbol_kind_t expected[YYNTOKENS];
    bool may_end = false;
    for (int i = yypcontext_expected_tokens(context, expected, YYNTOKENS); i-- > 0;)
        may_end |= strcmp(yysymbol_name(expected[i]), "';'") == 0;
    dft_refuse_token(parser, yypcontext_token(context) == YYSYMBOL_YYEOF, may_end);
    return 0;
}
