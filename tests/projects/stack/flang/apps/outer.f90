module outer
  use inner
  type(box) :: unit
contains
  subroutine show(n) bind(c)
    integer, value :: n
    print '(a)', 'mixed'
    call report(n)
  end subroutine
end module
