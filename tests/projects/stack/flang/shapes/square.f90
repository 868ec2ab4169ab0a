module square
  use kinds
  interface
    module integer function perimeter(side)
      integer, intent(in) :: side
    end function
  end interface
end module
