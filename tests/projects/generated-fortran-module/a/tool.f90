print '(a)', 'module m', 'integer :: n = 7', 'end module'
end
