module pick
#include "p/choice.h"
#ifdef B
use b, n => b_n
#else
use a, n => a_n
#endif
integer, parameter :: pick_n = n
end module
