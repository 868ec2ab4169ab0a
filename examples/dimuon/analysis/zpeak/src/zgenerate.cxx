#include <cstdio>

#include "eventio/EventFile.h"
#include "zpeak/Sample.h"

int main(int argc, char** argv) {
  double mass, width;
  std::FILE* resonance = argc == 3 ? std::fopen(argv[1], "r") : nullptr;
  if (!resonance || std::fscanf(resonance, "%lf %lf", &mass, &width) != 2) {
    std::fputs("usage: zgenerate RESONANCE.txt EVENTS.gz\n", stderr);
    return 2;
  }
  std::fclose(resonance);
  return write_events(argv[2], simulate(2001, mass, width)) ? 0 : 1;
}
