program main
  use orbits
  print '(a, 1x, i0)', merge('km', 'au', distance() > 100), distance()
end program
