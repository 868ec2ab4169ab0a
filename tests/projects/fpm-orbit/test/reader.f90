module reader
  use probe
contains
  subroutine compare()
    integer :: unit, wanted
    open (newunit=unit, file='test/wanted.txt', status='old')
    read (unit, *) wanted
    if (.not. is_at(wanted)) error stop
  end subroutine
end module
