module checks
  use shape
  interface
    integer function fake() bind(c)
    end function
  end interface
contains
  subroutine check()
    if (fake() /= sides) error stop
  end subroutine
end module
