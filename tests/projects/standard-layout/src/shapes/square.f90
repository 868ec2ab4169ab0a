module square
  use iso_c_binding
  interface
    real(c_double) function side(area) bind(c)
      import
      real(c_double), value :: area
    end function
  end interface
end module
