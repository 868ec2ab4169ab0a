#include "fit.h"
int ahead(void) { return fit() + 1; }
