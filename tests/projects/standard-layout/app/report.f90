module report
  use square
contains
  subroutine say(area)
    print '(i0)', nint(side(1d0 * area))
  end subroutine
end module
