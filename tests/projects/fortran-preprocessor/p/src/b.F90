module b
#ifdef NEVER
use pick
#endif
integer, parameter :: b_n = 2
end module
