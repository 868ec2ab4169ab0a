module kinds
  integer, parameter :: sides = 4
end module
