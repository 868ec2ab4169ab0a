module lb
use la
integer, parameter :: lb_n = 1
end module
