program first
  use reader
  call compare()
end program
