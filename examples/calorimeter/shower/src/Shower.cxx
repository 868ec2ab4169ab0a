#include "shower/Shower.h"

#include <numeric>

Shower::Shower(double energy, int depth) {
    for (int layer = 0; layer < depth; ++layer) {
        energy /= 2;
        layers.push_back(energy);
    }
}

double Shower::Deposited() const { return std::accumulate(layers.begin(), layers.end(), 0.0); }
