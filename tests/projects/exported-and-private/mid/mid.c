#ifdef PLUGIN
#error PLUGIN leaked
#endif
#ifdef WHO
#error WHO leaked
#endif
#include "deep.h"
int mid(void) { return deep() + OWN; }
