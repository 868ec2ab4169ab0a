module model
integer :: k = 3
end module
