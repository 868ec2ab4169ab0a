submodule (square) middle
  include 'offset.inc'
end submodule
