program pure
  use outer
  use square
  print '(i0)', perimeter(unit%side)
end program
