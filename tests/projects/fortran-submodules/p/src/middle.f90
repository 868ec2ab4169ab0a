submodule (api) middle
integer :: k = 10
end
