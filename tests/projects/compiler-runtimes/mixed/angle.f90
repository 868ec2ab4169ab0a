real(8) function angle(x) bind(c)
  real(8), value :: x
  angle = real(atan(real(x, selected_real_kind(30))), 8)
end function
