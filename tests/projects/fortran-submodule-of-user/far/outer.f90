submodule (facade) outer
end submodule
