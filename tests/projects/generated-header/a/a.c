#include "n.h"
int a(void) { return N; }
