module t

integer, parameter :: t_n = 2
end module
