#include "Geo/Shape/interface/Shape.h"
#ifdef SIDES
#error a private flag has leaked
#endif
int track() { return sides() + SHAPED + GROUPED + EVERYWHERE; }
