#include "eventio/EventFile.h"

#include <zlib.h>

#include <cstdio>

bool write_events(const char* path, const std::vector<Pair>& events) {
  gzFile file = gzopen(path, "wb");
  if (!file) return false;
  for (const Pair& event : events) {
    const FourVector &a = event.first, &b = event.second;
    gzprintf(file, "%.17g %.17g %.17g %.17g ", a.px, a.py, a.pz, a.e);
    gzprintf(file, "%.17g %.17g %.17g %.17g\n", b.px, b.py, b.pz, b.e);
  }
  return gzclose(file) == Z_OK;
}

bool read_events(const char* path, std::vector<Pair>& events) {
  gzFile file = gzopen(path, "rb");
  if (!file) return false;
  char line[256];
  bool sound = true;
  while (sound && gzgets(file, line, sizeof line)) {
    FourVector a, b;
    sound = std::sscanf(line, "%lf %lf %lf %lf %lf %lf %lf %lf", &a.px, &a.py, &a.pz, &a.e, &b.px,
                        &b.py, &b.pz, &b.e) == 8;
    if (sound) events.push_back({a, b});
  }
  return gzclose(file) == Z_OK && sound;
}
