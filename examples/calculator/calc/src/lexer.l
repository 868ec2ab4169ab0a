%option noyywrap noinput nounput

%{
#include <stdlib.h>

#include "calc/calc.h"
#include "parser.h"
%}

%%

[0-9]+(\.[0-9]*)?  { yylval = atof(yytext); return NUMBER; }
[A-Za-z]+          { yylval = unit_size(yytext); return yylval ? UNIT : UNKNOWN; }
[-+*/()]           { return *yytext; }
[ \t\n]            {}
.                  { return UNKNOWN; }

%%

int evaluate(const char* text, double* result) {
  YY_BUFFER_STATE buffer = yy_scan_string(text);
  const int status = yyparse(result);
  yy_delete_buffer(buffer);
  return status;
}
