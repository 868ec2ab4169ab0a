#include "kinematics/FourVector.h"

#ifdef CTEST_MAIN
int main() {
  const FourVector particle{0, 3, 0, 5};
  return std::fabs(particle.boosted(1.5).mass() - 4) < 1e-9 ? 0 : 1;
}
#endif
