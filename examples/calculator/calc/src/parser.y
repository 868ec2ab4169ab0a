%code {
#include <stdio.h>

int yylex(void);

static void yyerror(double* result, const char* message) {
  (void)result;
  fprintf(stderr, "%s\n", message);
}
}

%define api.value.type {double}
%parse-param {double* result}
%token NUMBER UNIT UNKNOWN
%left '+' '-'
%left '*' '/'

%%

whole: sum { *result = $1; };

sum: NUMBER
   | NUMBER UNIT { $$ = $1 * $2; }
   | sum '+' sum { $$ = $1 + $3; }
   | sum '-' sum { $$ = $1 - $3; }
   | sum '*' sum { $$ = $1 * $3; }
   | sum '/' sum { $$ = $1 / $3; }
   | '(' sum ')' { $$ = $2; };
