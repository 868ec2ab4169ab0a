#include "extra/extra.h"
int extra() { return 100; }
