#include "zpeak/Sample.h"

#include "lineshape/breit_wigner.h"
#include "stats/median.h"

std::vector<Pair> simulate(int count, double mass, double width) {
  const double muon = 0.10566;
  std::vector<Pair> events;
  for (int i = 0; i < count; ++i) {
    const double parent = breit_wigner_quantile((i + 0.5) / count, mass, width);
    events.push_back(decay(parent, 2 * std::sin(i), muon, std::cos(7.0 * i), 2.4 * i));
  }
  return events;
}

double median_mass(const std::vector<Pair>& events) {
  std::vector<double> masses;
  for (const Pair& event : events) masses.push_back((event.first + event.second).mass());
  return median(masses.data(), masses.size());
}
