use model
print *, k
end
