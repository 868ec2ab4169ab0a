module first

integer, parameter :: first_n = 4
end module
module kinds
use first
integer, parameter :: kinds_n = first_n
end module
