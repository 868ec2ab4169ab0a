#pragma once

#include "kinematics/FourVector.h"

struct Pair {
  FourVector first, second;
};

// The decay of a particle that moves along z into two of equal mass. The angles are in its own frame.
Pair decay(double mass, double rapidity, double daughter_mass, double cos_theta, double phi);
