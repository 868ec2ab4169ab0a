program square
  use checks
  call check()
end program
