module shared

integer, parameter :: shared_n = 1
end module
