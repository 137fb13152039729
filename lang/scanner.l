/* The tokens of the language. The text is valid UTF-8 with plain spaces and line ends: see lang_decode. */
%option reentrant prefix="lang_yy" extra-type="Parser *"
%option 8bit case-insensitive never-interactive nodefault nounistd warn
%option noyywrap noinput nounput noyyalloc noyyrealloc noyyfree

%top{
int lang_yyscan(void *yyscanner);
#define YY_DECL int lang_yyscan(void *yyscanner)
}

%{
#include "lang/grammar.h"

#define YY_USER_ACTION                                                                               \
    yyextra->token.where = (LangLocation){yyextra->source, yyextra->offset, (uint32_t)yyleng}; \
    yyextra->offset += (uint32_t)yyleng;
#define YY_FATAL_ERROR(message) ((void)yy_fatal_error, job_out_of_memory(lang_yyget_extra(yyscanner)->job))
%}

TAIL        [\x80-\xBF]
CHARACTER   [\x00-\x7F]|[\xC0-\xFF]{TAIL}*

/* Every character beyond ASCII counts as a letter, but for the blocks of punctuation and symbols. */
LETTER_2    \xC2[\xAA\xB5\xBA]|\xC3[\x80-\x96\x98-\xB6\xB8-\xBF]|[\xC4-\xDF]{TAIL}
LETTER_E2   \xE2(\x82[\x80-\x89\x90-\x9C]|\x84{TAIL}|\x88\x86|[\xB0-\xB7]{TAIL})
LETTER_3    [\xE0\xE1\xE4-\xED]{TAIL}{2}|\xE3[\x81-\xBF]{TAIL}|\xEF[\xA4-\xB7]{TAIL}
LETTER_4    \xF0[\x90-\x9E\xA0-\xBF]{TAIL}{2}
LETTER      [a-z_]|{LETTER_2}|{LETTER_E2}|{LETTER_3}|{LETTER_4}

MINUS       "-"|"−"|"–"|"—"|"‐"|"‑"|"‒"
DIGITS      [0-9]+
NUMBER      ({DIGITS}("."[0-9]*)?|"."{DIGITS})(e("+"|{MINUS})?{DIGITS})?
SUPERSCRIPT ("⁻"|"⁺"|"¯"|{MINUS})?("⁰"|"¹"|"²"|"³"|\xE2\x81[\xB4-\xB9])+

/* Text between curly quotes is anything but a line end or a quote of its own kind. */
NOT_CURLY   [^\n\xE2]|\xE2[^\x80]|\xE2\x80[^\x98\x99\x9C\x9D]
UNQUOTED    [^"\n\xE2]|\xE2[^\x80]|\xE2\x80[^\x9C\x9D]
STRING      \"([^"\\\n]|\\.)*\"|("“"|"”"|"„"){UNQUOTED}*(\"|"“"|"”")|'[^'\n]*'|("‘"|"’"){NOT_CURLY}*"’"
HALF_CURLY  \"{UNQUOTED}*"”"

%%

[ \t\n]+                        |
("//"|"#").*                    |
"/*"([^*]|"*"+[^*/])*"*"+"/"    ;
"/*"([^*]|"*"+[^*/])*"*"*       return parser_reject(yyextra, "this comment never ends", "close it with */");

and         return TOKEN_AND;
or          return TOKEN_OR;
not         return TOKEN_NOT;
if          return TOKEN_IF;
then        return TOKEN_THEN;
else        return TOKEN_ELSE;
for         return TOKEN_FOR;
in          return TOKEN_IN;
where       return TOKEN_WHERE;
when        return TOKEN_WHEN;
all         return TOKEN_ALL;
true        return TOKEN_TRUE;
false       return TOKEN_FALSE;
up          return TOKEN_UP;
down        return TOKEN_DOWN;
crashed     return TOKEN_CRASHED;
repairing   return TOKEN_REPAIRING;

