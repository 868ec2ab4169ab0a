use api
print '(i0)', f()
end
