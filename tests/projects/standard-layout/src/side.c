#include "ring/area.h"
#include <math.h>
double side(double area) { return sqrt(area); }
