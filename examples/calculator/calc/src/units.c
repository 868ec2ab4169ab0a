#include <string.h>

#include "calc/calc.h"

static const struct {
  const char* name;
  double size;
} units[] = {
#include "units.inc"
};

double unit_size(const char* name) {
  for (size_t i = 0; i < sizeof units / sizeof *units; ++i)
    if (strcmp(units[i].name, name) == 0) return units[i].size;
  return 0;
}
