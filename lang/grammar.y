/* The grammar of the language. Actions only call builders; tokens have no value but their place in the text. */
%require "3.8"
%define api.pure full
%define api.prefix {lang_yy}
%define api.token.prefix {TOKEN_}
%define api.value.type union
%define api.location.type {LangLocation}
%define parse.error custom
%define parse.lac full
%define lr.type ielr
%locations
%param {Parser *parser}
%expect 0

%code requires {
#include "lang/syntax/parser.h"
}

%code {
/* The stacks grow into the arena, so a job that ends early leaks nothing. */
#define YYINITDEPTH 32
#define yyoverflow(message, states, state_bytes, values, value_bytes, places, place_bytes, capacity) \
    do {                                                                                             \
        *(states) = parser_grow_stack(parser, *(states), sizeof **(states), (size_t)*(capacity));    \
        *(values) = parser_grow_stack(parser, *(values), sizeof **(values), (size_t)*(capacity));    \
        *(places) = parser_grow_stack(parser, *(places), sizeof **(places), (size_t)*(capacity));    \
        *(capacity) *= 2;                                                                            \
    } while (0)

#define YYLLOC_DEFAULT(result, parts, count) \
    ((result) = (count) ? parser_span(YYRHSLOC(parts, 1), YYRHSLOC(parts, count)) : parser_after(YYRHSLOC(parts, 0)))

#define STATEMENT(where, ...) build_statement(parser, where, (Statement){.kind = __VA_ARGS__})
#define NO_TERMS ((Terms){0})
#define NO_STATEMENTS ((Statements){0})
#define RECOVER()                                                                  \
    do {                                                                           \
        yychar = parser_recover(parser) ? parser->token.kind : TOKEN_LANG_YYEMPTY; \
        yylloc = parser->token.where;                                              \
        yyerrok;                                                                   \
    } while (0)

static int yylex(YYSTYPE *value, LangLocation *where, Parser *parser) {
    (void)value;
    return parser_next_token(parser, where);
}

/* Bison calls this only when it has no memory. */
static void yyerror(const LangLocation *where, Parser *parser, const char *message) {
    (void)where;
    (void)message;
    job_out_of_memory(parser->job);
}
}

/* syntax/mistakes.c takes each line of tokens below as a range. */
%token END 0 "the end"
%token OPEN_FILE OPEN_TERM
%token NAME "a name" NUMBER "a number" UNIT "a unit" SUPERSCRIPT "an exponent" STRING "a title in quotes"
%token DOTS "'..'" INCREASE "'+='" DECREASE "'-='"
%token EQUAL "'=='" NOT_EQUAL "'!='" LESS_EQUAL "'<='" GREATER_EQUAL "'>='"
%token AND "'and'" OR "'or'" NOT "'not'" IF "'if'" THEN "'then'" ELSE "'else'" FOR "'for'" IN "'in'"
       WHERE "'where'" WHEN "'when'" ALL "'all'" TRUE "'true'" FALSE "'false'" UP "'up'" DOWN "'down'"
       CRASHED "'crashed'" REPAIRING "'repairing'"
%token COMPONENT "'component'" CONST "'const'" CREW "'crew'" DEFER "'defer'" EVENT "'event'" EVERY "'every'"
       GRAPH "'graph'" INITIAL "'initial'" LET "'let'" MISSION "'mission'" MODEL "'model'" PARAM "'param'"
       RESTORE "'restore'" REWARD "'reward'" TRUNCATE "'truncate'" VAR "'var'"
%token ACTIVE "'active'" COMMON "'common'" DORMANT "'dormant'" STANDBY "'standby'" FAIL "'fail'"
%token STAGES "'stages'" BY "'by'" PRIORITY "'priority'"
%token RATE "'rate'" MEAN "'mean'" AFTER "'after'" CAUSE "'cause'" COVERAGE "'coverage'" CRASH "'crash'"
       DELAY "'delay'" EDGE "'edge'" MODE "'mode'" OF "'of'" PROPAGATE "'propagate'" REPAIR "'repair'"
       SIZE "'size'" START "'start'" STOP "'stop'" TO "'to'" UNTIL "'until'" VERTEX "'vertex'"
       WEIGHT "'weight'" WITH "'with'"
