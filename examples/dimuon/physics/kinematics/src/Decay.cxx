#include "kinematics/Decay.h"

Pair decay(double mass, double rapidity, double daughter_mass, double cos_theta, double phi) {
  const double e = mass / 2;
  const double p = std::sqrt(e * e - daughter_mass * daughter_mass);
  const double pt = p * std::sqrt(1 - cos_theta * cos_theta);
  const FourVector one{pt * std::cos(phi), pt * std::sin(phi), p * cos_theta, e};
  const FourVector other{-one.px, -one.py, -one.pz, e};
  return {one.boosted(rapidity), other.boosted(rapidity)};
}
