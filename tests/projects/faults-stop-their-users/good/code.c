#include "needy.h"
int good(void) { return NEEDY; }
