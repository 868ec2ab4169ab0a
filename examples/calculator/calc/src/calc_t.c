#include "calc/calc.h"

int main(void) {
  double result;
  if (evaluate("1 TeV / (3 + 1) - 50", &result) || result != 200) return 1;
  return evaluate("1 furlong", &result) == 0;
}
