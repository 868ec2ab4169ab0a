program solve
  double precision :: a(1, 1) = 4, b(1) = 8, ddot
  integer :: pivots(1), info
  call dgesv(1, 1, a, 1, pivots, b, 1, info)
  print '(f3.1)', ddot(1, b, 1, b, 1)
end program
