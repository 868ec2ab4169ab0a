module a

integer, parameter :: a_n = 1
end module
