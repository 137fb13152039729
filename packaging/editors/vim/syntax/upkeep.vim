" Vim syntax file for Upkeep's models.
if exists("b:current_syntax")
  finish
endif

syntax case ignore

syntax keyword upkeepDeclaration model mission param const let var component crew event graph reward subsystem
syntax keyword upkeepDeclaration table include
syntax keyword upkeepKeyword active after as by cause common coverage crash defer delay dormant edge every
syntax keyword upkeepKeyword factor fail fixed from initial initially lognormal mean mode observed of on
syntax keyword upkeepKeyword priority propagate rate renew repair restore size stages standby start stop to
syntax keyword upkeepKeyword truncate uncertain uniform until vertex weibull weight with
syntax keyword upkeepOperator and or not in if then else for where when
syntax keyword upkeepConstant true false up down crashed repairing
syntax keyword upkeepFunction abs all any atleast bit ceil connected count exp failed floor flow largest log
syntax keyword upkeepFunction max min mod sqrt sum working

syntax match upkeepNumber "\v(<\d+(\.\.@!\d*)?|(\.|\w)@1<!\.\d+)(e[-+]?\d+)?" nextgroup=upkeepUnit skipwhite
syntax match upkeepUnit contained "\v\%|/?\s*(h|hr|hrs|hour|hours|d|day|days|y|yr|yrs|year|years|min|mins|minute|minutes|s|sec|secs|second|seconds|wk|wks|week|weeks|month|months|ms|millisecond|milliseconds|fit|fits)>"
syntax match upkeepString "\"\([^\"\\]\|\\.\)*\"\|'[^']*'"
syntax match upkeepComment "\(//\|#\).*" contains=@Spell
syntax region upkeepComment start="/\*" end="\*/" contains=@Spell
syntax sync fromstart

highlight default link upkeepDeclaration Type
highlight default link upkeepKeyword Keyword
highlight default link upkeepOperator Operator
highlight default link upkeepConstant Constant
highlight default link upkeepFunction Function
highlight default link upkeepNumber Number
highlight default link upkeepUnit Number
highlight default link upkeepString String
highlight default link upkeepComment Comment

let b:current_syntax = "upkeep"
