#include "kinematics/Decay.h"

#ifdef CTEST_MAIN
int main() {
  const Pair pair = decay(91, 0.7, 0.1, 0.3, 2);
  const bool parent = std::fabs((pair.first + pair.second).mass() - 91) < 1e-9;
  const bool daughter = std::fabs(pair.first.mass() - 0.1) < 1e-6;
  return parent && daughter ? 0 : 1;
}
#endif
