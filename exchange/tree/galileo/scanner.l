/* The tokens of a Galileo file. Only their place in the text is kept. */
%option reentrant prefix="dft_yy" extra-type="DftParser *"
%option 8bit never-interactive nodefault nounistd warn
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree

%top{
int dft_yyscan(void *yyscanner);
#define YY_DECL int dft_yyscan(void *yyscanner)
}

%{
#include "exchange/tree/galileo/grammar.h"

#define YY_USER_ACTION                              \
    yyextra->token.offset += yyextra->token.length; \
    yyextra->token.length = (uint32_t)yyleng;
#define YY_FATAL_ERROR(message) ((void)yy_fatal_error, longjmp(dft_yyget_extra(yyscanner)->no_memory, 1))
#define REJECT_TOKEN(message, hint) \
    (tree_error(yyextra->dft->translation, yyextra->token, hint, message), DFT_TOKEN_DFT_YYerror)
%}

LETTER  [^ \t\n;="/]

%%

[ \t\n]+                        |
"//".*                          |
"/*"([^*]|"*"+[^*/])*"*"+"/"    ;
"/*"                            return REJECT_TOKEN("this comment never ends", "close it with */");

toplevel                        return DFT_TOKEN_TOPLEVEL;
param                           return DFT_TOKEN_PARAM;
pdep                            return DFT_TOKEN_PDEP;
[;=]                            return yytext[0];
\"[^"\n]*\"                     return DFT_TOKEN_QUOTED;
\"                              return REJECT_TOKEN("this quote is not closed", "a name ends on the line where it begins");
("pand"|"por")"<="              |
{LETTER}+("/"[^ \t\n;="/*]+)*   |
"/"                             return DFT_TOKEN_WORD;

%%

void *yyalloc(yy_size_t size, yyscan_t yyscanner) {
    DftParser *parser = yyget_extra(yyscanner);
    void *memory = tree_alloc(parser->dft->translation, 1, size);
    if (!memory)
        longjmp(parser->no_memory, 1);
    return memory;
}

/* Flex grows only buffers that it fills from a stream, and its stack of them. We use neither. */
void *yyrealloc(void *memory, yy_size_t size, yyscan_t yyscanner) {
    (void)memory;
    (void)size;
    longjmp(yyget_extra(yyscanner)->no_memory, 1);
}

void yyfree(void *memory, yyscan_t yyscanner) {
    (void)memory;
    (void)yyscanner;
}
