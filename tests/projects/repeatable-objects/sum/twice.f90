subroutine twice(n)
  n = 2 * n
end subroutine
