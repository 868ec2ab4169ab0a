submodule (facade) inner
end submodule
