#include "Geo/Shape/interface/Shape.h"
#include "Geo/Shape/src/Detail.h"
extern "C" int corner();
int sides() { return SIDES + corner(); }
