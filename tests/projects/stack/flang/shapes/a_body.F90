#include "factor.h"
submodule (square:middle) body
contains
  module procedure perimeter
    perimeter = FACTOR * sides * side + offset
  end procedure
end submodule
