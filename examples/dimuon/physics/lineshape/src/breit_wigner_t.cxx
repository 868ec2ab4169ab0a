#include <cmath>

#include "lineshape/breit_wigner.h"

#ifdef CTEST_MAIN
int main() {
  const bool centre = breit_wigner_quantile(0.5, 90, 2) == 90;
  const bool edge = std::fabs(breit_wigner_quantile(1, 90, 2) - 110) < 1e-9;
  return centre && edge ? 0 : 1;
}
#endif
