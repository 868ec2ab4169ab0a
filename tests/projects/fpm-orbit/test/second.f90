program second
  use reader
  call compare()
end program
