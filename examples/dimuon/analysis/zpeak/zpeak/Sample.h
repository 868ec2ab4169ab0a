#pragma once

#include <vector>

#include "kinematics/Decay.h"

// Decays whose masses are evenly spaced quantiles of the resonance, so their median is its mass.
std::vector<Pair> simulate(int count, double mass, double width);

double median_mass(const std::vector<Pair>& events);
