#pragma once

#include <TObject.h>

#include <vector>

// The energy that one particle leaves in each layer of a calorimeter, in GeV.
class Shower : public TObject {
public:
    Shower() = default;
    // Each layer takes half of the energy that reaches it.
    Shower(double energy, int depth);

    double Deposited() const;

    std::vector<double> layers;

    ClassDefOverride(Shower, 1)
};
