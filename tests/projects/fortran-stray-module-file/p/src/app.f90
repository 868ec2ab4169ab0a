use m
use n
print '(i0)', m_n * n_n
end