/* Unlike the others, these take a unit where they are names: see parser_word. */
%token AS "'as'" FACTOR "'factor'" FAILED "'failed'" FIXED "'fixed'" FROM "'from'" INCLUDE "'include'"
       INITIALLY "'initially'" LOGNORMAL "'lognormal'" OBSERVED "'observed'" ON "'on'" RENEW "'renew'"
       SUBSYSTEM "'subsystem'" TABLE "'table'" UNCERTAIN "'uncertain'" UNIFORM "'uniform'" WEIBULL "'weibull'"

%precedence ELSE
%left OR
%left AND
%precedence NOT
%nonassoc EQUAL NOT_EQUAL '<' LESS_EQUAL '>' GREATER_EQUAL
%left '+' '-'
%left '*' '/'
%precedence SIGN
%precedence UNIT
%right '^'
/* An action that begins "with[" assigns to a variable called "with". */
%precedence '['
%precedence WITH

%type <Statements> declarations component_body clauses mode_clauses repair_tails policy_body
%type <Statements> policy_run policy_clauses graph_items block actions otherwise
%type <Statement *> declaration clause mode_clause repair_tail policy_clause graph_item action choice
%type <Term *> expr atom literal superscript reference declared name range optional_expr optional_when
%type <Term *> optional_from optional_as blueprint
%type <Terms> exprs arguments references crews parameters optional_parameters ranges
%type <const Binder *> binder
%type <Pace> pace bare_pace law doubt

%%

input
  : OPEN_FILE declarations  { parser->file = $2; }
  | OPEN_TERM expr          { parser->term = $2; }
  ;

/* ---- Declarations ---- */

declarations
  : %empty                    { $$ = NO_STATEMENTS; }
  | declarations declaration  { $$ = build_statements($1, $2); }
  | declarations nothing
  ;

nothing
  : ';'
  | error  { RECOVER(); }
  ;

