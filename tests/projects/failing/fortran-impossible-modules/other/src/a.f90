module shared

integer, parameter :: shared_n = 2
end module
