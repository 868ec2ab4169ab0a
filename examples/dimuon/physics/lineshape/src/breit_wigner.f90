function breit_wigner_quantile(fraction, mass, width) result(quantile) bind(c)
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none
  real(c_double), value :: fraction, mass, width
  real(c_double) :: quantile

  if (fraction < 0 .or. fraction > 1) error stop "breit_wigner_quantile: fraction is not in [0, 1]"
  quantile = mass + width / 2 * tan((2 * fraction - 1) * atan(20.0_c_double))
end function breit_wigner_quantile
