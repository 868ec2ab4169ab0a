module own

integer, parameter :: own_n = 2
end module
use own
print '(i0)', own_n
end