active      return TOKEN_ACTIVE;
after       return TOKEN_AFTER;
by          return TOKEN_BY;
cause       return TOKEN_CAUSE;
common      return TOKEN_COMMON;
component   return TOKEN_COMPONENT;
const       return TOKEN_CONST;
coverage    return TOKEN_COVERAGE;
crash       return TOKEN_CRASH;
crew        return TOKEN_CREW;
defer       return TOKEN_DEFER;
delay       return TOKEN_DELAY;
dormant     return TOKEN_DORMANT;
edge        return TOKEN_EDGE;
event       return TOKEN_EVENT;
every       return TOKEN_EVERY;
fail        return TOKEN_FAIL;
graph       return TOKEN_GRAPH;
initial     return TOKEN_INITIAL;
let         return TOKEN_LET;
mean        return TOKEN_MEAN;
mission     return TOKEN_MISSION;
mode        return TOKEN_MODE;
model       return TOKEN_MODEL;
of          return TOKEN_OF;
param       return TOKEN_PARAM;
priority    return TOKEN_PRIORITY;
propagate   return TOKEN_PROPAGATE;
rate        return TOKEN_RATE;
repair      return TOKEN_REPAIR;
restore     return TOKEN_RESTORE;
reward      return TOKEN_REWARD;
size        return TOKEN_SIZE;
stages      return TOKEN_STAGES;
standby     return TOKEN_STANDBY;
start       return TOKEN_START;
stop        return TOKEN_STOP;
to          return TOKEN_TO;
truncate    return TOKEN_TRUNCATE;
until       return TOKEN_UNTIL;
var         return TOKEN_VAR;
vertex      return TOKEN_VERTEX;
weight      return TOKEN_WEIGHT;
with        return TOKEN_WITH;

as          return TOKEN_AS;
factor      return TOKEN_FACTOR;
failed      return TOKEN_FAILED;
fixed       return TOKEN_FIXED;
from        return TOKEN_FROM;
include     return TOKEN_INCLUDE;
initially   return TOKEN_INITIALLY;
lognormal   return TOKEN_LOGNORMAL;
observed    return TOKEN_OBSERVED;
on          return TOKEN_ON;
renew       return TOKEN_RENEW;
subsystem   return TOKEN_SUBSYSTEM;
table       return TOKEN_TABLE;
uncertain   return TOKEN_UNCERTAIN;
uniform     return TOKEN_UNIFORM;
weibull     return TOKEN_WEIBULL;

{LETTER}({LETTER}|[0-9])*   return parser_word(yyextra);
{DIGITS}/".."               |
{NUMBER}                    return TOKEN_NUMBER;
{SUPERSCRIPT}               return TOKEN_SUPERSCRIPT;
{STRING}|{HALF_CURLY}       return TOKEN_STRING;

".."                        return TOKEN_DOTS;
"=="                        return TOKEN_EQUAL;
"!="|"≠"                    return TOKEN_NOT_EQUAL;
"<="|"≤"|"⩽"                return TOKEN_LESS_EQUAL;
">="|"≥"|"⩾"                return TOKEN_GREATER_EQUAL;
"+="                        return TOKEN_INCREASE;
({MINUS})"="                return TOKEN_DECREASE;
{MINUS}                     return '-';
"×"|"·"|"⋅"|"∗"             return '*';
"÷"|"∕"|"⁄"                 return '/';
[+*/^%<>=,.;(){}\[\]]       return yytext[0];

"&"|"&&"        return parser_reject(yyextra, "this is not an operator", "write 'and'");
"|"|"||"        return parser_reject(yyextra, "this is not an operator", "write 'or'");
"!"|"~"         return parser_reject(yyextra, "this is not an operator", "write 'not'");
"<>"            return parser_reject(yyextra, "this is not an operator", "write '!='");
"=>"|"=<"       return parser_reject(yyextra, "this is not an operator", "write '>=' or '<='");
"**"            return parser_reject(yyextra, "this is not an operator", "write a power with '^'");
"++"            return parser_reject(yyextra, "this is not an operator", "write '+= 1'");
":="            return parser_reject(yyextra, "this is not an operator", "write '='");
"…"             return parser_reject(yyextra, "this is an ellipsis", "a range has two dots, as in 0..7");
[0-9]+("'"|"’")[0-9]{3}  return parser_reject(yyextra, "a number has no thousands separator", "write 10000");
\"|"“"|"”"|"„"  return parser_reject(yyextra, "this quote is not closed", "a title ends on the line where it begins");
{CHARACTER}|.   return parser_reject_character(yyextra);

%%

void *yyalloc(yy_size_t size, yyscan_t yyscanner) {
    return job_alloc(yyget_extra(yyscanner)->job, 1, size);
}

/* Flex grows only buffers that it fills from a stream, and its stack of them. We use neither. */
void *yyrealloc(void *memory, yy_size_t size, yyscan_t yyscanner) {
    (void)memory;
    (void)size;
    job_out_of_memory(yyget_extra(yyscanner)->job);
}

void yyfree(void *memory, yyscan_t yyscanner) {
    (void)memory;
    (void)yyscanner;
}
