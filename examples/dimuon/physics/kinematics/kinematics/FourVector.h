#pragma once

#include <cmath>

// A momentum and its energy, in GeV.
struct FourVector {
  double px, py, pz, e;

  double mass() const { return std::sqrt(e * e - px * px - py * py - pz * pz); }

  FourVector operator+(const FourVector& other) const {
    return {px + other.px, py + other.py, pz + other.pz, e + other.e};
  }

  // The same momentum, seen from a frame in which this one moves along z.
  FourVector boosted(double rapidity) const {
    const double c = std::cosh(rapidity), s = std::sinh(rapidity);
    return {px, py, c * pz + s * e, c * e + s * pz};
  }
};
