#include "zpeak/Sample.h"

#ifdef CTEST_MAIN
int main() { return std::fabs(median_mass(simulate(101, 80, 2)) - 80) < 1e-6 ? 0 : 1; }
#endif