declaration
  : MODEL STRING ';'             { $$ = STATEMENT(@$, STATEMENT_TITLE, .value = build_string(parser, @2)); }
  | MISSION expr ';'             { $$ = STATEMENT(@$, STATEMENT_MISSION, .value = $2); }
  | PARAM declared '=' expr ';'  { $$ = STATEMENT(@$, STATEMENT_PARAM, .target = $2, .value = $4); }
  | PARAM declared '=' expr UNCERTAIN doubt ';'
      { $$ = STATEMENT(@$, STATEMENT_PARAM, .target = $2, .value = $4, .pace = $6); }
  | CONST declared '=' expr ';'  { $$ = STATEMENT(@$, STATEMENT_CONST, .target = $2, .value = $4); }
  | LET declared '=' expr ';'    { $$ = STATEMENT(@$, STATEMENT_LET, .target = $2, .value = $4); }
  | LET declared '(' ')' '=' expr ';'
      { $$ = STATEMENT(@$, STATEMENT_LET, .target = $2, .value = $6); }
  | LET declared '(' parameters ')' '=' expr ';'
      { $$ = STATEMENT(@$, STATEMENT_LET, .target = $2, .names = $4, .value = $7); }
  | FOR binder '{' declarations '}'  { $$ = STATEMENT(@$, STATEMENT_FOR, .binder = $2, .body = $4); }
  | UP WHEN expr ';'                 { $$ = STATEMENT(@$, STATEMENT_UP, .value = $3); }
  | DORMANT WHEN expr ';'            { $$ = STATEMENT(@$, STATEMENT_DORMANT, .value = $3); }
  | TRUNCATE WHEN expr ';'           { $$ = STATEMENT(@$, STATEMENT_TRUNCATE, .value = $3); }
  | REWARD declared '=' expr ';'     { $$ = STATEMENT(@$, STATEMENT_REWARD, .target = $2, .value = $4); }
  | REWARD declared IN expr DOTS expr '=' expr ';'
      { $$ = STATEMENT(@$, STATEMENT_REWARD, .target = $2, .low = $4, .high = $6, .value = $8); }
  | CREW declared ';'                { $$ = STATEMENT(@$, STATEMENT_CREW, .target = $2); }
  | CREW declared SIZE expr ';'      { $$ = STATEMENT(@$, STATEMENT_CREW, .target = $2, .value = $4); }
  | RESTORE pace ';'                 { $$ = STATEMENT(@$, STATEMENT_RESTORE, .pace = $2); }
  | INITIAL optional_expr block      { $$ = STATEMENT(@$, STATEMENT_INITIAL, .value = $2, .body = $3); }
  | COMPONENT declared component_body
      { $$ = STATEMENT(@$, STATEMENT_COMPONENT, .target = $2, .body = $3); }
  | COMPONENT declared '*' expr component_body
      { $$ = STATEMENT(@$, STATEMENT_COMPONENT, .target = $2, .value = $4, .body = $5); }
  | DEFER REPAIR crews policy_body      { $$ = STATEMENT(@$, STATEMENT_DEFER, .names = $3, .body = $4); }
  | GRAPH declared '{' graph_items '}'  { $$ = STATEMENT(@$, STATEMENT_GRAPH, .target = $2, .body = $4); }
  | VAR declared '=' expr ';'           { $$ = STATEMENT(@$, STATEMENT_VAR, .target = $2, .value = $4); }
  | VAR declared IN expr DOTS expr ';'
      { $$ = STATEMENT(@$, STATEMENT_VAR, .target = $2, .low = $4, .high = $6); }
  | VAR declared IN expr DOTS expr '=' expr ';'
      { $$ = STATEMENT(@$, STATEMENT_VAR, .target = $2, .low = $4, .high = $6, .value = $8); }
  | EVENT declared optional_when pace block
      { $$ = STATEMENT(@$, STATEMENT_EVENT, .target = $2, .condition = $3, .pace = $4, .body = $5); }
  | EVERY expr optional_from optional_as block
      { $$ = STATEMENT(@$, STATEMENT_EVERY, .value = $2, .low = $3, .target = $4, .body = $5); }
  | WHEN expr block  { $$ = STATEMENT(@$, STATEMENT_REACTION, .condition = $2, .body = $3); }
  | COMMON CAUSE expr OF references ';'
      { $$ = STATEMENT(@$, STATEMENT_COMMON_CAUSE, .value = $3, .names = $5); }
  | INCLUDE STRING ';'  { $$ = STATEMENT(@$, STATEMENT_INCLUDE, .value = build_text(parser, @2)); }
  | TABLE name '=' STRING ';'
      { $$ = STATEMENT(@$, STATEMENT_TABLE, .target = $2, .value = build_text(parser, @4)); }
  | SUBSYSTEM name optional_parameters '{' declarations '}'
      { $$ = STATEMENT(@$, STATEMENT_SUBSYSTEM, .target = $2, .names = $3, .body = $5); }
  | COMPONENT declared '=' blueprint ';'
      { $$ = STATEMENT(@$, STATEMENT_COPIES, .target = $2, .condition = $4); }
  | COMPONENT declared '*' expr '=' blueprint ';'
      { $$ = STATEMENT(@$, STATEMENT_COPIES, .target = $2, .value = $4, .condition = $6); }
  ;

blueprint
  : name                    { $$ = build_term(parser, TERM_CALL, @$, $1, NO_TERMS); }
  | name '(' arguments ')'  { $$ = build_term(parser, TERM_CALL, @$, $1, $3); }
  ;

optional_parameters
  : %empty              { $$ = NO_TERMS; }
  | '(' ')'             { $$ = NO_TERMS; }
  | '(' parameters ')'  { $$ = $2; }
  ;

optional_from
  : %empty     { $$ = NULL; }
  | FROM expr  { $$ = $2; }
  ;

optional_as
  : %empty       { $$ = NULL; }
  | AS declared  { $$ = $2; }
  ;

declared
  : name
  | declared '[' exprs ']'  { $$ = build_term(parser, TERM_INDEX, @$, $1, $3); }
  ;

