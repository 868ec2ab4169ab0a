integer function count_threads() bind(c)
  integer :: n
  n = 0
  !$omp parallel reduction(+:n)
  n = n + 1
  !$omp end parallel
  count_threads = n
end function
