%option noyywrap
%{
#include "sum.tab.h"
%}
%%
x return X;
%%
int main(void) { yy_scan_string("xxx"); return yyparse(); }
