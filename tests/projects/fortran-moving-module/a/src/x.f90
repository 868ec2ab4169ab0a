module m

integer, parameter :: m_n = 1
end module