parameters
  : name                 { $$ = build_terms(NO_TERMS, $1); }
  | parameters ',' name  { $$ = build_terms($1, $3); }
  ;

pace
  : bare_pace
  | bare_pace STAGES expr  { $$ = $1; $$.stages = $3; }
  ;

bare_pace
  : RATE expr  { $$ = build_pace(PACE_RATE, @$, build_terms(NO_TERMS, $2)); }
  | MEAN expr  { $$ = build_pace(PACE_MEAN, @$, build_terms(NO_TERMS, $2)); }
  | law
  ;

law
  : FIXED expr               { $$ = build_pace(PACE_FIXED, @$, build_terms(NO_TERMS, $2)); }
  | UNIFORM '(' exprs ')'    { $$ = build_pace(PACE_UNIFORM, @$, $3); }
  | WEIBULL '(' exprs ')'    { $$ = build_pace(PACE_WEIBULL, @$, $3); }
  | LOGNORMAL '(' exprs ')'  { $$ = build_pace(PACE_LOGNORMAL, @$, $3); }
  ;

doubt
  : law
  | FACTOR expr             { $$ = build_pace(PACE_FACTOR, @$, build_terms(NO_TERMS, $2)); }
  | OBSERVED '(' exprs ')'  { $$ = build_pace(PACE_OBSERVED, @$, $3); }
  | NAME '(' exprs ')'      { $$ = build_pace(PACE_NAMED, @$, $3); }
  ;

optional_expr
  : %empty  { $$ = NULL; }
  | expr
  ;

optional_when
  : %empty     { $$ = NULL; }
  | WHEN expr  { $$ = $2; }
  ;

binder
  : ranges             { $$ = build_binder(parser, $1, NULL); }
  | ranges WHERE expr  { $$ = build_binder(parser, $1, $3); }
  ;

ranges
  : range             { $$ = build_terms(NO_TERMS, $1); }
  | ranges ',' range  { $$ = build_terms($1, $3); }
  ;

range
  : word IN expr DOTS expr  { $$ = build_range(parser, @1, $3, $5); }
  | word IN reference       { $$ = build_range(parser, @1, $3, NULL); }
  ;

/* ---- Components ---- */

component_body
  : ';'              { $$ = NO_STATEMENTS; }
  | '{' clauses '}'  { $$ = $2; }
  ;

clauses
  : %empty          { $$ = NO_STATEMENTS; }
  | clauses clause  { $$ = build_statements($1, $2); }
  | clauses nothing
  ;

clause
  : FAIL pace ';'          { $$ = STATEMENT(@$, CLAUSE_FAIL, .pace = $2); }
  | STANDBY pace ';'       { $$ = STATEMENT(@$, CLAUSE_STANDBY, .pace = $2); }
  | ACTIVE expr ';'        { $$ = STATEMENT(@$, CLAUSE_ACTIVE, .value = $2); }
  | DORMANT WHEN expr ';'  { $$ = STATEMENT(@$, STATEMENT_DORMANT, .value = $3); }
  | INITIALLY FAILED expr ';'  { $$ = STATEMENT(@$, CLAUSE_INITIALLY_FAILED, .value = $3); }
  | MODE name optional_expr '{' mode_clauses '}'
      { $$ = STATEMENT(@$, CLAUSE_MODE, .target = $2, .value = $3, .body = $5); }
  | MODE name optional_expr ';'  { $$ = STATEMENT(@$, CLAUSE_MODE, .target = $2, .value = $3); }
  | mode_clause
  ;

mode_clauses
  : %empty                    { $$ = NO_STATEMENTS; }
  | mode_clauses mode_clause  { $$ = build_statements($1, $2); }
  | mode_clauses nothing
  ;

