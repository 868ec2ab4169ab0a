#include <stdio.h>

#include "calc/calc.h"

int main(int argc, char** argv) {
  double result;
  if (argc != 2 || evaluate(argv[1], &result)) {
    fputs("usage: calc '2 * (45 GeV + 594 MeV)'\n", stderr);
    return 2;
  }
  printf("%g GeV\n", result);
}
