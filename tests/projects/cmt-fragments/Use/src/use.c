#include "base.h"
extern int extra;
int lines(void);
int use(void) { return BASE + extra + lines(); }
