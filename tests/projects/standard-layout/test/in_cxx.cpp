#include "kit/near.h"
#include "ring/area.h"
int main() { return !near(side(16), 4); }
