%{
int printf(const char*, ...);
int yylex(void);
void yyerror(const char* m) {}
%}
%token X
%%
all: xs { printf("%d", $1); };
xs: X { $$ = 1; } | xs X { $$ = $1 + 1; };
