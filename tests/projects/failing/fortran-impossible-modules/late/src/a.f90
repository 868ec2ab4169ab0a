module x
use y
integer, parameter :: x_n = 1
end module
module y

integer, parameter :: y_n = 1
end module
