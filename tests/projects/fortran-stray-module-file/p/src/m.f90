module m

integer, parameter :: m_n = 2
end module
module n
use m
integer, parameter :: n_n = m_n
end module
