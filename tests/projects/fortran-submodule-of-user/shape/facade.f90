module facade
  use contract
end module
