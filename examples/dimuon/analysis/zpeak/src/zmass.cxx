#include <cstdio>

#include "eventio/EventFile.h"
#include "zpeak/Sample.h"

int main(int argc, char** argv) {
  std::vector<Pair> events;
  if (argc != 2 || !read_events(argv[1], events) || events.empty()) {
    std::fputs("usage: zmass EVENTS.gz\n", stderr);
    return 2;
  }
  std::printf("Z mass: %.3f GeV from %zu events\n", median_mass(events), events.size());
}
