use m
print '(i0)', n
end
