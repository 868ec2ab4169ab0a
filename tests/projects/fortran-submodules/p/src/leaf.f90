submodule (api:middle) leaf
contains
module procedure f
f = k + 1
end
end
