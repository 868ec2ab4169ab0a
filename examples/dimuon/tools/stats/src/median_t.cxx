#include "stats/median.h"

#ifdef CTEST_MAIN
int main() {
  double odd[] = {9, 1, 4}, even[] = {8, 2, 4, 1};
  return median(odd, 3) == 4 && median(even, 4) == 3 ? 0 : 1;
}
#endif
