#include <core_config.h>
#include <value.h>
#ifdef WITH_UNITS
#include <units/units.h>
#else
#define units() 0
#endif
int core(void) { return VALUE + OFFSET + units(); }