mode_clause
  : COVERAGE expr ';'                 { $$ = STATEMENT(@$, CLAUSE_COVERAGE, .value = $2); }
  | PROPAGATE expr TO references ';'  { $$ = STATEMENT(@$, CLAUSE_PROPAGATE, .value = $2, .names = $4); }
  | REPAIR bare_pace repair_tails ';' { $$ = STATEMENT(@$, CLAUSE_REPAIR, .pace = $2, .body = $3); }
  | COMMON CAUSE expr ';'             { $$ = STATEMENT(@$, CLAUSE_COMMON_CAUSE, .value = $3); }
  | ON FAIL block                     { $$ = STATEMENT(@$, CLAUSE_ON_FAIL, .body = $3); }
  | ON REPAIR block                   { $$ = STATEMENT(@$, CLAUSE_ON_REPAIR, .body = $3); }
  | FOR binder '{' mode_clauses '}'   { $$ = STATEMENT(@$, STATEMENT_FOR, .binder = $2, .body = $4); }
  ;

repair_tails
  : %empty                    { $$ = NO_STATEMENTS; }
  | repair_tails repair_tail  { $$ = build_statements($1, $2); }
  ;

repair_tail
  : STAGES expr    { $$ = STATEMENT(@$, CLAUSE_STAGES, .value = $2); }
  | BY reference   { $$ = STATEMENT(@$, CLAUSE_BY, .value = $2); }
  | PRIORITY expr  { $$ = STATEMENT(@$, CLAUSE_PRIORITY, .value = $2); }
  | WHEN expr      { $$ = STATEMENT(@$, CLAUSE_REPAIR_WHEN, .value = $2); }
  ;

/* ---- Deferred repair ---- */

crews
  : %empty         { $$ = NO_TERMS; }
  | OF references  { $$ = $2; }
  ;

policy_body
  : policy_run ';'
  | '{' policy_clauses '}'  { $$ = $2; }
  ;

policy_run
  : %empty                    { $$ = NO_STATEMENTS; }
  | policy_run policy_clause  { $$ = build_statements($1, $2); }
  ;

policy_clauses
  : %empty                            { $$ = NO_STATEMENTS; }
  | policy_clauses policy_clause ';'  { $$ = build_statements($1, $2); }
  | policy_clauses nothing
  ;

policy_clause
  : UNTIL expr         { $$ = STATEMENT(@$, CLAUSE_UNTIL, .value = $2); }
  | AFTER pace         { $$ = STATEMENT(@$, CLAUSE_AFTER, .pace = $2); }
  | DELAY pace         { $$ = STATEMENT(@$, CLAUSE_DELAY, .pace = $2); }
  | STOP WHEN expr     { $$ = STATEMENT(@$, CLAUSE_STOP, .value = $3); }
  ;

/* ---- Graphs ---- */

graph_items
  : %empty                  { $$ = NO_STATEMENTS; }
  | graph_items graph_item  { $$ = build_statements($1, $2); }
  | graph_items nothing
  ;

graph_item
  : VERTEX expr optional_when ';'  { $$ = STATEMENT(@$, CLAUSE_VERTEX, .target = $2, .condition = $3); }
  | VERTEX expr WHEN expr WEIGHT expr ';'
      { $$ = STATEMENT(@$, CLAUSE_VERTEX, .target = $2, .condition = $4, .value = $6); }
  | VERTEX expr WEIGHT expr optional_when ';'
      { $$ = STATEMENT(@$, CLAUSE_VERTEX, .target = $2, .condition = $5, .value = $4); }
  | EDGE expr TO expr optional_when ';'
      { $$ = STATEMENT(@$, CLAUSE_EDGE, .low = $2, .high = $4, .condition = $5); }
  | FOR binder '{' graph_items '}'  { $$ = STATEMENT(@$, STATEMENT_FOR, .binder = $2, .body = $4); }
  ;

/* ---- Actions ---- */

block
  : '{' actions '}'  { $$ = $2; }
  ;

actions
  : %empty          { $$ = NO_STATEMENTS; }
  | actions action  { $$ = build_statements($1, $2); }
  | actions nothing
  ;

