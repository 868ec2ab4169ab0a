integer function twice() bind(c)
  twice = 2 * DEPTH
end function
