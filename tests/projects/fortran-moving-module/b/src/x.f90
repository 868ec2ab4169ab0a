module n

integer, parameter :: n_n = 2
end module