action
  : reference '=' expr ';'      { $$ = STATEMENT(@$, ACTION_ASSIGN, .target = $1, .value = $3); }
  | reference INCREASE expr ';' { $$ = STATEMENT(@$, ACTION_INCREASE, .target = $1, .value = $3); }
  | reference DECREASE expr ';' { $$ = STATEMENT(@$, ACTION_DECREASE, .target = $1, .value = $3); }
  | FOR binder block            { $$ = STATEMENT(@$, STATEMENT_FOR, .binder = $2, .body = $3); }
  | FAIL references ';'         { $$ = STATEMENT(@$, ACTION_FAIL_ONE, .names = $2); }
  | FAIL ALL references ';'     { $$ = STATEMENT(@$, ACTION_FAIL_ALL, .names = $3); }
  | REPAIR references ';'       { $$ = STATEMENT(@$, ACTION_REPAIR_ONE, .names = $2); }
  | REPAIR ALL references ';'   { $$ = STATEMENT(@$, ACTION_REPAIR_ALL, .names = $3); }
  | REPAIR ALL ';'              { $$ = STATEMENT(@$, ACTION_REPAIR_ALL); }
  | START REPAIR crews ';'      { $$ = STATEMENT(@$, ACTION_START_REPAIR, .names = $3); }
  | RENEW references ';'        { $$ = STATEMENT(@$, ACTION_RENEW, .names = $2); }
  | CRASH ';'                   { $$ = STATEMENT(@$, ACTION_CRASH); }
  | choice
  ;

choice
  : IF expr block otherwise    { $$ = STATEMENT(@$, ACTION_IF, .condition = $2, .body = $3, .otherwise = $4); }
  | WITH expr block otherwise  { $$ = STATEMENT(@$, ACTION_WITH, .value = $2, .body = $3, .otherwise = $4); }
  ;

otherwise
  : %empty       { $$ = NO_STATEMENTS; }
  | ELSE block   { $$ = $2; }
  | ELSE choice  { $$ = build_statements(NO_STATEMENTS, $2); }
  ;

/* ---- Expressions ---- */

expr
  : atom
  | atom UNIT                    { $$ = build_unit(parser, $1, @2); }
  | atom UNIT '^' expr           { $$ = build_unit_power(parser, $1, @2, $4); }
  | atom UNIT superscript        { $$ = build_unit_power(parser, $1, @2, $3); }
  | atom '%'                     { $$ = build_unit(parser, $1, @2); }
  | atom '%' superscript         { $$ = build_power(parser, build_unit(parser, $1, @2), $3); }
  | IF expr THEN expr ELSE expr  { $$ = build_if(parser, @$, $2, $4, $6); }
  | expr OR expr                 { $$ = build_binary(parser, LANG_OR, $1, $3); }
  | expr AND expr                { $$ = build_binary(parser, LANG_AND, $1, $3); }
  | NOT expr                     { $$ = build_unary(parser, LANG_NOT, @$, $2); }
  | expr EQUAL expr              { $$ = build_binary(parser, LANG_EQUAL, $1, $3); }
  | expr NOT_EQUAL expr          { $$ = build_binary(parser, LANG_NOT_EQUAL, $1, $3); }
  | expr '<' expr                { $$ = build_binary(parser, LANG_LESS, $1, $3); }
  | expr LESS_EQUAL expr         { $$ = build_binary(parser, LANG_LESS_EQUAL, $1, $3); }
  | expr '>' expr                { $$ = build_binary(parser, LANG_GREATER, $1, $3); }
  | expr GREATER_EQUAL expr      { $$ = build_binary(parser, LANG_GREATER_EQUAL, $1, $3); }
  | expr '+' expr                { $$ = build_binary(parser, LANG_SUM, $1, $3); }
  | expr '-' expr                { $$ = build_difference(parser, $1, $3); }
  | expr '*' expr                { $$ = build_product(parser, $1, $3); }
  | expr '/' expr                { $$ = build_quotient(parser, $1, $3); }
  | expr '^' expr                { $$ = build_power(parser, $1, $3); }
  | '-' expr %prec SIGN          { $$ = build_unary(parser, LANG_NEGATE, @$, $2); }
  | '+' expr %prec SIGN          { $$ = build_group(@$, $2); }
  ;

