module t

integer, parameter :: t_n = 1
end module
