program large
  use report
  call say(81.)
end program
