module o
use nowhere
integer, parameter :: o_n = 1
end module
