#include "base.h"
int fit(void) { return base() + 1; }
