module shape
  integer :: sides = 4
end module
