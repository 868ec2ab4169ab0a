module fine

integer, parameter :: fine_n = 1
end module
