#include "eventio/EventFile.h"

#ifdef CTEST_MAIN
int main() {
  const Pair event = decay(91, 0.7, 0.1, 0.3, 2);
  std::vector<Pair> read;
  if (!write_events("one.gz", {event}) || !read_events("one.gz", read)) return 1;
  return read.size() == 1 && read[0].second.pz == event.second.pz ? 0 : 1;
}
#endif