atom
  : literal
  | reference
  | NUMBER     { $$ = build_number(parser, @1); }
  | STRING     { $$ = build_text(parser, @1); }
  | TRUE       { $$ = build_truth(parser, @1, true); }
  | FALSE      { $$ = build_truth(parser, @1, false); }
  | UP         { $$ = build_state(parser, LANG_UP, @1); }
  | DOWN       { $$ = build_unary(parser, LANG_NOT, @1, build_state(parser, LANG_UP, @1)); }
  | CRASHED    { $$ = build_state(parser, LANG_CRASHED, @1); }
  | REPAIRING  { $$ = build_term(parser, TERM_REPAIRING, @$, NULL, NO_TERMS); }
  | REPAIRING '(' arguments ')'  { $$ = build_term(parser, TERM_REPAIRING, @$, NULL, $3); }
  | atom superscript             { $$ = build_power(parser, $1, $2); }
  ;

superscript
  : SUPERSCRIPT  { $$ = build_superscript(parser, @1); }
  ;

/* Values that have no name, but may be lists and so take an index. */
literal
  : '(' expr ')'                       { $$ = build_group(@$, $2); }
  | '[' exprs ']'                      { $$ = build_list(parser, @$, $2); }
  | '[' exprs ',' ']'                  { $$ = build_list(parser, @$, $2); }
  | reference '(' arguments ')'        { $$ = build_term(parser, TERM_CALL, @$, $1, $3); }
  | ALL '(' arguments ')'              { $$ = build_term(parser, TERM_CALL, @$, build_name(parser, @1), $3); }
  | reference '(' exprs FOR binder ')' { $$ = build_over(parser, @$, $1, $3, $5); }
  | ALL '(' exprs FOR binder ')'       { $$ = build_over(parser, @$, build_name(parser, @1), $3, $5); }
  | literal '[' exprs ']'              { $$ = build_term(parser, TERM_INDEX, @$, $1, $3); }
  ;

reference
  : name
  | reference '[' exprs ']'  { $$ = build_term(parser, TERM_INDEX, @$, $1, $3); }
  | reference '.' member     { $$ = build_member(parser, $1, @3); }
  ;

member
  : word | UP | DOWN | CRASHED | REPAIRING
  ;

references
  : reference                 { $$ = build_terms(NO_TERMS, $1); }
  | references ',' reference  { $$ = build_terms($1, $3); }
  ;

exprs
  : expr            { $$ = build_terms(NO_TERMS, $1); }
  | exprs ',' expr  { $$ = build_terms($1, $3); }
  ;

arguments
  : %empty  { $$ = NO_TERMS; }
  | exprs
  ;

name
  : word  { $$ = build_name(parser, @1); }
  ;

/* Every keyword that is not reserved is also a name. */
word
  : NAME | ACTIVE | AFTER | BY | CAUSE | COMMON | COMPONENT | CONST | COVERAGE | CRASH | CREW | DEFER | DELAY
  | DORMANT | EDGE | EVENT | EVERY | FAIL | GRAPH | INITIAL | LET | MEAN | MISSION | MODE | MODEL | OF | PARAM
  | PRIORITY | PROPAGATE | RATE | REPAIR | RESTORE | REWARD | SIZE | STAGES | STANDBY | START | STOP | TO
  | TRUNCATE | UNTIL | VAR | VERTEX | WEIGHT | WITH
  | AS | FACTOR | FAILED | FIXED | FROM | INCLUDE | INITIALLY | LOGNORMAL | OBSERVED | ON | RENEW | SUBSYSTEM
  | TABLE | UNCERTAIN | UNIFORM | WEIBULL
  ;

%%

static int yyreport_syntax_error(const yypcontext_t *context, Parser *parser) {
    yysymbol_kind_t tokens[YYNTOKENS];
    const char *names[YYNTOKENS];
    int count = yypcontext_expected_tokens(context, tokens, YYNTOKENS);
    for (int i = 0; i < count; i++)
        names[i] = yysymbol_name(tokens[i]);
    parser_report_unexpected(parser, names, count > 0 ? (size_t)count : 0);
    return 0;
}
