module orbits
  use units, only: scale
  implicit none
contains
  integer function distance()
#ifdef METRIC
    distance = RADIUS * scale()
#else
    distance = RADIUS
#endif
  end function
end module
