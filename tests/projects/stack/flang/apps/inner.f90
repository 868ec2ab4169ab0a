module inner
  type box
    integer :: side = 5
  end type
end module
