module la
use lb
integer, parameter :: la_n = 1
end module
